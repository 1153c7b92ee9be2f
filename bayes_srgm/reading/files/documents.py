"""JSON from a tracker's API or command: one page, several in a row, or an item on each line."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from bayes_srgm.cells.column import cell_text
from bayes_srgm.cells.text import key, quote
from bayes_srgm.errors import InputError
from bayes_srgm.history import limits
from bayes_srgm.reading.files.table import Table, from_columns
from bayes_srgm.reading.vocabulary import ideas, is_known

Item = dict[str, Any]

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_BETWEEN = re.compile(r"(?:[\s,\ufeff\x1a]+|(?:```|//).*)*+")
_LISTS = ("issues", "bugs", "items", "value", "nodes", "edges", "data", "results", "records")
_BESIDE = ("pageInfo", "cursor", "meta", "pagination", "paging", "links", "errors")
_TOTALS = ("total", "totalcount", "totalmatches", "totalresults", "totalitems", "totalelements", "totalresultcount")
_MORE = ("islast", "hasnextpage", "hasmore", "next", "after", "nextpage", "nextpagetoken", "odatanextlink")
_LABELS = ("name", "value", "title", "displayName", "login")
_AZURE_PREFIX = re.compile(r"^(System|Microsoft\.VSTS\.\w+|Custom)\.")


def _documents(source: str, text: str) -> Iterator[Any]:
    marks = np.frombuffer(re.sub(r"[^][{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    if np.cumsum(np.where(np.isin(marks, list(b"[{")), 1, -1), dtype=np.int32).max(initial=0) > limits.JSON_DEPTH:
        raise limits.exceeded(source, limits.JSON_DEPTH, "levels of nesting", "Give a plain list of bugs.")
    decoder = json.JSONDecoder(strict=False)
    position = 0
    while (gap := _BETWEEN.match(text, position)) and gap.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, gap.end())
        except ValueError as error:
            raise InputError(f"{source} is not valid JSON: {error}. Export it again.") from None
        yield document


def _unwrapped(value: Item, envelopes: list[Item]) -> list[Item] | None:
    """The rows inside an envelope, which goes into `envelopes`; None if this is a row itself."""
    identified = bool({"id", "key", "number"} & value.keys())
    dated = "fields" in value or any(isinstance(value[name], str | int) and "found" in ideas(name) for name in value)
    if identified and dated:
        return None
    rows = next((value[name] for name in ("data", "rows") if isinstance(value.get(name), list)), None)
    if rows and isinstance(value.get("columns"), list) and all(isinstance(row, list) for row in rows):
        envelopes.append(value)
        return [dict(zip(map(_text, value["columns"]), row, strict=False)) for row in rows]
    faults = [name for name in value if isinstance(value[name], list) and value[name] and "faults" in ideas(name)]
    faults = [name for name in faults if isinstance(value[name][0], dict) and name not in _BESIDE]
    for name in _LISTS[:2] if identified else (*_LISTS, *faults[: len(faults) == 1]):
        if isinstance(value.get(name), list | dict):
            envelopes.append(value)
            return _items(value[name], envelopes)
    if identified or dated:
        return None
    members = [(member, _items(member, envelopes)) for name, member in value.items() if name not in _BESIDE]
    lists = [rows for member, rows in members if rows and (rows[0] is not member or len(value) == 1)]
    if not lists and len(members) > 1 and all(rows for _, rows in members):  # an object for each id
        lists = [rows for _, rows in members]
    if not lists:
        return None
    envelopes.append(value)
    names = max(lists, key=lambda rows: (sum(map(is_known, rows[0])), len(rows)))[0].keys()
    return [row for rows in lists if 2 * len(names & rows[0].keys()) > len(names) for row in rows]


def _items(value: Any, envelopes: list[Item]) -> list[Item]:
    """The list of bugs, inside whatever wraps it."""
    if isinstance(value, list):
        return [item for element in value for item in _items(element, envelopes)]
    if not isinstance(value, dict):
        return []
    if isinstance(value.get("node"), dict):
        value = value["node"]
    elif (inner := _unwrapped(value, envelopes)) is not None:
        return inner
    members = list(value.values())
    if members and all(isinstance(member, list) and len(member) == len(members[0]) for member in members):
        return [dict(zip(value, row, strict=True)) for row in zip(*members, strict=True)]
    if isinstance(value.get("_links"), dict):
        value = value["_links"] | value
    for name in ("fields", "attributes"):
        if isinstance(value.get(name), dict):
            value = value | value[name]
    if isinstance(status := value.get("status"), dict) and isinstance(category := status.get("statusCategory"), dict):
        value = value | {"statusCategory": category.get("key") or category.get("name")}
    if isinstance(status, dict) and isinstance(status.get("is_closed"), bool):  # Redmine
        value = value | {"is_open": not status["is_closed"]}
    if isinstance(state := value.get("state"), dict) and isinstance(state.get("type"), str):  # Linear
        value = value | {"statusCategory": state["type"]}
    return [value]


def _promised(envelopes: list[Item]) -> float | None:
    """The rows that the whole query has by its envelopes; infinite for "more", and 0 once a page is the last."""
    parts = [part for each in envelopes for part in (each, *map(each.get, _BESIDE)) if isinstance(part, dict)]
    facts = [(key(name), value) for part in parts for name, value in part.items()]
    totals = [value for name, value in facts if name in _TOTALS and type(value) is int]
    more = [bool(value) != (name == "islast") for name, value in facts if name in _MORE]
    if totals:
        return max(totals)
    return None if not more else math.inf if all(more) else 0


def _text(value: Any) -> str:
    """An object by its name, and a list with one value on each line."""
    if isinstance(value, dict):
        return _text(next((value[name] for name in (*_LABELS, "nodes") if name in value), "yes"))
    return "\n".join(map(_text, value)) if isinstance(value, list) else cell_text(value)


def read_json(source: str, text: str) -> Table:
    pages = list(_documents(source, text))
    envelopes: list[Item] = []
    items = _items(pages, envelopes)
    last = pages[-1] if pages and isinstance(pages[-1], dict) else {}
    if len(items) <= 1 and (complaint := last.get("errorMessages") or last.get("message")):
        raise InputError(f"{source} holds an error from the tracker: {quote(_text(complaint))}. Export it again.")
    table = table_of(source, items)
    table.promised = _promised(envelopes)
    return table


def table_of(source: str, items: list[Item]) -> Table:
    """A row for each item, and a column for each name that any of them has."""
    if len(items) > limits.ROWS:
        raise limits.exceeded(source, limits.ROWS, "rows")
    keys = [name for name in dict.fromkeys(chain.from_iterable(items)) if name not in ("fields", "attributes")]
    if len(keys) > limits.COLUMNS:
        raise limits.exceeded(source, limits.COLUMNS, "columns")
    names = [_AZURE_PREFIX.sub("", name) for name in keys]
    table = from_columns(source, names, len(items), lambda i, part: [_text(item.get(keys[i])) for item in items[part]])
    table.row_word = "item"
    return table
