"""A second `analyze` into the same folder."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis import runs
from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.question import Question
from bayes_srgm.report import since
from bayes_srgm.report.charts.runs import charts

START = pd.Timestamp("2025-01-06")


def _bugs(seed):
    rng = np.random.default_rng(seed)
    found = START + pd.to_timedelta(np.sort(rng.exponential(50, 150)), "D").round("min")
    fixed = found + pd.to_timedelta(rng.exponential(6, 150), "D").round("min")
    return pd.DataFrame({"Created": found, "Resolved": fixed, "Version": "2.0"})


def _export(name, day, seed=0):
    bugs, close = _bugs(seed), pd.Timestamp(day) + pd.Timedelta(days=1)
    bugs = bugs.assign(Resolved=bugs["Resolved"].where(bugs["Resolved"] < close))[bugs["Created"] < close]
    bugs.to_csv(name, index=False)
    return len(bugs), bugs["Resolved"].count()


@pytest.fixture
def analyze(facts, quick):
    return lambda name, day, *more: facts("analyze", name, "--end", day, *quick, "--max-faults", 10, *more)


def test_a_fresh_export_is_compared_and_the_earlier_run_is_kept(analyze):
    then, now = _export("march.csv", "2025-03-30"), _export("Jira (2).csv", "2025-04-13")
    first = analyze("march.csv", "2025-03-30", "--periods", 2)
    page = Path("srgm-results/report.html").read_bytes()
    second = analyze("Jira (2).csv", "2025-04-13")
    told = second["since"]
    assert first["since"] is None
    assert (told["detected"]["actual"], told["corrected"]["actual"]) == (now[0] - then[0], now[1] - then[1])
    for limit in ("lower", "upper"):
        assert told["detected"][limit] == pytest.approx(first["forecast"]["detected"][limit], abs=2)
    assert [run["date"] for run in told["runs"]] == ["2025-03-30", "2025-04-13"]
    assert [run["sign_off"] for run in told["runs"]] == [own["release"]["sign_off"] for own in (first, second)]
    assert "The total, run by run" in Path("srgm-results/report.html").read_text()
    (kept,) = Path("srgm-results/earlier").glob("*.html")
    assert kept.read_bytes() == page and srgm.load(kept.with_suffix(".nc")).history.name == "march.csv"
    assert analyze("Jira (2).csv", "2025-04-13") == second
    assert len(list(Path("srgm-results/earlier").iterdir())) == 2
    _export("march.csv", "2025-04-27", seed=1)
    assert analyze("march.csv", "2025-04-27")["since"] is None


def _history(bugs, end):
    return srgm.History.from_records(bugs["Created"], bugs["Resolved"], start=START, end=end, period="week")


def _run(history):
    fit = srgm.fit(history, "goel-okumoto", noise="poisson", draws=400, seed=0)
    return runs.run_of(decide(fit, Question(srgm.Target(residual_faults=10))), fit)


@pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")
def test_only_the_same_bugs_and_selection_continue_a_run():
    bugs = _bugs(0)
    run, later = _run(_history(bugs, "2025-03-30")), _history(bugs, "2025-05-04")
    assert runs.continues(later, run)
    assert runs.continues(_history(bugs[bugs.index % 10 > 0], "2025-05-04"), run)  # some were duplicates
    assert not runs.continues(replace(later, selection="Version = 2.0"), run)
    assert not runs.continues(_history(_bugs(1), "2025-05-04"), run)
    assert not runs.continues(_history(pd.concat([bugs, _bugs(1)]), "2025-05-04"), run)
    assert runs.course_of(later, run, [run]) is None


@pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")
def test_a_sheet_continues_its_own_counts_and_a_surge_is_a_miss():
    counts = [30, 24, 21, 15, 12, 11, 7, 6]
    run, surged = _run(srgm.History.from_counts(counts)), srgm.History.from_counts([*counts, 25])
    assert not runs.continues(srgm.History.from_counts([27, 26, 18, 17, 10, 12, 9, 5, 4]), run)
    (change,) = runs.course_of(surged, _run(surged), [run]).changes().values()
    assert change.actual == 25 and not change.held


@pytest.mark.parametrize("content", ["", "[]", '{"format": 1, "runs": [{"end": 3}]}', '{"format": 2, "runs": []}'])
def test_a_damaged_list_of_runs_is_refused_and_left_alone(run, content):
    Path("runs.json").write_text(content)
    result = run("analyze", "xie2007", "--out", ".", code=2)
    assert result.stderr.startswith("Error: runs.json is damaged") and Path("runs.json").read_text() == content


@pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")
def test_a_long_bar_of_the_totals_ends_where_the_table_says():
    history = srgm.History.from_counts([30, 24, 21, 15, 12, 11, 7, 6])
    now = replace(_run(history), total=np.array([130.0, 200, 1388]))
    course = runs.RunSeries(history, [replace(now, end=7), now])
    chart = charts(course)[0]
    assert np.nanmax(chart.marks[0].y) == 1388 <= chart.y.high
    assert since.readable(course)["total (90%)"].iloc[-1] == "200 (130 to 1,388)"
