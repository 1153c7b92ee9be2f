"""What a user asks of a release."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from bayes_srgm._spelling import option
from bayes_srgm.config.goals import Costs, Target
from bayes_srgm.config.job import Criterion
from bayes_srgm.decisions.campaign import check_cases
from bayes_srgm.decisions.escapes import released_already
from bayes_srgm.decisions.horizons import distant
from bayes_srgm.decisions.release import future_time
from bayes_srgm.errors import InputError, number
from bayes_srgm.history.history import History

MOST_HISTORIES = 1000  # how far past the end a question may reach


@dataclass(frozen=True)
class Question:
    """What a user asks of a release.

    Attributes:
        date: A planned release.
        confidence: That of the default target.
        criteria: Further targets that must hold, each on its own rows.
        after: The time after the release in which faults count as escapes.
        periods: How many periods to forecast.
        waivers: By id, the bugs to take out of the criteria, each with its reason or "".
        today: The day on which it is asked, which tells how old the data are.
    """

    target: Target | None = None
    costs: Costs | None = None
    date: str | None = None
    confidence: float = 0.9
    criteria: tuple[Criterion, ...] = ()
    after: float | None = None
    periods: int | None = None
    waivers: Mapping[str, str] = field(default_factory=dict)
    today: datetime.date | None = None

    @property
    def all_criteria(self) -> list[Criterion]:
        """The target, as the first criterion, and then the others. Those on escapes count them within `after`."""
        criteria = [Criterion(self.target), *self.criteria] if self.target else self.criteria
        return [replace(criterion, target=self._within_after(criterion.target)) for criterion in criteria]

    def _within_after(self, target: Target) -> Target:
        return target if target.escapes is None else replace(target, after_release=self.after or target.after_release)

    def check(self, history: History) -> float | None:
        """Refuse what this history cannot answer, which needs no fit, and give the time of the planned release."""
        for criterion in self.all_criteria:
            check_target(history, criterion.target)
        if self.after is not None:
            number(self.after, "The time after the release", above=0, below=MOST_HISTORIES * history.end)
        if self.date is None:
            released = history.milestones.released
            return released if released is not None and released > history.end else None
        try:
            planned = future_time(history, self.date)
        except InputError as error:
            if history.time_at(self.date) < history.end:
                raise InputError(f"{error} If the version is out, give {option('released')}.", option="date") from None
            raise
        if history.start is not None and history.date_at(planned) is None:
            raise InputError(f"{self.date} lies beyond the calendar. Write a date as YYYY-MM-DD, not as a number.")
        return planned

    def prepare(self, history: History) -> History:
        """The history to fit for this question: with its waivers, and with the release that it asks about.

        To ask about the escapes of a version that has no date is to ask about a release today.
        """
        history = self.waiving(history)
        known = history.milestones.released
        if released_already(history) is not None:
            return history
        if self.date is not None:
            planned = future_time(history, self.date)
            return history if known is None and distant(history, planned) else _releasing(history, planned)
        asks_escapes = any(criterion.target.escapes is not None for criterion in self.all_criteria)
        return _releasing(history, history.end) if asks_escapes and known is None else history

    def waiving(self, history: History) -> History:
        return history.with_waivers(self.waivers) if self.waivers else history


def _releasing(history: History, time: float) -> History:
    """With the release planned for this time, unless a code drop is still to come then."""
    planned = history.milestones
    if any(drop.at >= time for drop in planned.drops):
        return history
    delay = 0 if planned.released is None else time - planned.released
    return history.with_milestones(released=time, successors=[later + delay for later in planned.successors])


def check_target(history: History, target: Target) -> None:
    check_cases(history, target)
    if target.open_faults is not None and history.open_now is None:
        raise InputError(
            "The history does not record fixes, so it has no count of open faults. Give it the fixes, or limit the "
            "faults left instead."
        )
