"""The one verdict that the terminal, the JSON, the gate and the report all read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from bayes_srgm.errors import Caution, Effect, Gravity

Status = Literal["met", "not-met", "untrusted"]
Trust = Literal["good", "with-care", "low"]
CLEAR = 0.05  # a target with no more chance than this fails, whatever doubt there is about the fit


def typed(warnings: Iterable[str]) -> list[Caution]:
    """Each warning once, with a code, the gravest first. Those of a fit saved in format 1 are bare text."""
    each = [own if isinstance(own, Caution) else Caution("other", own) for own in dict.fromkeys(warnings)]
    return sorted(each, key=lambda own: -own.gravity)


@dataclass(frozen=True)
class Evidence:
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
        grave = [own for own in self.warnings if own.gravity == Gravity.GRAVE]
        if self.chance is None or self.chance >= self.confidence:
            return grave
        if self.chance <= min(CLEAR, self.confidence / 2):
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
class Verdict:
    """The evidence on every target (there is none under costs alone), and every warning."""

    evidence: Sequence[Evidence]
    warnings: Sequence[Caution]

    def has(self, code: str) -> bool:
        return any(own.code == code for own in self.warnings)

    def _grave(self) -> list[Caution]:
        return [own for own in self.warnings if own.gravity == Gravity.GRAVE]

    @property
    def status(self) -> Status | None:
        """The gate needs every target, so one sure failure settles it."""
        if not self.evidence:
            return "untrusted" if self._grave() else None
        found = {each.status for each in self.evidence}
        return "not-met" if "not-met" in found else "untrusted" if "untrusted" in found else "met"

    @property
    def trust(self) -> Trust:
        if self._grave():
            return "low"
        return "with-care" if any(own.gravity > Gravity.NOTE for own in self.warnings) else "good"

    @property
    def doubts(self) -> list[Caution]:
        """Why the status is "untrusted"."""
        return [own for each in self.evidence for own in each.doubts] or self._grave()

    @property
    def leading(self) -> list[Caution]:
        """The warnings that could change the decision, or the date that goes with it."""
        if self.status == "untrusted":
            first = self.doubts
        elif self.status == "met":
            first = [own for each in self.evidence for own in each.against]
        else:
            first = [own for own in self.warnings if Effect.BESIDE_A_FAILURE in own.effect]
        return typed([*first, *(own for own in self.warnings if Effect.BESIDE_ANY in own.effect)])
