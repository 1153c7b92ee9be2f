"""Removal policies and teams. Given the `Units` of a history with dates, times are drawn as dates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from bayes_srgm.report.charts.chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    Chart,
    ChartAxis,
    Mark,
    Style,
    band,
    broken,
    spanning,
)
from bayes_srgm.report.removal_words import Units, amount
from bayes_srgm.report.words import joined

if TYPE_CHECKING:
    import pandas as pd

    from bayes_srgm.removal import PolicyRelease, Projection, Staffing

_LABELS = {"actual_intensity": "roll-back intensity", "rollback_time": "roll-back time"}
LINES: tuple[tuple[Style, str], ...] = (
    ("line", BLUE),
    ("dashed", VERMILION),
    ("line", GREEN),
    ("dashed", INK),
    ("line", GREY),
)
NO_UNITS = Units()


def _times(axis: ChartAxis, units: Units) -> ChartAxis:
    """The axis as dates, or with its unit."""
    if units.history is not None and units.date(axis.high):
        return replace(axis, start=units.history.start, label=axis.label.replace("Time", "Date"))
    return axis if units.unit == "time unit" else replace(axis, label=f"{axis.label} ({units.unit.removesuffix('s')}s)")


def metrics(projection: Projection, names: Sequence[str], units: Units = NO_UNITS) -> Chart:
    labels = [_LABELS.get(name, name.replace("_", " ")) for name in names]
    unit = projection.data.attrs["unit"]
    marks = []
    for name, label, (style, colour) in zip(names, labels, cycle(LINES), strict=False):
        table = projection.over_time(name).replace(np.inf, np.nan)
        line = next(table[column] for column in ("value", "mean", "median") if column in table)
        marks.append(Mark(style, table.index, line, colour, label if len(names) > 1 else ""))
        if "lower" in table:
            marks.append(band(table.index, table["lower"].to_numpy(), table["upper"].to_numpy(), colour))
    x = ChartAxis("Time" if unit == "time unit" else f"Time ({unit}s)", table.index[0], table.index[-1])
    scales = {"intensity": f"Failures per {unit}", "utilization": "Share busy", "reliability": "Probability"}
    scale = {**scales, "time": x.label}.get(names[0].split("_")[-1], "Faults")
    if "lower" in table:
        scale += ", with 90% band"
    y = spanning(scale, 0, *(mark.y for mark in marks), names[0] == "utilization")
    x = _times(replace(x, label="Time"), units) if units.history else x
    return Chart(joined(labels).capitalize(), "", x, y, marks)


def backlog(projection: Projection, units: Units = NO_UNITS) -> Chart:
    if "run" in projection.data.dims:
        mass = np.bincount(projection["pending"].values[:, -1]) / projection.data.sizes["run"]
    else:
        mass = projection["backlog_probability"].values[-1]
    low, high = np.minimum(np.cumsum(mass).searchsorted([0.001, 0.99]), len(mass) - 1)
    steps = Mark("bar", np.arange(low - 0.5, high + 1).repeat(2), np.r_[0, mass[low : high + 1].repeat(2), 0], BLUE)
    x = ChartAxis("Pending faults", low - 0.7, max(high, low + 4) + 0.7, kind="count")
    return Chart(f"Backlog {units.at(projection['time'].values[-1])}", "", x, spanning("Probability", 0, mass), [steps])


def _rows(
    title: str, x: ChartAxis, names: Sequence[str], low: np.ndarray, middle: np.ndarray, high: np.ndarray
) -> Chart:
    y = -np.arange(len(names), dtype=float)
    rows = ChartAxis("", 0.5 - len(names), 0.5, ticks=dict(zip(y, names, strict=True)))
    marks = [Mark("whisker", broken(low, high), broken(y, y), BLUE), Mark("circle", middle, y, BLUE)]
    return Chart(title, "", x, rows, [Mark("dashed", [0, 0], [rows.low, rows.high], GREY), *marks])


def utilization(projection: Projection, units: Units = NO_UNITS) -> Chart:
    if "debugger" not in projection.data.dims:
        return metrics(projection, ["utilization"], units)
    x = ChartAxis("Share of time spent fixing, with 90% interval", 0, 1.02, kind="share")
    shares = np.quantile(projection["utilization"].values, [0.05, 0.5, 0.95], axis=0)
    return _rows("Utilization by type", x, list(projection["debugger"].values), *shares)


def release(release: PolicyRelease, units: Units = NO_UNITS) -> Chart:
    table = release.by_time
    marks = []
    if (latest := max(release.time or 0, release.instant_time or 0)) > table.index[0]:
        table = table[table.index <= 2 * latest - table.index[0]]
    answers = (("policy", "this policy", release.time), ("instant", "instant removal", release.instant_time))
    for (column, label, time), (style, colour) in zip(answers, LINES, strict=False):
        if column in table:
            label += ": none" if time is None else f": {units.when(time)}"
            marks.append(Mark(style, table.index, table[column], colour, label))
            if time is not None:
                marks.append(Mark("circle", [time], np.interp([time], table.index, table[column]), colour))
    x = _times(ChartAxis("Time of release", table.index[0], table.index[-1]), units)
    if table.columns.name == "cost":
        return Chart("Cheapest release", "", x, spanning("Expected cost", table), marks)
    return Chart("Target met", "", x, ChartAxis("Probability", -0.03, 1.03, kind="share"), marks)


def comparison(table: pd.DataFrame, units: Units = NO_UNITS) -> Chart:
    gain, error = table["gain"].to_numpy(), 2 * table["gain_error"].to_numpy()
    x = spanning("More faults corrected, with two standard errors", gain - error, gain + error, -1, 1)
    names = [f"{name}\ncost {amount(cost, 6)} per {units.unit}" for name, cost in table["cost"].items()]
    return _rows("Against the first team", x, names, gain - error, gain, gain + error)


def tradeoff(staffing: Staffing, units: Units = NO_UNITS) -> Chart:
    teams, frontier = staffing.teams.dropna(), staffing.frontier
    by_heads = all(sum(row.counts.values()) == row.cost for row in staffing.teams.itertuples())
    y = spanning("People" if by_heads else f"Cost per {units.unit}", 0, staffing.teams["cost"])
    if by_heads:
        y = replace(y, kind="count")
    if teams.empty:
        x = ChartAxis("Probability at the deadline", 0, 1, kind="share")
        teams = staffing.teams
        return Chart("No team meets the target", "", x, y, [Mark("circle", teams["probability"], teams["cost"], BLUE)])
    marks = [
        Mark("dashed", [staffing.deadline] * 2, [y.low, y.high], INK, "deadline"),
        Mark("circle", teams["time"], teams["cost"], GREY, "teams tried"),
        Mark("line", frontier["time"], frontier["cost"], BLUE, "earliest for its cost"),
    ]
    if staffing.best is not None:
        best = teams.loc[[str(staffing.best)]]
        marks.append(Mark("cross", best["time"], best["cost"], VERMILION, f"choice: {staffing.best}"))
    x = _times(spanning("Time from which the target holds", teams["time"], staffing.deadline), units)
    return Chart(f"{'People' if by_heads else 'Cost'} against date", "", x, y, marks)
