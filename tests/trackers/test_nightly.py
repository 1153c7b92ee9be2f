"""From an address to a history, and to the files that a pipeline keeps."""

import json
from datetime import UTC, datetime, timedelta
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

import bayes_srgm as srgm
from bayes_srgm.cli.main import main
from tests.trackers import stand_ins
from tests.trackers.server import RELEASED, TOKEN, Response


def test_the_history_has_the_trackers_own_counts_and_ends_now(tracker):
    history = srgm.read(tracker.address, tracker=tracker.reply.tracker)
    faults = [bug for bug in tracker.reply.bugs if not bug.duplicate]
    assert history.detected.sum() == len(faults)
    assert history.open_now == sum(bug.closed is None for bug in faults)
    assert abs(history.date_at(history.end).replace(tzinfo=UTC) - datetime.now(UTC)) < timedelta(minutes=1)
    most_serious = history.records.ranked_severities[0]
    assert (history.records.severities == most_serious).sum() == sum(bug.serious for bug in faults)
    if tracker.reply.tracker not in ("azure", "bugzilla"):
        assert history.date_at(history.milestones.released).date() == RELEASED


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, ["analyze", *arguments], catch_exceptions=False)


def test_one_command_gates_and_what_it_keeps_gives_the_same_answer_offline(start, run, tmp_path):
    server = start(stand_ins.JiraCloud)
    job = 'curve = "goel-okumoto"\n[source]\naddress = "{}"\n[[criteria]]\nname = "Nothing open"\nopen_faults = 0\n'
    (tmp_path / "job.toml").write_text(job.format(server.address))
    asked = ["--model", "job.toml", "--draws", "400", "--gate", "--json"]
    night = run(*asked, "--end", "today", "--markdown", "gate.md", "--junit", "gate.xml")
    assert night.exit_code == 3
    (case,) = ElementTree.parse(tmp_path / "gate.xml").iter("testcase")
    assert case.get("name") == "Nothing open" and case.find("failure") is not None
    assert "Nothing open" in (tmp_path / "gate.md").read_text()
    assert TOKEN not in night.output
    assert not any(TOKEN.encode() in file.read_bytes() for file in tmp_path.rglob("*.*"))

    server.requests.clear()
    offline = run("srgm-results/tracker.json", *asked, "--out", "again")
    assert offline.exit_code == 3 and not server.requests
    for key in ("residual_faults", "release", "open_bugs"):
        assert json.loads(offline.stdout)[key] == json.loads(night.stdout)[key]


def test_a_failed_page_gives_one_error_and_no_verdict(start, run, tmp_path):
    server = start(stand_ins.JiraCloud)
    server.fault = lambda request: Response("", 502) if "nextPageToken" in request.query else None
    result = run(server.address, "--max-open", "999", "--gate", "--junit", "gate.xml")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.count("Error") == 1 and "HTTP 502" in result.stderr
    assert not list(tmp_path.rglob("*.*"))
