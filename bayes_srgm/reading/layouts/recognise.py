"""Whether a table holds bug records, counts per period or failure times, and in which columns."""

from __future__ import annotations

import numpy as np

from bayes_srgm._spelling import column_as, option
from bayes_srgm.cells.text import key, listing, quote
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.reading.files.table import Table
from bayes_srgm.reading.layouts.bug_columns import bug_layout
from bayes_srgm.reading.layouts.count_columns import count_layout
from bayes_srgm.reading.layouts.evidence import MEASURED, TIMELIKE, ColumnClues
from bayes_srgm.reading.layouts.layout import Layout
from bayes_srgm.reading.options import ACTIVITY, COUNT_ROLES, TIME_ROLES, WORK_ROLES, ReadingOptions


def _times(columns: ColumnClues, given: dict[str, list[int]]) -> Layout | None:
    numbers = [i for i in columns.having("index", "faults") if columns.counts_up(i)][:1]
    numbers = columns.numbering.get("number", numbers)
    times = [i for i in columns.times() if i not in numbers and not columns.ideas(i) & {"fixed", "aside"}]
    gaps = [i for i in times if columns.ideas(i) & {"gap", "length", "period"} and not columns.counts_up(i)]
    clocks = [i for i in times if i not in gaps and (columns.ideas(i) & MEASURED or not columns.counts_up(i))]
    roles = given
    layout = Layout("times", {})
    if not any(given.get(role) for role in TIME_ROLES):
        clocks.sort(key=lambda i: (not columns.rises(i), len(key(columns.table.names[i])) > 2))
        if not clocks and not gaps and (clocks := columns.numbering.get("failure_time", [])):
            layout.guess(columns.table.names[clocks[0]], "failure_time")
        roles = {"failure_time": clocks[:1], "gap": gaps[:1]} | given
        if not roles["failure_time"] + roles["gap"]:
            return None
        nameless = [i for i in columns.numeric if not columns.ideas(i) and not columns.counts_up(i)]
        if nameless and not gaps and not numbers:  # perhaps periods, with counts of unknown name
            if columns.is_even(clocks[0]):
                return None
            name = quote(columns.table.names[nameless[0]])
            remedy = (
                f"If a column such as {name} counts the faults found, give {column_as('detected')}; "
                f"if none does, give {column_as('failure_time', columns.table.names[clocks[0]])}."
            )
            layout.warnings.append(
                Caution("guessed-column", "Each row is taken as one failure.", remedy, Gravity.GRAVE)
            )
    fixes = [i for i in columns.having("fixed") if columns.ideas(i) & TIMELIKE | columns.ideas(i) & {"when"}]
    if (fixes or "fixed_at" in given) and roles.get("failure_time"):
        roles = {"fixed_at": fixes[:1]} | roles
    layout.roles = roles | {"number": numbers, "flag": columns.flag(typed=False)}
    layout.roles["part"] = columns.numbering.get("part") or _restarting(columns, roles.get("failure_time") or numbers)
    return layout


def _restarting(columns: ColumnClues, rising: list[int]) -> list[int]:
    """A column whose value changes wherever another, which should rise, falls back."""
    falls = np.flatnonzero(np.diff(columns.numbers(rising[0])) < 0).tolist() if rising else []
    cells = {i: columns.table.first_rows(i).cells for i in columns.parts}
    return [i for i, names in cells.items() if falls and all(names[row] != names[row + 1] for row in falls)][:1]


def _is_only_dates(columns: ColumnClues, layout: Layout, tallies: list[int]) -> bool:
    """Whether nothing but a column of dates suggests a list of bugs, so that counts are the likelier reading."""
    numbered = any("faults" in columns.ideas(i) and i not in tallies for i in layout.roles.get("id", ()))
    further = layout.roles.keys() - {"found_at", "id", "version", "changed_at"}
    return not (numbered or further or "found" in columns.ideas(layout.roles["found_at"][0]))


def recognise(table: Table, options: ReadingOptions) -> Layout:
    """The table's layout, with the roles in `options.columns` taken as given."""
    if not table.sample:
        raise table.empty()
    given = {
        role: table.find(name)[:1] if name else [] for role, name in options.columns.items() if role not in WORK_ROLES
    }
    named = {role: options.columns.get(role) for role in WORK_ROLES}
    named |= {f"{ACTIVITY}{i}": name for i, name in enumerate(options.covariates)}
    work = {role: table.find(name)[:1] for role, name in named.items() if name and options.effort is None}
    columns = ColumnClues(table, given | work)
    chosen = {role for role, found in given.items() if found}
    if chosen & set(COUNT_ROLES):
        layout = count_layout(columns, given)
    elif chosen & set(TIME_ROLES):
        layout = _times(columns, given)
    else:
        tallies = columns.tallies()
        layout = bug_layout(table, options, given, tallies=tallies)
        if layout is None or ("found_at" not in given and _is_only_dates(columns, layout, tallies)):
            counts = (
                None if (columns.having("gap") or columns.numbering) and not tallies else count_layout(columns, given)
            )
            layout = counts or layout or _times(columns, given)
    if layout is None:
        table.refuse_unsaved(map(table.first_rows, range(len(table.names))))
        raise InputError(
            f"Cannot tell what the columns of {table.source} mean: {listing(map(quote, table.names), 12)}. "
            f"Name them with {column_as('ROLE')}: found_at and fixed_at for bug records, detected and corrected for "
            "counts per period, or failure_time or gap for failure times."
        )
    if work and layout.kind != "counts":
        raise InputError(
            f"Effort belongs to periods, and {table.source} has a row for each fault. Give a second table of effort by "
            f"date with {option('effort', 'FILE')}; or if the rows are periods, give {column_as('detected')}."
        )
    layout.roles = {role: found for role, found in (layout.roles | work).items() if found}
    return layout
