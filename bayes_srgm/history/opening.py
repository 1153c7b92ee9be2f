"""The opening backlog: faults that were found before time 0 and were still open then."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayes_srgm.history.part import HistoryPart, Window
from bayes_srgm.history.periods import tally

# Earlier reports are counted in this many periods, which shrink geometrically to this share of the oldest one's age:
# a fault's age changes its chance of a fix most while it is young.
EARLIER_PERIODS = 24
YOUNGEST_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class OpeningBacklog(HistoryPart):
    """How many were open, and, to give them their ages, all the faults `detected` in earlier periods up to time 0."""

    count: int
    edges: np.ndarray | None = None
    detected: np.ndarray | None = None

    @classmethod
    def among(cls, count: int, found: np.ndarray) -> OpeningBacklog:
        """The backlog left by the faults found at these negative times, in order."""
        edges = np.r_[found[0] * np.geomspace(1, YOUNGEST_SHARE, EARLIER_PERIODS), 0.0]
        return cls(count, edges, tally(found, edges))

    def within(self, window: Window) -> OpeningBacklog | None:
        skipped = window.skipped
        if not skipped:
            return self
        if window.backlog is None or not window.backlog[skipped - 1]:
            return None
        edges = window.edges[: skipped + 1]
        detected = window.detected[:skipped]
        if self.edges is not None and self.detected is not None:
            edges = np.r_[self.edges[:-1], edges]
            detected = np.r_[self.detected, detected]
        return OpeningBacklog(int(window.backlog[skipped - 1]), edges - window.origin, detected)
