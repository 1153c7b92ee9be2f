"""The columns that a reading needs, from all of its files joined end to end."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from itertools import accumulate, chain
from os import PathLike
from typing import Any

import numpy as np

from bayes_srgm._spelling import Ambiguous
from bayes_srgm.cells.column import Column, Place
from bayes_srgm.cells.dates import are_dates
from bayes_srgm.cells.numbers import parse_numbers
from bayes_srgm.cells.packed import Packed
from bayes_srgm.cells.text import counted, is_blank, listing, quote
from bayes_srgm.errors import Caution, InputError
from bayes_srgm.history.history import History
from bayes_srgm.reading.files.source import open_table
from bayes_srgm.reading.files.table import Table
from bayes_srgm.reading.layouts import warnings
from bayes_srgm.reading.layouts.effort_table import WorkTable, opened_plan, with_effort_table, with_plan
from bayes_srgm.reading.layouts.layout import MEANINGS, Layout, naming
from bayes_srgm.reading.layouts.recognise import recognise
from bayes_srgm.reading.layouts.selection import Selection
from bayes_srgm.reading.options import ReadingOptions
from bayes_srgm.reading.vocabulary import bracketed, unit_of

LeftOut = dict[str, np.ndarray]


@dataclass
class Reading:
    """A history, and for each reason the indices of the rows that it leaves out, which `place` names."""

    history: History
    place: Place
    left_out: LeftOut


@dataclass
class Sheet:
    """
    Attributes:
        name: The files' names.
        layout: That of the first file.
        columns: By role.
        named: The columns that the user filters or groups by, with a cell's several values on separate lines.
        starts: The first row of each file.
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
                f"Name the right one with {naming(role)}. If it is the right one: {error}"
            ) from None

    @cached_property
    def _beside(self) -> tuple[WorkTable | None, Any]:
        """The second table of effort, and the plan. A stream can be opened only once."""
        options = self.options
        return None if options.effort is None else WorkTable(options.effort, options), opened_plan(
            options.plan, options
        )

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
        every = sorted((*self.warnings, *selection.warnings, *warnings), key=lambda warning: -warning.gravity)
        annotated = replace(
            history, name=self.name, notes=tuple(notes), warnings=tuple(every), selection=str(selection)
        )
        return Reading(annotated, next(iter(self.columns.values())).place, left_out)


def _merged(columns: list[Column], *, every: bool) -> Column:
    """Several columns as one: with every value, or with the first that is not blank."""
    if len(columns) == 1:
        return columns[0]
    if packed := [column.cells for column in columns if isinstance(column.cells, Packed)]:
        return replace(columns[0], cells=reduce(partial(Packed.merged, every=every), packed))
    rows = zip(*(column.cells for column in columns), strict=True)
    if every:
        cells = ["\n".join(filter(None, row)) for row in rows]
    else:
        cells = [next((cell for cell in row if not is_blank(cell)), "") for row in rows]
    return replace(columns[0], cells=cells)


def _joined(parts: list[dict[str, Column]], models: list[Column]) -> dict[str, Column]:
    """Each column through all files, blank where a file lacks it. `models` has one column of each file."""
    if len(parts) == 1:
        return parts[0]
    starts = [0, *accumulate(len(model.cells) for model in models)]

    def place(row: int) -> str:
        part = bisect_right(starts, row) - 1
        return models[part].place(row - starts[part])

    def cells(role: str) -> list[str]:
        pieces = (p[role].cells if role in p else [""] * len(m.cells) for p, m in zip(parts, models, strict=True))
        return list(chain.from_iterable(pieces))

    names = {role: column.name for part in reversed(parts) for role, column in part.items()}
    return {role: Column(name, cells(role), place) for role, name in names.items()}


def open_tables(source: Any, options: ReadingOptions) -> list[Table]:
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("There is no file to read. Give at least one.")
    unique = {str(each) if isinstance(each, str | PathLike) else id(each): each for each in sources}

    def usable(table: Table) -> None:
        for i in recognise(table, options).roles.get("found_at", ())[:1]:
            if table.content(i) != "number" and not are_dates(table.values(i)[:20]):
                raise table.empty()  # a sheet of remarks

    return [open_table(each, options, usable) for each in unique.values()]


def named_columns(tables: list[Table], names: list[str]) -> dict[str, Column]:
    """These columns through all files, with a cell's several values on separate lines."""
    parts = []
    for table in tables if names else ():
        found = {name: table.find(name) for name in names}
        loaded = table.load([*chain(*found.values())])
        parts.append({name: _merged([loaded[i] for i in at], every=True) for name, at in found.items()})
    return _joined(parts, [part[names[0]] for part in parts])


def load_sheet(source: Any, options: ReadingOptions, wanted: list[str]) -> Sheet:
    """Open and recognise every file, and load its columns with a role and those named in `wanted`."""
    opened = open_tables(source, options)
    tables = [table for table in opened if table.sample] or opened[:1]  # the last page of a query may be empty
    layouts = [recognise(table, options) for table in tables]
    by_role = []
    by_name = []
    for table, layout in zip(tables, layouts, strict=True):
        if layout.kind != layouts[0].kind or (layout.kind != "records" and table.names != tables[0].names):
            raise InputError(f"{table.source} and {tables[0].source} have different layouts. Read them one at a time.")
        found = {name: table.find(name) for name in wanted}
        loaded = table.load([*chain(*layout.roles.values(), *found.values())], name_source=len(opened) > 1)
        listed = {
            "labels",
            "version",
            "part",
            *({"resolution"} & set(layout.tracker.private if layout.tracker else ())),
        }
        by_role.append({r: _merged([loaded[i] for i in at], every=r in listed) for r, at in layout.roles.items()})
        by_name.append({name: _merged([loaded[i] for i in at], every=True) for name, at in found.items()})
    models = [next(iter(part.values())) for part in by_role]
    first = tables[0]
    layout = layouts[0]
    used = {*chain(*layout.roles.values(), *map(first.find, wanted))}
    sheet = Sheet(
        listing((table.source for table in tables), 3),
        layout,
        options,
        first.decimal,
        _joined(by_role, models),
        _joined(by_name, models),
        [0, *accumulate(len(model.cells) for model in models[:-1])],
        unused=[name for i, name in enumerate(first.names) if i not in used and first.content(i) == "number"],
        notes=list(dict.fromkeys(note for table in tables for note in table.notes)),
        warnings=list(dict.fromkeys(chain(*(each.warnings for each in layouts), *(each.warnings for each in tables)))),
    )
    if not len(sheet):
        raise first.empty()
    if "part" in sheet.columns:  # the rows of one period may name it only once
        sheet.columns |= {role: each.filled_down() for role, each in sheet.columns.items() if role.startswith("period")}
    if first.totals and len(tables) == 1:
        sheet.totals = {role: first.totals[at[0]] for role, at in layout.roles.items()}
    if layout.tracker:
        sizes = [len(model.cells) for model in models] + [0] * (len(opened) - len(tables))
        ids = sheet.columns.get("id") if any(table.promised for table in opened) else None
        distinct = len(set(ids.cells) - {""}) if ids else 0
        sheet.warnings += warnings.cut_off(opened, sizes, distinct or sum(sizes), layout.tracker)
    return sheet
