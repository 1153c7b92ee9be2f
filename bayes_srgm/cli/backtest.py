"""`bayes-srgm backtest`: refit at earlier dates, and set each forecast beside what happened."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import click

from bayes_srgm.cli.fitting import Fitting, fitting_options
from bayes_srgm.cli.output import json_option, print_json, print_table, progress, say, warn
from bayes_srgm.cli.reading import Source, reading_options
from bayes_srgm.cli.writing import STDOUT, check_text_output, csv_option, write_csv


@click.command("backtest")
@click.option("--origins", type=click.IntRange(1), default=5, show_default=True, metavar="N", help="How many refits.")
@click.option(
    "--periods",
    type=click.IntRange(1, 10_000),
    metavar="N",
    help="How far each forecast reaches.  [default: a quarter of the history, at most 13]",
)
@csv_option
@json_option
@reading_options
@partial(fitting_options, without=["sampler", "earlier"])
def command(
    source: Source, fitting: Fitting, origins: int, periods: int | None, csv: str | None, as_json: bool
) -> None:
    """Refit FILE as it stood at earlier times, and score the forecasts against what happened next.

    FILE is a history or a saved fit. The rival is the guess that the recent rate goes on.

    \b
    Example:
      bayes-srgm backtest xie2007 --origins 3
    """
    check_text_output(csv, "--csv", source, as_json)
    saved = fitting.one_saved(source, allowed=["draws", "seed"])
    history = saved.history if saved else fitting.checked(source.history())
    with progress("Backtesting") as report:
        from bayes_srgm.analysis.backtest import REFIT_DRAWS, backtest_with
        from bayes_srgm.analysis.checks import backtest_warnings
        from bayes_srgm.report.record import Record

        options = replace(fitting.chosen(), draws=fitting.options.get("draws", REFIT_DRAWS))
        if saved and "seed" not in fitting.typed:
            options = replace(options, seed=saved.seed)
        record = Record(history, backtest_with(saved or history, options, origins, periods, report))
    warnings = [*backtest_warnings(record.table), *history.warnings]
    if csv is not None:
        write_csv(csv, record.table)
    if as_json:
        rows = record.table.to_dict("records")
        print_json({"backtest": record.facts(), "origins": rows, "unit": history.unit, "warnings": warnings})
    elif csv != STDOUT:
        say("\n".join([*record.sentences(), ""]))
        print_table(record.readable(), index=False)
    warn(warnings)
