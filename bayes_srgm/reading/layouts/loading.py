"""From files to a sheet: each is opened and recognised, and the columns that matter are joined end to end."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace
from functools import partial, reduce
from itertools import accumulate, chain
from os import PathLike
from typing import Any

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.cells.column import Column, RowName
from bayes_srgm.cells.dates import are_dates
from bayes_srgm.cells.packed import Packed
from bayes_srgm.cells.text import counted, is_blank, listing
from bayes_srgm.errors import Caution, Effect, InputError
from bayes_srgm.history.timeline import as_seconds, is_date
from bayes_srgm.reading.files.source import open_table
from bayes_srgm.reading.files.table import GLANCE_ROWS, Table
from bayes_srgm.reading.layouts.cut_off import cut_off
from bayes_srgm.reading.layouts.layout import Layout
from bayes_srgm.reading.layouts.recognise import recognise
from bayes_srgm.reading.layouts.sheet import Sheet
from bayes_srgm.reading.layouts.swapped_dates import unswapped
from bayes_srgm.reading.options import ReadingOptions

Columns = dict[str, Column]

_LONGEST_ID = 40  # characters of an id that a message shows


def _merged(columns: list[Column], *, every: bool) -> Column:
    """Several columns as one: with every value, or with the first that is not blank."""
    if len(columns) == 1:
        return columns[0]
    packed = [column.cells for column in columns if isinstance(column.cells, Packed)]
    if len(packed) == len(columns):
        return replace(columns[0], cells=reduce(partial(Packed.merged, every=every), packed))
    rows = zip(*(column.cells for column in columns), strict=True)
    if every:
        cells = ["\n".join(filter(None, row)) for row in rows]
    else:
        cells = [next((cell for cell in row if not is_blank(cell)), "") for row in rows]
    return replace(columns[0], cells=cells)


def _joined(parts: list[Columns], models: list[Column]) -> Columns:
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
            if table.content(i) != "number" and not are_dates(table.values(i)[:GLANCE_ROWS]):
                raise table.empty()  # a sheet of remarks

    return [open_table(each, options, usable) for each in unique.values()]


def named_columns(tables: list[Table], names: list[str]) -> Columns:
    """These columns through all files, with a cell's several values on separate lines."""
    parts = []
    for table in tables if names else ():
        found = {name: table.find(name) for name in names}
        loaded = table.load([*chain(*found.values())])
        parts.append({name: _merged([loaded[i] for i in at], every=True) for name, at in found.items()})
    return _joined(parts, [part[names[0]] for part in parts])


def _skip(tables: list[Table], keys: tuple[str, ...]) -> None:
    """Mark the rows that the user leaves out, each given as NUMBER or FILE:NUMBER."""
    for key in keys:
        source, _, number = key.strip().rpartition(":")
        meant = [table for table in tables if source in ("", table.source)]
        if len(meant) != 1 or not number.isdecimal():
            example = "15" if len(tables) == 1 else f"{tables[0].source}:15"
            raise InputError(
                f"Cannot tell which row {key!r} is. Write it as in {option('skip_rows', [example])}.",
                option="skip_rows",
            )
        meant[0].skipped.add(int(number))
    for table in tables:
        if not table.skipped:
            continue
        if missing := table.skipped - set(table.fetch([0]).numbers.tolist()):
            message = f"{table.source} has no data in {table.row_word} {min(missing)}, so it cannot be left out."
            raise InputError(f"{message} Correct {option('skip_rows')}.", option="skip_rows")
        numbers = listing(map(str, sorted(table.skipped)))
        cause = f"Left out by number: {counted(len(table.skipped), table.row_word)} of {table.source} ({numbers})."
        remedy = "Any fault there is not counted."
        table.warnings.append(Caution("skipped-rows", cause, remedy, effect=Effect.BESIDE_A_PASS, option="skip_rows"))


def _unused_numbers(table: Table, layout: Layout, loaded: dict[int, Column]) -> int:
    """How many of the last rows hold nothing but an id: those of a form that was numbered in advance."""
    if layout.kind != "records" or "id" not in layout.roles:
        return 0
    if not all(map(is_blank, loaded[layout.roles["found_at"][0]].cells[-1:])):
        return 0
    size = len(loaded[layout.roles["id"][0]].cells)
    others = [i for i in range(len(table.names)) if i not in layout.roles["id"]]
    columns = [Column("", cells[:size]) for cells in table.fetch(others).without(table.skipped).cells]
    used = np.flatnonzero(np.any([~column.map(is_blank) for column in columns], axis=0))
    return size - 1 - int(used[-1]) if len(used) else 0


def _to_select_by(table: Table, name: str) -> list[int]:
    try:
        return table.find(name)
    except InputError as error:
        raise InputError(str(error), option="where") from None


def _load(table: Table, layout: Layout, wanted: list[str], *, name_source: bool) -> tuple[Columns, Columns]:
    """One file's columns by role, and those in `wanted` by name."""
    found = {name: _to_select_by(table, name) for name in wanted}
    loaded = table.load([*chain(*layout.roles.values(), *found.values())], name_source=name_source)
    if unused := _unused_numbers(table, layout, loaded):
        loaded = {i: replace(column, cells=column.cells[:-unused]) for i, column in loaded.items()}
        table.notes.append(f"Left out {counted(unused, 'row')} at the end with nothing but a number.")
    loaded |= unswapped(table, layout, loaded)
    several = {"labels", "version", "part"}  # roles in which every column's value counts, and not only the first
    if layout.tracker and "resolution" in layout.tracker.private:
        several.add("resolution")
    by_role = {role: _merged([loaded[i] for i in at], every=role in several) for role, at in layout.roles.items()}
    return by_role, {name: _merged([loaded[i] for i in at], every=True) for name, at in found.items()}


def _named_by_id(columns: Columns) -> Columns:
    """The columns of a list of bugs, whose rows are then named with their ids."""
    ids = columns["id"]

    def place(row: int) -> str:
        name = ids.place(row)
        text = " ".join(ids.cells[row].split())[:_LONGEST_ID]
        if is_blank(text):
            return name
        shown = f"bug {text}" if text.isdecimal() else text
        return RowName(f"{shown} at {name}", getattr(name, "key", ""))

    return {role: replace(column, place=place) for role, column in columns.items()}


def _ending_when_read(sheet: Sheet) -> None:
    """A tracker's rows show everything until the moment of reading, and nothing after it."""
    read_at = min(snapshot.read_at for snapshot in sheet.snapshots)
    end = sheet.options.end
    if end is not None and not (is_date(end) and as_seconds(end, through=True) > as_seconds(read_at)):
        return
    if end is not None and as_seconds(end) > as_seconds(read_at):
        sheet.notes.append(f"The history ends when the tracker was read, and not on {end}.")
    sheet.options = replace(sheet.options, end=read_at)


def load_sheet(source: Any, options: ReadingOptions, wanted: list[str]) -> Sheet:
    """Open and recognise every file, and load its columns with a role and those named in `wanted`."""
    opened = open_tables(source, options)
    tables = [table for table in opened if table.sample] or opened[:1]  # the last page of a query may be empty
    layouts = [recognise(table, options) for table in tables]
    first = tables[0]
    layout = layouts[0]
    for table, other in zip(tables, layouts, strict=True):
        if other.kind != layout.kind or (layout.kind != "records" and table.names != first.names):
            raise InputError(f"{table.source} and {first.source} have different layouts. Read them one at a time.")
    _skip(tables, options.skip_rows)
    loaded = [_load(*pair, wanted, name_source=len(opened) > 1) for pair in zip(tables, layouts, strict=True)]
    models = [next(iter(by_role.values())) for by_role, _ in loaded]
    columns = _joined([by_role for by_role, _ in loaded], models)
    used = {i for role, at in layout.roles.items() if role != "hours" for i in at} | {*chain(*map(first.find, wanted))}
    sheet = Sheet(
        listing((table.source for table in tables), 3),
        layout,
        options,
        first.decimal,
        _named_by_id(columns) if layout.kind == "records" and "id" in columns else columns,
        _joined([by_name for _, by_name in loaded], models),
        [0, *accumulate(len(model.cells) for model in models[:-1])],
        place=next(iter(columns.values())).place,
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
    if all(table.snapshot for table in opened):
        sheet.snapshots = [table.snapshot for table in opened if table.snapshot]
        _ending_when_read(sheet)
    elif layout.tracker:
        sheet.warnings += cut_off(opened, [by_role for by_role, _ in loaded], layout.tracker, options.date_order)
    return sheet
