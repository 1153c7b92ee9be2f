"""`bayes-srgm inspect`: how a file was read, and its trend. It imports neither pandas nor PyMC."""

from __future__ import annotations

from typing import Any

import click

from bayes_srgm.cli.output import json_option, print_json, say, warn
from bayes_srgm.cli.reading import Source, reading_options
from bayes_srgm.history.cases import Cases
from bayes_srgm.history.effort import work_of
from bayes_srgm.history.history import History
from bayes_srgm.history.trend import laplace, verdict
from bayes_srgm.reading.describe import describe, label
from bayes_srgm.reading.layouts.sheet import Reading
from bayes_srgm.reading.read import account

_ROWS_IN_TEXT = 5
_ROWS_IN_JSON = 1000
_PERIODS_IN_TEXT = 60


def _rows(reading: Reading, reason: str, most: int) -> list[str]:
    return [reading.place(row) for row in reading.left_out[reason][:most].tolist()]


def _tests(cases: Cases) -> dict[str, Any]:
    passed = None if cases.passed is None else cases.passed.sum()
    return {"planned": cases.planned, "executed": cases.executed.sum(), "passed": passed}


def _result(reading: Reading) -> dict[str, Any]:
    history = reading.history
    return {
        "kind": history.kind,
        "detected": history.detected.sum(),
        "corrected": None if history.corrected is None else history.corrected.sum(),
        "open": history.open_now,
        "selection": history.selection,
        "start": history.start,
        "end": history.end,
        "unit": history.unit,
        "periods": {
            "end": history.edges[1:],
            "detected": history.detected,
            "corrected": None if history.undated else history.corrected,
            **({} if history.effort is None else {"effort": history.effort}),
            **({"covariates": history.covariates} if history.covariates else {}),
        },
        **({"plan": {"end": history.plan.edges[1:], "amounts": history.plan.amounts}} if history.plan else {}),
        **({"tests": _tests(history.cases)} if history.cases else {}),
        "laplace": laplace(history),
        "left_out": {
            reason: {"count": len(rows), "rows": _rows(reading, reason, _ROWS_IN_JSON)}
            for reason, rows in reading.left_out.items()
        },
        "notes": history.notes,
        "warnings": history.warnings,
    }


def _periods(history: History) -> list[str]:
    """The counts as a table, with the middle of a long history left out."""
    columns = {"period ending": [label(history, edge, closing=True) for edge in history.edges[1:]]}
    for name, counts in (("found", history.detected), ("fixed", history.corrected), ("open", history.backlog)):
        if counts is not None and (name == "found" or not history.undated):
            columns[name] = [f"{count:,}" for count in counts.tolist()]
    for name, amounts in work.amounts.items() if (work := work_of(history)) else ():
        heading = f"{name} " if name in columns else name  # an activity may be called "open"
        columns[heading] = [f"{amount:,.6g}" for amount in amounts.tolist()]
    widths = [max(map(len, [name, *cells])) for name, cells in columns.items()]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in [tuple(columns), *zip(*columns.values(), strict=True)]]
    if len(lines) > _PERIODS_IN_TEXT + 1:
        lines[16:-15] = [f"... {len(lines) - 31:,} more periods; --json lists them all ..."]
    return lines


@click.command("inspect")
@reading_options
@json_option
def command(source: Source, as_json: bool) -> None:
    """Show how FILE was read: what counts, what was left out, the counts and their trend.

    FILE is a tracker's address or export, a spreadsheet, an older tool's file, - for standard input, or a bundled
    data set. Several files are joined.

    \b
    Example:
      bayes-srgm inspect bugs.csv --where version=2.0
    """
    reading = account(source.inputs(), source.options)
    history = reading.history
    if as_json:
        print_json(_result(reading))
    else:
        say("\n".join(describe(history)))
        for reason, rows in reading.left_out.items():
            more = f" and {len(rows) - _ROWS_IN_TEXT:,} more" if len(rows) > _ROWS_IN_TEXT else ""
            say(f"  {reason}: {', '.join(_rows(reading, reason, _ROWS_IN_TEXT))}{more}")
        say("\n".join(["", *_periods(history), "", verdict(laplace(history))]))
    warn(history.warnings)
