"""The start, end and period that a user chose, applied to counts. A period of counts cannot be split."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.cells.text import counted
from bayes_srgm.errors import InputError
from bayes_srgm.history import checks
from bayes_srgm.history.history import History
from bayes_srgm.history.periods import parse_period, period_edges
from bayes_srgm.history.timeline import count_edges, is_date
from bayes_srgm.history.window import regrouped, relabelled, since
from bayes_srgm.reading.describe import label
from bayes_srgm.reading.options import ReadingOptions


def _since(history: History, start: object) -> History:
    first = int(np.searchsorted(history.edges, history.time_at(start) - 1e-9 * history.end))
    if first >= len(history.detected):
        raise InputError(f"No whole period follows the start, {start}. Give an earlier one.", option="start")
    return since(history, first)


def _regrouped(history: History, period: float | str) -> History:
    edges = period_edges(history.end, period, events=0, start=history.start, unit=history.unit)
    at = np.searchsorted(history.edges, edges - 1e-9 * history.end)
    split = np.abs(history.edges[at] - edges) > 1e-9 * history.end
    if split.any():
        raise InputError(
            f"A period of {period} would split the row that holds {label(history, edges[split.argmax()])}. "
            f"Give a multiple of the table's own period, or no {option('period')}.",
            option="period",
        )
    return regrouped(history, edges)


def windowed(history: History, options: ReadingOptions) -> History:
    """For a table without dates, a date as the start says when its first period began."""
    start = options.start
    periods = len(history.detected)
    if history.start is None:
        named = parse_period(options.period) if options.period and history.unit in ("period", "time unit") else (0, "")
        history = replace(history, unit=options.unit or (named[0] == 1 and named[1]) or history.unit)
        if is_date(start):
            plan = history.plan
            edges, first = count_edges(np.r_[history.edges[1:], plan.edges[1:] if plan else []], history.unit, start)
            history = relabelled(history, edges, first, "day")
            start = None
    notes = []
    if history.start is not None:
        options.refuse_year_as_end()
    if options.end is not None:
        if history.time_at(options.end) > history.end * (1 + 1e-9):
            last = label(history, history.end, closing=True)
            raise InputError(
                f"The table stops at {last}, before the end {options.end}. Add rows, or end earlier.", option="end"
            )
        history = history.until(options.end)
    if start is not None:
        history = _since(history, start)
    if cut := periods - len(history.detected):
        notes.append(f"Left out {counted(cut, 'period')} not wholly between the start and the end.")
    if options.period is not None:
        history = _regrouped(history, options.period)
    checks.times(history.edges[1:], "end of the period")
    return replace(history, notes=tuple(notes))
