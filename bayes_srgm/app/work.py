"""The steps behind the page. Each calls what the command calls, and none knows of Shiny."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from bayes_srgm.analysis.analyze import Analysis, analyze
from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.fit import planned
from bayes_srgm.analysis.fitting import file_content, fit_with, prepared
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.subject import Subject
from bayes_srgm.app.choices import MODEL_FILE, TYPED, Order
from bayes_srgm.app.fields import Form
from bayes_srgm.app.uploads import ChosenFiles
from bayes_srgm.config.job import Job
from bayes_srgm.config.job_text import job_text
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.errors import Caution, InputError, TooLittleData
from bayes_srgm.history.history import History
from bayes_srgm.reading.read import account, read_parts
from bayes_srgm.report import page

Progress = Callable[[str], None]


def history_of(source: ChosenFiles, reading: Mapping[str, Any]) -> History:
    """A nightly job may classify a value that one export lacks. On the page, that can only be a mistake."""
    try:
        history = account(source.files(), {**reading, **source.second_table()}).history
    except InputError as error:
        quoting = (name for name in TYPED if name in reading and repr(reading[name]) in str(error))
        error.option = error.option or next(quoting, "")  # an error that quotes a field belongs at it
        raise
    for warning in history.warnings:
        if isinstance(warning, Caution) and warning.code == "unused-value":
            raise InputError(warning, option=warning.option)
    return history


@dataclass(frozen=True)
class Answered:
    """A decision with its `html`. It has no analysis if the history is too thin for a fit."""

    decision: Decision
    analysis: Analysis | None
    html: str
    model_file: str
    command: str

    def download(self, name: str) -> bytes:
        if name == MODEL_FILE:
            return self.model_file.encode()
        if self.analysis is None:
            if name == "fit.nc":
                raise InputError("There are too few bugs for a fit, so there is none to download.")
            return page.render_unfitted(self.decision, self.command).encode()
        if name == "fit.nc":
            return file_content(self.analysis.fit)
        return page.render(self.analysis, self.command).encode()


class Groundwork:
    """The fit of one order, which answers any question that the command would answer from the same fit."""

    def __init__(self, order: Order, history: History, question: Question, progress: Progress) -> None:
        self.order = order
        options = order.options(history)
        self._dated = prepared(history, options)[0]
        question.check(self._dated)
        history = question.prepare(self._dated)
        progress("Fitting")
        try:
            self._fitted = Subject(fit_with(history, replace(options, milestones=None), progress))
        except TooLittleData as error:
            self._fitted = Subject(history, error)
        self._subject = self._fitted  # under the latest plan; it keeps its searches for the next question
        self._plan: Any = None
        self._selections: list[Any] = []
        self._analysis: Analysis | None = None

    def serves(self, question: Question) -> bool:
        """Waivers change the fit, and so does having a release date at all. A date that only moves does not."""
        question.check(self._dated)
        wanted = question.prepare(self._dated)
        moved = self._fitted.asked(question).history
        return moved.milestones == wanted.milestones and _waived(self._fitted.history) == _waived(wanted)

    def answer(self, job: Job, question: Question, progress: Progress) -> Answered:
        subject = self._subject_for(job, progress)
        if subject.fit is None:
            decision = decide(subject, question)
        else:
            if self._analysis is None:
                self._analysis = analyze(subject, question, progress=progress)
            else:
                self._analysis = self._analysis.ask(question, subject)
            decision = self._analysis.decision
        html = page.fragment(decision, self._analysis)
        return Answered(decision, self._analysis, html, job_text(job, self.order.model), self.order.command())

    def _subject_for(self, job: Job, progress: Progress) -> Subject:
        """Under the job's plan of effort, and with the rows that its criteria select."""
        plan = job.reading.get("plan")
        if plan != self._plan and self._fitted.fit is not None:
            self._subject = Subject(planned(self._fitted.fit, plan))
            self._plan = plan
            self._selections = []
        if new := [criterion.where for criterion in job.criteria if criterion.where not in self._selections]:
            progress("Reading the rows of each severity")
            source = self.order.source
            _, parts = read_parts(source.files(), new, **{**job.reading, **source.second_table()})
            for where, part in zip(new, parts, strict=True):
                self._subject.add(where, part)
            self._selections += new
        return self._subject


def _waived(history: History) -> Mapping[str, str]:
    return {} if history.records is None else history.records.waivers


class Workbench:
    """Answers one tab's questions, and fits again only when it must. One thread at a time may use it."""

    def __init__(self) -> None:
        self._groundwork: Groundwork | None = None

    def answer(self, order: Order, history: History, form: Form, progress: Progress) -> Answered:
        job = order.job(history, form)
        question = Question(
            target=job.target,
            criteria=job.criteria,
            date=job.date,
            after=job.after,
            waivers=job.waivers,
            today=datetime.date.today(),
        )
        groundwork = self._groundwork
        if groundwork is None or groundwork.order != order or not groundwork.serves(question):
            groundwork = self._groundwork = Groundwork(order, history, question, progress)
        return groundwork.answer(job, question, progress)
