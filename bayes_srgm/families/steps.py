"""Models of the gaps between failures. The rate steps at each failure, so they are not Poisson processes."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.distributions import MOST
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import PER_SPAN, Parameter, Scale, Unit

BLOCK = 16  # gaps that a simulation draws at a time
LONGEST = 1e300  # stands for a gap that never ends, so that sums of gaps stay finite


class StepCurve(DetectionCurve):
    """The distribution of the gap that follows `done` failures, once it has lasted for `age`.

    Its `mean` is the course that it expects from time 0, which scales the priors and is drawn in figures.
    """

    finite = False
    takes_noise = False
    takes_drops = False
    wants_times = True
    needs_times = True
    counterpart = "musa-okumoto"  # the Poisson process that is most like it

    def check_noise(self, noise: str) -> None:
        if noise != "poisson":
            raise InputError(
                f"{self.name} states its own scatter of the failures, so it takes no {noise} noise. Leave the "
                f"noise out, or use a curve such as {self.counterpart}."
            )

    def check_clock(self, model: str) -> None:
        raise InputError(
            f"{self.name} describes the gaps between failures, so it takes no effort or covariates. Use its "
            f"counterpart for counts, {self.counterpart}."
        )

    def check_removal(self) -> None:
        raise InputError(
            f"Removal policies and teams take faults as a Poisson process, which {self.name} is not. Use a curve such "
            "as goel-okumoto."
        )

    @abstractmethod
    def gap_hazard(self, done: Array, age: Array, p: Values) -> Array: ...

    @abstractmethod
    def gap_cumulative_hazard(self, done: Array, age: Array, span: Array, p: Values) -> Array:
        """The hazard of the gap, summed over a further `span`."""

    @abstractmethod
    def wait(self, done: Array, age: Array, cumulative_hazard: Array, p: Values) -> Array:
        """The inverse of `gap_cumulative_hazard`."""

    @abstractmethod
    def expected(self, done: Array, span: Array, p: Values) -> Array:
        """The failures expected in the `span` after failure number `done`."""

    def mean(self, t: Array, p: Values) -> Array:
        return self.expected(0.0, t, p)

    def whole(self, p: Values) -> Values:
        """The parameters as a simulation takes them."""
        return p

    def _stretched(self, gap: np.ndarray, stride: np.ndarray, done: np.ndarray, p: Values) -> np.ndarray:
        """One gap as a stand-in for the sum of `stride` of them, with that sum's mean and spread."""
        return gap * np.sqrt(stride) + self.wait(done, 0.0, stride - np.sqrt(stride), p)

    def advance(
        self, rng: np.random.Generator, done: np.ndarray, age: np.ndarray, span: np.ndarray, p: Values
    ) -> tuple[np.ndarray, np.ndarray]:
        """Simulate a `span`: the failures in it, and the age of the gap at its end. Every array is a column.

        The last 50 or so failures are drawn one by one. Before those, each gap drawn stands for a stride of several.
        """
        count = np.zeros(done.shape)
        age = age.copy()
        span = span.copy()
        rows = np.arange(len(done))  # the draws whose span is not used up
        fresh = np.arange(BLOCK) > 0  # the first gap of a block is under way, and stands for itself alone
        while len(rows):
            values = {name: column[rows] for name, column in p.items()}
            so_far = done[rows] + count[rows]
            left = span[rows]
            stride = np.where(fresh, np.clip(self.expected(so_far, left, values) // (2 * BLOCK), 1, MOST), 1.0)
            passed = np.cumsum(stride, axis=1)
            middle = so_far + passed - (stride + 1) / 2  # the failures before the middle gap of each stride
            ages = np.where(fresh, 0.0, age[rows])
            gaps = self.wait(middle, ages, rng.standard_exponential(stride.shape), values)
            if (stride > 1).any():
                gaps = np.where(stride > 1, self._stretched(gaps, stride, middle, values), gaps)
            gaps = np.fmin(gaps, LONGEST)
            ends = np.cumsum(gaps, axis=1)

            # The stride in which the span ends, or the block's last. Its failures are taken as evenly spaced.
            row = np.arange(len(rows))[:, None]
            last = np.minimum((ends <= left).sum(axis=1, keepdims=True), BLOCK - 1)
            rest = left - np.where(last > 0, ends[row, last - 1], 0.0)
            spacing = gaps[row, last] / stride[row, last]
            inside = np.minimum(np.floor(rest / spacing), stride[row, last])
            count[rows] += passed[row, last] - stride[row, last] + inside
            going = ends[:, -1:] <= left
            span[rows] = left - ends[:, -1:]
            age[rows] = np.where(going, 0.0, ages[row, last] + rest - inside * spacing)
            rows = rows[(going & (count[rows] < MOST))[:, 0]]
        return count, age


class ExponentialGaps(StepCurve):
    """The rate stays the same until the next failure."""

    needs_times = False

    @abstractmethod
    def step(self, done: Array, p: Values) -> Array:
        """The rate after `done` failures."""

    @abstractmethod
    def run(self, done: Array, count: Array, p: Values) -> tuple[Array, Array]:
        """For `count` further failures: the sum of the log rates at which they come, and the mean of all the steps."""

    def gap_hazard(self, done: Array, age: Array, p: Values) -> Array:
        return self.step(done, p)

    def gap_cumulative_hazard(self, done: Array, age: Array, span: Array, p: Values) -> Array:
        return self.step(done, p) * span

    def wait(self, done: Array, age: Array, cumulative_hazard: Array, p: Values) -> Array:
        return cumulative_hazard / self.step(done, p)

    def log_chance(self, count: Array, done: Array, span: Array, p: Values) -> Array:
        """The log probability of `count` failures in a span. It is exact if the rate falls by equal steps there.

        With steps of d, the density of the failure times is a product of one factor exp(-d t) for each. Its integral
        over their orders is (span exprel(-d span))^count / count!, times the chance of quiet at the last rate.
        """
        log_rates, mean = self.run(done, count, p)
        last = self.step(done + count, p)
        # Half a step, times the span. Where that is large, the lower bound on it keeps the result a probability.
        each = span / ops.maximum(count, 1.0)
        half = ops.maximum((mean - last) * each, ops.minimum((self.step(done, p) - last) * each / 2, 1.0))
        spread = count * (half + ops.log(span * ops.exprel(-2 * half))) - ops.gammaln(count + 1)
        return log_rates + spread - span * mean


class JelinskiMoranda(ExponentialGaps):
    """Each of N faults fails at the same rate, and is removed when it does (Jelinski and Moranda 1972).

    Gap i is exponential with rate phi (N - i + 1).

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("jelinski-moranda", N=100, phi=0.15)
        >>> round(curve.detected(10))
        78
    """

    name = "jelinski-moranda"
    formula = "gap i is exponential with rate phi (N - i + 1)"
    shape = (Parameter("phi", "failure rate per fault", 1.5, 1.3, PER_SPAN),)
    size = ("N", "total of faults")
    total_name = "N"
    finite = True
    counterpart = "goel-okumoto"

    def step(self, done: Array, p: Values) -> Array:
        return p["phi"] * ops.maximum(p["N"] - done, 0.0)

    def run(self, done: Array, count: Array, p: Values) -> tuple[Array, Array]:
        last = p["N"] - done - count + 1
        falling = ops.gammaln(ops.maximum(last + count, TINY)) - ops.gammaln(ops.maximum(last, TINY))
        mean = (self.step(done, p) + self.step(done + count, p)) / 2
        return ops.where(last > 0, count * ops.log(p["phi"]) + falling, -np.inf), mean

    def expected(self, done: Array, span: Array, p: Values) -> Array:
        return -ops.maximum(p["N"] - done, 0.0) * ops.expm1(-p["phi"] * span)

    def remaining(self, t: Array, p: Values) -> Array:
        return p["N"] * ops.exp(-p["phi"] * t)

    def rate(self, t: Array, p: Values) -> Array:
        return p["phi"] * self.remaining(t, p)

    def hazard(self, t: Array, p: Values) -> Array:
        return p["phi"] + 0 * t

    def whole(self, p: Values) -> Values:
        return {**p, "N": np.round(p["N"])}

    def advance(
        self, rng: np.random.Generator, done: np.ndarray, age: np.ndarray, span: np.ndarray, p: Values
    ) -> tuple[np.ndarray, np.ndarray]:
        left = np.clip(np.round(p["N"]) - done, 0, MOST).astype(np.int64)
        return rng.binomial(left, -np.expm1(-p["phi"] * span)).astype(float), age


class Geometric(ExponentialGaps):
    """Each failure lowers the rate by the same share (Moranda 1975). There is no total.

    Gap i is exponential with rate D k^(i - 1).

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("geometric", D=20, k=0.975)
        >>> round(curve.detected(10))
        71
    """

    name = "geometric"
    formula = "gap i is exponential with rate D k^(i - 1)"
    _found = Unit("faults found, in the odds", lambda scale, p: scale.found)
    shape = (Parameter("k", "share of the rate that is left after a failure", 0.4, 0.9, _found, kind="share"),)
    size = ("D", "failure rate at the start")

    def _decay(self, p: Values) -> Array:
        return ops.maximum(-ops.log(p["k"]), 1e-15)

    def fitting_size(self, scale: Scale, p: Values) -> Array:
        return scale.found / scale.end * ops.exprel(ops.minimum(self._decay(p) * scale.found, 200.0))

    def step(self, done: Array, p: Values) -> Array:
        return p["D"] * ops.exp(-self._decay(p) * done)

    def run(self, done: Array, count: Array, p: Values) -> tuple[Array, Array]:
        decay = self._decay(p)
        mean = self.step(done, p) * ops.exprel(-decay * (count + 1)) / ops.exprel(-decay)
        return count * (ops.log(p["D"]) - decay * (done + (count - 1) / 2)), mean

    def expected(self, done: Array, span: Array, p: Values) -> Array:
        return ops.log1p(self._decay(p) * self.step(done, p) * span) / self._decay(p)

    def rate(self, t: Array, p: Values) -> Array:
        return p["D"] / (1 + self._decay(p) * p["D"] * t)


def _pace(alpha: Array) -> Array:
    """The scale of a gap over its mean. Below 2 the mean rests on rare long gaps, so a tangent takes its place."""
    return ops.where(alpha > 2, alpha - 1, alpha * alpha / 4)


def _gap_scales(power: int) -> tuple[Parameter, ...]:
    def unit(order: int) -> Unit:
        text = f"alpha T / faults found^{order}" if order > 1 else "alpha T / faults found"
        return Unit(text, lambda scale, p: p["alpha"] * scale.end / ops.power(scale.found, float(order)))

    return (
        Parameter("alpha", "steadiness of the rates; a small value gives some very long gaps", 5.0, 1.0),
        Parameter("beta0", "scale of the gaps at the start", 0.25, 1.2, unit(1)),
        Parameter("beta1", "growth of the scale of the gaps", 0.4 * power, 1.3, unit(power + 1)),
    )


class LittlewoodVerrall(StepCurve):
    """A fix tends to lower the rate, but may raise it (Littlewood and Verrall 1973). There is no total.

    Gap i is exponential with a rate that is gamma(alpha, rate beta0 + beta1 i).

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("littlewood-verrall", alpha=5, beta0=0.2, beta1=0.012)
        >>> round(curve.detected(10))
        66
    """

    name = "littlewood-verrall"
    formula = "gap i is exponential with a rate that is gamma(alpha, rate beta0 + beta1 i)"
    shape = _gap_scales(1)
    size = ("", "")

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.shape

    def psi(self, i: Array, p: Values) -> Array:
        """The scale of gap i."""
        return p["beta0"] + p["beta1"] * i

    def gap_hazard(self, done: Array, age: Array, p: Values) -> Array:
        return p["alpha"] / (self.psi(done + 1, p) + age)

    def gap_cumulative_hazard(self, done: Array, age: Array, span: Array, p: Values) -> Array:
        return p["alpha"] * ops.log1p(span / (self.psi(done + 1, p) + age))

    def wait(self, done: Array, age: Array, cumulative_hazard: Array, p: Values) -> Array:
        return (self.psi(done + 1, p) + age) * np.expm1(cumulative_hazard / p["alpha"])

    def _stretched(self, gap: np.ndarray, stride: np.ndarray, done: np.ndarray, p: Values) -> np.ndarray:
        # Below alpha = 2 a gap has no variance, and the spread of a sum grows with the power 1 / alpha.
        alpha = np.where(p["alpha"] == 1, 1 + 1e-9, p["alpha"])
        spread = stride ** np.maximum(1 / alpha, 0.5)
        return gap * spread + self.psi(done + 1, p) * (stride - spread) / (alpha - 1)

    def expected(self, done: Array, span: Array, p: Values) -> Array:
        start = self.psi(done + 0.5, p)
        total = _pace(p["alpha"]) * span  # the sum of psi over the gaps that fit
        return 2 * total / (start + (start * start + 2 * p["beta1"] * total) ** 0.5)

    def rate(self, t: Array, p: Values) -> Array:
        return _pace(p["alpha"]) / self.psi(self.mean(t, p) + 0.5, p)


class LittlewoodVerrallQuadratic(LittlewoodVerrall):
    """As littlewood-verrall, with gaps that grow with the square of their number.

    Gap i is exponential with a rate that is gamma(alpha, rate beta0 + beta1 i^2).

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("littlewood-verrall-quadratic", alpha=5, beta0=0.25, beta1=0.00017)
        >>> round(curve.detected(10))
        72
    """

    name = "littlewood-verrall-quadratic"
    formula = "gap i is exponential with a rate that is gamma(alpha, rate beta0 + beta1 i^2)"
    shape = _gap_scales(2)

    def psi(self, i: Array, p: Values) -> Array:
        return p["beta0"] + p["beta1"] * i * i

    def expected(self, done: Array, span: Array, p: Values) -> Array:
        # The root of a cubic, by Cardano's formula in a form that subtracts nothing.
        start = done + 0.5
        ratio = p["beta0"] / p["beta1"]
        total = 3 * _pace(p["alpha"]) * span / p["beta1"]
        half = (total + start * (3 * ratio + start * start)) / 2
        square = ops.power(half + (half * half + ratio * ratio * ratio) ** 0.5, 2 / 3)
        end = 2 * half / (square + ratio + ratio * ratio / square)
        return total / (3 * ratio + end * end + end * start + start * start)
