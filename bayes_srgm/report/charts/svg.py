"""A chart as inline SVG.

Places are percentages of the frame, so the drawing stretches to any width while its text keeps its size. Drawing
through Matplotlib would shrink the text on a phone, and add a third to the time that `analyze` takes.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from markupsafe import Markup

from bayes_srgm.report.charts.chart import AREAS, MARKERS, Chart, ChartAxis, Mark
from bayes_srgm.report.charts.ticks import ticks_of

_SHAPES = {
    "circle": "M-3.6 0a3.6 3.6 0 1 0 7.2 0a3.6 3.6 0 1 0-7.2 0",
    "square": "M-3-3h6v6h-6z",
    "cross": "M-5-5L5 5M-5 5L5-5",
}
_PATH = Markup('<path class="{}" color="{}" d="{}"/>')
_AT = Markup('<svg x="{}%" y="{}%">{}</svg>')


def _across(axis: ChartAxis, values: Any) -> np.ndarray:
    return np.round(100 * (np.asarray(values, dtype=float) - axis.low) / (axis.high - axis.low), 2)


def _down(axis: ChartAxis, values: Any) -> np.ndarray:
    return np.round(100 - _across(axis, values), 2)


def _outline(xs: np.ndarray, ys: np.ndarray) -> str:
    steps = []
    command = "M"
    for x, y in zip(xs.tolist(), ys.tolist(), strict=True):
        drawn = math.isfinite(x + y)
        if drawn:
            steps.append(f"{command}{x:g} {y:g}")
        command = "L" if drawn else "M"
    return "".join(steps)


def _mark(chart: Chart, mark: Mark) -> Markup:
    xs, ys = _across(chart.x, mark.x), _down(chart.y, mark.y)
    if mark.style not in MARKERS:
        return _PATH.format(mark.style, mark.colour, _outline(xs, ys))
    shape = _PATH.format(mark.style, mark.colour, _SHAPES[mark.style])
    return Markup().join(_AT.format(x, y, shape) for x, y in zip(xs, ys, strict=True))


def draw(chart: Chart) -> Markup:
    """The chart's axes, marks and notes. Its classes are styled in report.css."""
    marks = sorted(chart.marks, key=lambda mark: mark.style not in AREAS)
    grid = Markup(
        '<line class="grid" x2="100%" y1="{0}%" y2="{0}%"/><text class="end" x="-7" y="{0}%" dy="4">{1}</text>'
    )
    tick = Markup('<line class="axis" y2="4"/><text class="middle" y="17">{}</text>')
    label = Markup('<text class="note {}" x="{}%" y="{}%" dy="-5">{}</text>')
    parts = [
        Markup('<svg class="chart" role="img" aria-label="{}. {}">').format(chart.title, chart.caption),
        *(grid.format(_down(chart.y, value), text) for value, text in ticks_of(chart.y).items()),
        *(_AT.format(_across(chart.x, value), 100, tick.format(text)) for value, text in ticks_of(chart.x).items()),
        Markup('<line class="axis" x2="100%" y1="100%" y2="100%"/>'),
        Markup('<svg class="frame" viewBox="0 -0.5 100 101" y="-0.5%" height="101%" preserveAspectRatio="none">'),
        *(_mark(chart, mark) for mark in marks if mark.style not in MARKERS),
        Markup("</svg>"),
        *(_mark(chart, mark) for mark in marks if mark.style in MARKERS),
        *(
            label.format(note.anchor, _across(chart.x, note.x), _down(chart.y, note.y), note.text)
            for note in chart.notes
        ),
        Markup("</svg>"),
    ]
    return Markup().join(parts)


def swatch(mark: Mark) -> Markup:
    """A sample of a mark, for the legend."""
    shape = _SHAPES.get(mark.style, "M-9-5h18v10h-18z" if mark.style in AREAS else "M-9 0H9")
    return Markup('<svg viewBox="-10 -7 20 14" aria-hidden="true">{}</svg>').format(
        _PATH.format(mark.style, mark.colour, shape)
    )
