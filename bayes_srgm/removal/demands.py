"""What a team must achieve, for all the bugs or for some, and the order in which it takes them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.config.goals import OF_RATE, Target, limits, most_open
from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History
from bayes_srgm.history.records import BugRecords

OF_FIXING = ("residual_faults", "open_faults", *OF_RATE)  # the conditions that a fix can change


class SplitTarget(NamedTuple):
    """The conditions that a policy or a team is judged on, and those that a fit judges by itself."""

    of_fixing: Target | None
    of_testing: Target | None


@dataclass(frozen=True, eq=False)
class Demand:
    """A target for all the bugs, or for some.

    Attributes:
        selection: The history of the rows that it is about, or None for all.
        fit: The selection's own fit, which it needs if the target is about more than its open bugs.
        search: From a target to the `Release` of these rows, or to None if they have no fit.
    """

    target: Target
    name: str = ""
    selection: History | None = None
    fit: Any = None
    search: Callable[[Target], Any] | None = None

    def split(self) -> SplitTarget:
        """All the undetected faults are followed with the fixes, since a team that also tests changes them."""
        target = self.target
        followed = (*OF_FIXING, "undetected_faults") if self.selection is None else OF_FIXING
        fixing = {name: limit for name, limit in limits(target).items() if name in followed}
        testing = {name: limit for name, limit in limits(target).items() if name not in followed}
        return SplitTarget(
            Target(**fixing, mission=target.mission, confidence=target.confidence) if fixing else None,
            Target(**testing, after_release=target.after_release, confidence=target.confidence) if testing else None,
        )

    def release(self, of_testing: Target) -> Any:
        if self.search is None:
            raise InputError(f"Only the fit of a history can judge {of_testing}. Give one, or limit the faults left.")
        if (release := self.search(of_testing)) is None:
            raise self._too_few()
        return release

    def fitted(self) -> Any:
        if self.fit is None:
            raise self._too_few()
        return self.fit

    def _too_few(self) -> InputError:
        return InputError(
            f"{self.name or self.target} selects too few bugs for a fit. Limit its open faults alone, or select more."
        )


def as_demands(target: Target | Sequence[Demand], source: object) -> list[Demand]:
    if isinstance(target, Target):
        return [Demand(target, search=getattr(source, "release_time", None))]
    if isinstance(target, list | tuple) and target and all(isinstance(demand, Demand) for demand in target):
        return list(target)
    raise InputError(f"Give a target such as Target(residual_faults=5), not {target!r}.")


def seriousness(records: BugRecords) -> np.ndarray:
    """Each bug's place in the order of severities, from 0 for the most serious. Those of no known order come last."""
    places = {severity: place for place, severity in enumerate(records.severity_order)}
    if records.severities is None:
        return np.zeros(len(records.found), int)
    return np.array([places.get(severity, len(records.severity_order)) for severity in records.severities], int)


def rows_in(records: BugRecords, selection: History) -> np.ndarray:
    """Which of the records the selection holds too. Without ids, a bug is known by its times and its severity."""
    assert selection.records is not None
    left = Counter(_identities(selection.records))
    chosen = np.zeros(len(records.found), bool)
    for row, identity in enumerate(_identities(records)):
        chosen[row] = left[identity] > 0
        left[identity] -= 1
    return chosen


def _identities(records: BugRecords) -> list[tuple[Any, ...]]:
    fixed = None if records.fixed is None else np.nan_to_num(records.fixed, nan=-1.0)
    columns = (records.ids, records.severities, records.found, fixed, records.is_closed)
    return list(zip(*(column.tolist() for column in columns if column is not None), strict=True))


class Queues:
    """The bugs of a history, sorted into the queues that a team empties one before the other.

    The most serious come first. Among equals, those that a stricter limit on open bugs counts come first.

    Attributes:
        severities: The severity of each queue.
        counted_by: For each demand on a selection, which queues it counts.
    """

    def __init__(self, records: BugRecords, demands: Sequence[Demand]) -> None:
        selecting = sorted(demands, key=lambda demand: most_open(demand.target))
        rows = {demand: rows_in(records, demand.selection) for demand in selecting if demand.selection is not None}
        severities = np.full(len(records.found), "") if records.severities is None else records.severities
        names, named = np.unique(severities, return_inverse=True)
        keys = np.column_stack([seriousness(records), *(~chosen for chosen in rows.values()), named])
        queues, queue_of, self._seen = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        self.severities = names[queues[:, -1]]
        self.counted_by = {demand: queues[:, place] == 0 for place, demand in enumerate(rows, 1)}
        self.turns = np.unique(queues[:, :-1], axis=0, return_inverse=True)[1].ravel()  # equals share a turn
        self._open = queue_of.ravel()[records.is_open]

    def draw(self, backlog: int, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """The queue of each fault (row) in each run. The first are the open bugs; later ones follow the shares seen."""
        bounds = rng.dirichlet(self._seen, shape[1]).cumsum(axis=1).T[:-1]
        luck = rng.random(shape)
        queues = np.zeros(shape, np.intp)
        for bound in bounds:
            queues += luck > bound
        known = self._open[:backlog]
        queues[: len(known)] = known[:, None]
        return queues
