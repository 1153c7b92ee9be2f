"""Several exit criteria in a model file, and the gate that needs them all."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.config.job import load_job

CRITERIA = """
[[criteria]]
name = "No open blockers"
where = {{ Priority = "{value}" }}
{condition}

[[criteria]]
residual_faults = 60
"""


def _export(blockers_open):
    """80 bugs that die away, of which two are blockers."""
    found = pd.Timestamp("2025-01-06") + pd.to_timedelta(-25 * np.log1p(-np.arange(80) / 81), "D").round("min")
    fixed = (found + pd.to_timedelta(1 + np.arange(80) % 5, "D")).where(np.arange(80) < 80 - blockers_open)
    priority = ["Major"] * 78 + ["Blocker"] * 2
    columns = {"Created": found, "Resolved": fixed, "Priority": priority, "Labels": priority}
    pd.DataFrame(columns).to_csv("bugs.csv", index=False)


@pytest.mark.parametrize(
    ("blockers_open", "value", "condition", "code", "status", "waiting"),
    [
        (0, "Blocker", "open_faults = 0", 0, "met", 0),
        (1, "Blocker", "open_faults = 0", 3, "not-met", 1),
        (0, "Showstopper", "open_faults = 0", 0, "met", 0),
        (2, "Blocker", "residual_faults = 1\nmtbf = 1", 3, "not-met", 2),
        (0, "Blocker", "mtbf = 1", 4, "untrusted", 0),
        (0, "Blocker", "residual_faults = 1", 0, "met", 0),  # by their share of the whole's forecast
    ],
)
def test_a_tiny_selection_is_judged_by_its_open_count(
    facts, quick, blockers_open, value, condition, code, status, waiting
):
    _export(blockers_open)
    Path("exit.toml").write_text(CRITERIA.format(value=value, condition=condition))
    answer = facts("release", "bugs.csv", *quick, "--model", "exit.toml", "--gate", "--markdown", "gate.md", code=code)
    few, whole = answer["release"]["criteria"]
    assert (few["name"], few["open"], few["status"]) == ("No open blockers", waiting, status)
    assert whole["status"] == "met" and whole["probability"] > 0.9 and answer["release"]["status"] == status
    assert (answer["release"]["sign_off"] is None) == bool(code)
    assert "No open blockers" in Path("gate.md").read_text()
    assert any(each["code"] == "unseen-value" for each in answer["cautions"]) == (value == "Showstopper")


def test_a_large_selection_gets_the_chance_that_where_gives_it(facts, quick):
    _export(1)
    Path("exit.toml").write_text(
        CRITERIA.format(value="Major", condition="residual_faults = 6").replace("Priority", "Labels")
    )
    window = ("--start", "2025-01-06", "--end", "2025-05-04", "--period", "week")
    criterion = facts("analyze", "bugs.csv", *window, *quick, "--model", "exit.toml")["release"]["criteria"][0]
    alone = ("--where", "Labels=Major", "--max-faults", 6, "--draws", 1000, "--setting", "tracker")
    alone = facts("release", "bugs.csv", *window, *alone)
    assert criterion["probability"] == alone["release"]["now"]["probability"]
    assert "No open blockers" in Path("srgm-results/report.html").read_text()


@pytest.mark.parametrize("blockers_open", [0, 1])
def test_where_with_two_bugs_gets_a_verdict_without_a_fit(run, facts, blockers_open):
    _export(blockers_open)
    asked = ("bugs.csv", "--where", "Priority=Blocker", "--max-open", 0)
    answer = facts("release", *asked, "--gate", "--markdown", "gate.md", code=3 * blockers_open)
    assert answer["release"]["now"]["probability"] == 1 - blockers_open
    assert "Priority = Blocker" in Path("gate.md").read_text().splitlines()[0]
    run("analyze", *asked)
    assert "too few bugs for a forecast" in Path("srgm-results/report.html").read_text()
    run("release", *asked[:3], "--max-faults", 5, code=2)


def test_a_saved_fit_takes_criteria_by_severity(run, facts, quick):
    _export(1)
    Path("exit.toml").write_text(CRITERIA.format(value="Blocker", condition="open_faults = 0\nundetected_faults = 0"))
    from_file = facts("analyze", "bugs.csv", *quick, "--model", "exit.toml")["release"]["criteria"]
    saved = facts("release", "srgm-results/fit.nc", "--model", "exit.toml", "--gate", code=3)["release"]["criteria"]
    assert saved == from_file


def test_a_saved_fit_of_counts_refuses_criteria_that_select_rows(run, files):
    Path("exit.toml").write_text(CRITERIA.format(value="Blocker", condition="open_faults = 0"))
    assert "no rows" in run("release", files / "dated.nc", "--model", "exit.toml", code=2).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[criteria]\nopen_faults = 0", r"\[\[criteria\]\]"),
        ("[[criteria]]\nopen_fault = 0", "Did you mean 'open_faults'"),
        ('[[criteria]]\nname = "x"', "criterion 1: A target needs"),
        ('[[criteria]]\nopen_faults = 0\nwhere = "Priority=Blocker"', "where = "),
        ("[[criteria]]\nopen_faults = 0\nwhere = { version = 3.10 }", "in quotes"),
    ],
)
def test_a_bad_criterion_is_refused(tmp_path, text, message):
    (tmp_path / "exit.toml").write_text(text)
    with pytest.raises(srgm.InputError, match=message):
        load_job(tmp_path / "exit.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_model_file_may_be_in_any_encoding(tmp_path, encoding):
    (tmp_path / "exit.toml").write_text('[[criteria]]\nname = "Sécurité"\nopen_faults = 0\n', encoding=encoding)
    assert load_job(tmp_path / "exit.toml").criteria[0].name == "Sécurité"
