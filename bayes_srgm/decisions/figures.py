"""The figures of a decision. They are plain values: times are on the history's axis, and no draws are kept."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayes_srgm.prediction.ranges import Band, Range


@dataclass(frozen=True)
class Bug:
    """An open bug. `id` and `severity` are empty if the file has none; `reason` is that of its waiver, if any."""

    id: str
    severity: str
    age: float
    reason: str = ""


@dataclass(frozen=True)
class FaultsLeft:
    """Undetected plus open faults today.

    Attributes:
        total, undetected: None if the model has no finite total.
        bounded: Whether the data bound them. If not, only their lower limits hold.
        open: The open faults within `total`: 0 if the model takes reports as repeats, None if fixes were not recorded.
    """

    total: Range | None
    undetected: Range | None
    bounded: bool
    open: int | None


@dataclass(frozen=True)
class FailureRate:
    """Failures per unit of time today. `perceived` takes every fault found as fixed, and `mtbf` is 1 over `actual`."""

    actual: Range
    perceived: Range
    mtbf: Range


@dataclass(frozen=True, eq=False)
class Forecast:
    """The coming periods, which end at `times`. Keys are "detected" and, with fixes, "corrected" and "backlog".

    Attributes:
        periods: The number of each period, counted from the start of the history.
        each: The counts in each period, and the backlog at its end.
        running: The counts from today to the end of each period. It has no backlog.
        totals: The counts over all the periods, and the last backlog.
    """

    times: np.ndarray
    periods: np.ndarray
    each: Mapping[str, Band]
    running: Mapping[str, Band]
    totals: Mapping[str, Range]

    @property
    def until(self) -> float:
        return float(self.times[-1])


@dataclass(frozen=True)
class Shipping:
    """What a release at a time would mean. Whatever the data cannot tell is None.

    Attributes:
        open: The bugs open then.
        escapes: The faults reported in the `Decision.escape_window` after it; in a lab, those still hidden then.
        efficiency: The defect removal efficiency: faults found before the release, over those plus the escapes.
        left: The faults left then, undetected plus open.
    """

    time: float
    open: Range | None
    escapes: Range | None
    efficiency: Range | None
    left: Range | None


@dataclass(frozen=True)
class Shipped:
    """A version that is already out.

    Attributes:
        time: When it was released. That may be before the history began.
        escapes_so_far: The faults reported in the window after the release, as far as it has passed.
        window_over: Whether it has passed, so that `escapes` is a count.
        to_come: The faults still to be reported, if the data bound them.
    """

    time: float
    escapes_so_far: int
    window_over: bool
    escapes: Range
    efficiency: Range | None
    to_come: Range | None


@dataclass(frozen=True)
class Sprint:
    """The faults found in the last `length` of time, beside what the history before it led one to expect."""

    length: float
    found: int
    usual: Range

    @property
    def worse(self) -> bool:
        return self.found > self.usual.upper

    @property
    def better(self) -> bool:
        return self.found < self.usual.lower


@dataclass(frozen=True)
class Flow:
    """How a stream is doing. What will be found and fixed is in `Decision.forecast`.

    Attributes:
        backlog_change: From today to the end of the forecast. None if fixes were not recorded.
        chance_growing: That the backlog is larger then.
        trend: "growing", "shrinking" or "level" by that chance, or None.
        limit: The limit on open faults, if one is asked for and exceeded.
        under_limit: When the backlog first comes within that limit. A part is infinite if that is not in sight.
    """

    backlog_change: Range | None
    chance_growing: float | None
    trend: str | None
    limit: int | None
    under_limit: Range | None
    last_sprint: Sprint | None


@dataclass(frozen=True)
class SeverityRow:
    """One severity: its bugs found so far, those open, and its share of the whole's escapes."""

    severity: str
    found: int
    open: int | None
    escapes: Range | None


@dataclass(frozen=True)
class PlanEnd:
    """What is left when a test plan is done, at `time`, after the further `work` (by name, as in a plan)."""

    time: float
    work: Mapping[str, float]
    undetected: Range | None
    open: Range | None


@dataclass(frozen=True)
class Readings:
    """The hidden faults where no effort was logged: if testing was `steady`, and if it may have `slackened`."""

    steady: Range
    slackened: Range


@dataclass(frozen=True)
class Aftermath:
    """The new faults in a `span` after a release at `time` (None for the sign-off), if use finds them as testing does.

    It is `worth_saying` if it was asked for, or follows a release that is in sight.
    """

    time: float | None
    span: float
    faults: Range
    worth_saying: bool


@dataclass(frozen=True)
class RateChange:
    """When the detection rate per fault changed and by what factor, by a model with this `weight` in its set."""

    time: Range
    factor: Range
    weight: float
    time_stated: bool


@dataclass(frozen=True)
class EarlierEffect:
    """The faults not yet found, without and with what some earlier releases taught."""

    releases: int
    without: Range
    with_them: Range


@dataclass(frozen=True)
class ActivityWorth:
    """A round `amount` of an activity, and the `factor` by which that much more in a period speeds detection."""

    amount: float
    factor: Range


@dataclass(frozen=True)
class EffortFigures:
    """What a fit on the clock of effort adds. Amounts of work are by name, as in a plan.

    Attributes:
        recent: The work in a period like the recent ones.
        doubling: The factor by which twice the effort in a period speeds detection.
        needed: The further work that the main target takes, by the planned date if there is one. None if none will do.
        until_sign_off: The further work until the expected sign-off.
        worth_saying: Whether the main target waits for more testing, so that those two matter.
        beyond_plan: Whether `needed` is more than a plan that ends has left.
    """

    recent: Mapping[str, float]
    doubling: Range | None
    activities: Mapping[str, ActivityWorth]
    needed: Mapping[str, float] | None
    until_sign_off: Mapping[str, float] | None
    worth_saying: bool
    beyond_plan: bool = False


@dataclass(frozen=True, eq=False)
class ChanceCurve:
    """By time, the chance that the main target `holds`, and that a team that keeps checking has `signed` off.

    `promise` is the time at which the first reaches the confidence, if that is firm and among the times.
    """

    times: np.ndarray
    holds: np.ndarray
    signed: np.ndarray
    confidence: float
    promise: float | None


@dataclass(frozen=True, eq=False)
class CostCurve:
    """By time of release, the `expected` cost with its 90% limits. `best` is the cheapest time, if among the times."""

    times: np.ndarray
    expected: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    best: float | None


@dataclass(frozen=True)
class Footing:
    """What the figures rest on. `single_model` names a model that was asked for alone, which is surer than a set."""

    setting: str | None
    weights: Mapping[str, float]
    seed: int
    converged: bool
    single_model: str = ""
