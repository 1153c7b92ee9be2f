"""One tab of the browser: its choices, its work, and what it shows. Tabs share no data."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from shiny import Inputs, Session, reactive, render, req, ui

from bayes_srgm._spelling import Ambiguous
from bayes_srgm.app import work
from bayes_srgm.app.choices import Form, Order, fit_options, merged, reading_options, text
from bayes_srgm.app.jobs import Job
from bayes_srgm.app.uploads import Upload
from bayes_srgm.app.views import view
from bayes_srgm.errors import InputError
from bayes_srgm.reading.columns import overview
from bayes_srgm.reading.read import read

FITTER = ThreadPoolExecutor(1)  # PyTensor is not safe in two threads at once, so the fits of all tabs take turns


def good(result: Any) -> bool:
    return result is not None and not isinstance(result, InputError)


class Tab:
    """Each step starts when what it depends on changes, except the fit and the comparison, which wait for a button."""

    def __init__(self, input: Inputs, inbox: list[Upload]) -> None:
        self.input = input
        self.source: reactive.Value[tuple[int, Any]] = reactive.value((0, ()))  # the number tells its forms apart
        self.settled: reactive.Value[dict[str, Any]] = reactive.value({})
        self.listing, self.reading, self.asking = Job(), Job(), Job()
        self.fitting, self.comparing = Job(FITTER), Job(FITTER)
        self.request = reactive.value(Order(()))
        self.unread = reactive.value(Order(()))  # the source and its settled options alone

        @reactive.effect
        @reactive.event(input.source)
        def choose() -> None:
            chosen, sent, inbox[:] = input.source(), tuple(inbox), []
            source = str(chosen.get("dataset", "")) or (sent if chosen.get("uploads") else ())
            self.source.set((self.source()[0] + 1, source))
            self.settled.set({})

        @reactive.effect
        @reactive.event(input.settle)
        def settle() -> None:
            if isinstance(error := self.history(), Ambiguous):
                value = list(error.choices.values())[int(text(input.settle(), "choice"))]
                self.settled.set(merged(self.settled(), error.option, value))

        @reactive.effect
        @reactive.event(input.undo)
        def undo() -> None:
            self.settled.set({})

        @reactive.effect
        def follow() -> None:
            source, settled, form = self.source()[1], self.settled(), self.form("selection")
            new = Order(source, reading_options(settled, form), fit_options(self.form("method")))
            with reactive.isolate():
                self._follow(Order(source, settled), new)

        @reactive.effect
        def ask() -> None:
            fitted, request, form = self.fitted(), self.request(), self.form("question")
            if good(fitted):
                self.asking.start((request, form), lambda _: work.asked(fitted, request, form), "Answering")

        reactive.effect(reactive.event(input.analyze)(lambda: self._start(self.fitting, work.fitted)))
        reactive.effect(reactive.event(input.compare)(lambda: self._start(self.comparing, work.compared)))
        reactive.effect(reactive.event(input.cancel)(self.cancel))

    def _follow(self, unread: Order, new: Order) -> None:
        if unread != self.unread():
            self.unread.set(unread)
            if unread.source:
                self.listing.start(unread, lambda _: overview(unread.files(), **unread.reading), "Reading")
        if new != self.request():
            self.cancel()
            self.request.set(new)
        if self.history() is not None or not new.source:
            self.reading.cancel()
        else:
            self.reading.start((new.source, new.reading), lambda _: read(new.files(), **new.reading), "Reading")

    def _start(self, job: Job, step: Any) -> None:
        history, request = self.history(), self.request()
        if good(history) and not good(job.result(request)) and not job.step():
            job.start(request, lambda progress: step(history, request.fitting, progress), "Waiting for another fit")

    def cancel(self) -> None:
        self.fitting.cancel()
        self.comparing.cancel()

    def form(self, name: str) -> Form:
        """A form's values, unless they were chosen for an earlier file."""
        values = self.input[name]() if name in self.input else {}
        own = text(values, "for") in ("", str(self.source()[0]))
        return {key: value for key, value in values.items() if own and key != "for" and any(value)}

    def history(self) -> Any:
        return self.reading.result((self.request().source, self.request().reading))

    def fitted(self) -> Any:
        return self.fitting.result(self.request())

    def answer(self) -> Any:
        return self.asking.result((self.request(), self.form("question")))


def show(tab: Tab, session: Session) -> None:
    """Give each output of the page its content."""

    def with_form(name: str, **values: Any) -> ui.HTML:
        with reactive.isolate():  # a form that was drawn again at each keystroke would lose the focus
            form = tab.form(name)
        return ui.HTML(view(name, form=form, number=tab.source()[0], **values))

    @render.ui
    def reading() -> ui.HTML:
        req(tab.history() is not None or not tab.request().source, cancel_output=True)
        return ui.HTML(view("reading", history=tab.history(), settled=tab.settled()))

    @render.ui
    def choosing() -> ui.HTML | None:
        listed = tab.listing.result(tab.unread())
        return None if listed is None else with_form("selection", columns=listed if good(listed) else {})

    @render.ui
    def controls() -> ui.HTML | None:
        return with_form("question", history=tab.history()) if good(tab.fitted()) else None

    @render.ui
    def answer() -> ui.HTML | None:
        if not good(tab.fitted()):
            return None
        req(tab.answer() is not None, cancel_output=True)
        return ui.HTML(view("result", result=tab.answer()))

    @render.ui
    def comparison() -> ui.HTML:
        return ui.HTML(view("comparison", table=tab.comparing.result(tab.request())))

    @reactive.effect
    async def status() -> None:
        fitted, answered, fitting = tab.fitted(), tab.answer(), tab.fitting.step() or tab.comparing.step()
        state = {
            "read": good(tab.history()),
            "fitting": bool(fitting),
            "fitted": good(fitted),
            "answered": good(answered) and answered.analysis is not None,
            "asking": good(fitted) and answered is None,
            "step": fitting or tab.reading.step(),
            "error": str(fitted) if isinstance(fitted, InputError) else "",
        }
        await session.send_custom_message("status", state)

    @render.download_link(filename="report.html")
    async def report() -> AsyncIterator[bytes]:
        yield await asyncio.to_thread(work.report, tab.answer().analysis, tab.answer().command)

    @render.download_link(filename="fit.nc")
    async def saved() -> AsyncIterator[bytes]:
        yield await asyncio.to_thread(work.saved, tab.answer().analysis.fit)

    @render.download_link(filename="command.txt")
    def command() -> Iterator[str]:
        yield tab.answer().command + "\n"
