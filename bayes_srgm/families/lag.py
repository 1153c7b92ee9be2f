"""The correction-lag models of Shu et al. (2009): a backlog of given shape, whose faults keep causing failures."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.curves import rate
from bayes_srgm.families.mechanisms import Mechanism
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import SPAN, Parameter, Scale, Unit
from bayes_srgm.families.quadrature import gauss, integrate

CARRY = gauss(32, grading=2)
# The times, as multiples of the history's span, at which a posterior must keep m_c from falling.
CHECKED = np.r_[1e-6, np.geomspace(1e-3, 0.1, 16, endpoint=False), np.geomspace(0.1, 2, 24)]
MARGIN = 0.97  # covers the gaps between those times
BETWEEN_CHECKS = gauss(3)  # the times are so close that this integrates from one to the next to well within that
LARGEST_EXPONENT = 200.0  # keeps an exponential, and its square, finite
SLOW_DECAY = 1e-3  # below this, the incomplete gamma function would be a tiny number times a huge one
FORGOTTEN = 30.0  # exp(-30) is below the accuracy of the quadrature


class LagCurve(DetectionCurve):
    """dm_d/dt = b (a - m_c) and m_c = m_d - c f(t), where a subclass states the shape f."""

    lag_shape: tuple[Parameter, ...]
    backlog_uses_detection = False  # whether f depends on a or b
    rule = CARRY

    @abstractmethod
    def log_lag(self, t: Array, p: Values) -> Array:
        """log f(t)."""

    @abstractmethod
    def lag_growth(self, t: Array, p: Values) -> Array:
        """f'(t) / f(t)."""

    @abstractmethod
    def reach(self, p: Values) -> Array:
        """A time beyond which f is negligible."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        limit = Unit("the largest c at which m_c never falls before 2T", self._largest_c)
        c = Parameter("c", "height of the backlog", 0.6, 1.0, limit, ceiling=limit, soft=True)
        return (rate(), *self.lag_shape, self.size_parameter, c)

    @property
    def size_parameter(self) -> Parameter:
        return super().parameters[-1]

    def height(self, p: Values) -> Array:
        """The factor c."""
        return p["c"]

    def fitting_size(self, scale: Scale, p: Values) -> Array:
        return -scale.found / ops.expm1(-p["b"] * scale.end)

    def relaxed(self, parameter: Parameter) -> Parameter:
        loose = super().relaxed(parameter)
        unit = Unit("the c at which the mean backlog is a fifth of the faults found", self._loose_c)
        return replace(loose, unit=unit) if parameter.ceiling else loose

    def _loose_c(self, scale: Scale, p: Values) -> Array:
        # The ceiling is no yardstick for a c that may exceed it: it has corners, and below k = 2 it is nearly 0.
        height = np.exp(self.log_lag(scale.end * np.linspace(0.02, 1, 50), p)).mean(axis=-1, keepdims=True)
        return 0.2 * scale.found / height

    def _carried(self, t: Array, p: Values) -> Array:
        """The integral of b f(s) exp(-b (t - s)) from 0 to t, which is Shu's confluent hypergeometric term."""
        wide = ops.expand_all(p)
        high = ops.maximum(ops.minimum(t, self.reach(p)), TINY)
        low = ops.minimum(ops.maximum(t - FORGOTTEN / p["b"], 0.0), high)
        return p["b"] * integrate(
            lambda s: ops.exp(self.log_lag(s, wide) - wide["b"] * (ops.expand(t) - s)), low, high, self.rule
        )

    def _largest_c(self, scale: Scale, p: Values) -> Array:
        """The largest c at which m_c never falls, m_c is never negative, and m_d stays below a.

        With C(t) for `_carried`, these need c (C + f' / b - f) <= a exp(-b t), c (f - C) <= a (1 - exp(-b t)), and
        c C <= a exp(-b t). All are linear in c, so each checked time gives a bound of its own.
        """

        def grown(t: Array, p: Values) -> Array:
            return ops.exp(self.log_lag(t, p) + ops.minimum(p["b"] * t, LARGEST_EXPONENT))

        t = scale.end * CHECKED
        wide = ops.expand_all(p)
        steps = integrate(lambda s: grown(s, wide), scale.end * np.r_[0.0, CHECKED[:-1]], t, BETWEEN_CHECKS)
        carried = p["b"] * ops.cumsum(steps, axis=-1)  # C(t) exp(b t)
        falling = carried + grown(t, p) * (self.lag_growth(t, p) / p["b"] - 1)
        negative = (grown(t, p) - carried) / ops.expm1(ops.minimum(p["b"] * t, LARGEST_EXPONENT))
        strain = ops.maximum(ops.maximum(falling, negative), carried)
        worst = ops.largest(strain, axis=-1, keepdims=strain.ndim > 1)
        return MARGIN * p["a"] / ops.maximum(worst, TINY)

    def backlog(self, t: Array, p: Values) -> Array:
        return self.height(p) * ops.exp(self.log_lag(ops.maximum(t, TINY), p))

    def mean(self, t: Array, p: Values) -> Array:
        return -p["a"] * ops.expm1(-p["b"] * t) + self.height(p) * self._carried(t, p)

    def remaining(self, t: Array, p: Values) -> Array:
        return ops.maximum(p["a"] * ops.exp(-p["b"] * t) - self.height(p) * self._carried(t, p), 0.0)

    def increments(self, edges: Array, p: Values) -> Array:
        carried = self.height(p) * self._carried(edges, p)
        mean = carried - p["a"] * ops.expm1(-p["b"] * edges)
        remaining = ops.maximum(p["a"] * ops.exp(-p["b"] * edges) - carried, 0.0)
        # The smaller of the two holds more digits.
        early = mean[..., 1:] < remaining[..., 1:]
        steps = ops.where(early, mean[..., 1:] - mean[..., :-1], remaining[..., :-1] - remaining[..., 1:])
        return ops.maximum(steps, 0.0)

    def rate(self, t: Array, p: Values) -> Array:
        return p["b"] * ops.maximum(p["a"] - self.mean(t, p) + self.backlog(t, p), 0.0)

    def hazard(self, t: Array, p: Values) -> Array:
        return p["b"] + 0 * t

    def perceived(self, t: Array, p: Values) -> Array:
        return p["b"] * self.remaining(t, p)


class LagCorrections(Mechanism):
    name = "lag"
    formula = "m_d - phi"

    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        assert isinstance(curve, LagCurve)
        return curve.mean(t, p) - curve.backlog(t, p)


THETA = Parameter("theta", "time scale of the backlog", 0.25, 1.0, SPAN)
# Below k = 2 the backlog starts out growing faster than faults are found, so m_c turns negative.
K = Parameter("k", "shape of the backlog", 0.8, 1.0, floor=2.0, soft=True)


class GammaLag(LagCurve):
    """The backlog has the shape of a gamma density (Shu et al. 2009).

    `backlog c t^(k-1) exp(-t/theta); dm_d/dt = b (a - m_c)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("gamma-lag", a=100, b=0.15, c=3, theta=2, k=3)
        >>> round(curve.detected(10))
        81
    """

    name = "gamma-lag"
    formula = "backlog c t^(k-1) exp(-t/theta); dm_d/dt = b (a - m_c)"
    lag_shape = (Parameter("theta", THETA.meaning, 0.12, 1.0, SPAN), K)

    def log_lag(self, t: Array, p: Values) -> Array:
        return (p["k"] - 1) * ops.log(t) - t / p["theta"]

    def lag_growth(self, t: Array, p: Values) -> Array:
        return (p["k"] - 1) / t - 1 / p["theta"]

    def reach(self, p: Values) -> Array:
        return p["theta"] * (25 + 3 * p["k"])

    def _carried(self, t: Array, p: Values) -> Array:
        """In closed form for numbers. PyTensor has no confluent hypergeometric function, so a graph integrates.

        With r = 1 / theta - b, the integral of s^(k-1) exp(-r s) is an incomplete gamma function if r is positive,
        and t^k exp(-r t) M(1, k + 1, r t) / k for any r (Abramowitz and Stegun 1964, 6.5.12).
        """
        from scipy.special import gammainc, gammaln, hyp1f1  # slow to load, and listing the models does not need it

        b, k, theta = p["b"], p["k"], p["theta"]
        if ops.symbolic(t, b, k, theta):
            return super()._carried(t, p)
        decay = 1 / theta - b
        positive = np.where(decay > 0, decay, 1.0)
        size = np.exp(np.minimum(gammaln(k) - k * np.log(positive) - b * t, LARGEST_EXPONENT))
        carried = np.asarray(size * gammainc(k, positive * t))
        slow = np.broadcast_to(decay * theta < SLOW_DECAY, carried.shape)
        if slow.any():
            t, k, theta, decay = (np.broadcast_to(x, slow.shape)[slow] for x in (t, k, theta, decay))
            t = np.clip(t, TINY, theta * (LARGEST_EXPONENT + 10 * k))  # by then it is 0
            carried[slow] = np.exp(k * np.log(t) - t / theta) / k * hyp1f1(1, k + 1, decay * t)
        return b * carried


class WeibullLag(LagCurve):
    """The backlog has the shape of a Weibull density.

    `backlog c t^(k-1) exp(-(t/theta)^k); dm_d/dt = b (a - m_c)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("weibull-lag", a=100, b=0.15, c=2, theta=6, k=2.4)
        >>> round(curve.detected(10))
        82
    """

    name = "weibull-lag"
    formula = "backlog c t^(k-1) exp(-(t/theta)^k); dm_d/dt = b (a - m_c)"
    lag_shape: tuple[Parameter, ...] = (THETA, Parameter("k", K.meaning, 0.4, 1.0, floor=2.0, soft=True))

    def _scaled(self, t: Array, p: Values) -> Array:
        return ops.exp(ops.minimum(p.get("k", 2.0) * ops.log(t / p["theta"]), LARGEST_EXPONENT))

    def log_lag(self, t: Array, p: Values) -> Array:
        return (p.get("k", 2.0) - 1) * ops.log(t) - self._scaled(t, p)

    def lag_growth(self, t: Array, p: Values) -> Array:
        return (p.get("k", 2.0) - 1 - p.get("k", 2.0) * self._scaled(t, p)) / t

    def reach(self, p: Values) -> Array:
        return p["theta"] * ops.power(25.0, 1 / p.get("k", 2.0))


class RayleighLag(WeibullLag):
    """The backlog has the shape of a Rayleigh density.

    `backlog c t exp(-(t/theta)^2); dm_d/dt = b (a - m_c)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("rayleigh-lag", a=100, b=0.15, c=6, theta=6)
        >>> round(curve.detected(10))
        85
    """

    name = "rayleigh-lag"
    formula = "backlog c t exp(-(t/theta)^2); dm_d/dt = b (a - m_c)"
    lag_shape = (THETA,)  # without k, the formulas take 2


class LognormalLag(LagCurve):
    """The backlog has the shape of a lognormal density.

    `backlog (c/t) exp(-ln(t/theta)^2 / (2 sigma^2)); dm_d/dt = b (a - m_c)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("lognormal-lag", a=100, b=0.15, c=60, theta=6, sigma=0.6)
        >>> round(curve.detected(10))
        83
    """

    name = "lognormal-lag"
    formula = "backlog (c/t) exp(-ln(t/theta)^2 / (2 sigma^2)); dm_d/dt = b (a - m_c)"
    lag_shape = (THETA, Parameter("sigma", "spread of the backlog in log time", 0.7, 0.4))

    def log_lag(self, t: Array, p: Values) -> Array:
        z = (ops.log(t) - ops.log(p["theta"])) / p["sigma"]
        return -z * z / 2 - ops.log(t)

    def lag_growth(self, t: Array, p: Values) -> Array:
        return -(1 + ops.log(t / p["theta"]) / (p["sigma"] * p["sigma"])) / t

    def reach(self, p: Values) -> Array:
        return p["theta"] * ops.exp(ops.minimum(6 * p["sigma"], 100.0))
