"""Where the count of found or open bugs rests on a guess. A warning is grave if the guess could hide some."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from bayes_srgm._spelling import Ambiguous, column_as, option
from bayes_srgm.cells.text import counted, is_blank, key, listing, quote
from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.history.timeline import Events
from bayes_srgm.reading.layouts.bugs import BugRows
from bayes_srgm.reading.layouts.layout import OPEN_UNCOUNTED
from bayes_srgm.reading.layouts.outcomes import STATES, label_name
from bayes_srgm.reading.layouts.selection import MOST_OFFERED, Selection, split
from bayes_srgm.reading.vocabulary import hints, meanings
from bayes_srgm.reading.vocabulary.likeness import resembles

# Judgements of what deserves a warning; none was fitted or scored.
LARGE_SHARE = 0.1  # of the bugs that count; the usual target is to leave a tenth of them or fewer
# From this many rows in one state, an export looks filtered. A finished version may well have closed a few dozen.
_ALL_OPEN = 10
_ALL_CLOSED = 30
# The least that make an export one of many versions.
_VERSIONS = 3
_BUGS_IN_VERSION = 3
_ONE_VERSION_SHARE = 0.9  # a file with this share of its bugs in one version is about that one


def _grave_if(hides: object) -> Gravity:
    return Gravity.GRAVE if hides else Gravity.CAUTION


def _effect(rows: int, among: int) -> Effect:
    """A guess about a large share of the rows is shown beside any verdict."""
    return Effect.BESIDE_ANY if rows >= LARGE_SHARE * among else Effect.NONE


def _unknown(role: str, fate: str, values: Counter[str], among: int, *, hides: bool) -> Caution:
    each = listing(f"{quote(value)} ({counted(n, 'row')})" for value, n in values.most_common())
    example = values.most_common(1)[0][0][:200]
    ways: tuple[str, ...]
    if role == "type":
        cause = f"Unknown type, {fate}: {each}."
        ways = ("ignored", "bug") if fate == "counted" else ("bug", "ignored")
        remedy = f"To change that, give {option('count_as', {example: ways[0]})}; {ways[1]} confirms it."
    else:
        cause = (
            f"Unknown {role}: {each}. These count as found, and as fixed only where a date or another column says so."
        )
        ways = ("fixed", "open", "ignored")
        remedy = f"Classify each as fixed, open or ignored, as in {option('count_as', {example: 'open'})}."
    return Caution(
        f"unknown-{role}",
        cause,
        remedy,
        _grave_if(hides),
        _effect(values.total(), among),
        brief=f"the {role} {quote(example)} is not known",
        option="count_as",
        choices={f"Count {example} as {way}": {example: way} for way in ways},
    )


def _unknown_values(bugs: BugRows, sizes: np.ndarray, fixes: np.ndarray, selected: np.ndarray) -> Iterator[Caution]:
    """The three arrays hold, for each outcome, the rows that count, those of them that are fixed, and all chosen."""
    values: dict[tuple[str, str], Counter[str]] = {}
    hiding = set()
    for code in np.flatnonzero(selected).tolist():
        outcome = bugs.outcomes[code]
        dropped = outcome.counts == "ignored"
        for role, value in outcome.unknown if dropped or sizes[code] else ():
            kind = (role, "left out" if dropped else "counted")
            values.setdefault(kind, Counter())[value.strip()] += int((selected if dropped else sizes)[code])
            if dropped or (role != "type" and fixes[code] and not outcome.vouched):
                hiding.add(kind)
    for (role, fate), each in values.items():
        if role == "reason":
            yield _no_reason(bugs, each)
        else:
            yield _unknown(role, fate, each, int(sizes.sum()), hides=(role, fate) in hiding)


def _no_reason(bugs: BugRows, statuses: Counter[str]) -> Caution:
    tracker = bugs.sheet.layout.tracker
    status = statuses.most_common(1)[0][0]
    assert tracker is not None
    if tracker.reason:
        others = "deferred or rejected"
        remedy = f"Export the column {quote(tracker.reason)} too"
    else:
        others = "duplicates or moved"
        remedy = f"{tracker.name} shows that only to a token, so give the project's address and set its token"
    return Caution(
        "no-reason",
        f"Counted as fixed: {counted(statuses.total(), 'bug')} closed with no reason, which may have been {others} "
        "instead.",
        f"{remedy}, or confirm with {option('count_as', {status: 'fixed'})}.",
        Gravity.GRAVE,
        brief="the export does not say why bugs were closed",
        option="count_as",
        choices={f"Count {status} as fixed": {status: "fixed"}},
    )


def _unused_values(bugs: BugRows) -> Iterator[Caution]:
    """Values that the user classifies and no row has. One night's export may lack one, so only a slip is refused."""
    stated = {key(value) for value in bugs.sheet.options.count_as}
    held = sorted({value for cell in bugs.held for value in (cell.strip(), *split(cell)) if not is_blank(value)})
    present = {"pullrequest", *(key(value) for value in held)}
    free = [value for value in held if key(value) not in stated]
    for value, way in bugs.sheet.options.count_as.items():
        if key(value) in present or any(key(value) == key(label_name(each)) for each in held):
            continue
        is_known = key(value) in meanings("outcomes") or key(value) in meanings("types")
        absent = f"No row has the status, resolution, type or label {quote(value)}"
        if not is_known and (near := [each for each in free if resembles(value, each)]):
            message = f"{absent}. Did you mean {quote(near[0])}? Give {option('count_as', {near[0]: way})}."
            raise Ambiguous(message, "count_as", {each: {each: way} for each in near})
        yield Caution(
            "unused-value",
            f"{absent}, so none is counted as {way} for it.",
            f"The file has {listing(map(quote, free), 12) or 'no other'}.",
            Gravity.NOTE if is_known else Gravity.CAUTION,
            Effect.NONE if is_known else Effect.BESIDE_ANY,
            option="count_as",
            choices={each: {each: way} for each in free[:MOST_OFFERED]},
        )


def _against_dates(bugs: BugRows, rows: np.ndarray) -> Iterator[Caution]:
    """A column that was taken for the status by its values, and that keeps many bugs with a fix date open."""
    if "status" not in bugs.sheet.layout.guessed or "fixed_at" not in bugs.times:
        return
    overruled = rows[bugs.counting("open")[rows] & np.isfinite(bugs.times["fixed_at"][rows])]
    if len(overruled) and (effect := _effect(len(overruled), len(rows))):
        name = bugs.sheet.columns["status"].name
        yield Caution(
            "guessed-column",
            f"The column {quote(name)} is taken as the status, so {counted(len(overruled), 'bug')} with a fix date "
            f"count as open ({bugs.named(overruled)}).",
            f"To go by the dates, give {column_as('status', '')}; {column_as('status', name)} confirms the status.",
            effect=effect,
            option="columns",
            choices={"Go by the fix dates": {"status": ""}, f"Go by {name}": {"status": name}},
        )


def _missing_dates(bugs: BugRows, rows: np.ndarray, events: Events) -> Iterator[Caution]:
    columns = bugs.sheet.columns
    remedy = f"Export the fix dates if you can, or name them with {column_as('fixed_at')}."
    if len(estimated := rows[bugs.estimated[rows]]):
        cause = (
            f"The last change, {quote(columns['changed_at'].name)}, stands in for the fix date of "
            f"{counted(len(estimated), 'bug')} ({bugs.named(estimated)}). The open count is right, but fixes may "
            "seem slower than they were."
        )
        yield Caution("last-change", cause, remedy, Gravity.NOTE, option="columns")
    if events.closed is not None and len(undated := rows[events.closed]):
        cause = (
            f"Counted as fixed at an unknown time: {counted(len(undated), 'bug')} without a fix date "
            f"({bugs.named(undated)}). The open count is right, but the pace of fixing is less sure."
        )
        yield Caution("undated-fixes", cause, remedy, Gravity.NOTE, option="columns")
    if events.fixed is None and (waiting := int(bugs.counting("open")[rows].sum())):
        cause = f"Fixes are ignored, so the faults left do not include {counted(waiting, 'open bug')}."
        yield Caution(
            "open-uncounted",
            cause,
            f"To count them, leave out {column_as('fixed_at', '')}.",
            Gravity.GRAVE,
            brief=OPEN_UNCOUNTED,
            option="columns",
        )


def about_rows(bugs: BugRows, rows: np.ndarray, events: Events, chosen: np.ndarray) -> list[Caution]:
    """The warnings about the `rows` that count, which have these events, out of those `chosen`."""
    fixed = np.zeros(len(rows), bool) if events.fixed is None else ~np.isnan(events.fixed)
    fixed = fixed if events.closed is None else fixed | events.closed
    if events.fixed is None:
        fixed = ~fixed  # without fixes, no bug counts as open
    sizes, fixes, selected = (
        np.bincount(bugs.codes[r], minlength=len(bugs.outcomes)) for r in (rows, rows[fixed], chosen)
    )
    warnings = [*_unknown_values(bugs, sizes, fixes, selected), *_missing_dates(bugs, rows, events)]
    warnings += [*_unused_values(bugs), *_against_dates(bugs, rows)]
    called = sum(int(size) for size, outcome in zip(sizes, bugs.outcomes, strict=True) if outcome.called_bug)
    labels = bugs.sheet.columns.get("labels")
    if (
        labels
        and "label" in labels.name.lower()
        and 0 < called < len(rows)
        and "type" not in bugs.sheet.options.columns
    ):
        cause = f"{len(rows) - called:,} of the {len(rows):,} issues counted are not labelled as bugs."
        remedy = f"To count only those that are, give their label, as in {option('where', {'labels': 'bug'})}."
        effect = _effect(len(rows) - called, len(rows)) & Effect.BESIDE_A_FAILURE
        warnings.append(Caution("unlabelled", cause, remedy, effect=effect, option="where"))
    return warnings


def _headings(bugs: BugRows) -> Iterator[Caution]:
    """A text where the id belongs is plainly a heading. Any other could be a bug that has only its title."""
    rows = np.flatnonzero(bugs.headings)
    columns = bugs.sheet.columns
    texts = (column.cells[row] for row in rows.tolist() for column in columns.values())
    if bugs.events.fixed is None and any(hints(text) & {"open"} for text in texts):
        cause = f"The headings ({bugs.named(rows)}) seem to say which bugs are open, but no bug counts as open."
        yield Caution(
            "open-uncounted", cause, "Give each row its status in a column.", Gravity.GRAVE, brief=OPEN_UNCOUNTED
        )
    if "id" in columns:
        rows = rows[columns["id"].take(rows).map(lambda cell: not cell.strip())]
    if len(rows):
        cause = f"Left out as headings: {counted(len(rows), 'row')} with no date, id or state ({bugs.named(rows)})."
        hides = not columns.keys() & {"id", *STATES}
        yield Caution(
            "headings",
            cause,
            "Give a bug its date, and remove other such rows.",
            _grave_if(hides),
            brief="rows without a date were left out",
        )


def _one_state(bugs: BugRows, selection: Selection) -> Iterator[Caution]:
    """Most trackers list only open bugs unless they are told otherwise."""
    states = {outcome.counts for outcome in bugs.outcomes}
    size = len(bugs.sheet)
    remedy = "Export the bugs in every state."
    fixed = bugs.events.fixed
    if fixed is None or not bugs.stated:
        return
    waiting = np.isnan(fixed) & ~bugs.counting("fixed") & ~bugs.counting("ignored") & ~bugs.headings
    if size >= _ALL_OPEN and "open" in states and "fixed" not in states and np.isnan(fixed).all():
        yield Caution(
            "only-open",
            "No bug in the export is fixed, so fixed ones may be missing.",
            remedy,
            Gravity.GRAVE,
            brief="the export may lack the fixed bugs",
        )
    if size >= _ALL_CLOSED and not waiting.any():
        cause = "No bug in the export is open. If it was limited to closed bugs, the faults left are too few."
        yield Caution("only-closed", cause, remedy, effect=Effect.BESIDE_A_PASS)
    by_state = selection.asked & {column.name for role, column in bugs.sheet.columns.items() if role in STATES}
    if by_state and waiting.any() and not waiting[selection.keep].any():
        cause = f"The selection by {quote(min(by_state))} leaves out every open bug of the export."
        yield Caution(
            "open-not-selected",
            cause,
            f"Drop unwanted states with {option('count_as')} instead.",
            effect=Effect.BESIDE_A_PASS,
            option="where",
        )


def _many_versions(bugs: BugRows, selection: Selection, rows: np.ndarray) -> Iterator[Caution]:
    if bugs.versions is None or bugs.versions.name in selection.asked:
        return
    name = bugs.versions.name
    versions = bugs.versions.tally(rows).most_common()
    if sum(n >= _BUGS_IN_VERSION for _, n in versions) >= _VERSIONS and versions[0][1] < _ONE_VERSION_SHARE * len(rows):
        each = listing(f"{version[:50]} ({counted(n, 'bug')})" for version, n in versions)
        cause = f"The export spans {len(versions):,} versions, and each brings new faults: {each}."
        remedy = f"Choose the one to be released, as in {option('where', {name: versions[0][0]})}."
        choices = bugs.versions.choices([version for version, _ in versions])
        yield Caution("many-versions", cause, remedy, effect=Effect.BESIDE_ANY, option="where", choices=choices)


def about_selection(bugs: BugRows, selection: Selection, rows: np.ndarray) -> list[Caution]:
    """The warnings that the wrong rows may have been exported or chosen. `rows` are those that count."""
    return [*_headings(bugs), *_one_state(bugs, selection), *_many_versions(bugs, selection, rows)]
