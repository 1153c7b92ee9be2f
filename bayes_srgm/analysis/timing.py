"""The dates of a decision: the sign-off, the end of testing, the date to promise and the cheapest one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bayes_srgm.analysis.standing import Standing
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.subject import Subject
from bayes_srgm.config.goals import Costs, only_counted
from bayes_srgm.decisions import precision
from bayes_srgm.decisions.campaign import tests_short
from bayes_srgm.decisions.conditions import last_drop
from bayes_srgm.decisions.decision import CostFigures, Moment, Promise, Prospect, SignOff
from bayes_srgm.decisions.escapes import released_already
from bayes_srgm.decisions.growth import NO_GROWTH
from bayes_srgm.decisions.horizons import distant
from bayes_srgm.decisions.remedy import Blockage, plan_for
from bayes_srgm.decisions.sign_off import together
from bayes_srgm.decisions.steps import Plan
from bayes_srgm.inference.stream import LOOKS_LIKE_STREAM
from bayes_srgm.prediction.ranges import INTERVAL, interval

STREAMS = "A stream of bugs has no date on which it is done."
ALREADY_OUT = "The version is already out."
SHELVED = "Bugs that were closed without a fix are in the way. Fix or waive them."
TOO_SMALL = "A selection that is too small for a forecast does not meet its target."


class Timing:
    """When the criteria will hold, and when a release costs least.

    Attributes:
        main: The first criterion on all the rows, if there is one.
        when: The time that the verdict is about: the planned release, or today.
        streams: Whether the history is a stream, or looks like one.
        signs_off: Whether there is a release to find a date for.
    """

    def __init__(
        self, subject: Subject, standings: Sequence[Standing], costs: Costs | None, planned: float | None
    ) -> None:
        self.fit = subject.fit
        self.history = subject.history
        self.standings = standings
        self.costs = costs
        self.planned = planned
        self.when = planned or self.history.end
        setting = None if self.fit is None else self.fit.setting
        looks_like_stream = self.fit is not None and state_of(self.fit).growth_warning == LOOKS_LIKE_STREAM
        self.streams = setting == "stream" or looks_like_stream
        self.signs_off = not self.streams and released_already(self.history) is None
        self._complete = last_drop(self.history, setting) <= self.history.end
        self.main = next((standing for standing in standings if standing.whole), None)
        self.by_target = self.main.release if self.main else None
        main_target = self.main.target if self.main else None
        self.by_cost = self.fit.release_time(costs, main_target) if self.fit and costs else None

    @property
    def ready(self) -> bool:
        """Whether every target holds today, doubts aside."""
        return self._complete and bool(self.standings) and all(standing.holds for standing in self.standings)

    @cached_property
    def promise(self) -> Promise:
        if not self.signs_off:
            return Promise(None, STREAMS if self.streams else ALREADY_OUT, worth_saying=False)
        time, reason = self._latest()
        if self.costs is not None or self.ready or time is None or distant(self.history, time):
            return Promise(time, reason, worth_saying=False)
        outlooks = [standing.release._outlook for standing in self.standings if standing.release is not None]
        return Promise(time, reason, worth_saying=all(outlook.firm(outlook.target.confidence) for outlook in outlooks))

    def _latest(self) -> tuple[float | None, str | None]:
        """The latest of the times that the costs and the targets ask for, or the first reason why one has none."""
        times = [(self.by_cost.time, self.by_cost.reason)] if self.by_cost else []
        for standing in self.standings:
            if standing.is_stuck:
                times.append((None, SHELVED))
            elif standing.release is None:
                times += [] if standing.holds else [(None, TOO_SMALL)]
            elif any(warning.code == NO_GROWTH.code for warning in standing.warnings):
                times.append((None, NO_GROWTH))
            else:
                times.append((standing.release.time, standing.release.reason))
        return max(times, key=lambda pair: np.inf if pair[0] is None else pair[0], default=(self.history.end, None))

    @property
    def cheapest(self) -> float | None:
        """The time of lowest cost, unless a target holds it back: then the sign-off is the date to go by."""
        time = self.promise.time
        if self.by_cost is None or time is None:
            return None
        bounds = [standing.release.time for standing in self.standings if standing.release and not standing.holds]
        return None if any(bound is None or time <= bound * (1 + 1e-9) for bound in bounds) else time

    def cost_at(self, time: float | None) -> float | None:
        """The expected cost of a release."""
        if self.by_cost is None or self.by_cost.time is None or time is None:
            return None
        table = self.by_cost.table
        return float(np.interp(self.by_cost.time, table["time"], table["cost"])) + self.by_cost.loss_at(time)

    @property
    def cost(self) -> CostFigures | None:
        if self.costs is None:
            return None
        time = self.promise.time
        return CostFigures(
            self.costs,
            time,
            best=self.cost_at(time),
            now=self.cost_at(self.history.end),
            planned=self.cost_at(self.planned),
            held_back=time is not None and self.cheapest is None,
        )

    @cached_property
    def signed(self) -> np.ndarray | None:
        """Draws of the time at which a team that keeps checking can first say yes to every target."""
        undated = any(standing.release is None and not standing.holds for standing in self.standings)
        undated |= any(standing.is_stuck for standing in self.standings)
        if undated or not (self.standings and self.signs_off):
            return None
        if self.ready:
            return np.array([self.history.end])
        releases = [standing.release for standing in self.standings if standing.release is not None]
        if len(releases) > 1:
            return together([release._outlook for release in releases])
        return releases[0]._signed if releases else None

    @cached_property
    def sign_off(self) -> SignOff | None:
        if self.signed is None:
            return None
        lower, median, upper = (
            Moment(time, self._firm(level), distant(self.history, time))
            for time, level in zip(interval(self.signed).tolist(), INTERVAL, strict=True)
        )
        if self.planned is None:
            return SignOff(lower, median, upper)
        end_of_day = self.planned if self.history.start is None else self.planned + 1
        return SignOff(lower, median, upper, float((self.signed <= end_of_day).mean()))

    def _firm(self, level: float) -> bool:
        if self.fit is None or self.signed is None or self.ready:
            return True
        return precision.firm(state_of(self.fit).future, self.signed, level)

    @property
    def expected(self) -> float | None:
        """The median time of sign-off, if there is one."""
        return None if self.sign_off is None or np.isinf(self.sign_off.median.time) else self.sign_off.median.time

    @property
    def testing_done(self) -> float | None:
        """If open faults hold up the sign-off, the median time at which testing alone would be done."""
        waiting = [standing for standing in self.standings if standing.needs_testing]
        blockage = self.blockage(waiting[0]) if len(waiting) == 1 else None
        return None if blockage is None else blockage.time

    def blockage(self, standing: Standing) -> Blockage | None:
        return standing.blockage if self.signs_off else None

    def in_sight(self, time: float | None) -> float | None:
        """The time, if it is near enough to plan on."""
        return None if time is None or distant(self.history, time) else time

    @property
    def overfull(self) -> list[Standing]:
        """The criteria that fail on their count of open faults, and that are stuck or that only a count judges."""
        counted = [standing for standing in self.standings if standing.release is None or only_counted(standing.target)]
        return [
            standing for standing in self.standings if standing.is_stuck or (standing in counted and standing.excess)
        ]

    @property
    def prospect(self) -> Prospect:
        if self.ready or not self.signs_off:
            return Prospect.NONE
        if self.in_sight(self.expected) is not None:
            return Prospect.SIGN_OFF
        if self.in_sight(self.testing_done) is not None:
            return Prospect.BLOCKED
        if self.overfull:
            return Prospect.TOO_MANY_OPEN
        if any(tests_short(standing.history, standing.target) for standing in self.standings):
            return Prospect.TESTS_TO_RUN
        if not all(standing.growth for standing in self.standings if not standing.holds):
            return Prospect.NO_GROWTH
        return Prospect.NOT_IN_SIGHT

    def plan(self, standing: Standing) -> Plan | None:
        """What a criterion needs by the planned date, or else by the expected sign-off."""
        return self._plans[standing]

    @cached_property
    def _plans(self) -> dict[Standing, Plan | None]:
        time = self.planned or self.expected
        if time is None or time <= self.history.end or not self.signs_off:
            return dict.fromkeys(self.standings)
        return {standing: plan_for(standing.release, time) if standing.release else None for standing in self.standings}
