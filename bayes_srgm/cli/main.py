"""The `bayes-srgm` command: finds the subcommand and ends every failure with one message."""

from __future__ import annotations

import atexit
import gc
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from bayes_srgm._text import printable
from bayes_srgm._version import __version__
from bayes_srgm.cli.output import discard, say, unwritable_output
from bayes_srgm.errors import InputError, ReliabilityWarning, unknown

# The summaries stand here so that --help imports no command.
COMMANDS = {
    "analyze": "Read, fit, check and answer; write a report.",
    "inspect": "Show how a file was read, and its trend.",
    "serve": "Open a page in your browser to drop an export on.",
    "fit": "Fit models and show their parameters.",
    "compare": "Rank models by LOO, WAIC or leave-future-out.",
    "forecast": "Forecast detections, corrections and the backlog.",
    "release": "Find when a target is met or cost is lowest; gate a pipeline.",
    "allocate": "Split a budget among test activities.",
    "backtest": "Refit at earlier dates and score the forecasts.",
    "failures": "Predict the next failures; prequential likelihood and u-plot.",
    "estimate": "Maximum likelihood or least-squares point estimates.",
    "policy": "Follow the backlog under a removal policy.",
    "staffing": "Simulate teams and find the cheapest that meets a target.",
    "models": "List the models, model files and data sets.",
}
INTERRUPTED = 130  # the shell's code for Ctrl-C
_ARGUMENTS = "bayes_srgm.arguments"


def command_line() -> str:
    """The running command, as it could be typed again."""
    return shlex.join(["bayes-srgm", *click.get_current_context().meta.get(_ARGUMENTS, [])])


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Importing PyMC and building graphs make many objects and little garbage, so looking for it is time lost."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # spares the interpreter its last collections too
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _refusal(error: OSError) -> InputError:
    """For what no writer of ours has caught: click's help, or a library's own files."""
    try:
        sys.stdout.flush()
    except OSError:
        discard(sys.stdout)
        return unwritable_output(error.strerror)
    cause = f"The system refused {error.filename or 'a read or write'}: {error.strerror or error}."
    return InputError(f"{cause} Check the disk's free space and your permissions.")


@contextmanager
def _one_message() -> Iterator[None]:
    """Ends a failure that is no fault of the program with one line, and an exit code that no gate takes for a pass."""
    try:
        yield
    except click.exceptions.Exit:
        raise
    except click.ClickException as error:
        error.message = printable(error.message)  # type: ignore[misc]
        raise
    except (Exception, KeyboardInterrupt) as error:
        # An interrupted import comes as another error.
        if any(isinstance(cause, KeyboardInterrupt) for cause in (error, error.__context__)):
            say("Interrupted.", err=True)
            raise click.exceptions.Exit(INTERRUPTED) from None
        if isinstance(error, MemoryError):
            say("Error: There is not enough memory. Ask for fewer draws, runs or periods.", err=True)
        elif isinstance(error, InputError | OSError):
            say(f"Error: {_refusal(error) if isinstance(error, OSError) else error}", err=True)
        else:
            raise
        raise click.exceptions.Exit(2) from None


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise unknown("command", cmd_name, COMMANDS)
        return import_module(f"bayes_srgm.cli.{cmd_name}").command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        ctx.meta[_ARGUMENTS] = list(args)
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def make_context(self, *args: Any, **settings: Any) -> click.Context:
        with _one_message():
            if sys.stdout is None:
                raise unwritable_output("it is closed")
            return super().make_context(*args, **settings)

    def invoke(self, ctx: click.Context) -> Any:
        with _one_message(), _rare_collections(), warnings.catch_warnings():
            warnings.simplefilter("ignore", ReliabilityWarning)  # each command prints its results' own list
            return super().invoke(ctx)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="bayes-srgm")
def main() -> None:
    """How many faults are left, when can we release, and how sure is that?

    Try it on a bundled data set: bayes-srgm analyze xie2007
    """
