"""What a question is put to: a history with its fit, and the same for the rows that each criterion selects."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayes_srgm.analysis import fitting
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.state import state_of
from bayes_srgm.config.goals import Target
from bayes_srgm.decisions.release import Release
from bayes_srgm.errors import InputError, TooLittleData
from bayes_srgm.history.history import History

Progress = Callable[[str], None] | None
Where = Mapping[str, Sequence[str]]
MOST_DRAWS = 4000  # for the fit of a selection


@dataclass(frozen=True, eq=False)
class Rows:
    """Some of the bugs, or all. They have no fit if they are too few for one, and `why_not` says so."""

    history: History
    fit: Fit | None
    why_not: str = ""
    _releases: dict[Target, Release] = field(default_factory=dict, repr=False)

    def release(self, target: Target) -> Release | None:
        """The search for a target's dates, which is made once."""
        if self.fit is not None and target not in self._releases:
            self._releases[target] = self.fit.release_time(target)
        return self._releases.get(target)


class Subject:
    """A fit, or a history that has none, whose count of open bugs may still settle a question.

    Attributes:
        failure: Why there is no fit. It is raised for a question that the count does not settle.
    """

    def __init__(self, whole: Fit | History, failure: InputError | None = None) -> None:
        self.fit = whole if isinstance(whole, Fit) else None
        self.history = whole.history if isinstance(whole, Fit) else whole
        self.failure = failure
        self.whole = Rows(self.history, self.fit)
        self._selections: dict[Any, Rows] = {_key({}): self.whole}

    def add(self, where: Where, part: History, progress: Progress = None) -> None:
        """Take the history of the rows that `where` selects, and fit it unless the same rows have a fit already."""
        same = [rows for rows in self._selections.values() if rows.history.selection == part.selection]
        self._selections[_key(where)] = same[0] if same else self._fitted(part, progress)

    def rows(self, where: Where) -> Rows:
        if _key(where) not in self._selections:
            raise InputError("A saved fit has no rows for the criteria to select. Give the file of the history.")
        return self._selections[_key(where)]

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


def _key(where: Where) -> Any:
    return tuple((column, tuple(values)) for column, values in where.items())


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
        parts: The history of each criterion that selects rows, in their order.
        progress: Is told how the fits of those go.
    """
    question.check(history)
    history = question.prepare(history)
    try:
        subject = Subject(fit(history))
    except TooLittleData as error:
        subject = Subject(history, error)
    wheres = [criterion.where for criterion in question.criteria if criterion.where]
    for where, part in zip(wheres, parts, strict=False):
        subject.add(where, part, progress)
    return subject
