"""The test cases planned, executed and passed, where a table's effort is counted in them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayes_srgm.reading.files.table import Table
from bayes_srgm.reading.vocabulary import hints, ideas, unit_of


def counts_tests(effort_name: str, columns: Mapping[str, str]) -> bool:
    """Whether the effort is a number of tests: by its name, or since the user names a column of those that passed."""
    return bool(columns.get("passed")) or ("executed" in hints(effort_name) and unit_of(effort_name) is None)


def column_of_tests(table: Table, role: str, effort: int, columns: Mapping[str, str]) -> list[int]:
    """The column of the tests in the `plan`, or of those `passed`: as the user names it, or the only one that fits."""
    if role in columns:
        return table.find(columns[role])[:1] if columns[role] else []
    if not counts_tests(table.names[effort], columns):
        return []

    def fits(name: str) -> bool:
        about_else = hints(name) & ({"plan", "passed", "share"} - {role}) or ideas(name) & {"faults", "found", "fixed"}
        return role in hints(name) and not about_else and unit_of(name) is None

    fitting = [i for i, name in enumerate(table.names) if i != effort and fits(name) and table.content(i) == "number"]
    return fitting if len(fitting) == 1 else []


def planned_in_all(executed: np.ndarray, planned_so_far: np.ndarray, planned: float) -> float | None:
    """The size of the campaign, from a column that adds up to `planned`. It may be filled in only for the future."""
    total = planned if planned_so_far.any() else executed.sum() + planned
    return float(total) if planned else None
