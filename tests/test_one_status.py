"""The terminal, the JSON, the gate, the report, the page and the groups give one status under each grave warning."""

import json
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bayes_srgm as srgm
from bayes_srgm.analysis import analyze, fitting
from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.question import Question
from bayes_srgm.cli.main import main
from bayes_srgm.errors import TooLittleData
from bayes_srgm.report import page

FALLING = [30, 24, 21, 15, 12, 11, 7, 6, 4, 4, 2, 1]
FLAT = [10, 11, 9] * 4
SILENT = [20, 22, 19, 21, 20, 23, 0, 0, 0, 0, 0, 0, 0, 0]
A_THOUSAND = [262, 196, 146, 110, 82, 61, 46, 34, 25, 18, 12, 8]
EXITS = {0: "met", 3: "not-met", 4: "untrusted"}
VERDICTS = {"Release now": "met", "Not ready": "not-met", "No verdict": "untrusted"}


def export(weekly):
    """Writes bugs.csv with these counts until yesterday, and gives that day."""
    start = pd.Timestamp.today().normalize() - pd.Timedelta(weeks=len(weekly))
    weeks = np.concatenate([week + (np.arange(count) + 0.5) / max(count, 1) for week, count in enumerate(weekly)])
    found = (start + pd.to_timedelta(7 * weeks, "D")).round("min")
    keys = [f"P-{row + 1}" for row in range(len(found))]
    table = pd.DataFrame({"Issue key": keys, "Issue Type": "Bug", "Created": found, "Component": "A"})
    table.to_csv("bugs.csv", index=False)
    return f"{start + pd.Timedelta(weeks=len(weekly), days=-1):%Y-%m-%d}"


def shown_in(html):
    return re.search(r'class="brief ([a-z-]+)"', html)[1]


def no_backtest(*_, **__):
    raise TooLittleData("It changes no status, and takes most of the time.")


@pytest.mark.parametrize(
    ("weekly", "code", "limit", "status"),
    [
        (FALLING, None, 60, "met"),
        (FALLING, "diagnostics", 60, "untrusted"),
        (FALLING, "diagnostics", 0, "not-met"),
        (FLAT, "no-growth", 100_000, "untrusted"),
        (SILENT, "silence", 500, "untrusted"),
        (A_THOUSAND, "cut-off", 500, "untrusted"),
    ],
)
def test_every_surface_gives_one_status(tmp_path, monkeypatch, weekly, code, limit, status):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(analyze, "backtest", no_backtest)
    monkeypatch.setattr("bayes_srgm.groups.run.LocalProcesses", ThreadPoolExecutor)  # which see these patches
    if code == "diagnostics":
        sample = fitting.sample_all
        monkeypatch.setattr(
            fitting, "sample_all", lambda *given: [replace(member, divergences=40) for member in sample(*given)]
        )
    end = export(weekly)
    asked = f"bugs.csv --end {end} --max-faults {limit} --model goel-okumoto --noise poisson --draws 1000 --seed 0"

    def run(command):
        return CliRunner().invoke(main, command.split(), catch_exceptions=False)

    facts = json.loads(run(f"analyze {asked} --json --out whole").stdout)
    assert [each["code"] for each in facts["cautions"] if each["gravity"] == "grave"][:1] == ([code] if code else [])
    gate = run(f"release {asked} --gate")
    (group,) = json.loads(run(f"analyze {asked} --by Component --jobs 1 --json --out parts").stdout)["groups"]
    with warnings.catch_warnings(action="ignore"):
        fit = srgm.fit(srgm.read("bugs.csv", end=end), "goel-okumoto", noise="poisson", draws=1000, seed=0)
    shown = {
        "terminal": next(shown for words, shown in VERDICTS.items() if words in gate.stdout),
        "JSON": facts["release"]["status"],
        "gate": EXITS[gate.exit_code],
        "report": shown_in(Path("whole/report.html").read_text(encoding="utf-8")),
        "page": shown_in(page.fragment(decide(fit, Question(srgm.Target(residual_faults=limit))), None)),
        "groups": group["status"],
    }
    assert shown == dict.fromkeys(shown, status)
