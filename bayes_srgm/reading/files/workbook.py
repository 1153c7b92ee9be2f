"""The sheets of an XLSX workbook."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import column_index_from_string

from bayes_srgm._spelling import Ambiguous, option
from bayes_srgm.cells.column import cell_text
from bayes_srgm.cells.numbers import looks_like_number
from bayes_srgm.cells.text import UNSAVED, counted, listing
from bayes_srgm.errors import Caution, Effect, Gravity, InputError, unknown
from bayes_srgm.history import limits
from bayes_srgm.reading.files.grid import Row, table_in
from bayes_srgm.reading.files.table import Table

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):\1([0-9]{1,7})"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="([0-9]{1,7})"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]{1,3})([0-9]{1,7})")([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)'
    rb"\s*(<(?:\w+:)?v\b[^>]*>)?([^<]*)"
)


@contextmanager
def _unpacking(source: str) -> Iterator[None]:
    """A damaged workbook can fail in the zip, the XML or any cell, each with its own exception."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not used
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source} is damaged or is not an XLSX workbook ({type(error).__name__}). Save it again as XLSX or CSV."
        ) from error


def _transitional(archive: zipfile.ZipFile) -> io.BytesIO:
    """A strict workbook under the usual namespaces, which are the only ones that openpyxl knows (ISO/IEC 29500)."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        for name in archive.namelist():
            rewritten.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)))
    return copy


def _fill_merged(rows: list[Row], xml: bytes) -> None:
    """A date or word in a cell that is merged downwards holds for each row. A number would be counted twice."""
    for match in _MERGED.finditer(xml, max(xml.rfind(b"sheetData>"), 0)):
        index = column_index_from_string(match[1].decode()) - 1
        first = int(match[2])
        text = "".join(rows[first - 1][index : index + 1]) if 0 < first <= len(rows) else ""
        if text and not looks_like_number(text):
            for row in filter(None, rows[first : int(match[3])]):
                row += [""] * (index + 1 - len(row))
                row[index] = row[index] or text


def _mark_unsaved(rows: list[Row], xml: bytes, *, recalculates: bool) -> bool:
    """Programs that cannot work a formula out save no value, or save 0 for all and ask for them to be recalculated."""
    formulas = _FORMULA.findall(xml) if b"f>" in xml else []
    zeros = recalculates and all(value == b"0" for *_, value in formulas)
    marked = False
    for letters, number, attributes, opening, value in formulas:
        if (zeros or not (value.strip() or (opening and b't="str"' in attributes))) and 0 < int(number) <= len(rows):
            row = rows[int(number) - 1]
            index = column_index_from_string(letters.decode()) - 1
            row += [""] * (index + 1 - len(row))
            row[index] = UNSAVED
            marked = True
    return marked


def _table(source: str, sheet: Any, *, recalculates: bool) -> Table:
    rows: list[Row] = []
    cells = 0
    with _unpacking(source):
        sheet.reset_dimensions()  # the size that a sheet states is often wrong
        for values in sheet.iter_rows(values_only=True):
            if len(rows) >= limits.ROWS:
                raise limits.exceeded(source, limits.ROWS, "rows")
            if (cells := cells + len(values)) > limits.WORKBOOK_CELLS:
                raise limits.exceeded(source, limits.WORKBOOK_CELLS, "cells", "Save the sheet as CSV.")
            row = [cell_text(value) for value in values]
            while row and not row[-1]:
                row.pop()
            rows.append(row)
        with sheet._get_source() as part:  # a read-only sheet does not list its merged cells
            xml = part.read()
        unsaved = _mark_unsaved(rows, xml, recalculates=recalculates)
        _fill_merged(rows, xml)
    table = table_in(f"{source} (sheet {sheet.title})", partial(iter, rows), decimal=".", ragged=True)
    table.unsaved = unsaved
    numbers = [int(number) for number in _HIDDEN.findall(xml)] if b"hidden=" in xml else []
    if hidden := [str(n) for n in numbers if table.above < n <= len(rows) and rows[n - 1]]:
        cause = f"Counted {counted(len(hidden), 'hidden row')} of {table.source} like any other: {listing(hidden)}."
        remedy = f"A spreadsheet's filter does not select rows; {option('where')} does."
        table.warnings.append(Caution("hidden-rows", cause, remedy, effect=Effect.BESIDE_A_FAILURE, option="where"))
    return table


def _sheets(source: str, data: bytes) -> tuple[dict[str, Any], bool]:
    """The sheets by title, and whether the workbook asks to be recalculated when it is opened."""
    with _unpacking(source):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise limits.exceeded(f"{source}, unpacked,", limits.WORKBOOK_BYTES, "bytes", "Save the sheet as CSV.")
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
        usual = _transitional(archive) if _STRICT.search(settings) else io.BytesIO(data)
        book = load_workbook(usual, read_only=True, data_only=True, keep_links=False)
    sheets = {each.title: each for each in book.worksheets}
    if not sheets:
        raise InputError(f"{source} has no sheet of cells that can be read. Save it again as XLSX or CSV.")
    return sheets, b'fullCalcOnLoad="1"' in settings


def _visible(sheets: dict[str, Any]) -> list[str]:
    return [title for title, each in sheets.items() if each.sheet_state == "visible"] or list(sheets)


def sheet_titles(source: str, data: bytes) -> list[str]:
    """The sheets that a user can choose from."""
    return _visible(_sheets(source, data)[0])


def read_workbook(source: str, data: bytes, sheet: str | None, usable: Callable[[Table], object]) -> Table:
    """The chosen sheet, or else the only one for which `usable` raises no error."""
    sheets, recalculates = _sheets(source, data)
    table_of = partial(_table, source, recalculates=recalculates)
    if sheet is not None:
        titles = [title for title in sheets if title.strip().casefold() == sheet.strip().casefold()]
        titles += [title for number, title in enumerate(sheets, 1) if str(number) == sheet]
        if not titles:
            raise unknown("sheet", sheet, sheets, option="sheet")
        return table_of(sheets[titles[0]])
    visible = _visible(sheets)
    if len(visible) == 1:
        return table_of(sheets[visible[0]])
    tables: list[Table] = []
    for title in visible:
        try:
            usable(table := table_of(sheets[title]))
        except InputError:
            continue
        tables.append(table)
        if len(tables) > 1:
            break
    if len(tables) != 1:
        message = f"{source} has several sheets. Choose one with {option('sheet')}: {listing(visible, 40)}."
        raise Ambiguous(message, "sheet", {title: title for title in visible})
    cause = "No other sheet was recognised as a history."
    remedy = f"To read one of them, choose it with {option('sheet')}."
    tables[0].notes.append(Caution("other-sheets", cause, remedy, Gravity.NOTE, option="sheet", choices=visible))
    return tables[0]
