"""A fit in one netCDF file. It holds arrays and JSON, and nothing in it is executed.

The root has the attributes `bayes_srgm_format`, `bayes_srgm_version`, `sha256` and `settings` (JSON). The group
`history` holds the counts, and a group such as `history_records` the numbers of each part. The group `posterior` holds
the draws for ArviZ. The group `draws` holds those of every member, as rows of tables; the settings say which is whose.

Formats 1 and 2 had a flat history, and a group `model_0`, `model_1`, ... for each member.
"""

from __future__ import annotations

import hashlib
import io
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm._files import write
from bayes_srgm._version import __version__
from bayes_srgm.analysis import arviz_data
from bayes_srgm.analysis.state import FitState
from bayes_srgm.errors import InputError
from bayes_srgm.families.catalogue import Model, resolve, with_corrections
from bayes_srgm.families.noise import resolve_noise
from bayes_srgm.families.parameter import Default
from bayes_srgm.families.priors import Between
from bayes_srgm.history import saved
from bayes_srgm.history.history import History
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.inference.priors import outline
from bayes_srgm.inference.spec import Spec, UnsavedPrior

FORMAT = 3
MEMBER_FIELDS = ("stated", "log_evidence", "sampler", "divergences", "fallback", "weight")

Arrays = dict[str, dict[str, np.ndarray]]  # by group and name


class Variable(NamedTuple):
    group: str
    name: str
    dimensions: tuple[str, ...]
    values: np.ndarray


class SavedFile(NamedTuple):
    format: int
    history: History
    settings: dict[str, Any]
    arrays: Arrays


class DrawTables:
    """Arrays of one shape as the rows of one table. Members share most of their draws, and each is kept once.

    A default set has hundreds of arrays, and netCDF takes milliseconds for each variable.
    """

    def __init__(self) -> None:
        self._rows: dict[str, list[np.ndarray]] = {}
        self._places: dict[tuple[str, bytes], tuple[str, int]] = {}

    def add(self, values: np.ndarray) -> tuple[str, int]:
        """The table and the row that hold these values."""
        table = "draws_" + "x".join(map(str, values.shape))
        key = (table, values.tobytes())
        if key not in self._places:
            rows = self._rows.setdefault(table, [])
            self._places[key] = (table, len(rows))
            rows.append(values)
        return self._places[key]

    def variables(self) -> list[Variable]:
        tables = {name: np.stack(rows) for name, rows in self._rows.items()}
        return [
            Variable("draws", name, tuple(f"{name}_{axis}" for axis in range(values.ndim)), values)
            for name, values in tables.items()
        ]


def _digest(settings: str, arrays: Arrays) -> str:
    """HDF5 does not notice a changed byte in an array, so the file carries a checksum."""
    digest = hashlib.sha256(settings.encode())
    for group in sorted(arrays):
        for name in sorted(arrays[group]):
            digest.update(np.ascontiguousarray(arrays[group][name], dtype="<f8").tobytes())
    return digest.hexdigest()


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
        "steady": spec.steady,
        "priors": {name: asdict(prior) if isinstance(prior, Between) else None for name, prior in spec.priors.items()},
        "outlines": {
            parameter.name: outline(spec, parameter)
            for parameter in spec.free()
            if parameter.name in spec.priors and not isinstance(spec.priors[parameter.name], Between)
        },
        "fixed": dict(spec.fixed),
        # Every default is written out, so that a later change to one cannot alter the meaning of this fit.
        "defaults": {
            parameter.name: (parameter.median, parameter.spread, *spec.defaults.get(parameter.name, ())[2:])
            for parameter in spec.parameters()
        },
        "prior_weight": spec.weight,
        **{name: getattr(member, name) for name in MEMBER_FIELDS},
    }


def _member_arrays(member: Posterior) -> dict[str, np.ndarray]:
    return {
        "log_prior": member.log_prior,
        **{f"posterior_{name}": values for name, values in member.draws.items()},
        **{f"prior_{name}": member.prior[name] for name in member.draws},
    }


def _history_variables(history: saved.SavedHistory) -> list[Variable]:
    variables = []
    for part, arrays in history.arrays.items():
        group = "history" if part == saved.CORE else f"history_{part}"
        row = "period" if part == saved.CORE else "row"
        for name, values in arrays.items():
            numbers = values.astype(np.int8) if values.dtype == bool else values  # netCDF has no booleans
            variables.append(Variable(group, name, ("edge" if name == "edges" else row,), numbers))
    return variables


def _arviz_variables(fit: FitState) -> list[Variable]:
    dimensions = ("chain", "draw")
    sizes = zip(dimensions, fit.ensemble.shape, strict=True)
    draws = arviz_data.posterior(fit.ensemble)
    return [
        *(Variable("posterior", name, (name,), np.arange(size)) for name, size in sizes),
        *(Variable("posterior", name, dimensions, values) for name, values in draws.items()),
    ]


def content(
    history: History, others: Sequence[Variable], settings: Mapping[str, Any], attributes: Mapping[str, str]
) -> bytes:
    """A file that holds a history, with other variables, settings and attributes."""
    import h5netcdf

    parts = saved.saved(history)
    text = json.dumps({**settings, "history": parts.settings})
    arrays: Arrays = {}
    stream = io.BytesIO()  # HDF5 crashes on a full disk, so the file is built in memory
    with h5netcdf.File(stream, "w") as file:
        for place, name, dimensions, values in [*_history_variables(parts), *others]:
            group = file[place] if place in arrays else file.create_group(place)
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in group.dimensions:
                    group.dimensions[dimension] = size
            group.create_variable(name, dimensions, data=values)
            arrays.setdefault(place, {})[name] = values
        file.attrs.update(bayes_srgm_format=FORMAT, bayes_srgm_version=__version__, **attributes)
        file.attrs.update(settings=text, sha256=_digest(text, arrays))
    return stream.getvalue()


def image(fit: FitState, **attributes: str) -> bytes:
    """The content of a fit's file, with further attributes at its root."""
    tables = DrawTables()
    models = []
    for member in fit.ensemble.members:
        places = {name: tables.add(values) for name, values in _member_arrays(member).items()}
        models.append(_member_settings(member) | {"draws": places})
    settings = {"seed": fit.ensemble.seed, "notes": saved.warnings_as_json(fit.notes), "models": models}
    return content(fit.history, [*tables.variables(), *_arviz_variables(fit)], settings, attributes)


def save(fit: FitState, path: str | os.PathLike[str]) -> None:
    write(path, image(fit))


def load(
    path: str | os.PathLike[str] | io.BytesIO, model: Model | Sequence[Model] | None
) -> tuple[History, list[Posterior], int, list[str]]:
    """The history, members, seed and notes of a saved fit."""
    if not isinstance(path, io.BytesIO) and not Path(path).is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    given = model if isinstance(model, list | tuple) else [model]
    defined = [candidate for candidate in given if isinstance(candidate, Model)]
    try:
        version, history, settings, arrays = opened(path)
        members = []
        for index, member in enumerate(settings["models"]):
            if version < 3:
                draws = arrays[f"model_{index}"]
            else:
                draws = {name: arrays["draws"][table][row] for name, (table, row) in member["draws"].items()}
            members.append(_member(member, draws, history, defined))
        return history, members, settings["seed"], list(saved.warnings_from_json(settings["notes"]))
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, IndexError) as error:
        raise InputError(
            f"{path} is damaged, or is not a fit saved by bayes-srgm. Restore it, or fit the history again."
        ) from error


def opened(path: str | os.PathLike[str] | io.BytesIO) -> SavedFile:
    import h5netcdf
    import h5py

    # Opened apart, since h5netcdf's own failure to open a file leaves an error for the garbage collector.
    with h5py.File(path, "r") as hdf5, h5netcdf.File(hdf5, "r") as file:
        version = int(np.ravel(file.attrs["bayes_srgm_format"])[0])
        if version > FORMAT:
            raise InputError(f"{path} has format {version}, and this version reads up to {FORMAT}. Upgrade bayes-srgm.")
        arrays = {
            place: {name: variable[...] for name, variable in group.variables.items()}
            for place, group in file.groups.items()
        }
        text = str(file.attrs["settings"])
        if file.attrs["sha256"] != _digest(text, arrays):
            raise ValueError("the checksum differs")
    settings = json.loads(text)
    return SavedFile(version, _history(version, settings["history"], arrays), settings, arrays)


def _history(version: int, settings: dict[str, Any], arrays: Arrays) -> History:
    if version < 3:
        return saved.restored(saved.migrated(settings, arrays["history"]))
    parts = {group.removeprefix("history_"): part for group, part in arrays.items() if group.startswith("history_")}
    return saved.restored(saved.SavedHistory({saved.CORE: arrays["history"], **parts}, settings))


def _member(
    settings: Mapping[str, Any], arrays: Mapping[str, np.ndarray], history: History, defined: Sequence[Model]
) -> Posterior:
    name = settings["model"]
    remedy = "Define it as before, and open the file from Python with load(path, model=...)."
    if settings["custom"]:
        model = next((known for known in defined if name in (known.name, with_corrections(known).name)), None)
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
        {key: Default(*values) for key, values in settings["defaults"].items()},
        settings["prior_weight"],
        settings.get("setting"),
        settings.get("releases", 0),
        steady=settings.get("steady", False),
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
