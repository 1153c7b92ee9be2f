"""Refit at earlier dates, and score the forecasts against what happened."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.fitting import prepared
from bayes_srgm.analysis.state import state_of
from bayes_srgm.config.options import ModelName, Options, Setting, chosen_seed
from bayes_srgm.errors import InputError, TooLittleData, whole
from bayes_srgm.history.effort import effort_edges, work_of
from bayes_srgm.history.history import History
from bayes_srgm.inference.diagnostics import effective_size
from bayes_srgm.inference.posterior import alike, sample_all
from bayes_srgm.inference.settle import settle
from bayes_srgm.inference.spec import LEAST_FAULTS, LEAST_PERIODS, Spec, UnsavedPrior
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.ranges import interval

if TYPE_CHECKING:
    from bayes_srgm.history.milestones import Milestones

REFIT_DRAWS = 2000
LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
GUESS_DRAWS = 4000
GUESS_SHAPE = 2  # of the gamma factor on the recent rate, whose 90% range is then from 0.18 to 2.4
LEAST_WORTH = 0.25  # the share of a refit's draws that must still count after reweighting


def loss(draws: np.ndarray, actual: float) -> float:
    """Twice the mean quantile loss on log(1 + count). Lower is better, and honest quantiles minimise it."""
    error = np.log1p(actual) - np.log1p(np.quantile(draws, LEVELS))
    return float(2 * np.maximum(LEVELS * error, (LEVELS - 1) * error).mean())


def recent_rate(
    counts: np.ndarray, edges: np.ndarray, periods: int, length: float, rng: np.random.Generator
) -> np.ndarray:
    """Draws of the guess that the coming `length` of time will be like the last `periods`, with a wide spread."""
    window = min(len(counts), periods)
    expected = (counts[-window:].sum() + 0.5) * length / (edges[-1] - edges[-window - 1])
    return rng.poisson(expected * rng.gamma(GUESS_SHAPE, 1 / GUESS_SHAPE, GUESS_DRAWS))


def first_origin(history: History) -> int:
    """The fewest periods from which a refit starts: a third of the history, and enough faults for a fit."""
    enough = int(np.searchsorted(np.cumsum(history.detected), LEAST_FAULTS)) + 1
    return max(LEAST_PERIODS, enough, int(np.ceil(len(history.detected) / 3)))


def specs_of(fit: Fit) -> list[Spec]:
    """The models for a refit. One that earlier releases taught knows too much for an earlier date, and is left out."""
    specs = [member.spec for member in state_of(fit).ensemble.members if not member.spec.releases]
    if any(isinstance(prior, UnsavedPrior) for spec in specs for prior in spec.priors.values()):
        raise InputError(
            "A refit needs the PyMC priors, and a fit does not hold them once it is saved, or if they depend on a "
            "larger model. Fit the history again, with priors that stand alone."
        )
    return specs


def as_known_at(history: History, time: float) -> History:
    """The history until a time. Its release and drops count as planned by then, but a later successor does not."""
    past = history.until(time)
    successors = tuple(successor for successor in past.milestones.successors if successor <= past.end)
    return replace(past, milestones=replace(past.milestones, successors=successors))


def refit(
    history: History, specs: Sequence[Spec], periods: int, draws: int, seed: int, progress: Callable[[str], None]
) -> Ensemble:
    """The fit of the first periods, with the later ones' effort as its plan."""
    work = work_of(history)
    past = replace(as_known_at(history, history.edges[periods]), plan=work and work.over(history.edges[periods:]))
    return Ensemble(past, sample_all(past, specs, "fast", draws, seed, progress, rough=True), seed)


def spent(log_weights: np.ndarray) -> bool:
    """Whether a refit's draws, reweighted by what came after it, are too uneven to go on with."""
    with np.errstate(invalid="ignore"):  # if no draw has any weight
        return not effective_size(log_weights) > LEAST_WORTH * len(log_weights)


def backtest(
    history: History | Fit,
    model: ModelName | Sequence[ModelName] | None = None,
    *,
    setting: Setting | None = None,
    milestones: Milestones | None = None,
    effort: Literal["steady"] | None = None,
    noise: str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    origins: int = 5,
    periods: int | None = None,
    draws: int = REFIT_DRAWS,
    seed: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """Fit to the past at several origins, and forecast the total over the next periods.

    If the history has effort, each forecast is given the effort that really followed, and so is the recent rate.

    Args:
        history: A history, or a fit. A fit brings its own models, milestones, priors and fixed values.
        model: A model or a list of them, as for `fit`. The default is the setting's set.
        setting: Which default set, as for `fit`.
        milestones: The team's calendar, as for `fit`. Every refit knows the release and the drops, as if they had been
            planned, and the successors that were out by its origin.
        effort: `"steady"`, as for `fit`.
        noise: How counts scatter around the curve, as for `fit`.
        priors: By parameter, `between(low, high)` or a PyMC distribution.
        fixed: By parameter, a known value.
        origins: How many origins, spread from a third of the history to the last that leaves room for a forecast.
        periods: How far each forecast reaches. The default is a quarter of the history, and at most 13.
        draws: The number of draws in each refit.
        seed: The same seed gives the same result. The default is the fit's seed, or a new one.
        progress: Called with a sentence before each slow step.

    Returns:
        One row for each origin and series: the `origin` and `until` as times (and `date`, the origin's); the `actual`
        count; the forecast's `lower`, `median` and `upper`, and whether it `covered` the count; its `loss`; the
        `recent_rate` guess and its `recent_rate_loss`; and whether the refit `converged`.

    Examples:
        >>> import bayes_srgm as srgm
        >>> table = srgm.backtest(srgm.datasets.load("xie2007"), "goel-okumoto", origins=1, draws=400, seed=1)
        >>> table["series"].tolist()
        ['detected', 'corrected']
    """
    options = Options(
        model=model,
        setting=setting,
        milestones=milestones,
        effort=effort,
        noise=noise,
        priors=priors,
        fixed=fixed,
        draws=draws,
        seed=seed,
    )
    return backtest_with(history, options, origins, periods, progress)


def backtest_with(
    subject: History | Fit,
    options: Options,
    origins: int = 5,
    periods: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """As `backtest`, with the options as one value."""
    if not isinstance(subject, Fit):
        subject, options = prepared(subject, options)
    history, specs = _what_to_refit(subject, options)
    seed = subject.seed if isinstance(subject, Fit) and options.seed is None else chosen_seed(options.seed)
    report = progress or (lambda step: None)
    count = len(history.detected)
    first = first_origin(history)
    periods = min(max(count // 4, 1), 13) if periods is None else whole(periods, "periods")
    if first > count - periods:
        raise TooLittleData(
            f"Too little data for a backtest: it fits at least {first} periods and forecasts {periods} more, and the "
            f"history has {count}. Forecast fewer periods, or test for longer."
        )
    evenly = np.linspace(count - periods, first, min(whole(origins, "origins"), count))
    starts = np.unique(np.round(evenly).astype(int))
    rows: list[dict[str, Any]] = []
    for number, start in enumerate(starts, 1):
        report(f"Backtest {number} of {len(starts)}")
        rows += _scored(history, refit(history, specs, start, options.draws, seed, report), start, periods)
    return pd.DataFrame(rows)


def _what_to_refit(subject: History | Fit, options: Options) -> tuple[History, list[Spec]]:
    if isinstance(subject, Fit):
        stated = (options.model, options.setting, options.milestones, options.effort, options.noise)
        if any(option is not None for option in (*stated, options.priors, options.fixed)):
            raise InputError("A fit has its own model, noise and priors. To use others, pass fit.history.")
        history = subject.history
        specs = specs_of(subject)
    else:
        specs, _ = settle(subject, options)
        history, _ = alike(subject, specs)
    if history.undated:  # nobody knows how many were fixed by an earlier date
        return history.without_fixes(), [replace(spec, model=replace(spec.model, mechanism=None)) for spec in specs]
    return history, specs


def _scored(history: History, past: Ensemble, start: int, periods: int) -> Iterator[dict[str, Any]]:
    """For each series, the table's row on the `periods` that follow the first `start`."""
    edges = history.edges[start : start + periods + 1]
    future = Future(past, edges)
    rng = np.random.default_rng([past.seed, start])
    dated = {} if history.start is None else {"date": history.date_at(edges[0])}
    converged = not any(member.problems() for member in past.members)
    for series in past.members[0].spec.series:
        counts = getattr(history, series)
        actual = counts[start : start + periods].sum()
        drawn = (future.found if series == "detected" else future.fixed).sum(axis=1)
        lower, median, upper = interval(drawn)
        axis = effort_edges(history) if series == "detected" else history.edges
        worked = np.diff(axis[: start + 1]) > 0
        length = axis[start + periods] - axis[start]
        guess = recent_rate(counts[:start][worked], np.unique(axis[: start + 1]), periods, length, rng)
        yield {
            "origin": edges[0],
            **dated,
            "until": edges[-1],
            "series": series,
            "actual": actual,
            "lower": lower,
            "median": median,
            "upper": upper,
            "covered": lower <= actual <= upper,
            "loss": loss(drawn, actual),
            "recent_rate": np.median(guess),
            "recent_rate_loss": loss(guess, actual),
            "converged": converged,
        }
