"""Correction mechanisms made from a user's functions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.custom_curves import DELTA, START, accumulate
from bayes_srgm.families.fixtimes import CONVOLUTION, Memoryless, RandomDelay
from bayes_srgm.families.formula import Formula
from bayes_srgm.families.mechanisms import Delay, Mechanism
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import Parameter
from bayes_srgm.families.quadrature import gauss

WITHIN = gauss(16, grading=3)
LOG_AGES = (np.log(1e-12), np.log(1e15))  # between which a quantile is sought
HALVINGS = 40  # of that range
_NOW = "upper limit"  # goes with the parameters, so that it gains their axis of nodes


@dataclass(eq=False)
class CorrectionRate(Memoryless):
    function: Formula
    parameters: tuple[Parameter, ...] = ()
    name = "correction rate"
    formula = "dm_c/dt = mu(t) (m_d - m_c)"

    def __post_init__(self) -> None:
        self.separable = set(self.function.names) <= {parameter.name for parameter in self.parameters}

    def fix_rate(self, edges: Array, p: Values) -> Array:
        return accumulate(self.function, edges[:-1], edges[1:], p, WITHIN) / (edges[1:] - edges[:-1])

    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        def part(s: np.ndarray, wide: Values) -> np.ndarray:
            waited = accumulate(self.function, s, wide[_NOW], wide, WITHIN)
            return curve.mean(s, wide) * self.function(s, wide) * np.exp(-waited)

        return accumulate(part, 0.0, t, {**p, _NOW: t}, CONVOLUTION)


@dataclass(eq=False)
class StatedDelay(Delay):
    function: Formula
    parameters: tuple[Parameter, ...] = ()
    name = "delay"
    formula = "m_d(t - delay(t))"

    def delay(self, t: Array, p: Values) -> Array:
        return self.function(ops.maximum(t, START), p)


@dataclass(eq=False)
class StatedCorrections(Mechanism):
    function: Formula
    parameters: tuple[Parameter, ...] = ()
    name = "corrected"
    formula = "m_c(t) - m_c(0)"

    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        return self.function(ops.maximum(t, START), p) - self.function(START, p)


@dataclass(eq=False)
class StatedBacklog(Mechanism):
    function: Formula
    parameters: tuple[Parameter, ...] = ()
    name = "backlog"
    formula = "m_d(t) - backlog(t)"

    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        return curve.mean(t, p) - self.function(ops.maximum(t, START), p)


@dataclass(eq=False)
class StatedFixTime(RandomDelay):
    """A user's distribution function G. If it stays below 1, the rest of the faults are never fixed."""

    function: Formula
    parameters: tuple[Parameter, ...] = ()
    name = "fix time"
    formula = "G * m_d"

    def __post_init__(self) -> None:
        self.separable = set(self.function.names) <= {parameter.name for parameter in self.parameters}

    def share(self, p: Values) -> Array:
        return 1.0

    def reached(self, age: Array, p: Values) -> Array:
        return self.function(ops.maximum(age, START), p)

    def log_tail(self, age: Array, p: Values) -> Array:
        return ops.log(ops.maximum(1 - self.reached(age, p), TINY))

    def log_density(self, age: Array, p: Values) -> Array:
        step = self.reached(age * (1 + DELTA), p) - self.reached(age * (1 - DELTA), p)
        return ops.log(ops.maximum(step, TINY) / (2 * DELTA * age))

    def quantile(self, u: np.ndarray, p: Values) -> np.ndarray:
        low, high = LOG_AGES
        for width in (high - low) * 0.5 ** np.arange(1, HALVINGS + 1):
            low = np.where(self.reached(np.exp(low + width), p) < u, low + width, low)
        return np.exp(low)

    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        """Integrated over the times of finding, since each quantile would take a search."""

        def found_and_fixed(s: np.ndarray, wide: Values) -> np.ndarray:
            return curve.rate(s, wide) * self.reached(wide[_NOW] - s, wide)

        return accumulate(found_and_fixed, 0.0, t, {**p, _NOW: t}, CONVOLUTION)
