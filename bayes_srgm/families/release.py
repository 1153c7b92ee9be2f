"""A version's reports before its release, after it, and after each of its successors.

Until the release R, faults are found along any curve with a total. Then users take over. They report at `surge` times
the rate that testing had, and that rate fades with the age u = t - R as the density of a Lomax (1954) distribution:
(1 + late u / life)^(-1 - 1 / late). Each successor draws some of them away: after k successors, the rate is
(1 + handover k)^-2 of what it would have been.

What users find is proportional to the faults that testing has left, so a later release never has more of them. No
public history shows what a delay would have done: that gain is the curve's own decline, carried forward.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import UNITS, Parameter, Scale, UnitName

# The tracker's set has learned priors in the place of these.
IN_THE_FIELD = (
    Parameter("surge", "factor by which the release raises the rate of reports", 2.0, 1.0),
    Parameter("life", "time over which reports fade after the release", 10.0, 1.0, UNITS[UnitName.WEEK]),
    Parameter("late", "weight of the late reports: near 0, they fade exponentially", 1.0, 1.0),
    Parameter("handover", "how strongly each successor draws users away", 0.3, 1.0),
)
READINGS = "release readings"  # where `on_clock` puts the dates among the parameters


class ReleaseDates(NamedTuple):
    releases: Array  # the version's own and then its successors', along the last axis
    last_tested: Array  # the release, or today if that is earlier: the surge is relative to the rate here

    @property
    def released(self) -> Array:
        return _entry(self.releases, 0)


@dataclass(frozen=True)
class ReleaseCycle(DetectionCurve):
    """A curve of `testing`, and what follows the release. Equal whatever its dates, so that one graph serves all."""

    testing: DetectionCurve
    dates: ReleaseDates | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.testing.name)
        object.__setattr__(self, "formula", f"{self.testing.formula} until the release, and then a fading rate")
        object.__setattr__(self, "shape", (*self.testing.parameters[:-1], *IN_THE_FIELD))

    def __reduce__(self) -> tuple[Any, ...]:
        """The parameters hold functions, which cannot be pickled, so they are made anew."""
        return ReleaseCycle, (self.testing, self.dates)

    @property
    def bare(self) -> DetectionCurve:
        return self.testing.bare

    @property
    def before(self) -> DetectionCurve:
        return self.testing

    def dated(self, scale: Scale) -> DetectionCurve:
        releases = scale.dates["releases"]
        # A history may start after the release, and some curves have no rate at time 0.
        last_tested = ops.minimum(ops.maximum(releases[0], scale.period), scale.end)
        return ReleaseCycle(self.testing.dated(scale), ReleaseDates(releases, last_tested))

    def on_clock(self, p: Values, reading_at: Callable[[Array], Array]) -> Values:
        releases, last_tested = self._dates(p)
        readings = ReleaseDates(reading_at(releases), reading_at(last_tested))
        return {**self.testing.on_clock(p, reading_at), READINGS: readings}

    def _dates(self, p: Values) -> ReleaseDates:
        return p.get(READINGS, self.dates)

    def _tested(self, t: Array, p: Values) -> Array:
        """The time that testing has had by t."""
        return ops.maximum(ops.minimum(t, self._dates(p).released), 0.0)

    def _for_users(self, p: Values) -> Array:
        """The faults that users would report in all if no successor came."""
        dates = self._dates(p)
        hazard = self.testing.bare.hazard(dates.last_tested, p)
        hidden = self.testing.remaining(ops.maximum(dates.released, 0.0), p)
        return p["surge"] * hazard * hidden * p["life"]

    def _unreported(self, t: Array, p: Values) -> Array:
        """The share of those that is still to come at t, if no successor came."""
        age = ops.maximum(t - self._dates(p).released, 0.0)
        return ops.exp(-ops.log1p(p["late"] * age / p["life"]) / p["late"])

    def _successors_by(self, t: Array, p: Values) -> Array:
        successors = self._dates(p).releases[..., 1:]
        return ops.total(ops.expand(t) > _by_time(successors), axis=-1)

    def _from_users(self, t: Array, p: Values) -> Array:
        """The expected reports from users after t: those of today's users, less what each later successor takes."""
        releases = self._dates(p).releases
        rank = ops.cumsum(ops.zeros_like(releases) + 1.0, axis=-1) - 1
        leaving = _staying(ops.maximum(rank - 1, 0.0), p) - _staying(rank, p)
        taken = ops.cumsum(leaving * self._unreported(releases, p), axis=-1)
        out = self._successors_by(t, p)
        taken_later = ops.take(_by_time(_entry(taken, -1) - taken), out)
        return self._for_users(p) * (_staying(out, p) * self._unreported(t, p) - taken_later)

    def mean(self, t: Array, p: Values) -> Array:
        return self.testing.mean(self._tested(t, p), p) + self._from_users(0.0, p) - self._from_users(t, p)

    def increments(self, edges: Array, p: Values) -> Array:
        later = self._from_users(edges, p)
        return self.testing.increments(self._tested(edges, p), p) + ops.maximum(later[..., :-1] - later[..., 1:], 0.0)

    def remaining(self, t: Array, p: Values) -> Array:
        by_release = self.testing.mean(self._tested(np.inf, p), p)
        return ops.maximum(by_release - self.testing.mean(self._tested(t, p), p), 0.0) + self._from_users(t, p)

    def rate(self, t: Array, p: Values) -> Array:
        age = t - self._dates(p).released
        density = self._unreported(t, p) / (p["life"] + p["late"] * ops.maximum(age, 0.0))
        from_users = self._for_users(p) * _staying(self._successors_by(t, p), p) * density
        return ops.where(age >= 0, from_users, self.testing.rate(t, p))


def _staying(successors: Array, p: Values) -> Array:
    """The share of the users who stay with the version when so many successors are out."""
    spread_over = 1 + p["handover"] * successors
    return 1 / (spread_over * spread_over)


def _entry(table: Array, index: int) -> Array:
    """One entry of a table, as a scalar or as a column of draws. PyTensor would not broadcast a slice."""
    return table[..., index, None] if table.ndim > 1 else table[index]


def _by_time(table: Array) -> Array:
    """A table with a row for each draw, with room for an axis of times before its last."""
    return table[..., None, :] if table.ndim > 1 else table
