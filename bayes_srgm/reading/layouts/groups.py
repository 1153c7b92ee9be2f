"""One history for each value of a column, all on one time axis."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.cells.text import counted, quote
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.history.history import History
from bayes_srgm.history.timeline import Events
from bayes_srgm.reading.layouts.counts import read_counts
from bayes_srgm.reading.layouts.reader import Reader
from bayes_srgm.reading.layouts.records import Records
from bayes_srgm.reading.layouts.sheet import doubting_quiet
from bayes_srgm.reading.layouts.times import Failures
from bayes_srgm.reading.vocabulary import names_versions

A = TypeVar("A")
B = TypeVar("B")
Histories = dict[str, History | InputError]


def _each(step: Callable[[A], B], groups: Mapping[str, A | InputError]) -> dict[str, B | InputError]:
    """The step applied to every group that is still good. A group that it refuses holds the error."""
    results: dict[str, B | InputError] = {}
    for name, value in groups.items():
        try:
            results[name] = value if isinstance(value, InputError) else step(value)
        except InputError as error:
            results[name] = error.with_traceback(None)
    return results


def _of_records(reader: Reader, members: dict[str, np.ndarray]) -> Histories:
    records = Records(reader.bugs, reader.whole)
    bugs = {name: np.unique(records.originals[rows]) for name, rows in members.items()}
    memberships = np.bincount(np.concatenate(list(bugs.values())), minlength=len(reader.sheet))

    def history(rows: np.ndarray) -> History:
        found = records.reading(rows).history
        shared = int((records.inside(rows) & (memberships[rows] > 1)).sum())
        if not shared:
            return found
        cause = f"It shares {counted(shared, 'bug')} with other groups; a sum over the groups counts those again."
        note = Caution("shared-bugs", cause, gravity=Gravity.NOTE)
        return replace(found, notes=(*found.notes, note))

    return _each(history, bugs)


def _of_times(reader: Reader, members: dict[str, np.ndarray]) -> Histories:
    failures = _each(lambda rows: Failures(reader.sheet, rows), members)
    good = [each for each in failures.values() if isinstance(each, Failures)]
    if not good:
        return {name: error for name, error in failures.items() if isinstance(error, InputError)}
    every = Events(np.concatenate([each.events.found for each in good]), None, dated=False)
    axis = good[0].axis(every, max(max(each.last, each.events.last) for each in good))
    return _each(lambda each: each.reading(axis, reader.whole, {}).history, failures)


def _of_counts(reader: Reader, members: dict[str, np.ndarray]) -> Histories:
    histories = _each(lambda rows: read_counts(reader.sheet, rows, reader.whole, {}).history, members)
    good = {name: each for name, each in histories.items() if isinstance(each, History)}
    longest = max(good, key=lambda name: len(good[name].edges), default="")

    def aligned(history: History) -> History:
        if history.start != good[longest].start or not np.array_equal(history.edges, good[longest].edges):
            raise InputError(
                f"Its periods differ from those of {quote(longest)}. Give every group a row for each period, "
                f"with 0 where nothing happened, or read this one alone with {option('where')}."
            )
        return history

    return _each(aligned, histories)


class Groups(Histories):
    """The history of each value of the column `by`, or its error. It is copied and pickled as a plain dict."""

    def __init__(self, reader: Reader, by: str) -> None:
        self._reader = reader
        self._by = by
        reader.rows(reader.whole)
        split = {"records": _of_records, "counts": _of_counts, "times": _of_times}[reader.sheet.layout.kind]
        groups = split(reader, reader.values[by].grouped(reader.whole.keep))
        super().__init__(
            {n: each if isinstance(each, InputError) else self._named(each, n) for n, each in groups.items()}
        )
        self._made = dict(self)

    def _named(self, history: History, name: str) -> History:
        if names_versions(self._reader.values[self._by].name) and not history.milestones:
            history = self._reader.sheet.with_release(history, name)
        return replace(doubting_quiet(history), name=name)

    @property
    def intact(self) -> bool:
        """Whether it still holds exactly what was read."""
        return self.keys() == self._made.keys() and all(self[name] is each for name, each in self._made.items())

    def together(self, names: Sequence[str], without: Sequence[str] = ()) -> History:
        """What `read` gives for the rows that are in one of these groups and in none of those."""
        reader = self._reader
        selection = reader.whole.narrowed(reader.values, {self._by: list(names), f"{self._by}!": list(without)})
        return reader.reading(replace(selection, latest=reader.whole.latest)).history  # the other rows are other groups

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
