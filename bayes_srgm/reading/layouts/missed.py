"""Open bugs that a selection leaves out, although they may belong in it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.cells.text import counted, listing, quote
from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.reading.layouts.bugs import BugRows
from bayes_srgm.reading.layouts.selection import NO_VALUE, Condition, Selection, Values
from bayes_srgm.reading.vocabulary.likeness import is_as_serious, is_foreign, is_graver, is_synonym, is_unset, resembles

_RATING_ROLES = ("severity", "priority", "labels")


def _open_among(bugs: BugRows, candidates: np.ndarray, selected: np.ndarray, stop: float) -> np.ndarray:
    """The candidate rows that stand for a bug that is open at `stop`, and that is not also among the selected."""
    candidates = candidates & bugs.open_at(stop)
    if candidates.any():
        originals = bugs.originals(np.ones(len(candidates), bool))
        candidates &= (originals == np.arange(len(candidates))) & ~np.isin(originals, originals[selected])
    return np.flatnonzero(candidates)


def _missed(bugs: BugRows, condition: Condition, rows: np.ndarray, values: list[str], gravity: Gravity) -> Caution:
    name = condition.column.name
    sizes = {value: int(condition.column.matching([value])[rows].sum()) for value in values}
    values = [value for value in values if sizes[value]]
    each = listing(f"{sizes[value]:,} with {quote(value) if value else 'none'}" for value in values)
    named = [value or NO_VALUE for value in values]
    example = named[0]
    counting = {f"Count {value} too": {name: [*condition.wanted, value]} for value in named}
    return Caution(
        "open-missed",
        f"The selection by {quote(name)} misses {counted(len(rows), 'open bug')}: {each} ({bugs.named(rows)}).",
        f"To count them, also select {option('where', {name: example})}; "
        f"{option('where', {f'{name}!': example})} confirms that they do not belong.",
        gravity,
        Effect.BESIDE_A_PASS,
        brief=f"open bugs may be under another value of {quote(name)}",
        option="where",
        choices={**counting, "They do not belong": {f"{name}!": named}},
    )


def _under_another_column(bugs: BugRows, selection: Selection, condition: Condition, stop: float) -> Iterator[Caution]:
    """A value that is not in its column, but rates open bugs in another: Blocker as a priority and as a severity."""
    for role in _RATING_ROLES:
        column = bugs.sheet.columns.get(role)
        if column is None or column.name == condition.column.name:
            continue
        other = Values(column)
        values = [value for value in other.held if any(resembles(asked, value) for asked in condition.wanted)]
        rows = _open_among(bugs, selection.but_for(condition) & other.matching(values), selection.keep, stop)
        if len(rows):
            yield Caution(
                "open-missed",
                f"No row has {quote(condition.wanted[0])} in {quote(condition.column.name)}, but {quote(other.name)} "
                f"says {quote(values[0])} of {counted(len(rows), 'open bug')} ({bugs.named(rows)}).",
                f"To count them, select {option('where', {other.name: values[0]})} instead; adding "
                f"{option('where', {f'{other.name}!': values[0]})} confirms that they do not belong.",
                Gravity.GRAVE,
                brief=f"the bugs may be rated in {quote(other.name)}",
                option="where",
                choices={**other.choices(values), "They do not belong": {f"{other.name}!": values}},
            )
            return


def _maybe_as_serious(bugs: BugRows, condition: Condition) -> list[str]:
    """The values that may stand for a wanted one that no row has."""
    column = condition.column
    ratings = [bugs.sheet.columns[role].name for role in ("severity", "priority") if role in bugs.sheet.columns]
    if column.name in ratings and is_foreign(condition.wanted, column.held):
        return [value for value in column.held if not is_unset(value)]
    return column.resembling(condition.wanted, is_as_serious)


def _may_be_meant(asked: str, held: str) -> bool:
    return resembles(asked, held) or is_synonym(asked, held) or is_unset(held)


def missed_open_bugs(bugs: BugRows, selection: Selection, stop: float) -> Iterator[Caution]:
    """A warning for each value asked for that misses open bugs with no value, or with one like it.

    If no row at all has a wanted value, as high a rating on another scale or in another column is grave: the selection
    would then pass for a want of bugs.
    """
    for condition in selection.latest:
        if condition.negated:
            continue
        column = condition.column
        candidates = selection.but_for(condition)
        near = column.resembling(condition.wanted, _may_be_meant)
        if not condition.met.any():
            near += column.resembling(condition.wanted, is_graver)
            values = _maybe_as_serious(bugs, condition)
            rows = _open_among(bugs, candidates & column.matching(values), selection.keep, stop)
            if len(rows):
                yield _missed(bugs, condition, rows, values, Gravity.GRAVE)
            yield from _under_another_column(bugs, selection, condition, stop)
        values = [*dict.fromkeys(near), ""]
        rows = _open_among(bugs, candidates & column.matching(values), selection.keep, stop)
        if len(rows):
            yield _missed(bugs, condition, rows, values, Gravity.CAUTION)
