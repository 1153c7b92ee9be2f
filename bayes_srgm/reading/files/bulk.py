"""Large delimited files through Arrow's parser, with the same result as reading them row by row."""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from csv import Error, reader
from typing import Any

import numpy as np

from bayes_srgm.cells.packed import Packed
from bayes_srgm.history import limits
from bayes_srgm.reading.files.encoding import decodes
from bayes_srgm.reading.files.grid import Row, body_row
from bayes_srgm.reading.files.table import TAIL_ROWS, Body, Table

LEAST_BYTES = 5_000_000  # below this, importing Arrow costs more than it saves


def _digit_at_edge(array: Any) -> np.ndarray:
    """Which cells start or end with a digit, as an id or a date does and a header or an empty cell does not."""
    data, bounds = Packed(array).utf8()
    first, last = (np.append(data, np.uint8(0))[at] - np.uint8(48) < 10 for at in (bounds[:-1], bounds[1:] - 1))
    return (first | last) & (np.diff(bounds) > 0)


def _parse(table: Table, data: bytes, encoding: str, separator: str, indices: list[int]) -> Body:
    """Arrow reads the rows that are as long as the header. The others, and any that may be filler, are gone through."""
    import pyarrow as pa
    from pyarrow import csv

    names = [str(i) for i in range(len(table.names))]
    ragged: dict[int, str] = {}  # by row number
    checked: dict[int, Row] = {}  # by position among Arrow's rows
    chunks = []
    size = 0
    for batch in csv.open_csv(
        pa.BufferReader(data),
        csv.ReadOptions(use_threads=False, column_names=names, skip_rows=table.above, encoding=encoding),
        csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=lambda row: ragged.update({row.number: row.text}) or "skip",
        ),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    ):
        chunks.append([batch.column(i) for i in indices])
        plain = np.zeros(len(batch), bool)
        for column in chunks[-1]:
            plain = plain if plain.all() else plain | _digit_at_edge(column)
        plain[np.flatnonzero(plain)[-TAIL_ROWS:]] = False  # the last rows are needed in full
        odd = np.flatnonzero(~plain)
        checked |= zip((size + odd).tolist(), map(list, zip(*(Packed(c).take(odd) for c in batch.columns))))  # noqa: B905
        if (size := size + len(batch)) + len(ragged) > limits.ROWS:
            raise limits.exceeded(table.source, limits.ROWS, "rows")
    extra = np.array(list(ragged), int)
    numbers = np.r_[np.delete(np.arange(size + len(extra)), extra - table.above - 1) + table.above + 1, extra]
    checked |= enumerate(reader(ragged.values(), delimiter=separator, skipinitialspace=True, strict=True), size)
    rows = {at: body_row(table.header, checked[at], table.source, numbers[at]) for at in checked}
    kept = np.delete(np.arange(len(numbers)), np.array([at for at, row in rows.items() if not row], int))
    kept = kept[np.argsort(numbers[kept], kind="stable")]
    cells: list[Sequence[str]] = []
    for i, *parts in zip(indices, *chunks, strict=True):
        more = [pa.array([(rows[at] or names)[i] for at in range(size, len(numbers))], pa.string())] if ragged else []
        whole = Packed(pa.concat_arrays(parts + more))
        cells.append(whole.take(kept) if len(kept) < size or ragged else whole)
    return Body(cells, numbers[kept], [rows[at] for at in kept[-TAIL_ROWS:].tolist()])


def fetch_large(table: Table, data: bytes, encoding: str, separator: str, indices: list[int]) -> Body | None:
    """The columns, or None if the file is small, is quoted oddly or has a bad row."""
    if len(data) < LEAST_BYTES or not table.above or not separator.strip(" ") or _quotes(data) % 2:
        return None
    if codecs.lookup(encoding).name.startswith("utf-8") and not data.isascii() and not decodes(data, "utf-8"):
        return None
    import pyarrow as pa

    try:
        body = _parse(table, data, encoding.replace("utf-8-sig", "utf8"), separator, indices)
    except (pa.ArrowException, ValueError, Error):  # reading row by row names what is wrong
        return None
    first = [list(cells[: len(table.sample)]) for cells in body.cells]
    return body if first == [[row[i] for row in table.sample] for i in indices] else None


def refuse_too_many_rows(source: str, data: bytes, encoding: str) -> None:
    """Count the line ends outside quotes, which is far quicker than parsing up to the limit."""
    if len(data) <= limits.ROWS or codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
        return
    line_end = b"\n" if b"\n" in data else b"\r"
    if data.count(line_end) < limits.ROWS:
        return
    rows = int(not data.endswith(line_end))
    quoted = False
    for block in _blocks(data):
        inside = np.logical_xor.accumulate(block == ord('"')) ^ quoted
        quoted = inside[-1]
        rows += int(np.count_nonzero((block == ord(line_end)) & ~inside))
        if rows > limits.ROWS:
            raise limits.exceeded(source, limits.ROWS, "rows")


def _blocks(data: bytes) -> list[np.ndarray]:
    """The bytes in pieces that fit the processor's cache."""
    return np.array_split(np.frombuffer(data, np.uint8), len(data) // 2**18 + 1)


def _quotes(data: bytes) -> int:
    return sum(int(np.count_nonzero(block == ord('"'))) for block in _blocks(data))
