"""What a release would mean at some times, and what is still to come of one that is out."""

from __future__ import annotations

import numpy as np

from bayes_srgm.decisions.escapes import are_hidden_faults, escapes, found_by, released_already, reported_so_far
from bayes_srgm.decisions.figures import Shipped, Shipping
from bayes_srgm.decisions.glimpse import Glimpse
from bayes_srgm.decisions.horizons import BACKLOG_HISTORIES
from bayes_srgm.decisions.releasable import releasable
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.ranges import Range


def _efficiency(before: np.ndarray | int, escaped: np.ndarray) -> Range:
    """The defect removal efficiency (Jones 1996)."""
    return Range.of(before / np.maximum(before + escaped, 1))


def judged_at(future: Future, time: float) -> Future:
    """Futures, from a fit's own, in which the release is at this time or may be."""
    if (movable := releasable(future)) is not future:
        return movable
    moved = future.ensemble.released_at(time)
    return future if moved is future.ensemble or time == future.history.milestones.released else future.again(moved)


def shipping(future: Future, time: float, window: float, growth: bool) -> Shipping:
    """Without `growth`, the data tell nothing of the faults still to be found."""
    future = judged_at(future, time)
    history = future.history
    then = Glimpse(future, time)
    backlog_told = history.corrected is not None and (growth or time <= BACKLOG_HISTORIES * history.end)
    still_open = Range.of(then.backlog) if backlog_told else None
    if not growth and (time > history.end or are_hidden_faults(future.ensemble)):
        return Shipping(time, still_open, None, None, None)
    escaped = escapes(future, np.array([time]), window)[:, 0]
    efficiency = _efficiency(history.detected.sum() + then.new, escaped)
    left = Range.of(then.left()) if growth and future.ensemble.finite else None
    return Shipping(time, still_open, Range.of(escaped), efficiency, left)


def shipped(future: Future, window: float, growth: bool) -> Shipped | None:
    history = future.history
    if (released := released_already(history)) is None:
        return None
    escaped = escapes(future, future.edges[:1], window)[:, 0]
    before = found_by(history, released)
    return Shipped(
        released,
        reported_so_far(history, released, window),
        window_over=released + window <= history.end,
        escapes=Range.of(escaped),
        efficiency=_efficiency(before, escaped) if before else None,
        to_come=Range.of(future.undetected[:, 0]) if growth and future.ensemble.finite else None,
    )
