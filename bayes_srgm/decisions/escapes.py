"""Escapes: the faults that are reported soon after a release. In a lab, which never sees the field, those hidden."""

from __future__ import annotations

from functools import singledispatch

import numpy as np

from bayes_srgm.decisions.glimpse import Glimpse, found_between
from bayes_srgm.decisions.releasable import Releasable
from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.history.history import History
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future

NO_RELEASE_DATE = Caution(
    "no-release-date",
    "The fit knows of no release, so its escapes leave out the reports that new users bring.",
    "Fit again with the date of the release, past or planned.",
    Gravity.GRAVE,
    Effect.OF_GROWTH,
    brief="escapes need the date of the release",
    option="released",
)


def lacks_release(ensemble: Ensemble) -> bool:
    """Whether escapes would be reports on a tracker, from a fit that does not know what a release does to them."""
    return ensemble.setting == "tracker" and not ensemble.models_release


def released_already(history: History) -> float | None:
    """The time of the release, if that is past."""
    released = history.milestones.released
    return released if released is not None and released < history.end else None


def are_hidden_faults(ensemble: Ensemble) -> bool:
    """Whether the escapes are all the faults hidden at the release, since nothing tells when users find them."""
    return ensemble.setting != "tracker" and ensemble.finite and released_already(ensemble.history) is None


def found_by(history: History, time: float) -> int:
    """The faults found before a time. Those of a period with no finer record are spread evenly over it."""
    if history.found_at is not None and time < history.end:
        return int(np.sum((history.found_at >= 0) & (history.found_at < time)))
    return round(np.interp(time, history.edges, np.r_[0, np.cumsum(history.detected)]))


def reported_so_far(history: History, released: float, window: float) -> int:
    return found_by(history, released + window) - found_by(history, released)


@singledispatch
def escapes(future: Future, times: np.ndarray, window: float) -> np.ndarray:
    """By draw and time, the escapes of a release then. A version that is out has its own at every time."""
    history = future.history
    if (released := released_already(history)) is not None:
        to_come = found_between(future, history.end, max(released + window, history.end))
        return np.tile((reported_so_far(history, released, window) + to_come)[:, None], len(times)).astype(float)
    if are_hidden_faults(future.ensemble):
        return np.column_stack([Glimpse(future, time).undetected() for time in times])
    starts = np.broadcast_to(times, (future.ensemble.size, len(times))).T
    return np.column_stack([found_between(future, start, future.after(start, window)) for start in starts])


@escapes.register
def _(future: Releasable, times: np.ndarray, window: float) -> np.ndarray:
    by_edge = future.reports(window).escapes
    return np.column_stack([Glimpse(future, time).nearby(by_edge) for time in times])
