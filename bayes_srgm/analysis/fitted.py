"""What a fit makes of the backlog and of the failure intensity over time, for the figures that papers print."""

from __future__ import annotations

import numpy as np

from bayes_srgm.analysis import exhibits
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.state import state_of
from bayes_srgm.prediction.ranges import Band


def backlog(fit: Fit) -> Band | None:
    """The model's account of the past backlog; None where the fixes have no dates.

    That is m_d - m_c, unless a drifting level or an opening backlog unties the curves from the data. Then it is the
    backlog that each period would have left, with its own detections and the fixes that the model expected.
    """
    history = fit.history
    state = state_of(fit)
    if "corrected" not in state.replicates:
        return None
    if history.opening or any(member.spec.noise.detected.remembers for member in state.ensemble.members):
        before_fixes = np.asarray(history.backlog) + history.corrected
        left = before_fixes - state.replicates["corrected"].counts
        return Band.of(history.edges[1:], left).starting_at(0, history.opening)
    return exhibits.fitted_curve(fit, "backlog")


def intensities(fit: Fit, periods: int) -> dict[str, Band]:
    """`perceived` and `actual` at the end of each past and coming period, or of some of them if they are many."""
    history = fit.history
    times = np.r_[history.edges[1:], history.end + history.period * np.arange(1, periods + 1)]
    chosen = np.unique(np.linspace(0, len(times) - 1, 2 * exhibits.CURVE_TIMES).round().astype(int))
    rates = fit.intensity(times[chosen])
    return {str(name): Band.of(times[chosen], draws.to_numpy()) for name, draws in rates.items()}
