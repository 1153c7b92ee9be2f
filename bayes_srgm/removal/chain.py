"""The non-homogeneous Markov chain, followed through time.

A state is (detected, pending, servers past their delay). The first axis is kept only when something depends on it,
and the last only with a delay, so the usual chain is the backlog alone. Time is cut into stretches, and each is
solved on a box that holds the states within its reach. The box's rim absorbs, which measures what truncation loses.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from bayes_srgm.prediction.detection import Detection
from bayes_srgm.removal.box import Box
from bayes_srgm.removal.forward import Forward
from bayes_srgm.removal.limits import Budget, added_faults, check_faults
from bayes_srgm.removal.policy import Policy, Rate, user_rate

BATCH_STATES = 6_000  # draws are solved together up to about this size
# These only trade the number of stretches against the size of their boxes; benchmarks/removal.py times the result.
CROWD, COUNTED_CROWD = 300, 100  # the detections that one stretch may expect, without and with their own axis
FIRST_MARGIN = 32  # states added to a box whose reach is unknown; it doubles until the rim stays empty


@dataclass(frozen=True)
class StateProbabilities:
    """The state probabilities of some draws at some of the requested times."""

    rows: np.ndarray
    at: slice
    detected: np.ndarray  # the values on that axis, counted from the start
    pending: np.ndarray
    mass: np.ndarray  # (draw, time, detected, pending), given that the chain stayed within its boxes
    lost: np.ndarray  # (draw, time)


def _reach(mean: float, tail: float) -> int:
    """A count that a Poisson variable reaches with probability below `tail`, by Bernstein's inequality."""
    log = -math.log(tail)
    return math.ceil(min(mean + log / 3 + math.sqrt(log * log / 9 + 2 * log * mean), 1e15))


def _support(mass: np.ndarray, tail: float) -> slice:
    """The indices outside which no row holds more than `tail` on either side."""
    size = np.abs(mass)
    first = int((size.cumsum(1).max(0) > tail).argmax())
    return slice(first, size.shape[1] - int((size[:, ::-1].cumsum(1).max(0) > tail).argmax()))


class Chain:
    """A policy fed by a detection process, or by a rate that depends on the number detected."""

    def __init__(self, feed: Detection | Rate, policy: Policy, backlog: int, tolerance: float, *, counted: bool):
        self.feed = feed
        self.policy = policy
        self.backlog = backlog
        self.tolerance = tolerance
        self.counted = counted  # whether the number detected is part of the state
        self.budget = Budget()
        self.states = 0  # the largest box of one draw

    def follow(self, times: np.ndarray) -> Iterator[StateProbabilities]:
        """Solve from times[0], for every draw."""
        faults = self._faults(times[0], times[-1])
        faults += added_faults(self.policy, faults.max() + self.backlog, times[0], times[-1])
        check_faults(faults if self.counted else faults + self.backlog, counted=self.counted)
        order = np.argsort(-faults)
        while len(order):
            # A rough size of the widest box, which only decides how many draws are solved together.
            width = 40 + min(faults[order[0]], 300) + 12 * math.sqrt(faults[order[0]] + self.backlog)
            phases = min(self.policy.servers, width + self.backlog) + 1 if self.policy.delay else 1
            batch = max(1, int(BATCH_STATES / (width ** (1 + self.counted) * phases)))
            self.budget = Budget()
            yield from self._follow(order[:batch], times)
            order = order[batch:]

    def _faults(self, start: float, end: float) -> np.ndarray:
        """The detections that each draw expects; for a rate by the number detected, a rough Euler estimate."""
        if isinstance(self.feed, Detection):
            return np.diff(self.feed.expected(np.array([start, end])))[:, 0]
        found = np.zeros(1)
        edges = start + (end - start) * np.r_[0, np.geomspace(1e-6, 1, 400)]
        for early, late in pairwise(edges):
            rate = user_rate(self.feed, found.astype(int) + self.backlog, (early + late) / 2, "detection rate")
            found += np.minimum(rate * (late - early), 10)
        return found

    def _cuts(self, rows: np.ndarray, start: float, end: float, depth: int = 0) -> list[float]:
        """Inner times that keep each stretch's box small, and let no burst of detections slip between two steps."""
        if not isinstance(self.feed, Detection):
            return list(np.linspace(start, end, 9)[1:-1])
        cells = np.diff(self.feed.expected(np.linspace(start, end, 33))[rows])
        total = np.maximum(cells.sum(1), 0)
        crowd: float = COUNTED_CROWD if self.counted else CROWD
        if depth > 4:  # by now the scatter of all the detections sets the size of a box, and more cuts gain little
            crowd += 4 * math.sqrt(total.max() * 2**depth)
        crowded = total.max() > crowd
        burst = depth < 24 and (cells[:, 1:].max(1) > 0.5 * total + 1e-6).any()
        hidden = depth < 24 and (cells[:, 0] > 0.9 * total + 1e-6).any()
        if depth >= 60 or not (crowded or burst or hidden):
            return []
        middle = (start + end) / 2
        return [*self._cuts(rows, start, middle, depth + 1), middle, *self._cuts(rows, middle, end, depth + 1)]

    def _follow(self, rows: np.ndarray, times: np.ndarray) -> Iterator[StateProbabilities]:
        cuts = {times[0], times[-1], *times[128::128], *self._cuts(rows, times[0], times[-1])}
        if times[0] < self.policy.start < times[-1]:
            cuts.add(self.policy.start)
        tail = self.tolerance / (10 * len(cuts))
        p = np.ones((len(rows), 1, 1, 1))  # the probabilities at the start of a stretch
        corner = (0, self.backlog)  # the detected and pending counts of their first state
        lost = np.zeros((len(rows), 1))
        done = 0  # how many of the times are reported
        for start, end in pairwise(sorted(cuts)):
            stop = int(np.searchsorted(times, end, side="right"))
            box, path = self._advance(rows, p, corner, np.r_[start, times[done:stop], end], tail)
            inner = path[:, :, : len(box.detected) - self.counted, box.floor : -1]
            mass = inner.sum(-1)
            gone = lost + box.on_rim(path)
            detected, pending = box.detected[: inner.shape[2]], box.pending[box.floor : -1]
            if stop > done:
                kept = np.maximum(mass[:, :-1], 0)
                kept /= kept.sum((2, 3), keepdims=True)
                yield StateProbabilities(rows, slice(done, stop), detected, pending, kept, np.maximum(gone[:, :-1], 0))
            across, down = _support(mass[:, -1].sum(2), tail), _support(mass[:, -1].sum(1), tail)
            p = inner[:, -1, across, down]
            corner = (detected[across][0], pending[down][0])
            done = stop
            lost = gone[:, -1:] + (mass[:, -1].sum((1, 2)) - p.sum((1, 2, 3)))[:, None]

    def _advance(
        self, rows: np.ndarray, p: np.ndarray, corner: tuple[int, int], times: np.ndarray, tail: float
    ) -> tuple[Box, np.ndarray]:
        """Solve one stretch, on a larger box each time that too much reaches the rim."""
        policy = self.policy
        span = times[-1] - times[0]
        working = times[0] >= policy.start
        if isinstance(self.feed, Detection):
            more = _reach(max(float(np.diff(self.feed.expected(times[[0, -1]]))[rows].max()), 0), tail)
        else:
            more = FIRST_MARGIN
        deeper = min(more, FIRST_MARGIN) if self.counted or policy.delay else more
        lowest = corner[1] - 1  # the rim lies just outside the states that can be reached
        if working:
            if callable(policy.rate) or math.isinf(policy.servers):
                lowest = 0
            else:
                lowest -= _reach(policy.rate / (1 + policy.rate * policy.delay) * policy.servers * span, tail)
                lowest -= int(policy.servers) if policy.delay else 0
        # A user's rate may jump, and a long step could pass over a short burst.
        least_steps = 200 if callable(policy.rate) else 16 if isinstance(self.feed, Detection) else 25
        while True:
            detected = range(corner[0], corner[0] + p.shape[1] + more) if self.counted else range(1)
            box = Box(policy, detected, range(max(lowest, 0), corner[1] + p.shape[2] + deeper), self.counted)
            first = np.zeros((len(rows), *box.shape))
            offset = corner[1] - box.pending[0]
            phases = min(p.shape[3], box.shape[2])
            first[:, : p.shape[1], offset : offset + p.shape[2], :phases] = p[..., :phases]
            equations = Forward(box, len(rows), self._arrivals(box, rows, times), times[0], self.budget)
            path = equations.solve(first, times[1:], self.tolerance, least_steps=least_steps)
            wide = self.counted and path[:, -1, -1].sum((1, 2)).max() > 2 * tail
            deep = path[:, -1, :, -1].sum((1, 2)).max() > 2 * tail
            if not (wide or deep):
                self.states = max(self.states, math.prod(box.shape))
                return box, path
            if wide:
                more *= 2
            if deep:
                deeper *= 2

    def _arrivals(self, box: Box, rows: np.ndarray, times: np.ndarray) -> Callable[[float], Any]:
        feed = self.feed
        if isinstance(feed, Detection):
            return feed.arrivals(rows, times[0], times[-1])
        counts = box.detected + self.backlog
        each = box.shape[1] * box.shape[2]
        return lambda time: user_rate(feed, counts, time, "detection rate").repeat(each)
