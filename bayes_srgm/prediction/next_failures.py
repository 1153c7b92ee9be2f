"""The times of the coming failures, in the same futures that every other answer reads."""

from __future__ import annotations

import numpy as np

from bayes_srgm.prediction.ensemble import Part
from bayes_srgm.prediction.future import Future

HALVINGS = 30  # of a period, which places a failure to within a billionth of it


def next_failures(future: Future, count: int) -> np.ndarray:
    """By draw, the times of the next `count` detections; infinite for one that this future does not hold."""

    def compute(part: Part) -> list[np.ndarray]:
        path = future.paths.get(part.number)
        return [path.next_failures(count) if path else _placed(future, part, count)]

    return future.ensemble.gather(compute)[0]


def _placed(future: Future, part: Part, count: int) -> np.ndarray:
    """Given a period's count, its failures fall independently, in proportion to the curve's rate.

    The first of n uniform points lies at 1 - U^(1/n) of the way, and the others are uniform in what is left.
    """
    found = future.found[part.rows]
    rng = future.ensemble.rng("future", part.number, 3)
    rows = np.arange(len(found))
    running = np.cumsum(found, axis=1)
    times = np.zeros((len(found), count))
    share = np.zeros(len(found))  # of its period's expected count, at the last failure
    last_period = np.zeros(len(found), dtype=int)
    for k in range(count):
        period = np.minimum((running <= k).sum(axis=1), found.shape[1] - 1)
        left = running[rows, period] - k
        passed = np.where(period == last_period, share, 0.0)
        share = 1 - (1 - passed) * rng.random(len(found)) ** (1 / np.maximum(left, 1))
        placed = _within(future, part, future.edges[np.column_stack([period, period + 1])], share)
        times[:, k] = np.where(left > 0, placed, np.inf)
        last_period = period
    return times


def _within(future: Future, part: Part, ends: np.ndarray, share: np.ndarray) -> np.ndarray:
    """For each draw, the time between its two `ends` by which this share of the period's expected count has come."""
    curve = future.curve(part)
    low, high = ends.T
    goal = share * curve.amount("increments", ends)[:, 0]
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        early = curve.amount("increments", np.column_stack([ends[:, 0], middle]))[:, 0] < goal
        low, high = np.where(early, middle, low), np.where(early, high, middle)
    return high
