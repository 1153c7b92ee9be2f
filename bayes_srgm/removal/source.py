"""Where a projection starts and what feeds it: a curve, or a fit and its history."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.cells.text import counted
from bayes_srgm.errors import Caution, Gravity, InputError, number, whole
from bayes_srgm.history.history import History
from bayes_srgm.history.selection import without_waived
from bayes_srgm.prediction.detection import Detection, DetectionSource, Fitted
from bayes_srgm.removal.limits import MAX_GRID_FAULTS


@dataclass(frozen=True)
class Outset:
    """Where a projection starts: the time, the faults found by then, and how many of them are open."""

    time: float = 0.0
    found: int = 0
    backlog: int = 0
    history: History | None = None
    warnings: tuple[str, ...] = ()
    growth: bool = True

    @classmethod
    def of(cls, source: object, *, from_today: bool = True, backlog: int | None = None) -> Outset:
        given = None if backlog is None else whole(backlog, "backlog", least=0, most=10**9)
        if not isinstance(source, Fitted):
            return cls(found=given or 0, backlog=given or 0)
        fit: Any = source
        history = without_waived(fit.history)
        warnings = tuple(fit.warnings)
        if waived := fit.history.waived_now:
            cause = f"The counts here leave out {counted(waived, 'waived bug')}, which nobody is going to fix."
            warnings += (Caution("waived-left-out", cause, gravity=Gravity.NOTE),)
        if not from_today:
            opening = history.opening if given is None else given
            return cls(0.0, opening, opening, history, warnings)
        if given is None and history.open_now is None:
            cause = "The history has no fixes, so today's backlog is taken as 0."
            warnings += (Caution("no-backlog", cause, f"Give {option('backlog')} if it is not."),)
        elif given is None:
            given = history.open_now
        found = int(history.detected.sum()) + history.opening
        if (given or 0) > found:
            raise InputError(f"A backlog of {given:,} is more than the {found:,} faults found. Give a smaller one.")
        return cls(history.end, found, given or 0, history, warnings, fit._state.growth)

    @property
    def unit(self) -> str:
        return "time unit" if self.history is None else self.history.unit

    def later(self, when: Any, what: str) -> float:
        """A time after this one, from a number or a date."""
        time = number(when if self.history is None else self.history.time_at(when), what, above=0, below=1e15)
        if time <= self.time:
            date = self.date_at(self.time)
            raise InputError(
                f"{what} is {when}, but the history runs to {self.time:g}{f' ({date:%Y-%m-%d})' if date else ''}. "
                "Times count from the start of testing, and a fit goes on from today, so give a later one."
            )
        return time

    def name(self, time: float) -> str:
        """A time as a date, or with its unit."""
        if date := self.date_at(time):
            return f"{date:%Y-%m-%d}"
        figure = f"{time:,.0f}" if time >= 1000 else np.format_float_positional(time, 4, fractional=False, trim="-")
        return f"{'time' if self.unit == 'time unit' else self.unit} {figure}"

    def date_at(self, time: float | None) -> Any:
        return None if self.history is None or time is None else self.history.date_at(time)


def detection_of(source: DetectionSource, origin: Outset, horizon: float, draws: int) -> Detection:
    """The detection process from the origin to `horizon`."""
    if not isinstance(source, DetectionSource):
        raise InputError(
            f"Give a fit or a curve, such as Curve('goel-okumoto', a=39, b=0.004), not {type(source).__name__}."
        )
    return source._detection(origin.time, horizon, draws)


def affordable_draws(source: DetectionSource, origin: Outset, end: float, given: int | None, *, joint: bool) -> int:
    """The number of draws for the chain: as asked, or as many as the faults to come allow."""
    if given is not None:
        return whole(given, "draws", least=2, most=4000)
    if origin.history is None:
        return 1
    faults = 1 + np.diff(detection_of(source, origin, end, 200).expected(np.array([origin.time, end])))
    if joint:
        return int(np.clip(MAX_GRID_FAULTS**2 / 2 / np.mean(faults**2), 20, 200))
    return int(np.clip(100_000 / faults.mean(), 40, 200))
