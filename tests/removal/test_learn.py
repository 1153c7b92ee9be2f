import numpy as np
import pytest
from scipy import stats

from bayes_srgm import Curve, History, InputError
from bayes_srgm.removal import Debugger, Team, learn_fix_times, simulate_team


def records(count, typed=True):
    """Seniors' fix times are lognormal(1, 0.5) and juniors' lognormal(3, 0.8). Open bugs show no type."""
    rng = np.random.default_rng(3)
    found, senior = rng.uniform(0, 60, count), rng.random(count) < 0.4
    fixed = found + np.where(senior, rng.lognormal(1, 0.5, count), rng.lognormal(3, 0.8, count))
    names = np.where(fixed > 60, "", np.where(senior, "senior", "junior"))
    return History.from_records(found, np.where(fixed > 60, np.nan, fixed), end=60, fixed_by=names if typed else None)


def test_open_bugs_are_censored_as_scipy_does_it():
    history = records(1500, typed=False)
    still_open = np.isnan(history.fixed_at)
    ages = np.where(still_open, 60, history.fixed_at) - history.found_at
    sigma, _, scale = stats.lognorm.fit(stats.CensoredData.right_censored(ages, still_open), floc=0)
    (name, learned), *others = learn_fix_times(history).items()
    assert (name, others) == ("", [])
    assert learned.parameters == pytest.approx({"mu": np.log(scale), "sigma": sigma}, abs=0.003)


def test_types_are_recovered_though_open_bugs_have_none():
    learned = learn_fix_times(records(4000))
    assert learned["senior"].parameters == pytest.approx({"mu": 1, "sigma": 0.5}, abs=0.05)
    assert learned["junior"].parameters == pytest.approx({"mu": 3, "sigma": 0.8}, abs=0.05)


def test_few_records_widen_a_simulation():
    ages = np.exp(stats.norm.ppf((np.arange(16) + 0.5) / 16) * 0.2)
    learned = learn_fix_times(History.from_records(np.arange(16.0), np.arange(16) + ages, end=20))[""]
    team = Team([Debugger("one", 1, fix_time=learned)])
    done = simulate_team(Curve("constant-rate", b=1e-9), team, 300, backlog=500)["corrected"].values[:, -1]
    assert np.log(done).std() == pytest.approx(0.2 / np.sqrt(16), rel=0.2)


def test_same_day_fixes_count_as_half_the_shortest():
    history = History.from_records([1, 2, 3, 4, 5, 6], [1, 2, 4, 5, 7, 8], end=10)
    assert learn_fix_times(history)[""].parameters["mu"] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (History.from_counts([3, 2, 1], [1, 2, 2]), "bug records"),
        (History.from_records([1, 2, 3], [2, np.nan, np.nan], end=5), "needs 3 fixes"),
    ],
)
def test_too_little_to_learn_from(history, message):
    with pytest.raises(InputError, match=message):
        learn_fix_times(history)


def test_bugs_closed_with_no_date_are_censored_on_the_left():
    whole = records(1500, typed=False)
    found, fixed = whole.found_at, whole.fixed_at
    still_open = np.isnan(fixed)
    closed = ~still_open & (np.arange(1500) % 2 == 0)
    history = History.from_records(found, np.where(closed, np.nan, fixed), closed=closed, end=60)
    data = stats.CensoredData(
        (fixed - found)[~closed & ~still_open], left=60 - found[closed], right=60 - found[still_open]
    )
    sigma, _, scale = stats.lognorm.fit(data, floc=0)
    assert learn_fix_times(history)[""].parameters == pytest.approx({"mu": np.log(scale), "sigma": sigma}, abs=0.003)
