"""What a release must achieve, or what it costs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from bayes_srgm.errors import InputError, number

CONDITIONS = ("residual_faults", "open_faults", "undetected_faults", "intensity", "mtbf", "reliability")
_COUNTS = {"residual_faults": "left", "open_faults": "open", "undetected_faults": "undetected"}


@dataclass(frozen=True, kw_only=True)
class Target:
    """Conditions for a release. Those given must all hold, with probability `confidence`.

    Args:
        residual_faults: The most faults, undetected plus open, that may remain.
        intensity: The highest actual failure intensity, in failures per unit of time.
        reliability: The lowest probability of no failure during `mission`.
        mission: The length of the mission, in the history's unit of time.
        confidence: How sure we must be.
        open_faults: The most faults that may have been found and not yet fixed.
        undetected_faults: The most faults that may still be found, however many are open.
        mtbf: The least mean time between failures, which is 1 over the actual intensity.

    Examples:
        >>> import bayes_srgm as srgm
        >>> print(srgm.Target(residual_faults=20, open_faults=5))
        at most 20 faults left and at most 5 faults open
    """

    residual_faults: float | None = None
    intensity: float | None = None
    reliability: float | None = None
    mission: float | None = None
    confidence: float = 0.9
    open_faults: float | None = None
    undetected_faults: float | None = None
    mtbf: float | None = None

    def __post_init__(self) -> None:
        if not _stated(self):
            raise InputError(f"A target needs {', '.join(CONDITIONS[:-1])}, or reliability with a mission.")
        if (self.reliability is None) != (self.mission is None):
            raise InputError("A reliability target needs both reliability and mission, such as 0.95 over 10 days.")
        for name in (*CONDITIONS, "mission", "confidence"):
            if name == "confidence" or getattr(self, name) is not None:
                bounds = {"least": 0} if name in _COUNTS else {"above": 0}
                bounds |= {"below": 1} if name in ("reliability", "confidence") else {}
                object.__setattr__(self, name, number(getattr(self, name), name, **bounds))

    def __str__(self) -> str:
        parts = [
            f"at most {count:g} fault{'' if count == 1 else 's'} {word}"
            for name, word in _COUNTS.items()
            if (count := getattr(self, name)) is not None
        ]
        if self.intensity is not None:
            parts.append(f"failure intensity at most {self.intensity:g}")
        if self.mtbf is not None:
            parts.append(f"mean time between failures at least {self.mtbf:g}")
        if self.reliability is not None:
            parts.append(f"reliability at least {self.reliability:g} over a mission of {self.mission:g}")
        return " and ".join(parts)


def limits(target: Target) -> dict[str, float]:
    """The conditions that a target states."""
    return {name: limit for name in CONDITIONS if (limit := getattr(target, name)) is not None}


def _stated(target: Target) -> set[str]:
    return set(limits(target))


def needs_total(target: Target) -> bool:
    """Whether the target counts faults that have not been found."""
    return bool(_stated(target) & {"residual_faults", "undetected_faults"})


def only_open(target: Target) -> bool:
    """Whether the open faults alone decide, so that no model is needed to judge the target today."""
    return _stated(target) == {"open_faults"}


def most_open(target: Target) -> float:
    """No backlog above this can meet the target."""
    return min((limit for limit in (target.open_faults, target.residual_faults) if limit is not None), default=np.inf)


def most_intensity(target: Target) -> float | None:
    """The stricter of the limits on intensity and on the mean time between failures."""
    return min(filter(None, [target.intensity, target.mtbf and 1 / target.mtbf]), default=None)


@dataclass(frozen=True, kw_only=True)
class Costs:
    """The cost of releasing at time T, after Pham and Zhang (1999) and Shu et al. (2009).

    `setup + testing * T**exponent + fix * m(T) + field_fix * (m_d(T + warranty) - m(T)) + failure * (1 - R)`,
    where R is the probability of no new failure in (T, T + mission].

    Args:
        testing: Cost of a unit of testing time (c1).
        fix: Cost of fixing a fault before release (c2 μy).
        field_fix: Cost of fixing a fault during the warranty (c3 μw).
        warranty: Length of the warranty (Tw).
        failure: Loss if the software fails during the mission (c4).
        mission: Length of that mission (x).
        setup: Fixed cost (c0).
        exponent: Discount on long testing (α).
        count_backlog: If true, m is the corrections, so faults open at release are fixed at the field's price
            (Shu's C′). If false, m is the detections (C).

    Examples:
        >>> import bayes_srgm as srgm
        >>> costs = srgm.Costs(testing=700, field_fix=1800, warranty=20)
        >>> round(srgm.Curve("goel-okumoto", a=140, b=0.12).cheapest_time(costs))
        31
    """

    testing: float
    field_fix: float
    warranty: float
    fix: float = 0.0
    failure: float = 0.0
    mission: float = 0.0
    setup: float = 0.0
    exponent: float = 1.0
    count_backlog: bool = True

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.name != "count_backlog":
                limit = {"above": 0} if field.name in ("testing", "exponent") else {"least": 0}
                object.__setattr__(self, field.name, number(getattr(self, field.name), field.name, **limit))
        if not isinstance(self.count_backlog, bool):
            raise InputError(f"count_backlog must be true or false, not {self.count_backlog!r}.")
        if self.failure and not self.mission:
            raise InputError("A failure cost needs a mission: the time after release in which a failure incurs it.")


def total_cost(
    costs: Costs, times: np.ndarray, found: Callable[[np.ndarray], np.ndarray], backlog: np.ndarray | float
) -> np.ndarray:
    """The cost of release at each time, from the faults `found` by any time and those open at the release."""
    detected, in_warranty, in_mission = (found(times + span) for span in (0.0, costs.warranty, costs.mission))
    fixed = detected - backlog * costs.count_backlog
    return (
        costs.setup
        + costs.testing * times**costs.exponent
        + costs.fix * fixed
        + costs.field_fix * (in_warranty - fixed)
        - costs.failure * np.expm1(detected - in_mission)
    )
