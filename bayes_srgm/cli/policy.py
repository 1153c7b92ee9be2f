"""`bayes-srgm policy`: the backlog under a removal policy."""

from __future__ import annotations

import math
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

import click

from bayes_srgm.cli._removal import RemovalRequest, entries, shared_options
from bayes_srgm.cli.fitting import assignments
from bayes_srgm.cli.goals import cost_value, costs_of
from bayes_srgm.cli.output import json_option, print_json, say, warn
from bayes_srgm.errors import InputError

if TYPE_CHECKING:
    from bayes_srgm.config.goals import Costs
    from bayes_srgm.removal import Policy, PolicyRelease, Projection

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
@shared_options
@click.option("--cost", "costs", multiple=True, metavar="NAME=VALUE", help="A cost, as in the release command.")
@click.option("--steps", type=click.IntRange(1, 5000), default=10, show_default=True, help="Rows of the table by time.")
@click.option("--joint", is_flag=True, help="Add the joint distribution of removed and pending faults.")
@click.option("--draws", type=int, help="Draws of the fit to solve.  [default: 200, fewer if it is large]")
@click.option("--tolerance", type=float, default=1e-6, show_default=True, help="Probability that truncation may lose.")
@json_option
def command(until: str, steps: int, joint: bool, tolerance: float, as_json: bool, **options: Any) -> None:
    """Follow the backlog under a removal policy. With a target or costs, also find the release time.

    FILE is a saved fit, which goes on from the end of its history. Without one, give a curve with --model.

    \b
    Examples:
      bayes-srgm policy fit.nc --until 40 --rate 2 --servers 3 --max-open 5
      bayes-srgm policy --model goel-okumoto --set a=39 --set b=0.004 --until 275 --rate 0.1
      bayes-srgm policy --model gokhale2004.toml --until 275 --start 100 --plot policy.png
    """
    from bayes_srgm.removal import release_time, solve
    from bayes_srgm.removal.case import team_from
    from bayes_srgm.report import removal_words as words

    request = RemovalRequest.read(options)
    file, policy, end = request.file, _policy(request), request.end(until, "--until")
    source = request.source(team_from(file.team) if file and file.team else None)
    target = request.target()
    goals = {key: goal for key, goal in (("target", target), ("costs", _costs_of(request))) if goal}
    mission = target.mission if target and options["mission"] is None else options["mission"]
    shared, stride = {key: options[key] for key in ("backlog", "draws")}, math.ceil(100 / steps)
    with request.working("Following the policy"):
        projection = solve(
            source, policy, end, mission=mission, joint=joint, steps=steps * stride, tolerance=tolerance, **shared
        )
        releases = {key: release_time(source, policy, goal, **shared) for key, goal in goals.items()}
    request.draw(
        ("metrics", projection, ["detected", "removed", "pending"]),
        ("metrics", projection, ["perceived_intensity", "actual_intensity"]),
        ("utilization", projection),
        ("backlog", projection),
        *(("release", release) for release in releases.values()),
    )
    warnings = request.warnings(projection.warnings, *(own.warnings for own in releases.values()))
    if as_json:
        print_json({**_as_json(request, projection, releases, stride), "warnings": warnings})
    else:
        answers = [words.policy_release(request.units, goals[key], own) for key, own in releases.items()]
        say("\n".join([*answers, *words.policy_course(request.units, policy, projection)]))
        _print_tables(request, projection, stride)
        say(f"\nIntensities are failures per {request.units.unit}. The roll-back intensity is {words.ROLLBACK}")
    warn(warnings)


def _policy(request: RemovalRequest) -> Policy:
    from bayes_srgm.removal import Policy
    from bayes_srgm.removal.case import policy_from

    stated = dict(request.file.policy or {}) if request.file else {}
    flags = {own.name: value for own in fields(Policy) if (value := request.options[own.name]) is not None}
    if "start" in flags:
        flags["start"] = request.time(flags["start"], "--start")
    if "p" not in flags and flags.keys() & {"q", "r"}:
        stated.pop("p", None)  # the file's p belongs to the file's q and r
    if "rate" not in flags and not stated:
        raise InputError("Say how fast faults are removed: give --rate, or a model file with a [policy].")
    return policy_from(stated | flags)


def _costs_of(request: RemovalRequest) -> Costs | None:
    stated = asdict(request.goals.costs) if request.goals and request.goals.costs else {}
    return costs_of(
        stated | assignments(request.options["costs"], "--cost", "NAME=NUMBER, such as testing=700", cost_value)
    )


def _as_json(
    request: RemovalRequest, projection: Projection, releases: dict[str, PolicyRelease], stride: int
) -> dict[str, Any]:
    data, summary = projection.data, projection.summary()
    times = data["time"].values
    by_time = {name: projection.over_time(name).iloc[::stride].to_dict("list") for name in summary.index}
    result = {
        "time": times[-1],
        "date": request.date(times[-1]),
        **entries(summary),
        "lost_probability": data.attrs["lost_probability"],
        "release": {
            key: {
                **{name: getattr(own, name) for name in ("time", "instant_time", "cost", "instant_cost", "reason")},
                "date": request.date(own.time),
                "instant_date": request.date(own.instant_time),
            }
            for key, own in releases.items()
        },
        "by_time": {"time": times[::stride], **{name: own.get("value", own) for name, own in by_time.items()}},
        "backlog_probability": data["backlog_probability"].values[-1],
    }
    if "joint_probability" in data:
        result |= {name: data[name].values for name in ("removed_count", "joint_probability")}
    return result


def _print_tables(request: RemovalRequest, projection: Projection, stride: int) -> None:
    import pandas as pd

    data, column = projection.data, "value" if request.fit is None else "median"
    table = pd.DataFrame({name: projection.over_time(name)[column] for name in TABLE}).iloc[::stride]
    request.show("Expected values" + (":" if request.fit is None else ", as posterior medians:"), table)
    last = f"Expected values {request.units.at(data['time'].values[-1])}"
    summary = projection.summary().astype(object)
    summary.loc["rollback_time"] = summary.loc["rollback_time"].map(request.units.when)
    request.show(last + (":" if request.fit is None else ", with 90% intervals:"), summary)
    if "joint_probability" in data:
        likeliest = data["joint_probability"].to_series().nlargest(10).rename_axis(["removed", "pending"])
        request.show("The likeliest states (--json has them all):", likeliest.to_frame("chance"))
