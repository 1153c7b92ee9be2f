"""The rows that a criterion selects by severity, taken from a history's own records, as a saved fit has them."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayes_srgm.cells.text import key, quote
from bayes_srgm.errors import Caution, Effect, InputError, unknown
from bayes_srgm.history.history import History
from bayes_srgm.history.selection import only

Where = Mapping[str, Sequence[str]]
NEARLY = 0.8  # the likeness of two spellings at which one is taken for a slip


def is_by_severity(history: History, where: Where) -> bool:
    records = history.records
    if records is None or records.severities is None:
        return False
    return all(key(column.removesuffix("!")) in (key(records.severity_name), "severity") for column in where)


def of_severity(history: History, where: Where) -> History:
    records = history.records
    if records is None or records.severities is None or not is_by_severity(history, where):
        kept = "" if records is None or records.severities is None else f" but by {records.severity_name or 'severity'}"
        raise InputError(f"A saved fit has no rows for the criteria to select{kept}. Give the file of the history.")
    name = records.severity_name or "severity"
    held = {key(severity): severity for severity in records.ranked_severities}
    chosen = np.ones(len(records.severities), bool)
    conditions, warnings = [], []
    for column, values in where.items():
        negated = column.endswith("!")
        wanted = sorted(held.get(key(value), value) for value in values)
        chosen &= np.isin(records.severities, wanted) != negated
        conditions.append(f"{name} {'!=' if negated else '='} {' or '.join(wanted)}")
        warnings += [_unseen(value, name, held) for value in values if key(value) not in held and not negated]
    selection = ", ".join(filter(None, [history.selection, *conditions]))
    return replace(only(history, chosen), selection=selection, warnings=(*history.warnings, *warnings))


def _unseen(value: str, name: str, held: Mapping[str, str]) -> Caution:
    """A team may truly have no blockers. But a value that looks like one that it has is refused."""
    contained = [severity for severity in held if severity and key(value) in severity]
    if contained or difflib.get_close_matches(key(value), held, cutoff=NEARLY):
        raise unknown(name, value, held.values())
    cause = f"No bug has {quote(value)} as its {name}."
    return Caution("unseen-value", cause, "Check that this is the tracker's word for it.", effect=Effect.BESIDE_A_PASS)
