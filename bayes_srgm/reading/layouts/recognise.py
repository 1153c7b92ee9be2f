"""Whether a table holds bug records, counts per period or failure times, and in which columns."""

from __future__ import annotations

import numpy as np

from bayes_srgm._spelling import column_as, option
from bayes_srgm.cells.text import key, listing, quote
from bayes_srgm.errors import Caution, Effect, Gravity, InputError
from bayes_srgm.reading.files.table import Table
from bayes_srgm.reading.layouts.bug_columns import bug_layout, tracker_of
from bayes_srgm.reading.layouts.cases import column_of_tests
from bayes_srgm.reading.layouts.count_columns import count_layout
from bayes_srgm.reading.layouts.evidence import MEASURED, TIMELIKE, ColumnClues
from bayes_srgm.reading.layouts.layout import Layout, column_for
from bayes_srgm.reading.layouts.second_readings import are_counts, bug_numbers, has_states
from bayes_srgm.reading.options import ACTIVITY, COUNT_ROLES, TIME_ROLES, WORK_ROLES, ReadingOptions
from bayes_srgm.reading.vocabulary import hints, is_effort

Roles = dict[str, list[int]]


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
                Caution(
                    "guessed-column",
                    "Each row is taken as one failure.",
                    remedy,
                    Gravity.GRAVE,
                    Effect.BESIDE_ANY,
                    brief="the rows may be periods and not failures",
                    option="columns",
                    choices={
                        "Counts": {"detected": columns.table.names[nameless[0]]},
                        "Each row is one failure": {"failure_time": columns.table.names[clocks[0]]},
                    },
                )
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
    further = layout.roles.keys() - {"found_at", "id", "version", "changed_at", "updated_at", "severity", "priority"}
    return not (numbered or further or "found" in columns.ideas(layout.roles["found_at"][0]))


def _doubt_dated_numbers(columns: ColumnClues, layout: Layout) -> None:
    """Dates beside numbers of unknown meaning may be a log of anything, or counts under names that are not known."""
    names = columns.table.names
    used = {i for found in layout.roles.values() for i in found}
    unknown = [i for i in columns.numeric if i not in used and not columns.counts_up(i)]
    speaks_of_bugs = layout.roles.keys() & {"severity", "priority"} or any(
        "faults" in columns.ideas(i) for i in columns.free if i not in unknown
    )
    if not unknown or speaks_of_bugs:
        return
    dates = names[layout.roles["found_at"][0]]
    layout.warnings.append(
        Caution(
            "guessed-column",
            "Each row is taken as one bug, although no column says so.",
            f"If a column such as {quote(names[unknown[0]])} counts the faults found, give {column_as('detected')}; "
            f"if each row is a bug, give {column_as('found_at', dates)}.",
            Gravity.GRAVE,
            Effect.BESIDE_ANY,
            brief="the rows may not be bugs",
            option="columns",
            choices={"Counts": {"detected": names[unknown[0]]}, "Each row is one bug": {"found_at": dates}},
        )
    )


def _unnamed_layout(columns: ColumnClues, options: ReadingOptions, given: Roles, work: Roles) -> Layout | None:
    """The layout of a table in which the user has named no column of counts or of failure times."""
    table = columns.table
    tallies = columns.tallies()
    if "id" not in given and (numbers := bug_numbers(columns, tallies, options.date_order)):
        given = given | {"id": numbers}
        columns = ColumnClues(table, given | work)
        tallies = []
    if given.get("detected") == []:
        tallies = []
    bugs = bug_layout(table, options, given, tallies=tallies)
    if bugs and ("found_at" in given or "detected" in given):
        return bugs
    if bugs and are_counts(columns, bugs, tallies, options.date_order):
        period = bugs.roles["found_at"]
        layout = count_layout(ColumnClues(table, given | work | {"period": period}), given | {"period": period})
        if layout:
            return layout
    if bugs and (given.get("id") or not _is_only_dates(columns, bugs, tallies)):
        return bugs
    if bugs is None and not tallies and not columns.times():
        _refuse_undated_bugs(columns)
    are_failures = (columns.having("gap") or columns.numbering) and not tallies
    counts = None if are_failures else count_layout(columns, given)
    if bugs and not counts:
        _doubt_dated_numbers(columns, bugs)
    return counts or bugs or _times(columns, given)


def _unused_effort(columns: ColumnClues, layout: Layout) -> list[int]:
    """A column without a role that is named as effort spent; by the period rather than as a running total."""
    names = columns.table.names
    used = {i for found in layout.roles.values() for i in found}
    spent = [i for i in columns.numeric if i not in used and is_effort(names[i]) and "plan" not in hints(names[i])]
    return sorted(spent, key=lambda i: "cumulative" in columns.ideas(i))[:1]


def _refuse_undated_bugs(columns: ColumnClues) -> None:
    """Refuse a list of bugs without report dates. Its ids and last changes would otherwise pass for counts by date."""
    table = columns.table
    tracker = tracker_of(table, dated=False)
    identified = table.named(["id", "key", "#", *tracker.roles["id"]])
    if not (tracker.name or (identified and has_states(columns))):
        return
    lacks = "no date column for when each was reported" if columns.dated else "no date column"
    wanted = f"the column {quote(tracker.report_date)}" if tracker.report_date else "the date of each report"
    remedy = f"Export it again with {wanted}, and with the fix dates if there are any."
    if columns.dated:
        remedy += f" If a column does hold that date, give {column_as('found_at')}."
    names = listing(map(quote, table.names), 12)
    raise InputError(f"{table.source} lists bugs, but has {lacks}: {names}. {remedy}")


ROLES_TO_NAME = (
    "found_at and fixed_at for bug records, detected and corrected for counts per period, or failure_time or gap for "
    "failure times."
)


def _unrecognised(table: Table) -> InputError:
    return InputError(
        f"Cannot tell what the columns of {table.source} mean: {listing(map(quote, table.names), 12)}. "
        f"Name them with {column_as('ROLE')}: {ROLES_TO_NAME}",
        option="columns",
    )


def recognise(table: Table, options: ReadingOptions) -> Layout:
    """The table's layout, with the roles in `options.columns` taken as given."""
    if not table.sample:
        raise table.empty()
    given = {
        role: column_for(table, role, name) if name else []
        for role, name in options.columns.items()
        if role not in WORK_ROLES
    }
    named = {role: options.columns.get(role) for role in WORK_ROLES}
    named |= {f"{ACTIVITY}{i}": name for i, name in enumerate(options.covariates)}
    work = {role: column_for(table, role, name) for role, name in named.items() if name and options.effort is None}
    if "effort" in work:
        tests = {role: column_of_tests(table, role, work["effort"][0], options.columns) for role in ("passed", "plan")}
        work |= {"passed": tests["passed"], "tests_planned": tests["plan"]}
    columns = ColumnClues(table, given | work)
    chosen = {role for role, found in given.items() if found}
    if chosen & set(COUNT_ROLES):
        layout = count_layout(columns, given)
    elif chosen & set(TIME_ROLES):
        layout = _times(columns, given)
    else:
        layout = _unnamed_layout(columns, options, given, work)
    if layout is None:
        table.refuse_unsaved(map(table.first_rows, range(len(table.names))))
        raise _unrecognised(table)
    if work and layout.kind != "counts":
        raise InputError(
            f"Effort belongs to periods, and {table.source} has a row for each fault. Give a second table of effort by "
            f"date with {option('effort', 'FILE')}; or if the rows are periods, give {column_as('detected')}.",
            option="effort",
        )
    if layout.kind == "counts" and not work and options.effort is None and "effort" not in options.columns:
        work = {"hours": _unused_effort(columns, layout)}
    layout.roles = {role: found for role, found in (layout.roles | work).items() if found}
    return layout
