"""One tab of the browser: its choices and its work. Tabs share no data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from shiny import Inputs, reactive

from bayes_srgm.app.choices import Order, reading_options, with_choice, without_effort
from bayes_srgm.app.fields import Form, picked, text
from bayes_srgm.app.listing import OPENING, FileListing, listing_of
from bayes_srgm.app.ranking import DEFAULT_SET, ranked
from bayes_srgm.app.tasks import TabTask, succeeded
from bayes_srgm.app.uploads import ChosenFiles, Inbox
from bayes_srgm.app.work import Workbench, history_of

FITTER = ThreadPoolExecutor(1)  # PyTensor is not safe in two threads at once, so the fits of all tabs take turns
# Messages that arrive together are taken in this order, and all before any work starts.
EDITS_FIRST = 2
BUTTONS_NEXT = 1


class Tab:
    """The choices live here, and the forms are drawn from them.

    Whenever they change other than by an edit, the forms get a new `edition`. What an older form sends is ignored,
    so that nothing chosen for one file or one question can land on the next.

    Attributes:
        question: The form that states the target.
        analyzed: The order for which Analyze was last pressed.
    """

    def __init__(self, input: Inputs, inbox: Inbox) -> None:
        self.inbox = inbox
        self.edition = reactive.value(0)
        self.order = reactive.value(Order(ChosenFiles()))
        self.question: reactive.Value[Form] = reactive.value({})
        self.analyzed: reactive.Value[Order | None] = reactive.value(None)
        self.listing: reactive.Value[FileListing | None] = reactive.value(None)
        self.lister = TabTask()
        self.reader = TabTask()
        self.answerer = TabTask(FITTER)
        self.ranker = TabTask(FITTER)
        self._workbench = Workbench()

        # What the work depends on. Each changes only when its value does, and not with every new order.
        self._opened = _steady(self._what_is_opened)
        self._read = _steady(lambda: (self.order().source, self.order().reading))
        self._compared = _steady(lambda: self.order().with_model(DEFAULT_SET))

        edits = {"selection": self._edit_reading, "method": self._edit_method, "question": self._edit_question}
        for name, edit in edits.items():
            _on(input[name], self._of_this_edition(edit), EDITS_FIRST)
        _on(input.settle, self._of_this_edition(self._settle), BUTTONS_NEXT)
        _on(input.analyze, self._of_this_edition(lambda _: self.analyzed.set(self.order())), BUTTONS_NEXT)
        _on(input.source, self._take_source, BUTTONS_NEXT)
        _on(input.effort, self._take_effort, BUTTONS_NEXT)
        _on(input.use_model, self._use_model, BUTTONS_NEXT)
        _on(input.compare, self._compare, BUTTONS_NEXT)
        _on(input.cancel, self._stop, BUTTONS_NEXT)
        for step in (self._list, self._keep_listing, self._read_files, self._answer, self._drop_comparison):
            reactive.effect(step)

    # The results. Each is None while it is worked out, and an InputError if it failed.

    def history(self) -> Any:
        return self.reader.result(self._read())

    def is_analyzed(self) -> bool:
        return self.analyzed() == self.order() and succeeded(self.history())

    def answer(self) -> Any:
        return self.answerer.result((self.order(), self.question())) if self.is_analyzed() else None

    def ranking(self) -> Any:
        return self.ranker.result(self._compared())

    def cancel(self) -> None:
        self.answerer.cancel()
        self.ranker.cancel()

    # What the user does.

    def _of_this_edition(self, handle: Callable[[Form], object]) -> Callable[[Form], None]:
        def checked(form: Form) -> None:
            if text(form, "edition") == str(self.edition()):
                handle({name: list(values) for name, values in form.items() if name != "edition" and any(values)})

        return checked

    def _redraw(self, order: Order) -> None:
        self.order.set(order)
        self.edition.set(self.edition() + 1)

    def _start_afresh(self, order: Order) -> None:
        self._redraw(order)
        self.question.set({})
        self.analyzed.set(None)

    def _take_source(self, chosen: Form) -> None:
        self.listing.set(None)
        self._start_afresh(Order(ChosenFiles(self.inbox.take(text(chosen, "batch")), text(chosen, "dataset"))))

    def _take_effort(self, chosen: Form) -> None:
        order = self.order()
        table = next(iter(self.inbox.take(text(chosen, "batch"))), None)
        self._redraw(replace(order, source=replace(order.source, effort=table), reading=without_effort(order.reading)))

    def _is_new_sheet(self, reading: Mapping[str, Any]) -> bool:
        """Another sheet is another history, so it starts afresh."""
        if reading.get("sheet") == self.order().reading.get("sheet"):
            return False
        sheet = {name: value for name, value in reading.items() if name == "sheet"}
        self._start_afresh(Order(replace(self.order().source, effort=None), sheet))
        return True

    def _edit_reading(self, form: Form) -> None:
        reading = reading_options(form)
        if not self._is_new_sheet(reading):
            _update(self.order, replace(self.order(), reading=reading))

    def _settle(self, form: Form) -> None:
        for name, value in picked(form, "choice"):
            reading = with_choice(self.order().reading, name, value)
            if not self._is_new_sheet(reading):
                self._redraw(replace(self.order(), reading=reading))

    def _edit_method(self, form: Form) -> None:
        _update(self.order, replace(self.order(), method=form))

    def _edit_question(self, form: Form) -> None:
        _update(self.question, form)

    def _use_model(self, chosen: Form) -> None:
        self._redraw(self.order().with_model(text(chosen, "model")))
        self.analyzed.set(self.order())

    def _compare(self, _: Form) -> None:
        order = self.order().with_model(DEFAULT_SET)
        history = self.history()
        if succeeded(history) and not succeeded(self.ranking()) and not self.ranker.step():
            self.ranker.start(order, lambda progress: ranked(order, history, progress), "Comparing")

    def _stop(self, _: Form) -> None:
        if self.answer() is None:
            self.analyzed.set(None)
        self.cancel()

    # The work, each step of which starts when what it depends on changes.

    def _what_is_opened(self) -> tuple[ChosenFiles, dict[str, Any]]:
        order = self.order()
        return order.source, {name: value for name, value in order.reading.items() if name in OPENING}

    def _list(self) -> None:
        source, options = request = self._opened()
        if source.names:
            self.lister.start(request, lambda _: listing_of(source, options), "Reading")

    def _keep_listing(self) -> None:
        if (listing := self.lister.result(self._opened())) is not None:
            _update(self.listing, listing if succeeded(listing) else FileListing())

    def _read_files(self) -> None:
        source, reading = request = self._read()
        if source.names:
            self.reader.start(request, lambda _: history_of(source, reading), "Reading")

    def _answer(self) -> None:
        if not self.is_analyzed():
            self.answerer.cancel()
            return
        order, form = request = self.order(), self.question()
        history = self.history()
        self.answerer.start(request, lambda progress: self._workbench.answer(order, history, form, progress), "Working")

    def _drop_comparison(self) -> None:
        self._compared()
        self.ranker.cancel()


def _on(message: Callable[[], Form], handle: Callable[[Form], object], priority: int) -> None:
    @reactive.effect(priority=priority)
    @reactive.event(message)
    def receive() -> None:
        handle(message())


def _update(holder: reactive.Value[Any], value: Any) -> None:
    """Shiny takes an equal value for a new one, and would redo all that depends on it."""
    with reactive.isolate():
        if holder() != value:
            holder.set(value)


def _steady(compute: Callable[[], Any]) -> Callable[[], Any]:
    """A derived value that wakes its readers only when it differs."""
    with reactive.isolate():
        holder = reactive.value(compute())

    @reactive.effect(priority=EDITS_FIRST)
    def follow() -> None:
        _update(holder, compute())

    return holder.get
