"""Correction mechanisms: how m_c(t) follows from any detection curve."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.ages import Grain, Waiting
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import ONE, SPAN, Parameter, Unit
from bayes_srgm.history.history import History

# From a future period's index and each draw's detections by every edge up to its start, to its `chances`.
Stepper = Callable[[int, np.ndarray], tuple[np.ndarray, np.ndarray]]


class Mechanism(ABC):
    name: str
    formula: str
    parameters: tuple[Parameter, ...] = ()
    separable = False  # whether corrections, given the detections seen, say nothing about the detection curve
    timed = False  # whether it gives each fix time a density, which bug records then use
    _renamed: frozenset[str] = frozenset()

    def beside(self, curve: DetectionCurve) -> Self:
        """This mechanism with `_fix` added to each parameter name that the curve uses too."""
        paired = copy.copy(self)
        paired._renamed = frozenset(parameter.name for parameter in curve.parameters)
        paired.parameters = tuple(replace(parameter, name=paired.key(parameter.name)) for parameter in self.parameters)
        return paired

    def key(self, name: str) -> str:
        return f"{name}_fix" if name in self._renamed else name

    @abstractmethod
    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        """m_c(t)."""

    def flow(self, curve: DetectionCurve, edges: Array, p: Values) -> tuple[Array, Array]:
        """Expected corrections in each period, and the expected backlog at its end."""
        corrected = self.corrected(curve, edges, p)
        return corrected[..., 1:] - corrected[..., :-1], (curve.mean(edges, p) - corrected)[..., 1:]

    def tables(self, history: History, grain: Grain) -> dict[str, np.ndarray]:
        """What `chances`, or `fix_terms` on records, needs to know of a history besides its periods."""
        return {}

    def chances(self, curve: DetectionCurve, data: Values, p: Values) -> tuple[Array, Array]:
        """The chance of a fix in each period for a fault already open, and for one found during the period."""
        fixed, left = (ops.maximum(x, 0.0) for x in self.flow(curve, data["edges"], p))
        chance = (fixed + TINY) / (fixed + left + TINY)  # once the curves expect no open fault, a stray one is fixed
        return chance, chance

    def fix_terms(self, data: Values, p: Values) -> tuple[Array, Array]:
        """For each period of bug records: the summed log hazard of its fixes, and its integrated hazard."""
        raise TypeError(f"{self.name} gives no density to a fix time")

    def log_open_at_end(self, data: Values, p: Values) -> Array:
        """The log of the chance that a fault is open at the end of bug records, for each of their `ages` then."""
        raise TypeError(f"{self.name} gives no distribution to a fix time")

    def stepper(self, curve: DetectionCurve, past: Waiting, edges: np.ndarray, p: Values) -> Stepper:
        """The chances in the periods between `edges`, which start where `past` ends."""
        old, new = self.chances(curve, {"edges": edges}, p)
        return lambda i, found: (old[:, i : i + 1], new[:, i : i + 1])


class Delay(Mechanism):
    """Corrections repeat the detection curve, late by `delay(t)`."""

    @abstractmethod
    def delay(self, t: Array, p: Values) -> Array: ...

    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        return curve.mean(ops.maximum(t - self.delay(t, p), 0.0), p)


class ConstantDelay(Delay):
    name, formula = "constant-delay", "m_d(max(t - c, 0))"
    parameters = (
        Parameter(
            "c",
            "delay from detection to correction",
            0.08,
            1.2,
            SPAN,
            soft=True,
            ceiling=Unit("the end of the first period with a fix", lambda scale, p: scale.first_fix),
        ),
    )

    def delay(self, t: Array, p: Values) -> Array:
        return p[self.key("c")]


class RayleighDelay(Delay):
    name, formula = "rayleigh-delay", "m_d(t - c t exp(-t/q))"
    parameters = (
        Parameter("c", "the delay's share of elapsed time at the start", 0.5, 1.0, ceiling=ONE),
        Parameter("q", "time of the longest delay", 0.5, 1.2, SPAN),
    )

    def delay(self, t: Array, p: Values) -> Array:
        return p[self.key("c")] * t * ops.exp(-t / p[self.key("q")])


class XieDelay(Delay):
    name, formula = "xie", "a (1 - (1 + c t) exp(-b t))"
    _b = Unit("b", lambda scale, p: p["b"])
    parameters = (Parameter("c", "growth of the delay", 0.4, 1.2, _b, ceiling=_b),)

    def delay(self, t: Array, p: Values) -> Array:
        return ops.log1p(p["c"] * t) / p["b"]
