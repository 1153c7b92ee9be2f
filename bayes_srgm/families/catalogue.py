"""Every model's name, and what it stands for."""

from __future__ import annotations

import copyreg
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, SupportsIndex

from bayes_srgm.errors import InputError, unknown
from bayes_srgm.families import curves, fixtimes, imperfect, lag, mechanisms, phases, repeats, steps
from bayes_srgm.families.curve import ONE_CLOCK, DetectionCurve
from bayes_srgm.families.mechanisms import Mechanism
from bayes_srgm.families.parameter import Parameter
from bayes_srgm.families.team_fix import TeamFix


@dataclass(frozen=True)
class Model:
    """A detection curve, and the mechanism by which corrections follow it."""

    name: str
    curve: DetectionCurve
    mechanism: Mechanism | None = None
    custom: bool = False  # a user's own, which a saved fit cannot name

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.curve.parameters + (self.mechanism.parameters if self.mechanism else ())

    @property
    def needs_corrections(self) -> bool:
        """Whether a part of the model goes unfitted on a history of detections alone."""
        return self.mechanism is not None and not self.curve.holds_open_faults

    def check_clock(self) -> None:
        """Refuse effort and covariates, if the model cannot run on their clock."""
        self.curve.check_clock(self.name)
        if self._ties_fixes_to_curve:
            raise InputError(ONE_CLOCK.format(self.name))

    def check_drops(self) -> None:
        """Refuse code drops, if the model has no place for a second pool of faults."""
        if self._ties_fixes_to_curve or isinstance(self.curve.bare, lag.LagCurve) or not self.curve.takes_drops:
            raise InputError(
                f"{self.name} follows one pool of faults, so it takes no code drops. Use a curve such as goel-okumoto, "
                "or leave the drops out.",
                option="drops",
            )

    @property
    def _ties_fixes_to_curve(self) -> bool:
        return isinstance(self.mechanism, mechanisms.XieDelay | lag.LagCorrections)

    def __repr__(self) -> str:
        return f"Model({self.name!r})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """A catalogue's model travels to another process by its name, with what a calendar has put around its curve."""
        if self.custom:
            return super().__reduce_ex__(protocol)
        dated = None if self.curve is self.curve.bare else self.curve
        return _rebuilt, (self.name, self.mechanism is not None, dated)


def _rebuilt(name: str, corrections: bool, dated: DetectionCurve | None = None) -> Model:
    model = resolve(name) if corrections else replace(resolve(name), mechanism=None)
    return model if dated is None else replace(model, curve=dated)


CURVES: dict[str, DetectionCurve] = {
    curve.name: curve
    for curve in (
        curves.GoelOkumoto(),
        curves.Weibull(),
        curves.DelayedS(),
        curves.InflectionS(),
        curves.LogLogistic(),
        curves.Gamma(),
        curves.Lognormal(),
        curves.Pareto(),
        curves.TruncatedNormal(),
        curves.TruncatedExtremeMin(),
        curves.TruncatedExtremeMax(),
        curves.LogExtremeMax(),
        curves.Burr(),
        curves.ChangePoint(),
        curves.Ramp(),
        curves.LoDelayed(),
        phases.LoIntegrated(),
        curves.MusaOkumoto(),
        curves.PowerLaw(),
        curves.ConstantRate(),
        imperfect.YamadaLinear(),
        imperfect.YamadaExponential(),
        imperfect.PhamNordmannZhang(),
    )
}

MOST_PHASES = 8
PHASE_TYPES: dict[str, DetectionCurve] = {
    curve.name: curve for curve in map(phases.PhaseType, range(1, MOST_PHASES + 1))
}

STEPPING: dict[str, DetectionCurve] = {
    curve.name: curve
    for curve in (
        steps.JelinskiMoranda(),
        steps.Geometric(),
        steps.LittlewoodVerrall(),
        steps.LittlewoodVerrallQuadratic(),
    )
}

ALIASES = {
    "musa-basic": "goel-okumoto",
    "crow-amsaa": "power-law",
    "gompertz": "truncated-extreme-max",
    "logistic": "inflection-s",
}
_BARE = CURVES | PHASE_TYPES | STEPPING


def _bare_curve(name: str) -> DetectionCurve:
    return _BARE[name]


# Inside a dated curve these travel by name too: pickle cannot take the lambdas in their parameters' units.
for _curve in _BARE.values():
    copyreg.pickle(type(_curve), lambda curve: (_bare_curve, (curve.name,)))

MECHANISMS: dict[str, Mechanism] = {
    mechanism.name: mechanism
    for mechanism in (
        mechanisms.ConstantDelay(),
        mechanisms.RayleighDelay(),
        fixtimes.ExponentialFix(),
        fixtimes.LognormalFix(),
        fixtimes.WeibullFix(),
        fixtimes.GammaFix(),
    )
}


def _published(name: str, curve: str, mechanism: Mechanism) -> Model:
    return Model(name, _BARE[curve], mechanism.beside(_BARE[curve]))


PUBLISHED: dict[str, Model] = {
    model.name: model
    for model in (
        _published("schneidewind", "goel-okumoto", mechanisms.ConstantDelay()),
        _published("xie", "goel-okumoto", mechanisms.XieDelay()),
        _published("lo", "goel-okumoto", fixtimes.ExponentialFix()),
        _published("huang", "inflection-s", fixtimes.ExponentialFix()),
        _published("rayleigh-delay", "goel-okumoto", mechanisms.RayleighDelay()),
        *(
            Model(curve.name, curve, lag.LagCorrections())
            for curve in (lag.GammaLag(), lag.WeibullLag(), lag.RayleighLag(), lag.LognormalLag())
        ),
        *(Model(curve.name, curve, repeats.Removals()) for curve in (repeats.VaryingDelay(), repeats.Jeske())),
    )
}


def with_corrections(model: Model) -> Model:
    """The model itself if it has a mechanism, and otherwise with the default one."""
    if model.mechanism is not None:
        return model
    mechanism = MECHANISMS["lognormal-fix"]
    return replace(model, name=f"{model.name}+{mechanism.name}", mechanism=mechanism.beside(model.curve))


def _parts(name: str) -> tuple[str, str, str]:
    curve, plus, mechanism = (part.strip() for part in name.lower().partition("+"))
    return ALIASES.get(curve, curve), plus, mechanism


def choices(model: Any, counts: Iterable[int] = (2, 3, 4)) -> list[Any]:
    """The models that a user's argument leaves to choose among: `phase-type` with these counts of phases, or itself."""
    curve, plus, mechanism = _parts(model) if isinstance(model, str) else ("", "", "")
    return [f"{curve}-{count}{plus}{mechanism}" for count in counts] if curve == "phase-type" else [model]


@cache
def _named(curve: str, plus: str, mechanism: str) -> Model:
    if curve in PUBLISHED and not plus:
        return PUBLISHED[curve]
    if curve in MECHANISMS and not plus:
        raise InputError(f"{curve!r} is a correction mechanism. Put a curve before it, as in 'weibull+{curve}'.")
    if curve in PUBLISHED:
        raise InputError(f"{curve!r} states its own corrections, so it takes no mechanism. Leave out '+{mechanism}'.")
    if curve.startswith("phase-type") and curve not in PHASE_TYPES:
        raise InputError(f"Give a number of phases from 1 to {MOST_PHASES} here, as in 'phase-type-3', not {curve!r}.")
    if curve not in _BARE:
        known = [*CURVES, "phase-type", *STEPPING, *ALIASES]
        raise unknown("detection curve" if plus else "model", curve, known if plus else [*known, *PUBLISHED])
    if mechanism == TeamFix.name:  # of the default sets, and in no list
        return _published(f"{curve}+{mechanism}", curve, TeamFix())
    if plus and mechanism not in MECHANISMS:
        raise unknown("correction mechanism", mechanism, MECHANISMS)
    return _published(f"{curve}+{mechanism}", curve, MECHANISMS[mechanism]) if plus else Model(curve, _BARE[curve])


def resolve(model: str | Model) -> Model:
    """The model for a name: a curve, `curve+mechanism`, or a published joint model."""
    if isinstance(model, Model):
        return model
    if not isinstance(model, str):
        raise InputError(f"A model is a name such as 'weibull+exponential-fix' or comes from define(), not {model!r}.")
    return _named(*_parts(model))
