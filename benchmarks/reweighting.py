"""Choose the priors of a set of models by the loss of their forecasts, without fitting again.

Each member is fitted once to each case under wide lognormal priors. Importance weights then give its forecast under
any narrower ones, and the weights of the members too, so the loss is a smooth function of the priors.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit, softmax

from bayes_srgm.analysis.backtest import LEVELS
from bayes_srgm.families.defaults import TEMPER

STEP, BINS = 0.08, 150  # the grid of log(1 + outcome)
_CHANCES = np.linspace(0, 1, 2001)
_LOGITS = logit(_CHANCES.clip(1e-6, 1 - 1e-6))


def _tables(softness: float) -> np.ndarray:
    """The loss that a point of the grid adds, by its forecast chance, if it lies under the truth and if not."""
    passed = expit((_LOGITS[:, None] - logit(LEVELS)) / softness)
    return 2 * STEP * np.array([(passed * LEVELS).mean(1), ((1 - passed) * (1 - LEVELS)).mean(1)])


SMOOTH, SHARP = _tables(0.25), _tables(1e-3)
# By the forecast chance of an outcome under the truth, and of one up to it: whether the 90% interval misses.
MISSED = expit(np.array([_LOGITS - logit(0.95), logit(0.05) - _LOGITS]) / 0.5)
SLOPES, MISSED_SLOPES = (np.gradient(table, _CHANCES, axis=1) for table in (SMOOTH, MISSED))


class Draws(NamedTuple):
    """One member's draws by case and draw: its parameters in standard units of its wide priors, and its outcomes."""

    z: np.ndarray
    log_evidence: np.ndarray
    outcomes: Mapping[str, np.ndarray]


def _bin(values: np.ndarray) -> np.ndarray:
    return np.minimum(np.round(np.log1p(np.nan_to_num(values)) / STEP), BINS - 1).astype(np.int32)


class Problem:
    """A point holds, for each member, each prior's shift and log scale in standard units, and then its log weight."""

    def __init__(self, members: Sequence[Draws], truths: Mapping[str, np.ndarray]) -> None:
        self.members = members
        self.truths = truths
        cases = len(members[0].z)
        self.features = [np.concatenate([m.z, m.z**2], axis=-1).astype(np.float32) for m in members]
        self.values = {name: np.hstack([m.outcomes[name] for m in members]) for name in truths}
        self.cells = {name: _bin(x) + BINS * np.arange(cases)[:, None] for name, x in self.values.items()}
        self.over = {name: (np.arange(BINS) >= _bin(y)[:, None]).astype(int) for name, y in truths.items()}
        self.cuts = np.cumsum([2 * m.z.shape[-1] + 1 for m in members])

    def parts(self, point: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, float]]:
        return [(*np.split(part[:-1], 2), part[-1]) for part in np.split(point, self.cuts[:-1])]

    def weights(self, point: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
        """The weights of the draws within each member, and of the members, by case."""
        within, logs = [], []
        for member, features, (shift, log_scale, log_weight) in zip(
            self.members, self.features, self.parts(point), strict=True
        ):
            precision = np.exp(-2 * log_scale)
            ratio = features @ np.r_[shift * precision, (1 - precision) / 2].astype(np.float32)
            top = ratio.max(axis=1, keepdims=True)
            total = (ratio := np.exp(ratio - top)).sum(axis=1, keepdims=True)
            constant = -(shift**2 * precision / 2 + log_scale).sum() - np.log(ratio.shape[1])
            within.append(ratio / total)
            logs.append(log_weight + TEMPER * (member.log_evidence + (top + np.log(total))[:, 0] + constant))
        return within, softmax(logs, axis=0)

    def _places(self, name: str, weights: np.ndarray) -> np.ndarray:
        mass = np.bincount(self.cells[name].ravel(), weights.ravel(), len(weights) * BINS).reshape(-1, BINS)
        return np.round(mass.cumsum(axis=1).clip(0, 1) * (len(_CHANCES) - 1)).astype(int)

    def joined(self, point: np.ndarray) -> np.ndarray:
        return np.hstack([w * share[:, None] for w, share in zip(*self.weights(point), strict=True)])

    def loss(self, point: np.ndarray, worth: Mapping[str, np.ndarray], fine: float) -> tuple[float, np.ndarray]:
        """The smoothed loss and its gradient. Each case and outcome has its `worth`, and a miss costs a `fine`."""
        within, shares = self.weights(point)
        weights = np.hstack([w * share[:, None] for w, share in zip(within, shares, strict=True)])
        total = 0.0
        pull = np.zeros(weights.shape)
        for name, by_case in worth.items():
            at = self.over[name], self._places(name, weights)
            beside = fine * (np.diff(at[0], axis=1, prepend=0) + np.diff(at[0], axis=1, append=1))
            total += by_case @ (SMOOTH[at] + beside * MISSED[at]).sum(axis=1)
            slopes = SLOPES[at] + beside * MISSED_SLOPES[at]
            pull += (by_case[:, None] * slopes[:, ::-1].cumsum(axis=1)[:, ::-1]).ravel()[self.cells[name]]
        pull = weights * (pull - (weights * pull).sum(axis=1, keepdims=True))
        pulls = np.split(pull, np.cumsum([w.shape[1] for w in within])[:-1], axis=1)
        gradient = []
        for features, w, on_draws, (shift, log_scale, _) in zip(
            self.features, within, pulls, self.parts(point), strict=True
        ):
            tempered = (on_draws + (TEMPER - 1) * on_draws.sum(axis=1, keepdims=True) * w).astype(np.float32).ravel()
            first, second = np.split(tempered @ features.reshape(len(tempered), -1), 2)
            count = tempered.sum()
            precision = np.exp(-2 * log_scale)
            spread = (second - 2 * shift * first + shift**2 * count) * precision - count
            gradient += [*(first - shift * count) * precision, *spread, count / TEMPER]
        return total, np.array(gradient, dtype=float)

    def scores(self, weights: np.ndarray, name: str) -> dict[str, np.ndarray]:
        """Each case's loss, and its shares inside and above the 90% interval, with ties shared out evenly."""
        values = self.values[name]
        truth = self.truths[name][:, None]
        below, up_to = (weights * (values < truth)).sum(1), (weights * (values <= truth)).sum(1) + 1e-9
        over, under = (np.clip(x / (up_to - below), 0, 1) for x in (up_to - 0.95, 0.05 - below))
        loss = SHARP[self.over[name], self._places(name, weights)].sum(axis=1)
        known = np.where(np.isnan(truth[:, 0]), np.nan, 1)
        return {"loss": loss * known, "covered": (1 - over - under) * known, "too_low": over * known}


def best(
    problems: Sequence[tuple[Problem, Mapping[str, np.ndarray], float]],
    start: np.ndarray,
    free: np.ndarray,
    pull: float,
    steps: int = 15,
) -> np.ndarray:
    """The point of least summed loss that moves only the `free` entries, each held toward `start` by `pull`."""

    def penalised(moves: np.ndarray) -> tuple[float, np.ndarray]:
        point = start.copy()
        point[free] += moves
        value, gradient = map(sum, zip(*(problem.loss(point, *terms) for problem, *terms in problems), strict=True))
        return 100 * (value + pull * moves @ moves), 100 * (gradient[free] + 2 * pull * moves)

    point = start.copy()
    options = {"maxfun": steps, "ftol": 1e-5}
    point[free] += minimize(penalised, np.zeros(free.sum()), jac=True, method="L-BFGS-B", options=options).x
    return point
