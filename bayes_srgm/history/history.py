"""A history of faults found and fixed."""

from __future__ import annotations

import html
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from bayes_srgm.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def tally(times: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Events per period (edges[i], edges[i + 1]]. Time 0 is in the first period; NaN is in none."""
    return np.bincount(period_of(times[~np.isnan(times)], edges), minlength=len(edges) - 1)


def period_of(times: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The index of the period that holds each time. Rounding in a change of unit moves no event across an edge."""
    return np.clip(np.searchsorted(edges, times - 1e-12 * edges[-1]) - 1, 0, len(edges) - 2)


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Faults found, and fixed if that was recorded, from time 0 to `end`.

    Make one with `read`, `from_counts`, `from_times` or `from_records`. Every kind carries counts per period.

    Attributes:
        kind: `"counts"`, `"times"` or `"records"`.
        edges: Period boundaries, from 0 to `end`.
        detected: Faults found in each period.
        corrected: Faults fixed in each period, or None if fixes were not recorded.
        found_at: When each fault was found, in order; None for counts.
        fixed_at: When each of those was fixed, NaN if it is open; None for counts or without fixes.
        fixed_by: The type of debugger for each of those ("" if none), where the records have one.
        unit: The unit of time. A dated history counts in days.
        start: The date of time 0, or None.
        name: Where the history came from.
        notes: How the source was read, in sentences.
        warnings: Doubts about the source, in sentences.
    """

    kind: Literal["counts", "times", "records"]
    edges: np.ndarray
    detected: np.ndarray
    corrected: np.ndarray | None = None
    found_at: np.ndarray | None = None
    fixed_at: np.ndarray | None = None
    fixed_by: np.ndarray | None = None
    unit: str = "period"
    start: pd.Timestamp | None = None
    name: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for field, value in vars(self).items():
            if isinstance(value, np.ndarray):
                frozen = value.copy()
                frozen.flags.writeable = False
                object.__setattr__(self, field, frozen)

    @classmethod
    def from_counts(
        cls,
        detected: ArrayLike,
        corrected: ArrayLike | None = None,
        *,
        ends: ArrayLike | None = None,
        unit: str = "period",
    ) -> History:
        """Faults found and fixed in each period. `ends` gives each period's end; the default is 1, 2, 3, ..."""
        found = np.asarray(detected, dtype=np.int64)
        fixed = None if corrected is None else np.asarray(corrected, dtype=np.int64)
        edges = np.arange(len(found) + 1.0) if ends is None else np.r_[0.0, np.asarray(ends, dtype=float)]
        return cls("counts", edges, found, fixed, unit=unit)

    @classmethod
    def from_times(
        cls, times: ArrayLike, end: float | None = None, *, fixed: ArrayLike | None = None, unit: str = "time unit"
    ) -> History:
        """Failure times since the start of testing, observed until `end` (the last event by default)."""
        found = np.asarray(times, dtype=float)
        done = None if fixed is None else np.asarray(fixed, dtype=float)
        stop = float(end if end is not None else np.nanmax(np.r_[found, [] if done is None else done]))
        edges = np.linspace(0, stop, int(np.clip(len(found) // 2, 8, 40)) + 1)
        return cls(
            "times", edges, tally(found, edges), None if done is None else tally(done, edges), found, done, unit=unit
        )

    @classmethod
    def from_records(
        cls, found: ArrayLike, fixed: ArrayLike | None = None, *, end: Any = None, unit: str = "time unit"
    ) -> History:
        """When each bug was found, and fixed (missing if it is open)."""
        order = np.argsort(np.asarray(found, dtype=float))
        done = None if fixed is None else np.asarray(fixed, dtype=float)[order]
        return replace(cls.from_times(np.asarray(found)[order], end, fixed=done, unit=unit), kind="records")

    @property
    def end(self) -> float:
        """The end of observation."""
        return float(self.edges[-1])

    @property
    def period(self) -> float:
        """The usual length of a period, which forecasts continue."""
        widths = np.diff(self.edges)
        return float(np.median(widths[:-1] if len(widths) > 1 else widths))

    @property
    def backlog(self) -> np.ndarray | None:
        """Open faults at the end of each period, or None if fixes were not recorded."""
        return None if self.corrected is None else np.cumsum(self.detected - self.corrected)

    def date_at(self, time: float) -> pd.Timestamp | None:
        """The calendar date of a time, or None if the history has no dates or the time is past any calendar."""
        if self.start is None or not abs(time) < 70_000:
            return None
        return (self.start + pd.Timedelta(days=time)).round("s")

    def time_at(self, when: Any) -> float:
        """A time on this history's axis, from a number or, if the history is dated, from a date."""
        try:
            return float(when)
        except (TypeError, ValueError):
            pass
        if self.start is None:
            raise InputError(f"This history has no dates, so give {when!r} as a number of {self.unit}s from its start.")
        try:
            moment = pd.to_datetime(when, format="ISO8601", utc=True).tz_localize(None)
        except (TypeError, ValueError, AttributeError):
            raise InputError(f"Cannot read {when!r} as a date. Write it as YYYY-MM-DD.") from None
        return float((moment - self.start) / pd.Timedelta(days=1))

    def until(self, when: Any) -> History:
        """The history as it stood at an earlier time or date. Counts are cut at the last period ended by then."""
        time = min(self.time_at(when), self.end)
        kept = int(np.searchsorted(self.edges, time + 1e-9 * self.end, side="right")) - 1
        if not time > 0 or (self.found_at is None and kept < 1):
            raise InputError(f"Nothing was observed by {when!r}. Choose a later time.")
        edges = self.edges[: kept + 1]
        if self.found_at is None:
            corrected = None if self.corrected is None else self.corrected[:kept]
            return replace(self, edges=edges, detected=self.detected[:kept], corrected=corrected)
        if time - edges[-1] > 1e-9 * self.end:
            edges = np.r_[edges, time]
        limit = edges[-1] * (1 + 1e-12)
        seen = self.found_at <= limit
        found = self.found_at[seen]
        fixed = None if self.fixed_at is None else np.where(self.fixed_at <= limit, self.fixed_at, np.nan)[seen]
        return replace(
            self,
            edges=edges,
            detected=tally(found, edges),
            found_at=found,
            fixed_at=fixed,
            corrected=None if fixed is None else tally(fixed, edges),
            fixed_by=None if self.fixed_by is None else self.fixed_by[seen],
        )

    def to_counts(self) -> History:
        """The same history as counts per period alone."""
        return replace(self, kind="counts", found_at=None, fixed_at=None, fixed_by=None)

    def to_frame(self) -> pd.DataFrame:
        """One row per period: its end, the counts, and the backlog."""
        frame = pd.DataFrame({"end": self.edges[1:]}, index=pd.RangeIndex(1, len(self.edges), name="period"))
        if self.start is not None:
            frame["date"] = [self.date_at(time) for time in self.edges[1:]]
        frame["detected"] = self.detected
        if self.corrected is not None:
            frame["corrected"], frame["backlog"] = self.corrected, self.backlog
        return frame

    def __repr__(self) -> str:
        fixed = "fixes not recorded" if self.corrected is None else f"{self.corrected.sum():,} fixed"
        return f"History({self.kind}: {self.detected.sum():,} found, {fixed}, over {self.end:g} {self.unit}s)"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(repr(self))}</p>{self.to_frame().to_html(max_rows=12)}"
