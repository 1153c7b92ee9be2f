"""`bayes-srgm staffing`: simulate a team, compare teams, or find the cheapest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from bayes_srgm.cli._removal import RemovalRequest, entries, numbers, shared_options
from bayes_srgm.cli.output import json_option, print_json, say, warn
from bayes_srgm.errors import InputError

if TYPE_CHECKING:
    from bayes_srgm.removal import Team
    from bayes_srgm.removal.results import TeamPace

TABLE = ("detected", "corrected", "pending", "queue_length")


@click.command("staffing")
@click.option("--until", metavar="TIME", help="Simulate up to this time, from the start of testing, or date.")
@click.option(
    "--by", metavar="TIME", help="Find the cheapest team that meets the goals by then.  [default: the planned release]"
)
@click.option(
    "--debugger",
    "debuggers",
    multiple=True,
    metavar="NAME=COUNT[,KEY=NUMBER...]",
    help="A type in the present team, in place of a model file's. Keys: fix_time (the mean working time of a fix; "
    "without it, the pace is learned from the history), detection, cost, min_count, max_count.",
)
@click.option("--team", "counts", multiple=True, metavar="N,N,...", help="Other head counts; repeat it to compare.")
@click.option("--dispatch", metavar="RULE", help="Who goes first: listed (default), fastest, longest-idle or random.")
@click.option("--runs", type=int, default=1000, show_default=True, help="Runs for each team.")
@json_option
@shared_options()
def command(request: RemovalRequest) -> None:
    """Find how many people it takes (--by), simulate a team (--until), or compare teams (--until with --team).

    FILE is a history or a saved fit, and the team starts at its end. Without one, give a curve with --model.

    \b
    Examples:
      bayes-srgm staffing bugs.csv --debugger dev=5 --by 2025-10-27 --max-open 10
      bayes-srgm staffing bugs.csv --debugger dev=5 --by 2025-10-27 --model criteria.toml
      bayes-srgm staffing --model heterogeneous-debuggers.toml --until 20 --team 5,3 --team 3,5
      bayes-srgm staffing --model heterogeneous-debuggers.toml --by 30 --plot tradeoff.png
    """
    options = request.options
    goals = request.goals
    until = options["until"]
    by = options["by"] or (goals.date if until is None else None)
    if (until is None) == (by is None):
        raise InputError("Give either --until, to simulate or compare teams, or --by, to find the cheapest.")
    if by is not None and options["counts"]:
        raise InputError("--by tries every team, so leave out --team. Each type's min_count and max_count bound it.")
    if by is not None and not (goals.target or goals.criteria):
        raise InputError("--by needs a target: give one such as --max-open 5, or a model file with criteria.")
    if goals.costs != request.job.costs:
        raise InputError("--cost is about the time to release. Give a person's cost as in --debugger dev=3,cost=900.")
    present = _present_team(request)
    teams = [_with_counts(present, text) for text in options["counts"]] or [present]
    source = request.source(present)
    settings = {"runs": options["runs"], "seed": request.seed, "backlog": options["backlog"]}
    if by is not None:
        _search(request, source, present, request.end(by, "--by"), settings)
    elif len(teams) > 1 or options["typed_target"] or goals.criteria:
        _compare(request, source, teams, request.end(until, "--until"), settings)
    else:
        _simulate(request, source, teams[0], request.end(until, "--until"), settings)


def _present_team(request: RemovalRequest) -> Team:
    from bayes_srgm.removal.case import debugger_from, team_from

    table = request.table("team")
    if request.options["debuggers"]:
        table["debuggers"] = []
    elif not table:
        example = "dev=5 for five people" if request.files.paths else "dev=3,fix_time=2"
        raise InputError(f"No team is stated. Give --debugger {example}, or a model file with a [team].")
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


def _print_json(
    request: RemovalRequest, time: float, answer: dict[str, Any], pace: TeamPace | None, warnings: list[str]
) -> None:
    from bayes_srgm.prediction.ranges import Range

    fields = {} if pace is None else pace._asdict()
    learned = {name: value._asdict() if isinstance(value, Range) else value for name, value in fields.items()}
    print_json({"time": time, "date": request.date(time), **answer, "pace": learned or None, "warnings": warnings})


def _named(request: RemovalRequest, row: dict[str, Any]) -> dict[str, Any]:
    """A team's row, with each criterion's name beside its probability."""
    if "criteria" not in row:
        return row
    names = [demand.name or str(demand.target) for demand in request.demands]
    each = [{"name": name, "probability": chance} for name, chance in zip(names, row["criteria"], strict=True)]
    return row | {"criteria": each}


def _simulate(request: RemovalRequest, source: Any, team: Team, end: float, settings: dict[str, Any]) -> None:
    import pandas as pd

    from bayes_srgm.removal import simulate_team
    from bayes_srgm.report import removal_teams as words

    with request.working("Simulating"):
        projection = simulate_team(source, team, end, **settings)
    lines = [("metrics", projection, names) for names in (TABLE[:2], TABLE[2:])]
    request.draw(*lines, ("utilization", projection), ("backlog", projection))
    means = pd.DataFrame({name: projection.over_time(name)["mean"] for name in TABLE}).iloc[::10]
    summary = projection.summary()
    warnings = request.warnings(projection.warnings)
    if request.options["as_json"]:
        answer: dict[str, Any] = {"team": team.counts, "cost": team.cost}
        for key, value in entries(summary).items():
            metric, _, label = key.partition("[")
            answer[metric] = {**answer.get(metric, {}), label[:-1]: value} if label else value
        _print_json(request, end, answer | {"by_time": means.reset_index().to_dict("list")}, projection.pace, warnings)
    else:
        units = request.units
        say("\n".join([*words.team_course(units, team, projection), *words.team_pace(units, projection.pace, end)]))
        request.show(f"Faults, as means of {settings['runs']:,} runs:", means)
        heading = f"The runs {units.at(end)}: their mean, its Monte Carlo error, and the middle 90%."
        request.show(f"{heading} Waiting times are in {units.unit.removesuffix('s')}s.", summary)
    warn(warnings)


def _compare(request: RemovalRequest, source: Any, teams: list[Team], end: float, settings: dict[str, Any]) -> None:
    from bayes_srgm.removal import compare_teams
    from bayes_srgm.report import removal_teams as words

    demands = request.demands
    with request.working("Simulating"):
        table = compare_teams(source, teams, end, target=demands or None, **settings)
    request.draw(("comparison", table))
    pace = table.attrs["pace"]
    warnings = request.warnings(table.attrs["warnings"])
    if request.options["as_json"]:
        rows = zip(teams, table.to_dict("records"), strict=True)
        answer = {"teams": [{"team": team.counts, **_named(request, row)} for team, row in rows]}
        _print_json(request, end, answer, pace, warnings)
    else:
        units = request.units
        say("\n".join([*words.team_comparison(units, table, end, demands), *words.team_pace(units, pace, end)]))
        heading = f"Means {units.at(end)}, over the same {settings['runs']:,} runs:"
        request.show(heading, table.drop(columns="criteria", errors="ignore"))
        say(
            f"\ncost is per {units.unit}, and waiting_time in that unit. gain is the faults corrected beyond the first "
            "team's, and gain_error its Monte Carlo error."
        )
        if words.by_rollback(demands):
            say(words.JUDGED)
    warn(warnings)


def _search(request: RemovalRequest, source: Any, team: Team, deadline: float, settings: dict[str, Any]) -> None:
    from bayes_srgm.removal import cheapest_team
    from bayes_srgm.report import removal_teams as words

    with request.working("Simulating every team"):
        staffing = cheapest_team(source, team, request.demands, deadline, **settings)
    request.draw(("tradeoff", staffing))
    warnings = request.warnings(staffing.warnings)
    if request.options["as_json"]:
        dated = staffing.teams.assign(date=staffing.teams["time"].dropna().map(request.date)).to_dict("index")
        rows = {name: {"team": row.pop("counts"), **_named(request, row)} for name, row in dated.items()}
        answer = {
            "best": staffing.best and rows[str(staffing.best)],
            "reason": staffing.reason,
            "present": rows.get(str(team)),
            "frontier": [rows[name] for name in staffing.frontier.index],
        }
        _print_json(request, deadline, answer, staffing.pace, warnings)
    else:
        units = request.units
        choice = words.team_choice(units, team, request.demands, staffing)
        say("\n".join([*choice, *words.team_pace(units, staffing.pace, deadline)]))
        if len(staffing.frontier):
            hidden = ["counts", "criteria"]
            heading = "When each team meets the target. The probability is at the deadline"
            if words.has_costs(team):
                heading += f"; cost is per {units.unit}, and total_cost runs until then"
            else:
                hidden += ["cost", "total_cost"]
            request.show(f"{heading}:", staffing.frontier.drop(columns=hidden, errors="ignore"))
        if words.by_rollback(request.demands):
            say(f"\n{words.JUDGED}")
    warn(warnings)
