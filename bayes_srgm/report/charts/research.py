"""The figures of the field's papers: fitted against actual, the two intensities, and a posterior drawn to scale."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.estimation import goodness
from bayes_srgm.estimation.estimate import basis_of
from bayes_srgm.report import words
from bayes_srgm.report.charts.chart import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    VERMILION,
    Chart,
    ChartAxis,
    Mark,
    Note,
    band,
    faults_axis,
    time_axis,
)

if TYPE_CHECKING:
    from bayes_srgm.analysis.exhibits import Tally
    from bayes_srgm.estimation.estimate import Estimate
    from bayes_srgm.history.history import History
    from bayes_srgm.prediction.known import Curve
    from bayes_srgm.prediction.ranges import Band

CONFIDENCE = 0.9
CURVE_TIMES = 200
MOST_BINS = 40
SHOWN_SHARE = 0.99  # of a posterior; its last hundredth can be wider than all the rest


def with_fitted_backlog(chart: Chart, fitted: Band) -> Chart:
    marks = [*chart.marks, band(fitted.times, fitted.lower, fitted.upper, GREY)]
    marks.append(Mark("line", fitted.times, fitted.median, GREY, "fitted"))
    return replace(chart, marks=marks, y=replace(chart.y, high=max(chart.y.high, 1.06 * fitted.upper.max())))


def intensities(history: History, rates: Mapping[str, Band]) -> Chart:
    actual, perceived = rates["actual"], rates["perceived"]
    marks = [
        Mark("line", actual.times, actual.median, VERMILION, "actual: open faults fail too"),
        Mark("dashed", perceived.times, perceived.median, BLUE, "perceived: every fault found is fixed"),
        band(actual.times, actual.lower, actual.upper, VERMILION),
        band(perceived.times, perceived.lower, perceived.upper, BLUE, "90% intervals"),
    ]
    top = 1.06 * max(actual.upper.max(), perceived.upper.max())
    now = float(np.interp(history.end, actual.times, actual.upper))
    marks.append(Mark("line", [history.end] * 2, [0, now], GREY))
    notes = [Note(history.end, now, "now")]
    y = ChartAxis(f"Failures per {words.every(history, 1)}", 0, top)
    return Chart("Failure intensity", "", time_axis(history, 0, actual.times[-1]), y, marks, notes)


def faults_left_to_scale(left: Tally) -> Chart:
    lower, median, upper = left.range
    last = left.values[np.argmax(np.cumsum(left.chances) >= SHOWN_SHARE)]
    width = int(last // MOST_BINS) + 1
    edges = np.arange(0, last + width + 1, width) - 0.5
    heights = np.histogram(left.values, edges, weights=left.chances)[0] / width
    top = 1.1 * heights.max()
    marks = [
        Mark("bar", np.repeat(edges, 2), np.r_[0, np.repeat(heights, 2), 0], GREY),
        Mark("line", [median, median], [0, top], INK, f"median: {words.middle(left.range)}"),
        Mark("dashed", [lower, lower], [0, top], INK, f"90% interval: {words.limits(left.range)}"),
        Mark("dashed", [upper, upper], [0, top], INK),
    ]
    x = ChartAxis("Residual faults", edges[0], edges[-1], kind="count")
    return Chart("Posterior of the residual faults", "", x, ChartAxis("Probability of each number", 0, top), marks)


def _estimated(result: Estimate, count: Callable[[Curve], np.ndarray], times: np.ndarray, series: str) -> list[Mark]:
    """The fitted line of an expected count, in its confidence band if the estimate has standard errors."""
    colour = COLOURS[series]
    marks = [Mark("dashed" if series == "corrected" else "line", times, count(result.curve), colour)]
    if uncertainty := basis_of(result).uncertainty:
        lower, upper = uncertainty.band(result.curve, count, CONFIDENCE)
        label = "" if series == "corrected" else f"{words.percent(CONFIDENCE)} confidence band"
        marks.append(band(times, lower, upper, colour, label))
    return marks


def _estimate_chart(result: Estimate, label: str, times: np.ndarray, marks: list[Mark]) -> Chart:
    basis = basis_of(result)
    title = result.model if basis.uncertainty else f"{result.model}, which has no standard errors here"
    return Chart(title, "", time_axis(basis.history, 0, times[-1]), faults_axis(label, marks), marks)


def _times(history: History, periods: int) -> np.ndarray:
    return np.linspace(0, history.end + periods * history.period, CURVE_TIMES)


def estimated_totals(result: Estimate, periods: int) -> Chart:
    history = basis_of(result).history
    times = _times(history, periods)
    counts: dict[str, Callable[[Curve], np.ndarray]] = {"detected": lambda curve: curve.detected(times)}
    if result.sse_corrected is not None:
        counts["corrected"] = lambda curve: curve.corrected(times)
    marks = []
    for series, seen in goodness.running_totals(history, list(counts)).items():
        marks.append(
            Mark("square" if series == "corrected" else "circle", *seen, COLOURS[series], words.SERIES[series])
        )
        marks += _estimated(result, counts[series], times, series)
    return _estimate_chart(result, "Faults", times, marks)


def estimated_backlog(result: Estimate, periods: int) -> Chart:
    history = basis_of(result).history
    if result.sse_backlog is None or history.backlog is None:
        raise InputError("This estimate has no backlog. Estimate a joint model, such as 'lo', from dated fixes.")
    times = _times(history, periods)
    marks = [Mark("circle", history.edges[1:], history.backlog, COLOURS["backlog"], "open")]
    marks += _estimated(result, lambda curve: curve.detected(times) - curve.corrected(times), times, "backlog")
    return _estimate_chart(result, "Open faults", times, marks)
