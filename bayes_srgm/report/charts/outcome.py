"""The faults that are left, and the chance or the cost of a release at each time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayes_srgm.report import words
from bayes_srgm.report.charts.chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    Chart,
    ChartAxis,
    Mark,
    Note,
    band,
    time_axis,
)
from bayes_srgm.report.charts.ticks import round_numbers, short

if TYPE_CHECKING:
    from bayes_srgm.analysis.exhibits import Tally
    from bayes_srgm.config.goals import Target
    from bayes_srgm.decisions.figures import ChanceCurve, CostCurve
    from bayes_srgm.history.history import History
    from bayes_srgm.prediction.ranges import Range

MOST_BARS = 7


def _limits(total: Range) -> np.ndarray:
    """Round limits between bars. Under a long tail they grow by a factor, and otherwise by a step."""
    lower, median, upper = total
    if upper > 3 * max(median, 3):
        for leading in ((1, 2, 5), (1, 3), (1,)):
            ladder = np.outer(10.0 ** np.arange(20), leading).ravel()
            limits = ladder[(ladder >= lower) & (ladder <= upper)]
            if len(limits) < MOST_BARS:
                break
    else:
        limits = round_numbers(lower, max(upper, lower + 3), MOST_BARS - 1, whole=True)
    return limits if len(limits) > 1 else np.unique(total)


def residual_faults(left: Tally) -> Chart:
    limits = _limits(left.range)
    shares = np.bincount(np.searchsorted(limits, left.values), left.chances, minlength=len(limits) + 1)
    bars = [
        Mark("bar", i + np.array([0.03, 0.03, 0.97, 0.97]), [0, share, share, 0], BLUE)
        for i, share in enumerate(shares)
    ]
    ticks = {float(i): short(limit, least=1e3) for i, limit in enumerate(limits, 1)}
    return Chart(
        "Faults left",
        "How likely each number of faults is, undetected plus open. A bar holds the numbers up to the one at its "
        "right edge, and the last bar all larger ones.",
        ChartAxis("Faults left", 0, len(shares), ticks=ticks),
        ChartAxis("Chance", 0, 1.15 * shares.max(), kind="share"),
        bars,
        [Note(i + 0.5, share, f"{share:.0%}" if share >= 0.005 else "<1%") for i, share in enumerate(shares)],
    )


def _points(
    history: History, times: np.ndarray, values: np.ndarray, name: str, answer: float | None, planned: float | None
) -> list[Mark]:
    """The time that is the `answer`, and the planned one, on their curve."""
    marks = []
    if answer is not None:
        when = "now" if answer <= history.end else words.deadline(history, answer)
        marks.append(Mark("circle", [answer], np.interp([answer], times, values), VERMILION, f"{name}: {when}"))
    if planned is not None and planned <= times[-1]:
        marks.append(Mark("square", [planned], np.interp([planned], times, values), INK, "planned"))
    return marks


def chance(history: History, target: Target, curve: ChanceCurve, planned: float | None = None) -> Chart:
    """The chance that a target holds, by the time of release."""
    times = curve.times
    marks = [
        Mark("line", times, curve.holds, BLUE, "the target holds"),
        Mark("dashed", times, curve.signed, GREEN, "signed off by then"),
        Mark("dashed", times[[0, -1]], [curve.confidence] * 2, GREY, f"{words.percent(curve.confidence)} confidence"),
        *_points(history, times, curve.holds, "safe to promise", curve.promise, planned),
    ]
    caption = (
        f"The chance, as seen today, of {words.conditions(history, target)} at each time, and the chance that a "
        "team that keeps checking has been able to say yes."
    )
    x = time_axis(history, times[0], times[-1])
    return Chart("Chance of being ready", caption, x, ChartAxis("Chance", 0, 1, kind="share"), marks)


def cost(history: History, curve: CostCurve, planned: float | None = None) -> Chart:
    """The expected cost, by the time of release."""
    times = curve.times
    marks = [
        Mark("line", times, curve.expected, BLUE, "expected"),
        band(times, curve.lower, curve.upper, BLUE, "90% interval"),
        *_points(history, times, curve.expected, "best", curve.best, planned),
    ]
    highest = curve.expected.max()
    top = 1.06 * max(min(curve.upper.max(), 2 * highest), highest)
    caption = "Testing costs more the longer it runs, and faults left for the field cost less. This is their sum."
    x = time_axis(history, times[0], times[-1])
    return Chart("Cost by time of release", caption, x, ChartAxis("Cost", 0, top), marks)
