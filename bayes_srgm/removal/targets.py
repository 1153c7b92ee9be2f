"""Whether a target is met with a given backlog, and from when."""

from __future__ import annotations

import numpy as np
from scipy.special import pdtr

from bayes_srgm.config.goals import Costs, Target, most_intensity, most_open, needs_total
from bayes_srgm.prediction.detection import Detection

NO_GROWTH = "The data show no reliability growth, so any date would rest on the prior alone. Test on, and fit again."


def counts_met(target: Target, pending: np.ndarray, undetected: np.ndarray) -> np.ndarray:
    """The probability that the limits on counts hold, with `pending` faults and a Poisson number undetected."""
    room = np.where(pending <= most_open(target), np.inf, -1.0)
    if target.residual_faults is not None:
        room = np.minimum(room, target.residual_faults - pending)
    if target.undetected_faults is not None:
        room = np.minimum(room, target.undetected_faults)
    room, undetected = np.broadcast_arrays(np.floor(room), undetected)
    chance = (room == np.inf).astype(float)
    limited = (room >= 0) & (room < np.inf) & np.isfinite(undetected)
    chance[limited] = pdtr(room[limited], undetected[limited])
    return chance


def slack(target: Target, detection: Detection, times: np.ndarray, pending: np.ndarray) -> np.ndarray:
    """How far the intensity and the reliability are within the target, relatively; negative where one misses it."""
    room = np.ones(pending.shape)
    intensity = most_intensity(target)
    if intensity is None and target.reliability is None:
        return room
    rollback = detection.rolled_back(times, pending)
    if intensity is not None:
        room = np.maximum(1 - detection.worst_intensity(times, rollback) / intensity, -1e9)
    if target.reliability is not None and target.mission is not None:
        room = np.minimum(room, detection.reliability(times, rollback, target.mission) / target.reliability - 1)
    return room


def chance_met(target: Target, detection: Detection, times: np.ndarray, pending: np.ndarray) -> np.ndarray:
    """By row and time, the probability of meeting the target with exactly this backlog."""
    return (slack(target, detection, times, pending) >= 0) * counts_met(target, pending, detection.undetected(times))


def rests_on_data(goal: Target | Costs, detection: Detection) -> bool:
    """Whether a goal has an answer without growth: it must ask only that today's backlog be worked off."""
    if not isinstance(goal, Target) or needs_total(goal):
        return False
    return chance_met(goal, detection, detection.knots[:1], np.zeros((detection.draws, 1))).mean() >= goal.confidence


def no_total(target: Target, detection: Detection) -> str | None:
    """Why a limit on residual faults is out of reach, if the cause is curves without a total."""
    share = float(np.isinf(detection.undetected(detection.knots[-1:])).mean())
    if not needs_total(target) or share <= 1 - target.confidence:
        return None
    which = "The curve has" if detection.draws == 1 else f"{share:.0%} of the fit's draws have"
    return f"{which} no finite total of faults, so no limit on those left can be met. Set an intensity target instead."
