"""A file's columns and the values that one can select by, for a page that offers them."""

from __future__ import annotations

import re
from typing import Any

from bayes_srgm.reading.layouts.bug_columns import DATELIKE
from bayes_srgm.reading.layouts.loading import named_columns, open_tables
from bayes_srgm.reading.layouts.selection import NO_VALUE, Values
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


def _tally(values: Values) -> dict[str, int]:
    tally = dict(values.tally().most_common(_MOST_VALUES))
    if blank := int(values.matching([""]).sum()):
        tally[NO_VALUE] = blank
    return tally
