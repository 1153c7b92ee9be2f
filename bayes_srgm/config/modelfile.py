"""The model that a model file states. `job.py` reads the rest of the file."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayes_srgm.config.document import load, only
from bayes_srgm.config.goals import Costs, Target
from bayes_srgm.config.job import fixed_in, job_in, priors_in
from bayes_srgm.errors import InputError
from bayes_srgm.families.catalogue import Model, resolve
from bayes_srgm.families.priors import Between

# The removal package checks the values of these tables. Their keys are checked here, so that every command notices.
POLICY_KEYS = ("rate", "servers", "rise", "decay", "delay", "start", "defer_until_pending", "p", "q", "r")
TEAM_KEYS = ("debuggers", "dispatch", "baseline", "present")
DEBUGGER_KEYS = ("name", "count", "detection", "fix_time", "cost", "min_count", "max_count")


@dataclass(frozen=True)
class ModelFile:
    model: Model
    noise: str | None = None
    priors: dict[str, Between] = field(default_factory=dict)
    fixed: dict[str, Any] = field(default_factory=dict)
    target: Target | None = None
    costs: Costs | None = None
    policy: dict[str, Any] | None = None  # the removal package reads these two
    team: dict[str, Any] | None = None


def load_model_file(path: str | os.PathLike[str]) -> ModelFile:
    """Read a model file. A name that is not found here, such as `shu2009.toml`, is sought among the bundled files."""
    return load(path, _parse)


def _parse(document: dict[str, Any]) -> ModelFile:
    job = job_in(document, Path())
    only(document.get("policy", {}), POLICY_KEYS, "key of [policy]")
    only(document.get("team", {}), TEAM_KEYS, "key of [team]")
    debuggers = document.get("team", {}).get("debuggers")
    for table in debuggers if isinstance(debuggers, list) else ():
        only(table if isinstance(table, dict) else {}, DEBUGGER_KEYS, "key of [[team.debuggers]]")
    if "curve" not in document:
        raise InputError('No curve is stated. Add a line such as curve = "weibull" at the top.')
    return ModelFile(
        model=resolve("+".join(document[key] for key in ("curve", "correction") if key in document)),
        noise=document.get("noise"),
        priors=priors_in(document),
        fixed=fixed_in(document),
        target=job.target,
        costs=job.costs,
        policy=document.get("policy"),
        team=document.get("team"),
    )
