"""The Monte Carlo error of a date, and more futures where they would steady one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.search import crossing

STEADY = 0.03  # a wait with this relative error stays within a tenth over seeds
STEADY_PERIODS = 1 / 3  # and one with this error within a period
BLOCKS = 40  # of consecutive draws. Their scatter takes in the chains' autocorrelation, which more futures cannot mend
MOST_BATCHES = 3  # of futures, each with one for every draw
NEAR = 5  # a date more than this many histories ahead is nothing to plan on, and gets no more futures

_further: WeakKeyDictionary[Future, dict[int, Future]] = WeakKeyDictionary()


def by_block(reached: np.ndarray) -> np.ndarray:
    """From whether each draw has got there by each edge, the share of each block of draws that has."""
    return np.array([block.mean(axis=0) for block in np.array_split(reached, BLOCKS)])


def error(future: Future, blocks: np.ndarray, level: float) -> float:
    """The error of the time at which the share reaches a level, in units of what is tolerable."""
    edges = future.edges
    share = blocks.mean(axis=0)
    two_errors = 2 * blocks.std(axis=0, ddof=1) / np.sqrt(BLOCKS)
    early, time, late = (crossing(edges, share + side * two_errors, level) for side in (1, 0, -1))
    if early is None:
        return 0.0
    if time is None or late is None:
        return np.inf
    standard_error = (late - early) / 4
    return standard_error / max(STEADY * (time - edges[0]), STEADY_PERIODS * future.history.period)


def steadied(future: Future, reached: Callable[[Future], np.ndarray], levels: Sequence[float]) -> np.ndarray:
    """The shares by block, over as many batches of futures as the times of these levels need."""
    batches = [by_block(reached(future))]

    def needs_more(level: float) -> bool:
        blocks = np.mean(batches, axis=0)
        time = crossing(future.edges, blocks.mean(axis=0), level)
        return time is not None and time <= (1 + NEAR) * future.history.end and error(future, blocks, level) > 1

    while len(batches) < MOST_BATCHES and any(map(needs_more, levels)):
        known = _further.setdefault(future, {})
        batch = len(batches)
        if batch not in known:
            known[batch] = future.again(future.ensemble.anew(batch))
        batches.append(by_block(reached(known[batch])))
    return np.mean(batches, axis=0)


def firm(future: Future, times: np.ndarray, level: float) -> bool:
    """Whether another seed would give much the same quantile of these draws of a time."""
    return error(future, by_block(times[:, None] <= future.edges), level) <= 1
