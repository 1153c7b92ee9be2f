"""The periods in which a default set weighs the detections, whatever periods the user counts in.

Finer counts would mostly show weekends and batches, and would make the answer depend on a choice of no meaning.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.effort import effort_edges, work_of
from bayes_srgm.history.history import History
from bayes_srgm.history.periods import tally
from bayes_srgm.inference.likelihood import observe
from bayes_srgm.inference.likelihood_fixes import weighed_fixes
from bayes_srgm.inference.spec import Spec

# These keep a fit to about 35 periods, however long or finely counted its history is.
FINEST = 50  # periods to the span, at the end of a lab's history
COARSEST = 25  # periods to the span, early in any history
AGE = 12  # in between, a period is this many times as old as it is long
FEWEST_WEEKS = 8  # a younger history from a tracker is counted in this many periods, and not by the week
FEWEST_STEADY_WEEKS = 4  # fewer would show no curve
WEEK = 7  # a history with dates is counted in days


def pooled_edges(history: History, setting: str, steady: bool = False) -> np.ndarray:
    """Edges laid from the end backward, in longer and longer steps. Counts keep the nearest of their own.

    With effort, the steps are even in that. `steady` testing still has weekends, so it is counted in whole weeks.
    """
    counted = effort_edges(history)
    end = float(counted[-1])
    finest = end / FINEST if setting == "lab" else min(scale_of(history).week, end / FEWEST_WEEKS)
    if steady and history.start is not None and end >= FEWEST_STEADY_WEEKS * WEEK:
        finest = WEEK * max(round(finest / WEEK), 1)
    ages = [0.0]
    while ages[-1] < end:
        length = min(ages[-1] / AGE, end / COARSEST)
        ages.append(ages[-1] + finest * max(int(length / finest + 1e-9), 1))
    edges = np.r_[0.0, [end - age for age in ages[::-1] if age < end - finest / 2]]
    if history.found_at is not None and work_of(history) is None:
        return edges
    places = np.round(np.interp(edges, counted, np.arange(len(counted)))).astype(int)
    inner = places[(counted[places] > 0) & (counted[places] < end)]
    return history.edges[np.unique(np.r_[0, inner, len(counted) - 1])]


def weighed(history: History, spec: Spec, series: Sequence[str]) -> dict[str, np.ndarray]:
    """As `observe`, with the periods of a default set pooled."""
    if list(series) == ["corrected"]:
        return weighed_fixes(history, spec)
    data = observe(history, spec, series)
    if spec.setting is None or not spec.noise.detected.remembers or "corrected" in series:
        return data
    edges = pooled_edges(history, spec.setting, spec.steady)
    if spec.clock:
        data["kept"] = np.searchsorted(history.edges, edges)
    if history.found_at is None or spec.clock:
        counts = np.add.reduceat(history.detected, np.searchsorted(history.edges, edges[:-1]))
    else:
        counts = tally(history.found_at, edges)
    return data | {"edges": edges, "new": counts.astype(float)}
