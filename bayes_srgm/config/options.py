"""What the user asks of a fit, as one value that is checked once and then travels whole."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import numpy as np

from bayes_srgm.errors import InputError, unknown, whole
from bayes_srgm.families.catalogue import Model
from bayes_srgm.families.defaults import SETTINGS
from bayes_srgm.history.history import History

if TYPE_CHECKING:
    from bayes_srgm.history.milestones import Milestones

ModelName: TypeAlias = str | os.PathLike[str] | Model
Setting: TypeAlias = Literal["tracker", "lab", "stream"]

SAMPLERS = ("fast", "nuts")
LEAST_DRAWS = 400  # 100 in each of four chains, below which R-hat says little (Vehtari and others 2021)
MOST_DRAWS = 1_000_000  # a guard against a slip of the finger


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """The keywords of `fit`, which documents them. What needs a history to be checked is left to `settle`."""

    model: ModelName | Sequence[ModelName] | None = None
    setting: str | None = None
    earlier: Sequence[History] = ()
    milestones: Milestones | None = None
    effort: str | None = None
    noise: str | None = None
    priors: Mapping[str, Any] | None = None
    fixed: Mapping[str, float] | None = None
    sampler: str = "fast"
    draws: int = 4000
    seed: int | None = None

    def __post_init__(self) -> None:
        for name, table in (("priors", self.priors), ("fixed", self.fixed)):
            if table is not None and not isinstance(table, Mapping):
                raise InputError(f"{name} must be a dict from parameter names, such as {{'a': ...}}, not {table!r}.")
        if self.setting is not None and self.setting not in list(SETTINGS):
            raise unknown("setting", self.setting, SETTINGS)
        if self.effort is not None and not (isinstance(self.effort, str) and self.effort == "steady"):
            raise InputError(
                "The effort of a fit can only be 'steady', for testing that did not slacken. Effort that was logged "
                "belongs to the history: give it to read() or History.from_counts()."
            )
        if self.sampler not in SAMPLERS:
            raise unknown("sampler", self.sampler, SAMPLERS)
        object.__setattr__(self, "draws", whole(self.draws, "draws", least=LEAST_DRAWS, most=MOST_DRAWS))
        if self.seed is not None:
            object.__setattr__(self, "seed", chosen_seed(self.seed))
        if isinstance(self.earlier, History):
            object.__setattr__(self, "earlier", (self.earlier,))

    def seeded(self) -> Self:
        """These options with a seed: their own, or a new one."""
        return replace(self, seed=chosen_seed(self.seed))


def chosen_seed(seed: int | None) -> int:
    """The seed if it is valid, and a new one for None."""
    if seed is None:
        return int(np.random.default_rng().integers(2**31))
    return whole(seed, "seed", least=0, most=2**63 - 1)
