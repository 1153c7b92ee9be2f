"""One command for a pipeline: the gate, its files, waivers, and the whole job in a model file."""

import datetime
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from bayes_srgm.analysis import analyze
from bayes_srgm.cli import showing

JOB = """
seed = 3
[source]
files = ["bugs.csv"]
where = { Version = "2.0" }
end = "today"

[[criteria]]
name = "No <open> blockers"
where = { Priority = "Blocker" }
open_faults = 0

[[criteria]]
open_faults = 5
"""


@pytest.fixture
def job(run):
    """60 bugs up to three days ago, of which a blocker and a minor one are open, and an open one of another version."""
    today = pd.Timestamp(datetime.date.today())
    days = -25 * np.log1p(-np.arange(60) / 64)
    found = today - pd.to_timedelta(days[-1] + 2.5 - days, "D").round("min")
    bugs = pd.DataFrame({"Key": [f"APP-{number}" for number in range(1, 61)], "Created": found, "Version": "2.0"})
    bugs["Resolved"] = (found + pd.to_timedelta(1 + np.arange(60) % 3, "D")).where(np.arange(60) < 57)
    bugs["Priority"] = ["Major"] * 57 + ["Minor", "Blocker", "Blocker"]
    bugs.loc[58, "Version"] = "1.0"
    bugs.to_csv("bugs.csv", index=False)
    Path("job.toml").write_text(JOB)
    return "--model", "job.toml", "--model", "goel-okumoto", "--noise", "poisson", "--draws", 400


def test_a_model_file_holds_the_whole_job_and_every_file_names_the_bug_in_the_way(run, job):
    printed = run("analyze", *job, "--gate", "--markdown", "gate.md", "--junit", "gate.xml", code=3).stdout
    assert f"as of {datetime.date.today()}: 59 found, 2 open" in printed and "Next: fix APP-60" in printed
    assert "APP-60 (3 days)" in printed and "APP-59" not in printed and len(printed.split()) < 150
    blockers, others = ElementTree.parse("gate.xml").iter("testcase")
    assert blockers.get("name") == "No <open> blockers" and "APP-60" in blockers.find("failure").get("message")
    assert others.find("failure") is None
    summary = Path("gate.md").read_text()
    assert summary.startswith("## Gate failed: 1 of 2") and "APP-60" in summary and "seed 3" in summary
    assert "APP-58" in Path("srgm-results/report.html").read_text()


def test_every_form_of_the_verdict_names_a_waiver(run, facts, job):
    Path("job.toml").write_text(JOB + '[waivers]\n"APP-58" = "cosmetic"\n')
    asked = ("analyze", *job, "--waive", "APP-60", "--gate", "--markdown", "gate.md", "--junit", "gate.xml")
    texts = [run(*asked).stdout, *(Path(name).read_text() for name in ("gate.md", "gate.xml"))]
    texts.append(Path("srgm-results/report.html").read_text().partition("</header>")[0])
    assert all("APP-60 (Blocker) and APP-58 (Minor: cosmetic)" in text for text in texts)
    assert all(
        "APP-60 (Blocker)" in case.findtext("system-out") for case in ElementTree.parse("gate.xml").iter("testcase")
    )
    assert "give a criterion" in run("release", "srgm-results/fit.nc", "--where", "Priority=Blocker", code=2).stderr
    assert "each id separately" in run("release", *job, "--waive", "APP-60,APP-58", code=2).stderr
    answer = facts("release", "srgm-results/fit.nc", "--model", "job.toml", "--gate")
    assert [(bug["id"], bug["reason"]) for bug in answer["waived"]] == [("APP-60", None), ("APP-58", "cosmetic")]
    assert answer["open_bugs"] == [] and answer["residual_faults"]["lower"] >= 2
    assert "APP-600" in run("release", *job, "--waive", "APP-600", code=2).stderr


def test_a_deferred_bug_is_not_expected_to_be_fixed_by_a_later_date(run, job):
    bugs = pd.read_csv("bugs.csv")
    bugs["Resolution"] = ["Fixed"] * 57 + ["Fixed", "", "Deferred"]
    bugs.loc[57, "Resolved"] = bugs.loc[57, "Created"]
    bugs.to_csv("bugs.csv", index=False)
    later = datetime.date.today() + datetime.timedelta(days=200)
    asked = ("--max-open", 0, "--confidence", 0.6, "--date", later, "--gate")
    source = ("bugs.csv", "--where", "Version=2.0", *job[2:])
    printed = run("analyze", *source, *asked, code=3).stdout
    assert "APP-60 was closed without a fix" in printed and "Likely ready" not in printed and "by then" not in printed
    run("release", "srgm-results/fit.nc", *asked, code=3)
    run("release", "srgm-results/fit.nc", *asked, "--waive", "APP-60")


def test_a_flag_adds_to_the_selection_of_a_model_file(facts, job):
    answer = facts("release", *job, "--where", "Priority!=Minor")
    assert [(bug["id"], bug["severity"], int(bug["age_days"])) for bug in answer["open_bugs"]] == [
        ("APP-60", "Blocker", 3)
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--gate",), "--gate needs a target"),
        (("--junit", "a.xml"), "--junit needs a target"),
        (("--max-open", 0, "--junit", "-", "--markdown", "-"), "same place"),
        (("--max-open", 0, "--gate", "--by", "week"), "--by takes no --gate"),
        (("--waive", "APP-1"), "id"),
    ],
)
def test_what_cannot_be_shown_is_refused_before_the_fit(run, files, flags, message):
    error = run("analyze", files / "weeks.csv", *flags, code=2).stderr
    assert message in error and "Fitting" not in error


def test_the_verdict_is_printed_before_the_backtest(run, files, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(analyze, "backtest", interrupt)
    assert "Not ready" in run("analyze", files / "dated.nc", "--max-faults", 2, code=130).stdout


def test_a_terminal_gets_one_caution_and_a_log_every_warning(run, facts, files, monkeypatch):
    asked = ("release", files / "dated.nc", "--max-faults", 2)
    assert run(*asked).stderr.count("Warning:") == len(facts(*asked)["warnings"]) > 1
    monkeypatch.setattr(showing, "on_a_terminal", lambda: True)
    result = run(*asked)
    assert result.stdout.count("Caution:") == 1 and "Warning" not in result.stderr and "warning" in result.stdout
