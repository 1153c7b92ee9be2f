"""A file's columns and the values that one can select by, for a page that offers them."""

from __future__ import annotations

import re
from typing import Any

from bayes_srgm.reading.layouts.selection import Values
from bayes_srgm.reading.layouts.sheet import named_columns, open_tables
from bayes_srgm.reading.options import ReadingOptions

_MOST_VALUES = 500


def overview(source: Any, **options: Any) -> dict[str, dict[str, int] | None]:
    """Each column's name, with the rows that have each of its values, most first; None if it is no use in `where`.

    It needs no recognised layout. Of the options of `read`, only those that open the file matter.
    """
    tables = open_tables(source, ReadingOptions.checked(options))
    first = tables[0]

    def repeats(name: str) -> bool:
        at = first.find(name)[0]
        values = first.values(at)
        short = sum(map(len, values)) < 60 * len(values)
        # A version such as 3.4.0 passes for a date too.
        dated = first.content(at) == "date" and 2 * sum(bool(re.search(r"\d{4}|[/:]", v)) for v in values) > len(values)
        return short and not dated and len(set(values)) <= max(0.6 * len(values), 1)

    names = list(dict.fromkeys(first.names))
    useful = [name for name in names if all(name in table.names for table in tables) and repeats(name)]
    tallies = {name: Values(column).tally() for name, column in named_columns(tables, useful).items()}
    return {name: dict(tallies[name].most_common(_MOST_VALUES)) if name in tallies else None for name in names}
