"""Signs that an export does not show the testing as it happened."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.cells.column import Place
from bayes_srgm.cells.dates import DAY, moment
from bayes_srgm.cells.text import counted
from bayes_srgm.errors import Caution, Gravity

# All these are judgements of what deserves a warning; none was fitted or scored.

# Stray early reports.
_FEWEST_REPORTS = 15  # fewer have no usual gap
_STRAYS = 3  # this many may be strays...
_REPORTS_PER_STRAY = 20  # ...or one in this many
_FOLLOWING = 10  # the usual gap is that of this many reports after the strays...
_REPORTS_PER_FOLLOWING = 10  # ...or of one in this many
_LEAD_SHARE = 0.15  # strays lead the rest by this share of the history, within these limits
_LEAD_ALWAYS_SHORT = 14 * DAY
_LEAD_ALWAYS_LONG = 120 * DAY
_MEAN_GAP_RATIO = 10  # their mean gap is this many usual ones
_LAST_GAP_RATIO = 8  # and so is the gap that follows them

# Stray late dates.
_FEWEST_DATES = 5
_MOST_LATE_DATES = 2
_MISTYPED_YEAR = 300 * DAY  # a year, less the weeks by which the true date may precede the last

# A day of bulk changes has at least...
_BURST_EVENTS = 10  # ...this many events,
_BURST_SHARE = 0.05  # this share of them all,
_BURST_RATIO = 5  # and this many times those of a busy day,
_BUSY_QUANTILE = 0.9  # which is this quantile of the other days that have any.
_SHORT_HISTORY = 14 * DAY  # in which one day may well stand out


def _day(seconds: float) -> str:
    return f"{moment(seconds):%Y-%m-%d}"


def stray_reports(found: np.ndarray) -> list[Caution]:
    """A few reports long before the rest. `found` is in order."""
    n = len(found)
    if n < _FEWEST_REPORTS:
        return []
    strays = np.arange(1, max(_STRAYS, n // _REPORTS_PER_STRAY) + 1)
    following = max(_FOLLOWING, n // _REPORTS_PER_FOLLOWING)
    usual_gap = (found[strays + following] - found[strays]) / following
    lead = found[strays] - found[0]
    last_gap = found[strays] - found[strays - 1]
    apart = lead > np.clip(_LEAD_SHARE * (found[-1] - found[0]), _LEAD_ALWAYS_SHORT, _LEAD_ALWAYS_LONG)
    apart &= lead / strays > _MEAN_GAP_RATIO * usual_gap
    apart &= last_gap > _LAST_GAP_RATIO * usual_gap
    if not apart.any():
        return []
    k = int(strays[apart][-1])
    early = counted(round(lead[k - 1] / DAY), "day")
    cause = f"{counted(k, 'stray early report')} came up to {early} before the rest, which distorts the curve."
    remedy = f"If testing began on {_day(found[k])}, give {option('start', _day(found[k]))}."
    return [Caution("stray-reports", cause, remedy, option="start", choices=[_day(found[k])])]


def stray_date(columns: list[np.ndarray], place: Place) -> list[Caution]:
    """One or two dates so late that they more than double the history, as a mistyped year or a placeholder does."""
    latest = np.fmax.reduce([np.where(np.isfinite(seconds), seconds, np.nan) for seconds in columns])
    known = latest[~np.isnan(latest)]
    if len(known) < _FEWEST_DATES:
        return []
    top = [known.max()]
    first = known.min()
    while len(top) <= _MOST_LATE_DATES and top[0] > first:
        top.insert(0, known.max(where=known < top[0], initial=first))
    for before, after in pairwise(top):
        if before > first and after - before > max(_MISTYPED_YEAR, before - first):
            cause = (
                f"In {place(int(np.nanargmax(latest)))}, {_day(top[-1])} is long after {_day(before)}, and the time "
                "between counts as testing that found nothing."
            )
            remedy = f"Correct the date, or give the day of the export, as in {option('end', _day(before))}."
            return [
                Caution(
                    "stray-date",
                    cause,
                    remedy,
                    Gravity.GRAVE,
                    brief="a date may be mistyped",
                    option="end",
                    choices=[_day(before)],
                )
            ]
    return []


def burst(seconds: np.ndarray) -> tuple[int, str] | None:
    """The busiest day, if it holds a real share of the events and dwarfs the other busy days."""
    days = np.floor(seconds[np.isfinite(seconds)] / DAY).astype(np.int64)
    if not len(days):
        return None
    tallies = np.bincount(days - days.min())
    top = int(tallies.max())
    others = np.sort(tallies[tallies > 0])[:-1]
    usual = others[int(_BUSY_QUANTILE * len(others))] if len(others) else 0
    if top >= max(_BURST_EVENTS, _BURST_SHARE * len(days), _BURST_RATIO * usual):
        return top, _day(float(days.min() + tallies.argmax()) * DAY)
    return None


def bursts(found: np.ndarray, fixed: np.ndarray | None, span: float) -> list[Caution]:
    """A bulk import or a mass closing, in a history that lasts `span` seconds."""
    warnings = []
    if span > _SHORT_HISTORY and (busiest := burst(found)):
        cause = f"{busiest[0]:,} bugs were reported on {busiest[1]}, which looks like a bulk import."
        remedy = f"If they were found earlier, leave them out with {option('start')} or {option('where')}."
        warnings.append(Caution("bulk-import", cause, remedy, option="start"))
    if span > _SHORT_HISTORY and fixed is not None and (busiest := burst(fixed)):
        cause = f"{busiest[0]:,} bugs were closed on {busiest[1]}, which looks like a mass closing."
        remedy = f"If they were not fixed, classify their resolution with {option('count_as')}."
        warnings.append(Caution("mass-closing", cause, remedy, option="count_as"))
    return warnings
