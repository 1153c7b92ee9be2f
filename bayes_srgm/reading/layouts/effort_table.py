"""Effort from a table of its cells, beside a history; and a plan from a table, a list or a dict."""

from __future__ import annotations

import os
from calendar import FRIDAY
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayes_srgm._spelling import column_as, option
from bayes_srgm.cells.column import Column
from bayes_srgm.cells.dates import DAY, moment, parse_dates, refuse_unreadable
from bayes_srgm.cells.numbers import parse_numbers
from bayes_srgm.cells.text import counted, is_blank, listing, quote
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.history.effort import plan_of, require_work, with_cases, with_work
from bayes_srgm.history.history import History
from bayes_srgm.history.timeline import as_seconds
from bayes_srgm.history.work import EFFORT, Work, checked_amounts
from bayes_srgm.reading.describe import label, period_ending
from bayes_srgm.reading.files.source import open_table
from bayes_srgm.reading.layouts.bug_columns import holds_dates
from bayes_srgm.reading.layouts.cases import column_of_tests, counts_tests, planned_in_all
from bayes_srgm.reading.layouts.dated_periods import dated_periods
from bayes_srgm.reading.layouts.layout import column_for
from bayes_srgm.reading.options import ACTIVITY, ReadingOptions
from bayes_srgm.reading.vocabulary import hints, ideas, is_effort

WEEKEND = 3.0  # days that a table of effort may fall short of the history at either end

# Judgements, neither fitted nor scored.
_SLIP_SHARE = 0.1  # a "total" that falls at more of its steps is no running total
_WORKING_WEEK = 5  # days; rows that come closer together are days, not periods
_NEARLY_WHOLE = 0.9  # of a period, which a plan must cover


def per_period(column: Column, values: np.ndarray, opens: np.ndarray, *, signed: bool = False) -> np.ndarray:
    """A column's checked amounts. Effort that is named as a running total is undone; `opens` marks each first row."""
    values = checked_amounts(
        values, f"{'amount' if signed else EFFORT} in {quote(column.name)}", column.place, signed=signed
    )
    steps = np.where(opens, values, np.diff(values, prepend=0))
    if signed or "cumulative" not in ideas(column.name) or (steps < 0).sum() > max(1, _SLIP_SHARE * len(steps)):
        return values
    column.refuse(steps < 0, "is less than the total before it", "Running totals cannot fall: correct it.")
    return steps


class WorkTable:
    """A table of effort or activities, with a row for each date or else for each period."""

    def __init__(self, source: Any, options: ReadingOptions) -> None:
        self.options = ReadingOptions(date_order=options.date_order, decimal=options.decimal, encoding=options.encoding)
        self.table = open_table(source, self.options, lambda table: None)
        if not self.table.sample:
            raise self.table.empty()

    @cached_property
    def _dates(self) -> list[int]:
        return [i for i in range(len(self.table.names)) if holds_dates(self.table, i)][:1]

    def _load(self, indices: list[int]) -> dict[int, Column]:
        """These columns, with plain names for their rows: `skip_rows` is about the history's own file."""
        loaded = self.table.load(indices, name_source=True)
        place = loaded[indices[0]].place
        return {i: replace(column, place=lambda row: str(place(row))) for i, column in loaded.items()}

    def work(self, positions: dict[str, int], history: History, *, gaps: bool = False) -> Work:
        """The amounts in these columns. Rows without dates are the history's periods, and then more of that length."""
        edges, amounts = self.amounts(positions, history, gaps=gaps)
        if edges is None:
            rows = len(next(iter(amounts.values())))
            later = history.period * np.arange(1, rows - len(history.detected) + 1)
            edges = np.r_[history.edges, history.end + later][: rows + 1]
        return Work.of(edges, amounts)

    def is_dated_like(self, history: History) -> bool:
        return bool(self._dates) and history.start is not None

    def effort_column(self, *, planned: bool, besides: list[int]) -> int:
        table = self.table
        numeric = [
            i for i in range(len(table.names)) if table.content(i) == "number" and i not in self._dates + besides
        ]
        named = [i for i in numeric if is_effort(table.names[i])]
        fitting = [i for i in numeric if "plan" in hints(table.names[i]) and planned]
        fitting = fitting or [i for i in named if "plan" not in hints(table.names[i])]
        chosen = fitting or named or [i for i in numeric if not ideas(table.names[i])] or numeric
        if len(chosen) != 1:
            remedy = "Keep one such column." if planned else f"Name it with {column_as(EFFORT)}."
            raise InputError(
                f"Cannot tell which column of {table.source} holds the effort: {listing(map(quote, table.names), 12)}. "
                + remedy,
                option="plan" if planned else "columns",
                choices={} if planned else {table.names[i]: {EFFORT: table.names[i]} for i in numeric},
            )
        return chosen[0]

    def amounts(
        self, positions: dict[str, int], history: History, *, gaps: bool = False
    ) -> tuple[np.ndarray | None, dict[str, np.ndarray]]:
        """The edges of its periods on the history's axis, if both have dates, and the amounts in those.

        With `gaps`, an empty cell adds nothing: a plan need not be filled in for the past.
        """
        dates = self._dates if history.start is not None else []
        loaded = self._load([*positions.values(), *dates])
        filled = np.flatnonzero(np.any([~loaded[i].map(is_blank) for i in positions.values()], axis=0))
        if not len(filled):
            raise self.table.empty()
        rows = np.arange(filled[-1] + 1)
        if dates:
            column = loaded[dates[0]].take(rows)
            (seconds,), order = parse_dates([column], self.options.date_order)
            refuse_unreadable(column, ~np.isfinite(seconds), order)
            rows = np.argsort(seconds, kind="stable")
        amounts = {}
        for name, i in positions.items():
            cells = loaded[i].take(rows)
            values = parse_numbers(cells, self.options.decimal, usual=self.table.decimal)
            if gaps:
                values = np.fmax.accumulate(values) if "cumulative" in ideas(cells.name) else values
                values = np.nan_to_num(values)
            amounts[name] = per_period(cells, values, np.arange(len(rows)) == 0, signed=name != EFFORT)
        if not dates:
            return None, amounts
        days, period = np.unique(seconds[rows] // DAY, return_inverse=True)
        if len(days) < 2 or np.diff(days).min() < _WORKING_WEEK:  # a day without a row had no effort
            weekdays = [moment(day * DAY).weekday() for day in days]
            rests_at_weekends = weekdays[-1] == max(weekdays) == FRIDAY
            weekend = 2 if rests_at_weekends else 0  # its last week has one too
            period = (days - days[0]).astype(int)[period]
            days = np.arange(days[0], days[-1] + 2 + weekend)
        else:
            role = next((f"period_{side}" for side in ("start", "end") if side in ideas(column.name)), "period")
            periods = dated_periods({role: Column(column.name, [f"{moment(x * DAY):%Y-%m-%d}" for x in days])}, "ymd")
            days = as_seconds(periods.start) / DAY + periods.edges
        edges = days - as_seconds(history.start) / DAY
        return edges, {name: np.bincount(period, values, len(edges) - 1) for name, values in amounts.items()}


def _after(work: Work, end: float) -> Work | None:
    later = work.edges[work.edges > end * (1 + 1e-9)]
    return work.over(np.r_[end, later]) if len(later) else None


def _check_span(history: History, source: WorkTable, work: Work, options: ReadingOptions) -> None:
    """Refuse a table that does not cover the history."""
    name = source.table.source
    edges = work.edges
    if not source.is_dated_like(history):
        if history.kind != "counts" and options.period is None:
            raise InputError(
                f"The rows of {name} cannot be matched to the bugs by date. Give both files dates, or give "
                f"{option('period')} and a row for each period.",
                option="period",
            )
        if len(edges) < len(history.edges):
            rows = counted(len(edges) - 1, "row")
            raise InputError(f"{name} has {rows} for {len(history.detected)} periods. Give a row for each.")
    elif edges[0] > WEEKEND or edges[-1] < history.end - WEEKEND:
        raise InputError(
            f"The effort is missing for part of the history: {name} runs from {label(history, edges[0])} to "
            f"{label(history, edges[-1], closing=True)}, and the faults from {label(history, 0)} to "
            f"{label(history, history.end, closing=True)}. Add rows, with 0 where there was none, or give "
            f"{option('start')} and {option('end')}.",
            option="start" if edges[0] > WEEKEND else "end",
        )


def _so_far(work: Work, history: History) -> np.ndarray:
    """A column's amounts in the history's periods. Tests from before its start count towards the plan too."""
    first = min(work.edges[0], history.edges[0])
    return work.over(np.r_[first, history.edges[1:]]).amounts[EFFORT]


def _with_tests(history: History, source: WorkTable, effort: int, options: ReadingOptions) -> History:
    """The history with the tests executed, passed and planned. A column that was not named is used only if it fits."""
    table = source.table
    notes = []

    def column(role: str) -> Work | None:
        for i in column_of_tests(table, role, effort, options.columns):
            notes.append(f"the tests {'planned' if role == 'plan' else role} from {quote(table.names[i])}")
            return source.work({EFFORT: i}, history, gaps=True)
        return None

    executed = _so_far(source.work({EFFORT: effort}, history), history)
    try:
        passed = column("passed")
        plan = column("plan")
        total = None if plan is None else planned_in_all(executed, _so_far(plan, history), plan.amounts[EFFORT].sum())
        so_far = None if passed is None else _so_far(passed, history)
        history = with_cases(history, executed, so_far, total, partial(period_ending, history))
    except InputError as error:
        if options.columns.get("passed") or options.columns.get("plan"):
            raise
        return replace(
            with_cases(history, executed), notes=(*history.notes, f"Only the tests executed are used: {error}")
        )
    return replace(history, notes=(*history.notes, f"Read {' and '.join(notes)}.")) if notes else history


def _with_later_rows(
    history: History, source: WorkTable, positions: dict[str, int], work: Work, options: ReadingOptions
) -> History:
    """The history with the plan that the table holds: in the column named for it, or else in the rows after the end."""
    table = source.table
    notes: list[str] = []
    # What is left of a week that is under way is no plan for all the weeks to come.
    plan = _after(work, history.end) if work.edges[-1] >= history.end + _NEARLY_WHOLE * history.period else None
    spent_later = f"if that effort is spent already, give a later {option('end')}"
    if named := options.columns.get("plan"):
        if plan is not None and plan.worked.any():
            notes.append(f"Its effort after the end is not used; {spent_later}.")
        column = column_for(table, "plan", named)[0]
        plan = _after(source.work(positions | {EFFORT: column}, history, gaps=True), history.end)
        if plan is not None and plan.worked.any():
            notes.append(f"The plan is that in {quote(table.names[column])} after the end.")
    elif plan is not None and plan.worked.any():
        notes.append(f"Its rows after the end are the plan; {spent_later}.")
    elif EFFORT in positions and options.plan is None:
        for i in column_of_tests(table, "plan", positions[EFFORT], options.columns):
            name = table.names[i]
            if len(table.values(i)) > len(table.values(positions[EFFORT])):
                cause = f"The column {quote(name)} goes on after the end, and is not used for the forecast."
                remedy = f"To use it, give {column_as('plan', name)}."
                choices = {f"Use {name}": {"plan": name}}
                notes.append(Caution("plan-unused", cause, remedy, Gravity.NOTE, option="columns", choices=choices))
    return replace(history, plan=plan if plan and plan.worked.any() else None, notes=(*history.notes, *notes))


def with_effort_table(history: History, source: WorkTable, options: ReadingOptions) -> History:
    """The history with the effort of a second table, its plan, and its tests. Its notes are those on the table."""
    table = source.table
    if history.kind == "times":
        raise InputError(
            "Failure times take no table of effort. Measure the times themselves in effort, or give counts.",
            option="effort",
        )
    positions = {name: column_for(table, ACTIVITY, name)[0] for name in options.covariates}
    others = [column_for(table, role, name)[0] for role in ("plan", "passed") if (name := options.columns.get(role))]
    if named := options.columns.get(EFFORT):
        positions = {EFFORT: column_for(table, EFFORT, named)[0], **positions}
    elif others or not positions:
        positions = {EFFORT: source.effort_column(planned=False, besides=[*others, *positions.values()]), **positions}
    work = source.work(positions, history)
    _check_span(history, source, work, options)
    name = table.names[positions[EFFORT]] if EFFORT in positions else ""
    used = listing((quote(table.names[i]) for i in positions.values()), 13)
    notes = [f"Read the effort from {used} in {table.source}."]
    if work.edges[0] < -history.period:
        notes.append(f"Its rows before the start are not used; to count them, give {option('start')}.")
    history = with_work(history, work.over(history.edges), name, partial(period_ending, history))
    history = _with_later_rows(replace(history, notes=tuple(notes)), source, positions, work, options)
    if EFFORT in positions and counts_tests(name, options.columns):
        history = _with_tests(history, source, positions[EFFORT], options)
    return history


def opened_plan(given: Any, options: ReadingOptions) -> Any:
    """A plan, with the table in the place of a file or a DataFrame."""
    is_table = isinstance(given, str | os.PathLike) or hasattr(given, "read") or hasattr(given, "columns")
    return WorkTable(given, options) if is_table else given


def with_plan(history: History, given: Any) -> History:
    """The history with a plan in the place of any that it has."""
    work = require_work(history, "A plan")
    source = opened_plan(given, ReadingOptions())
    if not isinstance(source, WorkTable):
        return replace(history, plan=plan_of(history, source))
    table = source.table
    positions = {name: table.find(name)[0] for name in work.covariates}
    if work.effort is not None:
        planned = any("plan" in hints(name) for name in table.names)
        same = [] if planned else [i for i, name in enumerate(table.names) if name == history.effort_name]
        column = same[0] if same else source.effort_column(planned=True, besides=list(positions.values()))
        positions = {EFFORT: column, **positions}
    edges, amounts = source.amounts(positions, history)
    if edges is None:
        return replace(history, plan=plan_of(history, amounts))
    plan = _after(Work.of(edges, amounts), history.end)
    if plan is None or edges[0] > history.end + WEEKEND:
        raise InputError(
            f"The plan in {table.source} runs from {label(history, edges[0])} to "
            f"{label(history, edges[-1], closing=True)}, and the history ends on "
            f"{label(history, history.end, closing=True)}. Give a plan that goes on from then, with 0 for a pause."
        )
    return replace(history, plan=plan)
