"""The working week: the days on which a dated history shows that people rest, and a clock that slows on them."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from bayes_srgm.history.history import History

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEKENDS = ((5, 6), (4, 5), (3, 4), (4, 5, 6), (6,), (5,), (4,))  # those in use somewhere, as indices of DAYS
LEAST_EVIDENCE = 4.0  # a log-likelihood ratio: ten busy working days beside two idle weekends give 8
MOST_PACE_OFF = 0.4  # days with more than this share of the others' pace are no days off


@dataclass(frozen=True)
class WorkingWeek:
    """Work goes at full pace on working days, and at `pace_off` of it on the `days_off`."""

    start: datetime  # time 0 of the history, whose unit is the day
    days_off: tuple[int, ...]
    pace_off: float

    @classmethod
    def of_fixes(cls, history: History) -> WorkingWeek | None:
        times = history.fixed_at
        return cls._of(history, _daily_times(history, history.corrected) if times is None else times)

    @classmethod
    def of_reports(cls, history: History) -> WorkingWeek | None:
        times = history.found_at
        return cls._of(history, _daily_times(history, history.detected) if times is None else times)

    @classmethod
    def _of(cls, history: History, times: np.ndarray) -> WorkingWeek | None:
        """The weekend that best parts the days with any event from those with none, if one clearly does.

        Days are counted and not events, or one mass closing on a Monday would make all the other days look idle.
        """
        times = times[np.isfinite(times)]
        if history.start is None or not len(times):
            return None
        events = np.bincount(np.floor(_since_monday(history.start) + times).astype(int))
        first = int(np.flatnonzero(events)[0])
        events = events[first:]
        weekdays = (first + np.arange(len(events))) % 7
        weekend = max(WEEKENDS, key=lambda days: _evidence(events > 0, np.isin(weekdays, days)))
        off = np.isin(weekdays, weekend)
        if _evidence(events > 0, off) < LEAST_EVIDENCE:
            return None
        pace_off = (events[off].sum() + 0.5) / off.sum() / events[~off].mean()  # half an event keeps it above 0
        return cls(history.start, weekend, float(pace_off)) if pace_off <= MOST_PACE_OFF else None

    @property
    def _by_midnight(self) -> np.ndarray:
        """The working days done by each midnight of a week."""
        return np.r_[0.0, np.cumsum([self.pace_off if day in self.days_off else 1.0 for day in range(7)])]

    @property
    def share(self) -> float:
        """Working days per calendar day."""
        return float(self._by_midnight[-1]) / 7

    def worked(self, times: np.ndarray) -> np.ndarray:
        """The working days done by each time, since the Monday before time 0."""
        return _repeated(times + _since_monday(self.start), np.arange(8.0), self._by_midnight)

    def when(self, worked: np.ndarray) -> np.ndarray:
        """The inverse of `worked`."""
        return _repeated(worked, self._by_midnight, np.arange(8.0)) - _since_monday(self.start)

    def rhythm(self, edges: np.ndarray) -> np.ndarray:
        """Each period's pace, over that of a whole week."""
        return np.diff(self.worked(edges)) / np.diff(edges) / self.share


def _since_monday(start: datetime) -> float:
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    return start.weekday() + (start - midnight) / timedelta(days=1)


def _repeated(x: np.ndarray, across: np.ndarray, up: np.ndarray) -> np.ndarray:
    """The line through one week's points, repeated week after week. Infinity stays so."""
    finite = np.isfinite(x)
    weeks, rest = np.divmod(np.where(finite, x, 0.0), across[-1])
    return np.where(finite, weeks * up[-1] + np.interp(rest, across, up), x)


def _daily_times(history: History, counts: np.ndarray | None) -> np.ndarray:
    """The middle of each event's period, if the periods are short enough to tell its day."""
    widths = np.diff(history.edges)
    if counts is None or history.start is None or history.undated or widths.max() > 1.001:
        return np.zeros(0)
    return np.repeat(history.edges[1:] - widths / 2, counts)


def _evidence(active: np.ndarray, off: np.ndarray) -> float:
    """The log-likelihood ratio of days being active more rarely when `off`, against all days being alike."""
    if off.all() or not off.any() or active[off].mean() >= active[~off].mean():
        return 0.0
    return _log_likelihood(active[off]) + _log_likelihood(active[~off]) - _log_likelihood(active)


def _log_likelihood(active: np.ndarray) -> float:
    return float(sum(count * np.log(count / len(active)) for count in (active.sum(), (~active).sum()) if count))
