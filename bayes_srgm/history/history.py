"""A history of faults found and fixed."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from bayes_srgm._spelling import column_as
from bayes_srgm.cells.column import cell_text
from bayes_srgm.cells.dates import DAY
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.history import checks, flat
from bayes_srgm.history.cases import Cases
from bayes_srgm.history.milestones import Milestones, Span, placed, shifted
from bayes_srgm.history.opening import OpeningBacklog
from bayes_srgm.history.part import SAME_EDGE, HistoryPart, Window, read_only
from bayes_srgm.history.periods import tally, usual
from bayes_srgm.history.records import BugRecords, waiver_reasons
from bayes_srgm.history.timeline import Axis, Events, as_seconds, count_edges, is_date
from bayes_srgm.history.witness import Witness
from bayes_srgm.history.work import Effort, Work, read_only_work

if TYPE_CHECKING:
    import pandas as pd  # imported on use: it would double the time that `inspect` takes
    from numpy.typing import ArrayLike

LONGEST_CALENDAR = 70_000  # days; pandas' dates end in the year 2262
_NO_MILESTONES = Milestones()
_STATES_CUT = Caution(
    "states-cut",
    "Some fixes have no date, so the faults open at this earlier time are unknown and none is counted.",
    "Use the whole history, or export the dates of the fixes.",
    Gravity.GRAVE,
)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class History:
    """Faults found, and fixed if that was recorded, from time 0 to `end`.

    Make one with `read`, `from_counts`, `from_times` or `from_records`. Every kind carries counts per period.

    Attributes:
        kind: `"counts"`, `"times"` or `"records"`.
        edges: Period boundaries, from 0 to `end`.
        detected: Faults found in each period.
        corrected: Faults fixed in each period, or None if fixes were not recorded. The last period also holds the
            `undated` fixes.
        unit: The unit of time. A dated history counts in days.
        start: The date of time 0, or None.
        name: Where the history came from.
        notes: How the source was read, in sentences.
        warnings: Warnings about the source, in sentences.
        selection: The rows that were chosen, in words, or "" for all.
        undated: How many faults are known to be fixed by the end, but not when. If there are any, only the sum of
            `corrected` and the last `backlog` are data.
        records: Each bug's times, id, severity and waiver; None for counts.
        opening_backlog: The faults found before time 0 and open then; or None.
        work_done: The test effort and the activities in each period; or None.
        cases: The test cases executed and passed in each period, and the number planned; or None.
        witness: What else the source shows, which tells whether a quiet is credible; or None.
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
    unit: str = "period"
    start: datetime | None = None
    name: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    selection: str = ""
    undated: int = 0
    records: BugRecords | None = None
    opening_backlog: OpeningBacklog | None = None
    work_done: Effort | None = None
    cases: Cases | None = None
    witness: Witness | None = None
    plan: Work | None = None
    milestones: Milestones = _NO_MILESTONES

    def __init__(
        self,
        kind: Literal["counts", "times", "records"],
        edges: np.ndarray,
        detected: np.ndarray,
        corrected: np.ndarray | None = None,
        *ordered: Any,
        **named: Any,
    ) -> None:
        given = dict(kind=kind, edges=edges, detected=detected, corrected=corrected, **named)
        given = dict(**given, **dict(zip(flat.POSITIONS[: len(ordered)], ordered, strict=True)))
        state = vars(self)
        state.update({field.name: read_only(given.pop(field.name, field.default)) for field in fields(self)})
        if unknown := given.keys() - flat.KEYWORDS:
            raise TypeError(f"History has no field {min(unknown)!r}.")
        state.update(flat.parts(given, lambda name: getattr(self, name)))
        state["plan"] = self.plan and read_only_work(self.plan)

    def __setstate__(self, state: dict[str, Any]) -> None:
        History.__init__(self, **state)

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
        work_done = Effort.given(found, effort, covariates)
        unit = unit if first is None else "day"
        return cls("counts", edges, found, fixed, unit=unit, start=first, work_done=work_done)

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
        ids: ArrayLike | None = None,
        severities: ArrayLike | None = None,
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
            ids: Each bug's id, by which it is listed and waived.
            severities: Each bug's severity. An ordered pandas categorical gives their order, the most serious first.

        Returns:
            A history of bug records.

        Examples:
            >>> import bayes_srgm as srgm
            >>> history = srgm.History.from_records([1, 2, 4, 7], closed=[True, False, True, False], end=10)
            >>> int(history.backlog[-1])
            2
        """
        events = Events.given(found, fixed, "found", closed)
        given = {"fixed_by": fixed_by, "ids": ids, "severities": severities}
        labels: dict[str, Any] = {name: checks.texts(values, name) for name, values in given.items()}
        checks.same_length(len(events.found), **labels)
        categories = getattr(severities, "dtype", None)
        if getattr(categories, "ordered", False):
            labels["severity_order"] = tuple(map(cell_text, getattr(categories, "categories", ())))
        axis = Axis.around(events, start=start, end=end, period=period, unit=unit)
        history = on_axis("records", events, axis, **labels, severity_name="" if severities is None else "severity")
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

    @property
    def waived_now(self) -> int:
        """How many of those are waived."""
        if self.records is None or not self.records.waivers:
            return 0
        return int((self.records.is_open & self.records.is_waived).sum())

    @property
    def found_at(self) -> np.ndarray | None:
        """When each fault was found, in order; None for counts."""
        return self._of_detected("found")

    @property
    def fixed_at(self) -> np.ndarray | None:
        """When each of those was fixed, NaN if it is open or `closed`; None for counts or without fixes."""
        return self._of_detected("fixed")

    @property
    def fixed_by(self) -> np.ndarray | None:
        """The type of debugger for each of those ("" if none), where the records have one."""
        return self._of_detected("fixed_by")

    @property
    def closed(self) -> np.ndarray | None:
        """Which of those are the `undated` fixes; None if there are none."""
        closed = self._of_detected("closed")
        return closed if closed is not None and closed.any() else None

    @property
    def carried_found_at(self) -> np.ndarray | None:
        """For records, the negative times of the earlier faults not known to be fixed by time 0."""
        return self._of_carried("found")

    @property
    def carried_fixed_at(self) -> np.ndarray | None:
        """As `fixed_at`, for those."""
        return self._of_carried("fixed")

    @property
    def carried_closed(self) -> np.ndarray | None:
        """As `closed`, for those. Such a fault may have been fixed before time 0, so it is in no count."""
        return self._of_carried("is_closed")

    def _of_detected(self, column: str) -> np.ndarray | None:
        if self.records is None or (values := getattr(self.records, column)) is None:
            return None
        return values[self.records.carried :]

    def _of_carried(self, column: str) -> np.ndarray | None:
        if self.records is None or not self.records.carried or (values := getattr(self.records, column)) is None:
            return None
        return read_only(values[: self.records.carried])

    @property
    def opening(self) -> int:
        """Faults found before time 0 and open then. They are not detections, but their fixes are corrections."""
        return 0 if self.opening_backlog is None else self.opening_backlog.count

    @property
    def before_edges(self) -> np.ndarray | None:
        """Boundaries of periods up to time 0, which give the opening backlog its ages; or None."""
        return None if self.opening_backlog is None else self.opening_backlog.edges

    @property
    def before_detected(self) -> np.ndarray | None:
        """Faults found in each of those periods."""
        return None if self.opening_backlog is None else self.opening_backlog.detected

    @property
    def effort(self) -> np.ndarray | None:
        """The test effort in each period, or None. If there is any, faults are found on its clock."""
        return None if self.work_done is None else self.work_done.spent

    @property
    def covariates(self) -> Mapping[str, np.ndarray] | None:
        """By name, the amount of each activity in each period; or None."""
        return None if self.work_done is None else self.work_done.covariates or None

    @property
    def effort_name(self) -> str:
        """What the effort is called, such as the name of its column."""
        return "" if self.work_done is None else self.work_done.name

    def with_waivers(self, waivers: Mapping[str, str] | Iterable[str]) -> History:
        """The same history with these bugs let through, besides any that already are.

        A waived bug is still a fault in the product. It is out of the criteria, and is never forecast to be fixed.

        Args:
            waivers: The reason for each id, or only the ids.

        Returns:
            A history whose records hold the waivers.

        Examples:
            >>> import bayes_srgm as srgm
            >>> history = srgm.History.from_records([1, 2, 4], [3, None, None], ids=["A-1", "A-2", "A-3"], end=5)
            >>> history.with_waivers({"A-2": "Only on a platform that we no longer sell"}).waived_now
            1
        """
        reasons = waiver_reasons(waivers)
        if not reasons:
            return self
        if self.records is None or self.records.ids is None:
            raise InputError(
                f"Cannot waive a bug: this history has no ids. Read a list of bugs with {column_as('id')}.",
                option="waive",
            )
        return replace(self, records=self.records.waiving(reasons))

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

        if self.start is None or not abs(time) < LONGEST_CALENDAR:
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
        slack = SAME_EDGE * self.end
        periods = int(np.searchsorted(self.edges, time + slack, side="right")) - 1
        if not time > 0 or (self.records is None and periods < 1):
            raise InputError(f"Nothing was observed by {when!r}. Choose a later time.")
        if periods == len(self.detected):
            return self
        if self._backlog_unknown_at(time):
            return replace(self.without_fixes(), warnings=(*self.warnings, _STATES_CUT)).until(when)
        edges = self.edges[: periods + 1]
        if self.records is not None and (periods < 1 or time - edges[-1] > slack):
            edges = np.r_[edges, time]
        return in_periods(self, edges)

    def _backlog_unknown_at(self, time: float) -> bool:
        """A bug that was closed with no date may have been open at any time since it was found."""
        if self.records is None:
            return bool(self.undated)
        return bool((self.records.found[self.records.is_closed] <= time).any())

    def without_fixes(self) -> History:
        """The same history of detections alone.

        Returns:
            A history with no corrections and no backlog.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_counts([5, 3], [2, 4]).without_fixes()
            History(counts: 8 found, fixes not recorded, over 2 periods)
        """
        records = self.records and self.records.without_fixes()
        return replace(self, corrected=None, undated=0, records=records, opening_backlog=None)

    def to_counts(self) -> History:
        """The same history as counts per period alone.

        Returns:
            A history of counts.

        Examples:
            >>> import bayes_srgm as srgm
            >>> srgm.History.from_times([9, 21, 32], end=40, period=20).to_counts().detected.tolist()
            [1, 2]
        """
        return replace(self, kind="counts", records=None)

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
        for name, amounts in Work(self.edges, self.effort, self.covariates or {}).amounts.items():
            frame[f"{name} (covariate)" if name in frame else name] = amounts
        return frame

    def __repr__(self) -> str:
        facts = [f"{self.detected.sum():,} found"]
        facts.append("fixes not recorded" if self.corrected is None else f"{self.corrected.sum():,} fixed")
        if self.opening:
            facts.append(f"{self.opening:,} open at the start")
        if self.effort is not None:
            facts.append("with effort")
        if self.covariates:
            facts.append("with covariates")
        return f"History({self.kind}: {', '.join(facts)}, over {self.end:g} {self.unit}s)"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(repr(self))}</p>{self.to_frame().to_html(max_rows=12)}"


def counts_of(records: BugRecords, edges: np.ndarray) -> dict[str, Any]:
    """A history's `detected`, `corrected` and `undated`, counted from its records."""
    detected = tally(records.found[records.carried :], edges)
    if records.fixed is None:
        return {"detected": detected, "corrected": None, "undated": 0}
    undated = int(records.is_closed[records.carried :].sum())
    corrected = tally(records.fixed, edges)
    corrected[-1] += undated
    return {"detected": detected, "corrected": corrected, "undated": undated}


def in_periods(history: History, edges: np.ndarray) -> History:
    """The history and each of its parts between other edges. Time 0 moves to the first. Counts cannot be split."""
    window = Window(edges, history.edges, history.detected, history.backlog)
    origin = window.origin
    if origin and history.opening_backlog is None:
        history = replace(history, opening_backlog=OpeningBacklog(0))
    changed: dict[str, Any] = {
        name: part.within(window) for name, part in vars(history).items() if isinstance(part, HistoryPart)
    }
    if history.records is not None:
        changed |= counts_of(changed["records"], edges)
    else:
        changed["detected"] = window.sums(history.detected)
        changed["corrected"] = None if history.corrected is None else window.sums(history.corrected)
    same_end = window.end >= history.end * (1 - SAME_EDGE)
    return replace(
        history,
        edges=edges - origin,
        start=history.start and history.start + timedelta(seconds=round(origin * DAY)),
        plan=history.plan._replace(edges=history.plan.edges - origin) if history.plan and same_end else None,
        milestones=shifted(history.milestones, origin),
        **changed,
    )


def on_axis(
    kind: Literal["times", "records"], events: Events, axis: Axis, fixed_by: np.ndarray | None = None, **labels: Any
) -> History:
    """The history of the bugs that were found within the axis. Earlier ones still open at its start are carried.

    `labels` are further fields of `BugRecords`, with a row for each of the events.
    """
    fixed = closed = None
    if events.fixed is not None or events.closed is not None:
        written = np.full(len(events.found), np.nan) if events.fixed is None else events.fixed
        fixed = axis.time(written)
        closed = None if events.closed is None else np.isnan(written) & events.closed
    found = axis.time(events.found)
    seen = np.flatnonzero(events.found <= axis.stop)
    seen = seen[np.argsort(events.found[seen], kind="stable")]
    is_earlier = found[seen] < 0
    is_gone = is_earlier if fixed is None else is_earlier & (fixed[seen] < 0)
    records = BugRecords(found, fixed, closed, fixed_by, **labels).take(seen[~is_gone])
    opening = None
    if records.carried:
        open_at_start = int((~records.is_closed[: records.carried]).sum())
        opening = OpeningBacklog.among(open_at_start, found[seen[is_earlier]])
    counts = counts_of(records, axis.edges)
    return History(
        kind, axis.edges, **counts, unit=axis.unit, start=axis.start, records=records, opening_backlog=opening
    )
