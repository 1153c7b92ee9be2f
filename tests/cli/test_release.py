from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.report.markdown import escape

COSTS = ("--cost", "testing=10", "--cost", "field_fix=500", "--cost", "warranty=365")
MODEL_FILE = """curve = "goel-okumoto"
noise = "poisson"
[target]
reliability = 0.5
mission = 1
confidence = 0.8
[costs]
testing = 10
field_fix = 500
warranty = 50
"""


def test_the_date_and_chances_are_those_of_the_fit(run, facts, files):
    expected = srgm.load(files / "dated.nc").release_time(srgm.Target(residual_faults=3, confidence=0.8))
    asked = ("release", files / "dated.nc", "--max-faults", 3, "--confidence", 0.8, "--date", "2025-05-01")
    release = facts(*asked)["release"]
    assert (release["time"], release["date"]) == (expected.time, f"{expected.date:%Y-%m-%d}")
    assert release["planned"]["probability"] == expected.probability_by("2025-05-01")
    assert release["now"]["date"] == "2025-03-30"
    limits = np.quantile(expected.sign_off["time"], [0.05, 0.5, 0.95], method="inverted_cdf")
    assert list(release["sign_off"].values()) == list(limits)
    _, first, *rest = run(*asked, "--details").stdout.splitlines()
    median = pd.Timestamp(release["sign_off_date"]["median"])
    assert f"sign off around {median:%Y-%m-%d}" in first or f"around {median.month_name()} {median.year}" in first
    assert any("to promise today" in line and release["date"] in line for line in rest)


@pytest.mark.parametrize(
    ("file", "target", "code", "status"),
    [
        ("dated.nc", ("--max-faults", 60), 0, "met"),
        ("dated.nc", ("--max-faults", 2), 3, "not-met"),
        ("dated.nc", ("--max-faults", 2, "--date", "2026-01-01"), 0, "met"),
        ("diverged.nc", ("--max-faults", 60), 4, "untrusted"),
        ("flat.nc", ("--max-intensity", 1000), 4, "untrusted"),
        ("flat.nc", ("--max-faults", 5), 3, "not-met"),
        ("flat.nc", ("--min-mtbf", 10), 3, "not-met"),
        ("diverged.nc", ("--max-open", 1), 0, "met"),
        ("diverged.nc", ("--max-open", 0), 3, "not-met"),
        ("dated.nc", ("--max-undetected", 60, "--min-mtbf", 0.5), 0, "met"),
    ],
)
def test_the_gate_exits_by_status_and_writes_its_summary(facts, files, file, target, code, status):
    answer = facts("release", files / file, *target, "--gate", "--markdown", "gate.md", "--details", code=code)
    assert answer["release"]["status"] == status
    summary = Path("gate.md").read_text()
    assert summary.startswith("## Gate failed" if code else "## Gate passed")
    assert all(f"- {escape(warning)}" in summary for warning in answer["warnings"])
    assert facts("release", files / file, *target) == answer


def test_costs_give_the_cheapest_time_and_the_price_of_another(facts, files):
    expected = srgm.load(files / "dated.nc").release_time(srgm.Costs(testing=10, field_fix=500, warranty=365))
    release = facts("release", files / "dated.nc", *COSTS, "--date", "2025-12-01")["release"]
    assert release["time"] == expected.time and release["target"] is release["status"] is None
    assert release["cost"] == pytest.approx(expected.table["cost"].min())
    assert release["planned"]["cost"] - release["cost"] == pytest.approx(expected.loss_at("2025-12-01"))
    strict = facts("release", files / "dated.nc", *COSTS, "--max-intensity", 0.0001)["release"]
    assert strict["time"] > release["time"] and strict["cost"] > release["cost"]


def test_flags_override_the_goals_of_a_model_file(facts, files):
    Path("own.toml").write_text(MODEL_FILE)
    stated = facts("release", files / "weeks.csv", "--model", "own.toml", "--draws", 400)["release"]
    assert stated["target"] == asdict(srgm.Target(reliability=0.5, mission=1, confidence=0.8))
    flags = ("--max-faults", 4, "--cost", "testing=99", "--cost", "count_backlog=false")
    changed = facts("release", files / "dated.nc", "--model", "own.toml", *flags)["release"]
    assert changed["target"] == asdict(srgm.Target(residual_faults=4, confidence=0.8))
    assert changed["costs"] == stated["costs"] | {"testing": 99, "count_backlog": False}


def test_confidence_applies_to_the_default_target(facts, files):
    release = facts("release", files / "dated.nc", "--confidence", 0.6)["release"]
    assert release["default_target"] and release["target"]["confidence"] == 0.6


def test_markdown_can_take_the_place_of_the_text(run, files):
    assert run("release", files / "dated.nc", "--max-faults", 60, "--markdown", "-").stdout.startswith(
        "## The target was met"
    )


def test_a_model_of_repeats_says_why_it_may_count_fewer_faults_than_are_open(facts, files):
    answer = facts("release", files / "weeks.csv", "--model", "jeske", "--draws", 400)["answer"]
    assert any("repeats of one fault" in line and "1 open report." in line for line in answer)


def test_faults_after_a_release_now_are_the_forecast(facts, files):
    answer = facts("analyze", files / "dated.nc", "--max-faults", 60, "--after-release", 28, "--periods", 4)
    assert answer["release"]["after"]["faults"] == pytest.approx(answer["forecast"]["detected"], abs=1)
    assert answer["mtbf"]["lower"] == pytest.approx(1 / answer["intensity"]["actual"]["upper"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--periods", 10**9), "2000"),
        (("--date", 3), "later"),
        (("--max-open", 0), "does not record fixes"),
        (("--after-release", 1e300), "after the release"),
        (("--min-mtbf", 0), "--min-mtbf"),
    ],
)
def test_a_bad_question_is_refused_before_the_fit(run, files, flags, message):
    error = run("analyze", files / "flat.csv", *flags, code=2).stderr
    assert message in error and "Fitting" not in error
