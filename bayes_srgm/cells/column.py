"""A column of text that knows where each cell came from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import count
from typing import Any, Self, TypeVar

import numpy as np

from bayes_srgm._spelling import Ambiguous, option
from bayes_srgm.cells.packed import Packed
from bayes_srgm.cells.text import quote
from bayes_srgm.errors import InputError

# More bad rows than either of these are no slips: the column or the file needs mending.
MOST_TO_SKIP = 5
SHARE_TO_SKIP = 0.2
LONGEST_TEXT = 100

T = TypeVar("T")
Place = Callable[[int], str]
"""Names the row at an index, as the user sees it."""


class RowName(str):
    """A row of a file as a message names it. `key` is what the option `skip_rows` calls it."""

    key: str

    def __new__(cls, text: str, key: str = "") -> Self:
        self = super().__new__(cls, text)
        self.key = key
        return self


def bad_rows(message: str, place: Place, bad: np.ndarray) -> InputError:
    """The error about the rows marked `bad`. If they are a few rows of a file, it offers to leave them out."""
    names = [place(row) for row in np.flatnonzero(bad)[: MOST_TO_SKIP + 1].tolist()]
    keys = [name.key for name in names if isinstance(name, RowName) and name.key]
    if not keys or len(keys) > np.clip(len(bad) * SHARE_TO_SKIP, 1, MOST_TO_SKIP):
        return InputError(message)
    label = f"Leave out {names[0]}" if len(keys) == 1 else f"Leave out these {len(keys)} rows"
    message = f"{message} To go on without, give {option('skip_rows', keys)}."
    return InputError(message, option="skip_rows", choices={label: keys})


def nth_row(index: int) -> str:
    return f"row {index + 1}"


def factorize(cells: Sequence[T]) -> tuple[np.ndarray, list[T]]:
    """The distinct texts, and each cell's index among them, so that each text is interpreted once."""
    if isinstance(cells, Packed):
        return cells.factorize()
    seen: dict[T, int] = defaultdict(count().__next__)
    return np.fromiter(map(seen.__getitem__, cells), np.intp, len(cells)), list(seen)


def cell_text(value: Any) -> str:
    """A typed value as the text that a file would hold."""
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple):
        return "\n".join(map(cell_text, value))
    if value is None:
        return ""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    text = value.isoformat() if hasattr(value, "isoformat") else str(value)
    return "" if text in ("NaT", "<NA>") else text


@dataclass(frozen=True)
class Column:
    name: str
    cells: Sequence[str]
    place: Place = nth_row

    def map(self, meaning: Callable[[str], Any], dtype: type = bool) -> np.ndarray:
        """`meaning` of every cell."""
        codes, values = factorize(self.cells)
        return np.array([meaning(value) for value in values], dtype=dtype)[codes]

    def take(self, rows: np.ndarray) -> Column:
        """The cells at these indices."""
        cells = self.cells.take(rows) if isinstance(self.cells, Packed) else [self.cells[row] for row in rows.tolist()]
        return Column(self.name, cells, lambda i: self.place(int(rows[i])))

    def texts(self) -> np.ndarray:
        """The cells as an array of strings, trimmed and no longer than a name needs to be."""
        if isinstance(self.cells, Packed) and (plain := self.cells.as_ascii(LONGEST_TEXT)) is not None:
            return plain
        return np.array([cell.strip()[:LONGEST_TEXT] for cell in self.cells], str)

    def filled_down(self) -> Column:
        """With each empty cell as the one above it."""
        cells = list(self.cells)
        for row in range(1, len(cells)):
            cells[row] = cells[row] if cells[row].strip() else cells[row - 1]
        return Column(self.name, cells, self.place)

    def all_differ(self) -> bool:
        return self.cells.all_differ() if isinstance(self.cells, Packed) else len(set(self.cells)) == len(self.cells)

    def refuse(self, bad: np.ndarray, problem: str, remedy: str, *settled_by: Any) -> None:
        """Raise for the first cell marked `bad`, if there is one. `settled_by` is an option and its choices."""
        if bad.any():
            row = int(bad.argmax())
            others = int(bad.sum()) - 1
            cell = self.cells[row].strip()
            what = f"{quote(cell)} {problem}" if cell else "the value is missing"
            more = f" ({others:,} more like it)" if others else ""
            message = f"In {self.place(row)}, column {quote(self.name)}: {what}{more}. {remedy}"
            raise Ambiguous(message, *settled_by) if settled_by else bad_rows(message, self.place, bad)
