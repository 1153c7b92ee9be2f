"""What some curves ask of a history, of the noise, and of the values that a user gives."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from typing import Any

from bayes_srgm.errors import Caution, InputError
from bayes_srgm.families.catalogue import Model
from bayes_srgm.families.clock import beta_name
from bayes_srgm.history.effort import work_of
from bayes_srgm.history.history import History
from bayes_srgm.history.timeline import is_date
from bayes_srgm.inference.spec import Spec
from bayes_srgm.inference.total import TOTAL

NEEDS_TIMES = (
    "{} describes how the gaps between single failures scatter, which counts per period do not show. Fit it to "
    "failure times, on its own or beside models with Poisson noise; or use geometric, which takes counts."
)


def usual_noise(history: History, model: Model, beside: Iterable[Model]) -> str:
    """The noise of a named model. Beside a model of the gaps, it is the one that takes the same failure times."""
    exact = history.kind == "times" and any(other.curve.wants_times for other in beside)
    return "overdispersed" if model.curve.takes_noise and not exact else "poisson"


def translated(history: History, model: Model, stated: Mapping[str, Any]) -> dict[str, Any]:
    """Priors or fixed values in the curve's own terms: a date as its time, and the total under the curve's name."""
    curve = model.curve
    values = dict(stated)
    if curve.moment in values and is_date(date := values[curve.moment]):
        values[curve.moment] = history.time_at(date)
        if not values[curve.moment] > 0:
            raise InputError(
                f"{curve.moment} is {date}, which is not after the start of the history. Give a later one."
            )
    if TOTAL.name in values and curve.total_name not in values:
        values[curve.total_name] = values.pop(TOTAL.name)
    return values


def _require_covariates(history: History, model: Model, stated: Container[str]) -> None:
    taken = [parameter.name for parameter in model.parameters]
    for name, values in (history.covariates or {}).items():
        seen = values if history.effort is None else values[history.effort > 0]
        if seen.min() == seen.max() and beta_name(name) not in stated:
            raise InputError(
                f"The covariate {name!r} is {seen[0]:g} in every period, so its worth cannot be learned. Leave it out."
            )
        if beta_name(name) in taken:
            raise InputError(f"Two parameters would be called {beta_name(name)}. Rename the covariate {name!r}.")
        taken.append(beta_name(name))


def require(history: History, spec: Spec) -> list[Caution]:
    """Refuse a model that this history cannot serve, and return the warnings about one that it can."""
    curve = spec.model.curve
    if work_of(history):
        spec.model.check_clock()
        _require_covariates(history, spec.model, spec.stated)
    if history.milestones.drops:
        spec.model.check_drops()
    curve.check_noise(spec.noise.name)
    if curve.needs_times and history.kind != "times":
        raise InputError(NEEDS_TIMES.format(curve.name))
    if spec.fixed.get(curve.moment, 0.0) < history.end:
        return []
    cause = f"The change at {curve.moment} is not before the end of the history, so no data tell the rate after it."
    return [Caution("change-ahead", cause, "State a prior for b2, or give an earlier time.")]
