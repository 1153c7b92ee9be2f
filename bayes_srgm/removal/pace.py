"""How fast a team fixes bugs, from its throughput while it had a backlog.

The time from a report to its fix is mostly waiting, so it says little of how long a fix takes. The number of fixes in a
working day does. A team with room for `c` bugs in progress fixes them at the rate `mu * min(c, open bugs)`, as an M/M/c
queue does. With one bug for each person, `mu` is that person's pace. Where throughput went on rising with the backlog,
bugs wait for something other than people, such as a review or a build, and each person has several in progress.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from bayes_srgm.errors import InputError
from bayes_srgm.families.ages import AgedBugs
from bayes_srgm.families.scale import week_of
from bayes_srgm.families.week import WorkingWeek
from bayes_srgm.history.history import History

LEAST_FIXES = 3
BLOCKS = 40  # at most so many stretches of the history show how its pace has varied
MEMORIES = (np.inf, 32.0, 16.0, 8.0, 4.0, 2.0)  # in blocks: the ages at which a fix may have lost most of its weight
AT_ONCE = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)  # bugs that one person may have in progress
CLEAR_GAIN = 3.0  # in log-likelihood, which more bugs at once must bring, since that makes each fix take longer
MEMORY_GAIN = 1.0  # and which a shorter memory must bring, as one more parameter must for AIC
LEAST_OPEN = 0.5  # on average, in a period that began and ended with none but had some in between
LEAST_CHANGE = 0.12  # the spread of log pace that even a steady past leaves for the future: leave, a hard bug
WEEKLY_CHANGE = 0.09  # more for each week ahead; set so that intervals hold over 13 weeks of public versions


class Stretches(NamedTuple):
    """Spans of a history in which the number of open bugs is known, with their `length` in working time."""

    end: np.ndarray
    length: np.ndarray
    open: np.ndarray
    fixes: np.ndarray

    def busy(self, room: float) -> np.ndarray:
        """The time for which bugs were in progress, summed over bugs, in a team with room for so many."""
        return self.length * np.minimum(self.open, room)


class _Reading(NamedTuple):
    """One way to read a history, and how well it predicts the fixes."""

    at_once: int
    memory: float
    deviance: float
    dispersion: float


@dataclass(frozen=True)
class LearnedPace:
    """What a history shows of one person.

    Attributes:
        rate: Fixes per unit of working time, with a backlog to work on.
        at_once: How many bugs the person has in progress.
        heads: The size of the team that it was learned for.
        fixes: How many fixes it rests on, after older ones have lost weight.
        dispersion: The variance of the fixes in a stretch of time, over their mean.
        memory: The time over which a fix loses its weight; infinite if the pace was steady.
        steady_for: That time, or the length of the history if that is shorter.
        week: The length of a week; infinite if the history has no calendar.
    """

    rate: float
    at_once: int
    heads: int
    fixes: float
    dispersion: float
    memory: float
    steady_for: float
    week: float

    def spread(self, horizon: float) -> float:
        """The standard deviation of the log of the mean pace over the coming `horizon`.

        A level that fades over `memory` gains as much variance in that time as its estimate has (Harvey and Fernandes
        1989), and the mean of such a random walk over the horizon has a third of its variance at the end. People also
        come and go in ways that the past does not show, less so if it held several horizons of steady work.
        """
        estimate = self.dispersion / self.fixes
        drift = estimate * horizon / self.memory / 3
        bursts = (self.dispersion - 1) / max(self.rate * self.heads * horizon, 1.0)
        change = LEAST_CHANGE**2 + (WEEKLY_CHANGE * horizon / self.week) ** 2 / (1 + self.steady_for / horizon)
        return float(np.sqrt(np.log1p(estimate + drift + bursts + min(change, 1.0))))


def learn_pace(history: History, heads: int, week: WorkingWeek | None) -> LearnedPace:
    """The pace of one of the `heads` people who made a history's fixes, per working day if there is a `week`."""
    dated = 0 if history.corrected is None else int(history.corrected.sum()) - history.undated
    if dated < LEAST_FIXES or (history.undated and history.fixed_at is None):
        raise InputError(
            f"Learning the team's pace needs {LEAST_FIXES} fixes with their dates, and this history has fewer. "
            "Give each type of debugger a fix_time."
        )
    stretches = _of_counts(history) if history.fixed_at is None else _of_records(history)
    if week is not None:
        stretches = stretches._replace(length=np.diff(week.worked(np.r_[0.0, stretches.end])))
    width = _block_width(history)
    age = np.floor((history.end - stretches.end) / width + 1e-9).astype(int)  # in blocks
    fixes = np.bincount(age, stretches.fixes)[::-1]

    options = [
        _scored(at_once, memory, fixes, np.bincount(age, stretches.busy(at_once * heads))[::-1])
        for at_once in AT_ONCE
        for memory in MEMORIES
    ]
    at_once = _simplest(options, CLEAR_GAIN).at_once
    _, memory, _, dispersion = _simplest([option for option in options if option.at_once == at_once], MEMORY_GAIN)
    weights = np.exp(-age / memory)
    counted = weights @ stretches.fixes + 0.5  # Jeffreys' prior, so that a lull does not stop the team for good
    rate = at_once * counted / (weights @ stretches.busy(at_once * heads))
    return LearnedPace(
        rate=float(rate),
        at_once=at_once,
        heads=heads,
        fixes=float(counted),
        dispersion=dispersion,
        memory=memory * width,
        steady_for=min(memory * width, history.end),
        week=week_of(history) or np.inf,
    )


def _simplest(options: list[_Reading], gain: float) -> _Reading:
    """The first reading on which the best gains less than this in log-likelihood."""
    best = min(options, key=lambda option: option.deviance)
    return next(option for option in options if option.deviance <= best.deviance + 2 * gain * best.dispersion)


def _of_counts(history: History) -> Stretches:
    assert history.corrected is not None and history.backlog is not None
    at_edges = np.r_[history.opening, history.backlog]
    mean_open = (at_edges[1:] + at_edges[:-1]) / 2
    mean_open = np.where(history.detected > 0, np.maximum(mean_open, LEAST_OPEN), mean_open)
    return Stretches(history.edges[1:], np.diff(history.edges), mean_open, history.corrected)


def _of_records(history: History) -> Stretches:
    """A stretch runs from each report or fix to the next. A bug closed with no date took the usual time."""
    bugs = AgedBugs.of(history)
    ages = np.where(bugs.closed, np.nanmedian(bugs.age), bugs.age)
    fixed = np.clip(bugs.found + ages, 0.0, history.end)[~np.isnan(ages)]
    times = np.r_[np.maximum(bugs.found, 0.0), fixed, history.end]
    changes = np.r_[np.ones(len(bugs.found)), -np.ones(len(fixed)), 0.0]
    order = np.argsort(times, kind="stable")
    ends = times[order]
    changes = changes[order]
    return Stretches(ends, np.diff(ends, prepend=0.0), np.cumsum(changes) - changes, (changes < 0) & (ends > 0))


def _block_width(history: History) -> float:
    """Whole weeks, if the history has dates and several weeks, so that every block holds the same weekdays."""
    least = history.end / BLOCKS
    if history.fixed_at is None:
        least = max(least, history.period)
    return 7 * float(np.ceil(least / 7)) if history.start is not None and history.end >= 21 else least


def _scored(at_once: int, memory: float, fixes: np.ndarray, busy: np.ndarray) -> _Reading:
    """Predict each block's fixes from the pace in those before it, and its own `busy` time."""
    judged = (busy > 0) & (np.cumsum(busy) > busy)
    if not judged.any():
        return _Reading(at_once, memory, 0.0, 1.0)
    lags = np.flatnonzero(judged)[:, None] - np.arange(len(fixes))
    weights = np.where(lags > 0, np.exp(-np.maximum(lags, 0) / memory), 0.0)
    known = weights @ fixes + 0.5
    expected = busy[judged] * known / (weights @ busy)
    seen = fixes[judged]
    # Poisson deviances, less the part that comes from knowing the pace only by `known` fixes.
    deviances = 2 * (xlogy(seen, seen / expected) - seen + expected) / (1 + expected / known)
    cost_of_doubt = np.log1p(expected / known).sum()
    return _Reading(at_once, memory, float(deviances.sum() + cost_of_doubt), max(float(deviances.mean()), 1.0))
