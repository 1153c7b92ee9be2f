"""The ages of open faults, as tables that turn a fix-time distribution into a likelihood with one matrix product.

The tables depend on the data alone, so the cost of a draw does not grow with the number of bugs.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bayes_srgm.history.history import History
from bayes_srgm.history.periods import period_of, tally

BINS = 48  # of fix time, for counts
FURTHEST = 1000  # forecasts follow faults up to this many times the span of the history
FUTURE_BINS = 72  # of fix time, over that longer range
NODES = 96  # of age, for records
STEEPEST_TREND = 3  # a rate that seems to change over twentyfold within one period is taken for noise
# Cohorts up to 8 periods old stay apart. Older ones merge into groups a quarter of their age wide.
_LAGS = np.unique(np.r_[np.arange(9), np.round(8 * 1.25 ** np.arange(1, 60))]).astype(int)
LEAST_TIE = 3  # so many fix times that are exactly equal show that they were rounded
GOLDEN = (5**0.5 - 1) / 2  # the fractions of its multiples fill 0 to 1 evenly, however many are taken


class Grain(NamedTuple):
    """How finely a likelihood takes the fixes of a history."""

    kept: tuple[int, ...] | None = None  # the indices of the edges that remain where periods are pooled
    spread_ties: bool = False  # whether equal fix times are taken as rounded, and not as exact

    def places(self, history: History) -> np.ndarray:
        return np.arange(len(history.edges)) if self.kept is None else np.array(self.kept)


@lru_cache(maxsize=4)  # every member of a set asks for the same ones
def age_tables(history: History, grain: Grain) -> dict[str, np.ndarray]:
    return count_tables(history, grain) if history.fixed_at is None else record_tables(history, grain)


def age_bins(period: float, oldest: float, count: int = BINS) -> np.ndarray:
    """The upper ends of bins of fix time. The first bin starts at 0, and a last one holds all longer times."""
    return np.geomspace(period / 30, oldest, count)


def cohorts(periods: int) -> np.ndarray:
    """Indices of the edges that group the first `periods` periods by age."""
    return np.r_[0, periods - _LAGS[periods > _LAGS][::-1]]


def fixed_share(found: np.ndarray, time: float, bins: np.ndarray) -> np.ndarray:
    """The share fixed by `time`, of faults found evenly between consecutive `found` (rows), by fix time (columns).

    Fix times are even within a bin, so their distribution function is a ramp, and its mean over a cohort's ages is a
    difference of the ramp's integral.
    """
    low = np.r_[0.0, bins[:-1]]
    age = np.maximum(time - found, 0.0)[:, None]
    inside = np.clip(age, low, bins) - low
    integral = inside * inside / (2 * (bins - low)) + np.maximum(age - bins, 0.0)
    share = np.clip((integral[:-1] - integral[1:]) / np.diff(found)[:, None], 0.0, 1.0)
    return np.column_stack([share, np.zeros(len(share))])


def found_by_period(history: History) -> tuple[np.ndarray, np.ndarray]:
    """Edges and detections, led by the periods before time 0 if there is an opening backlog."""
    if history.before_edges is None or history.before_detected is None:
        return history.edges, history.detected
    return np.r_[history.before_edges[:-1], history.edges], np.r_[history.before_detected, history.detected]


def count_tables(history: History, grain: Grain) -> dict[str, np.ndarray]:
    """By bin of fix time (rows) and period: old faults open at its start and fixed in it, and new ones' share fixed."""
    edges, detected = found_by_period(history)
    found = np.r_[0, np.cumsum(detected)]
    bins = age_bins(history.period, history.end - edges[0])
    places = grain.places(history) + len(detected) - len(history.detected)
    tables = np.zeros((3, len(bins) + 1, len(places) - 1))
    for column, (start, end) in enumerate(pairwise(places)):
        groups = cohorts(start)
        sizes = np.diff(found[groups])
        before = fixed_share(edges[groups], edges[start], bins)
        after = fixed_share(edges[np.r_[groups, end]], edges[end], bins)
        tables[:, :, column] = sizes @ (1 - before), sizes @ np.maximum(after[:-1] - before, 0), after[-1]
    return {"ages": bins, "old_open": tables[0], "old_fixed": tables[1], "new_fixed": tables[2]}


def trend(history: History) -> np.ndarray:
    """The change in the log rate of detections across each period, as its neighbours' counts show it.

    Taken from the counts and not from the curve, it leaves the corrections a block of their own.
    """
    widths = np.diff(history.edges)
    if len(widths) < 2:
        return np.zeros(1)
    log_rates = np.log(history.detected / widths + 0.5 / history.period)
    slopes = np.gradient(log_rates, history.edges[1:] - widths / 2)
    return np.clip(slopes * widths, -STEEPEST_TREND, STEEPEST_TREND)


class AgedBugs(NamedTuple):
    """The records of a history, led by those carried into it. `age` is at the fix, and NaN if that has no time.

    A `closed` bug has no date, so it cannot say in which period the team was quick or slow. Only the dated fixes can,
    together with the same share of the open bugs: that share is each bug's `weight`.
    """

    found: np.ndarray
    fixed: np.ndarray
    closed: np.ndarray
    age: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, history: History) -> AgedBugs:
        """A fix in no time at all is taken as half the quickest other."""
        assert history.found_at is not None and history.fixed_at is not None
        found, fixed = history.found_at, history.fixed_at
        closed = np.zeros(len(found), bool) if history.closed is None else history.closed
        dated = np.isfinite(fixed).sum()
        if history.carried_found_at is not None:
            found, fixed = np.r_[history.carried_found_at, found], np.r_[history.carried_fixed_at, fixed]
            closed = np.r_[history.carried_closed, closed]
        positive = (fixed - found)[fixed - found > 1e-9 * history.end]
        age = np.maximum(fixed - found, positive.min() / 2 if len(positive) else history.period / 100)
        share = dated / max(dated + history.undated, 1) if closed.any() else 1.0
        return cls(found, fixed, closed, age, np.where(np.isnan(fixed), share * ~closed, 1.0))

    def nodes(self, history: History) -> np.ndarray:
        """The ages at which the fix-time distribution is evaluated."""
        youngest = min(np.nanmin(self.age, initial=np.inf), history.period / 100)
        return np.geomspace(youngest, history.end - self.found.min(initial=0), NODES)


class Waiting(NamedTuple):
    """Where a simulation of fixes starts: the faults found between `edges`, and how many are open.

    Records tell that for each cohort, in `still_open`. Counts tell only the whole `backlog`.
    """

    period: float
    span: float
    edges: np.ndarray
    found: np.ndarray
    backlog: int | None = None
    still_open: np.ndarray | None = None

    @classmethod
    def of(cls, history: History, *, at_start: bool = False) -> Waiting:
        edges, detected = found_by_period(history)
        groups = cohorts(len(detected) - len(history.detected) if at_start else len(detected))
        found = np.diff(np.r_[0, np.cumsum(detected)][groups])
        backlog = history.opening if at_start or history.open_now is None else history.open_now
        waiting = cls(history.period, history.end - edges[0], edges[groups], found, backlog)
        if history.fixed_at is None or not len(found):
            return waiting
        bugs = AgedBugs.of(history)
        chosen = ~bugs.closed & (bugs.found < 0 if at_start else np.isnan(bugs.fixed))
        return waiting._replace(still_open=tally(bugs.found[chosen], waiting.edges))


def open_time(history: History) -> np.ndarray:
    """The time that bugs spent open in each period, summed over bugs."""
    bugs = AgedBugs.of(history)

    def elapsed(starts: np.ndarray, weights: np.ndarray) -> np.ndarray:
        order = np.argsort(starts)
        count = np.searchsorted(starts[order], history.edges)
        size, moment = (np.r_[0.0, np.cumsum(x[order])][count] for x in (weights, weights * starts))
        return size * history.edges - moment

    fixes = (bugs.found + bugs.age)[~np.isnan(bugs.age)]
    return np.maximum(np.diff(elapsed(bugs.found, bugs.weight) - elapsed(fixes, np.ones(len(fixes)))), 0.0)


def _interpolation(
    ages: np.ndarray, nodes: np.ndarray, columns: np.ndarray | int, width: int, counts: np.ndarray | float = 1.0
) -> np.ndarray:
    """Weights on the nodes (rows) that give each column's sum of a smooth function of log age.

    Each age is interpolated by the Lagrange cubic through its four nearest nodes.
    """
    position = np.log(np.clip(ages, nodes[0], nodes[-1]) / nodes[0]) / np.log(nodes[1] / nodes[0])
    first = np.clip(position.astype(int) - 1, 0, len(nodes) - 4)
    x = position - first
    weights = (
        -(x - 1) * (x - 2) * (x - 3) / 6,
        x * (x - 2) * (x - 3) / 2,
        -x * (x - 1) * (x - 3) / 2,
        x * (x - 1) * (x - 2) / 6,
    )
    sums = [np.bincount((first + k) * width + columns, w * counts, len(nodes) * width) for k, w in enumerate(weights)]
    return np.sum(sums, axis=0).reshape(len(nodes), width)


def _unrounded(bugs: AgedBugs, history: History) -> np.ndarray:
    """The ages at the fix, with each group of equal ones spread evenly over the step that they were rounded to.

    A log kept by the day may say "1" for every fix. Taken as exact, that would shrink any distribution to a spike.
    """
    rows = np.flatnonzero(~np.isnan(bugs.age))
    written = np.round((bugs.fixed - bugs.found)[rows] / history.end, 9) * history.end
    values, group, sizes = np.unique(written, return_inverse=True, return_counts=True)
    tied = sizes >= LEAST_TIE
    if not tied.any():
        return bugs.age
    steps = np.diff(np.union1d(0.0, values[tied]))
    usual_step = history.period if history.start is None else 1.0  # a day, for dates
    # A few chance ties, far apart, do not show a coarse rounding.
    step = steps.min() if len(steps) and tied[group].mean() > 0.5 else steps.min(initial=usual_step)
    rows = rows[tied[group]]
    written = written[tied[group]]
    # Each fix stays in its own period.
    period = period_of(bugs.fixed[rows], history.edges)
    low = np.maximum(np.maximum(written - step / 2, history.edges[period] - bugs.found[rows]), 0.0)
    high = np.minimum(written + step / 2, history.edges[period + 1] - bugs.found[rows])
    shares = (0.5 + GOLDEN * np.arange(len(rows))) % 1
    ages = bugs.age.copy()
    ages[rows] = np.maximum(low + (high - low) * shares, step / 100)
    return ages


def record_tables(history: History, grain: Grain) -> dict[str, np.ndarray]:
    """By age (rows) and period: weights for the log hazard at each fix, and for the hazard that open bugs ran up."""
    bugs = AgedBugs.of(history)
    nodes = bugs.nodes(history)
    if grain.spread_ties:
        bugs = bugs._replace(age=_unrounded(bugs, history))
    edges = history.edges[grain.places(history)]
    periods = len(edges) - 1
    done = ~np.isnan(bugs.age)
    first = np.where(bugs.found < 0, -1, period_of(bugs.found, edges))
    last = np.full(len(done), periods)
    last[done] = period_of(bugs.fixed[done], edges)
    fixes = _interpolation(bugs.age[done], nodes, last[done], periods)
    carried = np.zeros((NODES, periods + 1))  # the ages of the bugs open at each edge
    for i, edge in enumerate(edges):
        waiting = (first < i) & (last >= i)
        carried[:, i] = _interpolation(edge - bugs.found[waiting], nodes, 0, 1, bugs.weight[waiting])[:, 0]
    return {"ages": nodes, "at_fix": fixes, "at_risk": fixes + np.diff(carried)}


def state_tables(history: History, grain: Grain) -> dict[str, np.ndarray]:
    """By age at the end (rows) and period of the report: weights for the bugs known only to be closed or open."""
    bugs = AgedBugs.of(history)
    if not bugs.closed.any():
        return {}
    nodes = bugs.nodes(history)
    edges = history.edges[grain.places(history)]
    periods = period_of(bugs.found, edges)
    closed, still_open = (
        _interpolation(history.end - bugs.found, nodes, periods, len(edges) - 1, counts)
        for counts in (bugs.closed, ~bugs.closed * (1 - bugs.weight))
    )
    return {"ages": nodes, "closed_by": closed, "open_at": still_open}
