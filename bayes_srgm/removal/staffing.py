"""Which team: comparisons on common random numbers, and the cheapest that meets a target."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.config.goals import Target
from bayes_srgm.errors import Caution, InputError
from bayes_srgm.prediction.detection import Fitted
from bayes_srgm.prediction.known import Curve
from bayes_srgm.prediction.search import holds_from
from bayes_srgm.removal.demands import Demand, as_demands
from bayes_srgm.removal.judging import Judge
from bayes_srgm.removal.present import team_pace
from bayes_srgm.removal.results import TeamPace, announce, standard_error
from bayes_srgm.removal.scenario import Scenario
from bayes_srgm.removal.simulation import measure
from bayes_srgm.removal.source import Outset
from bayes_srgm.removal.targets import NO_GROWTH, no_total, rests_on_data
from bayes_srgm.removal.team import MAX_HEADS, Debugger, Team

STEPS = 50  # from the start to the deadline
SPANS = 3  # the search looks this many times as far as the deadline
MAX_TEAMS = 2_000
MOST_GROWTH = 64  # the search gives up at this many times the largest count that it tries at first


@dataclass(frozen=True, eq=False)
class Staffing:
    """What `cheapest_team` returns.

    Attributes:
        best: The team with the lowest cost per unit of time that meets the target by the deadline, or None.
        reason: What limits every team if there is none, or None.
        teams: Every team tried, cheapest first: its `counts`, its `cost` per unit of time, the `probability` of
            meeting the target at the deadline and its `standard_error`, the `time` from which it meets it, and its
            `total_cost` until then. The last two are missing if it needs over three times as long as there is.
            With several criteria, the probability is that of the weakest, and `criteria` holds them all.
        frontier: The teams that are earlier than every cheaper one: the trade-off between cost and date.
        deadline: The deadline, as a time.
        warnings: What could make the answer unreliable, in sentences.
        pace: What was learned of the present team, if some type has no `fix_time`; or None.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> team = srgm.removal.Team([srgm.removal.Debugger("dev", 2, fix_time=30, cost=900)])
        >>> staffing = srgm.removal.cheapest_team(curve, team, srgm.Target(residual_faults=8), by=700, runs=300)
        >>> len(staffing.teams), staffing.deadline
        (4, 700.0)
    """

    best: Team | None
    reason: str | None
    teams: pd.DataFrame = field(repr=False)
    frontier: pd.DataFrame = field(repr=False)
    deadline: float
    warnings: tuple[str, ...] = ()
    pace: TeamPace | None = None


def compare_teams(
    source: Curve | Fitted,
    teams: Sequence[Team],
    until: Any,
    *,
    target: Target | Sequence[Demand] | None = None,
    runs: int = 1000,
    seed: int = 0,
    backlog: int | None = None,
) -> pd.DataFrame:
    """Simulate teams on the same faults, so that their differences are much surer than their levels.

    Args:
        source: A `Curve` or a fit.
        teams: The teams. With a fit, the first is taken to be the present one.
        until: The last time, counted from the start of testing, or a date if the fit's history has dates.
        target: If given, each team's chance of meeting it is added.
        runs: Runs for each team.
        seed: The seed of the random numbers.
        backlog: Open faults at the start. The default is the history's for a fit, and else 0.

    Returns:
        A row for each team: its `cost` per unit of time; the mean `detected`, `corrected` and `pending` at `until`;
        the mean `waiting_time` and `utilization`; `gain`, the faults corrected beyond the first team's, with its
        Monte Carlo error `gain_error`; and the `probability` of meeting `target` at `until`, if one is given.
        `attrs["warnings"]` holds the warnings, and `attrs["pace"]` what was learned of the present team.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> team = srgm.removal.Team([srgm.removal.Debugger("dev", 2, fix_time=30, cost=900)])
        >>> table = srgm.removal.compare_teams(curve, [team, team.with_counts({"dev": 3})], until=275, runs=100)
        >>> list(table.index)
        ['2 dev', '3 dev']
    """
    demands = [] if target is None else as_demands(target, source)
    origin = Outset.of(source, backlog=backlog)
    teams = list(teams) if isinstance(teams, Sequence) else []
    times = np.array([origin.time, origin.later(until, "until")])
    scenario = Scenario(source, origin, teams, times, runs=runs, seed=seed, demands=demands)
    judge = Judge(scenario, demands, deadline=1)
    rows = []
    first = None
    for team in teams:
        data = {name: values for name, (_, values) in measure(scenario, team).items()}
        corrected = data["corrected"][:, -1]
        first = corrected if first is None else first
        heads = [count for count in team.counts.values() if count]
        row = {"cost": team.cost, **{key: data[key][:, -1].mean() for key in ("detected", "corrected", "pending")}}
        row["waiting_time"] = data["waiting_time"].mean()
        row["utilization"] = np.average(data["utilization"].mean(0), weights=heads)
        row["gain"] = (corrected - first).mean()
        row["gain_error"] = float(standard_error(corrected - first, scenario.detection.draws))
        if demands:
            row |= _probabilities(judge, judge.chances(scenario.play(team), scenario.speed(team)))
        rows.append(row)
    table = pd.DataFrame(rows, index=pd.Index([str(team) for team in teams], name="team"))
    table.attrs["pace"] = team_pace(scenario, teams[0])
    table.attrs["warnings"] = announce(scenario.warnings)
    return table


def _probabilities(judge: Judge, chances: Sequence[np.ndarray]) -> dict[str, Any]:
    """At the deadline: that of the weakest demand, and each one's if they are criteria."""
    each = [float(chance[:, judge.deadline].mean()) for chance in chances]
    weakest = {"probability": each[judge.weakest(chances)]}
    return weakest | {"criteria": each} if len(each) > 1 or judge.demands[0].name else weakest


def _candidates(team: Team) -> list[Team]:
    if not isinstance(team, Team):
        raise InputError(f"Give the present team as a Team, not {team!r}.")
    choices = [kind._choices for kind in team.debuggers]
    if (count := math.prod(map(len, choices))) > MAX_TEAMS:
        raise InputError(
            f"There are {count:,} teams to try, and the limit is {MAX_TEAMS:,}. "
            "Narrow the search with min_count and max_count on each type."
        )
    teams = [team.with_counts(dict(zip(team.counts, row, strict=True))) for row in product(*choices) if any(row)]
    if not teams:
        raise InputError("Every max_count is 0, so the only team is empty. Raise one.")
    return teams


class _TeamSearch:
    """The teams tried so far, each with its row of the table."""

    def __init__(self, judge: Judge, present: Team) -> None:
        self.judge = judge
        self.scenario = judge.scenario
        self.present = present
        self.teams: dict[str, Team] = {}
        self.rows: dict[str, dict[str, Any]] = {}
        self.margins: dict[str, float] = {}  # the weakest demand's chance at the deadline, less its confidence

    def makes_it(self, team: Team) -> bool:
        """Try a team, and tell whether it meets every demand by the deadline."""
        if str(team) not in self.rows:
            self._try(team)
        return bool(self.rows[str(team)]["time"] <= self.scenario.times[STEPS])

    def _try(self, team: Team) -> None:
        scenario = self.scenario
        chances = self.judge.chances(scenario.play(team), scenario.speed(team))
        margin = self.judge.margins(chances).min(0)
        time = holds_from(scenario.times, margin)
        weakest = chances[self.judge.weakest(chances)]
        self.teams[str(team)] = team
        self.margins[str(team)] = margin[STEPS]
        self.rows[str(team)] = {
            "counts": team.counts,
            "cost": team.cost,
            **_probabilities(self.judge, chances),
            "standard_error": float(standard_error(weakest[:, STEPS], scenario.detection.draws)),
            "time": np.nan if time is None else time,
            "total_cost": np.nan if time is None else team.cost * (time - scenario.origin.time),
        }

    def open_ended(self) -> Iterator[tuple[Team, Debugger]]:
        """Each type that may grow without limit, with each team to grow it in. Testers would change the faults met."""
        for kind in self.present.debuggers:
            if kind.max_count is None and not kind.detection:
                least = {other.name: other.min_count for other in self.present.debuggers}
                yield self.present.with_counts(least | {kind.name: 1}), kind
                yield self.present, kind

    def grow(self, team: Team, kind: Debugger) -> None:
        """Double the count of one type until the team makes it, and then halve the gap to one that does not."""
        too_few = kind._choices[-1]
        most = min(MOST_GROWTH * too_few, MAX_HEADS)
        enough = min(2 * too_few, most)
        while not self.makes_it(team.with_counts({kind.name: enough})):
            if enough == most:
                return
            too_few = enough
            enough = min(2 * enough, most)
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            if self.makes_it(team.with_counts({kind.name: middle})):
                enough = middle
            else:
                too_few = middle

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(list(self.rows.values()), index=pd.Index(list(self.rows), name="team"))
        return table.sort_values(["cost", "time"], kind="stable")


def _frontier(table: pd.DataFrame, deadline: float, least_gain: float) -> pd.DataFrame:
    """The teams that are clearly earlier than every cheaper one, or the first to make the deadline."""
    kept = []
    earliest = np.inf
    for name, time in table["time"].dropna().items():
        if time < earliest - least_gain or time <= deadline < earliest:
            kept.append(name)
            earliest = time
    return table.loc[kept]


def _about(judge: Judge, place: int) -> str:
    """Words that name a demand, if it is one of the criteria."""
    demand = judge.demands[place]
    return f' of "{demand.name or demand.target}"' if demand.name or len(judge.demands) > 1 else ""


def _no_number_would_do(judge: Judge, team: Team) -> str | None:
    """Lift one constraint after another, from the most basic, and name the first that is too tight by itself."""
    scenario = judge.scenario
    for demand in judge.demands:
        of_fixing = demand.split().of_fixing
        if of_fixing is not None and (reason := no_total(of_fixing, judge.detections[demand])):
            return reason
    instant = judge.margins(judge.chances([], scenario.fastest))
    place = int(instant[:, STEPS:].min(1).argmin())
    if (lowest := instant[place, STEPS:].min()) < 0:
        chance = max(lowest + judge.demands[place].target.confidence, 0.0)
        time = holds_from(scenario.times, instant.min(0))
        later = "Move the date" if time is None else f"Move the date past {scenario.origin.name(time)}"
        return (
            f"Detection limits it: even with instant fixes the probability{_about(judge, place)} is {chance:.1%}. "
            f"{later}, test faster or relax the target."
        )
    kinds = [kind for kind in team.debuggers if kind._choices[-1]]
    unqueued = [judge.margins(judge.chances(scenario.unqueued(kind), scenario.fastest))[:, STEPS] for kind in kinds]
    best = max(unqueued, key=np.min)
    place = int(best.argmin())
    if best[place] >= 0:
        return None
    chance = max(best[place] + judge.demands[place].target.confidence, 0.0)
    return (
        f"The time that a fix takes limits it: even if no fault had to wait, the probability{_about(judge, place)} is "
        f"{chance:.1%}. Move the date, fix or test faster, or relax the target."
    )


def _head_count_limits(table: pd.DataFrame) -> str:
    return (
        f"Head count limits it: the best team tried, {table['probability'].idxmax()}, reaches "
        f"{table['probability'].max():.1%}, and a team in which no fault had to wait would do. Raise max_count."
    )


def _needs_growth(judge: Judge) -> bool:
    """Whether a demand asks for more than that today's backlog be worked off."""
    for demand in judge.demands:
        of_fixing = demand.split().of_fixing
        if of_fixing is not None and not rests_on_data(of_fixing, judge.detections[demand]):
            return True
    return False


def cheapest_team(
    source: Curve | Fitted,
    team: Team,
    target: Target | Sequence[Demand],
    by: Any,
    *,
    runs: int = 1000,
    seed: int = 0,
    backlog: int | None = None,
) -> Staffing:
    """Try every head count from each type's `min_count` to its `max_count`, on common random numbers.

    A type with no `max_count` is tried up to twice its count. If no such team will do, each of those types grows
    further, alone and beside the rest of the present team, until one does.

    Args:
        source: A `Curve` or a fit.
        team: The present team, whose types are the ones to choose from.
        target: What must hold, and how surely.
        by: The deadline, counted from the start of testing, or a date if the fit's history has dates.
        runs: Runs for each team.
        seed: The seed of the random numbers.
        backlog: Open faults at the start. The default is the history's for a fit, and else 0.

    Returns:
        The `best` team or the `reason` why there is none, and each team's cost and date.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> team = srgm.removal.Team([srgm.removal.Debugger("dev", 2, fix_time=30, cost=900)])
        >>> staffing = srgm.removal.cheapest_team(curve, team, srgm.Target(residual_faults=8), by=700, runs=300)
        >>> print(staffing.best)
        2 dev
    """
    demands = as_demands(target, source)
    origin = Outset.of(source, backlog=backlog)
    teams = _candidates(team)
    deadline = origin.later(by, "The deadline")
    times = origin.time + (deadline - origin.time) * np.arange(SPANS * STEPS + 1) / STEPS
    scenario = Scenario(source, origin, teams, times, runs=runs, seed=seed, demands=demands, deadline=deadline)
    search = _TeamSearch(Judge(scenario, demands, STEPS), team)
    in_time = [candidate for candidate in teams if search.makes_it(candidate)]
    pace = team_pace(scenario, team)
    if not origin.growth and _needs_growth(search.judge):
        undated = search.table().assign(time=np.nan, total_cost=np.nan)
        return Staffing(None, NO_GROWTH, undated, undated[:0], deadline, announce(scenario.warnings), pace)
    reason = None if in_time else _no_number_would_do(search.judge, team)
    if not in_time and reason is None:
        for base, kind in search.open_ended():
            search.grow(base, kind)

    table = search.table()
    frontier = _frontier(table, times[STEPS], least_gain=(times[1] - times[0]) / 4)
    best = next((search.teams[name] for name in frontier.index[frontier["time"] <= times[STEPS]]), None)
    if best is None:
        reason = reason or _head_count_limits(table)
    elif pace is not None and sum(best.counts.values()) > 2 * pace.heads:
        cause = "That is over twice the present team, and every newcomer is taken to work at its pace from the start."
        scenario.warnings.append(Caution("many-newcomers", cause, "Allow time for them to learn the product."))
    rivals = table if best is None else table[(table["cost"] < best.cost) | (table.index == str(best))]
    if close := [name for name, error in rivals["standard_error"].items() if abs(search.margins[name]) < 2 * error]:
        cause = f"{close[0]} is within Monte Carlo error of the confidence asked for, so the choice could change."
        scenario.warnings.append(Caution("close-choice", cause, "Use more runs."))
    return Staffing(best, reason, table, frontier, deadline, announce(scenario.warnings), pace)
