"""Simulated futures of a fit, from the end of its history. Every answer about the future reads these."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayes_srgm.families import distributions
from bayes_srgm.families.ages import FURTHEST
from bayes_srgm.families.clock import PAD
from bayes_srgm.families.ops import TINY
from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.effort import work_of
from bayes_srgm.history.history import History
from bayes_srgm.inference.likelihood import observe, terms
from bayes_srgm.inference.posterior import numerics
from bayes_srgm.prediction import simulate, simulate_fixes
from bayes_srgm.prediction.clock import Clocked, Timetable
from bayes_srgm.prediction.detection import Detection, tabulate
from bayes_srgm.prediction.ensemble import Ensemble, Part
from bayes_srgm.prediction.steps import Path, path_of

# Up to so many spans of the history ahead, a step is this share of the wait so far: finest where dates are read.
STEP_SHARES = ((5, 0.08), (100, 0.2), (np.inf, 0.7))


def far_edges(history: History) -> np.ndarray:
    """Times from the end of the history: period by period at first, then in longer and longer steps."""
    span = history.end / history.period
    ahead = [0.0]
    while ahead[-1] < FURTHEST * span:
        share = next(share for spans, share in STEP_SHARES if ahead[-1] < spans * span)
        ahead.append(ahead[-1] + max(1, int(share * ahead[-1])))
    return history.end + history.period * np.array(ahead)


class Rates(NamedTuple):
    """By draw and time."""

    perceived: np.ndarray
    actual: np.ndarray


class Future:
    """One simulated future for each draw, between `edges`. Arrays are by draw, and by period or edge.

    With effort it follows the history's plan, unless it is `steady`: see `Timetable`.
    """

    def __init__(self, ensemble: Ensemble, edges: np.ndarray, steady: bool = False) -> None:
        self.ensemble = ensemble
        self.edges = edges
        self.history = ensemble.history
        self._scale = scale_of(self.history)
        self._steady = steady
        work = work_of(self.history)
        self.timetable = work and Timetable(ensemble, work, edges, steady)
        self.paths = {part.number: path for part in ensemble.parts if (path := self._path(part))}
        self.found, self.mean_level, self.level, self._beyond = ensemble.gather(self._detections)

    def again(self, ensemble: Ensemble) -> Future:
        """The futures of other draws, between the same edges."""
        return type(self)(ensemble, self.edges, self._steady)

    def curve(self, part: Part, count: int | None = None) -> Clocked:
        """The curve of a part of all the draws, or of `count` of them."""
        rows = part.rows if count is None else self.ensemble.picked(count)[part.rows]
        return Clocked(part.spec.model.curve, part.p, self.timetable.dial(rows) if self.timetable else None)

    def worked(self, times: np.ndarray) -> np.ndarray:
        """The times as they would be if the effort were even, at its usual pace."""
        return times if self.timetable is None else self.timetable.worked(times)

    def after(self, times: np.ndarray, span: np.ndarray | float) -> np.ndarray:
        """When this future has seen as much testing since each time as a `span` of use at the usual pace brings."""
        return times + span if self.timetable is None else self.timetable.after(times, span)

    def _path(self, part: Part) -> Path | None:
        """The future of a model that is no Poisson process."""
        with numerics():
            rng = self.ensemble.rng("future", part.number, 0)
            return path_of(part.spec.model.curve, part.p, self.history, self.edges, rng)

    def _detections(self, part: Part) -> tuple[np.ndarray, ...]:
        if path := self.paths.get(part.number):
            return path.detections()
        curve = self.curve(part)
        rng = self.ensemble.rng("future", part.number, 0)
        # One more period, without end, holds the faults that are found later still.
        last = curve.amount("remaining", self.edges[-1:]) if curve.family.finite else np.zeros((len(part.rows), 1))
        expected = np.hstack([curve.amount("increments", self.edges), np.maximum(last, 0.0)])
        widths = np.r_[np.diff(self.edges), self.edges[-1]]
        scale = self._scale
        if curve.dial is not None:
            ticks = curve.dial.at(self.edges)
            widths = np.hstack([np.diff(ticks), ticks[:, -1:]]) + PAD * curve.dial.pace * widths
            scale = curve.dial.scaled(scale, ticks[:, :1])
        left = np.round(part.p["total"] - self._scale.found) if part.spec.states_total else None
        found = simulate.detections(part.spec, part.p, scale, self.history, expected, widths, rng, left)
        return found.counts[:, :-1], found.mean_level, found.level, found.counts[:, -1:]

    @cached_property
    def _corrections(self) -> list[np.ndarray]:
        """Without recorded corrections, a fault counts as fixed when it is found."""

        def compute(part: Part) -> simulate_fixes.Fixed:
            rng = self.ensemble.rng("future", part.number, 1)
            found = self.found[part.rows]
            curve = self.curve(part).on_calendar()
            return simulate_fixes.corrections(
                part.spec, part.p, self._scale, self.history, self.edges, found, rng, curve=curve
            )

        return [self.found, self.found] if self.history.corrected is None else self.ensemble.gather_corrections(compute)

    @property
    def fixed(self) -> np.ndarray:
        return self._corrections[0]

    @property
    def open_now(self) -> int:
        return 0 if self.history.backlog is None else int(self.history.backlog[-1])

    @cached_property
    def backlog(self) -> np.ndarray:
        """Faults found and not fixed, at each edge."""
        return self.open_now + _running(self.found - self.fixed)

    @cached_property
    def undetected(self) -> np.ndarray:
        """At each edge, the faults that this future goes on to find. Infinite for a curve with no total."""

        def compute(part: Part) -> list[np.ndarray]:
            curve = self.curve(part)
            counts = np.hstack([self.found[part.rows], self._beyond[part.rows]])
            if curve.family.holds_open_faults:  # its counts are failures, and what is left of its faults is a - x
                left = np.hstack([curve.amount("remaining", self.edges), np.zeros((len(counts), 1))])
                removed = np.maximum(-np.diff(left), 0.0) * self.mean_level[part.rows]
                counts = distributions.POISSON.draw(self.ensemble.rng("future", part.number, 2), removed).astype(float)
            return [np.cumsum(counts[:, ::-1], axis=1)[:, ::-1] + (0.0 if curve.family.finite else np.inf)]

        return self.ensemble.gather(compute)[0]

    @cached_property
    def counts_open(self) -> np.ndarray:
        """For each draw, as a column: 0 where its model's residual holds the open faults already, and otherwise 1."""
        distinct = [float(not member.spec.model.curve.holds_open_faults) for member in self.ensemble.members]
        return np.array(distinct)[self.ensemble.owner, None]

    def _step(self, times: np.ndarray) -> np.ndarray:
        return np.clip(np.searchsorted(self.edges, times + 1e-12 * self.edges[0]) - 1, 0, len(self.edges) - 1)

    def _between(self, values: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Values at the edges, interpolated at these times."""
        step = np.minimum(self._step(times), len(self.edges) - 2)
        share = np.clip((times - self.edges[step]) / np.diff(self.edges)[step], 0, 1)
        return values[:, step] * (1 - share) + values[:, step + 1] * share

    def _state(self, times: np.ndarray, backlog: float | None) -> tuple[np.ndarray, np.ndarray]:
        """The level, and the open faults, at times past or future. A `backlog` takes the place of the future's."""
        history = self.history
        past = times < self.history.end
        level = self.level[:, self._step(times)]
        waiting = np.full(level.shape, float(self.open_now if backlog is None else backlog))
        if backlog is None and (times > history.end).any():
            waiting = self._between(self.backlog, times)
        if past.any():
            level[:, past] = self._past_level[:, np.searchsorted(history.edges[1:], times[past])]
            if history.backlog is not None:
                waiting[:, past] = np.interp(times[past], history.edges, np.r_[history.opening, history.backlog])
        return level, waiting * self.counts_open

    @cached_property
    def _past_level(self) -> np.ndarray:
        """A draw of the level in each past period, given the counts up to its end."""

        def compute(part: Part) -> list[np.ndarray]:
            spec = part.spec
            dispersion = spec.noise.detected
            if not dispersion.remembers:
                return [np.ones((len(part.rows), len(self.history.detected)))]
            memory = terms(spec, observe(self.history, spec, ["detected"]), part.p, ["detected"])["detected"].memory
            mean, shape = map(np.asarray, dispersion.level(memory, part.p))
            return [self.ensemble.rng("levels", part.number).gamma(shape, mean / shape)]

        return self.ensemble.gather(compute)[0]

    def _open_hazard(self, part: Part, times: np.ndarray, later: float = 0.0) -> np.ndarray:
        """The failure rate of an open fault: an undetected one's, but at most the mean rate at which faults were found.

        Some curves' hazard grows without bound, which only says that their last faults are found soon.
        """
        curve = self.curve(part)
        edges = np.r_[np.linspace(0, self.edges[0], 16, endpoint=False), self.edges[:-1:4], self.edges[-1]]
        found = curve.amount("increments", edges) + TINY
        hazard = curve.speed("hazard", (edges[1:] + edges[:-1]) / 2)
        usual = np.cumsum(found * hazard, axis=1) / np.cumsum(found, axis=1)
        step = np.minimum(np.searchsorted(edges[1:], self.after(times, later)), len(edges) - 2)
        return np.fmin(curve.speed("hazard", np.maximum(times, TINY), later), usual[:, step])

    def intensity(self, times: np.ndarray, backlog: float | None = None) -> Rates:
        """Failures per unit of time: from undetected faults alone, and with the open ones at the same rate each."""
        level, waiting = self._state(times, backlog)

        def compute(part: Part) -> tuple[np.ndarray, np.ndarray]:
            path = self.paths.get(part.number)
            rate = path.intensity(times) if path else self.curve(part).speed("perceived", times)
            return rate, self._open_hazard(part, times)

        perceived, hazard = self.ensemble.gather(compute)
        return Rates(level * perceived, level * (perceived + hazard * waiting))

    def reliability(self, times: np.ndarray, mission: float, backlog: float | None = None) -> np.ndarray:
        """The probability of no failure, from undetected or open faults, in a mission that starts at each time."""
        level, waiting = self._state(times, backlog)

        def compute(part: Part) -> tuple[np.ndarray, np.ndarray]:
            curve = self.curve(part)
            if path := self.paths.get(part.number):
                new = path.cumulative_hazard(times, mission)
            elif curve.family.depletes:
                new = curve.amount("remaining", times) - curve.amount("remaining", times, mission)
            else:
                new = curve.amount("mean", times, mission) - curve.amount("mean", times)
            return np.maximum(new, 0.0), self._open_hazard(part, times, mission / 2) * mission

        new, each = self.ensemble.gather(compute)
        return np.exp(-level * (new + each * waiting))

    def expected(self, times: np.ndarray, count: int) -> list[np.ndarray]:
        """For `count` draws at future times: expected detections from now, their rate, and expected undetected faults.

        Each follows its own future's level, without the scatter of the counts.
        """
        step = self._step(times)
        levels = self.mean_level[self.ensemble.picked(count)]

        def compute(part: Part) -> tuple[np.ndarray, ...]:
            curve = self.curve(part, count)
            level = levels[part.rows]
            by_edge, since = _follow(curve, self.edges, level, times, step)
            left = curve.amount("remaining", times)
            if curve.family.depletes:
                in_all = by_edge[:, -1:] + level[:, -1:] * curve.amount("remaining", self.edges[-1:])
                left = np.maximum(in_all - since, 0.0)
            return since, level[:, step] * curve.speed("rate", times), left

        return self.ensemble.gather(compute, count)

    def replay(self, times: np.ndarray, count: int) -> list[np.ndarray]:
        """As `expected`, but from time 0: each past period has the level that its draw gives it."""
        history = self.history
        levels = self._past_level[self.ensemble.picked(count)]
        then = np.minimum(times, history.end)
        step = np.searchsorted(history.edges[1:], then)

        def compute(part: Part) -> tuple[np.ndarray, ...]:
            curve = self.curve(part, count)
            level = levels[part.rows]
            by_edge, so_far = _follow(curve, history.edges, level, then, step)
            return so_far, level[:, step] * curve.speed("rate", then), by_edge[:, -1:]

        so_far, past_rate, by_end = self.ensemble.gather(compute, count)
        since, rate, left = self.expected(np.maximum(times, history.end), count)
        return [so_far + since, np.where(times < history.end, past_rate, rate), left + np.maximum(by_end - so_far, 0)]

    def detection(self, start: float, horizon: float, count: int) -> Detection:
        """The detection process of `count` draws, for a removal policy."""
        for part in self.ensemble.parts:
            part.spec.model.curve.check_removal()
        return tabulate(lambda times, ahead: (self.expected if ahead else self.replay)(times, count), start, horizon)

    def expected_backlog(self, times: np.ndarray, count: int) -> np.ndarray:
        """For `count` draws: the open faults at future times, with the last period's scatter in fixes taken out."""
        if self.history.corrected is None:
            return np.zeros((count, len(times)))
        after = self.backlog[:, 1:] + self.fixed - self._corrections[1]
        return self._between(np.hstack([self.backlog[:, :1], after])[self.ensemble.picked(count)], times)


def _running(counts: np.ndarray) -> np.ndarray:
    return np.hstack([np.zeros((len(counts), 1)), np.cumsum(counts, axis=1)])


def _follow(
    curve: Clocked, edges: np.ndarray, level: np.ndarray, times: np.ndarray, step: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Expected detections since the first edge, under a level for each period: by each edge, and by each time."""
    by_edge = _running(level[:, : len(edges) - 1] * curve.amount("increments", edges))
    within = np.maximum(curve.amount("mean", times) - curve.amount("mean", edges)[:, step], 0.0)
    return by_edge, by_edge[:, step] + level[:, step] * within
