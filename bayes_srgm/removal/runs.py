"""The random numbers of a simulation. Every team meets the same faults, each as hard for one team as for another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.prediction.detection import Detection
from bayes_srgm.removal.fixtime import UncertainFixTime

BATCH_CELLS = 1_500_000  # faults times runs in memory at once
BATCH_RUNS = 2_500  # more than this no longer fits the processor's cache
KEPT_CELLS = 5_000_000  # up to here, batches are kept for the next team; beyond, they are drawn again
# A fit has a few draws in which reports explode. Such a run gets no more than this many times the faults of a bad but
# plausible one, which swamps the same teams and keeps the simulation within its limits.
FLOOD = 4


class Batch:
    """Some runs. Arrays are by fault and run."""

    def __init__(self, runs: np.ndarray, found: np.ndarray, seeds: np.random.SeedSequence) -> None:
        hardness, luck, self._parameters = seeds.spawn(3)
        self.runs = runs
        self.found = found
        self.luck = np.random.default_rng(luck).random(found.shape, dtype=np.float32)
        self._hardness = np.random.default_rng(hardness).random(found.shape)
        self._durations: dict[Any, np.ndarray] = {}

    def rng(self, *keys: int) -> np.random.Generator:
        """A generator that gives every team the same numbers."""
        return np.random.default_rng([*self._parameters.generate_state(4), *keys])

    def durations(self, fix_time: Any, stream: int) -> np.ndarray:
        """How long each fault takes with this fix time. Uncertain parameters come from the numbered stream."""
        if fix_time not in self._durations:
            with np.errstate(all="ignore"):
                if isinstance(fix_time, UncertainFixTime):
                    times = fix_time.by_run(self._hardness, self.rng(stream))
                else:
                    times = np.asarray(fix_time.ppf(self._hardness), dtype=float)
            if not (times >= 0).all():
                raise InputError("A fix-time distribution gave a negative or missing time. Use one that starts at 0.")
            self._durations[fix_time] = np.minimum(times, 1e100)
        return self._durations[fix_time]


class Runs:
    """Detection times up to `end`, after `backlog` faults that are open at the start. Run i uses draw i % draws."""

    def __init__(self, detection: Detection, end: float, backlog: int, count: int, seed: int) -> None:
        self.detection = detection
        self.backlog = backlog
        self.seed = seed
        expected = detection.expected(np.array([end]))[:, 0]
        self.expected = np.resize(np.minimum(expected, FLOOD * (np.quantile(expected, 0.95) + 100)), count)
        self.sizes = np.ceil(self.expected + 7.5 * np.sqrt(self.expected) + 20)  # passed with chance below 1e-12
        self.cells = float((self.sizes + backlog).sum())
        self._kept: list[Batch] = []

    def __iter__(self) -> Iterator[Batch]:
        if self.cells > KEPT_CELLS:
            return self._draw()
        self._kept = self._kept or list(self._draw())
        return iter(self._kept)

    def _draw(self) -> Iterator[Batch]:
        order = np.argsort(-self.sizes, kind="stable")
        seeds = np.random.SeedSequence(self.seed)
        knots, means = self.detection.knots, self.detection.means
        while len(order):
            size = int(self.sizes[order[0]])
            runs, order = np.split(order, [int(np.clip(BATCH_CELLS // (size + self.backlog), 1, BATCH_RUNS))])
            arrivals, rest = seeds.spawn(2)
            # A Poisson process of rate 1, read off against m_d(t), is the detection process.
            levels = np.random.default_rng(arrivals).standard_exponential((size, len(runs))).cumsum(0)
            levels = levels[: max(1, int((levels <= self.expected[runs]).sum(0).max()))]
            times = np.array([np.interp(levels[:, i], means[run % len(means)], knots) for i, run in enumerate(runs)]).T
            found = np.where(levels <= self.expected[runs], times, np.inf)
            yield Batch(runs, np.r_[np.full((self.backlog, len(runs)), knots[0]), np.ascontiguousarray(found)], rest)
