"""What must happen before a release."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayes_srgm.analysis.standing import Standing, bugs_of
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.timing import Timing
from bayes_srgm.config.goals import Target, only_counted, only_open
from bayes_srgm.decisions.campaign import tests_short
from bayes_srgm.decisions.horizons import FEWEST_PERIODS, distant
from bayes_srgm.decisions.steps import Ease, Fix, KeepFixing, KeepTesting, MoveDate, RunTests, ShipIf, Step
from bayes_srgm.decisions.verdict import typed
from bayes_srgm.errors import Gravity
from bayes_srgm.history.history import History

LONG_WAIT = 0.5  # of the history; for a longer one, easing the target is worth a mention
RECENT = 0.25  # of the history: the stretch that gives a team's pace of fixing
ORDER = (Fix, RunTests, MoveDate, KeepFixing, ShipIf, KeepTesting, Ease)


def next_steps(timing: Timing) -> list[Step]:
    if timing.cheapest is not None and timing.planned is None:
        return []
    failing = {
        place: standing
        for place, standing in enumerate(timing.standings)
        if not standing.holds or (timing.planned is not None and standing.grounds.status != "met")
    }
    # One criterion that rules the planned date out makes the others' plans for that date pointless.
    hopeless = [place for place, standing in failing.items() if _rules_out_the_date(timing, standing)]
    steps: list[Step | None] = [MoveDate(place) for place in hopeless[:1]]
    for place, standing in failing.items():
        ship_if = None if hopeless else _ship_if(timing, standing, place)
        steps.append(ship_if or _clearing(timing, standing, place))
        steps += [RunTests(place, *short) for short in tests_short(standing.history, standing.target).items()]
    steps += _testing(timing) if timing.signs_off else []
    return sorted(filter(None, steps), key=lambda step: ORDER.index(type(step)))


def _rules_out_the_date(timing: Timing, standing: Standing) -> bool:
    ahead = timing.signs_off and timing.when > timing.history.end
    failing = standing.grounds.status != "met" and not only_counted(standing.target)
    return ahead and failing and standing.growth and timing.plan(standing) is None


def _ship_if(timing: Timing, standing: Standing, place: int) -> ShipIf | None:
    """A limit on open faults needs no plan: it says itself how many must go."""
    plan = timing.plan(standing)
    if plan is None or only_counted(standing.target):
        return None
    on_time = timing.blockage(standing) is None and timing.in_sight(timing.expected) is not None
    return ShipIf(place, plan) if timing.planned is not None or on_time else None


def _clearing(timing: Timing, standing: Standing, place: int) -> Fix | KeepFixing | None:
    """What to do about the open faults, if they are in the way."""
    history, blockage = standing.history, timing.blockage(standing)
    if blockage is not None and blockage.time is not None and distant(history, blockage.time):
        blockage = None
    count = standing.excess if blockage is None else blockage.to_close
    if not count and only_open(standing.target):
        return KeepFixing(place, int(standing.target.open_faults or 0))
    if not count:
        return None if blockage is None else KeepFixing(place, blockage.most_open)
    done = None if blockage is None else blockage.time
    bugs = bugs_of(history, waived=False)
    return Fix(
        place,
        count,
        standing.open or 0,
        bugs=bugs if count == len(bugs) and all(bug.id for bug in bugs) else (),
        by=done if done is not None and done > history.end else None,
        enough=only_open(standing.target) or done is not None,
        at_least=standing.excess if standing.excess < count else 0,
    )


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
    if not (timing.fit and timing.fit.bounded and timing.by_target and len(timing.standings) == 1):
        return None
    warnings = typed([*timing.fit.warnings, *timing.standings[0].warnings])
    if any(warning.gravity == Gravity.GRAVE for warning in warnings):
        return None  # no limit would pass
    outlook = timing.by_target._outlook
    target = outlook.target
    if target != Target(residual_faults=target.residual_faults or 0, confidence=target.confidence):
        return None
    future = outlook.future
    left = future.undetected[:, 0] + (timing.standings[0].open or 0) * future.counts_open[:, 0]
    return int(np.quantile(left, target.confidence, method="inverted_cdf"))


def fixing_takes(timing: Timing, steps: Sequence[Step]) -> float | None:
    """The time in which the team has lately made as many fixes as the steps ask for, or one usual fix if longer."""
    history = timing.history
    by_selection: dict[str, int] = {}
    for step in steps:
        if isinstance(step, Fix):
            selection = timing.standings[step.criterion].history.selection
            by_selection[selection] = max(by_selection.get(selection, 0), step.count)
    if not by_selection or history.corrected is None or history.undated:
        return None
    of_whole = by_selection.pop(history.selection, 0)  # fixes in a selection count toward the whole's too
    count = min(max(of_whole, sum(by_selection.values())), history.open_now or 0)
    periods = min(max(round(RECENT * len(history.corrected)), FEWEST_PERIODS), len(history.corrected))
    fixed = history.corrected[-periods:].sum()
    since = history.edges[-periods - 1]
    return max(float(count * (history.end - since) / fixed), _usual_fix(history, since)) if fixed else None


def _usual_fix(history: History, since: float) -> float:
    """The median time from report to fix, of the fixes since a time. It is 0 where only counts are known."""
    records = history.records
    if records is None or records.fixed is None:
        return 0.0
    times = (records.fixed - records.found)[records.fixed >= since]
    return float(np.median(times)) if len(times) else 0.0
