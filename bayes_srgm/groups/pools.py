"""Which groups to fit as one for the whole.

A small group's upper tail rests on the priors, and a sum of many such tails gathers around their means, far above what
the same faults say when they are taken together. But one curve through a young group and several old ones would miss
the young one's rise. So the groups are divided into pools whose faults came at like times, in the manner of Scott and
Knott (1974), and each pool is fitted as one history.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeGuard

import numpy as np
from scipy import special

from bayes_srgm.decisions.verdict import typed
from bayes_srgm.errors import InputError
from bayes_srgm.groups.folder import Key
from bayes_srgm.history.history import History
from bayes_srgm.history.part import HistoryPart
from bayes_srgm.inference.spec import LEAST_FAULTS, LEAST_PERIODS
from bayes_srgm.reading.layouts.groups import Groups

Read = History | InputError
Pool = tuple[str, ...]  # the names of its groups

LEVEL = 0.005  # the chance that groups of one process pass for different, at each size of cut
LEAST_GAP = 0.5  # in standard deviations; about that between two exponential curves, one twice as slow as the other
LEAST_SIDE = 5  # faults
_DISPENSABLE = ("records", "witness")  # the parts of a history that a sum of counts can do without


def _scores(counts: np.ndarray) -> np.ndarray:
    """How late each period is: the mean normal score of its faults' ranks, scaled to a variance of 1."""
    shares = np.r_[0, np.cumsum(counts)] / counts.sum()
    density = np.exp(-(special.ndtri(shares) ** 2) / 2)
    scores = -np.diff(density) / np.maximum(counts, 1)
    return scores / (np.sqrt(np.average(scores**2, weights=counts)) or 1.0)


def divided(counts: Mapping[str, np.ndarray]) -> list[list[str]]:
    """The names in pools, the youngest pool first. `counts` holds each group's faults in the same periods.

    The groups are ordered by how late their faults came, and cut where the two sides differ most clearly, if that
    difference is both large and beyond chance. Each side is then divided in turn.
    """
    names = sorted(counts)
    table = np.array([counts[name] for name in names], float)
    sizes = table.sum(axis=1)
    if len(names) < 2 or not sizes.any():
        return [names]
    sums = table @ _scores(table.sum(axis=0))
    order = np.argsort(-sums / np.maximum(sizes, 1), kind="stable")
    # For each place of a cut: the groups on the young side, the sum of their scores, and the faults on each side.
    taken = np.arange(1, len(names))
    late = np.cumsum(sums[order])[:-1]
    young = np.cumsum(sizes[order])[:-1]
    old = sizes.sum() - young
    variance = 1 / np.maximum(young, 1) + 1 / np.maximum(old, 1)
    gap = late * variance  # between the sides' mean scores, since all the scores add to 0
    # The order was taken from the data, so allow for every other way to choose as many groups.
    ways = -np.log(len(names) + 1) - special.betaln(taken + 1, len(names) - taken + 1)
    chance = ways + special.log_ndtr(-gap / np.sqrt(variance))
    chance[(gap < LEAST_GAP) | (np.minimum(young, old) < LEAST_SIDE)] = 0
    if chance.min() > np.log(LEVEL):
        return [names]
    sides = np.split(order, [chance.argmin() + 1])
    return [pool for side in sides for pool in divided({names[i]: table[i] for i in side})]


def enough(history: Read) -> bool:
    """Whether there is enough to fit."""
    if isinstance(history, InputError):
        return False
    return history.detected.sum() >= LEAST_FAULTS and len(history.detected) >= LEAST_PERIODS


def _one_table(histories: Mapping[str, Read]) -> TypeGuard[Groups]:
    return isinstance(histories, Groups) and histories.intact


def _together(groups: Groups, names: Sequence[str], without: Sequence[str] = ()) -> Read:
    try:
        return groups.together(names, without)
    except InputError as error:
        return error


def alone(histories: Mapping[str, Read]) -> dict[str, Read]:
    """Each group as `where` reads it, with a start and periods of its own, if these came from `read_groups`."""
    if not _one_table(histories):
        return dict(histories)
    read = {name: _together(histories, [name]) for name in histories}
    return {name: one if isinstance(one, InputError) else replace(one, name=name) for name, one in read.items()}


def _plain(history: History) -> bool:
    """Whether its counts say all that a fit needs of it: it has no opening backlog, no effort and so on."""
    parts = [
        value for name, value in vars(history).items() if isinstance(value, HistoryPart) and name not in _DISPENSABLE
    ]
    return not (parts or history.plan or history.undated or history.waived_now)


def _added(histories: Sequence[History]) -> History:
    first = histories[0]
    detected = np.sum([one.detected for one in histories], axis=0)
    fixes = [one.corrected for one in histories if one.corrected is not None]
    corrected = np.sum(fixes, axis=0) if fixes else None
    common = tuple(warning for warning in first.warnings if all(warning in one.warnings for one in histories))
    return History(
        "counts",
        first.edges,
        detected,
        corrected,
        unit=first.unit,
        start=first.start,
        warnings=common,
        milestones=first.milestones,
    )


def _same(pool: Read, group: Read) -> bool:
    """Whether a pool of one group kept all of its bugs."""
    if isinstance(pool, InputError) or isinstance(group, InputError):
        return pool is group
    return (pool.detected.sum(), pool.open_now) == (group.detected.sum(), group.open_now)


def _filled(pools: Sequence[list[str]], joined: Callable[[list[str], list[str]], Read]) -> dict[Pool, Read]:
    """Each pool's history, without the bugs of the pools before it. One that is left too thin joins a neighbour."""
    filled: dict[Pool, Read] = {}
    names: list[str] = []

    def taken() -> list[str]:
        return [name for pool in filled for name in pool]

    for pool in pools:
        names = sorted([*names, *pool])
        if enough(history := joined(names, taken())):
            filled[tuple(names)] = history
            names = []
    if names:
        names = sorted([*names, *(filled.popitem()[0] if filled else ())])
        filled[tuple(names)] = joined(names, taken())
    return filled


def counted_twice(histories: Mapping[str, Read], pooling: bool) -> list[str]:
    """The groups whose shared bugs the whole counts more than once. Only their table could tell which those are."""
    if pooling and _one_table(histories):
        return []
    notes = {name: typed(one.notes) for name, one in histories.items() if isinstance(one, History)}
    return [name for name, listed in notes.items() if any(note.code == "shared-bugs" for note in listed)]


def pooled(histories: Mapping[str, Read], apart: Mapping[str, Read]) -> dict[Key, Read]:
    """The histories that make up the whole: by a pool's names, or by a group's name if its history `apart` serves."""
    read = {name: one for name, one in sorted(histories.items()) if isinstance(one, History)}
    if read and _one_table(histories) and all(one.kind == "records" for one in read.values()):
        pools = divided({name: one.detected for name, one in read.items()})
        # A group with no bug in the window could not be read alone, but it spoils no pool.
        empty = [name for name in histories if name not in read]
        pools[-1] += empty if isinstance(_together(histories, pools[-1] + empty), History) else []
        filled = _filled(pools, lambda names, without: _together(histories, names, without))
    else:
        alike: dict[object, dict[str, np.ndarray]] = {}
        for name, one in read.items():
            axis = one.edges.tobytes(), one.start, one.unit, one.kind, one.corrected is None, one.milestones
            alike.setdefault(axis if _plain(one) else name, {})[name] = one.detected

        def joined(names: list[str], without: list[str]) -> Read:
            return apart[names[0]] if len(names) == 1 else _added([read[name] for name in names])

        filled = {pool: one for counts in alike.values() for pool, one in _filled(divided(counts), joined).items()}
    placed = {name for pool in filled for name in pool}
    filled |= {(name,): one for name, one in apart.items() if name not in placed}
    return {pool[0] if len(pool) == 1 and _same(one, apart[pool[0]]) else pool: one for pool, one in filled.items()}
