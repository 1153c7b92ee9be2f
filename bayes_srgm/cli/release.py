"""`bayes-srgm release`: when a target is met or the cost is lowest, and a gate for pipelines."""

from __future__ import annotations

import click

from bayes_srgm.cli.fitting import Fitting, fitting_options
from bayes_srgm.cli.goals import Goals, goal_options
from bayes_srgm.cli.reading import Source, reading_options
from bayes_srgm.cli.showing import Showing, showing_options


@click.command("release")
@showing_options
@reading_options
@fitting_options
@goal_options
def command(source: Source, fitting: Fitting, goals: Goals, showing: Showing) -> None:
    """Tell whether a target is met and when to expect the sign-off, or find the cheapest time to release.

    FILE is a history or a saved fit. This is `analyze` without its backtest and its results folder.

    \b
    Examples:
      bayes-srgm release xie2007 --max-faults 20 --date 40
      bayes-srgm release bugs.csv --max-open 0 --where Priority=Blocker --gate
    """
    showing.check(source, goals)
    subject, question = goals.ask(source, fitting)
    from bayes_srgm.analysis.decide import decide

    decision = decide(subject, question)
    showing.verdict(decision)
    showing.rest(decision, source)
