"""What the surfaces read until they have moved to `Decision`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_srgm.analysis.decide import _aftermath, _effort, default_target
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.next_steps import _passing
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.question import check_target as check_target
from bayes_srgm.analysis.standing import Standing as Standing
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.subject import Subject
from bayes_srgm.analysis.timing import Timing
from bayes_srgm.config.modelfile import Criterion
from bayes_srgm.decisions.horizons import usual_periods
from bayes_srgm.decisions.verdict import Gate, typed
from bayes_srgm.history.history import History


@dataclass(frozen=True)
class Selected(Criterion):
    subject: Any = None


def select(whole: Any, history: History, criteria: Any, parts: Any, progress: Any = None) -> tuple[Selected, ...]:
    subject = Subject(whole or history)
    for where, part in zip([criterion.where for criterion in criteria if criterion.where], parts, strict=True):
        subject.add(where, part, progress)
    return tuple(Selected(each.target, each.name, each.where, subject) for each in criteria)


def subject_for(whole: Any, question: Question) -> Subject:
    if isinstance(whole, Subject):
        return whole
    return next((each.subject for each in question.criteria if isinstance(each, Selected)), None) or Subject(whole)


class Answer:
    def __init__(self, whole: Fit | History | Subject, question: Question, doubts: Sequence[str] = ()) -> None:
        subject = subject_for(whole, question)
        fit, history = subject.fit, subject.history
        planned = question.check(history)
        self.growth = fit is not None and state_of(fit).growth
        self.span = question.after or (question.costs and question.costs.warranty)
        self.span = self.span or usual_periods(history) * history.period
        target, self.default, self.after_asked = question.target, "", question.after is not None
        if fit and not (target or question.costs or question.criteria):
            target, self.default = default_target(fit, question.confidence)
        warnings = typed([*(fit or history).warnings, *doubts])
        criteria = [Criterion(target), *question.criteria] if target else question.criteria
        self.criteria: Any = [
            Standing(each, subject.rows(each.where), history, warnings, planned or history.end) for each in criteria
        ]
        for each in self.criteria:
            each.evidence = each.grounds
        self.verdict = Gate(
            [each.grounds for each in self.criteria],
            typed([*warnings, *(warning for each in self.criteria for warning in each.warnings)]),
        )
        timing = self._timing = Timing(subject, self.criteria, question.costs, planned)
        self.target = timing.main.target if timing.main else None
        self.time, self.reason, self.cost = timing.promise.time, timing.promise.reason, timing.cost_at
        self.sign_off = timing.sign_off and np.array(timing.sign_off.times)
        self.firm, self.passing = timing._firm, _passing(timing)
        after, effort = fit and _aftermath(fit, timing, question), fit and _effort(fit, timing)
        self.afterwards, self.effort_needed = after and (after.time, after.faults), effort and effort.needed

    def __getattr__(self, name: str) -> Any:
        return getattr(self._timing, name)

    def probability(self, time: float) -> float | None:
        return None if self.main is None else self.main.chance(time)
