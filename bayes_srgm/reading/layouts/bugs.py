"""Every row of a table of bugs, interpreted once: how it counts, and when it was found and fixed."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm.cells.column import Column, factorize
from bayes_srgm.cells.dates import DAY, looks_like_stamp, parse_dates, refuse_unreadable
from bayes_srgm.cells.numbers import looks_like_number
from bayes_srgm.cells.text import is_blank, key, listing
from bayes_srgm.errors import InputError
from bayes_srgm.history.timeline import Events
from bayes_srgm.reading.files.table import is_like, is_value
from bayes_srgm.reading.layouts.outcomes import FLAGS, STATES, Judgement, Rules
from bayes_srgm.reading.layouts.selection import Values
from bayes_srgm.reading.layouts.severities import Severities, severities_of
from bayes_srgm.reading.layouts.sheet import Sheet
from bayes_srgm.reading.layouts.warnings import burst
from bayes_srgm.reading.vocabulary import meanings

ROWS_NAMED = 3

_LONG_AFTER_DAY_ZERO = 3650 * DAY  # a report this late is a real date, and no time since the start; a judgement


def _renumbered(numbers: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Each number's index among the distinct ones, and those. Small numbers need no sorting."""
    if numbers.max() > len(numbers):
        distinct, indices = np.unique(numbers, return_inverse=True)
        return indices, distinct.tolist()
    present = np.bincount(numbers) > 0
    return (np.cumsum(present) - 1)[numbers], np.flatnonzero(present).tolist()


def _distinct(sheet: Sheet) -> tuple[np.ndarray, list[dict[str, Any]]]:
    """Each row's index among the distinct sets of cells that decide an outcome, and those by role."""
    codes = np.zeros(len(sheet), np.intp)
    rows: list[dict[str, Any]] = [{}]
    for role in sorted(sheet.columns.keys() & {"type", "labels", *STATES, *FLAGS}):
        values: Sequence[Any]
        indices, values = factorize(sheet.columns[role].cells)
        if role in FLAGS:
            indices = np.array([not is_blank(cell) and cell.lower() != "false" for cell in values])[indices]
            values = [False, True]
        codes, pairs = _renumbered(codes * len(values) + indices)
        rows = [rows[pair // len(values)] | {role: values[pair % len(values)]} for pair in pairs]
    return codes, rows


def _says_open(text: str) -> bool:
    """Whether a word such as "open", or 0, stands in place of a fix date."""
    return key(text) == "0" or (bool(key(text)) and meanings("outcomes").get(key(text)) in ("open", ""))


class BugRows:
    """
    Attributes:
        outcomes: The distinct outcomes; `codes` holds each row's index among them.
        held: The distinct cells that decide an outcome.
        stated: Whether the table says in which state its bugs are.
        events: The times of every row. A bug that is open by its state has no fix.
        estimated: The rows whose last change stands in for their fix date.
        headings: The rows that only head those below them.
        last: The latest time in any row, which shows that the tracker was being watched until then.
    """

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.order = ""
        self.codes, rows = _distinct(sheet)
        self.held = {cell for row in rows for role, cell in row.items() if role not in FLAGS}
        rules = Rules(sheet.options.count_as, {row.get("type", "") for row in rows}, sheet.layout.tracker)
        self.outcomes: list[Judgement] = [rules.judge(row) for row in rows]
        self.stated = "resolution" in sheet.columns or any(not is_blank(r.get(s, "")) for r in rows for s in STATES)
        with sheet.blaming_guesses("found_at", "fixed_at"):
            self.times, self.dated = self._times()
        found = self.times["found_at"]
        fixed = self.times.get("fixed_at")
        closed = None
        self.changes = self._changes()
        every = (*self.times.values(), *self.changes)
        self.last = max(float(times[np.isfinite(times)].max(initial=-np.inf)) for times in every)
        self.estimated = np.zeros(len(sheet), bool)
        if self.stated and sheet.options.columns.get("fixed_at") != "":
            fixed, closed = self._with_states(np.full(len(sheet), np.nan) if fixed is None else fixed)
        if fixed is not None:
            fixed = np.where(self.counting("open"), np.nan, fixed)
        self.events = Events.of(found, fixed, self.dated, closed)
        self.headings = self._headings(np.flatnonzero(~np.isfinite(found)))

    def counting(self, counts: str) -> np.ndarray:
        return np.array([outcome.counts == counts for outcome in self.outcomes])[self.codes]

    def open_at(self, stop: float) -> np.ndarray:
        """Which rows are of bugs that were found by then and not yet fixed."""
        events = self.events
        if events.fixed is None:
            return np.zeros(len(self.sheet), bool)
        waiting = (events.found <= stop) & ~(events.fixed <= stop) & ~self.counting("ignored")
        return waiting if events.closed is None else waiting & ~events.closed

    def named(self, rows: np.ndarray) -> str:
        """The first few of these rows, by their ids if those cannot be taken for numbers of rows."""
        shown = np.sort(rows)[:ROWS_NAMED]
        ids = [] if self.ids is None else self.ids[shown].tolist()
        are_names = ids and all(each and not each.isdecimal() for each in ids)
        first = listing(ids if are_names else map(self.sheet.columns["found_at"].place, shown.tolist()))
        return f"{first}, ..." if len(rows) > ROWS_NAMED else first

    def _changes(self) -> list[np.ndarray]:
        """The columns of last changes that are not among `times`."""
        changes = []
        for role in ("changed_at", "updated_at"):
            if self.dated and role in self.sheet.columns and role not in self.times:
                with suppress(InputError):  # too few dates to show their order
                    changes += parse_dates([self.sheet.columns[role]], self.order or None)[0]
        return changes

    def _times(self) -> tuple[dict[str, np.ndarray], bool]:
        sheet = self.sheet
        columns: dict[str, Column] = {
            role: sheet.columns[role] for role in ("found_at", "fixed_at") if role in sheet.columns
        }
        first = [cell for cell in columns["found_at"].cells[:50] if not is_blank(cell)]
        stamps = sheet.options.unit is None and all(map(looks_like_stamp, first))
        if not stamps and 2 * sum(map(looks_like_number, first)) > len(first):
            return {role: sheet.numbers(column) for role, column in columns.items()}, False
        if self.stated and "changed_at" in sheet.columns and len(columns) == 1:
            columns["changed_at"] = sheet.columns["changed_at"]
        parsed, self.order = parse_dates(list(columns.values()), sheet.options.date_order)
        times = dict(zip(columns, parsed, strict=True))
        if "fixed_at" in times and len(worded := np.flatnonzero(np.isinf(times["fixed_at"]))):
            times["fixed_at"][worded[columns["fixed_at"].take(worded).map(_says_open)]] = np.nan
        if "fixed_at" in times:  # the first day of Unix time or of a spreadsheet stands for no date
            times["fixed_at"][(times["fixed_at"] < DAY) & (times["found_at"] > _LONG_AFTER_DAY_ZERO)] = np.nan
        return times, True

    def _changed(self, rows: np.ndarray) -> np.ndarray:
        """When these rows last changed; NaN where that is not known."""
        seconds = np.full(len(rows), np.nan)
        if "changed_at" in self.times:
            seconds = self.times["changed_at"][rows]
        elif self.dated and len(rows) and "changed_at" in self.sheet.columns:
            with suppress(InputError):  # too few dates to show their order
                (seconds,), _ = parse_dates([self.sheet.columns["changed_at"].take(rows)], self.order or None)
        return np.where(np.isfinite(seconds), seconds, np.nan)

    def _with_states(self, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fix times with the last change where one is missing, and which bugs are fixed at no known time.

        Many last changes on one day are an edit in bulk, and tell less than the states do. Only a replay needs them.
        """
        closed = self.counting("fixed") & np.isnan(fixed)
        rows = np.flatnonzero(closed)
        changed = self._changed(rows)
        found = self.times["found_at"][rows]
        if self.sheet.options.end is not None or not burst(changed):
            usable = changed >= np.floor(found / DAY) * DAY
            fixed = fixed.copy()
            fixed[rows[usable]] = np.maximum(changed, found)[usable]
            self.estimated[rows[usable]] = True
        return fixed, closed & ~self.estimated

    def _headings(self, undated: np.ndarray) -> np.ndarray:
        """Rows with one text at most, which is no id, date or state. In a bare list of dates that text is a slip."""
        columns = self.sheet.columns
        headings = np.zeros(len(self.sheet), bool)
        if not len(undated):
            return headings
        named = bool(columns.keys() & {"id", *STATES})
        ids = (
            columns["id"].take(np.flatnonzero(np.isfinite(self.times["found_at"]))[:200]).cells
            if "id" in columns
            else ()
        )
        for row in undated[:5000].tolist():
            cells = {role: cell for role, column in columns.items() if not is_blank(cell := column.cells[row])}
            role, text = next(iter(cells.items()), ("", ""))
            bug = role in STATES or is_value(text) or (role == "id" and is_like(text, ids))
            headings[row] = len(cells) <= 1 and not bug and (named or not cells)
        return headings

    @cached_property
    def ids(self) -> np.ndarray | None:
        return self.sheet.columns["id"].texts() if "id" in self.sheet.columns else None

    @cached_property
    def severities(self) -> Severities | None:
        return None if self.sheet.options.columns.get("severity") == "" else severities_of(self.sheet.columns)

    @cached_property
    def versions(self) -> Values | None:
        return Values(self.sheet.columns["version"]) if "version" in self.sheet.columns else None

    @cached_property
    def _id_codes(self) -> np.ndarray | None:
        """A number for each id, and -1 for a cell that is none; None if no id comes twice."""
        ids: Column | None = self.sheet.columns.get("id")
        if ids is None or ids.all_differ():
            return None
        codes, values = factorize([cell.strip().casefold() for cell in ids.cells])
        return np.where(np.array([any(map(str.isdigit, value)) for value in values])[codes], codes, -1)

    def originals(self, keep: np.ndarray) -> np.ndarray:
        """For each row, the row that stands for its bug: of those with its id and report date, the newest.

        That is the last to change, or else the one in the file with the latest date, or else the last to be closed.
        A file that gives one number to bugs of different dates has no ids, so its own rows all count.
        """
        originals = np.arange(len(keep))
        ids = self._id_codes
        if ids is None:
            return originals
        found = self.times["found_at"]
        closed = self.times.get("fixed_at", np.full(len(keep), np.nan))
        rows = np.flatnonzero(keep & (ids >= 0) & np.isfinite(found))
        rows = rows[np.lexsort((found[rows], ids[rows]))]
        files = np.searchsorted(self.sheet.starts, rows, side="right") - 1
        alike = np.diff(ids[rows]) == 0
        together = np.diff(files) == 0
        same = alike & (np.diff(found[rows]) <= DAY * self.dated * ~together)  # two files may be in two time zones
        if (alike & together & ~same).any():
            same &= ~together
        bugs = np.cumsum(np.r_[True, ~same])[: len(rows)] - 1
        newest = np.fmax.reduceat(np.fmax(found, closed), self.sheet.starts)[files]
        ranks = [np.nan_to_num(each, nan=-np.inf) for each in (closed[rows], newest, self._changed(rows))]
        order = np.lexsort((rows, *ranks, bugs))
        originals[rows] = rows[order][np.diff(np.r_[bugs[order], -1]) != 0][bugs]
        return originals

    def check(self, rows: np.ndarray) -> None:
        """Refuse the first of these rows whose times cannot be used."""
        among = np.zeros(len(self.sheet), bool)
        among[rows] = True
        found = self.sheet.columns["found_at"]
        with self.sheet.blaming_guesses("found_at"):
            refuse_unreadable(found, among & np.isinf(self.events.found), self.order)
            found.refuse(among & np.isnan(self.events.found), "is not a time", "Fill it in or remove the row.")
        with self.sheet.blaming_guesses("fixed_at", "found_at"):
            if self.events.fixed is not None and "fixed_at" in self.sheet.columns:
                refuse_unreadable(self.sheet.columns["fixed_at"], among & np.isinf(self.events.fixed), self.order)
            self.events.take(rows).check(lambda i: found.place(int(rows[i])))
