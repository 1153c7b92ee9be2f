"""The columns of a table with one period a row."""

from __future__ import annotations

from difflib import get_close_matches

import numpy as np

from bayes_srgm._spelling import Ambiguous, column_as
from bayes_srgm.cells.months import month_numbers
from bayes_srgm.cells.numbers import looks_like_number, rough_number
from bayes_srgm.cells.text import key, quote, words
from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.reading.layouts.evidence import CALENDAR, MEASURED, TALLIES, TIMELIKE, ColumnClues
from bayes_srgm.reading.layouts.layout import OPEN_UNCOUNTED, Layout, only
from bayes_srgm.reading.layouts.second_readings import refuse_fractions
from bayes_srgm.reading.vocabulary import hints, is_effort, strange_words
from bayes_srgm.reading.vocabulary.likeness import SLIP_RATIO

# Judgements from the layouts of real files; none was fitted or scored.
_FIXED_SHARE = 0.5  # a column of unknown name may hold the fixes if it sums to over this share of the faults
# Numbers under a bare name such as "failures" may be times if, on average,...
_SMALL_STEP = 3  # ...they rise ever faster, by more than this,
_LARGE_STEP = 50  # they rise by more than this,
_LARGE_COUNT = 100  # or they go up and down above this.


def _best(columns: ColumnClues, candidates: list[int], role: str) -> list[int]:
    """The column of counts per period, then the one of running totals."""
    each = [i for i in candidates if "cumulative" not in columns.ideas(i)]
    running = [i for i in candidates if i not in each]
    return only(columns.table, each or running, role) + running[: len(each)]


def _period(columns: ColumnClues) -> dict[str, list[int]]:
    """Dates if there are any, then measured test time, then whatever numbers the periods."""
    for candidates in (columns.dated, columns.times()):
        starts = [i for i in candidates if "start" in columns.ideas(i)][:1]
        ends = [i for i in candidates if "end" in columns.ideas(i) and i not in starts][:1]
        if ends or (starts and candidates is columns.dated):
            return {"period_start": starts, "period_end": ends}
        if candidates and candidates is columns.dated:
            return {"period": candidates[:1]}
    times = columns.times()
    if lengths := [i for i in times if "length" in columns.ideas(i)]:
        return {"period_length": lengths[:1], "number": columns.table.named(["intervalnumber"])[:1]}
    labels = [i for i in columns.free if columns.table.content(i) == "text" and not columns.ideas(i) & TALLIES]
    measured = [i for i in times if columns.ideas(i) & MEASURED and columns.rises(i)]
    numbering = [i for unit in CALENDAR for i in sorted(times + labels) if unit in columns.ideas(i)]
    numbering.sort(key=lambda i: is_effort(columns.table.names[i]))  # person-days are no days of the calendar
    return {"period": (measured + numbering + times + [i for i in labels if columns.ideas(i) & {"when", "time"}])[:1]}


def _fixes(columns: ColumnClues, layout: Layout, found: int) -> list[int]:
    """The column of fixes. One with a few numbers among text is taken, so that its bad rows are named."""
    table = columns.table
    tallies = columns.tallies()
    about = [i for i in columns.free if "fixed" in columns.ideas(i) and i not in (found, *columns.dated)]
    about = [i for i in about if "faults" in columns.ideas(i) or "other" not in hints(table.names[i])]
    twins = [i for i in about if i in columns.numeric and columns.ideas(i) - {"fixed"} <= columns.ideas(found)]
    damaged = [i for i in about if columns.is_tally(i) and any(map(looks_like_number, table.values(i)))]
    fixes = _best(columns, columns.best_named([i for i in about if i in tallies] or twins or damaged), "corrected")[:1]
    if fixes:
        shared = words(table.names[found]).split()
        strange = [
            each for each in strange_words(table.names[fixes[0]]) if not get_close_matches(each, shared, 1, SLIP_RATIO)
        ]
        if strange and "faults" not in columns.ideas(fixes[0]):
            layout.guess(table.names[fixes[0]], "corrected", Gravity.GRAVE)
        return fixes
    table.refuse_unsaved(map(table.first_rows, about))
    about = [i for i in about if not hints(table.names[i]) & {"open", "plan"}]
    for i in (about or [i for i in columns.numeric if _trails(columns, i, found)])[:1]:
        layout.unused_fixes(table.names[i], "corrected")
    return []


def _trails(columns: ColumnClues, i: int, found: int) -> bool:
    """Whether a column of unknown name behaves as fixes do: ahead of the faults found at times, but never in sum."""
    name = columns.table.names[i]
    if columns.ideas(i) - {"each"} or hints(name) or columns.counts_up(i):
        return False
    fixes = np.nan_to_num(columns.numbers(i))
    faults = np.nan_to_num(columns.numbers(found))
    behind = (np.cumsum(fixes) <= np.cumsum(faults)).all() and fixes.sum() > _FIXED_SHARE * faults.sum()
    return bool(behind and (fixes > faults).any() and not (fixes % 1).any())


def _backlog(columns: ColumnClues, used: list[int]) -> list[int]:
    """A column that counts the open faults."""
    names = columns.table.names
    named = [i for i in columns.numeric if hints(names[i]) & {"open", "plan", "other"} == {"open"}]
    named = [i for i in named if i not in used and not columns.ideas(i) & (TIMELIKE - {*CALENDAR})]
    return [i for i in named if "faults" in columns.ideas(i) or all(map(hints, strange_words(names[i])))][:1]


def _refuse_times_or_totals(columns: ColumnClues, found: int) -> None:
    """Numbers under a name such as "failures" may be their times. Counts are small, and their totals level off."""
    values = columns.numbers(found)
    name = columns.table.names[found]
    steps = np.diff(values[~np.isnan(values)])
    if columns.ideas(found) & {"count", "cumulative", "each"} or len(steps) < 2 or not steps.any():
        return
    half = len(steps) // 2
    bare = "found" not in columns.ideas(found)
    rising = (steps >= 0).all()
    slowing = rising and steps[-half:].sum() > steps[:half].sum() and steps.mean() > _SMALL_STEP
    large = steps.mean() > _LARGE_STEP if rising else bare and np.nanmean(values) > _LARGE_COUNT
    if large or (bare and (slowing or (rising and (values % 1 > 0).any()))):
        role, times = ("failure_time", "failure times") if rising else ("gap", "times between failures")
        raise Ambiguous(
            f"The numbers in {quote(name)} could be {times} or counts of failures. "
            f"Give {column_as(role)} or {column_as('detected')}.",
            "columns",
            {times.capitalize(): {role: name}, "Counts": {"detected": name}},
        )


def _found(columns: ColumnClues, layout: Layout, *, expected: bool) -> list[int]:
    """The column of faults found, and any of their running totals. If counts are `expected`, weaker clues do."""
    table = columns.table
    others = columns.best_named([i for i in columns.tallies() if "fixed" not in columns.ideas(i)])
    rivals = len({bool(strange_words(table.names[i])) for i in others if "cumulative" not in columns.ideas(i)}) > 1
    if found := _best(columns, [i for i in others if "found" in columns.ideas(i) or rivals] or others, "detected"):
        if "faults" not in columns.ideas(found[0]) and "other" in hints(table.names[found[0]]):
            layout.guess(table.names[found[0]], "detected", Gravity.GRAVE)
        return found
    if not expected:
        return []
    broken = [i for i in columns.free if columns.is_tally(i) and "fixed" not in columns.ideas(i)]
    broken = [i for i in broken if "found" in columns.ideas(i) or table.content(i) == "empty"]
    if broken := [i for i in broken if i not in columns.dated][:1]:
        layout.guessed |= {"detected"} if table.content(broken[0]) == "text" else set()
        return broken
    nameless = [i for i in columns.numeric if columns.ideas(i) <= {"cumulative", "each", "index"}]
    nameless = [i for i in nameless if not columns.counts_up(i) and key(table.names[i]) != "id"]
    nameless = [i for i in columns.numeric if columns.ideas(i) == {"cumulative", "total"}] or nameless
    if len(nameless) != 1:
        return []
    refuse_fractions(columns, nameless[0])
    layout.guess(table.names[nameless[0]], "detected", Gravity.GRAVE)
    return nameless


def _doubt_categories(columns: ColumnClues, layout: Layout) -> None:
    """Counts by cause or by module, largest first, look like a decline. Periods have numbers or a calendar's names."""
    table = columns.table
    labels = {key(text) for text in table.values(0)}
    if hints(table.names[0]) & {"phase", "build"} or any(map(str.isdigit, "".join(labels))):
        return
    if any(map(month_numbers(labels).get, labels)):
        return
    name = table.names[0]
    layout.warnings.append(
        Caution(
            "guessed-column",
            f"The rows are taken as periods in order, but {quote(name)} seems to hold categories.",
            f"Give counts by week or by day; or if the rows are periods, give {column_as('period_end', name)}.",
            Gravity.GRAVE,
            Effect.BESIDE_ANY,
            brief="the rows may not be periods",
            option="columns",
            choices={"The rows are periods": {"period_end": name}},
        )
    )


def count_layout(columns: ColumnClues, given: dict[str, list[int]]) -> Layout | None:
    table = columns.table
    period = {} if given.keys() & {"period", "period_start", "period_end", "period_length"} else _period(columns)
    layout = Layout("counts", dict(period))
    found = given.get("detected") or _found(columns, layout, expected=bool(any(period.values()) or given))
    if not found:
        return None
    first = columns.numeric[:1] if not any(period.values()) and "period" in period else []
    if first == [0] != found and not columns.ideas(0) and columns.rises(0) and not columns.counts_up(0):
        layout.roles["period"] = first
        layout.guess(table.names[0], "period")
    if any(not columns.ideas(i) for i in period.get("period", ())):
        layout.guessed.add("period")
    numbered = not columns.ideas(0) and columns.counts_up(0)
    if (
        not any(layout.roles.values())
        and 0 in columns.free
        and found != [0]
        and (table.content(0) == "text" or numbered)
    ):
        layout.roles["label"] = [0]
        _doubt_categories(columns, layout)
    layout.roles |= given | {"detected": found[:1], "check": found[1:]}
    if "corrected" not in given and not given.get("open"):
        layout.roles["corrected"] = _fixes(columns, layout, found[0])
    if "open" not in given and given.get("corrected") != []:
        fixes = layout.roles.get("corrected", [])
        layout.roles["backlog"] = _backlog(columns, found + fixes)
        again = [i for i in columns.numeric if "reopened" in hints(table.names[i]) and np.nansum(columns.numbers(i))]
        if again and fixes and not layout.roles["backlog"] and "detected" not in given:
            cause = f"The column {quote(table.names[again[0]])} is not used, so faults that were reopened stay fixed."
            remedy = f"Take them off the fixes, and then give {column_as('open', '')}."
            layout.warnings.append(
                Caution(
                    "open-uncounted",
                    cause,
                    remedy,
                    Gravity.GRAVE,
                    brief=OPEN_UNCOUNTED,
                    option="columns",
                    choices={"They are off the fixes": {"open": ""}},
                )
            )
    timed = [i for role in ("period", "period_start", "period_end") for i in layout.roles.get(role, ())]
    if timed and not (columns.ideas(timed[0]) & MEASURED and timed[0] in columns.numeric):
        layout.roles["part"] = columns.telling_apart(timed[0])
    if not (timed or given or layout.roles.get("period_length") or layout.roles["corrected"]):
        _refuse_times_or_totals(columns, found[0])
    if key(table.names[found[0]]) == "fault" and (flag := columns.flag(typed=True)):  # pysrat
        if set(map(rough_number, table.values(found[0]))) == {0} and period.get("period"):
            return Layout("times", {"gap": period["period"], "flag": flag, "check": found[:1]})
        layout.roles["flag"] = flag
    return layout
