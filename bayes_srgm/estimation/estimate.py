"""Point estimates by maximum likelihood or joint least squares. Nothing here imports PyMC."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from bayes_srgm.config.document import is_model_file
from bayes_srgm.config.modelfile import ModelFile, load_model_file
from bayes_srgm.config.options import ModelName
from bayes_srgm.errors import Caution, Gravity, InputError, ReliabilityWarning, unknown, whole
from bayes_srgm.estimation import goodness, stages
from bayes_srgm.estimation.objectives import Likelihood, Objective, Squares
from bayes_srgm.estimation.optimum import OptimumKind, diagnose, optimum_of
from bayes_srgm.estimation.uncertainty import Uncertainty
from bayes_srgm.families import catalogue
from bayes_srgm.families.noise import NOISES
from bayes_srgm.families.parameter import checked_value
from bayes_srgm.history.history import History
from bayes_srgm.inference import requirements
from bayes_srgm.inference.spec import LEAST_FAULTS, Spec, check_history
from bayes_srgm.prediction.known import Curve

METHODS: dict[str, type[Objective]] = {"mle": Likelihood, "lse": Squares, "backlog": Squares}
PHASES_TRIED = (1, 2, 3, 4)
AS_FAILURES = {"rayleigh-delay": "lo-delayed", "lo": "lo-integrated"}  # curves that are these models' m_c


class Basis(NamedTuple):
    """What the plots need of an estimate, beyond its public attributes."""

    history: History
    uncertainty: Uncertainty | None  # None if it has no standard errors


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The answer of `estimate`. A measure of corrections is None if the model or the history has none.

    Attributes:
        model: The model's name.
        method: `"mle"`, `"lse"` or `"backlog"`.
        optimum: `"interior"`; `"boundary"` if a parameter runs to the end of its range; `"flat"` if other values
            fit equally well; `"none"` if the fit improves without end as the total of faults grows.
        parameters: Every parameter, fixed ones too. One that runs away has its limit, which may be 0 or infinite.
        standard_errors: None for a parameter that is fixed, at a limit or not determined.
        log_likelihood: Under Poisson noise; None if the history is impossible at a least-squares estimate.
        aic: Akaike's criterion, counting the parameters that are not fixed.
        bic: Schwarz's criterion, counting periods or failure times as observations.
        sse_detected: The sum of squared errors of the running total.
        mse_detected: That sum over its number of terms.
        mre_detected: The mean relative error of the running total.
        kolmogorov_detected: The largest gap between the observed and expected shares of the final total.
        holdout: `sse_detected`, `sse_corrected`, `mre_detected` and `mre_corrected` of the part held out, if any.
        warnings: Every reason to doubt the estimate, such as an interior optimum on a flat ridge.
        curve: The fitted curves. Where parameters run away, it has finite ones from far along the way.
        sse_backlog: The sum of squared errors of the open faults at the end of each period.

    Examples:
        >>> import bayes_srgm as srgm
        >>> result = srgm.estimate(srgm.datasets.load("xie2007"), "lo", "lse")
        >>> result.optimum, round(result.sse_detected), round(result.curve.remaining(17))
        ('interior', 861, 14)
    """

    model: str
    method: str
    optimum: OptimumKind
    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    log_likelihood: float | None
    aic: float | None
    bic: float | None
    sse_detected: float
    sse_corrected: float | None
    mse_detected: float
    mse_corrected: float | None
    mre_detected: float
    mre_corrected: float | None
    kolmogorov_detected: float | None
    kolmogorov_corrected: float | None
    holdout: dict[str, float | None] | None
    warnings: list[str]
    curve: Curve
    sse_backlog: float | None = None
    _basis: Basis = field(kw_only=True)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"Estimate({self.model} by {self.method}: {values}; optimum: {self.optimum})"


def basis_of(result: Estimate) -> Basis:
    return result._basis


def estimate(
    history: History,
    model: ModelName,
    method: Literal["mle", "lse", "backlog"] = "mle",
    *,
    fixed: Mapping[str, Any] | None = None,
    holdout: int = 0,
) -> Estimate:
    """Estimate a model's parameters as the papers and older tools do: one value each, with no prior.

    Args:
        history: The faults found and fixed.
        model: A name, a model file, or a model from `define`. A bare curve is estimated on detections alone.
            A file's noise and priors play no part. `"phase-type"` takes the number of phases with the lowest AIC.
        method: Maximum likelihood; least squares on the running totals of detections and corrections; or, for a
            lag model, least squares on the backlog alone and then on the totals for `a` and `b`.
        fixed: By parameter, a known value. The time of a change may be a date.
        holdout: How many of the last periods, or of the last failure times, to leave out and predict.

    Returns:
        The parameters with their standard errors, the measures of fit, and the fitted curve.

    Examples:
        >>> import bayes_srgm as srgm
        >>> result = srgm.estimate(srgm.datasets.load("musa-t1-times"), "jelinski-moranda")
        >>> round(result.parameters["N"], 1), round(result.aic, 1)
        (141.9, 1950.5)
    """
    check_history(history)
    if not isinstance(method, str) or method not in METHODS:
        raise unknown("method", method, METHODS)
    past = _without_last(history, whole(holdout, "holdout", least=0))
    known = {} if fixed is None else fixed
    # L-BFGS-B calls BLAS on tiny matrices, where waiting for other threads takes longer than the search itself.
    with np.errstate(all="ignore"), threadpool_limits(1, "blas"):
        names = catalogue.choices(model, PHASES_TRIED)
        if len(names) > 1:
            result = _chosen(history, past, names, method, known)
        else:
            result = _estimate(history, past, model, method, known)
    for warning in result.warnings:
        warnings.warn(warning, ReliabilityWarning, stacklevel=2)
    return result


def _chosen(history: History, past: History, names: list[str], method: str, fixed: Mapping[str, Any]) -> Estimate:
    """The estimate of the model with the lowest AIC, among those with a finite total if there are any."""
    if fixed:
        raise InputError(f"The parameters depend on the number of phases. To fix one, name it, as in {names[1]!r}.")
    tried = {name: _estimate(history, past, name, "mle", fixed) for name in names}
    best = min(names, key=lambda name: (tried[name].optimum == "none", tried[name].aic or np.inf))
    result = tried[best] if method == "mle" else _estimate(history, past, best, method, fixed)
    scores = ", ".join("no finite estimate" if each.optimum == "none" else f"{each.aic:.1f}" for each in tried.values())
    cause = f"{result.model} was chosen by AIC. From 1 to {len(tried)} phases, that is: {scores}."
    return replace(result, warnings=[*result.warnings, Caution("chosen", cause, gravity=Gravity.NOTE)])


def _estimate(history: History, past: History, model: ModelName, method: str, fixed: Mapping[str, Any]) -> Estimate:
    spec, notes = _spec(past, model, method, fixed)
    free_count = len(spec.free())
    moment = spec.model.curve.moment
    stage = None
    if method == "backlog":
        stage = stages.backlog_shape(past, spec)
    elif moment and moment not in spec.fixed:
        stage = stages.change_time(METHODS[method], past, spec)
    spec = stages.holding(spec, stage.values if stage else {})
    objective = METHODS[method](past, spec)
    found = optimum_of(objective)
    p = objective.values(found.point[None])
    diagnosis = diagnose(objective, found)
    if stage:
        diagnosis = diagnosis.after(stage.diagnosis)
    likelihood = objective if isinstance(objective, Likelihood) else Likelihood(past, spec)
    log_likelihood = None if diagnosis.invalid else likelihood.at(p)
    if likelihood.spread:
        how = "spread evenly over each period" if past.found_at is None else "at the times of their reports"
        cause = f"{spec.label} took the failures as {how}, so its likelihood and AIC are not those of counts."
        notes.append(Caution("spread", cause, "Set it beside other curves with compare.", Gravity.NOTE))
    curve = objective.curve(found.point)
    series = spec.series if _whole_backlog(past) else ["detected"]
    held = goodness.measures(history, curve, series, past.end) if past is not history else {}
    uncertainty = None
    if diagnosis.deviations is not None and method != "backlog":
        uncertainty = Uncertainty.of(objective, found.point, diagnosis.deviations)
    errors = {name: None if name in diagnosis.limits else _standard_error(uncertainty, name) for name in sorted(p)}
    return Estimate(
        model=spec.label,
        method=method,
        optimum=diagnosis.optimum,
        parameters=dict(sorted((curve.parameters | diagnosis.limits).items())),
        standard_errors=errors,
        log_likelihood=log_likelihood,
        aic=None if log_likelihood is None else 2 * free_count - 2 * log_likelihood,
        bic=None if log_likelihood is None else float(free_count * np.log(likelihood.size) - 2 * log_likelihood),
        **goodness.measures(past, curve, series),  # type: ignore[arg-type]
        holdout={key: x for key, x in held.items() if key.startswith(("sse", "mre"))} or None,
        warnings=[*diagnosis.warnings, *notes, *history.warnings],
        curve=curve,
        sse_backlog=goodness.backlog_error(past, curve) if "corrected" in series else None,
        _basis=Basis(history, uncertainty),
    )


def _standard_error(uncertainty: Uncertainty | None, name: str) -> float | None:
    error = float(uncertainty.standard_error(lambda curve: curve.parameters[name])) if uncertainty else 0.0
    return error if 0 < error < np.inf else None


def _whole_backlog(history: History) -> bool:
    """Whether the running total of corrections is what m_c describes: dated fixes of the faults found since time 0."""
    return not (history.undated or history.opening)


def _without_last(history: History, count: int) -> History:
    if not count:
        return history
    totals = goodness.running_totals(history, ["detected"])["detected"]
    kept = len(totals.times) - count
    what = "failures" if history.kind == "times" else "periods"
    if kept < 3 or totals.counts[kept - 1] < LEAST_FAULTS:
        raise InputError(f"Holding out {count} of {len(totals.times)} {what} leaves too little to fit. Hold out fewer.")
    if totals.times[kept - 1] == totals.times[kept]:
        raise InputError(f"Holding out {count} failures would part two that came at the same time. Hold out more.")
    return history.until(totals.times[kept - 1])


def _spec(history: History, model: ModelName, method: str, fixed: Mapping[str, Any]) -> tuple[Spec, list[str]]:
    """What to estimate, and a warning if the history cannot inform all of the model."""
    if not isinstance(fixed, Mapping):
        raise InputError(f"fixed must be a dict from parameter names, such as {{'k': 3}}, not {fixed!r}.")
    stated = load_model_file(model) if is_model_file(model) else ModelFile(catalogue.resolve(model))  # type: ignore[arg-type]
    chosen = stated.model
    notes: list[str] = []
    # A file also serves `fit`, so it may fix parameters of the noise, or of corrections, that have no part here.
    widest = Spec(chosen.name, catalogue.with_corrections(chosen), NOISES["drifting"]).on(history)
    if chosen.mechanism and method == "lse" and not _whole_backlog(history):
        cause = (
            "Some fixes have no date, or are of faults found before the start, so least squares fitted only the "
            f"detections of {chosen.name}."
        )
        notes.append(Caution("no-corrections", cause, "Maximum likelihood uses the fixes too."))
        chosen = replace(chosen, mechanism=None)
    if chosen.mechanism and history.corrected is None:
        chosen = replace(chosen, mechanism=None)
        if not chosen.curve.holds_open_faults:
            cause = f"The history has no corrections, so only the detections of {chosen.name} were fitted."
            twin = AS_FAILURES.get(chosen.name)
            remedy = f"To fit its delayed curve to the failures themselves, use {twin}." if twin else ""
            notes.append(Caution("no-corrections", cause, remedy, Gravity.NOTE))
    spec = Spec(chosen.name, chosen, NOISES["poisson"]).on(history)
    every = (*(spec.clock.parameters if spec.clock else ()), *chosen.parameters)
    for names, parameters in ((stated.fixed, widest.parameters()), (fixed, every)):
        known = sorted(parameter.name for parameter in parameters)
        for name in names.keys() - set(known):
            raise unknown(f"parameter of {chosen.name}", name, known)
    given = requirements.translated(history, chosen, {**stated.fixed, **fixed})
    values = {p.name: checked_value(p, given[p.name]) for p in every if p.name in given}
    spec = replace(spec, fixed=values)
    return spec, [*notes, *requirements.require(history, spec)]
