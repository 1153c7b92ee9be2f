"""A chart on Matplotlib axes."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bayes_srgm._files import replacing
from bayes_srgm._text import printable
from bayes_srgm.errors import InputError
from bayes_srgm.report.charts.chart import AREAS, Chart, ChartAxis

_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.6},
    "dashed": {"linewidth": 1.6, "linestyle": "--"},
    "whisker": {"linewidth": 7, "alpha": 0.3, "solid_capstyle": "butt"},
    "band": {"linewidth": 0, "alpha": 0.17},
    "bar": {"linewidth": 0, "alpha": 0.8},
    "circle": {"linestyle": "", "marker": "o", "markersize": 4.5, "zorder": 3, "clip_on": False},
    "square": {"linestyle": "", "marker": "s", "markersize": 4, "zorder": 3, "clip_on": False},
    "cross": {"linestyle": "", "marker": "x", "markersize": 8, "markeredgewidth": 1.8, "zorder": 3, "clip_on": False},
}
_ALIGN = {"start": "left", "middle": "center", "end": "right"}


def _label(scale: Axis, axis: ChartAxis) -> None:
    scale.set_label_text(printable(axis.label), parse_math=False)
    if axis.ticks is not None:
        scale.set_ticks(list(axis.ticks), list(map(printable, axis.ticks.values())), parse_math=False)
    elif axis.start is not None:
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        scale.axis_date()
        scale.set_major_locator(locator)
        scale.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif axis.kind == "share":
        scale.set_major_formatter(PercentFormatter(1))
    elif axis.kind == "count":
        scale.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def draw(chart: Chart, ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    zero = 0.0 if chart.x.start is None else dates.date2num(chart.x.start)
    for mark in chart.marks:
        paint = ax.fill if mark.style in AREAS else ax.plot
        x, y = np.asarray(mark.x, dtype=float) + zero, np.asarray(mark.y, dtype=float)
        paint(x, y, color=mark.colour, label=printable(mark.label) or None, **_STYLES[mark.style])
    for note in chart.notes:
        place = (note.x + zero, note.y)
        ax.annotate(
            printable(note.text),
            place,
            (0, 3),
            textcoords="offset points",
            ha=_ALIGN[note.anchor],
            size="small",
            parse_math=False,
        )
    _label(ax.xaxis, chart.x)
    _label(ax.yaxis, chart.y)
    ax.set(xlim=(chart.x.low + zero, chart.x.high + zero), ylim=(chart.y.low, chart.y.high))
    ax.set_title(printable(chart.title), loc="left", pad=14, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    if any(mark.label for mark in chart.marks):
        for text in ax.legend(frameon=False, fontsize="small").get_texts():
            text.set_parse_math(False)
    return ax


def check_format(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot tell how to draw {path}. End its name with .png, .svg or .pdf.")


def save_panels(path: str | os.PathLike[str], panels: Sequence[Callable[[Axes], object]]) -> None:
    """Draw the panels, two to a row, into one image."""
    check_format(path)
    columns = min(len(panels), 2)
    rows = (len(panels) + 1) // 2
    figure = Figure(figsize=(1.5 + 5 * columns, 0.8 + 3.4 * rows), layout="constrained")
    for place, panel in enumerate(panels, 1):
        panel(figure.add_subplot(rows, columns, place))
    image = io.BytesIO()  # Matplotlib's writers do not all fail cleanly on a full disk
    figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=130)
    with replacing(path) as temporary:
        temporary.write_bytes(image.getvalue())
