"""Other periods for a history of counts: a later start, longer periods, or a calendar."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

import numpy as np

from bayes_srgm.history.history import History, in_periods


def since(history: History, first: int) -> History:
    """Counts without their `first` periods. The faults then open are the opening backlog."""
    return in_periods(history.to_counts(), history.edges[first:]) if first else history


def regrouped(history: History, edges: np.ndarray) -> History:
    """The history in longer periods. Each of the `edges` is one of its own."""
    return in_periods(history, edges)


def relabelled(history: History, edges: np.ndarray, start: datetime | None, unit: str) -> History:
    """The same periods on another axis. `edges` go on through the periods of the plan, if there is one."""
    periods = len(history.detected)
    plan = history.plan and history.plan._replace(edges=edges[periods:])
    return replace(history, edges=edges[: periods + 1], plan=plan, start=start, unit=unit)
