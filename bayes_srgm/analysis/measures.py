"""The quantity that each condition of a criterion judges."""

from __future__ import annotations

import numpy as np

from bayes_srgm.analysis.standing import Standing
from bayes_srgm.analysis.summaries import between_failures
from bayes_srgm.config.goals import OF_TESTS, OF_UNFOUND, Target, limits
from bayes_srgm.decisions.campaign import share_done
from bayes_srgm.decisions.decision import Measure
from bayes_srgm.decisions.escapes import escapes
from bayes_srgm.decisions.glimpse import Glimpse
from bayes_srgm.decisions.horizons import escape_window
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.ranges import Range


def measures(standing: Standing, time: float) -> tuple[Measure, ...]:
    return tuple(_measure(standing, condition, limit, time) for condition, limit in limits(standing.target).items())


def _measure(standing: Standing, condition: str, limit: float, time: float) -> Measure:
    history, release = standing.history, standing.release
    today = time <= history.end or release is None
    if condition in OF_TESTS:
        share = share_done(history, condition, np.array([history.end if today else time]))
        return Measure(condition, limit, Range.of(share), counted=True)
    if condition == "open_faults" and standing.open is not None and (today or standing.is_stuck):
        return Measure(condition, limit, Range.exactly(standing.open), counted=True)
    if release is None or not (standing.growth or today or condition == "open_faults"):
        return Measure(condition, limit, None)
    value = _value(release._future, standing.target, condition, time)
    return Measure(condition, limit, value, bounded=standing.growth or condition not in OF_UNFOUND)


def _value(future: Future, target: Target, condition: str, time: float) -> Range:
    times = np.array([time])
    if condition == "escapes":
        return Range.of(escapes(future, times, escape_window(future.history, target.after_release)))
    then = Glimpse(future, time)
    if condition == "undetected_faults":
        return Range.of(then.undetected())
    if condition == "open_faults":
        return Range.of(then.unwaived)
    if condition == "residual_faults":
        return Range.of(then.undetected() + then.unwaived * future.counts_open[:, 0])
    # Each open fault adds as much to the intensity, and to the cumulative hazard of a mission.
    if condition == "reliability":
        idle, one = (future.reliability(times, target.mission or 0, backlog)[:, 0] for backlog in (0, 1))
        return Range.of(idle * (one / np.maximum(idle, 1e-300)) ** then.unwaived)
    idle, one = (future.intensity(times, backlog).actual[:, 0] for backlog in (0, 1))
    rate = Range.of(idle + (one - idle) * then.unwaived)
    return rate if condition == "intensity" else between_failures(rate)
