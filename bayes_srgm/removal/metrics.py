"""The metrics of a removal policy."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayes_srgm.errors import Caution, InputError, number, whole
from bayes_srgm.prediction.detection import Detection, Fitted, Tabulated
from bayes_srgm.prediction.known import Curve
from bayes_srgm.removal.course import Expectations, run_chain
from bayes_srgm.removal.limits import MAX_CELLS
from bayes_srgm.removal.policy import Policy, Rate, warnings_about
from bayes_srgm.removal.results import Metrics, Projection, announce
from bayes_srgm.removal.source import Outset, affordable_draws, detection_of


def _backlog_distribution(course: Expectations, steps: int) -> np.ndarray:
    size = max(first + mass.shape[1] for _, first, mass in course.backlogs)
    if size * steps > MAX_CELLS:
        raise InputError(
            f"The backlog's distribution would have {size * steps:,} cells, and the limit is {MAX_CELLS:,}. "
            "Ask for fewer steps."
        )
    table = np.zeros((steps, size))
    for at, first, mass in course.backlogs:
        if at.start < steps:
            table[at, first : first + mass.shape[1]] += mass[: steps - at.start]
    return table / len(course.pending)


def _joint_distribution(course: Expectations, origin: Outset) -> tuple[np.ndarray, np.ndarray]:
    """The values of `removed`, and the probabilities by removed and pending."""
    cells = []
    for detected, pending, mass in course.final:
        removed = origin.found + detected[:, None] - pending
        possible = (removed >= origin.found - origin.backlog) & (mass > 0)
        cells.append((removed[possible], np.broadcast_to(pending, mass.shape)[possible], mass[possible]))
    removed, pending, mass = map(np.concatenate, zip(*cells, strict=True))
    table = np.zeros((np.ptp(removed) + 1, max(first + part.shape[1] for _, first, part in course.backlogs)))
    np.add.at(table, (removed - removed.min(), pending), mass / len(course.pending))
    return np.arange(removed.min(), removed.max() + 1), table


def _mean_detection(rate: Rate, policy: Policy, horizon: float, backlog: int, tolerance: float) -> Detection:
    """The mean curve of a rate that depends on the number detected, which only the chain can give."""
    knots = horizon * np.linspace(0, 1, 385) ** 1.5
    course = run_chain(rate, policy, knots, backlog, tolerance)
    return Tabulated(knots, course.detected, course.rate, np.full_like(course.rate, np.inf))


def _rollback_warnings(
    detection: Detection, end: np.ndarray, pending: np.ndarray, rollback: np.ndarray, actual: float
) -> list[Caution]:
    if not rollback.all() and np.mean(pending > detection.plain.expected(end) * 1.01 + 1e-3) > 0.5:
        cause = "More faults are pending than the curve has detected, so the roll-back stops at time 0"
        return [Caution("rollback-at-start", f"{cause} and the roll-back intensity is understated.")]
    if rollback[0, 0] < detection.peak[0, 0] and actual < 0.999 * detection.worst_intensity(end, rollback)[0, 0]:
        cause = (
            "The roll-back time lies before the peak of the detection rate, so the roll-back intensity understates "
            "what the pending faults cause. Reliability and release times use the highest rate since then."
        )
        return [Caution("rollback-before-peak", cause)]
    return []


def solve(
    source: Curve | Fitted | Rate,
    policy: Policy,
    until: Any,
    *,
    mission: float | None = None,
    joint: bool = False,
    backlog: int | None = None,
    from_today: bool = True,
    steps: int = 100,
    draws: int | None = None,
    tolerance: float = 1e-6,
) -> Projection:
    """Follow the backlog under a removal policy, as a non-homogeneous Markov chain.

    Args:
        source: A `Curve`, a fit, or a detection rate `rate(detected, time)` that takes an array of counts.
            Only detections are taken from it; the policy replaces a model's own correction mechanism.
        policy: How faults are removed.
        until: The last time, counted from the start of testing, or a date if the fit's history has dates.
        mission: If given, `reliability` is the probability of no failure in a mission this long.
        joint: Whether to add `joint_probability`, by `removed_count` and `backlog`, at the last time.
        backlog: Open faults at the start. The default is the history's for a fit from today, and else 0.
        from_today: Whether a fit starts at the end of its history. If false, the policy is replayed from time 0.
        steps: The number of intervals between the times reported.
        draws: How many of a fit's draws to solve. The default is 200, and down to 40 for thousands of faults.
        tolerance: The probability that truncating the state space may lose; also the solver's relative tolerance.

    Returns:
        By time, the expected `detected`, `removed`, `pending` and `remaining` (undetected plus pending) faults,
        `utilization`, `rollback_time`, `perceived_intensity`, `actual_intensity`, and `backlog_probability`.
        `data.attrs` holds `lost_probability` and the largest number of `states`.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> projection = srgm.removal.solve(curve, srgm.removal.Policy(rate=0.1), until=275)
        >>> round(float(projection["pending"][-1]), 1)
        3.3
    """
    origin = Outset.of(source, from_today=from_today, backlog=backlog)
    times = np.linspace(origin.time, origin.later(until, "until"), whole(steps, "steps", most=5000) + 1)
    tolerance = number(tolerance, "tolerance", least=1e-11, below=0.1)
    horizon = times[-1] + (0 if mission is None else number(mission, "mission", above=0))
    warnings = [*origin.warnings, *warnings_about(policy)]
    feed: Detection | Rate
    if callable(source):
        feed = source
        detection = _mean_detection(source, policy, horizon, origin.backlog, tolerance)
    else:
        count = affordable_draws(source, origin, times[-1], draws, joint=joint)
        feed = detection = detection_of(source, origin, horizon, count)
    course = run_chain(feed, policy, times, origin.backlog, tolerance, joint=joint)

    detected = origin.found + course.detected
    rollback = detection.rolled_back(times, course.pending)
    fitted = origin.history is not None
    actual = detection.worst_intensity(times, rollback) if fitted else detection.rate(rollback)
    metrics = {
        "detected": detected,
        "removed": np.maximum(detected - course.pending, origin.found - origin.backlog),
        "pending": course.pending,
        "remaining": detection.undetected(times) + course.pending,
        "utilization": course.utilization,
        "rollback_time": rollback,
        "perceived_intensity": detection.rate(times),
        "actual_intensity": actual,
    }
    if mission is not None:
        metrics["reliability"] = detection.reliability(times, rollback, mission)
    if callable(source):
        del metrics["remaining"]  # a rate alone does not say how many faults there are

    variables: Metrics = {
        name: (("sample", "time"), values) if fitted else (("time",), values[0]) for name, values in metrics.items()
    }
    distribution = _backlog_distribution(course, len(times))
    variables["backlog_probability"] = (("time", "backlog"), distribution)
    coords = {"time": times, "backlog": np.arange(distribution.shape[1])}
    if joint:
        coords["removed_count"], table = _joint_distribution(course, origin)
        variables["joint_probability"] = (("removed_count", "backlog"), table)
    attrs = {"unit": origin.unit, "lost_probability": course.lost, "states": course.states}
    if course.lost > tolerance:
        cause = f"Truncating the chain lost {course.lost / tolerance:,.1f} times the probability that tolerance allows."
        warnings.append(Caution("truncation", cause))
    warnings += _rollback_warnings(detection, times[-1:], course.pending[:, -1:], rollback[:, -1:], actual[0, -1])
    return Projection(variables, coords, attrs, announce(warnings))
