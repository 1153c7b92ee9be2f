"""Correction mechanisms in which each fault waits a random time for its fix."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from bayes_srgm.families import ages, ops
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.curves import gamma_cumulative_hazard, gamma_log_density
from bayes_srgm.families.mechanisms import Mechanism, Stepper
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import PER_SPAN, SPAN, Parameter, Unit
from bayes_srgm.families.quadrature import integrate, tanh_sinh
from bayes_srgm.history.history import History

CONVOLUTION = tanh_sinh(121)


def convolve(curve: DetectionCurve, t: Array, p: Values, reached: Array, quantile: Callable[[Array], Array]) -> Array:
    """The mean of m_d(t - fix time), for a fix time with this quantile function that is below t with chance `reached`.

    Over the fix time's quantiles the integrand is bounded, however narrow or heavy-tailed the distribution is.
    """
    wide = ops.expand_all(p)

    def found_in_time(u: Array) -> Array:
        return curve.mean(ops.maximum(ops.expand(t) - quantile(ops.minimum(u, 1 - 1e-16)), 0.0), wide)

    return integrate(found_in_time, 0.0, reached, CONVOLUTION)


class RandomDelay(Mechanism):
    """Each fault waits an independent time G for its fix, and a share 1 - p is never fixed."""

    separable = timed = True

    def share(self, p: Values) -> Array:
        return p[self.key("p")]

    @abstractmethod
    def log_tail(self, age: Array, p: Values) -> Array:
        """log(1 - G(age))."""

    @abstractmethod
    def log_density(self, age: Array, p: Values) -> Array: ...

    @abstractmethod
    def quantile(self, u: Array, p: Values) -> Array: ...

    def reached(self, age: Array, p: Values) -> Array:
        """G(age)."""
        return -ops.expm1(self.log_tail(age, p))

    def log_open(self, age: Array, p: Values) -> Array:
        """The log of the chance that a fault is still open at this age."""
        return ops.log1p(-self.share(p) * (1 - 1e-15) * self.reached(age, p))

    def log_hazard(self, age: Array, p: Values) -> Array:
        return ops.log(self.share(p)) + self.log_density(age, p) - self.log_open(age, p)

    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        reached = self.reached(ops.maximum(t, TINY), p)
        return self.share(p) * convolve(curve, t, p, reached, lambda u: self.quantile(u, ops.expand_all(p)))

    def tables(self, history: History, grain: ages.Grain) -> dict[str, np.ndarray]:
        return ages.age_tables(history, grain)

    def _masses(self, bins: Array, p: Values) -> Array:
        """The probability of each bin of fix time, and of a longer one."""
        left = ops.exp(self.log_open(bins, p))
        return ops.maximum(ops.join([1 - left[..., :1], left[..., :-1] - left[..., 1:], left[..., -1:]]), 1e-30)

    def chances(self, curve: DetectionCurve, data: Values, p: Values) -> tuple[Array, Array]:
        masses = self._masses(data["ages"], p)
        waiting, fixed, new = (ops.dot(masses, data[name]) for name in ("old_open", "old_fixed", "new_fixed"))
        return fixed / (waiting + TINY), new

    def fix_terms(self, data: Values, p: Values) -> tuple[Array, Array]:
        exposure = ops.dot(-self.log_open(data["ages"], p), data["at_risk"])
        return ops.dot(self.log_hazard(data["ages"], p), data["at_fix"]), ops.maximum(exposure, 0.0)

    def log_open_at_end(self, data: Values, p: Values) -> Array:
        return self.log_open(data["ages"], p)

    def stepper(self, curve: DetectionCurve, past: ages.Waiting, edges: np.ndarray, p: Values) -> Stepper:
        bins = ages.age_bins(past.period, ages.FURTHEST * past.span, ages.FUTURE_BINS)
        return _Cohorts(past, edges, bins, self._masses(bins, p)).chances


class _Cohorts:
    """The faults of a simulation, grouped by when they were found. Their ages set the chance of a fix."""

    def __init__(self, past: ages.Waiting, edges: np.ndarray, bins: np.ndarray, masses: np.ndarray) -> None:
        """`masses` is the probability of each of the `bins` of fix time, by draw."""
        self.past_starts = past.edges[:-1]
        self.edges = edges
        self.bins = bins
        # From here on there is a row for each bin or cohort, and a column for each draw.
        self.past_sizes = np.ascontiguousarray(self._sizes(past, masses).T)
        self.masses = np.ascontiguousarray(masses.T)
        self.longer = np.cumsum(self.masses[::-1], axis=0)[::-1]  # the probability of this bin or a later one

    def _sizes(self, past: ages.Waiting, masses: np.ndarray) -> np.ndarray:
        """For each past cohort, the size that leaves as many open as there are.

        With its true size, old faults that the model expects, but that were fixed, would slow every new one's fix.
        """
        share_open = masses @ (1 - ages.fixed_share(past.edges, past.edges[-1], self.bins)).T
        if past.still_open is not None:
            return past.still_open / np.maximum(share_open, TINY)
        if past.backlog is not None:
            return past.found * past.backlog / np.maximum(share_open @ past.found, TINY)[:, None]
        return past.found * np.ones_like(share_open)

    def chances(self, period: int, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A `Stepper`."""
        start, end = self.edges[period : period + 2]
        groups = ages.cohorts(period)
        starts = np.r_[self.past_starts, self.edges[groups]]
        sizes = np.vstack([self.past_sizes, np.diff(found.T[groups], axis=0)])
        before = ages.fixed_share(starts, start, self.bins)
        after = ages.fixed_share(np.r_[starts, end], end, self.bins)
        # By cohort and bin: the share that is open at the start, and the share that is fixed in the period.
        shares = np.stack([1 - before, np.maximum(after[:-1] - before, 0)])
        sums = shares[:, -1:].sum(axis=1) @ self.masses * sizes[-1:].sum(axis=0)
        if len(sizes) > 1:  # for all but the youngest cohort, quicker fixes are over and slower ones not yet due
            first, last = np.searchsorted(self.bins, [start - starts[-2], end - starts[0]])
            due = np.s_[first : last + 1]
            sums += np.einsum("tcn,cn->tn", shares[:, :-1, due] @ self.masses[due], sizes[:-1])
            sums[0] += self.longer[last + 1 : last + 2].sum(axis=0) * sizes[:-1].sum(axis=0)
        waiting, fixed = sums
        return (fixed / (waiting + TINY))[:, None], (after[-1] @ self.masses)[:, None]


class Memoryless(Mechanism):
    """Every open fault has the same fix rate, whatever its age."""

    separable = timed = True

    @abstractmethod
    def fix_rate(self, edges: Array, p: Values) -> Array:
        """The mean fix rate in each period."""

    def tables(self, history: History, grain: ages.Grain) -> dict[str, np.ndarray]:
        if history.fixed_at is None:
            return {}
        tables = {"open_time": ages.open_time(history)}
        bugs = ages.AgedBugs.of(history)
        if bugs.closed.any():  # by period and age at the end, the time lived; the first period reaches back
            lived = np.maximum(history.edges[1:, None] - (history.end - bugs.nodes(history)), 0.0)
            tables["lived"] = np.diff(lived, axis=0, prepend=0.0)
        return tables

    def chances(self, curve: DetectionCurve, data: Values, p: Values) -> tuple[Array, Array]:
        edges = data["edges"]
        exposure = self.fix_rate(edges, p) * (edges[1:] - edges[:-1])
        # While detections fall, a period's faults come early and have longer to be fixed. With a share s of the period
        # still to run, they arrive with density exp(-trend s) / exprel(-trend), and stay open with exp(-exposure s).
        trend = data.get("trend", 0.0)
        return -ops.expm1(-exposure), 1 - ops.exprel(-trend - exposure) / ops.exprel(-trend)

    def fix_terms(self, data: Values, p: Values) -> tuple[Array, Array]:
        rate = self.fix_rate(data["edges"], p)
        return data["fixed"] * ops.log(rate), data["open_time"] * rate

    def log_open_at_end(self, data: Values, p: Values) -> Array:
        return -ops.dot(self.fix_rate(data["edges"], p) + ops.zeros_like(data["fixed"]), data["lived"])


class ExponentialFix(Memoryless):
    name, formula = "exponential-fix", "dm_c/dt = mu (m_d - m_c)"
    parameters = (Parameter("mu", "fix rate per open fault", 8.0, 1.8, PER_SPAN),)

    def fix_rate(self, edges: Array, p: Values) -> Array:
        return p[self.key("mu")]

    def corrected(self, curve: DetectionCurve, t: Array, p: Values) -> Array:
        mu = p[self.key("mu")]
        return convolve(curve, t, p, -ops.expm1(-mu * t), lambda u: -ops.log1p(-u) / ops.expand(mu))


SHARE = Parameter("p", "share of faults that are ever fixed", 0.9, 2.5, kind="share")
SCALE = Parameter("fix_scale", "scale of the fix time", 0.07, 1.7, SPAN)


# The limits on fix_shape and fix_sigma keep a fix time wide enough for the tables of ages to resolve it.
def _shape(most: float) -> Parameter:
    meaning = "shape of the fix time; below 1, old faults are fixed more slowly"
    return Parameter("fix_shape", meaning, 0.85, 0.6, ceiling=Unit(f"{most:g}", lambda scale, p: most), soft=True)


class LognormalFix(RandomDelay):
    name, formula = "lognormal-fix", "p (G * m_d), G lognormal(fix_median, fix_sigma)"
    parameters = (
        Parameter("fix_median", "median time to a fix", 0.04, 1.6, SPAN),
        Parameter("fix_sigma", "spread of log fix time", 1.55, 0.55, floor=0.15, soft=True),
        SHARE,
    )

    def _z(self, age: Array, p: Values) -> Array:
        return (ops.log(age) - ops.log(p["fix_median"])) / p["fix_sigma"]

    def log_tail(self, age: Array, p: Values) -> Array:
        return ops.log_normal_tail(self._z(age, p))

    def reached(self, age: Array, p: Values) -> Array:
        return ops.erfc(-self._z(age, p) / 2**0.5) / 2

    def log_density(self, age: Array, p: Values) -> Array:
        return ops.log_normal_density(self._z(age, p)) - ops.log(p["fix_sigma"]) - ops.log(age)

    def quantile(self, u: Array, p: Values) -> Array:
        z = -(2**0.5) * ops.erfcinv(2 * u)
        return p["fix_median"] * ops.exp(p["fix_sigma"] * z)


class WeibullFix(RandomDelay):
    name, formula = "weibull-fix", "p (G * m_d), G Weibull(fix_shape, fix_scale)"
    parameters = (SCALE, _shape(6.0), SHARE)

    def log_tail(self, age: Array, p: Values) -> Array:
        return -ops.power(age / p["fix_scale"], p["fix_shape"])

    def log_density(self, age: Array, p: Values) -> Array:
        return ops.log(p["fix_shape"] / age) + p["fix_shape"] * ops.log(age / p["fix_scale"]) + self.log_tail(age, p)

    def quantile(self, u: Array, p: Values) -> Array:
        return p["fix_scale"] * (-ops.log1p(-u)) ** (1 / p["fix_shape"])


class GammaFix(RandomDelay):
    name, formula = "gamma-fix", "p (G * m_d), G gamma(fix_shape, fix_scale)"
    parameters = (SCALE, _shape(40.0), SHARE)

    def log_tail(self, age: Array, p: Values) -> Array:
        return -gamma_cumulative_hazard(p["fix_shape"], age / p["fix_scale"])

    def log_density(self, age: Array, p: Values) -> Array:
        return gamma_log_density(p["fix_shape"], age / p["fix_scale"]) - ops.log(p["fix_scale"])

    def quantile(self, u: Array, p: Values) -> Array:
        return p["fix_scale"] * ops.gammaincinv(p["fix_shape"], u)
