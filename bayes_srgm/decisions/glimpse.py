"""The simulated futures at a time that may lie between two of their edges."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from bayes_srgm.prediction.future import Future


class Glimpse:
    """Each future at a time of its own. The faults of a step come at random times within it.

    Attributes:
        step, share: The step that holds each future's time, and how much of it has passed.
        in_step, so_far: The faults found in that step: in all, and by the time.
        before, new: The faults found since today: before that step, and by the time.
    """

    def __init__(self, future: Future, time: float | np.ndarray) -> None:
        edges = future.edges
        self.future = future
        self.rows = np.arange(len(future.found))
        time = np.broadcast_to(time, self.rows.shape)
        self.step = np.clip(np.searchsorted(edges, time, "right") - 1, 0, len(edges) - 2)
        self.share = np.clip((time - edges[self.step]) / np.diff(edges)[self.step], 0, 1)
        self._rng = future.ensemble.rng("steps", 1)
        self.in_step = future.found[self.rows, self.step].astype(np.int64)
        self.before = future.found[:, : self.step.max() + 1].cumsum(axis=1)[self.rows, self.step] - self.in_step
        self.so_far = self._rng.binomial(self.in_step, self.share)
        self.new = self.before + self.so_far

    def _ends(self, by_edge: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return by_edge[self.rows, self.step], by_edge[self.rows, self.step + 1]

    def undetected(self) -> np.ndarray:
        start, end = self._ends(self.future.undetected)
        with np.errstate(invalid="ignore"):  # without a total both are infinite
            gone = np.nan_to_num(start - end)
        passed = np.where(self.in_step > 0, self.so_far / np.maximum(self.in_step, 1), self.share)
        return start - np.round(gone * passed)

    @cached_property
    def backlog(self) -> np.ndarray:
        """It goes evenly from one edge to the next, and is rounded up or down at random."""
        start, end = self._ends(self.future.backlog)
        return np.floor(start + self.share * (end - start) + self._rng.random(len(self.rows)))

    @property
    def unwaived(self) -> np.ndarray:
        """The open faults that the criteria count."""
        return self.backlog - self.future.history.waived_now

    def nearby(self, by_edge: np.ndarray) -> np.ndarray:
        """For each future, its value at one of the two edges around its time. A mean of both would scatter less."""
        start, end = self._ends(by_edge)
        return np.where(self._rng.random(len(self.rows)) < self.share, end, start)

    def left(self) -> np.ndarray:
        """The faults left: undetected plus open."""
        return self.undetected() + self.backlog * self.future.counts_open[:, 0]


def found_between(future: Future, start: float | np.ndarray, end: float | np.ndarray) -> np.ndarray:
    """Draws of the faults found between two times."""
    first, last = Glimpse(future, start), Glimpse(future, end)
    rng = future.ensemble.rng("steps", 3)
    share_of_rest = np.clip((last.share - first.share) / np.maximum(1 - first.share, 1e-12), 0, 1)
    within_a_step = rng.binomial(first.in_step - first.so_far, share_of_rest)
    across_steps = last.before + rng.binomial(last.in_step, last.share) - first.new
    return np.where(first.step == last.step, within_a_step, across_steps)
