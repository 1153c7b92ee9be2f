"""A test plan: how much of it is done by a time, and what is left when it ends."""

from __future__ import annotations

import math

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.config.goals import OF_TESTS, Target, limits
from bayes_srgm.decisions.figures import PlanEnd
from bayes_srgm.decisions.glimpse import Glimpse
from bayes_srgm.errors import InputError
from bayes_srgm.history.effort import work_of
from bayes_srgm.history.history import History
from bayes_srgm.history.work import EFFORT, Work
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.ranges import Range

ROUNDING = 1e-9


def recent_amounts(work: Work, period: float) -> dict[str, float]:
    """The effort and each activity in a period like the recent ones, with the history's share of pauses."""
    widths = np.diff(work.edges)
    recent = work.recent
    amounts = {name: float(np.average(x[recent], weights=widths[recent])) for name, x in work.covariates.items()}
    if work.effort is None:
        return amounts
    rate = work.effort[recent].sum() / widths[recent].sum() * work.worked.sum() / widths.sum()
    return {EFFORT: float(rate * period), **amounts}


def check_cases(history: History, target: Target) -> None:
    """Refuse a condition on the tests that the history does not record."""
    cases = history.cases
    if target.tests_executed is not None and (cases is None or cases.executed_share is None):
        raise InputError(
            "A share of the planned tests needs the tests executed and those planned. Give a table with both as "
            f"{option('effort')}.",
            option="effort",
        )
    if target.tests_passed is not None and (cases is None or cases.passed_share is None):
        raise InputError(
            f"A share of tests passed needs those executed and passed. Give a table with both as {option('effort')}.",
            option="effort",
        )


def share_done(history: History, condition: str, times: np.ndarray) -> np.ndarray:
    """The share of the tests executed, or passed, by each time.

    Tests are executed as planned and then at the pace so far. Nothing tells when a failed one will pass, so the share
    passed stays as it is.
    """
    cases, plan = history.cases, history.plan
    assert cases is not None
    if condition == "tests_passed":
        return np.full(len(times), cases.passed_share)
    edges, executed = np.array([history.end]), np.array([cases.executed.sum()])
    if plan is not None and plan.effort is not None:
        edges, executed = plan.edges, executed + np.r_[0, np.cumsum(plan.effort)]
    beyond = np.maximum(times - edges[-1], 0) * executed[-1] / edges[-1]
    return np.minimum((np.interp(times, edges, executed) + beyond) / cases.planned, 1)


def tests_done(history: History, target: Target, times: np.ndarray) -> np.ndarray:
    """Whether the target's conditions on the tests hold at each time."""
    done = np.ones(len(times), bool)
    for condition, least in limits(target).items():
        if condition in OF_TESTS:
            done &= share_done(history, condition, times) >= least - ROUNDING
    return done


def tests_short(history: History, target: Target) -> dict[str, int]:
    """For each condition on the tests that fails today, how many more must be executed, or pass."""
    cases, short = history.cases, {}
    if cases is not None and target.tests_executed is not None:
        short["tests_executed"] = target.tests_executed * (cases.planned or 0) - cases.executed.sum()
    if cases is not None and cases.passed is not None and target.tests_passed is not None:
        short["tests_passed"] = target.tests_passed * cases.executed.sum() - cases.passed.sum()
    return {condition: math.ceil(count - ROUNDING) for condition, count in short.items() if count > ROUNDING}


def _rest_of_plan(history: History) -> tuple[float, dict[str, float]] | None:
    """When the plan ends, and the work until then. One amount for every period is a pace, and has no end.

    Planned tests that have no schedule are executed at the recent pace.
    """
    plan, cases, work = history.plan, history.cases, work_of(history)
    if plan is not None and plan.worked.any() and len(plan.edges) > 2:
        amounts = {name: float(values.sum()) for name, values in plan.amounts.items()}
        return float(plan.edges[1:][plan.worked > 0][-1]), amounts
    if cases is None or cases.planned is None or work is None or work.effort is None:
        return None
    left = max(cases.planned - float(cases.executed.sum()), 0.0)
    if plan is not None and plan.effort is not None and plan.effort.any():
        pace = plan.effort.sum() / (plan.edges[-1] - plan.edges[0])
    else:
        pace = recent_amounts(work, history.period)[EFFORT] / history.period
    return float(history.end + left / pace), {EFFORT: left}


def plan_end(future: Future, growth: bool) -> PlanEnd | None:
    """None unless the plan has an end."""
    history = future.history
    if (rest := _rest_of_plan(history)) is None:
        return None
    time, work = rest
    then = Glimpse(future, time)
    return PlanEnd(
        time,
        work,
        undetected=Range.of(then.undetected()) if growth and future.ensemble.finite else None,
        open=None if history.corrected is None else Range.of(then.backlog),
    )
