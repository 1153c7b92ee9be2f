"""Imperfect debugging: fixes and changes bring new faults, so the total A(t) grows and has no limit."""

from __future__ import annotations

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.curves import rate
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import PER_SPAN, Parameter

ALPHA = Parameter("alpha", "relative growth of the total of faults", 0.2, 1.2, PER_SPAN)
LARGEST = 200.0  # beyond this exponent a curve goes on in a straight line, which does not overflow


class Imperfect(DetectionCurve):
    shape: tuple[Parameter, ...] = (rate(median=3.0), ALPHA)
    size = ("a", "expected faults at the start")
    finite = False

    def hazard(self, t: Array, p: Values) -> Array:
        return p["b"] + 0 * t


class YamadaLinear(Imperfect):
    """The total of faults grows as a (1 + alpha t) (Yamada, Tokuno and Osaki 1992).

    `m_d(t) = a ((1 - exp(-b t)) (1 - alpha/b) + alpha t)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("yamada-linear", a=60, b=0.35, alpha=0.035)
        >>> round(curve.detected(10))
        73
    """

    name = "yamada-linear"
    formula = "a ((1 - exp(-b t)) (1 - alpha/b) + alpha t)"

    def mean(self, t: Array, p: Values) -> Array:
        x = p["b"] * t
        late = ops.where(x < 1e-3, x * (1 / 2 - x * (1 / 6 - x / 24)), 1 - ops.exprel(-x))
        return p["a"] * (p["alpha"] * t * late - ops.expm1(-x))

    def rate(self, t: Array, p: Values) -> Array:
        return p["a"] * (p["b"] * ops.exp(-p["b"] * t) - p["alpha"] * ops.expm1(-p["b"] * t))


class YamadaExponential(Imperfect):
    """The total of faults grows as a exp(alpha t) (Yamada, Tokuno and Osaki 1992).

    `m_d(t) = a b (exp(alpha t) - exp(-b t)) / (alpha + b)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("yamada-exponential", a=45, b=0.4, alpha=0.045)
        >>> round(curve.detected(10))
        63
    """

    name = "yamada-exponential"
    formula = "a b (exp(alpha t) - exp(-b t)) / (alpha + b)"

    def _size(self, p: Values) -> Array:
        return p["a"] * p["b"] / (p["alpha"] + p["b"])

    def mean(self, t: Array, p: Values) -> Array:
        x = p["alpha"] * t
        grown = ops.expm1(ops.minimum(x, LARGEST)) * (1 + ops.maximum(x - LARGEST, 0.0))
        return self._size(p) * (grown - ops.expm1(-p["b"] * t))

    def rate(self, t: Array, p: Values) -> Array:
        grown = ops.exp(ops.minimum(p["alpha"] * t, LARGEST))
        return self._size(p) * (p["alpha"] * grown + p["b"] * ops.exp(-p["b"] * t))


class PhamNordmannZhang(YamadaLinear):
    """The total grows as a (1 + alpha t), and testers learn as in inflection-s (Pham, Nordmann and Zhang 1999).

    `m_d(t) = a ((1 - exp(-b t)) (1 - alpha/b) + alpha t) / (1 + beta exp(-b t))`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("pham-nordmann-zhang", a=65, b=0.6, alpha=0.03, beta=12)
        >>> round(curve.detected(10))
        79
    """

    name = "pham-nordmann-zhang"
    formula = "a ((1 - exp(-b t)) (1 - alpha/b) + alpha t) / (1 + beta exp(-b t))"
    shape = (rate(median=4.0), ALPHA, Parameter("beta", "inflection; above 1 the rate rises first", 2.0, 2.0))

    def _learned(self, t: Array, p: Values) -> Array:
        return 1 / (1 + p["beta"] * ops.exp(-p["b"] * t))

    def mean(self, t: Array, p: Values) -> Array:
        return super().mean(t, p) * self._learned(t, p)

    def rate(self, t: Array, p: Values) -> Array:
        learned = self._learned(t, p)
        return learned * (super().rate(t, p) + super().mean(t, p) * p["b"] * (1 - learned))

    def hazard(self, t: Array, p: Values) -> Array:
        return p["b"] * self._learned(t, p)
