"""Large delimited files through Arrow's parser, as long as they are regular."""

from __future__ import annotations

import numpy as np

from bayes_srgm.history import limits
from bayes_srgm.history.cells.dates import looks_like_date
from bayes_srgm.history.cells.packed import Packed
from bayes_srgm.history.files.table import Body, Table, is_value

LEAST_BYTES = 5_000_000  # below this, importing Arrow costs more than it saves


def fetch_regular(table: Table, data: bytes, encoding: str, separator: str, indices: list[int]) -> Body | None:
    """The columns, or None if the file has anything that needs a look row by row.

    That is a ragged or empty row, an odd quote, a repeated header, or something other than data in the last row.
    """
    if len(data) < LEAST_BYTES or not table.above or not separator.strip(" ") or _quotes(data) % 2:
        return None
    import pyarrow as pa
    from pyarrow import csv

    names = [str(i) for i in range(len(table.names))]
    wanted = [names[i] for i in indices]
    try:
        parsed = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(
                use_threads=False,
                column_names=names,
                skip_rows=table.above,
                encoding="utf8" if encoding == "utf-8-sig" else encoding,
            ),
            csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
        )
    except (pa.ArrowException, ValueError):
        return None
    if parsed.num_rows > limits.ROWS:
        raise limits.exceeded(table.source, limits.ROWS, "rows")
    cells = [Packed(column.combine_chunks()) for column in parsed.columns]
    lengths = [np.diff(column.utf8()[1]) for column in cells]
    rows = parsed.num_rows - _blank_lines_at_end(data)
    if rows < 1 or not np.any(lengths, axis=0)[:rows].all():
        return None
    last = [column[rows - 1] for column in cells]
    if not (any(map(looks_like_date, last)) or all(map(is_value, last))):
        return None
    name = table.names[indices[-1]]
    as_long = [n == len(table.names[i].encode()) for i, n in zip(indices, lengths, strict=True)][-2:]
    if any(cells[-1][row] == name for row in np.flatnonzero(np.all(as_long, axis=0)).tolist()):
        return None
    for i, column in zip(indices, cells, strict=True):
        if list(column[: len(table.sample)]) != [row[i] for row in table.sample]:
            return None
    return Body([column[:rows] for column in cells], np.arange(rows) + table.above + 1, [])


def _quotes(data: bytes) -> int:
    blocks = np.array_split(np.frombuffer(data, np.uint8), len(data) // 2**18 + 1)
    return sum(int(np.count_nonzero(block == ord('"'))) for block in blocks)


def _blank_lines_at_end(data: bytes) -> int:
    tail = data[-1000:]
    return max(0, len(tail[len(tail.rstrip(b"\r\n")) :].splitlines()) - 1)
