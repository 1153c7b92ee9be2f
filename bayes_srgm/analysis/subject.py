"""What a question is put to: a history with its fit, and the same for the rows that each criterion selects."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from bayes_srgm.analysis import fitting, summaries
from bayes_srgm.analysis.by_severity import Where, is_by_severity, of_severity
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.state import state_of
from bayes_srgm.config.goals import Target, only_counted, only_counts_faults
from bayes_srgm.config.options import Options
from bayes_srgm.decisions.escapes import lacks_release
from bayes_srgm.decisions.figures import Readings
from bayes_srgm.decisions.outlook import Outlook
from bayes_srgm.decisions.releasable import releasable
from bayes_srgm.decisions.release import Release
from bayes_srgm.decisions.severity import Share
from bayes_srgm.errors import InputError, TooLittleData
from bayes_srgm.history.history import History

Progress = Callable[[str], None] | None
MOST_DRAWS = 4000  # for the fit of a selection


@dataclass(frozen=True, eq=False)
class Rows:
    """Some of the bugs, or all. They have no fit if they are too few for one, and `why_not` says so.

    If they are a `share`, the fit is that of all the bugs.
    """

    history: History
    fit: Fit | None
    why_not: str = ""
    share: bool = False
    _releases: dict[Target, Release] = field(default_factory=dict, repr=False)

    def release(self, target: Target) -> Release | None:
        """The search for a target's dates, which is made once."""
        if self.fit is None or target in self._releases:
            return self._releases.get(target)
        state = state_of(self.fit)
        future = releasable(state.future)
        if self.share:
            future = Share(future, self.history)
        self._releases[target] = Release(Outlook(future, target, state.growth))
        return self._releases[target]


class Subject:
    """A fit, or a history that has none, whose count of open bugs may still settle a question.

    Attributes:
        failure: Why there is no fit. It is raised for a question that the count does not settle.
    """

    def __init__(self, whole: Fit | History, failure: InputError | None = None) -> None:
        self.fit = whole if isinstance(whole, Fit) else None
        self.history = whole.history if isinstance(whole, Fit) else whole
        self.failure = failure
        self._parts: dict[Any, History] = {}
        self._rows = {(self.history.selection, False): Rows(self.history, self.fit)}
        self._last_asked = self

    def add(self, where: Where, part: History) -> None:
        """Take the history of the rows that `where` selects."""
        self._parts[_key(where)] = part

    def asked(self, question: Question) -> Subject:
        """The same draws under a question's waivers, and under its planned date unless that takes another fit."""
        if self.fit is not None and lacks_release(state_of(self.fit).ensemble):
            history = question.waiving(self.history)
        else:
            history = question.prepare(self.history)
        if _terms(history) == _terms(self.history):
            return self
        if _terms(history) != _terms(self._last_asked.history):
            self._last_asked = Subject(history if self.fit is None else _moved(self.fit, history), self.failure)
            self._last_asked._parts = self._parts
        return self._last_asked

    def rows(self, where: Where, target: Target, progress: Progress = None) -> Rows:
        """The rows on which a criterion is judged.

        Faults still to be found are split among the severities by their shares. Open bugs are not, because serious
        ones are fixed sooner.
        """
        part = self._part(where) if where else self.history
        of_a_severity = part.selection != self.history.selection and is_by_severity(self.history, where)
        share = of_a_severity and self.fit is not None and only_counts_faults(target) and not only_counted(target)
        if (part.selection, share) not in self._rows:
            part = self._like_whole(part)
            rows = Rows(part, self.fit, share=True) if share else self._fitted(part, progress)
            self._rows[part.selection, share] = rows
        return self._rows[part.selection, share]

    def _part(self, where: Where) -> History:
        if _key(where) not in self._parts:
            self._parts[_key(where)] = of_severity(self.history, where)
        return self._parts[_key(where)]

    def _like_whole(self, part: History) -> History:
        """With the milestones, the test cases and the waivers of the whole."""
        part = replace(part, milestones=self.history.milestones, cases=self.history.cases)
        whole, records = self.history.records, part.records
        if whole is None or not whole.waivers or records is None or records.ids is None:
            return part
        return part.with_waivers({bug: reason for bug, reason in whole.waivers.items() if bug in records.ids})

    def _fitted(self, part: History, progress: Progress) -> Rows:
        """A selection gets the default set, since the whole's own priors and fixed values are about all the rows."""
        if self.fit is None:
            return Rows(part, None)
        setting: Any = self.fit.setting
        draws = min(state_of(self.fit).ensemble.size, MOST_DRAWS)
        try:
            return Rows(part, fitting.fit(part, setting=setting, draws=draws, seed=self.fit.seed, progress=progress))
        except InputError as error:
            return Rows(part, None, str(error))

    @cached_property
    def as_stream(self) -> Fit:
        """The history fitted as a stream. A version's model would forecast the fading of other projects' versions."""
        assert self.fit is not None
        draws = min(state_of(self.fit).ensemble.size, MOST_DRAWS)
        return fitting.fit_with(self.history, Options(setting="stream", draws=draws, seed=self.fit.seed))

    @cached_property
    def readings(self) -> Readings | None:
        """They take a second fit, so they are kept."""
        return None if self.fit is None else summaries.readings(self.fit)


def _key(where: Where) -> Any:
    return tuple((column, tuple(values)) for column, values in where.items())


def _terms(history: History) -> Any:
    """What a question can change in a history."""
    return history.milestones, None if history.records is None else dict(history.records.waivers)


def _moved(fit: Fit, history: History) -> Fit:
    state = state_of(fit)
    members = [replace(member, spec=member.spec.on(history)) for member in state.ensemble.members]
    return Fit(history, members, fit.seed, state.notes)


def subject_of(
    history: History,
    question: Question,
    fit: Callable[[History], Fit],
    parts: Sequence[History] = (),
    progress: Progress = None,
) -> Subject:
    """Fit what a question needs. What cannot be answered is refused before the fit.

    Args:
        history: All the rows.
        question: The question.
        fit: Makes the fit of a history. If it finds too little data, the subject has no fit.
        parts: The history of each criterion that selects rows, in their order. Those by severity can do without.
        progress: Is told how the fits of those go.
    """
    question.check(history)
    history = question.prepare(history)
    try:
        subject = Subject(fit(history))
    except TooLittleData as error:
        subject = Subject(history, error)
    selecting = [criterion for criterion in question.criteria if criterion.where]
    for criterion, part in zip(selecting, parts, strict=False):
        subject.add(criterion.where, part)
    for criterion in selecting:
        subject.asked(question).rows(criterion.where, criterion.target, progress)
    return subject
