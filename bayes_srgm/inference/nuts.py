"""NUTS, by nutpie: slower to start than the default sampler, but it needs no proposal that covers the posterior."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from bayes_srgm.inference.fast import CHAINS


def sample(model: Any, draws: int, seed: int) -> tuple[np.ndarray, int]:
    """Raw draws by chain, draw and parameter, and the number of divergences."""
    import nutpie

    names = [variable.name for variable in model.free_RVs]
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # notes on how the compiler treats an operation
        compiled = nutpie.compile_pymc_model(model, var_names=names)
        trace = nutpie.sample(
            compiled, draws=draws, tune=1000, chains=CHAINS, seed=seed, target_accept=0.95, progress_bar=False
        )
    raw = np.stack([trace["posterior"][name].to_numpy() for name in names], axis=-1)
    return raw, int(trace["sample_stats"]["diverging"].sum())
