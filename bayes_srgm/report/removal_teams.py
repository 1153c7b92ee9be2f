"""The answers of `staffing` in sentences."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from bayes_srgm.cells.text import counted
from bayes_srgm.config.goals import only_counts_faults
from bayes_srgm.report import words
from bayes_srgm.report.removal_words import ROLLBACK, Units, amount, open_faults, totals

if TYPE_CHECKING:
    import pandas as pd

    from bayes_srgm.removal import Projection, Staffing, Team
    from bayes_srgm.removal.demands import Demand
    from bayes_srgm.removal.results import TeamPace

JUDGED = f"This target is judged on the roll-back intensity: {ROLLBACK}"
LEAST_GAIN = 0.05  # in faults; a smaller difference between two teams is none


def by_rollback(demands: Sequence[Demand]) -> bool:
    """Whether a target is judged on the roll-back intensity."""
    return not all(only_counts_faults(demand.target) for demand in demands)


def has_costs(team: Team) -> bool:
    """Whether a cost was stated. If not, the cost is the head count."""
    return any(kind.cost != 1 for kind in team.debuggers)


def team_pace(units: Units, pace: TeamPace | None, deadline: float) -> list[str]:
    if pace is None:
        return []
    unit = "working day" if pace.days_off else units.unit
    who = "the one person" if pace.heads == 1 else f"each of the {pace.heads} people"
    lines = [f"With a backlog, fixes per {unit} were {words.ranged(pace.per_person)} for {who} in this history."]
    if pace.days_off:
        lines[0] += f" They were off on {words.joined([f'{day}s' for day in pace.days_off])}."
    if pace.at_once > 1:
        lines.append(
            "Fixes rose with the backlog, so bugs mostly wait for something other than people, such as a review."
        )
    if pace.fixes and pace.forecast_fixes:
        lines.append(
            f"At that pace the present team fixes {words.ranged(pace.fixes, 'more')} by {units.when(deadline)}; "
            f"`analyze` forecasts {words.ranged(pace.forecast_fixes)}."
        )
    return lines


def team_course(units: Units, team: Team, projection: Projection) -> list[str]:
    last = projection.summary()
    mean = last["mean"]
    busy = [f"{mean[f'utilization[{name}]']:.0%} for {name}" for name, count in team.counts.items() if count]
    wait = mean["waiting_time"]
    cost = f" The team costs {units.cost(team)}." if has_costs(team) else ""
    return [
        f"With {team}, {open_faults(units, projection, *last.loc['pending', ['lower', 'median', 'upper']])}",
        totals(*last.loc[["detected", "corrected"], "median"]),
        f"A fault waits {units.span(wait)} on average before work starts." if wait else "No fault has to wait.",
        f"The share of time spent fixing is {words.joined(busy)}.{cost}",
    ]


def _by_criterion(units: Units, demands: Sequence[Demand], table: pd.DataFrame) -> list[str]:
    """The chance of each criterion, with a column for each team in the table."""
    rows = [["Chance of", *table.index]]
    for place, demand in enumerate(demands):
        rows.append([units.demand(demand), *(words.chance(chances[place]) for chances in table["criteria"])])
    return ["", *words.aligned(rows), ""]


def team_comparison(units: Units, table: pd.DataFrame, end: float, demands: Sequence[Demand]) -> list[str]:
    lines = []
    if "criteria" in table:
        lines += [f"The criteria {units.at(end)}:", *_by_criterion(units, demands, table)]
    elif demands:
        name = table["probability"].idxmax()
        who = f"With {name}, the chance" if len(table) == 1 else f"{name} has the best chance"
        chance = words.chance(table["probability"].max())
        lines.append(f"{who} of {units.conditions(demands[0].target)} {units.at(end)}: {chance}.")
    if len(table) > 1:
        lines.append(_best_rival(units, table, end))
    return lines


def _best_rival(units: Units, table: pd.DataFrame, end: float) -> str:
    first = table.iloc[0]
    rival = table.iloc[1 + int(table["gain"].to_numpy()[1:].argmax())]
    who = f"{rival.name}, the best of the other teams," if len(table) > 2 else rival.name
    gain = rival["gain"]
    fixes = f"{amount(abs(gain), 2)} {'more' if gain > 0 else 'fewer'} faults than"
    if abs(gain) <= max(2 * rival["gain_error"], LEAST_GAIN):
        fixes = "about as many faults as"
    extra = rival["cost"] - first["cost"]
    price = f"{amount(abs(extra), 6)} {'more' if extra > 0 else 'less'} per {units.unit}" if extra else "the same"
    return f"By {units.when(end)}, {who} fixes {fixes} {first.name}, and costs {price}."


def team_choice(units: Units, present: Team, demands: Sequence[Demand], staffing: Staffing) -> list[str]:
    teams = staffing.teams
    goal = "the criteria" if "criteria" in teams else "the target"
    deadline = units.when(staffing.deadline)
    best = staffing.best
    if best is None:
        lines = [f"No team can be counted on to meet {goal} by {deadline}. {staffing.reason}"]
        shown = [str(present), teams.index[-1]]
        enough, met = _what_can_be_met(demands, teams)
        if enough is not None:
            names = words.joined([f'"{units.demand(demand)}"' for demand in met])
            lines.append(f"To meet only {names} takes {enough}.")
            shown[-1] = enough
    else:
        lines = [_verdict(units, present, best, f"{goal} by {deadline}", len(teams))]
        if (since := units.since(teams.loc[str(best), "time"])) != "already":
            lines.append(f"That team meets {goal} {since}.")
        shown = [str(present), str(best)]
    table = teams.loc[[name for name in dict.fromkeys(shown) if name in teams.index]]
    if "criteria" in teams:
        return [*lines, *_by_criterion(units, demands, table)]
    chances = words.joined([f"{words.chance(chance)} with {name}" for name, chance in table["probability"].items()])
    return [*lines, f"The target is {units.target(demands[0].target)}. Its chance at the deadline is {chances}."]


def _what_can_be_met(demands: Sequence[Demand], teams: pd.DataFrame) -> tuple[str | None, list[Demand]]:
    """The criteria that some teams meet and others do not, and the cheapest team that meets all those."""
    if "criteria" not in teams:
        return None, []
    met = np.array(teams["criteria"].tolist()) >= [demand.target.confidence for demand in demands]
    by_head_count = np.asarray(met.any(axis=0) & ~met.all(axis=0))
    enough = teams.index[met[:, by_head_count].all(axis=1)]
    if not (by_head_count.any() and len(enough)):
        return None, []
    return enough[0], list(compress(demands, by_head_count))


def _verdict(units: Units, present: Team, best: Team, goal: str, tried: int) -> str:
    changes = [
        f"{'add' if (change := best.counts[name] - count) > 0 else 'drop'} {abs(change)} {name}"
        for name, count in present.counts.items()
        if best.counts[name] != count
    ]
    if not has_costs(present):
        step = f"{words.joined(changes)}" if changes else "that is the present team"
        return f"It takes {best} to meet {goal}: {step}."
    choice = f"The cheapest of {counted(tried, 'team')} that meets {goal} is {best}, at {units.cost(best)}."
    if not changes:
        return f"{choice} That is the present team."
    return f"{choice}\nFrom the present team ({present}, at {units.cost(present)}), {words.joined(changes)}."
