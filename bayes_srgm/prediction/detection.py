"""One view of the detection process, whether it comes from a curve or from the draws of a fit."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History

EARLIEST = 1e-100  # stands for time 0, where some curves have no finite rate


class Detection(ABC):
    """Expected detections since the first knot. Times are shared or by draw; results have a row for each draw."""

    draws: int
    knots: np.ndarray
    means: np.ndarray  # `expected` at the knots
    plain: Detection  # the same curves from time 0 and without drift, along which time is rolled back

    @abstractmethod
    def expected(self, times: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def rate(self, times: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def undetected(self, times: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def arrivals(self, rows: np.ndarray, start: float, end: float) -> Callable[[float], Any]:
        """The derivative of `expected` for some draws, as a column, at one time from `start` to `end`."""

    def time_of(self, levels: np.ndarray) -> np.ndarray:
        """When the expected detections reach each level: interpolation, then secant steps within the knots' cell."""
        if self.draws == 1:
            cell = self.means[0].searchsorted(levels)
        else:
            cell = np.array([mean.searchsorted(row) for mean, row in zip(self.means, levels, strict=True)])
        cell = np.clip(cell, 1, len(self.knots) - 1)
        low, high = self.knots[cell - 1], self.knots[cell]
        below, above = (np.take_along_axis(self.means, at, axis=1) for at in (cell - 1, cell))
        run = (high - low) / np.maximum(above - below, 1e-200)
        times = np.clip(low + (levels - below) * run, low, high)
        for _ in range(2):
            times = np.clip(times + (levels - self.expected(times)) * run, low, high)
        return np.where(levels > 0, times, 0.0)

    def rolled_back(self, times: np.ndarray, backlog: np.ndarray) -> np.ndarray:
        """When instant removal would have left as many faults as remain with this backlog."""
        found = self.plain.expected(times)
        levels = np.where(backlog < found * (1 - 1e-5), found - backlog, 0.0)  # closer than that is solver noise
        return np.where(backlog > 1e-9, np.minimum(self.plain.time_of(levels), times), times)

    @cached_property
    def peak(self) -> np.ndarray:
        """When each draw's rate is highest, as a column."""
        return self.knots[self.rate(self.knots).argmax(1), None]

    def worst_intensity(self, times: np.ndarray, rollback: np.ndarray) -> np.ndarray:
        """The highest rate since the roll-back time: on an S-shaped curve, open faults must not look like a gain."""
        highest = self.plain.rate(np.clip(self.plain.peak, rollback, times))
        return np.maximum(self._level(times) * highest, self.rate(times))

    def _level(self, times: np.ndarray) -> np.ndarray:
        """How far the rate has drifted from the plain curve's, as a factor."""
        plain = self.plain.rate(times)
        return np.divide(self.rate(times), plain, out=np.ones(plain.shape), where=plain > 1e-250)

    def ahead(self, times: np.ndarray, span: float) -> np.ndarray:
        """The detections expected in the `span` after each time."""
        return np.maximum(self.expected(times + span) - self.expected(times), 0)

    def reliability(self, times: np.ndarray, rollback: np.ndarray, mission: float) -> np.ndarray:
        """The probability of no failure in a mission that starts at the worst time since the roll-back."""
        plain = self.plain
        worst = plain.ahead(np.clip(plain.peak - mission / 2, rollback, times), mission)
        more = self._level(times) * np.maximum(worst - plain.ahead(times, mission), 0)
        return np.exp(-self.ahead(times, mission) - more)


class DetectionSource(ABC):
    """What a curve and a fit have in common."""

    @abstractmethod
    def _detection(self, start: float, horizon: float, draws: int) -> Detection:
        """The detection process from time 0, or from the end of a fit's history, to `horizon`."""


class Fitted(DetectionSource):
    """A source with a past."""

    _state: Any

    @property
    @abstractmethod
    def history(self) -> History: ...


class Tabulated(Detection):
    """Paths known at knots, joined by monotone cubics."""

    def __init__(self, knots: np.ndarray, means: np.ndarray, rates: np.ndarray, undetected: np.ndarray) -> None:
        from scipy.interpolate import PchipInterpolator

        self.draws = len(means)
        self.knots = knots
        self.means = np.maximum.accumulate(means, 1)
        self.plain = self
        self._bounded = np.isfinite(undetected).all(1, keepdims=True)
        self._undetected = np.where(self._bounded, undetected, 0)
        with np.errstate(all="ignore"):  # flat stretches
            self._cubics = PchipInterpolator(knots, self.means.T).c
        self._rates = np.where(np.isfinite(rates), rates, np.gradient(self.means, knots, axis=1))

    def _locate(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        cell = np.clip(np.searchsorted(self.knots, times, side="right") - 1, 0, len(self.knots) - 2)
        return np.arange(self.draws)[:, None], cell, times - self.knots[cell]

    def expected(self, times: np.ndarray) -> np.ndarray:
        row, cell, x = self._locate(times)
        a, b, c, d = self._cubics[:, cell, row]
        return ((a * x + b) * x + c) * x + d

    def _between(self, table: np.ndarray, times: np.ndarray) -> np.ndarray:
        row, cell, x = self._locate(times)
        share = np.minimum(x / np.diff(self.knots)[cell], 1)
        return np.maximum((1 - share) * table[row, cell] + share * table[row, cell + 1], 0)

    def rate(self, times: np.ndarray) -> np.ndarray:
        return self._between(self._rates, times)

    def undetected(self, times: np.ndarray) -> np.ndarray:
        return np.where(self._bounded, self._between(self._undetected, times), np.inf)

    def arrivals(self, rows: np.ndarray, start: float, end: float) -> Callable[[float], Any]:
        slopes = self._cubics[:3, :, rows, None] * np.array([3.0, 2.0, 1.0])[:, None, None, None]

        def rate(time: float) -> np.ndarray:
            time = min(time, self.knots[-1])
            cell = min(int(self.knots.searchsorted(time, "right")), len(self.knots) - 1) - 1
            a, b, c = slopes[:, cell]
            x = time - self.knots[cell]
            return (a * x + b) * x + c

        return rate


def tabulate(paths: Callable[[np.ndarray, bool], Sequence[np.ndarray]], start: float, horizon: float) -> Tabulated:
    """The process whose `paths(times, from_today)` are the expected detections, their rate and the faults left."""

    def at(knots: np.ndarray, from_today: bool) -> Tabulated:
        means, rates, undetected = paths(knots, from_today)
        if not np.isfinite(means).all():
            raise InputError(f"Some of the fit's draws overflow before time {horizon:g}. Choose an earlier time.")
        return Tabulated(knots, means, rates, undetected)

    if not start:
        return at(horizon * np.linspace(0, 1, 241) ** 2.5, False)
    ahead = np.unique(start + (horizon - start) * np.linspace(0, 1, 121) ** 2)
    future = at(ahead, True)
    future.plain = at(np.r_[start * np.linspace(0, 1, 121)[:-1] ** 2, ahead], False)
    return future
