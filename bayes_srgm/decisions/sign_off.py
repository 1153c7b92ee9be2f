"""When a team that checks every period first finds the target holding with the confidence asked for.

A refit in each simulated future would take hours. What a refit would say is the chance that the target holds given
what that future has shown, and a regression across the futures estimates it (Strong, Oakley and Brennan 2014).
"""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import logit

from bayes_srgm.config.goals import Target, most_intensity, most_open, only_counted
from bayes_srgm.decisions import conditions, precision
from bayes_srgm.decisions.outlook import Outlook, within_step
from bayes_srgm.decisions.severity import Share
from bayes_srgm.inference.posterior import numerics
from bayes_srgm.prediction.future import Future

# The regression. None of these was fitted to data. tests/decisions/test_sign_off.py holds them to exact refits of a
# conjugate model, and benchmarks/sign_off.py to weekly refits of the default sets.
FADED_SUMS = 4  # of the faults found, whose memories run from SHORTEST_MEMORY to the whole history
SHORTEST_MEMORY = 1.5  # periods
PSEUDO_FAULTS = 0.3  # added to each faded sum, so that a silent stretch has a logarithm
PSEUDO_OPEN = 0.1  # the same for the backlog
MOST_SQUARE = 9  # a predictor's square levels off three standard deviations out, so as not to extrapolate
SLOPE_PRECISION = 0.3  # of the prior on a standardised predictor's coefficient, which keeps it finite under separation
CONSTANT_PRECISION = 1e-3  # all but flat
RARE_SHARE = 0.01  # where no more futures than this could pass, or fail to, no regression is fitted
CERTAIN_ODDS = 8.0  # log odds beyond this count as this

# Newton's method for it.
MOST_STEPS = 30
CLOSE_ENOUGH = 4  # a step's squared length in standard errors; the error after such a step is far below one
ROUNDING = 0.01  # of the log-likelihood in single precision
MOST_ODDS = 15  # keeps a chance from rounding to 1 in single precision
LEAST_UNEXPLAINED = 0.05  # 1 minus the leverage, so that one lone future's correction is at most twenty-fold

_known: WeakKeyDictionary[Future, dict[int, np.ndarray]] = WeakKeyDictionary()


def _detections(future: Future, edge: int) -> np.ndarray:
    """Predictors that serve every target: faded sums of the faults found by an edge, and those found since today."""
    known = _known.setdefault(future, {})
    if edge not in known:
        history = future.history
        past = len(history.detected)
        times = future.worked(np.r_[history.edges, future.edges[1 : edge + 1]])
        ages = times[-1] - times
        shortest = min(max(SHORTEST_MEMORY * history.period, ages[-2]), times[-1])
        memories = np.geomspace(shortest, times[-1], FADED_SUMS)[:, None]
        # The mean of exp(-age / memory) over each period.
        weights = np.diff(np.exp(-ages / memories)) * memories / np.maximum(-np.diff(ages), 1e-300)
        ahead = np.vstack([weights[:, past:], np.ones(edge)]) @ future.found[:, :edge].T
        so_far = np.r_[weights[:, :past] @ history.detected + PSEUDO_FAULTS, 1]
        known[edge] = np.log(ahead + so_far[:, None], dtype=np.float32)
    return known[edge]


def _shown(future: Future, target: Target, backlog: np.ndarray, edge: int) -> np.ndarray:
    """By predictor and draw, what each future has shown by an edge. Single precision is ample, and twice as quick."""
    rows = list(_detections(future.whole if isinstance(future, Share) else future, edge))
    if future.timetable:
        rows.extend(future.timetable.effort_seen(future.edges[edge]))
    if target.residual_faults is not None:
        rows.append(np.log1p(np.maximum(target.residual_faults - backlog * future.counts_open[:, 0], 0)))
    if most_intensity(target) or target.reliability:
        rows.append(np.log(backlog + PSEUDO_OPEN))
    return np.array(rows, dtype=np.float32)


def _design(predictors: np.ndarray) -> np.ndarray:
    """A constant, each predictor standardised, and its square."""
    x = predictors - predictors.mean(axis=1, keepdims=True)
    x /= np.sqrt((x * x).mean(axis=1, keepdims=True)) + 1e-3
    return np.vstack([np.ones_like(x[0]), x, np.minimum(x * x, MOST_SQUARE) / 2])


def log_odds(x: np.ndarray, outcome: np.ndarray, start: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Each outcome's log odds by a logistic regression on the others, and the coefficients.

    No future may learn from its own outcome, so its share of the fit is taken out again (Pregibon 1981).
    """
    ridge = np.r_[CONSTANT_PRECISION, np.full(len(x) - 1, SLOPE_PRECISION)]
    beta = np.zeros(len(x)) if start is None else start

    def scored(beta: np.ndarray) -> tuple[np.ndarray, float]:
        chance = 1 / (1 + np.exp(-np.clip(beta.astype(x.dtype) @ x, -MOST_ODDS, MOST_ODDS)))
        return chance, np.log(np.abs(1 - outcome - chance)).sum(dtype=float) - ridge @ beta**2 / 2

    chance, score = scored(beta)
    for _ in range(MOST_STEPS):
        weight = chance * (1 - chance)
        covariance = np.linalg.inv((x * weight) @ x.T + np.diag(ridge))
        gradient = x @ (outcome - chance) - ridge * beta
        step = covariance @ gradient
        while (tried := scored(beta + step))[1] < score - ROUNDING:
            step /= 2
        beta = beta + step
        chance, score = tried
        if step @ gradient < CLOSE_ENOUGH:
            break
    variance = ((covariance.astype(x.dtype) @ x) * x).sum(axis=0)
    its_share = variance * (outcome - chance) / np.maximum(1 - weight * variance, LEAST_UNEXPLAINED)
    return beta.astype(x.dtype) @ x - its_share, beta


class Checks:
    """What a check at each edge finds, by draw: at least 0 if it passes. `cleared` takes every fault as closed."""

    def __init__(self, outlook: Outlook, cleared: bool = False) -> None:
        self.future = outlook.future
        self.target = outlook.target
        self.earliest = outlook.earliest
        self.horizon = outlook.horizon if outlook.improves else self.future.history.end
        self.margin = conditions.margin(self.future, self.target, cleared) if cleared else outlook.margin
        self.backlog = conditions.open_faults(self.future, self.target, cleared)
        self.today = bool((self.margin[:, 0] >= 0).mean() >= self.target.confidence)
        self._beta: np.ndarray | None = None

    def at(self, edge: int) -> np.ndarray:
        future, target = self.future, self.target
        met = self.margin[:, edge] >= 0
        found = np.full(len(met), -CERTAIN_ODDS)
        if not self.earliest <= future.edges[edge] <= self.horizon:
            return found
        if edge == 0:
            return -found if self.today else found
        if only_counted(target):
            return self.margin[:, edge] + 0.5
        backlog = self.backlog[:, edge]
        possible = met | (backlog <= most_open(target))  # anyone can count the open faults
        if met.mean() < RARE_SHARE * target.confidence:
            return found
        if (possible & ~met).mean() < RARE_SHARE * (1 - target.confidence) * possible.mean():
            return np.where(possible, CERTAIN_ODDS, found)
        x = _design(np.compress(possible, _shown(future, target, backlog, edge), axis=1))
        odds, self._beta = log_odds(x, met[possible].astype(x.dtype), self._beta)
        found[possible] = np.clip(odds - logit(target.confidence), -CERTAIN_ODDS, CERTAIN_ODDS)
        return found


def first_pass(checks: Sequence[Checks], half_by: float = np.inf) -> np.ndarray:
    """For each draw, the first time at which all the checks of one future pass.

    If fewer than half have passed at the time `half_by`, the others are not followed, and are infinite.
    """
    future = checks[0].future
    size = future.ensemble.size
    step = np.full(size, -1)  # the edge of the first pass
    share = np.ones(size)  # how far toward that edge the finding crosses 0
    before = np.full(size, -CERTAIN_ODDS)
    with numerics():
        for edge in range(len(future.edges)):
            found = np.min([check.at(edge) for check in checks], axis=0)
            passes = (step < 0) & (found >= 0)
            step[passes] = edge
            share[passes] = before[passes] / (before[passes] - found[passes])
            before = found
            if step.min() >= 0 or (future.edges[edge] >= half_by and (step >= 0).mean() < 0.5):
                break
    return np.where(step >= 0, np.maximum(within_step(future, step, share), checks[0].earliest), np.inf)


def sign_off(outlook: Outlook) -> np.ndarray:
    """For each draw, the first time at which the check passes. More futures steady the median if it needs them."""
    batches = []

    def reached(future: Future) -> np.ndarray:
        checks = Checks(outlook.on(future))
        checks.today = outlook.now  # the gate reads the fit's own futures
        batches.append(first_pass([checks]))
        return batches[-1][:, None] <= future.edges

    precision.steadied(outlook.future, reached, [0.5])
    # Each of the fit's own futures keeps its rank, and takes the time that all the batches give that rank.
    times = np.empty_like(batches[0])
    times[np.argsort(batches[0], kind="stable")] = np.sort(batches, axis=None)[len(batches) // 2 :: len(batches)]
    return times


class _Beside(Checks):
    """Another fit's checks at this future's times, with its draws paired at random."""

    def __init__(self, future: Future, other: Checks, number: int) -> None:
        self.future = future
        self._other = other
        self._known: dict[int, np.ndarray] = {}
        rng = future.ensemble.rng("steps", 2, number)
        self._rows = rng.integers(other.future.ensemble.size, size=len(future.found))

    def at(self, edge: int) -> np.ndarray:
        edges = self._other.future.edges
        place = np.interp(self.future.edges[edge] - self.future.edges[0], edges - edges[0], np.arange(len(edges)))
        if (nearest := max(round(place), min(edge, 1))) not in self._known:
            self._known = {nearest: self._other.at(nearest)[self._rows]}
        return self._known[nearest]


def together(outlooks: Sequence[Outlook]) -> np.ndarray:
    """Draws of the first time at which every target passes at one check, on the first outlook's time axis.

    The histories must end at the same moment and share a unit. Targets on one fit share its futures. Different fits
    are taken as independent, though a quiet spell in one selection is often one in the others, so the time errs late.
    """
    first, *others = map(Checks, outlooks)
    futures = list(dict.fromkeys(other.future for other in others))
    beside = [
        other if other.future is first.future else _Beside(first.future, other, futures.index(other.future))
        for other in others
    ]
    return first_pass([first, *beside])
