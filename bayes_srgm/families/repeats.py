"""Models in which a fault keeps causing failures until it is removed, and each of those failures is counted."""

from __future__ import annotations

from bayes_srgm.errors import InputError
from bayes_srgm.families import ops
from bayes_srgm.families.curve import ONE_CLOCK, DetectionCurve
from bayes_srgm.families.curves import rate
from bayes_srgm.families.fixtimes import Memoryless
from bayes_srgm.families.mechanisms import Mechanism
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import PER_SPAN, SPAN, Parameter


class Jeske(DetectionCurve):
    """A fault keeps failing for the time mu that its removal takes (Jeske, Zhang and Pham 2001).

    `failures dm/dt = b (a - x); removals dx/dt = (dm/dt) / (1 + mu b)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("jeske", a=80, b=0.2, mu=1.5)
        >>> round(curve.detected(10))
        82
    """

    name = "jeske"
    formula = "failures dm/dt = b (a - x); removals dx/dt = (dm/dt) / (1 + mu b)"
    shape: tuple[Parameter, ...] = (rate(), Parameter("mu", "mean time to remove a fault", 0.03, 1.2, SPAN))
    holds_open_faults = True
    takes_drops = False

    def check_clock(self, model: str) -> None:
        raise InputError(ONE_CLOCK.format(model))

    def check_opening(self, model: str, open_faults: int) -> None:
        if open_faults:
            raise InputError(
                f"{model} follows every fault from the start of testing, and {open_faults:,} were open before "
                "this history starts. Start earlier, or choose another model."
            )

    def check_removal(self) -> None:
        raise InputError(
            f"{self.name} counts repeat failures and states its own removals, so no other removal process can "
            "follow it. Use a curve of distinct faults, such as goel-okumoto."
        )

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        """-log(1 - x / a)."""
        return p["b"] * t / (1 + p["mu"] * p["b"])

    def mean(self, t: Array, p: Values) -> Array:
        h = self.cumulative_hazard(t, p)
        return p["a"] * (1 + p["mu"] * p["b"]) * h * ops.exprel((p["mu"] * p.get("c", 0.0) - 1) * h)

    def remaining(self, t: Array, p: Values) -> Array:
        return p["a"] * ops.exp(-self.cumulative_hazard(t, p))

    def rate(self, t: Array, p: Values) -> Array:
        return p["b"] * self.remaining(t, p)

    def hazard(self, t: Array, p: Values) -> Array:
        return p["b"] + 0 * t


class VaryingDelay(Jeske):
    """As jeske, with a removal time that grows as mu (1 + c t).

    `failures dm/dt = b (a - x); removals dx/dt = (dm/dt) / (1 + mu b (1 + c t))`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("varying-delay", a=80, b=0.2, mu=1, c=0.2)
        >>> round(curve.detected(10))
        82
    """

    name = "varying-delay"
    formula = "failures dm/dt = b (a - x); removals dx/dt = (dm/dt) / (1 + mu b (1 + c t))"
    shape = (*Jeske.shape, Parameter("c", "growth of the removal time", 2.0, 1.5, PER_SPAN))

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        drag = ops.maximum(p["mu"] * p["c"], 1e-30)
        return ops.log1p(drag * super().cumulative_hazard(t, p)) / drag


class Removals(Memoryless):
    """Counts of corrections follow x(t). Fix times are exponential with mean mu (1 + c t), which tells mu and c."""

    name = "removals"
    formula = "x(t)"
    separable = False

    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        assert isinstance(curve, Jeske)
        return -p["a"] * ops.expm1(-curve.cumulative_hazard(t, p))

    def fix_rate(self, edges: Array, p: Values) -> Array:
        return 1 / (p["mu"] * (1 + p.get("c", 0.0) * (edges[1:] + edges[:-1]) / 2))

    def chances(self, curve: DetectionCurve, data: Values, p: Values) -> tuple[Array, Array]:
        return Mechanism.chances(self, curve, data, p)
