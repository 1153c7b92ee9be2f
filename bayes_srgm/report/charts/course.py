"""Faults found, fixed and open over time: the past, the model's account of it, and the forecast."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayes_srgm.decisions.decision import Decision, Headline
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.report import verdict, words
from bayes_srgm.report.charts.chart import (
    COLOURS,
    GREEN,
    GREY,
    INK,
    Chart,
    Mark,
    Note,
    Style,
    band,
    faults_axis,
    time_axis,
)

if TYPE_CHECKING:
    from bayes_srgm.analysis.exhibits import Account
    from bayes_srgm.decisions.figures import Forecast, RateChange
    from bayes_srgm.history.history import History
    from bayes_srgm.prediction.ranges import Band

MOST_MARKERS = 60
NO_FIXES = "The history has no corrections. Give it the dates or counts of fixes."
FURTHEST_DATE = 3  # a date is drawn up to this many lengths of the history ahead; beyond, it would crush the past
LABEL_ROW = 0.075  # the share of a chart's height that a date's label takes
RIGHT_PART = 0.65  # beyond this share of the width, a label stands to the left of its line


class Dates(NamedTuple):
    """Times of one kind, of which the first is labelled: to its left if it lies beyond `turn` of the width."""

    label: str
    times: Sequence[float]
    style: Style = "dashed"
    colour: str = GREY
    turn: float = RIGHT_PART


def _seen(series: str, times: np.ndarray, values: np.ndarray) -> Mark:
    marker: Style = "square" if series == "corrected" else "circle"
    return Mark(marker if len(times) <= MOST_MARKERS else "line", times, values, COLOURS[series], words.SERIES[series])


def _ahead(series: str, future: Band, *, labelled: bool = True) -> list[Mark]:
    return [
        band(future.times, future.lower, future.upper, COLOURS[series], "90% interval" if labelled else ""),
        Mark("dashed", future.times, future.median, COLOURS[series], "forecast" if labelled else ""),
    ]


def _milestones(history: History) -> list[Dates]:
    milestones = history.milestones
    released = [] if milestones.released is None else [milestones.released]
    return [
        Dates("code drop", [drop.at for drop in milestones.drops]),
        Dates("released" if released and released[0] <= history.end else "planned", released, colour=INK),
        Dates("next version", milestones.successors),
    ]


def _change(history: History, change: RateChange | None) -> list[Dates]:
    return [Dates("change", [change.time.median], colour=INK)] if change and change.time.median < history.end else []


def _is_low(chart: Chart, time: float) -> bool:
    """Whether what was seen lies in the lower half of the chart at this time."""
    seen = chart.marks[0]
    return bool(np.interp(time, np.asarray(seen.x, float), np.asarray(seen.y, float)) < chart.y.high / 2)


def _with_dates(chart: Chart, dates: Sequence[Dates]) -> Chart:
    """A line at each date on the axis. Each label has a row of its own, on the side that the data leave free."""
    x, top = chart.x, chart.y.high
    lines, notes = [], []
    upper_rows, lower_rows = count(1), count(0)
    for kind in dates:
        times = [time for time in kind.times if x.low <= time <= x.high]
        if not times:
            continue
        lines += [Mark(kind.style, [time, time], [0, top], kind.colour) for time in times]
        height = 1 - LABEL_ROW * next(upper_rows) if _is_low(chart, times[0]) else LABEL_ROW * next(lower_rows)
        near_the_end = times[0] - x.low > kind.turn * (x.high - x.low)
        notes.append(Note(times[0], top * height, kind.label, "end" if near_the_end else "start"))
    return replace(chart, marks=[*lines, *chart.marks], notes=notes)


def _chart(history: History, until: float, title: str, caption: str, label: str, marks: list[Mark]) -> Chart:
    return Chart(title, caption, time_axis(history, 0, until), faults_axis(label, marks), marks)


def _now(history: History, label: str = "now") -> Dates:
    return Dates(label, [history.end], "line", turn=1 - RIGHT_PART)  # dates to come stand close on its right


def _running_totals(history: History, forecast: Forecast, account: Account | None = None) -> list[Mark]:
    seen, model = [], []
    for series, running in forecast.running.items():
        total = np.cumsum(getattr(history, series))
        if account and (past := account.totals.get(series)):
            model.append(band(past.times, past.lower, past.upper, COLOURS[series]))
            if not account.stepwise:
                model.append(Mark("line", past.times, past.median, COLOURS[series]))
        future = running.plus(total[-1]).starting_at(history.end, total[-1])
        model += _ahead(series, future, labelled=series == "detected")
        known = -1 if series == "corrected" and history.undated else 0
        seen.append(_seen(series, history.edges[1:][known:], total[known:]))
    return [*seen, *model]


def _title(forecast: Forecast) -> str:
    return f"Faults {words.joined([words.SERIES[series] for series in forecast.running])}"


def _opening(history: History) -> str:
    return (
        f" The fixes include those of the {history.opening:,} that were open at the start." if history.opening else ""
    )


def found_and_fixed(history: History, forecast: Forecast, account: Account, change: RateChange | None = None) -> Chart:
    """The running totals against the model's account of them."""
    past = "what the model expected one period ahead" if account.stepwise else "the fitted curve"
    caption = f"Running totals. Up to now a band is {past}; after that, the forecast.{_opening(history)}"
    marks = _running_totals(history, forecast, account)
    chart = _chart(history, forecast.until, _title(forecast), caption, "Faults", marks)
    return _with_dates(chart, [_now(history), *_milestones(history), *_change(history, change)])


def _decided_dates(decision: Decision) -> list[Dates]:
    history = decision.history
    dates = []
    if decision.planned is not None:
        dates.append(Dates("planned", [decision.planned], colour=INK))
    if sign_off := verdict.expected_sign_off(decision):
        dates.append(Dates("likely ready", [sign_off.median.time], colour=GREEN))
    if decision.headline is Headline.CHEAPEST and decision.cost and decision.cost.time:
        dates.append(Dates("cheapest", [decision.cost.time], colour=GREEN))
    return [kind for kind in dates if kind.times[0] <= (1 + FURTHEST_DATE) * history.end]


def overview(decision: Decision) -> Chart:
    """The first screen's one chart: found and fixed so far, the forecast, and the dates that matter."""
    history = decision.history
    forecast = decision.long_forecast or decision.forecast
    assert forecast is not None
    decided = _decided_dates(decision)
    until = max([forecast.until, *(1.03 * kind.times[0] for kind in decided)])
    caption = f"Running totals, and their forecast.{_opening(history)}"
    if "corrected" in forecast.running and not history.opening:
        caption += " The gap between them is the open bugs."
    chart = _chart(history, until, _title(forecast), caption, "Faults", _running_totals(history, forecast))
    milestones = [kind for kind in _milestones(history) if kind.label != "planned" or decision.planned is None]
    now = _now(history, "now" if decision.data_age is None else "end of data")
    return _with_dates(chart, [*milestones, now, *decided])


def backlog(history: History, forecast: Forecast) -> Chart:
    if history.backlog is None:
        raise InputError(NO_FIXES)
    future = forecast.each["backlog"].starting_at(history.end, history.backlog[-1])
    seen = Mark("line", history.edges, np.r_[history.opening, history.backlog], COLOURS["backlog"], "open")
    caption = "Faults found and not yet fixed. The forecast assumes that fixing goes on at its present pace."
    if history.undated:
        seen = _seen("backlog", history.edges[-1:], history.backlog[-1:])
        caption += " Some fixes have no date, so the past is not known."
    chart = _chart(history, forecast.until, "Backlog", caption, "Open faults", [seen, *_ahead("backlog", future)])
    return _with_dates(chart, [_now(history), *_milestones(history)])


def per_period(
    history: History, forecast: Forecast, expected: Mapping[str, Band], series: str, change: RateChange | None = None
) -> Chart:
    if series not in ("detected", "corrected"):
        raise unknown("series", series, ("detected", "corrected"))
    if series not in forecast.each:
        raise InputError(NO_FIXES)
    if series not in expected:
        raise InputError("Some fixes have no date, so their counts by period are not known. Export the dates of fixes.")
    to_a_full_period = history.period / np.diff(history.edges)
    model = expected[series].scaled(to_a_full_period).then(forecast.each[series])
    marks = [
        _seen(series, history.edges[1:], getattr(history, series) * to_a_full_period),
        band(model.times, model.lower, model.upper, COLOURS[series], "90% interval"),
        Mark("dashed", model.times, model.median, COLOURS[series], "expected"),
    ]
    title = f"Faults {words.SERIES[series]} in each period"
    caption = "Each period beside what the model expects of it. About nine in ten should lie in the band."
    chart = _chart(history, forecast.until, title, caption, f"Faults per {words.every(history, history.period)}", marks)
    return _with_dates(chart, [_now(history), *_milestones(history), *_change(history, change)])
