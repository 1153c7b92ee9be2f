"""`bayes-srgm forecast`: faults found, fixed and open in each coming period."""

from __future__ import annotations

import click

from bayes_srgm.cli.fitting import Fitting, fitting_options
from bayes_srgm.cli.output import json_option, print_json, print_table, say, warn
from bayes_srgm.cli.reading import Source, reading_options
from bayes_srgm.cli.writing import STDOUT, check_text_output, csv_option, write_csv


@click.command("forecast")
@click.option(
    "--periods", type=click.IntRange(1, 2000), default=13, show_default=True, metavar="N", help="Periods to forecast."
)
@csv_option
@json_option
@reading_options
@fitting_options
def command(source: Source, fitting: Fitting, periods: int, csv: str | None, as_json: bool) -> None:
    """Forecast the faults found and fixed in each coming period, and the backlog, with 90% intervals.

    FILE is a history or a saved fit.

    \b
    Example:
      bayes-srgm forecast xie2007 --periods 6 --csv forecast.csv
    """
    check_text_output(csv, "--csv", source, as_json)
    fit = fitting.fit(source)
    from bayes_srgm.analysis import summaries
    from bayes_srgm.report import quantities
    from bayes_srgm.report.effort import assumed

    history = fit.history
    warnings = fit.warnings
    forecast = summaries.forecast(fit.forecast(periods))
    table = quantities.forecast_table(history, forecast)
    if csv is not None:
        write_csv(csv, table)
    if as_json:
        rows = table.to_dict("records")
        result = {
            "forecast": quantities.forecast_facts(history, forecast),
            "periods": rows,
            "unit": history.unit,
            "warnings": warnings,
        }
        print_json(result | ({"assumed": plan} if (plan := assumed(history)) else {}))
    elif csv != STDOUT:
        say("\n".join([quantities.coming(history, forecast), *assumed(history), ""]))
        print_table(quantities.readable_forecast(history, forecast), index=False)
    warn(warnings)
