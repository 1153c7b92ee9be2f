"""The reverse questions: how much more effort meets a target, and how a budget is best split among activities."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.cells.text import quote
from bayes_srgm.decisions import conditions
from bayes_srgm.decisions.campaign import recent_amounts
from bayes_srgm.decisions.outlook import Outlook
from bayes_srgm.errors import InputError, number, unknown
from bayes_srgm.families.clock import tables
from bayes_srgm.history.effort import plan_of, require_work
from bayes_srgm.history.history import History
from bayes_srgm.history.work import EFFORT, Work
from bayes_srgm.prediction.ensemble import Ensemble, Part
from bayes_srgm.prediction.future import Future, far_edges

LEAST_FACTOR = 1e-3  # a search goes from this multiple of the recent effort, which stands for none,
MOST_FACTOR = 30.0  # to this one, which no team can staff
CLIMB = 3  # the steps in which it gets there from 1
CLOSE_ENOUGH = 0.03  # of the effort; it is said to two digits, and the draws tell no more
SPLIT_DRAWS = 400  # the best split rests on a mean, which needs few


def _even(history: History, amounts: Mapping[str, float]) -> History:
    """The history with a plan of these amounts in every period."""
    return replace(history, plan=plan_of(history, amounts))


def _certain(history: History) -> History:
    """The history with its own plan, or if that has no work, with the recent pace as one."""
    if history.plan is not None and history.plan.worked.any():
        return history
    return _even(history, recent_amounts(require_work(history, "The effort needed"), history.period))


def spent_by(history: History, time: float) -> dict[str, float]:
    """The further effort by a time, or each activity if there is no effort."""
    if history.plan is not None and not history.plan.worked.any():
        time = max(time - (history.plan.edges[-1] - history.end), history.end)
    plan = _certain(history).plan
    assert plan is not None
    amounts = plan.covariates if plan.effort is None else {EFFORT: plan.effort}
    beyond = max(time - plan.edges[-1], 0.0) / (plan.edges[-1] - plan.edges[0])
    return {
        name: float(np.interp(time, plan.edges, np.r_[0.0, np.cumsum(x)]) + beyond * x.sum())
        for name, x in amounts.items()
    }


def needed(outlook: Outlook, growth: bool) -> dict[str, float] | None:
    """The work until the target holds, under the plan, or else at the recent pace for certain."""
    history = _certain(outlook.history)
    if outlook.now:
        return spent_by(history, history.end)
    if history is not outlook.history:
        outlook = Outlook(_far(outlook.future.ensemble, history), outlook.asked, growth)
    return None if outlook.time is None else spent_by(history, outlook.time)


def _far(ensemble: Ensemble, history: History, time: float | None = None) -> Future:
    """The futures of the same draws under this history's plan, with an edge at the `time`."""
    edges = far_edges(history)
    if time is not None:
        edges = np.union1d(edges[np.abs(edges - time) > 1e-9 * time], time)
    return Future(Ensemble(history, ensemble.members, ensemble.seed), edges)


def needed_by(outlook: Outlook, time: float) -> dict[str, float] | None:
    """The least work, spread evenly until a time, with which the target then holds.

    The effort is scaled; or if there is none, the recent mix of activities, each up to the most ever done in a period.
    """
    history, target = outlook.history, outlook.target
    work = require_work(history, "The effort needed")
    recent = recent_amounts(work, history.period)
    if time <= history.end * (1 + 1e-8) or time > outlook.horizon:
        return spent_by(history, history.end) if outlook.now else None

    def planned(factor: float) -> History:
        if work.effort is not None:
            return _even(history, recent | {EFFORT: factor * recent[EFFORT]})
        limits = {name: (min(x.min(), 0.0), x.max()) for name, x in work.covariates.items()}
        return _even(history, {name: float(np.clip(factor * x, *limits[name])) for name, x in recent.items()})

    def enough(factor: float) -> bool:
        future = _far(outlook.future.ensemble, planned(factor), time)
        met = conditions.margin(future, target)[:, future.edges.searchsorted(time)] >= 0
        return bool(met.mean() >= target.confidence)

    # More effort can be worse, since what it finds late is not fixed in time. So the search climbs from below.
    high = next(filter(enough, np.geomspace(1, MOST_FACTOR, CLIMB + 1).tolist()), None)
    if high is None:
        return None
    if high == 1 and enough(LEAST_FACTOR):
        return dict.fromkeys(spent_by(history, time), 0.0)
    low = LEAST_FACTOR if high == 1 else high / MOST_FACTOR ** (1 / CLIMB)
    while high - low > CLOSE_ENOUGH * high + LEAST_FACTOR:
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return spent_by(planned(high), time)


def _by_activity(work: Work, given: Mapping[str, float] | None, what: str, **limit: float) -> dict[str, float]:
    if given is not None and not hasattr(given, "keys"):
        raise InputError(f"The {what}s must be a dict from the names of activities, not {given!r}.")
    stated = {} if given is None else dict(given)
    for name in stated.keys() - work.covariates.keys():
        raise unknown("activity", name, work.covariates)
    return {name: number(value, f"The {what} of {quote(name)}", **limit) for name, value in stated.items()}


def terms_of(
    history: History, budget: float, costs: Mapping[str, float] | None, caps: Mapping[str, float] | None
) -> tuple[Work, np.ndarray, np.ndarray]:
    """The past work, and each activity's checked cost and cap."""
    if not history.covariates:
        remedy = f"Name their columns with {option('covariates')}."
        raise InputError(f"A budget is split among activities, and this history has none. {remedy}")
    work = require_work(history, "A budget")
    number(budget, "The budget", least=0)
    prices = _by_activity(work, costs, "cost", above=0)
    limits = _by_activity(work, caps, "cap", least=0)
    return (
        work,
        np.array([prices.get(name, 1.0) for name in work.covariates]),
        np.array([limits.get(name, max(x.max(), 0.0)) for name, x in work.covariates.items()]),
    )


def best_split(
    future: Future, budget: float, costs: Mapping[str, float] | None, caps: Mapping[str, float] | None
) -> dict[str, float]:
    """The amounts within a budget that are expected to find the most faults in the next period."""
    from scipy.optimize import minimize

    ensemble, history = future.ensemble, future.history
    work, prices, limits = terms_of(history, budget, costs, caps)
    names = list(work.covariates)
    most = np.minimum(limits, budget / prices)
    recent = recent_amounts(work, history.period)
    count = min(SPLIT_DRAWS, ensemble.size)
    edges = history.end + history.period * np.arange(2.0)
    parts = ensemble.first(count)
    level = future.level[ensemble.picked(count), :1]

    def amounts(shares: np.ndarray) -> dict[str, float]:
        return recent | dict(zip(names, (shares * most).tolist(), strict=True))

    def found(part: Part, coming: Mapping[str, np.ndarray]) -> float:
        curve = future.curve(part, count)
        assert curve.dial is not None
        assert part.spec.clock is not None
        later = part.spec.clock.steps(coming, part.p) / curve.dial.pace
        more = curve.amount("mean", edges[:1], later) - curve.amount("mean", edges[:1])
        return float(np.sum(level[part.rows] * more))

    def expected(shares: np.ndarray) -> float:
        coming = tables(Work.of(edges, {name: np.array([x]) for name, x in amounts(shares).items()}))
        with np.errstate(all="ignore"):
            return sum(found(part, coming) for part in parts)

    # exp(beta x) is convex, so there may be an optimum at each corner. A search starts from each activity's.
    base = expected(np.zeros(len(names))) + 1e-100
    spend = prices * most / (budget or 1)
    within = {"type": "ineq", "fun": lambda shares: 1 - spend @ shares}
    ends = [
        minimize(
            lambda x: -expected(x) / base, start, method="SLSQP", bounds=[(0, 1)] * len(names), constraints=within
        ).x
        for start in np.eye(len(names))
    ]
    ends = [np.clip(np.round(x, 6), 0, 1) for x in ends]
    return amounts(max([np.zeros(len(names)), *(x / max(spend @ x, 1) for x in ends)], key=expected))
