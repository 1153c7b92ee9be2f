"""Work in a thread, so that the page stays alive, shows the progress and can cancel."""

from __future__ import annotations

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from shiny import reactive

from bayes_srgm._spelling import spelled_by
from bayes_srgm.app.controls import for_the_page, spelled
from bayes_srgm.errors import InputError

Progress = Callable[[str], None]


class _Cancelled(BaseException):
    """Ends the work at its next step, past every handler of ordinary errors."""


def attempt(work: Callable[[], Any]) -> Any:
    """The result of the work, or its error in the page's words."""
    try:
        with spelled_by(spelled):
            return work()
    except InputError as error:
        return for_the_page(error)
    except Exception as error:
        logging.getLogger(__name__).exception("The page met an error")
        return InputError(f"bayes-srgm failed ({type(error).__name__}: {error}). The terminal shows the details.")


def succeeded(result: Any) -> bool:
    return result is not None and not isinstance(result, InputError)


class TabTask:
    """One kind of work in one tab. A new request takes the place of the one before."""

    def __init__(self, threads: Executor | None = None) -> None:
        self._step = reactive.value("")
        self._stop = threading.Event()
        self._done: reactive.Value[tuple[Any, Any]] = reactive.value((None, None))

        @reactive.extended_task
        async def task(request: Any, work: Callable[[], Any]) -> tuple[Any, Any]:
            return request, await asyncio.get_running_loop().run_in_executor(threads, attempt, work)

        @reactive.effect
        def keep() -> None:
            if task.status() == "success":
                self._done.set(task.value())

        self._task = task

    def start(self, request: Any, work: Callable[[Progress], Any], first: str) -> None:
        """Do the work, which reports each step to its argument. `request` is all that the result depends on.

        Earlier work that has begun runs to its end, so that a new question does not throw away the fit that it needs.
        """
        self._task.cancel()
        self._step.set(first)
        stop = self._stop
        loop = asyncio.get_running_loop()

        def progress(step: str) -> None:
            if stop.is_set():
                raise _Cancelled
            asyncio.run_coroutine_threadsafe(self._show(step), loop)

        self._task.invoke(request, lambda: work(progress))

    async def _show(self, step: str) -> None:
        async with reactive.lock():
            self._step.set(step)
            await reactive.flush()

    def cancel(self) -> None:
        """Stop the work at its next step."""
        self._stop.set()
        self._stop = threading.Event()
        self._task.cancel()

    def step(self) -> str:
        """What is being done, or nothing."""
        return self._step() if self._task.status() == "running" else ""

    def result(self, request: Any) -> Any:
        """The result or the error of this very request, or None. An answer never outlives what it was about."""
        done, result = self._done()
        return result if done == request else None
