"""Simulated futures of the models whose rate steps at each failure."""

from __future__ import annotations

import numpy as np

from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.ops import TINY, Values
from bayes_srgm.families.steps import StepCurve
from bayes_srgm.history.history import History
from bayes_srgm.inference.likelihood_steps import state_at


def path_of(
    curve: DetectionCurve, p: Values, past: History | None, edges: np.ndarray, rng: np.random.Generator
) -> Path | None:
    """The future of a curve that is simulated failure by failure; None for a Poisson process, which goes by period."""
    return Path(curve, p, past, edges, rng) if isinstance(curve, StepCurve) else None


class Path:
    """For each draw, the failures so far and the age of the open gap, at `edges` that start where the `past` ends."""

    def __init__(
        self, curve: DetectionCurve, p: Values, past: History | None, edges: np.ndarray, rng: np.random.Generator
    ) -> None:
        assert isinstance(curve, StepCurve)
        self.curve = curve
        self.past = past
        self.edges = edges
        self._seed = int(rng.integers(2**63))
        self.p = curve.whole({parameter.name: p[parameter.name] for parameter in curve.parameters})
        self.done, self.age = np.zeros((2, len(self.p[curve.shape[0].name]), len(edges)))
        if past is not None:
            self.done[:, :1], self.age[:, :1] = state_at(past, edges[:1])
        for i, end in enumerate(edges[1:]):
            self.done[:, [i + 1]], self.age[:, [i + 1]] = self._advanced(i, end, rng)

    def _advanced(self, edge: int, time: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        done, age = self.done[:, [edge]], self.age[:, [edge]]
        count, age = self.curve.advance(rng, done, age, np.full(done.shape, time - self.edges[edge]), self.p)
        return done + count, age

    def _state(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As observed in the past, and simulated afresh from the edge before a time that lies between edges."""
        step = np.maximum(np.searchsorted(self.edges, times * (1 + 1e-12), side="right") - 1, 0)
        done, age = self.done[:, step], self.age[:, step]
        if self.past is not None and (before := times < self.edges[0]).any():
            done[:, before], age[:, before] = state_at(self.past, times[before])
        for i in np.flatnonzero(times > self.edges[step] * (1 + 1e-12)):
            done[:, [i]], age[:, [i]] = self._advanced(step[i], times[i], np.random.default_rng([self._seed, step[i]]))
        return done, age

    def detections(self) -> tuple[np.ndarray, ...]:
        """Each period's failures; two levels at each edge, as for a Poisson process; and the faults left at the last.

        The mean level turns the curve's course from time 0 into what the state at an edge expects of its period.
        """
        ahead = self.curve.expected(self.done[:, :-1], np.diff(self.edges), self.p)
        left = np.zeros_like(ahead[:, :1])
        if self.curve.finite:
            left = self.curve.expected(self.done[:, -1:], np.inf, self.p)
        plain = np.hstack([self.curve.increments(self.edges, self.p), self.curve.remaining(self.edges[-1:], self.p)])
        mean_level = np.divide(np.hstack([ahead, left]), plain, out=np.zeros(plain.shape), where=plain > TINY)
        return np.diff(self.done), mean_level, np.ones(plain.shape), left

    def intensity(self, times: np.ndarray) -> np.ndarray:
        return self.curve.gap_hazard(*self._state(times), self.p)

    def cumulative_hazard(self, times: np.ndarray, mission: float) -> np.ndarray:
        """Minus the log of the chance that a mission from each time sees no failure."""
        return self.curve.gap_cumulative_hazard(*self._state(times), mission, self.p)

    def next_failures(self, count: int) -> np.ndarray:
        """The times of the failures that follow the first edge; infinite for one that never comes."""
        later = np.arange(count)
        rng = np.random.default_rng(self._seed)
        hazards = rng.standard_exponential((len(self.done), count))
        waits = self.curve.wait(self.done[:, :1] + later, self.age[:, :1] * (later == 0), hazards, self.p)
        return self.edges[0] + np.cumsum(waits, axis=1)
