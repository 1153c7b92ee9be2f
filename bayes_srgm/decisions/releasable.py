"""Futures of a version whose release is still to be chosen.

A fit's own futures have the release on its planned date, with the users' reports after it. To ask when to release,
testing must go on in each future, and each edge must be followed by a release of its own.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from bayes_srgm.decisions.horizons import escape_window
from bayes_srgm.families import distributions
from bayes_srgm.families.noise import Discounted
from bayes_srgm.families.ops import TINY
from bayes_srgm.families.release import ReleaseCycle
from bayes_srgm.history.effort import work_of
from bayes_srgm.prediction.clock import Clocked
from bayes_srgm.prediction.ensemble import Ensemble, Part
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.simulate import remembered

# The steps after a release, in lengths of the window for escapes. One more step, without end, follows them.
# tests/decisions/test_escapes.py holds them to a forecast that goes period by period.
AGES = np.array([0, 0.15, 0.45, 1, 3, 10])
STEPS_IN_WINDOW = int(AGES.searchsorted(1))

_made: WeakKeyDictionary[Future, Future] = WeakKeyDictionary()


class Reports(NamedTuple):
    """By draw and edge, what users report after a release at that edge: within a window, and in all."""

    escapes: np.ndarray
    total: np.ndarray


def releasable(future: Future) -> Future:
    """The futures on which to judge a release at any time. They are the fit's own unless its release can move."""
    ensemble, history = future.ensemble, future.history
    if not ensemble.models_release or history.milestones.released < history.end:
        return future
    if work_of(history) is not None or any(part.spec.states_total for part in ensemble.parts):
        return future  # these are exact at the planned date alone
    if future not in _made:
        _made[future] = Releasable(ensemble, np.union1d(future.edges, history.milestones.released))
    return _made[future]


class Releasable(Future):
    """Testing goes on for ever. `undetected` is what users would go on to report after a release at each edge."""

    def __init__(self, ensemble: Ensemble, edges: np.ndarray, steady: bool = False) -> None:
        super().__init__(ensemble.released_at(np.inf), edges, steady)
        self._reports: dict[float, Reports] = {}

    @cached_property
    def undetected(self) -> np.ndarray:
        return self.reports(escape_window(self.history)).total

    def reports(self, window: float) -> Reports:
        if window not in self._reports:
            today = self.ensemble.released_at(self.history.end)
            self._reports[window] = Reports(*today.gather(lambda part: self._after_release(part, window)))
        return self._reports[window]

    def _after_release(self, part: Part, window: float) -> Reports:
        """`part` is released today. A later release has its reports, thinned as testing thins the hidden faults."""
        curve = part.spec.model.curve
        assert isinstance(curve, ReleaseCycle)
        times = self.history.end + window * AGES
        released = Clocked(curve, part.p, None)
        expected = np.hstack([released.amount("increments", times), released.amount("remaining", times[-1:])])
        hidden = Clocked(curve.before, part.p, None).amount("remaining", self.edges)
        share_left = hidden / (hidden[:, :1] + TINY)

        noise = part.spec.noise.detected
        rng = self.ensemble.rng("future", part.number, 7)
        memory = self._memory(part)
        counts = []
        for step, width in enumerate([*np.diff(times), self.edges[-1]]):
            due = np.maximum(expected[:, step, None], 0.0) * share_left
            level, shape = noise.period(memory, due, width, self._scale, part.p)
            distribution, arguments = distributions.detections(due, level, shape)
            counts.append(distribution.draw(rng, *arguments))
            memory = noise.update(memory, due, counts[-1], width, self._scale, part.p)
        return Reports(np.sum(counts[:STEPS_IN_WINDOW], axis=0, dtype=float), np.sum(counts, axis=0, dtype=float))

    def _memory(self, part: Part) -> Discounted:
        """By draw and edge, what the drifting level remembers of the testing until then."""
        noise = part.spec.noise.detected
        if not noise.remembers:
            return Discounted()
        testing = next(other for other in self.ensemble.parts if other.number == part.number)
        expected, found = self.curve(testing).amount("increments", self.edges), self.found[part.rows]
        memories = [remembered(testing.spec, "detected", self.history, part.p)]
        for step, width in enumerate(np.diff(self.edges)):
            now = np.s_[:, step : step + 1]
            memories.append(noise.update(memories[-1], expected[now], found[now], width, self._scale, part.p))
        return Discounted(*(np.hstack(sums) for sums in zip(*memories, strict=True)))
