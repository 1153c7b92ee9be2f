"""What changed since the last run, as facts and in sentences."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from bayes_srgm.analysis.runs import Run, RunSeries, origin
from bayes_srgm.cells.text import counted
from bayes_srgm.decisions.horizons import distant
from bayes_srgm.prediction.ranges import Range
from bayes_srgm.report import words

NO_DATE = "no date"
REACHED = "reached"
NO_TARGET = ("", "default")  # what a run records if nobody set one


def comparable(course: RunSeries, run: Run) -> bool:
    """Whether a run was judged by the target of the present one, which somebody must have set."""
    return run.target == course.runs[-1].target and run.target not in NO_TARGET


def _moment(course: RunSeries, time: float) -> str:
    return words.moment(course.history, time - origin(course.history), closing=True)


def _sign_off(course: RunSeries, run: Run) -> str:
    time = run.sign_off[1] - origin(course.history)
    if math.isnan(time) or distant(course.history, time):
        return NO_DATE
    return REACHED if run.sign_off[1] <= run.end + 1e-6 else words.check(course.history, time)


def _done(course: RunSeries, run: Run) -> str:
    time = run.testing_done - origin(course.history)
    if math.isnan(time) or distant(course.history, time):
        return "-" if math.isnan(time) else NO_DATE
    return REACHED if run.testing_done <= run.end + 1e-6 else words.check(course.history, time)


def _chance(run: Run) -> str:
    return "unknown" if math.isnan(run.chance) else words.chance(run.chance)


def _moved(name: str, then: str, now: str) -> str:
    if now == REACHED != then:
        return f"{name} has been reached"
    return f"{name} is still {now}" if then == now else f"{name} went from {then} to {now}"


def _about(limits: Any) -> str:
    return "unknown" if math.isnan(limits[1]) else f"{limits[1]:,.0f}"


def sentences(course: RunSeries) -> list[str]:
    last, now = course.runs[-2:]
    changes = course.changes()
    found = changes["detected"].actual
    happened = f"{counted(found, 'fault')} {'was' if found == 1 else 'were'} found"
    if "corrected" in changes:
        happened += f" and {changes['corrected'].actual:,} fixed; "
        happened += _moved("the number open", f"{last.open:,.0f}", f"{now.open:,.0f}")
    held = "held" if all(change.held for change in changes.values()) else "missed"
    expected = words.joined(
        [f"{change.lower:,} to {change.upper:,} {words.SERIES[name]}" for name, change in changes.items()]
    )
    moves = [_moved("The estimated total", _about(last.total), _about(now.total))]
    if comparable(course, last):
        moves.append(_moved("the chance of being ready", _chance(last), _chance(now)))
        dates = _sign_off(course, last), _sign_off(course, now)
        if dates != (NO_DATE, NO_DATE):
            moves.append(_moved("the sign-off", *dates))
        elif math.isfinite(last.testing_done + now.testing_done):
            moves.append(_moved("the end of testing", _done(course, last), _done(course, now)))
        else:
            moves.append("there is still no date")
    lines = [
        f"Since last time ({_moment(course, last.end)}), {happened}.",
        f"The last forecast {held}: it was {expected}.",
        f"{'; '.join(moves)}.",
    ]
    if last.target != now.target:
        lines.append("The target has changed, so its chance and date are not compared.")
    return lines


def _ranged(limits: Any) -> str:
    return "-" if math.isnan(limits[1]) else words.ranged(Range(*limits))


def readable(course: RunSeries) -> pd.DataFrame:
    """A row of text for each run. Its chance and date are left out if its target was another."""
    table = pd.DataFrame(
        {
            "as of": _moment(course, run.end),
            "found": f"{run.found:,.0f}",
            "open": words.figure(run.open),
            "total (90%)": _ranged(run.total),
            "faults left (90%)": _ranged(run.left),
            "chance": _chance(run) if comparable(course, run) else "-",
            "sign-off": _sign_off(course, run) if comparable(course, run) else "-",
            "end of testing": _done(course, run) if comparable(course, run) else "-",
        }
        for run in course.runs
    )
    return table.loc[:, (table != "-").any()]


def facts(course: RunSeries) -> dict[str, Any]:
    history = course.history
    zero = origin(history)
    runs = [
        {
            "time": run.end - zero,
            "date": words.date_of(history, run.end - zero, closing=True),
            "total": Range(*run.total)._asdict(),
            "residual_faults": Range(*run.left)._asdict(),
            "same_target": run.target == course.runs[-1].target,
            "probability": run.chance,
            "sign_off": Range(*run.sign_off - zero)._asdict(),
        }
        for run in course.runs
    ]
    counts = {name: change._asdict() | {"held": change.held} for name, change in course.changes().items()}
    return {"detected": None, "corrected": None, **counts, "runs": runs}
