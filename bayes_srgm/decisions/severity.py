"""A severity's part of the whole's forecast, by the share that it has had. So a rare one needs no fit of its own."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from bayes_srgm.decisions.escapes import escapes, released_already, reported_so_far
from bayes_srgm.decisions.figures import SeverityRow
from bayes_srgm.history.history import History
from bayes_srgm.history.selection import only
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.ranges import Range

# Shares drift: on public trackers the serious one fell from 22% before release to 17% after. That is the standard
# error of a share among this many bugs, so no history counts for more.
MOST_EVIDENCE = 70
JEFFREYS = 0.5  # the prior's weight on each side, so that a severity not seen yet can still turn up
MOST_FAULTS = 1e15  # a binomial draw takes a whole number


class Share(Future):
    """The futures of some of the bugs: each fault of the `whole`'s is one of them by chance.

    They are fixed at the whole's pace. Only counts are split, so it cannot give an intensity.
    """

    def __init__(self, whole: Future, part: History) -> None:
        self.whole = whole
        self.history = part
        self.ensemble = whole.ensemble
        self.edges = whole.edges
        self.timetable = whole.timetable
        in_part, in_all = part.detected.sum(), whole.history.detected.sum()
        worth = min(MOST_EVIDENCE / in_all, 1)
        seen = (worth * in_part + JEFFREYS, worth * (in_all - in_part) + JEFFREYS)
        self._share = self._rng(0).beta(*seen, (self.ensemble.size, 1))

    def _rng(self, use: int) -> np.random.Generator:
        return self.ensemble.rng("steps", 4, use, int(self.history.detected.sum()))

    def thinned(self, counts: np.ndarray, use: int) -> np.ndarray:
        return self._rng(use).binomial(np.minimum(counts, MOST_FAULTS).astype(np.int64), self._share).astype(float)

    def again(self, ensemble: Ensemble) -> Future:
        return Share(self.whole.again(ensemble), self.history)

    @cached_property
    def found(self) -> np.ndarray:  # type: ignore[override]
        return self.thinned(self.whole.found, 1)

    @cached_property
    def undetected(self) -> np.ndarray:
        return self.thinned(self.whole.undetected, 2)

    @cached_property
    def backlog(self) -> np.ndarray:
        fixable = self.whole.backlog - self.whole.history.waived_now
        staying = np.clip(fixable[:, 1:] / np.maximum(fixable[:, :-1] + self.whole.found, 1), 0, 1)
        rng = self._rng(3)
        waiting = [np.full(self.ensemble.size, self.open_now - self.history.waived_now)]
        for step in range(len(self.edges) - 1):
            waiting.append(rng.binomial(waiting[-1] + self.found[:, step].astype(np.int64), staying[:, step]))
        return np.column_stack(waiting).astype(float) + self.history.waived_now


@escapes.register
def _(future: Share, times: np.ndarray, window: float) -> np.ndarray:
    of_whole = escapes(future.whole, times, window)
    if (released := released_already(future.whole.history)) is None:
        return future.thinned(of_whole, 4)
    to_come = of_whole - reported_so_far(future.whole.history, released, window)
    return reported_so_far(future.history, released, window) + future.thinned(to_come, 4)


def severity_table(history: History, future: Future | None, time: float, window: float) -> tuple[SeverityRow, ...]:
    """A row for each severity, the most serious first. Its escapes are those of a release at `time` in the `future`."""
    records = history.records
    if records is None or records.severities is None:
        return ()
    rows = []
    for severity in records.ranked_severities:
        part = only(history, records.severities == severity)
        escaped = None if future is None else Range.of(escapes(Share(future, part), np.array([time]), window))
        rows.append(SeverityRow(severity, int(part.detected.sum()), part.open_now, escaped))
    return tuple(rows)
