import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from bayes_srgm import Curve, History, InputError, ReliabilityWarning, Target
from bayes_srgm.removal import Debugger, Policy, Team, cheapest_team, compare_teams, release_time, simulate_team, solve

HISTORY = History.from_counts([20, 12, 8, 5], [10, 10, 8, 7], ends=[5, 10, 15, 20])  # 45 found, 10 open
SMALL, LARGE = Curve("goel-okumoto", a=50, b=0.1), Curve("goel-okumoto", a=80, b=0.04)
EACH = Policy(rate=0.2, servers=math.inf)


@pytest.fixture
def fit(fit_of):
    return fit_of(HISTORY, SMALL, LARGE)


def new_and_open(curve, time):
    """Of the faults found after today, those expected to be open under that policy."""
    b, span = curve.parameters["b"], time - 20
    return curve.rate(20) * (math.exp(-b * span) - math.exp(-0.2 * span)) / (0.2 - b)


def test_each_draw_goes_on_from_todays_backlog(fit):
    result = solve(fit, EACH, 30, mission=1).summary()
    for end, curve in (("lower", SMALL), ("upper", LARGE)):
        pending = 10 * math.exp(-2) + new_and_open(curve, 30)
        left, b = curve.remaining(30) + pending, curve.parameters["b"]
        assert result.loc["pending", end] == pytest.approx(pending, rel=1e-4)
        assert result.loc["detected", end] == pytest.approx(45 + curve.detected(30) - curve.detected(20))
        assert result.loc["remaining", end] == pytest.approx(left, rel=1e-4)
        assert result.loc["actual_intensity", end] == pytest.approx(b * left, rel=1e-4)


def test_a_replay_from_time_zero_is_the_curves_answer(fit_of):
    replay = solve(fit_of(HISTORY, LARGE), Policy(rate=1.5), 30, from_today=False, draws=2).summary()["median"]
    assert replay.tolist() == pytest.approx(solve(LARGE, Policy(rate=1.5), 30).summary()["value"].tolist(), rel=1e-4)


def test_release_time_averages_over_the_draws(fit):
    def chance(time):
        old = stats.binom.pmf(np.arange(4), 10, math.exp(-0.2 * (time - 20)))
        means = [own.remaining(time) + new_and_open(own, time) for own in (SMALL, LARGE)]
        return np.mean([old @ stats.poisson.cdf(3 - np.arange(4), mean) for mean in means])

    release = release_time(fit, EACH, Target(residual_faults=3), draws=2)
    assert release.time == pytest.approx(brentq(lambda time: chance(time) - 0.9, 21, 200), rel=1e-3)


def test_the_simulation_agrees_with_the_chain_on_a_fit(fit):
    simulated = simulate_team(fit, Team([Debugger("dev", 3, fix_time=4)]), 40, runs=4000)
    chain = solve(fit, Policy(rate=0.25, servers=3), 40, draws=2)
    assert simulated["corrected"].values[:, -1].mean() == pytest.approx(chain["removed"][:, -1].mean(), abs=0.25)
    assert simulated["pending"].values[:, 0].tolist() == [10] * 4000


def test_more_testers_speed_a_fit_up_relative_to_the_present_team(fit):
    team = Team([Debugger("dev", 2, fix_time=1, detection=7)])
    table = compare_teams(fit, [team, team.with_counts({"dev": 4})], 25, runs=4000)
    ahead = [45 + np.mean([own.detected(end) - own.detected(20) for own in (SMALL, LARGE)]) for end in (25, 30)]
    assert table["detected"].tolist() == pytest.approx(ahead, abs=0.2)


def test_draws_without_a_total_give_an_unbounded_end_and_no_nan(fit_of):
    fit = fit_of(HISTORY, SMALL, SMALL, Curve("constant-rate", b=2))
    for result in (solve(fit, EACH, 30, draws=6), simulate_team(fit, Team([Debugger("dev", 3, fix_time=1)]), 30)):
        summary = result.summary()
        assert summary.loc["remaining", "median"] < summary.loc["remaining", "upper"] == math.inf
        assert not summary.isna().any(axis=None)
    assert "33% of the fit's draws" in release_time(fit, EACH, Target(residual_faults=3), draws=6).reason


def test_a_history_without_fixes_needs_its_backlog_stated(fit_of):
    fit = fit_of(History.from_counts([20, 12, 8, 5]), SMALL)
    with pytest.warns(ReliabilityWarning, match="taken as 0"):
        solve(fit, EACH, 8, draws=2)
    assert solve(fit, EACH, 8, backlog=6, draws=2).over_time("removed")["median"].iloc[0] == 39


def test_without_growth_only_todays_backlog_gets_a_date(fit_of):
    fit, team = fit_of(HISTORY, LARGE, growth=False), Team([Debugger("dev", 2, fix_time=1)])
    for target in (Target(residual_faults=5), Target(intensity=0.5)):
        release, staffing = release_time(fit, EACH, target, draws=2), cheapest_team(fit, team, target, 200, runs=20)
        assert (release.time, staffing.best) == (None, None)
        assert "no reliability growth" in release.reason
        assert staffing.reason == release.reason
    release = release_time(fit, EACH, Target(intensity=1.5), draws=2)
    assert release.instant_time == 20 < release.time


def test_a_time_in_the_past_is_refused(fit):
    with pytest.raises(InputError, match="history runs to 20"):
        solve(fit, EACH, 15)


def test_one_draw_in_which_reports_explode_does_not_stop_a_simulation(fit_of):
    fit = fit_of(HISTORY, Curve("constant-rate", b=1e6), *[SMALL] * 49)
    table = compare_teams(fit, [Team([Debugger("dev", 9, fix_time=1)])], 30, target=Target(open_faults=9), runs=50)
    assert table["probability"].item() == 49 / 50
