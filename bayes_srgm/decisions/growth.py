"""Whether the posterior shows reliability growth. Without it, only the priors bound the number of faults."""

from __future__ import annotations

import numpy as np

from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.history.effort import effort_edges
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future

NO_GROWTH = Caution(
    "no-growth",
    "The data show no reliability growth: faults are not being found more slowly.",
    "Only the prior bounds the total, so rely on the forecast and the lower bound, and test on before you set a "
    "release date.",
    Gravity.GRAVE,
    effect=Effect.EITHER_WAY | Effect.OF_GROWTH,
    brief="faults are not being found more slowly",
    option="total",
)
WEAK_GROWTH = Caution(
    "weak-growth",
    "The data show only weak signs of reliability growth, which may not last.",
    "The upper limit of faults left and any release date rest on the prior, so test on before you rely on them.",
    effect=Effect.OF_GROWTH | Effect.BESIDE_A_PASS,
    option="total",
)
NOT_BENT = Caution(
    "not-bent",
    "Reports have not clearly begun to slow down, so the faults left and the date rest on how other projects' "
    "versions went on.",
    "Ask again in a few weeks.",
    effect=Effect.OF_GROWTH | Effect.BESIDE_ANY,
    option="total",
)
STATED = Caution(
    "stated-total",
    "Faults are not yet clearly being found more slowly, so the faults left rest on the total that you stated.",
    gravity=Gravity.NOTE,
    effect=Effect.OF_GROWTH,
)
FALL = 0.7
SOME, CLEAR = 0.7, 0.9  # posterior probabilities of growth; a level stream of faults gets about 0.4


def growth_probability(ensemble: Ensemble) -> float:
    """The chance that testing for half as long again finds under FALL times the faults of the busiest half so far.

    With effort, the halves are those of the work.
    """
    history = ensemble.history
    span = effort_edges(history)[-1]
    future = Future(ensemble, history.end + span * np.linspace(0, 0.5, 7), steady=True)
    starts, edges = np.linspace(0, span / 2, 11), future.worked(history.edges)
    found = np.interp([starts, starts + span / 2], edges, np.r_[0, np.cumsum(history.detected)])
    return float(np.mean(future.found.sum(axis=1) < FALL * np.diff(found, axis=0).max()))


def bent_probability(ensemble: Ensemble) -> float:
    """The chance that the curve itself has fallen that far from its peak. A holiday lowers only the level."""
    edges = np.linspace(0, ensemble.history.end, 21)
    counts = ensemble.gather(lambda part: [part.spec.model.curve.increments(edges, part.p)])[0]
    return float(np.mean(counts[:, -1] < FALL * counts.max(axis=1)))


def growth_warning(ensemble: Ensemble) -> Caution | None:
    """What the total and the date rest on, unless the growth is clear."""
    probability, specs = growth_probability(ensemble), [member.spec for member in ensemble.members]
    if probability >= CLEAR and bent_probability(ensemble) >= CLEAR:
        return None
    if all(spec.states_size for spec in specs):
        return STATED
    if specs[0].setting == "tracker":
        return NOT_BENT
    return WEAK_GROWTH if probability >= SOME else NO_GROWTH
