import numpy as np
import pytest
from scipy import stats

from bayes_srgm import Curve, InputError, ReliabilityWarning
from bayes_srgm.removal import Debugger, FixTime, Policy, Team, simulate_team, solve

STEADY = Curve("constant-rate", b=1.0)


def agrees(projection, metric, exact):
    mean, error = projection.summary().loc[metric, ["mean", "standard_error"]]
    return abs(mean - exact) < 4 * error


@pytest.mark.parametrize(
    ("counts", "detected", "corrected"),
    [((5, 3), 72.75, (20.92, 47.93, 73.19, 90.29)), ((3, 5), 66.64, (18.86, 43.94, 67.39, 85.40))],
)
def test_reference_teams(staffed, counts, detected, corrected):
    team = staffed.team.with_counts({"senior": counts[0], "junior": counts[1]})
    result = simulate_team(staffed.curve, team, 20, runs=20_000, steps=4)
    assert result.over_time("detected")["mean"][10] == pytest.approx(detected, abs=0.25)
    table = result.over_time("corrected").iloc[1:]
    assert (abs(table["mean"] - np.array(corrected)) < 4 * np.sqrt(2) * table["standard_error"] + 0.005).all()


def test_exponential_servers_agree_with_the_chain(curve):
    team = Team([Debugger("a", 1, fix_time=25), Debugger("b", 2, fix_time=25)], dispatch="random")
    result = simulate_team(curve, team, 275, runs=10_000, backlog=4)
    chain = solve(curve, Policy(rate=0.04, servers=3), 275, backlog=4, steps=1000)
    exact, mass = chain.summary()["value"], chain["backlog_probability"].values[-1]
    for ours, theirs in (("detected",) * 2, ("corrected", "removed"), ("pending",) * 2, ("remaining",) * 2):
        assert agrees(result, ours, exact[theirs])
    assert agrees(result, "queue_length", mass @ np.maximum(np.arange(len(mass)) - 3, 0))
    for name in "ab":
        assert agrees(result, f"utilization[{name}]", chain["utilization"].integrate("time").item() / 275)


@pytest.mark.parametrize(
    ("fix_time", "same"),
    [
        (FixTime("lognormal", mu=-1, sigma=0.5), stats.lognorm(0.5, scale=np.exp(-1))),
        (FixTime("weibull", shape=2, scale=0.5), stats.weibull_min(2, scale=0.5)),
        (FixTime("gamma", shape=3, scale=0.15), stats.gamma(3, scale=0.15)),
        (FixTime("constant", value=0.5), stats.uniform(0.5, 1e-9)),
        (stats.uniform(0, 1), stats.uniform(0, 1)),
    ],
    ids=["lognormal", "weibull", "gamma", "constant", "scipy"],
)
def test_waiting_is_pollaczek_and_khinchines(fix_time, same):
    result = simulate_team(STEADY, Team([Debugger("one", 1, fix_time=fix_time)]), 1000, runs=150).summary()["mean"]
    assert result["waiting_time"] == pytest.approx(same.moment(2) / (2 * (1 - same.mean())), rel=0.05)
    assert result["utilization[one]"] == pytest.approx(same.mean(), rel=0.02)


@pytest.mark.parametrize(
    ("dispatch", "share"), [("listed", 1.0), ("fastest", 0.0), ("longest-idle", 0.25), ("random", 0.25)]
)
def test_dispatch_rules_share_out_light_work(dispatch, share):
    team = Team([Debugger("slow", 1, fix_time=2e-4), Debugger("quick", 3, fix_time=1e-4)], dispatch=dispatch)
    result = simulate_team(STEADY, team, 200, runs=200).summary()["mean"]
    assert result["corrected_by_type[slow]"] / result["corrected"] == pytest.approx(share, abs=0.01)


def test_a_backlog_with_constant_fix_times_by_hand():
    fast, slow = FixTime("constant", value=1), FixTime("constant", value=2.5)
    team = Team([Debugger("fast", 1, fix_time=fast), Debugger("slow", 1, fix_time=slow)])
    result = simulate_team(Curve("constant-rate", b=1e-12), team, 5, backlog=5, steps=5, runs=2)
    # The fast one starts at 0, 1 and 2; the slow one at 0 and 2.5.
    assert result["corrected"].values[0].tolist() == [0, 1, 2, 4, 4, 5]
    assert result["queue_length"].values[0].tolist() == [3, 2, 1, 0, 0, 0]
    assert result["waiting_time_by_type"].values[0].tolist() == [1, 1.25]
    assert result["utilization"].values[0].tolist() == [0.6, 1]


def test_the_stated_error_is_the_scatter_between_seeds(staffed):
    def summary(seed):
        return simulate_team(staffed.curve, staffed.team, 15, runs=100, steps=1, seed=seed).summary().loc["corrected"]

    results = [summary(seed) for seed in range(60)]
    stated = np.mean([own["standard_error"] for own in results])
    assert np.std([own["mean"] for own in results]) == pytest.approx(stated, rel=0.3)
    assert summary(0).equals(results[0])


def test_the_teams_detection_takes_the_place_of_b(staffed):
    with pytest.warns(ReliabilityWarning, match="takes the place"):
        result = simulate_team(Curve("delayed-s", a=100, b=0.5), staffed.team, 10)
    assert agrees(result, "detected", Curve("delayed-s", a=100, b=0.13).detected(10))


ONE = Debugger("one", 1, fix_time=1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Team([]), "team is empty"),
        (lambda: Team([Debugger("one", 0)]), "team is empty"),
        (lambda: Team([ONE, ONE]), "same name"),
        (lambda: Team([ONE], dispatch="fastst"), "Did you mean 'fastest'"),
        (lambda: Team([ONE]).with_counts({"onr": 2}), "Did you mean 'one'"),
        (lambda: Debugger("one", -1), "count of 'one'"),
        (lambda: Debugger("one", 1, detection=-0.1), "detection of 'one'"),
        (lambda: Debugger("one", 1, fix_time=-2), "fix_time of 'one'"),
        (lambda: FixTime("lognormal", mu=1), "needs sigma"),
        (lambda: simulate_team(STEADY, Team([Debugger("one", 1)]), 5), "Give each type of debugger a fix_time"),
        (lambda: simulate_team(STEADY, Team([Debugger("one", 1, fix_time=stats.norm())]), 5), "negative"),
        (lambda: simulate_team(STEADY, Team([ONE]), 1e9), "limit is 200,000"),
        (lambda: simulate_team(STEADY, Team([ONE]), 1e5, runs=50_000), "Use at most"),
        (lambda: simulate_team(STEADY, ONE, 5), "as a Team"),
    ],
)
def test_bad_teams(make, message):
    with pytest.raises(InputError, match=message):
        make()
