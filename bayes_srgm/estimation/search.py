"""Find the lowest point of a loss from several starts, and tell a true optimum from a slope that never ends.

The loss is a negative log-likelihood, or on that scale, of coordinates that are about 1 across where it matters.
The settings below are those at which benchmarks/pysrat_likelihood.py finds no optimum below pysrat's.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from bayes_srgm.estimation import newton
from bayes_srgm.estimation.newton import Loss

REACH = 20.0  # no coordinate goes further from 0, because the curves lose their digits out there
NEAR = 12.0  # the reach of the search that a runaway is measured against
PULL = 1e-4  # toward 0 in that search, per squared coordinate
SAME = 1e-6  # losses this close are equal
MOVED = 0.1  # a coordinate that differs by more has not settled
FIRM = 2 * PULL * NEAR / MOVED  # at a higher curvature than this, the pull moves no optimum by that much
FLAT = 0.01  # at a lower curvature than this, an optimum may not be unique
SPREADS = (0.7, 1.5, 3.0)  # of the starting points
SCATTERED = 120  # points for each spread and coordinate
IMPOSSIBLE_RISE = 50.0  # what a line search is told of an impossible point
RIDGE_STEP = np.log(3)  # a factor of three in the parameter that leads along a ridge
RIDGE_RISE = 0.1  # a point that fits worse by less than this has nine tenths of the optimum's likelihood
RIDGE_CURVATURE = 1.0  # twice that at which a ridge rises by so much, even if it levels out exponentially


class Optimum(NamedTuple):
    point: np.ndarray
    earlier: np.ndarray  # a point further back on the slope, if the loss falls without end; otherwise `point`
    unique: bool  # whether no other point nearby is as good

    @property
    def settled(self) -> np.ndarray:
        """Which coordinates have an optimum of their own."""
        return np.abs(self.point - self.earlier) <= MOVED


def descend(
    loss: Loss, start: np.ndarray, reach: float = REACH, held: int | None = None, steps: int = 300
) -> np.ndarray:
    """The local minimum that `start` leads to, with one coordinate `held` if one is named.

    This is L-BFGS-B, which needs no second differences. Far out on a slope, those drown in rounding.
    """
    size = len(start)
    point = np.clip(start, -reach, reach)
    first = loss(point[None])[0]
    if not np.isfinite(first):
        return point
    step = 1e-5
    stencil = np.vstack([np.zeros(size), step * np.eye(size), -step * np.eye(size)])

    def value_and_gradient(x: np.ndarray) -> tuple[float, np.ndarray]:
        values = loss(x + stencil) - first
        if not np.isfinite(values[0]):
            return IMPOSSIBLE_RISE, np.zeros(size)
        values[~np.isfinite(values)] = values[0]
        gradient = (values[1 : size + 1] - values[size + 1 :]) / (2 * step)
        if values[0] <= 0:
            return values[0], gradient
        # A line search that overshoots by many orders of magnitude would otherwise shrink its step to nothing.
        return np.log1p(values[0]), gradient / (1 + values[0])

    bounds = [(x, x) if i == held else (-reach, reach) for i, x in enumerate(point)]
    options = {"ftol": 1e-13, "gtol": 1e-8, "maxcor": 20, "maxfun": steps, "maxls": 12}
    found = minimize(value_and_gradient, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return found if loss(found[None])[0] <= first else point


def lowest(loss: Loss, *points: np.ndarray) -> np.ndarray:
    return points[int(np.argmin(loss(np.array(points))))]


def rise(loss: Loss, start: np.ndarray, end: np.ndarray) -> float:
    before, after = loss(np.array([start, end]))
    return float(after - before)


def _polish(loss: Loss, point: np.ndarray) -> np.ndarray:
    """Descend until nothing is gained. A descent stalls on a narrow, bending ridge, and a fresh one goes on."""
    for _ in range(10):
        before = point
        point = descend(loss, before)
        if -rise(loss, before, point) < SAME / 10:
            break
    return point


def starts(loss: Loss, size: int, hints: Sequence[np.ndarray], rugged: bool) -> list[np.ndarray]:
    """Where descents end from the hints, and from the best of many scattered points, near and far.

    It is empty if none of them is possible.
    """
    rng = np.random.default_rng(0)
    chosen = list(hints)
    for spread in SPREADS:
        points = spread * rng.standard_normal((SCATTERED * size, size))
        values = loss(points)
        best = np.argsort(values)[: 1 if hints else size]
        chosen += [points[i] for i in best if np.isfinite(values[i])]
    if rugged or not chosen:  # Newton's method would jump past a narrow optimum, or stall at a corner
        return [descend(loss, point, steps=15 * size + 20) for point in chosen]
    return list(newton.descend_all(loss, np.array(chosen), REACH, steps=10 * size, least_gain=100 * SAME))


def _shifted(loss: Loss, point: np.ndarray, direction: np.ndarray, distance: float) -> np.ndarray:
    """The best point once the coordinate that leads in `direction` has moved by `distance`."""
    lead = int(np.argmax(np.abs(direction)))
    step = direction / abs(direction[lead]) * distance
    alone = np.where(np.arange(len(point)) == lead, step, 0.0)
    start = lowest(loss, *np.clip([point + step, point + alone], -REACH, REACH))
    return descend(loss, descend(loss, start, held=lead), held=lead)


def hessian(loss: Loss, point: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """The second derivatives of the loss along these `axes` (rows); not finite next to an impossible point."""
    step = 5e-4
    corners = [point + step * (i * a + j * b) for i, j in product((1, -1), repeat=2) for a in axes for b in axes]
    values = loss(np.reshape(corners, (-1, len(point)))).reshape(4, len(axes), len(axes))
    return (values[0] - values[1] - values[2] + values[3]) / (4 * step * step)


def _along_ridge(loss: Loss, point: np.ndarray, axes: np.ndarray, curvature: float, step: float) -> np.ndarray | None:
    """The better point a `step` either way in the direction of least curvature; None if that is above `curvature`."""
    second = hessian(loss, point, axes)
    if not np.isfinite(second).all():
        return None
    curvatures, directions = np.linalg.eigh(second)
    if curvatures[0] > curvature + SAME * curvatures[-1]:
        return None
    return lowest(loss, *(_shifted(loss, point, sign * directions[:, 0] @ axes, step) for sign in (1, -1)))


def _unique(loss: Loss, point: np.ndarray, settled: np.ndarray) -> bool:
    if not settled.any():
        return True
    axes = np.eye(len(point))[settled]
    step = 0.5
    neighbour = lowest(loss, *(point + step * np.r_[axes, -axes]))
    if rise(loss, point, neighbour) <= SAME:  # at the edge of a plateau, curvature says nothing
        return False
    other = _along_ridge(loss, point, axes, FLAT, step)
    return other is None or rise(loss, point, other) > SAME


def nearly_as_good(loss: Loss, point: np.ndarray) -> np.ndarray | None:
    """A point far along a ridge that fits nearly as well as this optimum, if there is one."""
    other = _along_ridge(loss, point, np.eye(len(point)), RIDGE_CURVATURE, RIDGE_STEP)
    return other if other is not None and rise(loss, point, other) < RIDGE_RISE else None


def _is_firm(loss: Loss, point: np.ndarray) -> bool:
    """Whether this is the bottom of a bowl, so that nothing is running away."""
    _, (gradient,), (second,) = newton.derivatives(loss, point[None])
    if np.abs(point).max() > NEAR or np.linalg.eigvalsh(second)[0] < FIRM:
        return False
    return bool(gradient @ np.linalg.solve(second, gradient) < SAME / 1000)


def settle(loss: Loss, candidates: list[np.ndarray]) -> Optimum:
    """The optimum that the best candidate leads to."""

    def pulled(points: np.ndarray) -> np.ndarray:
        return loss(points) + PULL * np.sum(points * points, axis=1)

    (best,) = newton.descend_all(loss, lowest(loss, *candidates)[None], REACH, steps=5, least_gain=SAME**2)
    every = np.ones(len(best), dtype=bool)
    if _is_firm(loss, best) and _unique(loss, best, every):
        return Optimum(best, best, True)

    best = _polish(loss, best)
    for _ in range(3):  # coming back from far out can lead to a better point, and then the check starts again
        within_reach = best * min(1, NEAR / np.abs(best).max(initial=1))
        near = descend(pulled, descend(pulled, within_reach, NEAR), NEAR)
        point = _polish(loss, near)
        gain = -rise(loss, best, point)
        if gain > -SAME:
            best = point
        if gain < 0.01:
            break
    if np.abs(best - near).max() > MOVED:
        further = _shifted(loss, best, best - near, 4.0)
        if rise(loss, best, further) < SAME:
            runaway = Optimum(further, near, True)
            return runaway._replace(unique=_unique(loss, further, runaway.settled))
    return Optimum(best, best, _unique(loss, best, every))
