"""R-hat, effective sample size and Pareto smoothing, as in Vehtari et al. (2021, 2024).

ArviZ has these, and the tests hold ours to its values. Importing it takes longer than a whole fit.
"""

from __future__ import annotations

import hashlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtri

# The limits that those papers advise.
MOST_R_HAT = 1.01  # for the usual number of draws
USUAL_DRAWS = 4000
LEAST_ESS = 400
MOST_K = 0.7

KEPT = 2000  # sets of draws whose diagnostics are remembered


class Convergence(NamedTuple):
    r_hat: float
    ess: float


_scored: dict[tuple[tuple[int, ...], bytes], Convergence] = {}


def most_r_hat(count: float) -> float:
    """The limit on R-hat for this many draws. Short chains scatter more about 1."""
    return 1 + (MOST_R_HAT - 1) * max(USUAL_DRAWS / count, 1.0)


def normalized(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def effective_size(log_weights: np.ndarray) -> float:
    """How many points of equal weight these are worth: Kish's (sum of w)² / (sum of w²)."""
    weights = normalized(log_weights)
    return float(1 / (weights @ weights))


@lru_cache(maxsize=2)
def _scores_of_ranks(count: int) -> np.ndarray:
    """For the ranks 1, 1.5, 2, ..., since tied values share their mean rank."""
    return ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))


def _normal_scores(chains: np.ndarray) -> np.ndarray:
    order = np.argsort(chains, axis=None)
    ordered = chains.ravel()[order]
    scores = np.empty(chains.size)
    bounds = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
    scores[order] = np.repeat(_scores_of_ranks(chains.size)[bounds[:-1] + bounds[1:] - 1], np.diff(bounds))
    return scores.reshape(chains.shape)


def _r_hat(chains: np.ndarray) -> float:
    n = chains.shape[1]
    within = chains.var(axis=1, ddof=1).mean()
    return float(np.sqrt((n - 1) / n + chains.mean(axis=1).var(ddof=1) / within)) if within > 0 else np.inf


def _ess(chains: np.ndarray) -> float:
    n = chains.shape[1]
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * n)
    covariance = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0))[:n] / n
    total = covariance[0] + chains.mean(axis=1).var(ddof=1)
    if not total > 0:
        return 1.0
    correlation = 1 - (covariance[0] * n / (n - 1) - covariance) / total
    correlation[0] = 1.0
    pairs = correlation[: n // 2 * 2].reshape(-1, 2).sum(axis=1)
    stop = int(np.argmax(np.r_[pairs[:-1], 0.0] <= 0))  # Geyer's initial monotone sequence
    time = -1 + 2 * np.minimum.accumulate(pairs[:stop]).sum() + max(correlation[2 * stop], 0.0)
    return float(chains.size / max(time, 1 / np.log10(chains.size)))


def convergence(chains: np.ndarray) -> Convergence:
    """The rank-normalised R-hat and the bulk effective sample size of draws with one row per chain.

    The sampler, each member of a set and the summary all ask about the same draws, so the answers are kept.
    """
    key = (chains.shape, hashlib.sha256(np.ascontiguousarray(chains, dtype=float).data).digest())
    if (scores := _scored.get(key)) is None:
        if len(_scored) >= KEPT:
            _scored.clear()
        scores = _scored[key] = _convergence(chains)
    return scores


def _convergence(chains: np.ndarray) -> Convergence:
    half = chains.shape[1] // 2
    halves = np.vstack([chains[:, :half], chains[:, -half:]])
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves)))
    return Convergence(max(_r_hat(scores), _r_hat(folded)), _ess(scores))


def _pareto(excess: np.ndarray) -> tuple[float, float]:
    """The shape and scale of a generalised Pareto distribution for sorted values (Zhang and Stephens 2009)."""
    n = len(excess)
    m = 30 + int(n**0.5)
    grid = (1 - np.sqrt(m / (np.arange(m) + 0.5))) / (3 * excess[int(n / 4 + 0.5) - 1]) + 1 / excess[-1]
    shapes = np.log1p(-grid[:, None] * excess).mean(axis=1)
    theta = grid @ normalized(n * (np.log(-grid / shapes) - shapes - 1))
    shape = np.log1p(-theta * excess).mean()
    return float((n * shape + 5) / (n + 10)), float(-shape / theta)


def psis(log_weights: np.ndarray) -> tuple[np.ndarray, float]:
    """Pareto-smoothed, normalised log weights, and the tail's shape k. Above 0.7 the weights cannot be trusted."""
    x = log_weights - log_weights.max()
    size = int(np.ceil(min(len(x) / 5, 3 * len(x) ** 0.5)))
    top = np.argpartition(x, -size - 1)[-size - 1 :]
    top = top[np.argsort(x[top])]
    cutoff = np.exp(max(x[top[0]], -700.0))
    tail = top[np.exp(x[top]) > cutoff]
    k = 0.0 if cutoff > 0.999 else np.inf  # with no tail to fit, the weights are either all alike or hopeless
    if len(tail) > 4 and cutoff <= 0.999:
        with np.errstate(all="ignore"):
            k, scale = _pareto(np.exp(x[tail]) - cutoff)
            levels = np.expm1(-k * np.log1p(-(np.arange(len(tail)) + 0.5) / len(tail))) / k * scale
        if np.isfinite(levels).all():
            x[tail] = np.minimum(np.log(levels + cutoff), 0.0)
        else:
            k = np.inf
    return x - logsumexp(x), k
