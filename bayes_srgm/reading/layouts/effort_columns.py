"""Effort and activities among the columns of a table of counts, and its planned rows."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from bayes_srgm._spelling import column_as, option
from bayes_srgm.cells.numbers import rough_number
from bayes_srgm.cells.text import is_blank, key, listing, quote
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.history import checks
from bayes_srgm.history.effort import with_cases
from bayes_srgm.history.history import History
from bayes_srgm.history.periods import usual
from bayes_srgm.history.silence import with_witness
from bayes_srgm.history.work import EFFORT, MOST_AMOUNT, Work
from bayes_srgm.reading.describe import period_ending
from bayes_srgm.reading.layouts.cases import counts_tests, planned_in_all
from bayes_srgm.reading.layouts.effort_table import per_period
from bayes_srgm.reading.layouts.period_column import read_periods
from bayes_srgm.reading.layouts.series import PeriodRows, arrange
from bayes_srgm.reading.layouts.sheet import Sheet
from bayes_srgm.reading.options import ACTIVITY
from bayes_srgm.reading.vocabulary import hints, ideas, is_effort


def work_roles(sheet: Sheet, *, planned: bool = False) -> dict[str, str]:
    """The role of the column that holds the effort, and each activity, by name."""
    effort = "plan" if planned and "plan" in sheet.columns else EFFORT
    activities = {column.name: role for role, column in sheet.columns.items() if role.startswith(ACTIVITY)}
    return ({EFFORT: effort} if EFFORT in sheet.columns else {}) | activities


def amounts(sheet: Sheet, rows: np.ndarray, opens: np.ndarray, *, planned: bool = False) -> dict[str, np.ndarray]:
    """What each of these rows adds to the effort and to each activity."""
    columns = {name: sheet.columns[role].take(rows) for name, role in work_roles(sheet, planned=planned).items()}
    return {
        name: per_period(column, sheet.numbers(column), opens, signed=name != EFFORT)
        for name, column in columns.items()
    }


def planned_rows(sheet: Sheet, unfilled: np.ndarray) -> np.ndarray:
    """Of the last rows, which have no counts, those up to the last that plans some work."""
    filled = [~sheet.columns[role].take(unfilled).map(is_blank) for role in work_roles(sheet, planned=True).values()]
    return unfilled[: np.flatnonzero(np.any(filled, axis=0)).max(initial=-1) + 1] if filled else unfilled[:0]


def plan_in(sheet: Sheet, past: np.ndarray, rows: np.ndarray, keep: np.ndarray, edges: np.ndarray) -> Work | None:
    """The plan in these `rows`, which follow the `past` ones and their `edges`."""
    if not len(rows):
        return None
    every = np.r_[past, rows]
    timed = [column.take(rows) for role, column in sheet.columns.items() if role.startswith("period")]
    if any(column.map(is_blank).any() for column in timed):
        period = np.arange(len(rows))
        ahead = edges[-1] + usual(np.diff(edges)) * np.arange(len(rows) + 1)
    else:
        period = arrange(sheet, every).period
        firsts = every[np.unique(period, return_index=True)[1]]
        ahead = read_periods(sheet, {role: column.take(firsts) for role, column in sheet.columns.items()}).edges
        period = period[len(past) :] - len(edges) + 1
        ahead = ahead[len(edges) - 1 :]
        column = sheet.columns["detected"].take(rows)
        checks.refuse(period < 0, column.place, lambda i: "the count of faults found is missing. Write 0 if none was.")
        ahead = ahead - ahead[0] + edges[-1]
    # A running total goes on from the past rows, if its column has those.
    roles = work_roles(sheet, planned=True).values()
    whole = not any(sheet.columns[role].take(past).map(is_blank).any() for role in roles)
    read = every if whole else rows
    added = amounts(sheet, read, np.arange(len(read)) == 0, planned=True)
    return Work.of(ahead, {name: np.bincount(period, x[-len(rows) :] * keep[rows]) for name, x in added.items()})


def _with_tests(history: History, sheet: Sheet, table: PeriodRows, later: np.ndarray) -> History:
    """The history with the tests executed, passed and planned in its rows, and those planned in the `later` ones.

    A column that the user did not name is used only if it fits.
    """
    named = sheet.options.columns
    rows = table.rows
    summed = partial(table.summed, periods=len(history.detected))
    if history.effort is None or not counts_tests(sheet.columns[EFFORT].name, named):
        return history

    def amounts_in(role: str, rows: np.ndarray) -> np.ndarray:
        column = sheet.columns[role].take(rows)
        values = sheet.numbers(column)
        values = np.fmax.accumulate(values) if "cumulative" in ideas(column.name) else values
        return per_period(column, np.nan_to_num(values), np.arange(len(rows)) == 0)

    try:
        passed = summed(amounts_in("passed", rows)) if "passed" in sheet.columns else None
        planned = None
        if "tests_planned" in sheet.columns:
            amounts = amounts_in("tests_planned", np.r_[rows, later])
            so_far = summed(amounts[: len(rows)])
            planned = planned_in_all(history.effort, so_far, so_far.sum() + amounts[len(rows) :].sum())
        elif history.plan is not None:
            planned = history.effort.sum() + history.plan.amounts[EFFORT].sum()
        return with_cases(history, history.effort, passed, planned or None, partial(period_ending, history))
    except InputError:
        if named.get("passed"):
            raise
        return with_cases(history, history.effort)


def _with_hours(history: History, sheet: Sheet, table: PeriodRows) -> History:
    """The history with the column that looks like effort and is not used as such. It can show a pause."""
    if "hours" not in sheet.columns:
        return history
    column = sheet.columns["hours"].take(table.rows)
    hours = np.nan_to_num(column.map(rough_number, float))
    if "cumulative" in ideas(column.name):
        hours = np.where(table.opens, hours, np.diff(hours, prepend=0))
    hours = table.summed(hours.clip(0, MOST_AMOUNT), len(history.detected))
    return with_witness(history, hours=hours, hours_name=column.name)


def with_effort(history: History, sheet: Sheet, table: PeriodRows, plan: Work | None, later: np.ndarray) -> History:
    """The history with all that its table says of the work of testing. The `later` rows have no counts yet."""
    by_row = amounts(sheet, table.rows, table.opens)
    work = {name: table.summed(values, len(history.detected)) for name, values in by_row.items()}
    history = replace(history, plan=plan, **Work.of(history.edges, work).fields)
    return _with_hours(_with_tests(history, sheet, table, later), sheet, table)


def pointed_out(sheet: Sheet) -> list[Caution]:
    """A note on the unused columns that look like effort, or like the covariates of C-SFRAT's and pysrat's files."""
    found = sheet.columns["detected"].name
    if work_roles(sheet) or sheet.options.effort is not None or sheet.options.columns.get(EFFORT) == "":
        return []
    if key(found) in ("fc", "cfc") and (names := [name for name in sheet.unused if not ideas(name) & {"faults"}]):
        cause = f"The columns {listing(map(quote, names))} look like covariates" if names[1:] else ""
        remedy = f"To use them, give {option('covariates', names[:6])}, or {column_as(EFFORT, names[0])} for one alone."
        if cause:
            return [
                Caution(
                    "effort-unused",
                    f"{cause}, and are not used.",
                    remedy,
                    Gravity.NOTE,
                    option="covariates",
                    choices={"Use them": names[:6]},
                )
            ]
    else:
        names = [name for name in sheet.unused if is_effort(name)]
        names = sorted(names, key=lambda name: "cumulative" in ideas(name))
    plans, names = ([name for name in names if ("plan" in hints(name)) == side] for side in (True, False))
    if not names:
        return []
    cause = f"The column {quote(names[0])} looks like test effort and is not used, so a pause passes for reliability."
    plan = f", and {column_as('plan', plans[0])} for the rows to come" if plans else ""
    return [
        Caution(
            "effort-unused",
            cause,
            f"To use it, give {column_as(EFFORT, names[0])}{plan}.",
            Gravity.NOTE,
            option="columns",
            choices={f"Use {name}": {EFFORT: name} for name in names},
        )
    ]
