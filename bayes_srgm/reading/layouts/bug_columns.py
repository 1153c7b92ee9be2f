"""The columns of a table with one bug a row."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_srgm._spelling import column_as
from bayes_srgm.cells.column import Column
from bayes_srgm.cells.dates import are_dates, looks_like_stamp, parse_dates
from bayes_srgm.cells.numbers import rough_number
from bayes_srgm.cells.text import is_blank, key, quote
from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.reading import vocabulary
from bayes_srgm.reading.files.table import GLANCE_ROWS, LONGEST_STATE, VOTING_ROWS, Table
from bayes_srgm.reading.layouts.layout import Layout, only
from bayes_srgm.reading.layouts.outcomes import STATES, Rules
from bayes_srgm.reading.options import ReadingOptions
from bayes_srgm.reading.vocabulary import Tracker, hints, ideas, strange_words
from bayes_srgm.trackers.address import TITLES

DATELIKE = frozenset({"found", "fixed", "when", "day", "week", "month", "start", "end", "period"})
_SIDES = frozenset({"found", "fixed", "aside"})
_PLANNED = ("milestone", "targetversion")
_WEEK_OR_QUARTER = re.compile(r"[WQ][a-z]*\.? ?[0-9]")
_SEVERAL = ("fixed_at", "resolution", "labels", "version")  # roles in which a further column can add something

# Judgements from the layouts of real files; none was fitted or scored.
_TRACKER_CLUES = 4  # a tracker's names and marks; any list of bugs may share fewer
_KNOWN_SHARE = 0.6  # a column with more known states or types than this holds them, whatever its name
_FIXED_SHARE = 0.2  # failing that, one in which this many say "fixed" does
_SLIPS = 0.2  # the share of bugs whose state and fix date may disagree in a list that people keep


def holds_dates(table: Table, index: int) -> bool:
    """Dates, or numbers that stand for dates in a column that is not named for an amount of time."""
    meant = ideas(table.names[index])
    if table.content(index) != "number":
        values = table.values(index)[:GLANCE_ROWS]
        if table.content(index) != "date" or "when" in meant:
            return table.content(index) == "date"
        if "build" in hints(table.names[index]):
            return not re.fullmatch(r"\D?\d+\.\d\d?\.\d\d?", values[0]) and are_dates(values)
        return bool(meant & (DATELIKE | _SIDES) or _WEEK_OR_QUARTER.search(values[0])) or are_dates(values)
    named = meant & DATELIKE or "changed" in hints(table.names[index])
    elapsed = meant & {"second", "millisecond", "minute", "hour", "gap", "cumulative"}
    return bool(named and not elapsed) and all(map(looks_like_stamp, table.values(index)))


def tracker_of(table: Table, *, dated: bool = True) -> Tracker:
    """The tracker whose names the table has. If it is to be `dated`, the report date must be among them."""
    *named, other = vocabulary.trackers()
    if table.snapshot:
        return next((tracker for tracker in named if tracker.name == TITLES.get(table.snapshot.tracker)), other)

    def evidence(tracker: Tracker) -> int:
        marks = len({table.names[i] for i in table.named(tracker.marks)})
        fits = marks and (table.named(tracker.roles["found_at"]) or not dated)
        return sum(bool(table.named(names)) for names in tracker.roles.values()) + marks if fits else 0

    best = max(named, key=evidence)
    return best if evidence(best) >= _TRACKER_CLUES else other


def _by_name(table: Table, tracker: Tracker) -> dict[str, list[int]]:
    """The columns whose names fit each role: by the tracker's own names, or failing that by any other's."""
    shared: dict[str, list[str]] = {}
    for each in vocabulary.trackers():
        for role, names in each.roles.items():
            shared.setdefault(role, []).extend([] if role in each.private else names)
    native = tracker.roles if tracker.name else {}
    return {role: table.named(native.get(role, [])) or table.named(names) for role, names in shared.items()}


def _by_values(
    table: Table, free: list[int], meaning: Callable[[str], object], share: float = _KNOWN_SHARE
) -> list[int]:
    """Columns of unknown name that hold more than this share of known values."""
    known = {
        i: [len(value) < LONGEST_STATE and bool(meaning(value)) for value in table.values(i)[:VOTING_ROWS]]
        for i in free
    }
    return [i for i, hits in known.items() if hits and sum(hits) > share * len(hits)]


def _answers(table: Table, free: list[int]) -> dict[str, list[int]]:
    """Columns of yes and no, such as "Fixed?" and is_open."""
    roles: dict[str, list[int]] = {}
    for i in free:
        name = table.names[i]
        values = table.values(i)
        plain = values and not strange_words(name) and not ideas(name) & {"index", "count"}
        if plain and all(key(each) in vocabulary.meanings("answers") for each in values):
            role = "is_open" if "open" in hints(name) else "is_fixed" if ideas(name) & _SIDES == {"fixed"} else ""
            roles |= {role: [i]} if role else {}
    return roles


def _states_and_type(table: Table, layout: Layout, given: dict[str, list[int]], free: list[int]) -> None:
    """Fill the roles that no name gave away, from the values of the columns that are still free."""
    roles = layout.roles
    rules = Rules({}, set(), None)
    texts = [i for i in free if table.content(i) == "text"]
    named = bool(layout.tracker and layout.tracker.name)
    if not (named and (roles["status"] or roles["resolution"])):
        columns = sorted(_by_values(table, texts, rules.meaning), key=lambda i: "state" not in hints(table.names[i]))
        columns += [i for i in texts if i not in columns and not roles["status"] + columns and _is_status(table, i)]
        if not columns and not any(map(roles.get, ("fixed_at", *STATES))):  # Fixed, With Bob, With the vendor
            columns = _by_values(table, texts, lambda value: rules.meaning(value) == "fixed", _FIXED_SHARE)[:1]
        for role in ("status", "resolution"):
            if not roles[role] and role not in given and columns:
                roles[role] = [columns.pop(0)]
                if role == "status" and "state" not in hints(table.names[roles[role][0]]):
                    _doubt_status(table, layout)
    if "type" not in given and not named:
        typed = _by_values(table, texts, lambda value: vocabulary.meanings("types").get(key(value)))
        bugs = [i for i in roles["type"][:1] + typed if "bug" in map(rules.kind, set(table.values(i)))]
        roles["type"] = bugs or roles["type"] or typed


def _doubt_status(table: Table, layout: Layout) -> None:
    """A card stays in its section when it is ticked off, so a board's column gives way to the fix dates."""
    status = layout.roles["status"]
    fixed = layout.roles["fixed_at"]
    name = table.names[status[0]]
    if not (
        fixed and table.values(fixed[0]) and "board" in hints(name) and _disagreements(table, fixed[0], status).any()
    ):
        layout.guessed.add("status")
        return
    layout.roles["status"] = []
    layout.warnings.append(
        Caution(
            "guessed-column",
            f"{quote(table.names[fixed[0]])} decides which bugs are fixed, although {quote(name)} disagrees for some.",
            f"To go by that instead, give {column_as('status', name)}; {column_as('status', '')} confirms the dates.",
            effect=Effect.BESIDE_A_PASS,
            option="columns",
            choices={"Go by the fix dates": {"status": ""}, f"Go by {name}": {"status": name}},
        )
    )


def _is_status(table: Table, index: int) -> bool:
    """Named as Bug Status or Current State are, and not for the state of something else."""
    name = table.names[index]
    others = {word for word in strange_words(name) if "state" not in hints(word)}
    return "state" in hints(name) and others <= {"current", "issue", "ticket", "workflow"}


def _disagreements(table: Table, index: int, status: list[int]) -> np.ndarray:
    """For each bug of known state, whether a column is empty though it is fixed, or filled though it is open."""
    if not status:
        return np.zeros(0, bool)
    states = table.first_rows(status[0]).map(Rules({}, set(), None).meaning, object)
    known = (states == "fixed") | (states == "open")
    return (table.first_rows(index).map(is_blank) == (states == "fixed"))[known]


def _agrees(table: Table, index: int, status: list[int]) -> bool | None:
    """Whether a column is filled for the fixed bugs and not for the open; None if their states are not known."""
    wrong = _disagreements(table, index, status)
    return bool(wrong.mean() <= _SLIPS) if len(wrong) else None


def _unused_fixes(table: Table, layout: Layout, free: list[int]) -> None:
    """Warn of a column that speaks of fixes in a table that has neither fix dates nor states."""
    table.refuse_unsaved(table.first_rows(i) for i in free if _about_fixes(table.names[i]))
    for i in free:
        if _about_fixes(table.names[i]) and table.values(i):
            spent = table.content(i) == "number" and len(table.values(i)) == len(table.first_rows(i).cells)
            layout.unused_fixes(table.names[i], "fixed_at", Gravity.NOTE if spent else Gravity.GRAVE)
            return


def _about_fixes(header: str) -> bool:
    return "fixed" in ideas(header) and "plan" not in hints(header)


def _earliest(table: Table, dated: list[int], options: ReadingOptions) -> list[int]:
    """The column that is always filled and whose dates come first."""
    full = [i for i in dated if len(table.values(i)) == max(len(table.values(j)) for j in dated)]
    if len(full) < 2:
        return full
    parsed, _ = parse_dates([Column(table.names[i], table.values(i)) for i in full], options.date_order)
    return [i for i, days in zip(full, parsed, strict=True) if not any(np.any(days > other) for other in parsed)][:1]


def _moments(table: Table, named: list[int], idea: str, role: str, dated: list[int]) -> list[int]:
    """The columns that say when bugs were found, or fixed, by their names."""
    exact = [i for i in named if i in dated or (idea == "fixed" and table.content(i) == "empty")]
    loose = [i for i in dated if ideas(table.names[i]) & _SIDES == {idea}]
    return exact if set(exact) & set(dated) else only(table, loose, role) or exact


def _numeric(table: Table, named: list[int], idea: str, identified: bool) -> list[int]:
    """A column of times that are not dates, or of dates too broken to look like any. It could hold counts instead."""
    for i in dict.fromkeys([*named, *range(len(table.names))]):
        meant = ideas(table.names[i])
        timely = "when" in meant or (vocabulary.unit_of(table.names[i]) and not meant & {"each", "faults"})
        timed = idea in meant and timely and not meant & {"aside", "cumulative", "gap", "length"}
        first = table.values(i)[:GLANCE_ROWS]
        fractional = sum(rough_number(value) % 1 > 0 for value in first) > len(first) / 2
        digits = any(character.isdigit() for value in table.values(i) for character in value)
        if (timed or (i in named and (identified or fractional))) and (digits or idea == "found"):
            return [i]
    return []


def _versions(table: Table) -> list[int]:
    """The columns that say in which version a bug was found. A milestone says only when it is to be fixed."""
    found = table.named([name for name in ("version", *vocabulary.aliases("version")) if name not in _PLANNED])
    return [i for i in found if table.names[i] == table.names[found[0]]]


def _ratings(table: Table, given: dict[str, list[int]]) -> dict[str, list[int]]:
    """The column of severities, or of priorities if far more bugs have one; and the other of the two."""
    named = [i for i in table.named(["severity", *vocabulary.aliases("severity")]) if table.values(i)]
    most = max((len(table.values(i)) for i in named), default=0)
    severity = given.get("severity", [i for i in named if 2 * len(table.values(i)) > most][:1])
    return {"severity": severity, "priority": [i for i in named if i not in severity]}


def _guess_fixes(table: Table, layout: Layout, spare: list[int]) -> None:
    """Take a column of dates whose name says nothing for the fixes, unless the states speak against it."""
    agreement = {i: _agrees(table, i, layout.roles["status"]) for i in spare}
    spare = [i for i in spare if agreement[i] is not False]
    gappy = [i for i in spare if len(table.values(i)) < len(table.values(layout.roles["found_at"][0]))]
    for i in only(table, gappy or spare, "fixed_at"):
        layout.roles["fixed_at"] = [i]
        layout.guess(table.names[i], "fixed_at", Gravity.CAUTION if agreement[i] else Gravity.GRAVE)


@dataclass(frozen=True)
class _Candidates:
    """The columns without a `given` role: all of them, those with dates, and those that each role's names fit."""

    table: Table
    given: dict[str, list[int]]
    free: list[int]
    dated: list[int]
    named: dict[str, list[int]]

    @classmethod
    def of(cls, table: Table, tracker: Tracker, given: dict[str, list[int]]) -> _Candidates:
        taken = {i for columns in given.values() for i in columns}
        passed = taken | {i for i, name in enumerate(table.names) if "plan" in hints(name)}
        named = {role: [i for i in found if i not in passed] for role, found in _by_name(table, tracker).items()}
        free = [i for i in range(len(table.names)) if i not in taken]
        return cls(table, given, free, [i for i in free if holds_dates(table, i)], named)

    def unused(self, roles: dict[str, list[int]]) -> list[int]:
        return [i for i in self.free if not any(i in columns for columns in roles.values())]


def _report_times(
    columns: _Candidates, roles: dict[str, list[int]], found: list[int], tallies: list[int]
) -> list[int] | None:
    """The column that says when each bug was found, which may be of plain times; None if the rows are periods."""
    table = columns.table
    names = table.names
    ids = [i for i in roles["id"] if ideas(names[i]) != {"index"} or key(names[i]) == "id"]
    identified = bool(ids or roles["status"] or roles["resolution"])
    periodic = any(vocabulary.unit_of(names[i]) for i in columns.free if not ideas(names[i]) & {"found", "fixed"})
    numbered = any("faults" in ideas(names[i]) and table.content(i) != "empty" and i not in tallies for i in ids)
    incidental = all(strange_words(names[i]) and "faults" not in ideas(names[i]) for i in tallies)
    has_counts = tallies and not (numbered and not periodic) and not (incidental and (identified or found))
    plainly_bugs = found and (identified or set(roles["fixed_at"]) & set(columns.dated))
    if not has_counts or "found_at" in columns.given or plainly_bugs:
        return found or _numeric(table, columns.named["found_at"], "found", identified and not periodic)
    if periodic or columns.dated:
        return None
    return _numeric(table, columns.named["found_at"], "found", identified) or None


def _answers_and_plain_fixes(columns: _Candidates, roles: dict[str, list[int]], found: list[int]) -> None:
    """Fill the roles of yes and no, and that of the fixes if only a column of plain times could hold them."""
    table = columns.table
    answers = _answers(table, [i for i in columns.free if i not in found and i not in columns.dated])
    if not columns.dated:  # beside plain times, 0 and 1 are times too
        answers = {role: at for role, at in answers.items() if table.content(at[0]) == "text"}
    if not roles["fixed_at"] and "fixed_at" not in columns.given:
        fixed = [i for i in _numeric(table, columns.named["fixed_at"], "fixed", True) if i not in found]
        fixed = [i for i in fixed if table.content(i) != "number" or not columns.dated]
        roles["fixed_at"] = [i for i in fixed if [i] not in answers.values()]
    roles |= answers


def _last_changes(columns: _Candidates, roles: dict[str, list[int]], found: list[int]) -> dict[str, list[int]]:
    changes = roles["changed_at"] + [i for i in columns.dated if "changed" in hints(columns.table.names[i])]
    changes = [i for i in dict.fromkeys(changes) if i in columns.dated and i not in found + roles["fixed_at"]]
    return {"changed_at": changes[:1], "updated_at": changes[1:2]}


def _doubt_fixes(columns: _Candidates, layout: Layout, spare: list[int]) -> None:
    """Guess the fix dates among the `spare` ones if need be, and warn where they are unsure or missing."""
    table = columns.table
    roles = layout.roles
    fixed = roles["fixed_at"]
    stated = any(map(roles.get, STATES))
    if not fixed and not (layout.tracker and layout.tracker.name):
        _guess_fixes(table, layout, [i for i in spare if "start" not in ideas(table.names[i])])
    elif fixed and fixed[0] not in columns.named["fixed_at"] and strange_words(table.names[fixed[0]]):
        always = len(table.values(fixed[0])) == len(table.values(roles["found_at"][0]))
        if always and not stated:  # as a date that was only promised would be
            layout.guess(table.names[fixed[0]], "fixed_at", Gravity.GRAVE)
    if not roles["fixed_at"] and not stated:
        _unused_fixes(table, layout, columns.unused(roles))


def bug_layout(
    table: Table, options: ReadingOptions, given: dict[str, list[int]], *, tallies: list[int]
) -> Layout | None:
    """The layout as bug records, or None if the table is something else. `tallies` are its columns of counts."""
    tracker = tracker_of(table)
    columns = _Candidates.of(table, tracker, given)
    roles = {role: found for role, found in columns.named.items() if role not in ("found_at", "fixed_at")} | given
    layout = Layout("records", roles, tracker)
    by_name = given.get("found_at") or _moments(table, columns.named["found_at"], "found", "found_at", columns.dated)
    if "fixed_at" not in given:
        roles["fixed_at"] = _moments(table, columns.named["fixed_at"], "fixed", "fixed_at", columns.dated)
    found = _report_times(columns, roles, by_name, tallies)
    if found is None:
        return None
    _answers_and_plain_fixes(columns, roles, found)
    if "changed_at" not in given:
        roles |= _last_changes(columns, roles, found)

    used = found + roles["fixed_at"] + roles["cancelled_at"] + roles["changed_at"]
    spare = [i for i in columns.dated if i not in used and "aside" not in ideas(table.names[i])]
    if not found:
        found = _earliest(table, spare, options)
        if not found:
            return None
        spare.remove(found[0])
        if spare or "when" not in ideas(table.names[found[0]]):
            layout.guess(table.names[found[0]], "found_at")
    roles["found_at"] = found
    roles["version"] = [i for i in _versions(table) if i in columns.free]

    _states_and_type(table, layout, given, columns.unused(roles))
    if "fixed_at" not in given:
        _doubt_fixes(columns, layout, spare)
    for role in {"found_at", "fixed_at"} - given.keys():
        if any(table.content(i) == "text" for i in roles[role][:1]):
            layout.guessed.add(role)
    roles |= _ratings(table, given)
    layout.roles = {role: at if role in _SEVERAL else at[:1] for role, at in roles.items() if at}
    return layout
