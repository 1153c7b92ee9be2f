"""The columns that a reading needs, from all of its files joined end to end."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm._spelling import Ambiguous
from bayes_srgm.cells.column import Column, Place
from bayes_srgm.cells.numbers import parse_numbers
from bayes_srgm.cells.text import counted, listing, quote
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.history.history import History
from bayes_srgm.history.silence import quiet_checked, with_witness
from bayes_srgm.reading.layouts.effort_table import WorkTable, opened_plan, with_effort_table, with_plan
from bayes_srgm.reading.layouts.layout import MEANINGS, Layout, naming
from bayes_srgm.reading.layouts.releases import with_release
from bayes_srgm.reading.layouts.selection import Selection
from bayes_srgm.reading.options import ReadingOptions
from bayes_srgm.reading.vocabulary import bracketed, unit_of
from bayes_srgm.trackers.snapshot import Snapshot

LeftOut = dict[str, np.ndarray]


@dataclass
class Reading:
    """A history, and for each reason the indices of the rows that it leaves out, which `place` names."""

    history: History
    place: Place
    left_out: LeftOut


def _gravest_first(warnings: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(warnings, key=lambda warning: -getattr(warning, "gravity", Gravity.CAUTION)))


def doubting_quiet(history: History) -> History:
    """The history with a warning if the quiet at its end is not credible. Its milestones must be in place."""
    checked = quiet_checked(history)
    return history if checked is history else replace(checked, warnings=_gravest_first(checked.warnings))


@dataclass
class Sheet:
    """
    Attributes:
        name: The files' names.
        layout: That of the first file.
        columns: By role.
        named: The columns that the user filters or groups by, with a cell's several values on separate lines.
        starts: The first row of each file.
        place: Names a row by its number alone; the columns of a list of bugs add its id.
        snapshots: What was read from trackers, if all the rows are from there.
        totals: The cells of a totals row, by role.
        unused: The names of numeric columns without a role.
    """

    name: str
    layout: Layout
    options: ReadingOptions
    usual_decimal: str | None
    columns: dict[str, Column]
    named: dict[str, Column]
    starts: list[int]
    place: Place
    snapshots: list[Snapshot] = field(default_factory=list)
    totals: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).cells)

    def numbers(self, column: Column, *, whole: bool = False) -> np.ndarray:
        if re.search(r"[(\[（]", "".join(column.cells)):
            units = column.map(lambda cell: unit_of(" ".join(bracketed(cell)[1])) or "", object)
            other = (units != "") & (units != next(filter(None, units), ""))
            column.refuse(other, "is in another unit than the rows above", "Give the whole column in one unit.")
        return parse_numbers(column, self.options.decimal, usual=self.usual_decimal, whole=whole)

    @contextmanager
    def blaming_guesses(self, *roles: str) -> Iterator[None]:
        """If a column that was a guess in one of these roles fails, the guess is the likelier fault."""
        try:
            yield
        except InputError as error:
            role = next((role for role in roles if role in self.layout.guessed and role in self.columns), None)
            if role is None or isinstance(error, Ambiguous):
                raise
            raise InputError(
                f"The column {quote(self.columns[role].name)} was a guess for {MEANINGS[role]}, and it does not fit. "
                f"Name the right one with {naming(role)}. If it is the right one: {error}",
                option="columns",
            ) from None

    @cached_property
    def _beside(self) -> tuple[WorkTable | None, Any]:
        """The second table of effort, and the plan. A stream can be opened only once."""
        options = self.options
        table = None if options.effort is None else WorkTable(options.effort, options)
        return table, opened_plan(options.plan, options)

    def _witnessed(self, history: History) -> History:
        """The history with what the layout has noted of its source, and with when and how that was read."""
        today = None if history.start is None else (datetime.now() - history.start) / timedelta(days=1)
        timed = with_witness(history, today=None if self.snapshots else today, complete=bool(self.snapshots)).witness
        assert timed is not None
        witness = replace(history.witness or timed, today=timed.today, complete=timed.complete)
        return replace(history, witness=witness)

    def with_release(self, history: History, version: str | None) -> History:
        """The history with the milestones that the tracker knows for a version, or else for that of its address."""
        if len(self.snapshots) != 1:
            return history
        snapshot = self.snapshots[0]
        return with_release(history, version if version in snapshot.releases else snapshot.version, snapshot.releases)

    def reading(
        self, history: History, selection: Selection, left_out: LeftOut, notes: list[str], warnings: list[Caution]
    ) -> Reading:
        """The history named and annotated, with the gravest warnings first."""
        left_out = dict(sorted((pair for pair in left_out.items() if len(pair[1])), key=lambda pair: -len(pair[1])))
        notes = notes + self.notes
        table, plan = self._beside
        if table is not None:
            history = with_effort_table(history, table, self.options)
            notes += history.notes
        history = history if plan is None else with_plan(history, plan)
        if left_out:
            each = listing((f"{len(rows):,} {reason}" for reason, rows in left_out.items()), 12)
            notes.append(f"Left out {counted(sum(map(len, left_out.values())), 'row')}: {each}.")
        every = _gravest_first([*self.warnings, *selection.warnings, *warnings])
        annotated = replace(history, name=self.name, notes=tuple(notes), warnings=every, selection=str(selection))
        if self.snapshots:
            annotated = self.with_release(annotated, selection.version)
        return Reading(self._witnessed(annotated), self.place, left_out)
