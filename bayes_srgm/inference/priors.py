"""Each parameter's prior on its sampling scale: its density, draws from it, and how it is printed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.families import ops
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import Parameter, Scale
from bayes_srgm.families.priors import Between, Transform, centered, normal_of
from bayes_srgm.inference.compat import pymc
from bayes_srgm.inference.pymc_priors import Outline, PymcPrior, checked
from bayes_srgm.inference.spec import Spec, UnsavedPrior

TIGHT = 1.3  # a prior is tight if its quartiles are within this ratio; it changes only the scale of sampling
QUARTILE = 0.674  # of the standard normal distribution
SPARE = 8  # times as many draws are made of a user's priors, which may reach beyond a parameter's range
LEAST_VALID = 50  # of those draws must be within it
EDGE = 36.0  # a raw value whose distance from a limit is lost in rounding


def transform_of(spec: Spec, parameter: Parameter, scale: Scale, p: Values) -> Transform:
    shape = outline(spec, parameter) or Outline()
    transform = Transform.of(parameter, scale, p, (shape.low, shape.high))
    # A unit that depends on other parameters would bend a tight prior into a thin ridge.
    tight = parameter.kind == "positive" and 0 < shape.third < TIGHT * shape.first
    return replace(transform, unit=np.float64(shape.third)) if tight else transform


def outline(spec: Spec, parameter: Parameter) -> Outline | None:
    """What a parameter's transform takes from its prior. None if a saved fit did not keep that."""
    prior = spec.priors.get(parameter.name)
    if isinstance(prior, UnsavedPrior):
        return Outline(*prior.outline) if prior.outline else None
    if isinstance(prior, Between) and parameter.kind == "positive":
        mean, spread = normal_of(parameter, prior)
        return Outline(-np.inf, np.inf, *np.exp(mean + spread * np.array([-QUARTILE, QUARTILE])))
    return Outline() if prior is None or isinstance(prior, Between) else checked(parameter.name, prior).outline


def normal_prior(spec: Spec, parameter: Parameter, transform: Transform) -> tuple[Array, Array] | None:
    """The mean and standard deviation of the raw parameter, if its prior is normal."""
    prior = spec.priors.get(parameter.name)
    if prior is None:
        return centered(parameter, parameter.median), parameter.spread
    if not isinstance(prior, Between) or parameter.floor or parameter.ceiling:
        return None
    mean, spread = normal_of(parameter, prior)
    return (
        (mean / transform.unit, spread / transform.unit)
        if transform.low is None
        else (mean - ops.log(transform.unit), spread)
    )


def distribution(spec: Spec, parameter: Parameter) -> PymcPrior:
    """A user's prior as a PyMC distribution, where `normal_prior` has none."""
    prior = spec.priors[parameter.name]
    return _lognormal(parameter, prior) if isinstance(prior, Between) else checked(parameter.name, prior)


@lru_cache(maxsize=64)
def _lognormal(parameter: Parameter, prior: Between) -> PymcPrior:
    return PymcPrior(parameter.name, pymc().LogNormal.dist(*normal_of(parameter, prior)))


def draw_prior(spec: Spec, series: Sequence[str], scale: Scale, count: int, rng: np.random.Generator) -> np.ndarray:
    """Raw parameters from the prior, one row per draw."""
    total = count * SPARE if spec.priors else count
    p = {name: np.full((total, 1), value) for name, value in spec.fixed.items()}
    columns = [np.zeros((total, 0))]
    valid = np.ones(total, dtype=bool)
    for parameter in spec.free(series):
        transform = transform_of(spec, parameter, scale, p)
        if normal := normal_prior(spec, parameter, transform):
            raw = normal[0] + normal[1] * rng.standard_normal((total, 1))
        else:
            raw = transform.raw(distribution(spec, parameter).draw(total, rng)[:, None])
        valid &= np.isfinite(raw[:, 0])
        if valid.sum() < min(count, LEAST_VALID):
            limit = f" It cannot exceed {parameter.ceiling.text}." if parameter.ceiling else ""
            raise InputError(
                f"The prior for {parameter.name} ({parameter.meaning}) lies outside the values that {spec.label} "
                f"allows.{limit} Choose another prior, or leave the default."
            )
        p[parameter.name] = transform.value(raw)
        columns.append(raw)
    rows = np.flatnonzero(valid)
    return np.hstack(columns)[np.resize(rows, count)]


def natural(spec: Spec, series: Sequence[str], scale: Scale, raw: np.ndarray) -> dict[str, np.ndarray]:
    """Every parameter of these series as a column, from rows of raw parameters."""
    names = [parameter.name for parameter in spec.parameters(series)]
    p = {name: np.full((len(raw), 1), spec.fixed[name]) for name in names if name in spec.fixed}
    for parameter, column in zip(spec.free(series), raw.T, strict=True):
        p[parameter.name] = transform_of(spec, parameter, scale, p).value(column[:, None])
    return p


def unbounded(spec: Spec, series: Sequence[str], scale: Scale, p: Values) -> dict[str, np.ndarray]:
    """The inverse of `natural`, by parameter. A value that was rounded onto a limit comes back as far out as can be."""
    with np.errstate(all="ignore"):
        raws = {
            parameter.name: transform_of(spec, parameter, scale, p).raw(p[parameter.name])
            for parameter in spec.free(series)
        }
    return {name: np.nan_to_num(raw, nan=EDGE, posinf=EDGE, neginf=-EDGE) for name, raw in raws.items()}


def describe(spec: Spec, parameter: Parameter) -> str:
    """A parameter's prior in words. T is the span of the history."""
    if parameter.name in spec.fixed:
        return f"fixed at {spec.fixed[parameter.name]:g}"
    prior = spec.priors.get(parameter.name)
    limit = f", below {parameter.ceiling.text}" if parameter.ceiling else ""
    if ops.symbolic(prior):
        return checked(parameter.name, prior).text() + limit
    if prior is not None:
        return f"{prior!r}{limit}"
    family = {"positive": "lognormal", "share": "logit-normal", "real": "normal"}[parameter.kind]
    unit = "" if parameter.unit.text == "1" else f" × {parameter.unit.text}"
    floor = f"{parameter.floor:g} + " if parameter.floor else ""
    return f"{floor}{family}(median {parameter.median:g}, spread {parameter.spread:g}){unit}{limit}"
