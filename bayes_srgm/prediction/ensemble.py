"""The draws of one model or of a weighted set, behind one interface."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.history.history import History
from bayes_srgm.inference.posterior import Posterior, numerics
from bayes_srgm.inference.spec import Spec

STREAMS = ("mixing", "future", "replicates", "prior", "levels", "steps")
NEVER = 1e6  # spans of the history; later than any future reaches


class Part(NamedTuple):
    """The draws that one member gives to the whole: their places in it, and each parameter as a column."""

    number: int
    spec: Spec
    rows: np.ndarray
    p: dict[str, np.ndarray]


class Ensemble:
    """Draw i of the whole is draw i of one member, and each member has as many draws as its weight."""

    def __init__(self, history: History, members: Sequence[Posterior], seed: int, batch: int = 0) -> None:
        self.history = history
        self.members = tuple(members)
        self.seed = seed
        self.batch = batch
        self.shape = members[0].log_prior.shape
        self.size = members[0].log_prior.size
        bounds = np.cumsum([member.weight for member in members])[:-1]
        self.owner = self.rng("mixing").permutation(np.searchsorted(bounds, (np.arange(self.size) + 0.5) / self.size))
        self.parts = self.first(self.size)

    def anew(self, batch: int) -> Ensemble:
        """The same posterior with other random numbers, and another choice among each member's draws."""
        return Ensemble(self.history, self.members, self.seed, batch)

    def first(self, count: int) -> list[Part]:
        """The parts of `count` draws, spread evenly over the chains. Rows count within those."""
        picked = self.picked(count)
        parts = []
        for number, member in enumerate(self.members):
            rows = np.flatnonzero(self.owner[picked] == number)
            p = {name: values.ravel()[picked[rows], None] for name, values in member.draws.items()}
            if len(rows):
                parts.append(Part(number, member.spec, rows, p))
        return parts

    def picked(self, count: int) -> np.ndarray:
        return np.arange(count) * self.size // count

    def rng(self, stream: str, *keys: int) -> np.random.Generator:
        """A generator that depends on the seed alone, so that asking twice gives the same answer."""
        return np.random.default_rng([self.seed, 1_000_000 * (1 + self.batch) + STREAMS.index(stream), *keys])

    def gather(self, compute: Callable[[Part], Sequence[np.ndarray]], count: int | None = None) -> list[np.ndarray]:
        """Arrays with one row per draw, put together from what `compute` gives for each part."""
        return _gather(compute, self.parts if count is None else self.first(count))

    def gather_corrections(self, compute: Callable[[Part], Sequence[np.ndarray]]) -> list[np.ndarray]:
        """As `gather`, but members with the same model of corrections make one part, which is quicker."""
        alike: dict[Any, list[Part]] = {}
        for part in self.parts:
            alike.setdefault(part.spec.key(part.spec.blocks[-1]), []).append(part)
        merged = []
        for parts in alike.values():
            spec = parts[0].spec
            names = [parameter.name for parameter in spec.parameters(spec.blocks[-1])]
            p = {name: np.vstack([part.p[name] for part in parts]) for name in names}
            merged.append(parts[0]._replace(rows=np.concatenate([part.rows for part in parts]), p=p))
        return _gather(compute, merged)

    @property
    def finite(self) -> bool:
        return all(part.spec.model.curve.finite for part in self.parts)

    @property
    def setting(self) -> str | None:
        """That of the default set; None for named models."""
        return self.members[0].spec.setting

    @property
    def models_release(self) -> bool:
        """Whether the curves change at the version's release, which takes a tracker's set and a release date."""
        return self.setting == "tracker" and self.history.milestones.released is not None

    def released_at(self, time: float) -> Ensemble:
        """The same draws with a planned release moved to another time from today on; to infinity for never.

        The date of a release that is still to come enters neither the likelihood nor a default prior, so this equals
        a fit with that date. A stated total stays as it is. The successors move along with the release. One that is
        past, or that the curves do not know, is not moved.
        """
        planned = self.history.milestones
        if not self.models_release or planned.released < self.history.end:
            return self
        time = min(max(time, self.history.end), NEVER * self.history.end)
        successors = tuple(time + later - planned.released for later in planned.successors)
        history = replace(self.history, milestones=replace(planned, released=time, successors=successors))
        members = [replace(member, spec=member.spec.on(history)) for member in self.members]
        return Ensemble(history, members, self.seed, self.batch)


def _gather(compute: Callable[[Part], Sequence[np.ndarray]], parts: Sequence[Part]) -> list[np.ndarray]:
    with numerics():
        pieces = [compute(part) for part in parts]
    order = np.argsort(np.concatenate([part.rows for part in parts]))
    return [np.concatenate(arrays)[order] for arrays in zip(*pieces, strict=True)]
