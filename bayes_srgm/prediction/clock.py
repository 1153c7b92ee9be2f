"""The one place where a prediction's times meet the formulas of a detection curve, and the clock of the future."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayes_srgm.families.clock import PAD, Dial, OnCalendar, tables
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.history.work import Work
from bayes_srgm.prediction.ensemble import Ensemble, Part

# Spreads of the log of the ratio between the coming effort and the recent. Both are judgements.
USUAL_CHANGE = 0.4  # before a history shows its own, and worth one change seen
MOST_CHANGE = 1.0
LEAST_SCATTER = 1e-4  # keeps the gamma shape of a perfectly even effort finite
IDLE = 0.02  # added to a share of the expected effort, so that an idle period has a logarithm


class Clocked(NamedTuple):
    """A curve at parameter values. Each method takes times on the history's axis, and names a formula of the curve."""

    family: DetectionCurve
    p: Values
    dial: Dial | None = None

    def amount(self, formula: str, times: Array, later: float = 0.0) -> Array:
        """A number of faults: `mean`, `remaining` or `increments`. The time `later` passes at the usual pace."""
        if self.dial is None:
            return getattr(self.family, formula)(times + later, self.p)
        readings = self.dial.at(times) + later * self.dial.pace
        return getattr(self.family, formula)(readings, self.dial.values(self.family, self.p))

    def speed(self, formula: str, times: Array, later: float = 0.0) -> Array:
        """Something per unit of time at the usual pace, so that a pause is no gain: `rate`, `perceived` or `hazard`."""
        if self.dial is None:
            return getattr(self.family, formula)(times + later, self.p)
        return self.amount(formula, times, max(later, TINY)) * self.dial.pace

    def on_calendar(self) -> DetectionCurve:
        dial = self.dial
        return self.family if dial is None else OnCalendar(self.family, lambda p: dial)


class Timetable:
    """Each draw's clock, from time 0 through the `edges` of a future.

    It follows the history's plan, and then the plan's average. Without a plan the pace is drawn around the recent one.
    If `steady`, it is the usual pace for certain.
    """

    def __init__(self, ensemble: Ensemble, work: Work, edges: np.ndarray, steady: bool = False) -> None:
        plan = None if steady else ensemble.history.plan
        ahead = edges if plan is None else np.union1d(edges, plan.edges[1:])
        widths = np.diff(ahead)
        past = _steps(ensemble, work)
        self.edges = np.r_[work.edges, ahead[1:]]
        self.pace = past.sum(axis=1, keepdims=True) / work.worked.sum()
        recent = past[:, work.recent].sum(axis=1, keepdims=True) / work.worked[work.recent].sum()
        onward = self.pace if steady else recent * work.worked.sum() / work.edges[-1]
        speeds = np.tile(onward, len(widths))
        open_ended = np.full(len(widths), not steady)
        if plan is not None:
            steps = _steps(ensemble, plan)
            period = np.searchsorted(plan.edges, ahead[:-1] + widths / 2) - 1
            within = period < steps.shape[1]
            if plan.worked.any():
                onward = steps.sum(axis=1, keepdims=True) / (plan.edges[-1] - plan.edges[0])
            open_ended = ~within & ~plan.worked.any()
            planned = (steps / np.diff(plan.edges))[:, np.clip(period, 0, steps.shape[1] - 1)]
            speeds = np.where(within, planned, onward)
        usual = np.hstack([past, speeds * widths]) / self.pace
        self._axis = np.r_[0.0, np.cumsum(usual.mean(axis=0))] + PAD * self.edges
        self.luck = None  # by draw and period ahead: the share of the expected effort that comes, if that is uncertain
        if open_ended.any():
            level, by_period = self._draw_luck(ensemble, work, widths)
            self.luck = np.where(open_ended, level * by_period, 1.0)
            onward = onward * level
            speeds = speeds * self.luck
        self.ticks = np.cumsum(np.hstack([np.zeros_like(onward), past, speeds * widths]), axis=1)
        self.onward = onward

    def _draw_luck(self, ensemble: Ensemble, work: Work, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By draw, factors on the recent pace: one that lasts, and one for each period ahead."""
        spread, scatter = _changes(work, np.diff(self._axis[: len(work.edges)]))
        rng = ensemble.rng("future", len(ensemble.members), 0)
        level = np.exp(spread * rng.standard_normal((ensemble.size, 1)))
        shape = (widths / ensemble.history.period / scatter)[:, None]
        return level, rng.gamma(shape, 1 / shape, (len(shape), ensemble.size)).T

    def dial(self, rows: np.ndarray) -> Dial:
        return Dial(self.edges, self.ticks[rows], self.pace[rows], self.onward[rows])

    def worked(self, times: np.ndarray) -> np.ndarray:
        """How long the work expected by each time would take at the usual pace."""
        return np.interp(times, self.edges, self._axis)

    def after(self, times: np.ndarray, span: np.ndarray | float) -> np.ndarray:
        """When the work that takes `span` at the usual pace is expected to be done, if it starts at each time."""
        return np.maximum(np.interp(self.worked(times) + span, self._axis, self.edges), times)

    def effort_seen(self, time: float) -> list[np.ndarray]:
        """By draw, the logs of the uncertain effort's share in all up to a future time, and in its last period."""
        if self.luck is None:
            return []
        ahead = self.edges[-self.luck.shape[1] - 1 :]
        count = max(int(np.searchsorted(ahead, time)), 1)
        so_far = self.luck[:, :count] @ np.diff(ahead)[:count] / (ahead[count] - ahead[0])
        return [np.log(so_far + IDLE), np.log(self.luck[:, count - 1] + IDLE)]


def _steps(ensemble: Ensemble, work: Work) -> np.ndarray:
    arrays = tables(work)

    def compute(part: Part) -> list[np.ndarray]:
        assert part.spec.clock is not None
        return [part.spec.clock.steps(arrays, part.p) * np.ones((len(part.rows), 1))]

    return ensemble.gather(compute)[0]


def _changes(work: Work, steps: np.ndarray) -> tuple[float, float]:
    """How the pace has varied: its log's spread from one quarter to the next, and its squared scatter by period."""
    worked = work.worked > 0
    window = int(work.recent.sum())
    done, time = (np.convolve(x[worked], np.ones(window), "valid") for x in (steps, work.worked))
    moves = np.log(done / time)[window:] - np.log(done / time)[:-window]
    seen = len(moves) / window  # about how many of the moves are independent
    spread = np.sqrt((USUAL_CHANGE**2 + np.sum(moves**2) / window) / (1 + seen))
    rates = steps / np.diff(work.edges)
    scatter = np.mean(np.diff(rates) ** 2) / 2 / rates.mean() ** 2  # from successive differences (von Neumann 1941)
    return min(float(spread), MOST_CHANGE), float(scatter) + LEAST_SCATTER
