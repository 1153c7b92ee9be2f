"""Simulate corrections period by period, given the detections."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayes_srgm.families import distributions, ops
from bayes_srgm.families.ages import Waiting
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.ops import Values
from bayes_srgm.families.parameter import Scale
from bayes_srgm.families.team_fix import TeamFix
from bayes_srgm.history.history import History
from bayes_srgm.history.selection import without_waived
from bayes_srgm.inference.likelihood_fixes import at_pace, mixed_chance, usual_throughput, working_week
from bayes_srgm.inference.spec import Spec
from bayes_srgm.inference.term import on_calendar
from bayes_srgm.prediction.simulate import remembered


class Fixed(NamedTuple):
    """By draw and period: corrections, and their expectation given the faults then open."""

    counts: np.ndarray
    expected: np.ndarray


def corrections(
    spec: Spec,
    p: Values,
    scale: Scale,
    past: History | None,
    edges: np.ndarray,
    found: np.ndarray,
    rng: np.random.Generator,
    replayed: History | None = None,
    curve: DetectionCurve | None = None,
) -> Fixed:
    """Corrections between `edges`, given the detections there.

    They start from the backlog at the end of the `past`, or else at the start of the history that is `replayed`.
    Waived bugs are never among them. A future gives the `curve` on its own calendar.
    """
    mechanism = spec.model.mechanism
    assert mechanism is not None
    dispersion = spec.noise.corrected
    history = past or replayed
    week = history and working_week(history, spec)
    throughput = usual_throughput(history, spec) if history else None
    rhythm = week.rhythm(edges) if week else None
    if past is not None:
        waiting = Waiting.of(without_waived(past))
    elif replayed is not None and replayed.opening:
        waiting = Waiting.of(replayed, at_start=True)
    else:
        waiting = Waiting(edges[1], edges[-1], np.zeros(1), np.zeros(0))
    backlog = np.full((len(found), 1), float(waiting.backlog or 0))
    if spec.noise.revision == 1:  # fits of format 1 took the ages of the open faults from the detections alone
        waiting = waiting._replace(backlog=None)
    curve = curve or on_calendar(spec, scale).curve
    memory = remembered(spec, "corrected", past, p)
    chances = mechanism.stepper(curve, waiting, edges, p)
    running = np.hstack([np.zeros_like(backlog), np.cumsum(found, axis=1)])
    fixed = Fixed(np.zeros(found.shape), np.zeros(found.shape))
    for i, width in enumerate(np.diff(edges)):
        now = np.s_[:, i : i + 1]
        trials = backlog + found[now]
        if throughput is not None and isinstance(mechanism, TeamFix):
            chance = _team_chance(mechanism, backlog, found[now], throughput, width, p)
        else:
            chance = mixed_chance(backlog, found[now], chances(i, running))
        if rhythm is not None:
            chance = at_pace(chance, rhythm[i])
        level, shape = dispersion.period(memory, trials * chance, width, scale, p)
        distribution, arguments = distributions.corrections(trials, chance, level, shape)
        fixed.counts[now] = distribution.draw(rng, *arguments)
        fixed.expected[now] = trials * arguments[1]
        memory = dispersion.update(memory, trials * chance, fixed.counts[now], width, scale, p)
        backlog = trials - fixed.counts[now]
    return fixed


def _team_chance(
    mechanism: TeamFix, old: np.ndarray, new: np.ndarray, throughput: float, width: float, p: Values
) -> np.ndarray:
    """The chance of a fix in a period for each of the `old` and `new` faults, in a team of this usual throughput."""
    quickest = mechanism.quickest(p)
    # The time that they would spend open if none had to wait. New ones arrive evenly.
    kept = ops.exprel(-quickest * width)
    open_time = old * width * kept + new * (1 - kept) / quickest
    return mechanism.throughput(throughput * width, open_time, p) / np.maximum(old + new, 1.0)
