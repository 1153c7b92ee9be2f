"""Phase-type curves: a fault passes through exponential phases, slowest first, and is found when it leaves the last."""

from __future__ import annotations

from collections.abc import Sequence
from math import factorial

from bayes_srgm.families import ops
from bayes_srgm.families.curve import FiniteCurve
from bayes_srgm.families.curves import rate
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import PER_SPAN, Parameter, Unit

CLOSE = 0.25  # where rates times t differ by less, their divided difference loses digits, and a series replaces it
TERMS = 9  # of that series; the first one left out is below CLOSE^9 / 9!, or 1e-11


def _series(rates: Sequence[Array], t: Array) -> Array:
    """The entry of `_shares` for rates that lie close together, as a series whose terms are all positive."""
    order = len(rates) - 1
    width = ops.maximum(rates[-1] - rates[0], TINY)
    sums: list[Array] = [1.0] * TERMS  # the complete symmetric polynomials of the rates' distances from the last
    for inner_rate in rates[1:-1]:
        distance = (rates[-1] - inner_rate) / width
        for k in range(1, TERMS):
            sums[k] = sums[k] + distance * sums[k - 1]
    x = ops.minimum(width * t, CLOSE)
    total = 0.0
    for k in reversed(range(TERMS)):
        total = total * x + sums[k] / float(factorial(k + order))
    log_product = sum(ops.log(phase_rate) for phase_rate in rates[1:])
    return total * ops.exp(log_product + order * ops.log(t) - rates[-1] * t)


def _shares(rates: Sequence[Array], t: Array) -> list[Array]:
    """For a fault that passes the phases in reverse: the chance that it is found by t, and that it is in each phase.

    These are divided differences of exp(-rate t), taken so that equal rates and both tails keep their digits.
    """
    rates = [0.0, *rates]
    row = [1.0, *(ops.exp(-phase_rate * t) for phase_rate in rates[1:])]
    shares = [row[-1]]
    for order in range(1, len(rates)):
        last = row
        row = []
        for i in range(len(rates) - order):
            width = (rates[i + order] - rates[i]) * t
            if order == 1:
                row.append(last[i] * rates[i + 1] * t * ops.exprel(-width))
                continue
            apart = (rates[i + order] * last[i] - rates[i + 1] * last[i + 1]) * t / ops.maximum(width, CLOSE)
            row.append(ops.where(width < CLOSE, _series(rates[i : i + order + 1], t), apart))
        shares.insert(0, row[-1])
    return shares


class PhaseType(FiniteCurve):
    """A fault starts in one of several phases, and passes through the rest (Okamura and Dohi 2006).

    `m_d(t) = a F(t)`, where F is the distribution of the time until the last phase ends. The phases last
    exponential times, with the rates b, b / r2, b / (r2 r3), and so on. A share p1 of the faults starts in the
    first, a share p2 of the others in the second, and so on.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("phase-type-3", a=100, b=0.25, r2=0.9, r3=0.1, p1=0.8, p2=0.1)
        >>> round(curve.detected(10))
        77
    """

    formula = "a F(t), F phase-type in canonical form"

    def __init__(self, count: int) -> None:
        self.name = f"phase-type-{count}"
        self.count = count
        self.shape = (
            rate("rate of the first phase, which is the slowest", 1.5 * count**0.5),
            *(
                Parameter(f"r{j}", f"rate of phase {j - 1} over that of phase {j}", 0.45, 1.4, kind="share")
                for j in range(2, count + 1)
            ),
            *(
                Parameter(f"p{j}", f"share that start in phase {j}, of those in no earlier one", 0.6, 1.4, kind="share")
                for j in range(1, count)
            ),
        )
        # The likelihood has a peak for each place at which the phases can part into slow and fast ones.
        alike = {parameter.name: 1.0 for parameter in self.shape[1:]}
        self.hints = [
            alike | {f"r{j}": apart, f"p{j - 1}": share}
            for j in range(2, count + 1)
            for apart, share in ((-2.5, 1.2), (-1.2, -1.2))
        ]
        if count > 1:
            self.hints.append(alike)

    def phases(self, p: Values) -> tuple[list[Array], list[Array]]:
        """Each phase's rate, and the chance of starting after it."""
        rates = [p["b"]]
        after = [1.0]
        for j in range(1, self.count):
            rates.append(rates[-1] / p[f"r{j + 1}"])
            after.append(after[-1] * (1 - p[f"p{j}"]))
        return rates, [*after[1:], 0.0]

    def _chances(self, t: Array, p: Values) -> tuple[Array, Array, Array]:
        """The distribution function, the survival function and the density."""
        rates, after = self.phases(p)
        found, *shares = _shares(rates, t)
        starts = [before - later for before, later in zip([1.0, *after], after, strict=False)]
        return (
            found + sum(later * share for later, share in zip(after, shares, strict=True)),
            sum((1 - later) * share for later, share in zip(after, shares, strict=True)),
            sum(start * speed * share for start, speed, share in zip(starts, rates, shares, strict=True)),
        )

    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        found, left, _ = self._chances(t, p)
        return ops.where(found < 0.5, -ops.log1p(-ops.minimum(found, 0.5)), -ops.log(ops.maximum(left, TINY)))

    def hazard(self, t: Array, p: Values) -> Array:
        _, left, density = self._chances(t, p)
        return ops.where(left > TINY, density / ops.maximum(left, TINY), self.phases(p)[0][0])

    def rate(self, t: Array, p: Values) -> Array:
        return p["a"] * self._chances(ops.maximum(t, TINY), p)[2]


class LoIntegrated(PhaseType):
    """Lo's integrated curve: a fault takes two steps, at the rates b and mu. With equal rates it is delayed-s.

    `m_d(t) = a (1 - (mu exp(-b t) - b exp(-mu t)) / (mu - b))`

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("lo-integrated", a=100, b=0.18, mu=0.8)
        >>> round(curve.detected(10))
        79
    """

    name, formula = "lo-integrated", "a (1 - (mu exp(-b t) - b exp(-mu t)) / (mu - b))"
    _mu = Unit("mu", lambda scale, p: p["mu"])
    shape = (
        Parameter("mu", "rate of the faster of the two steps", 10.0, 1.3, PER_SPAN),
        Parameter("b", "rate of the slower one", 0.3, 1.5, _mu, ceiling=_mu),
    )

    def __init__(self) -> None:
        self.count = 2

    def phases(self, p: Values) -> tuple[list[Array], list[Array]]:
        return [ops.minimum(p["b"], p["mu"]), ops.maximum(p["b"], p["mu"])], [0.0, 0.0]
