"""Whether a target holds in each simulated future, and by how much."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayes_srgm.config.goals import Target, most_intensity, needs_growth, needs_total, only_counted
from bayes_srgm.decisions.campaign import check_cases, tests_done
from bayes_srgm.decisions.escapes import escapes, released_already
from bayes_srgm.decisions.horizons import BACKLOG_HISTORIES, escape_window
from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History
from bayes_srgm.prediction.future import Future

NO_TOTAL = (
    "The model has no finite total of faults, so it cannot count those left. Ask about intensity or reliability, "
    "or choose a curve with a total."
)
NO_FIXES = (
    "The history records no fixes, so it cannot tell how many faults are open. Give the fixes too, or limit the "
    "faults left instead."
)
OF_A_STREAM = (
    "A stream has no total and no one release, so it has no faults left and no escapes. Limit its open faults, its "
    "intensity or its mean time between failures."
)
# A gate that is asked every week passes on the first lucky spell. Replayed so on public versions with their dates, it
# keeps its word if each look takes only this share of the risk allowed (benchmarks/sign_off.py weekly).
RISK_PER_LOOK = 0.5
PLENTY = 1e15  # stands for any number of faults


class Room(NamedTuple):
    """By draw and time, in faults. The target holds if `spare` is at least 0 and at most `open` faults are open."""

    open: np.ndarray
    spare: np.ndarray

    @property
    def backlog(self) -> np.ndarray:
        """The largest backlog with which the target holds, or -1 if there is none."""
        return np.where(self.spare >= 0, np.floor(np.maximum(self.open, -1)), -1)


def check(future: Future, target: Target) -> None:
    """Refuse a target that this fit cannot judge."""
    check_cases(future.history, target)
    if needs_growth(target) and future.ensemble.setting == "stream":
        raise InputError(OF_A_STREAM)
    if needs_total(target) and not future.ensemble.finite:
        raise InputError(NO_TOTAL)
    if target.open_faults is not None and future.history.corrected is None:
        raise InputError(NO_FIXES)


def horizon(future: Future, target: Target, growth: bool) -> float:
    """The last time at which the target can be judged.

    Without growth, the data still tell today's intensity, and the backlog for about as long again as they run.
    """
    if growth:
        return np.inf
    if only_counted(target):
        return BACKLOG_HISTORIES * future.history.end
    return -np.inf if needs_growth(target) else future.history.end


def chance_needed(future: Future, target: Target) -> float:
    """The chance that a pass needs. It allows for repeated looks at the faults left of a version with known dates."""
    if not (future.ensemble.models_release and needs_total(target)):
        return target.confidence
    return round(1 - RISK_PER_LOOK * (1 - target.confidence), 12)


def last_drop(history: History, setting: str | None) -> float:
    """Nothing is signed off before the last planned code drop has arrived. Without one, this is today."""
    if setting == "stream" or released_already(history) is not None:
        return history.end
    return max([history.end, *(drop.at for drop in history.milestones.drops)])


def open_now(future: Future) -> int:
    """The open faults that the criteria count."""
    return future.open_now - future.history.waived_now


def _fitting(limit: float, idle: np.ndarray, each: np.ndarray) -> np.ndarray:
    """How many open faults fit under a limit on something that is `idle` with none and grows by `each`."""
    with np.errstate(all="ignore"):
        count = np.where(each > 0, (limit - idle) / each, np.where(idle <= limit, PLENTY, -PLENTY))
    return np.clip(np.nan_to_num(count, nan=-PLENTY), -PLENTY, PLENTY)


def room(future: Future, target: Target, times: np.ndarray, undetected: np.ndarray) -> Room:
    """The room that each future leaves at these times, when it has `undetected` faults still to find."""
    most = np.full(undetected.shape, PLENTY if target.open_faults is None else np.floor(target.open_faults))
    spare = np.full(undetected.shape, PLENTY)
    if target.undetected_faults is not None:
        spare = np.floor(target.undetected_faults) - undetected
    if target.residual_faults is not None:
        left = np.floor(target.residual_faults) - undetected
        most = np.minimum(most, np.where(future.counts_open, left, PLENTY))
        spare = np.minimum(spare, left)
    if target.escapes is not None:
        window = escape_window(future.history, target.after_release)
        spare = np.minimum(spare, np.floor(target.escapes) - escapes(future, times, window))
    spare = np.where(tests_done(future.history, target, times), spare, np.minimum(spare, -1))
    if (intensity := most_intensity(target)) is not None:
        idle, one = (future.intensity(times, backlog).actual for backlog in (0, 1))
        most = np.minimum(most, _fitting(intensity, idle, one - idle))
    if target.reliability is not None and target.mission is not None:
        idle, one = (-np.log(future.reliability(times, target.mission, backlog) + 1e-300) for backlog in (0, 1))
        most = np.minimum(most, _fitting(-np.log(target.reliability), idle, one - idle))
    return Room(most, spare)


def open_faults(future: Future, target: Target, cleared: bool = False) -> np.ndarray:
    """By draw and edge, the backlog that bears on the target. If `cleared`, every fault is closed when it is found."""
    others = (target.residual_faults, target.open_faults, most_intensity(target), target.reliability)
    if cleared or all(limit is None for limit in others):
        return np.zeros((future.ensemble.size, len(future.edges)))
    return future.backlog - future.history.waived_now


def margin(future: Future, target: Target, cleared: bool = False) -> np.ndarray:
    """By draw and edge, how many faults the target could bear besides. It holds where that is at least 0."""
    most, spare = room(future, target, future.edges, future.undetected)
    return np.minimum(most - open_faults(future, target, cleared), spare)
