"""`bayes-srgm failures`: the times of the next failures, the prequential likelihood and the u-plot."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import click

from bayes_srgm.cli.fitting import Fitting, fitting_options
from bayes_srgm.cli.output import json_option, print_json, print_table, progress, say, warn
from bayes_srgm.cli.reading import Source, reading_options
from bayes_srgm.cli.writing import check_writable

if TYPE_CHECKING:
    from bayes_srgm.analysis.fit import Fit


def _fits(source: Source, fitting: Fitting) -> list[Fit]:
    """The saved fits, a fit of each model named, or one of the default set."""
    if saved := fitting.saved(source):
        return saved
    from bayes_srgm.analysis.fitting import fit_with
    from bayes_srgm.analysis.prequential import require_times

    history = require_times(source.history())
    alone = [replace(fitting, options=fitting.options | {"model": model}) for model in fitting.options.get("model", [])]
    with progress("Fitting") as report:
        return [fit_with(history, asked.chosen(), report) for asked in alone or [fitting]]


@click.command("failures")
@click.option(
    "--count", type=click.IntRange(1, 100), default=5, show_default=True, metavar="N", help="Failures to predict."
)
@click.option(
    "--first",
    type=int,
    metavar="N",
    help="The first past failure whose prediction is scored.  [default: after a third of them]",
)
@click.option("--plot", metavar="FILE", help="Draw the u-plot, as .png, .svg or .pdf.")
@json_option
@reading_options
@partial(fitting_options, without=["earlier"])
def command(source: Source, fitting: Fitting, count: int, first: int | None, plot: str | None, as_json: bool) -> None:
    """Predict the times of the next failures, and judge each model by how it predicted the earlier ones.

    FILE holds failure times, or is one or more saved fits of them. Each model is fitted on its own, and they are
    ranked by their prequential likelihood.

    Example: bayes-srgm failures musa-t1-times --model jelinski-moranda --model geometric --plot u.png
    """
    from bayes_srgm.report.charts import axes

    if plot is not None:
        axes.check_format(plot)
        check_writable(plot, source)
    fits = _fits(source, fitting)
    from bayes_srgm.analysis.exhibits import next_failures
    from bayes_srgm.analysis.prequential import prequential, require_same_failures
    from bayes_srgm.report import failures
    from bayes_srgm.report.charts.u_plot import u_plot

    require_same_failures(fits)
    with progress("Predicting each failure from those before it"):
        scored = [(prequential(fit, first), fit) for fit in fits]
    scored.sort(key=lambda pair: -pair[0].log_likelihood)
    history = fits[0].history
    scores = [score for score, _ in scored]
    coming = [next_failures(fit, count) for _, fit in scored]
    warnings = list(dict.fromkeys(line for score, fit in scored for line in (*fit.warnings, *score.warnings)))
    if plot is not None:
        axes.save_panels(plot, [partial(axes.draw, u_plot(scores))])
    if as_json:
        models = [
            {"model": score.model, "next_failures": failures.coming_facts(waits), "prequential": failures.facts(score)}
            for score, waits in zip(scores, coming, strict=True)
        ]
        print_json({"models": models, "unit": history.unit, "warnings": warnings})
    else:
        if len(scores) > 1:
            print_table(failures.ranking(scores), index=False)
            say()
        for score, waits in zip(scores, coming, strict=True):
            said = failures.sentences(score) if len(scores) == 1 else [f"By {score.model}:"]
            say("\n".join([*said, failures.next_one(history, waits[0]), ""]))
            print_table(failures.coming_table(history, waits), index=False)
            say("" if score is not scores[-1] else "\nWaits count from the end of the history.")
    warn(warnings)
