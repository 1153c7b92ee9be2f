"""How far ahead a decision looks."""

from __future__ import annotations

import math

from bayes_srgm.families.scale import week_of
from bayes_srgm.history.history import History

DISTANT_HISTORIES = 10  # without a calendar, a wait of more histories than this is nothing to plan on
DISTANT_DATED_HISTORIES = 3  # with one, a wait must pass both this
DISTANT_DAYS = 1100  # and about three years
BACKLOG_HISTORIES = 2  # without growth, the data still tell the backlog until the history is this many times as long
QUARTER = 13  # weeks, or periods. Forecasts and escapes are scored on it
FEWEST_PERIODS = 3
SHORTEST_WEEKS = 2  # of a forecast for a release that is near
MOST_PERIODS = 200  # in a forecast that reaches for a planned date


def distant(history: History, time: float) -> bool:
    """Whether a time is too far off to plan on."""
    wait = time - history.end
    if history.start is None:
        return wait > DISTANT_HISTORIES * history.end
    return wait > max(DISTANT_DATED_HISTORIES * history.end, DISTANT_DAYS)


def usual_periods(history: History) -> int:
    """How far a forecast reaches if nobody says: half the history, within limits."""
    return min(max(len(history.detected) // 2, FEWEST_PERIODS), QUARTER)


def periods_for(history: History, planned: float | None) -> int:
    """How far a forecast reaches: to a planned release at least, and as far again if that is near."""
    if planned is None or planned <= history.end:
        return usual_periods(history)
    wait = (planned - history.end) / history.period
    week = week_of(history)
    shortest = FEWEST_PERIODS if week is None else SHORTEST_WEEKS * week / history.period
    twice = math.ceil(max(2 * wait, shortest) - 1e-9)
    return max(periods_until(history, planned), min(twice, usual_periods(history)))


def periods_until(history: History, time: float) -> int:
    return min(math.ceil((time - history.end) / history.period - 1e-9), MOST_PERIODS)


def escape_window(history: History, asked: float | None = None) -> float:
    """The time after a release in which a report is an escape: a quarter, if the history's unit has weeks."""
    week = week_of(history)
    return asked or (usual_periods(history) * history.period if week is None else QUARTER * week)


def later_dates(history: History, planned: float | None) -> list[float]:
    """Two times of release to set beside today's. A planned one is the first."""
    week = week_of(history)
    step = week if week is not None and history.end >= FEWEST_PERIODS * week else history.period
    if planned is not None and planned > history.end:
        return [planned, planned + step * max(round((planned - history.end) / step), 2)]
    steps = min(max(round(history.end / step / 2), 2), QUARTER)
    return [history.end + step * max(round(steps / 3), 1), history.end + step * steps]
