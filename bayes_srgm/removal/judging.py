"""The chance that a simulated team meets each demand, by run and time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from bayes_srgm.config.goals import Target, only_open
from bayes_srgm.prediction.detection import Detection
from bayes_srgm.removal.demands import Demand
from bayes_srgm.removal.scenario import Played, Scenario
from bayes_srgm.removal.source import detection_of
from bayes_srgm.removal.targets import chance_met


class Judge:
    """Judges teams on one scenario. `deadline` is the index of the time that is asked about."""

    def __init__(self, scenario: Scenario, demands: Sequence[Demand], deadline: int) -> None:
        self.scenario = scenario
        self.demands = demands
        self.deadline = deadline
        self.detections = {demand: self._detection(demand) for demand in demands}
        self._of_testing = {demand: self._chance_of_testing(demand) for demand in demands}

    def _detection(self, demand: Demand) -> Detection:
        scenario = self.scenario
        of_fixing = demand.split().of_fixing
        if demand.selection is None or of_fixing is None or only_open(of_fixing):
            return scenario.detection
        return detection_of(demand.fitted(), scenario.origin, scenario.horizon, scenario.detection.draws)

    def _chance_of_testing(self, demand: Demand) -> float:
        """That the conditions hold at the deadline which no fix changes, such as a limit on escapes."""
        of_testing = demand.split().of_testing
        return 1.0 if of_testing is None else float(demand.release(of_testing).probability_by(self.scenario.deadline))

    def chances(self, batches: Iterable[Played], speed: float) -> list[np.ndarray]:
        """For each demand, by run and time. With no batches, every fix is instant."""
        scenario = self.scenario
        pending = np.zeros((len(self.demands), scenario.count, len(scenario.times)), dtype=np.int32)
        for played in batches:
            for place, demand in enumerate(self.demands):
                counted = None if demand.selection is None else scenario.queues.counted_by[demand]
                pending[place, played.runs] = scenario.pending(played, counted)
        return [self._chance(demand, speed, backlog) for demand, backlog in zip(self.demands, pending, strict=True)]

    def _chance(self, demand: Demand, speed: float, pending: np.ndarray) -> np.ndarray:
        of_fixing = demand.split().of_fixing
        if of_fixing is None:
            return np.full(pending.shape, self._of_testing[demand])
        clock = self.scenario.clock(speed)
        return self._of_testing[demand] * _with_backlog(of_fixing, self.detections[demand], clock, pending)

    def margins(self, chances: Sequence[np.ndarray]) -> np.ndarray:
        """By demand and time, how far the chance is above the confidence asked for.

        A fit's limit on open bugs that holds at the deadline is met, since the bugs of later tests are not asked about.
        """
        margins = np.array([chance.mean(0) for chance in chances])
        for margin, demand in zip(margins, self.demands, strict=True):
            margin += 1e-12 - demand.target.confidence
            if self.scenario.origin.history is not None and only_open(demand.target) and margin[self.deadline] >= 0:
                margin[self.deadline :] = margin[self.deadline]
        return margins

    def weakest(self, chances: Sequence[np.ndarray]) -> int:
        """The place of the demand that is furthest from being met at the deadline."""
        return int(self.margins(chances)[:, self.deadline].argmin())


def _with_backlog(target: Target, detection: Detection, clock: np.ndarray, pending: np.ndarray) -> np.ndarray:
    """By run and time. Intensity is judged at the baseline's pace, or testing less would seem to improve it."""
    if detection.draws > 1:
        blocks = np.resize(pending, (math.ceil(len(pending) / detection.draws), detection.draws, len(clock)))
        return np.concatenate([chance_met(target, detection, clock, block) for block in blocks])[: len(pending)]
    if pending.max() >= len(pending):
        return chance_met(target, detection, clock, pending)
    sizes = np.repeat(np.arange(pending.max() + 1)[:, None], len(clock), axis=1)  # fewer backlogs than runs
    return np.take_along_axis(chance_met(target, detection, clock, sizes), pending, axis=0)
