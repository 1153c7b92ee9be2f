"""Dates that a spreadsheet read in the wrong order.

A program that expects the month first turns 1/6/2025 into the 6th of January, and leaves 27/5/2025 as text. So every
real date has a day up to 12, and every text a day above it. A column that was typed so by chance is unlikely to.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from bayes_srgm.cells.column import Column
from bayes_srgm.cells.dates import DAY, moment, parse_dates
from bayes_srgm.cells.text import counted
from bayes_srgm.errors import Caution, Effect, InputError
from bayes_srgm.reading.files.table import Table
from bayes_srgm.reading.layouts.layout import Layout

MONTHS = 12
EARLY_SHARE = MONTHS / 30.44  # of all days, those that could also be a month
# Customary levels of significance.
SURE = 0.001  # a pattern with less chance than this is no coincidence
POSSIBLE = 0.05

_CONVERTED = re.compile(r"\s*([0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{5}(?![0-9]))")  # ISO, or a spreadsheet's serial number
_LEFT_AS_TEXT = re.compile(r"\s*[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2}")


def _day_of_month(seconds: np.ndarray) -> np.ndarray:
    days = (seconds // DAY).astype("M8[D]")
    return (days - days.astype("M8[M]")).astype(int) + 1


def _swapped(seconds: float) -> float:
    date = moment(seconds)
    return seconds + (date.replace(month=date.day, day=date.month) - date).total_seconds()


def _is_mixed(table: Table, indices: list[int]) -> bool:
    return any(all(any(map(form.match, table.values(i))) for form in (_CONVERTED, _LEFT_AS_TEXT)) for i in indices)


def unswapped(table: Table, layout: Layout, loaded: dict[int, Column]) -> dict[int, Column]:
    """The columns of dates with day and month put back, if they were swapped. The table takes the warning."""
    indices = [i for role, at in layout.roles.items() if role.endswith("_at") or role.startswith("period") for i in at]
    if not _is_mixed(table, indices):
        return {}
    indices = [i for i in indices if any(map(_LEFT_AS_TEXT.match, table.values(i))) or table.content(i) == "date"]
    try:
        parsed, _ = parse_dates([loaded[i] for i in indices])
    except InputError:  # the texts fit either order, so a spreadsheet would have converted them too
        return {}
    seconds = np.array(parsed)
    converted, text = (
        np.isfinite(seconds) & [loaded[i].map(form.match) for i in indices] for form in (_CONVERTED, _LEFT_AS_TEXT)
    )
    if (_day_of_month(seconds[converted]) > MONTHS).any() or (_day_of_month(seconds[text]) <= MONTHS).any():
        return {}
    restored = seconds.copy()
    restored[converted] = [_swapped(each) for each in seconds[converted]]
    changed = converted & (restored != seconds)
    if not changed.any():
        return {}
    early, late = (len(np.unique(seconds[cells] // DAY)) for cells in (converted, text))
    chance = EARLY_SHARE**early * (1 - EARLY_SHARE) ** late
    closer = 2 * np.ptp(restored[converted | text]) < np.ptp(seconds[converted | text])
    at, row = np.argwhere(changed)[0]
    example = f"{loaded[indices[at]].place(int(row))} has {moment(seconds[at, row]):%Y-%m-%d}"
    example += f" for {moment(restored[at, row]):%Y-%m-%d}"
    dates = counted(int(changed.sum()), "date")
    remedy = "To be sure, write every date as YYYY-MM-DD."
    if not (closer or chance < SURE):
        if chance < POSSIBLE:
            cause = f"A spreadsheet may have swapped day and month in {dates} of {table.source}: perhaps {example}."
            table.warnings.append(Caution("swapped-dates", cause, remedy, effect=Effect.BESIDE_ANY))
        return {}
    cause = f"A spreadsheet swapped day and month in {dates} of {table.source}, and they are put back: {example}."
    table.warnings.append(Caution("swapped-dates", cause, remedy, effect=Effect.BESIDE_ANY))
    return {i: _rewritten(loaded[i], restored[at], changed[at]) for at, i in enumerate(indices)}


def _rewritten(column: Column, seconds: np.ndarray, changed: np.ndarray) -> Column:
    cells = list(column.cells)
    for row in np.flatnonzero(changed).tolist():
        cells[row] = moment(seconds[row]).isoformat()
    return replace(column, cells=cells)
