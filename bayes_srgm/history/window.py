"""A later start for a history of counts."""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta

import numpy as np

from bayes_srgm.cells.dates import DAY
from bayes_srgm.history.effort import work_over
from bayes_srgm.history.history import History
from bayes_srgm.history.milestones import shifted


def since(history: History, first: int) -> History:
    """Counts without their `first` periods. The faults then open are the opening backlog."""
    if not first:
        return history
    origin, backlog = history.edges[first], history.backlog
    date = history.start and history.start + timedelta(seconds=round(origin * DAY))
    later = replace(history, edges=history.edges[first:] - origin, detected=history.detected[first:], start=date)
    plan = history.plan and history.plan._replace(edges=history.plan.edges - origin)
    later = replace(later, milestones=shifted(history.milestones, origin))
    later = replace(later, plan=plan, **work_over(history, history.edges[first:]))
    if history.corrected is None or backlog is None:
        return later
    edges, detected = history.edges[: first + 1], history.detected[:first]
    if history.before_edges is not None and history.before_detected is not None:
        edges, detected = np.r_[history.before_edges[:-1], edges], np.r_[history.before_detected, detected]
    later = replace(later, corrected=history.corrected[first:], opening=int(backlog[first - 1]))
    if not later.opening:
        return replace(later, before_edges=None, before_detected=None)
    return replace(later, before_edges=edges - origin, before_detected=detected)
