"""Simulated test campaigns with a log of effort and a known number of hidden faults.

Each fault takes an amount of testing to find, drawn by one of the `KINDS`. No member of a default set holds any of
them. Testers have good and bad periods that the log does not show, and in a third of the campaigns more effort at once
pays less.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import bayes_srgm as srgm

Rng = np.random.Generator
SHARE_FOUND = (0.7, 0.95)  # of the first build's faults, by the end


def _lognormal_rates(count: int, shape: float, rng: Rng) -> np.ndarray:
    return rng.exponential(size=count) / rng.lognormal(0, 0.2 + 0.7 * shape**2, count)


def _stages(count: int, shape: float, rng: Rng) -> np.ndarray:
    return rng.gamma(1.1 + 1.9 * shape**2, size=count) / rng.lognormal(0, 0.3, count)


def _uniform_rates(count: int, shape: float, rng: Rng) -> np.ndarray:
    reach = 0.3 + 0.6 * shape
    return rng.exponential(size=count) / rng.uniform(1 - reach, 1 + reach, count)


def _lognormal_waits(count: int, shape: float, rng: Rng) -> np.ndarray:
    return rng.lognormal(0, 0.8 + 0.6 * shape, count)


def _easy_and_hard(count: int, shape: float, rng: Rng) -> np.ndarray:
    hard = rng.random(count) < 0.2 + 0.3 * shape
    return rng.exponential(size=count) * np.where(hard, 2 + 3 * shape, 1)


def _log_uniform_rates(count: int, shape: float, rng: Rng) -> np.ndarray:
    return rng.exponential(size=count) / (3 + 20 * shape) ** rng.random(count)


def _wait_for_a_test(count: int, shape: float, rng: Rng) -> np.ndarray:
    return rng.uniform(0, 0.2 + shape, count) + rng.exponential(size=count) / rng.uniform(0.4, 1.6, count)


# From a number of faults and a shape between 0 and 1, to the testing that each fault takes.
KINDS: dict[str, Callable[[int, float, Rng], np.ndarray]] = {
    "lognormal rates": _lognormal_rates,
    "several stages": _stages,
    "uniform rates": _uniform_rates,
    "lognormal waits": _lognormal_waits,
    "easy and hard": _easy_and_hard,
    "log-uniform rates": _log_uniform_rates,
    "wait for a test": _wait_for_a_test,
}
LEARNED_ON = tuple(KINDS)[:3]  # the priors have never seen the others


class Campaign(NamedTuple):
    kind: str
    found: np.ndarray
    effort: np.ndarray
    drop: int | None  # the periods before the code drop, if there was one
    hidden: int

    def history(self, declared: bool = True) -> srgm.History:
        history = srgm.History.from_counts(self.found, effort=self.effort)
        return history.with_milestones(drops=[self.drop]) if declared and self.drop else history


def _effort(rng: Rng) -> np.ndarray:
    """Six to ten weeks by day, with free weekends, or 10 to 30 weeks by week. It may rise or fall threefold."""
    daily = rng.random() < 0.6
    periods = 7 * rng.integers(6, 11) - 2 if daily else rng.integers(10, 31)
    trend = np.exp(rng.uniform(-1.1, 1.1) * np.linspace(0, 1, periods))
    effort = trend * rng.lognormal(0, rng.uniform(0.15, 0.45), periods)
    return effort * (np.arange(periods) % 7 < 5) if daily else effort


def campaign(kind: str, rng: Rng, dropped: bool = False, share_found: tuple[float, float] = SHARE_FOUND) -> Campaign:
    """A first build of 80 to 600 faults. A drop brings 20 to 80% as many, at 35 to 70% of the way."""
    effort = _effort(rng)
    returns = rng.uniform(0.6, 1) if rng.random() < 1 / 3 else 1.0
    tested = np.cumsum(effort**returns * rng.lognormal(0, 0.1 + 0.6 * rng.random() ** 3, len(effort)))
    shape = rng.random()
    needed = np.quantile(KINDS[kind](5000, shape, rng), rng.uniform(*share_found))
    tested *= needed / tested[-1]

    count = round(stats.loguniform(80, 600).rvs(random_state=rng))
    waits = KINDS[kind](count, shape, rng)
    drop = None
    if dropped:
        drop = round(len(effort) * rng.uniform(0.35, 0.7))
        brought = KINDS[kind](round(count * rng.uniform(0.2, 0.8)), shape, rng)
        waits = np.r_[waits, tested[drop - 1] + brought]
    counts = np.bincount(np.searchsorted(tested, waits), minlength=len(effort) + 1)
    return Campaign(kind, counts[:-1], effort, drop, int(counts[-1]))
