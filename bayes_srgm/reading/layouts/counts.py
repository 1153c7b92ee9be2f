"""A table with one period a row as a history."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bayes_srgm._spelling import column_as
from bayes_srgm.cells.column import Column, Place
from bayes_srgm.cells.numbers import looks_like_number, rough_number
from bayes_srgm.cells.text import counted, is_blank, listing, quote
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.history import checks, limits
from bayes_srgm.history.effort import with_work, work_of
from bayes_srgm.history.history import History
from bayes_srgm.history.work import EFFORT
from bayes_srgm.reading.describe import period_ending
from bayes_srgm.reading.files.table import is_like, is_value
from bayes_srgm.reading.layouts import effort_columns
from bayes_srgm.reading.layouts.dated_periods import Periods
from bayes_srgm.reading.layouts.layout import OPEN_UNCOUNTED
from bayes_srgm.reading.layouts.period_column import read_periods
from bayes_srgm.reading.layouts.running_totals import CountColumn, are_running_totals, undone
from bayes_srgm.reading.layouts.selection import Selection
from bayes_srgm.reading.layouts.series import PeriodRows, arrange, totals_of_parts
from bayes_srgm.reading.layouts.sheet import LeftOut, Reading, Sheet
from bayes_srgm.reading.layouts.window import windowed
from bayes_srgm.reading.vocabulary import is_total

Counts = tuple[np.ndarray, float | None]  # with the total that the table states

_SERIES = {"detected": "faults found", "corrected": "faults fixed"}
_ROWS_MISSING = "the rows do not add up to their total"
_PLANNED = "that are the plan"
_UNFILLED = "not filled in yet"
_CONVINCING_TERMS = 5  # the last period's count is hardly ever the sum of this many before it


def _trimmed(sheet: Sheet, rows: np.ndarray, totals: dict[str, str]) -> dict[str, np.ndarray]:
    """The last rows that hold no period, by reason. A totals row without a known label goes into `totals`."""
    series = {role: sheet.columns[role].take(rows) for role in _SERIES if role in sheet.columns}
    filled = np.flatnonzero(np.any([~column.map(is_blank) for column in series.values()], axis=0))
    unfilled = rows[filled[-1] + 1 :] if len(filled) else rows[:0]
    planned = effort_columns.planned_rows(sheet, unfilled)
    if len(unfilled) > 1 or len(planned):
        return {_PLANNED: planned, _UNFILLED: unfilled[len(planned) :]}
    labels = _labels(sheet, rows[-2:])
    if len(rows) > 2 and labels and not any(map(str.isdigit, labels[1])):
        found = sheet.numbers(series["detected"], whole=True).clip(-1e100, 1e100)
        stands_out = any(map(str.isdigit, labels[0])) or is_blank(labels[1]) != is_blank(labels[0])
        if found[-1] == np.nansum(found[:-1]) and (stands_out or (found[:-1] > 0).sum() >= _CONVINCING_TERMS):
            totals |= {role: column.cells[-1] for role, column in series.items()}
            return {"with totals": rows[-1:]}
    return {}


def _labels(sheet: Sheet, rows: np.ndarray) -> Sequence[str]:
    """What these rows have in the column that names them, if there is one."""
    naming = [column for role, column in sheet.columns.items() if role.startswith(("period", "label"))]
    return naming[0].take(rows).cells if naming else []


def _series(sheet: Sheet, column: Column, what: str, total: str, notes: list[str]) -> Counts:
    """A column of counts and its stated total. Blanks are zeros only if that total shows them to be."""
    values = sheet.numbers(column, whole=True)
    stated = None
    if looks_like_number(total):
        stated = float(sheet.numbers(Column(column.name, [*column.cells, total], column.place), whole=True)[-1])
    if np.isnan(values).any() and stated == np.nansum(values):
        notes.append(f"Empty cells in {quote(column.name)} are zeros, as its total confirms.")
        values = np.nan_to_num(values)
    return checks.counts(values, f"{what} in {quote(column.name)}", column.place), stated


def _per_period(
    sheet: Sheet, rows: np.ndarray, opens: np.ndarray, totals: dict[str, str], notes: list[str], warnings: list[Caution]
) -> dict[str, np.ndarray]:
    """What each row adds, by role. The rows are in order of time within each series, whose first `opens` marks."""
    counts: dict[str, np.ndarray] = {}
    running: bool | None = None
    for role in (role for role in _SERIES if role in sheet.columns):
        column = sheet.columns[role].take(rows)
        with sheet.blaming_guesses(role):
            values, stated = _series(sheet, column, _SERIES[role], totals.get(role, ""), notes)
        counted_series = CountColumn(column, values, opens, stated)
        running = are_running_totals(sheet, counted_series, running, warnings)
        if running:
            values = undone(counted_series, warnings, confirmed=bool(sheet.options.cumulative))
        if stated is not None and stated != values.sum() and not running:
            cause = f"{quote(column.name)} adds up to {values.sum():,}, but its totals row says {stated:,.10g}."
            gravity = Gravity.GRAVE if (stated > values.sum()) == (role == "detected") else Gravity.CAUTION
            warnings.append(
                Caution("totals-differ", cause, "Check for a missing or mistyped row.", gravity, brief=_ROWS_MISSING)
            )
        origin = f"{_SERIES[role]} from {quote(column.name)}"
        notes.insert(len(counts), f"{origin} (running totals)" if running else origin)
        counts[role] = values
    if "flag" in sheet.columns:
        flag = sheet.columns["flag"].take(rows)
        counts["detected"] = counts["detected"] + checks.counts(sheet.numbers(flag), "faults found", flag.place)
    if "check" in sheet.columns and opens.sum() == 1:
        warnings += _against_totals(sheet, sheet.columns["check"].take(rows), counts["detected"])
    return counts


def _against_totals(sheet: Sheet, check: Column, found: np.ndarray) -> list[Caution]:
    totals = sheet.numbers(check, whole=True)
    if not (differ := totals != np.cumsum(found)).any():
        return []
    cause = (
        f"In {check.place(int(differ.argmax()))}, {quote(check.name)} is not the running total of "
        f"{quote(sheet.columns['detected'].name)}."
    )
    gravity = Gravity.GRAVE if totals[-1] > found.sum() else Gravity.CAUTION
    return [
        Caution(
            "totals-differ",
            cause,
            f"To use it instead, give {column_as('detected')}.",
            gravity,
            brief=_ROWS_MISSING,
            option="columns",
            choices={f"Use {check.name}": {"detected": check.name}},
        )
    ]


def _against_backlog(name: str, stated: float, found: np.ndarray, fixed: np.ndarray | None) -> list[Caution]:
    """Whether the table's own count of open faults at the end is higher than that of the history."""
    counted_open = 0 if fixed is None else int(found.sum() - fixed.sum())
    if not stated > counted_open:
        return []
    cause = f"The column {quote(name)} ends at {stated:,.10g}, but {counted_open:,} faults count as open."
    remedy = f"If it holds the open faults, give {column_as('open', name)}; if not, give {column_as('open', '')}."
    return [
        Caution(
            "open-uncounted" if fixed is None else "backlog-differs",
            cause,
            remedy,
            Gravity.GRAVE,
            brief=OPEN_UNCOUNTED,
            option="columns",
            choices={"It holds the open faults": {"open": name}, "It does not": {"open": ""}},
        )
    ]


def _fixes_from_open(column: Column, waiting: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Each period's fixes, from the faults open at its end."""
    fixed = np.diff(np.cumsum(found) - waiting, prepend=0)
    remedy = "Count the faults that were open at the start, or were reopened, as found."
    column.refuse(fixed < 0, "has risen by more than the faults found", remedy)
    return fixed


def _headings(sheet: Sheet, rows: np.ndarray) -> np.ndarray:
    """The rows that have no counts, and whose label is missing or unlike those of the periods."""
    empty = np.all([sheet.columns[role].take(rows).map(is_blank) for role in _SERIES if role in sheet.columns], axis=0)
    labels = _labels(sheet, rows[~empty])
    if not labels or not all(any(map(str.isdigit, label)) for label in labels):
        return rows[:0]
    worded = [not is_value(label) and not is_like(label, labels[:50]) for label in _labels(sheet, rows[empty])]
    return rows[empty][np.array(worded, bool)]


def _without_extras(sheet: Sheet, rows: np.ndarray, totals: dict[str, str]) -> tuple[np.ndarray, LeftOut]:
    """The rows that hold periods, and the others by reason."""
    sums = rows[[i for i, label in enumerate(_labels(sheet, rows)) if is_total(label)]]
    left_out = {"with totals or subtotals": np.union1d(sums, totals_of_parts(sheet, rows))}
    left_out = left_out if len(left_out["with totals or subtotals"]) < len(rows) else {}
    rows = np.setdiff1d(rows, np.concatenate([rows[:0], *left_out.values()]))
    left_out["with only a heading"] = _headings(sheet, rows)
    rows = np.setdiff1d(rows, left_out["with only a heading"])
    trimmed = _trimmed(sheet, rows, totals)
    return rows[: len(rows) - sum(map(len, trimmed.values()))], left_out | trimmed


def _refuse_too_many_periods(sheet: Sheet, rows: np.ndarray) -> None:
    """The first rows show that a very long table is past the limit, so that the rest need not be worked through."""
    if len(rows) <= 2 * limits.PERIODS:
        return
    first = rows[: 20 * limits.PERIODS]
    first = first[~sheet.columns["detected"].take(first).map(is_blank)]
    naming = [
        column for role, column in sheet.columns.items() if role in ("period", "period_start", "period_end", "number")
    ]
    periods = len(set(naming[0].take(first).cells)) if naming else len(first)
    if periods > 2 * limits.PERIODS:  # even if every other row is a subtotal
        checks.period_count(periods)


def _sources(sheet: Sheet, of_counts: list[str]) -> str:
    """The note on which column gave what."""
    used = list(of_counts)
    if timed := [quote(column.name) for role, column in sheet.columns.items() if role.startswith("period")]:
        used.append(f"time from {' and '.join(timed)}")
    for name, role in effort_columns.work_roles(sheet).items():
        used.append(
            f"effort from {quote(sheet.columns[role].name)}" if role == EFFORT else f"the covariate {quote(name)}"
        )
    return f"Read {', '.join(used)}."


def _found_and_fixed(
    sheet: Sheet, table: PeriodRows, counts: dict[str, np.ndarray], notes: list[str], warnings: list[Caution]
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each period's counts, checked against each other and against a column of open faults."""

    def summed(values: np.ndarray) -> np.ndarray:
        return table.summed(values).astype(np.int64)

    found = summed(counts["detected"])
    fixed = summed(counts["corrected"]) if "corrected" in counts else None
    if fixed is None and (column := sheet.columns.get("open")):
        cells = column.take(table.rows)
        waiting = checks.counts(sheet.numbers(cells, whole=True), "open faults", cells.place)
        fixed = _fixes_from_open(column.take(table.firsts), summed(waiting), found)
        notes.append(f"Fixes follow from the open faults in {quote(column.name)}.")
    if column := sheet.columns.get("backlog"):
        stated = summed(np.nan_to_num(column.take(table.rows).map(rough_number, float)).clip(0, 1e15))[-1]
        warnings += _against_backlog(column.name, stated, found, fixed)
    if fixed is not None:
        with sheet.blaming_guesses("corrected", "detected"):
            checks.no_more_fixed_than_found(found, fixed, sheet.columns["detected"].take(table.firsts).place)
    return found, fixed


def _history(periods: Periods, found: np.ndarray, fixed: np.ndarray | None, place: Place) -> History:
    """A first period without length only marks the origin, and so can hold no faults."""
    if periods.edges[1] > 0:
        return History("counts", periods.edges, found, fixed, unit=periods.unit, start=periods.start)
    if found[0] or len(found) == 1:
        raise InputError(
            f"In {place(0)}, the first period ends at time 0. "
            f"If the times are the starts of periods, give {column_as('period_start')}.",
            option="columns",
        )
    return _history(replace(periods, edges=periods.edges[1:]), found[1:], None if fixed is None else fixed[1:], place)


def _remarks(sheet: Sheet) -> list[str]:
    """The notes on the columns that are not used."""
    if not sheet.unused:
        return []
    unused = f"Covariates and other columns are not used: {listing(map(quote, sheet.unused))}."
    return [unused, *effort_columns.pointed_out(sheet)]


def read_counts(sheet: Sheet, rows: np.ndarray, selection: Selection, left_out: LeftOut) -> Reading:
    """The history on the periods of these rows, to which only the selected ones add."""
    _refuse_too_many_periods(sheet, rows)
    totals = dict(sheet.totals) if len(rows) == len(sheet) else {}
    rows, extras = _without_extras(sheet, rows, totals)
    planned = extras.get(_PLANNED, rows[:0])
    unfilled = extras.get(_UNFILLED, rows[:0])

    series = arrange(sheet, rows)
    period = series.period
    firsts = rows[np.unique(period, return_index=True)[1]]
    checks.period_count(len(firsts))
    with sheet.blaming_guesses("period"):
        periods = read_periods(sheet, {role: column.take(firsts) for role, column in sheet.columns.items()})
    if periods.newest_first:
        period = len(firsts) - 1 - period
        firsts = firsts[::-1]
    plan = effort_columns.plan_in(sheet, rows, planned, selection.keep, periods.edges)
    order = np.lexsort((period, series.series))
    opens = np.r_[True, np.diff(series.series[order]) != 0]
    table = PeriodRows(rows[order], period[order], opens, selection.keep[rows[order]], firsts)

    notes: list[str] = []
    warnings = periods.warnings + series.warnings
    counts = _per_period(sheet, table.rows, opens, totals, notes, warnings)
    notes = [_sources(sheet, notes[: len(counts)]), *notes[len(counts) :], *series.notes, *periods.notes]
    if series.fixes is not None:
        are_fixes = series.fixes[order]
        counts = {
            "detected": np.where(are_fixes, 0, counts["detected"]),
            "corrected": np.where(are_fixes, counts["detected"], 0),
        }
    place = sheet.columns["detected"].take(firsts).place
    history = _history(periods, *_found_and_fixed(sheet, table, counts, notes, warnings), place)

    later = np.r_[planned, unfilled]
    history = effort_columns.with_effort(history, sheet, table, plan, later[selection.keep[later]])
    history = windowed(history, sheet.options)
    if done := work_of(history):
        unchanged = len(history.detected) == len(firsts)
        name = sheet.columns[EFFORT].name if EFFORT in sheet.columns else ""
        history = with_work(history, done, name, place if unchanged else partial(period_ending, history))

    notes += [*history.notes, *_remarks(sheet)]
    if len(unfilled):
        cause = f"The last {counted(len(unfilled), 'row')} have no counts and are left out."
        warnings.append(Caution("unfilled-rows", cause, "Write 0 where none were found.", Gravity.NOTE))
    return sheet.reading(history, selection, left_out | extras, notes, warnings)
