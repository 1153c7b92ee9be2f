"""The runs of `analyze` in one folder: what each one said, and which of them are earlier states of this history."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.state import state_of
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History
from bayes_srgm.prediction.ranges import interval

FORMAT = 1
MOST_MARKS = 500
SHARES = (0.03, 0.07, 0.14, 0.25, 0.5, 0.75)  # of the first period, for a next run that comes before its end
ROUNDING = 1e-6  # times or counts closer than this are the same
# The share of a run's faults that a later history must hold. Triage drops some reports from a later export. Where
# faults share their times, other data match more easily.
ALIKE = 0.7
ALIKE_IF_CROWDED = 0.92
CROWD = 2  # faults at one time, on average


@dataclass(frozen=True)
class Run:
    """What one run saw and said. Times count from 1970 if the history has dates, so that all runs share an axis.

    Attributes:
        marks: Some of the times at which faults were found, and how many at each. They identify the history.
        target: The targets as text, or "default".
        total, left, sign_off: 5%, 50% and 95% points, or NaN. The total is the faults found and still to be found.
        testing_done: When testing alone would be done, if open faults held up the sign-off.
        ahead: The times of the forecast.
        to_find, to_fix: For each of those three points, the faults found and fixed by each of those times.
    """

    selection: str
    unit: str
    end: float
    marks: np.ndarray
    found: float
    fixed: float
    open: float
    target: str
    chance: float
    total: np.ndarray
    left: np.ndarray
    sign_off: np.ndarray
    testing_done: float
    ahead: np.ndarray
    to_find: np.ndarray
    to_fix: np.ndarray


def origin(history: History) -> float:
    """Time 0 of a history on the axis of the runs."""
    return 0.0 if history.start is None else (pd.Timestamp(history.start) - pd.Timestamp(0)) / pd.Timedelta(days=1)


def _marks(history: History) -> tuple[np.ndarray, np.ndarray]:
    """The times at which faults were found, to about a minute if they are dates, and the number at each."""
    times = history.edges[1:] if history.found_at is None else history.found_at
    counts = history.detected if history.found_at is None else np.ones(len(times))
    ticks_per_unit = 24 * 60 if history.start is not None else 1 / ROUNDING
    # The quarter keeps whole and half ticks, where times tend to lie, away from the point at which they are rounded.
    ticks = np.floor((origin(history) + times) * ticks_per_unit + 0.25)
    marks, places = np.unique(ticks / ticks_per_unit, return_inverse=True)
    return marks, np.bincount(places, counts)


def _unit(history: History) -> str:
    return history.unit if history.start is None else "date"


def _running(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The interval of the running total, through the `SHARES` of the first period and then each period."""
    early = rng.binomial(counts[:, :1].astype(np.int64), np.r_[0, SHARES])
    return interval(np.hstack([early, counts.cumsum(axis=1)]))


def run_of(decision: Decision, fit: Fit) -> Run:
    """What to remember of a decision and of the fit behind it."""
    history = decision.history
    future = state_of(fit).future
    zero = origin(history)
    unknown = np.full(3, np.nan)
    rng = np.random.default_rng(0)
    times, counts = _marks(history)
    kept = np.unique(np.linspace(0, len(times) - 1, MOST_MARKS).astype(int))
    found = float(history.detected.sum())
    left = decision.left if decision.left and decision.left.bounded else None
    chances = np.array([each.chance_now.value for each in decision.criteria] or [None], dtype=float)
    targets = [f"{each.selection}: {each.target} at {each.target.confidence}" for each in decision.criteria]
    first_period = future.edges[1] - history.end
    return Run(
        selection=history.selection,
        unit=_unit(history),
        end=zero + history.end,
        marks=np.array([times[kept], counts[kept]]),
        found=found,
        fixed=np.nan if history.corrected is None else float(history.corrected.sum()),
        open=np.nan if history.open_now is None else float(history.open_now),
        target="default" if decision.default_target else "; ".join(targets),
        chance=float(chances.min()),
        total=found + np.array(left.undetected) if left and left.undetected else unknown,
        left=np.array(left.total) if left and left.total else unknown,
        sign_off=unknown if decision.sign_off is None else zero + np.array(decision.sign_off.times),
        testing_done=np.nan if decision.testing_done is None else zero + decision.testing_done.time,
        ahead=zero + np.r_[history.end + np.r_[0, SHARES] * first_period, future.edges[1:]],
        to_find=_running(future.found, rng),
        to_fix=_running(future.fixed, rng),
    )


def continues(history: History, run: Run) -> bool:
    """Whether the history is the run's own, grown. Its faults tell, since each week's export may have a new name."""
    if (history.selection, _unit(history)) != (run.selection, run.unit):
        return False
    times, counts = _marks(history)
    marks, then = run.marks
    if history.found_at is None and len(marks) > 3:  # the last period may have been under way
        marks, then = run.marks[:, :-1]
    place = np.minimum(np.searchsorted(times, marks), len(times) - 1)
    now = np.where(times[place] == marks, counts[place], 0)
    shared = np.minimum(now, then).sum() / max(np.maximum(now, then).sum(), 1)
    crowded = history.found_at is None or then.mean() > CROWD
    so_far = counts[times <= run.end + ROUNDING].sum()
    return bool(shared >= (ALIKE_IF_CROWDED if crowded else ALIKE) and ALIKE * so_far <= run.found)


class Outturn(NamedTuple):
    """The faults found or fixed since the last run, and that run's 90% interval for them."""

    actual: int
    lower: int
    upper: int

    @property
    def held(self) -> bool:
        return self.lower <= self.actual <= self.upper


@dataclass(frozen=True)
class RunSeries:
    """The runs on one history, oldest first and one for each end of the data. The last is the present one."""

    history: History
    runs: Sequence[Run]

    def changes(self) -> dict[str, Outturn]:
        history = self.history
        last, now = self.runs[-2:]
        times, counts = _marks(history)
        found = now.found - last.found if history.found_at is None else counts[times > last.end + ROUNDING].sum()
        changes = {}
        for name, actual, limits in (
            ("detected", found, last.to_find),
            ("corrected", now.fixed - last.fixed, last.to_fix),
        ):
            if np.isfinite(actual):
                lower, _, upper = (np.interp(now.end, last.ahead, row) for row in limits)
                changes[name] = Outturn(max(int(actual), 0), int(lower + ROUNDING), int(np.ceil(upper - ROUNDING)))
        return changes


def course_of(history: History, run: Run, earlier: Sequence[Run]) -> RunSeries | None:
    """The course up to this run, or None if no run saw an earlier state of its history."""
    by_end = {past.end: past for past in earlier if past.end < run.end - ROUNDING and continues(history, past)}
    return RunSeries(history, [*(by_end[end] for end in sorted(by_end)), run]) if by_end else None


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, so those are spelled out."""
    if isinstance(value, np.ndarray | list):
        return [_plain(item) for item in value]
    if isinstance(value, str):
        return value
    return float(value) if np.isfinite(value) else str(float(value))


def dumps(runs: Sequence[Run]) -> str:
    """The text of runs.json, with a line for each run. A repeated run stands once, in its last place."""
    lines = [json.dumps({name: _plain(value) for name, value in asdict(run).items()}) for run in runs]
    return f'{{"format": {FORMAT}, "runs": [\n' + ",\n".join(reversed(dict.fromkeys(reversed(lines)))) + "\n]}\n"


def _parsed(entry: dict[str, Any]) -> Run:
    steps = len(entry["ahead"])
    shapes = {"marks": (2, -1), "ahead": (max(steps, 1),), "to_find": (3, steps), "to_fix": (3, steps)}
    shapes |= dict.fromkeys(("total", "left", "sign_off"), (3,))
    values: dict[str, Any] = {name: np.array(entry[name], float).reshape(shape) for name, shape in shapes.items()}
    values |= {name: float(entry[name]) for name in ("end", "found", "fixed", "open", "chance", "testing_done")}
    values |= {name: str(entry[name]) for name in ("selection", "unit", "target")}
    return Run(**values)


def load(path: Path) -> list[Run]:
    """The runs in a runs.json, or none if there is no such file."""
    if not path.exists():
        return []
    try:
        document = json.loads(path.read_bytes())
        if document["format"] != FORMAT:
            raise ValueError
        return [_parsed(entry) for entry in document["runs"]]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{path} is damaged, or is not a list of runs that this version can read. Move it away to start anew, or "
            "choose another folder."
        ) from None
