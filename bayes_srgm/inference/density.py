"""A PyMC model's log density as a function of many points."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm.families.parameter import Default
from bayes_srgm.inference.batch import Program
from bayes_srgm.inference.build import DATA, assemble, default_priors
from bayes_srgm.inference.compat import pymc, quickly
from bayes_srgm.inference.spec import Spec

# From raw parameters, one row per point, to the log prior and the log-likelihood of each.
Density = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
# From the same to a row for each term: the log prior of each parameter, and then the log-likelihood of each series.
Terms = Callable[[np.ndarray], np.ndarray]

KEPT = 64  # programs; a default set and its refits need about ten
_programs: dict[Any, Program] = {}


def program_of(model: Any) -> Program:
    """The terms of a model's log density: each free variable's, in order, and then the rest.

    No free variable has a transform, so each can stand for its own value. That spares the rewrites of `Model.logp`,
    which would take longer than the sampling.
    """
    pm = pymc()
    terms = [pm.logp(variable, variable) for variable in model.free_RVs]
    terms += [pm.logp(variable, model.rvs_to_values[variable]) for variable in model.observed_RVs]
    return Program(model.free_RVs, [*terms, *model.potentials])


def _with_blank_priors(spec: Spec) -> Spec:
    """The spec with the same numbers in every default prior. Their units stay, since they shape the graph."""
    blank = Default(0.5, 1.0)
    units = {name: default.unit for name, default in spec.defaults.items()}
    return replace(spec, defaults={name: blank._replace(unit=units.get(name)) for name in spec.names()})


def density_terms(spec: Spec, data: Mapping[str, np.ndarray], series: Sequence[str]) -> Terms:
    """The terms of the model that `assemble` gives. The graph is built once for each kind of model and data."""
    data = {**data, **default_priors(spec, series)}
    key = (_with_blank_priors(spec).key(series), tuple(data))
    if (program := _programs.pop(key, None)) is None:
        with quickly():
            program = program_of(assemble(spec, data, series))
    _programs[key] = program
    if len(_programs) > KEPT:
        del _programs[next(iter(_programs))]
    return program.bind({DATA + name: value for name, value in data.items()})


def density_of(spec: Spec, data: Mapping[str, np.ndarray], series: Sequence[str]) -> Density:
    terms = density_terms(spec, data, series)

    def density(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = terms(points)
        values[~np.isfinite(values)] = -np.inf
        free = points.shape[1]
        return values[:free].sum(axis=0), values[free:].sum(axis=0)

    return density
