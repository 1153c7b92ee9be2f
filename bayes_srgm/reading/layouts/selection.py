"""Rows chosen by the values of a column, where a cell may hold several."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayes_srgm._spelling import Ambiguous, option
from bayes_srgm.cells.column import Column, factorize
from bayes_srgm.cells.text import fold, listing, quote
from bayes_srgm.errors import Caution, Effect, InputError, unknown
from bayes_srgm.history import limits
from bayes_srgm.reading.vocabulary import names_versions
from bayes_srgm.reading.vocabulary.likeness import level, resembles

NO_VALUE = "(none)"
MOST_OFFERED = 60  # values of a column that an error offers
MOST_COMPARED = 5000  # a column with more values than this holds free text or ids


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
            values = split(cell)
            for value in {*values, *filter(str.strip, cell.split("\n"))} if values else {""}:
                self.holders.setdefault(_same(value), []).append(code)
                self.spelled.setdefault(_same(value), value.strip())

    def find(self, value: str) -> str | None:
        """The file's own spelling of a value. A spreadsheet stores version 2.0 as 2."""
        if value == NO_VALUE and _same(value) not in self.spelled:
            value = ""
        spellings = (_same(value), _same(value).removesuffix(".0"))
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

    @cached_property
    def held(self) -> list[str]:
        """The values, the commonest first."""
        return [value for value, _ in self.tally().most_common(MOST_COMPARED)]

    def resembling(self, wanted: Sequence[str], test: Callable[[str, str], bool] = resembles) -> list[str]:
        """The other values that may mean the same as a wanted one."""
        others = [value for value in self.held if _same(value) not in map(_same, wanted)]
        return [value for value in others if any(test(asked, value) for asked in wanted)]

    def choices(self, values: Sequence[str]) -> dict[str, dict[str, str]]:
        """These values as choices for the option `where`."""
        return {value: {self.name: value} for value in values[:MOST_OFFERED]}

    def unseen(self, value: str, wanted: Sequence[str], *, allowed: bool) -> Caution:
        """The warning for a value that no row has. It is an error if that is not allowed, or if it is a slip."""
        known = sorted(each[:50] for each in self.held)
        absent = f"No row has {quote(value)} in {quote(self.name)}"
        pieces = split(value)
        if len(pieces) > 1 and all(self.find(piece) or level(piece) is not None for piece in pieces):
            several = f"Give {listing(map(quote, pieces))} as separate values: in a model file or in Python, as a list."
            raise InputError(f"{absent}. {several}", option="where", choices=self.choices(known))
        if near := [each for each in self.resembling([value]) if _same(each) not in map(_same, wanted)]:
            cause = f"Unknown value of {quote(self.name)}: {value!r}. Did you mean {' or '.join(map(quote, near[:3]))}?"
            message = f"{cause} Choose from: {listing(known, MOST_OFFERED)}."
            raise Ambiguous(message, "where", self.choices(near))
        if not allowed:
            message = str(unknown(f"value of {quote(self.name)}:", value, known[:MOST_OFFERED]))
            raise InputError(message, option="where", choices=self.choices(known))
        if not known:
            raise InputError(f"{absent}, which is empty. Select by a column that is filled in.", option="where")
        return Caution(
            "unseen-value",
            f"{absent}, whose values are {listing(known, 12)}.",
            "Check that this is the tracker's word for it.",
            effect=Effect.BESIDE_A_PASS,
            option="where",
            choices=self.choices(known),
        )

    def not_dropped(self, value: str, wanted: Sequence[str]) -> list[Caution]:
        """The warning for a value to drop that no row has, if some have one like it."""
        near = [each for each in self.resembling([value]) if _same(each) not in map(_same, wanted)]
        if not near:
            return []
        cause = f"No row is dropped for {quote(value)} in {quote(self.name)}, but some have {quote(near[0])}."
        dropping = {f"{self.name}!": near[0]}
        remedy = f"To drop those, give {option('where', dropping)}."
        return [
            Caution(
                "unseen-value", cause, remedy, effect=Effect.BESIDE_ANY, option="where", choices={near[0]: dropping}
            )
        ]


@dataclass(frozen=True, eq=False)
class Condition:
    """That a column has one of the wanted values, or if it is `negated` none of them. "" wants an empty cell."""

    column: Values
    wanted: tuple[str, ...]
    negated: bool

    @cached_property
    def met(self) -> np.ndarray:
        return self.column.matching(list(self.wanted)) != self.negated

    def in_words(self) -> set[str]:
        shown = [value or NO_VALUE for value in self.wanted]
        if self.negated:
            return {f"{self.column.name} != {value}" for value in shown}
        return {f"{self.column.name} = {' or '.join(shown)}"}


@dataclass(frozen=True)
class Selection:
    """The rows that meet all the conditions. `latest` are those that the last narrowing added."""

    keep: np.ndarray
    conditions: tuple[Condition, ...] = ()
    latest: tuple[Condition, ...] = ()
    warnings: list[Caution] = field(default_factory=list)

    def __str__(self) -> str:
        return " and ".join(sorted({text for condition in self.conditions for text in condition.in_words()}))

    @property
    def asked(self) -> set[str]:
        """The names of the columns in which a value was asked for."""
        return {condition.column.name for condition in self.conditions if not condition.negated}

    @property
    def version(self) -> str | None:
        """The one version that was asked for."""
        for condition in self.conditions:
            if not condition.negated and names_versions(condition.column.name):
                named = [value for value in condition.wanted if value]
                return named[0] if len(named) == 1 else None
        return None

    def but_for(self, condition: Condition) -> np.ndarray:
        """The rows that fail this condition and no other."""
        others = [other.met for other in self.conditions if other is not condition]
        return np.logical_and.reduce([~condition.met, *others])

    def narrowed(self, columns: dict[str, Values], where: dict[str, list[str]], *, unseen: bool = False) -> Selection:
        """The rows that also have a wanted value in every column. A name that ends in ! wants none of them.

        A value that no row has is an error, unless `unseen` allows it.
        """
        added = []
        warnings = list(self.warnings)
        for name, given in where.items():
            column = columns[name.removesuffix("!")]
            negated = name.endswith("!")
            spelled = {value: column.find(value) for value in given}
            for value in given:
                if spelled[value] is None and negated:
                    warnings += column.not_dropped(value, given)
                elif spelled[value] is None and not (value in ("", NO_VALUE) and len(given) > 1):
                    warnings.append(column.unseen(value, given, allowed=unseen))
            wanted = {value if held is None else held for value, held in spelled.items()}
            added.append(Condition(column, tuple(sorted(wanted)), negated))
        keep = np.logical_and.reduce([self.keep, *(condition.met for condition in added)])
        return Selection(keep, (*self.conditions, *added), tuple(added), warnings)


def choose_one(column: Column, cause: str) -> Ambiguous:
    """The error for rows of several series that cannot be read as one."""
    values = list(Values(column).tally())
    remedy = f"Choose one of {listing(map(quote, values))} with {option('where', {column.name: values[0]})}."
    return Ambiguous(f"{cause} {remedy}", "where", {value: {column.name: value} for value in values[:100]})
