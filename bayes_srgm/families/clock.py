"""The clock on which faults are found, if a history has effort or covariates.

In a period it advances by the effort, times exp(beta . x) for the activities x. A curve's time is the reading of this
clock, and so are the span, the period and the week from which the priors of the detections take their units.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import Parameter, Scale, Unit
from bayes_srgm.history.work import Work

RETURNS = Parameter(
    "returns", "power of a period's effort; below 1, more of it at once pays less", 0.8, 1.5, kind="share"
)
SPREAD = 0.5  # of the log of the factor by which one standard deviation of an activity speeds the clock
PAD = 1e-9  # the share of the usual pace at which the noise goes on in a pause, since it cannot take an empty period
LEAST_VARIATION = 10  # an activity's spread is at least its mean over this, which keeps exp(beta x) within range
NEVER_DONE = 1e30  # the spread of an activity that was never done, which leaves it no effect
MOST_LOG_SPEED = 100.0  # keeps a far draw's clock finite


def beta_name(activity: str) -> str:
    return "beta_" + re.sub(r"\W+", "_", activity).strip("_")


def tables(work: Work) -> dict[str, np.ndarray]:
    """What a clock reads of the work. Effort enters per unit of time, so that a long period is no harder work."""
    widths = np.diff(work.edges)
    effort = widths if work.effort is None else np.where(work.effort > 0, work.effort, widths)
    arrays = {"calendar": work.edges, "worked": work.worked, "log_effort": np.log(effort / widths)}
    for i, values in enumerate(work.covariates.values()):
        seen = values[work.worked > 0] if work.worked.any() else values
        spread = max(seen.std(), abs(seen.mean()) / LEAST_VARIATION) or NEVER_DONE
        arrays |= {f"activity_{i}": values, f"spread_{i}": np.array(spread)}
    return arrays


class Dial(NamedTuple):
    """The clock's readings, `ticks`, at the calendar's `edges`; its usual `pace`; and its pace after the last edge."""

    edges: Array
    ticks: Array
    pace: Array
    onward: Array

    def _ends(self, times: Array) -> tuple[Array, Array, Array]:
        """The period of each time, and the readings at its start and its end."""
        period = np.clip(np.searchsorted(self.edges, times) - 1, 0, len(self.edges) - 2)
        if self.ticks.ndim == 1:
            return period, self.ticks[period], self.ticks[period + 1]
        axes = max(self.ticks.ndim, period.ndim)
        ticks = np.array(self.ticks, ndmin=axes, copy=None)
        index = np.array(period, ndmin=axes, copy=None)
        return period, np.take_along_axis(ticks, index, -1), np.take_along_axis(ticks, index + 1, -1)

    def at(self, times: Array) -> Array:
        """The reading at any times."""
        late = self.onward * ops.maximum(times - self.edges[-1], 0.0)
        if ops.symbolic(self.ticks, times):
            shares = (times[..., None] - self.edges[:-1]) / (self.edges[1:] - self.edges[:-1])
            steps = self.ticks[1:] - self.ticks[:-1]
            return ops.total(ops.minimum(ops.maximum(shares, 0.0), 1.0) * steps, axis=-1) + late
        period, before, after = self._ends(times)
        share = np.clip((times - self.edges[period]) / np.diff(self.edges)[period], 0, 1)
        return before + share * (after - before) + late

    def speed(self, times: np.ndarray) -> np.ndarray:
        period, before, after = self._ends(times)
        return np.where(times > self.edges[-1], self.onward, (after - before) / np.diff(self.edges)[period])

    def values(self, curve: DetectionCurve, p: Values) -> Values:
        """The parameters as the curve takes them. Its changes and milestones are stated on the calendar."""
        return curve.on_clock(p, self.at)

    def scaled(self, scale: Scale, end: Array) -> Scale:
        return scale._replace(end=end, period=scale.period * self.pace, week=scale.week * self.pace)


@dataclass(frozen=True)
class _PerSpread:
    activity: int

    def __call__(self, scale: Scale, p: Values) -> Array:
        return 1 / scale.work[f"spread_{self.activity}"]


@dataclass(frozen=True)
class _SizeOnClock:
    """A class and not a closure, so that equal parameters share one graph."""

    clock: EffortClock
    size: Callable[[Scale, Values], Array]
    curve: DetectionCurve

    def __call__(self, scale: Scale, p: Values) -> Array:
        dial = self.clock.dial(scale.work, p)
        return self.size(self.clock.scale(scale, p), dial.values(self.curve.dated(scale), p))


@dataclass(frozen=True)
class EffortClock:
    """What drives the clock. With `returns`, the effort per unit of time counts to a power that is learned."""

    activities: tuple[str, ...] = ()
    returns: bool = False

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        betas = (
            Parameter(
                beta_name(name),
                f"log of the factor by which one unit of {name} speeds detection",
                0.0,
                SPREAD,
                Unit(f"1/sd({name})", _PerSpread(i)),
                kind="real",
            )
            for i, name in enumerate(self.activities)
        )
        return (RETURNS, *betas) if self.returns else tuple(betas)

    def steps(self, work: Values, p: Values) -> Array:
        """How far the clock advances in each period."""
        log = work["log_effort"] * p[RETURNS.name] if self.returns else work["log_effort"]
        for i, name in enumerate(self.activities):
            log = log + p[beta_name(name)] * work[f"activity_{i}"]
        return work["worked"] * ops.exp(ops.minimum(log, MOST_LOG_SPEED))

    def dial(self, work: Values, p: Values) -> Dial:
        running = ops.cumsum(self.steps(work, p), axis=-1)
        ticks = ops.join([ops.zeros_like(running[..., :1]), running])
        pace = _last(ticks) / ops.total(work["worked"])
        return Dial(work["calendar"], ticks, pace, pace)

    def scale(self, scale: Scale, p: Values) -> Scale:
        """The sizes of the history on this clock."""
        dial = self.dial(scale.work, p)
        return dial.scaled(scale, _last(dial.ticks))

    def rescaled(self, parameter: Parameter, curve: DetectionCurve) -> Parameter:
        """A parameter of the detections, with its unit on this clock."""
        if parameter.name == curve.moment:
            return parameter

        def on_clock(unit: Unit) -> Unit:
            return unit._replace(size=_SizeOnClock(self, unit.size, curve))

        ceiling = None if parameter.ceiling is None else on_clock(parameter.ceiling)
        return replace(parameter, unit=on_clock(parameter.unit), ceiling=ceiling)


def _last(ticks: Array) -> Array:
    return ticks[..., -1:] if ticks.ndim > 1 else ticks[-1]


class OnCalendar(DetectionCurve):
    """A curve that runs on a clock, as a function of the calendar's time. Corrections follow this one."""

    def __init__(
        self, curve: DetectionCurve, dial: Callable[[Values], Dial], of_clock: tuple[Parameter, ...] = ()
    ) -> None:
        self.curve = curve
        self._dial = dial
        self._of_clock = of_clock
        self.name = curve.name
        self.formula = curve.formula
        self.size = curve.size
        self.finite = curve.finite

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self._of_clock, *self.curve.parameters

    def _on_clock(self, t: Array, p: Values) -> tuple[Array, Values]:
        dial = self._dial(p)
        return dial.at(t), dial.values(self.curve, p)

    def mean(self, t: Array, p: Values) -> Array:
        return self.curve.mean(*self._on_clock(t, p))

    def remaining(self, t: Array, p: Values) -> Array:
        return self.curve.remaining(*self._on_clock(t, p))

    def increments(self, edges: Array, p: Values) -> Array:
        return self.curve.increments(*self._on_clock(edges, p))

    def rate(self, t: Array, p: Values) -> Array:
        return self.curve.rate(*self._on_clock(t, p)) * self._dial(p).speed(t)
