"""Priors: beliefs stated as a range, and the unbounded scale on which each parameter is sampled."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from bayes_srgm.errors import InputError, number
from bayes_srgm.families import ops
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import Parameter, Scale


@dataclass(frozen=True)
class Between:
    low: float
    high: float
    probability: float

    def __repr__(self) -> str:
        return f"between({self.low:g}, {self.high:g}, probability={self.probability:g})"


def between(low: float, high: float, probability: float = 0.9) -> Between:
    """A prior that puts `probability` between `low` and `high`, and the rest equally on both sides.

    It is lognormal for a positive parameter, logit-normal for a share, and normal otherwise.

    Args:
        low: The low end of the range, in the parameter's own unit.
        high: Its high end.
        probability: How sure you are that the parameter lies in the range.

    Returns:
        A prior for the `priors` of `fit`, `build` or `define`.

    Examples:
        >>> import bayes_srgm as srgm
        >>> srgm.between(120, 250)
        between(120, 250, probability=0.9)
    """
    low, high = number(low, "The low end of a range"), number(high, "The high end of a range")
    if not low < high:
        raise InputError(f"A range needs its low end first and below its high end, not {low:g} and {high:g}.")
    return Between(low, high, number(probability, "The probability of a range", above=0, below=1))


def check_prior(parameter: Parameter, prior: Any) -> Any:
    """`prior`, if it is a range or a PyMC distribution that suits the parameter."""
    name = parameter.name
    if isinstance(prior, Between):
        if parameter.kind != "real" and (prior.low <= 0 or (parameter.kind == "share" and prior.high >= 1)):
            limits = "between 0 and 1" if parameter.kind == "share" else "above 0"
            raise InputError(f"{name} ({parameter.meaning}) lies {limits}, so both ends of its range must too.")
    elif not ops.symbolic(prior) or prior.owner is None or prior.ndim or not prior.dtype.startswith("float"):
        raise InputError(
            f"The prior for {name} must be between(low, high) or one continuous PyMC distribution, such as "
            f"pm.LogNormal.dist(5, 0.5), not {prior!r}. To hold it at one value, fix it instead."
        )
    return prior


def centered(parameter: Parameter, value: float) -> float:
    """A value on the scale where the parameter's usual priors are normal."""
    if parameter.kind == "real":
        return value
    return math.log(value / (1 - value) if parameter.kind == "share" else value)


def normal_of(parameter: Parameter, prior: Between) -> tuple[float, float]:
    """The mean and standard deviation of a range, on the scale of `centered`."""
    low, high = centered(parameter, prior.low), centered(parameter, prior.high)
    return (low + high) / 2, (high - low) / 2 / NormalDist().inv_cdf((1 + prior.probability) / 2)


@dataclass(frozen=True)
class Transform:
    """Maps an unbounded number to a parameter: `low + unit * exp(raw)`, squeezed to stay within `room` of `low`.

    Without a `low` it is `unit * raw`.
    """

    unit: Array
    low: float | None
    room: Array | None

    @classmethod
    def of(
        cls, parameter: Parameter, scale: Scale, p: Values, support: tuple[float, float] = (-np.inf, np.inf)
    ) -> Transform:
        """The transform of a parameter, given those before it and the support of its prior."""
        low, high = support
        if parameter.kind != "real":
            low = max(low, parameter.floor)
        if parameter.kind == "share":
            high = min(high, 1.0)
        room = high - low if math.isfinite(high - low) else None
        if parameter.ceiling:
            limit = parameter.ceiling.size(scale, p) - low
            room = limit if room is None else ops.minimum(room, limit)
        return cls(parameter.unit.size(scale, p), low if math.isfinite(low) else None, room)

    def _squeeze(self, raw: Array) -> Array:
        return 0.0 if self.room is None else ops.softplus(raw + ops.log(self.unit / self.room))

    def value(self, raw: Array) -> Array:
        if self.low is None:
            return self.unit * raw
        above = self.unit * ops.exp(raw if self.room is None else raw - self._squeeze(raw))
        return above + self.low if self.low else above

    def log_slope(self, raw: Array) -> Array:
        return ops.log(self.unit) + (0.0 if self.low is None else raw - 2 * self._squeeze(raw))

    def raw(self, value: Array) -> Array:
        """The inverse of `value`; not finite for a value out of range."""
        if self.low is None:
            return value / self.unit
        above = value - self.low
        return ops.log(above / self.unit) - (0.0 if self.room is None else ops.log1p(-above / self.room))
