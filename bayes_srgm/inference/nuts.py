"""PyMC's own sampling: slower than the default sampler, but it needs no proposal that covers the posterior.

It is NUTS, by nutpie, on the compiled gradient of the model's density. A density without a usable gradient, as one
with a user's own operation may be, gets PyMC's slice sampler.
"""

from __future__ import annotations

import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.inference.compat import pymc
from bayes_srgm.inference.fast import CHAINS
from bayes_srgm.inference.trace import Trace

TUNING = 1000  # steps in each chain, as PyMC has by default
TARGET_ACCEPT = 0.97  # short steps, for the curved ridges of these posteriors; at 0.9 the default set diverges


class Sampled(NamedTuple):
    raw: np.ndarray  # by chain, draw and parameter
    divergences: int


def sample(model: Any, guide: np.ndarray, draws: int, seed: int) -> Sampled:
    """`draws` per chain of the free variables of a model, which are unbounded scalars.

    `guide` holds rough draws of the posterior. They set the scale and the starting points, and so only the speed.
    """
    center = guide.mean(axis=0)
    root = np.linalg.cholesky(np.atleast_2d(np.cov(guide.T)) + 1e-14 * np.eye(len(center)))
    with warnings.catch_warnings(action="ignore"):  # of PyMC's compilers and tuning; our diagnostics judge the draws
        idata = _run(_standardised(model, center, root), draws, seed)
    trace = Trace(idata)
    return Sampled(center + trace.values("z", dimensions=1) @ root.T, trace.divergences)


def _standardised(model: Any, center: np.ndarray, root: np.ndarray) -> Any:
    """The same density as one of z, where the model's free variables are center + root z."""
    from pytensor.graph.replace import graph_replace

    pm = pymc()
    with pm.Model(model=None) as standardised:
        raw = center + (root * pm.Flat("z", shape=len(center))).sum(axis=1)
        values = {variable: raw[i] for i, variable in enumerate(model.value_vars)}
        pm.Potential("density", graph_replace(model.logp(), values))
    return standardised


def _has_gradient(model: Any) -> bool:
    from pytensor.gradient import NullTypeGradError

    try:
        model.dlogp()
    except (NotImplementedError, NullTypeGradError):
        return False
    return True


def _run(model: Any, draws: int, seed: int) -> Any:
    import pytensor

    pm = pymc()
    options = {"tune": TUNING, "chains": CHAINS, "cores": 1, "random_seed": seed, "model": model}
    options |= {"quiet": True, "progressbar": False, "compute_convergence_checks": False}
    if _has_gradient(model):
        # Numba does the compiling, so a C compiler would only spend seconds on each constant that it folds.
        # With a RuntimeError, nutpie found no start at which the gradient is finite.
        with pytensor.config.change_flags(cxx=""), suppress(RuntimeError):
            return pm.sample(draws, nuts_sampler="nutpie", target_accept=TARGET_ACCEPT, **options)
    return pm.sample(draws, step=pm.Slice(model=model), **options)
