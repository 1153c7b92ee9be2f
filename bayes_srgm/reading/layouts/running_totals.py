"""Whether a column of counts holds running totals, and what each period then adds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayes_srgm._spelling import Ambiguous, option
from bayes_srgm.cells.column import Column
from bayes_srgm.cells.text import counted, quote
from bayes_srgm.errors import Caution, Effect
from bayes_srgm.reading.layouts.sheet import Sheet
from bayes_srgm.reading.vocabulary import ideas

# Judgements of how counts and totals behave; none was fitted or scored.
CONVINCING_RISES = 7  # counts per period hardly ever rise this often without one fall
RISES_PER_FALL = 5  # counts that scatter fall about as often as they rise; totals only where a report was withdrawn
LEAST_RISES = 3
SLIGHT_FALLS = 0.1  # of all the rises together
SMALL_DIP = 0.05  # of a total: a fall up to this is taken for withdrawn reports, and a larger one for a typing error
NEAR_THE_TOP = 0.9  # of their largest value, where running totals end

_READINGS = {"Running totals": True, "Counts per period": False}
_SLIPS = 2  # a column that is named a total may fall this often...
_SLIP_SHARE = 0.25  # ...or at this share of its steps, and still be a running total


@dataclass(frozen=True)
class CountColumn:
    """A column's counts in order of time within each series, whose first rows `opens` marks, and its stated total."""

    column: Column
    values: np.ndarray
    opens: np.ndarray
    stated: float | None

    @property
    def steps(self) -> np.ndarray:
        return np.diff(self.values)[~self.opens[1:]]

    @property
    def added(self) -> np.ndarray:
        """What each row adds, if these are running totals."""
        return np.where(self.opens, self.values, np.diff(self.values, prepend=0))


def _either(cause: str) -> Ambiguous:
    remedy = f"Give {option('cumulative', True)} or {option('cumulative', False)}."
    return Ambiguous(
        f"{cause}, so they could be running totals or counts per period. {remedy}", "cumulative", _READINGS
    )


def _nearly_always_rise(counts: CountColumn) -> bool:
    """Whether counts that fall here and there still look like totals: they fall seldom, or by little, and end high.

    Zeros at the end do not count against that, since a template has them in the rows that are still to come.
    """
    filled = len(np.trim_zeros(counts.values, "b"))
    values = counts.values[:filled]
    steps = np.diff(values)[~counts.opens[1:filled]]
    rises = steps[steps > 0]
    falls = -steps[steps < 0]
    seldom = len(rises) >= RISES_PER_FALL * max(len(falls), 1)
    slightly = len(falls) and len(rises) >= LEAST_RISES and falls.sum() <= SLIGHT_FALLS * rises.sum()
    ends_high = counts.opens.sum() > 1 or values[-1] >= NEAR_THE_TOP * values.max()
    return bool((seldom or slightly) and ends_high)


def are_running_totals(sheet: Sheet, counts: CountColumn, like: bool | None, warnings: list[Caution]) -> bool:
    """Raises if it could be either. `like` is the answer for the faults found, if these counts are the fixes."""
    column = counts.column
    meant = ideas(column.name)
    steps = counts.steps
    falls = int((steps < 0).sum())
    if sheet.options.cumulative is not None:
        return sheet.options.cumulative
    if "total" in meant and not like and falls > max(_SLIPS, _SLIP_SHARE * len(steps)) and (steps > 0).sum() > 1:
        return False  # it goes up and down, so it is a total within each period
    if meant & {"cumulative", "each"}:
        return "cumulative" in meant
    if like is not None and (like is False or "cumulative" not in ideas(sheet.columns["detected"].name)):
        return like
    if not steps.any() or counts.stated == counts.values.sum() or "check" in sheet.columns:
        return False
    if column.name == "fault" or not counts.values[:-1].any():  # pysrat's name; or both readings agree
        return False
    if falls:
        if not _nearly_always_rise(counts):
            return False
        where = f"first in {column.place(int((counts.added < 0).argmax()))}"
        raise _either(f"The counts in {quote(column.name)} hardly ever fall ({where})")
    if counts.stated == counts.values[-1]:
        return True
    if (steps > 0).sum() < CONVINCING_RISES:
        raise _either(f"The counts in {quote(column.name)} never fall")
    cause = f"The counts in {quote(column.name)} never fall, so they are taken as running totals."
    remedy = f"If they are counts per period, give {option('cumulative', False)}."
    warnings.append(
        Caution("running-totals", cause, remedy, effect=Effect.BESIDE_ANY, option="cumulative", choices=_READINGS)
    )
    return True


def undone(counts: CountColumn, warnings: list[Caution], *, confirmed: bool) -> np.ndarray:
    """What each period adds to running totals.

    Once the user has `confirmed` that they are such, a small dip stands for reports that were withdrawn. Those never
    counted, so each total is lowered to the least of the totals from there on.
    """
    column = counts.column
    added = counts.added
    dips = added < 0
    if not dips.any():
        return added
    if (-added[dips] > SMALL_DIP * (counts.values - added)[dips]).any():
        remedy = f"Running totals cannot fall: correct it, or give {option('cumulative', False)} for counts per period."
        column.refuse(dips, "is less than the total before it", remedy)
    if not confirmed:
        remedy = (
            f"Running totals cannot fall: correct it, or if reports were withdrawn, give {option('cumulative', True)}."
        )
        column.refuse(dips, "is less than the total before it", remedy, "cumulative", {"Reports were withdrawn": True})
    series = np.split(counts.values, np.flatnonzero(counts.opens)[1:])
    standing = [np.minimum.accumulate(totals[::-1])[::-1] for totals in series]
    cause = (
        f"The running totals in {quote(column.name)} dip {counted(int(dips.sum()), 'time')}, first in "
        f"{column.place(int(dips.argmax()))}. That is taken off the periods before, as reports that were withdrawn."
    )
    warnings.append(Caution("running-totals", cause, "Correct them if they are slips."))
    return np.concatenate([np.diff(totals, prepend=0) for totals in standing])
