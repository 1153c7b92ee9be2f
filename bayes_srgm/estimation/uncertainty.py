"""The standard error of anything that a point estimate implies, by the delta method (Oehlert 1992)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from bayes_srgm.estimation.objectives import Objective
from bayes_srgm.prediction.known import Curve

NUDGE = 1e-5  # of the coordinates, in a central difference
WIDEST_FACTOR = 100.0


@dataclass(frozen=True)
class Uncertainty:
    """An estimate's curve, nudged forward and backward along each independent direction in which it could be off."""

    forward: list[Curve]
    backward: list[Curve]
    nudges: np.ndarray  # in standard errors

    @classmethod
    def of(cls, objective: Objective, point: np.ndarray, deviations: np.ndarray) -> Self:
        nudges = NUDGE / np.linalg.norm(deviations, axis=1)
        steps = nudges[:, None] * deviations
        forward = [objective.curve(point + step) for step in steps]
        backward = [objective.curve(point - step) for step in steps]
        return cls(forward, backward, nudges)

    def standard_error(self, quantity: Callable[[Curve], np.ndarray | float]) -> np.ndarray:
        sides = zip(self.forward, self.backward, self.nudges, strict=True)
        slopes = [(quantity(ahead) - quantity(behind)) / (2 * nudge) for ahead, behind, nudge in sides]
        return np.linalg.norm(slopes, axis=0)

    def band(self, curve: Curve, count: Callable[[Curve], np.ndarray], level: float) -> tuple[np.ndarray, np.ndarray]:
        """A pointwise confidence band of an expected count. It is normal on the log scale, so never negative.

        Where the count is nearly 0, that scale says nothing, so the factor has a limit.
        """
        value = count(curve)
        relative_error = self.standard_error(count) / np.where(value > 0, value, np.inf)
        factor = np.exp(np.minimum(NormalDist().inv_cdf((1 + level) / 2) * relative_error, np.log(WIDEST_FACTOR)))
        return value / factor, value * factor
