"""`bayes-srgm compare`: rank models by how well they predict the history."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Literal

import click

from bayes_srgm.cli.fitting import Fitting, fitting_options
from bayes_srgm.cli.output import json_option, print_json, print_table, progress, say, warn
from bayes_srgm.cli.reading import Source, reading_options
from bayes_srgm.report.ranking import CURVES, verdict


@click.command("compare")
@click.option(
    "--criterion",
    type=click.Choice(["loo", "waic", "lfo"]),
    default="loo",
    show_default=True,
    help="Leave-one-out, WAIC, or leave-future-out, which refits.",
)
@json_option
@reading_options
@partial(fitting_options, without=["earlier"])
def command(source: Source, fitting: Fitting, criterion: Literal["loo", "waic", "lfo"], as_json: bool) -> None:
    """Rank the models given by --model on FILE, or else seven common curves.

    FILE may be a saved set, whose members are ranked, or several saved fits of one history.

    \b
    Example:
      bayes-srgm compare xie2007 --model lo --model huang
    """
    fits = fitting.saved(source) or [replace(fitting, options={"model": CURVES} | fitting.options).fit(source)]
    from bayes_srgm.analysis.compare import compare, warnings_beside_table

    with progress("Comparing") as report:
        named = fits[0] if len(fits) == 1 else dict(zip(source.paths, fits, strict=True))
        table = compare(named, criterion, progress=report)
    warnings = [f"{name}: {doubt}" for name, doubt in table["warning"].items() if doubt]
    warnings += warnings_beside_table(fits)
    if as_json:
        print_json({"criterion": criterion, "models": table.reset_index().to_dict("records"), "warnings": warnings})
    else:
        say(f"{verdict(table)}\n")
        print_table(table.drop(columns="warning").round(2).rename_axis(None))
        say(f"\nelpd is the score by {criterion}, and higher is better; dse is the standard error of elpd_diff.")
    warn(warnings)
