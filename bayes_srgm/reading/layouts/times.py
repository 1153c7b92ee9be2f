"""A table with one failure a row as a history."""

from __future__ import annotations

import numpy as np

from bayes_srgm._spelling import column_as
from bayes_srgm.cells.column import Column
from bayes_srgm.cells.text import is_blank, listing, quote
from bayes_srgm.errors import Caution, InputError
from bayes_srgm.history import checks
from bayes_srgm.history.history import on_axis
from bayes_srgm.history.timeline import Axis, Events
from bayes_srgm.reading.files.table import is_value
from bayes_srgm.reading.layouts.selection import Selection, choose_one
from bayes_srgm.reading.layouts.sheet import LeftOut, Reading, Sheet
from bayes_srgm.reading.vocabulary import unit_of

# Judgements, neither fitted nor scored.
_MOST_AT_ONCE = 3  # if more failures all have one time, the column holds something else
_ROUNDING = 0.005  # the share of the whole span by which rounded gaps may miss the times


class Failures:
    """The failures in some rows of a sheet, and the time up to which they were observed."""

    def __init__(self, sheet: Sheet, rows: np.ndarray) -> None:
        self.sheet = sheet
        self.warnings: list[Caution] = []
        self.headings = _headings(sheet, rows)
        rows = np.setdiff1d(rows, self.headings)
        columns = {role: column.take(rows) for role, column in sheet.columns.items()}
        self.column = columns.get("failure_time") or columns["gap"]
        failed = sheet.numbers(columns["flag"]) != 0 if "flag" in columns else np.ones(len(rows), bool)
        if "number" in columns and len(rows) > 1:
            last = columns["number"].cells[-2:]
            failed[-1] &= not is_blank(last[1]) and last[1] != last[0] and any(map(str.isdigit, last[1]))
        if "check" in columns:
            counts = columns["check"]
            counts.refuse(
                sheet.numbers(counts) != 0, "is a count among failure times", f"Give {column_as('detected')}."
            )
        if "part" in columns and len({cell.strip() for cell in columns["part"].cells}) > 1:
            raise choose_one(columns["part"], f"The failures begin again for each {quote(columns['part'].name)}.")
        with sheet.blaming_guesses("failure_time"):
            times = self._from_clock(columns) if "failure_time" in columns else self._from_gaps(failed)
        fixed = sheet.numbers(columns["fixed_at"]) if "fixed_at" in columns else None
        Events(times, fixed, dated=False).check(self.column.place)
        self.rows = rows[failed]
        self.last = float(times[-1])
        self.events = Events(times, fixed, dated=False).take(failed)
        self.unit = sheet.options.unit or unit_of(self.column.name) or "time unit"
        what = "failure times" if "failure_time" in columns else "the gaps between failures"
        self.notes = [f"Read {what} from {quote(self.column.name)}."]
        if not failed[-1]:
            self.notes.append("The last row is time without a failure.")
        if sheet.unused:
            self.notes.append(f"Other columns are not used: {listing(sheet.unused)}.")

    def _from_clock(self, columns: dict[str, Column]) -> np.ndarray:
        column = self.column
        times = self.sheet.numbers(column)
        checks.times(times, f"failure time in {quote(column.name)}", column.place)
        remedy = f"Sort the rows, or give {column_as('gap', column.name)} if these are the gaps between failures."
        checks.ordered(times, "failure time", remedy, column.place)
        if len(times) > _MOST_AT_ONCE and times[0] == times[-1]:
            raise InputError(f"Every time in {quote(column.name)} is the same. {remedy}")
        if "gap" in columns and times[-1] > 0:
            summed = np.nancumsum(self.sheet.numbers(columns["gap"]))
            differ = np.abs(summed / (summed[-1] or 1) - times / times[-1]) > _ROUNDING  # in any unit
            if differ.any():
                cause = (
                    f"In {column.place(int(differ.argmax()))}, {quote(column.name)} is not the sum of the gaps in "
                    f"{quote(columns['gap'].name)}."
                )
                self.warnings.append(
                    Caution(
                        "totals-differ",
                        cause,
                        f"To use those instead, give {column_as('gap')}.",
                        option="columns",
                        choices={"Use the gaps": {"gap": columns["gap"].name}},
                    )
                )
        return times

    def _from_gaps(self, failed: np.ndarray) -> np.ndarray:
        gaps = self.sheet.numbers(self.column)
        if gaps[-1] < 0 and len(gaps) > 1:
            gaps[-1] = -gaps[-1]
            failed[-1] = False
            cause = (
                f"The negative gap in {self.column.place(len(gaps) - 1)} is taken as time without a failure, "
                "as in Musa's data sets."
            )
            self.warnings.append(Caution("negative-gap", cause, "Correct it if it is a slip."))
        checks.times(gaps, f"gap in {quote(self.column.name)}", self.column.place)
        return np.cumsum(gaps)

    def axis(self, events: Events, last: float) -> Axis:
        options = self.sheet.options
        return Axis.around(
            events, start=options.start, end=options.end, period=options.period, unit=self.unit, last=last
        )

    def reading(self, axis: Axis, selection: Selection, left_out: LeftOut, *, may_be_empty: bool = False) -> Reading:
        rows = self.rows[selection.keep[self.rows]]
        events = self.events.take(selection.keep[self.rows])
        history = on_axis("times", events, axis)
        if not (history.detected.any() or may_be_empty):
            raise InputError(f"{self.sheet.name} has no failure between the start and the end. Observe a longer span.")
        gone = (events.found < axis.origin) & (True if events.fixed is None else events.fixed < axis.origin)
        outside = {"before the start": rows[gone], "after the end": rows[events.found > axis.stop]}
        left_out = left_out | outside | {"with only a heading": self.headings}
        return self.sheet.reading(history, selection, left_out, self.notes, self.warnings)


def _headings(sheet: Sheet, rows: np.ndarray) -> np.ndarray:
    """The rows that have words in place of a failure's number, and no time."""
    if "number" not in sheet.columns:
        return rows[:0]
    worded = sheet.columns["number"].take(rows).map(lambda cell: not is_blank(cell) and not is_value(cell))
    timed = (sheet.columns.get("failure_time") or sheet.columns["gap"]).take(rows)
    return rows[:0] if worded.all() else rows[worded & timed.map(is_blank)]
