"""A curve, a policy and a team as a model file states them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayes_srgm.config.document import record
from bayes_srgm.config.goals import Costs, Target
from bayes_srgm.config.modelfile import load_model_file
from bayes_srgm.errors import InputError
from bayes_srgm.families.catalogue import Model
from bayes_srgm.prediction.known import Curve
from bayes_srgm.removal.fixtime import FixTime
from bayes_srgm.removal.policy import Policy
from bayes_srgm.removal.scenario import per_fault_rate
from bayes_srgm.removal.team import Debugger, Team


@dataclass(frozen=True)
class Case:
    """What `load_case` returns. A part that the file does not state is None; so is a curve that has priors.

    Examples:
        >>> import bayes_srgm as srgm
        >>> case = srgm.removal.load_case("gokhale2004.toml")
        >>> projection = srgm.removal.solve(case.curve, case.policy, until=50)
    """

    curve: Curve | None
    policy: Policy | None
    team: Team | None
    target: Target | None
    costs: Costs | None


def policy_from(table: Mapping[str, Any]) -> Policy:
    return record(Policy, table, "[policy]")


def debugger_from(table: Mapping[str, Any], where: str = "[[team.debuggers]]") -> Debugger:
    fix_time = table.get("fix_time")
    if isinstance(fix_time, dict):
        parameters = dict(fix_time)
        if "distribution" not in parameters:
            raise InputError('A fix_time needs a distribution, as in { distribution = "exponential", mean = 2 }.')
        table = {**table, "fix_time": FixTime(parameters.pop("distribution"), **parameters)}
    return record(Debugger, table, where)


def team_from(table: Mapping[str, Any]) -> Team:
    if "debuggers" in table:
        types = table["debuggers"]
        if not isinstance(types, list) or not all(isinstance(entry, dict) for entry in types):
            raise InputError("Start each type of debugger with a line [[team.debuggers]].")
        table = {**table, "debuggers": [debugger_from(entry) for entry in types]}
    return record(Team, table, "[team]")


def curve_from(model: Model, values: Mapping[str, float], team: Team | None) -> Curve:
    """The curve at these values. A team's contributions to detection stand in for a missing `b`."""
    if team is not None and team._baseline and any(parameter.name == "b" for parameter in model.curve.parameters):
        curve = Curve(model, **{"b": team._baseline, **values})
        if per_fault_rate(curve):
            return curve
    return Curve(model, **values)


def load_case(path: str | os.PathLike[str]) -> Case:
    """Read a model file for `solve` or `simulate_team`, such as the bundled `gokhale2004.toml`.

    Args:
        path: A model file, or the name of a bundled one.

    Returns:
        The file's `curve`, `policy`, `team`, `target` and `costs`, each None if it is not stated.

    Examples:
        >>> import bayes_srgm as srgm
        >>> srgm.removal.load_case("gokhale2004.toml").team is None
        True
    """
    file = load_model_file(path)
    try:
        team = None if file.team is None else team_from(file.team)
        policy = None if file.policy is None else policy_from(file.policy)
        curve = curve_from(file.model, file.fixed, team) if file.fixed and not file.priors else None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Case(curve, policy, team, file.target, file.costs)
