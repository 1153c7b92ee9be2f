"""How well the models predict: the backtest and the comparison."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.report.charts.chart import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    Chart,
    ChartAxis,
    Mark,
    Note,
    Style,
    broken,
    faults_axis,
)
from bayes_srgm.report.words import SERIES, figure

if TYPE_CHECKING:
    import pandas as pd

MOST_LABELS = 4


def _require(table: pd.DataFrame, column: str, source: str) -> None:
    if column not in getattr(table, "columns", ()):
        raise InputError(f"This plot takes the table that {source}() returns.")


def backtest(table: pd.DataFrame, unit: str = "time") -> Chart:
    _require(table, "recent_rate", "backtest")
    origins, first, place = np.unique(table["origin"], return_index=True, return_inverse=True)
    names = list(dict.fromkeys(table["series"]))
    x = place + 0.3 * (table["series"].map(names.index).to_numpy(float) - (len(names) - 1) / 2)
    marks = []
    for name in names:
        rows = table[table["series"] == name]
        at = x[table["series"] == name]
        marker: Style = "square" if name == "corrected" else "circle"
        marks += [
            Mark("whisker", broken(at, at), broken(rows["lower"], rows["upper"]), COLOURS[name]),
            Mark(marker, at, rows["median"], COLOURS[name], f"forecast of {SERIES[name]}"),
        ]
    guesses = broken(table["recent_rate"], table["recent_rate"])
    marks += [
        Mark("line", broken(x - 0.08, x + 0.08), guesses, GREY, "recent-rate guess"),
        Mark("cross", x, table["actual"], INK, "what happened"),
    ]
    if "date" in table:
        labels = [str(date).removesuffix(" 00:00:00") for date in table["date"].iloc[first]]
    else:
        labels = [figure(origin, 4) for origin in origins]
    step = -(-len(labels) // MOST_LABELS)
    ticks = {float(i): labels[i] for i in range(0, len(labels), step)}
    axis = ChartAxis("Fitted until" + ("" if "date" in table else f" {unit}"), -0.5, len(origins) - 0.5, ticks=ticks)
    caption = "Forecasts made from the earlier data alone, with 90% intervals. A cross outside its bar is a miss."
    y = faults_axis("Faults in the periods that followed", marks)
    return Chart("Forecasts against what happened", caption, axis, y, marks)


def comparison(table: pd.DataFrame) -> Chart:
    _require(table, "elpd_diff", "compare")
    gap = table["elpd_diff"].to_numpy()
    error = 2 * table["dse"].to_numpy()
    y = -np.arange(len(table), dtype=float)
    low, high = min((gap - error).min(), 0), max((gap + error).max(), 1)
    x = ChartAxis("Score behind the best (elpd)", low - 0.04 * (high - low), high + 0.04 * (high - low))
    rows = ChartAxis("", 0.5 - len(table), 0.7, ticks={})
    marks = [
        Mark("dashed", [0, 0], [rows.low, rows.high], GREY),
        Mark("whisker", broken(gap - error, gap + error), broken(y, y), BLUE, "two standard errors"),
        Mark("circle", gap, y, BLUE),
    ]
    notes = [Note(x.high, row + 0.1, str(name), "end") for row, name in zip(y, table.index, strict=True)]
    caption = "How much worse each model predicts than the best. One whose bar reaches 0 may be just as good."
    return Chart("Models against the best", caption, x, rows, marks, notes)
