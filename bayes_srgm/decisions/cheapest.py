"""The release time with the lowest expected cost, under a fit."""

from __future__ import annotations

import numpy as np

from bayes_srgm.config.goals import Costs, total_cost
from bayes_srgm.decisions.growth import NO_GROWTH
from bayes_srgm.decisions.outlook import Outlook
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.ranges import interval
from bayes_srgm.prediction.search import cheapest

COST_DRAWS = 2000  # a mean cost needs fewer than a tail's chance does
COST_TIMES = 120  # searched first, in steps that grow with the wait
REFINING_TIMES = 61  # then searched around the best of those
FEWEST_PERIODS = 5  # that the search covers
MOST_LOG_TIME = 600  # below the logarithm of the largest float


class Cheapest:
    """The cheapest time among those at which a target, if there is one, allows a release."""

    def __init__(self, future: Future, costs: Costs, allowed: Outlook | None, growth: bool) -> None:
        self.future = future
        self.costs = costs
        start = future.history.end if allowed is None or allowed.time is None else allowed.time

        def if_allowed(times: np.ndarray) -> np.ndarray:
            return np.where(times >= start, self._at(times).mean(axis=0), np.inf)

        self.times = cheapest(if_allowed, self._candidates(start), 1, REFINING_TIMES)
        self._each = self._at(self.times)
        self._barred = np.where(self.times >= start, 0.0, np.inf)
        self._mean = self._each.mean(axis=0)
        self._best = int(np.argmin(self._mean + self._barred))
        self.reason: str | None = NO_GROWTH
        if growth:
            self.reason = None if allowed is None else allowed.reason
        self.time = None if self.reason else float(self.times[self._best])

    def _candidates(self, start: float) -> np.ndarray:
        """Times until testing alone costs more than nearly any draw expects of a release at the `start`."""
        costs, history = self.costs, self.future.history
        dear = np.quantile(self._at(np.array([start])), 0.99) - costs.setup
        log_last = min(np.log(dear / costs.testing) / costs.exponent, MOST_LOG_TIME)
        last = min(float(np.exp(log_last)), self.future.edges[-1])
        periods = max(last - start, FEWEST_PERIODS * history.period) / history.period
        ahead = start + history.period * np.expm1(np.linspace(0, np.log1p(periods), COST_TIMES))
        return np.union1d(np.linspace(history.end, start, 10), ahead)

    def _at(self, times: np.ndarray) -> np.ndarray:
        """By draw and time, the expected cost of a release."""
        future = self.future
        count = min(COST_DRAWS, future.ensemble.size)
        found = future.history.detected.sum()
        waiting = future.expected_backlog(times, count) * future.counts_open[future.ensemble.picked(count)]

        def found_by(later: np.ndarray) -> np.ndarray:
            """After a release, faults come as at the usual pace of testing, whatever the plan."""
            return found + future.expected(future.after(times, later - times) if future.timetable else later, count)[0]

        return total_cost(self.costs, times, found_by, waiting)

    def loss_at(self, time: float) -> float:
        return float(self._at(np.array([time])).mean() - self._mean[self._best])

    def columns(self) -> dict[str, np.ndarray]:
        lower, _, upper = interval(self._each)
        return {"cost": self._mean.copy(), "lower": lower, "upper": upper, "loss": self._mean - self._mean[self._best]}

    def draws(self) -> dict[str, np.ndarray]:
        best = np.argmin(self._each + self._barred, axis=1)
        return {"time": self.times[best], "cost": self._each[np.arange(len(best)), best]}
