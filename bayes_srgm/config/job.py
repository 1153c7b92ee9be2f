"""The job that a model file states: what to read, the team's calendar, the goals and the waivers."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from bayes_srgm.config.document import is_model_file, load, only, record
from bayes_srgm.config.goals import Costs, Target
from bayes_srgm.config.options import Options
from bayes_srgm.errors import InputError, number
from bayes_srgm.families.priors import Between, between
from bayes_srgm.history.history import History
from bayes_srgm.history.milestones import Milestones
from bayes_srgm.history.records import waiver_reasons
from bayes_srgm.reading.options import ReadingOptions

TEXTS = ("curve", "correction", "noise", "setting", "effort")
VALUES = ("seed", "date", "after_release")
TABLES = ("source", "milestones", "priors", "fixed", "target", "costs", "waivers", "policy", "team")
OF_A_CURVE = ("curve", "correction", "policy", "team")  # a file with one of these must state a curve
PLACES = ("files", "address")  # the keys of [source] that are no reading option


@dataclass(frozen=True)
class Criterion:
    """An exit criterion: a target for the rows that `where` selects, or for all of them."""

    target: Target
    name: str = ""
    where: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Job:
    """All that a model file says besides its curve. What it leaves out is empty.

    Attributes:
        sources: The files to read, or one tracker's address.
        reading: Keywords of `read`, the selection among them.
        fitting: Keywords of `fit`. The noise, priors and fixed values are here only if the file is `alone`.
        date: A planned release.
        after: The time after the release for which to forecast faults.
        waivers: By id, the reason for which each bug is let through.
        alone: Whether the file states no curve, and so asks for the default set.
    """

    sources: tuple[str, ...] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    fitting: Mapping[str, Any] = field(default_factory=dict)
    milestones: Milestones = field(default_factory=Milestones)
    target: Target | None = None
    costs: Costs | None = None
    criteria: tuple[Criterion, ...] = ()
    date: str | None = None
    after: float | None = None
    waivers: Mapping[str, str] = field(default_factory=dict)
    alone: bool = True


def load_job(path: str | os.PathLike[str]) -> Job:
    """Read the job in a model file. Paths in it are relative to the file."""
    return load(path, lambda document: job_in(document, Path(path).parent))


def split_models(models: Iterable[Any]) -> tuple[list[Any], Job]:
    """The models that name a curve, and the one job that all the files among them state."""
    curves = []
    jobs = []
    for model in models:
        job = load_job(model) if is_model_file(model) else None
        if job is not None:
            jobs.append(job)
        if job is None or not job.alone:
            curves.append(model)
    return curves, _merged(jobs)


def with_job(options: Options) -> tuple[Options, Job]:
    """The options with what their model files add, and the job of those files. The options' own values come first."""
    models = options.model if isinstance(options.model, list | tuple) else [options.model]
    if not any(map(is_model_file, models)):
        return options, Job()
    curves, job = split_models(models)
    stated = {name: value for name, value in job.fitting.items() if getattr(options, name) is None}
    given = {*(options.priors or ()), *(options.fixed or ())}
    for table in job.fitting.keys() & {"priors", "fixed"}:
        kept = {name: value for name, value in job.fitting[table].items() if name not in given}
        stated[table] = kept | dict(getattr(options, table) or {})
    if len(curves) < len(models):
        stated["model"] = curves or None
    if job.milestones and isinstance(options.milestones, Milestones | None):
        stated["milestones"] = job.milestones._updated(options.milestones or Milestones())
    return replace(options, **stated), job


def with_files(history: History, options: Options) -> tuple[History, Options]:
    """The history with the milestones and the waivers, and the options with the rest of what model files add."""
    options, job = with_job(options)
    return history.with_milestones(options.milestones).with_waivers(job.waivers), options


_AS_WRITTEN = {"sources": "source", "reading": "source", "fitting": "options of the fit", "after": "after_release"}


def _merged(jobs: list[Job]) -> Job:
    merged: dict[str, Any] = {"alone": all(job.alone for job in jobs)}
    for name in (part.name for part in fields(Job) if part.name != "alone"):
        stated = [value for job in jobs if (value := getattr(job, name))]
        if any(value != stated[0] for value in stated):
            raise InputError(
                f"The model files differ in their [{_AS_WRITTEN.get(name, name)}]. Keep it in one of them."
            )
        if stated:
            merged[name] = stated[0]
    return Job(**merged)


def job_in(document: dict[str, Any], folder: Path) -> Job:
    """The job in a parsed model file that lies in `folder`."""
    _check_forms(document)
    alone = bool(document) and not document.keys() & OF_A_CURVE
    source = document.get("source", {})
    after = document.get("after_release")
    return Job(
        sources=_sources(source, folder),
        reading=_reading(source, folder),
        fitting=_fitting(document, alone),
        milestones=_milestones(document.get("milestones", {})),
        target=record(Target, document["target"], "[target]") if "target" in document else None,
        costs=record(Costs, document["costs"], "[costs]") if "costs" in document else None,
        criteria=tuple(
            _criterion(table, f"criterion {place}") for place, table in enumerate(document.get("criteria", []), 1)
        ),
        date=str(_when(document["date"], "date")) if "date" in document else None,
        after=None if after is None else number(after, "after_release", above=0),
        waivers=_waivers(document.get("waivers", {})),
        alone=alone,
    )


def _check_forms(document: dict[str, Any]) -> None:
    only(document, (*TEXTS, *VALUES, *TABLES, "criteria"), "key")
    for key, value in document.items():
        if key in TEXTS and not isinstance(value, str):
            raise InputError(f'{key} must be text, as in {key} = "...".')
        if key in TABLES and not isinstance(value, dict):
            raise InputError(f"{key} must be a table that starts with [{key}].")
    criteria = document.get("criteria", [])
    if not (isinstance(criteria, list) and all(isinstance(table, dict) for table in criteria)):
        raise InputError("Each exit criterion must be a table that starts with [[criteria]].")


def _when(value: Any, key: str) -> Any:
    """A date as text, or a time as a number."""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if type(value) not in (str, int, float):
        raise InputError(f"{key} must be a date such as 2025-10-27, or a number, not {value!r}.")
    return value


def _beside(name: str, folder: Path) -> str:
    """A path as seen from the model file. The name of a bundled data set, or `-`, stays as it is."""
    path = folder / name
    return str(path) if path.suffix or os.path.isfile(path) else name


def _sources(source: dict[str, Any], folder: Path) -> tuple[str, ...]:
    if source.keys() >= set(PLACES):
        raise InputError("[source] has both files and an address. Keep one.")
    if "address" in source:
        if not (isinstance(source["address"], str) and "://" in source["address"]):
            raise InputError('Write the address in full, as in address = "https://...".')
        return (source["address"],)
    files = source.get("files", [])
    names = files if isinstance(files, list) else [files]
    if not all(isinstance(name, str) and name and "://" not in name for name in names):
        raise InputError('Write the files as files = ["bugs.csv"], and a tracker as address = "https://...".')
    return tuple(_beside(name, folder) for name in names)


def _reading(source: dict[str, Any], folder: Path) -> dict[str, Any]:
    only(source, [*PLACES, *(option.name for option in fields(ReadingOptions))], "key of [source]")
    reading = {key: value for key, value in source.items() if key not in PLACES}
    for key in reading.keys() & {"start", "end"}:
        reading[key] = _when(reading[key], key)
    for key in reading.keys() & {"effort", "plan"}:
        if isinstance(reading[key], str):
            reading[key] = _beside(reading[key], folder)
    if "where" in reading:
        reading["where"] = _rows(reading["where"], "[source]")
    for key in reading.keys() & {"columns", "count_as"}:
        if not (isinstance(reading[key], dict) and all(isinstance(text, str) for text in reading[key].values())):
            raise InputError(f'Write {key} as {key} = {{ NAME = "..." }}, in quotes.')
    ReadingOptions.checked(reading)
    return reading


def _fitting(document: dict[str, Any], alone: bool) -> dict[str, Any]:
    fitting: dict[str, Any] = {key: document[key] for key in ("setting", "effort", "seed") if key in document}
    if alone:
        of_the_set = {"noise": document.get("noise"), "priors": priors_in(document), "fixed": fixed_in(document)}
        fitting |= {key: value for key, value in of_the_set.items() if value}
    Options(**fitting)
    return fitting


def _milestones(table: dict[str, Any]) -> Milestones:
    only(table, ("released", "successors", "drops"), "key of [milestones]")

    def listed(key: str) -> list[Any]:
        values = table.get(key, [])
        return values if isinstance(values, list) else [values]

    drops = []
    for drop in listed("drops"):
        if isinstance(drop, dict):
            only(drop, ("date", "size"), "key of a drop")
            drops.append((_when(drop.get("date"), "A drop's date"), drop.get("size")))
        else:
            drops.append(_when(drop, "A drop"))
    released = _when(table["released"], "released") if "released" in table else None
    return Milestones(released, [_when(when, "A successor") for when in listed("successors")], drops)


def _waivers(table: dict[str, Any]) -> dict[str, str]:
    for bug, reason in table.items():
        if not isinstance(reason, str):
            raise InputError(f'Write the waiver of {bug} as "ID" = "the reason", with both in quotes.')
    return waiver_reasons(table)


def _rows(where: object, place: str) -> dict[str, list[str]]:
    """A selection of rows, with a list of values for each column."""
    error = InputError(f'Write the rows of {place} as where = {{ Priority = ["Blocker", "Critical"] }}, in quotes.')
    if not isinstance(where, dict):
        raise error
    lists = {column: values if isinstance(values, list) else [values] for column, values in where.items()}
    if not all(values and all(type(value) in (str, int) for value in values) for values in lists.values()):
        raise error  # a bare 2.10 would be read as the number 2.1
    return {column: [str(value) for value in values] for column, values in lists.items()}


def _criterion(table: dict[str, Any], place: str) -> Criterion:
    only(table, ["name", "where", *(condition.name for condition in fields(Target))], f"key of {place}")
    conditions = dict(table)
    name = conditions.pop("name", "")
    if not isinstance(name, str):
        raise InputError(f'The name of {place} must be text, as in name = "No open blockers".')
    where = _rows(conditions.pop("where", {}), place)
    try:
        return Criterion(Target(**conditions), name, where)
    except InputError as error:
        raise InputError(f"In {place}: {error}") from None


def priors_in(document: dict[str, Any]) -> dict[str, Between]:
    return {name: _prior(name, value) for name, value in document.get("priors", {}).items()}


def fixed_in(document: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value if isinstance(value, datetime.date) else number(value, f"fixed.{name}")
        for name, value in document.get("fixed", {}).items()
    }


def _prior(name: str, value: object) -> Between:
    table: dict[str, Any] = value if isinstance(value, dict) else {"between": value}
    only(table, ("between", "probability"), f"key of priors.{name}")
    ends = table.get("between")
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f"Write priors.{name} as [low, high] or {{ between = [low, high], probability = 0.9 }}.")
    return between(ends[0], ends[1], table.get("probability", 0.9))
