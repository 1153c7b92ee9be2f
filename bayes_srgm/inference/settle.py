"""From what a user asks of a fit to the specs that it stands for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bayes_srgm.config.document import is_model_file
from bayes_srgm.config.modelfile import ModelFile, load_model_file
from bayes_srgm.config.options import ModelName, Options
from bayes_srgm.errors import Caution, Effect, Gravity, InputError, unknown
from bayes_srgm.families import catalogue
from bayes_srgm.families.defaults import members_of
from bayes_srgm.families.fix_defaults import fix_members
from bayes_srgm.families.member import SetMember
from bayes_srgm.families.noise import resolve_noise
from bayes_srgm.families.parameter import checked_value
from bayes_srgm.families.priors import check_prior
from bayes_srgm.history.history import History
from bayes_srgm.inference import requirements
from bayes_srgm.inference.spec import Spec, check_history, usual_setting, without_total
from bayes_srgm.inference.total import TOTAL, overtaken
from bayes_srgm.inference.waves import drop_warnings


def settle(history: History, options: Options, added: SetMember | None = None) -> tuple[list[Spec], list[Caution]]:
    """The specs that the options stand for, and warnings about them.

    No model means the default set, with any member that is `added` to it.
    """
    check_history(history)
    priors = dict(options.priors or {})
    fixed = dict(options.fixed or {})
    if options.model is None:
        specs = _default_set(history, options, added)
        priors = _as_total(priors)
        fixed = _as_total(fixed)
    else:
        specs = _named_set(history, options)
    warnings = _unused(history, options, specs)
    specs = [_paired(spec, history).on(history) for spec in specs]
    _check_names(specs, [*priors, *fixed])
    specs = [_with(spec, history, priors, fixed) for spec in specs]
    for spec in specs:
        warnings += requirements.require(history, spec)
    if any(spec.states_total and overtaken(spec.stated[TOTAL.name], spec.found) for spec in specs):
        cause = f"The data contradict the total that you stated: {specs[0].found:,.0f} faults are found already."
        remedy = "It was set aside. State a larger total, or none."
        warnings.append(Caution("prior-conflict", cause, remedy, effect=Effect.BESIDE_A_PASS))
        specs = [without_total(spec) for spec in specs]
    return _numbered(specs), [*warnings, *drop_warnings(history, specs[0])]


def _default_set(history: History, options: Options, added: SetMember | None) -> list[Spec]:
    noise = resolve_noise(options.noise or "drifting")
    steady = options.effort == "steady" and history.effort is None
    setting = options.setting or usual_setting(history, steady)
    released = history.milestones.released is not None
    members = list(members_of(setting, on_effort=history.effort is not None, steady=steady, released=released))
    if added is not None:
        members.append(added)
    specs = [
        Spec(
            member.label,
            catalogue.resolve(member.curve),
            noise,
            defaults=member.defaults,
            weight=member.weight,
            setting=setting,
            releases=member.releases,
            steady=steady and setting == "lab",
        )
        for member in members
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


def _as_total(stated: Mapping[str, Any]) -> dict[str, Any]:
    """In the default set, `a` is another name of the total."""
    if {"a", TOTAL.name} <= stated.keys():
        raise InputError("Both a and total say how many faults there are. Keep one.")
    return {TOTAL.name if name == "a" else name: value for name, value in stated.items()}


def _named_set(history: History, options: Options) -> list[Spec]:
    given: Sequence[Any] = options.model if isinstance(options.model, list | tuple) else [options.model]
    names = [choice for model in given for choice in catalogue.choices(model)]
    if not names:
        raise InputError("The list of models is empty. Name at least one, or leave it out for the default set.")
    files = [_stated(name) for name in names]
    models = [file.model for file in files]
    specs = []
    for name, file in zip(names, files, strict=True):
        noise = options.noise or file.noise or requirements.usual_noise(history, file.model, beside=models)
        specs.append(_named(history, name, file, noise))
    return specs


def _stated(model: ModelName | ModelFile) -> ModelFile:
    if isinstance(model, ModelFile):
        return model
    return load_model_file(model) if is_model_file(model) else ModelFile(catalogue.resolve(model))  # type: ignore[arg-type]


def _named(history: History, model: ModelName, stated: ModelFile, noise: str) -> Spec:
    spec = Spec(stated.model.name, stated.model, resolve_noise(noise))
    known = replace(spec, model=catalogue.with_corrections(spec.model)).on(history).names()
    for name in [*stated.priors, *stated.fixed]:
        if name not in known:
            raise unknown(f"parameter in {model}:", name, known)
    return replace(spec, priors=stated.priors, fixed=stated.fixed)


def _unused(history: History, options: Options, specs: Sequence[Spec]) -> list[Caution]:
    """Notes on what was asked for and has no effect."""
    notes = []
    for spec in specs:
        if spec.model.needs_corrections and history.corrected is None:
            cause = f"The history has no corrections, so only the detections of {spec.label} were fitted."
            notes.append(Caution("no-corrections", cause, gravity=Gravity.NOTE))
    if options.model is not None and options.setting is not None:
        cause = "A setting chooses the default set, so it has no effect on a named model."
        notes.append(Caution("setting-unused", cause, gravity=Gravity.NOTE))
    if options.effort == "steady" and not specs[0].steady:
        if history.effort is not None:
            cause = "The history has a log of its effort, which was used in the place of steady effort."
        elif options.model is not None:
            cause = "Steady effort chooses the default set, so it has no effect on a named model."
        else:
            cause = f"Steady effort is about a test campaign, so it has no effect in the setting {specs[0].setting}."
        notes.append(Caution("steady-unused", cause, gravity=Gravity.NOTE))
    if history.milestones.successors and history.milestones.released is None and specs[0].setting == "tracker":
        cause = "Successors count only once this version has a release date."
        notes.append(Caution("successors-unused", cause, "Give that too.", Gravity.NOTE, option="released"))
    if history.milestones.drops and specs[0].setting == "stream":
        cause = "A stream gets new code all the time, so its code drops have no effect."
        notes.append(Caution("drops-unused", cause, gravity=Gravity.NOTE))
    return notes


def _paired(spec: Spec, history: History) -> Spec:
    """The spec with a mechanism exactly when the history has corrections."""
    if history.corrected is None:
        return replace(spec, model=replace(spec.model, mechanism=None))
    model = catalogue.with_corrections(spec.model)
    return replace(spec, model=model, label=spec.label + model.name.removeprefix(spec.model.name))


def _check_names(specs: Sequence[Spec], stated: Sequence[str]) -> None:
    known = dict.fromkeys(name for spec in specs for name in spec.names())
    for name in stated:
        if name not in known:
            raise unknown("parameter", name, known)


def _with(spec: Spec, history: History, priors: Mapping[str, Any], fixed: Mapping[str, float]) -> Spec:
    """The spec with those of the priors and fixed values that apply to it. They take the place of a file's."""
    if both := sorted(priors.keys() & fixed.keys()):
        raise InputError(f"{both[0]} has both a prior and a fixed value. Keep one.")
    still_fixed = {name: value for name, value in spec.fixed.items() if name not in priors}
    fixed = requirements.translated(history, spec.model, {**still_fixed, **fixed})
    priors = requirements.translated(history, spec.model, {**spec.priors, **priors})
    spec = replace(spec, priors=priors, fixed=fixed)
    size = spec.model.curve.size[0]
    if spec.states_total and size in spec.stated:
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


def _numbered(specs: Sequence[Spec]) -> list[Spec]:
    """The specs, with a number after each label that several share."""
    labels = [spec.label for spec in specs]
    numbered = []
    for i, spec in enumerate(specs):
        if labels.count(spec.label) > 1:
            spec = replace(spec, label=f"{spec.label} ({labels[: i + 1].count(spec.label)})")
        numbered.append(spec)
    return numbered
