"""`bayes-srgm policy`: the backlog under a removal policy."""

from __future__ import annotations

import math
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import click

from bayes_srgm.cli._removal import RemovalRequest, entries, shared_options
from bayes_srgm.cli.output import json_option, print_json, say, warn
from bayes_srgm.errors import InputError

if TYPE_CHECKING:
    from bayes_srgm.config.goals import Costs, Target
    from bayes_srgm.removal import Policy, PolicyRelease, Projection
    from bayes_srgm.removal.criteria import Reached
    from bayes_srgm.removal.demands import Demand

FINEST_STEPS = 100  # the chain reports at least so many times, for the plots
TABLE = ("detected", "removed", "pending", "utilization", "perceived_intensity", "actual_intensity")


@click.command("policy")
@click.option("--until", required=True, metavar="TIME", help="The last time, from the start of testing, or a date.")
@click.option("--rate", type=float, help="Fixes per unit of time by one busy person (a server).")
@click.option("--servers", type=float, help="Faults worked on at once; inf makes the rate grow with the backlog.")
@click.option("--rise", type=float, help="Multiply the rate by 1 - exp(-RISE t).")
@click.option("--decay", type=float, help="Multiply the rate by exp(-DECAY t).")
@click.option("--delay", type=float, help="The mean of an idle phase before each removal.")
@click.option("--start", metavar="TIME", help="Remove nothing before this time or date.")
@click.option("--defer-until-pending", type=int, help="Work only while at least this many faults are pending.")
@click.option("--p", type=float, help="Chance that an attempt removes the fault.  [default: 1 - Q - R]")
@click.option("--q", type=float, help="Chance that it changes nothing.")
@click.option("--r", type=float, help="Chance that it adds another fault.")
@click.option("--steps", type=click.IntRange(1, 5000), default=10, show_default=True, help="Rows of the table by time.")
@click.option("--joint", is_flag=True, help="Add the joint distribution of removed and pending faults.")
@click.option("--draws", type=int, help="Draws of the fit to solve.  [default: 200, fewer if it is large]")
@click.option("--tolerance", type=float, default=1e-6, show_default=True, help="Probability that truncation may lose.")
@json_option
@shared_options(without=("start", "draws"))
def command(request: RemovalRequest) -> None:
    """Follow the backlog under a removal policy. With a target, criteria or costs, also find the release time.

    FILE is a history or a saved fit, and the policy starts at its end. Without one, give a curve with --model.

    \b
    Examples:
      bayes-srgm policy bugs.csv --until 2025-12-01 --rate 0.7 --servers 3 --max-open 5
      bayes-srgm policy --model goel-okumoto --set a=39 --set b=0.004 --until 275 --rate 0.1
      bayes-srgm policy --model gokhale2004.toml --until 275 --start 100 --plot policy.png
    """
    from bayes_srgm.removal import release_time, solve
    from bayes_srgm.removal.case import team_from
    from bayes_srgm.removal.criteria import reached
    from bayes_srgm.report import removal_words as words

    options = request.options
    policy = _policy(request)
    end = request.end(options["until"], "--until")
    team = request.table("team")
    source = request.source(team_from(team) if team else None)
    goals, criteria = _goals(request)
    target = request.goals.target
    mission = options["typed_mission"] or (target.mission if target else None)
    shared = {key: options[key] for key in ("backlog", "draws")}
    stride = math.ceil(FINEST_STEPS / options["steps"])
    detail = {"joint": options["joint"], "steps": options["steps"] * stride, "tolerance": options["tolerance"]}
    with request.working("Following the policy"):
        projection = solve(source, policy, end, mission=mission, **detail, **shared)
        releases = {key: release_time(source, policy, goal, **shared) for key, goal in goals.items()}
        judged = [reached(source, policy, demand, **shared) for demand in criteria]
    request.draw(
        ("metrics", projection, ["detected", "removed", "pending"]),
        ("metrics", projection, ["perceived_intensity", "actual_intensity"]),
        ("utilization", projection),
        ("backlog", projection),
        *(("release", release) for release in releases.values()),
    )
    warnings = request.warnings(projection.warnings, *(release.warnings for release in releases.values()))
    if options["as_json"]:
        rows = [_criterion_as_json(request, answer) for answer in judged]
        print_json({**_as_json(request, projection, releases, stride), "criteria": rows, "warnings": warnings})
    else:
        answers = [words.policy_release(request.units, goals[key], release) for key, release in releases.items()]
        answers += words.policy_criteria(request.units, judged)
        say("\n".join([*answers, *words.policy_course(request.units, policy, projection)]))
        _print_tables(request, projection, stride)
        say(f"\nIntensities are failures per {request.units.unit}. The roll-back intensity is {words.ROLLBACK}")
    warn(warnings)


def _policy(request: RemovalRequest) -> Policy:
    from bayes_srgm.removal import Policy
    from bayes_srgm.removal.case import policy_from

    stated = request.table("policy")
    flags = {field.name: value for field in fields(Policy) if (value := request.options[field.name]) is not None}
    if "p" not in flags and flags.keys() & {"q", "r"}:
        stated.pop("p", None)  # the file's p belongs to the file's q and r
    if "rate" not in flags and not stated:
        raise InputError("Say how fast faults are removed: give --rate, or a model file with a [policy].")
    start = flags.pop("start", None)
    policy = policy_from(stated | flags)  # a mistake here is found before the fit that a date needs
    return policy if start is None else replace(policy, start=request.time(start, "--start"))


def _goals(request: RemovalRequest) -> tuple[dict[str, Target | Costs], list[Demand]]:
    """The target and the costs, by name, and the criteria, among them a target that the chain cannot judge alone."""
    goals: dict[str, Target | Costs] = {}
    criteria = request.demands
    if request.goals.target and criteria[0].split().of_testing is None:
        goals["target"] = criteria[0].target
        criteria = criteria[1:]
    if request.goals.costs:
        goals["costs"] = request.goals.costs
    return goals, criteria


def _criterion_as_json(request: RemovalRequest, answer: Reached) -> dict[str, Any]:
    return {
        "name": answer.demand.name or str(answer.demand.target),
        "time": answer.time,
        "date": request.date(answer.time),
        "at_the_latest": answer.at_the_latest,
        "reason": answer.reason,
    }


def _as_json(
    request: RemovalRequest, projection: Projection, releases: dict[str, PolicyRelease], stride: int
) -> dict[str, Any]:
    data = projection.data
    summary = projection.summary()
    times = data["time"].values
    by_time = {name: projection.over_time(name).iloc[::stride].to_dict("list") for name in summary.index}
    result = {
        "time": times[-1],
        "date": request.date(times[-1]),
        **entries(summary),
        "lost_probability": data.attrs["lost_probability"],
        "release": {
            key: {
                **{name: getattr(release, name) for name in ("time", "instant_time", "cost", "instant_cost", "reason")},
                "date": request.date(release.time),
                "instant_date": request.date(release.instant_time),
            }
            for key, release in releases.items()
        },
        "by_time": {"time": times[::stride], **{name: table.get("value", table) for name, table in by_time.items()}},
        "backlog_probability": data["backlog_probability"].values[-1],
    }
    if "joint_probability" in data:
        result |= {name: data[name].values for name in ("removed_count", "joint_probability")}
    return result


def _print_tables(request: RemovalRequest, projection: Projection, stride: int) -> None:
    import pandas as pd

    data = projection.data
    column = "value" if request.fit is None else "median"
    table = pd.DataFrame({name: projection.over_time(name)[column] for name in TABLE}).iloc[::stride]
    request.show("Expected values" + (":" if request.fit is None else ", as posterior medians:"), table)
    last = f"Expected values {request.units.at(data['time'].values[-1])}"
    summary = projection.summary().astype(object)
    summary.loc["rollback_time"] = summary.loc["rollback_time"].map(request.units.when)
    request.show(last + (":" if request.fit is None else ", with 90% intervals:"), summary)
    if "joint_probability" in data:
        likeliest = data["joint_probability"].to_series().nlargest(10).rename_axis(["removed", "pending"])
        request.show("The likeliest states (--json has them all):", likeliest.to_frame("chance"))
