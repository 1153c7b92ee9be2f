"""The end of a search, and what it means for the parameters: their limits, standard errors and warnings."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.estimation import goodness, search
from bayes_srgm.estimation.objectives import Objective
from bayes_srgm.estimation.search import MOVED, Optimum
from bayes_srgm.families.priors import Transform

OptimumKind = Literal["interior", "boundary", "flat", "none"]

NOTABLE_CHANGE = 1.5  # along a ridge, a parameter that changes by this factor is named
SLACK = 1e-5  # the share of the faults found by which rounding may make a curve fall


@dataclass(frozen=True)
class Diagnosis:
    """What kind of optimum a search ended at."""

    optimum: OptimumKind
    warnings: list[Caution]
    limits: dict[str, float] = field(default_factory=dict)  # of the parameters that run away
    deviations: np.ndarray | None = None  # see `Objective.deviations`
    invalid: bool = False  # whether the curves are ones that no process of faults can have

    def after(self, first: Diagnosis) -> Diagnosis:
        """With the diagnosis of the parameters that were settled first."""
        return replace(
            self,
            optimum=first.optimum if self.optimum == "interior" else self.optimum,
            limits=first.limits | self.limits,
            warnings=[*self.warnings, *first.warnings],
        )


def optimum_of(objective: Objective) -> Optimum:
    spec = objective.spec
    for parameter in objective.parameters:
        name, floor = parameter.name, parameter.floor
        if floor and spec.fixed.get(name, floor) < floor:
            raise InputError(
                f"With {name} below {floor:g}, {spec.label} expects a negative number of corrections, which "
                "has no likelihood. Fix it at a larger value, or use least squares."
            )
    size = len(objective.free)
    candidates = search.starts(objective.rough(), size, objective.hints(), objective.rugged) if size else [np.zeros(0)]
    if not candidates or not np.isfinite(objective(np.array(candidates))).any():
        raise InputError(
            f"{spec.label} cannot produce this history with these fixed values. Change them, or choose another model."
        )
    return search.settle(objective, candidates) if size else Optimum(candidates[0], candidates[0], True)


def diagnose(objective: Objective, found: Optimum) -> Diagnosis:
    label = objective.spec.label
    limits = _limits(objective, found)
    trend = _listed([f"{name} tends to {_in_words(value)}" for name, value in sorted(limits.items())])
    shapes = _shape_warnings(objective, found.point)
    if limits.get(objective.spec.model.curve.size[0]) == np.inf:
        cause = (
            f"{label} has no finite estimate for this history: the fit keeps improving as {trend}. The data show too "
            "little growth for this curve to bound the total."
        )
        warning = Caution("no-estimate", cause, "Test for longer, or choose another curve.", Gravity.GRAVE)
        return Diagnosis("none", [warning, *shapes], limits, invalid=bool(shapes))

    warnings = []
    if limits:
        cause = (
            f"The optimum of {label} lies on a boundary: {trend}. Standard errors and AIC do not have their usual "
            "meaning there."
        )
        warnings.append(Caution("boundary", cause, "A simpler model may fit as well."))
    if not found.unique:
        cause = f"This history does not determine every parameter of {label}: other values fit equally well."
        warnings.append(Caution("flat", cause, "Fix one at a known value, or choose a simpler model."))
    if objective.free and not warnings:
        warnings += _ridge_warnings(objective, found.point)
    has_errors = found.unique and found.settled.any()
    deviations = objective.deviations(found.point, found.settled) if has_errors else None
    optimum: OptimumKind = "boundary" if limits else "interior" if found.unique else "flat"
    return Diagnosis(optimum, [*warnings, *shapes], limits, deviations, invalid=bool(shapes))


def _listed(parts: list[str]) -> str:
    return " and ".join(", ".join(parts).rsplit(", ", 1))


def _in_words(limit: float) -> str:
    return f"its limit of {limit:.4g}" if 0 < limit < np.inf else f"{limit:g}".replace("inf", "infinity")


def _limits(objective: Objective, found: Optimum) -> dict[str, float]:
    """Where each parameter that is still moving is headed."""
    p = objective.values(np.array([found.earlier, found.point]))
    limits = {}
    for parameter, moved in zip(objective.free, found.point - found.earlier, strict=True):
        before, after = p[parameter.name][:, 0]
        room = Transform.of(parameter, objective.scale, p).room
        growth = moved if parameter.kind == "real" else np.log(after / before)
        has_no_ceiling = room is None or np.ptp(np.log(room)) > MOVED  # or one that runs away too
        if growth > MOVED and parameter.kind != "share" and has_no_ceiling:
            limits[parameter.name] = np.inf
        elif growth < -MOVED or (parameter.floor and moved < -MOVED):
            limits[parameter.name] = -np.inf if parameter.kind == "real" else parameter.floor
        elif room is not None and moved > MOVED:
            limits[parameter.name] = parameter.floor + float(np.ravel(room)[-1])
    return limits


def _ridge_warnings(objective: Objective, point: np.ndarray) -> list[Caution]:
    other = search.nearly_as_good(objective, point)
    if other is None:
        return []
    p = objective.values(np.array([point, other]))
    changes = []
    for parameter in objective.free:
        estimate, rival = p[parameter.name][:, 0]
        if not 1 / NOTABLE_CHANGE < rival / estimate < NOTABLE_CHANGE:
            changes.append(f"{parameter.name} = {rival:.4g} in place of {estimate:.4g}")
    if not changes:
        return []
    loss = max(search.rise(objective, point, other), 0.0)
    cause = (
        f"The optimum of {objective.spec.label} lies on a flat ridge: with {_listed(changes)}, the fit is worse by "
        f"only {loss:.1g} in log-likelihood."
    )
    return [Caution("ridge", cause, "Do not rely on these values. A Bayesian fit gives the range that the data allow.")]


def _shape_warnings(objective: Objective, point: np.ndarray) -> list[Caution]:
    """Least squares is free to choose a curve of corrections that falls or is negative."""
    if "corrected" not in objective.observed:
        return []
    times = objective.history.end * np.r_[np.geomspace(1e-4, 0.01, 20, endpoint=False), np.linspace(0.01, 1, 200)]
    means = goodness.expected(objective.model, "corrected", times, objective.values(point[None]))[0]
    slack = SLACK * objective.scale.found
    drop = np.maximum.accumulate(np.maximum(means, 0.0)) - means
    if not drop.max() > slack:
        return []
    if means.min() < -slack:
        worst = int(np.argmin(means))
        fault = f"is negative, down to {means[worst]:.3g}"
    else:
        worst = int(np.argmax(drop))
        fault = f"falls by {drop[worst]:.3g}"
    cause = (
        f"At this estimate the expected number of corrections {fault} at time {times[worst]:.3g}, which no real "
        "process allows, so there is no likelihood."
    )
    return [Caution("invalid-curve", cause, "Maximum likelihood and a Bayesian fit keep to valid curves.")]
