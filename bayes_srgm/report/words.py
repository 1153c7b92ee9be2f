"""Numbers, times and targets as a reader wants them: few digits, with units or dates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayes_srgm.cells.text import counted
from bayes_srgm.reading.describe import label

if TYPE_CHECKING:
    from bayes_srgm.config.goals import Target
    from bayes_srgm.history.history import History

DAYS_IN_A_YEAR = 365
NEAR_DAYS = 60  # nearer than this, the name of a month is too coarse to plan on


def figure(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, and never with an exponent."""
    if not abs(value) < 1e15:
        return "-" if math.isnan(value) else "unbounded" if math.isinf(value) else "vast"
    if abs(value) < 1e-12:
        return "almost 0" if value else "0"
    places = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def chance(probability: float) -> str:
    """A probability from draws, which cannot show certainty. It is rounded down, so never flatters."""
    if not 0.01 <= probability <= 0.99:
        return "under 1%" if probability < 0.01 else "over 99%"
    return f"{math.floor(100 * probability + 1e-9)}%"


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def one_line(text: str) -> str:
    """A line break in a user's text must not start a line of its own."""
    return " ".join(text.split())


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(parts: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def date_of(history: History, time: float | None, *, closing: bool = False) -> str | None:
    """The day of a time, with the hour if periods are shorter than a day. A `closing` midnight ends the day before."""
    if time is None or history.date_at(time) is None:
        return None
    text = label(history, time, closing=closing or time == history.end)
    return text if history.period < 1 else text.partition(" ")[0]


def _rounded_up(history: History, time: float) -> float:
    """The next round time, so that a condition met at `time` is met at the time that is printed too."""
    step = 10.0 ** math.floor(math.log10(history.period) + 1e-9)
    return math.ceil(time / step - 1e-9) * step


def moment(history: History, time: float, *, closing: bool = False) -> str:
    """`2025-03-14`, `week 31` or `time 2,400`."""
    unit = "time" if history.unit == "time unit" else history.unit
    return date_of(history, time, closing=closing) or f"{unit} {figure(time, 6)}"


def deadline(history: History, time: float) -> str:
    """The `moment` by which something has happened."""
    return moment(history, time if history.start else _rounded_up(history, time))


def check(history: History, time: float, *, firm: bool = True) -> str:
    """The `moment` of a check, at the close of a period. It is rough if it is not `firm`, or over a year off."""
    wait = time - history.end
    date = history.date_at(time)
    if date is None:
        step = 0 if firm or wait <= 0 else 10.0 ** math.floor(math.log10(wait / 3))
        return moment(history, _rounded_up(history, max(round(time / step) * step, history.end) if step else time))
    if wait > DAYS_IN_A_YEAR:
        return f"{('early', 'mid', 'late')[(date.month - 1) // 4]} {date.year}"
    return moment(history, time, closing=True) if firm or wait < NEAR_DAYS else f"{date.month_name()} {date.year}"


def subject(history: History) -> str:
    """The name of a history, with its selection."""
    name = history.name or "the fault history"
    return f"{name} ({history.selection})" if history.selection else name


def at(history: History, time: float, name: str) -> str:
    """The `name` of a time with its preposition."""
    return f"{'on' if history.date_at(time) is not None else 'at'} {name}"


def span(history: History, length: float) -> str:
    """A length of time. Days become weeks or years when there are many, and hours when there are few."""
    if history.start is not None:
        if length in (7, 14):
            return counted(length / 7, "week")
        for unit, days, least in (("year", 365.25, 730), ("week", 7, 21), ("day", 1, 1), ("hour", 1 / 24, 0.1)):
            if length >= least:
                return counted(round(length / days), unit)
        return counted(round(length * 1440), "minute")
    return amount(length, history.unit)


def amount(value: float, unit: str, digits: int = 3) -> str:
    """`2.5 weeks`."""
    text = figure(value, digits)
    return f"{text} {unit}" if text == "1" or unit.endswith("s") else f"{text} {unit}s"


def wait(history: History, time: float) -> str:
    """The `span` from the end of the history to a `deadline`."""
    return span(history, (time if history.start else _rounded_up(history, time)) - history.end)


def conditions(history: History, target: Target) -> str:
    counts = {"left": target.residual_faults, "open": target.open_faults, "not yet found": target.undetected_faults}
    parts = [
        f"at most {amount(most, 'fault', 6)} {state}" if most else f"no faults {state}"
        for state, most in counts.items()
        if most is not None
    ]
    if target.mtbf is not None:
        parts.append(f"a mean time between failures of at least {amount(target.mtbf, history.unit, 6)}")
    if target.intensity is not None:
        parts.append(f"at most {amount(target.intensity, 'failure', 6)} per {history.unit}")
    if target.reliability is not None and target.mission is not None:
        mission = amount(target.mission, history.unit, 6)
        parts.append(f"reliability of at least {percent(target.reliability)} over {mission}")
    return joined(parts)
