"""Simulate detections and corrections period by period, under the laws that the likelihood uses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayes_srgm.families import laws
from bayes_srgm.families.noise import Memory
from bayes_srgm.families.ops import Values
from bayes_srgm.families.parameter import Scale
from bayes_srgm.history.history import History
from bayes_srgm.inference.likelihood import mixed_chance, observe, terms
from bayes_srgm.inference.spec import Spec


class Found(NamedTuple):
    """By draw and period: detections, and the mean and a draw of the level at the period's start."""

    counts: np.ndarray
    mean_level: np.ndarray
    level: np.ndarray


class Fixed(NamedTuple):
    """By draw and period: corrections, and their expectation given the faults then open."""

    counts: np.ndarray
    expected: np.ndarray


def _memory(spec: Spec, series: str, past: History | None, p: Values) -> Memory:
    """What the noise of a series remembers at the end of the past."""
    if past is None or not getattr(spec.noise, series).remembers:
        return Memory()
    memory = terms(spec, observe(past, spec, [series]), p, [series])[series].memory
    return Memory(*(x[:, -1:] for x in memory))


def detections(
    spec: Spec,
    p: Values,
    scale: Scale,
    past: History | None,
    expected: np.ndarray,
    widths: np.ndarray,
    rng: np.random.Generator,
) -> Found:
    """Detections in periods of these widths, where the curve expects `expected`, after the `past` if any."""
    scatter, memory = spec.noise.detected, _memory(spec, "detected", past, p)
    found = Found(np.zeros(expected.shape), np.ones(expected.shape), np.ones(expected.shape))
    for i, width in enumerate(widths):
        now = np.s_[:, i : i + 1]
        level, certainty = scatter.level(memory, p)
        law, arguments = laws.detections(expected[now], level, scatter.shape(memory, width, scale, p))
        found.counts[now] = law.draw(rng, *arguments)
        if certainty is not None:
            found.mean_level[now], found.level[now] = level, rng.gamma(certainty, level / certainty)
        memory = scatter.update(memory, expected[now], found.counts[now], width, scale, p)
    return found


def corrections(
    spec: Spec,
    p: Values,
    scale: Scale,
    past: History | None,
    edges: np.ndarray,
    found: np.ndarray,
    rng: np.random.Generator,
) -> Fixed:
    """Corrections between `edges`, given the detections there. They start from the backlog of the `past`."""
    mechanism, scatter = spec.model.mechanism, spec.noise.corrected
    assert mechanism is not None
    memory, chances = _memory(spec, "corrected", past, p), mechanism.stepper(spec.model.curve, past, edges, p)
    backlog = np.full((len(found), 1), 0.0 if past is None or past.backlog is None else past.backlog[-1])
    running = np.hstack([np.zeros_like(backlog), np.cumsum(found, axis=1)])
    fixed = Fixed(np.zeros(found.shape), np.zeros(found.shape))
    for i, width in enumerate(np.diff(edges)):
        now = np.s_[:, i : i + 1]
        trials, chance = backlog + found[now], mixed_chance(backlog, found[now], chances(i, running))
        level, shape = scatter.level(memory, p)[0], scatter.shape(memory, width, scale, p)
        law, arguments = laws.corrections(trials, chance, level, shape)
        fixed.counts[now], fixed.expected[now] = law.draw(rng, *arguments), trials * arguments[1]
        memory = scatter.update(memory, trials * chance, fixed.counts[now], width, scale, p)
        backlog = trials - fixed.counts[now]
    return fixed
