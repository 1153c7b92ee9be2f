"""Fixed-node quadrature, which works on symbolic limits and has a gradient."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.ops import Array

Rule = tuple[np.ndarray, np.ndarray]


def gauss(count: int, grading: int = 1) -> Rule:
    """Gauss-Legendre nodes and weights on (0, 1). A `grading` above 1 crowds them toward 0."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    x = (nodes + 1) / 2
    return x**grading, weights / 2 * grading * x ** (grading - 1)


def tanh_sinh(count: int) -> Rule:
    """Nodes and weights on (0, 1) for an integrand that is singular or steep at either end."""
    u = np.linspace(-3.1, 3.1, count)
    x = 1 / (1 + np.exp(-np.pi * np.sinh(u)))
    weights = np.cosh(u) / np.cosh(np.pi / 2 * np.sinh(u)) ** 2
    return x, weights / weights.sum()


def integrate(integrand: Callable[[Array], Array], low: Array, high: Array, rule: Rule) -> Array:
    """The integral from `low` to `high`. The integrand sees the nodes on one more axis."""
    nodes, weights = rule
    width = high - low
    return width * ops.total(integrand(ops.expand(low) + ops.expand(width) * nodes) * weights, axis=-1)
