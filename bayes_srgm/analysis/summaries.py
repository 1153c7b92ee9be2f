"""A fit's draws summed up as the plain figures of a decision."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.state import state_of
from bayes_srgm.decisions.figures import (
    ActivityWorth,
    EarlierEffect,
    FailureRate,
    FaultsLeft,
    Footing,
    Forecast,
    RateChange,
    Readings,
)
from bayes_srgm.decisions.readings import hidden_if_steady
from bayes_srgm.families.clock import RETURNS, beta_name
from bayes_srgm.prediction.ranges import Band, Range

if TYPE_CHECKING:
    import xarray as xr

LEAST_WEIGHT = 0.1  # in a set, for a model's change of rate to be reported
CLEARLY_FEWER = 0.8  # two readings are worth giving if the steady median is under this share of the other
NO_RATE = 1e-300  # below this, 1 over a rate overflows


def basis(fit: Fit) -> Footing:
    named_alone = fit.setting is None and len(fit.weights) == 1
    return Footing(fit.setting, fit.weights, fit.seed, fit.converged, fit.name if named_alone else "")


def faults_left(fit: Fit) -> FaultsLeft:
    state, waiting = state_of(fit), fit.history.open_now
    if not state.ensemble.finite:
        return FaultsLeft(None, None, bounded=False, open=waiting)
    draws = state.left()
    counted_open = None if waiting is None else int(draws["open"].min())
    return FaultsLeft(Range.of(draws["total"]), Range.of(draws["undetected"]), fit.bounded, counted_open)


def readings(fit: Fit) -> Readings | None:
    """The hidden faults if testing was steady and if it slackened, where no effort tells which and the two differ."""
    state = state_of(fit)
    draws = hidden_if_steady(state.ensemble) if fit.bounded else None
    if draws is None:
        return None
    steady, slackened = Range.of(draws), Range.of(state.future.undetected[:, 0])
    return Readings(steady, slackened) if steady.median < CLEARLY_FEWER * slackened.median else None


def between_failures(rate: Range) -> Range:
    """The mean time between failures at this rate."""
    return Range(*(1 / limit if limit > NO_RATE else np.inf for limit in reversed(rate)))


def failure_rate(fit: Fit) -> FailureRate:
    rates = state_of(fit).future.intensity(np.array([fit.history.end]))
    actual = Range.of(rates.actual)
    return FailureRate(actual, Range.of(rates.perceived), between_failures(actual))


def forecast(draws: xr.Dataset) -> Forecast:
    """From what `Fit.forecast` gives."""
    times = draws["time"].to_numpy()
    counts = {str(name): values.to_numpy() for name, values in draws.data_vars.items()}
    each = {name: Band.of(times, values) for name, values in counts.items()}
    running = {name: Band.of(times, values.cumsum(axis=1)) for name, values in counts.items() if name != "backlog"}
    totals = {name: band.ranges()[-1] for name, band in (each | running).items()}
    return Forecast(times, draws["period"].to_numpy(), each, running, totals)


def rate_change(fit: Fit) -> RateChange | None:
    """The change of the heaviest model that has one."""
    members = [member for member in state_of(fit).ensemble.members if member.spec.model.curve.moment]
    heaviest = max(members, key=lambda member: member.weight, default=None)
    if heaviest is None or heaviest.weight < LEAST_WEIGHT:
        return None
    draws = heaviest.draws
    factor = Range.of(draws["b2"] / draws["b1"])
    return RateChange(Range.of(draws["tau"]), factor, heaviest.weight, time_stated="tau" in heaviest.spec.fixed)


def earlier_effect(fit: Fit) -> EarlierEffect | None:
    state = state_of(fit)
    if state.without_earlier is None:
        return None
    releases = max(member.spec.releases for member in state.ensemble.members)
    without = Range.of(state.without_earlier.undetected[:, 0])
    return EarlierEffect(releases, without, Range.of(state.future.undetected[:, 0]))


def _draws(fit: Fit, name: str) -> np.ndarray:
    return state_of(fit).ensemble.gather(lambda part: [part.p[name]])[0]


def activities(fit: Fit) -> dict[str, ActivityWorth]:
    """For each activity, what a round amount near its spread is worth."""
    worth = {}
    for name, amounts in (fit.history.covariates or {}).items():
        amount = float(f"{amounts.std() or abs(amounts[0]) or 1:.1g}")
        worth[name] = ActivityWorth(amount, Range.of(np.exp(amount * _draws(fit, beta_name(name)))))
    return worth


def doubling(fit: Fit) -> Range | None:
    """The factor by which twice the effort in a period speeds detection, if the fit learned it."""
    clock = state_of(fit).ensemble.members[0].spec.clock
    return Range.of(2 ** _draws(fit, RETURNS.name)) if clock and clock.returns else None
