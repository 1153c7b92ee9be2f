"""A path, an address, standard input or a DataFrame as a table. The content, not the name, says what a file is."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from bayes_srgm._files import bundled
from bayes_srgm._spelling import option
from bayes_srgm.cells.column import cell_text
from bayes_srgm.errors import InputError
from bayes_srgm.history import limits
from bayes_srgm.reading.files.delimited import read_delimited
from bayes_srgm.reading.files.documents import read_json
from bayes_srgm.reading.files.durations import with_durations
from bayes_srgm.reading.files.encoding import decoded, detect
from bayes_srgm.reading.files.table import Table, from_columns
from bayes_srgm.reading.files.tracked import is_saved_snapshot, snapshot_table
from bayes_srgm.reading.options import ReadingOptions
from bayes_srgm.trackers.address import is_address
from bayes_srgm.trackers.snapshot import Snapshot

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "a compressed file",
    b"%PDF": "a PDF",
    b"\x89HDF": "a saved fit or another netCDF file",
}
_JSON = re.compile(r'(\s*(```|//).*\n)*\s*(\{\s*["}]|\[\s*[][{])')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|!--|html|rss|table|[\w:]+(\s[^<>]*)?>\s*<)", re.IGNORECASE)


def _contents(source: Any) -> tuple[str, bytes]:
    """The name and the bytes of a path, a bundled data set, standard input or an open file."""
    if isinstance(source, str | os.PathLike) and (path := os.fsdecode(source)) != "-":
        data_sets = {file.stem: file for file in sorted(bundled("data").glob("*.csv"))}
        try:
            file = open(path if os.path.isfile(path) else data_sets.get(path, path), "rb")  # noqa: SIM115
        except (OSError, ValueError) as error:
            hint = "" if re.search(r"[./\\]", path) else f", or name a bundled data set: {', '.join(data_sets)}"
            cause = getattr(error, "strerror", error)
            raise InputError(f"Cannot read {path}: {cause}. Check the path{hint}.") from None
        with file:
            if (size := os.fstat(file.fileno()).st_size) > limits.FILE_BYTES:
                raise limits.exceeded(Path(path).name, limits.FILE_BYTES, "bytes")
            return _read(Path(path).name, file, size or limits.FILE_BYTES)  # a pipe has no size
    if isinstance(source, str | os.PathLike):
        if sys.stdin is None:
            raise InputError("Standard input is closed. Pipe the data in, or give a file's name.")
        return _read("Standard input", sys.stdin.buffer, limits.FILE_BYTES)
    if not hasattr(source, "read") or isinstance(source, io.TextIOBase):
        kinds = "a path, an address, a file opened in binary mode, a list of those, or a DataFrame"
        raise InputError(f"Cannot read a {type(source).__name__}. Give {kinds}.")
    name = getattr(source, "name", None)
    return _read(Path(name).name if isinstance(name, str) else "The file", source, limits.FILE_BYTES)


def _read(name: str, file: BinaryIO, most: int) -> tuple[str, bytes]:
    try:
        data = file.read(most + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {name}: {error}. Give a file that is open for reading.") from None
    if len(data) > limits.FILE_BYTES:
        raise limits.exceeded(name, limits.FILE_BYTES, "bytes")
    return name, data


def _from_frame(frame: Any) -> Table:
    if any(frame.index.names) or frame.index.inferred_type in ("datetime64", "date", "period"):
        frame = frame.rename_axis([name or "date" for name in frame.index.names]).reset_index(allow_duplicates=True)
    if len(frame) > limits.ROWS:
        raise limits.exceeded("The DataFrame", limits.ROWS, "rows")

    def cells(index: int, part: slice) -> list[str]:
        values = frame.iloc[part, index]
        if values.dtype.kind == "M":
            return values.to_numpy("M8[s]").astype(str).tolist()
        return [cell_text(value) for value in values.tolist()]

    return from_columns("The DataFrame", [str(name) for name in frame.columns], len(frame), cells)


def open_table(source: Any, options: ReadingOptions, usable: Callable[[Table], object]) -> Table:
    """The table in one source. `usable` raises for a sheet of a workbook that holds no history."""
    if is_address(source):
        from bayes_srgm.trackers.fetch import fetch

        source = fetch(source, options.tracker)
    table = snapshot_table(source) if isinstance(source, Snapshot) else _local_table(source, options, usable)
    if options.tracker is not None and table.snapshot is None:
        raise InputError(
            f"{table.source} is no address, and its columns show its tracker. Leave out {option('tracker')}.",
            option="tracker",
        )
    return with_durations(table, options.decimal or ".")


def _local_table(source: Any, options: ReadingOptions, usable: Callable[[Table], object]) -> Table:
    if hasattr(source, "iloc"):
        return _from_frame(source if source.ndim == 2 else source.to_frame())
    name, data = _contents(source)
    if data.startswith(b"PK\x03\x04"):
        from bayes_srgm.reading.files.workbook import read_workbook

        return read_workbook(name, data, options.sheet, usable)
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{name} is {what}. Give the history as CSV, JSON or XLSX.")
    if options.sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Leave out {option('sheet')}.", option="sheet")
    encoding, notes = detect(name, data, options.encoding)
    opening = decoded(data, encoding).read(4000).lstrip("\ufeff")
    if _MARKUP.match(opening):
        raise InputError(f"{name} is a web page or XML. Export the history as CSV, JSON or XLSX.")
    if not _JSON.match(opening):
        table = read_delimited(name, data, encoding)
    elif len(data) > limits.JSON_BYTES:
        raise limits.exceeded(name, limits.JSON_BYTES, "bytes of JSON")
    elif is_saved_snapshot(opening):
        table = snapshot_table(Snapshot.from_json(decoded(data, encoding).read()))
    else:
        table = read_json(name, decoded(data, encoding).read())
    table.notes += notes
    return table
