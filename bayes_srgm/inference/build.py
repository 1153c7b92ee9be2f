"""The PyMC model, which is the only definition of the posterior."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.families import ops
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import Parameter, Scale
from bayes_srgm.families.priors import Transform, centered
from bayes_srgm.history.history import History
from bayes_srgm.inference.compat import pymc
from bayes_srgm.inference.likelihood import exact_times, terms
from bayes_srgm.inference.pooling import weighed
from bayes_srgm.inference.priors import distribution, normal_prior, transform_of
from bayes_srgm.inference.pymc_priors import PymcPrior
from bayes_srgm.inference.spec import Spec
from bayes_srgm.inference.term import scale_in

DATA = "history_"  # the prefix of the data's names in a model
MEAN = "mean_of_"  # and those of a default prior's numbers, where they are data too
SPREAD = "spread_of_"
COUNTS = {"detected": "new", "corrected": "fixed"}  # each series among the data

# From parameters as columns, the detections if the series is the corrections, and a generator, to its paths (rows).
Simulator = Callable[[Values, np.ndarray | None, np.random.Generator], np.ndarray]


def unit_of(history: History, spec: Spec) -> str:
    """What the likelihood counts as one observation."""
    return "gap" if exact_times(history, spec) and history.corrected is None else "period"


def observed(history: History, spec: Spec, series: str) -> dict[str, np.ndarray]:
    """The data of one series as `fit` samples them. A member of a default set pools its detections."""
    return weighed(history, spec, next(block for block in spec.blocks if series in block))


def default_priors(spec: Spec, series: Sequence[str]) -> dict[str, np.ndarray]:
    """The default priors as data, with which models that differ in those alone can share a graph."""
    arrays = {}
    for parameter in spec.free(series):
        if parameter.name not in spec.priors:
            arrays[MEAN + parameter.name] = np.array(centered(parameter, parameter.median), dtype=float)
            arrays[SPREAD + parameter.name] = np.array(parameter.spread, dtype=float)
    return arrays


def assemble(spec: Spec, arrays: Mapping[str, np.ndarray], series: Sequence[str], *, reusable: bool = True) -> Any:
    """The model of these series, for a sampler.

    The data of a `reusable` one are containers, so its graph serves any history of the same kind. A compiler needs
    them as constants, whose shapes it knows.
    """
    import pytensor

    if reusable:
        data = {name: pytensor.shared(np.asarray(x), DATA + name) for name, x in arrays.items()}
    else:
        data = constants(arrays)
    with pymc().Model(model=None) as model:
        free = declare_parameters(spec, data, series)
        for name in series:
            declare_counts(spec, name, data, free)
    return model


def constants(arrays: Mapping[str, np.ndarray]) -> dict[str, Array]:
    constant = pymc().math.constant
    return {name: constant(x.astype(np.int64) if name in COUNTS.values() else x) for name, x in arrays.items()}


def with_fixed(spec: Spec, free: Values) -> dict[str, Array]:
    """Every parameter as a variable of the graph."""
    return {name: pymc().math.constant(np.float64(value)) for name, value in spec.fixed.items()} | dict(free)


def declare_parameters(spec: Spec, data: Values, series: Sequence[str]) -> dict[str, Array]:
    """Add the free parameters of these series to the model on the context stack."""
    free: dict[str, Array] = {}
    for parameter in spec.free(series):
        free[parameter.name] = _parameter(spec, parameter, data, with_fixed(spec, free))
    return free


def declare_counts(
    spec: Spec,
    series: str,
    data: Values,
    free: Values,
    dims: str | None = None,
    simulate: Simulator | None = None,
    found: Array | None = None,
) -> Array:
    """Add the observed variable of one series. New corrections are drawn from the detections `found`, if given."""

    def logp(value: Array, *inputs: Array) -> Array:
        scalars = {name: x.dimshuffle(()) for name, x in zip(free, inputs, strict=False)}
        return log_likelihood(spec, series, data, scalars, value)

    def random(*inputs: np.ndarray, rng: np.random.Generator, size: Sequence[int]) -> np.ndarray:
        assert simulate is not None
        rows = [np.broadcast_to(x, size).reshape(-1, size[-1]) for x in inputs]
        p = {name: np.full((int(np.prod(size[:-1])), 1), x) for name, x in spec.fixed.items()}
        p |= {name: x[:, :1] for name, x in zip(free, rows, strict=False)}
        return simulate(p, None if found is None else rows[-1], rng).reshape(size)

    counts = data[COUNTS[series]]
    parents = list(free.values()) if found is None else [*free.values(), found]
    return pymc().CustomDist(
        series, *parents, logp=logp, random=simulate and random, observed=counts, dims=dims, dtype=counts.dtype
    )


def log_likelihood(spec: Spec, series: str, data: Values, free: Values, counts: Array) -> Array:
    """That of each period's counts, given those before it."""
    p = with_fixed(spec, free)
    term = terms(spec, data, p, [series])[series]
    result = term.distribution.logp(counts, *term.arguments)
    for parameter in spec.parameters([series]):
        # No transform keeps a value that was given within its limits, so the likelihood does.
        if (parameter.name in spec.fixed and parameter.ceiling) or _is_variable(spec, parameter):
            result = ops.where(_within(parameter, scale_in(data), p), result, -np.inf)
    return result


def _is_variable(spec: Spec, parameter: Parameter) -> bool:
    prior = spec.priors.get(parameter.name)
    return isinstance(prior, PymcPrior) and prior.base is None


def _within(parameter: Parameter, scale: Scale, p: Values) -> Array:
    value = p[parameter.name]
    high = parameter.ceiling.size(scale, p) if parameter.ceiling else 1.0 if parameter.kind == "share" else np.inf
    return (value >= (-np.inf if parameter.kind == "real" else parameter.floor)) & (value <= high)


def _parameter(spec: Spec, parameter: Parameter, data: Values, p: Values) -> Array:
    pm = pymc()
    name = parameter.name
    if _is_variable(spec, parameter):
        variable = spec.priors[name].given
        model = pm.modelcontext(None)
        named_so = model.root.named_vars.get(model.name_for(name)) is variable
        return variable if named_so else pm.Deterministic(name, variable)
    transform = transform_of(spec, parameter, scale_in(data), p)
    if MEAN + name in data:
        raw = pm.Normal(f"{name}_raw", data[MEAN + name], data[SPREAD + name])
    elif normal := normal_prior(spec, parameter, transform):
        raw = pm.Normal(f"{name}_raw", *(np.float64(x) if isinstance(x, float) else x for x in normal))
    else:
        raw = _raw(parameter, distribution(spec, parameter), transform)
    return pm.Deterministic(name, transform.value(raw))


def _raw(parameter: Parameter, prior: PymcPrior, transform: Transform) -> Array:
    """The unbounded variable whose density gives a parameter this prior, cut off at the parameter's limits."""
    pm = pymc()
    cut_below = transform.low is not None and transform.low > prior.outline.low
    cut_above = parameter.ceiling or (parameter.kind == "share" and prior.outline.high > 1)

    def rebuilt(unit: Array, room: Array) -> Transform:
        return Transform(unit, transform.low, None if transform.room is None else room)

    def logp(raw: Array, unit: Array, room: Array, *parents: Array) -> Array:
        same = rebuilt(unit, room)
        result = prior.logp(same.value(raw), *parents) + same.log_slope(raw)
        if parents and (cut_below or cut_above):  # the share that is cut off would otherwise weigh on the parents
            low = same.low if cut_below else None
            high = same.low + room if cut_above else None
            result -= prior.log_mass(low, high, *parents)
        return result

    def random(unit: Array, room: Array, *parents: Array, rng: np.random.Generator, size: Any = None) -> np.ndarray:
        for count in (20, 20_000):
            with np.errstate(all="ignore"):
                raw = rebuilt(unit, room).raw(prior.draw(count * int(np.prod(size or 1)), rng, *parents))
            if np.isfinite(raw).sum() >= np.prod(size or 1):
                return raw[np.isfinite(raw)][: int(np.prod(size or 1))].reshape(size or ())
        raise InputError(f"The prior for {parameter.name} lies outside the values that it can take. Choose another.")

    def start(raw: Array, size: Array, unit: Array, room: Array, *parents: Array) -> Array:
        point = rebuilt(unit, room).raw(prior.start(*parents))
        return ops.where(abs(point) < np.inf, point, 0.0)

    room = 0.0 if transform.room is None else transform.room
    shapes = [",".join(f"n{i}_{axis}" for axis in range(x.ndim)) for i, x in enumerate(prior.parents)]
    return pm.CustomDist(
        f"{parameter.name}_raw",
        *(pm.math.as_tensor(np.float64(x) if isinstance(x, float) else x) for x in (transform.unit, room)),
        *prior.parents,
        logp=logp,
        random=random,
        support_point=start if prior.parents else None,
        signature=",".join(f"({shape})" for shape in ["", "", *shapes]) + "->()",
    )
