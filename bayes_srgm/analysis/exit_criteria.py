"""Exit criteria: a target for each selection of rows, and how each one stands."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bayes_srgm.analysis.fit import Fit, fit
from bayes_srgm.analysis.state import state_of
from bayes_srgm.config.goals import Target, most_open, needs_total, only_open
from bayes_srgm.config.modelfile import Criterion
from bayes_srgm.decisions.release import Release
from bayes_srgm.decisions.remedy import Blockage, blockage
from bayes_srgm.decisions.verdict import Evidence, typed
from bayes_srgm.errors import Caution, Effect, Gravity, InputError
from bayes_srgm.history.history import History


@dataclass(frozen=True)
class Selected:
    """A criterion with the history of its rows. That has no fit if it is too thin for one, and `why_not` says so."""

    criterion: Criterion
    history: History
    fit: Fit | None
    why_not: str = ""

    @cached_property
    def release(self) -> Release | None:
        return None if self.fit is None else self.fit.release_time(self.criterion.target)


def _fitted(history: History, whole: Fit, progress: Callable[[str], None] | None) -> tuple[Fit | None, str]:
    """A selection gets the default set, since the whole's own priors and fixed values are about all the rows."""
    setting: Any = whole.setting
    draws = min(state_of(whole).ensemble.size, 4000)
    try:
        return fit(history, setting=setting, draws=draws, seed=whole.seed, progress=progress), ""
    except InputError as error:
        return None, str(error)


def select(
    whole: Fit | None,
    history: History,
    criteria: Sequence[Criterion],
    parts: Sequence[History],
    progress: Callable[[str], None] | None = None,
) -> tuple[Selected, ...]:
    """The criteria with their fits. `parts` holds a history for each criterion that selects rows."""
    fits: dict[str, tuple[Fit | None, str]] = {history.selection: (whole, "")}
    selected, histories = [], iter(parts)
    for criterion in criteria:
        own = next(histories) if criterion.where else history
        if own.selection not in fits:
            fits[own.selection] = _fitted(own, whole, progress) if whole else (None, "")
        selected.append(Selected(criterion, own, *fits[own.selection]))
    return tuple(selected)


class Standing:
    """How one criterion stands. Times are on the axis of the whole, which every selection shares."""

    def __init__(self, selected: Selected, whole: History, warnings: Sequence[Caution], when: float) -> None:
        """`warnings` are those of the whole, and `when` is the time that the gate asks about."""
        self.name, self.target, self.where = (
            selected.criterion.name,
            selected.criterion.target,
            selected.criterion.where,
        )
        self.history, self.fit, self.whole = (
            selected.history,
            selected.fit,
            selected.history.selection == whole.selection,
        )
        self.open = None if self.history.backlog is None else int(self.history.backlog[-1])
        self.release = selected.release
        self.growth = self.fit is not None and state_of(self.fit).growth
        chance = counted = self.by_count(when)
        if chance is None and self.release is not None:
            chance = self.release.probability_by(when)
        of_file = typed([*whole.warnings, *self.history.warnings])
        if counted is not None:
            bearing = of_file
        else:
            bearing = list(warnings) if self.whole and self.fit else [*of_file, *self._of_its_fit(selected.why_not)]
        self.warnings = [own for own in bearing if not (only_open(self.target) and Effect.OF_GROWTH in own.effect)]
        self.evidence = Evidence(chance, self.target.confidence, self.warnings, self.chance(when) is not None)

    def _of_its_fit(self, why_not: str) -> list[Caution]:
        about = f"For {self.name or self.history.selection or self.history.name}:"
        if self.fit is None:
            remedy = "Limit its open faults alone, or select more rows."
            return [Caution("too-few", f"{about} no model can be fitted. {why_not}".strip(), remedy, Gravity.GRAVE)]
        own = [each for each in typed(state_of(self.fit).warnings) if each not in self.history.warnings]
        return [
            Caution(each.code, f"{about} {each.cause[0].lower()}{each.cause[1:]}", each.remedy, each.gravity)
            for each in own
        ]

    @property
    def excess(self) -> int:
        """How many more faults are open than the target can bear. A model of repeats counts fewer than are open."""
        apart = self.fit is None or state_of(self.fit).future.counts_open.all()
        most = most_open(self.target) if apart else self.target.open_faults
        return 0 if self.open is None or most is None or self.open <= most else self.open - int(most)

    def by_count(self, time: float) -> float | None:
        """1 or 0 if the count of open faults settles the target. Without a fit, it stands for later times too."""
        if time > self.history.end and self.fit is not None:
            return None
        return 0.0 if self.excess else 1.0 if only_open(self.target) else None

    def chance(self, time: float) -> float | None:
        """That the target holds, if the data tell. Without growth they tell nothing of faults still to be found."""
        if (counted := self.by_count(time)) is not None or self.release is None:
            return counted
        if self.growth or only_open(self.target) or (time <= self.history.end and not needs_total(self.target)):
            return self.release.probability_by(time)
        return None

    @property
    def holds(self) -> bool:
        """Whether the target holds today with its confidence."""
        return (self.chance(self.history.end) or 0) >= self.target.confidence

    @cached_property
    def blockage(self) -> Blockage | None:
        return None if self.release is None or self.holds or not self.open else blockage(self.release)


def check_target(history: History, target: Target) -> None:
    if target.open_faults is not None and history.backlog is None:
        raise InputError(
            "The history does not record fixes, so it has no count of open faults. Give it the fixes, or limit the "
            "faults left instead."
        )
