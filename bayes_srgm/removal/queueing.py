"""A first-come, first-served queue with unlike servers, stepped fault by fault for many runs at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# A rule sees when each debugger (row) is next free in each run (column), when work starts, and a uniform number.
# It marks the eligible debuggers, and the first of them takes the fault.
Rule = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def _any_free(free: np.ndarray, start: np.ndarray, luck: np.ndarray) -> np.ndarray:
    return free <= start


def _longest_idle(free: np.ndarray, start: np.ndarray, luck: np.ndarray) -> np.ndarray:
    # Before anyone has worked all are equally idle, and the order of the list decides.
    return free <= free.min(0)


def _at_random(free: np.ndarray, start: np.ndarray, luck: np.ndarray) -> np.ndarray:
    passed = (free <= start).cumsum(0)
    return passed > luck * passed[-1]


RULES: dict[str, Rule] = {
    "listed": _any_free,
    "fastest": _any_free,  # with the types sorted by their mean fix time
    "longest-idle": _longest_idle,
    "random": _at_random,
}


class Served(NamedTuple):
    """By fault and run. A fault that is never detected has infinite times."""

    found: np.ndarray
    started: np.ndarray
    ended: np.ndarray
    by: np.ndarray  # the type that took it


def serve(found: np.ndarray, durations: list[np.ndarray], types: np.ndarray, rule: Rule, luck: np.ndarray) -> Served:
    """Run the queue. `durations[k]` is how long type k would take, and `types` has one entry for each debugger."""
    faults, runs = found.shape
    free, columns = np.full((len(types), runs), -np.inf), np.arange(runs)
    rank = np.arange(len(types), 0, -1, dtype=np.int16)[:, None]
    started, ended, by = np.empty_like(found), np.empty_like(found), np.empty(found.shape, dtype=np.intp)
    options = np.stack([own[:faults] for own in durations], axis=1)
    for fault in range(faults):
        start = np.maximum(found[fault], free.min(0), out=started[fault])
        who = len(types) - (rule(free, start, luck[fault]) * rank).max(0).astype(np.intp)
        by[fault] = types[who]
        ended[fault] = start + options[fault].take(by[fault] * runs + columns)
        free.put(who * runs + columns, ended[fault])
    return Served(found, started, ended, by)
