"""How unlikely the quiet at the end of a series of counts is, given how they ran before it.

Before a point, the rate is taken to fall exponentially, at a speed that is unknown. Let `before` and `after` be the
integrals of that curve over the recent periods and over the quiet. With n events in the first, and a scale-free prior
on the level, the count in the second is negative binomial: P(at most k) = I(before / (before + after); n, k + 1), where
I is the regularised incomplete beta function. That is averaged over the posterior of the speed. Reports come in
bursts, so every count is first divided by the dispersion, as in quasi-likelihood (Wedderburn 1974).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# These were chosen on the public versions; benchmarks/silence.py scores them.
RECENT_EVENTS = 50  # the recent periods go back until they hold this many
USUAL_FALL = 2.0  # the prior mean of the fall in the log of the rate across the recent periods
# Real versions do drop from a few reports a week to a straggler now and then. So a quiet with stragglers in it is
# judged only after busier weeks.
BUSY_RATE = 5  # events a week
BUSY_WEEKS = 4
MOST_STRAGGLERS = 3
FEWEST_LATELY = 2  # events in those weeks; a series that ends in a lone straggler has died down

# A cliff is a busy period, one more that the export cut short, and then next to nothing. Its quiet may hold as many
# events as the busy period did. An S-shaped curve ends steeply too, but tails off. These numbers were chosen on
# simulated exports and campaigns, and on the public versions.
BUSY_PERIOD = 8  # events
CLIFF_FOOT = 2  # periods after the one that was cut short...
FOOT_SHARE = 0.07  # ...which hold at most this share of the busy period's events
CLIFF_CHANCE = 0.001  # stricter than for other quiets, since this one has events in it

FEWEST_RECENT_PERIODS = 4  # two more than the curve has parameters, for the dispersion
FEWEST_EVENTS = 10
# Equally likely falls under that exponential prior.
_FALLS = -np.log1p(-(np.arange(200) + 0.5) / 200)


class Quiet(NamedTuple):
    """The periods from `first` on, the `events` in them, and the `chance` of so few."""

    first: int
    events: int
    chance: float


def least_likely_quiet(counts: np.ndarray, edges: np.ndarray, latest: int, week: float) -> Quiet | None:
    """The least likely of the quiets that begin by the period `latest`. None if there is none to judge.

    `week` is the length of a week on the axis of the `edges`.
    """
    so_far = np.r_[0, np.cumsum(counts)]
    still_to_come = so_far[-1] - so_far
    # A quiet begins just after an event: to begin it later could only make it more likely.
    firsts = np.flatnonzero(counts[:latest]) + 1
    lately = so_far[firsts] - np.interp(edges[firsts] - BUSY_WEEKS * week, edges, so_far)
    allowed = np.where(lately >= BUSY_WEEKS * BUSY_RATE, MOST_STRAGGLERS, 0)
    is_judged = (so_far[firsts] >= FEWEST_EVENTS) & (lately >= FEWEST_LATELY)
    is_still = still_to_come[firsts] <= allowed
    quiets = [
        Quiet(int(first), int(still_to_come[first]), _chance(counts, edges, first))
        for first in firsts[is_judged & is_still]
    ]

    last_counts = counts[firsts - 1]
    just_after = so_far[np.minimum(firsts + 1 + CLIFF_FOOT, len(counts))] - so_far[np.minimum(firsts + 1, len(counts))]
    is_sheer = just_after <= FOOT_SHARE * last_counts
    is_cliff = (last_counts >= BUSY_PERIOD) & is_sheer & (still_to_come[firsts] <= last_counts + allowed)
    for first in firsts[is_judged & ~is_still & is_cliff & (firsts < latest)]:
        if (chance := _chance(counts, edges, first)) < CLIFF_CHANCE:
            after_the_cliff = int(first) + 1
            quiets.append(Quiet(after_the_cliff, int(still_to_come[after_the_cliff]), chance))
    return min(quiets, key=lambda quiet: quiet.chance, default=None)


def _chance(counts: np.ndarray, edges: np.ndarray, first: int) -> float:
    from scipy.special import betainc  # imported on use: most histories end in no quiet, and `inspect` is quick

    going_back = np.cumsum(counts[:first][::-1])
    periods = max(int(np.searchsorted(going_back, RECENT_EVENTS)) + 1, FEWEST_RECENT_PERIODS)
    start = max(first - periods, 0)
    recent = counts[start:first]
    times = np.r_[edges[start : first + 1], edges[-1]] - edges[start]
    if not times[-2] > 0:
        return 1.0
    # For each fall, the curve's integral over each recent period, and last over the quiet.
    areas = -np.diff(np.exp(-np.outer(USUAL_FALL * _FALLS, times / times[-2])), axis=1)
    before = areas[:, :-1].sum(axis=1)
    shares = np.maximum(areas[:, :-1] / before[:, None], np.finfo(float).tiny)
    log_likelihood = np.log(shares) @ recent

    expected = recent.sum() * shares[log_likelihood.argmax()]
    pearson = ((recent - expected) ** 2 / expected).sum()
    dispersion = max(pearson / max(len(recent) - 2, 1), 1.0)

    weights = np.exp((log_likelihood - log_likelihood.max()) / dispersion)
    stragglers = counts[first:].sum() / dispersion
    chances = betainc(recent.sum() / dispersion, stragglers + 1, before / (before + areas[:, -1]))
    return float(np.average(chances, weights=weights))
