"""Round places and short labels for an axis, few enough to fit on a phone."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from bayes_srgm.report.charts.chart import ChartAxis
from bayes_srgm.report.words import figure, percent

MOST = 6
# A pandas frequency, the days that it spans, the multiples of it to try, and the form of its labels.
_CALENDAR = (
    ("min", 1 / 1440, (1, 2, 5, 10, 15, 30), "%H:%M"),
    ("h", 1 / 24, (1, 2, 3, 6, 12), "%d %b %Hh"),
    ("D", 1, (1, 2, 4, 7, 14, 21), "%d %b"),
    ("MS", 30.44, (1, 2, 3, 4, 6), "%b %Y"),
    ("YS", 365.25, (1, 2, 5, 10, 20, 50), "%Y"),
)


def round_numbers(low: float, high: float, most: int, *, whole: bool = False) -> np.ndarray:
    """At most this many multiples of 1, 2 or 5 times a power of ten."""
    least = max((high - low) / most * (1 + 1e-9), float(whole))
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)


def short(value: float, least: float = 1e4) -> str:
    """`250`; or from `least` up, `20k` and `1.5M`."""
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if max(size, least) <= abs(value) < 1e12:
            return figure(value / size, 5) + letter
    return figure(value, 5) if abs(value) < 1e12 else f"{value:.3g}"


def _dates(start: datetime, low: float, high: float) -> dict[float, str]:
    first, last = (start + timedelta(days=time) for time in (low, high))
    unit, count, form = next(
        (unit, count, form)
        for unit, days, counts, form in _CALENDAR
        for count in counts
        if (high - low) / (days * count) < MOST - 1.2
    )
    origin = pd.Timestamp(first).ceil(unit if unit in ("min", "h") else "D")
    dates = pd.date_range(origin, last, freq=f"{count}{unit}")
    return {(date - start) / timedelta(days=1): date.strftime(form) for date in dates}


def ticks_of(axis: ChartAxis) -> Mapping[float, str]:
    if axis.ticks is not None:
        return axis.ticks
    if axis.start is not None:
        return _dates(axis.start, axis.low, axis.high)
    values = round_numbers(axis.low, axis.high, MOST, whole=axis.kind == "count").tolist()
    least = 0 if axis.high >= 1e4 else 1e4
    return {value: percent(value) if axis.kind == "share" else short(value, least) for value in values}
