"""Whether the data contradict a total of faults that the user has stated."""

from __future__ import annotations

from collections.abc import Sequence

from bayes_srgm.errors import Caution, Effect
from bayes_srgm.history.history import History
from bayes_srgm.inference.posterior import Posterior, sample_all
from bayes_srgm.inference.spec import without_total
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future, far_edges
from bayes_srgm.prediction.ranges import interval

DRAWS = 1000  # enough to tell whether two 90% ranges overlap


def conflict(history: History, members: Sequence[Posterior], seed: int) -> list[Caution]:
    """A warning if the stated 90% range misses the one that the same models give without it."""
    stated = [member for member in members if member.spec.states_total]
    if not stated:
        return []
    specs = [without_total(member.spec) for member in stated]
    plain = Ensemble(history, sample_all(history, specs, "fast", DRAWS, seed, lambda step: None), seed)
    lower, median, upper = history.detected.sum() + interval(Future(plain, far_edges(history)).undetected[:, 0])
    least, _, most = interval(stated[0].prior["total"])
    if least <= upper and most >= lower:
        return []
    cause = (
        f"The data contradict the total that you stated: alone, they give about {median:,.0f} faults in all "
        f"(90% interval {lower:,.0f} to {upper:,.0f})."
    )
    remedy = "The answer follows your total, so check where it came from."
    return [Caution("prior-conflict", cause, remedy, effect=Effect.BESIDE_A_PASS)]
