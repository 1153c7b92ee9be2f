"""The log-likelihood of each observation given all the others, which leave-one-out and WAIC need.

Where the noise remembers, a count also sets the level of later periods, and to leave it out is to sum it out of them:

    p(y_i | the others) = p(y_i | past) / sum over k of p(k | past) exp(gain_i(k)),

where gain_i(k) is the change in the later periods' log-likelihood if the count had been k. Corrections are taken as
in survival analysis: the faults at risk in each period stay as they were observed, whichever count is left out.
"""

from __future__ import annotations

import copy
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import logsumexp

from bayes_srgm.families import ops
from bayes_srgm.families.ops import Values
from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.history import History
from bayes_srgm.inference.diagnostics import psis
from bayes_srgm.inference.likelihood import observe, terms
from bayes_srgm.inference.pooling import weighed
from bayes_srgm.inference.priors import unbounded
from bayes_srgm.inference.spec import Spec

# These trade time for accuracy. The tests hold the result to exact sums and to refits.
NODES = 11  # counts at which the gain is computed
GRID = 56  # counts between them that are summed over
TAIL = 1e-5  # the share of the sum that may lie beyond those counts
FADED = 1e-3  # a count's mean effect on a later period's log-likelihood, below which we follow it no further
FULL = 3  # with this many periods the sum is made for every draw; the share of draws falls as the work grows
LEAST = 40  # draws for which it is made
AT_ONCE = 4000  # draws times periods


def held_out(history: History, spec: Spec, p: Values, name: str) -> np.ndarray:
    """By draw and observation: the log-likelihood of a series, given its other observations."""
    data = observe(history, spec, [name])
    pooled = weighed(history, spec, [name])
    logs = _given_others(history, spec, name, data, p)
    if np.array_equal(data["edges"], pooled["edges"]) or len(logs) < LEAST:
        return logs
    # These draws saw a period only as part of a longer one, so they forget it by leaving out all of that. The
    # constant that is added makes the usual estimate from each period's own terms equal to that one.
    ours, theirs = data["edges"][:, None], pooled["edges"]
    shared = np.minimum(ours[1:], theirs[1:]) - np.maximum(ours[:-1], theirs[:-1])
    within = shared >= 0.499 * np.minimum(np.diff(ours, axis=0), np.diff(theirs))
    longer = _given_others(history, spec, name, pooled, p) @ within.T
    return logs + [
        logsumexp(psis(-whole)[0] + period) - logsumexp(psis(-period)[0] + period)
        for period, whole in zip(logs.T, longer.T, strict=True)
    ]


def _given_others(history: History, spec: Spec, name: str, data: Values, p: Values) -> np.ndarray:
    with np.errstate(all="ignore"):
        logp = terms(spec, data, p, [name])[name].logp()
        # A fit saved in format 1 keeps the figures that it was saved with, and a comparison says so.
        summed = getattr(spec.noise, name).remembers and spec.noise.revision > 1
        return logp - _sums(history, spec, name, data, p, logp) if summed else logp


def _sums(history: History, spec: Spec, name: str, data: Values, p: Values, logp: np.ndarray) -> np.ndarray:
    """The log of the sum above, made for some of the draws.

    For the rest it comes from a regression on the parameters, and on the `logp` of the period and of the next few.
    """
    block = next(series for series in spec.blocks if name in series)
    raw = unbounded(spec, block, scale_of(history), p)
    count, periods = logp.shape
    x = np.hstack([np.ones((count, 1)), *(column - column.mean() for column in raw.values())])
    size = min(max(int(count * (FULL / periods) ** 2), LEAST, 4 * x.shape[1]), count)
    pairs = list(combinations_with_replacement(x.T, 2))
    if size >= 4 * len(pairs):
        x = np.column_stack([a * b for a, b in pairs])
    # Draws far from the rest get much of the weight when an observation is left out, so they are among the chosen.
    outlying = np.argsort(-np.square(np.linalg.qr(x)[0]).sum(axis=1))[: size // 4]
    rows = np.union1d(outlying, np.arange(size) * count // size)

    def summand(some: np.ndarray) -> _Summand:
        return _Summand(spec, name, data, {key: value[some] for key, value in p.items()})

    limits = summand(np.r_[outlying[:4], rows[:: max(len(rows) // 4, 1)]]).limits()
    chunks = np.array_split(rows, min(1 + len(rows) * periods // AT_ONCE, len(rows)))
    exact = np.vstack([logsumexp(summand(some).logs(*limits, NODES, GRID)[1], axis=0) for some in chunks])
    sums = np.empty(logp.shape)
    for i in range(periods if len(rows) < count else 0):
        nearby = np.column_stack([logp[:, i : i + 2], logp[:, i + 2 : i + 5].sum(axis=1)])
        slopes = np.linalg.lstsq(np.hstack([x[rows], nearby[rows]]), exact[:, i])[0]
        sums[:, i] = x @ slopes[: x.shape[1]] + nearby @ slopes[x.shape[1] :]
    sums[rows] = exact
    return sums


class _Summand:
    """p(k | past) exp(gain(k)) for one series. Arrays are by count k, draw and period."""

    def __init__(self, spec: Spec, name: str, data: Values, p: Values) -> None:
        # A copy of the noise tells what the likelihood asks of it, and is then given other memories to answer with.
        self._dispersion = getattr(spec.noise, name)
        stand_in = copy.copy(self._dispersion)
        stand_in.recall = self._recall
        listening = replace(spec, noise=replace(spec.noise, **{name: stand_in}))
        self._terms = lambda: terms(listening, data, p, [name])[name]
        self._memory: Any = None
        self._term = self._terms()

    def _recall(self, *asked: Any) -> tuple[Any, Any]:
        self._asked = asked
        return self._dispersion.recall(*asked) if self._memory is None else (self._memory, self._memory)

    def _gain(self, changed: np.ndarray) -> np.ndarray:
        """Every period's count changes at once. After `lag` steps, column j remembers that of period j - lag."""
        expected, counts, edges, scale, p = self._asked
        self._memory = self._dispersion.recall(*self._asked)[0]
        base = self._term.logp()
        gain = np.zeros((len(changed), *base.shape))
        for lag in range(1, len(counts)):
            after = self._dispersion.update(
                self._memory, expected, counts if lag > 1 else changed, np.diff(edges), scale, p
            )
            self._memory = type(after)(*(ops.shift(x, 1) for x in after))
            observed, distribution, arguments = self._terms()[:3]
            change = distribution.logp(observed[lag:], *(x[..., lag:] for x in arguments)) - base[:, lag:]
            gain[..., :-lag] += change
            if np.abs(change).mean() < FADED:
                break
        return gain

    def logs(self, low: np.ndarray, high: np.ndarray, nodes: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Counts from each period's `low` to its `high`, and the log of the part of the sum that each stands for."""
        first, last = (low + 0.5) ** 0.25, (high + 0.5) ** 0.25  # the gain is smoother in a count's fourth root

        def counts_at(x: np.ndarray) -> np.ndarray:
            return (first + (last - first) * (x[:, None, None] + 1) / 2) ** 4 - 0.5

        grid = np.maximum(np.round(counts_at(np.linspace(-1, 1, size))), low + np.arange(size)[:, None, None])
        steps = np.diff(grid, axis=0, prepend=grid[:1] - 1, append=grid[-1:] + 1)
        at = chebyshev.chebpts2(nodes)
        x = np.minimum(2 * ((grid[:, 0] + 0.5) ** 0.25 - first) / (last - first) - 1, 1)
        interpolation = chebyshev.chebvander(x.T, nodes - 1) @ np.linalg.inv(chebyshev.chebvander(at, nodes - 1))
        gain = np.moveaxis(interpolation @ np.moveaxis(self._gain(counts_at(at)), -1, 0), 0, -1)
        logs = self._term.distribution.count_logp(grid, *self._term.arguments) + np.log((steps[:-1] + steps[1:]) / 2)
        return grid, np.where(np.isnan(logs), -np.inf, logs + gain)  # NaN for more fixes than there are open faults

    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """For each period, the counts between which nearly all of every draw's sum lies."""
        mean, variance = self._term.distribution.moments(*self._term.arguments)
        counts = self._term.observed
        high = np.maximum((mean + 15 * variance**0.5).max(axis=0), 3 * np.maximum(counts, np.roll(counts, -1))) + 10
        grid, logs = self.logs(np.zeros(len(counts)), high, NODES + 4, 3 * GRID)
        below = np.cumsum(np.exp(logs - logsumexp(logs, axis=0)), axis=0)
        first, last = (below < TAIL).sum(axis=0).min(axis=0), (below < 1 - TAIL).sum(axis=0).max(axis=0)
        ends = np.take_along_axis(grid[:, 0], np.clip([first - 1, last + 1], 0, len(grid) - 1), 0)
        return ends[0], ends[1]
