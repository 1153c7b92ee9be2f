"""One model as PyMC's users take it: labelled, able to simulate histories, and able to join a model of theirs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.fitting import prepared
from bayes_srgm.analysis.state import state_of
from bayes_srgm.config.options import ModelName, Options
from bayes_srgm.errors import InputError
from bayes_srgm.families import ops
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.history import History
from bayes_srgm.inference.build import (
    COUNTS,
    constants,
    declare_counts,
    declare_parameters,
    log_likelihood,
    observed,
    unit_of,
    with_fixed,
)
from bayes_srgm.inference.compat import pymc
from bayes_srgm.inference.likelihood import observe
from bayes_srgm.inference.pymc_priors import PymcPrior
from bayes_srgm.inference.settle import settle
from bayes_srgm.inference.spec import Spec, UnsavedPrior, check_history
from bayes_srgm.inference.term import on_calendar, scale_in
from bayes_srgm.prediction import simulate, simulate_fixes

FAULTS_LEFT = "expected_residual_faults"

# For each PyMC model that lives, what was built into it, by the prefix of the variables' names.
_built: WeakKeyDictionary[Any, dict[str, Spec]] = WeakKeyDictionary()


def build(
    history: History,
    model: ModelName | Fit,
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
        model: One model: a name, a model file, or a model from `define`. Or a fit of one, such as any of
            `fit.members`, which brings its own noise, priors and fixed values.
        noise: As in `fit`.
        priors: As in `fit`. Inside your own model, also a distribution whose arguments are its variables, or one of
            its variables, or a function of them, which the parameter then equals.
        fixed: By parameter, a known value.

    Returns:
        The model. Each parameter, say `a`, is a deterministic function of an unbounded variable `a_raw`. So are the
        curves `m_d` and `m_c` at the end of each period, and the `expected_residual_faults` at the end of the history.
        The observed variables are `detected` and `corrected`, along the dimension `period` (`gap` for exact failure
        times alone). Their log-likelihood is each period's given those before it, and a draw of them is a whole new
        history.

    Examples:
        >>> import bayes_srgm as srgm
        >>> model = srgm.build(srgm.datasets.load("xie2007"), "lo", noise="poisson")
        >>> model.free_RVs, model.observed_RVs
        ([b_raw, a_raw, mu_raw], [detected, corrected])
    """
    history, spec = one_model(history, model, Options(noise=noise, priors=priors, fixed=fixed))
    if unsaved := [name for name, prior in spec.priors.items() if isinstance(prior, UnsavedPrior)]:
        raise InputError(f"This fit does not hold the PyMC prior of {unsaved[0]}. Name the model, and give the prior.")
    pm = pymc()
    target = pm.Model.get_context(error_if_none=False)
    if target is None:
        target = pm.Model()
    variables = target.root.basic_RVs
    symbolic = {name: PymcPrior(name, prior, variables) for name, prior in spec.priors.items() if ops.symbolic(prior)}
    spec = replace(spec, priors={**spec.priors, **symbolic})
    with target:
        _declare(target, history, spec)
    _built.setdefault(target.root, {})[target.prefix] = spec
    return target


def one_model(history: History, model: ModelName | Fit, options: Options) -> tuple[History, Spec]:
    """The one model that a name stands for with these options, or that of a fit, and the history as it takes it."""
    if not isinstance(model, Fit):
        history, options = prepared(history, replace(options, model=model))
        specs, _ = settle(history, options)
        if len(specs) > 1:
            raise InputError(
                f"A set of models is not one PyMC model. Name one, such as {specs[0].model.name!r}, or give one of "
                "fit.members."
            )
        return history, specs[0]
    check_history(history)
    member, *others = state_of(model).ensemble.members
    if others:
        raise InputError(f"A set of models is not one PyMC model. Give one, as in fit.members[{member.spec.label!r}].")
    if options.noise or options.priors or options.fixed:
        raise InputError("A fit has its own noise, priors and fixed values. To use others, name the model.")
    if not same_observations(history, model.history):
        raise InputError("This fit is of another history. Give fit.history, or name the model.")
    return model.history, member.spec


def same_observations(first: History, second: History) -> bool:
    names = ("edges", "detected", "corrected")
    return all(np.array_equal(getattr(first, name), getattr(second, name)) for name in names)


def built_into(model: Any) -> dict[str, Spec]:
    """The specs in a PyMC model and in those nested in it, by the prefix of their variables' names."""
    specs = _built.get(model.root, {})
    if model.prefix in specs and model.prefix:
        return {model.prefix: specs[model.prefix]}
    inside = f"{model.prefix}::" if model.prefix else ""
    return {prefix: spec for prefix, spec in specs.items() if prefix.startswith(inside)}


def _declare(model: Any, history: History, spec: Spec) -> None:
    """Add the parameters, the observed counts and the curves to the model, which is on the context stack."""
    arrays = {series: observed(history, spec, series) for series in spec.series}
    edges = observe(history, spec, ["detected"])["edges"]
    pooled = not np.array_equal(arrays["detected"]["edges"], edges)
    _require_free_names(model, spec)
    unit = _dimension(model, unit_of(history, spec), len(edges) - 1)
    # Constants, because PyMC draws anew whatever depends on a container that a trace does not hold.
    data = {series: constants(arrays[series]) for series in spec.series}
    free = declare_parameters(spec, data["detected"], spec.series)

    def counts(series: str, dimension: str, simulator: Any, found: Array | None = None) -> Array:
        parents = _parents(spec, series, data[series], free)
        return declare_counts(spec, series, data[series], parents, dimension, simulator, found)

    dimension = _dimension(model, "pooled_period", len(arrays["detected"]["new"])) if pooled else unit
    found = counts("detected", dimension, partial(_detections, history, spec, arrays["detected"]))
    if "corrected" in spec.series:
        counts("corrected", unit, partial(_corrections, history, spec), None if pooled else found)
    _declare_curves(history, spec, data["detected"], with_fixed(spec, free), edges[1:], unit)


def _parents(spec: Spec, series: str, data: Values, free: Values) -> Values:
    """The parameters that the likelihood of a series reads. Any other would be a false edge in the model's graph."""
    from pytensor.graph.traversal import ancestors

    stand_ins = {name: variable.type() for name, variable in free.items()}
    read = set(ancestors([log_likelihood(spec, series, data, stand_ins, data[COUNTS[series]])]))
    return {name: variable for name, variable in free.items() if stand_ins[name] in read}


def _declare_curves(history: History, spec: Spec, data: Values, p: Values, times: np.ndarray, unit: str) -> None:
    pm = pymc()
    model = on_calendar(spec, scale_in(data))
    at = pm.math.constant(times)
    pm.Deterministic("m_d", model.curve.mean(at, p), dims=unit)
    if model.mechanism is not None:
        pm.Deterministic("m_c", model.mechanism.corrected(model.curve, at, p), dims=unit)
    if model.curve.finite:
        undetected = p["total"] - spec.found if spec.states_total else model.curve.remaining(data["end"], p)
        open_faults = 0 if spec.model.curve.holds_open_faults else history.open_now or 0
        pm.Deterministic(FAULTS_LEFT, undetected + np.float64(open_faults))


def _name_taken(name: str) -> InputError:
    return InputError(
        f"Your model already has the name {name}. Call build inside a model with a name of its own, as in "
        "`with pm.Model(name='project_1'):`."
    )


def _require_free_names(model: Any, spec: Spec) -> None:
    parameters = [parameter.name + ending for parameter in spec.free() for ending in ("", "_raw")]
    for name in [*spec.series, *parameters, "m_d", "m_c", FAULTS_LEFT]:
        variable = model.root.named_vars.get(model.name_for(name))
        if variable is not None and variable is not getattr(spec.priors.get(name), "given", None):
            raise _name_taken(name)


def _dimension(model: Any, name: str, length: int) -> str:
    """The full name of a dimension that counts from 1, added if the model lacks it."""
    name = model.name_for(name)
    if name not in model.coords:
        model.add_coord(name, np.arange(1, length + 1))
    elif model.dim_lengths[name].eval() != length:
        raise _name_taken(name)
    return name


def _detections(
    history: History, spec: Spec, data: Values, p: Values, found: None, rng: np.random.Generator
) -> np.ndarray:
    with np.errstate(all="ignore"):
        if "kept" in data:  # a clock ticks in the history's own periods, which are then pooled
            return np.add.reduceat(simulate.replay(history, spec, p, history.edges, rng), data["kept"][:-1], axis=1)
        return simulate.replay(history, spec, p, data["edges"], rng)


def _corrections(
    history: History, spec: Spec, p: Values, found: np.ndarray | None, rng: np.random.Generator
) -> np.ndarray:
    """Pooled detections do not say in which period a fault was found, so corrections then follow the observed ones."""
    if found is None:
        found = np.tile(history.detected, (len(next(iter(p.values()))), 1))
    with np.errstate(all="ignore"):
        return simulate_fixes.corrections(spec, p, scale_of(history), None, history.edges, found, rng, history).counts
