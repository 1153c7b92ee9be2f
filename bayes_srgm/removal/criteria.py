"""When each exit criterion holds under a removal policy, if the most serious bugs are taken first."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.config.goals import only_open
from bayes_srgm.history.history import History
from bayes_srgm.history.selection import only
from bayes_srgm.prediction.detection import Detection, Fitted, tabulate
from bayes_srgm.removal.demands import Demand, rows_in, seriousness
from bayes_srgm.removal.policy import Policy
from bayes_srgm.removal.release import release_time


class Reached(NamedTuple):
    """The `time` from which a criterion holds, or the `reason` why there is none. It may be only an upper bound."""

    demand: Demand
    time: float | None
    reason: str | None
    at_the_latest: bool = False


class _Thinned(Fitted):
    """Some of a fit's bugs, which go on arriving at their share of the whole's rate."""

    def __init__(self, fit: Any, chosen: np.ndarray) -> None:
        self._fit = fit
        self._state = fit._state
        self._history = only(fit.history, chosen)
        self._share = float(chosen.mean())
        self.warnings = fit.warnings

    @property
    def history(self) -> History:
        return self._history

    def _detection(self, start: float, horizon: float, draws: int) -> Detection:
        whole = self._fit._detection(start, horizon, draws)

        def paths(times: np.ndarray, from_today: bool) -> list[np.ndarray]:
            process = whole if from_today else whole.plain
            return [self._share * path(times) for path in (process.expected, process.rate, process.undetected)]

        return tabulate(paths, start, horizon)


def reached(fit: Any, policy: Policy, demand: Demand, *, backlog: int | None, draws: int | None) -> Reached:
    """The later of the times that fixing and testing need."""
    of_fixing, of_testing = demand.split()
    answers = []
    if of_testing is not None:
        release = demand.release(of_testing)
        answers.append(Reached(demand, release.time, release.reason))
    if of_fixing is not None:
        source, holds_others = (fit, False) if demand.selection is None else _line(fit, demand)
        by_policy = release_time(source, policy, of_fixing, backlog=backlog if source is fit else None, draws=draws)
        answers.append(Reached(demand, by_policy.time, by_policy.reason, holds_others))
    return max(answers, key=lambda answer: np.inf if answer.time is None else answer.time)


def _line(fit: Any, demand: Demand) -> tuple[Any, bool]:
    """The bugs that stand for a selection in the chain, and whether others are among them.

    The chain knows one kind of bug. All those at least as serious as a selection's are such a kind, since no others
    hold them up, and a limit on their backlog is met no sooner than the same limit on the selection's.
    """
    of_fixing = demand.split().of_fixing
    assert demand.selection is not None and of_fixing is not None
    if not only_open(of_fixing):
        return demand.fitted(), False
    chosen = rows_in(fit.history.records, demand.selection)
    places = seriousness(fit.history.records)
    in_line = places <= places[chosen].max(initial=-1)
    return _Thinned(fit, in_line), bool((in_line & ~chosen).any())
