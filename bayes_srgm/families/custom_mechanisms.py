"""Correction mechanisms made from a user's functions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.custom_curves import START, accumulate
from bayes_srgm.families.fixtimes import CONVOLUTION, Memoryless
from bayes_srgm.families.formula import Formula
from bayes_srgm.families.mechanisms import Delay
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import Parameter
from bayes_srgm.families.quadrature import gauss

WITHIN = gauss(16, grading=3)
_NOW = "upper limit"  # goes with the parameters, so that it gains their axis of nodes


@dataclass(eq=False)
class CorrectionRate(Memoryless):
    function: Formula
    parameters: tuple[Parameter, ...] = ()
    name, formula = "correction rate", "dm_c/dt = mu(t) (m_d - m_c)"

    def __post_init__(self) -> None:
        self.separable = set(self.function.names) <= {own.name for own in self.parameters}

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
    name, formula = "delay", "m_d(t - delay(t))"

    def delay(self, t: Array, p: Values) -> Array:
        return self.function(ops.maximum(t, START), p)
