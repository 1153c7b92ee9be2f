"""The steps behind the page. Each calls what the command calls, and none knows of Shiny."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from bayes_srgm._spelling import as_flags
from bayes_srgm.analysis.analyze import Analysis, analyze
from bayes_srgm.analysis.compare import compare
from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.fit import Fit, planned
from bayes_srgm.analysis.fitting import fit
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.storage import image
from bayes_srgm.analysis.subject import Subject, subject_of
from bayes_srgm.app.choices import SEED, Form, Order, plan, question
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.history.history import History
from bayes_srgm.report import page
from bayes_srgm.report.ranking import CURVES


@dataclass
class Groundwork:
    """What questions are put to. It has no analysis if the history is too thin for a fit.

    `under_plan` is the subject under the latest `plan` of effort. It keeps its searches for the next question.
    """

    subject: Subject
    analysis: Analysis | None = None
    plan: Any = None
    under_plan: Subject | None = None


class Answered(NamedTuple):
    """A decision, its `html`, and the `command` that gives the same numbers."""

    command: str
    decision: Decision
    analysis: Analysis | None
    html: str


def fitted(history: History, options: dict[str, Any], progress: Callable[[str], None]) -> Groundwork:
    progress("Fitting")
    subject = subject_of(history, Question(), lambda whole: fit(whole, **options, seed=SEED, progress=progress))
    return Groundwork(subject, analyze(subject, Question(), progress=progress) if subject.fit else None)


def asked(done: Groundwork, order: Order, form: Form) -> Answered:
    """The answer to the form's question. Nothing is fitted again."""
    command = order.command(form)
    analysis = done.analysis
    if analysis is None:
        decision = decide(done.subject, question(form))
    else:
        if (effort := plan(form)) != done.plan:
            done.under_plan = Subject(planned(analysis.fit, effort))
            done.plan = effort
        analysis = analysis.ask(question(form), done.under_plan)
        decision = analysis.decision
    return Answered(command, decision, analysis, page.fragment(decision, analysis, command))


def compared(history: History, options: dict[str, Any], progress: Callable[[str], None]) -> pd.DataFrame:
    progress("Fitting")
    return compare(fit(history, CURVES, seed=SEED, progress=progress), progress=progress)


def report(analysis: Analysis, command: str) -> bytes:
    with as_flags():
        return page.render(analysis, command, refit=command).encode()


def saved(result: Fit) -> bytes:
    return image(state_of(result))
