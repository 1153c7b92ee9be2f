"""The distribution of one period's observation, given its past."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.ops import TINY, Array

MOST = 1e15  # no simulated count exceeds this, so that sums stay within 64-bit integers
LEAST_CHANCE = 1e-7  # below it, the beta function loses its digits


class Distribution(NamedTuple):
    """`logp(count, *arguments)`, `draw(rng, *arguments)`, and the mean and variance by `moments(*arguments)`.

    Where `logp` holds the times of the events too, `counted` is the distribution of their number alone.
    """

    logp: Callable[..., Array]
    draw: Callable[..., np.ndarray]
    moments: Callable[..., tuple[Array, Array]]
    counted: Distribution | None = None

    def count_logp(self, count: Array, *arguments: Array) -> Array:
        return self.counted.logp(count, *arguments[1:]) if self.counted else self.logp(count, *arguments)


def _rising(x: Array, count: Array) -> Array:
    return ops.gammaln(x + count) - ops.gammaln(x)


def _choose(trials: Array, count: Array) -> Array:
    return ops.gammaln(trials + 1) - ops.gammaln(count + 1) - ops.gammaln(trials - count + 1)


def _dispersion(count: Array, mean: Array, shape: Array) -> Array:
    """The log of E[g^count exp(-g mean)], where g is gamma with this shape and mean 1."""
    return _rising(shape, count) - count * ops.log(shape) - (count + shape) * ops.log1p(mean / shape)


def _poisson(count: Array, mean: Array) -> Array:
    return count * ops.log(mean + TINY) - mean - ops.gammaln(count + 1)


def _negative_binomial(count: Array, mean: Array, shape: Array) -> Array:
    return count * ops.log(mean + TINY) + _dispersion(count, mean, shape) - ops.gammaln(count + 1)


def _binomial(count: Array, trials: Array, chance: Array) -> Array:
    missed = ops.log1p(-ops.minimum(chance, 1 - 1e-15))
    return _choose(trials, count) + count * ops.log(chance + TINY) + (trials - count) * missed


def _beta(chance: Array, shape: Array) -> tuple[Array, Array]:
    """The chance within safe limits, and the second parameter of a beta distribution whose first is `shape`."""
    safe = ops.minimum(ops.maximum(chance, LEAST_CHANCE), 1 - 1e-9)
    return safe, shape * (1 - safe) / safe


def _beta_binomial(count: Array, trials: Array, chance: Array, shape: Array) -> Array:
    safe, other = _beta(chance, shape)
    body = _rising(shape, count) + _rising(other, trials - count) - _rising(shape + other, trials)
    return _choose(trials, count) + body + count * ops.log((chance + TINY) / safe)


def _draw_poisson(rng: np.random.Generator, mean: Array) -> np.ndarray:
    return rng.poisson(np.minimum(mean, MOST) + 0.0)  # the sum turns -0.0, which NumPy refuses, into 0.0


def _draw_negative_binomial(rng: np.random.Generator, mean: Array, shape: Array) -> np.ndarray:
    return _draw_poisson(rng, rng.standard_gamma(shape, np.broadcast(mean, shape).shape) * mean / shape)


def _draw_binomial(rng: np.random.Generator, trials: Array, chance: Array) -> np.ndarray:
    return rng.binomial(np.asarray(trials).astype(np.int64), np.clip(chance, 0, 1))


def _draw_beta_binomial(rng: np.random.Generator, trials: Array, chance: Array, shape: Array) -> np.ndarray:
    safe, other = _beta(chance, shape)
    return _draw_binomial(rng, trials, rng.beta(shape, other) * chance / safe)


def _timed(distribution: Distribution, logp: Callable[..., Array]) -> Distribution:
    """Events at known times. The first argument is the summed log rate at the events."""
    return Distribution(
        logp,
        lambda rng, log_rates, *rest: distribution.draw(rng, *rest),
        lambda log_rates, *rest: distribution.moments(*rest),
        distribution,
    )


POISSON = Distribution(_poisson, _draw_poisson, lambda mean: (mean, mean))
NEGATIVE_BINOMIAL = Distribution(_negative_binomial, _draw_negative_binomial, lambda m, shape: (m, m + m * m / shape))
BINOMIAL = Distribution(_binomial, _draw_binomial, lambda n, c: (n * c, n * c * (1 - c)))
BETA_BINOMIAL = Distribution(
    _beta_binomial, _draw_beta_binomial, lambda n, c, shape: (n * c, n * c * (1 - c) * (shape + n * c) / (shape + c))
)
TIMED = _timed(POISSON, lambda count, log_rates, mean: log_rates - mean)
TIMED_DISPERSED = _timed(NEGATIVE_BINOMIAL, lambda count, log_rates, *rest: log_rates + _dispersion(count, *rest))


def detections(expected: Array, level: Array, shape: Array | None) -> tuple[Distribution, tuple[Array, ...]]:
    """The distribution of a period's detections, and its arguments."""
    return (POISSON, (expected,)) if shape is None else (NEGATIVE_BINOMIAL, (expected * level, shape))


def corrections(
    trials: Array, chance: Array, level: Array, shape: Array | None
) -> tuple[Distribution, tuple[Array, ...]]:
    """The distribution of a period's corrections among `trials` open faults. The level multiplies their hazard."""
    if shape is None:
        return BINOMIAL, (trials, chance)
    return BETA_BINOMIAL, (trials, -ops.expm1(level * ops.log1p(-ops.minimum(chance, 1 - 1e-15))), shape)
