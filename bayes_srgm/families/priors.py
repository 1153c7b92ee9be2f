"""Beliefs about a parameter, stated as a range."""

from __future__ import annotations

from dataclasses import dataclass

from bayes_srgm.errors import InputError, number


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
    """
    low, high = number(low, "The low end of a range"), number(high, "The high end of a range")
    if not low < high:
        raise InputError(f"A range needs its low end first and below its high end, not {low:g} and {high:g}.")
    return Between(low, high, number(probability, "The probability of a range", above=0, below=1))
