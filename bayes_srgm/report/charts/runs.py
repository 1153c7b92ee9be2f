"""How the answer moved from run to run."""

from __future__ import annotations

import numpy as np

from bayes_srgm.analysis.runs import RunSeries, origin
from bayes_srgm.report import since
from bayes_srgm.report.charts.chart import BLUE, GREY, Chart, ChartAxis, Mark, broken, faults_axis, time_axis

LONGEST_WAIT = 2.5  # the axis of waits ends at this multiple of the longest median, since an upper limit may be never
LEAST_CHANCE = 0.01  # below this, a chart of chances would be a flat line


def _estimates(times: np.ndarray, limits: np.ndarray, label: str, top: float = np.inf) -> list[Mark]:
    """Medians joined by a line, within their intervals. What is unknown or beyond the `top` is left out."""
    lower, median, upper = limits.T
    known = np.isfinite(median) & (median <= top)
    return [
        Mark("whisker", broken(times, times), broken(np.minimum(lower, top), np.minimum(upper, top)), BLUE),
        Mark("line", times, np.where(known, median, np.nan), BLUE),
        Mark("circle", times[known], median[known], BLUE, label),
    ]


def _totals(course: RunSeries, times: np.ndarray, x: ChartAxis) -> Chart:
    total = np.array([run.total for run in course.runs])
    found = [run.found for run in course.runs]
    marks = [*_estimates(times, total, "estimated total"), Mark("square", times, found, GREY, "found")]
    y = faults_axis("Faults", [Mark("line", 0, np.nanmax([*found, *total[:, 2]]), GREY)])
    caption = "The faults found and still to be found, as each run estimated them, with 90% intervals."
    return Chart("The total, run by run", caption, x, y, marks)


def _chances(course: RunSeries, times: np.ndarray, x: ChartAxis, alike: np.ndarray) -> list[Chart]:
    chances = np.where(alike, [run.chance for run in course.runs], np.nan)
    known = np.isfinite(chances)
    if known.sum() < 2 or chances[known].max() < LEAST_CHANCE:
        return []
    marks = [Mark("line", times, chances, BLUE), Mark("circle", times[known], chances[known], BLUE)]
    caption = "The chance that the target held on the day of each run. Of several criteria, it is the lowest."
    return [Chart("The chance, run by run", caption, x, ChartAxis("Chance", 0, 1, kind="share"), marks)]


def _waits(course: RunSeries, times: np.ndarray, x: ChartAxis, alike: np.ndarray) -> list[Chart]:
    history, runs = course.history, course.runs
    unit, length = (history.unit, 1) if history.start is None else ("week", 7)
    waits = np.where(alike[:, None], [run.sign_off - run.end for run in runs], np.nan) / length
    done = np.where(alike, [run.testing_done - run.end for run in runs], np.nan) / length
    goal = "a sign-off"
    if np.isfinite(done).sum() > max(np.isfinite(waits[:, 1]).sum(), 1):
        waits = np.column_stack([done] * 3)
        goal = "testing alone to be done"
    medians = waits[np.isfinite(waits[:, 1]), 1]
    if len(medians) < 2 or not medians.any():
        return []
    caption = f"The wait for {goal}, as each run expected it. If the date holds, the wait falls steadily."
    top = 1.06 * np.nanmax(waits)
    if top > LONGEST_WAIT * medians.max():
        top = LONGEST_WAIT * medians.max()
        caption += " A bar that reaches the top goes on beyond it."
    y = ChartAxis(f"Wait ({unit.removesuffix('s')}s)", 0, top)
    return [Chart("The date, run by run", caption, x, y, _estimates(times, waits, "", top))]


def charts(course: RunSeries) -> list[Chart]:
    times = np.array([run.end for run in course.runs]) - origin(course.history)
    alike = np.array([since.comparable(course, run) for run in course.runs])
    margin = 0.06 * (times[-1] - times[0])
    x = time_axis(course.history, times[0] - margin, times[-1] + margin)
    return [_totals(course, times, x), *_chances(course, times, x, alike), *_waits(course, times, x, alike)]
