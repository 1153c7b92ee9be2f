"""Lengths of time that are written as hours and minutes, such as 37:30, as numbers of hours."""

from __future__ import annotations

import re
from dataclasses import replace

from bayes_srgm.cells.text import is_blank, quote
from bayes_srgm.reading.files.table import Body, Table
from bayes_srgm.reading.vocabulary import ideas, is_effort, unit_of

_DURATION = re.compile(r"\s*([0-9]{1,7}):([0-5][0-9])(?::([0-5][0-9]))?\s*")
_HOURS_IN_DAY = 24


def _hours(cell: str, decimal: str) -> str:
    duration = _DURATION.fullmatch(cell)
    if duration is None:
        return cell
    hours, minutes, seconds = map(int, duration.groups("0"))
    return f"{hours + minutes / 60 + seconds / 3600:.6f}".replace(".", decimal)


def _holds_durations(table: Table, index: int) -> bool:
    """Under another name, 9:30 may be a time of day; and under a name in minutes, 30 may be seconds."""
    name = table.names[index]
    cells = [row[index] for row in table.sample if not is_blank(row[index])]
    if not cells or ":" not in cells[0] or unit_of(name) not in (None, "hour"):
        return False
    durations = [duration for cell in cells if (duration := _DURATION.fullmatch(cell))]
    named = is_effort(name) or ideas(name) & {"gap", "length"}
    beyond_a_day = any(int(duration[1]) > _HOURS_IN_DAY and duration[3] for duration in durations)
    return 2 * len(durations) > len(cells) and bool(named or beyond_a_day)


def with_durations(table: Table, decimal: str) -> Table:
    """The table with each column of durations in hours."""
    columns = [i for i in range(len(table.names)) if _holds_durations(table, i)]
    if not columns:
        return table
    fetch = table.fetch

    def fetch_in_hours(indices: list[int]) -> Body:
        body = fetch(indices)
        for at, index in enumerate(indices):
            if index in columns:
                body.cells[at] = [_hours(cell, decimal) for cell in body.cells[at]]
        return body

    sample = [[_hours(cell, decimal) if i in columns else cell for i, cell in enumerate(row)] for row in table.sample]
    notes = [f"The durations in {quote(table.names[i])} are read as hours." for i in columns]
    return replace(table, sample=sample, fetch=fetch_in_hours, notes=table.notes + notes)
