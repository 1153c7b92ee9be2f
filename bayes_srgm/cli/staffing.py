"""`bayes-srgm staffing`: simulate a team, compare teams, or find the cheapest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from bayes_srgm.cli._removal import CONDITIONS, RemovalRequest, entries, numbers, shared_options
from bayes_srgm.cli.output import json_option, print_json, say, seed_option, warn
from bayes_srgm.errors import InputError

if TYPE_CHECKING:
    from bayes_srgm.removal import Team

TABLE = ("detected", "corrected", "pending", "queue_length")


@click.command("staffing")
@click.option("--until", metavar="TIME", help="Simulate up to this time, from the start of testing, or date.")
@click.option("--by", metavar="TIME", help="Find the cheapest team that meets the target by this time or date.")
@click.option(
    "--debugger",
    "debuggers",
    multiple=True,
    metavar="NAME=COUNT[,KEY=NUMBER...]",
    help="A type in the present team, in place of a model file's. Keys: fix_time (the mean of an exponential; "
    "without it, learned from the fit's records), detection, cost, min_count, max_count.",
)
@click.option("--team", "counts", multiple=True, metavar="N,N,...", help="Other head counts; repeat it to compare.")
@click.option("--dispatch", metavar="RULE", help="Who goes first: listed (default), fastest, longest-idle or random.")
@shared_options
@click.option("--runs", type=int, default=1000, show_default=True, help="Runs for each team.")
@seed_option
@json_option
def command(until: str | None, by: str | None, counts: tuple[str, ...], **options: Any) -> None:
    """Simulate a team (--until), compare teams (--until with several --team), or find the cheapest (--by).

    FILE is a saved fit, which goes on from the end of its history. Without one, give a curve with --model.

    \b
    Examples:
      bayes-srgm staffing fit.nc --debugger dev=3,fix_time=0.5,cost=900 --by 30 --max-open 5
      bayes-srgm staffing --model heterogeneous-debuggers.toml --until 20
      bayes-srgm staffing --model heterogeneous-debuggers.toml --until 20 --team 5,3 --team 3,5
      bayes-srgm staffing --model heterogeneous-debuggers.toml --by 30 --plot tradeoff.png
    """
    if (until is None) == (by is None):
        raise InputError("Give either --until, to simulate or compare teams, or --by, to find the cheapest.")
    if by is not None and counts:
        raise InputError("--by tries every team, so leave out --team. Each type's min_count and max_count bound it.")
    request = RemovalRequest.read(options)
    present = _present_team(request)
    source, teams = request.source(present), [_with_counts(present, text) for text in counts] or [present]
    settings = {key: options[key] for key in ("runs", "seed", "backlog")}
    if by is not None:
        _search(request, source, present, request.end(by, "--by"), settings)
    elif until is not None:
        end = request.end(until, "--until")
        if len(teams) > 1 or any(options[key] is not None for key in CONDITIONS):
            _compare(request, source, teams, end, settings)
        else:
            _simulate(request, source, teams[0], end, settings)


def _present_team(request: RemovalRequest) -> Team:
    from bayes_srgm.removal.case import debugger_from, team_from

    table = dict(request.file.team or {}) if request.file else {}
    if request.options["debuggers"]:
        table["debuggers"] = []
    elif not table:
        raise InputError("No team is stated. Give --debugger dev=3,fix_time=2, or a model file with a [team].")
    for text in request.options["debuggers"]:
        first, *rest = text.split(",")
        ((name, count),) = numbers([first], "--debugger").items()
        table["debuggers"].append({**numbers(rest, "--debugger"), "name": name, "count": count})
        debugger_from(table["debuggers"][-1], "--debugger")  # so that an error names the flag
    if request.options["dispatch"] is not None:
        table["dispatch"] = request.options["dispatch"]
    return team_from(table)


def _with_counts(team: Team, text: str) -> Team:
    try:
        counts = dict(zip(team.counts, map(int, text.split(",")), strict=True))
    except ValueError:
        names = ",".join(team.counts)
        raise InputError(f"Cannot read --team {text}. Give a whole number for each type, as {names}.") from None
    return team.with_counts(counts)


def _simulate(request: RemovalRequest, source: Any, team: Team, end: float, settings: dict[str, Any]) -> None:
    import pandas as pd

    from bayes_srgm.removal import simulate_team
    from bayes_srgm.report import removal_words as words

    with request.working("Simulating"):
        projection = simulate_team(source, team, end, **settings)
    lines = [("metrics", projection, names) for names in (TABLE[:2], TABLE[2:])]
    request.draw(*lines, ("utilization", projection), ("backlog", projection))
    means = pd.DataFrame({name: projection.over_time(name)["mean"] for name in TABLE}).iloc[::10]
    summary, warnings = projection.summary(), request.warnings(projection.warnings)
    if request.options["as_json"]:
        result: dict[str, Any] = {"time": end, "date": request.date(end), "team": team.counts, "cost": team.cost}
        for key, value in entries(summary).items():
            metric, _, who = key.partition("[")
            result[metric] = {**result.get(metric, {}), who[:-1]: value} if who else value
        print_json({**result, "by_time": means.reset_index().to_dict("list"), "warnings": warnings})
    else:
        units = request.units
        say("\n".join(words.team_course(units, team, projection)))
        request.show(f"Faults, as means of {settings['runs']:,} runs:", means)
        heading = f"The runs {units.at(end)}: their mean, its Monte Carlo error, and the middle 90%."
        request.show(f"{heading} Waiting times are in {units.unit.removesuffix('s')}s.", summary)
    warn(warnings)


def _compare(request: RemovalRequest, source: Any, teams: list[Team], end: float, settings: dict[str, Any]) -> None:
    from bayes_srgm.removal import compare_teams
    from bayes_srgm.report import removal_words as words

    target = request.target()
    with request.working("Simulating"):
        table = compare_teams(source, teams, end, target=target, **settings)
    request.draw(("comparison", table))
    warnings = request.warnings(table.attrs["warnings"])
    if request.options["as_json"]:
        rows = [{"team": team.counts, **row} for team, row in zip(teams, table.to_dict("records"), strict=True)]
        print_json({"time": end, "date": request.date(end), "teams": rows, "warnings": warnings})
    else:
        say("\n".join(words.team_comparison(request.units, table, end, target)))
        request.show(f"Means {request.units.at(end)}, over the same {settings['runs']:,} runs:", table)
        say(
            f"\ncost is per {request.units.unit}, and waiting_time in that unit. gain is the faults corrected beyond "
            "the first team's, and gain_error its Monte Carlo error." + f"\n{words.JUDGED}" * words.by_rollback(target)
        )
    warn(warnings)


def _search(request: RemovalRequest, source: Any, team: Team, deadline: float, settings: dict[str, Any]) -> None:
    from bayes_srgm.removal import cheapest_team
    from bayes_srgm.report import removal_words as words

    if (target := request.target()) is None:
        raise InputError("--by needs a target: give one such as --max-open 5, or a model file's [target].")
    with request.working("Simulating every team"):
        staffing = cheapest_team(source, team, target, deadline, **settings)
    request.draw(("tradeoff", staffing))
    warnings = request.warnings(staffing.warnings)
    best, frontier = staffing.best, staffing.frontier.assign(date=staffing.frontier["time"].map(request.date))
    if request.options["as_json"]:
        rows = {name: {"team": row.pop("counts"), **row} for name, row in frontier.to_dict("index").items()}
        answer = {"best": best and rows[str(best)], "reason": staffing.reason, "frontier": list(rows.values())}
        print_json({"time": deadline, "date": request.date(deadline), **answer, "warnings": warnings})
    else:
        say("\n".join(words.team_choice(request.units, team, target, staffing)))
        if len(frontier):
            request.show(
                f"When each team meets the target. cost is per {request.units.unit}, total_cost runs until then, "
                "and the probability is at the deadline:",
                staffing.frontier.drop(columns="counts"),
            )
        if words.by_rollback(target):
            say(f"\n{words.JUDGED}")
    warn(warnings)
