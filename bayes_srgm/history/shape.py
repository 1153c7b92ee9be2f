"""What the counts show with no model behind them: a clear decline, or a second wave.

Both are quasi-Poisson tests (McCullagh and Nelder 1989) on the faults found per unit of testing. They judge a trend
against the scatter that the counts themselves have.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayes_srgm.history.history import History

MOST_PERIODS = 80  # longer histories are pooled, since single days of years of testing show mostly batches
RETURNS = 0.8  # a period's effort counts to this power, the median of the default sets' prior
NEWTON_STEPS = 12
RIDGE = 1e-3  # keeps the coefficients finite where a stretch has no faults

# A decline is clear if the last third is this far below the busiest, by so many standard errors.
CLEAR_FALL = 0.5
CLEAR_ERRORS = 3.0
HOLIDAY = 0.12  # the share of the testing at the end that may be only a pause, and is left out

# A wave is a jump by this factor, after a fall to this share. benchmarks/growth.py counts the false alarms.
LEAST_JUMP = 1.5
FALL_BEFORE = 0.85
WAVE_ERRORS = 2.9  # more than for one test, because the jump is the largest of all that were tried
LEAST_BEFORE = 4  # periods
LEAST_AFTER = 2
EARLIEST = 0.2  # as a share of the testing; a step before that is testing that gets under way


class Tested(NamedTuple):
    """The periods that had any testing: when each starts, the faults found, and its share of all the testing."""

    starts: np.ndarray
    found: np.ndarray
    exposure: np.ndarray

    @classmethod
    def of(cls, history: History) -> Tested:
        exposure = _exposure(history)
        tested = exposure > 0
        firsts = np.arange(0, tested.sum(), -(-tested.sum() // MOST_PERIODS))
        return cls(
            history.edges[:-1][tested][firsts],
            np.add.reduceat(history.detected[tested], firsts).astype(float),
            np.add.reduceat(exposure[tested], firsts) / exposure.sum(),
        )

    @property
    def edges(self) -> np.ndarray:
        """The share of the testing that was done by the start of each period, and by the end."""
        return np.r_[0.0, np.cumsum(self.exposure)]

    def thirds(self, since: float, until: float) -> np.ndarray:
        """The faults found in nine stretches, each a third of the testing between two edges. The last ends with it."""
        third = (until - since) / 3
        starts = np.linspace(since, until - third, 9)
        so_far = np.interp([starts, starts + third], self.edges, np.r_[0, np.cumsum(self.found)])
        return so_far[1] - so_far[0]


def _exposure(history: History) -> np.ndarray:
    """How much testing each period had. Without a log, a day has as much as its day of the week has had faults."""
    widths = np.diff(history.edges)
    if history.effort is not None:
        return widths * (history.effort / widths) ** RETURNS
    if history.start is None or history.period != 1 or history.end < 21:
        return widths
    weekday = np.arange(len(widths)) % 7
    busyness = np.bincount(weekday, history.detected) / np.bincount(weekday, widths)
    return widths * busyness[weekday]


def clear_decline(history: History) -> bool:
    """Whether faults were already coming far more slowly than at their peak, before the last few periods."""
    tested = Tested.of(history)
    thirds = tested.thirds(0, 1 - HOLIDAY)
    busiest, last = thirds.max(), thirds[-1]
    errors = (busiest - last) / np.sqrt(_dispersion(tested) * (busiest + last) + 1)
    return bool(last < CLEAR_FALL * busiest and errors > CLEAR_ERRORS)


def _dispersion(tested: Tested) -> float:
    """The variance of the counts over their mean, from how each two neighbours share theirs. A trend hardly adds."""
    both = tested.found[1:] + tested.found[:-1]
    share = tested.exposure[1:] / (tested.exposure[1:] + tested.exposure[:-1])
    squares = (tested.found[1:] - share * both) ** 2
    variances = both * share * (1 - share)
    return max(float(squares.sum() / max(variances.sum(), 1.0)), 1.0)


def second_wave(history: History) -> float | None:
    """When faults most likely began to come faster again, if they did. Declared code drops are allowed for.

    The rate is a smooth curve, with a step at each declared drop. A further step up is tried at the start of each
    period that follows a fall, and the best is judged by its likelihood ratio.
    """
    tested = Tested.of(history)
    periods = np.arange(len(tested.found))
    declared = np.searchsorted(tested.starts, [drop.at for drop in history.milestones.drops if drop.at < history.end])
    firsts = np.array([first for first in periods[: -LEAST_AFTER + 1] if _follows_a_fall(tested, declared, first)])
    freedom = len(periods) - len(declared) - 4  # a curve takes two or three, and the step has a size and a time
    if len(firsts) == 0 or freedom < 2:
        return None
    known = periods[:, None] >= declared
    plain = _best_curves(known[None], tested)
    stepped = _best_curves(np.array([np.column_stack([known, periods >= first]) for first in firsts]), tested)

    rises = stepped.coefficients[:, -1] > np.log(LEAST_JUMP)
    gains = np.where(rises, stepped.log_likelihood - plain.log_likelihood, 0.0)
    best = int(np.argmax(gains))
    means = stepped.means[best]
    dispersion = max(np.sum((tested.found - means) ** 2 / (means + 0.1)) / freedom, 1.0)
    return float(tested.starts[firsts[best]]) if 2 * gains[best] / dispersion > WAVE_ERRORS**2 else None


def _follows_a_fall(tested: Tested, declared: np.ndarray, period: int) -> bool:
    """Whether the rate had fallen by this period, since the start or the last declared drop."""
    since = declared[declared <= period].max(initial=0)
    if period - since < LEAST_BEFORE or tested.edges[period] < EARLIEST:
        return False
    thirds = tested.thirds(tested.edges[since], tested.edges[period])
    return bool(thirds[-1] < FALL_BEFORE * thirds.max())


class Regressions(NamedTuple):
    """By design."""

    coefficients: np.ndarray
    means: np.ndarray
    log_likelihood: np.ndarray


def _best_curves(steps: np.ndarray, tested: Tested) -> Regressions:
    """For each set of steps, the likeliest rate exp(a + b t) (t + 0.1)^c that has no trough.

    A trough, where b > 0 > c, would pass a second wave off as smooth. The best without one then has b = 0 or c = 0.
    """
    middles = (tested.edges[1:] + tested.edges[:-1]) / 2
    trend = np.tile(np.column_stack([np.ones_like(middles), middles, np.log(middles + 0.1)]), (len(steps), 1, 1))
    free, power, exponential = (
        _regress(np.dstack([trend * terms, steps]), tested) for terms in ([1, 1, 1], [1, 0, 1], [1, 1, 0])
    )
    trough = (free.coefficients[:, 1] > 0) & (free.coefficients[:, 2] < 0)
    choice = np.where(trough, np.where(power.log_likelihood > exponential.log_likelihood, 1, 2), 0)
    rows = np.arange(len(steps))
    return Regressions(*(np.array(field)[choice, rows] for field in zip(free, power, exponential, strict=True)))


def _regress(designs: np.ndarray, tested: Tested) -> Regressions:
    """Poisson regressions by iteratively reweighted least squares. The designs are by period and predictor."""
    offset = np.log(tested.exposure * tested.found.sum())
    ridge = RIDGE * np.eye(designs.shape[-1])
    means = np.tile(tested.found + 0.5, (len(designs), 1))
    for _ in range(NEWTON_STEPS):
        working = np.log(means) - offset + tested.found / means - 1
        weighted = (designs * means[..., None]).swapaxes(1, 2)
        coefficients = np.linalg.solve(weighted @ designs + ridge, weighted @ working[..., None])
        means = np.exp(np.clip(offset + (designs @ coefficients)[..., 0], -30, 30))
    return Regressions(coefficients[..., 0], means, (tested.found * np.log(means) - means).sum(axis=1))
