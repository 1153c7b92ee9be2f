"""The figures in Matplotlib. Each function draws on `ax`, or on a new figure, and returns the axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, TypeVar

from bayes_srgm.analysis import exhibits, fitted, summaries
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.config.goals import Target
from bayes_srgm.decisions import curves
from bayes_srgm.decisions.growth import NO_GROWTH
from bayes_srgm.decisions.release import Release
from bayes_srgm.errors import InputError, whole
from bayes_srgm.estimation.estimate import Estimate
from bayes_srgm.removal import PolicyRelease, Projection, Staffing
from bayes_srgm.report.charts import course, outcome, removal, research, scores
from bayes_srgm.report.charts.axes import draw as _draw
from bayes_srgm.report.charts.u_plot import u_plot as _u_plot

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pandas as pd
    from matplotlib.axes import Axes

    from bayes_srgm.analysis.prequential import Prequential

__all__ = [
    "backlog",
    "backlog_distribution",
    "backtest",
    "comparison",
    "found_and_fixed",
    "intensity",
    "metrics",
    "per_period",
    "policy_release",
    "release",
    "residual_faults",
    "team_comparison",
    "team_tradeoff",
    "u_plot",
    "utilization",
]

_T = TypeVar("_T")
_SOURCES = {
    Fit: "fit() or load()",
    Release: "Fit.release_time()",
    Projection: "removal.solve() or removal.simulate_team()",
    PolicyRelease: "removal.release_time()",
    Staffing: "removal.cheapest_team()",
}


def _checked(value: _T, kind: type[_T]) -> _T:
    if not isinstance(value, kind):
        raise InputError(f"This plot takes a {kind.__name__}, from {_SOURCES[kind]}, not {type(value).__name__}.")
    return value


def found_and_fixed(fit: Fit | Estimate, ax: Axes | None = None, *, periods: int = 13) -> Axes:
    """Running totals of faults found and fixed, with the model's 90% bands and a forecast.

    Args:
        fit: The result of `fit` or `load`. That of `estimate` gets confidence bands for its expected totals.
        ax: The axes to draw on. The default is a new figure.
        periods: How many periods to forecast.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto+exponential-fix", draws=1000, seed=1)
        >>> ax = srgm.plots.found_and_fixed(fit)
        >>> ax = srgm.plots.found_and_fixed(srgm.estimate(fit.history, "lo"))
    """
    if isinstance(fit, Estimate):
        return _draw(research.estimated_totals(fit, whole(periods, "periods", least=0)), ax)
    forecast = summaries.forecast(_checked(fit, Fit).forecast(periods))
    return _draw(course.found_and_fixed(fit.history, forecast, exhibits.account(fit), summaries.rate_change(fit)), ax)


def backlog(fit: Fit | Estimate, ax: Axes | None = None, *, periods: int = 13) -> Axes:
    """Open faults, actual against fitted, and their forecast. The history must have corrections.

    Args:
        fit: The result of `fit`, `load` or `estimate`.
        ax: The axes to draw on. The default is a new figure.
        periods: How many periods to forecast.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto+exponential-fix", draws=1000, seed=1)
        >>> ax = srgm.plots.backlog(fit)
    """
    if isinstance(fit, Estimate):
        return _draw(research.estimated_backlog(fit, whole(periods, "periods", least=0)), ax)
    forecast = summaries.forecast(_checked(fit, Fit).forecast(periods))
    chart = course.backlog(fit.history, forecast)
    past = fitted.backlog(fit)
    return _draw(chart if past is None else research.with_fitted_backlog(chart, past), ax)


def intensity(fit: Fit, ax: Axes | None = None, *, periods: int = 13) -> Axes:
    """The perceived and the actual failure intensity, past and forecast, each with its 90% interval.

    Args:
        fit: The result of `fit` or `load`.
        ax: The axes to draw on. The default is a new figure.
        periods: How many periods to forecast.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto+exponential-fix", draws=1000, seed=1)
        >>> ax = srgm.plots.intensity(fit)
    """
    rates = fitted.intensities(_checked(fit, Fit), whole(periods, "periods", least=0))
    return _draw(research.intensities(fit.history, rates), ax)


def per_period(
    fit: Fit, ax: Axes | None = None, *, series: Literal["detected", "corrected"] = "detected", periods: int = 13
) -> Axes:
    """Each period's count within its 90% posterior predictive band, and the forecast.

    Args:
        fit: The result of `fit` or `load`.
        ax: The axes to draw on. The default is a new figure.
        series: Whether to draw the faults found or those fixed.
        periods: How many periods to forecast.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto+exponential-fix", draws=1000, seed=1)
        >>> ax = srgm.plots.per_period(fit, series="corrected")
    """
    forecast = summaries.forecast(_checked(fit, Fit).forecast(periods))
    expected = exhibits.expected_counts(fit)
    return _draw(course.per_period(fit.history, forecast, expected, series, summaries.rate_change(fit)), ax)


def residual_faults(fit: Fit, ax: Axes | None = None, *, to_scale: bool = False) -> Axes:
    """The distribution of undetected plus open faults. The fit must be `bounded`.

    Args:
        fit: The result of `fit` or `load`.
        ax: The axes to draw on. The default is a new figure.
        to_scale: Whether to draw it for print: a grey histogram on an even axis, with the median and the 90%
            interval. The default is a few bars between round numbers, each with its chance.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto+exponential-fix", draws=1000, seed=1)
        >>> ax = srgm.plots.residual_faults(fit)
    """
    left = exhibits.faults_left(_checked(fit, Fit))
    if left is None:
        raise InputError(NO_GROWTH)
    return _draw(research.faults_left_to_scale(left) if to_scale else outcome.residual_faults(left), ax)


def release(release: Release, ax: Axes | None = None) -> Axes:
    """By time of release: the probability that a target holds, or the expected cost.

    Args:
        release: The result of `Fit.release_time`.
        ax: The axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto+exponential-fix", draws=1000, seed=1)
        >>> ax = srgm.plots.release(fit.release_time(srgm.Target(residual_faults=10)))
    """
    if _checked(release, Release).reason == NO_GROWTH:
        raise InputError(NO_GROWTH)
    history = curves.history_of(release)
    if isinstance(release.goal, Target):
        return _draw(outcome.chance(history, release.goal, curves.chance_curve(release)), ax)
    return _draw(outcome.cost(history, curves.cost_curve(release)), ax)


def backtest(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Each forecast of a backtest beside what happened and the recent-rate guess.

    Args:
        table: The result of `backtest`.
        ax: The axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> table = srgm.backtest(srgm.datasets.load("xie2007"), "goel-okumoto", origins=2, seed=1)
        >>> ax = srgm.plots.backtest(table)
    """
    return _draw(scores.backtest(table), ax)


def comparison(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Each model's distance from the best, with two standard errors.

    Args:
        table: The result of `compare`.
        ax: The axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("xie2007"), ["goel-okumoto", "delayed-s"], draws=1000, seed=1)
        >>> ax = srgm.plots.comparison(srgm.compare(fit))
    """
    return _draw(scores.comparison(table), ax)


def u_plot(scores: Prequential | Sequence[Prequential], ax: Axes | None = None) -> Axes:
    """The u-plot of one model or of several. Above the diagonal, failures came sooner than predicted.

    Args:
        scores: The result of `prequential`, or a list of those.
        ax: The axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("ntds"), "geometric", draws=400, seed=1)
        >>> ax = srgm.plots.u_plot(srgm.prequential(fit, draws=400))
    """
    return _draw(_u_plot(scores), ax)


def metrics(projection: Projection, metrics: str | Sequence[str], ax: Axes | None = None) -> Axes:
    """Metrics over time. A fit's come with the median and a simulation's with the mean, within a 90% band.

    Args:
        projection: The result of `removal.solve` or `removal.simulate_team`.
        metrics: The name of a metric, or several of one kind.
        ax: The axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> projection = srgm.removal.solve(curve, srgm.removal.Policy(rate=0.1), until=275)
        >>> ax = srgm.plots.metrics(projection, ["detected", "removed"])
    """
    if not (names := [metrics] if isinstance(metrics, str) else list(metrics)):
        raise InputError('Name a metric to draw, such as "pending".')
    return _draw(removal.metrics(_checked(projection, Projection), names), ax)


def backlog_distribution(projection: Projection, ax: Axes | None = None) -> Axes:
    """The distribution of the backlog at the last time.

    Args:
        projection: The result of `removal.solve` or `removal.simulate_team`.
        ax: The axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> projection = srgm.removal.solve(curve, srgm.removal.Policy(rate=0.1), until=275)
        >>> ax = srgm.plots.backlog_distribution(projection)
    """
    return _draw(removal.backlog(_checked(projection, Projection)), ax)


def utilization(projection: Projection, ax: Axes | None = None) -> Axes:
    """How busy the debuggers are: over time for a policy, and by type for a team.

    Args:
        projection: The result of `removal.solve` or `removal.simulate_team`.
        ax: The axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> projection = srgm.removal.solve(curve, srgm.removal.Policy(rate=0.1), until=275)
        >>> ax = srgm.plots.utilization(projection)
    """
    return _draw(removal.utilization(_checked(projection, Projection)), ax)


def policy_release(release: PolicyRelease, ax: Axes | None = None) -> Axes:
    """The chance of meeting the target, or the expected cost, by release time; dots mark the answers.

    Args:
        release: The result of `removal.release_time`.
        ax: The axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> release = srgm.removal.release_time(curve, srgm.removal.Policy(rate=0.1), srgm.Target(residual_faults=8))
        >>> ax = srgm.plots.policy_release(release)
    """
    return _draw(removal.release(_checked(release, PolicyRelease)), ax)


def team_comparison(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The faults that each team corrects beyond the first team's.

    Args:
        table: The result of `removal.compare_teams`.
        ax: The axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> team = srgm.removal.Team([srgm.removal.Debugger("dev", 2, fix_time=30, cost=900)])
        >>> table = srgm.removal.compare_teams(curve, [team, team.with_counts({"dev": 3})], until=275, runs=100)
        >>> ax = srgm.plots.team_comparison(table)
    """
    if "gain_error" not in getattr(table, "columns", ()):
        raise InputError("This plot takes the table that removal.compare_teams() returns.")
    return _draw(removal.comparison(table), ax)


def team_tradeoff(staffing: Staffing, ax: Axes | None = None) -> Axes:
    """Each team's cost against the time at which it meets the target.

    Args:
        staffing: The result of `removal.cheapest_team`.
        ax: The axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> team = srgm.removal.Team([srgm.removal.Debugger("dev", 2, fix_time=30, cost=900)])
        >>> staffing = srgm.removal.cheapest_team(curve, team, srgm.Target(residual_faults=8), by=700, runs=300)
        >>> ax = srgm.plots.team_tradeoff(staffing)
    """
    return _draw(removal.tradeoff(_checked(staffing, Staffing)), ax)
