"""The joint likelihood of a history, written once for PyMC models and for arrays of draws."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayes_srgm.families import distributions, ops
from bayes_srgm.families.noise import Discounted
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.scale import scale_of
from bayes_srgm.families.steps import StepCurve
from bayes_srgm.history.history import History
from bayes_srgm.inference.likelihood_fixes import correction_term, exact_fixes, observe_fixes
from bayes_srgm.inference.likelihood_steps import failure_times, gap_hazards, observe_gaps, observe_periods, period_term
from bayes_srgm.inference.spec import Spec
from bayes_srgm.inference.term import Term, expected_detections, noise_terms, scale_data, scale_in

MOST_EXACT = 2000  # with more failure times than this, periods hold nearly all that the times can tell


def exact_times(history: History, spec: Spec) -> bool:
    """Whether failure times enter one by one. Noise other than Poisson needs periods."""
    few = history.detected.sum() <= MOST_EXACT or spec.model.curve.needs_times
    return history.kind == "times" and spec.noise.name == "poisson" and bool(few)


def likelihood_form(history: History, spec: Spec) -> tuple[bool, bool]:
    """Likelihoods can be compared only where this is equal."""
    return exact_times(history, spec), exact_fixes(history, spec)


def observe(history: History, spec: Spec, series: Sequence[str] | None = None) -> dict[str, np.ndarray]:
    """The arrays that the likelihood of these series reads. Which of them are present decides its form."""
    series = series or spec.series
    data = {**scale_data(scale_of(history)), "edges": history.edges, "new": history.detected}
    if "detected" in series and exact_times(history, spec):
        assert history.found_at is not None
        times = history.found_at
        if history.corrected is None:  # the unit is then the gap before each failure, and the failure-free tail
            tail = [history.end] if history.end > times[-1] else []
            data["edges"] = np.r_[0.0, times, tail]
            data["new"] = (np.arange(len(data["edges"]) - 1) < len(times)).astype(int)
        data |= observe_times(history, spec, data["edges"], data["new"])
    elif "detected" in series and isinstance(spec.model.curve, StepCurve):
        data |= observe_periods(history)
    if spec.model.mechanism and "corrected" in series:
        data |= observe_fixes(history, spec)
    return {name: np.asarray(value, dtype=int if name == "found_by" else float) for name, value in data.items()}


def observe_times(history: History, spec: Spec, edges: np.ndarray, counts: np.ndarray) -> dict[str, np.ndarray]:
    """The failure times, and how many of them have come by the end of each unit that holds these counts."""
    times = failure_times(history)
    if isinstance(spec.model.curve, StepCurve):
        return observe_gaps(times, edges, counts)
    # A failure at time 0 would have an infinite density under a curve whose rate starts infinite.
    earliest = times[times > 0].min(initial=history.period) / 2
    return {"found_at": np.maximum(times, earliest), "found_by": np.cumsum(counts).astype(int)}


def terms(spec: Spec, data: Values, p: Values, series: Sequence[str] | None = None) -> dict[str, Term]:
    makers = {"detected": _detections, "corrected": correction_term}
    return {name: makers[name](spec, data, p) for name in series or spec.series}


def pointwise(history: History, spec: Spec, p: Values) -> np.ndarray:
    """The log-likelihood of each period, or each gap between failures, given the past: one row per draw."""
    with np.errstate(all="ignore"):
        each = np.sum([term.logp() for term in terms(spec, observe(history, spec), p).values()], axis=0)
    return np.where(each == -np.inf, np.log(TINY), each)  # draws of an earlier fit may have run out of faults


def _by_unit(values: Array, data: Values) -> Array:
    running = ops.cumsum(values, axis=-1)
    through = ops.join([ops.zeros_like(running[..., :1]), running])[..., data["found_by"]]
    return through - ops.shift(through, 1)


def _gaps(curve: StepCurve, data: Values, p: Values) -> Term:
    hazard, cumulative = gap_hazards(curve, data, p)
    log_hazards = _by_unit(data["gap_fails"] * ops.log(hazard + TINY), data)
    impossible = _by_unit(ops.where(hazard > 0, 0.0, data["gap_fails"]), data)
    arguments = ops.where(impossible > 0, -np.inf, log_hazards), _by_unit(cumulative, data)
    return Term(data["new"], distributions.TIMED, arguments, Discounted())


def _detections(spec: Spec, data: Values, p: Values) -> Term:
    curve = spec.model.curve
    if isinstance(curve, StepCurve):
        return _gaps(curve, data, p) if "gap_span" in data else period_term(curve, data, p)
    expected, data = expected_detections(spec, data, p)
    if "found_at" in data:
        log_rates = _by_unit(ops.log(curve.dated(scale_in(data)).rate(data["found_at"], p) + TINY), data)
        return Term(data["new"], distributions.TIMED, (log_rates, expected), Discounted())
    level, shape, memory = noise_terms(spec, "detected", expected, data["new"], data, p)
    return Term(data["new"], *distributions.detections(expected, level, shape), memory)
