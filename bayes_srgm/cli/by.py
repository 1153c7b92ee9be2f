"""`--by COLUMN`: fit each component or version, rank them, and count the whole."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayes_srgm.cells.text import counted
from bayes_srgm.cli.folder import ResultsFolder
from bayes_srgm.cli.main import command_line
from bayes_srgm.cli.output import print_json, progress, say, warn
from bayes_srgm.cli.writing import check_writable
from bayes_srgm.errors import InputError, whole

if TYPE_CHECKING:
    from bayes_srgm.cli.reading import Source
    from bayes_srgm.config.goals import Target


@dataclass(frozen=True)
class By:
    """The column that names the groups, and where to fit them."""

    column: str
    jobs: int | None = None
    scheduler: str | None = None


_OPTIONS = (
    click.option("--by", metavar="COLUMN", help="Fit each value of this column, and rank them by risk."),
    click.option(
        "--jobs", type=click.IntRange(min=1), metavar="N", help="With --by: local processes; one per core by default."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="With --by: fit on this Dask cluster."),
)


def by_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --by, --jobs and --scheduler to a command, which receives one keyword, `by`: None without --by."""

    @functools.wraps(command)
    def with_by(*args: Any, by: str | None, jobs: int | None, scheduler: str | None, **given: Any) -> Any:
        if by is None and (jobs is not None or scheduler is not None):
            raise InputError("--jobs and --scheduler share out groups. Add --by COLUMN, or leave them out.")
        if jobs is not None and scheduler is not None:
            raise InputError("--jobs counts local processes, and a cluster has its own workers. Give one or the other.")
        return command(*args, by=None if by is None else By(by, jobs, scheduler), **given)

    return functools.reduce(lambda decorated, option: option(decorated), reversed(_OPTIONS), with_by)


def run_groups(
    source: Source,
    by: By,
    options: dict[str, Any],
    *,
    target: Target | None,
    out: Path,
    as_json: bool,
    periods: int | None = None,
    waivers: Mapping[str, str] | None = None,
) -> None:
    """Fit the groups with these options of `fit`, print the answer, and write it under `out`."""
    from bayes_srgm.analysis.fit import MOST_PERIODS
    from bayes_srgm.config.options import Options
    from bayes_srgm.groups.cluster import dask_executor
    from bayes_srgm.groups.run import Workers, fit_groups_with
    from bayes_srgm.groups.summary import summary_of
    from bayes_srgm.report.groups import text
    from bayes_srgm.report.groups_facts import FITS, csv, facts
    from bayes_srgm.report.groups_page import render

    results = ResultsFolder(out, source)
    results.check(groups=True)
    folder = out / FITS
    check_writable(folder / "fit.nc", source)
    if periods is not None:
        whole(periods, "--periods", most=MOST_PERIODS)
    histories = source.groups(by.column)
    with (
        nullcontext() if by.scheduler is None else dask_executor(by.scheduler) as executor,
        progress(f"Fitting {counted(len(histories), 'group')}") as step,
    ):
        workers = Workers(by.jobs, executor, folder, step)
        fits = fit_groups_with(histories, Options(**options), workers, target, waivers)
    summary = summary_of(fits, periods)
    name = ", ".join(Path(path).name for path in source.files())
    kept = results.write_groups(render(summary, name, by.column, command_line()), csv(summary, fits.ranking()))
    written = f"The report is {results.page}, the ranking {results.ranking}, and the fits are in {folder}."
    if kept:
        written += f"\nThe last report is kept as {kept}."
    if as_json:
        print_json(facts(summary))
    else:
        say(f"{text(summary)}\n\n{written}")
    warn(summary.warnings)
