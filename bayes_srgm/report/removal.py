"""Plots of removal policies and teams. Each takes Matplotlib axes, or makes them, and returns them."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from bayes_srgm._files import replacing
from bayes_srgm.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from bayes_srgm.removal import PolicyRelease, Projection, Staffing

__all__ = ["plot_backlog", "plot_comparison", "plot_metrics", "plot_release", "plot_tradeoff", "plot_utilization"]

BLUE, VERMILION, GREEN, ORANGE, PURPLE, GREY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#999999"
LINES = ((BLUE, "-"), (VERMILION, "--"), (GREEN, "-."), (PURPLE, ":"), (ORANGE, "-"))
FORMATS = (".png", ".svg", ".pdf")


def _axes(ax: Axes | None, title: str, x: str, y: str) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.set_title(title, loc="left", parse_math=False)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _bars(ax: Axes, names: Sequence[str], values: np.ndarray, errors: np.ndarray) -> None:
    ax.barh(range(len(names)), values, xerr=errors, height=0.6, color=BLUE, capsize=3)
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.invert_yaxis()


def plot_metrics(projection: Projection, metrics: str | Sequence[str], ax: Axes | None = None) -> Axes:
    """Metrics over time. A fit's come with the median and a simulation's with the mean, within a 90% band."""
    names = [metrics] if isinstance(metrics, str) else list(metrics)
    tables = [projection.over_time(name).replace(np.inf, np.nan) for name in names]
    labels, unit = [name.replace("_", " ") for name in names], projection.data.attrs["unit"]
    title = " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]])).capitalize()
    scales = {"intensity": f"Failures per {unit}", "utilization": "Share busy", "reliability": "Probability"}
    clock = "Time" if unit == "time unit" else f"Time ({unit}s)"
    scale = {**scales, "time": clock}.get(names[0].split("_")[-1], "Faults")
    ax = _axes(ax, title, clock, scale + (", with 90% band" if "lower" in tables[0] else ""))
    for table, label, (colour, style) in zip(tables, labels, cycle(LINES), strict=False):
        line = next(table[column] for column in ("value", "mean", "median") if column in table)
        ax.plot(table.index, line, style, color=colour, label=label)
        if "lower" in table:
            ax.fill_between(table.index, table["lower"], table["upper"], color=colour, alpha=0.15, linewidth=0)
    ax.margins(x=0)
    ax.set_ylim(bottom=0)
    if len(names) > 1:
        ax.legend(frameon=False)
    return ax


def plot_backlog(projection: Projection, ax: Axes | None = None) -> Axes:
    """The distribution of the backlog at the last time."""
    if "run" in projection.data.dims:
        pending = projection["pending"].values[:, -1]
        mass = np.bincount(pending) / len(pending)
    else:
        mass = projection["backlog_probability"].values[-1]
    ax = _axes(ax, f"Backlog at time {projection['time'].values[-1]:g}", "Pending faults", "Probability")
    low, high = np.cumsum(mass).searchsorted([0.001, 0.99])
    high = min(high, len(mass) - 1)
    ax.stairs(mass[low : high + 1], np.arange(low, high + 2) - 0.5, fill=True, color=BLUE)
    ax.set_xlim(low - 0.7, max(high, low + 4) + 0.7)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def plot_utilization(projection: Projection, ax: Axes | None = None) -> Axes:
    """How busy the debuggers are: over time for a policy, and by type for a team."""
    if "debugger" not in projection.data.dims:
        ax = plot_metrics(projection, "utilization", ax)
        ax.set_ylim(0, 1.02)
        return ax
    ax = _axes(ax, "Utilization by type", "Share of time spent fixing, with 90% interval", "")
    shares = projection["utilization"].values
    low, middle, high = np.quantile(shares, [0.05, 0.5, 0.95], axis=0)
    _bars(ax, list(projection["debugger"].values), middle, np.array([middle - low, high - middle]))
    ax.set_xlim(0, 1.02)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return ax


def plot_release(release: PolicyRelease, ax: Axes | None = None) -> Axes:
    """The chance of meeting the target, or the expected cost, by release time; upright lines mark the answers."""
    costed = release.by_time.columns.name == "cost"
    title, scale = ("Cheapest release", "Expected cost") if costed else ("Target met", "Probability")
    ax = _axes(ax, title, "Release time", scale)
    table = release.by_time
    if (latest := max(release.time or 0, release.instant_time or 0)) > table.index[0]:
        table = table[table.index <= 2 * latest - table.index[0]]
    answers = (("policy", "this policy", release.time), ("instant", "instant removal", release.instant_time))
    for (column, label, time), (colour, style) in zip(answers, LINES, strict=False):
        if column in table:
            label += ": none" if time is None else f": {time:,.5g}"
            ax.plot(table.index, table[column], style, color=colour, label=label)
            if time is not None:
                ax.axvline(time, color=colour, linestyle=":", linewidth=1)
    ax.margins(x=0)
    if not costed:
        ax.set_ylim(-0.03, 1.03)
    ax.legend(frameon=False)
    return ax


def plot_comparison(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The result of `compare_teams`: faults corrected beyond the first team's."""
    ax = _axes(ax, "Against the first team", "More faults corrected, with two standard errors", "")
    names = [f"{name}\ncost {cost:,.6g}" for name, cost in table["cost"].items()]
    _bars(ax, names, table["gain"].to_numpy(), 2 * table["gain_error"].to_numpy())
    ax.axvline(0, color="black", linewidth=0.8)
    ax.use_sticky_edges = False
    return ax


def plot_tradeoff(staffing: Staffing, ax: Axes | None = None) -> Axes:
    """Each team's cost against the time at which it meets the target."""
    teams, frontier = staffing.teams.dropna(), staffing.frontier
    if teams.empty:
        ax = _axes(ax, "No team meets the target", "Probability at the deadline", "Cost per unit of time")
        ax.plot(staffing.teams["probability"], staffing.teams["cost"], ".", color=BLUE)
        ax.set_xlim(-0.02, 1.02)
        return ax
    ax = _axes(ax, "Cost against date", "Time at which the target is met", "Cost per unit of time")
    ax.axvline(staffing.deadline, color="black", linestyle=":", label="deadline")
    ax.plot(teams["time"], teams["cost"], ".", color=GREY, label="teams tried")
    ax.plot(frontier["time"], frontier["cost"], "o-", color=BLUE, markersize=4, label="earliest for its cost")
    if staffing.best is not None:
        best = teams.loc[str(staffing.best)]
        ax.plot(best["time"], best["cost"], "*", color=VERMILION, markersize=15, label=f"choice: {staffing.best}")
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.8g}"))
    for text in ax.legend(loc="upper right", edgecolor="none").get_texts():
        text.set_parse_math(False)
    return ax


def check_format(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"Cannot tell how to draw {path}. End its name with {', '.join(FORMATS)}.")


def save_panels(path: str | os.PathLike[str], panels: Sequence[Callable[[Axes], object]]) -> None:
    """Draw the panels, two to a row, into one image."""
    check_format(path)
    columns, rows = min(len(panels), 2), (len(panels) + 1) // 2
    figure = Figure(figsize=(1.5 + 5 * columns, 0.8 + 3.4 * rows), layout="constrained")
    for place, panel in enumerate(panels, 1):
        panel(figure.add_subplot(rows, columns, place))
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=130)
