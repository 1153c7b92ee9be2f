"""A queue with unlike servers, stepped fault by fault for many runs at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# A rule sees when each debugger (row) is next free in each run (column), when work starts, and a uniform number.
# It marks the eligible debuggers, and the first of them takes the fault.
Rule = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


RULES: dict[str, Rule] = {
    "listed": lambda free, start, luck: free <= start,
    "fastest": lambda free, start, luck: free <= start,  # with the types sorted by their mean fix time
    "longest-idle": lambda free, start, luck: free <= free.min(0),  # before anyone has worked, the list's order decides
    "random": lambda free, start, luck: (passed := (free <= start).cumsum(0)) > luck * passed[-1],
}


class Served(NamedTuple):
    """By fault and run. A fault that is never detected has infinite times."""

    found: np.ndarray
    started: np.ndarray
    ended: np.ndarray
    by: np.ndarray  # the type that took it


def serve(found: np.ndarray, durations: list[np.ndarray], types: np.ndarray, rule: Rule, luck: np.ndarray) -> Served:
    """First come, first served. `durations[k]` is how long type k would take; `types` has an entry for each server."""
    faults, runs = found.shape
    free = np.full((len(types), runs), -np.inf)
    columns = np.arange(runs)
    started, ended = np.empty((2, *found.shape))
    by = np.empty(found.shape, dtype=np.intp)
    options = np.stack([of_type[:faults] for of_type in durations], axis=1)
    for fault in range(faults):
        started[fault] = start = np.maximum(found[fault], free.min(0))
        who = rule(free, start, luck[fault]).argmax(0)
        by[fault] = types[who]
        free[who, columns] = ended[fault] = start + options[fault, by[fault], columns]
    return Served(found, started, ended, by)


def by_priority(served: Served, turns: np.ndarray) -> Served:
    """The same work, with each start given to the oldest waiting fault of the lowest turn.

    A fix takes as long whatever its turn, and nobody idles while a fault waits, so the times of the starts stay.
    """
    faults, runs = turns.shape
    columns = np.arange(runs)
    lined_up = np.argsort(turns, axis=0, kind="stable")
    found = np.take_along_axis(served.found, lined_up, axis=0)
    sizes = np.array([(turns == turn).sum(0) for turn in range(turns.max() + 1)])
    stops = sizes.cumsum(0)
    heads = stops - sizes  # by turn and run, the place in the line of the next fault
    start_of = np.empty_like(lined_up)
    for start in range(faults):
        waiting = (heads < stops) & (found[np.minimum(heads, faults - 1), columns] <= served.started[start])
        turn = waiting.argmax(0)
        start_of[lined_up[heads[turn, columns], columns], columns] = start
        heads[turn, columns] += 1
    return Served(served.found, *(np.take_along_axis(values, start_of, axis=0) for values in served[1:]))
