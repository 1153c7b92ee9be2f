"""The decision: one frozen value that the terminal, the JSON, the gate, the report, the page and the groups show.

`analysis.decide` works it out. Times are on the history's axis, and a time that never comes is infinite.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from bayes_srgm.config.goals import Costs, Target
from bayes_srgm.decisions import figures
from bayes_srgm.decisions.steps import Plan, Step
from bayes_srgm.decisions.verdict import Status, Trust
from bayes_srgm.errors import Caution
from bayes_srgm.history.history import History
from bayes_srgm.prediction.ranges import Range


class Headline(Enum):
    """The kind of thing to say first."""

    NO_VERDICT = auto()  # `Decision.doubt` could turn the outcome round
    NO_TARGET = auto()  # nobody set one, so `Decision.shipping` stands in the verdict's place
    CHEAPEST = auto()  # release at `Decision.cost.time`
    READY = auto()  # every criterion holds today, and at the planned date if there is one
    READY_FOR_NOW = auto()  # they hold today, but may not at the planned date
    ON_COURSE = auto()  # they do not hold today, but will at the planned date
    NOT_READY = auto()
    SHIPPED = auto()  # the version is out: `Decision.shipped`. Any criteria are judged, but nothing is signed off
    STREAM = auto()  # `Decision.flow`. The same holds
    STREAM_LIKE = auto()  # taken as one version, it looks like a stream: criteria are judged, but no date is given


class Prospect(Enum):
    """What can be said of when the criteria will hold."""

    NONE = auto()  # they hold today, or nothing is to be signed off
    SIGN_OFF = auto()  # `Decision.sign_off` is near enough to plan on
    BLOCKED = auto()  # open faults block the release; testing alone is done at `Decision.testing_done`
    TOO_MANY_OPEN = auto()  # a criterion has an `excess` of open faults, and no date
    TESTS_TO_RUN = auto()  # a `RunTests` step says how many more must be executed or pass
    NO_GROWTH = auto()  # faults are not being found more slowly
    NOT_IN_SIGHT = auto()


@dataclass(frozen=True)
class Moment:
    """A time to come. It is `firm` if another seed would give much the same, and `distant` if too far to plan on."""

    time: float
    firm: bool = True
    distant: bool = False


@dataclass(frozen=True)
class SignOff:
    """When a team that keeps checking can first say yes to every criterion: a median within its 90% interval.

    `chance_by_planned` is that of a sign-off by the planned date. The verdict does not rest on it.
    """

    lower: Moment
    median: Moment
    upper: Moment
    chance_by_planned: float | None = None

    @property
    def times(self) -> Range:
        return Range(self.lower.time, self.median.time, self.upper.time)


@dataclass(frozen=True)
class Measure:
    """The quantity that one condition of a target judges, at `Decision.when`.

    Attributes:
        condition: A keyword of `Target`.
        value: None if the data cannot tell it.
        counted: Whether it is a count, and so certain.
        bounded: If not, only its lower limit holds.
    """

    condition: str
    limit: float
    value: Range | None
    counted: bool = False
    bounded: bool = True


@dataclass(frozen=True)
class Chance:
    """That a target holds at a time. `value` is None if the data cannot tell; if `counted`, it is exactly 0 or 1."""

    value: float | None
    counted: bool = False


@dataclass(frozen=True)
class Judged:
    """How one criterion stands.

    Attributes:
        name, where: As the user gave them. `selection` is the second in words, and `whole` says that it is all rows.
        status, chance: At `Decision.when`.
        needed: The chance that a pass needs: the confidence, or more where repeated looks are allowed for.
        chance_now, holds: Today. `holds` leaves doubts aside.
        forecast: Whether it has a fit. If not, today's count stands for later times too.
        open, blocking: The count of its open faults, waived ones aside, and those bugs if they are in its way.
        excess: How many more are open than the target can bear.
        to_close: How many must be closed for a sign-off.
        testing_done: If open faults hold it up, when testing alone would be done.
    """

    name: str
    target: Target
    where: Mapping[str, list[str]]
    selection: str
    whole: bool
    status: Status
    needed: float
    chance: Chance
    chance_now: Chance
    holds: bool
    forecast: bool
    measures: tuple[Measure, ...]
    open: int | None
    blocking: tuple[figures.Bug, ...]
    excess: int
    to_close: int
    testing_done: float | None
    plan: Plan | None


@dataclass(frozen=True)
class Promise:
    """The first time that meets every target as known today, or the cheapest among those. Else, the `reason` why not.

    It is `worth_saying` if it is firm, near enough to plan on, and not today.
    """

    time: float | None
    reason: str | None
    worth_saying: bool


@dataclass(frozen=True)
class CostFigures:
    """The expected cost of a release at the promised `time`, today, and at the planned date. None without a `time`."""

    costs: Costs
    time: float | None
    best: float | None
    now: float | None
    planned: float | None
    held_back: bool  # by a target, so that the sign-off is the date to go by


@dataclass(frozen=True, eq=False, kw_only=True)
class Decision:
    """All that there is to say about a release.

    Attributes:
        status: What the gate exits with. None under costs alone, and for a stream or a shipped version with no target.
        planned, planned_date: The time of the planned release, and its day as given, which may be the last of the data.
        criteria: The question's own target first. With no target and no costs it is a default one, for the JSON
            alone, and `default_target` says what that is.
        deciding: The criterion that the verdict rests on: the one furthest short of the chance needed.
        testing_done: If open faults hold up the sign-off, when testing alone would be done.
        steps: What must happen, the most useful first.
        fixing_takes: The time that all their fixes together would take at this team's recent pace.
        warnings: Every one, the gravest first. `leading` are those that could change the decision or its date.
        doubt: Why the status is "untrusted".
        caution: The one warning for a short answer.
        borrowed: Whether the dates and the faults left rest on other projects.
        data_age: The days since the data ended, if that is long ago.
        shipping: A release today; then at the planned date; with no target, at two later dates in all.
        escape_window: The time after a release in which a report is an escape. None in a lab.
        release_modelled: Whether the escapes allow for the users that a release brings. That takes its date.
        open_bugs: Those not waived, most serious and then oldest first.
        long_forecast: For a chart: the forecast, or a longer one that reaches the date to go by if that is near.
        basis, left, rate, forecast: None if there are too few bugs for a fit, so that the open count decides.
    """

    history: History
    status: Status | None
    headline: Headline
    prospect: Prospect
    planned: float | None
    planned_date: datetime | None
    criteria: tuple[Judged, ...]
    deciding: Judged | None
    default_target: str

    sign_off: SignOff | None
    testing_done: Moment | None
    promise: Promise
    cost: CostFigures | None
    steps: tuple[Step, ...]
    fixing_takes: float | None = None

    trust: Trust
    warnings: tuple[Caution, ...]
    leading: tuple[Caution, ...]
    doubt: Caution | None
    caution: Caution | None
    borrowed: bool
    data_age: float | None = None

    shipping: tuple[figures.Shipping, ...] = ()
    escape_window: float | None = None
    release_modelled: bool = False
    shipped: figures.Shipped | None = None
    flow: figures.Flow | None = None
    open_bugs: tuple[figures.Bug, ...] = ()
    waived: tuple[figures.Bug, ...] = ()
    severities: tuple[figures.SeverityRow, ...] = ()
    plan_end: figures.PlanEnd | None = None
    readings: figures.Readings | None = None

    basis: figures.Footing | None = None
    left: figures.FaultsLeft | None = None
    rate: figures.FailureRate | None = None
    forecast: figures.Forecast | None = None
    long_forecast: figures.Forecast | None = None
    aftermath: figures.Aftermath | None = None
    change: figures.RateChange | None = None
    earlier: figures.EarlierEffect | None = None
    effort: figures.EffortFigures | None = None
    chance_curve: figures.ChanceCurve | None = None
    cost_curve: figures.CostCurve | None = None

    @property
    def when(self) -> float:
        """The time that the verdict is about."""
        return self.history.end if self.planned is None else self.planned

    @property
    def chance(self) -> Chance | None:
        """The one chance of that time: the one that the verdict rests on."""
        return None if self.deciding is None else self.deciding.chance

    @property
    def main(self) -> Judged | None:
        """The first criterion on all the rows."""
        return next((criterion for criterion in self.criteria if criterion.whole), None)

    @property
    def ready(self) -> bool:
        """Whether every criterion holds today, doubts aside."""
        return bool(self.criteria) and all(criterion.holds for criterion in self.criteria)

    @property
    def escapes(self) -> Range | None:
        """The escapes of the release in question: the one that is out, else the planned one, else one today."""
        release = self.shipped or self._in_question
        return None if release is None else release.escapes

    @property
    def removal_efficiency(self) -> Range | None:
        """Of the same release."""
        release = self.shipped or self._in_question
        return None if release is None else release.efficiency

    @property
    def _in_question(self) -> figures.Shipping | None:
        return next((release for release in self.shipping if release.time == self.when), None)
