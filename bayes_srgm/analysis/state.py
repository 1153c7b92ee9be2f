"""What stands behind a `Fit`: its draws, and what is derived from them once. The layers above read this."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.analysis.checks import Replicates, posterior_checks, replicate
from bayes_srgm.decisions.growth import NO_GROWTH, growth_warning
from bayes_srgm.errors import Caution
from bayes_srgm.history.effort import work_of
from bayes_srgm.history.history import History
from bayes_srgm.inference.posterior import Posterior, weigh
from bayes_srgm.inference.stream import stream_warning
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future, far_edges


def state_of(fit: Any) -> FitState:
    """The one way past the public face of a `Fit`."""
    return fit._state


class FitState:
    def __init__(self, history: History, members: Sequence[Posterior], seed: int, notes: Sequence[str] = ()) -> None:
        self.history = history
        self.ensemble = Ensemble(history, members, seed)
        self.notes = tuple(notes)

    @cached_property
    def growth_warning(self) -> Caution | None:
        return stream_warning(self.history, self.ensemble.setting) or growth_warning(self.ensemble)

    @property
    def growth(self) -> bool:
        """Whether a total and a date are given."""
        return self.growth_warning != NO_GROWTH

    @cached_property
    def problems(self) -> list[Caution]:
        return [problem for member in self.ensemble.members for problem in member.problems()]

    @property
    def warnings(self) -> list[str]:
        shortfalls = filter(None, [member.shortfall() for member in self.ensemble.members])
        growth = filter(None, [self.growth_warning])
        return [*growth, *self.problems, *shortfalls, *self.notes, *self.history.warnings]

    @cached_property
    def future(self) -> Future:
        return Future(self.ensemble, far_edges(self.history))

    def left(self) -> dict[str, np.ndarray]:
        """Draws of the faults left at the end of the history."""
        future = self.future
        undetected = future.undetected[:, 0].copy()
        waiting = future.open_now * future.counts_open[:, 0]
        return {"undetected": undetected, "open": waiting, "total": undetected + waiting}

    @cached_property
    def steady_future(self) -> Future:
        """The future in which testing goes on at its usual pace."""
        return self.future if work_of(self.history) is None else Future(self.ensemble, far_edges(self.history), True)

    @cached_property
    def without_earlier(self) -> Future | None:
        """The futures without what earlier releases taught, if there were any."""
        members = [member for member in self.ensemble.members if not member.spec.releases]
        if len(members) == len(self.ensemble.members):
            return None
        return self.future.again(Ensemble(self.history, weigh(members), self.ensemble.seed))

    @cached_property
    def replicates(self) -> dict[str, Replicates]:
        return replicate(self.ensemble)

    @cached_property
    def checks(self) -> pd.DataFrame:
        return posterior_checks(self.ensemble, self.replicates)
