import json
import re
from math import exp

import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from scipy.stats import poisson

import bayes_srgm as srgm
from bayes_srgm import Target
from bayes_srgm.cli.main import main
from bayes_srgm.removal import Debugger, Policy, Team, cheapest_team, compare_teams, release_time, simulate_team, solve
from bayes_srgm.report import removal as plots

CURVE = "--model goel-okumoto --set a=39.0082 --set b=0.0037"
POLICY = f"policy {CURVE} --until 275"
STAFFING = "staffing --model heterogeneous-debuggers.toml"


def run(line, *more, code=0):
    result = CliRunner().invoke(main, [*line.split(), *map(str, more)], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def as_json(line, *more):
    return json.loads(run(line, *more, "--json").stdout)


@pytest.mark.parametrize("line", [f"{POLICY} --rate 0.1", "policy --model gokhale2004.toml --until 275"])
def test_policy_gives_the_fixed_keys(line):
    result = as_json(line)
    keys = ("detected", "removed", "utilization", "perceived_intensity", "actual_intensity")
    assert [result[key] for key in keys] == pytest.approx([24.9068, 22.0241, 0.6885, 0.05218, 0.06284], rel=1e-4)
    assert result["by_time"]["removed"][-1] == result["removed"]
    assert result["backlog_probability"][0] == pytest.approx(1 - 0.6885, abs=1e-4)


@pytest.mark.parametrize(
    ("flags", "removed"),
    [
        ("--start 100", 17.0123),
        ("--defer-until-pending 5", 18.5403),
        ("--rate 0.02 --servers inf", 21.7421),
        ("--rate 0.15 --rise 0.01", 22.6578),
        ("--rate 0.15 --decay 0.005", 18.0297),
        ("--rate 0.2 --delay 5", 22.4161),
        ("--p 0.8 --q 0.15 --r 0.05", 19.6685),
    ],
)
def test_flags_override_the_model_file(flags, removed):
    assert as_json(f"policy --model gokhale2004.toml --until 275 {flags}")["removed"] == pytest.approx(
        removed, abs=1e-4
    )


def test_policy_prints_tables_and_release_times_and_draws(tmp_path):
    text = run(f"{POLICY} --rate 0.1 --max-intensity 0.06284 --joint --plot", tmp_path / "policy.svg").stdout
    for part in ("22.02", "target holds from time 275", "instant fixes it holds from time 224.73", "likeliest states"):
        assert part in text
    assert "this policy: time 275" in (tmp_path / "policy.svg").read_text()


def test_policy_takes_costs_from_a_file_and_flags(tmp_path):
    file = tmp_path / "costs.toml"
    file.write_text(
        'curve = "goel-okumoto"\nfixed = { a = 142.32, b = 0.1246 }\npolicy = { rate = 0.5, servers = inf }\n'
        "[costs]\nsetup = 50\ntesting = 700\nfix = 6\nfield_fix = 1800\nwarranty = 20\nexponent = 0.95\n"
        "mission = 0.05\n"
    )
    release = as_json("policy --until 40 --cost failure=50000 --model", file)["release"]["costs"]
    assert release["instant_cost"] == pytest.approx(24_851.4, abs=0.1)
    assert release["time"] > release["instant_time"]


def test_an_unbounded_value_is_never_nan():
    line = "policy --model power-law --set a=3 --set b=0.5 --until 50 --rate 1"
    assert as_json(line)["remaining"] is None
    assert "nan" not in run(line).stdout.lower()


def test_policy_takes_limits_on_open_and_undetected_faults_and_on_mtbf():
    def time(flags):
        return as_json(f"{POLICY} --rate 0.02 --servers inf {flags}")["release"]["target"]["time"]

    # With a server for every fault, both counts are Poisson.
    a, b, at = 39.0082, 0.0037, time("--max-open 2")
    assert poisson.cdf(2, a * b / (0.02 - b) * (exp(-b * at) - exp(-0.02 * at))) == pytest.approx(0.9, abs=1e-3)
    assert poisson.cdf(5, a * exp(-b * time("--max-undetected 5"))) == pytest.approx(0.9, abs=1e-3)
    assert time("--min-mtbf 20") == pytest.approx(time("--max-intensity 0.05"))


def test_staffing_works_off_a_backlog_for_a_limit_on_open_faults():
    line = "staffing --model goel-okumoto --set a=0.001 --set b=1 --backlog 40 --max-open 0 --by 1 --runs 200"
    # Forty fixes of mean 0.05 are 2 units of work, give or take 0.3: two people finish in time half the time.
    assert as_json(f"{line} --debugger dev=3,fix_time=0.05")["best"]["team"] == {"dev": 3}


def test_the_words_hold_no_exponent():
    text = run(f"policy {CURVE} --until 27500 --rate 0.1 --max-intensity 0.00001 --joint").stdout
    assert not re.search(r"\de[-+]\d", text)
    assert "at most 0.00001 failures per time unit" in text and "under 0.000001" in text


def test_staffing_simulates_one_team():
    result = as_json(f"{STAFFING} --until 20 --team 3,5")
    assert result["team"] == {"senior": 3, "junior": 5}
    assert result["corrected"]["mean"] == pytest.approx(85.40, abs=4 * result["corrected"]["standard_error"])
    assert list(result["utilization"]) == ["senior", "junior"]
    assert "utilization[junior]" in run(f"{STAFFING} --until 20").stdout


def test_staffing_compares_teams():
    line = f"{STAFFING} --until 20 --team 5,3 --team 3,5"
    assert as_json(line)["teams"][1]["gain"] == pytest.approx(85.40 - 90.29, abs=0.4)
    gain = run(line).stdout.splitlines()[1]
    assert re.fullmatch(r"By time 20, 3 senior \+ 5 junior fixes [45].* fewer .* costs 800 less per time unit.", gain)


def test_staffing_finds_the_cheapest_or_says_why_not():
    line = f"staffing {CURVE} --debugger dev=1,fix_time=30,cost=5,max_count=4 --max-faults 8 --runs 300 --by"
    assert as_json(line, 700)["best"]["team"] == {"dev": 2}
    assert "add 1 dev" in run(line, 700).stdout
    assert as_json(line, 100)["best"] is None
    assert "Detection limits it" in run(line, 100).stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{POLICY} --rate -0.1", "at least 0"),
        (f"{POLICY} --rate 0.1 --p 0.5 --q 0.1", "sum to 1"),
        (POLICY, "give --rate"),
        (f"{POLICY} --rate 1 --set c", "NAME=NUMBER"),
        (f"{POLICY} --rate 1 --plot picture.doc", ".png"),
        (f"{POLICY} --rate 1 --fit fit.nc", "leave out --set"),
        (f"policy {CURVE} --rate 1 --until 2030-01-01", "A date needs a fit"),
        ("policy --rate 1 --until 5", "give a history or a saved fit"),
        (f"{POLICY} --rate 1 --where Priority=Major", "need a FILE"),
        (f"staffing {CURVE} --debugger dev=2 --until 20", "no fixes to learn a pace from"),
        (f"{STAFFING} --until 20 --cost testing=1 --cost field_fix=1 --cost warranty=1", "a person's cost"),
        ("policy gokhale2004.toml --until 5", "Write --model"),
        ("policy a.nc --fit b.nc --until 5", "saved fit once"),
        (f"policy {CURVE} --rate 1 --until 1e300", "--until must be"),
        (f"{STAFFING} --until 20 --team 0,0", "team is empty"),
        (f"{STAFFING} --until 20 --team 4", "as senior,junior"),
        (f"{STAFFING} --until 20 --debugger dev=2,fixtime=1", "Did you mean 'fix_time'"),
        (f"{STAFFING} --until 20 --confidence 90", "--confidence must be"),
        (STAFFING, "either --until"),
        (f"staffing {CURVE} --until 20", "No team is stated"),
        (f"staffing {CURVE} --debugger dev=2,fix_time=1 --by 20", "needs a target"),
    ],
)
def test_bad_input_gets_one_message(line, message):
    result = run(line, code=2)
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)
    assert message in result.stderr


@pytest.mark.parametrize(
    ("command", "table", "message"),
    [
        ("policy", "[policy]\nrate = 1\nserver = 2", "Did you mean 'servers'"),
        ("policy", "[policy]\nrate = 'fast'", "must be a number"),
        ("policy", "[policy]\nservers = 2", "needs rate"),
        ("staffing", "[team]\ndebuggers = 3", "[[team.debuggers]]"),
        ("staffing", "[[team.debuggers]]\nname = 'a'\ncuont = 1", "Did you mean 'count'"),
        ("staffing", "[[team.debuggers]]\nname = 'a'\ncount = 1\nfix_time = { mean = 1 }", "needs a distribution"),
    ],
)
def test_bad_model_files(tmp_path, command, table, message):
    file = tmp_path / "case.toml"
    file.write_text(f'curve = "goel-okumoto"\nfixed = {{ a = 9, b = 1 }}\n{table}\n')
    assert message in run(f"{command} --until 5 --model", file, code=2).stderr


def test_a_plot_shows_the_projections_own_numbers(curve):
    result, ax = solve(curve, Policy(rate=0.1), 275), Figure().add_subplot()
    assert plots.plot_metrics(result, ["detected", "removed"], ax) is ax
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx([24.9068, 22.0241], abs=1e-4)


def test_names_are_not_read_as_mathtext(curve, tmp_path):
    name = r"$\nonsense{$"
    team = Team([Debugger(name, 2, fix_time=1)])
    panels = [
        lambda ax: plots.plot_utilization(simulate_team(curve, team, 50, runs=20), ax),
        lambda ax: plots.plot_comparison(compare_teams(curve, [team], 50, runs=20), ax),
        lambda ax: plots.plot_tradeoff(cheapest_team(curve, team, Target(residual_faults=60), 50, runs=20), ax),
    ]
    plots.save_panels(tmp_path / "team.svg", panels)
    assert (tmp_path / "team.svg").read_text().count(name) == 3


def test_the_plots_keep_their_names_in_the_report_package(curve):
    policy, team, target = Policy(rate=0.1), Team([Debugger("dev", 2, fix_time=1)]), Target(residual_faults=8)
    projection = solve(curve, policy, 275)
    arguments = {
        "plot_backlog": {"projection": projection},
        "plot_comparison": {"table": compare_teams(curve, [team], 50, runs=20)},
        "plot_metrics": {"projection": projection, "metrics": "pending"},
        "plot_release": {"release": release_time(curve, policy, target)},
        "plot_tradeoff": {"staffing": cheapest_team(curve, team, target, 50, runs=20)},
        "plot_utilization": {"projection": projection},
    }
    for name, given in arguments.items():
        plot, ax = getattr(plots, name), Figure().add_subplot()
        assert plot(**given, ax=ax) is ax and ax.has_data() and ax.get_xlabel()
        assert plot is getattr(srgm.plots, plot.__name__)
        with pytest.raises(srgm.InputError, match="This plot takes"):
            plot(curve, *list(given.values())[1:], ax=ax)
