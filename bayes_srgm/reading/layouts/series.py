"""Counts with several rows for each period, such as one for each platform."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.cells.column import Column, factorize
from bayes_srgm.cells.dates import looks_like_date, parse_dates
from bayes_srgm.cells.numbers import rough_number
from bayes_srgm.cells.text import key, listing, quote
from bayes_srgm.errors import Caution, Effect
from bayes_srgm.reading.layouts.selection import Values, choose_one
from bayes_srgm.reading.layouts.sheet import Sheet
from bayes_srgm.reading.vocabulary import hints, ideas, is_total, strange_words

# A judgement, neither fitted nor scored.
_DISTINCT_DATES = 0.7  # with more distinct dates than this share of the rows, a repeat is a slip and no second series


@dataclass
class Series:
    """For each row, its period and its series, both counted from 0. `fixes` marks rows whose count is of fixes."""

    period: np.ndarray
    series: np.ndarray
    fixes: np.ndarray | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)


@dataclass(frozen=True)
class PeriodRows:
    """The rows that hold periods, in order of time within each series.

    Attributes:
        period: Each row's period, counted from 0.
        opens: Which rows are the first of their series.
        selected: Which rows add to the history.
        firsts: The first row of each period, which names it in messages.
    """

    rows: np.ndarray
    period: np.ndarray
    opens: np.ndarray
    selected: np.ndarray
    firsts: np.ndarray

    def summed(self, amounts: np.ndarray, periods: int = 0) -> np.ndarray:
        """The selected rows' amounts in each period, or in the last `periods`."""
        return np.bincount(self.period, amounts * self.selected)[-periods:]


def totals_of_parts(sheet: Sheet, rows: np.ndarray) -> np.ndarray:
    """The rows of a series that is the sum of the others. Max may be a person, so a name alone does not show that."""
    if "part" not in sheet.columns:
        return rows[:0]
    part = sheet.columns["part"].take(rows)
    counts = sheet.columns["detected"].take(rows).map(rough_number, float)
    named = part.map(lambda name: is_total(name) or key(name) in ("all", "alle"))
    if np.nansum(counts[named]) != np.nansum(counts[~named]):
        named &= part.map(lambda name: "cumulative" in ideas(name) and not strange_words(name))
    return rows[named]


def _kind(name: str) -> str:
    """What a series counts, if its name is that of a state and not of a part of the product."""
    meant = ideas(name)
    if strange_words(name) or not meant & {"found", "fixed", "aside"}:
        return ""
    return "other" if "aside" in meant else "fixed" if "fixed" in meant else "found"


def _ranks(sheet: Sheet, column: Column, first_series: np.ndarray) -> tuple[np.ndarray, bool]:
    """Each row's period in order, and whether the periods are dates."""
    codes, cells = factorize([cell.strip() for cell in column.cells])
    if all(map(looks_like_date, cells)):
        (times,), _ = parse_dates([column], sheet.options.date_order)
        return (np.unique(times, return_inverse=True)[1], True) if np.isfinite(times).all() else (codes, False)
    numbers = np.array([rough_number(cell) for cell in cells])
    if len(set(codes[first_series])) < len(cells) and np.isfinite(numbers).all():
        return np.unique(numbers[codes], return_inverse=True)[1], False
    return codes, False


def arrange(sheet: Sheet, rows: np.ndarray) -> Series:
    """Which of these rows belong to one period, and are to be added up."""
    plain = Series(np.arange(len(rows)), np.zeros(len(rows), int))
    if "number" in sheet.columns:  # CASRE repeats an interval for each severity
        numbers = np.array(sheet.columns["number"].take(rows).cells)
        return Series(np.cumsum(np.r_[True, numbers[1:] != numbers[:-1]]) - 1, plain.series)
    roles = [role for role in ("period", "period_start", "period_end") if role in sheet.columns]
    if not roles or (column := sheet.columns[roles[0]].take(rows)).all_differ():
        return plain
    part = sheet.columns["part"].take(rows) if "part" in sheet.columns else None
    series, names = factorize([cell.strip() for cell in part.cells]) if part else (plain.series, [""])
    period, dated = _ranks(sheet, column, series == 0)
    if part is None or len(names) == 1:
        steps = np.sign(np.diff(period))
        if not dated or ({-1, 1} <= set(steps) and period.max() + 1 > _DISTINCT_DATES * len(rows)):
            return plain
        cause = f"Some dates in {quote(column.name)} have several rows, and their counts are added up."
        return Series(
            period,
            series,
            warnings=[Caution("rows-added", cause, "Check that no row is there twice.", effect=Effect.BESIDE_ANY)],
        )
    kinds = [_kind(name) for name in names]
    if set(kinds) == {"found", "fixed"} and "corrected" not in sheet.columns:
        note = f"{quote(part.name)} says which rows count faults found, and which count fixes."
        return Series(period, series, np.array(kinds)[series] == "fixed", [note])
    if {"fixed", "other"} & set(kinds):
        raise choose_one(part, f"The rows of a period count different things, by {quote(part.name)}.")
    if not dated and hints(part.name) & {"phase", "build"}:
        raise choose_one(part, f"The periods in {quote(column.name)} begin again for each {quote(part.name)}.")
    cause = f"The rows of each period are added up over {quote(part.name)}: {listing(map(quote, names))}."
    remedy = f"Choose one with {option('where')}, or split them with {option('by')}."
    if dated:
        return Series(period, series, notes=[f"{cause} {remedy}"])
    return Series(
        period,
        series,
        warnings=[
            Caution(
                "rows-added",
                f"{cause} That assumes they ran together.",
                remedy,
                effect=Effect.BESIDE_ANY,
                option="where",
                choices=Values(part).choices(names),
            )
        ],
    )
