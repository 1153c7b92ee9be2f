"""A parameter: its meaning, its range, and a default prior that scales with the data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from bayes_srgm.errors import InputError, number
from bayes_srgm.families.ops import Array, Values, power


class Scale(NamedTuple):
    """The sizes of a history, from which default priors take their units."""

    end: Array
    period: Array
    found: Array
    first_fix: Array  # the end of the first period with a correction, which no constant delay can exceed
    week: Array = 1.0  # on the history's axis; a share of its span if that has no calendar unit
    work: Any = None  # the tables that a clock reads, if the history has effort or covariates
    dates: Any = None  # the tables of its milestones, if it has any; always on the calendar


class Unit(NamedTuple):
    """A quantity made of the history's sizes and of earlier parameters, and how it is printed."""

    text: str
    size: Callable[[Scale, Values], Array]


ONE = Unit("1", lambda scale, p: 1.0)
SPAN = Unit("T", lambda scale, p: scale.end)
PER_SPAN = Unit("1/T", lambda scale, p: 1 / scale.end)
FOUND = Unit("faults found", lambda scale, p: scale.found)


class UnitName(StrEnum):
    """The units that a default set may give to a prior. Saved fits hold these values, so they never change."""

    ONE = "1"
    SPAN = "T"
    FOUND = "faults found"
    WEEK = "week"
    PER_WEEK = "1/week"
    PER_TWENTY_WEEKS = "1/(20 weeks)^c"
    PERIOD_IN_WEEKS = "period/week"
    PERIOD_IN_SPANS = "period/T"


UNITS: dict[str, Unit] = {
    UnitName.ONE: ONE,
    UnitName.SPAN: SPAN,
    UnitName.FOUND: FOUND,
    UnitName.WEEK: Unit("week", lambda scale, p: scale.week),
    UnitName.PER_WEEK: Unit("1/week", lambda scale, p: 1 / scale.week),
    UnitName.PER_TWENTY_WEEKS: Unit("1/(20 weeks)^c", lambda scale, p: power(20 * scale.week, -p["c"])),
    UnitName.PERIOD_IN_WEEKS: Unit("period/week", lambda scale, p: scale.period / scale.week),
    UnitName.PERIOD_IN_SPANS: Unit("period/T", lambda scale, p: scale.period / scale.end),
}


class Default(NamedTuple):
    """A prior that takes the place of a parameter's own. Without a `UnitName`, it keeps the parameter's unit."""

    median: float
    spread: float
    unit: str | None = None


@dataclass(frozen=True)
class Parameter:
    """By default `(value - floor) / unit` is lognormal with this `median` and log-scale `spread`.

    A share is logit-normal instead, and a real number is normal. Samplers work on the same relative scale,
    which is why the time unit cannot matter. A `ceiling` truncates the prior. Least squares, which needs no
    valid probabilities, ignores the floor and ceiling of a `soft` parameter.
    """

    name: str
    meaning: str
    median: float
    spread: float
    unit: Unit = ONE
    kind: Literal["positive", "share", "real"] = "positive"
    floor: float = 0.0
    ceiling: Unit | None = None
    soft: bool = False

    def under(self, default: Default) -> Parameter:
        median, spread, unit = Default(*default)
        return replace(self, median=median, spread=spread, unit=self.unit if unit is None else UNITS[unit])


def checked_value(parameter: Parameter, value: object) -> float:
    """`value` as a float within the parameter's own range."""
    what = f"Parameter {parameter.name} ({parameter.meaning})"
    checked = number(value, what) if parameter.kind == "real" else number(value, what, above=0)
    if parameter.kind == "share" and checked > 1:
        raise InputError(f"{what} is a share, so it must be at most 1, not {value!r}.")
    return checked
