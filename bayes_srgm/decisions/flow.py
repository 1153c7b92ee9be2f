"""How a stream of bugs is doing: its backlog, and its last sprint."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayes_srgm.decisions.figures import Flow, Sprint
from bayes_srgm.decisions.horizons import distant
from bayes_srgm.decisions.release import Release
from bayes_srgm.families.scale import week_of
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.ranges import Range

SPRINT_WEEKS = 2  # the commonest length
FEWEST_SPRINTS = 4  # in a history, for it to have a usual one
CLEAR_TREND = 0.8  # a backlog is growing, or shrinking, at odds of four to one


def flow(ensemble: Ensemble, backlog: np.ndarray | None, waiting: Release | None) -> Flow:
    """`backlog` has draws for the end of the forecast, and `waiting` is that of a limit on it that does not hold."""
    history = ensemble.history
    sprint = last_sprint(ensemble)
    if backlog is None or history.open_now is None:
        return Flow(None, None, None, None, None, sprint)
    change = backlog - history.open_now
    growing, shrinking = float(np.mean(change > 0)), float(np.mean(change < 0))
    trend = "growing" if growing >= CLEAR_TREND else "shrinking" if shrinking >= CLEAR_TREND else "level"
    limit = under_limit = None
    if waiting is not None:
        limit = int(waiting._outlook.target.open_faults or 0)
        under_limit = Range(*(np.inf if distant(history, time) else time for time in Range.of(waiting._signed)))
    return Flow(Range.of(change), growing, trend, limit, under_limit, sprint)


def last_sprint(ensemble: Ensemble) -> Sprint | None:
    """The last periods' faults, beside a forecast of them from the level that the periods before had."""
    history = ensemble.history
    week = week_of(history)
    length = history.period if week is None else max(SPRINT_WEEKS * week, history.period)
    if history.end < FEWEST_SPRINTS * length:
        return None
    first = int(np.abs(history.edges[:-1] - (history.end - length)).argmin())
    before = history.until(history.edges[first])
    members = [replace(member, spec=member.spec.on(before)) for member in ensemble.members]
    usual = Future(Ensemble(before, members, ensemble.seed), history.edges[first:]).found.sum(axis=1)
    return Sprint(history.end - before.end, int(history.detected[first:].sum()), Range.of(usual))
