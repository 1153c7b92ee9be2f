"""How large a chain may be. A problem beyond these limits is refused with the limit's name."""

from __future__ import annotations

import math

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.removal.policy import Policy

MAX_FAULTS = 100_000  # expected in one draw
MAX_ALL_FAULTS = 1_000_000  # over all draws
MAX_GRID_FAULTS = 600  # when the number detected is part of the state; a root sum of squares over draws
MAX_STATES = 300_000  # in one box
MAX_BAND = 6_000_000  # entries of its banded Jacobian
MAX_WORK = 1.5e9  # state updates for one batch of draws
MAX_CELLS = 25_000_000  # in the table of the backlog's distribution over time


def added_faults(policy: Policy, found: float, start: float, end: float) -> float:
    """Roughly how many faults removal adds when it adds at least as many as it removes."""
    start = max(start, policy.start)
    if policy.r < policy._success or start >= end:
        return 0.0
    rates = np.array([np.max(policy._rate_at(np.ones(1, int), t)) for t in np.linspace(start, end, 34)[1:-1]])
    attempts = float(np.mean(rates / (1 + rates * policy.delay))) * (end - start)
    unlimited = found * attempts * math.exp(min((policy.r - policy._success) * attempts, 200))
    return policy.r * min(attempts * policy.servers if attempts else 0.0, unlimited)


def check_faults(faults: np.ndarray, *, counted: bool) -> None:
    """Refuse before solving, given the faults that each draw expects."""
    draws = len(faults)
    remedy = "Choose an earlier time" + (" or fewer draws." if draws > 1 else ", or a part of the product.")
    if faults.max() > MAX_FAULTS:
        raise InputError(
            f"Up to {faults.max():,.6g} faults are expected, and the chain's limit is {MAX_FAULTS:,}. "
            "Choose an earlier time, or a part of the product."
        )
    if faults.sum() > MAX_ALL_FAULTS:
        raise InputError(
            f"That is {faults.sum():,.0f} faults over {draws} draws, and the limit is {MAX_ALL_FAULTS:,}. {remedy}"
        )
    if counted and np.linalg.norm(faults) > MAX_GRID_FAULTS:
        raise InputError(
            f"About {np.sqrt(np.mean(faults**2)):,.0f} faults are expected, and the limit is "
            f"{MAX_GRID_FAULTS / math.sqrt(draws):,.0f}{f' with {draws} draws' if draws > 1 else ''} for the joint "
            f"distribution, a rate that depends on the number detected, or a p close to r. {remedy}"
        )


def check_box(states: int, phases: int) -> None:
    if states > (most := min(MAX_STATES, MAX_BAND // (2 * phases))):
        raise InputError(
            f"The chain needs {states:,} states at once, and the limit for this policy is {most:,}. Choose an earlier "
            + ("time, fewer servers or no delay." if phases > 2 else "time or a policy that keeps the backlog smaller.")
        )


class Budget:
    """Stops a solution whose cost no check could foresee, such as one with an erratic rate."""

    def __init__(self) -> None:
        self.left = MAX_WORK

    def spend(self, updates: int) -> None:
        self.left -= updates
        if self.left < 0:
            raise InputError(
                f"The chain needs more than the limit of {MAX_WORK:,.0f} state updates. "
                "Choose an earlier time or a looser tolerance."
            )
