"""The release time under a removal policy, beside the one that instant removal promises."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_srgm.config.goals import Costs, Target, most_open, needs_total, total_cost
from bayes_srgm.errors import Caution, InputError
from bayes_srgm.prediction.detection import DetectionSource
from bayes_srgm.prediction.known import Curve
from bayes_srgm.prediction.search import around, holds_from, lowest
from bayes_srgm.removal.course import run_chain
from bayes_srgm.removal.demands import Demand
from bayes_srgm.removal.policy import Policy, warnings_about
from bayes_srgm.removal.results import announce
from bayes_srgm.removal.source import Outset, affordable_draws, detection_of
from bayes_srgm.removal.targets import NO_GROWTH, counts_met, no_total, rests_on_data, slack

FIT_REACH = 10  # a fit is followed for this many lengths of its history
CURVE_REACH = 1e12
MOST_FAULTS = 20_000  # on a curve with no total, the search stops once it expects this many more
CURVE_TOLERANCE, FIT_TOLERANCE = 1e-6, 1e-4  # a fit's answer is limited by its draws


@dataclass(frozen=True, eq=False)
class PolicyRelease:
    """What `release_time` returns.

    Attributes:
        time: When to release under the policy; None if the target is out of reach or the data show no growth.
        instant_time: The same if every fault were removed the moment it is found.
        cost: The expected cost at `time`; None for a target.
        instant_cost: The expected cost at `instant_time` with instant removal; None for a target.
        reason: Why there is no `time`, or None.
        by_time: The probability of meeting the target, or the expected cost, in columns `policy` and `instant`.
        warnings: Reasons to doubt the answer, in sentences.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve, policy = srgm.Curve("goel-okumoto", a=39, b=0.0037), srgm.removal.Policy(rate=0.1)
        >>> release = srgm.removal.release_time(curve, policy, srgm.Target(intensity=0.0628))
        >>> round(release.time - release.instant_time), release.reason
        (50, None)
    """

    time: float | None
    instant_time: float | None
    cost: float | None
    instant_cost: float | None
    reason: str | None
    by_time: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...] = ()


class _Score(NamedTuple):
    shown: np.ndarray  # the probability of meeting a target, or the expected cost
    margin: np.ndarray  # at least 0 where a target holds; or the cost again
    rising: bool = False  # whether the backlog still grows at the last time, so that a limit on it may yet be broken


class _Search:
    """Scores release times. A policy of None stands for instant removal."""

    def __init__(self, source: DetectionSource, origin: Outset, goal: Target | Costs, draws: int | None) -> None:
        self.source = source
        self.origin = origin
        self.goal = goal
        self.start = origin.time
        self.after = max(goal.warranty, goal.mission) if isinstance(goal, Costs) else goal.mission or 0.0
        self.reach = CURVE_REACH if origin.history is None else origin.time * (1 + FIT_REACH)
        while isinstance(source, Curve) and not source.detected(self.reach) < 1e9 and self.reach > 1e-9:
            self.reach /= 10  # beyond that, the failures in a mission are lost in rounding
        count = affordable_draws(source, origin, 3 * origin.time, draws, joint=False)
        self.whole = detection_of(source, origin, self.reach + self.after, count)

    def score(self, policy: Policy | None, times: np.ndarray) -> _Score:
        goal = self.goal
        detection = self.whole
        if self.origin.history is None:  # a fit keeps one set of paths; a curve is tabulated as finely as it can be
            detection = detection_of(self.source, self.origin, times[-1] + self.after, 1)
        limit = goal if isinstance(goal, Target) and (needs_total(goal) or most_open(goal) < np.inf) else None
        if policy is None:
            found = detection.expected(times)
            pending = np.zeros(found.shape)
            within = pending if limit is None else counts_met(limit, pending, detection.undetected(times))
        else:
            grid = np.r_[self.start, times]
            tolerance = FIT_TOLERANCE if self.origin.history else CURVE_TOLERANCE
            course = run_chain(detection, policy, grid, self.origin.backlog, tolerance, target=limit)
            found, pending, within = course.detected[:, 1:], course.pending[:, 1:], course.within[:, 1:]
        if isinstance(goal, Costs):
            before = self.origin.found + found - detection.expected(times)  # with the faults that removal adds
            cost = total_cost(goal, times, lambda later: before + detection.expected(later), pending).mean(0)
            return _Score(cost, cost)
        room = slack(goal, detection, times, pending)
        chance = ((room >= 0) * (1 if limit is None else within)).mean(0)
        before, last = pending[:, -2:].mean(0)
        rising = bool(most_open(goal) < np.inf and last > before * (1 + 1e-4) + 1e-6)
        if detection.draws > 1:
            return _Score(chance, chance - goal.confidence + 1e-12, rising)
        return _Score(chance, room[0] if limit is None else np.minimum(room[0], within[0] - goal.confidence), rising)

    def best(self, policy: Policy | None, times: np.ndarray, score: _Score) -> tuple[float | None, float | None]:
        """The answer and its cost, found again on a fine grid around the first one."""
        pick = lowest if isinstance(self.goal, Costs) else holds_from
        time = pick(times, score.margin)
        if time is not None and (time > self.start or isinstance(self.goal, Costs)):
            times = around(times, time)
            score = self.score(policy, times)
            time = finer if (finer := pick(times, score.margin)) is not None else time
        return time, float(score.shown.min()) if isinstance(self.goal, Costs) else None

    def settled(self, end: float, score: _Score) -> bool:
        """Whether looking past `end` cannot change the answer."""
        goal = self.goal
        if isinstance(goal, Target):
            return bool(score.margin[-1] >= 0) and not score.rising
        found = self.origin.found + self.whole.expected(np.array([end])).mean()
        floor = goal.setup + goal.testing * end**goal.exponent + min(goal.fix, goal.field_fix) * found
        return bool(floor >= score.shown.min())

    def widen(self, policy: Policy, span: float) -> tuple[np.ndarray, _Score]:
        """Follow the policy over ever longer spans until the answer is settled or out of reach."""
        end = min(self.start + span, self.reach)
        most = MOST_FAULTS + 4 * self.whole.expected(np.array([end])).max()
        times = np.linspace(self.start, end, 121)
        for growth in (4, 4, 16, 256, 1):
            score = self.score(policy, times)
            further = min(self.start + growth * (end - self.start), self.reach)
            too_far = further <= end * (1 + 1e-9) or self.whole.expected(np.array([further])).max() > most
            if too_far or self.settled(end, score):
                break
            # Earlier times stay, since the lowest cost may lie among them.
            times = np.r_[times[:-1], np.geomspace(end, further, 61)]
            end = further
        return times, score


def release_time(
    source: DetectionSource,
    policy: Policy,
    goal: Target | Costs,
    *,
    backlog: int | None = None,
    draws: int | None = None,
) -> PolicyRelease:
    """The time from which a target holds, or at which the expected cost is lowest, under a removal policy.

    Limits on counts are judged on the distribution of pending and undetected faults. Intensity and
    reliability are judged on each draw's expected backlog, as `solve` reports them. A fit starts from today.

    Args:
        source: A `Curve` or a fit.
        policy: How faults are removed.
        goal: A `Target` or `Costs`.
        backlog: Open faults at the start. The default is the history's for a fit, and else 0.
        draws: How many of a fit's draws to solve, as in `solve`.

    Returns:
        The time under the policy and under instant removal, or the reason why there is none.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve, policy = srgm.Curve("goel-okumoto", a=39, b=0.0037), srgm.removal.Policy(rate=0.1)
        >>> release = srgm.removal.release_time(curve, policy, srgm.Target(intensity=0.0628))
        >>> round(release.time), round(release.instant_time)
        (275, 225)
    """
    if not isinstance(goal, Target | Costs):
        raise InputError(f"Give a goal such as Target(residual_faults=5) or Costs(...), not {goal!r}.")
    if isinstance(goal, Target) and (of_testing := Demand(goal).split().of_testing):
        raise InputError(
            f"No removal policy changes whether there are {of_testing}. Ask a fit's release_time for that."
        )
    origin = Outset.of(source, backlog=backlog)
    warnings = [*origin.warnings, *warnings_about(policy)]
    search = _Search(source, origin, goal, draws)
    nearest = 1e-24 if origin.history is None else 1e-4
    times = origin.time + (search.reach - origin.time) * np.r_[0, np.geomspace(nearest, 1, 1500)]
    instant_time, instant_cost = search.best(None, times, search.score(None, times))

    def by(end: float) -> str:
        return "at any time" if end >= CURVE_REACH else f"by {origin.name(end)}"

    time = cost = reason = None
    if not (origin.growth or rests_on_data(goal, search.whole)):
        reason = NO_GROWTH
        instant_time = instant_cost = None
    elif instant_time is None and isinstance(goal, Target):
        reason = no_total(goal, search.whole) or (
            f"Even instant removal does not meet the target {by(search.reach)}: detection limits it. "
            "Test faster or relax the target."
        )
    if instant_time is None:
        times = np.linspace(origin.time, search.reach, 121)
        shown = np.full(len(times), np.nan)
    else:
        # The first span reaches past the peak of the detection rate, before which a low intensity means nothing.
        first_fault = float(search.whole.time_of(np.minimum(search.whole.means[:, -1:] / 2, 1)).min())
        span = max(1.5 * (instant_time - origin.time), origin.time / 4 or first_fault, 1e-9)
        peak = float(np.median(search.whole.plain.peak))
        times, score = search.widen(policy, max(span, 2 * peak - origin.time) if peak < search.reach / 2 else span)
        shown = score.shown
        time, cost = search.best(policy, times, score)
        if time is None:
            reason = (
                f"Under this policy the target is not met {by(times[-1])}, though instant removal meets it "
                f"by {origin.name(instant_time)}: removal limits it. Remove faster, or defer less."
            )
        elif isinstance(goal, Costs) and time > times[-2] and not search.settled(times[-1], score):
            cause = f"The cost is still falling at {origin.name(times[-1])}, where the search ends."
            warnings.append(Caution("search-ended", cause, "The cheapest time may be later."))
    columns = {"policy": shown, "instant": search.score(None, times).shown}
    by_time = pd.DataFrame(columns, index=pd.Index(times, name="time")).dropna(axis="columns")
    by_time.columns.name = "cost" if isinstance(goal, Costs) else "probability"
    return PolicyRelease(time, instant_time, cost, instant_cost, reason, by_time, announce(warnings))
