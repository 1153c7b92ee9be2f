"""A full statement of what to fit: curve, mechanism, noise, priors and fixed parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bayes_srgm.errors import InputError, TooLittleData
from bayes_srgm.families.catalogue import Model
from bayes_srgm.families.clock import EffortClock
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.drops import with_drops
from bayes_srgm.families.noise import Noise
from bayes_srgm.families.parameter import Default, Parameter
from bayes_srgm.families.release import ReleaseCycle
from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.effort import work_of
from bayes_srgm.history.history import History
from bayes_srgm.inference.total import TOTAL, tied_to_total

LEAST_FAULTS = 3
LEAST_PERIODS = 3


@dataclass(frozen=True, eq=False)
class UnsavedPrior:
    """In a loaded fit, stands for a PyMC distribution, which a file describes but does not hold."""

    outline: Sequence[float] | None = None  # enough of it to tell the scale on which it was sampled


@dataclass(frozen=True, eq=False)
class Spec:
    label: str
    model: Model
    noise: Noise
    priors: Mapping[str, Any] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    defaults: Mapping[str, Default] = field(default_factory=dict)
    weight: float = 1.0  # in a set, before the data
    setting: str | None = None  # that of the default set which it belongs to
    releases: int = 0  # how many earlier ones its priors come from
    steady: bool = False  # whether the user has said that testing did not slacken
    found: float = 0.0  # the faults found in the history that it is fitted to
    clock: EffortClock | None = None  # if that history has effort or covariates

    @property
    def stated(self) -> dict[str, Any]:
        """By parameter, the prior or the value that the user gave."""
        return {**self.priors, **self.fixed}

    @property
    def states_total(self) -> bool:
        return TOTAL.name in self.stated and self.takes_total

    @property
    def takes_total(self) -> bool:
        curve = self.model.curve
        return curve.depletes and all(parameter.name != TOTAL.name for parameter in curve.parameters)

    @property
    def states_size(self) -> bool:
        """Whether the user has said how many faults there are. Under a drifting level, a curve's size does not."""
        curve = self.model.curve
        sized = curve.finite and curve.size[0] in self.stated and not self.noise.detected.remembers
        return self.states_total or sized

    def on(self, history: History) -> Spec:
        """The spec as it is fitted to this history."""
        returns = self.setting is not None and history.effort is not None
        clock = work_of(history) and EffortClock(tuple(history.covariates or ()), returns)
        model = replace(self.model, curve=self._curve_on(history))
        return replace(self, model=model, found=float(history.detected.sum()), clock=clock)

    def _curve_on(self, history: History) -> DetectionCurve:
        """The curve with the history's milestones. Only a tracker's set follows a version beyond its release."""
        curve = self.model.curve.bare
        if self.setting != "stream":  # to which new code comes all the time
            curve = with_drops(curve, history.milestones.drops)
        if self.setting == "tracker" and history.milestones.released is not None:
            curve = ReleaseCycle(curve)
        return curve.dated(scale_of(history))

    @property
    def series(self) -> tuple[str, ...]:
        return ("detected",) if self.model.mechanism is None else ("detected", "corrected")

    @property
    def blocks(self) -> tuple[tuple[str, ...], ...]:
        """The groups of series whose parameters are independent in the posterior."""
        mechanism = self.model.mechanism
        return (("detected",), ("corrected",)) if mechanism and mechanism.separable else (self.series,)

    def parameters(self, series: Sequence[str] | None = None) -> tuple[Parameter, ...]:
        """The parameters behind these series, each after those that its prior depends on."""
        series = series or self.series
        parameters = self._of_detections() if "detected" in series else ()
        if self.model.mechanism and "corrected" in series:
            parameters += self._with_defaults(self.model.mechanism.parameters + self.noise.corrected.parameters)
        return parameters

    def _of_detections(self) -> tuple[Parameter, ...]:
        curve = self.model.curve
        parameters = self._with_defaults(curve.parameters + self.noise.detected.parameters)
        if curve.moment in self.stated:  # then it need not lie within the history: a refit may end before it
            parameters = tuple(replace(p, ceiling=None) if p.name == curve.moment else p for p in parameters)
        if self.states_total:
            parameters = tied_to_total(curve, parameters)
        if self.clock:
            on_clock = tuple(self.clock.rescaled(parameter, curve) for parameter in parameters)
            parameters = self._with_defaults(self.clock.parameters) + on_clock
        if self.states_total:
            parameters = (replace(TOTAL, floor=self.found), *parameters)
        return parameters

    def _with_defaults(self, parameters: Sequence[Parameter]) -> tuple[Parameter, ...]:
        return tuple(p.under(self.defaults[p.name]) if p.name in self.defaults else p for p in parameters)

    def names(self) -> list[str]:
        """The parameters that a user may state."""
        names = [parameter.name for parameter in self.parameters()]
        if self.takes_total and TOTAL.name not in names:
            names.append(TOTAL.name)
        return names

    def free(self, series: Sequence[str] | None = None) -> tuple[Parameter, ...]:
        return tuple(parameter for parameter in self.parameters(series) if parameter.name not in self.fixed)

    def key(self, series: Sequence[str]) -> tuple[Any, ...]:
        """Equal for two specs whose models of these series are the same."""
        mechanism = self.model.mechanism if "corrected" in series else None
        return (
            self.model.curve if "detected" in series else None,
            mechanism if self.model.custom else type(mechanism),
            self.noise,
            *((p, self.priors.get(p.name), self.fixed.get(p.name)) for p in self.parameters(series)),
        )


def check_history(history: History) -> None:
    if not isinstance(history, History):
        raise InputError(
            f"Expected a History, not {type(history).__name__}. Make one with read() or History.from_counts()."
        )
    found = int(history.detected.sum())
    periods = len(history.detected)
    if found < LEAST_FAULTS or periods < LEAST_PERIODS:
        raise TooLittleData(
            f"Too little data: a fit needs at least {LEAST_FAULTS} faults and {LEAST_PERIODS} periods, and this "
            f"history has {found} and {periods}. Test for longer, or count in shorter periods."
        )


def usual_setting(history: History, steady: bool = False) -> str:
    """Dated bugs are a tracker's, unless the effort of testing is known and the version is not yet out."""
    if history.kind != "records" or history.start is None:
        return "lab"
    released = history.milestones.released
    in_test = released is None or released >= history.end
    return "lab" if in_test and (steady or history.effort is not None) else "tracker"


def without_total(spec: Spec) -> Spec:
    priors = {name: prior for name, prior in spec.priors.items() if name != TOTAL.name}
    fixed = {name: value for name, value in spec.fixed.items() if name != TOTAL.name}
    return replace(spec, priors=priors, fixed=fixed)
