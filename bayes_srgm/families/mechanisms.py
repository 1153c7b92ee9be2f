"""Correction mechanisms: how m_c(t) follows from any detection curve."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Self

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.curves import gamma_exposure, gamma_log_density
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import ONE, PER_SPAN, SPAN, Parameter, Unit
from bayes_srgm.families.quadrature import integrate, tanh_sinh

CONVOLUTION = tanh_sinh(121)


class Mechanism(ABC):
    name: str
    formula: str
    parameters: tuple[Parameter, ...] = ()
    separable = False  # whether corrections, given the detections seen, say nothing about the detection curve
    _renamed: frozenset[str] = frozenset()

    def beside(self, curve: DetectionCurve) -> Self:
        """This mechanism with `_fix` added to each parameter name that the curve uses too."""
        paired = copy.copy(self)
        paired._renamed = frozenset(parameter.name for parameter in curve.parameters)
        paired.parameters = tuple(replace(own, name=paired.key(own.name)) for own in self.parameters)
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

    def chances(self, curve: DetectionCurve, edges: Array, p: Values) -> tuple[Array, Array]:
        """The chance of a fix in each period for a fault already open, and for one found during the period."""
        fixed, left = (ops.maximum(x, 0.0) for x in self.flow(curve, edges, p))
        chance = (fixed + TINY) / (fixed + left + TINY)  # once the curves expect no open fault, a stray one is fixed
        return chance, chance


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


class FixTime(Mechanism):
    """Each fault waits an independent time G for its fix, and a share 1 - p is never fixed."""

    separable = True

    def share(self, p: Values) -> Array:
        return p[self.key("p")]

    @abstractmethod
    def log_tail(self, age: Array, p: Values) -> Array:
        """log(1 - G(age))."""

    @abstractmethod
    def log_density(self, age: Array, p: Values) -> Array: ...

    @abstractmethod
    def quantile(self, u: np.ndarray, p: Values) -> np.ndarray: ...

    def log_open(self, age: Array, p: Values) -> Array:
        """The log of the chance that a fault is still open at this age."""
        return ops.log1p(self.share(p) * (1 - 1e-15) * ops.expm1(self.log_tail(age, p)))

    def log_hazard(self, age: Array, p: Values) -> Array:
        return ops.log(self.share(p)) + self.log_density(age, p) - self.log_open(age, p)

    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        # Over the fix time's quantiles the integrand is bounded, however narrow or heavy-tailed G is.
        wide = ops.expand_all(p)
        reached = -np.expm1(self.log_tail(np.maximum(t, TINY), p))

        def found_in_time(u: np.ndarray) -> np.ndarray:
            return curve.mean(np.maximum(ops.expand(t) - self.quantile(np.minimum(u, 1 - 1e-16), wide), 0), wide)

        return self.share(p) * integrate(found_in_time, 0.0, reached, CONVOLUTION)


class ExponentialFix(FixTime):
    name, formula = "exponential-fix", "dm_c/dt = mu (m_d - m_c)"
    parameters = (Parameter("mu", "fix rate per open fault", 8.0, 1.8, PER_SPAN),)

    def share(self, p: Values) -> Array:
        return 1.0

    def log_tail(self, age: Array, p: Values) -> Array:
        return -p[self.key("mu")] * age

    log_open = log_tail

    def log_density(self, age: Array, p: Values) -> Array:
        return ops.log(p[self.key("mu")]) + self.log_tail(age, p)

    def quantile(self, u: np.ndarray, p: Values) -> np.ndarray:
        return -np.log1p(-u) / p[self.key("mu")]

    def chances(self, curve: DetectionCurve, edges: Array, p: Values) -> tuple[Array, Array]:
        return memoryless(p[self.key("mu")] * (edges[1:] - edges[:-1]))


def memoryless(exposure: Array) -> tuple[Array, Array]:
    """`chances` when every open fault has the same fix rate, whose integral over each period is `exposure`."""
    return -ops.expm1(-exposure), 1 - ops.exprel(-exposure)


SHARE = Parameter("p", "share of faults that are ever fixed", 0.88, 1.2, kind="share")
SCALE = Parameter("fix_scale", "scale of the fix time", 0.1, 1.8, SPAN)
SHAPE = Parameter("fix_shape", "shape of the fix time; below 1, old faults are fixed more slowly", 0.8, 0.6)


class LognormalFix(FixTime):
    name, formula = "lognormal-fix", "p (G * m_d), G lognormal(fix_median, fix_sigma)"
    parameters = (
        Parameter("fix_median", "median time to a fix", 0.08, 1.8, SPAN),
        Parameter("fix_sigma", "spread of log fix time", 1.6, 0.5),
        SHARE,
    )

    def _z(self, age: Array, p: Values) -> Array:
        return (ops.log(age) - ops.log(p["fix_median"])) / p["fix_sigma"]

    def log_tail(self, age: Array, p: Values) -> Array:
        # A share is never fixed, so a tail below TINY cannot matter and one erfc is enough.
        return ops.log(ops.maximum(ops.erfc(self._z(age, p) / 2**0.5) / 2, TINY))

    def log_density(self, age: Array, p: Values) -> Array:
        return ops.log_normal_density(self._z(age, p)) - ops.log(p["fix_sigma"]) - ops.log(age)

    def quantile(self, u: np.ndarray, p: Values) -> np.ndarray:
        from scipy.special import ndtri

        return p["fix_median"] * np.exp(p["fix_sigma"] * ndtri(u))


class WeibullFix(FixTime):
    name, formula = "weibull-fix", "p (G * m_d), G Weibull(fix_shape, fix_scale)"
    parameters = (SCALE, SHAPE, SHARE)

    def log_tail(self, age: Array, p: Values) -> Array:
        return -ops.power(age / p["fix_scale"], p["fix_shape"])

    def log_density(self, age: Array, p: Values) -> Array:
        return ops.log(p["fix_shape"] / age) + p["fix_shape"] * ops.log(age / p["fix_scale"]) + self.log_tail(age, p)

    def quantile(self, u: np.ndarray, p: Values) -> np.ndarray:
        return p["fix_scale"] * (-np.log1p(-u)) ** (1 / p["fix_shape"])


class GammaFix(FixTime):
    name, formula = "gamma-fix", "p (G * m_d), G gamma(fix_shape, fix_scale)"
    parameters = (SCALE, SHAPE, SHARE)

    def log_tail(self, age: Array, p: Values) -> Array:
        return -gamma_exposure(p["fix_shape"], age / p["fix_scale"])

    def log_density(self, age: Array, p: Values) -> Array:
        return gamma_log_density(p["fix_shape"], age / p["fix_scale"]) - ops.log(p["fix_scale"])

    def quantile(self, u: np.ndarray, p: Values) -> np.ndarray:
        from scipy.special import gammaincinv

        return p["fix_scale"] * gammaincinv(p["fix_shape"], u)
