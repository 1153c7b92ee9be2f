"""Draws summed up as a median within its 90% interval: at one time, or at several."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

INTERVAL = (0.05, 0.5, 0.95)


def interval(draws: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The 5%, 50% and 95% points over the first axis. Each is one of the draws, so counts stay whole."""
    return np.quantile(np.asarray(draws, dtype=float), INTERVAL, axis=0, method="inverted_cdf", weights=weights)


class Range(NamedTuple):
    """A median within its 90% interval."""

    lower: float
    median: float
    upper: float

    @classmethod
    def of(cls, draws: Any) -> Range:
        return cls(*interval(np.ravel(draws)).tolist())

    @classmethod
    def exactly(cls, value: float) -> Range:
        return cls(value, value, value)

    def whole(self) -> dict[str, int]:
        """The limits of a count, by name."""
        return {name: round(value) for name, value in self._asdict().items()}


@dataclass(frozen=True, eq=False)
class Band:
    """A range at each of some times."""

    times: np.ndarray
    lower: np.ndarray
    median: np.ndarray
    upper: np.ndarray

    @classmethod
    def of(cls, times: np.ndarray, draws: np.ndarray) -> Band:
        """From draws with a column for each time."""
        return cls(times, *interval(draws))

    def ranges(self) -> list[Range]:
        return [Range(*limits) for limits in np.column_stack([self.lower, self.median, self.upper]).tolist()]

    def plus(self, amount: float | np.ndarray) -> Band:
        return Band(self.times, self.lower + amount, self.median + amount, self.upper + amount)

    def scaled(self, factor: float | np.ndarray) -> Band:
        return Band(self.times, self.lower * factor, self.median * factor, self.upper * factor)

    def then(self, later: Band) -> Band:
        return Band(
            np.r_[self.times, later.times],
            np.r_[self.lower, later.lower],
            np.r_[self.median, later.median],
            np.r_[self.upper, later.upper],
        )

    def starting_at(self, time: float, value: float) -> Band:
        """The band with a first point that is known for certain."""
        return Band.of(np.array([time]), np.array([[value]])).then(self)
