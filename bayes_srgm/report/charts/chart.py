"""What a figure shows, apart from how it is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Literal

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from bayes_srgm.history.history import History

# From Okabe and Ito's palette, which colour-blind readers can tell apart. Shapes differ too, for grey print.
BLUE, VERMILION, GREEN, INK, GREY = "#0072B2", "#D55E00", "#007A5A", "#1B2430", "#6B7480"
COLOURS = {"detected": BLUE, "corrected": VERMILION, "backlog": GREEN}

Style = Literal["line", "dashed", "whisker", "band", "bar", "circle", "square", "cross"]
MARKERS = ("circle", "square", "cross")
AREAS = ("band", "bar")


@dataclass(frozen=True)
class ChartAxis:
    """With a `start`, values are days since that date. Without `ticks`, round ones are chosen."""

    label: str
    low: float
    high: float
    start: datetime | None = None
    ticks: Mapping[float, str] | None = None
    kind: Literal["number", "count", "share"] = "number"


@dataclass(frozen=True)
class Mark:
    """Points, a line that breaks at NaN, or the outline of an area. One with a label is in the legend."""

    style: Style
    x: ArrayLike
    y: ArrayLike
    colour: str
    label: str = ""


@dataclass(frozen=True)
class Note:
    """Text just above a point, which `anchor` puts at its start, middle or end."""

    x: float
    y: float
    text: str
    anchor: Literal["start", "middle", "end"] = "middle"


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    x: ChartAxis
    y: ChartAxis
    marks: Sequence[Mark]
    notes: Sequence[Note] = ()


def band(x: np.ndarray, low: np.ndarray, high: np.ndarray, colour: str, label: str = "") -> Mark:
    return Mark("band", np.r_[x, x[::-1]], np.r_[low, high[::-1]], colour, label)


def broken(*ends: ArrayLike) -> np.ndarray:
    """One coordinate of separate strokes, from that coordinate of their starts and ends."""
    return np.column_stack(np.broadcast_arrays(*ends, np.nan)).ravel()


def spanning(label: str, *values: ArrayLike) -> ChartAxis:
    """An axis that holds the finite values, with a margin except at 0."""
    every = np.concatenate([np.ravel(np.asarray(part, dtype=float)) for part in values])
    low, high = every[np.isfinite(every)].min(), every[np.isfinite(every)].max()
    margin = 0.05 * (high - low) or 1.0
    return ChartAxis(label, low and low - margin, high + margin)


def time_axis(history: History, low: float, high: float) -> ChartAxis:
    if history.date_at(high) is not None:
        return ChartAxis("Date", low, high, history.start)
    units = history.unit if history.unit.endswith("s") else f"{history.unit}s"
    return ChartAxis("Time" if history.unit == "time unit" else f"Time ({units})", low, high)


def faults_axis(label: str, marks: Sequence[Mark]) -> ChartAxis:
    top = max(float(np.nanmax(np.asarray(mark.y, dtype=float))) for mark in marks)
    return ChartAxis(label, 0, 1.06 * max(top, 1), kind="count")
