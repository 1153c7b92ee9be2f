"""A decision's figures in sentences: faults left, the failure rate, the forecast, costs, and what moved them."""

from __future__ import annotations

from typing import Any

import pandas as pd

from bayes_srgm._spelling import option
from bayes_srgm.cells.text import counted
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.decisions.figures import FaultsLeft, Forecast, RateChange
from bayes_srgm.history.history import History
from bayes_srgm.prediction.ranges import Range
from bayes_srgm.report import verdict, words

ON_A_TRACKER = (
    "On a tracker, “faults left” means the open bugs and those still to be reported against this version, not every "
    "fault in its code."
)
LONGEST_MTBF = 10  # in lengths of the history; the data say nothing of longer gaps
RARE_FAILURES = 0.01  # per unit of time; a lower rate reads better as its MTBF alone
ALIKE_RATES = 0.9  # above this share of the actual rate, the perceived one is not worth a sentence


def _count_left(left: FaultsLeft, total: Range, undetected: Range, reports_open: int | None) -> str:
    count, hidden = (total.median, undetected.median) if left.bounded else (total.lower, undetected.lower)
    if left.open and not hidden:
        others = "The data cannot tell how many more are still to be found."
        if left.bounded:
            most = f" (at most {undetected.upper:,.0f}, 95% sure)" if undetected.upper else ""
            others = f"Most likely no other is still to be found{most}."
        return f"{words.faults_are(left.open)} open. {others}"
    if not (count or left.bounded):
        return "The data cannot tell how many faults are left."
    about = "At least" if not left.bounded else "About" if count else "Most likely"
    sureness = f"90% interval {words.limits(total)}" if left.bounded else "95% sure"
    line = f"{about} {words.faults_are(round(count))} left"
    if total.lower < total.upper:
        line += f" ({sureness})"
    if left.open:
        return f"{line}: {left.open:,} open, and {about.lower()} {hidden:,.0f} not yet found."
    return f"{line}; none is open." if reports_open == 0 else f"{line}."


def faults_left(decision: Decision) -> list[str]:
    """A range, a lower bound without growth, or why there is neither."""
    left = decision.left
    reports_open = decision.history.open_now
    if left is None or decision.flow is not None:
        return []
    if left.total is None or left.undetected is None:
        known = f"; {left.open:,} {'is' if left.open == 1 else 'are'} known to be open." if left.open else "."
        lines = [f"The model has no finite total, so it cannot count the faults left{known}"]
    else:
        lines = [_count_left(left, left.total, left.undetected, reports_open), *readings(decision)]
    if reports_open and not left.open:
        reports = counted(reports_open, "open report")
        lines.append(f"The model takes some reports as repeats of one fault, so this may be fewer than the {reports}.")
    elif left.open is None:
        lines.append("Fixes were not recorded, so every fault found is taken as fixed.")
    if left.total is not None and decision.basis and decision.basis.setting == "tracker":
        lines.append(ON_A_TRACKER)
    return lines


def readings(decision: Decision) -> list[str]:
    """The hidden faults under both readings of a decline, where no effort was logged."""
    if decision.readings is None:
        return []
    steady = words.middle(decision.readings.steady)
    most = words.figure(decision.readings.slackened.upper, 2)
    return [
        f"Not yet found: about {steady} if testing was steady (say so with {option('effort', 'steady')}), "
        f"up to {most} if it only slackened."
    ]


def failure_rate(decision: Decision) -> list[str]:
    rate = decision.rate
    if rate is None:
        return []
    unit = decision.history.unit
    longest = LONGEST_MTBF * decision.history.end
    if rate.mtbf.median > longest:
        least = words.amount(min(rate.mtbf.lower, longest), unit, 2)
        return [f"Failures have all but stopped: the mean time between them (MTBF) is over {least}."]
    limits = words.limits(rate.mtbf) if rate.mtbf.upper <= longest else f"{words.figure(rate.mtbf.lower, 2)} or more"
    line = f"The mean time between failures (MTBF) is about {words.amount(rate.mtbf.median, unit, 2)} ({limits})"
    if rate.actual.median >= RARE_FAILURES:
        line += f", which is {words.middle(rate.actual)} failures per {unit}"
    if rate.perceived.median > ALIKE_RATES * rate.actual.median:
        return [f"{line}."]
    if rate.perceived.median < 1 / longest:
        fixed = f"over {words.amount(longest, unit, 2)}"
    else:
        fixed = words.amount(1 / rate.perceived.median, unit, 2)
    return [f"{line}.", f"That counts open faults failing again; with all of them fixed it would be {fixed}."]


def coming(history: History, forecast: Forecast) -> str:
    """The forecast over all its periods."""
    totals = forecast.totals
    found = totals["detected"]
    ahead = words.span(history, forecast.until - history.end)
    line = f"In the next {ahead}, expect {words.ranged(found, 'fault found' if found.median == 1 else 'faults found')}"
    if "corrected" in totals:
        line += f" and {words.ranged(totals['corrected'], 'fixed')}, leaving {words.ranged(totals['backlog'], 'open')}"
    return f"{line}."


def forecast_table(history: History, forecast: Forecast) -> pd.DataFrame:
    """One row per period, with the limits of each series."""
    columns: dict[str, Any] = {"period": forecast.periods, "time": forecast.times}
    if history.start is not None:
        columns["date"] = [words.date_of(history, time, closing=True) for time in forecast.times]
    for series, band in forecast.each.items():
        columns |= {f"{series}_{limit}": getattr(band, limit).astype("int64") for limit in Range._fields}
    return pd.DataFrame(columns)


def readable_forecast(history: History, forecast: Forecast) -> pd.DataFrame:
    """That table as text."""
    columns = {"period ending": [words.moment(history, time, closing=True) for time in forecast.times]}
    for series, band in forecast.each.items():
        columns[f"{words.SERIES[series]} (90%)"] = list(map(words.ranged, band.ranges()))
    return pd.DataFrame(columns)


def forecast_facts(history: History, forecast: Forecast) -> dict[str, Any]:
    totals = dict.fromkeys(words.SERIES) | {series: total.whole() for series, total in forecast.totals.items()}
    return {"time": forecast.until, "date": words.date_of(history, forecast.until, closing=True), **totals}


def costs(decision: Decision) -> list[str]:
    cost = decision.cost
    history = decision.history
    if cost is None or cost.time is None or cost.best is None:
        return []
    best = words.figure(cost.best, 4)
    lines = [f"The expected cost is {best}."]
    if cost.held_back:
        day = words.deadline(history, cost.time)
        lines = [f"The cheapest time that is safe to promise today is {day}, at a cost of {best}."]
    others = {"now": cost.now} if cost.time > history.end else {}
    if decision.planned is not None:
        others[verdict.when(decision)] = cost.planned
    for when, other in others.items():
        extra = (other or 0.0) - cost.best
        lines.append(f"A release {when} would cost {words.figure(abs(extra))} {'less' if extra < 0 else 'more'}.")
    return lines


def promise(decision: Decision) -> list[str]:
    """The date that needs no further look at the data."""
    time = decision.promise.time
    if time is None or not decision.promise.worth_saying or not verdict.expected_sign_off(decision):
        return []
    return [f"A date to promise today, without looking at the data again, is {words.deadline(decision.history, time)}."]


def aftermath(decision: Decision) -> list[str]:
    after = decision.aftermath
    history = decision.history
    if after is None or not after.worth_saying:
        return []
    if after.time is None:
        release = "the sign-off"
    elif after.time <= history.end:
        release = "a release now"
    elif decision.testing_done and after.time == decision.testing_done.time:
        release = "the end of testing"
    else:
        release = f"a release {words.at(history, after.time, words.moment(history, after.time))}"
    faults = words.ranged(after.faults, "new fault" if after.faults.median == 1 else "new faults")
    return [
        f"In the {words.every(history, after.span)} after {release}, expect {faults}, "
        "if use finds them as testing does."
    ]


def rate_change(history: History, change: RateChange | None) -> list[str]:
    if change is None:
        return []
    exact = change.time_stated or history.start is not None
    lower, median, upper = (words.moment(history, time if exact else float(f"{time:.3g}")) for time in change.time)
    if change.time_stated:
        when = words.at(history, change.time.median, median)
    else:
        when = f"around {median}" if lower == upper else f"around {median} (90% interval {lower} to {upper})"
    source = f"By a model with {change.weight:.0%} of the weight, the" if change.weight < 1 else "The"
    verb = "changed" if change.time.median < history.end else "changes"
    line = f"{source} detection rate per fault {verb} {when}, by a factor of {words.ranged(change.factor)}."
    if change.factor.lower < 1 < change.factor.upper:
        line += " The data do not show that it changed at all."
    return [line]


def earlier_releases(decision: Decision) -> list[str]:
    if (effect := decision.earlier) is None:
        return []
    before, after = words.ranged(effect.without), words.ranged(effect.with_them)
    return [f"{counted(effect.releases, 'earlier release')} moved the faults not yet found from {before} to {after}."]
