"""Signs that a tracker did not export all the rows of a query."""

from __future__ import annotations

import math
import re
from contextlib import suppress

import numpy as np

from bayes_srgm.cells.column import Column
from bayes_srgm.cells.dates import parse_dates
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.reading.files.table import Table
from bayes_srgm.reading.vocabulary import Tracker

Part = dict[str, Column]  # one file's columns, by role

COMMON_LIMIT = 1000  # rows at which many tools stop, whichever tracker they export from
LEAST_TELLING_LIMIT = 250  # one of several parts may well have 30 or 100 rows by chance
LAST_ROW_BYTES = 300_000  # how far past its limit a tracker may write, to finish a batch of rows
NEARBY_ROWS = 200  # a gap that is wider than this many others comes by chance once in 200 times

_REST = "Export the remaining pages and give all the files."
_DENIAL = "If nothing is missing, add a file that holds only the header, or []."
_LAST_NUMBER = re.compile(r"([0-9]{1,15})\s*$")


def _warning(cause: str, remedy: str) -> list[Caution]:
    return [Caution("cut-off", cause, remedy, Gravity.GRAVE, brief="the export may be cut off")]


def _size(part: Part) -> int:
    return len(part["found_at"].cells)


def _id_number(text: str) -> float:
    number = _LAST_NUMBER.search(text)
    return float(number[1]) if number else math.nan


def _sort_keys(parts: list[Part], date_order: str | None) -> list[list[np.ndarray]]:
    """What a query is usually sorted by, in each part: the report dates, and the numbers in the ids."""
    keys = []
    with suppress(InputError):
        keys.append(parse_dates([part["found_at"] for part in parts], date_order)[0])
    if all("id" in part for part in parts):
        keys.append([part["id"].map(_id_number, float) for part in parts])
    return [[values[np.isfinite(values)] for values in key] for key in keys]


def _goes_on(key: list[np.ndarray], at: int) -> bool | None:
    """Whether another part takes up where this one stops; None if this one is not sorted by the key."""
    if len(key[at]) < 2:
        return None
    direction = np.sign(key[at][-1] - key[at][0])
    steps = direction * np.diff(key[at])
    if not direction or (steps < 0).any():
        return None
    beyond = direction * (np.concatenate(key[:at] + key[at + 1 :]) - key[at][-1])
    return bool(((beyond > 0) & (beyond <= steps[-NEARBY_ROWS:].max())).any())


def _unfinished(parts: list[Part], limits: set[int], date_order: str | None) -> int | None:
    """The first part that stops at a limit, and that no other part is seen to continue as the next page would."""
    full = [at for at, part in enumerate(parts) if _size(part) in limits and _size(part) >= LEAST_TELLING_LIMIT]
    keys = _sort_keys(parts, date_order) if full else []
    for at in full:
        if {_goes_on(key, at) for key in keys} - {None} != {True}:
            return at
    return None


def _against_promise(stated: list[float], parts: list[Part]) -> list[Caution]:
    total = max([each for each in stated if each < math.inf] or stated)
    ids = {cell for part in parts if "id" in part for cell in part["id"].cells} - {""}
    rows = len(ids) or sum(map(_size, parts))
    if total <= rows:
        return []
    promise = f"{total:,}" if total < math.inf else "more"
    return _warning(f"The export is cut off: it has {rows:,} rows, and says that there are {promise}.", _REST)


def cut_off(tables: list[Table], parts: list[Part], tracker: Tracker, date_order: str | None) -> list[Caution]:
    """Fewer rows than the files promise, or a file as long as the tracker allows. `parts` are the tables with rows."""
    if stated := [table.promised for table in tables if table.promised is not None]:
        return _against_promise(stated, parts)
    if tracker.byte_limit and any(0 <= table.size - tracker.byte_limit < LAST_ROW_BYTES for table in tables):
        cause = f"The export may be cut off: {tracker.name} stops writing at {tracker.byte_limit >> 20} MB."
        return _warning(cause, "Export it in parts, such as by milestone, and give all the files.")
    if len(parts) < len(tables):  # an empty last page
        return []
    limits = {*tracker.row_limits, COMMON_LIMIT}
    if tables[0].row_word == "item":
        limits |= {*tracker.page_sizes}
    limit = f"a row limit of {tracker.name or 'many trackers'}"
    sizes = [_size(part) + len(table.skipped) for part, table in zip(parts, tables, strict=True)]
    if len(set(sizes)) == 1 and sizes[0] in limits:
        cause = f"The export may be cut off: each file has exactly {sizes[0]:,} rows, {limit}."
        return _warning(cause, f"{tracker.uncut or _REST} {_DENIAL}")
    if (at := _unfinished(parts, limits, date_order)) is not None:
        cause = (
            f"The export may be cut off: {tables[at].source} has exactly {sizes[at]:,} rows, {limit}, and no other "
            "file goes on from its last row."
        )
        return _warning(cause, f"Export that part again in smaller ones, and give all the files. {_DENIAL}")
    return []
