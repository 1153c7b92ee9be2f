"""Rows chosen by the values of a column, where a cell may hold several."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from bayes_srgm._spelling import Ambiguous, option
from bayes_srgm.cells.column import Column, factorize
from bayes_srgm.cells.text import fold, listing, quote
from bayes_srgm.errors import Caution, unknown
from bayes_srgm.history import limits

NO_VALUE = "(none)"


def split(cell: str) -> list[str]:
    """The values in a cell."""
    return list(dict.fromkeys(filter(None, map(str.strip, re.split(r"[\n,;]", cell)))))


def _same(value: str) -> str:
    return fold(value.strip())


class Values:
    """The values of a column, ready for any number of selections."""

    def __init__(self, column: Column) -> None:
        self.name = column.name
        self.codes, self.cells = factorize(column.cells)
        self.holders: dict[str, list[int]] = {}
        self.spelled: dict[str, str] = {}
        for code, cell in enumerate(self.cells):
            for value in {*split(cell), *cell.split("\n")}:
                self.holders.setdefault(_same(value), []).append(code)
                self.spelled.setdefault(_same(value), value.strip())

    def find(self, value: str) -> str | None:
        """The file's own spelling of a value. A spreadsheet stores version 2.0 as 2."""
        spellings = (_same(value), _same(value).removesuffix(".0"), *[""] * (value == NO_VALUE))
        return next((self.spelled[spelling] for spelling in spellings if spelling in self.spelled), None)

    def matching(self, values: list[str]) -> np.ndarray:
        chosen = np.zeros(len(self.cells), bool)
        chosen[[code for value in values for code in self.holders.get(_same(value), ())]] = True
        return chosen[self.codes]

    def tally(self, rows: np.ndarray | slice = slice(None)) -> Counter[str]:
        """How many of these rows have each value."""
        sizes = np.bincount(self.codes[rows])
        counts = Counter[str]()
        for code in np.flatnonzero(sizes).tolist():
            counts.update({self.spelled[_same(value)]: int(sizes[code]) for value in split(self.cells[code])})
        return counts

    def grouped(self, keep: np.ndarray) -> dict[str, np.ndarray]:
        """The rows of each value, among those to keep, in the order of the values."""
        rows = np.flatnonzero(keep)
        rows = rows[np.argsort(self.codes[rows], kind="stable")]
        names: dict[str, str] = {}
        groups: dict[str, list[np.ndarray]] = {}
        for members in np.split(rows, np.flatnonzero(np.diff(self.codes[rows])) + 1):
            for value in split(self.cells[self.codes[members[0]]]) or [NO_VALUE]:
                groups.setdefault(names.setdefault(_same(value), value), []).append(members)
            if len(groups) > limits.GROUPS:
                raise limits.exceeded(f"The column {quote(self.name)}", limits.GROUPS, "groups", "Group by another.")
        return {name: np.unique(np.concatenate(groups[name])) for name in sorted(groups)}

    def unseen(self, value: str, *, allowed: bool) -> Caution:
        """The warning for a value that no row has. It is an error if that is not allowed, or if it is a slip."""
        known = sorted(each[:50] for each in self.tally())
        near = difflib.get_close_matches(_same(value), map(_same, known), cutoff=0.8)
        if not allowed or any(re.sub(r"\d", "", each) != re.sub(r"\d", "", _same(value)) for each in near):
            raise unknown(f"value of {quote(self.name)}:", value, known[:60])
        cause = f"No row has {quote(value)} in {quote(self.name)}, whose values are {listing(known, 12) or 'empty'}."
        return Caution("unseen-value", cause, "Check that this is the tracker's word for it.")


@dataclass(frozen=True)
class Selection:
    """The rows to keep, the conditions in words, and the names of the columns in which a value was asked for."""

    keep: np.ndarray
    conditions: frozenset[str] = frozenset()
    asked: frozenset[str] = frozenset()
    warnings: list[Caution] = field(default_factory=list)

    def __str__(self) -> str:
        return " and ".join(sorted(self.conditions))

    def narrowed(self, columns: dict[str, Values], where: dict[str, list[str]], *, unseen: bool = False) -> Selection:
        """The rows that also have a wanted value in every column. A name that ends in ! wants none of them."""
        keep = self.keep
        conditions = set(self.conditions)
        asked = set(self.asked)
        warnings = list(self.warnings)
        for name, given in where.items():
            column = columns[name.removesuffix("!")]
            negated = name.endswith("!")
            found = {value: column.find(value) for value in given}
            wanted = sorted({value if own is None else own for value, own in found.items()})
            keep = keep & (column.matching(wanted) != negated)
            if negated:
                conditions |= {f"{column.name} != {value or NO_VALUE}" for value in wanted}
            else:
                warnings += [column.unseen(value, allowed=unseen) for value, own in found.items() if own is None]
                conditions.add(f"{column.name} = {' or '.join(value or NO_VALUE for value in wanted)}")
                asked.add(column.name)
        return Selection(keep, frozenset(conditions), frozenset(asked), warnings)


def choose_one(column: Column, cause: str) -> Ambiguous:
    """The error for rows of several series that cannot be read as one."""
    values = list(Values(column).tally())
    remedy = f"Choose one of {listing(map(quote, values))} with {option('where', {column.name: values[0]})}."
    return Ambiguous(f"{cause} {remedy}", "where", {value: {column.name: value} for value in values[:100]})
