"""What every detection curve provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import Parameter, Scale, Unit

ONE_CLOCK = (
    "{} ties detections and fixes to one clock, and with effort or covariates the fixes stay on the calendar. Use a "
    "curve with a mechanism, such as 'weibull+exponential-fix', or leave the effort out."
)


@dataclass(frozen=True)
class FittingSize:
    """The unit of a curve's size. A class and not a bound method, so that equal curves share one graph."""

    curve: DetectionCurve

    def __call__(self, scale: Scale, p: Values) -> Array:
        return self.curve.fitting_size(scale, p)


class DetectionCurve(ABC):
    """m_d(t), the expected number of detections by time t.

    A curve is proportional to its `size` parameter. That one is sampled as m_d(T), which the data pin down,
    because the total itself lies on a ridge with the rate until the curve bends.

    This base is a Poisson process of distinct faults. A curve of another kind overrides the attributes and the
    `check_` methods that differ, so that no caller asks what kind it is.
    """

    name: str
    formula: str
    shape: tuple[Parameter, ...] = ()
    size = ("a", "expected total of faults")
    finite = True
    takes_noise = True  # if not, it states its own scatter
    takes_drops = True  # whether a later build's faults can follow it as a pool of their own
    wants_times = False  # whether its likelihood of counts only stands in for that of the failure times
    needs_times = False  # whether it has no likelihood of counts at all
    holds_open_faults = False  # whether `remaining` has the faults that are found and not yet removed
    total_name = "total"  # the parameter that a stated total of faults sets
    moment = ""  # the parameter that is a time at which the rate jumps, if there is one
    hints: Sequence[Mapping[str, float]] = ()  # where other optima may lie, in spreads from the priors' medians

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """All parameters, each after those that its unit depends on."""
        name, meaning = self.size
        unit = Unit(f"the {name} at which m_d(T) is the number found", FittingSize(self))
        return (*self.shape, Parameter(name, meaning, 1.0, 1.0, unit))

    @property
    def depletes(self) -> bool:
        """Whether each detection takes one fault from a finite number."""
        return self.finite and not self.holds_open_faults

    def check_noise(self, noise: str) -> None:  # noqa: B027
        """Refuse a noise that the curve cannot take."""

    def check_clock(self, model: str) -> None:  # noqa: B027
        """Refuse effort and covariates, if the curve of this `model` cannot run on their clock."""

    def check_opening(self, model: str, open_faults: int) -> None:  # noqa: B027
        """Refuse faults that were open before the history starts, if the curve cannot account for them."""

    def check_removal(self) -> None:  # noqa: B027
        """Refuse a removal policy or a team, if the detections are no Poisson process of distinct faults."""

    def dated(self, scale: Scale) -> DetectionCurve:
        """The curve with the dates of this history, if its formulas hold any. In a PyMC model they are data."""
        return self

    @property
    def bare(self) -> DetectionCurve:
        """The curve without what a history's calendar has put around it."""
        return self

    def on_clock(self, p: Values, reading_at: Callable[[Array], Array]) -> Values:
        """The parameters as the formulas take them on a clock: each time of the calendar becomes a reading."""
        return {**p, self.moment: reading_at(p[self.moment])} if self.moment in p else p

    def started_at(self, start: Array, p: Values) -> Values:
        """The parameters for faults that arrive at `start`, with time counted from then.

        What describes the faults starts afresh. What describes the testing, such as the time of a change, goes on.
        """
        return {**p, self.moment: ops.maximum(p[self.moment] - start, 0.0)} if self.moment else p

    def fitting_size(self, scale: Scale, p: Values) -> Array:
        return scale.found / ops.maximum(self.dated(scale).mean(scale.end, {**p, self.size[0]: 1.0}), TINY)

    def relaxed(self, parameter: Parameter) -> Parameter:
        """A soft parameter as least squares takes it, with no floor and no ceiling."""
        return replace(parameter, median=parameter.floor + parameter.median, floor=0.0, ceiling=None)

    @abstractmethod
    def mean(self, t: Array, p: Values) -> Array: ...

    @abstractmethod
    def rate(self, t: Array, p: Values) -> Array:
        """The derivative of `mean`."""

    def increments(self, edges: Array, p: Values) -> Array:
        """Expected detections between consecutive times."""
        mean = self.mean(edges, p)
        return ops.maximum(mean[..., 1:] - mean[..., :-1], 0.0)

    def remaining(self, t: Array, p: Values) -> Array:
        """Expected undetected faults."""
        return p["a"] - self.mean(t, p) if self.finite else np.full_like(self.mean(t, p), np.inf)

    def perceived(self, t: Array, p: Values) -> Array:
        """The failure intensity if every fault found had been fixed."""
        return self.rate(t, p)

    def hazard(self, t: Array, p: Values) -> Array:
        """The failure rate of one fault. Without a total, it is the fall in intensity that one detection brings."""
        if self.finite:
            return self.rate(t, p) / np.maximum(self.remaining(t, p), TINY)
        t = np.maximum(t, TINY)
        return np.maximum(np.log(self.rate(t, p) / self.rate(t * (1 + 1e-6), p)) / (t * 1e-6), 0)


class FiniteCurve(DetectionCurve):
    """a F(t), stated by the cumulative hazard -log(1 - F), which keeps both tails accurate."""

    @abstractmethod
    def cumulative_hazard(self, t: Array, p: Values) -> Array:
        """The cumulative hazard of one fault, for t > 0."""

    @abstractmethod
    def hazard(self, t: Array, p: Values) -> Array:
        """The derivative of `cumulative_hazard`, for t > 0."""

    def _cumulative(self, t: Array, p: Values) -> Array:
        # Time 0 is set apart, because a small power of TINY is not small.
        return ops.where(t > 0, self.cumulative_hazard(ops.maximum(t, TINY), p), 0.0)

    def mean(self, t: Array, p: Values) -> Array:
        return -p["a"] * ops.expm1(-self._cumulative(t, p))

    def remaining(self, t: Array, p: Values) -> Array:
        return p["a"] * ops.exp(-self._cumulative(t, p))

    def rate(self, t: Array, p: Values) -> Array:
        return self.remaining(t, p) * self.hazard(ops.maximum(t, TINY), p)

    def increments(self, edges: Array, p: Values) -> Array:
        cumulative = self._cumulative(edges, p)
        before, after = cumulative[..., :-1], cumulative[..., 1:]
        return -p["a"] * ops.exp(-before) * ops.expm1(ops.minimum(before - after, 0.0))
