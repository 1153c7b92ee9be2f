"""Whether the posterior shows reliability growth. Without it, only the priors bound the number of faults."""

from __future__ import annotations

import numpy as np

from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.families.drops import without_drops
from bayes_srgm.families.ops import TINY
from bayes_srgm.history.effort import effort_edges
from bayes_srgm.history.shape import clear_decline
from bayes_srgm.prediction.ensemble import Ensemble, Part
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
SLACKENED = Caution(
    "effort-unknown",
    "Faults are clearly being found more slowly. No effort was logged, so the upper limit of faults left allows that "
    "testing only slackened.",
    "If it did not, state that the effort was steady.",
    Gravity.NOTE,
    effect=Effect.OF_GROWTH,
    option="effort",
)

# Growth is a fall to this share of the busiest stretch. A level stream with the usual scatter falls that far by chance
# with a posterior probability of about 0.4, so the two limits lie well above that. benchmarks/growth.py checks them.
FALL = 0.7
SOME_GROWTH = 0.7
CLEAR_GROWTH = 0.9
STEPS_AHEAD = 6  # in which the future is simulated, so that its level can drift
HALVES = 11  # the overlapping halves of the history, among which the busiest is sought
STRETCHES = 20  # of the history, in which a curve's last is compared with its peak


def growth_warning(ensemble: Ensemble) -> Caution | None:
    """What the total and the date rest on, unless the growth is clear. A stream has neither."""
    specs = [member.spec for member in ensemble.members]
    if specs[0].setting == "stream":
        return None
    history = ensemble.history
    half = effort_edges(history)[-1] / 2
    future = Future(ensemble, history.end + np.linspace(0, half, STEPS_AHEAD + 1), steady=True)
    slowing = slowing_probability(future)
    if slowing >= CLEAR_GROWTH and bent_probability(future) >= CLEAR_GROWTH:
        return None
    if all(spec.states_size for spec in specs):
        return STATED
    if specs[0].setting == "tracker":
        return NOT_BENT
    if slowing < SOME_GROWTH:
        return NO_GROWTH
    # A lab's set keeps some doubt of any decline. The counts themselves tell a strong one from a weak one.
    if specs[0].setting == "lab" and clear_decline(history):
        return SLACKENED if history.effort is None and not specs[0].steady else None
    return WEAK_GROWTH


def slowing_probability(future: Future) -> float:
    """The chance that a future of half the work so far finds under FALL times the faults of the busiest half.

    Only the first build's faults count, since a code drop is no lack of growth.
    """
    history = future.history
    edges = future.worked(history.edges)
    found = history.detected * _first_build_share(future, history.edges).mean(axis=0)
    half = edges[-1] / 2
    starts = np.linspace(0, half, HALVES)
    before, after = np.interp([starts, starts + half], edges, np.r_[0, np.cumsum(found)])
    coming = (future.found * _first_build_share(future, future.edges)).sum(axis=1)
    return float(np.mean(coming < FALL * (after - before).max()))


def _first_build_share(future: Future, edges: np.ndarray) -> np.ndarray:
    """By draw and period, the share of the expected detections that no code drop brought."""
    if not future.history.milestones.drops:
        return np.ones((1, len(edges) - 1))

    def compute(part: Part) -> list[np.ndarray]:
        curve = future.curve(part)
        first = curve._replace(p=without_drops(part.p, future.history.milestones.drops))
        return [first.amount("increments", edges) / (curve.amount("increments", edges) + TINY)]

    return future.ensemble.gather(compute)[0]


def bent_probability(future: Future) -> float:
    """The chance that the first build's curve has itself fallen that far from its peak, on its own clock.

    A holiday lowers only the level, so it does not count here.
    """
    history = future.history

    def compute(part: Part) -> list[np.ndarray]:
        curve = future.curve(part)
        p = without_drops(part.p, history.milestones.drops)
        now = np.array([history.end])
        if curve.dial is not None:
            p = curve.dial.values(curve.family, p)
            now = curve.dial.at(now)
        return [curve.family.increments(now * np.linspace(0, 1, STRETCHES + 1), p)]

    counts = future.ensemble.gather(compute)[0]
    return float(np.mean(counts[:, -1] < FALL * counts.max(axis=1)))
