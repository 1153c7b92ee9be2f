"""Each bug's severity, from a column of its own or from its labels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayes_srgm.cells.column import Column, factorize
from bayes_srgm.cells.text import is_blank
from bayes_srgm.reading.layouts.selection import split
from bayes_srgm.reading.vocabulary.likeness import by_seriousness, is_severity_label

LONGEST = 100  # characters that are kept


@dataclass(frozen=True)
class Severities:
    """The column's name, each row's severity or "", and those that can be ranked with the most serious first."""

    name: str
    by_row: np.ndarray
    order: tuple[str, ...]


def _stated(cell: str) -> str:
    return "" if is_blank(cell) else " ".join(cell.split())[:LONGEST]


def _labelled(cell: str) -> str:
    """The most serious of the labels that give a severity."""
    labels = [label[:LONGEST] for label in split(cell) if is_severity_label(label)]
    return next(iter(by_seriousness(labels) or labels), "")


def severities_of(columns: dict[str, Column]) -> Severities | None:
    """From the column of severities or from the labels, whichever has one for more rows; None if no row has one."""
    found = []
    for role, severity_in in (("severity", _stated), ("labels", _labelled)):
        if role in columns:
            codes, cells = factorize(columns[role].cells)
            values = [severity_in(cell) for cell in cells]
            found.append(
                Severities(columns[role].name, np.array(values, str)[codes], by_seriousness(set(values) - {""}))
            )
    best = max(found, key=lambda each: np.count_nonzero(each.by_row), default=None)
    return best if best and np.count_nonzero(best.by_row) else None
