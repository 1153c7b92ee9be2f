"""What a team can do next. `criterion` is a place in `Decision.criteria`."""

from __future__ import annotations

from dataclasses import dataclass

from bayes_srgm.decisions.figures import Bug


@dataclass(frozen=True)
class Plan:
    """A target holds at `time`, with its confidence, if at most `most_new` faults turn up and `most_open` are open.

    Either is None if it does not matter. `to_close` faults must be closed if all those new ones come. `chance` is
    that of both limits at the present pace, and `chance_new` that of the first.
    """

    time: float
    most_new: int | None
    most_open: int | None
    to_close: int
    chance: float
    chance_new: float


@dataclass(frozen=True)
class Fix:
    """Fix or waive `count` of a criterion's `open` faults.

    Attributes:
        bugs: Those faults, most serious first, if all the open ones must go and the file names them.
        by: If testing is not done yet, when it should be. Every new fault must be fixed by then too.
        enough: Whether the criterion then holds.
        at_least: How many must go however long testing runs, if that is fewer than `count`, and otherwise 0.
    """

    criterion: int
    count: int
    open: int
    bugs: tuple[Bug, ...] = ()
    by: float | None = None
    enough: bool = False
    at_least: int = 0


@dataclass(frozen=True)
class KeepFixing:
    """Fix new faults as they come, so that at most `most_open` stay open."""

    criterion: int
    most_open: int


@dataclass(frozen=True)
class ShipIf:
    """The criterion holds at the planned date, or else at the expected sign-off, if a plan is kept."""

    criterion: int
    plan: Plan


@dataclass(frozen=True)
class MoveDate:
    """Even a quiet spell until the planned date would not make the team sure enough."""

    criterion: int


@dataclass(frozen=True)
class RunTests:
    """Execute, or bring to pass, `count` more planned tests. `condition` is "tests_executed" or "tests_passed"."""

    criterion: int
    condition: str
    count: int


@dataclass(frozen=True)
class KeepTesting:
    """Test on and ask again every period: until the answer says to ship or, without `growth`, until finds slow down."""

    growth: bool


@dataclass(frozen=True)
class Ease:
    """To ship sooner, ease the target or the confidence. `passing` is the strictest limit on faults left that holds."""

    passing: int | None


@dataclass(frozen=True)
class StateTarget:
    """Nobody set a target. A limit of `value` on `condition`, a keyword of `Target`, would be one to start from."""

    condition: str
    value: float


Step = Fix | KeepFixing | ShipIf | MoveDate | RunTests | KeepTesting | Ease | StateTarget
