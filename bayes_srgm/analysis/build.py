"""One model as PyMC's users take it: labelled, able to simulate histories, and able to join a model of theirs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bayes_srgm.config.options import ModelName, Options
from bayes_srgm.errors import InputError
from bayes_srgm.families import ops
from bayes_srgm.families.ops import Values
from bayes_srgm.history.history import History
from bayes_srgm.inference.build import COUNTS, declare
from bayes_srgm.inference.compat import pymc
from bayes_srgm.inference.likelihood import exact_times, observe
from bayes_srgm.inference.pymc_priors import PymcPrior
from bayes_srgm.inference.settle import settle
from bayes_srgm.inference.spec import Spec
from bayes_srgm.inference.term import scale_of
from bayes_srgm.prediction import simulate, simulate_fixes


def build(
    history: History,
    model: ModelName,
    *,
    noise: str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> Any:
    """The `pm.Model` that `fit` samples for one model.

    Inside `with pm.Model():` it adds its variables to that model, and a prior may depend on the variables there.
    Build each of several histories inside a `pm.Model(name=...)` of its own.

    Args:
        history: The faults found and fixed.
        model: One model: a name, a model file, or a model from `define`.
        noise: As in `fit`.
        priors: As in `fit`. Inside your own model, also a distribution whose arguments are its variables, or one of
            its variables, or a function of them, which the parameter then equals.
        fixed: By parameter, a known value.

    Returns:
        The model. Each parameter, say `a`, is a deterministic function of an unbounded variable `a_raw`. The observed
        variables are `detected` and `corrected`, along the dimension `period` (`gap` for exact failure times alone).
        Their log-likelihood is each period's given those before it, and a draw of them is a whole new history.

    Examples:
        >>> import bayes_srgm as srgm
        >>> model = srgm.build(srgm.datasets.load("xie2007"), "lo", noise="poisson")
        >>> model.free_RVs, model.observed_RVs
        ([b_raw, a_raw, mu_raw], [detected, corrected])
    """
    specs, _ = settle(history, Options(model=model, noise=noise, priors=priors, fixed=fixed))
    if len(specs) > 1:
        raise InputError(f"A set of models is not one PyMC model. Name one, such as {specs[0].model.name!r}.")
    pm, spec = pymc(), specs[0]
    built = pm.Model.get_context(error_if_none=False)
    built = pm.Model() if built is None else built
    variables = built.root.basic_RVs
    own = {name: PymcPrior(name, prior, variables) for name, prior in spec.priors.items() if ops.symbolic(prior)}
    spec, arrays = replace(spec, priors={**spec.priors, **own}), observe(history, spec)
    unit = built.name_for(unit_of(history, spec))
    _require_free_names(built, spec, unit, len(arrays["new"]))
    # Constants, because PyMC draws anew whatever depends on a container that a trace does not hold.
    data = {name: pm.math.constant(x.astype(np.int64) if name in COUNTS.values() else x) for name, x in arrays.items()}
    with built:
        if unit not in built.coords:
            built.add_coord(unit, np.arange(1, len(arrays["new"]) + 1))
        declare(spec, data, spec.series, unit, partial(_paths, history, spec, arrays["edges"]))
    return built


def unit_of(history: History, spec: Spec) -> str:
    """What the likelihood counts as one observation."""
    return "gap" if exact_times(history, spec) and history.corrected is None else "period"


def _require_free_names(model: Any, spec: Spec, unit: str, count: int) -> None:
    names = [*spec.series, *(own.name + end for own in spec.free() for end in ("", "_raw"))]
    taken = [
        name
        for name in names
        if (variable := model.root.named_vars.get(model.name_for(name))) is not None
        and variable is not getattr(spec.priors.get(name), "given", None)
    ]
    if unit in model.coords and model.dim_lengths[unit].eval() != count:
        taken.append(unit)
    if taken:
        raise InputError(
            f"Your model already has the name {taken[0]}. Call build inside a model with a name of its own, as in "
            "`with pm.Model(name='project_1'):`."
        )


def _paths(
    history: History,
    spec: Spec,
    edges: np.ndarray,
    series: str,
    p: Values,
    found: np.ndarray | None,
    rng: np.random.Generator,
) -> np.ndarray:
    scale = scale_of(history)
    with np.errstate(all="ignore"):
        if found is None:
            return simulate.replay(history, spec, p, edges, rng)
        return simulate_fixes.corrections(spec, p, scale, None, edges, found, rng, history).counts
