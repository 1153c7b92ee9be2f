"""The chance that a target holds at each time, from as many futures as a steady date needs."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from bayes_srgm.config.goals import Target, most_intensity, most_open, only_counted
from bayes_srgm.decisions import conditions, precision
from bayes_srgm.decisions.growth import NO_GROWTH
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.ranges import interval
from bayes_srgm.prediction.search import crossing

EDGE_OF_ODDS = 0.002  # keeps the log odds of a chance of 0 or 1 finite
NO_PROGRESS = "A stream's failure rate is not falling, so there is no date to wait for."


class Outlook:
    """One target on one fit. Each answer is computed when it is first asked for.

    `asked` is the target as it was given. `target` has the chance that a pass needs in the place of its confidence.
    """

    def __init__(self, future: Future, target: Target, growth: bool) -> None:
        conditions.check(future, target)
        self.future = future
        self.asked = target
        self.target = replace(target, confidence=conditions.chance_needed(future, target))
        self.history = future.history
        self._growth = growth
        self.times = _finer(future)
        self.earliest = conditions.last_drop(self.history, future.ensemble.setting)
        self.horizon = conditions.horizon(future, target, growth)
        # A stream's rate wanders, and may dip below any limit. That is no progress to wait for.
        self.improves = future.ensemble.setting != "stream" or only_counted(target)

    @cached_property
    def margin(self) -> np.ndarray:
        return conditions.margin(self.future, self.target)

    @property
    def _today(self) -> float:
        """The chance today, from the fit's own futures alone, so that it agrees with the faults left."""
        return float((self.margin[:, 0] >= 0).mean())

    @property
    def now(self) -> bool:
        """Whether the target holds today with the confidence asked for."""
        return bool(self.earliest <= self.history.end <= self.horizon and self._today >= self.target.confidence)

    def on(self, future: Future) -> Outlook:
        """The same question, put to other futures."""
        return self if future is self.future else Outlook(future, self.asked, self._growth)

    @cached_property
    def _blocks(self) -> np.ndarray:
        levels = () if self.now or self.horizon <= self.history.end else (self.target.confidence,)
        return precision.steadied(self.future, lambda future: self.on(future).margin >= 0, levels)

    @cached_property
    def chance(self) -> np.ndarray:
        """The probability that the target holds at each of the `times`. Between edges its log odds are straight."""
        edges, chance = self.future.edges, self._blocks.mean(axis=0)
        chance[0] = self._today
        odds = np.interp(self.times, edges, logit(EDGE_OF_ODDS + (1 - 2 * EDGE_OF_ODDS) * chance))
        between = np.clip((expit(odds) - EDGE_OF_ODDS) / (1 - 2 * EDGE_OF_ODDS), 0, 1)
        between[self.times.searchsorted(edges)] = chance
        return between

    def chance_at(self, time: float) -> float:
        return self._today if time <= self.history.end else float(np.interp(time, self.times, self.chance))

    def firm(self, level: float) -> bool:
        """Whether another seed would give much the same time for this chance."""
        return self._today >= level or precision.error(self.future, self._blocks, level) <= 1

    @property
    def time(self) -> float | None:
        if not self.improves:
            return self.history.end if self.now else None
        allowed = self.times >= self.earliest
        time = crossing(self.times[allowed], self.chance[allowed], self.target.confidence)
        return None if time is None or time > self.horizon else time

    @property
    def reason(self) -> str | None:
        """Why there is no time."""
        if self.time is not None:
            return None
        if not self.improves:
            return NO_PROGRESS
        if self.horizon < np.inf:
            return NO_GROWTH
        best = self.chance.max()
        reach = f"peaks at {int(100 * best)}%" if best >= 0.01 else "stays under 1%"
        fact = f"However long testing goes on, the chance of meeting the target {reach}."
        left = conditions.open_faults(self.future, self.target)[:, -1]
        low, _, high = interval(left * (self.target.open_faults is not None or self.future.counts_open[:, 0]))
        if high <= np.nan_to_num(most_open(self.target), posinf=0):
            return f"{fact} Ease the target or the confidence."
        return (
            f"{fact} At the present pace, {low:,.0f} to {high:,.0f} faults are never fixed. Fix or reject old faults, "
            "or ease the target."
        )

    def columns(self) -> dict[str, np.ndarray]:
        return {"probability": self.chance.copy()}

    def draws(self) -> dict[str, np.ndarray]:
        """For each draw, the end of the period in which it first meets the target."""
        met = self.margin >= 0
        rows = np.arange(len(met))
        step = met.argmax(axis=1)
        short = np.maximum(-self.margin[rows, step - 1], 1e-9)
        beyond = np.maximum(self.margin[rows, step], 0)
        share = short / (short + beyond)
        if most_intensity(self.target) is None and self.target.reliability is None:
            # Faults go one by one, so this is when the last that must go does, of all that go in the step.
            share = self.future.ensemble.rng("steps", 0).beta(short, beyond + 1)
        return {"time": np.where(met.any(axis=1), within_step(self.future, step, share), np.inf)}


def _finer(future: Future) -> np.ndarray:
    """The edges, and three more times within each step that adds over a tenth to the wait."""
    edges, widths = future.edges, np.diff(future.edges)
    long = widths > np.maximum(0.1 * (edges[:-1] - edges[0]), 2 * future.history.period)
    return np.union1d(edges, edges[:-1][long] + np.outer([0.25, 0.5, 0.75], widths[long]))


def within_step(future: Future, step: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The end of the period that lies a share of the way from the edge before `step` to that one.

    Far steps are many periods long, so their own ends would be late. They grow geometrically, and so does the share.
    """
    history = future.history
    ahead = (future.edges - history.end) / history.period
    low, high = ahead[np.maximum(step - 1, 0)], ahead[step]
    periods = np.ceil((low + 1) * ((high + 1) / (low + 1)) ** share - 1 - 1e-6)
    return history.end + history.period * np.round(np.minimum(np.maximum(periods, low + 1), high), 6)
