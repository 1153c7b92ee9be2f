"""What a team knows of its calendar: the release, the releases that follow it, and the code drops before it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.cells.dates import DAY, moment
from bayes_srgm.errors import InputError, number
from bayes_srgm.history.timeline import as_seconds, is_date

# A milestone further than this from the observed span is taken for a typing error, such as 2052 for 2025.
FURTHEST_YEARS = 10
FURTHEST_SPANS = 1000  # the same for a history without dates, in multiples of its length
DAYS_IN_YEAR = 365.25
YEARS = range(1900, 2200)  # whole numbers that are more likely a year than a count of days


class Drop(NamedTuple):
    """A build that brings faults of its own: `size` times those of the first build, or None to learn how many."""

    at: Any
    size: float | None = None


@dataclass(frozen=True, init=False)
class Milestones:
    """The team's calendar, past or planned.

    Each milestone is a date, which means the start of that day, or a time on the history's axis. In
    `history.milestones` all are times, in order.

    Args:
        released: When this version was, or will be, released.
        successors: When each later version was, or will be, released.
        drops: When each later build with new features reached the testers. To state that one brings half as many
            faults as the first build, give `(date, 0.5)` or `"2025-09-29=0.5"`.

    Examples:
        >>> import bayes_srgm as srgm
        >>> history = srgm.History.from_counts([5, 3, 1], unit="week", start="2025-01-06")
        >>> history.with_milestones(released="2025-02-03", drops=[("2025-01-13", 0.5)]).milestones
        Milestones(released=28.0, successors=(), drops=(Drop(at=7.0, size=0.5),))
    """

    released: Any
    successors: tuple[Any, ...]
    drops: tuple[Drop, ...]

    def __init__(self, released: Any = None, successors: Any = (), drops: Any = ()) -> None:
        drops = list(drops.items()) if isinstance(drops, Mapping) else _several(drops)
        successors = _several(successors)
        object.__setattr__(self, "released", None if released is None else _moment(released, "released"))
        object.__setattr__(self, "successors", tuple(_moment(when, "successors") for when in successors))
        object.__setattr__(self, "drops", tuple(map(_drop, drops)))

    def __bool__(self) -> bool:
        return self.released is not None or bool(self.successors or self.drops)

    def _updated(self, newer: Milestones) -> Milestones:
        """These milestones, with each kind that `newer` gives taken from there."""
        released = self.released if newer.released is None else newer.released
        return Milestones(released, newer.successors or self.successors, newer.drops or self.drops)

    def _moved(self, time_of: Callable[[Any, str], float]) -> Milestones:
        """Each milestone at `time_of(when, its keyword)`, in order."""
        released = None if self.released is None else time_of(self.released, "released")
        successors = sorted({time_of(when, "successors") for when in self.successors})
        drops = [Drop(time_of(drop.at, "drops"), drop.size) for drop in self.drops]
        return Milestones(released, successors, sorted(drops, key=lambda drop: drop.at))


_NAMES = {"released": "release", "successors": "successor", "drops": "code drop"}


def _several(values: Any) -> list[Any]:
    if values is None:
        return []
    is_one = isinstance(values, str | Drop) or not isinstance(values, Iterable)
    return [values] if is_one else list(values)


def _moment(when: Any, keyword: str) -> Any:
    """A date as it was given, or a finite number."""
    try:
        if is_date(when):
            as_seconds(when)
            return when
        if isinstance(when, str):
            when = int(when) if when.strip().isdecimal() else float(when)
        time = number(when, "It")
    except InputError as error:
        reason = str(error) if is_date(when) else f"Give a date or a finite number, not {when!r}."
        raise InputError(f"The {_NAMES[keyword]} has no usable date. {reason}", option=keyword) from None
    return when if isinstance(when, int) else time


def _drop(given: Any) -> Drop:
    size: Any = None
    if isinstance(given, str) and "=" in given:
        given, size = (part.strip() for part in given.split("=", 1))
    elif isinstance(given, tuple | list) and len(given) == 2:
        given, size = given
    when = _moment(given, "drops")
    if size is None:
        return Drop(when)
    try:
        return Drop(when, number(float(size) if isinstance(size, str) else size, "size", above=0))
    except ValueError:
        raise InputError(
            f"The code drop of {when} cannot have the size {size!r}. Give a number above 0: 0.5 is half as many "
            "faults as the first build.",
            option="drops",
        ) from None


@dataclass(frozen=True)
class Span:
    """The axis that milestones are placed on: the date of time 0 if there is one, the end, and the unit."""

    start: datetime | None
    end: float
    unit: str

    def label(self, time: float) -> str:
        if self.start is None:
            return f"{self.unit} {time:g}"
        return f"{moment(as_seconds(self.start) + time * DAY):%Y-%m-%d}"

    def time_of(self, when: Any, keyword: str) -> float:
        what = f"The {_NAMES[keyword]}, {when},"
        if self.start is None:
            if is_date(when):
                remedy = f"Give it as a number of {self.unit}s from the start, or give the history a start date."
                raise InputError(f"{what} is a date, and this history has none. {remedy}", option=keyword)
            time = float(when)
            furthest = FURTHEST_SPANS * self.end
            distance = f"{FURTHEST_SPANS:,} times its length"
        else:
            if isinstance(when, int) and when in YEARS and when > self.end:
                raise InputError(f"{what} looks like a year. Write the whole date as YYYY-MM-DD.", option=keyword)
            time = (as_seconds(when) - as_seconds(self.start)) / DAY if is_date(when) else float(when)
            furthest = FURTHEST_YEARS * DAYS_IN_YEAR
            distance = f"{FURTHEST_YEARS} years"
        # A long-lived product has successors far beyond an early part of its history, and they do no harm.
        latest = np.inf if keyword == "successors" and self.start and is_date(when) else self.end + furthest
        if not -furthest <= time <= latest:
            observed = f"{self.label(0)} to {self.label(self.end)}"
            raise InputError(
                f"{what} is over {distance} away from the history, {observed}. Correct it.", option=keyword
            )
        return time


def placed(known: Milestones, given: Milestones, span: Span) -> Milestones:
    """The `known` milestones updated by the `given` ones, as times. Refuses an order that cannot be."""
    given = given._moved(span.time_of)
    if given.released is not None:  # a tracker's other versions are successors only if they come after it
        known = replace(known, successors=tuple(when for when in known.successors if when > given.released))
    milestones = known._updated(given)
    released = milestones.released
    if released is not None and milestones.successors and milestones.successors[0] <= released:
        raise InputError(
            f"The successor of {span.label(milestones.successors[0])} does not come after the release of "
            f"{span.label(released)}. Give as successors only the versions that follow this one.",
            option="successors",
        )
    _check_drops([drop.at for drop in milestones.drops], released, span)
    return milestones


def _check_drops(times: list[float], released: float | None, span: Span) -> None:
    repeated = [time for time, following in pairwise(times) if time == following]
    if repeated:
        raise InputError(f"The code drop of {span.label(repeated[0])} is given twice. Give it once.", option="drops")
    if times and times[0] <= 0:
        raise InputError(
            f"The code drop of {span.label(times[0])} is not after the start of the history, {span.label(0)}. "
            "The build under test at the start is always counted, so give only the later ones.",
            option="drops",
        )
    if times and released is not None and times[-1] >= released:
        raise InputError(
            f"The code drop of {span.label(times[-1])} does not come before the release of {span.label(released)}. "
            "Correct the date, or give it as a successor if it is a later version.",
            option="drops",
        )


def shifted(milestones: Milestones, origin: float) -> Milestones:
    """The milestones on an axis that starts at `origin`. Drops until then are part of the first build."""
    moved = milestones._moved(lambda time, _: time - origin)
    later = [drop for drop in moved.drops if drop.at > 0]
    if len(later) < len(moved.drops):  # the first build has changed, and sizes were stated relative to it
        later = [Drop(drop.at) for drop in later]
    return replace(moved, drops=tuple(later))
