"""The head count of a real team: its pace, its week, its priorities and its criteria."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bayes_srgm as srgm
from bayes_srgm.cli.main import main
from bayes_srgm.removal import Debugger, FixTime, Team, simulate_team
from bayes_srgm.removal.pace import learn_pace
from bayes_srgm.removal.queueing import RULES, by_priority, serve

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.errors.ReliabilityWarning")
MONDAY = pd.Timestamp("2025-09-01")
PRIORITIES = np.array(["Blocker", "Major", "Minor"])
CRITERIA = """
[[criteria]]
name = "No blockers"
where = { Priority = ["Blocker"] }
open_faults = 0
confidence = 0.3

[[criteria]]
name = "Few minors"
where = { Priority = ["Minor"] }
open_faults = 10
"""


def worked_off(found, work, heads, rank=None):
    """When each bug is fixed and by whom, one bug after the other."""
    rank = np.zeros(len(found)) if rank is None else rank
    free = np.zeros(heads)
    fixed = np.full(len(found), np.nan)
    for length in work:
        who = free.argmin()
        start = max(free[who], found[np.isnan(fixed)].min())
        waiting = np.flatnonzero(np.isnan(fixed) & (found <= start))
        free[who] = fixed[waiting[rank[waiting].argmin()]] = start + length
    return fixed


def queue(heads, mean_work, seed=0):
    rng = np.random.default_rng(seed)
    found = np.sort(rng.uniform(0, 100, 800))
    return srgm.History.from_records(
        found, worked_off(found, mean_work * np.tile([0.2, 0.5, 0.8, 2.5], 200), heads), end=100
    )


@pytest.mark.parametrize("mean_work", [1.0, 0.25])
def test_the_pace_is_the_work_of_a_fix_however_long_it_waited(mean_work):
    """At 1.0 bugs wait for weeks. At 0.25 the team is idle half of the time."""
    pace = learn_pace(queue(4, mean_work), 4, None)
    assert (pace.rate, pace.at_once) == (pytest.approx(1 / mean_work, rel=0.04), 1)


def test_counts_tell_the_pace_too():
    assert learn_pace(queue(4, 1.0).to_counts(), 4, None).rate == pytest.approx(1, rel=0.1)


def test_the_pace_follows_a_team_that_changed():
    fixed = np.random.default_rng(0).poisson(np.r_[np.full(30, 40), np.full(10, 10)])
    pace = learn_pace(srgm.History.from_counts(np.full(40, 60), fixed), 5, None)
    assert pace.rate == pytest.approx(2, rel=0.25)


def test_few_fixes_leave_the_pace_uncertain():
    few, many = (learn_pace(srgm.History.from_counts([50] * 6, [count] * 6), 2, None) for count in (1, 40))
    assert few.spread(2) == pytest.approx(6**-0.5, rel=0.1)
    assert many.spread(2) < few.spread(2) / 2


def test_the_pace_is_less_sure_further_ahead_unless_it_was_long_steady():
    young, old = (srgm.History.from_counts([50] * weeks, [40] * weeks, unit="week") for weeks in (8, 150))
    young, old = (learn_pace(history, 2, None) for history in (young, old))
    assert young.spread(13) > 3 * young.spread(2)
    assert old.spread(13) < young.spread(13) / 2


@pytest.mark.parametrize("history", [srgm.History.from_counts([5, 3, 1]), srgm.History.from_counts([5, 3], [1, 1])])
def test_too_few_fixes_ask_for_a_fix_time(history):
    with pytest.raises(srgm.InputError, match="Give each type of debugger a fix_time"):
        learn_pace(history, 2, None)


def test_priorities_give_what_a_plain_loop_gives():
    rng = np.random.default_rng(1)
    found = np.sort(rng.uniform(0, 10, (40, 3)), axis=0)
    work = rng.exponential(0.8, (40, 3))
    rank = rng.integers(0, 3, (40, 3))
    served = by_priority(serve(found, [work], np.zeros(2, int), RULES["listed"], work), rank)
    for run in range(3):
        assert served.ended[:, run] == pytest.approx(worked_off(found[:, run], work[:, run], 2, rank[:, run]))


def on_calendar(working_days):
    days, share = np.divmod(working_days, 1)
    return MONDAY + pd.to_timedelta(days // 5 * 7 + days % 5 + (9 + 8 * share) / 24, "D").round("min")


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """Six weeks in which five people each fix a bug in a working day, serious ones first. It ends on a Friday."""
    rng = np.random.default_rng(4)
    found = np.sort(rng.exponential(25, 320))
    rank = rng.choice(3, 320, p=[0.1, 0.4, 0.5])
    fixed = worked_off(found, rng.gamma(4, 0.25, 320), 5, rank)
    rows = {
        "Issue key": [f"APP-{number}" for number in range(320)],
        "Priority": PRIORITIES[rank],
        "Created": on_calendar(found),
        "Resolved": on_calendar(fixed).where(fixed < 30),
    }
    folder = tmp_path_factory.mktemp("campaign")
    pd.DataFrame(rows)[found < 30].to_csv(folder / "bugs.csv", index=False)
    (folder / "criteria.toml").write_text(CRITERIA)
    fit = srgm.fit(srgm.read(folder / "bugs.csv"), draws=400, seed=1)
    return folder, fit, int(((fixed > 30) & (fixed <= 40)).sum())


def fixes(fit, team, days, **options):
    corrected = simulate_team(fit, team, fit.history.end + days, runs=400, steps=days, **options)["corrected"].values
    return np.diff(corrected)


def test_the_present_team_agrees_with_the_history_the_forecast_and_the_outcome(campaign):
    _, fit, actual = campaign
    pace = simulate_team(fit, Team([Debugger("dev", 5)]), fit.history.end + 14, runs=400).pace
    assert pace.per_person.median == pytest.approx(1, rel=0.1)
    assert pace.days_off == ("Saturday", "Sunday")
    assert pace.fixes.lower < actual < pace.fixes.upper < 2.2 * pace.fixes.lower
    assert pace.fixes.median == pytest.approx(pace.forecast_fixes.median, rel=0.25)


def test_twice_the_people_fix_twice_as_many_and_none_at_the_weekend(campaign):
    _, fit, _ = campaign
    team = Team([Debugger("dev", 5)])
    present, doubled = (fixes(fit, each, 7).mean(0) for each in (team, team.with_counts({"dev": 10})))
    assert doubled.sum() == pytest.approx(2 * present.sum(), rel=0.05)
    assert present[:2].sum() < 0.3


def test_a_stated_fix_time_is_working_time(campaign):
    team = Team([Debugger("dev", 1, fix_time=FixTime("constant", value=0.95))])
    assert fixes(campaign[1], team, 14).sum(1).tolist() == [10] * 400


def test_types_share_the_pace_by_the_fixes_that_they_made(campaign):
    _, fit, _ = campaign
    records = fit.history.records
    named = replace(records, fixed_by=np.where(np.arange(len(records.found)) % 3, "senior", "junior"))
    typed = srgm.fit(replace(fit.history, records=named), "goel-okumoto", draws=400, seed=1)
    team = Team([Debugger("senior", 2), Debugger("junior", 3)])
    senior, junior = simulate_team(typed, team, typed.history.end + 7, runs=400)["corrected_by_type"].mean("run")
    assert senior / junior == pytest.approx(2, rel=0.2)


def test_serious_bugs_go_first(campaign):
    _, fit, _ = campaign
    left = simulate_team(fit, Team([Debugger("dev", 5)]), fit.history.end + 14, runs=200)
    by_severity = left["pending_by_severity"]
    assert by_severity.sum("severity").values.tolist() == left["pending"].values[:, -1].tolist()
    assert by_severity.sel(severity=["Blocker", "Major"]).sum("severity").mean() < 6  # half of all that are found
    assert by_severity.sel(severity="Minor").mean() > 30


def ask(command, folder, *more):
    arguments = [command, str(folder / "bugs.csv"), "--model", str(folder / "criteria.toml"), *more, "--json"]
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_staffing_reads_an_export_with_its_criteria_and_waivers(campaign):
    folder, fit, _ = campaign
    line = ["--debugger", "dev=5", "--by", "2025-10-27", "--runs", "200", "--draws", "400"]
    answer = ask("staffing", folder, *line)
    blockers, minors = answer["present"]["criteria"]
    assert (blockers["name"], minors["name"]) == ("No blockers", "Few minors")
    assert blockers["probability"] > 0.25 > 0.05 > minors["probability"]
    assert answer["best"]["team"]["dev"] > (fit.history.open_now - 10) / 10 + 2
    records = fit.history.records
    waivers = [f"--waive={bug}" for bug in records.ids[records.is_open][:40]]
    assert ask("staffing", folder, *line, *waivers)["best"]["team"]["dev"] < answer["best"]["team"]["dev"] - 1


def test_policy_dates_each_criterion_with_serious_bugs_first(campaign):
    folder, fit, _ = campaign
    line = ["--rate", "1", "--servers", "10", "--until", "2025-10-27", "--draws", "20", "--max-open", "10"]
    answer = ask("policy", folder, *line)
    blockers, minors = answer["criteria"]
    assert blockers["time"] < fit.history.end + 3 < minors["time"]
    assert minors["time"] == pytest.approx(answer["release"]["target"]["time"], abs=0.5)
    assert (blockers["at_the_latest"], minors["at_the_latest"]) == (False, True)
