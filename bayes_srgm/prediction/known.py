"""A model at given parameters, with no fit and no PyMC."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm.config.goals import Costs, total_cost
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.families.catalogue import Model, resolve
from bayes_srgm.families.clock import OnCalendar
from bayes_srgm.families.curve import FiniteCurve
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import checked_value
from bayes_srgm.prediction.detection import EARLIEST, Detection, DetectionSource
from bayes_srgm.prediction.polynomial import polynomial_for
from bayes_srgm.prediction.search import cheapest, lowest

# Shares of the horizon at which a curve is tabulated. They crowd toward 0, where a rate may be infinite.
_KNOTS = np.r_[0, np.geomspace(1e-22, 1e-5, 200)[:-1], np.geomspace(1e-5, 0.05, 500)[:-1], np.linspace(0.05, 1, 900)]


class Curve(DetectionSource):
    """A model at given parameters, with no fit.

    Args:
        model: A name such as `"goel-okumoto"`, or a model from `define`.
        **parameters: A value for each of the model's parameters.

    Examples:
        >>> import bayes_srgm as srgm
        >>> srgm.Curve("goel-okumoto", a=100, b=0.1).total
        100.0
    """

    def __init__(self, model: str | Model, /, **parameters: float) -> None:
        self._model = resolve(model)
        known = {parameter.name: parameter for parameter in self._model.parameters}
        for name in parameters.keys() - known.keys():
            raise unknown(f"parameter of {self._model.name}", name, sorted(known))
        if missing := sorted(known.keys() - parameters.keys()):
            raise InputError(
                f"{self._model.name} needs a value for {', '.join(missing)}. Give each of: {', '.join(sorted(known))}."
            )
        self._values = {name: checked_value(known[name], value) for name, value in parameters.items()}

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self._values)

    @property
    def total(self) -> float:
        """The expected number of faults; infinite if the curve has no total."""
        return float(self.remaining(0.0))

    def with_parameters(self, **parameters: float) -> Curve:
        """The same model with some parameters changed.

        Args:
            **parameters: The new values.

        Returns:
            A new curve.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.Curve("goel-okumoto", a=100, b=0.1).with_parameters(b=0.2)
            Curve('goel-okumoto', a=100, b=0.2)
        """
        return Curve(self._model, **{**self._values, **parameters})

    def _at(self, formula: Callable[[Array, Values], Array], t: ArrayLike) -> Array:
        times = np.asarray(t, dtype=float)
        if not (times >= 0).all():
            raise InputError("Times count from the start of testing, so they cannot be negative or missing.")
        with np.errstate(all="ignore"):
            return np.asarray(formula(times, self._values))[()]

    def detected(self, t: ArrayLike) -> Array:
        """Expected detections by time t.

        Args:
            t: A time since the start of testing, or an array of them.

        Returns:
            The number at each time.

        Examples:
            >>> import bayes_srgm as srgm
            >>> round(srgm.Curve("goel-okumoto", a=100, b=0.1).detected(10))
            63
        """
        return self._at(lambda t, p: self._model.curve.mean(t, p) * (t > 0), t)

    def corrected(self, t: ArrayLike) -> Array:
        """Expected corrections by time t. Without a mechanism, each fault is fixed when it is found.

        Args:
            t: A time since the start of testing, or an array of them.

        Returns:
            The number at each time.

        Examples:
            >>> import bayes_srgm as srgm
            >>> round(srgm.Curve("lo", a=100, b=0.1, mu=0.5).corrected(10))
            54
        """
        mechanism = self._model.mechanism
        if mechanism is None:
            return self.detected(t)
        return self._at(lambda t, p: mechanism.corrected(self._model.curve, t, p) * (t > 0), t)

    def rate(self, t: ArrayLike) -> Array:
        """Expected detections per unit of time.

        Args:
            t: A time since the start of testing, or an array of them.

        Returns:
            The rate at each time.

        Examples:
            >>> import bayes_srgm as srgm
            >>> float(srgm.Curve("goel-okumoto", a=100, b=0.1).rate(0))
            10.0
        """
        return self._at(self._model.curve.rate, t)

    def remaining(self, t: ArrayLike) -> Array:
        """Expected undetected faults.

        Args:
            t: A time since the start of testing, or an array of them.

        Returns:
            The number at each time; infinite if the curve has no total.

        Examples:
            >>> import bayes_srgm as srgm
            >>> round(srgm.Curve("goel-okumoto", a=100, b=0.1).remaining(10))
            37
        """
        return self._at(self._model.curve.remaining, t)

    def cost(self, costs: Costs, t: ArrayLike) -> Array:
        """The expected cost of releasing at time t.

        Args:
            costs: What testing, fixes and failures cost.
            t: A time since the start of testing, or an array of them.

        Returns:
            The cost at each time.

        Examples:
            >>> import bayes_srgm as srgm
            >>> costs = srgm.Costs(testing=50, field_fix=100, warranty=20)
            >>> round(srgm.Curve("goel-okumoto", a=100, b=0.1).cost(costs, 30))
            1930
        """
        return total_cost(costs, np.asarray(t, dtype=float), self.detected, self.detected(t) - self.corrected(t))

    def cheapest_time(self, costs: Costs) -> float:
        """The release time with the lowest expected cost.

        Args:
            costs: What testing, fixes and failures cost.

        Returns:
            The time since the start of testing.

        Examples:
            >>> import bayes_srgm as srgm
            >>> costs = srgm.Costs(testing=50, field_fix=100, warranty=20)
            >>> round(srgm.Curve("goel-okumoto", a=100, b=0.1).cheapest_time(costs), 1)
            28.5
        """
        # Testing alone costs more than releasing at once from here on.
        last = (max(self.cost(costs, 0.0) - costs.setup, 0.0) / costs.testing) ** (1 / costs.exponent)
        times = cheapest(lambda t: self.cost(costs, t), last * np.r_[0, np.geomspace(1e-9, 1, 2000)], rounds=3)
        return lowest(times, self.cost(costs, times))

    def _detection(self, start: float, horizon: float, draws: int) -> Detection:
        if isinstance(self._model.curve, OnCalendar):
            raise InputError("A policy cannot follow a point estimate that runs on effort. Give it a fit instead.")
        return Exact(self, horizon)

    def __repr__(self) -> str:
        return f"Curve({self._model.name!r}, {', '.join(f'{k}={v:g}' for k, v in self._values.items())})"


def _exhausted(curve: Curve) -> float:
    """When a lag curve that overshoots its total begins to fall. No fault is detected after that."""
    if isinstance(curve._model.curve, FiniteCurve) or not curve._model.curve.finite:
        return np.inf
    times = np.geomspace(1e-12, 1e15, 300)
    for _ in range(3):
        stopped = np.flatnonzero(curve.rate(times)[1:] <= 0)
        if not len(stopped):
            return np.inf
        times = np.linspace(times[stopped[0]], times[stopped[0] + 1], 300)
    return float(times[-1])


class Exact(Detection):
    """A curve at given parameters."""

    draws = 1

    def __init__(self, curve: Curve, horizon: float) -> None:
        curve._model.curve.check_removal()
        self.curve = curve
        self.plain = self
        self.knots = horizon * _KNOTS
        self.exhausted = _exhausted(curve)
        # A rate that still climbs toward time 0 this close to it has no finite limit there.
        first, earlier, later = curve.rate([EARLIEST, 1e-30, 1e-20])
        self._first_rate = np.inf if earlier > 1.01 * later else float(first)
        self.means = np.maximum.accumulate(self.expected(self.knots), axis=1)
        if not np.isfinite(self.means).all():
            raise InputError(f"{curve!r} overflows before time {horizon:g}. Check its parameters and the unit of time.")

    def expected(self, times: np.ndarray) -> np.ndarray:
        return np.atleast_2d(self.curve.detected(np.minimum(times, self.exhausted)))

    def rate(self, times: np.ndarray) -> np.ndarray:
        rate = np.where(times < self.exhausted, self.curve.rate(times), 0)
        return np.atleast_2d(np.where(times > 0, rate, self._first_rate))

    def undetected(self, times: np.ndarray) -> np.ndarray:
        return np.atleast_2d(np.maximum(self.curve.remaining(np.minimum(times, self.exhausted)), 0))

    def arrivals(self, rows: np.ndarray, start: float, end: float) -> Callable[[float], Any]:
        if end < self.exhausted and (quick := polynomial_for(self.curve.rate, start, end)):
            return quick
        # The solver's times need none of Curve.rate's checks.
        formula = self.curve._model.curve.rate
        values = self.curve.parameters
        return lambda time: formula(np.float64(time), values) if time < self.exhausted else 0.0
