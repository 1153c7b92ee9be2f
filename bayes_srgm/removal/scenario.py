"""Several teams on one detection process and one set of random numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.errors import Caution, Gravity, InputError, whole
from bayes_srgm.families.week import WorkingWeek
from bayes_srgm.prediction.detection import Fitted
from bayes_srgm.prediction.known import Curve
from bayes_srgm.removal.demands import Demand, Queues
from bayes_srgm.removal.fixtime import FixTime, PacedFixTime
from bayes_srgm.removal.pace import LearnedPace, learn_pace
from bayes_srgm.removal.queueing import RULES, Served, by_priority, serve
from bayes_srgm.removal.runs import Batch, Runs
from bayes_srgm.removal.source import Outset, detection_of
from bayes_srgm.removal.team import Debugger, Team

MAX_DRAWS = 1_000
MAX_RUN_FAULTS = 200_000
MAX_WORK = 1e9  # faults handled, over all runs and teams
MAX_COUNTS = 12_000_000  # runs times reported times
_PERCENTILES = (np.arange(2000) + 0.5) / 2000
_SHARED_STREAM = 0  # of random numbers: a learned pace is high or low for all types together
_QUEUE_STREAM = (0, 1)


def per_fault_rate(curve: Curve) -> float | None:
    """The curve's `b` if it is a rate, so that doubling it makes time run twice as fast."""
    if (b := curve.parameters.get("b")) is None:
        return None
    times = np.array([0.3, 1.1]) / b
    doubled = curve.with_parameters(b=2 * b).detected(times)
    return b if np.allclose(doubled, curve.detected(2 * times), 1e-9, 0) else None


class Played(NamedTuple):
    """Some of the runs: their faults' fates, and each fault's queue if the bugs are told apart."""

    runs: np.ndarray
    served: Served
    queues: np.ndarray | None


class Scenario:
    """The faults that every team meets, and the calendar that it works to.

    A team that adds more to detection moves along the same curve faster: `clock` is where it has got to.
    """

    def __init__(
        self,
        source: Curve | Fitted,
        origin: Outset,
        teams: Sequence[Team],
        times: np.ndarray,
        *,
        runs: int,
        seed: int,
        demands: Sequence[Demand] = (),
        deadline: float | None = None,
    ) -> None:
        """`deadline` is the time that is asked about, if that is not the last one."""
        if not teams or not all(isinstance(team, Team) for team in teams):
            raise InputError("Give each team as a Team, such as Team([Debugger('senior', 3, fix_time=2.0)]).")
        self.source: Any = source
        self.origin = origin
        self.times = times
        self.deadline = float(times[-1]) if deadline is None else deadline
        self.demands = demands
        self.warnings = list(origin.warnings)
        self.count = whole(runs, f"runs (at {len(times)} reported times)", least=2, most=MAX_COUNTS // len(times))
        self.present = teams[0].present or teams[0].counts
        self.learns_pace = any(kind.fix_time is None for team in teams for kind in team.debuggers)
        history = origin.history
        self.week = None if history is None else WorkingWeek.of_fixes(history)
        # A plan says for itself on which days there is testing, and so does the past in a replay.
        follows_calendar = history is not None and history.plan is None and origin.time > 0
        self._testing_week = WorkingWeek.of_reports(history) if history and follows_calendar else None

        self._baseline = teams[0]._baseline
        self._rate = per_fault_rate(source) if isinstance(source, Curve) else None
        if self._rate and self._baseline and not math.isclose(self._rate, self._baseline, rel_tol=1e-6):
            cause = f"The team's contributions to detection sum to {self._baseline:g}, which takes the place of the"
            self.warnings.append(Caution("team-sets-rate", f"{cause} curve's b of {self._rate:g}.", "", Gravity.NOTE))
        self.fastest = max(self.speed(team) for team in teams)
        end = float(self.clock(self.fastest or 1.0)[-1])
        self.horizon = end + max((demand.target.mission or 0 for demand in demands), default=0)
        self.detection = detection_of(source, origin, self.horizon, min(self.count, MAX_DRAWS))
        self.runs = Runs(self.detection, end, origin.backlog, self.count, whole(seed, "seed", least=0))
        names = dict.fromkeys(name for team in teams for name in team.counts)
        self._streams = {name: stream for stream, name in enumerate(names)}
        self._learned: dict[str, FixTime] = {}
        self._check_size(teams)

    def _check_size(self, teams: Sequence[Team]) -> None:
        if (faults := self.runs.expected.max() + self.origin.backlog) > MAX_RUN_FAULTS:
            raise InputError(
                f"Up to {faults:,.6g} faults are expected in a run, and the simulation's limit is {MAX_RUN_FAULTS:,}. "
                "Choose an earlier time, or a part of the product."
            )
        work = self.runs.cells * sum(1 + sum(team.counts.values()) / 50 for team in teams)
        if work > MAX_WORK:
            raise InputError(
                f"{self.count:,} runs of {len(teams):,} team(s) with up to {faults:,.0f} faults take {work:,.0f} "
                f"steps, and the limit is {MAX_WORK:,.0f}. Use at most {int(self.count * MAX_WORK / work):,} runs, "
                "fewer teams or an earlier time."
            )

    def speed(self, team: Team) -> float:
        """How much faster than the curve or the fit's history this team detects."""
        if not any(kind.detection for kind in team.debuggers):
            return 1.0
        reference = self._rate or (self._baseline if team.baseline is None else team.baseline)
        if not reference:
            raise InputError(
                "Nobody in the present team adds to detection, so other teams have nothing to be measured against. "
                "Give its types a detection above 0, or the team a baseline."
            )
        return team._detection / reference

    def clock(self, speed: float) -> np.ndarray:
        start = self.origin.time
        week = self._testing_week
        if week is None:
            return start + speed * (self.times - start)
        return start + speed * (week.worked(self.times) - week.worked(self.times[:1])) / week.share

    def _found(self, batch: Batch, speed: float) -> np.ndarray:
        """Detection times at this speed, by the inverse of `clock`; those after the last time are infinite."""
        start = self.origin.time
        week = self._testing_week
        with np.errstate(over="ignore"):
            tested = (batch.found - start) / max(speed, 1e-300)
        found = start + tested
        if week is not None:
            found = np.where(tested > 0, week.when(week.worked(self.times[:1]) + tested * week.share), start)
        found[found > self.times[-1]] = np.inf
        return found[: max(1, int(np.isfinite(found).any(1).sum()))]

    def worked(self, times: np.ndarray) -> np.ndarray:
        """The debuggers' working time by each time."""
        return times if self.week is None else self.week.worked(times)

    @cached_property
    def pace(self) -> LearnedPace:
        if self.origin.history is None:
            raise InputError("A curve has no fixes to learn a pace from. Give each type of debugger a fix_time.")
        return learn_pace(self.origin.history, sum(self.present.values()), self.week)

    @property
    def pace_spread(self) -> float:
        return self.pace.spread(self.deadline - self.origin.time)

    def _relative_pace(self, name: str) -> float:
        """A type's fixes per head over those of all the types that the records name; 1 if they do not name it."""
        history: Any = self.origin.history
        if history.fixed_by is None or history.fixed_at is None:
            return 1.0
        fixers = history.fixed_by[~np.isnan(history.fixed_at)]
        fixes = {kind: int((fixers == kind).sum()) for kind, heads in self.present.items() if heads}
        fixes = {kind: count for kind, count in fixes.items() if count}
        if name in fixes:
            return fixes[name] / self.present[name] / (sum(fixes.values()) / sum(map(self.present.__getitem__, fixes)))
        if fixes:
            cause = f"The records show no fixes by the present team's {name!r}, so it gets the pace of the whole team."
            self.warnings.append(Caution("unknown-type", cause))
        return 1.0

    def fix_time(self, debugger: Debugger) -> Any:
        if debugger.fix_time is not None:
            return debugger.fix_time
        if debugger.name not in self._learned:
            mean = self.pace.at_once / self.pace.rate / self._relative_pace(debugger.name)
            self._learned[debugger.name] = PacedFixTime(mean, self.pace_spread)
        return self._learned[debugger.name]

    def at_once(self, debugger: Debugger) -> int:
        """How many faults one person of this type has in progress."""
        return self.pace.at_once if debugger.fix_time is None else 1

    def _durations(self, batch: Batch, debugger: Debugger) -> np.ndarray:
        stream = _SHARED_STREAM if debugger.fix_time is None else self._streams[debugger.name]
        return batch.durations(self.fix_time(debugger), stream)

    @cached_property
    def queues(self) -> Queues:
        history = self.origin.history
        if history is None or history.records is None:
            raise InputError("A criterion selects bugs, and this history has only counts. Give the list of bugs.")
        return Queues(history.records, self.demands)

    @property
    def has_severities(self) -> bool:
        history = self.origin.history
        return history is not None and history.records is not None and history.records.severities is not None

    def _queues_of(self, batch: Batch, faults: int, by_severity: bool) -> np.ndarray | None:
        if not (by_severity or any(demand.selection is not None for demand in self.demands)):
            return None
        return self.queues.draw(self.origin.backlog, batch.found.shape, batch.rng(*_QUEUE_STREAM))[:faults]

    def _on_calendar(self, found: np.ndarray, served: Served) -> Served:
        """From working time back to the history's. Rounding must not start a fix before its fault is found."""
        if self.week is None:
            return served
        started, ended = (np.maximum(self.week.when(times), found) for times in (served.started, served.ended))
        return Served(found, np.where(served.started > served.found, started, found), ended, served.by)

    def play(self, team: Team, *, by_severity: bool = False) -> Iterator[Played]:
        """The team's work, batch by batch. Types are numbered among those with a count."""
        present = [kind for kind in team.debuggers if kind.count]
        order = np.arange(len(present))
        if team.dispatch == "fastest":
            order = np.argsort([self.fix_time(kind).ppf(_PERCENTILES).mean() for kind in present], kind="stable")
        types = np.repeat(order, [present[k].count * self.at_once(present[k]) for k in order])
        for batch in self.runs:
            durations = [self._durations(batch, kind) for kind in present]
            found = self._found(batch, self.speed(team))
            served = serve(self.worked(found), durations, types, RULES[team.dispatch], batch.luck)
            queues = self._queues_of(batch, len(found), by_severity)
            if queues is not None:
                served = by_priority(served, self.queues.turns[queues])
            yield Played(batch.runs, self._on_calendar(found, served), queues)

    def unqueued(self, debugger: Debugger) -> Iterator[Played]:
        """As `play`, if there were always one more of this type, with the fastest detection."""
        for batch in self.runs:
            found = self._found(batch, self.fastest)
            started = self.worked(found)
            ended = started + self._durations(batch, debugger)[: len(found)]
            served = Served(started, started, ended, np.zeros(found.shape, np.intp))
            yield Played(batch.runs, self._on_calendar(found, served), self._queues_of(batch, len(found), False))

    def pending(self, played: Played, counted: np.ndarray | None = None) -> np.ndarray:
        """By run and time, the open faults: all of them, or those in the queues that are `counted`."""
        found, ended = played.served.found, played.served.ended
        if counted is not None:
            found, ended = (np.where(counted[played.queues], times, np.inf) for times in (found, ended))
        return self.tally(found) - self.tally(ended)

    def tally(self, events: np.ndarray) -> np.ndarray:
        """By run and time, how many of the events have happened. The times are evenly spaced."""
        steps = len(self.times)
        runs = events.shape[1]
        place = (events - self.times[0]) / ((self.times[-1] - self.times[0]) / (steps - 1))
        cells = np.ceil(np.minimum(place - 1e-11, steps)).astype(np.intp) + np.arange(runs) * (steps + 1)
        return np.bincount(cells.ravel(), minlength=runs * (steps + 1)).reshape(runs, -1)[:, :-1].cumsum(1)
