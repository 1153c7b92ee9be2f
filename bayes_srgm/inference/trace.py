"""What a sampler returned, in ArviZ's form, read for one model that may be nested in a larger one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_srgm.errors import InputError, unknown
from bayes_srgm.history.history import History
from bayes_srgm.inference.build import COUNTS, observed
from bayes_srgm.inference.spec import Spec

LEAST_PER_CHAIN = 4  # draws; R-hat splits a chain in two, and needs a variance of each half


@dataclass(frozen=True)
class Trace:
    """`prefix` is the full name of the nested model, which PyMC puts before those of its variables."""

    idata: Any
    prefix: str = ""

    def __post_init__(self) -> None:
        if not self.variables:
            raise InputError(
                f"Expected draws in ArviZ's form with a posterior group, as pm.sample returns them, and this "
                f"{type(self.idata).__name__} has none. az.from_dict makes that form from arrays."
            )

    def _group(self, name: str) -> Mapping[str, Any]:
        try:
            return self.idata[name].data_vars
        except (KeyError, TypeError, IndexError, AttributeError):
            return {}

    @property
    def variables(self) -> Mapping[str, Any]:
        """The whole posterior, by full name."""
        return self._group("posterior")

    def within(self, prefix: str) -> Trace:
        return replace(self, prefix=prefix)

    def full_name(self, name: str) -> str:
        return f"{self.prefix}::{name}" if self.prefix else name

    def has(self, name: str) -> bool:
        return self.full_name(name) in self.variables

    def values(self, name: str, dimensions: int = 0) -> np.ndarray:
        """A copy of a variable's draws: by chain, by draw, and along its own `dimensions`."""
        name = self.full_name(name)
        variable = self.variables[name]
        if not {"chain", "draw"} <= set(variable.dims) or variable.ndim != 2 + dimensions:
            raise InputError(
                f"{name} has the dimensions {', '.join(variable.dims)}, which are not those that build gave it. "
                "Give the draws by chain and draw, as the sampler returned them."
            )
        if variable.sizes["draw"] < LEAST_PER_CHAIN or not variable.size:
            raise InputError(f"A chain needs at least {LEAST_PER_CHAIN} draws. Sample for longer.")
        return np.array(variable.transpose("chain", "draw", ...), dtype=float)

    @property
    def divergences(self) -> int:
        """None are recorded by a sampler that follows no gradient."""
        diverging = self._group("sample_stats").get("diverging")
        return 0 if diverging is None else int(diverging.sum())

    @property
    def log_density(self) -> np.ndarray | None:
        """That of the whole model at each draw, under PyMC's name or nutpie's, if the sampler kept it."""
        statistics = self._group("sample_stats")
        return next((statistics[name].to_numpy() for name in ("lp", "logp") if name in statistics), None)

    def prefixes(self, spec: Spec) -> list[str]:
        """Those under which some parameter of this spec was sampled; if there is none, the outermost."""
        parts = (name.removesuffix("_raw").rpartition("::") for name in self.variables)
        wanted = {parameter.name for parameter in spec.free()}
        return list(dict.fromkeys(prefix for prefix, _, name in parts if name in wanted)) or [""]

    def observes(self, history: History, spec: Spec) -> bool | None:
        """Whether the observed counts are this history's. None if the trace does not hold them."""
        counts = self._group("observed_data")
        matches = [
            np.array_equal(counts[name], getattr(history, series))
            or np.array_equal(counts[name], observed(history, spec, series)[COUNTS[series]])
            for series in spec.series
            if (name := self.full_name(series)) in counts
        ]
        return all(matches) if matches else None

    def choose(self, history: History, specs: Mapping[str, Spec], name: str | None) -> str:
        """The prefix of the model of this history, among those of `specs`."""
        if name is not None and name not in list(specs):
            raise unknown("nested model", name, filter(None, specs), option="name")
        candidates = list(specs) if name is None else [name]
        verdicts = {prefix: self.within(prefix).observes(history, specs[prefix]) for prefix in candidates}
        chosen = [prefix for prefix, verdict in verdicts.items() if verdict]
        chosen = chosen or [prefix for prefix, verdict in verdicts.items() if verdict is None]
        if not chosen:
            raise InputError(
                "These draws are of other counts than this history's. Give the history that the model was built on."
            )
        if len(chosen) > 1:
            raise InputError(
                f"The draws hold several models that could be this history's: {', '.join(map(repr, chosen))}. "
                f"Say which, as in name={chosen[-1]!r}.",
                option="name",
            )
        return chosen[0]
