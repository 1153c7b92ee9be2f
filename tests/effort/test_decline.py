"""Where effort is known a decline counts; where it is not, there are two readings."""

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.state import state_of
from bayes_srgm.decisions.readings import hidden_if_steady
from bayes_srgm.history.shape import clear_decline
from bayes_srgm.prediction.ranges import interval
from benchmarks.campaigns import KINDS, campaign

XIE = srgm.datasets.load("xie2007").without_fixes()


def hidden(fit):
    return interval(fit.residual_faults()["undetected"].to_numpy())


def codes(fit):
    return {warning.code for warning in state_of(fit).warnings}


@pytest.fixture(scope="module")
def readings():
    return srgm.fit(XIE, draws=1000, seed=1), srgm.fit(XIE, effort="steady", draws=1000, seed=1)


def test_campaigns_with_known_effort_get_a_believable_total():
    rng = np.random.default_rng(4)
    made = [campaign(kind, rng) for kind in KINDS]
    lower, median, upper = np.array([hidden(srgm.fit(one.history(), draws=400, seed=1)) for one in made]).T + 1
    truth = np.array([one.hidden for one in made]) + 1
    assert np.sum((lower <= truth) & (truth <= upper)) >= len(made) - 1
    assert np.median(upper / lower) < 16  # so few scatter around the benchmark's figure; by calendar it is over 40
    assert 1 / 1.5 < np.median(median / truth) < 1.5


def test_the_second_reading_is_what_steady_effort_gives(readings):
    unknown, steady = readings
    assert hidden(steady)[1] < hidden(unknown)[1] / 2
    assert interval(hidden_if_steady(state_of(unknown).ensemble)) == pytest.approx(hidden(steady))
    assert hidden_if_steady(state_of(steady).ensemble) is None


def test_a_steady_fit_stays_steady_when_it_is_saved(readings, tmp_path):
    readings[1].save(tmp_path / "fit.nc")
    assert hidden_if_steady(state_of(srgm.load(tmp_path / "fit.nc")).ensemble) is None


def test_a_strong_decline_is_not_called_weak(readings):
    assert [codes(fit) for fit in readings] == [{"effort-unknown"}, set()]


@pytest.mark.parametrize(
    ("counts", "effort", "clear"),
    [
        ([40, 33, 25, 19, 14, 10, 8, 6, 4, 3], None, True),
        ([40, 33, 25, 19, 14, 10, 8, 6, 4, 3], [40, 33, 25, 19, 14, 10, 8, 6, 4, 3], False),  # testing wound down
        ([4, 3, 3, 2, 1, 1, 1, 1, 0, 0], None, False),  # too few to tell
        ([90, 0, 70, 2, 1, 50, 0, 0, 20, 3], None, False),  # bursts
        ([15] * 14 + [0, 0], None, False),  # a holiday
        ([400, 380, 360, 340, 320, 300, 280, 260, 240, 220], None, False),  # certain, but slight
    ],
)
def test_what_a_clear_decline_is(counts, effort, clear):
    assert clear_decline(srgm.History.from_counts(counts, effort=effort)) == clear


def test_steady_testing_with_no_decline_does_not_pass():
    fit = srgm.fit(srgm.History.from_counts([9, 11, 10, 12, 8, 11, 9, 10, 12, 10]), effort="steady", draws=400, seed=1)
    assert codes(fit) & {"no-growth", "weak-growth"} and hidden(fit)[0] > 20


def test_growth_is_judged_on_the_clock_in_any_unit_of_effort():
    history = srgm.History.from_counts([60, 41, 30, 19, 12, 9, 5, 4, 2, 1], effort=[500] * 10)
    assert codes(srgm.fit(history, "weibull", draws=400, seed=1)) == set()


def test_steady_weekdays_make_dated_bugs_a_campaign_whose_weekends_are_no_lulls():
    days = pd.bdate_range("2025-09-01", periods=40)
    found = np.round(-300 * np.diff(np.exp(-np.arange(41) / 16))).astype(int)
    fit = srgm.fit(srgm.History.from_records(days.repeat(found)), effort="steady", draws=400, seed=1)
    lower, _, upper = hidden(fit)
    assert fit.setting == "lab" and lower < 300 * np.exp(-2.5) < upper < 10 * lower


def test_steady_effort_gives_way_to_a_log_and_says_so():
    history = srgm.History.from_counts([30, 20, 9, 5], effort=[4, 4, 3, 4])
    assert "steady-unused" in codes(srgm.fit(history, effort="steady", draws=400, seed=1))
