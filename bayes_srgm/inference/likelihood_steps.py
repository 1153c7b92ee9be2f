"""The likelihood of detections under the models whose rate steps at each failure."""

from __future__ import annotations

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.families.distributions import Distribution
from bayes_srgm.families.noise import Discounted
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.steps import ExponentialGaps, StepCurve
from bayes_srgm.history.history import History
from bayes_srgm.inference.requirements import NEEDS_TIMES
from bayes_srgm.inference.term import Term


def failure_times(history: History) -> np.ndarray:
    """When each failure came. The y failures of a counted period are put at the shares (j - 1/2) / y of it."""
    if history.found_at is not None:
        return history.found_at
    running = np.r_[0, np.cumsum(history.detected)]
    places = np.arange(running[-1]) + 0.5
    period = np.searchsorted(running, places) - 1
    return (
        history.edges[period] + (places - running[period]) / history.detected[period] * np.diff(history.edges)[period]
    )


def state_at(history: History, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The failures by each of these times, and the time since the last of them."""
    failures = np.r_[0.0, failure_times(history)]
    done = np.searchsorted(failures, times, side="right") - 1
    return done.astype(float), times - failures[done]


def observe_gaps(times: np.ndarray, edges: np.ndarray, counts: np.ndarray) -> dict[str, np.ndarray]:
    """The gaps, cut at the edges of the units that hold these counts, and how many pieces have ended by each edge."""
    through = np.cumsum(counts).astype(int)
    cut = edges[1:] > np.r_[0.0, times][through]  # a unit that ends in a failure needs no cut
    ends = np.insert(times, through[cut], edges[1:][cut])
    fails = np.insert(np.ones(len(times)), through[cut], 0.0)
    done = np.cumsum(fails) - fails
    starts = np.r_[0.0, ends[:-1]]
    return {
        "gap_done": done,
        "gap_age": np.maximum(starts - np.r_[0.0, times][done.astype(int)], 0.0),
        "gap_span": np.maximum(ends - starts, 0.0),
        "gap_fails": fails,
        "found_by": through + np.cumsum(cut),
    }


def observe_periods(history: History) -> dict[str, np.ndarray]:
    """The failures before each period, and the time since the last of them as `failure_times` would have it."""
    counts = history.detected
    edges = history.edges
    last = np.where(counts > 0, edges[1:] - np.diff(edges) / (2 * np.maximum(counts, 1)), 0.0)
    return {"gap_done": np.cumsum(counts) - counts, "gap_age": edges[:-1] - np.r_[0, np.maximum.accumulate(last)[:-1]]}


def gap_hazards(curve: StepCurve, data: Values, p: Values) -> tuple[Array, Array]:
    """For each piece of a gap: the hazard at its end, and its cumulative hazard."""
    done, age, span = data["gap_done"], data["gap_age"], data["gap_span"]
    return curve.gap_hazard(done, age + span, p), curve.gap_cumulative_hazard(done, age, span, p)


def period_term(curve: StepCurve, data: Values, p: Values) -> Term:
    """Each period's count, given the number of failures before it."""
    names = [parameter.name for parameter in curve.parameters]

    def logp(count: Array, done: Array, age: Array, span: Array, *values: Array) -> Array:
        if not isinstance(curve, ExponentialGaps):
            raise InputError(NEEDS_TIMES.format(curve.name))
        return curve.log_chance(count, done, span, dict(zip(names, values, strict=True)))

    def draw(rng: np.random.Generator, *arguments: np.ndarray) -> np.ndarray:
        wide = np.broadcast_arrays(*arguments)
        counts = np.zeros(wide[0].shape)
        for i in range(wide[0].shape[-1]):
            done, age, span, *values = (x[..., i].reshape(-1, 1) for x in wide)
            drawn = curve.advance(rng, done, age, span, dict(zip(names, values, strict=True)))[0]
            counts[..., i] = drawn.reshape(counts.shape[:-1])
        return counts

    def moments(done: Array, age: Array, span: Array, *values: Array) -> tuple[Array, Array]:
        mean = curve.expected(done, span, dict(zip(names, values, strict=True)))
        return mean, mean  # near enough to scale residuals, which are judged against the draws

    arguments = data["gap_done"], data["gap_age"], data["edges"][1:] - data["edges"][:-1], *(p[n] for n in names)
    return Term(data["new"], Distribution(logp, draw, moments), arguments, Discounted())
