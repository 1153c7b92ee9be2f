"""`bayes-srgm analyze`: read, fit, check and answer; write the report and the fit."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import click

from bayes_srgm.cli.by import By, by_options, run_groups
from bayes_srgm.cli.fitting import Fitting, fitting_options, is_saved_fit
from bayes_srgm.cli.folder import ResultsFolder
from bayes_srgm.cli.goals import USUAL_CONFIDENCE, Goals, goal_options, refit_command
from bayes_srgm.cli.main import command_line
from bayes_srgm.cli.output import later_progress
from bayes_srgm.cli.reading import Source, reading_options
from bayes_srgm.cli.showing import Showing, showing_options
from bayes_srgm.errors import InputError


def _check_for_groups(source: Source, fitting: Fitting, goals: Goals, showing: Showing) -> None:
    if any(map(is_saved_fit, source.files())):
        raise InputError("A saved fit has no columns for --by. Give the file of the history.")
    if goals.costs or goals.date or goals.criteria or goals.after or fitting.earlier:
        raise InputError(
            "--by takes no costs, criteria, --date, --after-release or --earlier. Leave them out, or "
            "analyze one group with --where."
        )
    if showing.gate or showing.markdown is not None or showing.junit is not None:
        raise InputError(
            "--by takes no --gate, --markdown or --junit. To gate each group, give it a criterion in a model file."
        )
    if goals.target is None and goals.confidence != USUAL_CONFIDENCE:
        raise InputError("With --by, --confidence needs a target. Add --max-faults or --max-intensity.")


def _written(folder: ResultsFolder, kept: Path | None, *, unrelated: bool) -> str:
    lines = [f"The report is {folder.page}, and the fit {folder.fit}."]
    if kept:
        lines.append(f"The last report is kept as {kept}.")
    if unrelated:
        lines.append("The earlier runs there saw other bugs or another selection, so they are not compared.")
    return "\n".join(lines)


@click.command("analyze")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="srgm-results",
    show_default=True,
    metavar="DIR",
    help="The folder for report.html and fit.nc. It keeps the earlier runs.",
)
@click.option("--periods", type=click.IntRange(1, 2000), metavar="N", help="Periods to forecast.  [default: up to 13]")
@showing_options
@reading_options
@fitting_options
@goal_options
@by_options
def command(
    source: Source, fitting: Fitting, goals: Goals, by: By | None, showing: Showing, out: Path, periods: int | None
) -> None:
    """Tell whether you can release, when if not yet, what must happen first, and how sure that is.

    FILE is a tracker's address or export, a spreadsheet, a bundled data set such as xie2007, or a saved fit. Without
    a target or costs, it tells what shipping would mean. Run it again into the same folder, and the report also tells
    what has changed.

    \b
    Examples:
      bayes-srgm analyze xie2007
      bayes-srgm analyze bugs.csv --where version=2.0 --max-faults 20 --date 2025-09-01
      bayes-srgm analyze bugs.csv --max-open 5 --end today --gate --junit gate.xml
    """
    if by is not None:
        _check_for_groups(source, fitting, goals, showing)
        run_groups(
            source,
            by,
            fitting.options,
            target=goals.target,
            waivers=goals.waivers,
            out=out,
            as_json=showing.as_json,
            periods=periods,
        )
        return
    showing.check(source, goals)
    folder = ResultsFolder(out, source)
    folder.check()
    from bayes_srgm.analysis import runs
    from bayes_srgm.analysis.analyze import analyze
    from bayes_srgm.analysis.decide import decide
    from bayes_srgm.report.page import render, render_unfitted

    earlier = folder.earlier_runs()
    subject, question = goals.ask(source, fitting)
    if subject.fit is None:
        decision = decide(subject, question)
        showing.verdict(decision)
        folder.write_unfitted(render_unfitted(decision, command_line()))
        showing.rest(decision, source, written=f"Report: {folder.page}.")
        return
    with later_progress() as report:
        analysis = analyze(subject, replace(question, periods=periods), progress=report, decided=showing.verdict)
    run = runs.run_of(analysis.decision, subject.fit)
    analysis = replace(analysis, course=runs.course_of(subject.history, run, earlier))
    html = render(analysis, command_line(), refit=refit_command(source))
    kept = folder.write(html, subject.fit, run)
    unrelated = bool(earlier) and not any(runs.continues(subject.history, before) for before in earlier)
    written = _written(folder, kept, unrelated=unrelated) if showing.details else f"Report: {folder.page}."
    showing.rest(analysis.decision, source, analysis, written)
