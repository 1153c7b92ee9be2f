"""`bayes-srgm models`: what --model, --noise and FILE can name. It imports neither pandas nor PyMC."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from bayes_srgm._files import bundled
from bayes_srgm.cli.output import json_option, print_columns, print_json, say
from bayes_srgm.config.document import bundled_model_files
from bayes_srgm.families import catalogue
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.defaults import SETTINGS
from bayes_srgm.families.noise import NOISES
from bayes_srgm.families.parameter import Parameter

_TITLES = {
    "curves": "Detection curves, m_d(t)",
    "gaps": "Models of the gaps between failures, which are not Poisson processes",
    "corrections": "Correction mechanisms, m_c(t); join one to a curve, as in weibull+exponential-fix",
    "published": "Published joint models",
    "noises": "Noise",
    "files": "Model files",
}
_PHASES = f"a F(t), F phase-type; phase-type-1 to phase-type-{catalogue.MOST_PHASES} give the number of phases"


def _entry(description: str, parameters: Iterable[Parameter] = ()) -> dict[str, Any]:
    return {"description": description, "parameters": {parameter.name: parameter.meaning for parameter in parameters}}


def _curve(curve: DetectionCurve) -> dict[str, Any]:
    return _entry(curve.formula + ("" if curve.finite else "  (no finite total)"), curve.parameters)


def _published(model: catalogue.Model) -> str:
    if model.curve.name not in catalogue.CURVES or model.mechanism is None:
        return model.curve.formula
    if model.mechanism.name in catalogue.MECHANISMS:
        return f"{model.curve.name}+{model.mechanism.name}"
    return f"{model.curve.name}, with m_c = {model.mechanism.formula}"


def _first_comment(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def _listing() -> dict[str, Any]:
    return {
        "curves": {name: _curve(curve) for name, curve in catalogue.CURVES.items()}
        | {"phase-type": _entry(_PHASES, catalogue.PHASE_TYPES["phase-type-2"].parameters)},
        "gaps": {name: _curve(curve) for name, curve in catalogue.STEPPING.items()},
        "aliases": catalogue.ALIASES,
        "corrections": {
            name: _entry(mechanism.formula, mechanism.parameters) for name, mechanism in catalogue.MECHANISMS.items()
        },
        "published": {name: _entry(_published(model), model.parameters) for name, model in catalogue.PUBLISHED.items()},
        "noises": {
            name: _entry(noise.summary, noise.detected.parameters + noise.corrected.parameters)
            for name, noise in NOISES.items()
        },
        "files": {
            path.name: {"description": _first_comment(path), "path": str(path)} for path in bundled_model_files()
        },
        "datasets": sorted(path.stem for path in bundled("data").glob("*.csv")),
    }


@click.command("models")
@json_option
def command(as_json: bool) -> None:
    """List the models with their parameters, and the bundled model files and data sets.

    Example: bayes-srgm models --json
    """
    listing = _listing()
    if as_json:
        print_json(listing)
        return
    for key, title in _TITLES.items():
        say(f"{title}:")
        print_columns(
            [name, *([" ".join(entry["parameters"])] if "parameters" in entry else []), entry["description"]]
            for name, entry in listing[key].items()
        )
        say()
    say(f"Other names: {', '.join(f'{alias} for {name}' for alias, name in catalogue.ALIASES.items())}.")
    say(f"The model files are in {bundled('models')}, and --model finds them by name.")
    for setting, members in SETTINGS.items():
        labels = ", ".join(member.label for member in members)
        say(f"Without --model, --setting {setting} fits a weighted set: {labels}.")
    say(f"Data sets, which stand in for FILE: {', '.join(listing['datasets'])}.")
