"""A full statement of what to fit: curve, mechanism, noise, priors and fixed parameters."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias

from bayes_srgm.config.modelfile import ModelFile, is_model_file, load_model_file
from bayes_srgm.errors import Caution, Effect, Gravity, InputError, TooLittleData, unknown
from bayes_srgm.families import catalogue
from bayes_srgm.families.catalogue import Model
from bayes_srgm.families.clock import Clock
from bayes_srgm.families.defaults import SETTINGS, SetMember, members_of
from bayes_srgm.families.fix_defaults import fix_members
from bayes_srgm.families.noise import Noise, resolve_noise
from bayes_srgm.families.parameter import Default, Parameter, checked_value
from bayes_srgm.families.priors import check_prior
from bayes_srgm.history.effort import work_of
from bayes_srgm.history.history import History
from bayes_srgm.inference import requirements
from bayes_srgm.inference.total import TOTAL, overtaken, with_total

ModelName: TypeAlias = str | os.PathLike[str] | Model

LEAST_FAULTS, LEAST_PERIODS = 3, 3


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
    found: float = 0.0  # the faults found in the history that it is fitted to
    clock: Clock | None = None  # if that history has effort or covariates

    @property
    def states_total(self) -> bool:
        return TOTAL.name in {*self.priors, *self.fixed} and self.takes_total

    @property
    def takes_total(self) -> bool:
        curve = self.model.curve
        return curve.depletes and all(own.name != TOTAL.name for own in curve.parameters)

    @property
    def states_size(self) -> bool:
        """Whether the user has said how many faults there are."""
        curve = self.model.curve
        return self.states_total or (
            curve.finite and curve.size[0] in {*self.priors, *self.fixed} and not self.noise.detected.remembers
        )

    def on(self, history: History) -> Spec:
        returns = self.setting is not None and history.effort is not None
        clock = work_of(history) and Clock(tuple(history.covariates or ()), returns)
        return replace(self, found=float(history.detected.sum()), clock=clock)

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
        series, mechanism = series or self.series, self.model.mechanism
        curve, clock = self.model.curve, self.clock if "detected" in series else None
        own = (*curve.parameters, *self.noise.detected.parameters) if "detected" in series else ()
        on_clock = {p.name for p in own}
        own = (*clock.parameters, *own) if clock else own
        if mechanism and "corrected" in series:
            own += (*mechanism.parameters, *self.noise.corrected.parameters)
        own = tuple(p.under(self.defaults[p.name]) if p.name in self.defaults else p for p in own)
        own = tuple(requirements.unbounded(p, self.model, {*self.priors, *self.fixed}) for p in own)
        own = with_total(curve, own, self.found) if self.states_total and "detected" in series else own
        return tuple(clock.rescaled(p, curve) if p.name in on_clock else p for p in own) if clock else own

    def names(self) -> list[str]:
        """The parameters that a user may state."""
        return list(dict.fromkeys([p.name for p in self.parameters()] + [TOTAL.name] * self.takes_total))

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


def settle(
    history: History,
    model: ModelName | Sequence[ModelName] | None,
    noise: str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    setting: str | None = None,
    added: SetMember | None = None,
) -> tuple[list[Spec], list[Caution]]:
    """The specs that a user's arguments stand for, and warnings about them. No model means the default set, with
    any member that is `added` to it.
    """
    check_history(history)
    for name, table in (("priors", priors), ("fixed", fixed)):
        if table is not None and not isinstance(table, Mapping):
            raise InputError(f"{name} must be a dict from parameter names, such as {{'a': ...}}, not {table!r}.")
    if setting is not None and setting not in list(SETTINGS):
        raise unknown("setting", setting, SETTINGS)
    if model is None:
        specs = _default_set(history, resolve_noise(noise or "drifting"), setting or usual_setting(history), added)
        priors, fixed = _as_total(priors), _as_total(fixed)
    else:
        named: Sequence[Any] = model if isinstance(model, list | tuple) else [model]
        files = [(own, _stated(own)) for one in named for own in catalogue.choices(one)]
        usual = partial(requirements.usual_noise, history, beside=[file.model for _, file in files])
        specs = [_named(history, name, file, noise or file.noise or usual(file.model)) for name, file in files]
    if not specs:
        raise InputError("The list of models is empty. Name at least one, or leave it out for the default set.")
    warnings = [
        Caution(
            "no-corrections",
            f"The history has no corrections, so only the detections of {spec.label} were fitted.",
            gravity=Gravity.NOTE,
        )
        for spec in specs
        if spec.model.needs_corrections and history.corrected is None
    ]
    if model is not None and setting is not None:
        cause = "A setting chooses the default set, so it has no effect on a named model."
        warnings.append(Caution("setting-unused", cause, gravity=Gravity.NOTE))
    paired = [_paired(spec, history).on(history) for spec in specs]
    for name in [*(priors or {}), *(fixed or {})]:
        known = dict.fromkeys(own for spec in paired for own in spec.names())
        if name not in known:
            raise unknown("parameter", name, known)
    settled = [_with(spec, history, priors or {}, fixed or {}) for spec in paired]
    for spec in settled:
        warnings += requirements.require(history, spec)
    if any(s.states_total and overtaken({**s.priors, **s.fixed}[TOTAL.name], s.found) for s in settled):
        cause = f"The data contradict the total that you stated: {settled[0].found:,.0f} faults are found already."
        remedy = "It was set aside. State a larger total, or none."
        warnings.append(Caution("prior-conflict", cause, remedy, effect=Effect.BESIDE_A_PASS))
        settled = [without_total(spec) for spec in settled]
    labels = [spec.label for spec in settled]
    return [
        replace(spec, label=f"{spec.label} ({labels[: i + 1].count(spec.label)})")
        if labels.count(spec.label) > 1
        else spec
        for i, spec in enumerate(settled)
    ], warnings


def check_history(history: History) -> None:
    if not isinstance(history, History):
        raise InputError(
            f"Expected a History, not {type(history).__name__}. Make one with read() or History.from_counts()."
        )
    found, periods = int(history.detected.sum()), len(history.detected)
    if found < LEAST_FAULTS or periods < LEAST_PERIODS:
        raise TooLittleData(
            f"Too little data: a fit needs at least {LEAST_FAULTS} faults and {LEAST_PERIODS} periods, and this "
            f"history has {found} and {periods}. Test for longer, or count in shorter periods."
        )


def usual_setting(history: History) -> str:
    return "tracker" if history.kind == "records" and history.start is not None else "lab"


def _default_set(history: History, noise: Noise, setting: str, added: SetMember | None) -> list[Spec]:
    specs = [
        Spec(
            own.label,
            catalogue.resolve(own.curve),
            noise,
            {},
            {},
            own.defaults,
            own.weight,
            setting,
            own.releases,
        )
        for own in filter(None, [*members_of(setting, on_effort=history.effort is not None), added])
    ]
    if history.corrected is None:
        return specs
    return [
        replace(
            spec,
            label=f"{spec.label}+{fix.mechanism}{fix.label}",
            model=catalogue.resolve(f"{spec.model.name}+{fix.mechanism}"),
            defaults={**spec.defaults, **fix.defaults},
            weight=spec.weight * fix.weight,
        )
        for fix in fix_members(setting, records=history.fixed_at is not None)
        for spec in specs
    ]


def _as_total(stated: Mapping[str, Any] | None) -> dict[str, Any]:
    """In the default set, `a` is another name of the total."""
    stated = stated or {}
    if {"a", TOTAL.name} <= stated.keys():
        raise InputError("Both a and total say how many faults there are. Keep one.")
    return {TOTAL.name if name == "a" else name: value for name, value in stated.items()}


def without_total(spec: Spec) -> Spec:
    priors, fixed = ({k: v for k, v in own.items() if k != TOTAL.name} for own in (spec.priors, spec.fixed))
    return replace(spec, priors=priors, fixed=fixed)


def _stated(model: ModelName) -> ModelFile:
    return load_model_file(model) if is_model_file(model) else ModelFile(catalogue.resolve(model))  # type: ignore[arg-type]


def _named(history: History, model: ModelName, stated: ModelFile, noise: str) -> Spec:
    spec = Spec(stated.model.name, stated.model, resolve_noise(noise))
    known = replace(spec, model=catalogue.with_corrections(spec.model)).on(history).names()
    for name in [*stated.priors, *stated.fixed]:
        if name not in known:
            raise unknown(f"parameter in {model}:", name, known)
    return replace(spec, priors=stated.priors, fixed=stated.fixed)


def _paired(spec: Spec, history: History) -> Spec:
    """The spec with a mechanism exactly when the history has corrections."""
    if history.corrected is None:
        return replace(spec, model=replace(spec.model, mechanism=None))
    model = catalogue.with_corrections(spec.model)
    return replace(spec, model=model, label=spec.label + model.name.removeprefix(spec.model.name))


def _with(spec: Spec, history: History, priors: Mapping[str, Any], fixed: Mapping[str, float]) -> Spec:
    """The spec with those of the priors and fixed values that apply to it. They take the place of a file's own."""
    if both := sorted(priors.keys() & fixed.keys()):
        raise InputError(f"{both[0]} has both a prior and a fixed value. Keep one.")
    fixed = {**{name: value for name, value in spec.fixed.items() if name not in priors}, **fixed}
    priors, fixed = (requirements.translated(history, spec.model, own) for own in ({**spec.priors, **priors}, fixed))
    spec = replace(spec, priors=priors, fixed=fixed)
    if spec.states_total and (size := spec.model.curve.size[0]) in {*priors, *fixed}:
        raise InputError(f"Both {size} and total say how many faults there are. Keep one.")
    values = {p.name: checked_value(p, fixed[p.name]) for p in spec.parameters() if p.name in fixed}
    for parameter in spec.model.curve.parameters:
        if parameter.floor and values.get(parameter.name, parameter.floor) < parameter.floor:
            raise InputError(
                f"With {parameter.name} below {parameter.floor:g}, {spec.label} expects a negative number of "
                "corrections. Fix it at a larger value, or use a least-squares estimate."
            )
    checked = {
        p.name: check_prior(p, priors[p.name]) for p in spec.parameters() if p.name in priors and p.name not in values
    }
    return replace(spec, priors=checked, fixed=values)
