"""The joint likelihood of a history, written once for PyMC models and for arrays of draws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_srgm.families import laws, ops
from bayes_srgm.families.laws import Law
from bayes_srgm.families.noise import Memory
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import Scale
from bayes_srgm.history.history import History
from bayes_srgm.inference.spec import Spec

MOST_EXACT = 2000  # with more failure times than this, periods hold nearly all that the times can tell


class Term(NamedTuple):
    """One series: its counts, their law, and the noise's memory at the end of each period."""

    observed: Array
    law: Law
    arguments: tuple[Array, ...]
    memory: Memory

    def logp(self) -> Array:
        return self.law.logp(self.observed, *self.arguments)


def scale_of(history: History) -> Scale:
    fixes = np.flatnonzero(0 if history.corrected is None else history.corrected)
    first_fix = history.edges[fixes[0] + 1] if len(fixes) else 10 * history.end
    return Scale(history.end, history.period, float(history.detected.sum()), float(first_fix))


def scale_in(data: Values) -> Scale:
    return Scale(*(data[name] for name in Scale._fields))


def exact_times(history: History, spec: Spec) -> bool:
    """Whether failure times enter one by one. Noise other than Poisson needs periods."""
    return history.kind == "times" and spec.noise.name == "poisson" and history.detected.sum() <= MOST_EXACT


def exact_fixes(history: History, spec: Spec) -> bool:
    return history.fixed_at is not None and spec.model.mechanism is not None and spec.model.mechanism.timed


def likelihood_form(history: History, spec: Spec) -> tuple[bool, bool]:
    """Likelihoods can be compared only where this is equal."""
    return exact_times(history, spec), exact_fixes(history, spec)


def observe(history: History, spec: Spec, series: Sequence[str] | None = None) -> dict[str, np.ndarray]:
    """The arrays that the likelihood of these series reads. Which of them are present decides its form."""
    series, mechanism = series or spec.series, spec.model.mechanism
    data = {**scale_of(history)._asdict(), "edges": history.edges, "new": history.detected}
    if "detected" in series and exact_times(history, spec):
        assert history.found_at is not None
        times = history.found_at
        if history.corrected is None:  # the unit is then the gap before each failure, and the failure-free tail
            data["edges"] = np.r_[0.0, times, [history.end] * int(history.end > times[-1])]
            data["new"] = (np.arange(len(data["edges"]) - 1) < len(times)).astype(int)
        # A failure at time 0 would have an infinite density under a curve whose rate starts infinite.
        data["found_at"] = np.maximum(times, times[times > 0].min(initial=history.period) / 2)
        data["found_by"] = np.cumsum(data["new"])
    if mechanism and "corrected" in series:
        assert history.corrected is not None and history.backlog is not None
        data |= {"fixed": history.corrected, **mechanism.tables(history)}
        if not exact_fixes(history, spec):
            data["old"] = np.r_[0, history.backlog[:-1]]
    return {name: np.asarray(value, dtype=int if name == "found_by" else float) for name, value in data.items()}


def terms(spec: Spec, data: Values, p: Values, series: Sequence[str] | None = None) -> dict[str, Term]:
    makers = {"detected": _detections, "corrected": _corrections}
    return {name: makers[name](spec, data, p) for name in series or spec.series}


def pointwise(history: History, spec: Spec, p: Values) -> np.ndarray:
    """The log-likelihood of each period, or each gap between failures, given the past: one row per draw."""
    with np.errstate(all="ignore"):
        return np.sum([term.logp() for term in terms(spec, observe(history, spec), p).values()], axis=0)


def mixed_chance(old: Array, new: Array, chances: tuple[Array, Array]) -> Array:
    """The chance of a fix for one of the faults open in a period, `old` from before and `new` found in it."""
    trials = ops.maximum(old + new, 1.0)
    return old / trials * chances[0] + new / trials * chances[1]


def _noise(spec: Spec, name: str, expected: Array, counts: Array, data: Values, p: Values) -> tuple[Array, ...]:
    """Each period's level and shape, and the memory after it."""
    scatter, scale, edges = getattr(spec.noise, name), scale_in(data), data["edges"]
    before, after = scatter.recall(expected, counts, edges, scale, p)
    return scatter.level(before, p)[0], scatter.shape(before, edges[1:] - edges[:-1], scale, p), after


def _detections(spec: Spec, data: Values, p: Values) -> Term:
    curve = spec.model.curve
    expected = curve.increments(data["edges"], p)
    if "found_at" in data:
        running = ops.cumsum(ops.log(curve.rate(data["found_at"], p) + TINY), axis=-1)
        through = ops.join([ops.zeros_like(running[..., :1]), running])[..., data["found_by"]]
        return Term(data["new"], laws.TIMED, (through - ops.shift(through, 1), expected), Memory())
    level, shape, memory = _noise(spec, "detected", expected, data["new"], data, p)
    return Term(data["new"], *laws.detections(expected, level, shape), memory)


def _corrections(spec: Spec, data: Values, p: Values) -> Term:
    mechanism, fixed = spec.model.mechanism, data["fixed"]
    assert mechanism is not None
    if "old" in data:
        trials = data["old"] + data["new"]
        chance = mixed_chance(data["old"], data["new"], mechanism.chances(spec.model.curve, data, p))
        level, shape, memory = _noise(spec, "corrected", trials * chance, fixed, data, p)
        return Term(fixed, *laws.corrections(trials, chance, level, shape), memory)
    log_hazards, exposure = mechanism.fix_terms(data, p)
    level, shape, memory = _noise(spec, "corrected", exposure, fixed, data, p)
    if shape is None:
        return Term(fixed, laws.TIMED, (log_hazards, exposure), memory)
    return Term(fixed, laws.TIMED_SCATTERED, (log_hazards + fixed * ops.log(level), exposure * level, shape), memory)
