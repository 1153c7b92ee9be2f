"""What every command prints: results to stdout, progress and warnings to stderr."""

from __future__ import annotations

import functools
import json
import math
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TextIO

import click

from bayes_srgm._text import printable
from bayes_srgm.errors import InputError

SHORTEST_GAP, LONGEST_GAP = 2.0, 10.0  # seconds between a log's lines about one step
_COUNT = re.compile(r"[\d,]+ of [\d,]+")

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), default=0, show_default=True, help="Seed of the random draws."
)


def discard(stream: TextIO) -> None:
    """Give up on a stream that failed. Python would otherwise try its buffer again on exit, and complain."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def unwritable_output(cause: object) -> InputError:
    return InputError(f"Cannot write to standard output: {cause}. Send it to a file or program that takes all of it.")


def say(text: str = "", *, err: bool = False) -> None:
    """Print text, with control characters spelled out. A result that cannot be printed is an error."""
    stream = sys.stderr if err else sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        click.echo(printable(text).encode(encoding, "backslashreplace").decode(encoding), nl=err, err=err)
        if not err:
            click.echo()  # an unbuffered stream drops what does not fit, and fails only on the next write
    except OSError as error:
        discard(stream)
        if not err:
            raise unwritable_output(error.strerror) from None


def on_a_terminal() -> bool:
    """Whether a person watches the progress and the warnings, and not a log."""
    return bool(sys.stderr and sys.stderr.isatty())


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {' '.join(warning.split())}", err=True)


def plain(value: Any) -> Any:
    """`value` in JSON's own types. A number that is not finite becomes null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "isoformat"):
        return value.isoformat() if value == value else None
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(result: Any) -> None:
    say(json.dumps(plain(result), indent=2, allow_nan=False))


def print_columns(rows: Iterable[Sequence[str]]) -> None:
    """Print text in indented columns."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        say("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


def print_table(frame: Any, *, index: bool = True) -> None:
    """Print a DataFrame with four significant digits, and a dash where a value does not apply."""

    def digits(x: float) -> str:
        return "unbounded" if math.isinf(x) else f"{x:,.0f}" if 1000 <= abs(x) < 1e12 else f"{x:.4g}"

    say(frame.to_string(index=index, na_rep="-", float_format=digits))


class _Log:
    """Progress as lines. A count that climbs fast is thinned, and a long silence is broken."""

    def __init__(self, step: str) -> None:
        self.step = step
        self.began = time.monotonic()
        self.spoke = -math.inf

    def report(self, step: str) -> None:
        same = _COUNT.sub("", step) == _COUNT.sub("", self.step)
        self.step = step
        if not same or time.monotonic() - self.spoke >= SHORTEST_GAP:
            self.spoke = time.monotonic()
            say(f"{step}...", err=True)

    def keep_alive(self, done: threading.Event) -> None:
        while not done.wait(LONGEST_GAP / 10):
            if (now := time.monotonic()) - max(self.spoke, self.began) >= LONGEST_GAP:
                self.spoke = now
                say(f"{self.step} ({now - self.began:.0f} s so far)...", err=True)


@contextmanager
def _display(first: str, brief: bool) -> Iterator[Callable[[str], None]]:
    if on_a_terminal():
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(printable(first))
            yield lambda step: bar.update(task, description=printable(step))
        return
    log = _Log(first)
    done = threading.Event()
    if not brief:
        log.report(first)
    thread = threading.Thread(target=log.keep_alive, args=[done], daemon=True)
    thread.start()
    try:
        yield log.report
    finally:
        done.set()
        thread.join()


@contextmanager
def _sure_interrupts() -> Iterator[Callable[[], None]]:
    """Yield a check that raises Ctrl-C again, since some libraries swallow it or turn it into another error."""
    pressed = threading.Event()

    def check() -> None:
        if pressed.is_set():
            raise KeyboardInterrupt

    def interrupt(*_: object) -> None:
        pressed.set()
        check()

    usual = signal.default_int_handler
    ours = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) is usual
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield check
    finally:
        if ours:
            signal.signal(signal.SIGINT, usual)
        check()


@contextmanager
def progress(first: str, *, brief: bool = False) -> Iterator[Callable[[str], None]]:
    """Yield a function that reports the present step: a spinner on a terminal, and lines in a log.

    Work that is usually `brief` enters a log only if it drags on.
    """
    with _sure_interrupts() as check, _display(first, brief) as show:

        def report(step: str) -> None:
            check()
            show(step)

        yield report


@contextmanager
def later_progress() -> Iterator[Callable[[str], None]]:
    """As `progress`, but nothing is shown until a step is reported. Until then, the terminal is free for results."""
    with ExitStack() as stack:
        started = functools.cache(lambda: stack.enter_context(progress("Working", brief=True)))
        yield lambda step: started()(step)
