"""Text with one row a line, whatever separates its cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.history import limits
from bayes_srgm.reading.files.bulk import fetch_large, refuse_too_many_rows
from bayes_srgm.reading.files.encoding import decoded
from bayes_srgm.reading.files.grid import (
    HEAD_COLUMNS,
    HEAD_ROWS,
    SURE_NAMES,
    Row,
    filled,
    find_header,
    lies_across,
    table_in,
)
from bayes_srgm.reading.files.table import Body, Table, is_value
from bayes_srgm.reading.vocabulary import is_total

T = TypeVar("T")
Lines = Callable[[], Iterable[str]]

_SEPARATORS = ("\t", ";", ",", "|", "  ", " ")
_CASRE_UNITS = re.compile(r"(second|minute|hour|day|week|month|year)s?", re.IGNORECASE)
_CASRE_FAILURE_FIELDS = 3  # number, gap and severity; an interval has more

# Judgements from the layouts of real files; none was fitted or scored.
_HEAD_LINES = 400  # on which the separators are tried; a quoted cell may take several
_HEAD_CHARACTERS = 200_000  # of each
_MOSTLY = 0.5  # the share of the rows that a separator must cut to the header's width
_COMPLETE_ROWS = 10  # so many rows of full length show that a short last one is cut off


class _Misquoted(InputError):
    """A quote is not closed where it should be."""


def _cut(lines: Iterable[str], separator: str, *, strict: bool, escape: str | None = None) -> Any:
    """A CSV reader. Runs of spaces separate the cells of a table that is lined up."""
    if separator == "  ":
        lines = (re.sub(r"\s{2,}", "\t", line.strip()) for line in lines)
        separator = "\t"
    elif separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict, escapechar=escape)


def _split(source: str, lines: Lines, separator: str, strict: bool, escape: str | None = None) -> Iterator[Row]:
    """Rows of cells. Lenient quoting is safe only while no row takes a second line, which could swallow others."""
    reader = _cut(lines(), separator, strict=strict, escape=escape)
    try:
        if strict:
            yield from reader
        for number, row in enumerate(reader, 1):
            if reader.line_num > number:
                raise _Misquoted(f"In row {number} of {source} a quote is not closed. Close it, or write it twice.")
            yield row
    except csv.Error:
        raise _Misquoted(
            f"In {source}, at or before line {reader.line_num}, a quote is not closed. Close it, or write it twice."
        ) from None


class _Merit(NamedTuple):
    """How well a separator cuts the first lines into a table. The earlier fields weigh more."""

    has_values: bool = False
    mostly_fits: bool = False
    cuts_every_row: bool = False  # into as many cells as the header has; spaces also do that to a date and its time
    known_names: int = 0
    has_columns: bool = False
    share_fitting: float = 0.0
    rows: int = 0


def _merit(lines: list[str], separator: str) -> _Merit:
    head = list(islice((row[:HEAD_COLUMNS] for row in _cut(lines, separator, strict=False) if filled(row)), HEAD_ROWS))
    at, known = find_header(head)
    if lies_across(head, known):
        at = None
        known = SURE_NAMES
    body = [row for row in head[0 if at is None else at + 1 :] if any(map(is_value, row))]
    if not body:
        return _Merit(known_names=known, rows=max(map(len, head), default=0))
    width = sorted(map(len, body))[len(body) // 2] if at is None else len(head[at])
    fewest = width / 2 if separator.strip(" ") else width - 1  # spaces cannot show an empty cell
    fits = sum(fewest < len(row) and not filled(row[width:]) for row in body) / len(body)
    exact = bool(separator.strip(" ")) and at is not None and width > 2 and all(len(row) == width for row in body)
    return _Merit(True, fits >= _MOSTLY, exact, known, width > 1, round(fits, 1), len(body))


def _casre(lines: list[str]) -> Row | None:
    """The header for a CASRE file: a unit on the first line, then a failure or an interval on each."""
    rows = [cells for line in lines if (cells := line.split())]
    if len(rows) < 2 or len(rows[0]) != 1 or not (unit := _CASRE_UNITS.fullmatch(rows[0][0])):
        return None
    if len(rows[1]) < _CASRE_FAILURE_FIELDS or not all(map(is_value, rows[1])) or "," in rows[1][0]:
        return None
    if len(rows[1]) == _CASRE_FAILURE_FIELDS:
        return ["failure number", f"{unit[1].lower()}s since previous", "severity"]
    extra = [f"field {i}" for i in range(4, len(rows[1]))]
    return ["interval number", "new failures", f"length in {unit[1].lower()}s", *extra, "severity"]


def read_delimited(source: str, data: bytes, encoding: str) -> Table:
    refuse_too_many_rows(source, data, encoding)
    lines = partial(decoded, data, encoding)
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    head = [line[:_HEAD_CHARACTERS] for line in islice(filter(str.strip, lines()), _HEAD_LINES)]
    if header := _casre(head):
        rows = [line.split() for line in islice(lines(), limits.ROWS + 1)]
        rows[next(i for i, row in enumerate(rows) if row)] = header
        table = table_in(source, partial(iter, rows), decimal=".")
        table.notes.append("It is a CASRE file.")
        return table
    if head and (declared := re.fullmatch(r'"?sep=([^\w"\s]|\t)"?\s*', head[0])):
        separator = declared[1]
    elif head and re.match(r'"?#"?\.\D', head[0]):  # Redmine in Romanian
        separator = "."
    else:
        present = [mark for mark in _SEPARATORS if mark == ";" or any(mark in line for line in head)]
        merits = {mark: _merit(head, mark) for mark in present if mark.strip(" ")}
        if not any(merit.mostly_fits and merit.has_columns for merit in merits.values()):
            merits |= {mark: _merit(head, mark) for mark in present if not mark.strip(" ")}
        separator = max(merits, key=merits.__getitem__)
    decimal = "." if separator == "," or not any(separator in line for line in head) else None

    def table_with(strict: bool, escape: str | None = None) -> Table:
        return table_in(source, partial(_split, source, lines, separator, strict, escape), decimal=decimal)

    def quoted_otherwise(error: InputError, use: Callable[[Table], T]) -> T:
        """Some tools put a backslash before a quote inside text, and some do nothing about it."""
        if any('\\"' in line for line in lines()):
            with suppress(InputError):
                return use(table_with(strict=True, escape="\\"))
        if not isinstance(error, _Misquoted):
            raise error
        return use(table_with(strict=False))

    try:
        table = table_with(strict=True)
    except _Misquoted as error:
        return quoted_otherwise(error, lambda other: other)
    fetch = table.fetch

    def fetch_any_way(indices: list[int]) -> Body:
        try:
            body = fetch_large(table, data, encoding, separator, indices) or fetch(indices)
        except InputError as error:
            return quoted_otherwise(error, lambda other: other.fetch(indices))
        if body.tail and _breaks_off(table, body.tail[-1], data, head, separator):
            cause = f"{source} seems to be cut off: it stops in the middle of row {body.numbers[-1]}."
            table.warnings.append(
                Caution(
                    "cut-off",
                    cause,
                    "Export it again, or complete the row.",
                    Gravity.GRAVE,
                    brief="the file is cut off",
                )
            )
        return body

    table.fetch = fetch_any_way
    table.size = len(data)
    return table


def _breaks_off(table: Table, last: Row, data: bytes, head: list[str], separator: str) -> bool:
    """Whether the last row lacks both cells and a line end, in a file whose first rows are complete."""
    if last[-1] or not table.above or not data.rstrip(b"\0")[-1:].isalnum() or is_total(last[0]):
        return False
    rows = list(_cut(head, separator, strict=False))[table.above : -1]
    return len(filled(last)) > 1 and len(rows) >= _COMPLETE_ROWS and all(len(row) == len(last) for row in rows)
