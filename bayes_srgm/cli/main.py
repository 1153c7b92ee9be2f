"""The `bayes-srgm` command: finds the subcommand and turns bad input into exit code 2."""

from __future__ import annotations

import atexit
import gc
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from bayes_srgm._version import __version__
from bayes_srgm.cli.output import say
from bayes_srgm.errors import InputError, ReliabilityWarning, unknown

# The summaries stand here so that --help imports no command.
COMMANDS = {
    "analyze": "Read, fit, check and answer; write a report.",
    "inspect": "Show how a file was read, and its trend.",
    "fit": "Fit models and show their parameters.",
    "compare": "Rank models by LOO, WAIC or leave-future-out.",
    "forecast": "Forecast detections, corrections and the backlog.",
    "release": "Find when a target is met or cost is lowest; gate a pipeline.",
    "backtest": "Refit at earlier dates and score the forecasts.",
    "estimate": "Maximum likelihood or least-squares point estimates.",
    "policy": "Follow the backlog under a removal policy.",
    "staffing": "Simulate teams and find the cheapest that meets a target.",
    "models": "List the models, model files and data sets.",
}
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

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _rare_collections(), warnings.catch_warnings():
                warnings.simplefilter("ignore", ReliabilityWarning)  # each command prints its results' own list
                return super().invoke(ctx)
        except InputError as error:
            say(f"Error: {error}", err=True)
            ctx.exit(2)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="bayes-srgm")
def main() -> None:
    """How many faults are left, when can we release, and how sure is that?

    Try it on a bundled data set: bayes-srgm analyze xie2007
    """
