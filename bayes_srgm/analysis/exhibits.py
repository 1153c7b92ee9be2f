"""What the report and the plots show of a fit beyond its decision, as plain data. None of it decides anything."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.prequential import Prequential, prequential
from bayes_srgm.analysis.state import state_of
from bayes_srgm.errors import InputError, ReliabilityWarning
from bayes_srgm.families.scale import scale_of
from bayes_srgm.inference.term import on_calendar
from bayes_srgm.prediction.ensemble import Part
from bayes_srgm.prediction.ranges import Band, Range

if TYPE_CHECKING:
    from bayes_srgm.config.goals import Target

CURVE_DRAWS = 400  # enough for a band that looks smooth
CURVE_TIMES = 60
REPORTED_FAILURES = 3
PREQUENTIAL_DRAWS = 400


@dataclass(frozen=True)
class Account:
    """The model's account of the past, by series.

    Attributes:
        totals: The running totals. If `stepwise`, each is what was expected one period ahead: a drifting level unties
            the bare curve from the data.
    """

    totals: Mapping[str, Band]
    stepwise: bool


class Tally(NamedTuple):
    """Each value that a count can take, its chance, and the range of them all."""

    values: np.ndarray
    chances: np.ndarray
    range: Range


class ModelRow(NamedTuple):
    """One model of a set. `prior_weight` is its share before the data, and `parameters` its part of `Fit.summary`."""

    model: str
    noise: str
    weight: float
    prior_weight: float
    log_evidence: float | None
    sampler: str
    divergences: int
    parameters: pd.DataFrame


class NextFailure(NamedTuple):
    """The wait from the end of the history until a failure, and the chance that it `never` comes."""

    number: int
    wait: Range
    never: float


@dataclass(frozen=True, eq=False)
class Exhibits:
    """All that the long report shows beyond the decision.

    Attributes:
        expected: By series, the count that the model expects of each past period, given those before it.
        sensitivity: As `Fit.sensitivity` gives it. Empty without growth, when the priors alone would set it.
        next_failures, prequential: For failure times. The second may be the reason why there is no score.
    """

    expected: Mapping[str, Band]
    checks: pd.DataFrame
    sensitivity: pd.DataFrame
    models: list[ModelRow]
    draws: int
    chains: int
    next_failures: list[NextFailure]
    prequential: Prequential | InputError | None


def expected_counts(fit: Fit) -> dict[str, Band]:
    """Fixes without dates have no counts by period, and are left out."""
    ends = fit.history.edges[1:]
    return {series: Band.of(ends, drawn.counts) for series, drawn in state_of(fit).replicates.items()}


def fitted_curve(fit: Fit, series: str) -> Band:
    """m_d for "detected", m_c for "corrected", and their difference for "backlog"."""
    times = np.linspace(0, fit.history.end, CURVE_TIMES)

    def curve(part: Part) -> list[np.ndarray]:
        model = on_calendar(part.spec, scale_of(fit.history))
        found = model.curve.mean(times, part.p)
        if series == "detected":
            return [found]
        fixed = model.mechanism.corrected(model.curve, times, part.p) if model.mechanism else found
        return [found - fixed if series == "backlog" else fixed]

    return Band.of(times, state_of(fit).ensemble.gather(curve, CURVE_DRAWS)[0])


def account(fit: Fit) -> Account:
    history = fit.history
    if any(member.spec.noise.detected.remembers for member in state_of(fit).ensemble.members):
        totals = {}
        for series, band in expected_counts(fit).items():
            counts = getattr(history, series)
            totals[series] = band.plus(np.cumsum(counts) - counts).starting_at(0, 0)
        return Account(totals, stepwise=True)
    totals = {"detected": fitted_curve(fit, "detected")}
    if "corrected" in state_of(fit).replicates and not history.opening:  # the curve leaves out an opening backlog
        totals["corrected"] = fitted_curve(fit, "corrected")
    return Account(totals, stepwise=False)


def faults_left(fit: Fit) -> Tally | None:
    """Undetected plus open, if the data bound them."""
    total = fit.residual_faults()["total"].to_numpy()
    if not fit.bounded:
        return None
    values, counts = np.unique(total, return_counts=True)
    return Tally(values, counts / len(total), Range.of(total))


def models(fit: Fit) -> list[ModelRow]:
    table = fit.summary()
    members = state_of(fit).ensemble.members
    before = sum(member.spec.weight for member in members)
    return [
        ModelRow(
            model=member.spec.label,
            noise=member.spec.noise.name,
            weight=member.weight,
            prior_weight=member.spec.weight / before,
            log_evidence=member.log_evidence,
            sampler=member.sampler,
            divergences=member.divergences,
            parameters=table.loc[member.spec.label] if table.index.nlevels > 1 else table,
        )
        for member in members
    ]


def next_failures(fit: Fit, count: int) -> list[NextFailure]:
    waits = fit.next_failures(count)["time"] - fit.history.end
    return [
        NextFailure(int(number), Range.of(draws), float(np.isinf(draws).mean()))
        for number, draws in zip(waits["failure"].to_numpy(), waits.to_numpy().T, strict=True)
    ]


def _score(fit: Fit) -> Prequential | InputError:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ReliabilityWarning)  # the score holds them
            return prequential(fit, draws=PREQUENTIAL_DRAWS)
    except InputError as error:
        return error


def exhibits(fit: Fit, target: Target | None = None) -> Exhibits:
    """With a `target`, the sensitivity is also that of the date to promise."""
    state = state_of(fit)
    of_times = fit.history.kind == "times"
    return Exhibits(
        expected=expected_counts(fit),
        checks=fit.check(),
        sensitivity=fit.sensitivity(target) if state.growth else pd.DataFrame(),
        models=models(fit),
        draws=state.ensemble.size,
        chains=state.ensemble.shape[0],
        next_failures=next_failures(fit, REPORTED_FAILURES) if of_times else [],
        prequential=_score(fit) if of_times else None,
    )


class MixWorth(NamedTuple):
    """A mix of activities for one period: what it costs, and the faults that it would find."""

    amounts: Mapping[str, float]
    cost: float
    found: Range


def mix_worth(fit: Fit, amounts: Mapping[str, float], prices: Mapping[str, float]) -> MixWorth:
    """An activity without a price costs 1."""
    cost = sum(amounts[name] * prices.get(name, 1) for name in fit.history.covariates or ())
    return MixWorth(amounts, cost, Range.of(fit.forecast(1, effort=amounts)["detected"]))
