"""Whether the quiet at the end of a history is credible.

A stale export, a pause in testing and a sheet filled ahead with zeros all look like a finished product. They are told
from one by how the history ran before the quiet, and by what else its source shows.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayes_srgm._spelling import column_as, option
from bayes_srgm.cells.text import quote
from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.history import limits
from bayes_srgm.history.effort import effort_edges
from bayes_srgm.history.history import History
from bayes_srgm.history.milestones import Span
from bayes_srgm.history.part import SAME_EDGE
from bayes_srgm.history.periods import tally, usual
from bayes_srgm.history.quiet import FEWEST_EVENTS, MOST_STRAGGLERS, least_likely_quiet
from bayes_srgm.history.witness import Witness

SILENCE = "silence"
FUTURE = "future-periods"

# A quiet is doubted if its chance is under this. That costs the public versions under two points of their
# passes; see benchmarks/silence.py.
UNLIKELY = 0.02
UNLIKELY_FOR_ALL_ROWS = 1e-4  # stricter, since tasks and other work do end by plan

# A shorter quiet changes little, and may be a weekend or a late entry.
SHORTEST_PERIODS = 2
SHORTEST_SHARE = 0.05  # of the history
LONG_WEEKEND = 5  # days; a dated quiet must last a week, or this long...
SHORT_CAMPAIGN = 25  # ...in a history of no more days than this

WEEK = 7.0  # days
ACTIVE_PERIODS = 12  # for reports that have their own times; about as many as a campaign has weeks

PAUSE_LEVEL = 1 / 3  # hours under this share of the earlier ones are a pause...
PAUSE_SHARE = 0.1  # ...if they last for this share of the periods
LIVE_ROWS = 5  # so many rows created in the later half of a quiet show that the export is not stale
IDLE_SHARE = 1 / 3  # an export with no new row for this share of the history is pointed out...
IDLE_DAYS = 28  # ...if that is at least this long
SUCCESSOR_LEAD = 0.25  # a successor explains a stop that comes within this share of the history of it
TIME_ZONES = 1  # days by which the team's clock may be ahead of ours


def with_witness(
    history: History,
    *,
    created: np.ndarray | None = None,
    hours: np.ndarray | None = None,
    hours_name: str = "",
    today: float | None = None,
    complete: bool = False,
) -> History:
    """The history with what else its source shows; see `Witness`. `created` holds a time for every row."""
    if created is not None:
        created = tally(created[(created >= 0) & (created <= history.end)], history.edges)
    if today is not None and today + TIME_ZONES >= history.end:
        today = None  # so that the same file is the same history on any day
    return replace(history, witness=Witness(created, hours, hours_name, today, complete))


def quiet_checked(history: History, *, vouched: bool = False) -> History:
    """The history with a warning if its quiet is not credible, in the place of any earlier one.

    A team has `vouched` for the quiet if it says that testing went on steadily.
    """
    warnings = [warning for warning in history.warnings if getattr(warning, "code", "") not in (SILENCE, FUTURE)]
    if history.witness is None:  # saved by a release that kept no witness, which alone knows what day it was
        warnings += [warning for warning in history.warnings if getattr(warning, "code", "") == FUTURE]
    witness = history.witness or Witness()
    doubt = _future(history, witness) or _pause(history, witness) or _stop(history, witness, vouched)
    doubt = doubt or _idle_export(history, witness)
    if doubt is not None:
        warnings.append(doubt)
    return history if tuple(warnings) == history.warnings else replace(history, warnings=tuple(warnings))


def _grave(code: str, cause: str, remedy: str, brief: str, settled_by: str = "end") -> Caution:
    return Caution(code, cause, remedy, Gravity.GRAVE, Effect.BESIDE_A_FAILURE, brief, settled_by)


def _label(history: History, time: float) -> str:
    """The day that closes at this time, or the time itself."""
    span = Span(history.start, history.end, history.unit)
    return span.label(time if history.start is None else time - 1e-3)


def _as_end(history: History, time: float) -> str:
    rounded = float(f"{time:.10g}")
    return option("end", _label(history, time) if history.start else int(rounded) if rounded.is_integer() else rounded)


def _future(history: History, witness: Witness) -> Caution | None:
    """Time that has not come yet. Faults found in it show that the dates are not real ones, as in a simulation."""
    if witness.today is None:
        return None
    now = witness.today + TIME_ZONES
    if history.found_at is None:
        not_begun = history.edges[:-1] > now
        is_empty = not_begun.any() and not history.detected[not_begun].any()
    else:
        is_empty = history.end > np.ceil(now) and not (history.found_at > now).any()
    if not is_empty:
        return None
    cause = f"The history runs to {_label(history, history.end)}, so the future counts as testing that found nothing."
    remedy = f"End it on the day of the export with {option('end')}. A planned release is {option('date')}."
    return _grave(FUTURE, cause, remedy, "the history ends in the future")


def _pause(history: History, witness: Witness) -> Caution | None:
    """The source's own hours fall away at the end."""
    if witness.hours is None or history.effort is not None:
        return None
    periods = len(witness.hours)
    firsts = np.arange(1, periods + 1 - max(round(PAUSE_SHARE * periods), 1))
    hours_before = np.cumsum(witness.hours)[firsts - 1]
    pace_before = hours_before / history.edges[firsts]
    pace_after = (witness.hours.sum() - hours_before) / (history.end - history.edges[firsts])
    paused = pace_after < PAUSE_LEVEL * pace_before
    if not paused.any():
        return None
    times = history.edges[firsts]
    contrast = (pace_before - pace_after) * np.sqrt(times * (history.end - times))  # as in a two-sample test
    began = times[np.where(paused, contrast, 0).argmax()]
    cause = (
        f"The column {quote(witness.hours_name)} shows little or no testing after {_label(history, began)}, so the "
        "quiet since then is no evidence."
    )
    remedy = f"Give {column_as('effort', witness.hours_name)}, so that only the testing done counts."
    return _grave(SILENCE, cause, remedy, "testing was paused", "columns")


def _fine_edges(history: History) -> np.ndarray:
    """Periods that suit the reports themselves. A long quiet makes the history's own too coarse to show a stop."""
    found = history.found_at
    if found is None or len(found) < FEWEST_EVENTS:
        return history.edges
    length = found[-MOST_STRAGGLERS - 1] / ACTIVE_PERIODS
    if history.start is not None:
        length = WEEK if length > WEEK / 2 else 1.0
    if length >= history.period:
        return history.edges
    return np.r_[np.arange(0, history.end * (1 - SAME_EDGE), max(length, history.end / limits.PERIODS)), history.end]


def _abrupt_stop(
    history: History, counts: np.ndarray, edges: np.ndarray, clock: np.ndarray, limit: float
) -> float | None:
    """The time after which these counts fall quiet, if that quiet has a chance under `limit` on this clock."""
    period = usual(np.diff(edges))
    shortest = SHORTEST_PERIODS * period
    if history.start is not None:
        shortest = max(shortest, LONG_WEEKEND if history.end <= SHORT_CAMPAIGN else WEEK)
    long_enough = history.end - edges >= shortest * (1 - SAME_EDGE)
    long_enough &= clock[-1] - clock >= SHORTEST_SHARE * clock[-1]
    quiet = least_likely_quiet(counts, clock, int(long_enough.sum()) - 1, WEEK if history.start else period)
    return float(edges[quiet.first]) if quiet is not None and quiet.chance < limit else None


def _reports_stop(history: History) -> float | None:
    """For records, the close of the day of the last report before an abrupt stop."""
    edges = _fine_edges(history)
    clock = np.interp(edges, history.edges, effort_edges(history))
    found = history.found_at
    stop = _abrupt_stop(history, history.detected if found is None else tally(found, edges), edges, clock, UNLIKELY)
    if stop is None or found is None:
        return stop
    last = float(found[found <= stop * (1 + SAME_EDGE)][-1])
    return min(np.floor(last) + 1, stop) if history.start else last


def _stop(history: History, witness: Witness, vouched: bool) -> Caution | None:
    """The faults, or all the rows of the export, stop more abruptly than their own decline explains."""
    stopped = _reports_stop(history)
    subject = "Reports"
    if stopped is None and witness.created is not None and not witness.complete:
        stopped = _abrupt_stop(history, witness.created, history.edges, history.edges, UNLIKELY_FOR_ALL_ROWS)
        subject = "Rows of every kind"
    if stopped is None:
        return None
    stops = f"{subject} stop abruptly after {_label(history, stopped)}"
    is_live = witness.complete or _is_live(history, witness, stopped)
    may_be_stale = witness.created is not None and not is_live

    if vouched or (is_live and history.effort is not None):
        cause = f"{stops}. The quiet counts as evidence, since by your account testing went on."
        return Caution(SILENCE, cause, "Check that the data are up to date.", effect=Effect.BESIDE_A_PASS)
    if not may_be_stale and _succeeded_near(history, stopped):
        cause = f"{stops}, about when a successor came out, so they may have moved there."
        return Caution(SILENCE, cause, "Check that this version is still in use.", effect=Effect.BESIDE_A_PASS)

    if is_live:
        likely = "testing stopped, or bugs are now filed under another name"
        remedy = f"Give {_as_end(history, stopped)}, or the date of a later version with {option('successors')}."
    elif history.records is not None:
        likely = "the export is stale, or testing stopped"
        remedy = f"Export again, or give {_as_end(history, stopped)}."
    else:
        likely = "testing paused, or the later rows were filled in advance"
        remedy = f"Remove those rows, or give {_as_end(history, stopped)}."
    cause = f"{stops}: most likely {likely}."
    remedy += f" If testing really went on, say so with {option('effort', 'steady')}."
    # A live source still gives the right count of open bugs.
    effect = Effect.BESIDE_A_FAILURE | Effect.OF_GROWTH if is_live else Effect.BESIDE_A_FAILURE
    return Caution(SILENCE, cause, remedy, Gravity.GRAVE, effect, "the reports stop too abruptly to believe", "end")


def _idle_export(history: History, witness: Witness) -> Caution | None:
    """A quiet that is credible in itself, but during which the export shows no sign of life at all."""
    if witness.created is None or witness.complete or history.start is None or witness.created.sum() < FEWEST_EVENTS:
        return None
    last = float(history.edges[np.flatnonzero(witness.created)[-1] + 1])
    if history.end - last < max(IDLE_SHARE * history.end, IDLE_DAYS):
        return None
    cause = f"The export has no new row after {_label(history, last)}, yet the time since counts as testing."
    remedy = "Check that it is up to date."
    return Caution(SILENCE, cause, remedy, effect=Effect.BESIDE_A_PASS, option="end")


def _is_live(history: History, witness: Witness, stopped: float) -> bool:
    if witness.created is None:
        return False
    later_half = witness.created[history.edges[:-1] >= (stopped + history.end) / 2]
    return bool(later_half.sum() >= LIVE_ROWS and later_half[-SHORTEST_PERIODS:].any())


def _succeeded_near(history: History, time: float) -> bool:
    successors = (when for when in history.milestones.successors if when <= history.end)
    return any(abs(when - time) <= SUCCESSOR_LEAD * time for when in successors)
