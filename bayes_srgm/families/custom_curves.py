"""Detection curves made from a user's functions, by the routes of Lo's unified scheme."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve, FiniteCurve
from bayes_srgm.families.formula import Formula
from bayes_srgm.families.lag import LagCurve
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import Parameter
from bayes_srgm.families.quadrature import Rule, gauss, integrate, tanh_sinh

START = 1e-30  # stands in for time 0, where a formula may be singular; its tenth power is still a number
LADDER = np.geomspace(1e-12, 1e100, 225)  # the times along which a limit is sought
ACCUMULATION = tanh_sinh(61)
MOST_AT_ONCE = 1_000_000  # values of an integrand
STEPS = np.arange(1.0, 257.0)  # whose weights are multiplied one by one; later ones are integrated
LATE = gauss(12, grading=3)
FASTEST = 1e40  # a mean that explodes goes on at this rate, so that it stays a number and keeps rising
HALVINGS = 20
DELTA = 1e-5  # the relative step of a central difference


def accumulate(
    integrand: Callable[[Array, Values], Array], low: Array, high: Array, p: Values, rule: Rule = ACCUMULATION
) -> Array:
    """The integral from `low` to `high`. For many draws and times it goes node by node, which takes little memory."""
    arrays = (low, high, *p.values())
    if ops.symbolic(*arrays) or np.prod(np.broadcast_shapes(*map(np.shape, arrays))) * len(rule[0]) < MOST_AT_ONCE:
        wide = ops.expand_all(p)
        return integrate(lambda s: integrand(ops.maximum(s, START), wide), low, high, rule)
    width = high - low
    return width * sum(share * integrand(np.maximum(low + width * x, START), p) for x, share in zip(*rule, strict=True))


class Pace(NamedTuple):
    """B(t), the detection effort that a fault has met by time t, and its derivative."""

    cumulative_hazard: Callable[[Array, Values], Array]
    hazard: Callable[[Array, Values], Array]


def continuous(rate: Formula) -> Pace:
    """B(t) is the integral of the detection rate."""
    return Pace(lambda t, p: accumulate(rate, 0.0, t, p), lambda t, p: rate(ops.maximum(t, START), p))


def discrete(weight: Formula) -> Pace:
    """exp(-B(i)) is the product of the first i weights. Within a step, B grows evenly."""

    def hazard(t: Array, p: Values) -> Array:
        return -ops.log(weight(ops.maximum(-ops.floor(-t), 1.0), p))

    def cumulative_hazard(t: Array, p: Values) -> Array:
        wide = ops.expand_all(p)
        early = ops.minimum(t, STEPS[-1])
        step = ops.maximum(-ops.floor(-early), 1.0)
        sums = ops.cumsum(-ops.log(weight(STEPS, wide)), axis=-1)
        late = accumulate(lambda s, q: -ops.log(weight(s + 0.5, q)), STEPS[-1], ops.maximum(t, STEPS[-1]), p, LATE)
        return ops.take(sums, step - 1) - (step - early) * hazard(early, p) + late

    return Pace(cumulative_hazard, hazard)


@dataclass(eq=False)
class Stated(DetectionCurve):
    """A curve whose parameters are given. If its `size` is not among them, it gets the usual prior."""

    name: str
    shape: tuple[Parameter, ...] = field()

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        stated = not self.size[0] or any(parameter.name == self.size[0] for parameter in self.shape)
        return self.shape if stated else super().parameters


@dataclass(eq=False)
class RateCurve(Stated, FiniteCurve):
    pace: Pace
    formula = "a (1 - exp(-B(t)))"

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return self.pace.cumulative_hazard(t, p)

    def hazard(self, t: Array, p: Values) -> Array:
        return self.pace.hazard(t, p)


@dataclass(eq=False)
class QuasiArithmetic(Stated):
    """m(t) - m0, where g(m) moves from g(m0) toward g(a). The m0 faults of time 0 are no part of a history."""

    pace: Pace
    g: Formula
    formula = "g^-1(g(a) + (g(m0) - g(a)) exp(-B(t))) - m0"

    def _left(self, t: Array, p: Values) -> tuple[Array, Array]:
        """g(a) - g(m), and a - m. Bisection inverts g, and a last interpolation carries the gradient."""
        a, m0 = p["a"], p.get("m0", 0.0)
        top = self.g(a, p)
        span = top - self.g(m0, p)
        goal = ops.exp(-ops.minimum(self.pace.cumulative_hazard(t, p), 200.0))

        def gap(share: Array) -> Array:
            return (top - self.g(a * (1 - share) + m0 * share, p)) / span

        low = ops.zeros_like(goal)
        for width in 0.5 ** np.arange(1, HALVINGS + 1):
            low = ops.where(gap(low + width) < goal, low + width, low)
        below = gap(low)
        return span * goal, (a - m0) * (low + width * (goal - below) / (gap(low + width) - below))

    def remaining(self, t: Array, p: Values) -> Array:
        return self._left(t, p)[1]

    def mean(self, t: Array, p: Values) -> Array:
        return p["a"] - p.get("m0", 0.0) - self.remaining(t, p)

    def rate(self, t: Array, p: Values) -> Array:
        gap, left = self._left(t, p)
        m = p["a"] - left
        step = DELTA * (m + 1e-3 * p["a"])
        low, high = ops.maximum(m - step, p.get("m0", 0.0)), ops.minimum(m + step, p["a"])
        return self.pace.hazard(t, p) * gap * (high - low) / (self.g(high, p) - self.g(low, p))


@dataclass(eq=False)
class MeanCurve(Stated):
    """A user's m(t), less its value at time 0."""

    function: Formula
    size: tuple[str, str] = ("", "")
    finite: bool = True
    formula = "m(t) - m(0)"

    def _stated(self, t: Array, p: Values) -> Array:
        return self.function(ops.maximum(t, START), p) - self.function(START, p)

    def _total(self, p: Values) -> Array:
        """The largest value along the ladder, before the formula overflows."""
        wide = self._stated(LADDER, p)
        return ops.largest(ops.where(ops.absolute(wide) < np.inf, wide, 0.0), axis=-1, keepdims=wide.ndim > 1)

    def mean(self, t: Array, p: Values) -> Array:
        mean = self._stated(t, p)
        if ops.symbolic(mean) or (self.finite and np.isfinite(mean).all()):
            return mean
        if not self.finite:
            return np.fmin(mean, FASTEST * (t + 1))
        return np.where(np.isfinite(mean), mean, self._total(p))  # exp(b t) / (1 + exp(b t)) overflows at its limit

    def rate(self, t: Array, p: Values) -> Array:
        # At time 0 there is no central difference, and a step toward it would drown in rounding.
        t = t if ops.symbolic(t, *p.values()) else np.where(t > 0, t, self._last_below(1e-6, p))
        return ops.maximum(self.mean(t * (1 + DELTA), p) - self.mean(t * (1 - DELTA), p), 0.0) / (2 * DELTA * t)

    def _last_below(self, faults: Array, p: Values) -> np.ndarray:
        """The last time on the ladder by which no more than so many faults are expected."""
        wide = self._stated(LADDER, p)
        return LADDER[np.maximum(np.sum(wide <= faults, axis=-1, keepdims=wide.ndim > 1) - 1, 0)]

    def remaining(self, t: Array, p: Values) -> Array:
        return ops.maximum(self._total(p) - self.mean(t, p), 0.0) if self.finite else super().remaining(t, p)

    def hazard(self, t: Array, p: Values) -> Array:
        if not self.finite:
            return super().hazard(np.where(t > 0, t, self._last_below(1e-6, p)), p)
        # Once nearly every fault is found, rate over remaining is one rounding error over another.
        total = self._total(p)
        t = np.where(self.remaining(t, p) > 1e-7 * total, t, self._last_below(total * (1 - 1e-7), p))
        return self.rate(t, p) / np.maximum(self.remaining(t, p), TINY)


@dataclass(eq=False)
class StatedLag(LagCurve):
    """The scheme of Shu et al. (2009) with a user's backlog. Its priors must keep m_c from falling."""

    name: str
    stated: tuple[Parameter, ...]
    function: Formula
    formula = "dm_d/dt = b (a - m_c); m_c = m_d - backlog(t)"
    rule = gauss(96, grading=2)  # more nodes than usual, since we do not know where the backlog lies

    def __post_init__(self) -> None:
        self.backlog_uses_detection = bool({"a", "b"} & set(self.function.names))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        has_total = any(parameter.name == "a" for parameter in self.stated)
        return self.stated if has_total else (*self.stated, self.size_parameter)

    def height(self, p: Values) -> Array:
        return 1.0

    def log_lag(self, t: Array, p: Values) -> Array:
        return ops.log(ops.maximum(self.function(ops.maximum(t, START), p), TINY))

    def lag_growth(self, t: Array, p: Values) -> Array:
        return (self.log_lag(t * (1 + DELTA), p) - self.log_lag(t * (1 - DELTA), p)) / (2 * DELTA * t)

    def reach(self, p: Values) -> Array:
        return np.inf
