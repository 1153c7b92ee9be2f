"""The rows that each tracker's address gives, as histories."""

import json
from dataclasses import replace
from datetime import date, datetime

import pytest
from click.testing import CliRunner

import bayes_srgm as srgm
from bayes_srgm.cli.earlier import releases
from bayes_srgm.cli.main import main
from bayes_srgm.cli.reading import Source
from bayes_srgm.trackers import fetch
from bayes_srgm.trackers.snapshot import Snapshot
from tests.history.tables import grave

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")

ADDRESS = "https://tracker.invalid/browse/APP"
FOUND = "2025-03-03T10:00:00Z"
FIXED = "2025-03-10T10:00:00Z"

# For each tracker: a fixed bug, the changes that make it a duplicate or the like, and those that reopen it as serious.
ROWS = {
    "jira": (
        {
            "key": "A-1",
            "issuetype": "Bug",
            "status": "Done",
            "statusCategory": "done",
            "resolution": "Done",
            "priority": "High",
        }
        | {"created": FOUND, "resolutiondate": FIXED, "versions": ["2.0"]},
        {"key": "A-2", "resolution": "Duplicate"},
        {"key": "A-3", "status": "Baking", "statusCategory": "indeterminate", "priority": "Highest"},
    ),
    "github": (
        {"number": 1, "state": "closed", "state_reason": "completed", "type": None, "labels": ["bug", "P2"]}
        | {"created_at": FOUND, "closed_at": FIXED},
        {"number": 2, "state_reason": "duplicate"},
        {"number": 3, "state": "open", "state_reason": "reopened", "labels": ["bug", "P0"]},
    ),
    "gitlab": (
        {
            "iid": 1,
            "state": "closed",
            "labels": ["severity::2"],
            "severity": None,
            "created_at": FOUND,
            "closed_at": FIXED,
        }
        | {"moved_to_id": None, "closed_as_duplicate_of": None},
        {"iid": 2, "closed_as_duplicate_of": "https://tracker.invalid/1"},
        {"iid": 3, "state": "opened", "labels": ["severity::1"]},
    ),
    "azure": (
        {"id": 1, "WorkItemType": "Bug", "State": "Shipped", "Reason": "Moved to state Shipped", "ResolvedReason": None}
        | {
            "statusCategory": "Completed",
            "CreatedDate": FOUND,
            "ClosedDate": FIXED,
            "Severity": "3 - Medium",
            "Priority": 2,
        },
        {"id": 2, "ResolvedReason": "Duplicate"},
        {"id": 3, "State": "Baking", "statusCategory": "InProgress", "Severity": "1 - Critical"},
    ),
    "redmine": (
        {
            "id": 1,
            "tracker": "Bug",
            "status": "Closed",
            "is_open": False,
            "priority": "Normal",
            "created_on": FOUND,
            "closed_on": FIXED,
        },
        {"id": 2, "status": "Rejected"},
        {"id": 3, "status": "Baking", "is_open": True, "priority": "Immediate"},
    ),
    "bugzilla": (
        {
            "id": 1,
            "type": None,
            "status": "RESOLVED",
            "is_open": False,
            "resolution": "FIXED",
            "severity": "normal",
            "priority": "P3",
        }
        | {"creation_time": FOUND, "cf_last_resolved": FIXED},
        {"id": 2, "resolution": "DUPLICATE"},
        {"id": 3, "status": "BAKING", "is_open": True, "resolution": "", "severity": "blocker"},
    ),
}
RELEASES = {"1.9": date(2025, 3, 5), "2.0": date(2025, 3, 20), "1.9.1": date(2025, 3, 25), "2.1": date(2025, 4, 2)}


def snapshot(tracker, *more):
    fixed, *changes = ROWS[tracker]
    rows = tuple(fixed | change for change in ({}, *changes, *more))
    return Snapshot(tracker, ADDRESS, "APP", datetime(2025, 3, 13, 12), rows, RELEASES)


@pytest.fixture
def fetched(monkeypatch):
    """The requests that were made, each answered with two versions of a Jira project."""
    calls = []

    def stand_in(address, tracker=None, progress=None):
        calls.append((address, tracker))
        return snapshot("jira", {"key": "A-4", "versions": ["1.9"]})

    monkeypatch.setattr(fetch, "fetch", stand_in)
    return calls


@pytest.mark.parametrize("tracker", ROWS)
def test_each_trackers_rows(tracker):
    history = srgm.read(snapshot(tracker))
    records = history.records
    assert [bug[-1] for bug in records.ids] == ["1", "3"]
    assert records.is_open.tolist() == [False, True]
    assert records.ranked_severities == tuple(records.severities[::-1])
    assert (history.end, history.warnings) == (10.5, ())


def test_gitlab_hides_duplicates_from_those_without_a_token():
    rows = tuple({name: row[name] for name in row if "duplicate" not in name} for row in snapshot("gitlab").rows)
    assert grave(srgm.read(replace(snapshot("gitlab"), rows=rows))) == ["no-reason"]


def test_a_saved_reading_gives_the_same_history_under_the_same_options(write):
    saved = srgm.read(write(snapshot("jira").to_json(), "tracker.json"), end="today", tracker="jira")
    fresh = srgm.read(snapshot("jira"))
    assert saved.to_frame().equals(fresh.to_frame())
    assert (saved.end, saved.name, saved.milestones) == (fresh.end, fresh.name, fresh.milestones)
    assert srgm.read(snapshot("jira"), end="2025-03-05").open_now == 2


def test_a_whole_page_of_a_snapshot_is_no_cut_off():
    assert grave(srgm.read(snapshot("github", *({"number": n} for n in range(4, 101))))) == []


def test_later_versions_are_successors_and_an_older_lines_patch_is_not(fetched):
    assert srgm.read(snapshot("jira")).milestones == srgm.Milestones(released=17, successors=[30])
    assert not srgm.read(ADDRESS).milestones
    assert srgm.read(ADDRESS, where={"version": "1.9"}).milestones == srgm.Milestones(2, [17, 22, 30])
    assert srgm.read_groups(ADDRESS, "version")["2.0"].milestones.released == 17


def test_a_command_reads_an_address_once(fetched):
    source = Source((ADDRESS,), {"where": {"version": ["2.0"]}, "tracker": "jira"})
    (earlier,) = releases(["1.9"], source, source.history())
    assert (earlier.milestones.released, len(source.snapshots()), fetched) == (2, 1, [(ADDRESS, "jira")])
    (stated,) = releases(["1.9@2025-03-07"], source, source.history())
    assert stated.milestones.released == 4


def test_progress_stays_out_of_the_result(fetched):
    result = CliRunner().invoke(main, ["inspect", ADDRESS, "--tracker", "jira", "--end", "today", "--json"])
    assert json.loads(result.stdout)["detected"] == 3
    assert "Reading the tracker" in result.stderr


def test_today_ends_a_file_with_this_day(read):
    first = date.fromordinal(date.today().toordinal() - 9)
    assert read(f"ID,Created\nA-1,{first}\n", end="today").end == 10
