"""A test plan's progress: the cases executed and passed, out of those planned."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_srgm.cells.column import Place, nth_row
from bayes_srgm.errors import number
from bayes_srgm.history import checks
from bayes_srgm.history.part import HistoryPart, Window
from bayes_srgm.history.work import checked_amounts


@dataclass(frozen=True, eq=False)
class Cases(HistoryPart):
    """The test cases `executed` and `passed` in each period, and the number `planned` for the whole campaign."""

    executed: np.ndarray
    passed: np.ndarray | None = None
    planned: float | None = None

    @classmethod
    def given(cls, periods: int, executed: Any, passed: Any, planned: Any, place: Place = nth_row) -> Cases:
        """A user's numbers, checked. A case may pass in a later period than it was first executed."""
        executed = checked_amounts(checks.floats(executed, "executed"), "count of tests executed", place)
        if passed is not None:
            passed = checked_amounts(checks.floats(passed, "passed"), "count of tests passed", place)
        checks.same_length(periods, executed=executed, passed=passed)
        if passed is not None:
            all_passed = np.cumsum(passed)
            all_executed = np.cumsum(executed)
            checks.refuse(
                all_passed > all_executed,
                place,
                lambda row: (
                    f"more tests have passed ({all_passed[row]:g}) than were executed ({all_executed[row]:g}) so far. "
                    "Check for swapped columns."
                ),
            )
        return cls(executed, passed, None if planned is None else number(planned, "The tests planned", above=0))

    @property
    def executed_share(self) -> float | None:
        """The share of the planned cases that were executed."""
        return None if self.planned is None else min(float(self.executed.sum()) / self.planned, 1.0)

    @property
    def passed_share(self) -> float | None:
        """The share of the executed cases that passed."""
        if self.passed is None or not self.executed.any():
            return None
        return float(self.passed.sum() / self.executed.sum())

    def within(self, window: Window) -> Cases:
        """Cases from before a later start still count towards the plan, so the first period holds them too."""
        from_the_start = replace(window, new_edges=np.r_[0.0, window.new_edges[1:]])
        passed = None if self.passed is None else from_the_start.sums(self.passed)
        return Cases(from_the_start.sums(self.executed), passed, self.planned)
