"""Who fixes the faults."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from bayes_srgm.errors import InputError, number, unknown, whole
from bayes_srgm.removal.fixtime import FixTime
from bayes_srgm.removal.queueing import RULES

MAX_HEADS = 5_000


@dataclass(frozen=True)
class Debugger:
    """One type of debugger.

    Args:
        name: What the type is called.
        count: How many there are. Each works on one fault at a time.
        fix_time: A `FixTime`, a frozen SciPy distribution, or the mean of an exponential. It is working time. If None,
            it follows from how many fixes the team made in a fit's history while it had a backlog.
        detection: What each one adds to the detection rate per fault.
        cost: What each one costs per unit of time.
        min_count: The fewest that `cheapest_team` may choose.
        max_count: The most that it may choose. By default it goes on until a team meets the target.

    Examples:
        >>> import bayes_srgm as srgm
        >>> srgm.removal.Debugger("senior", 3, fix_time=2.0, cost=900).fix_time
        FixTime('exponential', mean=2)
    """

    name: str
    count: int
    _: KW_ONLY
    fix_time: Any = None
    detection: float = 0.0
    cost: float = 1.0
    min_count: int = 0
    max_count: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"A type of debugger needs a name, such as 'senior', not {self.name!r}.")
        of = f"of {self.name!r}"
        checked: dict[str, Any] = {
            key: whole(getattr(self, key), f"The {key} {of}", least=0, most=MAX_HEADS) for key in ("count", "min_count")
        }
        checked |= {key: number(getattr(self, key), f"The {key} {of}", least=0) for key in ("detection", "cost")}
        if self.max_count is not None:
            least = checked["min_count"]
            checked["max_count"] = whole(self.max_count, f"The max_count {of}", least=least, most=MAX_HEADS)
        if self.fix_time is not None and not hasattr(self.fix_time, "ppf"):
            mean = number(self.fix_time, f"The fix_time {of}, unless it is a distribution,", above=0)
            checked["fix_time"] = FixTime("exponential", mean=mean)
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    @property
    def _choices(self) -> range:
        default = max(2 * self.count, self.count + 2, self.min_count)
        return range(self.min_count, 1 + (default if self.max_count is None else self.max_count))


@dataclass(frozen=True)
class Team:
    """Debuggers who take faults in the order found, and the most serious first if the history tells.

    Args:
        debuggers: The types.
        dispatch: Who takes a fault when several are free: `"listed"` (the type listed first), `"fastest"` (the
            shortest mean fix time), `"longest-idle"` or `"random"`.
        baseline: The summed `detection` of the team that produced a fit's history, relative to which this team
            tests faster or slower. The default is this team's own, and `with_counts` carries it over.
        present: The head counts of that team, by type, among whom the history's fixes are shared out to learn the
            pace of one person. The default, again, is this team's own, and `with_counts` carries it over.

    Examples:
        >>> import bayes_srgm as srgm
        >>> team = srgm.removal.Team([srgm.removal.Debugger("dev", 2, fix_time=30, cost=900)])
        >>> team.counts, team.cost
        ({'dev': 2}, 1800.0)
    """

    debuggers: Sequence[Debugger]
    _: KW_ONLY
    dispatch: str = "listed"
    baseline: float | None = None
    present: Mapping[str, int] | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.debuggers, Sequence) or not all(isinstance(kind, Debugger) for kind in self.debuggers):
            raise InputError("A team is a list of types, such as Team([Debugger('senior', 3, fix_time=2.0)]).")
        object.__setattr__(self, "debuggers", tuple(self.debuggers))
        if len(self.counts) < len(self.debuggers):
            raise InputError("Two types of debugger have the same name. Give each its own.")
        if not any(self.counts.values()):
            raise InputError("The team is empty, so nothing would be fixed. Give some type a count of 1 or more.")
        if not isinstance(self.dispatch, str) or self.dispatch not in RULES:
            raise unknown("dispatch rule", self.dispatch, RULES)
        if self.baseline is not None:
            object.__setattr__(self, "baseline", number(self.baseline, "baseline", least=0))
        if self.present is not None:
            if not isinstance(self.present, Mapping) or not any(self.present.values()):
                raise InputError("Give the present team's head counts by type, such as present={'dev': 5}.")
            heads = {name: whole(count, f"The present {name!r}", least=0) for name, count in self.present.items()}
            object.__setattr__(self, "present", heads)

    @property
    def counts(self) -> dict[str, int]:
        """The head count of each type."""
        return {kind.name: kind.count for kind in self.debuggers}

    @property
    def cost(self) -> float:
        """The cost per unit of time."""
        return sum(kind.count * kind.cost for kind in self.debuggers)

    @property
    def _detection(self) -> float:
        return sum(kind.count * kind.detection for kind in self.debuggers)

    @property
    def _baseline(self) -> float:
        return self._detection if self.baseline is None else self.baseline

    def with_counts(self, counts: Mapping[str, int]) -> Team:
        """This team with other head counts.

        Args:
            counts: The new count of each type named. The others keep theirs.

        Returns:
            A new team, whose pace of testing and of fixing is measured against this one's.

        Examples:
            >>> import bayes_srgm as srgm
            >>> team = srgm.removal.Team([srgm.removal.Debugger("dev", 2, fix_time=30, cost=900)])
            >>> print(team.with_counts({"dev": 5}))
            5 dev
        """
        for name in counts.keys() - self.counts.keys():
            raise unknown("type of debugger", name, self.counts)
        changed = [replace(kind, count=counts.get(kind.name, kind.count)) for kind in self.debuggers]
        return replace(self, debuggers=changed, baseline=self._baseline, present=self.present or self.counts)

    def __str__(self) -> str:
        return " + ".join(f"{count} {name}" for name, count in self.counts.items())
