"""The `bayes-srgm` command: finds the subcommand and turns bad input into exit code 2."""

from __future__ import annotations

import warnings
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


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise unknown("command", cmd_name, COMMANDS)
        return import_module(f"bayes_srgm.cli.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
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
