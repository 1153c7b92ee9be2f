"""A sheet of any layout, from which several selections can be read without parsing it again."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History
from bayes_srgm.reading.layouts.bugs import BugRows
from bayes_srgm.reading.layouts.counts import read_counts
from bayes_srgm.reading.layouts.loading import load_sheet
from bayes_srgm.reading.layouts.records import Records
from bayes_srgm.reading.layouts.selection import Selection, Values
from bayes_srgm.reading.layouts.sheet import Reading, doubting_quiet
from bayes_srgm.reading.layouts.times import Failures
from bayes_srgm.reading.options import ReadingOptions


class Reader:
    """`whole` is the selection that the options make. `also` names further columns to select by."""

    def __init__(self, source: Any, options: ReadingOptions, *also: str) -> None:
        self.sheet = load_sheet(source, options, [name.removesuffix("!") for name in (*options.where, *also)])
        self.values = {name: Values(column) for name, column in self.sheet.named.items()}
        self.whole = Selection(np.ones(len(self.sheet), bool)).narrowed(self.values, options.where)

    @cached_property
    def bugs(self) -> BugRows:
        return BugRows(self.sheet)

    def rows(self, selection: Selection) -> np.ndarray:
        if not selection.keep.any():
            raise InputError(f"No row meets every {option('where')} at once. Loosen or remove one.", option="where")
        return np.flatnonzero(selection.keep)

    def reading(self, selection: Selection, *, may_be_empty: bool = False) -> Reading:
        """The history of a selection, with its own start, end and periods."""
        reading = self._reading(selection, may_be_empty=may_be_empty)
        return replace(reading, history=doubting_quiet(reading.history))

    def _reading(self, selection: Selection, *, may_be_empty: bool) -> Reading:
        if self.sheet.layout.kind == "records":
            return Records(self.bugs, selection).reading(may_be_empty=may_be_empty)
        rows = self.rows(selection)
        left_out = {f"not selected by {option('where')}": np.flatnonzero(~selection.keep)}
        if self.sheet.layout.kind == "counts":
            return read_counts(self.sheet, rows, selection, left_out)
        failures = Failures(self.sheet, rows)
        return failures.reading(failures.axis(failures.events, failures.last), selection, left_out)

    def part(self, selection: Selection) -> History:
        """The history of a part of the whole, on the whole's start, end and periods. It may be empty."""
        if self.sheet.layout.kind == "records":
            axis = Records(self.bugs, self.whole).axis
            return Records(self.bugs, selection, axis).reading(may_be_empty=True).history
        if self.sheet.layout.kind == "counts":
            return read_counts(self.sheet, self.rows(self.whole), selection, {}).history
        failures = Failures(self.sheet, self.rows(self.whole))
        return failures.reading(failures.axis(failures.events, failures.last), selection, {}, may_be_empty=True).history
