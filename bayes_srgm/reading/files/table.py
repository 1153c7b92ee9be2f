"""A table whose columns are loaded only when they are needed, since most of a large export is not."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, zip_longest
from typing import Literal

import numpy as np

from bayes_srgm.cells.column import Column, RowName
from bayes_srgm.cells.dates import looks_like_date, looks_like_stamp
from bayes_srgm.cells.numbers import looks_like_number
from bayes_srgm.cells.text import BLANKS, UNSAVED, is_blank, key, quote
from bayes_srgm.errors import Caution, InputError, unknown
from bayes_srgm.reading import vocabulary
from bayes_srgm.trackers.snapshot import Snapshot

SAMPLE_ROWS = 1000
TAIL_ROWS = 6
# Judgements of how much is enough to look at; none was fitted or scored.
GLANCE_ROWS = 20  # the first values that show what a column holds
VOTING_ROWS = 100  # those over which a share of known words, or a trend, is taken
LONGEST_STATE = 60  # characters; a longer cell is free text, and no status or type

Content = Literal["empty", "number", "date", "text"]


def is_value(text: str) -> bool:
    """Whether a cell holds a number or a date rather than words."""
    return any(map(str.isdigit, text[:100])) and (looks_like_number(text) or looks_like_date(text))


def _label(row: list[str]) -> str:
    return next((cell.strip() for cell in row if not is_blank(cell) and not looks_like_number(cell)), "")


def is_like(text: str, others: Iterable[str]) -> bool:
    """Whether a text differs from one of the others only in its numbers, as ids and the names of periods do."""
    return key(re.sub(r"\d+", "0", text)) in {key(re.sub(r"\d+", "0", other)) for other in others}


@dataclass
class Body:
    """What one pass over the rows gives: the chosen columns, the row numbers, and the last few rows in full."""

    cells: list[Sequence[str]]
    numbers: np.ndarray
    tail: list[list[str]]

    def without(self, numbers: set[int]) -> Body:
        """The rows that have none of these numbers."""
        if not numbers:
            return self
        kept = ~np.isin(self.numbers, list(numbers))
        cells = [Column("", cells).take(np.flatnonzero(kept)).cells for cells in self.cells]
        return Body(cells, self.numbers[kept], list(compress(self.tail, kept[len(kept) - len(self.tail) :])))


@dataclass
class Table:
    """
    Attributes:
        source: The name of the file or sheet.
        names: The header.
        sample: The first rows, each as long as the header.
        fetch: Reads the columns at the given positions.
        row_word: What a row is called in messages.
        decimal: The decimal mark that is usual in this format, if there is one.
        above: How many rows of the file come before the data.
        header: The header's cells as the file has them.
        promised: How many rows the file says that the whole query has; infinite for "more", and 0 on a last page.
        size: The bytes of a text file.
        unsaved: Whether any cell is a formula with no saved value.
        totals: The totals row, once loading has found one.
        snapshot: What a tracker's address gave, if the rows are from there.
        skipped: The numbers of the rows that the user leaves out.
    """

    source: str
    names: list[str]
    sample: list[list[str]]
    fetch: Callable[[list[int]], Body]
    row_word: str = "row"
    decimal: str | None = None
    above: int = 0
    header: list[str] = field(default_factory=list)
    promised: float | None = None
    size: int = 0
    unsaved: bool = False
    totals: list[str] | None = None
    snapshot: Snapshot | None = None
    skipped: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    _values: dict[int, list[str]] = field(default_factory=dict, init=False)

    @cached_property
    def _rows(self) -> list[list[str]]:
        return self.sample[: len(self.sample) - self._footer(self.sample)]

    def values(self, index: int) -> list[str]:
        """A column's first values, without blanks."""
        if index not in self._values:
            self._values[index] = [cell for row in self._rows if (cell := row[index].strip()).lower() not in BLANKS]
        return self._values[index]

    def content(self, index: int) -> Content:
        """What most of a column's first values are."""
        values = self.values(index)[:GLANCE_ROWS]
        if not values:
            return "empty"
        if 2 * sum(map(looks_like_date, values)) >= len(values):
            return "date"
        return "number" if 2 * sum(map(looks_like_number, values)) >= len(values) else "text"

    def named(self, keys: Sequence[str]) -> list[int]:
        """The columns with any of these keys, in the order of the keys."""
        return list(dict.fromkeys(i for wanted in keys for i in self._by_key.get(wanted, ())))

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for alike in zip_longest(*map(vocabulary.spellings, self.names)):
            for i, spelling in enumerate(alike):
                found.setdefault(spelling, []).append(i)
        return found

    def find(self, name: str) -> list[int]:
        """The columns that a user means by a name, a short name or a number. Jira repeats a name for each value."""
        exact = [i for i, header in enumerate(self.names) if header == name]
        for wanted in (key(name), *vocabulary.aliases(name)):
            if matches := exact or self.named([wanted]):
                return [i for i in matches if self.names[i] == self.names[matches[0]]]
        if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(self.names):
            return [int(name) - 1]
        raise InputError(f"{self.source}: {unknown('column', name, dict.fromkeys(n[:60] for n in self.names[:200]))}")

    def empty(self) -> InputError:
        return InputError(f"{self.source} is empty below its header. Give a row for each period, failure or bug.")

    def _is_totals(self, row: list[str]) -> bool:
        """A label such as Max is a remark or a name, unless it leads the row or stands where others have a period."""
        label = _label(row)
        if not vocabulary.is_total(label) or any(looks_like_date(cell) or looks_like_stamp(cell) for cell in row):
            return False
        at = [cell.strip() for cell in row].index(label)
        above = [other[at] for other in self.sample[:GLANCE_ROWS]]
        numbered = 2 * sum(any(map(str.isdigit, cell)) for cell in above) >= len(above)
        plainly = "cumulative" in vocabulary.ideas(label) and not vocabulary.strange_words(label)
        return numbered or plainly or is_blank(row[0]) or all(map(is_blank, row[:at]))

    def _footer(self, rows: list[list[str]]) -> int:
        """How many of the last rows are totals or remarks."""
        for count, row in enumerate(reversed(rows[-TAIL_ROWS:])):
            filled = [cell.strip() for cell in row if cell.strip()] or [""]
            total = self._is_totals(row)
            wordy = len(filled[0].split()) > 2 or filled[0].startswith("#") or ": " in filled[0]
            if not (total or (len(filled) == 1 and wordy and not is_value(filled[0]))):
                return count
        return min(len(rows), TAIL_ROWS)

    def load(self, indices: Sequence[int], *, name_source: bool = False) -> dict[int, Column]:
        """These columns in full, without the totals and remarks below the table."""
        wanted = sorted(set(indices))
        body = self.fetch(wanted).without(self.skipped)

        def place(row: int) -> str:
            number = body.numbers[row]
            if name_source:
                return RowName(f"{self.row_word} {number} of {self.source}", f"{self.source}:{number}")
            return RowName(f"{self.row_word} {number}", str(number))

        below = self._footer(body.tail)
        for back in range(below, 0, -1):
            label = _label(body.tail[-back])
            if self.totals is None and self._is_totals(body.tail[-back]):
                self.totals = body.tail[-back]
            self.notes.append(f"Left out {place(-back)}, {quote(label)}: it is a total or a remark.")
        kept = [cells[: len(cells) - below] for cells in body.cells]
        columns = {i: Column(self.names[i], cells, place) for i, cells in zip(wanted, kept, strict=True)}
        self.refuse_unsaved(columns.values())
        return columns

    def refuse_unsaved(self, columns: Iterable[Column]) -> None:
        for column in columns if self.unsaved else ():
            if UNSAVED in column.cells:
                raise InputError(
                    f"In {self.source}, the column {quote(column.name)} holds formulas with no saved value. "
                    "Open the file in a spreadsheet program and save it again."
                )

    def first_rows(self, index: int) -> Column:
        """A column of the sample with its blanks, and without the totals."""
        return Column(self.names[index], [row[index].strip() for row in self._rows])


def from_columns(source: str, names: list[str], rows: int, cells: Callable[[int, slice], list[str]]) -> Table:
    """A table over data that is already in memory. `cells` gives a slice of the column at a position."""

    def across(part: slice) -> list[list[str]]:
        return [list(row) for row in zip(*(cells(i, part) for i in range(len(names))), strict=True)]

    def fetch(indices: list[int]) -> Body:
        return Body([cells(i, slice(None)) for i in indices], np.arange(1, rows + 1), across(slice(-TAIL_ROWS, None)))

    return Table(source, names, across(slice(SAMPLE_ROWS)), fetch, decimal=".")
