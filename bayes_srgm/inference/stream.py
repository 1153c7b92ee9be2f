"""Whether a tracker's history is one stream of bugs, and not the life of one version."""

from __future__ import annotations

import numpy as np

from bayes_srgm.errors import Caution, Effect
from bayes_srgm.families.scale import week_of
from bayes_srgm.history.history import History
from bayes_srgm.reading.vocabulary import names_versions

# benchmarks/calendar_scores.py counts how often these take a public version for a stream, and a stream for a version.
LEAST_WEEKS = 26  # many versions run level for less
RECENT_WEEKS = 52  # a stream's rate changes over the years, so only these are judged
LEAST_FAULTS = 80  # in those weeks; an old version can trickle on evenly with fewer
LEAST_OF_MEAN = 0.5  # the quietest quarter of them, as a share of their mean
LEAST_OF_PEAK = 0.6  # their last quarter, as a share of the busiest and of the whole history's rate

LOOKS_LIKE_STREAM = Caution(
    "looks-like-stream",
    "This looks like one stream of bugs, and not one version: reports have come at about the same rate for half a "
    "year or more. A stream has no total and no date on which it is done.",
    "If you ship continuously, choose the stream setting. If it is one version, give its release date.",
    effect=Effect.OF_GROWTH | Effect.BESIDE_ANY,
    brief="this looks like one stream of bugs, and not one version",
    option="setting",
)


def looks_like_stream(history: History) -> bool:
    """Whether reports have kept coming for a long time, with neither the slow start of a version nor its decline."""
    week = week_of(history)
    if week is None or history.end < LEAST_WEEKS * week:
        return False
    span = min(history.end, RECENT_WEEKS * week)
    found = np.r_[0, np.cumsum(history.detected)]
    quarters = np.diff(np.interp(np.linspace(history.end - span, history.end, 5), history.edges, found))
    usual_quarter = found[-1] * span / 4 / history.end
    return bool(
        quarters.sum() >= LEAST_FAULTS
        and quarters.min() >= LEAST_OF_MEAN * quarters.mean()
        and quarters[-1] >= LEAST_OF_PEAK * max(quarters.max(), usual_quarter)
    )


def _is_one_version(history: History) -> bool:
    """Whether the rows were selected by their version. Its reports may well run level until it is released."""
    conditions = (condition.partition(" = ") for condition in history.selection.split(" and "))
    return any(names_versions(column) for column, equals, _ in conditions if equals)


def stream_warning(history: History, setting: str | None) -> Caution | None:
    """For a history that is taken as one version on a tracker, unless its date or its selection says that it is."""
    undated_version = setting == "tracker" and history.milestones.released is None and not _is_one_version(history)
    return LOOKS_LIKE_STREAM if undated_version and looks_like_stream(history) else None
