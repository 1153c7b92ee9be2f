"""Answers under a plan. With known parameters, each has a closed form."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import optimize, stats

import bayes_srgm as srgm
from bayes_srgm.cli.main import main

FOUND, HOURS = [30, 13, 0, 30, 9, 2, 7, 1], [40, 20, 0, 80, 40, 10, 80, 30]
A, B = 100, 0.008
LEFT, PACE = A * np.exp(-B * 300), 300 / 7


@pytest.fixture(scope="module")
def fit():
    history = srgm.History.from_counts(FOUND, effort=HOURS)
    return srgm.fit(history, "goel-okumoto", noise="poisson", fixed={"a": A, "b": B}, seed=1)


def test_a_forecast_follows_the_plan_and_then_its_average(fit):
    expected = -np.diff(LEFT * np.exp(-B * np.cumsum([0, 60, 0, 30, 30, 30])))
    drawn = fit.forecast(5, effort=[60, 0, 30])["detected"]
    assert drawn.mean("sample").to_numpy() == pytest.approx(expected, rel=0.06)


def test_without_a_plan_the_forecast_is_wider(fit):
    unknown, known = (fit.forecast(2, effort=plan)["detected"].sum("period").to_numpy() for plan in (None, 35))
    assert unknown.mean() == pytest.approx(known.mean(), rel=0.1)
    assert unknown.var() > 1.5 * known.var()


def test_the_date_and_the_effort_needed_have_their_closed_forms(fit):
    target = srgm.Target(residual_faults=2)
    more = optimize.brentq(lambda hours: stats.poisson.cdf(2, LEFT * np.exp(-B * hours)) - 0.9, 0, 1e4)
    for hours in (20, 50):
        assert fit.release_time(target, effort=hours).time - 8 == pytest.approx(more / hours, rel=0.06)
    assert fit.effort_needed(target) == pytest.approx({"effort": more}, rel=0.06)
    for date in (10, 30):
        assert fit.effort_needed(target, by=date) == pytest.approx({"effort": more}, rel=0.08)
    assert fit.effort_needed(target, by=8.01) is None
    assert fit.effort_needed(srgm.Target(residual_faults=50), by=12) == {"effort": 0}


def test_a_pause_only_postpones_the_sign_off(fit):
    target = srgm.Target(residual_faults=2)
    at_once, later = (fit.release_time(target, effort=[0] * pause + [40] * 40).sign_off["time"] for pause in (0, 5))
    assert later.min() > 13
    assert abs(later.median() - at_once.median() - 5) <= 1


def test_use_after_the_release_is_at_the_usual_pace(fit):
    assert fit.intensity()["actual"].mean() == pytest.approx(B * LEFT * PACE)
    assert fit.reliability(0.5).mean() == pytest.approx(np.exp(LEFT * np.expm1(-B * PACE / 2)))
    costs = srgm.Costs(testing=10, field_fix=100, warranty=3)
    best = np.log(100 * LEFT * -np.expm1(-3 * B * PACE) * B * 20 / 10) / (B * 20)
    assert fit.release_time(costs, effort=20).time - 8 == pytest.approx(best, rel=0.02)


def test_a_budget_goes_to_the_best_worth_for_its_cost():
    done = {"x": [5, 0, 1, 8, 2], "y": [0, 4, 2, 1, 9], "z": [1, 0, 3, 0, 2]}
    fixed = {"a": 100, "b": 0.1, "beta_x": 0.2, "beta_y": 0.05, "beta_z": -0.1}
    history = srgm.History.from_counts([20, 9, 8, 20, 6], covariates=done)
    fit = srgm.fit(history, "goel-okumoto", noise="poisson", fixed=fixed, draws=400, seed=1)
    assert fit.allocate(10) == pytest.approx({"x": 8, "y": 2, "z": 0}, abs=1e-3)
    assert fit.allocate(20, caps={"x": 99}) == pytest.approx({"x": 20, "y": 0, "z": 0}, abs=1e-3)
    assert fit.allocate(19, costs={"x": 10}) == pytest.approx({"x": 1, "y": 9, "z": 0}, abs=1e-3)
    assert fit.allocate(1000) == pytest.approx({"x": 8, "y": 9, "z": 0}, abs=1e-3)
    with pytest.raises(srgm.InputError, match="Unknown activity 'w'"):
        fit.allocate(10, caps={"w": 1})
    with pytest.raises(srgm.InputError, match="lacks 'y', 'z'"):
        fit.forecast(effort=[1, 2])


@pytest.mark.parametrize(
    ("plan", "message"),
    [([], "empty"), ([1, -2], "negative"), ([1, None], "missing"), ({"effort": 1, "x": 1}, "Unknown name")],
)
def test_a_bad_plan_is_refused(fit, plan, message):
    with pytest.raises(srgm.InputError, match=message):
        fit.forecast(effort=plan)


def test_the_commands_take_a_plan_and_state_it(fit, tmp_path):
    def run(*arguments):
        result = CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    fit.save(tmp_path / "fit.nc")
    assert "vary around the recent 35 units of effort" in run("forecast", tmp_path / "fit.nc")
    result = json.loads(run("release", tmp_path / "fit.nc", "--max-faults", 2, "--plan", "60,0,30", "--json"))
    assert result["release"]["time"] == fit.release_time(srgm.Target(residual_faults=2), effort=[60, 0, 30]).time
    assert result["effort"]["needed"]["effort"] == pytest.approx(30 * (result["release"]["time"] - 8))
    assert any("its average of 30 units of effort" in line for line in result["answer"])

    sheet, quick = tmp_path / "weeks.csv", ("--model", "weibull", "--draws", 400)
    sheet.write_text("Week,Hours,Found\n" + "".join(f"{i + 1},{HOURS[i]},{FOUND[i]}\n" for i in range(8)))
    assert '--column "effort=Hours"' in run("analyze", sheet, *quick, "--details", "--out", tmp_path / "plain")
    run("analyze", sheet, *quick, "--covariate", "Hours", "--out", tmp_path)
    assert "times as fast (90% interval" in (tmp_path / "report.html").read_text()
    assert json.loads(run("allocate", tmp_path / "fit.nc", "--budget", 50, "--json"))["amounts"] == {"Hours": 50}
