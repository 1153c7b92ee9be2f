"""A finite box of the chain's states, and the transitions within it."""

from __future__ import annotations

import math

import numpy as np

from bayes_srgm.removal.limits import check_box
from bayes_srgm.removal.policy import Policy

DETECTION, REMOVAL, DELAY = range(3)
# One diagonal of the generator: the rate that drives it, its step in the flat box, and that rate's multiple by state.
Move = tuple[int, int, np.ndarray]


class Box:
    """States (detected, pending, servers past their delay). Unless `counted`, the first axis has one value.

    The rim absorbs: the last `pending`, the first unless it is 0, and the last `detected`.
    """

    def __init__(self, policy: Policy, detected: range, pending: range, counted: bool) -> None:
        phases = int(min(policy.servers, pending[-1])) + 1 if policy.delay else 1
        self.shape = (len(detected), len(pending), phases)
        check_box(math.prod(self.shape), phases)
        self.policy = policy
        self.counted = counted
        self.floor = int(pending[0] > 0)  # the index of the first `pending` inside the rim
        self.detected = np.arange(detected.start, detected.stop)
        self.pending = np.arange(pending.start, pending.stop)

    def on_rim(self, path: np.ndarray) -> np.ndarray:
        """The absorbed probability, by draw and time."""
        ends = path[:, :, :, [0, -1] if self.floor else [-1]].sum((2, 3, 4))
        return ends + path[:, :, -1, self.floor : -1].sum((2, 3)) if self.counted else ends

    def moves(self, working: bool) -> list[Move]:
        policy = self.policy
        _, depth, phases = self.shape
        live = np.ones(self.shape)
        live[:, -1] = live[:, : self.floor] = 0
        if self.counted:
            live[-1] = 0
        found = phases + depth * phases if self.counted else phases  # the step that a detection makes
        moves = [(DETECTION, found, live)]
        if working:
            busy = policy._busy(self.pending)[:, None]
            ready = np.arange(phases)
            finishing = live * (np.minimum(ready, busy) if policy.delay else busy)
            back = 1 if policy.delay else 0  # a server that finishes starts its delay again
            moves.append((REMOVAL, -phases - back, finishing * policy._success))
            if policy.r:
                moves.append((REMOVAL, found - back, finishing * policy.r))
            if policy.delay:
                moves.append((REMOVAL, -1, finishing * policy.q))
                moves.append((DELAY, 1, live * np.maximum(busy - ready, 0) / policy.delay))
        return [(driver, step, factor.ravel()) for driver, step, factor in moves]

    @property
    def band(self) -> tuple[int, int]:
        """The Jacobian's diagonals below and above the main one.

        On the grid a detection jumps a whole row. Detections are not what makes the chain stiff, so they stay
        out of the band, and the solver's iteration makes up for it.
        """
        phases = self.shape[2]
        most = math.prod(self.shape) - 1
        return min(phases, most), min(phases + (phases > 1), most)
