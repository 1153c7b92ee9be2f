"""The detection curves. Each states its parameters and its formula, and the manual draws its example."""

from __future__ import annotations

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve, FiniteCurve
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import PER_SPAN, SPAN, Parameter, Unit

CENTER = Parameter("center", "time of the peak, which may be negative", 0.3, 1.0, SPAN, kind="real")
WIDTH = Parameter("width", "width of the peak", 0.4, 1.0, SPAN)


def rate(meaning: str = "detection rate per fault", median: float = 1.5, spread: float = 1.3) -> Parameter:
    return Parameter("b", meaning, median, spread, PER_SPAN)


class GoelOkumoto(FiniteCurve):
    """Every fault is found at the same constant rate (Goel and Okumoto 1979), as in Musa's basic model.

    `m_d(t) = a (1 - exp(-b t))`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=100, b=0.15)
        >>> round(curve.detected(10))
        78
    """

    name = "goel-okumoto"
    formula = "a (1 - exp(-b t))"
    shape = (rate(),)

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return p["b"] * t

    def hazard(self, t: Array, p: Values) -> Array:
        return p["b"] + 0 * t


class Weibull(FiniteCurve):
    """The rate at which a fault is found rises or falls as a power of time (Goel 1985).

    `m_d(t) = a (1 - exp(-b t^c))`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("weibull", a=100, b=0.03, c=1.7)
        >>> round(curve.detected(10))
        78
    """

    name = "weibull"
    formula = "a (1 - exp(-b t^c))"
    shape = (
        Parameter("c", "shape; above 1 the rate rises first", 1.2, 0.5),
        Parameter("b", "detection rate", 1.5, 1.3, Unit("1/T^c", lambda scale, p: ops.power(scale.end, -p["c"]))),
    )

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return p["b"] * ops.power(t, p["c"])

    def hazard(self, t: Array, p: Values) -> Array:
        return p["b"] * p["c"] * ops.power(t, p["c"] - 1)


class Burr(FiniteCurve):
    """A Weibull curve with a heavier tail of late detections: Burr's (1942) type XII.

    `m_d(t) = a (1 - (1 + tail b t^c)^(-1/tail))`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("burr", a=100, b=0.03, c=2, tail=1.5)
        >>> round(curve.detected(10))
        68
    """

    name = "burr"
    formula = "a (1 - (1 + tail b t^c)^(-1/tail))"
    shape = (
        *Weibull.shape,
        Parameter("tail", "weight of the tail: near 0 as weibull, and at 1 as log-logistic", 0.3, 1.0),
    )

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return ops.log1p(p["tail"] * p["b"] * ops.power(t, p["c"])) / p["tail"]

    def hazard(self, t: Array, p: Values) -> Array:
        return p["c"] / t / (p["tail"] + ops.power(t, -p["c"]) / p["b"])


class DelayedS(FiniteCurve):
    """A fault takes two steps of the same rate to be found (Yamada, Ohba and Osaki 1983).

    `m_d(t) = a (1 - (1 + b t) exp(-b t))`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("delayed-s", a=100, b=0.3)
        >>> round(curve.detected(10))
        80
    """

    name = "delayed-s"
    formula = "a (1 - (1 + b t) exp(-b t))"
    shape = (rate(median=3.0, spread=1.0),)

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        x = p["b"] * t
        return ops.where(x < 1e-3, x * x * (1 / 2 - x * (1 / 3 - x / 4)), x - ops.log1p(x))

    def hazard(self, t: Array, p: Values) -> Array:
        return p["b"] * p["b"] * t / (1 + p["b"] * t)


class InflectionS(FiniteCurve):
    """Faults that are found uncover others (Ohba 1984). It is the logistic curve, less its value at time 0.

    `m_d(t) = a (1 - exp(-b t)) / (1 + c exp(-b t))`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("inflection-s", a=100, b=0.4, c=15)
        >>> round(curve.detected(10))
        77
    """

    name = "inflection-s"
    formula = "a (1 - exp(-b t)) / (1 + c exp(-b t))"
    shape = (rate(median=3.0), Parameter("c", "inflection; above 1 the rate rises first", 2.0, 2.0))

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        x = p["b"] * t
        return ops.softplus(x + ops.log(-ops.expm1(-x)) - ops.log1p(p["c"]))

    def hazard(self, t: Array, p: Values) -> Array:
        return p["b"] / (1 + p["c"] * ops.exp(-p["b"] * t))


class LogLogistic(FiniteCurve):
    """The rate of a fault may rise and then falls, which gives a long tail (Gokhale and Trivedi 1998).

    `m_d(t) = a (b t)^k / (1 + (b t)^k)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("log-logistic", a=100, b=0.16, k=2.5)
        >>> round(curve.detected(10))
        76
    """

    name = "log-logistic"
    formula = "a (b t)^k / (1 + (b t)^k)"
    shape = (rate("1 / median time to detection"), Parameter("k", "shape; above 1 the rate rises first", 1.5, 0.5))

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return ops.softplus(p["k"] * (ops.log(p["b"]) + ops.log(t)))

    def hazard(self, t: Array, p: Values) -> Array:
        return p["k"] / t * ops.sigmoid(p["k"] * (ops.log(p["b"]) + ops.log(t)))


def gamma_cumulative_hazard(shape: Array, x: Array) -> Array:
    """The cumulative hazard of a gamma distribution with unit rate."""
    below = ops.minimum(ops.gammainc(shape, x), 0.5)
    return ops.where(below < 0.5, -ops.log1p(-below), -ops.log(ops.maximum(ops.gammaincc(shape, x), TINY)))


def gamma_log_density(shape: Array, x: Array) -> Array:
    return (shape - 1) * ops.log(x) - x - ops.gammaln(shape)


def normal_hazard(z: Array) -> Array:
    return ops.exp(ops.log_normal_density(z) - ops.log_normal_tail(z))


class Gamma(FiniteCurve):
    """The time to find a fault is gamma. It is goel-okumoto at k = 1 and delayed-s at k = 2.

    `m_d(t) = a P(k, b t), the gamma distribution function`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("gamma", a=100, b=0.45, k=3)
        >>> round(curve.detected(10))
        83
    """

    name = "gamma"
    formula = "a P(k, b t), the gamma distribution function"
    shape = (
        Parameter("k", "shape; above 1 the rate rises first", 1.3, 0.7),
        Parameter("b", "detection rate", 1.5, 1.3, Unit("k/T", lambda scale, p: p["k"] / scale.end)),
    )

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return gamma_cumulative_hazard(p["k"], p["b"] * t)

    def hazard(self, t: Array, p: Values) -> Array:
        return p["b"] * ops.exp(gamma_log_density(p["k"], p["b"] * t) + self.cumulative_hazard(t, p))


class Lognormal(FiniteCurve):
    """The logarithm of the time to find a fault is normal. Phi is the standard normal distribution function.

    `m_d(t) = a Phi(ln(b t) / sigma)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("lognormal", a=100, b=0.2, sigma=0.9)
        >>> round(curve.detected(10))
        78
    """

    name = "lognormal"
    formula = "a Phi(ln(b t) / sigma)"
    shape = (rate("1 / median time to detection"), Parameter("sigma", "spread of log detection time", 1.2, 0.5))

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return -ops.log_normal_tail(ops.log(p["b"] * t) / p["sigma"])

    def hazard(self, t: Array, p: Values) -> Array:
        return normal_hazard(ops.log(p["b"] * t) / p["sigma"]) / (p["sigma"] * t)


class Pareto(FiniteCurve):
    """Each fault has a constant rate of its own, and the rates are gamma (Littlewood 1984).

    `m_d(t) = a (1 - (1 + b t)^-k)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("pareto", a=100, b=0.3, k=1.2)
        >>> round(curve.detected(10))
        81
    """

    name = "pareto"
    formula = "a (1 - (1 + b t)^-k)"
    shape = (
        Parameter("k", "shape; small values give a long tail", 1.5, 1.0),
        Parameter("b", "detection rate", 2.0, 1.5, Unit("1/(k T)", lambda scale, p: 1 / (p["k"] * scale.end))),
    )

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return p["k"] * ops.log1p(p["b"] * t)

    def hazard(self, t: Array, p: Values) -> Array:
        return p["k"] * p["b"] / (1 + p["b"] * t)


class TruncatedNormal(FiniteCurve):
    """The rate of detections is a bell that is cut off at time 0.

    `m_d(t) = a F(t), F normal(center, width) given t > 0`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("truncated-normal", a=100, center=6, width=4)
        >>> round(curve.detected(10))
        83
    """

    name = "truncated-normal"
    formula = "a F(t), F normal(center, width) given t > 0"
    shape = (CENTER, WIDTH)

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return ops.log_normal_tail(-p["center"] / p["width"]) - ops.log_normal_tail((t - p["center"]) / p["width"])

    def hazard(self, t: Array, p: Values) -> Array:
        return normal_hazard((t - p["center"]) / p["width"]) / p["width"]


class TruncatedExtremeMin(FiniteCurve):
    """The rate of detections rises slowly to a peak, and then falls quickly.

    `m_d(t) = a F(t), F Gumbel for minima(center, width) given t > 0`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("truncated-extreme-min", a=100, center=10, width=3.5)
        >>> round(curve.detected(10))
        61
    """

    name = "truncated-extreme-min"
    formula = "a F(t), F Gumbel for minima(center, width) given t > 0"
    shape = (CENTER, WIDTH)

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return -self.hazard(t, p) * p["width"] * ops.expm1(-t / p["width"])

    def hazard(self, t: Array, p: Values) -> Array:
        return ops.exp(ops.minimum((t - p["center"]) / p["width"], 200.0)) / p["width"]


def _log_gumbel_tail(z: Array) -> Array:
    return ops.where(z > 35, -z, ops.log1mexp(ops.exp(-ops.maximum(z, -200.0))))


def _gumbel_hazard(z: Array) -> Array:
    x = ops.exp(-ops.maximum(z, -200.0))
    return ops.exp(-x) / ops.exprel(-x)


class TruncatedExtremeMax(FiniteCurve):
    """The rate rises quickly to a peak and falls slowly. It is the Gompertz curve, less its value at time 0.

    `m_d(t) = a F(t), F Gumbel for maxima(center, width) given t > 0`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("truncated-extreme-max", a=100, center=5, width=3)
        >>> round(curve.detected(10))
        83
    """

    name = "truncated-extreme-max"
    formula = "a F(t), F Gumbel for maxima(center, width) given t > 0"
    shape = (CENTER, WIDTH)

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return _log_gumbel_tail(-p["center"] / p["width"]) - _log_gumbel_tail((t - p["center"]) / p["width"])

    def hazard(self, t: Array, p: Values) -> Array:
        return _gumbel_hazard((t - p["center"]) / p["width"]) / p["width"]


class LogExtremeMax(FiniteCurve):
    """The time to find a fault is Fréchet: hardly any is found at first, and the tail is long.

    `m_d(t) = a exp(-(b t)^-k)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("log-extreme-max", a=100, b=0.25, k=1.4)
        >>> round(curve.detected(10))
        76
    """

    name = "log-extreme-max"
    formula = "a exp(-(b t)^-k)"
    shape = (rate("1 / typical time to detection", 2.0, 1.5), Parameter("k", "shape", 0.7, 0.7))

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return -_log_gumbel_tail(p["k"] * ops.log(p["b"] * t))

    def hazard(self, t: Array, p: Values) -> Array:
        return _gumbel_hazard(p["k"] * ops.log(p["b"] * t)) * p["k"] / t


class ChangePoint(FiniteCurve):
    """The rate of every fault changes once, at time tau (Zhao 1993).

    `m_d(t) = a (1 - exp(-b1 min(t, tau) - b2 max(t - tau, 0)))`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("change-point", a=100, tau=8, b1=0.06, b2=0.25)
        >>> round(curve.detected(10))
        62
    """

    name = "change-point"
    formula = "a (1 - exp(-b1 min(t, tau) - b2 max(t - tau, 0)))"
    shape = (
        Parameter("tau", "time of the change", 1.0, 1.5, SPAN, ceiling=Unit("T", lambda scale, p: scale.end)),
        Parameter("b1", "detection rate per fault until the change", 1.2, 1.3, PER_SPAN),
        Parameter("b2", "detection rate per fault after the change", 1.0, 1.0, Unit("b1", lambda scale, p: p["b1"])),
    )
    moment = "tau"

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return p["b1"] * ops.minimum(t, p["tau"]) + p["b2"] * ops.maximum(t - p["tau"], 0.0)

    def hazard(self, t: Array, p: Values) -> Array:
        return ops.where(t > p["tau"], p["b2"], p["b1"])


class Ramp(FiniteCurve):
    """Testing starts slowly and gathers pace around an onset, as a planned campaign often does.

    `m_d(t) = a (1 - exp(-b (early t + (1 - early) S(t))))`, where S is the integral from 0 of the logistic
    distribution function with this onset and width.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("ramp", a=100, b=0.3, onset=7, width=1, early=0.1)
        >>> round(curve.detected(10))
        67
    """

    name = "ramp"
    formula = "a (1 - exp(-b (early t + (1 - early) S(t)))), S' logistic(onset, width), S(0) = 0"
    shape = (
        Parameter("onset", "time at which testing reaches half its full pace", 0.35, 0.9, SPAN),
        Parameter("width", "time that it takes to gather pace", 0.08, 0.8, SPAN),
        Parameter("early", "pace before that, as a share of the full one", 0.1, 1.8, kind="share"),
        rate("detection rate per fault at full pace", 4.0, 1.1),
    )

    def started_at(self, start: Array, p: Values) -> Values:
        return {**p, "onset": p["onset"] - start}

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        ramped = ops.softplus((t - p["onset"]) / p["width"]) - ops.softplus(-p["onset"] / p["width"])
        return p["b"] * (p["early"] * t + (1 - p["early"]) * p["width"] * ramped)

    def hazard(self, t: Array, p: Values) -> Array:
        return p["b"] * (p["early"] + (1 - p["early"]) * ops.sigmoid((t - p["onset"]) / p["width"]))


class LoDelayed(FiniteCurve):
    """Lo's delayed-time curve, which is goel-okumoto late by a time that grows and then fades.

    `m_d(t) = a (1 - exp(-b (t - c t exp(-t/q))))`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("lo-delayed", a=100, b=0.2, c=0.8, q=6)
        >>> round(curve.detected(10))
        82
    """

    name = "lo-delayed"
    formula = "a (1 - exp(-b (t - c t exp(-t/q))))"
    shape = (
        rate(median=2.0),
        Parameter("c", "the delay's share of elapsed time at the start", 0.4, 1.2, kind="share"),
        Parameter("q", "time of the longest delay", 0.5, 1.2, SPAN),
    )

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        return p["b"] * t * (1 - p["c"] - p["c"] * ops.expm1(-t / p["q"]))

    def hazard(self, t: Array, p: Values) -> Array:
        x = t / p["q"]
        return p["b"] * (1 - p["c"] + p["c"] * (x * ops.exp(-x) - ops.expm1(-x)))


class MusaOkumoto(DetectionCurve):
    """Each failure lowers the intensity by the same share (Musa and Okumoto 1984). There is no total.

    `m_d(t) = a ln(1 + b t)`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("musa-okumoto", a=40, b=0.5)
        >>> round(curve.detected(10))
        72
    """

    name = "musa-okumoto"
    formula = "a ln(1 + b t)"
    shape = (rate("decay rate", 3.0, 2.0),)
    size = ("a", "detections per e-fold fall in intensity")
    finite = False

    def mean(self, t: Array, p: Values) -> Array:
        return p["a"] * ops.log1p(p["b"] * t)

    def rate(self, t: Array, p: Values) -> Array:
        return p["a"] * p["b"] / (1 + p["b"] * t)


class PowerLaw(DetectionCurve):
    """The Crow-AMSAA model (Crow 1974), after Duane's learning curve. There is no total.

    `m_d(t) = a t^b`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("power-law", a=16, b=0.6)
        >>> round(curve.detected(10))
        64
    """

    name = "power-law"
    formula = "a t^b"
    shape = (Parameter("b", "exponent; below 1 the rate falls", 0.8, 0.6),)
    size = ("a", "detections by time 1")
    finite = False

    def mean(self, t: Array, p: Values) -> Array:
        return ops.where(t > 0, p["a"] * ops.power(ops.maximum(t, TINY), p["b"]), 0.0)

    def rate(self, t: Array, p: Values) -> Array:
        return p["a"] * p["b"] * ops.power(ops.maximum(t, TINY), p["b"] - 1)


class ConstantRate(DetectionCurve):
    """Faults are found at a steady pace: no growth, and no total.

    `m_d(t) = b t`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("constant-rate", b=5)
        >>> round(curve.detected(10))
        50
    """

    name = "constant-rate"
    formula = "b t"
    size = ("b", "detections per unit of time")
    finite = False

    def mean(self, t: Array, p: Values) -> Array:
        return p["b"] * t

    def rate(self, t: Array, p: Values) -> Array:
        return p["b"] + 0 * t
