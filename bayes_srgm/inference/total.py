"""A stated total of faults: those found, and those still to be found.

A curve's own size is only an expectation, and under drifting noise a mere scale. So a stated total is a parameter of
its own, and the curve takes the size at which it has the rest still to find.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from statistics import NormalDist
from typing import Any

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.parameter import FOUND, Parameter, Scale, Unit
from bayes_srgm.families.priors import Between, normal_of

TOTAL = Parameter("total", "all the faults, found or not", 1.0, 1.0, FOUND)
SLACK = 0.1  # between the faults left and the number that the curve expects, on the log scale


@cache
def _leaving(curve: DetectionCurve) -> Unit:
    def size(scale: Scale, p: Values) -> Array:
        share = curve.dated(scale).remaining(scale.end, {**p, curve.size[0]: 1.0})
        # Half a fault keeps the size above 0 when all are found.
        return (p["total"] - scale.found + 0.5) / ops.maximum(share, TINY)

    return Unit(f"the {curve.size[0]} that leaves the rest of the total", size)


def tied_to_total(curve: DetectionCurve, parameters: tuple[Parameter, ...]) -> tuple[Parameter, ...]:
    """The parameters, with the curve's size close to the one that leaves the rest of the total."""
    return tuple(
        replace(parameter, median=1.0, spread=SLACK, unit=_leaving(curve))
        if parameter.name == curve.size[0]
        else parameter
        for parameter in parameters
    )


def overtaken(stated: Any, found: float) -> bool:
    """Whether more faults have been found than a value or a range for the total allows."""
    if isinstance(stated, Between):
        return stated.low > 0 and NormalDist(*normal_of(TOTAL, stated)).inv_cdf(0.95) < ops.log(found)
    return isinstance(stated, int | float) and stated < found
