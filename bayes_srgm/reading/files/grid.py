"""The table inside a grid of cells: below a title, among empty rows, or lying on its side."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise, zip_longest
from operator import itemgetter

import numpy as np

from bayes_srgm.cells.column import RowName, bad_rows
from bayes_srgm.cells.text import UNSAVED, is_blank
from bayes_srgm.errors import InputError
from bayes_srgm.history import limits
from bayes_srgm.reading import vocabulary
from bayes_srgm.reading.files.table import GLANCE_ROWS, SAMPLE_ROWS, TAIL_ROWS, Body, Table, is_value

Row = list[str]
Rows = Callable[[], Iterator[Row]]

# Judgements from the layouts of real files; none was fitted or scored.
HEAD_ROWS = 60  # the header is looked for in these rows...
HEAD_COLUMNS = 300  # ...and columns
SURE_NAMES = 2  # known names that make a row a header; one may be a word of a title
_NUMBERED_HEADER_ROWS = 5  # a header with a number among its names is one of the first rows that hold values
_FACT_CELLS = 2  # a row of no more cells may be a label and its value, above the table
_LONGEST_FENCE = 12  # characters: three backticks and a format's name
_RULE_WIDTH = 2  # a rule has more characters than this for each cell; a lone dash is a blank
_LEADING_CELLS = 3  # a row of data has a digit in these, and a second header has none
_SHARED_NAMES = 0.75  # a row with over this share of the header's names is a second header
# A table that lies across...
_MOST_ROWS_ACROSS = 20  # ...has a row for each quantity,
_WORDY_ROWS_ACROSS = 2  # of which these may hold words, such as the periods' names,
_WIDE_RATIO = 2  # and this many times more columns than rows if no name gives it away.


def filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _is_empty(row: Row) -> bool:
    """Nothing but spaces, a DOS end-of-file mark, a Markdown fence, or a rule drawn under the header."""
    text = "".join(row).strip().strip("\x1a\0\ufeff")
    return (
        not text
        or (text.startswith("```") and len(text) < _LONGEST_FENCE)
        or (len(text) > _RULE_WIDTH * len(row) and not text.strip(" -=:+|"))
    )


def _known(cells: list[str]) -> int:
    return sum(map(vocabulary.is_known, set(cells[:HEAD_COLUMNS])))


def find_header(head: list[Row]) -> tuple[int | None, int]:
    """The row of words that reads most like a header, and how many of its names are known."""
    rows = [filled(row) for row in head]
    wordy = [bool(cells) and not any(map(is_value, cells)) for cells in rows]
    data = [i for i, cells in enumerate(rows) if cells and not wordy[i] and (len(cells) > 1 or is_value(cells[0]))]
    width = sorted(len(rows[i]) for i in data)[len(data) // 2] if data else 0
    candidates = [i for i in range(len(rows)) if wordy[i] and (2 * len(rows[i]) > width or width == 0)]
    above = [i for i in candidates if not data or i < data[-1] or _known(rows[i]) >= SURE_NAMES]
    if not above:  # a header may have a number among its names
        above = [
            i
            for i in data[:_NUMBERED_HEADER_ROWS]
            if _known(rows[i][:1]) and 2 * sum(map(is_value, rows[i])) < len(rows[i])
        ][:1]
    if not above:
        return None, 0
    best = max(above, key=lambda i: (_known(rows[i]), len(rows[i]), i + 1 in data or i + 2 in data, -i))
    return best, _known(rows[best])


def _below_title(head: list[Row]) -> list[Row]:
    """The rows from the first that is over half as full as the fullest. Those above may hold single facts."""
    sizes = [len(filled(row)) for row in head]
    return head[next((i for i, size in enumerate(sizes) if 2 * size > max(sizes) and size > _FACT_CELLS), 0) :]


def lies_across(head: list[Row], known_in_header: int) -> bool:
    """Whether the labels are in the first column, with a period in each further one."""
    rows = [cells for cells in map(filled, _below_title(head)) if len(cells) > _FACT_CELLS]
    series = [
        cells
        for cells in rows
        if not is_value(cells[0]) and all(is_value(c) or c == UNSAVED for c in cells[1:GLANCE_ROWS])
    ]
    if not series or len(series) < len(rows) - _WORDY_ROWS_ACROSS or len(rows) > _MOST_ROWS_ACROSS:
        return False
    labels = [cells[0] for cells in rows if not is_value(cells[0]) and not any(map(str.isdigit, cells[0]))]
    labels = list({vocabulary.ideas(label) or label: label for label in labels}.values())  # Sprint A, Sprint B
    is_wide = len(series[0]) > _WIDE_RATIO * (len(rows) + 1)
    has_numbered_header = all(any(map(str.isdigit, cell)) for cell in rows[0][1:-1])  # Week 1, Week 2, Total
    return (
        _known(labels) > known_in_header
        or (is_wide and known_in_header < SURE_NAMES)
        or (has_numbered_header and known_in_header > SURE_NAMES and _known(labels) >= SURE_NAMES)
    )


def _are_units(row: Row) -> bool:
    cells = [cell for cell in filled(row) if not is_blank(cell)]
    named = all(cell[0] in "([" or vocabulary.unit_of(cell) for cell in cells)
    return named and not any(map(str.isdigit, "".join(cells)))


def _stacked(upper: Row, lower: Row) -> Row | None:
    """The names in a header of two rows, where a cell above spans those below it; None for any other two rows."""
    groups = filled(upper)
    names = filled(lower)
    if len(names) < 2 or any(map(is_value, names)) or re.search(r"[\d:]", "".join(groups)) or not _known(groups):
        return None
    pairs = [(above.strip(), below.strip()) for above, below in zip_longest(upper, lower, fillvalue="")]
    pairs = [(above, "" if below == above else below) for above, below in pairs]
    spans = any(left[0] and left[1] and right[1] and not right[0] for left, right in pairwise(pairs))
    needed = len(groups) > 1 and (len(set(names)) < len(names) or any(above and not below for above, below in pairs))
    qualifies = all({*vocabulary.ideas(group)} - {"total"} in ({"cumulative"}, {"each"}) for group in groups)
    if not spans or not (needed or (qualifies and not pairs[0][0])):
        return None
    header = []
    group = ""
    for above, below in pairs:
        group = above or (group if below else "")
        header.append(f"{group} {below}".strip())
        group = group if below else ""
    return header


def body_row(header: Row, row: Row, source: str, number: int) -> Row:
    """A row as long as the header; an empty list if it is empty, or repeats the header as pasted pages do."""
    if _is_empty(row):
        return []
    if not any(map(str.isdigit, "".join(row[:_LEADING_CELLS]))):
        names = set(filled(header))
        cells = filled(row)
        shared = len(names.intersection(cells))
        if len(names) > _FACT_CELLS and shared > _SHARED_NAMES * len(names) and cells != filled(header):
            raise InputError(
                f"In row {number} of {source} a second header has other columns than the first. "
                "Keep each export in a file of its own, and give all the files."
            )
    if "".join(row[len(header) :]).strip():
        message = (
            f"In row {number} of {source} there are {len(row)} cells, but the header has {len(header)}. "
            "Put quotes around any text or number that holds the separator."
        )
        raise bad_rows(message, lambda _: RowName(f"row {number}", f"{source}:{number}"), np.ones(1, bool))
    row = row[: len(header)] + [""] * (len(header) - len(row))
    return [] if row[1:] == header[1:] and any(header[1:]) and header[0] in row[0] else row


def _fetch(source: str, rows: Rows, skip: int, header: Row, skipped: set[int], indices: list[int]) -> Body:
    picked: list[str] = []
    numbers: list[int] = []
    tail: deque[Row] = deque(maxlen=TAIL_ROWS)
    probe = indices[0]
    pick = itemgetter(*indices, 0)
    for number, row in enumerate(islice(rows(), skip, None), skip + 1):
        if number > limits.ROWS:
            raise limits.exceeded(source, limits.ROWS, "rows")
        if number in skipped:  # `Table.load` drops it, so it need only have the right length
            row = (row + header)[: len(header)]
        plain = len(row) == len(header) and row[probe][-1:].isdigit() and row[1:2] != header[1:2]
        if plain or (row := body_row(header, row, source, number)):
            picked += pick(row)
            numbers.append(number)
            tail.append(row)
    return Body([picked[i :: len(indices) + 1] for i in range(len(indices))], np.array(numbers, int), list(tail))


def _is_series(cells: Row) -> bool:
    return len(cells) > _FACT_CELLS or (len(cells) == _FACT_CELLS and is_value(cells[1]))


def _turned(head: list[Row]) -> list[Row]:
    """Columns as rows, without the title. The corner cell is often empty above the labels."""
    head = _below_title(head)
    rows = [row for row in head if _is_series(filled(row))]
    turned = [list(column) for column in zip_longest(*rows, fillvalue="")]
    labels = next(column for column in turned if filled(column))
    labels[0] = labels[0].strip() or "period"
    return turned


def table_in(source: str, rows: Rows, *, decimal: str | None, ragged: bool = False) -> Table:
    """The table in a grid that `rows` goes through from the top. In a `ragged` grid a row may outrun the header."""
    numbered = ((i, row) for i, row in enumerate(islice(rows(), limits.ROWS)) if not _is_empty(row))
    top = list(islice(numbered, HEAD_ROWS))
    head = [row for _, row in top]
    if not head:
        raise InputError(f"{source} is empty. Give a table with a row for each period, failure or bug.")
    if max(map(len, head)) > limits.COLUMNS:
        raise limits.exceeded(source, limits.COLUMNS, "columns")
    at, known = find_header(head)
    word = "row"
    if len(head) < HEAD_ROWS and lies_across(head, known):
        turned = _turned(head)
        rows = partial(iter, turned)
        word = "column"
        at = 0
        top = [(i, row) for i, row in enumerate(turned) if filled(row)]
    else:
        top += islice(numbered, SAMPLE_ROWS)
    for lower in (at + 1, at) if at is not None and word == "row" else ():
        if 0 < lower < len(top) - 1 and (both := _stacked(top[lower - 1][1], top[lower][1])):
            at = lower
            top[lower] = (top[lower][0], both)
            break
    first = at + 1 if at is not None else next((i for i, row in enumerate(head) if any(map(is_value, row))), 0)
    units = at is not None and len(top) > first + 1 and _are_units(top[first][1])
    body = [row for _, row in top[first + units :]]
    header = [] if at is None else top[at][1]
    if at is None or ragged:
        header = header + [""] * (max(map(len, body), default=0) - len(header))
    names = [" ".join(name.replace("\ufeff", "").split()) or f"column {i}" for i, name in enumerate(header, 1)]
    sample = [(row + [""] * len(names))[: len(names)] for row in body if row != header and not is_blank("".join(row))]
    skip = top[first][0] if at is None else top[at + units][0] + 1
    skipped: set[int] = set()
    table = Table(
        source, names, sample, partial(_fetch, source, rows, skip, header, skipped), word, decimal, skipped=skipped
    )
    table.above = skip if word == "row" else 0
    table.header = header
    if units:
        table.notes.append(f"Left out {word} {skip}: it gives units.")
    if word == "column":
        table.notes.append("The periods run across the columns.")
    return table
