"""Tables that can be read in two ways with different counts, where the names of the columns would mislead.

A column called Defects may count them or number them, and Month Found may date one bug or head a period. The values
decide where they can. Where they cannot, the user is asked, or warned.
"""

from __future__ import annotations

import numpy as np

from bayes_srgm._spelling import Ambiguous, column_as
from bayes_srgm.cells.column import Column
from bayes_srgm.cells.dates import DAY, parse_dates
from bayes_srgm.cells.text import quote
from bayes_srgm.errors import Caution, Effect, Gravity, InputError
from bayes_srgm.reading.files.table import LONGEST_STATE, VOTING_ROWS
from bayes_srgm.reading.layouts.evidence import ColumnClues
from bayes_srgm.reading.layouts.layout import Layout
from bayes_srgm.reading.layouts.outcomes import STATES, Rules
from bayes_srgm.reading.vocabulary import hints, strange_words, unit_of

# Judgements from the layouts of real files; none was fitted or scored.
LEAST_ROWS = 5  # fewer show no pattern
MOSTLY = 0.8
LARGE_ID = 100  # hardly any team finds this many faults in every period, and never the same number twice
_EVEN = 0.11  # calendar months differ in length by this share
_WEEKEND = 3  # days from Friday to Monday


def _times(clues: ColumnClues, index: int, date_order: str | None) -> np.ndarray:
    """A column's first dates in days, or its numbers."""
    if index not in clues.dated:
        values = clues.numbers(index)
        return values[np.isfinite(values)]
    column = Column("", clues.table.values(index))
    try:
        (seconds,), _ = parse_dates([column], date_order)
    except InputError:  # the order is asked for later, and either one shows whether dates repeat
        (seconds,), _ = parse_dates([column], "dmy")
    return seconds[np.isfinite(seconds)] / DAY


def _are_periods(times: np.ndarray) -> bool:
    """Whether each time comes once, at even steps or on each working day."""
    steps = np.abs(np.diff(times))
    if len(steps) < 2 or not steps.all():
        return False
    usual = np.median(steps)
    even = (np.abs(steps - usual) <= _EVEN * usual) | ((usual == 1) & (steps == _WEEKEND))
    return bool(even.mean() >= MOSTLY)


def has_states(clues: ColumnClues) -> bool:
    """Whether a column says of each row that it is open or fixed."""
    meaning = Rules({}, set(), None).meaning
    texts = [clues.table.values(i)[:VOTING_ROWS] for i in clues.free if clues.table.content(i) == "text"]
    return any(
        np.mean([len(value) < LONGEST_STATE and bool(meaning(value)) for value in values]) >= MOSTLY for values in texts
    )


def bug_numbers(clues: ColumnClues, tallies: list[int], date_order: str | None) -> list[int]:
    """The column that is named like a count, but numbers the bugs of a dated list. Raises if it could do either."""
    if not clues.dated:
        return []
    for i in tallies:
        values = clues.numbers(i)
        values = values[np.isfinite(values)]
        name = clues.table.names[i]
        distinct = len(set(values)) == len(values) >= LEAST_ROWS and not (values % 1).any()
        if not distinct or clues.ideas(i) & {"cumulative", "each", "fixed"} or "faults" not in clues.ideas(i):
            continue
        steps = np.diff(values)
        serial = (np.diff(np.sort(values)) == 1).mean() >= MOSTLY
        large = values.min() >= LARGE_ID and values.min() > np.ptp(values) / len(values) * LEAST_ROWS
        if not (serial or large or (steps > 0).all() or (steps < 0).all()):
            continue
        times = _times(clues, clues.dated[0], date_order)
        periodic = _are_periods(times)
        if (has_states(clues) and (serial or large or not periodic)) or (serial and len(set(times)) < len(times)):
            return [i]
        repeated = len(set(times)) < len(times) and not clues.telling_apart(clues.dated[0])
        if not periodic and len(tallies) == 1 and (large or repeated):
            raise Ambiguous(
                f"The numbers in {quote(name)} could be the bugs' ids or counts of bugs. "
                f"Give {column_as('id')} or {column_as('detected')}.",
                "columns",
                {"Each row is one bug": {"id": name}, "Counts": {"detected": name}},
            )
    return []


def _counts_beside(clues: ColumnClues, tallies: list[int]) -> list[int]:
    """The columns whose names speak only of a number of faults, and whose values are not all 0 or 1."""
    named = [i for i in tallies if not strange_words(clues.table.names[i]) and "fixed" not in clues.ideas(i)]
    return [i for i in named if "reopened" not in hints(clues.table.names[i]) and (clues.numbers(i) > 1).any()]


def _nameless_counts(clues: ColumnClues, layout: Layout) -> list[int]:
    """The only column of whole numbers, if it has no role and its name does not say that it holds something else."""
    used = {i for role, columns in layout.roles.items() if role != "id" for i in columns}
    spare = [i for i in clues.numeric if i not in used and not (np.diff(clues.numbers(i)) == 1).all()]
    spare = [
        i
        for i in spare
        if clues.ideas(i) <= {"total", "cumulative", "each", "index"} and not hints(clues.table.names[i])
    ]
    whole = [i for i in spare if not (clues.numbers(i) % 1).any() and (clues.numbers(i) > 1).any()]
    return whole if len(whole) == 1 else []


def _doubt_rows(layout: Layout, name: str) -> None:
    layout.warnings.append(
        Caution(
            "guessed-column",
            f"Each row is taken as one bug, although {quote(name)} may be a number of bugs.",
            f"If it is, give {column_as('detected', name)}; if not, give {column_as('detected', '')}.",
            Gravity.GRAVE,
            Effect.BESIDE_ANY,
            brief=f"{quote(name)} may count the bugs of each row",
            option="columns",
            choices={"Counts": {"detected": name}, "Each row is one bug": {"detected": ""}},
        )
    )


def are_counts(clues: ColumnClues, layout: Layout, tallies: list[int], date_order: str | None) -> bool:
    """Whether the supposed list of bugs has a row for each period, with a count. If it only may, the layout warns."""
    table = clues.table
    found = layout.roles["found_at"][0]
    fixed = layout.roles.get("fixed_at", [])
    counts = [i for i in _counts_beside(clues, tallies) if i != found and i not in fixed]
    ids = [i for i in layout.roles.get("id", ()) if i not in counts]
    if (layout.tracker and layout.tracker.name) or any(
        "faults" in clues.ideas(i) or i not in clues.numeric for i in ids
    ):
        return False
    described = any(layout.roles.get(role) for role in STATES) or any(i not in tallies for i in fixed)
    times = _times(clues, found, date_order)
    labelled = not len(times) and unit_of(table.names[found]) is not None  # Month Found: Jan, Feb
    periodic = not described and (labelled or _are_periods(times))
    if counts and periodic:
        return True
    if not counts and periodic and len(times) >= LEAST_ROWS:
        counts = _nameless_counts(clues, layout)
    for i in counts[:1]:
        steps = np.diff(clues.numbers(i))
        distinct = len(set(table.values(i))) >= MOSTLY * len(table.values(i))
        identifies = i in layout.roles.get("id", ()) and distinct and (not periodic or (steps > 0).all())
        if not identifies:
            _doubt_rows(layout, table.names[i])
    return False


def refuse_fractions(clues: ColumnClues, index: int) -> None:
    """Fractions in a column that was only guessed to hold counts are more likely times."""
    values = clues.numbers(index)
    if 2 * (values % 1 > 0).sum() <= len(values):
        return
    name = clues.table.names[index]
    raise Ambiguous(
        f"The numbers in {quote(name)} have fractions, so they are no counts of faults. If they are the times between "
        f"failures, give {column_as('gap')}; if the times of failures, {column_as('failure_time')}; and if "
        f"another column counts the faults, {column_as('detected')}.",
        "columns",
        {"Times between failures": {"gap": name}, "Failure times": {"failure_time": name}},
    )
