"""How far ahead a decision looks."""

from __future__ import annotations

from bayes_srgm.history.history import History

DISTANT_HISTORIES = 10  # without a calendar, a wait of more histories than this is nothing to plan on
DISTANT_DATED_HISTORIES = 3  # with one, a wait must pass both this
DISTANT_DAYS = 1100  # and about three years
USUAL_PERIODS = 13  # a quarter of weeks, on which the forecasts are scored
FEWEST_PERIODS = 3


def distant(history: History, time: float) -> bool:
    """Whether a time is too far off to plan on."""
    wait = time - history.end
    if history.start is None:
        return wait > DISTANT_HISTORIES * history.end
    return wait > max(DISTANT_DATED_HISTORIES * history.end, DISTANT_DAYS)


def usual_periods(history: History) -> int:
    """How far a forecast reaches if nobody says: half the history, within limits."""
    return min(max(len(history.detected) // 2, FEWEST_PERIODS), USUAL_PERIODS)
