"""Effort, the plan and the activities, as facts and in sentences."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.cells.text import quote
from bayes_srgm.decisions.campaign import recent_amounts
from bayes_srgm.decisions.effort import MOST_FACTOR
from bayes_srgm.decisions.verdict import typed
from bayes_srgm.history.effort import work_of
from bayes_srgm.history.work import EFFORT
from bayes_srgm.report import verdict, words

if TYPE_CHECKING:
    from bayes_srgm.decisions.decision import Decision
    from bayes_srgm.decisions.figures import ActivityWorth
    from bayes_srgm.history.history import History
    from bayes_srgm.prediction.ranges import Range

FAR_BEYOND = 0.1  # of an activity's past range; a plan that passes its maximum by more is an extrapolation


def amounts(history: History, values: Mapping[str, float], factor: float = 1.0, *, rough: bool = False) -> str:
    """`40 of 'Hours' and 3 of 'Reviews'`. A `rough` amount has two significant digits."""
    effort = "units of effort" if history.effort_name.lower() == EFFORT else f"of {quote(history.effort_name)}"
    figures = {name: words.figure(float(f"{x * factor:.2g}") if rough else x * factor) for name, x in values.items()}
    return words.joined([f"{x} {effort}" if name == EFFORT else f"{x} of {quote(name)}" for name, x in figures.items()])


def _each(history: History) -> str:
    return f"per {words.every(history, history.period)}"


def assumed(history: History) -> list[str]:
    """What every answer about the future takes the effort to be."""
    work = work_of(history)
    plan = history.plan
    if work is None:
        return []
    recent = f"vary around the recent {amounts(history, recent_amounts(work, history.period))} {_each(history)}"
    if plan is None:
        return [f"With no {option('plan')}, the coming work is taken to {recent}, which widens the intervals."]
    length = plan.edges[-1] - plan.edges[0]
    span = words.span(history, length)
    sums = {name: float(x.sum()) for name, x in plan.amounts.items()}
    average = f"{amounts(history, sums, history.period / length)} {_each(history)}"
    if not plan.worked.any():
        line = f"The plan is a pause of {span}. After it, the work is taken to {recent}."
    elif all(np.allclose(x / np.diff(plan.edges), x.sum() / length) for x in plan.amounts.values()):
        lasting = f" for {span}" if len(plan.edges) > 2 else ""
        line = f"The plan is {average}{lasting}, and that is taken to go on."
    else:
        line = (
            f"The plan is {amounts(history, sums)} over {span}. After it, its average of {average} is taken to go on."
        )
    return [line, *beyond(history, plan.covariates)]


def beyond(history: History, planned: Mapping[str, Any]) -> list[str]:
    past = history.covariates or {}
    far = [quote(name) for name, x in past.items() if np.max(planned[name]) > x.max() + FAR_BEYOND * np.ptp(x)]
    line = "That is more of {} than any period so far had. Its effect is extrapolated, and is likely overstated."
    return [line.format(words.joined(far))] if far else []


def _times(factor: Range) -> str:
    lower, median, upper = (words.figure(x) for x in factor)
    return f"{median} times as fast (90% interval {lower} to {upper})"


def worth(history: History, doubling: Range | None, activities: Mapping[str, ActivityWorth]) -> list[str]:
    """What more effort, and more of each activity, is worth."""
    lines = [f"Twice the effort in a period finds faults {_times(doubling)}."] if doubling else []
    for name, activity in activities.items():
        more = amounts(history, {name: activity.amount})
        unsure = ", so it may be worth nothing" if activity.factor.lower <= 1 <= activity.factor.upper else ""
        lines.append(f"A further {more} in a period finds faults {_times(activity.factor)}{unsure}.")
    return lines


def basis(history: History) -> list[str]:
    """The clock, or the columns that could have been one."""
    work = work_of(history)
    if work is None:
        return [str(note) for note in typed(history.notes) if note.code == "effort-unused"]
    if work.effort is None:
        return ["Rates, MTBF and faults after the release are those of a period of average activity."]
    spent = {EFFORT: float(work.effort.sum())}
    pace = amounts(history, spent, history.period / max(work.worked.sum(), 1e-300))
    return [
        f"Faults are found on the clock of effort, {amounts(history, spent)} so far. Rates, MTBF and faults after the "
        f"release are at its usual pace, {pace} {_each(history)} of testing."
    ]


def plan_end(decision: Decision) -> list[str]:
    """What will be left when the test plan is done."""
    end = decision.plan_end
    if end is None:
        return []
    known = {"not yet found": end.undetected, "open": end.open}
    left = [words.ranged(count, state) for state, count in known.items() if count is not None]
    day = words.at(decision.history, end.time, words.check(decision.history, end.time))
    return [f"When the test plan is done, {day}, expect {words.joined(left)}."] if left else []


def _to_promise(decision: Decision, need: Mapping[str, float] | None, confidence: float) -> list[str]:
    history = decision.history
    promise = f"To promise the target today with {words.percent(confidence)} confidence"
    if decision.when <= history.end:
        return [f"{promise}, plan for a further {amounts(history, need, rough=True)}."] if need else []
    promise += f" for {verdict.planned_day(decision)}"
    if need is None:
        most = "the busiest period so far" if history.effort is None else f"{MOST_FACTOR:g} times the recent effort"
        return [f"{promise}, not even {most} in every period would do."]
    if not any(need.values()):
        return [f"{promise}, no more testing is needed."]
    pace = f"{amounts(history, need, history.period / (decision.when - history.end), rough=True)} {_each(history)}"
    return [f"{promise}, plan for {pace}, or {amounts(history, need, rough=True)} in all."]


def needed(decision: Decision) -> list[str]:
    """How much more work the target takes."""
    effort = decision.effort
    if effort is None or not effort.worth_saying or decision.main is None or not verdict.has_target(decision):
        return []
    if effort.beyond_plan:
        return ["The tests that are left in the plan are too few to show that the target is met."]
    lines = []
    if effort.until_sign_off and any(effort.until_sign_off.values()):
        further = amounts(decision.history, effort.until_sign_off, rough=True)
        lines.append(f"The expected sign-off comes after a further {further}.")
    return [*lines, *_to_promise(decision, effort.needed, decision.main.target.confidence)]


def activity_facts(activities: Mapping[str, ActivityWorth]) -> dict[str, Any]:
    return {name: {"amount": worth.amount, "factor": worth.factor._asdict()} for name, worth in activities.items()}


def facts(decision: Decision) -> dict[str, Any]:
    """The key `effort`, if the fit has a clock."""
    effort = decision.effort
    work = work_of(decision.history)
    plan = decision.history.plan
    if effort is None or work is None:
        return {}
    return {
        EFFORT: {
            "spent": {name: x.sum() for name, x in work.amounts.items()},
            "plan": plan and {"end": plan.edges[1:], "amounts": plan.amounts},
            "needed": effort.needed,
            "doubling": effort.doubling and effort.doubling._asdict(),
            "activities": activity_facts(effort.activities),
        }
    }
