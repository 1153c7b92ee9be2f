"""The answers of `policy` in sentences, and the units and dates that it shares with `staffing`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayes_srgm.cells.text import counted
from bayes_srgm.config.goals import Target
from bayes_srgm.history.history import History
from bayes_srgm.report import words

if TYPE_CHECKING:
    from bayes_srgm.config.goals import Costs
    from bayes_srgm.removal import Policy, PolicyRelease, Projection, Team
    from bayes_srgm.removal.criteria import Reached
    from bayes_srgm.removal.demands import Demand

ROLLBACK = (
    "the failure rate when testing had found only as many faults as are fixed.\n"
    "`release` and `analyze` allow for open faults in another way, so their intensities and dates can differ."
)


def amount(value: float, digits: int = 4) -> str:
    """A number without an exponent."""
    if 0 < value < 1e-6:
        return "under 0.000001"
    return "over 1,000 trillion" if 1e15 <= value < math.inf else words.figure(value, digits)


@dataclass(frozen=True)
class Units:
    """Times and rates in the terms of a fit's history. A curve has none, and so no unit."""

    history: History | None = None

    @property
    def unit(self) -> str:
        return "time unit" if self.history is None else self.history.unit

    def date(self, time: float) -> str | None:
        return None if self.history is None else words.date_of(self.history, float(time))

    def when(self, time: float) -> str:
        return self.date(time) or f"{self.unit.removesuffix(' unit')} {amount(time, 5)}"

    def at(self, time: float) -> str:
        return f"{'on' if self.date(time) else 'at'} {self.when(time)}"

    def since(self, time: float) -> str:
        return "already" if self.history and time <= self.history.end else f"from {self.when(time)}"

    def span(self, length: float) -> str:
        return f"{(shown := amount(length, 2))} {self.unit}{'' if shown == '1' or self.unit.endswith('s') else 's'}"

    def cost(self, team: Team) -> str:
        return f"{amount(team.cost, 8)} per {self.unit}"

    def conditions(self, target: Target) -> str:
        return words.conditions(self.history or History.from_counts([1], unit=self.unit), target)

    def demand(self, demand: Demand) -> str:
        return words.one_line(demand.name) or self.conditions(demand.target)

    def target(self, target: Target) -> str:
        return f"{self.conditions(target)}, with {words.percent(target.confidence)} confidence"


def open_faults(units: Units, projection: Projection, low: float, middle: float, high: float) -> str:
    at_start = round(float(np.mean(projection["pending"].values[..., 0])))
    before = f", against {at_start:,} {units.at(projection['time'].values[0])}" if units.history or at_start else ""
    spread = f"{low:,.0f} to {high:,.0f}, with 90% probability" if high > low else "with 90% probability or more"
    return f"expect {counted(middle, 'open fault')} {units.at(projection['time'].values[-1])} ({spread}){before}."


def totals(found: float, fixed: float) -> str:
    return f"By then about {found:,.0f} faults will have been found in all, and {fixed:,.0f} fixed."


def policy_release(units: Units, goal: Target | Costs, release: PolicyRelease) -> str:
    if release.time is None:
        question = f"the target of {units.target(goal)}" if isinstance(goal, Target) else "the lowest cost"
        return f"This policy gives no release time for {question}. {release.reason}"
    if isinstance(goal, Target):
        instant = (
            "" if release.instant_time is None else f" With instant fixes it holds {units.since(release.instant_time)}."
        )
        return f"Under this policy the target holds {units.since(release.time)}: {units.target(goal)}.{instant}"
    by_policy, instant = (
        f"{units.at(time or 0)}, at an expected cost of {amount(cost or 0, 6)}"
        for time, cost in ((release.time, release.cost), (release.instant_time, release.instant_cost))
    )
    return f"Under this policy the cheapest release is {by_policy}. With instant fixes it is {instant}."


def policy_course(units: Units, policy: Policy, projection: Projection) -> list[str]:
    last = projection.summary()["value" if units.history is None else "median"]
    backlog = projection["backlog_probability"].values[-1].cumsum().searchsorted([0.05, 0.5, 0.95])
    return [
        f"Under this policy, {open_faults(units, projection, *backlog)}",
        totals(last["detected"], last["removed"]),
        f"The policy: fixes at {policy._words(amount, f' per {units.unit}', units.when)}.",
    ]


def policy_criteria(units: Units, judged: Sequence[Reached]) -> list[str]:
    if not judged:
        return []
    times = [answer.time for answer in judged if answer.time is not None]
    if len(times) < len(judged):
        lines = ["Under this policy there is no time from which all the criteria hold."]
    else:
        lines = [f"Under this policy all the criteria hold {units.since(max(times))}."]
    rows = []
    for answer in judged:
        when = answer.reason if answer.time is None else units.since(answer.time)
        if answer.at_the_latest and answer.time is not None and when != "already":
            when = f"{when} at the latest"
        rows.append((units.demand(answer.demand), str(when)))
    return [*lines, *words.aligned(rows)]
