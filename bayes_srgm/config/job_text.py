"""A job written as a model file."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np
import tomli_w

from bayes_srgm.config.job import Job
from bayes_srgm.families.priors import Between
from bayes_srgm.history.milestones import Milestones

HEADING = "# Run it with: bayes-srgm analyze --model FILE.toml\n\n"


def job_text(job: Job, model: str = "") -> str:
    """The model file that `load_job` reads as this job. `model` is a name such as "weibull+exponential-fix"."""
    curve, _, correction = model.partition("+")
    document = {
        "curve": curve or None,
        "correction": correction or None,
        **job.fitting,
        "date": _when(job.date),
        "after_release": job.after,
        "source": _source(job),
        "milestones": _milestones(job.milestones),
        "target": job.target and _stated(job.target),
        "criteria": [{"name": each.name or None, "where": each.where, **_stated(each.target)} for each in job.criteria],
        "costs": job.costs and _stated(job.costs),
    }
    document = _plain(document) | ({"waivers": dict(job.waivers)} if job.waivers else {})
    return HEADING + tomli_w.dumps(document)


def _source(job: Job) -> dict[str, Any]:
    is_address = len(job.sources) == 1 and "://" in job.sources[0]
    place = {"address": job.sources[0]} if is_address else {"files": job.sources}
    columns = {role: name or "" for role, name in (job.reading.get("columns") or {}).items()}  # "" is no column
    return {**place, **job.reading, "columns": columns} | {key: _when(job.reading.get(key)) for key in ("start", "end")}


def _milestones(milestones: Milestones) -> dict[str, Any]:
    return {
        "released": _when(milestones.released),
        "successors": [_when(when) for when in milestones.successors],
        "drops": [_when(at) if size is None else {"date": _when(at), "size": size} for at, size in milestones.drops],
    }


def _when(when: Any) -> Any:
    """A day as TOML's own kind of date, which needs no quotes."""
    if when is None or isinstance(when, int | float):
        return when
    text = str(when)
    with suppress(ValueError):
        day = datetime.date.fromisoformat(text)
        if day.isoformat() == text:
            return day
    return text


def _stated(goal: Any) -> dict[str, Any]:
    """The fields of a target or of costs that differ from their defaults."""
    return {field.name: value for field in fields(goal) if (value := getattr(goal, field.name)) != field.default}


def _plain(value: Any) -> Any:
    """The value in TOML's types, without the keys that say nothing."""
    if isinstance(value, Between):
        return {"between": [value.low, value.high], "probability": value.probability}
    if isinstance(value, Mapping):
        table = {key: _plain(item) for key, item in value.items()}
        return {key: item for key, item in table.items() if item not in (None, [], {})}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
