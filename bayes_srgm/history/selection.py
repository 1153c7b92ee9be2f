"""Some of a history's bugs: those of a severity, those that will be fixed, and those that are open."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayes_srgm.history.history import History, counts_of
from bayes_srgm.history.periods import tally


class OpenBug(NamedTuple):
    """A bug that is open at the end. Its `age` is in the history's unit, and text that is unknown is ""."""

    id: str
    severity: str
    found: float
    age: float
    waived: bool
    reason: str


def only(history: History, chosen: np.ndarray) -> History:
    """The history of the rows of `history.records` that the mask chooses, on the same axis.

    Bugs that were fixed before time 0 have no record, so they stay among the earlier reports.
    """
    records = history.records
    assert records is not None
    kept = records.take(chosen)
    opening = history.opening_backlog if kept.carried else None
    if opening is not None:
        opening = replace(opening, count=int((~kept.is_closed[: kept.carried]).sum()))
    if opening is not None and opening.edges is not None:
        left_out = records.found[~chosen & (records.found < 0)]
        opening = replace(opening, detected=opening.detected - tally(left_out, opening.edges))
    return replace(history, records=kept, opening_backlog=opening, **counts_of(kept, history.edges))


def without_waived(history: History) -> History:
    """The history without the open bugs that are waived, which nobody is going to fix."""
    if history.records is None or not history.waived_now:
        return history
    return only(history, ~(history.records.is_open & history.records.is_waived))


def open_bugs(history: History) -> list[OpenBug]:
    """The bugs that are open at the end: the most serious first, and among equals the oldest."""
    records = history.records
    if records is None:
        return []
    bugs = []
    for row in np.flatnonzero(records.is_open):
        bug = "" if records.ids is None else str(records.ids[row])
        severity = "" if records.severities is None else str(records.severities[row])
        found = float(records.found[row])
        reason = records.waivers.get(bug)
        bugs.append(OpenBug(bug, severity, found, history.end - found, reason is not None, reason or ""))
    rank = {severity: place for place, severity in enumerate(records.ranked_severities)}
    return sorted(bugs, key=lambda bug: rank.get(bug.severity, 0))
