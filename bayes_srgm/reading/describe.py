"""A history in a few sentences."""

from __future__ import annotations

from datetime import timedelta

import numpy as np

from bayes_srgm.cells.text import counted
from bayes_srgm.history.history import History

_KINDS = {"counts": "counts per period", "times": "failure times", "records": "bug records"}


def label(history: History, time: float, *, closing: bool = False) -> str:
    """A time as its date or number. A `closing` time at midnight is named by the day that it ends."""
    if history.start is None:
        return f"{time:,.7g}"
    when = history.start + timedelta(seconds=round(time * 86_400))
    if when.hour or when.minute or history.period < 1:
        return f"{when:%Y-%m-%d %H:%M}"
    return f"{when - timedelta(days=closing):%Y-%m-%d}"


def period_ending(history: History, period: int) -> str:
    return f"the period ending {label(history, history.edges[period + 1], closing=True)}"


def _length(history: History, width: float) -> str:
    if history.start is not None:
        for unit, per_day in (("week", 1 / 7), ("day", 1), ("hour", 24), ("minute", 1440)):
            if round(width * per_day, 6) % 1 == 0:
                return counted(round(width * per_day), unit)
    return counted(float(f"{width:.4g}") if width < 1000 else round(width), history.unit)


def _span(history: History) -> str:
    widths = np.diff(history.edges)
    if history.unit == "period" and np.allclose(widths, 1):
        return f"Observed over {counted(len(widths), 'period')}."
    span = f"over {counted(history.end, history.unit)}"
    if history.start is not None:
        span = f"from {label(history, 0)} to {label(history, history.end, closing=True)}"
    periods = counted(len(widths), "period")
    if not np.allclose(widths[:-1], widths[0], atol=0) or widths[-1] > widths[0] * (1 + 1e-6):
        return f"Observed {span}, in {periods} of unequal length."
    short = f"; the last is only {_length(history, widths[-1])}" if widths[-1] < widths[0] * (1 - 1e-6) else ""
    return f"Observed {span}, in {periods} of {_length(history, widths[0])}{short}."


def describe(history: History) -> list[str]:
    """What the history holds, the span that it covers, and how it was read."""
    found = int(history.detected.sum())
    fixes = "; fixes were not recorded"
    if history.corrected is not None:
        fixed = int(history.corrected.sum())
        fixes = f", {fixed:,} fixed and {history.open_now:,} still open"
        if history.opening:
            fixes += f" (it began with {history.opening:,} open)"
    holds = f"{history.name or 'The history'} holds {_KINDS[history.kind]}: {counted(found, 'fault')} found{fixes}."
    return [holds, _span(history), *history.notes]
