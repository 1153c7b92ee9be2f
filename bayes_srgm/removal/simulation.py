"""One team, simulated."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayes_srgm.errors import whole
from bayes_srgm.prediction.detection import Fitted
from bayes_srgm.prediction.known import Curve
from bayes_srgm.removal.present import team_pace
from bayes_srgm.removal.results import Metrics, Projection, announce
from bayes_srgm.removal.scenario import Scenario
from bayes_srgm.removal.source import Outset
from bayes_srgm.removal.team import Team


def _mean_wait(waits: np.ndarray, among: np.ndarray) -> np.ndarray:
    return np.where(among, waits, 0).sum(0) / np.maximum(among.sum(0), 1)


def measure(scenario: Scenario, team: Team, *, by_severity: bool = False) -> Metrics:
    """Every metric of one team, by run."""
    times = scenario.times
    present = [kind for kind in team.debuggers if kind.count]
    first, last = scenario.worked(times[[0, -1]])
    severities = _severities(scenario) if by_severity else []
    found, started, ended = np.empty((3, scenario.count, len(times)), dtype=np.int32)
    waiting = np.empty(scenario.count)
    waiting_by, busy, fixed_by = np.empty((3, scenario.count, len(present)))
    left_by = np.empty((scenario.count, len(severities)))
    for played in scenario.play(team, by_severity=by_severity):
        runs, served, _ = played
        found[runs], started[runs], ended[runs] = map(scenario.tally, (served.found, served.started, served.ended))
        real = np.isfinite(served.found)
        waits = served.started - np.minimum(served.found, times[-1])
        worked = np.minimum(scenario.worked(served.ended), last) - np.minimum(scenario.worked(served.started), last)
        waiting[runs] = _mean_wait(waits, real)
        for k, kind in enumerate(present):
            theirs = real & (served.by == k)
            waiting_by[runs, k] = _mean_wait(waits, theirs)
            busy[runs, k] = (worked * theirs).sum(0) / (kind.count * scenario.at_once(kind) * (last - first))
            fixed_by[runs, k] = (theirs & (served.ended <= times[-1])).sum(0)
        for k, severity in enumerate(severities):
            left_by[runs, k] = scenario.pending(played, scenario.queues.severities == severity)[:, -1]
    before = scenario.origin.found - scenario.origin.backlog
    timed = ("run", "time")
    typed = ("run", "debugger")
    metrics: Metrics = {
        "detected": (timed, before + found),
        "corrected": (timed, before + ended),
        "pending": (timed, found - ended),
        "queue_length": (timed, found - started),
        "waiting_time": (("run",), waiting),
        "waiting_time_by_type": (typed, waiting_by),
        "corrected_by_type": (typed, fixed_by),
        "utilization": (typed, busy),
    }
    if by_severity:
        metrics["pending_by_severity"] = (("run", "severity"), left_by)
    return metrics


def _severities(scenario: Scenario) -> list[str]:
    """The most serious first."""
    return list(dict.fromkeys(scenario.queues.severities.tolist()))


def _remaining(scenario: Scenario, team: Team, metrics: Metrics) -> np.ndarray:
    """Pending faults, those that the run goes on to detect, and a Poisson number that it never does."""
    later = np.resize(scenario.detection.undetected(scenario.clock(scenario.speed(team))[-1:]), scenario.count)
    drawn = np.random.default_rng([scenario.runs.seed, 1]).poisson(np.where(later < 1e15, later, 0))
    return np.where(later < 1e15, drawn, later)[:, None] + metrics["detected"][1][:, -1:] - metrics["corrected"][1]


def simulate_team(
    source: Curve | Fitted,
    team: Team,
    until: Any,
    *,
    runs: int = 1000,
    seed: int = 0,
    backlog: int | None = None,
    from_today: bool = True,
    steps: int = 100,
) -> Projection:
    """Simulate detection and correction by a team of unlike debuggers.

    Args:
        source: A `Curve` or a fit. It gives the detections, and the pace of a type without a `fix_time`.
        team: Who fixes the faults.
        until: The last time, counted from the start of testing, or a date if the fit's history has dates.
        runs: How many times to simulate. A fit's draws take turns.
        seed: The seed of the random numbers.
        backlog: Open faults at the start, on which no work has been done. The default is as in `solve`.
        from_today: Whether a fit starts at the end of its history. If false, testing is replayed from time 0.
        steps: The number of intervals between the times reported.

    Returns:
        By run and time, `detected`, `corrected`, `pending`, `queue_length` (pending and not yet taken) and
        `remaining` (undetected plus pending). By run, the mean `waiting_time` before work on a fault starts. By run
        and type, `waiting_time_by_type`, `corrected_by_type` and `utilization`, the share of time spent fixing.
        By run and severity, if the history has them, `pending_by_severity` at the last time.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> team = srgm.removal.Team([srgm.removal.Debugger("dev", 2, fix_time=30, cost=900)])
        >>> srgm.removal.simulate_team(curve, team, until=275, runs=100)["pending"].shape
        (100, 101)
    """
    origin = Outset.of(source, from_today=from_today, backlog=backlog)
    times = np.linspace(origin.time, origin.later(until, "until"), whole(steps, "steps", most=5000) + 1)
    scenario = Scenario(source, origin, [team], times, runs=runs, seed=seed)
    metrics = measure(scenario, team, by_severity=scenario.has_severities)
    metrics["remaining"] = (("run", "time"), _remaining(scenario, team, metrics))
    coords = {"time": times, "debugger": np.array([name for name, count in team.counts.items() if count])}
    if scenario.has_severities:
        coords["severity"] = np.array([severity or "(blank)" for severity in _severities(scenario)])
    attrs = {"unit": origin.unit, "draws": scenario.detection.draws}
    pace = team_pace(scenario, team)
    return Projection(metrics, coords, attrs, announce(scenario.warnings), pace)
