"""Simulated weekly histories with a known number of faults left. Most come from curves that no default set holds."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats


class Truth(NamedTuple):
    family: str
    past: np.ndarray
    left: int


def _cut(distribution: stats.rv_continuous, rng: np.random.Generator, least: float = 0.5) -> Callable:
    """The distribution function on a clock that reaches 1 when between `least` and 97% are found."""
    end = distribution.ppf(rng.uniform(least, 0.97))
    return lambda t: distribution.cdf(t * end)


def _late_peak(rng: np.random.Generator) -> Callable:
    middle = rng.uniform(0.55, 0.9)
    trickle = rng.uniform(0, 0.2)
    shapes = stats.logistic(middle, rng.uniform(0.04, 0.12)), stats.expon(middle - 0.1, rng.uniform(0.05, 0.25))
    peak = shapes[rng.integers(2)]
    return lambda t: trickle * np.minimum(t / middle, 1) + (1 - trickle) * (peak.cdf(t) - peak.cdf(0)) / peak.sf(0)


def _heavy_tail(rng: np.random.Generator) -> Callable:
    shapes = stats.lomax(rng.uniform(0.7, 2)), stats.lognorm(rng.uniform(1.2, 2.2))
    return _cut(shapes[rng.integers(2)], rng)


# For each family, the share of all faults found by each share of the span.
FAMILIES: dict[str, Callable[[np.random.Generator], Callable]] = {
    "exponential": lambda rng: _cut(stats.expon(), rng),
    "S-shaped": lambda rng: _cut(stats.gamma(rng.uniform(2, 5)), rng),
    "late peak": _late_peak,
    "heavy tail": _heavy_tail,
}
STEADY = ("wandering effort", "holiday")


def _weeks(rng: np.random.Generator) -> int:
    return int(rng.integers(12, 40) if rng.random() < 0.5 else rng.integers(80, 260))


def _wandering(weeks: int, rng: np.random.Generator) -> np.ndarray:
    """Each week's effort, whose logarithm is an autoregression."""
    kept = rng.uniform(0.6, 0.92)
    spread = rng.uniform(0.3, 0.7)
    levels = [rng.standard_normal()]
    for shock in rng.standard_normal(weeks - 1):
        levels.append(kept * levels[-1] + np.sqrt(1 - kept**2) * shock)
    return np.exp(spread * np.array(levels))


def growing(family: str, rng: np.random.Generator) -> Truth:
    """A history of 50 to 5,000 faults, a few months or some years long. In one of three, effort wanders."""
    total = np.exp(rng.uniform(np.log(50), np.log(5000)))
    shares = FAMILIES[family](rng)
    weeks = _weeks(rng)
    effort = _wandering(weeks, rng) if rng.random() < 1 / 3 else np.ones(weeks)
    shares = shares(np.r_[0, np.cumsum(effort) / effort.sum()])
    return Truth(family, rng.poisson(total * np.diff(shares)), int(rng.poisson(total * (1 - shares[-1]))))


def steady(family: str, rng: np.random.Generator) -> Truth:
    """A stream that would go on for half as long again or more: effort wanders, or stops for the last weeks."""
    weeks = _weeks(rng)
    found = np.exp(rng.uniform(np.log(50), np.log(5000)))
    effort = np.ones(weeks) if family == "holiday" else _wandering(weeks, rng)
    if family == "holiday":
        effort[-rng.integers(1, 4) :] = rng.choice([0, 0.1])
    return Truth(family, rng.poisson(found * effort / effort.sum()), int(found * rng.uniform(0.5, 2)))


def truths(each: int, seed: int) -> list[Truth]:
    """`each` histories of every family, growing and steady."""
    rng = np.random.default_rng(seed)
    return [(growing if name in FAMILIES else steady)(name, rng) for _ in range(each) for name in (*FAMILIES, *STEADY)]


def releases(life: float, rng: np.random.Generator, count: int = 6) -> tuple[Truth, list[np.ndarray]]:
    """A release part of the way through, and those before it as known by then. Half their faults take `life` weeks."""
    age = max(round(life * rng.uniform(0.6, 1.5)), 4)
    histories = []
    for back in range(count, -1, -1):
        weeks = np.arange(age + round(back * life) + 1)
        total = rng.uniform(100, 400)
        curve = stats.gamma(rng.uniform(1.2, 2))
        shares = curve.cdf(weeks * curve.median() / (life * rng.lognormal(0, 0.3)))
        histories.append(rng.poisson(total * np.diff(shares) * rng.gamma(8, 1 / 8, len(weeks) - 1)))
    return Truth("release", histories[-1], int(rng.poisson(total * (1 - shares[-1])))), histories[:-1]
