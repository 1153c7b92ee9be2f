"""The sizes and dates of a history, from which priors take their units and curves their milestones."""

from __future__ import annotations

import numpy as np

from bayes_srgm.families.clock import tables
from bayes_srgm.families.parameter import Scale
from bayes_srgm.history.effort import work_of
from bayes_srgm.history.history import History
from bayes_srgm.history.periods import DAYS_IN, MONTHS_IN

USUAL_WEEKS = 40  # a history with no calendar is taken to be of this age, which is usual for a public version
NO_FIX_YET = 10  # spans; stands for the time of the first fix in a history that has none


def week_of(history: History) -> float | None:
    """The length of a week on the history's axis, if its unit is one of the calendar."""
    unit = history.unit.lower().removesuffix("s")
    days = DAYS_IN.get(unit) or MONTHS_IN.get(unit, 0) * 365.25 / 12
    return 7 / days if days >= 1 else None  # hours and less may be hours of execution


def dates_of(history: History) -> dict[str, np.ndarray]:
    """The times of the code `drops`, and of the `releases`: the version's own, and then its successors."""
    milestones = history.milestones
    dates = {}
    if milestones.released is not None:
        dates["releases"] = np.array([milestones.released, *milestones.successors], dtype=float)
    if milestones.drops:
        dates["drops"] = np.array([drop.at for drop in milestones.drops], dtype=float)
    return dates


def scale_of(history: History) -> Scale:
    fixes = np.flatnonzero(0 if history.corrected is None else history.corrected)
    first_fix = history.edges[fixes[0] + 1] if len(fixes) else NO_FIX_YET * history.end
    work = work_of(history)
    return Scale(
        end=history.end,
        period=history.period,
        found=float(history.detected.sum()),
        first_fix=float(first_fix),
        week=week_of(history) or history.end / USUAL_WEEKS,
        work=work and tables(work),
        dates=dates_of(history) or None,
    )
