import math

import numpy as np
import pytest

from bayes_srgm import Curve, InputError, Target
from bayes_srgm.removal import (
    Debugger,
    FixTime,
    Policy,
    Team,
    cheapest_team,
    compare_teams,
    release_time,
    simulate_team,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*within Monte Carlo error")
CURVE, TARGET = Curve("goel-okumoto", a=60, b=0.1), Target(residual_faults=4)


def crew(count=2, fix_time=2.0, **options):
    return Team([Debugger("dev", count, fix_time=fix_time, cost=10, **options)])


def test_common_random_numbers_sharpen_a_comparison(staffed):
    other = staffed.team.with_counts({"senior": 3, "junior": 5})
    table = compare_teams(staffed.curve, [staffed.team, other, staffed.team], 20, runs=2000)
    assert table["gain"].tolist() == [0, pytest.approx(85.40 - 90.29, abs=0.3), 0]
    alone = simulate_team(staffed.curve, other, 20, runs=2000).summary().loc["corrected", "standard_error"]
    assert table["gain_error"].iloc[1] < alone * math.sqrt(2) / 4
    assert table["cost"].tolist() == [6000, 5200, 6000]


def test_a_targets_probability_is_the_share_of_runs_that_meet_it():
    probability = compare_teams(CURVE, [crew(4)], 35, target=TARGET, runs=4000)["probability"].item()
    left = simulate_team(CURVE, crew(4), 35, runs=4000, seed=1)["remaining"].values[:, -1]
    assert probability == pytest.approx((left <= 4).mean(), abs=0.035)


def test_the_cheapest_team_is_the_one_that_the_chain_names():
    exact = {n: release_time(CURVE, Policy(rate=0.5, servers=n), TARGET).time for n in range(1, 7)}
    staffing = cheapest_team(CURVE, crew(max_count=6), TARGET, by=45, runs=3000)
    assert staffing.best.counts == {"dev": min(n for n, time in exact.items() if time <= 45)}
    for row in staffing.frontier.itertuples():
        assert row.time == pytest.approx(exact[row.counts["dev"]], rel=0.02)
        assert row.total_cost == pytest.approx(10 * row.counts["dev"] * row.time)


def test_no_team_beats_the_frontier(staffed):
    staffing = cheapest_team(staffed.curve, staffed.team, staffed.target, by=25, runs=200)
    frontier, teams = staffing.frontier, staffing.teams
    assert len(teams) == 9 * 9 - 1
    assert (np.diff(frontier["cost"]) > 0).all()
    assert (np.diff(frontier["time"]) < 0).all()
    assert staffing.best.cost == teams.loc[teams["probability"] >= 0.9, "cost"].min()


def test_testing_less_does_not_meet_an_intensity_target():
    team = Team([Debugger("dev", 2, fix_time=1e-6, detection=0.05)])
    times = cheapest_team(CURVE, team, Target(intensity=0.6), by=30, runs=50).teams["time"]
    assert times.tolist() == pytest.approx([math.log(10) / (0.05 * n) for n in (1, 2, 3, 4)], abs=0.6)


@pytest.mark.parametrize(
    ("source", "team", "by", "cause"),
    [
        (CURVE, crew(), 20, "Detection limits it"),
        (CURVE, crew(fix_time=30), 45, "The time that a fix takes limits it"),
        (CURVE, crew(max_count=2), 45, "Head count limits it"),
        (Curve("musa-okumoto", a=9, b=1), crew(), 45, "no finite total"),
    ],
)
def test_when_no_team_can_the_limit_is_named(source, team, by, cause):
    staffing = cheapest_team(source, team, TARGET, by, runs=200)
    assert staffing.best is None
    assert cause in staffing.reason


def test_a_search_too_wide_is_refused():
    team = Team([Debugger(name, 10, fix_time=1) for name in "abc"])
    with pytest.raises(InputError, match="9,261 teams to try, and the limit is 2,000"):
        cheapest_team(CURVE, team, TARGET, 45)


def test_without_a_max_count_the_search_goes_on_until_a_team_will_do():
    """Four hundred fixes of 0.1 each take n people 40 / n, rounded up to a whole fix: within 3.15 from n = 13."""
    team = Team([Debugger("dev", 2, fix_time=FixTime("constant", value=0.1))])
    staffing = cheapest_team(Curve("constant-rate", b=1e-9), team, Target(open_faults=0), 3.15, backlog=400, runs=5)
    assert staffing.best.counts == {"dev": 13}


def test_a_curve_cannot_judge_escapes():
    with pytest.raises(InputError, match="Only the fit of a history"):
        cheapest_team(CURVE, crew(), Target(open_faults=3, escapes=2), 45, runs=20)
    with pytest.raises(InputError, match="No removal policy changes"):
        release_time(CURVE, Policy(rate=1), Target(open_faults=3, escapes=2))
