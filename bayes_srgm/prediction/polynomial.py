"""A cheap stand-in for a smooth function that a solver calls hundreds of times."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

_DEGREE = 12
_POINTS = np.cos(np.linspace(0, np.pi, 4 * _DEGREE + 1))  # every fourth is a node, and the others check the result
_POWERS = np.vander(_POINTS, _DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(_POWERS[::4])


def polynomial_for(
    function: Callable[[np.ndarray], np.ndarray], start: float, end: float
) -> Callable[[float], float] | None:
    """The interpolant at Chebyshev points, or None unless it is right to 11 digits throughout."""
    middle, half = float(start + end) / 2, float(end - start) / 2
    values = function(np.maximum(middle + half * _POINTS, start))
    if not (half > 0 and np.isfinite(values).all()):
        return None
    fitted = _TO_COEFFICIENTS @ values[::4]
    if not (np.abs(_POWERS @ fitted - values) <= 1e-11 * values).all():
        return None
    coefficients = fitted.tolist()

    def evaluate(time: float) -> float:
        x = (time - middle) / half
        total = 0.0
        for coefficient in coefficients:
            total = total * x + coefficient
        return total

    return evaluate
