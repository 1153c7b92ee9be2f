"""What a release would mean: escapes and the share found before it, today and later, or for a version that is out."""

from __future__ import annotations

import pandas as pd

from bayes_srgm._spelling import option
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.decisions.figures import Shipping
from bayes_srgm.prediction.ranges import Range
from bayes_srgm.report import words

GAIN_FROM_WAITING = (
    "The gain from waiting assumes that testing goes on thinning the faults; public histories cannot show what a "
    "delay would have done."
)
GAIN_IN_BRIEF = "The gain from waiting is modelled: no public history shows it."


def escapes_are(decision: Decision) -> str:
    """What the word means here."""
    if decision.escape_window is None:
        return "Escapes are the faults still hidden at the release."
    window = words.every(decision.history, decision.escape_window)
    return f"Escapes are the reports in the {window} after release."


def _day(decision: Decision, release: Shipping) -> str:
    history = decision.history
    if release.time == history.end:
        return "today" if decision.data_age is None else words.today(history)
    if release.time == decision.planned:
        return words.moment(history, release.time)
    return words.moment(history, words.roundish(history, release.time), closing=True)


def _cell(value: Range | None) -> str:
    return "" if value is None else words.ranged(value)


def table(decision: Decision) -> pd.DataFrame:
    """A row of text for each time of release. Where no fix is recorded in a lab, faults left are just the escapes."""
    rows = words.filled(
        {
            "Ship": _day(decision, release),
            "Bugs open": _cell(release.open),
            "Escapes": _cell(release.escapes),
            "Faults left": "" if release.open is None and release.left == release.escapes else _cell(release.left),
        }
        for release in decision.shipping
    )
    return rows if len(rows.columns) > 1 else pd.DataFrame()


def without_surge(decision: Decision) -> list[str]:
    if decision.escape_window is None or decision.release_modelled:
        return []
    return [f"For the surge that a release brings, give {option('date')} or {option('released')}."]


def sentences(decision: Decision) -> list[str]:
    """The escapes of a release today and at the planned date, and what they rest on."""
    history = decision.history
    lines = []
    for release in decision.shipping:
        if release.escapes is not None and release.time in (history.end, decision.planned):
            day = _day(decision, release)
            when = day if day == "today" else words.at(history, release.time, day)
            line = f"A release {when} would let {words.ranged(release.escapes, 'escape')}"
            if release.efficiency is not None:
                line += f", for a defect removal efficiency of {words.ranged_share(release.efficiency)}"
            lines.append(f"{line}.")
    if not lines:
        return []
    lines += [escapes_are(decision), *without_surge(decision)]
    return [*lines, GAIN_FROM_WAITING] if decision.release_modelled else lines


def _released(decision: Decision) -> str:
    assert decision.shipped is not None
    history = decision.history
    time = decision.shipped.time
    day = f"{history.date_at(time):%Y-%m-%d}" if history.start else words.moment(history, time)
    return f"Released {words.at(history, time, day)}"


def still_to_come(decision: Decision) -> str:
    """The first thing to say of a version that is out."""
    assert decision.shipped is not None
    to_come = decision.shipped.to_come
    if to_come is None:
        return f"{_released(decision)}. The data cannot tell how many reports are still to come."
    noun = "more report" if to_come.median == 1 else "more reports"
    return f"{_released(decision)}: expect {words.ranged(to_come, noun)}."


def escaped(decision: Decision) -> str:
    """The escapes of a version that is out: a count once their window has passed, and until then a forecast."""
    shipped = decision.shipped
    assert shipped is not None
    window = "since then"
    if decision.escape_window is not None:
        window = f"in its first {words.every(decision.history, decision.escape_window)}"
    if shipped.window_over:
        line = f"Escapes {window}: {shipped.escapes_so_far:,}"
    else:
        line = f"Escapes {window}: {words.ranged(shipped.escapes, 'expected')}, with {shipped.escapes_so_far:,} so far"
    if shipped.efficiency is not None:
        line += f". Found before the release: {words.ranged_share(shipped.efficiency)}"
    return f"{line}."
