"""Code drops: each build with new features adds a pool of faults.

A pool is found along the same curve as the first build's, from the time of its drop on, and on the same clock:

    m_d(t) = m(t) + drop_1 m(t - t_1) + drop_2 m(t - t_2) + ...

The pool of a planned drop counts among the faults still to be found, since the release will hold it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve, FittingSize
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import Parameter, Scale, Unit
from bayes_srgm.history.milestones import Drop

# No public table records its drops, so these three are a judgement. Spreads are on the log scale.
USUAL_SIZE = 0.3  # as a share of the first build; with the spread, 90% of first drops lie between 0.06 and 1.6
SIZE_SPREAD = 1.0
STATED_SPREAD = 0.15  # a size that the team states is taken as right to within about a quarter


def size_name(number: int) -> str:
    """The parameter of a drop's size. Drops count from 1."""
    return f"drop_{number}"


def _reading_name(number: int) -> str:
    return f"reading of drop {number}"


@dataclass(frozen=True)
class _LikeEarlierDrops:
    """The geometric mean of the usual size and those of the drops before this one."""

    number: int

    def __call__(self, scale: Scale, p: Values) -> Array:
        logs = [ops.log(p[size_name(earlier)]) for earlier in range(1, self.number)]
        return ops.exp(sum(logs, ops.log(USUAL_SIZE)) / self.number)


def _size_parameter(number: int, stated: float | None) -> Parameter:
    name = size_name(number)
    meaning = f"faults of code drop {number}, as a multiple of the first build's"
    if stated is not None:
        return Parameter(name, meaning, stated, STATED_SPREAD)
    if number == 1:
        return Parameter(name, meaning, USUAL_SIZE, SIZE_SPREAD)
    return Parameter(name, meaning, 1.0, SIZE_SPREAD, Unit("the size of earlier drops", _LikeEarlierDrops(number)))


class Pool(NamedTuple):
    """One build's faults: their `size` relative to the first's, their `age` at each time, and their curve's `p`."""

    size: Array
    age: Array
    arrived: Array
    p: Values


@dataclass(unsafe_hash=True)
class WithDrops(DetectionCurve):
    """A curve with further pools. Two that differ only in their `times` are equal, and share one graph."""

    curve: DetectionCurve
    stated_sizes: tuple[float | None, ...]
    times: Sequence[Array] = field(compare=False)

    def __post_init__(self) -> None:
        self.name = self.curve.name
        self.formula = self.curve.formula
        self.size = self.curve.size
        self.finite = self.curve.finite
        self.moment = self.curve.moment

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        sizes = [_size_parameter(number, stated) for number, stated in enumerate(self.stated_sizes, 1)]
        return *sizes, *map(self._sized_with_drops, self.curve.parameters)

    def _sized_with_drops(self, parameter: Parameter) -> Parameter:
        """The faults found come from all the pools, so the first one's usual size is smaller."""
        if not isinstance(parameter.unit.size, FittingSize):
            return parameter
        return replace(parameter, unit=parameter.unit._replace(size=FittingSize(self)))

    def dated(self, scale: Scale) -> WithDrops:
        return replace(self, times=[scale.dates["drops"][i] for i in range(len(self.stated_sizes))])

    @property
    def bare(self) -> DetectionCurve:
        return self.curve

    def relaxed(self, parameter: Parameter) -> Parameter:
        return self.curve.relaxed(parameter)

    def on_clock(self, p: Values, reading_at: Callable[[Array], Array]) -> Values:
        readings = {
            _reading_name(number): reading_at(time + ops.zeros_like(p[size_name(number)]))  # shaped like a parameter
            for number, time in enumerate(self.times, 1)
            if size_name(number) in p
        }
        return {**self.curve.on_clock(p, reading_at), **readings}

    def _pools(self, t: Array, p: Values) -> Iterator[Pool]:
        yield Pool(1.0, t, np.array(True), p)
        for number, time in enumerate(self.times, 1):
            start = p.get(_reading_name(number), time)
            yield Pool(p[size_name(number)], ops.maximum(t - start, 0.0), t > start, self.curve.started_at(start, p))

    def _of_all(self, formula: Callable[[Array, Values], Array], t: Array, p: Values) -> Array:
        return sum(pool.size * formula(pool.age, pool.p) for pool in self._pools(t, p))

    def _of_arrived(self, formula: Callable[[Array, Values], Array], t: Array, p: Values) -> Array:
        return sum(ops.where(pool.arrived, pool.size * formula(pool.age, pool.p), 0.0) for pool in self._pools(t, p))

    def mean(self, t: Array, p: Values) -> Array:
        return self._of_all(self.curve.mean, t, p)

    def increments(self, edges: Array, p: Values) -> Array:
        return self._of_all(self.curve.increments, edges, p)

    def remaining(self, t: Array, p: Values) -> Array:
        return self._of_all(self.curve.remaining, t, p)

    def rate(self, t: Array, p: Values) -> Array:
        return self._of_arrived(self.curve.rate, t, p)

    def hazard(self, t: Array, p: Values) -> Array:
        """The mean over the faults that are in the product by then. Without a total, that of the first build's."""
        if not self.finite:
            return self.curve.hazard(t, p)
        return self.rate(t, p) / ops.maximum(self._of_arrived(self.curve.remaining, t, p), TINY)


def without_drops(p: Values, drops: Sequence[Drop]) -> Values:
    """The parameters under which these drops bring no faults."""
    return {**p, **{size_name(number): np.zeros((1, 1)) for number in range(1, len(drops) + 1)}}


def with_drops(curve: DetectionCurve, drops: Sequence[Drop]) -> DetectionCurve:
    """The curve with a pool for each drop, if it can take any."""
    if not drops or not curve.takes_drops:
        return curve
    return WithDrops(curve, tuple(drop.size for drop in drops), [drop.at for drop in drops])
