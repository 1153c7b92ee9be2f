"""Columns of dates in any usual spelling, as seconds since 1970 in UTC."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from bayes_srgm._spelling import Ambiguous, option
from bayes_srgm.cells.column import Column, factorize
from bayes_srgm.cells.months import month_numbers
from bayes_srgm.cells.numbers import looks_like_number
from bayes_srgm.cells.packed import Packed
from bayes_srgm.cells.shapes import ORDERS, Shape, Span, study
from bayes_srgm.cells.text import is_blank, quote

DAY = 86_400
EPOCH = datetime(1970, 1, 1)
UNREADABLE = np.inf  # a blank cell is NaN
YEARS = "the years 1900 to 2199"

_ZEROED = str.maketrans("123456789", "000000000")
_MONTH_STARTS = np.arange("1900-01", "2200-02", dtype="M8[M]").astype("M8[D]").astype(np.int64)
_MOST_SHAPES = 20_000
_STAMP = re.compile(r"\s*(0{5}|0{10}|0{13})([.,]0+)?\s*")
# By digits before the point: the seconds in one unit, and the value in 1970. Spreadsheet days, Unix seconds, and ms.
_STAMP_SCALES = {5: (DAY, 25_569), 10: (1, 0), 13: (0.001, 0)}
_STAMP_RANGE = (631_152_000, 4_102_444_800)  # 1990 to 2100


def moment(seconds: float) -> datetime:
    return EPOCH + timedelta(seconds=round(seconds))


def looks_like_date(text: str) -> bool:
    """Whether text has the form of a date. A bare number does not."""
    shape = study(text[:200].translate(_ZEROED))
    return shape is not None and not looks_like_number(text) and (len(shape.names) <= 2 or bool(shape.clock))


def looks_like_stamp(text: str) -> bool:
    """Whether a bare number could be a date: a spreadsheet's serial number, Unix time, or YYYYMMDD."""
    if stamp := _STAMP.fullmatch(text.translate(_ZEROED)):
        return bool(np.isfinite(_stamps([text], len(stamp[1]))[0]))
    return bool(re.fullmatch(r"(19[7-9]|20[0-9])[0-9](0[1-9]|1[0-2])[0-3][0-9]([0-9]{6})?", text.strip()))


def _stamps(cells: Sequence[str], digits: int) -> np.ndarray:
    scale, origin = _STAMP_SCALES[digits]
    seconds = np.round((np.array([float(cell.replace(",", ".").strip()) for cell in cells]) - origin) * scale)
    return np.where((seconds >= _STAMP_RANGE[0]) & (seconds < _STAMP_RANGE[1]), seconds, UNREADABLE)


@dataclass(frozen=True)
class _Alike:
    """The cells of one shape."""

    text: str
    shape: Shape | None
    rows: np.ndarray
    starts: np.ndarray  # of each cell in `characters`, which are UTF-8
    characters: np.ndarray

    def number(self, span: Span) -> np.ndarray:
        value = np.zeros(len(self.rows), np.int32)
        first = len(self.text[: span[0]].encode())
        for position in range(first, first + span[1] - span[0]):
            value *= 10
            value += self.characters[position:].take(self.starts) & 15
        return value

    def days(self, year_at: Span, month_at: Span | int, day_at: Span) -> np.ndarray:
        """Seconds at the start of each day."""
        year = self.number(year_at)
        day = self.number(day_at)
        month = np.full_like(year, month_at) if isinstance(month_at, int) else self.number(month_at)
        digits = year_at[1] - year_at[0]
        if digits == 2:
            year += np.where(year < 69, 2000, 1900)
        valid = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
        index = np.where(valid, (year - 1900) * 12 + month - 1, 0)
        days = _MONTH_STARTS[index] + day - 1
        seconds = np.where(valid & (days < _MONTH_STARTS[index + 1]), days * DAY, UNREADABLE)
        seconds[(year <= 1) & (digits == 4)] = np.nan  # some tools write the year 0001 for "no date"
        seconds[(year == 9999) & (month == 12) & (day == 31)] = np.nan  # and others the last day there is
        return seconds

    def time_of_day(self, shape: Shape) -> np.ndarray:
        seconds = np.full(len(self.rows), float(shape.shift))
        for span, weight in shape.clock:
            value = self.number(span)
            seconds[value > (24 if weight == 3600 else 60)] = UNREADABLE
            if weight == 3600 and shape.afternoon is not None:
                value = np.where(value > 12, value, value % 12 + 12 * shape.afternoon)
            seconds += value * weight
        for span, weight in shape.offset:
            seconds += self.number(span) * weight
        return seconds


def _zeroed(characters: np.ndarray) -> np.ndarray:
    digits = characters - np.uint8(48)
    digits *= digits < 10
    return np.subtract(characters, digits, out=digits)


def _by_shape(cells: Sequence[str]) -> Iterator[_Alike]:
    if isinstance(cells, Packed):
        characters, starts = cells.utf8()
        codes, texts = cells.with_bytes(_zeroed(characters)).factorize()
    else:
        characters = np.frombuffer(
            "\0".join(cell.replace("\0", "?") for cell in cells).encode(errors="replace"), np.uint8
        )
        codes, texts = factorize(_zeroed(characters).tobytes().decode().split("\0")[: len(cells)])
        starts = np.r_[0, np.flatnonzero(characters == 0) + 1]
    codes = np.minimum(codes, _MOST_SHAPES).astype(np.int16)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for text, rows in zip(texts[:_MOST_SHAPES], groups, strict=False):
        yield _Alike(text, study(text), rows, starts[rows].astype(np.intp), characters)


def _read(column: Column, groups: list[_Alike], months: dict[str, int]) -> dict[str, np.ndarray]:
    """The column under each order. Orders share one array unless some cell depends on the order."""
    plain = np.full(len(column.cells), UNREADABLE)
    ordered: list[tuple[str, np.ndarray, np.ndarray]] = []
    for alike in groups:
        if is_blank(alike.text):
            plain[alike.rows] = np.nan
        elif stamp := _STAMP.fullmatch(alike.text):
            plain[alike.rows] = _stamps(column.take(alike.rows).cells, len(stamp[1]))
        elif alike.shape is not None:
            time = alike.time_of_day(alike.shape)
            for order, spans in alike.shape.readings(months).items():
                if order:
                    ordered.append((order, alike.rows, alike.days(*spans) + time))
                else:
                    plain[alike.rows] = alike.days(*spans) + time
    readings = {order: plain.copy() if ordered else plain for order in ORDERS}
    for order, rows, seconds in ordered:
        readings[order][rows] = seconds
    return readings


def _by_year_position(every: dict[str, np.ndarray], named_months: bool) -> tuple[str, ...]:
    """The orders still possible with two-digit years: days mistaken for years scatter the dates over decades."""
    dates = {order: seconds[np.isfinite(seconds)] for order, seconds in every.items()}
    last = max(dates["dmy"], dates["mdy"], key=len)
    if 2 * min(len(last), len(dates["ymd"])) <= max(len(last), len(dates["ymd"])):
        return ORDERS
    year_last = np.ptp(last)
    year_first = np.ptp(dates["ymd"])
    if year_last > max(3 * year_first, 3650 * DAY):
        return ("ymd",)
    return ORDERS[:2] if named_months or year_first > 3 * year_last else ORDERS


def _settle(columns: Sequence[Column], readings: list[dict[str, np.ndarray]], named_months: bool) -> str:
    """The one order that fits the most dates; "" if the order makes no difference."""
    if all(reading["dmy"] is reading["ymd"] for reading in readings):
        return ""
    every = {order: np.concatenate([reading[order] for reading in readings]) for order in ORDERS}
    misfits = {order: int(np.isinf(seconds).sum()) for order, seconds in every.items()}
    orders = _by_year_position(every, named_months)
    fitting = [order for order in orders if misfits[order] == min(misfits[each] for each in orders)]
    first = fitting[0]
    for other in fitting[1:]:
        for column, reading in zip(columns, readings, strict=True):
            differ = np.isfinite(reading[first] + reading[other]) & (reading[first] != reading[other])
            if differ.any():
                row = int(differ.argmax())
                one, two = (f"{moment(reading[order][row]):%d %B %Y}".lstrip("0") for order in (first, other))
                raise Ambiguous(
                    f"The day and month order is ambiguous: {quote(column.cells[row])} in {column.place(row)}, column "
                    f"{quote(column.name)}, could be {one} or {two}, and no other date settles it. "
                    f"Give {option('date_order', first)} or {option('date_order', other)}.",
                    "date_order",
                    {one: first, two: other},
                )
    return "" if named_months and first == "dmy" else first


def parse_dates(columns: Sequence[Column], order: str | None = None) -> tuple[list[np.ndarray], str]:
    """Seconds for each cell (NaN if blank, `UNREADABLE` if not a date), and the one order used for all columns."""
    groups = [list(_by_shape(column.cells)) for column in columns]
    shapes = [alike.shape for column in groups for alike in column if alike.shape]
    months = month_numbers({name for shape in shapes for name in shape.names})
    readings = [_read(column, alike, months) for column, alike in zip(columns, groups, strict=True)]
    order = order or _settle(columns, readings, all(shape.names or shape.marked for shape in shapes))
    return [reading[order or "dmy"] for reading in readings], order


def are_dates(cells: Sequence[str]) -> bool:
    """Whether half of some cells are dates in one order. A version or a build's tag may only look like one."""
    column = Column("", cells)
    return any(2 * np.isfinite(parse_dates([column], order)[0][0]).sum() >= len(cells) for order in ORDERS)


def off_calendar(text: str) -> bool:
    """Whether a text would be a date, were its year among `YEARS`."""
    moved = re.sub(r"(?<![0-9])(?!19|2[01])[0-9]{4}(?![0-9])", "2000", text, count=1)
    return moved != text and are_dates([moved]) and not are_dates([text])


def refuse_unreadable(column: Column, bad: np.ndarray, order: str) -> None:
    if bad.any() and off_calendar(column.cells[int(bad.argmax())]):
        column.refuse(np.arange(len(bad)) == bad.argmax(), f"is outside {YEARS}", "Correct the year.")
    problem = f"is not a date in {order} order" if order else "cannot be read as a date"
    remedy = f"Write it as YYYY-MM-DD, or give another {option('date_order')}." if order else "Write it as YYYY-MM-DD."
    column.refuse(bad, problem, remedy)
