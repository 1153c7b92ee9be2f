"""Newton's method from many starts at once.

A call of the loss costs about the same for one point as for fifty, so a method that takes few steps, and takes them
for all starts together, is several times quicker than SciPy's minimisers from one start after another.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

# From points, one in each row, to the loss at each; infinite where a point is impossible.
Loss = Callable[[np.ndarray], np.ndarray]

STEP = 1e-4  # of the differences: near the fourth root of a float's precision, as suits second derivatives
FIRST_RADIUS = 2.0
LEAST_RADIUS = 1e-4
SAME_PLACE = 0.3  # a descent this close to a lower one would only follow it


class Derivatives(NamedTuple):
    """One row for each point."""

    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray


@cache
def _stencil(size: int) -> np.ndarray:
    """The point itself, then a step along each axis and each diagonal of two axes, then the same steps backwards."""
    axes = np.eye(size)
    first, second = np.triu_indices(size, 1)
    forward = np.vstack([axes, axes[first] + axes[second]])
    return STEP * np.vstack([np.zeros(size), forward, -forward])


def derivatives(loss: Loss, points: np.ndarray) -> Derivatives:
    """By central differences (Abramowitz and Stegun 1964, 25.3). An impossible neighbour counts as level."""
    count, size = points.shape
    values = loss((points[:, None] + _stencil(size)).reshape(-1, size)).reshape(count, -1)
    rises = values[:, 1:] - values[:, :1]
    rises[~np.isfinite(rises)] = 0.0
    forward, backward = rises.reshape(count, 2, -1).swapaxes(0, 1)
    bends = (forward + backward) / STEP**2
    first, second = np.nonzero(np.arange(size)[:, None] < np.arange(size))
    hessian = bends[:, :size, None] * np.eye(size)
    mixed = (bends[:, size:] - bends[:, first] - bends[:, second]) / 2
    hessian[:, first, second] = hessian[:, second, first] = mixed
    return Derivatives(values[:, 0], (forward - backward)[:, :size] / (2 * STEP), hessian)


def descend_all(loss: Loss, starts: np.ndarray, reach: float, steps: int, least_gain: float) -> np.ndarray:
    """Where each start (a row) leads, within `reach` of 0 in each coordinate.

    A descent ends when its next step promises less than `least_gain`, or when it meets a lower one.
    """
    points = np.clip(starts, -reach, reach)
    here = derivatives(loss, points)
    radius = np.full(len(points), FIRST_RADIUS)
    going = np.isfinite(here.value)
    for _ in range(steps):
        moves, gains = _moves(here, radius, at_edge=points * np.sign(-here.gradient) >= reach)
        going &= (gains > least_gain) & (radius > LEAST_RADIUS) & ~_following(points, here.value)
        rows = np.flatnonzero(going)
        if not len(rows):
            break
        trials = np.clip(points[rows] + moves[rows], -reach, reach)
        there = derivatives(loss, trials)
        lower = there.value < here.value[rows]
        radius[rows] = np.where(lower, 2 * radius[rows], np.linalg.norm(moves[rows], axis=1) / 3)
        points[rows[lower]] = trials[lower]
        for kept, new in zip(here, there, strict=True):
            kept[rows[lower]] = new[lower]
    return points


def _moves(here: Derivatives, radius: np.ndarray, at_edge: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's next step, and the gain that it promises.

    Taking each curvature as positive leads downhill from a saddle (Dauphin and others 2014). Adding the slope over
    the radius keeps the step within that radius, and vanishes at the optimum (Polyak 2009).
    """
    inside = ~at_edge
    curvatures, axes = np.linalg.eigh(here.hessian * inside[:, None] * inside[:, :, None])
    slopes = np.einsum("nij,ni->nj", axes, here.gradient * inside)
    along = -slopes / (np.abs(curvatures) + np.abs(slopes) / radius[:, None] + 1e-300)
    return np.einsum("nij,nj->ni", axes, along), -np.sum(slopes * along, axis=1) / 2


def _following(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    near = np.abs(points[:, None] - points).max(axis=-1) < SAME_PLACE
    return (near & (values < values[:, None])).any(axis=1)
