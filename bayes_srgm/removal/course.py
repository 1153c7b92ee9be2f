"""From the chain's state probabilities to expectations by draw and time."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from bayes_srgm.config.goals import Target
from bayes_srgm.prediction.detection import EARLIEST, Detection
from bayes_srgm.removal.chain import Chain, StateProbabilities
from bayes_srgm.removal.policy import Policy, Rate, user_rate
from bayes_srgm.removal.targets import counts_met


@dataclass
class Expectations:
    """Expectations by draw and time, gathered stretch by stretch so that no draw's distribution is kept."""

    pending: np.ndarray
    utilization: np.ndarray
    detected: np.ndarray  # since the start, with the faults that removal adds
    rate: np.ndarray  # only for a rate that depends on the number detected
    within: np.ndarray  # the probability of meeting a target's limits on counts
    lost: float = 0.0
    states: int = 0
    backlogs: list[tuple[slice, int, np.ndarray]] = field(default_factory=list)
    final: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = field(default_factory=list)


def run_chain(
    feed: Detection | Rate,
    policy: Policy,
    times: np.ndarray,
    backlog: int,
    tolerance: float,
    *,
    joint: bool = False,
    target: Target | None = None,
) -> Expectations:
    """Solve the chain from times[0], with `backlog` faults pending then."""
    # Each attempt lowers the backlog by p - r on average, so the attempts follow from the backlog unless p is near r.
    drain = policy._success - policy.r
    counted = joint or not isinstance(feed, Detection) or (policy.r > 0 and abs(drain) < 0.01)
    chain = Chain(feed, policy, backlog, tolerance, counted=counted)
    shape = (feed.draws if isinstance(feed, Detection) else 1, len(times))
    course = Expectations(np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape))
    undetected = feed.undetected(times) if target is not None and isinstance(feed, Detection) else None
    for stretch in chain.follow(times):
        where = (stretch.rows, stretch.at)
        by_pending = stretch.mass.sum(2)
        course.pending[where] = by_pending @ stretch.pending
        course.utilization[where] = (by_pending * _share_busy(policy, stretch.pending, times[stretch.at])).sum(-1)
        course.lost = max(course.lost, float(stretch.lost.max()))
        course.backlogs.append((stretch.at, stretch.pending[0], by_pending.sum(0)))
        if counted:
            _count(course, stretch, feed, times, backlog)
        if undetected is not None and target is not None:
            chances = counts_met(target, stretch.pending, undetected[where][..., None])
            course.within[where] = (by_pending * chances).sum(-1)
    if isinstance(feed, Detection) and not counted:
        found = feed.expected(times)
        found = found - found[:, :1]
        course.detected = found + (policy.r / drain * (backlog + found - course.pending) if policy.r else 0)
    course.states = chain.states
    return course


def _count(
    course: Expectations, stretch: StateProbabilities, feed: Detection | Rate, times: np.ndarray, backlog: int
) -> None:
    by_detected = stretch.mass.sum(3)
    course.detected[stretch.rows, stretch.at] = by_detected @ stretch.detected
    if not isinstance(feed, Detection):
        counts = stretch.detected + backlog
        rates = [user_rate(feed, counts, max(time, EARLIEST), "detection rate") for time in times[stretch.at]]
        course.rate[stretch.rows, stretch.at] = (by_detected * rates).sum(-1)
    if stretch.at.stop == len(times):
        course.final.append((stretch.detected, stretch.pending, stretch.mass[:, -1].sum(0)))


def _share_busy(policy: Policy, pending: np.ndarray, times: np.ndarray) -> np.ndarray:
    """By time and backlog. With unlimited servers, it is whether any of them works."""
    busy = policy._busy(pending)
    share = (busy > 0 if math.isinf(policy.servers) else busy / policy.servers) * (times >= policy.start)[:, None]
    if not callable(policy.rate):
        return share * (policy.rate > 0)
    return share * np.array([np.greater(policy._rate_at(pending, max(time, EARLIEST)), 0) for time in times])
