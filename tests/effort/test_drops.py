"""Code drops: pools of faults against closed forms, planned drops, and the wave that nobody declared."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import bayes_srgm as srgm
from bayes_srgm.analysis.state import state_of
from bayes_srgm.families.catalogue import CURVES
from bayes_srgm.families.drops import with_drops
from bayes_srgm.history.milestones import Drop
from bayes_srgm.history.shape import second_wave
from bayes_srgm.inference.likelihood import pointwise

HOURS = np.array([40, 20, 0, 80, 40, 10, 80, 30, 40, 40])
FOUND = [60, 21, 0, 52, 50, 8, 46, 10, 9, 7]
HISTORY = srgm.History.from_counts(FOUND, effort=HOURS)
KNOWN = {"a": 180.0, "b": 0.01, "drop_1": 0.5}


def exact(history, drops, **fixed):
    history = history.with_milestones(drops=drops)
    return srgm.fit(history, "goel-okumoto", noise="poisson", fixed=KNOWN | fixed, draws=2000, seed=1)


def found_by(spent, *pools):
    """Goel and Okumoto's curve for the first build and for pools of (size, hours spent before it)."""
    return sum(180 * size * -np.expm1(-0.01 * np.maximum(spent - start, 0)) for size, start in [(1, 0), *pools])


def codes(fit):
    return {warning.code: warning for warning in state_of(fit).warnings}


def test_a_pool_is_found_on_the_clock_of_effort_from_its_drop_on():
    fit = exact(HISTORY, [4.5])  # half-way through a period of 40 hours, after 140
    means = np.diff(found_by(np.r_[0, np.cumsum(HOURS)], (0.5, 160)))
    expected = stats.poisson.logpmf(FOUND, means)
    (part,) = state_of(fit).ensemble.parts
    assert pointwise(fit.history, part.spec, part.p)[0] == pytest.approx(expected, abs=1e-6)
    assert state_of(fit).ensemble.members[0].log_evidence == pytest.approx(expected.sum())  # the PyMC model's
    assert fit.residual_faults()["undetected"].mean() == pytest.approx(270 - means.sum(), rel=0.03)


def test_a_planned_drop_follows_the_plan_and_counts_among_the_faults_left():
    fit = exact(HISTORY, [4, 12], drop_2=0.25)
    spent = 380 + np.r_[0, np.cumsum([50, 0, 20, 100])]
    expected = found_by(spent, (0.5, 140), (0.25, 430))
    forecast = fit.forecast(4, effort=[50, 0, 20, 100])["detected"].mean("sample")
    assert forecast.to_numpy() == pytest.approx(np.diff(expected), rel=0.05)
    assert fit.residual_faults()["undetected"].mean() == pytest.approx(315 - expected[0], rel=0.03)
    # Until it arrives, it causes no failures.
    assert fit.intensity([10])["perceived"].mean() == pytest.approx(
        exact(HISTORY, [4]).intensity([10])["perceived"].mean()
    )


def test_a_planned_drop_delays_the_sign_off():
    target = srgm.Target(residual_faults=15)
    without, planned = (
        float(fit.release_time(target, effort=40).sign_off["time"].median())
        for fit in (exact(HISTORY, [4]), exact(HISTORY, [4, 14], drop_2=0.5))
    )
    assert without < 14
    assert planned == pytest.approx(14 + np.log(90 / 11) / 0.4, abs=1)  # when about 11 of its 90 are expected


def test_a_size_is_learned_or_stated_and_survives_saving(tmp_path):
    history = HISTORY.with_milestones(drops=[4, (12, 2.0), 15])
    fit = srgm.fit(history, "goel-okumoto", noise="poisson", draws=1000, seed=1)
    sizes = {name: np.log(draws) for name, draws in state_of(fit).ensemble.members[0].draws.items()}
    assert np.exp(np.median(sizes["drop_1"])) == pytest.approx(0.5, rel=0.25) and sizes["drop_1"].std() < 0.3
    assert np.exp(np.median(sizes["drop_2"])) == pytest.approx(2, rel=0.05)
    assert sizes["drop_3"].mean() == pytest.approx(np.log(0.3 * 0.5 * 2) / 3, abs=0.2)
    notes = [warning for warning in fit.warnings if warning.code == "planned-drop"]
    assert ["is a guess" in note for note in notes] == [False, True]
    fit.save(tmp_path / "fit.nc")
    assert srgm.load(tmp_path / "fit.nc").forecast(8).equals(fit.forecast(8))
    assert pickle.loads(pickle.dumps(fit)).forecast(8).equals(fit.forecast(8))


@pytest.mark.parametrize(
    ("name", "p"),
    [
        ("weibull", {"b": 0.05, "c": 1.6}),
        ("ramp", {"b": 0.3, "onset": 3.0, "width": 1.0, "early": 0.1}),
        ("change-point", {"tau": 6.0, "b1": 0.05, "b2": 0.3}),
    ],
)
def test_the_formulas_agree_with_each_other(name, p):
    curve = with_drops(CURVES[name], [Drop(4.0), Drop(9.0)])
    p = {"a": 100.0, "drop_1": 0.5, "drop_2": 0.2, **p}
    edges = np.array([0, 3, 5, 8, 12.0])
    for end, mean in zip(edges, curve.mean(edges, p), strict=True):
        assert integrate.quad(lambda t: curve.rate(np.array(t), p), 0, end, points=[4, 6, 9])[0] == pytest.approx(mean)
    assert curve.increments(edges, p) == pytest.approx(np.diff(curve.mean(edges, p)))
    assert curve.remaining(edges, p) == pytest.approx(170 - curve.mean(edges, p))
    if name != "weibull":  # testing goes on at its own pace, which is the same for old faults and new
        assert curve.hazard(edges[1:], p) == pytest.approx(CURVES[name].hazard(edges[1:], p))


@pytest.mark.parametrize("model", ["jelinski-moranda", "jeske", "gamma-lag", "xie"])
def test_a_model_of_one_pool_refuses_drops(model):
    history = srgm.History.from_counts(FOUND, [0, *FOUND[:-1]]).with_milestones(drops=[4])
    with pytest.raises(srgm.InputError, match="takes no code drops"):
        srgm.fit(history, model)


def test_an_undeclared_wave_is_dated_and_a_declared_one_is_growth():
    days = np.arange(54)
    effort = np.where(days % 7 < 5, 10.0, 0.0)
    found = np.random.default_rng(1).poisson(2 * np.diff(found_by(np.r_[0, np.cumsum(effort)], (0.5, 200))))
    history = srgm.History.from_counts(found, effort=effort, unit="day", start="2025-09-01")
    assert "2025-09-29" in codes(srgm.fit(history, draws=400, seed=1))["second-wave"]
    declared = srgm.fit(history.with_milestones(drops=["2025-09-29"]), draws=400, seed=1)
    assert not codes(declared).keys() & {"second-wave", "weak-growth", "no-growth"}
    lower, upper = declared.residual_faults()["undetected"].quantile([0.05, 0.95])
    assert lower < 2 * (270 - found_by(400, (0.5, 200))) < upper < 10 * lower
    planned = srgm.fit(history.with_milestones(drops=["2025-09-29", "2025-10-27=2"]), draws=400, seed=1)
    assert planned.bounded


def test_more_effort_a_weekend_or_a_single_peak_is_no_second_wave():
    rng = np.random.default_rng(2)
    effort = np.repeat([10.0, 40.0], 10)
    harder = rng.poisson(3 * np.diff(found_by(np.r_[0, np.cumsum(effort)])))
    assert second_wave(srgm.History.from_counts(harder)) == 10
    assert second_wave(srgm.History.from_counts(harder, effort=effort)) is None
    weekdays = np.tile([12, 12, 12, 12, 12, 0, 0], 6)[:-2]
    assert second_wave(srgm.History.from_counts(weekdays, unit="day", start="2025-09-01")) is None
    assert second_wave(srgm.History.from_counts([2] * 12 + [50, 41, 30, 24, 15, 11, 6])) is None


def test_a_lag_curve_refuses_drops_without_fixes_too():
    with pytest.raises(srgm.InputError, match="takes no code drops"):
        srgm.fit(HISTORY.with_milestones(drops=[4]), "gamma-lag")
