"""A history of faults found and fixed."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from bayes_srgm.cells.column import cell_text
from bayes_srgm.cells.dates import DAY
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.history import checks
from bayes_srgm.history.effort import Work, given_work, work_of, work_over
from bayes_srgm.history.milestones import Milestones, Span, placed
from bayes_srgm.history.periods import tally, usual
from bayes_srgm.history.timeline import Axis, Events, as_seconds, count_edges, is_date

if TYPE_CHECKING:
    import pandas as pd  # imported on use: it would double the time that `inspect` takes
    from numpy.typing import ArrayLike

# A history's arrays of numbers and flags, each with its dimension.
ARRAYS = {
    "edges": "edge",
    "detected": "period",
    "corrected": "period",
    "found_at": "fault",
    "fixed_at": "fault",
    "closed": "fault",
    "before_edges": "before_edge",
    "before_detected": "before_period",
    "carried_found_at": "carried_fault",
    "carried_fixed_at": "carried_fault",
    "carried_closed": "carried_fault",
    "effort": "period",
}
_CARRIED: dict[str, Any] = dict.fromkeys(("carried_found_at", "carried_fixed_at", "carried_closed"))
_BEFORE_PERIODS = 24
_NO_MILESTONES = Milestones()
_STATES_CUT = Caution(
    "states-cut",
    "Some fixes have no date, so the faults open at this earlier time are unknown and none is counted.",
    "Use the whole history, or export the dates of the fixes.",
    Gravity.GRAVE,
)


def _frozen(value: Any) -> Any:
    """The value with a read-only copy in the place of each array."""
    if isinstance(value, Work):
        return Work(*map(_frozen, value))
    if isinstance(value, dict):
        return {name: _frozen(each) for name, each in value.items()}
    if isinstance(value, np.ndarray):
        value = value.copy()
        value.flags.writeable = False
    return value


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Faults found, and fixed if that was recorded, from time 0 to `end`.

    Make one with `read`, `from_counts`, `from_times` or `from_records`. Every kind carries counts per period.

    Attributes:
        kind: `"counts"`, `"times"` or `"records"`.
        edges: Period boundaries, from 0 to `end`.
        detected: Faults found in each period.
        corrected: Faults fixed in each period, or None if fixes were not recorded. The last period also holds the
            `undated` fixes.
        found_at: When each fault was found, in order; None for counts.
        fixed_at: When each of those was fixed, NaN if it is open or `closed`; None for counts or without fixes.
        fixed_by: The type of debugger for each of those ("" if none), where the records have one.
        unit: The unit of time. A dated history counts in days.
        start: The date of time 0, or None.
        name: Where the history came from.
        notes: How the source was read, in sentences.
        warnings: Warnings about the source, in sentences.
        selection: The rows that were chosen, in words, or "" for all.
        undated: How many faults are known to be fixed by the end, but not when. If there are any, only the sum of
            `corrected` and the last `backlog` are data.
        closed: Which of the faults in `found_at` those are; None if there are none.
        opening: Faults found before time 0 and open then. They are not detections, but their fixes are corrections.
        before_edges: Boundaries of periods up to time 0, which give the opening backlog its ages; or None.
        before_detected: Faults found in each of those periods.
        carried_found_at: For records, the negative times of the earlier faults not known to be fixed by time 0.
        carried_fixed_at: As `fixed_at`, for those.
        carried_closed: As `closed`, for those. Such a fault may have been fixed before time 0, so it is in no count.
        effort: The test effort in each period, or None. If there is any, faults are found on its clock.
        covariates: By name, the amount of each activity in each period; or None.
        effort_name: What the effort is called, such as the name of its column.
        plan: The `effort` and `covariates` that are planned for the periods between its `edges`; or None.
        milestones: The release, its successors and the code drops, as times. It is false if there are none.

    Examples:
        >>> import bayes_srgm as srgm
        >>> srgm.History.from_counts([5, 3, 1], [2, 4, 2]).backlog.tolist()
        [3, 2, 1]
    """

    kind: Literal["counts", "times", "records"]
    edges: np.ndarray
    detected: np.ndarray
    corrected: np.ndarray | None = None
    found_at: np.ndarray | None = None
    fixed_at: np.ndarray | None = None
    fixed_by: np.ndarray | None = None
    unit: str = "period"
    start: datetime | None = None
    name: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    selection: str = ""
    undated: int = 0
    closed: np.ndarray | None = None
    opening: int = 0
    before_edges: np.ndarray | None = None
    before_detected: np.ndarray | None = None
    carried_found_at: np.ndarray | None = None
    carried_fixed_at: np.ndarray | None = None
    carried_closed: np.ndarray | None = None
    effort: np.ndarray | None = None
    covariates: Mapping[str, np.ndarray] | None = None
    effort_name: str = ""
    plan: Work | None = None
    milestones: Milestones = _NO_MILESTONES

    def __post_init__(self) -> None:
        for field, value in vars(self).items():
            flags = field.endswith("closed") and value is not None
            object.__setattr__(self, field, _frozen(value.astype(bool) if flags else value))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @classmethod
    def from_counts(
        cls,
        detected: ArrayLike,
        corrected: ArrayLike | None = None,
        *,
        ends: ArrayLike | None = None,
        unit: str = "period",
        start: Any = None,
        effort: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
    ) -> History:
        """Faults found and fixed in each period.

        Args:
            detected: Faults found in each period (not running totals).
            corrected: Faults fixed in each period, if that was recorded.
            ends: Each period's end as a time, or its last day as a date. The default is 1, 2, 3, ...
            unit: The unit of `ends`.
            start: The date of time 0. It needs dates in `ends`, or a calendar unit such as `"week"`.
            effort: The test effort in each period, in any unit: hours, test cases run, or testers.
            covariates: By name, the amount of each activity in each period. They speed detection by exp(beta x).

        Returns:
            A history of counts.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_counts([12, 11, 20], [3, 0, 9], unit="week")
            History(counts: 43 found, 12 fixed, over 3 weeks)
        """
        found = checks.counts(checks.floats(detected, "detected"), "faults found")
        if not len(found):
            raise InputError("The history is empty. Give the count of at least one period.")
        checks.period_count(len(found))
        fixed = None if corrected is None else checks.counts(checks.floats(corrected, "corrected"), "faults fixed")
        times = np.arange(1, len(found) + 1) if ends is None else checks.sequence(ends, "ends")
        checks.same_length(len(found), corrected=fixed, ends=times)
        if fixed is not None:
            checks.no_more_fixed_than_found(found, fixed)
        edges, first = count_edges(times, unit, start)
        history = cls("counts", edges, found, fixed, unit=unit if first is None else "day", start=first)
        return given_work(history, effort, covariates)

    @classmethod
    def from_times(
        cls,
        times: ArrayLike,
        end: Any = None,
        *,
        fixed: ArrayLike | None = None,
        unit: str = "time unit",
        period: float | str | None = None,
    ) -> History:
        """Failure times since the start of testing, in order.

        Args:
            times: When each failure came. Ties are allowed.
            end: The end of observation; the last event by default.
            fixed: When each of those faults was fixed; None or NaN if it is open.
            unit: The unit of the times.
            period: The length of the periods in which events are counted; chosen from the data by default.

        Returns:
            A history of failure times.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_times([9, 21, 32], end=40, unit="hour")
            History(times: 3 found, fixes not recorded, over 40 hours)
        """
        events = Events.given(times, fixed, "times")
        if not events.dated:
            checks.ordered(events.found, "failure time", "Sort the times; if they are gaps, add them up first.")
        axis = Axis.around(events, start=None, end=end, period=period, unit=unit)
        if events.last > axis.stop + 1e-12 * abs(axis.stop):
            raise InputError(f"The end, {end}, is before the last event. Give a later end, or cut with .until().")
        return on_axis("times", events, replace(axis, stop=max(axis.stop, events.last)))

    @classmethod
    def from_records(
        cls,
        found: ArrayLike,
        fixed: ArrayLike | None = None,
        *,
        start: Any = None,
        end: Any = None,
        unit: str = "time unit",
        period: float | str | None = None,
        fixed_by: ArrayLike | None = None,
        closed: ArrayLike | None = None,
    ) -> History:
        """When each bug was found and fixed, as dates or as times, in any order.

        Args:
            found: When each bug was reported.
            fixed: When each was fixed; missing if it is open.
            start: The start of observation; time 0 or the day of the first report by default.
                Earlier bugs are not detections, but those still open then are the opening backlog.
            end: The end of observation; the last event by default. A bug fixed later is still open.
            unit: The unit of times that are not dates.
            period: A length, or a name such as `"week"` or `"2 months"`; chosen from the data by default.
            fixed_by: The type of debugger who fixed each bug.
            closed: Whether each bug is fixed at the end of observation. Give it where fixes have no date.

        Returns:
            A history of bug records.

        Examples:
            >>> import bayes_srgm as srgm
            >>> history = srgm.History.from_records([1, 2, 4, 7], closed=[True, False, True, False], end=10)
            >>> int(history.backlog[-1])
            2
        """
        events = Events.given(found, fixed, "found", closed)
        types = None if fixed_by is None else np.array([*map(cell_text, checks.sequence(fixed_by, "fixed_by"))], str)
        checks.same_length(len(events.found), fixed_by=types)
        axis = Axis.around(events, start=start, end=end, period=period, unit=unit)
        history = on_axis("records", events, axis, types)
        if history.undated and events.last > axis.stop:
            raise InputError(
                f"The end, {end}, is before the last record, so a bug closed with no date may have been open then. "
                "Give a later end, or the dates of the fixes."
            )
        return history

    @property
    def end(self) -> float:
        """The end of observation."""
        return float(self.edges[-1])

    @property
    def period(self) -> float:
        """The usual length of a period, which forecasts continue."""
        widths = np.diff(self.edges)
        return usual(widths[:-1] if len(widths) > 1 else widths)

    @property
    def backlog(self) -> np.ndarray | None:
        """Open faults at the end of each period, or None if fixes were not recorded."""
        return None if self.corrected is None else self.opening + np.cumsum(self.detected - self.corrected)

    @property
    def open_now(self) -> int | None:
        """The faults open at the end, or None if fixes were not recorded."""
        return None if self.corrected is None else int(self.opening + self.detected.sum() - self.corrected.sum())

    def with_milestones(
        self, milestones: Milestones | None = None, *, released: Any = None, successors: Any = (), drops: Any = ()
    ) -> History:
        """The same history with the team's calendar. A kind of milestone that is not given stays as it was.

        Args:
            milestones: All of them as one value.
            released: When this version was, or will be, released: a date or a time.
            successors: When each later version was, or will be, released.
            drops: When each later build reached the testers; see `Milestones`.

        Returns:
            A history whose `milestones` are times on its axis. They are kept when it is cut or saved.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_counts([5, 3, 1]).with_milestones(released=4).milestones.released
            4.0
        """
        if milestones is not None and not isinstance(milestones, Milestones):
            raise InputError(f"milestones must be a Milestones, such as Milestones(released=...), not {milestones!r}.")
        given = (milestones or _NO_MILESTONES)._updated(Milestones(released, successors, drops))
        if not given:
            return self
        return replace(self, milestones=placed(self.milestones, given, Span(self.start, self.end, self.unit)))

    def date_at(self, time: float) -> pd.Timestamp | None:
        """The calendar date of a time.

        Args:
            time: A time on this history's axis.

        Returns:
            The date, or None if the history has no dates or the time is past any calendar.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_counts([5, 3, 1], unit="week", start="2025-01-06").date_at(14)
            Timestamp('2025-01-20 00:00:00')
        """
        import pandas as pd

        if self.start is None or not abs(time) < 70_000:
            return None
        return pd.Timestamp(self.start) + pd.Timedelta(round(time * DAY), "s")

    def time_at(self, when: Any) -> float:
        """A time on this history's axis.

        Args:
            when: A number or, if the history is dated, a date.

        Returns:
            The time since the start, in the history's unit.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_counts([5, 3, 1], unit="week", start="2025-01-06").time_at("2025-01-20")
            14.0
        """
        return self._time(when, through=False)

    def _time(self, when: Any, *, through: bool) -> float:
        if not is_date(when):
            try:
                return float(when)
            except (TypeError, ValueError):
                raise InputError(f"Cannot read {when!r} as a time. Give a number or a date.") from None
        if self.start is None:
            raise InputError(f"This history has no dates, so give {when!r} as a number of {self.unit}s from its start.")
        return (as_seconds(when, through=through) - as_seconds(self.start)) / DAY

    def until(self, when: Any) -> History:
        """The history as it stood at an earlier time, or at the close of an earlier day.

        Counts are cut at the last period ended by then. If a fault found by then was fixed at an unknown date, the
        backlog of that time is unknown, so the result has no fixes and a warning says so. It has no plan.

        Args:
            when: A time or a date.

        Returns:
            The shorter history.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_counts([5, 3, 1]).until(2)
            History(counts: 8 found, fixes not recorded, over 2 periods)
        """
        time = min(self._time(when, through=True), self.end)
        kept = int(np.searchsorted(self.edges, time + 1e-9 * self.end, side="right")) - 1
        if not time > 0 or (self.found_at is None and kept < 1):
            raise InputError(f"Nothing was observed by {when!r}. Choose a later time.")
        edges = self.edges[: kept + 1]
        if kept == len(self.detected):
            return self
        # A bug closed with no date may have been open at any time since it was found.
        first = 0.0 if self.found_at is None or self.closed is None else self.found_at[self.closed][0]
        if (self.undated and first <= time) or (self.carried_closed is not None and self.carried_closed.any()):
            return replace(self.without_fixes(), warnings=(*self.warnings, _STATES_CUT)).until(when)
        if self.found_at is None:
            corrected = None if self.corrected is None else self.corrected[:kept]
            work = work_over(self, edges)
            return replace(self, edges=edges, detected=self.detected[:kept], corrected=corrected, plan=None, **work)
        if kept < 1 or time - edges[-1] > 1e-9 * self.end:
            edges = np.r_[edges, time]
        limit = edges[-1] * (1 + 1e-12)
        seen = self.found_at <= limit
        found = self.found_at[seen]
        fixed = None if self.fixed_at is None else np.where(self.fixed_at <= limit, self.fixed_at, np.nan)[seen]
        carried = self.carried_fixed_at
        carried = None if carried is None else np.where(carried <= limit, carried, np.nan)
        return replace(
            self,
            edges=edges,
            detected=tally(found, edges),
            found_at=found,
            fixed_at=fixed,
            corrected=None if fixed is None else tally(fixed if carried is None else np.r_[carried, fixed], edges),
            fixed_by=None if self.fixed_by is None else self.fixed_by[seen],
            undated=0,
            closed=None,
            carried_fixed_at=carried,
            plan=None,
            **work_over(self, edges),
        )

    def without_fixes(self) -> History:
        """The same history of detections alone.

        Returns:
            A history with no corrections and no backlog.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_counts([5, 3], [2, 4]).without_fixes()
            History(counts: 8 found, fixes not recorded, over 2 periods)
        """
        gone: dict[str, Any] = dict.fromkeys(("corrected", "fixed_at", "closed", "before_edges", "before_detected"))
        return replace(self, opening=0, undated=0, **gone, **_CARRIED)

    def to_counts(self) -> History:
        """The same history as counts per period alone.

        Returns:
            A history of counts.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_times([9, 21, 32], end=40, period=20).to_counts().detected.tolist()
            [1, 2]
        """
        return replace(self, kind="counts", found_at=None, fixed_at=None, fixed_by=None, closed=None, **_CARRIED)

    def to_frame(self) -> pd.DataFrame:
        """One row per period: its end, the counts, the backlog, and any effort and covariates.

        Returns:
            A table. If some fixes have no date, it lacks the corrections, and every backlog but the last.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_counts([5, 3], [2, 4]).to_frame()["backlog"].tolist()
            [3, 2]
        """
        import pandas as pd

        frame = pd.DataFrame({"end": self.edges[1:]}, index=pd.RangeIndex(1, len(self.edges), name="period"))
        if self.start is not None:
            frame["date"] = [self.date_at(time) for time in self.edges[1:]]
        frame["detected"] = self.detected
        if self.corrected is not None:
            frame["corrected"], frame["backlog"] = self.corrected, self.backlog
        if self.undated:
            frame["corrected"] = pd.array([None] * len(frame), "Int64")
            frame["backlog"] = frame["backlog"].astype("Int64").where(frame.index == len(frame))
        work = work_of(self)
        for name, amounts in work.amounts.items() if work else ():
            frame[name + " (covariate)" * (name in frame)] = amounts
        return frame

    def __repr__(self) -> str:
        fixed = "fixes not recorded" if self.corrected is None else f"{self.corrected.sum():,} fixed"
        fixed += f", {self.opening:,} open at the start" if self.opening else ""
        fixed += ", with effort" * (self.effort is not None) + ", with covariates" * bool(self.covariates)
        return f"History({self.kind}: {self.detected.sum():,} found, {fixed}, over {self.end:g} {self.unit}s)"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(repr(self))}</p>{self.to_frame().to_html(max_rows=12)}"


def on_axis(
    kind: Literal["times", "records"], events: Events, axis: Axis, fixed_by: np.ndarray | None = None
) -> History:
    """The history of the bugs that were found within the axis. Earlier ones still open at its start are carried."""
    rows = np.flatnonzero(events.found <= axis.stop)
    rows = rows[np.argsort(events.found[rows], kind="stable")]
    events, found = events.take(rows), axis.time(events.found[rows])
    own, types = found >= 0, None if fixed_by is None else fixed_by[rows][found >= 0]
    history = History(
        kind, axis.edges, tally(found[own], axis.edges), None, found[own], None, types, axis.unit, axis.start
    )
    if events.fixed is None and events.closed is None:
        return history
    written = np.full(len(found), np.nan) if events.fixed is None else events.fixed
    closed = np.isnan(written) & (False if events.closed is None else events.closed)
    fixed = axis.time(written)
    carried = ~own & ~(fixed < 0)
    corrected, undated = tally(fixed[own | carried], axis.edges), int(closed[own].sum())
    corrected[-1] += undated
    history = replace(
        history, corrected=corrected, fixed_at=fixed[own], undated=undated, closed=closed[own] if undated else None
    )
    if not carried.any():
        return history
    # The periods before the start are shorter near it, where a fault's age changes its chance of a fix most.
    before = np.r_[found[0] * np.geomspace(1, 0.01, _BEFORE_PERIODS), 0.0]
    return replace(
        history,
        opening=int((carried & ~closed).sum()),
        before_edges=before,
        before_detected=tally(found[~own], before),
        carried_found_at=found[carried],
        carried_fixed_at=fixed[carried],
        carried_closed=closed[carried],
    )
