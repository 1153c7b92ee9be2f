"""Bugs by name: those in the way, those that were waived, and the table by severity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayes_srgm.decisions.decision import Decision
from bayes_srgm.decisions.figures import Bug
from bayes_srgm.history.history import History
from bayes_srgm.report import words

MOST_NAMED = 3  # in one line of the short answer


def age(history: History, bug: Bug) -> str:
    if history.start is None:
        return words.span(history, bug.age)
    return "today" if bug.age < 1 else words.amount(int(bug.age), "day")


def named(history: History, bugs: Sequence[Bug], most: int = MOST_NAMED) -> str:
    """`PAY-242 (today), PAY-198 (15 days) and 4 more`, or nothing if the bugs have no ids."""
    shown = [f"{bug.id} ({age(history, bug)})" for bug in bugs if bug.id][:most]
    rest = len(bugs) - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if shown and rest else "")


def shelved(decision: Decision) -> list[str]:
    """The ids of the bugs in the way that were closed without a fix."""
    records = decision.history.records
    if records is None or records.ids is None:
        return []
    in_the_way = {bug.id for criterion in decision.criteria for bug in criterion.blocking if bug.id}
    return [bug for bug in records.ids[records.is_stuck].tolist() if bug in in_the_way]


def waivers(decision: Decision) -> list[str]:
    """A line that names every waiver, if there is one."""
    names = []
    for bug in decision.waived:
        about = ": ".join(filter(None, [bug.severity, bug.reason]))
        names.append(f"{bug.id} ({about})" if about else bug.id)
    return [f"Waived, and still in the product: {words.joined(names)}."] if names else []


def open_table(decision: Decision) -> pd.DataFrame:
    """The open bugs as text, most serious first. It is empty if the file does not name them."""
    rows = [
        {"Bug": bug.id, "Severity": bug.severity, "Age": age(decision.history, bug)}
        for bug in decision.open_bugs
        if bug.id
    ]
    return words.filled(rows)


def severity_table(decision: Decision) -> pd.DataFrame:
    return words.filled(
        {
            "Severity": row.severity or "(none)",
            "Found": f"{row.found:,}",
            "Open": "" if row.open is None else f"{row.open:,}",
            "Expected to escape": "" if row.escapes is None else words.ranged(row.escapes),
        }
        for row in decision.severities
    )


def _bug_facts(history: History, bug: Bug) -> dict[str, Any]:
    days = None if history.start is None else round(bug.age, 2)
    return {"id": bug.id or None, "severity": bug.severity or None, "age_days": days}


def facts(decision: Decision) -> dict[str, Any]:
    history = decision.history
    return {
        "open_bugs": [_bug_facts(history, bug) for bug in decision.open_bugs],
        "waived": [_bug_facts(history, bug) | {"reason": bug.reason or None} for bug in decision.waived],
        "severities": [
            {
                "severity": row.severity or None,
                "found": row.found,
                "open": row.open,
                "escapes": row.escapes and row.escapes.whole(),
            }
            for row in decision.severities
        ],
    }
