"""A file's columns and the values that one can select by, for a page that offers them."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from bayes_srgm.cells.text import is_blank
from bayes_srgm.reading.layouts.bug_columns import DATELIKE
from bayes_srgm.reading.layouts.loading import named_columns, open_tables
from bayes_srgm.reading.layouts.outcomes import STATES
from bayes_srgm.reading.layouts.recognise import recognise
from bayes_srgm.reading.layouts.selection import MOST_OFFERED, NO_VALUE, Values
from bayes_srgm.reading.options import ReadingOptions
from bayes_srgm.reading.vocabulary import hints, ideas

_MOST_VALUES = 500
_VERSION = re.compile(r"v?[0-9]+(\.[0-9]{1,2}){2}")  # 3.4.0 and 2025.3.1 pass for dates too


def overview(source: Any, **options: Any) -> dict[str, dict[str, int] | None]:
    """Each column's name, with the rows that have each of its values, most first; None if it is no use in `where`.

    Rows without a value come last, as `"(none)"`.
    It needs no recognised layout. Of the options of `read`, only those that open the file matter.
    """
    tables = open_tables(source, ReadingOptions.checked(options))
    first = tables[0]

    def repeats(name: str) -> bool:
        at = first.find(name)[0]
        values = first.values(at)
        short = sum(map(len, values)) < 60 * len(values)
        timely = ideas(name) & DATELIKE and "build" not in hints(name)
        like_dates = [value for value in values if re.search(r"\d{4}|[/:]", value)]
        if not timely:
            like_dates = [value for value in like_dates if not _VERSION.fullmatch(value)]
        dated = first.content(at) == "date" and 2 * len(like_dates) > len(values)
        return short and not dated and len(set(values)) <= max(0.6 * len(values), 1)

    names = list(dict.fromkeys(first.names))
    useful = [name for name in names if all(name in table.names for table in tables) and repeats(name)]
    tallies = {name: _tally(Values(column)) for name, column in named_columns(tables, useful).items()}
    return {name: tallies.get(name) for name in names}


def states(source: Any, **options: Any) -> dict[str, list[str]]:
    """The values that `count_as` can classify, the commonest first, under the names of their columns.

    A status is its whole cell, commas and all. It raises if the layout is not recognised.
    """
    chosen = ReadingOptions.checked(options)
    tables = open_tables(source, chosen)
    roles = recognise(tables[0], chosen).roles
    role_of = {tables[0].names[at]: role for role in (*STATES, "type", "labels") for at in roles.get(role, ())}
    names = [name for name in role_of if all(name in table.names for table in tables)]
    found = {}
    for name, column in named_columns(tables, names).items():
        cells = Counter(cell.strip() for cell in column.cells if not is_blank(cell))
        tally = Values(column).tally() if role_of[name] == "labels" else cells
        found[name] = [value for value, _ in tally.most_common(MOST_OFFERED)]
    return {name: values for name, values in found.items() if values}


def _tally(values: Values) -> dict[str, int]:
    tally = dict(values.tally().most_common(_MOST_VALUES))
    if blank := int(values.matching([""]).sum()):
        tally[NO_VALUE] = blank
    return tally
