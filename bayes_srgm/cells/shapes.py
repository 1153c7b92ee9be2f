"""Where the parts of a date stand in its shape: its text with every digit written as 0.

A million dates have a few hundred shapes at most, so each shape is studied once and its digits are read in bulk.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import lru_cache

from bayes_srgm.cells.months import WEEKDAY
from bayes_srgm.cells.text import fold

Span = tuple[int, int]
ORDERS = ("dmy", "mdy", "ymd")

_COMPACT = re.compile(r"\s*(0000)(00)(00)(?:[T ]?(00)(00)(00)?Z?)?\s*")
_CLOCK = re.compile(
    r"(?<!0)(00?)(?::|\s?h\s?|[时時시] ?)(00?)(?:(?::|[分분] ?|\smin\s)(00?)(?:[.,]0+)?)?(?!0)(?:\s(?:min|s)\b)?"
)
# After a whole date, the time may be written 15.04.00 or 15-04-00, or as a bare hour before AM or PM.
_LOOSE_CLOCK = re.compile(r"(?<=[\s_T-])(00?)(?:[.-](00)(?:[.-](00)(?:[.,]0+)?)?)?(?=[^0]*$)")
_OFFSET = re.compile(r"\s*(?:UTC|GMT)?\s*([-+−])(00?)(?::?(00))?(?![0/.-])", re.IGNORECASE)
_ASIDE = re.compile(r"\([^)]*\)|\[[^]]*\]")
_HALF_DAY = re.compile(
    r"(?P<am>(?<![^\W\d])(?:a\.?\s?m|vorm|öö|dop|дп|da manhã|da madrugada)\b\.?"
    r"|صباحا|ق\.ظ|午前|上午|凌晨|清晨|早上|오전|π\.?μ\.?|(?<=:00\s)(?:f\.?m|ap|de)\.?\s*$)"
    r"|(?<![^\W\d])(?:p\.?\s?m|nachm|ös|odp|пп|da tarde|da noite)\b\.?"
    r"|مساءاً?|ب\.ظ|午後|下午|中午|傍晚|晚上|오후|μ\.?μ\.?|(?<=:00\s)(?:e\.?m|ip|du)\.?\s*$",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"(0+)\s?([年년月월]?)")
_WORD = re.compile(r"[^0\s.,/:=_'’\"\-–\u200e\u200f]+")
_FILLERS = frozenset(
    fold(
        "t at of the st nd rd th er de del d a às las um uhr om alle ore kl klo den r o v г года в р h hs ساعت"
    ).split()
) | frozenset("年月日分秒년월일분초")
_ZONES = {
    **dict.fromkeys(("z", "utc", "tu", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "bst", "west"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    **{"eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
    **{"brt": -3, "edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8, "ist": 5.5},
}


@dataclass
class Shape:
    """The spans of a shape's numbers, and its words."""

    numbers: list[Span] = field(default_factory=list)
    marked: dict[str, Span] = field(default_factory=dict)  # numbers followed by a sign for year or month
    names: list[str] = field(default_factory=list)  # words that should be months or weekdays
    clock: list[tuple[Span, int]] = field(default_factory=list)  # spans, with the seconds that each one counts
    offset: list[tuple[Span, int]] = field(default_factory=list)
    shift: float = 0  # seconds to add for a named zone
    afternoon: bool | None = None  # None on a 24-hour clock

    def readings(self, months: dict[str, int]) -> dict[str, tuple[Span, Span | int, Span]]:
        """Year, month and day under each order that can apply. The order "" stands for a shape with one reading."""
        if any(name not in months for name in self.names):
            return {}
        named = [months[name] for name in self.names if months[name] != WEEKDAY]
        month = self.marked.get("m") or (named[-1] if named and len(self.numbers) == 2 else None)
        rest = [span for span in self.numbers if span != month]
        if len(rest) != (2 if month else 3):
            return {}
        first, last = rest[0], rest[-1]
        year_first = first[1] - first[0] == 4 or self.marked.get("y") == first
        year_last = last[1] - last[0] == 4
        if year_first:
            return {"": (first, month or rest[1], last)}
        if month and year_last:
            return {"": (last, month, first)}
        options = {"dmy": (last, month or rest[1], first), "mdy": (last, month or first, rest[-2])}
        return options if year_last else options | {"ymd": (first, month or rest[1], last)}


def _spans(match: re.Match[str], first: int, weights: tuple[int, ...]) -> list[tuple[Span, int]]:
    return [(match.span(group), weight) for group, weight in enumerate(weights, first) if match[group]]


def _without(text: str, start: int, stop: int) -> str:
    return text[:start] + " " * (stop - start) + text[stop:]


def _loose_clock(text: str, *, half_day: bool) -> re.Match[str] | None:
    numbers = list(_NUMBER.finditer(text))
    for before in (2, 3):  # a date has three numbers, or two and a month's name
        clock = _LOOSE_CLOCK.match(text, numbers[before].start()) if len(numbers) > before else None
        if clock and (clock[2] or half_day) and (before == 3 or _WORD.search(text[: clock.start()])):
            return clock
    return None


@lru_cache(maxsize=2048)
def study(text: str) -> Shape | None:
    """The parts of a shape, or None if it cannot be a date."""
    if len(text) > 100:
        return None
    if compact := _COMPACT.fullmatch(text):
        return Shape([compact.span(group) for group in (1, 2, 3)], clock=_spans(compact, 4, (3600, 60, 1)))
    shape = Shape()
    text = _ASIDE.sub(lambda aside: " " * len(aside[0]), text)
    if half := _HALF_DAY.search(text):
        shape.afternoon = not half["am"]
        text = _without(text, *half.span())
    if clock := _CLOCK.search(text) or _loose_clock(text, half_day=bool(half)):
        shape.clock = _spans(clock, 1, (3600, 60, 1))
        stop = clock.end()
        if offset := _OFFSET.match(text, stop):
            sign = -1 if offset[1] == "+" else 1
            shape.offset = _spans(offset, 2, (3600 * sign, 60 * sign))
            stop = offset.end()
        text = _without(text, clock.start(), stop)
    for word in map(fold, _WORD.findall(text)):
        if clock and word in _ZONES:
            shape.shift = 0 if shape.offset else -3600 * _ZONES[word]
        elif word not in _FILLERS:
            shape.names.append(word)
    for number in _NUMBER.finditer(text):
        shape.numbers.append(number.span(1))
        if number[2]:
            shape.marked["y" if number[2] in "年년" else "m"] = number.span(1)
    plausible = len(shape.numbers) == 3 or (len(shape.numbers) == 2 and shape.names)
    return shape if plausible and all(stop - start in (1, 2, 4) for start, stop in shape.numbers) else None
