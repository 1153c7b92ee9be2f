"""The scatter of counts on the clock of effort, and the pace that is assumed where there is no plan."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.analysis.state import state_of
from bayes_srgm.inference.spec import usual_setting
from bayes_srgm.prediction.future import Future

HOURS = np.array([100, 0, 300, 0, 100, 0, 300, 0, 200, 0, 200, 0])  # 200 in a period of testing, as of late
FOUND = HOURS // 2 + np.sign(HOURS) * np.tile([9, 0, -20, 0], 3)
RATE, STEADINESS = 0.5, 4.0


@pytest.fixture(scope="module")
def fit():
    history = srgm.History.from_counts(FOUND, effort=HOURS)
    return srgm.fit(history, "constant-rate", fixed={"b": RATE, "phi": STEADINESS}, seed=1)


def test_a_period_with_twice_the_usual_effort_is_twice_as_steady(fit):
    hours = HOURS[HOURS > 0]
    shapes = STEADINESS * hours / 200
    expected = stats.nbinom.logpmf(FOUND[HOURS > 0], shapes, shapes / (shapes + RATE * hours))
    assert state_of(fit).ensemble.members[0].log_evidence == pytest.approx(expected.sum(), rel=1e-4)
    coming = fit.forecast(1, effort=400)["detected"]
    assert coming.var() == pytest.approx(200 + 200**2 / (2 * STEADINESS), rel=0.1)


def test_without_a_plan_the_pauses_go_on_too(fit):
    assert fit.forecast(20)["detected"].mean("period").median() == pytest.approx(RATE * 700 / 3 / 2, rel=0.1)


def test_a_pace_that_was_drawn_lasts_beyond_the_simulated_periods(fit):
    ensemble = state_of(fit).ensemble
    dial = Future(ensemble, 12.0 + np.arange(201)).timetable.dial(np.arange(ensemble.size))
    within, beyond = np.diff(dial.at(np.array([12.0, 212.0, 412.0]))).T
    assert np.corrcoef(within, beyond)[0, 1] > 0.8


def test_dated_bugs_with_known_effort_are_a_campaign_until_the_release():
    history = srgm.History.from_records(pd.date_range("2025-09-01", periods=30))
    planned, out = (history.with_milestones(released=date) for date in ("2025-10-20", "2025-09-20"))
    assert [usual_setting(one, steady=True) for one in (history, planned, out)] == ["lab", "lab", "tracker"]
    assert usual_setting(history) == "tracker"
