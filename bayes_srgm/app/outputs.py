"""What a tab shows, and the files that it hands to the browser."""

from __future__ import annotations

import asyncio
import base64
from typing import Any

from shiny import Session, reactive, render, req, ui

from bayes_srgm.app.fields import text
from bayes_srgm.app.tab import FITTER, Tab
from bayes_srgm.app.tasks import attempt, succeeded
from bayes_srgm.app.views import view
from bayes_srgm.app.work import Answered
from bayes_srgm.errors import InputError


def show(tab: Tab, session: Session) -> None:
    """Give each output of the page its content."""
    _draw_forms(tab)
    _draw_results(tab)
    _send_downloads(tab, session)

    @reactive.effect
    async def status() -> None:
        await session.send_custom_message("status", _status(tab))


def _draw_forms(tab: Tab) -> None:
    """A form that was drawn again at each keystroke would lose the focus, so it does not follow its own values."""

    def form(name: str, **values: Any) -> ui.HTML | None:
        edition = tab.edition()
        with reactive.isolate():
            order = tab.order()
            question = tab.question()
        return ui.HTML(view(name, edition=edition, order=order, question=question, **values))

    @render.ui
    def selecting() -> ui.HTML | None:
        return None if tab.listing() is None else form("selection", listing=tab.listing())

    @render.ui
    def fitting() -> ui.HTML | None:
        return None if tab.listing() is None else form("method")

    @render.ui
    def asking() -> ui.HTML | None:
        return form("question", history=tab.history()) if succeeded(tab.history()) else None


def _draw_results(tab: Tab) -> None:
    @render.ui
    def reading() -> ui.HTML | None:
        if tab.history() is None:
            req(tab.listing() is None, cancel_output=True)  # the account of the same files stays, dimmed
            return None
        return ui.HTML(view("reading", history=tab.history(), edition=tab.edition()))

    @render.ui
    def answer() -> ui.HTML | None:
        if not tab.is_analyzed():
            return None
        req(tab.answer() is not None, cancel_output=True)  # the last answer stays, dimmed
        return ui.HTML(view("result", result=tab.answer()))

    @render.ui
    def ranking() -> ui.HTML | None:
        if tab.ranking() is None:
            return None
        return ui.HTML(view("ranking", ranking=tab.ranking(), model=text(tab.order().method, "model")))


def _status(tab: Tab) -> dict[str, Any]:
    """The classes of the page's body, the step under way, and the error to show at its field."""
    history = tab.history()
    answer = tab.answer()
    fitting = tab.answerer.step() or tab.ranker.step()
    error = next((result for result in (history, answer) if isinstance(result, InputError)), None)
    classes = {
        "reading": history is None and bool(tab.order().source.names),
        "read": succeeded(history),
        "fitting": bool(fitting),
        "analyzed": tab.is_analyzed(),
        "asking": tab.is_analyzed() and answer is None,
        "refused": isinstance(answer, InputError),
    }
    at_field = error and {"option": error.option, "message": "" if error.choices else str(error)}
    return {"classes": classes, "step": fitting or tab.reader.step(), "error": at_field}


def _send_downloads(tab: Tab, session: Session) -> None:
    """A download waits for the answer to the choices as they stood when it was asked for, and travels as a message."""
    wanted: reactive.Value[tuple[str, ...]] = reactive.value(())

    @reactive.effect(priority=-1)  # after the edits that came with it
    @reactive.event(session.input.download)
    def ask() -> None:
        wanted.set((*wanted(), text(session.input.download(), "name")))

    @reactive.extended_task
    async def send(answer: Answered, name: str) -> None:
        content = await asyncio.get_running_loop().run_in_executor(FITTER, attempt, lambda: answer.download(name))
        if succeeded(content):
            await session.send_custom_message("download", {"name": name, "content": base64.b64encode(content).decode()})
        else:
            await session.send_custom_message("download", {"error": str(content)})

    @reactive.effect(priority=-1)
    def deliver() -> None:
        if not wanted() or (tab.is_analyzed() and tab.answer() is None):
            return
        if succeeded(tab.answer()):
            for name in wanted():
                send(tab.answer(), name)
        wanted.set(())
