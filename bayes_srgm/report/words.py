"""Numbers, times and targets as a reader wants them: few digits, with units or dates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from bayes_srgm.cells.text import counted
from bayes_srgm.config.goals import CONDITIONS
from bayes_srgm.reading.describe import label

if TYPE_CHECKING:
    from bayes_srgm.config.goals import Target
    from bayes_srgm.history.history import History
    from bayes_srgm.prediction.ranges import Range

SERIES = {"detected": "found", "corrected": "fixed", "backlog": "open"}
_STATES = {"residual_faults": "left", "open_faults": "open", "undetected_faults": "not yet found"}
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


def _rough(history: History, time: float, *, firm: bool) -> float:
    """The time that `check` prints for a history without dates: round, and coarser if it is not `firm`."""
    wait = time - history.end
    if not firm and wait > 0:
        step = 10.0 ** math.floor(math.log10(wait / 3))
        time = max(round(time / step) * step, history.end)
    return _rounded_up(history, time)


def check(history: History, time: float, *, firm: bool = True) -> str:
    """The `moment` of a check, at the close of a period. It is rough if it is not `firm`, or over a year off."""
    wait = time - history.end
    date = history.date_at(time)
    if date is None:
        return moment(history, _rough(history, time, firm=firm))
    if wait > DAYS_IN_A_YEAR:
        return f"{('early', 'mid', 'late')[(date.month - 1) // 4]} {date.year}"
    day = moment(history, time, closing=True)
    return day if firm or wait < NEAR_DAYS else f"{pd.Timestamp(day).month_name()} {pd.Timestamp(day).year}"


def around(history: History, time: float, *, firm: bool = True) -> str:
    """A `check` with the wait for it, which is counted to the time that is printed: `around week 58, in 41 weeks`."""
    length = wait(history, time if history.start else _rough(history, time, firm=firm))
    return f"around {check(history, time, firm=firm)}, in {length if firm else f'about {length}'}"


def roundish(history: History, time: float) -> float:
    """A later time without digits that are small beside the wait for it. Whole numbers under 1,000 stay."""
    if history.start is not None or (time % 1 == 0 and time < 1000):
        return time
    return round(time, 1 - math.floor(math.log10(time - history.end)))


def today(history: History) -> str:
    return moment(history, history.end, closing=True)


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


def age(history: History, days: float) -> str:
    """A `span` into the past, which reads better in months than in many weeks."""
    months = round(12 * days / DAYS_IN_A_YEAR)
    return counted(months, "month") if 3 <= months <= 24 else span(history, days)


def amount(value: float, unit: str, digits: int = 3) -> str:
    """`2.5 weeks`."""
    text = figure(value, digits)
    return f"{text} {unit}" if text == "1" or unit.endswith("s") else f"{text} {unit}s"


def wait(history: History, time: float) -> str:
    """The `span` from the end of the history to a `deadline`."""
    return span(history, (time if history.start else _rounded_up(history, time)) - history.end)


def every(history: History, length: float) -> str:
    """A `span` for use after "per" or "every": `week`, `2 weeks`."""
    return span(history, length).removeprefix("1 ")


def faults_are(count: float) -> str:
    return "1 fault is" if count == 1 else f"{counted(count, 'fault')} are"


def middle(value: Range) -> str:
    return figure(value.median, 2)


def limits(value: Range) -> str:
    return f"{figure(value.lower, 2)} to {figure(value.upper, 2)}"


def ranged(value: Range, noun: str = "") -> str:
    """`16 (9 to 24)`, or `16 open (9 to 24)`. An interval of one number is left out."""
    text = f"{middle(value)} {noun}".rstrip()
    return text if figure(value.lower, 2) == figure(value.upper, 2) else f"{text} ({limits(value)})"


def share(value: float) -> str:
    """A whole percentage, rounded down so that only all of something is 100%."""
    return f"{math.floor(100 * value + 1e-9)}%"


def ranged_share(value: Range) -> str:
    lower, median, upper = map(share, value)
    return median if lower == upper else f"{median} ({lower} to {upper})"


def filled(rows: Iterable[Mapping[str, str]]) -> pd.DataFrame:
    """A table of text without its empty columns."""
    table = pd.DataFrame(list(rows))
    return table.loc[:, (table != "").any()].replace("", "-")


def aligned(rows: Iterable[Sequence[str]], gap: int = 2) -> list[str]:
    """Rows of text as indented lines in columns."""
    table = [list(map(one_line, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  " + (" " * gap).join(map(str.ljust, row, widths)).rstrip() for row in table]


def table_lines(table: pd.DataFrame) -> list[str]:
    """A table of text as `aligned` lines, or none if it is empty."""
    return [] if table.empty else aligned([table.columns, *table.to_numpy()], gap=3)


def condition(history: History, target: Target, name: str) -> str:
    """One condition of a target, by its keyword."""
    limit = getattr(target, name)
    if name in _STATES:
        return f"at most {amount(limit, 'fault', 6)} {_STATES[name]}" if limit else f"no faults {_STATES[name]}"
    if name == "escapes":
        within = "" if target.after_release is None else f" within {span(history, target.after_release)}"
        return (f"at most {amount(limit, 'escape', 6)}" if limit else "no escapes") + within
    if name == "mtbf":
        return f"a mean time between failures of at least {amount(limit, history.unit, 6)}"
    if name == "intensity":
        return f"at most {amount(limit, 'failure', 6)} per {history.unit}"
    if name == "reliability":
        return f"reliability of at least {percent(limit)} over {amount(target.mission or 0, history.unit, 6)}"
    tests = "planned tests executed" if name == "tests_executed" else "executed tests passed"
    return f"at least {percent(limit)} of the {tests}"


def conditions(history: History, target: Target) -> str:
    stated = [name for name in CONDITIONS if getattr(target, name) is not None]
    return joined([condition(history, target, name) for name in stated])
