"""What a release must achieve, or what it costs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from bayes_srgm.errors import InputError, number

OF_TESTS = ("tests_executed", "tests_passed")
OF_UNFOUND = ("residual_faults", "undetected_faults", "escapes")  # these count faults that have not been found
OF_RATE = ("intensity", "mtbf", "reliability")
CONDITIONS = ("residual_faults", "open_faults", "undetected_faults", "escapes", *OF_TESTS, *OF_RATE)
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
        escapes: The most faults that may be reported soon after the release. On a tracker, give the fit the release's
            date, past or planned. In a lab they are the faults still hidden at the release.
        after_release: How soon, in the history's unit of time. The default is 13 weeks.
        tests_executed: The least share of the planned tests that must have been executed, up to 1.
        tests_passed: The least share of the executed tests that must have passed.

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
    escapes: float | None = None
    after_release: float | None = None
    tests_executed: float | None = None
    tests_passed: float | None = None

    def __post_init__(self) -> None:
        if not _stated(self):
            raise InputError(f"A target needs {', '.join(CONDITIONS[:-1])}, or reliability with a mission.")
        if (self.reliability is None) != (self.mission is None):
            raise InputError("A reliability target needs both reliability and mission, such as 0.95 over 10 days.")
        if self.after_release is not None and self.escapes is None:
            raise InputError("after_release is the time in which escapes are counted. Give a limit on escapes too.")
        for name in (*CONDITIONS, "mission", "after_release", "confidence"):
            if name == "confidence" or getattr(self, name) is not None:
                bounds = {"least": 0} if name in (*_COUNTS, "escapes") else {"above": 0}
                bounds |= {"below": 1} if name in ("reliability", "confidence") else {}
                object.__setattr__(self, name, number(getattr(self, name), name, **bounds))
        for name in OF_TESTS:
            if (share := getattr(self, name) or 0) > 1:
                raise InputError(f"{name} is a share of at most 1, such as 0.95 for 95%, not {share:g}.")

    def __str__(self) -> str:
        parts = [
            f"at most {count:g} fault{'' if count == 1 else 's'} {word}"
            for name, word in _COUNTS.items()
            if (count := getattr(self, name)) is not None
        ]
        if self.escapes is not None:
            within = "" if self.after_release is None else f" within {self.after_release:g}"
            parts.append(f"at most {self.escapes:g} escape{'' if self.escapes == 1 else 's'}{within}")
        if self.tests_executed is not None:
            parts.append(f"at least {100 * self.tests_executed:g}% of the planned tests executed")
        if self.tests_passed is not None:
            parts.append(f"at least {100 * self.tests_passed:g}% of the executed tests passed")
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


def needs_growth(target: Target) -> bool:
    """Whether only a decline in the finds can tell that the target holds."""
    return bool(_stated(target) & set(OF_UNFOUND))


def only_counts_faults(target: Target) -> bool:
    """Whether the target has no condition on a rate of failure."""
    return not _stated(target) & set(OF_RATE)


def only_counted(target: Target) -> bool:
    """Whether counts of open faults and of tests alone decide, so that no model is needed to judge the target today."""
    return _stated(target) <= {"open_faults", *OF_TESTS}


def only_open(target: Target) -> bool:
    """Whether the open faults alone decide."""
    return _stated(target) == {"open_faults"}


def most_open(target: Target) -> float:
    """No backlog above this can meet the target."""
    return min((limit for limit in (target.open_faults, target.residual_faults) if limit is not None), default=np.inf)


def most_intensity(target: Target) -> float | None:
    """The stricter of the limits on intensity and on the mean time between failures."""
    from_mtbf = None if target.mtbf is None else 1 / target.mtbf
    return min((limit for limit in (target.intensity, from_mtbf) if limit is not None), default=None)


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
    fixed = detected - backlog if costs.count_backlog else detected
    return (
        costs.setup
        + costs.testing * times**costs.exponent
        + costs.fix * fixed
        + costs.field_fix * (in_warranty - fixed)
        - costs.failure * np.expm1(detected - in_mission)
    )
