"""The work of testing, done or planned: each period's effort, and the amount of each activity."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.cells.column import Place, nth_row
from bayes_srgm.cells.text import counted, quote
from bayes_srgm.errors import InputError
from bayes_srgm.history import checks
from bayes_srgm.history.part import HistoryPart, Window, read_only, sums_over

EFFORT = "effort"
MOST_ACTIVITIES = 12
MOST_AMOUNT = 1e15
FEWEST_RECENT = 3  # periods; fewer would let one odd period set the recent level


class Work(NamedTuple):
    """The effort and the activities in the periods between `edges`."""

    edges: np.ndarray
    effort: np.ndarray | None
    covariates: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, edges: np.ndarray, amounts: Mapping[str, np.ndarray]) -> Work:
        """The inverse of `amounts`."""
        return cls(edges, amounts.get(EFFORT), {name: x for name, x in amounts.items() if name != EFFORT})

    @property
    def amounts(self) -> dict[str, np.ndarray]:
        """The effort and every activity, by name."""
        return ({} if self.effort is None else {EFFORT: self.effort}) | dict(self.covariates)

    @property
    def fields(self) -> dict[str, Any]:
        """As a history holds them."""
        return {"effort": self.effort, "covariates": self.covariates or None}

    @property
    def worked(self) -> np.ndarray:
        """The length of each period, or 0 if it had no effort."""
        lengths = np.diff(self.edges)
        return lengths if self.effort is None else np.where(self.effort > 0, lengths, 0.0)

    @property
    def recent(self) -> np.ndarray:
        """Which periods are in the last quarter of those with effort."""
        worked = self.worked > 0
        from_the_end = np.cumsum(worked[::-1])[::-1]
        return worked & (from_the_end <= max(int(worked.sum()) // 4, FEWEST_RECENT))

    def over(self, edges: np.ndarray) -> Work:
        """The same work in other periods. Where one splits a period, the work is taken as even within it."""
        return Work.of(edges, {name: sums_over(values, self.edges, edges) for name, values in self.amounts.items()})


def _arrays(amounts: Mapping[str, Any]) -> dict[str, np.ndarray]:
    return {name: np.asarray(values, float) for name, values in amounts.items()}


def read_only_work(work: Work) -> Work:
    return Work(read_only(work.edges), read_only(work.effort), read_only(_arrays(work.covariates)))


@dataclass(frozen=True, eq=False)
class Effort(HistoryPart):
    """The effort `spent` in each period of a history, what it is called, and the amount of each activity."""

    spent: np.ndarray | None
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    name: str = ""

    def __post_init__(self) -> None:
        self._set(spent=self.spent, covariates=_arrays(self.covariates))

    @classmethod
    def given(cls, detected: np.ndarray, effort: Any, covariates: Any) -> Effort | None:
        """A user's lists of effort and of activities, checked. None if there are neither."""
        if covariates is not None and not hasattr(covariates, "keys"):
            raise InputError("covariates must be a dict from each activity's name to its amounts, or a DataFrame.")
        named = {} if covariates is None else {str(name): values for name, values in covariates.items()}
        check_activities(list(named))
        amounts = amounts_by_name(({} if effort is None else {EFFORT: effort}) | named)
        if not amounts:
            return None
        checks.same_length(len(detected), **amounts)
        spent = amounts.pop(EFFORT, None)
        done = cls(spent, amounts, "" if spent is None else EFFORT)
        done.check(detected)
        return done

    def check(self, detected: np.ndarray, place: Place = nth_row) -> None:
        """Nothing is found without effort."""
        if self.spent is None:
            return
        checks.refuse(
            (detected > 0) & (self.spent <= 0),
            place,
            lambda i: (
                f"{counted(int(detected[i]), 'fault')} {'was' if detected[i] == 1 else 'were'} found "
                "with no effort. Give the effort that found them, move them to the period in which they were found, "
                "or count in longer periods."
            ),
        )

    def within(self, window: Window) -> Effort:
        spent = None if self.spent is None else window.sums(self.spent)
        return Effort(spent, {name: window.sums(values) for name, values in self.covariates.items()}, self.name)


def checked_amounts(values: np.ndarray, what: str, place: Place = nth_row, *, signed: bool = False) -> np.ndarray:
    """Finite amounts. Only those of an activity may be `signed`."""
    checks.refuse(np.isnan(values), place, lambda i: f"the {what} is missing. Write 0 if there was none.")
    checks.refuse(
        (values < 0) & (not signed), place, lambda i: f"the {what} is negative ({values[i]:g}). Give 0 or more."
    )
    checks.refuse(abs(values) > MOST_AMOUNT, place, lambda i: f"the {what} is too large ({values[i]:g}). Correct it.")
    return values


def amounts_by_name(given: Mapping[str, Any], about: str = "") -> dict[str, np.ndarray]:
    amounts = {}
    for name, values in given.items():
        what = about + (name if name == EFFORT else f"amount of {quote(name)}")
        amounts[name] = checked_amounts(checks.floats(values, f"the {what}"), what, signed=name != EFFORT)
    return amounts


def check_activities(names: list[str]) -> None:
    if EFFORT in names:
        raise InputError(f"An activity cannot be called {EFFORT!r}. Give it as the effort, or rename it.")
    if len(names) > MOST_ACTIVITIES:
        raise InputError(f"There are {len(names)} covariates, and at most {MOST_ACTIVITIES} can be used. Drop some.")
