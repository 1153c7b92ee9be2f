"""Fits that know a version's release and its successors, and fits of a stream."""

from dataclasses import replace

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.state import state_of
from bayes_srgm.history.milestones import Milestones
from bayes_srgm.inference.earlier import GRID, member_from, next_release
from bayes_srgm.inference.stream import stream_warning
from bayes_srgm.prediction.future import Future

COUNTS = [2, 4, 9, 8, 11, 6, 7, 5, 8, 7, 6, 9, 5, 7, 6, 4, 7, 5, 6, 5]


def weekly(counts=COUNTS, **options):
    return srgm.History.from_counts(counts, unit="week", **options)


def fitted(history, *dates, **options):
    return srgm.fit(history, setting="tracker", milestones=Milestones(*dates), draws=400, seed=1, **options)


def left(fit):
    return fit.residual_faults()["undetected"].to_numpy()


@pytest.fixture(scope="module")
def planned():
    return fitted(weekly(), 26, [40])


def test_moving_a_planned_release_is_the_same_as_fitting_with_that_date(planned):
    moved = state_of(planned).ensemble.released_at(20)
    refitted = state_of(fitted(weekly(), 20, [34])).ensemble
    edges = np.arange(20.0, 40)
    assert np.array_equal(Future(moved, edges).found, Future(refitted, edges).found)


def test_the_release_brings_reports_that_then_fade(planned):
    found = planned.forecast(40)["detected"].mean("sample").to_numpy()
    assert found[6:8].mean() > 1.3 * found[4:6].mean()
    assert found[-4:].mean() < 0.3 * found[4:6].mean()
    never = Future(state_of(planned).ensemble.released_at(np.inf), np.arange(20.0, 29)).found.mean(axis=0)
    assert never[6:].mean() == pytest.approx(found[4:6].mean(), rel=0.2)


def test_after_a_clear_decline_waiting_lowers_the_escapes():
    ensemble = state_of(fitted(weekly([55, 39, 34, 22, 20, 17, 11, 9, 8, 5]), 10)).ensemble
    today, later = (
        np.median(Future(ensemble.released_at(10 + wait), np.arange(10.0, 24 + wait)).found[:, wait:].sum(axis=1))
        for wait in (0, 8)
    )
    assert later < 0.6 * today


def test_a_past_release_stays_and_its_successors_leave_fewer_reports():
    alone = fitted(weekly(), 12)
    assert state_of(alone).ensemble.released_at(30).history.milestones.released == 12
    assert np.median(left(fitted(weekly(), 12, [21, 23, 25]))) < 0.7 * np.median(left(alone))


def test_a_saved_fit_keeps_its_dates(planned, tmp_path):
    planned.save(tmp_path / "fit.nc")
    loaded = srgm.load(tmp_path / "fit.nc")
    assert state_of(loaded).ensemble.models_release
    assert np.array_equal(left(loaded), left(planned))


def test_the_dates_hold_in_days_and_on_a_clock_of_even_effort(planned):
    in_days = fitted(weekly(start="2025-01-06"), "2025-07-07", ["2025-10-13"])
    assert np.median(left(in_days)) == pytest.approx(np.median(left(planned)), rel=0.1)
    on_effort = fitted(weekly(effort=[40] * 20), 26, [40])
    found = on_effort.forecast(10, effort=40)["detected"].mean("sample").to_numpy()
    assert found == pytest.approx(planned.forecast(10)["detected"].mean("sample").to_numpy(), rel=0.3)


def test_a_backtest_knows_no_successor_before_it_is_out():
    def forecast(*successors):
        dates = Milestones(8, successors)
        table = srgm.backtest(weekly(), setting="tracker", milestones=dates, origins=1, periods=5, draws=400, seed=1)
        return table[["lower", "median", "upper"]].to_numpy().tolist()

    assert forecast(14, 15, 16, 17) == forecast(14, 15)
    assert forecast(14, 15) != forecast()


def taught(history, *releases):
    return member_from(history, releases, "tracker", 1, lambda step: None)[0].defaults


def test_earlier_versions_teach_what_follows_a_release():
    rng = np.random.default_rng(0)

    def versions(surge, life):
        rates = np.r_[[6.0] * 12, 6 * surge * np.exp(-np.arange(0.5, 60) / life)]
        return [weekly(rng.poisson(rates)).with_milestones(released=12) for _ in range(4)]

    history = weekly().with_milestones(released=22)
    burst = taught(history, *versions(12, 2))
    level = taught(history, *versions(1, 60))
    assert burst["surge"].median > 2 * level["surge"].median
    assert level["life"].median > 5 * burst["life"].median
    succeeded = [version.with_milestones(successors=[14, 16, 20]) for version in versions(12, 2)]
    assert taught(history, *succeeded)["life"].median < 1.5 * burst["life"].median
    undated = [replace(version, milestones=Milestones()) for version in versions(1, 150)]
    assert taught(history, *undated)["life"].median > 2 * burst["life"].median


def test_the_next_release_scatters_around_its_product():
    normal = -((GRID - 1.5) ** 2) / 2 / 0.4**2
    assert next_release(normal, between=1e6, within=0.9) == pytest.approx((1.5, np.hypot(0.4, 0.9)))


def test_a_stream_goes_on_at_its_rate_and_has_no_total():
    history = weekly(np.random.default_rng(0).poisson(10, 52))
    fit = srgm.fit(history, setting="stream", draws=400, seed=1)
    quarters = fit.forecast(52)["detected"].to_numpy().reshape(400, 4, 13).sum(axis=2)
    assert quarters.mean(axis=0) == pytest.approx([130] * 4, rel=0.2)
    assert not state_of(fit).ensemble.finite
    with pytest.raises(srgm.InputError, match="stream has no earlier"):
        srgm.fit(history, setting="stream", earlier=[weekly()])


def test_only_a_long_level_undated_history_looks_like_a_stream():
    rng, weeks = np.random.default_rng(0), np.arange(45)
    level = weekly(rng.poisson(10, 45))
    assert stream_warning(level, "tracker").code == "looks-like-stream"
    assert stream_warning(level, "lab") is None
    assert stream_warning(level.with_milestones(released=40), "tracker") is None
    assert stream_warning(level.until(20), "tracker") is None
    for rates in (20 * np.exp(-weeks / 25), weeks / 2, np.full(45, 0.8), np.r_[[30] * 45, [3] * 60]):
        assert stream_warning(weekly(rng.poisson(rates)), "tracker") is None
