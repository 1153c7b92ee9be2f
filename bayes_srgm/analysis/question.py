"""What a user asks of a release."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from bayes_srgm.config.goals import Costs, Target
from bayes_srgm.config.modelfile import Criterion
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
        after: The time after the release for which to forecast faults.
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

    def check(self, history: History) -> float | None:
        """Refuse what this history cannot answer, which needs no fit, and give the time of the planned release."""
        for target in filter(None, [self.target, *(criterion.target for criterion in self.criteria)]):
            check_target(history, target)
        if self.after is not None:
            number(self.after, "The time after the release", above=0, below=MOST_HISTORIES * history.end)
        planned = None if self.date is None else future_time(history, self.date)
        if planned is not None and history.start is not None and history.date_at(planned) is None:
            raise InputError(f"{self.date} lies beyond the calendar. Write a date as YYYY-MM-DD, not as a number.")
        return planned

    def prepare(self, history: History) -> History:
        """The history to fit for this question."""
        return history


def check_target(history: History, target: Target) -> None:
    if target.open_faults is not None and history.backlog is None:
        raise InputError(
            "The history does not record fixes, so it has no count of open faults. Give it the fixes, or limit the "
            "faults left instead."
        )
