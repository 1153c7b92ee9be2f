"""What the likelihoods of detections and of corrections share."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bayes_srgm.families.catalogue import Model
from bayes_srgm.families.clock import PAD, OnCalendar
from bayes_srgm.families.distributions import Distribution
from bayes_srgm.families.noise import Discounted
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import Scale
from bayes_srgm.inference.spec import Spec

TABLES = ("work", "dates")  # the fields of a scale that hold several arrays, which the data name as work_calendar
SIZES = tuple(name for name in Scale._fields if name not in TABLES)


class Term(NamedTuple):
    """One series: its counts, their law, and the noise's memory at the end of each period."""

    observed: Array
    distribution: Distribution
    arguments: tuple[Array, ...]
    memory: Discounted

    def logp(self) -> Array:
        return self.distribution.logp(self.observed, *self.arguments)


def scale_data(scale: Scale) -> dict[str, Array]:
    """A scale as the flat arrays that a PyMC model takes for data. The inverse of `scale_in`."""
    data = {name: getattr(scale, name) for name in SIZES}
    for table in TABLES:
        data |= {f"{table}_{name}": values for name, values in (getattr(scale, table) or {}).items()}
    return data


def scale_in(data: Values) -> Scale:
    fields = {name: data[name] for name in SIZES}
    for table in TABLES:
        prefix = f"{table}_"
        fields[table] = {name.removeprefix(prefix): data[name] for name in data if name.startswith(prefix)} or None
    return Scale(**fields)


def on_calendar(spec: Spec, scale: Scale) -> Model:
    """The model, with a curve that takes the calendar's time."""
    curve = spec.model.curve.dated(scale)
    if spec.clock is None:
        return spec.model if curve is spec.model.curve else replace(spec.model, curve=curve)
    curve = OnCalendar(curve, partial(spec.clock.dial, scale.work), spec.clock.parameters)
    return replace(spec.model, curve=curve, custom=True)


def expected_detections(spec: Spec, data: Values, p: Values) -> tuple[Array, Values]:
    """What the curve expects of each period, and the data with their edges and sizes as the noise takes them."""
    scale = scale_in(data)
    curve = spec.model.curve.dated(scale)
    if spec.clock is None:
        return curve.increments(data["edges"], p), data
    dial = spec.clock.dial(scale.work, p)
    ticks = dial.ticks[..., data["kept"]] if "kept" in data else dial.ticks
    axis = scale_data(spec.clock.scale(scale, p)) | {"edges": ticks + PAD * dial.pace * data["edges"]}
    return curve.increments(ticks, dial.values(curve, p)), {**data, **axis}


def noise_terms(spec: Spec, name: str, expected: Array, counts: Array, data: Values, p: Values) -> tuple[Array, ...]:
    """Each period's level and shape, and the memory after it."""
    dispersion = getattr(spec.noise, name)
    scale = scale_in(data)
    edges = data["edges"]
    before, after = dispersion.recall(expected, counts, edges, scale, p)
    level, shape = dispersion.period(before, expected, edges[..., 1:] - edges[..., :-1], scale, p)
    return level, shape, after
