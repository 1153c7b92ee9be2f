"""`bayes-srgm allocate`: the split of a period's budget among activities that finds the most faults."""

from __future__ import annotations

import click

from bayes_srgm.cli.fitting import Fitting, assignments, fitting_options
from bayes_srgm.cli.output import json_option, print_json, say, warn
from bayes_srgm.cli.reading import Source, reading_options

NEARLY_ALL = 0.99  # of the budget; a split that spends less is worth a remark


@click.command("allocate")
@click.option("--budget", type=float, required=True, metavar="AMOUNT", help="What the next period may cost.")
@click.option(
    "--cost", "costs", multiple=True, metavar="NAME=VALUE", help="The cost of a unit of an activity.  [default: 1]"
)
@click.option(
    "--cap",
    "caps",
    multiple=True,
    metavar="NAME=VALUE",
    help="The most of an activity.  [default: the most in any period so far]",
)
@json_option
@reading_options
@fitting_options
def command(
    source: Source, fitting: Fitting, budget: float, costs: tuple[str, ...], caps: tuple[str, ...], as_json: bool
) -> None:
    """Split the next period's budget among the activities so as to find the most faults.

    FILE is a history with covariates, or a saved fit of one.

    \b
    Example:
      bayes-srgm allocate weeks.csv --covariate Manual --covariate Fuzzing --budget 3000 --cost Manual=60
    """
    prices = assignments(costs, "--cost", "NAME=NUMBER, such as Manual=60", float)
    limits = assignments(caps, "--cap", "NAME=NUMBER, such as Manual=80", float)
    from bayes_srgm.analysis import summaries
    from bayes_srgm.analysis.exhibits import mix_worth
    from bayes_srgm.decisions.campaign import recent_amounts
    from bayes_srgm.decisions.effort import terms_of
    from bayes_srgm.report import effort, words

    saved = fitting.one_saved(source)
    history = saved.history if saved else source.history()
    work = terms_of(history, budget, prices, limits)[0]
    fit = saved or fitting.fit_history(history)
    best = mix_worth(fit, fit.allocate(budget, prices, limits), prices)
    activities = summaries.activities(fit)
    if as_json:
        result = {"amounts": best.amounts, "cost": best.cost, "detected": best.found.whole()}
        print_json(result | {"activities": effort.activity_facts(activities), "warnings": fit.warnings})
    else:
        recent = mix_worth(fit, recent_amounts(work, history.period), prices)
        lines = [
            f"In the next period, do {effort.amounts(history, best.amounts)}, at a cost of {words.figure(best.cost)}."
        ]
        if best.cost < NEARLY_ALL * budget:
            lines.append("More would not help, or would pass the caps; --cap raises one.")
        lines += [
            *effort.beyond(history, best.amounts),
            f"Faults found: {words.ranged(best.found)}, against {words.ranged(recent.found)} for the recent mix, "
            f"which costs {words.figure(recent.cost)}.",
            "",
            *effort.worth(history, summaries.doubling(fit), activities),
        ]
        say("\n".join(map(words.one_line, lines)))
    warn(fit.warnings)
