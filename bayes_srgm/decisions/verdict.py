"""From chances and warnings to the status that the gate exits with."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from bayes_srgm.errors import Caution, Effect, Gravity

Status = Literal["met", "not-met", "untrusted"]
Trust = Literal["good", "with-care", "low"]
HOPELESS = 0.05  # a target with no more chance than this fails, whatever doubt there is about the fit


def typed(warnings: Iterable[str]) -> list[Caution]:
    """Each warning once, with a code, the gravest first. Those of a fit saved in format 1 are bare text."""
    cautions = [text if isinstance(text, Caution) else Caution("other", text) for text in dict.fromkeys(warnings)]
    return sorted(cautions, key=lambda caution: -caution.gravity)


def _grave(warnings: Iterable[Caution]) -> list[Caution]:
    return [warning for warning in warnings if warning.gravity == Gravity.GRAVE]


@dataclass(frozen=True)
class Grounds:
    """What is known about one target at the time that the gate asks about.

    Attributes:
        chance: That the target holds, even if only the prior bounds it. None if nothing can tell.
        confidence: The chance that a pass needs.
        warnings: Those that bear on the chance. A count of open bugs, for one, rests on no fit.
        measured: Whether the data give the chance with or without growth, as they do for today's intensity.
    """

    chance: float | None
    confidence: float
    warnings: Sequence[Caution] = ()
    measured: bool = False

    @property
    def doubts(self) -> list[Caution]:
        """The grave warnings that could turn the outcome round. Missing bugs cannot turn a failure into a pass."""
        grave = _grave(self.warnings)
        if self.chance is None or self.chance >= self.confidence:
            return grave
        if self.chance <= min(HOPELESS, self.confidence / 2):
            return []
        either_way = [warning for warning in grave if Effect.EITHER_WAY in warning.effect]
        return [warning for warning in either_way if not (self.measured and Effect.OF_GROWTH in warning.effect)]

    @property
    def status(self) -> Status:
        if self.chance is None or self.doubts:
            return "untrusted"
        return "met" if self.chance >= self.confidence else "not-met"

    @property
    def against(self) -> list[Caution]:
        """The lesser warnings that could undo a pass. A small change of prior undoes only a narrow one."""
        narrow = self.chance is not None and self.chance < (1 + self.confidence) / 2
        shown = Effect.BESIDE_A_PASS | Effect.BESIDE_A_NARROW_PASS if narrow else Effect.BESIDE_A_PASS
        return [warning for warning in self.warnings if self.status == "met" and warning.effect & shown]


@dataclass(frozen=True)
class Gate:
    """The grounds on every target (there are none under costs alone), and every warning.

    If `only_counts` are asked about, no doubt about the faults still to be found goes with the verdict.
    """

    grounds: Sequence[Grounds]
    warnings: Sequence[Caution]
    only_counts: bool = False

    @property
    def bearing(self) -> list[Caution]:
        """The warnings that have to do with what was asked."""
        return [warning for warning in self.warnings if not (self.only_counts and Effect.OF_GROWTH in warning.effect)]

    def has(self, code: str) -> bool:
        return any(warning.code == code for warning in self.warnings)

    @property
    def status(self) -> Status | None:
        """The gate needs every target, so one sure failure settles it."""
        if not self.grounds:
            return "untrusted" if _grave(self.warnings) else None
        statuses = {grounds.status for grounds in self.grounds}
        if "not-met" in statuses:
            return "not-met"
        return "untrusted" if "untrusted" in statuses else "met"

    @property
    def trust(self) -> Trust:
        if _grave(self.warnings):
            return "low"
        return "with-care" if any(warning.gravity > Gravity.NOTE for warning in self.warnings) else "good"

    @property
    def doubts(self) -> list[Caution]:
        """Why the status is "untrusted"."""
        return [doubt for grounds in self.grounds for doubt in grounds.doubts] or _grave(self.warnings)

    @property
    def leading(self) -> list[Caution]:
        """The warnings that could change the decision, or the date that goes with it."""
        if self.status == "untrusted":
            first = self.doubts
        elif self.status == "met":
            first = [warning for grounds in self.grounds for warning in grounds.against]
        else:
            first = [warning for warning in self.bearing if Effect.BESIDE_A_FAILURE in warning.effect]
        return typed([*first, *(warning for warning in self.bearing if Effect.BESIDE_ANY in warning.effect)])
