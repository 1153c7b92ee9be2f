"""What the source of a history shows besides the faults that were counted. It tells what a quiet spell is worth."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bayes_srgm.history.part import HistoryPart, Window


@dataclass(frozen=True, eq=False)
class Witness(HistoryPart):
    """What else the source shows.

    Attributes:
        created: How many rows of any kind were created in each period, counted or not.
        hours: In each period, a column that looks like test effort and is not used as such.
        hours_name: The name of that column.
        today: The time at which the source was read, if the history runs past it.
        complete: Whether the source was the tracker itself, and so cannot be stale.
    """

    created: np.ndarray | None = None
    hours: np.ndarray | None = None
    hours_name: str = ""
    today: float | None = None
    complete: bool = False

    def within(self, window: Window) -> Witness:
        return replace(
            self,
            created=None if self.created is None else window.sums(self.created),
            hours=None if self.hours is None else window.sums(self.hours),
            today=None if self.today is None else self.today - window.origin,
        )
