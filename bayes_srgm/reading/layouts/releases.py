"""A version's milestones, from the release dates that its tracker knows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from bayes_srgm._spelling import option
from bayes_srgm.cells.text import counted, quote
from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History

_NUMBERED = re.compile(r"(?P<product>\D*?)v?(?P<number>[0-9]+(?:\.[0-9]+)*)", re.IGNORECASE)


def _follows(other: str, version: str) -> bool:
    """Whether users of `version` could move on to `other`: a patch of an older line, or another product, is no step."""
    ours = _NUMBERED.match(version)
    theirs = _NUMBERED.match(other)
    if ours is None or theirs is None:
        return ours is None and theirs is None  # names without numbers are in the order of their dates
    numbers = [[int(part) for part in match["number"].split(".")] for match in (ours, theirs)]
    return ours["product"].casefold() == theirs["product"].casefold() and numbers[1] > numbers[0]


def with_release(history: History, version: str | None, releases: Mapping[str, date]) -> History:
    """The history with the release date of its version and those of its successors, if `releases` has the first."""
    if version is None or version not in releases:
        return history
    released = releases[version]
    successors = sorted({day for other, day in releases.items() if day > released and _follows(other, version)})
    note = f"The tracker dates the release of {quote(version)} {released}"
    try:
        history = history.with_milestones(released=released, successors=successors)
    except InputError:
        note += f", which does not fit the history and is not used; give {option('released')}"
    else:
        if successors:
            note += f", and has {counted(len(successors), 'later release')}"
    return replace(history, notes=(*history.notes, f"{note}."))
