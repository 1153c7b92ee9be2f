"""The commands on a real fit of dated bug records."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bayes_srgm as srgm
from bayes_srgm.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.errors.ReliabilityWarning")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    rng, start = np.random.default_rng(5), pd.Timestamp("2025-01-01")
    days = np.sort(rng.exponential(50, 200))
    found, fixed = (start + pd.to_timedelta(own, "D") for own in (days, days + rng.exponential(8, 200)))
    history = srgm.History.from_records(found, fixed, start=start, end=start + pd.Timedelta(days=100))
    fit = srgm.fit(history, "goel-okumoto+exponential-fix", noise="poisson", seed=1)
    path = tmp_path_factory.mktemp("fit")
    fit.save(path / "fit.nc")
    return fit, path / "fit.nc"


def run(line, path, *flag):
    result = CliRunner().invoke(main, [*line.split(), *flag, str(path)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_the_policy_that_made_the_data_agrees_with_the_fits_forecast(saved):
    fit, path = saved
    forecast, until = fit.forecast(periods=4), fit.history.end + 4 * fit.history.period
    result = json.loads(run(f"policy --until {until} --rate 0.125 --servers inf --json", path))
    assert result["by_time"]["pending"]["median"][0] == fit.history.backlog[-1]
    a, b = (fit.idata.posterior[name].to_numpy() for name in "ab")
    more = a * (np.exp(-b * fit.history.end) - np.exp(-b * until))  # skewed: its median is below its mean
    assert forecast["detected"].sum("period").mean().item() == pytest.approx(more.mean(), abs=0.3)
    assert result["detected"]["median"] == pytest.approx(fit.history.detected.sum() + np.median(more), abs=1)
    assert result["pending"]["lower"] < forecast["backlog"][:, -1].mean() < result["pending"]["upper"]
    today = fit.intensity()["actual"].median().item()
    assert result["by_time"]["actual_intensity"]["median"][0] == pytest.approx(today, rel=0.05)


def test_dates_go_in_and_come_out(saved):
    text = run("policy --until 2025-06-01 --start 2025-05-01 --rate 2 --max-faults 10 --draws 20", saved[1])
    assert re.match(r"Under this policy the target holds from 2025-\d\d-\d\d: at most 10 faults left", text)
    assert "rate 2 per day, from 2025-05-01" in text and "on 2025-06-01, with 90% intervals" in text
    assert "rollback_intensity" in text and "actual_intensity" not in text


@pytest.mark.parametrize("line", ["policy --rate 2 --draws 20", "staffing --debugger dev=2,fix_time=1 --runs 50"])
def test_the_fit_may_come_as_file_or_with_its_flag(saved, line):
    fit, path = saved
    text = run(f"{line} --until 2025-06-01", path)
    assert text == run(f"{line} --until 2025-06-01", path, "--fit")
    assert re.search(rf"open faults? on 2025-06-01 .* against {fit.history.backlog[-1]} on ", text.splitlines()[0])


def test_staffing_learns_the_pace_and_dates_its_answer(saved):
    line = "staffing --debugger dev=2 --by 2025-12-01 --max-faults 10 --runs 200 --json"
    result = json.loads(run(line, saved[1]))
    assert "2025-04-11" < result["best"]["date"] <= result["date"] == "2025-12-01"
    pace = result["pace"]
    assert pace["at_once"] > 1  # each of these bugs was fixed after its own delay, however many were open
    assert pace["fixes"]["median"] == pytest.approx(pace["forecast_fixes"]["median"], rel=0.1)


def test_a_file_of_goals_alone_gives_its_target_and_its_criteria(saved, tmp_path):
    (goals := tmp_path / "goals.toml").write_text("[target]\nopen_faults = 3\n[[criteria]]\nopen_faults = 0\n")
    line = "staffing --debugger dev=2,fix_time=1 --by 2025-06-01 --runs 50 --json"
    result = json.loads(run(line, saved[1], "--model", str(goals)))
    target, criterion = (each["probability"] for each in result["present"]["criteria"])
    assert target == json.loads(run(f"{line} --max-open 3", saved[1]))["present"]["probability"]
    assert result["present"]["probability"] == criterion < target
