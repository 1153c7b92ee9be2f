"""What the names and first values of a table's columns suggest about them."""

from __future__ import annotations

import re
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from bayes_srgm.cells.column import factorize
from bayes_srgm.cells.numbers import looks_like_number, rough_number
from bayes_srgm.cells.text import key, words
from bayes_srgm.reading.files.table import VOTING_ROWS, Table
from bayes_srgm.reading.layouts.bug_columns import holds_dates
from bayes_srgm.reading.vocabulary import bracketed, hints, ideas, strange_words

MEASURED = frozenset({"time", "millisecond", "second", "minute", "hour"})
CALENDAR = ("day", "week", "month", "quarter", "year", "period")
TIMELIKE = MEASURED | {*CALENDAR, "gap", "length"}
TALLIES = frozenset({"found", "fixed", "faults", "count"})
_NAMING = ("id", "no", "nr", "#", "number", "index", "key", "code", "type", "class", "category", "age")

# Judgements from the layouts of real files; none was fitted or scored.
_PATTERN_ROWS = 16  # the first values in which a numbering is looked for
_ROWS_PER_SLIP = 12  # a numbering may have one wrong step in this many
_FEWEST_NUMBERED = 4  # counts may run 1, 2, 3 by chance
_FEWEST_SERIALS = 5  # or rise by one for a few rows
_LATEST_COUNTING_START = 2  # consecutive numbers that start higher are ids
_UNEVEN_STEPS = 3  # different steps between times of failure; the ends of periods have fewer
# The share of a column's values that differ...
_DISTINCT_RISING = 0.5  # ...is over this if it rises, and does not merely stay level
_DISTINCT_PERIODS = 0.75  # ...is over this if periods repeat only by a slip
_DISTINCT_PARTS = 0.7  # ...is at most this if it names the series
_DISTINCT_NUMBERED_PARTS = 0.34  # ...or this if it numbers them, since small counts repeat too
_MOST_PART_COLUMNS = 6  # that are tried as the series' names
_MOST_KEY_COLUMNS = 2  # that name a series together

_DECIMALS = 6  # steps that agree this far are equal
_HUGE = 1e100  # numbers are clipped to this, so that their sums stay finite


class ColumnClues:
    """Questions about the columns that the user has not already given a role."""

    def __init__(self, table: Table, given: dict[str, list[int]]) -> None:
        self.table = table
        self.free = [i for i in range(len(table.names)) if not any(i in columns for columns in given.values())]
        self.dated = [i for i in self.free if holds_dates(table, i)]
        self.numeric = [i for i in self.free if table.content(i) == "number" and i not in self.dated]
        self.numeric += [i for i in self.free if table.content(i) == "empty" and "gap" in self.ideas(i)]

    def ideas(self, i: int) -> frozenset[str]:
        return ideas(self.table.names[i])

    def having(self, *wanted: str) -> list[int]:
        return [i for i in self.numeric if not self.ideas(i).isdisjoint(wanted)]

    def counts_up(self, i: int) -> bool:
        """Whether a column runs 1, 2, 3 (or from 0), bar a slip in a long one."""
        values = [rough_number(text) for text in self.table.values(i)[:_PATTERN_ROWS] if looks_like_number(text)]
        slips = sum(b - a != 1 for a, b in pairwise(values))
        allowed = len(values) // _ROWS_PER_SLIP
        openings = (0, 1, 2) if allowed else (0, 1)  # the slip may be in the first row
        return slips <= allowed and any(value in openings for value in values[:2])

    def is_even(self, i: int) -> bool:
        values = [rough_number(text) for text in self.table.values(i)[:_PATTERN_ROWS]]
        return len(values) > 2 and len({round(b - a, _DECIMALS) for a, b in pairwise(values)}) == 1

    def rises(self, i: int) -> bool:
        """Whether a column's numbers grow, with their marks read as decimal or as thousands."""
        texts = [text for text in self.table.values(i)[:VOTING_ROWS] if looks_like_number(text)]
        ungrouped = [text.replace(",", "").replace(".", "") for text in texts]
        growing = any(all(a <= b for a, b in pairwise(map(rough_number, each))) for each in (texts, ungrouped))
        return growing and len(set(texts)) > _DISTINCT_RISING * len(texts)

    def is_tally(self, i: int) -> bool:
        """Named for a number of faults: not for a time, a bug's number, or some other quantity."""
        meant = self.ideas(i)
        name = self.table.names[i]
        outer = bracketed(name)[0]
        if "faults" in meant and i in self.numeric and " by " in name.lower():  # Bugs reported by QA
            meant = ideas(name[: name.lower().index(" by ")])
        if "count" in meant or ("faults" in meant and ("found" in meant or not ideas(outer) & {*CALENDAR})):
            meant -= {*CALENDAR} if meant & {"faults", "found", "fixed"} else set()
        timed = meant & TIMELIKE and "each" not in meant
        identifies = words(outer).endswith(tuple(f" {word}" for word in _NAMING))
        other = "other" in hints(name) and "faults" not in meant and "fixed" in meant
        return bool(meant & TALLIES) and not (timed or identifies or other or "aside" in meant)

    def numbers(self, i: int) -> np.ndarray:
        return self.table.first_rows(i).map(rough_number, float).clip(-_HUGE, _HUGE)

    @cached_property
    def parts(self) -> list[int]:
        """Columns of a few values that come again and again, and so may name the series that a row belongs to."""
        texts = [i for i in self.free if self.table.content(i) == "text" and not self.ideas(i) & TIMELIKE]
        numbers = [i for i in self.numeric if not self.ideas(i)]
        shares = dict.fromkeys(texts, _DISTINCT_PARTS) | dict.fromkeys(numbers, _DISTINCT_NUMBERED_PARTS)
        values = self.table.values
        repeating = [i for i, share in shares.items() if 1 < len(set(values(i))) <= share * len(values(i))]
        return repeating[:_MOST_PART_COLUMNS]

    def telling_apart(self, period: int) -> list[int]:
        """The one or two columns without which the rows of a period could not be told apart."""
        cells = {i: self.table.first_rows(i).cells for i in (period, *self.parts)}
        cells[period] = self.table.first_rows(period).filled_down().cells
        rows = [row for row, cell in enumerate(cells[period]) if cell]
        if len(set(cells[period])) > _DISTINCT_PERIODS * len(rows):  # a slip, not a second series
            return []
        others = set(self.parts) - {period}
        for chosen in (each for size in range(_MOST_KEY_COLUMNS + 1) for each in combinations(others, size)):
            if len({tuple(cells[i][row] for i in (period, *chosen)) for row in rows}) == len(rows):
                return sorted(chosen)
        return []

    def _rises_unevenly(self, i: int, series: list[np.ndarray]) -> bool:
        """In each series, with the column's marks read as decimal or as thousands."""
        ungrouped = self.table.first_rows(i).map(lambda text: rough_number(re.sub("[.,]", "", text)), float)
        steps = [np.concatenate([np.diff(values[rows]) for rows in series]) for values in (self.numbers(i), ungrouped)]
        return any((step >= 0).all() and len(set(step.round(_DECIMALS))) >= _UNEVEN_STEPS for step in steps)

    @cached_property
    def numbering(self) -> dict[str, list[int]]:
        """A column that runs 1, 2, 3 in each series beside uneven rising numbers: failures and their times."""
        for number in [
            i for i in self.having("faults", "count", "found") if self.table.values(i)[:1] in (["1"], ["1.0"])
        ]:
            for part in (None, *self.parts):
                values = self.numbers(number)
                codes = np.zeros(len(values), int) if part is None else factorize(self.table.first_rows(part).cells)[0]
                series = [(codes == code) & ~np.isnan(values) for code in range(codes.max() + 1)]
                counts_up = all((values[at] == np.arange(1, at.sum() + 1)).all() for at in series)
                if np.nanmax(values) < _FEWEST_NUMBERED or not counts_up:
                    continue
                rising = [i for i in self.numeric if self._rises_unevenly(i, series)]
                rising = [i for i in rising if not self.ideas(i) & {"aside", "fixed", "gap"}]
                if rising or (part is not None and self.having("gap")):
                    return {"number": [number], "failure_time": rising[:1], "part": [] if part is None else [part]}
        return {}

    def times(self) -> list[int]:
        return [i for i in self.having(*TIMELIKE, "start", "end") if not self.is_tally(i)]

    def flag(self, *, typed: bool) -> list[int]:
        flags = [i for i in self.having("flag") if typed or key(self.table.names[i]) != "type"]
        return [i for i in flags if set(map(rough_number, self.table.values(i))) <= {0, 1}][:1]

    def tallies(self) -> list[int]:
        """Columns of counts. One that runs 1, 2, 3 beside irregular times only numbers the failures."""
        timed = [i for i in self.times() if len(set(self.table.values(i))) > 1 and not self.counts_up(i)]

        def numbers_failures(i: int) -> bool:
            plain = not self.ideas(i) & {"cumulative", "found", "fixed", "each"}
            singular = key(self.table.names[i]) in ("failure", "bug", "defect")
            return self.counts_up(i) and bool(self.having("gap") or (timed and plain) or (self.dated and singular))

        def is_serial(i: int) -> bool:
            values = self.numbers(i)
            if len(values) < _FEWEST_SERIALS or "cumulative" in self.ideas(i):
                return False
            return values[0] > _LATEST_COUNTING_START and (np.diff(values) == 1).all()

        tallies = [i for i in self.numeric if self.is_tally(i) and not numbers_failures(i) and not is_serial(i)]
        return [i for i in tallies if not any(i in columns for columns in self.numbering.values())]

    def best_named(self, candidates: list[int]) -> list[int]:
        """Those whose names say nothing else; or else those named for faults. "Events observed" only has a clue.

        "UI bugs" stays a rival to "Bugs" if it is too large to be a part of them.
        """
        plain = [i for i in candidates if not strange_words(self.table.names[i])]
        faults = [i for i in candidates if "faults" in self.ideas(i) and i not in plain]
        most = max((np.nansum(self.numbers(i)) for i in plain), default=-1)
        return plain + [i for i in faults if np.nansum(self.numbers(i)) > most] or candidates
