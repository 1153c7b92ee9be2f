"""What a table was recognised as."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from bayes_srgm._spelling import Ambiguous, column_as
from bayes_srgm.cells.text import listing, quote
from bayes_srgm.errors import Caution, Effect, Gravity, InputError
from bayes_srgm.reading.files.table import Table
from bayes_srgm.reading.options import ACTIVITY
from bayes_srgm.reading.vocabulary import Tracker

OPEN_UNCOUNTED = "open faults may be uncounted"  # completes "No verdict yet:"
MEANINGS = {
    "found_at": "when each bug was found",
    "fixed_at": "when each bug was fixed",
    "detected": "the count of faults found",
    "corrected": "the count of faults fixed",
    "period": "the end of each period",
    "failure_time": "the time of each failure",
}


@dataclass
class Layout:
    """The kind of history, and the positions of the columns in each role.

    Beside the roles that users can name there are, in records, `labels`, `version`, `priority` (a
    second rating), `updated_at` (a second last change) and those in `outcomes.STATES` and
    `outcomes.FLAGS`; in counts, `period` (ends, lengths or labels, as its values will show), `label` (a row's name),
    `check` (running totals) and `backlog` (open faults, only to compare with), `hours`
    (effort that is not used), `tests_planned`; `number`, which numbers failures or
    intervals; `flag`, which says whether a failure came at a row's time; and `part`, which tells several series apart.
    `guessed` holds the roles whose columns rest on weak evidence.
    """

    kind: Literal["counts", "times", "records"]
    roles: dict[str, list[int]]
    tracker: Tracker | None = None
    warnings: list[Caution] = field(default_factory=list)
    guessed: set[str] = field(default_factory=set)

    def guess(self, name: str, role: str, gravity: Gravity = Gravity.CAUTION) -> None:
        """Warn of a column whose name did not show its role."""
        self.guessed.add(role)
        self.warnings.append(
            Caution(
                "guessed-column",
                f"The column {quote(name)} is taken as {MEANINGS[role]}, which is a guess.",
                f"Confirm or change that with {naming(role)}.",
                gravity,
                Effect.BESIDE_ANY,
                brief=f"the meaning of the column {quote(name)} is a guess",
                option="columns",
                choices={"That is right": {_nameable(role): name}},
            )
        )

    def unused_fixes(self, name: str, role: str, gravity: Gravity = Gravity.GRAVE) -> None:
        self.warnings.append(
            Caution(
                "unused-fixes",
                f"The column {quote(name)} looks like fixes but is not used, so no fault counts as open.",
                f"If it holds {MEANINGS[role]}, give {column_as(role, name)}; if not, give {column_as(role, '')}.",
                gravity,
                brief=OPEN_UNCOUNTED,
                option="columns",
                choices={f"It holds {MEANINGS[role]}": {role: name}, "It does not": {role: ""}},
            )
        )


def _nameable(role: str) -> str:
    return "period_end" if role == "period" else role


def naming(role: str) -> str:
    """The option with which a user names the column in a role."""
    return column_as(_nameable(role))


def column_for(table: Table, role: str, name: str) -> list[int]:
    """The column that a user names for a role. If there is none, the error offers those that there are."""
    try:
        return table.find(name)[:1]
    except InputError as error:
        if role.startswith(ACTIVITY):
            raise InputError(str(error), option="covariates", choices={each: [each] for each in table.names}) from None
        raise InputError(str(error), option="columns", choices={each: {role: each} for each in table.names}) from None


def only(table: Table, candidates: list[int], role: str) -> list[int]:
    """The candidates for a role, of which there may be one at most."""
    if len(candidates) > 1:
        names = [table.names[i] for i in candidates]
        cause = f"{table.source} has several columns that could be {role}: {listing(map(quote, names))}."
        raise Ambiguous(f"{cause} Give {column_as(role)}.", "columns", {name: {role: name} for name in names})
    return candidates
