"""Simulate detections period by period, under the distributions that the likelihood uses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayes_srgm.families import distributions
from bayes_srgm.families.noise import Discounted
from bayes_srgm.families.ops import TINY, Values
from bayes_srgm.families.parameter import Scale
from bayes_srgm.history.history import History
from bayes_srgm.inference.likelihood import observe, terms
from bayes_srgm.inference.pooling import weighed
from bayes_srgm.inference.spec import Spec
from bayes_srgm.inference.term import expected_detections, scale_in
from bayes_srgm.prediction.steps import path_of


class Found(NamedTuple):
    """By draw and period: detections, the mean level over the period, and a draw of the level at its start."""

    counts: np.ndarray
    mean_level: np.ndarray
    level: np.ndarray


def remembered(spec: Spec, series: str, past: History | None, p: Values) -> Discounted:
    """What the noise of a series remembers at the end of the past."""
    if past is None or not getattr(spec.noise, series).remembers:
        return Discounted()
    memory = terms(spec, weighed(past, spec, [series]), p, [series])[series].memory
    return Discounted(*(x[:, -1:] for x in memory))


def replay(history: History, spec: Spec, p: Values, edges: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The detections of a whole new history with this one's effort, by draw and period."""
    if path := path_of(spec.model.curve, p, None, edges, rng):
        return np.diff(path.done)
    expected, data = expected_detections(spec, {**observe(history, spec, ["detected"]), "edges": edges}, p)
    return detections(spec, p, scale_in(data), None, expected, np.diff(data["edges"]), rng).counts


def detections(
    spec: Spec,
    p: Values,
    scale: Scale,
    past: History | None,
    expected: np.ndarray,
    widths: np.ndarray,
    rng: np.random.Generator,
    left: np.ndarray | None = None,
) -> Found:
    """Detections in periods of these widths, where the curve expects `expected`, after the `past` if any.

    Given the number of faults `left`, the periods share out just those, and the level sets only how soon.
    On a clock, the `scale` is on it too, and the `widths` are by draw and period.
    """
    dispersion = spec.noise.detected
    memory = remembered(spec, "detected", past, p)
    found = Found(*np.ones((3, *expected.shape)))
    to_come = np.cumsum(expected[:, ::-1], axis=1)[:, ::-1] + TINY
    for i, width in enumerate(widths if widths.ndim == 1 else widths.T[..., None]):
        now = np.s_[:, i : i + 1]
        stretch = 1.0 if left is None else left / to_come[now]  # makes the curve expect just the faults left
        due = expected[now] * stretch
        level, certainty = dispersion.level(memory, p)
        mean_level, shape = dispersion.period(memory, due, width, scale, p)
        found.level[now] = stretch * (level if certainty is None else rng.gamma(certainty, level / certainty))
        if left is None:
            distribution, arguments = distributions.detections(due, mean_level, shape)
            found.counts[now] = distribution.draw(rng, *arguments)
            found.mean_level[now] = mean_level
        else:  # each fault that is left is found with some chance, just as each open one is fixed
            distribution, arguments = distributions.corrections(left, expected[now] / to_come[now], mean_level, shape)
            found.counts[now] = left if i == expected.shape[1] - 1 else distribution.draw(rng, *arguments)
            chance = arguments[1]
            found.mean_level[now] = left * chance / (expected[now] + TINY)
            left = left - found.counts[now]
        memory = dispersion.update(memory, due, found.counts[now], width, scale, p)
    return found
