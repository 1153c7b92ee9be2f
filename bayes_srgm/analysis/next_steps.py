"""What must happen before a release."""

from __future__ import annotations

import numpy as np

from bayes_srgm.analysis.standing import Standing
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.timing import Timing
from bayes_srgm.config.goals import Target, only_open
from bayes_srgm.decisions.horizons import distant
from bayes_srgm.decisions.steps import Ease, Fix, KeepFixing, KeepTesting, MoveDate, ShipIf, Step

LONG_WAIT = 0.5  # of the history; for a longer one, easing the target is worth a mention


def next_steps(timing: Timing) -> list[Step]:
    if timing.cheapest is not None and timing.planned is None:
        return []
    steps: list[Step | None] = []
    for place, standing in enumerate(timing.standings):
        if not standing.holds or (timing.planned is not None and standing.grounds.status != "met"):
            steps += [_clearing(timing, standing, place), _keeping_to_a_plan(timing, standing, place)]
    return [*filter(None, steps), *_testing(timing)]


def _clearing(timing: Timing, standing: Standing, place: int) -> Fix | KeepFixing | None:
    """What to do about the open faults, if they are in the way."""
    history, blockage = standing.history, standing.blockage
    if blockage is not None and blockage.time is not None and distant(history, blockage.time):
        blockage = None
    if blockage is None and (timing.planned or timing.in_sight(timing.expected)) and timing.plan(standing):
        return None
    count = standing.excess if blockage is None else blockage.to_close
    if not count:
        return None if blockage is None else KeepFixing(place, blockage.most_open)
    done = None if blockage is None else blockage.time
    return Fix(
        place,
        count,
        standing.open or 0,
        by=done if done is not None and done > history.end else None,
        enough=only_open(standing.target) or done is not None,
        at_least=standing.excess if standing.excess < count else 0,
    )


def _keeping_to_a_plan(timing: Timing, standing: Standing, place: int) -> ShipIf | MoveDate | None:
    plan = timing.plan(standing)
    if timing.planned is None:
        useful = plan is not None and standing.blockage is None and timing.in_sight(timing.expected) is not None
        return ShipIf(place, plan) if plan and useful else None
    if plan is not None:
        return ShipIf(place, plan)
    return MoveDate(place) if standing.growth and timing.planned > timing.history.end else None


def _testing(timing: Timing) -> list[Step]:
    """Whether to test on, and whether an easier target is the quicker way."""
    end = timing.history.end
    waiting = [standing for standing in timing.standings if standing.needs_testing and standing.release is not None]
    if not timing.standings and not (timing.fit and state_of(timing.fit).growth):
        return [KeepTesting(growth=False)]
    if not all(standing.growth for standing in waiting):
        return [KeepTesting(growth=False)]
    if not waiting:
        return []
    expected, done = timing.in_sight(timing.expected), timing.in_sight(timing.testing_done)
    steps: list[Step] = [KeepTesting(growth=True)] if expected is not None and done != end else []
    time = done or expected
    if time is None or time > (1 + LONG_WAIT) * end:
        steps.append(Ease(_passing(timing)))
    return steps


def _passing(timing: Timing) -> int | None:
    """The strictest limit on faults left that holds today, if that is the one thing asked."""
    if not (timing.fit and timing.fit.bounded and timing.main and len(timing.standings) == 1):
        return None
    target = timing.main.target
    if target != Target(residual_faults=target.residual_faults or 0, confidence=target.confidence):
        return None
    return int(np.quantile(state_of(timing.fit).left()["total"], target.confidence, method="inverted_cdf"))
