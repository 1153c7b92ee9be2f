"""What the parts of a history share: they cannot be changed, and each knows how to follow a change of periods.

To observe something new, write a `HistoryPart` and give `History` a field for it. Cutting, regrouping, saving and the
groups' fingerprints then find it by themselves.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

SAME_EDGE = 1e-9  # two edges are the same if they differ by less than this share of the history's length


def read_only(value: Any) -> Any:
    """The value with a read-only copy in the place of each array."""
    if isinstance(value, Mapping):
        return {name: read_only(item) for name, item in value.items()}
    if isinstance(value, np.ndarray):
        value = value.copy()
        value.flags.writeable = False
    return value


def sums_over(values: np.ndarray, edges: np.ndarray, new_edges: np.ndarray) -> np.ndarray:
    """Amounts per period, in other periods. Where one splits a period, its amount is taken as even within it."""
    slack = SAME_EDGE * abs(edges[-1])
    nearest = np.minimum(np.searchsorted(edges, new_edges - slack), len(edges) - 1)
    if (np.abs(edges[nearest] - new_edges) <= slack).all() and np.diff(nearest).all():
        return np.add.reduceat(values[: nearest[-1]], nearest[:-1])
    return np.diff(np.interp(new_edges, edges, np.r_[0.0, np.cumsum(values)]))


@dataclass(frozen=True)
class Window:
    """New periods for a history, with its present `edges` and counts. Time 0 moves to the first of `new_edges`."""

    new_edges: np.ndarray
    edges: np.ndarray
    detected: np.ndarray
    backlog: np.ndarray | None

    @property
    def origin(self) -> float:
        return float(self.new_edges[0])

    @property
    def end(self) -> float:
        return float(self.new_edges[-1])

    @property
    def skipped(self) -> int:
        """How many of the present periods lie before the new time 0."""
        return int(np.searchsorted(self.edges, self.origin - SAME_EDGE * self.edges[-1]))

    def sums(self, values: np.ndarray) -> np.ndarray:
        return sums_over(values, self.edges, self.new_edges)


class HistoryPart(ABC):
    """A frozen dataclass of things observed. It is saved field by field, and made again from arrays, lists and text.

    Its arrays of numbers all have one length, except one that is called `edges`.
    """

    @abstractmethod
    def within(self, window: Window) -> Self | None:
        """This part in the window's periods."""

    def __post_init__(self) -> None:
        self._set(**vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def _set(self, **values: Any) -> None:
        vars(self).update(read_only(values))
