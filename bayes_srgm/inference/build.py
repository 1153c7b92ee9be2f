"""The PyMC model, which is the only definition of the posterior."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.families.laws import Law
from bayes_srgm.families.ops import Array
from bayes_srgm.families.parameter import Parameter
from bayes_srgm.families.priors import Link
from bayes_srgm.history.history import History
from bayes_srgm.inference import beliefs
from bayes_srgm.inference.compat import pymc
from bayes_srgm.inference.likelihood import observe, scale_in, terms
from bayes_srgm.inference.spec import ModelName, Spec, settle

DATA = "history_"  # the prefix of the data's names in a model


def build(
    history: History,
    model: ModelName,
    *,
    noise: str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> Any:
    """The `pm.Model` that `fit` samples for one model. The arguments are those of `fit`.

    Each parameter, say `a`, is a deterministic function of an unbounded variable `a_raw`. The observed variables
    are `detected` and `corrected`, each period given those before it.
    """
    specs, _ = settle(history, model, noise, priors, fixed)
    if len(specs) > 1:
        raise InputError("A set of models is not one PyMC model. Name one, such as 'weibull+lognormal-fix'.")
    return assemble(specs[0], observe(history, specs[0]), specs[0].series)


def assemble(spec: Spec, arrays: Mapping[str, np.ndarray], series: Sequence[str]) -> Any:
    """The model of these series. The data are containers, so its graph serves any history of the same kind."""
    pm = pymc()
    with pm.Model(model=None) as model:
        data = {name: pm.Data(DATA + name, value) for name, value in arrays.items()}
        scale = scale_in(data)
        p = {name: pm.math.constant(np.float64(value)) for name, value in spec.fixed.items()}
        for parameter in spec.parameters(series):
            name = parameter.name
            if name not in spec.fixed:
                link = beliefs.link_of(spec, parameter, scale, p)
                p[name] = pm.Deterministic(name, link.value(_raw(spec, parameter, link)))
            elif parameter.ceiling:
                pm.Potential(f"{name}_limit", pm.math.switch(p[name] <= parameter.ceiling.size(scale, p), 0.0, -np.inf))
        for name, term in terms(spec, data, p, series).items():
            pm.CustomDist(name, *term.arguments, logp=term.law.logp, random=_random(term.law), observed=term.observed)
    return model


def _random(law: Law) -> Callable[..., np.ndarray]:
    def random(*arguments: np.ndarray, rng: np.random.Generator, size: Any = None) -> np.ndarray:
        shape = np.broadcast_shapes(*map(np.shape, arguments), () if size is None else tuple(size))
        return law.draw(rng, *(np.broadcast_to(argument, shape) for argument in arguments)).astype(float)

    return random


def _raw(spec: Spec, parameter: Parameter, link: Link) -> Array:
    """The unbounded variable behind a parameter, whose density gives the parameter its prior."""
    pm, name = pymc(), f"{parameter.name}_raw"
    if normal := beliefs.normal_prior(spec, parameter, link):
        return pm.Normal(name, *(np.float64(x) if isinstance(x, float) else x for x in normal))
    prior = beliefs.distribution(spec, parameter)

    def relinked(unit: Array, room: Array) -> Link:
        return Link(unit, link.low, None if link.room is None else room)

    def logp(raw: Array, unit: Array, room: Array) -> Array:
        own = relinked(unit, room)
        return pm.logp(prior, own.value(raw)) + own.log_slope(raw)

    def random(unit: Array, room: Array, rng: np.random.Generator, size: Any = None) -> np.ndarray:
        with np.errstate(all="ignore"):
            raw = relinked(unit, room).raw(beliefs.draw_values(prior, 1000, rng))
        return rng.choice(raw[np.isfinite(raw)], size)

    room = 0.0 if link.room is None else link.room
    return pm.CustomDist(
        name, *(pm.math.as_tensor(x).astype(float) for x in (link.unit, room)), logp=logp, random=random
    )
