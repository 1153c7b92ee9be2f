"""A fit in one netCDF file. It holds arrays and JSON, and nothing in it is executed.

The root has the attributes `bayes_srgm_format`, `bayes_srgm_version` and `settings` (JSON). The group `history` holds
the history's arrays, and each group `model_0`, `model_1`, ... one model's posterior and prior draws. The group
`posterior` repeats the draws for ArviZ.
"""

from __future__ import annotations

import hashlib
import io
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm._files import replacing
from bayes_srgm._version import __version__
from bayes_srgm.analysis import arviz_data, netcdf
from bayes_srgm.analysis.state import FitState
from bayes_srgm.errors import Caution, Effect, Gravity, InputError
from bayes_srgm.families.catalogue import Model, resolve, with_corrections
from bayes_srgm.families.noise import resolve_noise
from bayes_srgm.families.parameter import Default
from bayes_srgm.families.priors import Between
from bayes_srgm.history.effort import Work
from bayes_srgm.history.history import ARRAYS, History
from bayes_srgm.history.milestones import Milestones
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.inference.priors import outline
from bayes_srgm.inference.spec import Spec, UnsavedPrior

FORMAT = 3
HISTORY_FIELDS = ("kind", "unit", "name", "opening", "undated", "selection", "effort_name")  # format 1 has three
MEMBER_FIELDS = ("stated", "log_evidence", "sampler", "divergences", "fallback", "weight")


def _digest(settings: str, arrays: netcdf.Arrays) -> str:
    """HDF5 does not notice a changed byte in an array, so the file carries a checksum."""
    digest = hashlib.sha256(settings.encode())
    for group in sorted(arrays):
        for name in sorted(arrays[group]):
            digest.update(np.ascontiguousarray(arrays[group][name], dtype="<f8").tobytes())
    return digest.hexdigest()


def _plain(warnings: Sequence[str]) -> list[Any]:
    return [
        [x.value if isinstance(x, Effect) else x for x in w.__getnewargs__()] if isinstance(w, Caution) else w
        for w in warnings
    ]


def _typed(saved: Sequence[Any]) -> list[str]:
    """Format 1 kept only the text of a warning."""
    return [
        w if isinstance(w, str) else Caution(w[0], w[1], w[2], Gravity(w[3]), Effect(sum(w[4:5])), *w[5:])
        for w in saved
    ]


def _lists(arrays: Mapping[str, np.ndarray]) -> dict[str, list[float]]:
    return {name: values.tolist() for name, values in arrays.items()}


def _arrays(lists: Mapping[str, list[float]]) -> dict[str, np.ndarray]:
    return {name: np.array(values, float) for name, values in lists.items()}


def _member_settings(member: Posterior) -> dict[str, Any]:
    spec = member.spec
    return {
        "label": spec.label,
        "model": spec.model.name,
        "custom": spec.model.custom,
        "noise": spec.noise.name,
        "noise_revision": spec.noise.revision,
        "setting": spec.setting,
        "releases": spec.releases,
        "priors": {name: asdict(prior) if isinstance(prior, Between) else None for name, prior in spec.priors.items()},
        "outlines": {
            own.name: outline(spec, own)
            for own in spec.free()
            if own.name in spec.priors and not isinstance(spec.priors[own.name], Between)
        },
        "fixed": dict(spec.fixed),
        # Every default is written out, so that a later change to one cannot alter the meaning of this fit.
        "defaults": {
            own.name: (own.median, own.spread, *spec.defaults.get(own.name, ())[2:]) for own in spec.parameters()
        },
        "prior_weight": spec.weight,
        **{name: getattr(member, name) for name in MEMBER_FIELDS},
    }


def _variables(fit: FitState) -> Iterator[netcdf.Variable]:
    for name, dimension in ARRAYS.items():
        if (values := getattr(fit.history, name)) is not None:
            yield "history", name, (dimension,), values.astype(np.int8) if values.dtype == bool else values
    for i, member in enumerate(fit.ensemble.members):
        yield f"model_{i}", "log_prior", ("chain", "draw"), member.log_prior
        for name in member.draws:
            yield f"model_{i}", f"posterior_{name}", ("chain", "draw"), member.draws[name]
            yield f"model_{i}", f"prior_{name}", ("sample",), member.prior[name]
    for name, size in zip(("chain", "draw"), fit.ensemble.shape, strict=True):
        yield "posterior", name, (name,), np.arange(size)
    for name, values in arviz_data.posterior(fit.ensemble).items():
        yield "posterior", name, ("chain", "draw"), values


def image(fit: FitState, **attributes: str) -> bytes:
    """The content of a fit's file, with further attributes at its root."""
    history = fit.history
    settings = json.dumps(
        {
            "seed": fit.ensemble.seed,
            "notes": _plain(fit.notes),
            "history": {
                **{name: getattr(history, name) for name in HISTORY_FIELDS},
                "notes": _plain(history.notes),
                "covariates": _lists(history.covariates or {}),
                "plan": history.plan and [history.plan.edges.tolist(), _lists(history.plan.amounts)],
                "milestones": asdict(history.milestones),
                "warnings": _plain(history.warnings),
                "start": None if history.start is None else history.start.isoformat(),
                "fixed_by": None if history.fixed_by is None else history.fixed_by.tolist(),
            },
            "models": [_member_settings(member) for member in fit.ensemble.members],
        }
    )
    variables = list(_variables(fit))
    arrays: netcdf.Arrays = {}
    for place, name, _, values in variables:
        arrays.setdefault(place, {})[name] = values
    root = {"bayes_srgm_format": FORMAT, "bayes_srgm_version": __version__, "settings": settings}
    return netcdf.image(variables, {**root, "sha256": _digest(settings, arrays), **attributes})


def save(fit: FitState, path: str | os.PathLike[str]) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(image(fit))


def load(
    path: str | os.PathLike[str] | io.BytesIO, model: Model | Sequence[Model] | None
) -> tuple[History, list[Posterior], int, list[str]]:
    """The history, members, seed and notes of a saved fit."""
    if not isinstance(path, io.BytesIO) and not Path(path).is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    damaged = f"{path} is damaged, or is not a fit saved by bayes-srgm. Restore it, or fit the history again."
    try:
        root, arrays = netcdf.read(path)
        if (version := int(np.ravel(root["bayes_srgm_format"])[0])) > FORMAT:
            raise InputError(f"{path} has format {version}, and this version reads up to {FORMAT}. Upgrade bayes-srgm.")
        text, digest = str(root["settings"]), root["sha256"]
        if digest != _digest(text, arrays):
            raise InputError(damaged)
        settings = json.loads(text)
        history = _history(settings["history"], arrays["history"])
        own = {m.name: m for m in (model if isinstance(model, list | tuple) else [model]) if isinstance(m, Model)}
        members = [_member(m, arrays[f"model_{i}"], history, own) for i, m in enumerate(settings["models"])]
        return history, members, settings["seed"], _typed(settings["notes"])
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, IndexError) as error:
        raise InputError(damaged) from error


def _history(settings: Mapping[str, Any], arrays: Mapping[str, Any]) -> History:
    plan = settings.get("plan")
    return History(
        **{name: settings[name] for name in HISTORY_FIELDS if name in settings},
        **arrays,
        fixed_by=None if settings["fixed_by"] is None else np.array(settings["fixed_by"]),
        start=None if settings["start"] is None else pd.Timestamp(settings["start"]),
        covariates=_arrays(settings.get("covariates", {})) or None,
        plan=plan and Work.of(np.array(plan[0]), _arrays(plan[1])),
        milestones=Milestones(**settings.get("milestones", {})),
        notes=tuple(_typed(settings["notes"])),
        warnings=tuple(_typed(settings["warnings"])),
    )


def _member(
    settings: Mapping[str, Any], arrays: Mapping[str, np.ndarray], history: History, own: Mapping[str, Model]
) -> Posterior:
    name = settings["model"]
    remedy = "Define it as before, and open the file from Python with load(path, model=...)."
    if settings["custom"]:
        model = next((m for m in own.values() if name in (m.name, with_corrections(m).name)), None)
        if model is None:
            raise InputError(f"This fit uses the model {name!r} from define(), and a file holds no code. {remedy}")
    else:
        model = resolve(name)
    spec = Spec(
        settings["label"],
        replace(model, mechanism=None) if history.corrected is None else with_corrections(model),
        resolve_noise(settings["noise"], settings.get("noise_revision", 1)),
        {
            key: UnsavedPrior(settings.get("outlines", {}).get(key)) if prior is None else Between(**prior)
            for key, prior in settings["priors"].items()
        },
        settings["fixed"],
        {key: Default(*own) for key, own in settings["defaults"].items()},
        settings["prior_weight"],
        settings.get("setting"),
        settings.get("releases", 0),
    ).on(history)
    names = list(settings["defaults"])
    if sorted(names) != sorted(parameter.name for parameter in spec.parameters()):
        raise InputError(f"The model {name!r} had the parameters {', '.join(names)} when this fit was saved. {remedy}")
    return Posterior(
        spec,
        draws={key: arrays[f"posterior_{key}"] for key in names},
        log_prior=arrays["log_prior"],
        prior={key: arrays[f"prior_{key}"] for key in names},
        **{field: settings[field] for field in MEMBER_FIELDS},
    )
