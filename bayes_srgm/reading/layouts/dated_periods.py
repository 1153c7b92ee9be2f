"""The periods that a column of dates stands for."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from bayes_srgm._spelling import column_as
from bayes_srgm.cells.column import Column
from bayes_srgm.cells.dates import DAY, moment, parse_dates, refuse_unreadable
from bayes_srgm.cells.text import quote
from bayes_srgm.errors import Caution, Gravity
from bayes_srgm.history.periods import months_later, usual
from bayes_srgm.history.timeline import edges_before

IN_ORDER = "Sort the rows, with one for each period."


@dataclass
class Periods:
    """Boundaries from 0 for the rows in order of time. A first period without length is only the origin."""

    edges: np.ndarray
    unit: str = "period"
    start: datetime | None = None
    newest_first: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)


def dated_periods(columns: dict[str, Column], date_order: str | None) -> Periods:
    parsed, order = parse_dates(list(columns.values()), date_order)
    for column, seconds in zip(columns.values(), parsed, strict=True):
        refuse_unreadable(column, ~np.isfinite(seconds), order)
    newest_first = bool(parsed[0][-1] < parsed[0][0])
    for column, seconds in zip(columns.values(), parsed, strict=True):
        column.refuse(np.r_[False, np.diff(seconds) * (-1 if newest_first else 1) <= 0], "is out of order", IN_ORDER)
    times = {role: np.sort(seconds) for role, seconds in zip(columns, parsed, strict=True)}
    warnings = []
    if "period" in times:
        days = times["period"]
        name = columns["period"].name
        steps = np.diff(days)
        opens = all(moment(day).day == 1 for day in days) or all(moment(day).weekday() == 0 for day in days)
        daily = not len(steps) or usual(steps) == DAY
        times = {"period_start" if opens and not daily else "period_end": days}
        if not daily:
            said, other = ("first", "period_end") if opens else ("last", "period_start")
            cause = f"Each date in {quote(name)} is taken as the {said} day of its period."
            warnings.append(
                Caution(
                    "period-dates",
                    cause,
                    f"If it is not, give {column_as(other, name)}.",
                    Gravity.NOTE,
                    option="columns",
                    choices={"It is not": {other: name}},
                )
            )
    starts = times.get("period_start")
    ends = times.get("period_end")
    if ends is not None:
        shared = starts is not None and len(ends) > 1 and (starts[1:] == ends[:-1]).all()
        ends = ends + DAY * (not shared and not (ends % DAY).any())
        edges = edges_before(ends) if starts is None else np.r_[starts[0], ends]
    else:
        assert starts is not None
        length = starts[0] - edges_before(starts)[0]
        monthly = length >= 28 * DAY and len({moment(day).day for day in starts}) == 1
        last = months_later(moment(starts[-1]), round(length / DAY / 30.44)) * DAY if monthly else length
        edges = np.r_[starts, starts[-1] + last]
    first = next(iter(columns.values()))
    first.refuse(np.diff(edges) <= 0, "starts a period that ends before it", "Correct the dates.")
    return Periods((edges - edges[0]) / DAY, "day", moment(edges[0]), newest_first, warnings=warnings)
