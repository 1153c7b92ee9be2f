"""How one exit criterion stands."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.subject import Rows, Subject
from bayes_srgm.config.goals import most_open, needs_growth, only_counted
from bayes_srgm.config.job import Criterion
from bayes_srgm.decisions.campaign import tests_short
from bayes_srgm.decisions.decision import Chance
from bayes_srgm.decisions.figures import Bug
from bayes_srgm.decisions.remedy import Blockage, blockage
from bayes_srgm.decisions.verdict import Grounds, typed
from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.history.history import History
from bayes_srgm.history.selection import open_bugs


def bugs_of(history: History, *, waived: bool) -> tuple[Bug, ...]:
    """The open bugs that are waived, or those that are not: the most serious first."""
    return tuple(Bug(bug.id, bug.severity, bug.age, bug.reason) for bug in open_bugs(history) if bug.waived == waived)


class Standing:
    """A criterion on its rows. Times are on the axis of the whole, which every selection shares.

    Attributes:
        whole: Whether its rows are all the rows.
        needed: The chance that a pass needs.
        open: Its open faults, but for the waived ones.
        warnings: Those that bear on it.
        grounds: What its status rests on.
    """

    def __init__(
        self,
        criterion: Criterion,
        rows: Rows,
        subject: Subject,
        of_file: Sequence[Caution],
        of_fit: Sequence[Caution],
        when: float,
    ) -> None:
        """The whole's warnings bear on any count (`of_file`) or on its forecasts too. The gate asks about `when`."""
        self.name = criterion.name
        self.target = criterion.target
        self.where = criterion.where
        self.history = rows.history
        self.fit = rows.fit
        self.release = rows.release(self.target)
        self.needed = self.target.confidence if self.release is None else self.release._outlook.target.confidence
        self.whole = self.history.selection == subject.history.selection
        self.open = None if self.history.open_now is None else self.history.open_now - self.history.waived_now
        self.growth = self.fit is not None and state_of(self.fit).growth

        chance = self.by_count(when)
        bearing = typed([*of_file, *self.history.warnings])
        if chance is None:
            chance = None if self.release is None else self.release.probability_by(when)
            shares_fit = self.fit is not None and self.fit is subject.fit
            bearing = typed([*of_fit, *bearing]) if shares_fit else [*bearing, *self._of_its_fit(rows.why_not)]
        if only_counted(self.target):
            bearing = [warning for warning in bearing if Effect.OF_GROWTH not in warning.effect]
        self.warnings = bearing
        self.grounds = Grounds(chance, self.needed, bearing, measured=self.chance(when) is not None)

    def _of_its_fit(self, why_not: str) -> list[Caution]:
        subject = self.name or self.history.selection or self.history.name
        if self.fit is None:
            cause = f"For {subject}: no model can be fitted. {why_not}".strip()
            remedy = "Limit its open faults alone, or select more rows."
            brief = "a selection has too few bugs for its target"
            return [Caution("too-few", cause, remedy, Gravity.GRAVE, brief=brief)]
        warnings = typed(state_of(self.fit).warnings)
        return [warning.about(subject) for warning in warnings if warning not in self.history.warnings]

    @property
    def excess(self) -> int:
        """How many more faults are open than the target can bear. A model of repeats counts fewer than are open."""
        counts_open = self.fit is None or state_of(self.fit).future.counts_open.all()
        most = most_open(self.target) if counts_open else self.target.open_faults
        if self.open is None or most is None or self.open <= most:
            return 0
        return self.open - int(most)

    @property
    def is_stuck(self) -> bool:
        """Whether the bugs that were closed without a fix break the target by themselves, so that no wait can help."""
        records = self.history.records
        return bool(self.excess) and records is not None and records.is_stuck.sum() > most_open(self.target)

    def by_count(self, time: float) -> float | None:
        """1 or 0 if counts of open faults and tests settle the target. Without a fit, they stand for later too."""
        if time > self.history.end and self.fit is not None and not self.is_stuck:
            return None
        if self.excess or tests_short(self.history, self.target):
            return 0.0
        return 1.0 if only_counted(self.target) else None

    def chance(self, time: float) -> float | None:
        """That the target holds, if the data tell. Without growth they tell nothing of faults still to be found."""
        if (counted := self.by_count(time)) is not None or self.release is None:
            return counted
        of_today = time <= self.history.end and not needs_growth(self.target)
        if self.growth or of_today or only_counted(self.target):
            return self.release.probability_by(time)
        return None

    def chance_at(self, time: float) -> Chance:
        return Chance(self.chance(time), counted=self.by_count(time) is not None)

    @property
    def holds(self) -> bool:
        """Whether the target holds today with the chance needed."""
        return (self.chance(self.history.end) or 0) >= self.needed

    @property
    def needs_testing(self) -> bool:
        """Whether it waits for more than fixes and planned tests."""
        return not (self.holds or only_counted(self.target))

    @cached_property
    def blockage(self) -> Blockage | None:
        return None if self.release is None or self.holds or self.is_stuck or not self.open else blockage(self.release)
