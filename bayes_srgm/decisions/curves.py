"""The chance or the cost of a release at each time, over the stretch that is worth drawing."""

from __future__ import annotations

import numpy as np

from bayes_srgm.decisions.figures import ChanceCurve, CostCurve
from bayes_srgm.decisions.growth import NO_GROWTH
from bayes_srgm.decisions.release import Release
from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History
from bayes_srgm.prediction.ranges import interval

FURTHEST = 15  # histories; to reach a later answer would squeeze the years that matter out of sight
WITHOUT_ANSWER = 3  # histories, which are drawn in its place


def history_of(release: Release) -> History:
    return release._history


def _window(release: Release, planned: float | None) -> np.ndarray:
    """Times from now to a little past the answer and the planned date, and for at least half a history."""
    if release.reason == NO_GROWTH:
        raise InputError(NO_GROWTH)
    end = history_of(release).end
    known = release.table["time"].to_numpy()
    wait = np.inf if release.time is None else release.time - end
    reach = 2 * wait if wait <= FURTHEST * end else WITHOUT_ANSWER * end
    if release.sign_off is not None:
        _, median, upper = interval(release.sign_off["time"].to_numpy()) - end
        if median <= FURTHEST * end:
            reach = min(1.15 * max(upper, wait), 4 * median)
    last = min(end + max(reach, end / 2, 1.1 * ((planned or 0) - end)), known[-1])
    return np.r_[known[known < last], last]


def _column(release: Release, name: str, times: np.ndarray) -> np.ndarray:
    return np.interp(times, release.table["time"], release.table[name])


def _answer_within(release: Release, times: np.ndarray) -> float | None:
    return release.time if release.time is not None and release.time <= times[-1] else None


def chance_curve(release: Release, planned: float | None = None) -> ChanceCurve:
    """For the release time of a target."""
    times, confidence = _window(release, planned), release._outlook.target.confidence
    signed = np.searchsorted(np.sort(release._signed), times, "right") / len(release._signed)
    promise = _answer_within(release, times) if release._firm(confidence) else None
    return ChanceCurve(times, _column(release, "probability", times), signed, confidence, promise)


def cost_curve(release: Release, planned: float | None = None) -> CostCurve:
    """For the release time under costs."""
    times = _window(release, planned)
    expected, lower, upper = (_column(release, name, times) for name in ("cost", "lower", "upper"))
    return CostCurve(times, expected, lower, upper, _answer_within(release, times))
