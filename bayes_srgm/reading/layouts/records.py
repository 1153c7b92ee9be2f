"""A selection of bugs as a history."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm._spelling import column_as, option
from bayes_srgm.cells.column import factorize
from bayes_srgm.cells.dates import DAY
from bayes_srgm.cells.text import counted, listing, quote
from bayes_srgm.errors import Caution, Effect, InputError
from bayes_srgm.history.history import on_axis
from bayes_srgm.history.silence import with_witness
from bayes_srgm.history.timeline import Axis, Events
from bayes_srgm.reading.layouts import warnings as signs
from bayes_srgm.reading.layouts.bugs import BugRows
from bayes_srgm.reading.layouts.missed import missed_open_bugs
from bayes_srgm.reading.layouts.selection import Selection
from bayes_srgm.reading.layouts.sheet import LeftOut, Reading
from bayes_srgm.reading.layouts.state_warnings import about_rows, about_selection
from bayes_srgm.reading.vocabulary import unit_of

_ROLE_NAMES = {
    "found_at": "found",
    "fixed_at": "fixed",
    "status": "status",
    "category": "status category",
    "is_open": "whether open",
    "is_fixed": "whether fixed",
    "resolution": "resolution",
    "type": "type",
    "severity": "severity",
    "fixed_by": "debugger",
}


class Records:
    """The selected bugs on one time axis. A reading then takes all of them, or one group."""

    def __init__(self, bugs: BugRows, selection: Selection, axis: Axis | None = None) -> None:
        self.bugs = bugs
        self.sheet = bugs.sheet
        self.selection = selection
        self.every = np.arange(len(self.sheet))
        self.originals = bugs.originals(selection.keep)
        faults = ~bugs.counting("ignored") & ~bugs.headings
        self.counted = selection.keep & (self.originals == self.every) & faults
        self.axis = axis or self._axis(self.counted if self.counted.any() or not selection.conditions else faults)

    def _axis(self, counted: np.ndarray) -> Axis:
        bugs = self.bugs
        options = self.sheet.options
        usable = counted & np.isfinite(bugs.events.found)
        if not usable.any():
            bugs.check(np.flatnonzero(counted))
            raise self._nothing(self._left_out(self.every))
        if bugs.dated:
            options.refuse_year_as_end()
        last = bugs.last + bugs.dated * 1e-3 * (bugs.last % DAY == 0)
        unit = options.unit or unit_of(self.sheet.columns["found_at"].name) or "time unit"
        return Axis.around(
            bugs.events.take(usable), start=options.start, end=options.end, period=options.period, unit=unit, last=last
        )

    def _left_out(self, rows: np.ndarray) -> LeftOut:
        rows = rows[~self.counted[rows]]
        bugs = self.bugs
        first = ["with only a heading", f"not selected by {option('where')}", "listed twice"]
        codes, reasons = factorize([*first, *(outcome.reason for outcome in bugs.outcomes)])
        tests = [bugs.headings[rows], ~self.selection.keep[rows], self.originals[rows] != rows]
        cause = codes[np.select(tests, range(len(first)), bugs.codes[rows] + len(first))]
        return {reasons[code]: rows[cause == code] for code in np.flatnonzero(np.bincount(cause))}

    def _nothing(self, left_out: LeftOut) -> InputError:
        return InputError(
            f"No row of {self.sheet.name} counts as a bug: {_tally(left_out)}. "
            f"Change {option('where')}, {option('start')} or {option('end')}, "
            f"or count a type with {option('count_as', {'TYPE': 'bug'})}.",
            option="count_as",
        )

    def inside(self, rows: np.ndarray) -> np.ndarray:
        """Which of these rows count and were found during observation."""
        found = self.bugs.events.found[rows]
        return self.counted[rows] & (found >= self.axis.origin) & (found <= self.axis.stop)

    def reading(self, rows: np.ndarray | None = None, *, may_be_empty: bool = False) -> Reading:
        """The history of these rows, or of all. One with an opening backlog is not empty."""
        given = self.every if rows is None else rows
        left_out = self._left_out(given)
        rows = given[self.counted[given]]
        self.bugs.check(rows)
        late = self.bugs.events.found[rows] > self.axis.stop
        left_out["found after the end"] = rows[late]
        rows = rows[~late]
        rows = rows[np.argsort(self.bugs.events.found[rows], kind="stable")]
        events, warnings = self._at_the_end(self.bugs.events.take(rows))
        history = on_axis("records", events, self.axis, **self._labels(rows, of_all=given is self.every))
        gone = events.found < self.axis.origin
        if events.fixed is not None:
            gone &= (events.fixed < self.axis.origin) | (False if events.closed is None else events.closed)
        happened = "found" if events.fixed is None else "found and fixed"
        left_out[f"{happened} before the start"] = np.sort(rows[gone])
        if gone.all():
            if not may_be_empty:
                raise self._nothing(left_out)
            cause = f"No bug counts in this selection; left out: {_tally(left_out)}."
            warnings.append(Caution("no-bugs", cause, "Check that it is the selection that you meant.", option="where"))
        warnings += about_rows(self.bugs, rows[~gone], events.take(~gone), given[self.selection.keep[given]])
        warnings += about_selection(self.bugs, self.selection, rows[~gone])
        warnings += missed_open_bugs(self.bugs, self.selection, self.axis.stop)
        warnings += self._oddities(events.take(events.found >= self.axis.origin))
        history = with_witness(history, created=self._created)
        return self.sheet.reading(history, self.selection, left_out, self._notes(), warnings)

    @cached_property
    def _created(self) -> np.ndarray:
        """When each row of the file was created, whatever it is about."""
        found = self.bugs.events.found
        return self.axis.time(found[np.isfinite(found)])

    def _labels(self, rows: np.ndarray, *, of_all: bool) -> dict[str, Any]:
        """What the records keep of these rows beside their times. A reading `of_all` rows also keeps the other ids."""
        labels: dict[str, Any] = {}
        if debuggers := self.sheet.columns.get("fixed_by"):
            labels["fixed_by"] = debuggers.take(rows).texts()
        if (ids := self.bugs.ids) is not None:
            labels["ids"] = ids[rows]
            if of_all:
                labels["uncounted_ids"] = np.delete(ids, rows)
        if self.bugs.last <= self.axis.stop:  # at an earlier end they may still have been in hand
            labels["shelved"] = np.array([outcome.shelved for outcome in self.bugs.outcomes])[self.bugs.codes[rows]]
        if severities := self.bugs.severities:
            labels["severities"] = severities.by_row[rows]
            labels["severity_name"] = severities.name
            labels["severity_order"] = severities.order
        return labels

    def _at_the_end(self, events: Events) -> tuple[Events, list[Caution]]:
        """States are those of the day of the export. At an earlier end, a fix with no date may not have been made."""
        if events.closed is None or not events.closed.any() or self.bugs.last <= self.axis.stop:
            return events, []
        remedy = f"Export the fix dates or the last changes, or leave out {option('end')}."
        assert events.fixed is not None
        if np.isnan(events.fixed).all():
            raise InputError(
                f"{self.sheet.name} has no fix dates, so it cannot show what was open earlier. {remedy}", option="end"
            )
        cause = (
            f"Counted as still open at the end: {counted(int(events.closed.sum()), 'bug')} fixed at an unknown date."
        )
        return replace(events, closed=None), [
            Caution("undated-fixes", cause, remedy, effect=Effect.BESIDE_A_FAILURE, option="end")
        ]

    def _notes(self) -> list[str]:
        bugs = self.bugs
        columns = self.sheet.columns
        tracker = self.sheet.layout.tracker
        used = ", ".join(f"{said} from {quote(columns[r].name)}" for r, said in _ROLE_NAMES.items() if r in columns)
        order = f"; dates in {bugs.order} order" if bugs.order else ""
        origin = f"an export from {tracker.name}" if tracker and tracker.name else "a list of bugs"
        notes = [f"Read as {origin}: {used}{order}."]
        if "fixed_at" not in columns and "fixed_at" not in self.sheet.options.columns:
            notes.append(f"No column of fix dates was recognised; if there is one, give {column_as('fixed_at')}.")
        return notes

    def _oddities(self, events: Events) -> list[Caution]:
        if not events.dated:
            return []
        axis = self.axis
        options = self.sheet.options
        fixed = None if events.fixed is None else events.fixed[events.fixed <= axis.stop]
        warnings = signs.bursts(events.found, fixed, axis.stop - axis.origin)
        if options.start is None:
            warnings += signs.stray_reports(events.found)
        return warnings + (self._stray_date if options.end is None else [])

    @cached_property
    def _stray_date(self) -> list[Caution]:
        dates = [*self.bugs.times.values(), *self.bugs.changes]
        return signs.stray_date(dates, self.sheet.columns["found_at"].place)


def _tally(left_out: LeftOut) -> str:
    return listing(f"{len(rows):,} {reason}" for reason, rows in left_out.items() if len(rows))
