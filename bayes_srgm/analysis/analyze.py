"""The whole job on a fit: the decision, and a short backtest of the forecasts behind it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from bayes_srgm.analysis.backtest import backtest
from bayes_srgm.analysis.checks import backtest_warnings
from bayes_srgm.analysis.decide import decide, with_doubts
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.runs import RunSeries
from bayes_srgm.analysis.subject import Progress, Subject
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.errors import InputError

BACKTEST_ORIGINS = 3
BACKTEST_DRAWS = 400


@dataclass(frozen=True)
class Analysis:
    """A decision with a short backtest, or with the error that says why there is none.

    The `course` holds the runs on earlier states of the history, if there were any.
    """

    subject: Subject
    question: Question
    decision: Decision
    backtest: pd.DataFrame | InputError
    course: RunSeries | None = None

    @property
    def fit(self) -> Fit:
        """With the question's waivers and planned release."""
        fit = self.subject.asked(self.question).fit
        assert fit is not None
        return fit

    def ask(self, question: Question, subject: Subject | None = None) -> Analysis:
        """Another question put to the same draws, with no refit. A `subject` may hold them under another plan."""
        subject = subject or self.subject
        decision = with_doubts(decide(subject, question), backtest_warnings(self.backtest))
        return replace(self, subject=subject, question=question, decision=decision, course=None)


def analyze(
    subject: Subject | Fit,
    question: Question,
    progress: Progress = None,
    decided: Callable[[Decision], None] | None = None,
) -> Analysis:
    """Decide, tell `decided`, and then backtest. A backtest can add to the warnings, but changes no status."""
    if isinstance(subject, Fit):
        subject = Subject(subject)
    assert subject.fit is not None
    decision = decide(subject, question)
    if decided is not None:
        decided(decision)
    table: pd.DataFrame | InputError
    try:
        table = backtest(subject.fit, origins=BACKTEST_ORIGINS, draws=BACKTEST_DRAWS, progress=progress)
    except InputError as error:
        table = error
    return Analysis(subject, question, with_doubts(decision, backtest_warnings(table)), table)
