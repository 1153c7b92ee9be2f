"""The time column of a table of counts: ends, starts, lengths, dates or plain labels."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np

from bayes_srgm._spelling import column_as, option
from bayes_srgm.cells.column import Column
from bayes_srgm.cells.dates import (
    are_dates,
    looks_like_date,
    looks_like_stamp,
)
from bayes_srgm.cells.months import month_numbers
from bayes_srgm.cells.numbers import looks_like_number, rough_number
from bayes_srgm.cells.text import key, quote
from bayes_srgm.errors import Caution, Effect
from bayes_srgm.history import checks
from bayes_srgm.history.periods import usual
from bayes_srgm.reading.files.table import GLANCE_ROWS
from bayes_srgm.reading.layouts.bug_columns import DATELIKE
from bayes_srgm.reading.layouts.dated_periods import IN_ORDER, Periods, dated_periods
from bayes_srgm.reading.layouts.evidence import MEASURED
from bayes_srgm.reading.layouts.sheet import Sheet
from bayes_srgm.reading.vocabulary import ideas, unit_of

_WEEK = r"(?:[CK]?W|Wk|Week|Woche|Sem(?:aine|ana)?)\.? ?(?P<week>[0-9]{1,2})"
_ISO_WEEKS = (
    re.compile(rf"(?P<year>[0-9]{{4}})[-/ ]?{_WEEK}", re.IGNORECASE),
    re.compile(rf"{_WEEK}[-/, ]+(?P<year>[0-9]{{4}})", re.IGNORECASE),
)
_QUARTER = re.compile(r"([0-9]{4})[-/ ]?Q([1-4])|Q([1-4])[-/ ]+([0-9]{4})")
_RANGE = re.compile(r"\s(?:-|to|bis|au|al)\s|[–—~～〜]")
_MARKED_MONTH = re.compile(r"([0-9]{4})[年년] ?([0-9]{1,2})[月월]")
_YEAR_MONTH = re.compile(r"(?:19|20)[0-9]{2}[-/](?:0?[1-9]|1[0-2])")
_MONTH_YEAR = re.compile(r"(?:[^\W\d]{3,}\.?[- /]|(?:0?[1-9]|1[0-2])[-/])(?:19|20)[0-9]{2}")
_MONTH_SHORT_YEAR = re.compile(r"([^\W\d]{3,})\.?[- /]'?([0-9]{2})")
_LABELLED = re.compile(r"(\D*)([0-9]{1,6})(\D*)")

_MONTHS = 12
_YEAR_AND_NUMBER = 190_000  # a week or month above this is written behind its year, from 1900 on

# Judgements from the layouts of real files; none was fitted or scored.
_FEWEST_MONTHS = 3  # fewer cells such as Jan-25 may as well be days
_SLIPS = 2  # ends of periods may fail to rise this often...
_SLIP_SHARE = 0.3  # ...or at this share of the steps; beyond both, they are lengths


def _first_day(text: str, unit: str) -> str | None:
    """The first day of a week or month such as 2025-W03, 2025-01 or Jan 2025."""
    text = text.strip()
    if week := next(filter(None, (pattern.fullmatch(text) for pattern in _ISO_WEEKS)), None):
        try:
            return date.fromisocalendar(int(week["year"]), int(week["week"]), 1).isoformat()
        except ValueError:
            return None
    if quarter := _QUARTER.fullmatch(text):
        return f"{quarter[1] or quarter[4]}-{3 * int(quarter[2] or quarter[3]) - 2}-01"
    if marked := _MARKED_MONTH.fullmatch(text):
        return f"{marked[1]}-{marked[2]}-01"
    if unit == "month" and re.fullmatch(r"[0-9]{2}\.[0-9]{4}|[0-9]{4}\.[0-9]{2}", text):
        text = text.replace(".", "-")
    if _YEAR_MONTH.fullmatch(text):
        return f"{text}-01"
    if unit == "month" and (short := _MONTH_SHORT_YEAR.fullmatch(text)):
        return f"20{short[2]}-{short[1]}-01"
    if _MONTH_YEAR.fullmatch(text):
        return f"{text[-4:]}-{text[:-5]}-01"
    return None


def _runs_by_month(column: Column) -> bool:
    """Whether cells such as Jan-25 have another month in each row, so that 25 is no day."""
    names = [key(short[1]) for cell in column.cells if (short := _MONTH_SHORT_YEAR.fullmatch(cell.strip()))]
    if len(names) < max(len(column.cells), _FEWEST_MONTHS) or any(a == b for a, b in pairwise(names)):
        return False
    return all(map(month_numbers(set(names)).get, names))


def _ranges(column: Column) -> dict[str, Column] | None:
    """The first and last days of periods that are written as two dates."""
    pairs = [_RANGE.split(cell) for cell in column.cells]
    if not all(len(pair) == 2 and all(map(looks_like_date, pair)) for pair in pairs):
        return None
    starts, ends = ([pair[side] for pair in pairs] for side in (0, 1))
    return {"period_start": replace(column, cells=starts), "period_end": replace(column, cells=ends)}


def _named_months(column: Column) -> np.ndarray | None:
    """The numbers of months that are given by name alone, counting on through New Year."""
    names = [key(cell) for cell in column.cells]
    known = month_numbers(set(names))
    if not all(map(known.get, names)):
        return None
    steps = np.diff([known[name] for name in names]) % _MONTHS
    if len(steps) > 1 and (steps == _MONTHS - 1).all():
        return known[names[-1]] + np.arange(len(names), dtype=float)[::-1]
    return known[names[0]] + np.r_[0.0, np.cumsum(np.where(steps > _MONTHS / 2, steps - _MONTHS, steps))]


def _numbered(column: Column, values: np.ndarray, unit: str, *, opens_empty: bool) -> Periods:
    """Ends of periods, or their numbers: calendar weeks may start anywhere and begin again at New Year.

    A row numbered 0 is the origin if the table `opens_empty`, and otherwise the first period.
    """
    newest_first = len(values) > 2 and values[1] < values[0] and len(set(np.diff(values))) == 1
    values = values[::-1] if newest_first else values
    steps = np.diff(values)
    numbers = not ideas(column.name) & MEASURED or unit in ("day", "week", "month")
    if numbers and unit in ("week", "month"):
        values = values % 100 if values.min() > _YEAR_AND_NUMBER else values  # 202451 is week 51
        wraps = np.isin(values[:-1], (52, 53) if unit == "week" else _MONTHS) & (values[1:] == 1)
        values = values[0] + np.r_[0, np.cumsum(np.where(wraps, 1, np.diff(values)))]
        steps = np.diff(values)
    remedy = f"{IN_ORDER} If these are the lengths of the periods, give {column_as('period_length', column.name)}."
    column.refuse(np.r_[False, steps <= 0], "is out of order", remedy)
    by_ones = numbers and len(steps) > 0 and usual(steps) == 1 and (values[0] > 0 or not opens_empty)
    notes = [f"Time 0 is the start of {unit} {values[0]:g}."] if by_ones and values[0] > 1 else []
    return Periods(np.r_[0, values - (values[0] - 1) * by_ones], unit, None, newest_first, notes)


def _are_lengths(sheet: Sheet, column: Column, values: np.ndarray) -> bool:
    """Equal values, pysrat's `time`, or test time that goes up and down too often to be ends with a slip."""
    steps = np.diff(values)
    if not (steps <= 0).any():
        return False
    if not steps.any() or (key(column.name), key(sheet.columns["detected"].name)) == ("time", "fault"):
        return True
    falls_often = int((steps <= 0).sum()) > max(_SLIPS, _SLIP_SHARE * len(steps))
    return falls_often and bool(ideas(column.name) & (MEASURED | {"day"}))


def read_periods(sheet: Sheet, columns: dict[str, Column]) -> Periods:
    """The periods of a table with these columns."""
    rows = len(columns["detected"].cells)
    timed = {role: column for role, column in columns.items() if role.startswith("period")}
    if not timed:
        return Periods(np.arange(rows + 1.0))
    role = next(role for role in ("period_end", "period_length", "period_start", "period") if role in timed)
    column = timed[role]
    unit = unit_of(timed[role].name) or "time unit"
    if ranges := _ranges(column):
        return dated_periods(ranges, sheet.options.date_order)
    unit = "month" if _runs_by_month(column) else unit
    labels = [label for cell in column.cells if (label := _LABELLED.fullmatch(cell.strip()))]
    numbered = len(labels) == rows and len({(label[1], label[3]) for label in labels}) == 1  # Week 1, Week 2
    numbered = numbered and (rows < 2 or 1 in np.abs(np.diff([int(label[2]) for label in labels])))
    if not numbered and all(days := [_first_day(cell, unit) for cell in column.cells]):
        return dated_periods(
            {"period_start": Column(column.name, [str(day) for day in days], column.place)}, sheet.options.date_order
        )
    stamps = all(map(looks_like_stamp, column.cells)) and bool(ideas(column.name) & DATELIKE)
    dated = 2 * sum(map(looks_like_date, column.cells)) > rows
    dated = dated and ("when" in ideas(column.name) or are_dates(column.cells[:GLANCE_ROWS]))
    if role != "period_length" and (dated or (stamps and unit not in MEASURED)):
        return dated_periods(timed, sheet.options.date_order)
    if 2 * sum(map(looks_like_number, column.cells)) >= rows:
        values = sheet.numbers(column)
    elif numbered:
        values = np.array([float(label[2]) for label in labels])
        unit = unit_of(column.cells[0]) or unit
    elif unit == "month" and (months := _named_months(column)) is not None:
        values = months
    else:
        note = f"{quote(column.name)} holds labels, so the periods are taken as equal and in order."
        periods = Periods(np.arange(rows + 1.0), "period" if unit == "time unit" else unit, notes=[note])
        if twice := [row for row, (a, b) in enumerate(pairwise(column.cells), 1) if a == b and a.strip()]:
            row = twice[0]
            cause = f"In {column.place(row)}, {quote(column.cells[row])} comes again and is taken as a new period."
            remedy = f"If a period has a row for each kind of count, choose one kind with {option('where')}."
            periods.warnings.append(Caution("repeated-period", cause, remedy, effect=Effect.BESIDE_ANY, option="where"))
        return periods
    checks.times(values, f"time in {quote(column.name)}", column.place)
    if role == "period_length" or (role == "period" and _are_lengths(sheet, column, values)):
        column.refuse(np.diff(np.cumsum(values), prepend=0) <= 0, "is no length for a period", "Give more than 0.")
        unit = "time unit" if unit == "period" else unit
        return Periods(np.r_[0, np.cumsum(values)], unit, notes=[f"{quote(column.name)} is each period's length."])
    if role == "period_start":
        column.refuse(np.r_[False, np.diff(values) <= 0], "is out of order", IN_ORDER)
        last = usual(np.diff(values)) if rows > 1 else 1
        return Periods(np.r_[values, values[-1] + last] - values[0], unit)
    if "period_start" in timed:
        values = values - sheet.numbers(timed["period_start"])[0]
        checks.times(values, "length of the period", column.place)
    return _numbered(
        column, values, unit, opens_empty=rough_number(columns["detected"].cells[int(values.argmin())]) == 0
    )
