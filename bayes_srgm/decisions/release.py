"""When to release: the time that meets a target, or that costs least."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_srgm.config.goals import Costs, Target
from bayes_srgm.decisions.cheapest import Cheapest
from bayes_srgm.decisions.escapes import NO_RELEASE_DATE, lacks_release
from bayes_srgm.decisions.outlook import Outlook
from bayes_srgm.decisions.releasable import releasable
from bayes_srgm.decisions.sign_off import sign_off
from bayes_srgm.errors import InputError, ReliabilityWarning
from bayes_srgm.history.history import History
from bayes_srgm.prediction.future import Future

if TYPE_CHECKING:
    import xarray as xr


def future_time(history: History, when: Any) -> float:
    """A time or date as a time on the history's axis. One before its last day is refused."""
    time = history.time_at(when)
    if not history.end * (1 - 1e-9) - (history.start is not None) <= time < np.inf:
        end = history.date_at(history.end) or f"{history.end:g}"
        raise InputError(f"{when} is not a time after the end of the history ({end}). Give a later time or date.")
    return max(time, history.end)


class Release:
    """The answer of `Fit.release_time`. Times are on the history's axis, and none is before its end.

    For a target there are two times. `sign_off` is when a team that keeps checking will first be able to say yes.
    `time` is the one to promise today without looking at the data again, so it lies further out.

    On a tracker with a release date, a limit on the faults left needs a higher chance than its confidence, 95% for
    90%, so that a gate that is asked every week is not wrong more often than the confidence says.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("tohma"), "goel-okumoto", noise="poisson", draws=400, seed=1)
        >>> release = fit.release_time(srgm.Target(residual_faults=10))
        >>> release.now, release.probability_by(200) > 0.99
        (False, True)
        >>> bool(fit.history.end < release.sign_off["time"].median() < 200)
        True
    """

    def __init__(self, answer: Outlook | Cheapest) -> None:
        self._answer = answer
        self._future = answer.future
        self._history = answer.future.history

    @property
    def goal(self) -> Target | Costs:
        """The target or the costs."""
        return self._answer.costs if isinstance(self._answer, Cheapest) else self._answer.asked

    @property
    def time(self) -> float | None:
        """When the target holds with its confidence, as known today, or the cheapest time. None if there is none."""
        return self._answer.time

    @property
    def reason(self) -> str | None:
        """Why there is no `time`, or None."""
        return self._answer.reason

    @cached_property
    def draws(self) -> xr.Dataset:
        """For each draw, `time`: when it first meets the target (infinite if never), or its cheapest time.

        With costs there is also the `cost` at that time.
        """
        import xarray as xr

        return xr.Dataset({name: ("sample", values) for name, values in self._answer.draws().items()})

    @cached_property
    def table(self) -> pd.DataFrame:
        """By `time` and `date`, the `probability` that the target holds.

        With costs it has the expected `cost`, its `lower` and `upper` 90% limits, and the `loss` against the best time.
        """
        times, history = self._answer.times, self._history
        dates = {} if history.start is None else {"date": [history.date_at(time) for time in times]}
        return pd.DataFrame({"time": times, **dates, **self._answer.columns()})

    @cached_property
    def sign_off(self) -> xr.Dataset | None:
        """Draws of the `time` at which a team that refits every period first finds the target met with its confidence.

        All are the end of the history if the target is met now, and otherwise none is. A draw is infinite if that
        never happens, or if the data show too little growth to give a date. Costs have no sign-off, and give None.
        """
        import xarray as xr

        return None if isinstance(self._answer, Cheapest) else xr.Dataset({"time": ("sample", self._signed.copy())})

    @cached_property
    def _signed(self) -> np.ndarray:
        return sign_off(self._outlook)

    @property
    def _outlook(self) -> Outlook:
        if isinstance(self._answer, Cheapest):
            raise InputError("Costs have no probability of being met. Use loss_at, or ask with a Target.")
        return self._answer

    def _firm(self, level: float) -> bool:
        return self._outlook.firm(level)

    @property
    def date(self) -> pd.Timestamp | None:
        """The date of `time`, if the history has dates."""
        return None if self.time is None else self._history.date_at(self.time)

    @property
    def now(self) -> bool:
        """Whether the answer is to release now."""
        if isinstance(self._answer, Outlook):
            return self._answer.now
        return self.time is not None and self.time <= self._history.end

    def _future_time(self, when: Any) -> float:
        return future_time(self._history, when)

    def probability_by(self, when: Any) -> float:
        """The probability that the target holds at a time or date.

        Args:
            when: A time after the end of the history, or a date if the history has dates.

        Returns:
            The probability, as known today.

        Examples:
            >>> import bayes_srgm as srgm
            >>> fit = srgm.fit(srgm.datasets.load("tohma"), "goel-okumoto", noise="poisson", draws=400, seed=1)
            >>> fit.release_time(srgm.Target(residual_faults=10)).probability_by(200) > 0.99
            True
        """
        return self._outlook.chance_at(self._future_time(when))

    def loss_at(self, when: Any) -> float:
        """How much more a release at this time or date is expected to cost than one at the best time.

        Args:
            when: A time after the end of the history, or a date if the history has dates.

        Returns:
            The difference in expected cost.

        Examples:
            >>> import bayes_srgm as srgm
            >>> fit = srgm.fit(srgm.datasets.load("tohma"), "goel-okumoto", noise="poisson", draws=400, seed=1)
            >>> release = fit.release_time(srgm.Costs(testing=10, field_fix=100, warranty=50))
            >>> release.loss_at(300) > release.loss_at(200) > 0
            True
        """
        if not isinstance(self._answer, Cheapest):
            raise InputError("A target has no cost. Use probability_by, or ask with Costs.")
        return self._answer.loss_at(self._future_time(when))

    def __repr__(self) -> str:
        if self.time is None:
            return f"No release time. {self.reason}"
        when = f"on {self.date:%Y-%m-%d}" if self.date else f"at {self._history.unit} {self.time:.4g}"
        why = "lowest expected cost"
        if isinstance(self.goal, Target):
            why = f"{self.goal}, with {100 * self.goal.confidence:g}% confidence"
        return f"Release {'now' if self.now else when}: {why}."


def by_target(future: Future, target: Target, growth: bool) -> Release:
    if target.escapes is not None and lacks_release(future.ensemble):
        warnings.warn(NO_RELEASE_DATE, ReliabilityWarning, stacklevel=3)
    return Release(Outlook(releasable(future), target, growth))


def by_cost(future: Future, costs: Costs, constraint: Target | None, growth: bool) -> Release:
    future = releasable(future)
    allowed = None if constraint is None else Outlook(future, constraint, growth)
    return Release(Cheapest(future, costs, allowed, growth))
