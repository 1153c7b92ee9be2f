"""The quantity that each condition of a criterion judges."""

from __future__ import annotations

import numpy as np

from bayes_srgm.analysis.standing import Standing
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.summaries import between_failures
from bayes_srgm.config.goals import Target, limits
from bayes_srgm.decisions.decision import Measure
from bayes_srgm.decisions.glimpse import Glimpse
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.ranges import Range

TOTALS = ("residual_faults", "undetected_faults")


def measures(standing: Standing, time: float) -> tuple[Measure, ...]:
    return tuple(_measure(standing, condition, limit, time) for condition, limit in limits(standing.target).items())


def _measure(standing: Standing, condition: str, limit: float, time: float) -> Measure:
    today = time <= standing.history.end
    if condition == "open_faults" and standing.open is not None and (today or standing.fit is None):
        return Measure(condition, limit, Range.exactly(standing.open), counted=True)
    told = standing.growth or today or condition == "open_faults"
    if standing.fit is None or not told:
        return Measure(condition, limit, None)
    value = _value(state_of(standing.fit).future, standing.target, condition, time)
    return Measure(condition, limit, value, bounded=standing.growth or condition not in TOTALS)


def _value(future: Future, target: Target, condition: str, time: float) -> Range:
    times = np.array([time])
    if condition == "reliability":
        return Range.of(future.reliability(times, target.mission or 0))
    if condition in ("intensity", "mtbf"):
        rate = Range.of(future.intensity(times).actual)
        return rate if condition == "intensity" else between_failures(rate)
    then = Glimpse(future, time)
    if condition == "open_faults":
        return Range.of(then.backlog())
    return Range.of(then.undetected() if condition == "undetected_faults" else then.left())
