"""Reads a real Redmine by its address, and compares the histories with those from its own CSV export.

    sudo apt-get install redmine-sqlite ruby-webrick
    sudo .venv/bin/python -m pytest tests/trackers/real_redmine.py

It starts Debian's Redmine on loopback, with a new database in a temporary folder. Pytest collects this file only when
it is named, since the package is large and filling it is slow.
"""

import io
import json
import os
import secrets
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
import requests

import bayes_srgm as srgm
from bayes_srgm.trackers.fetch import fetch

HOME = Path("/usr/share/redmine")
BUGS_OF_VERSION = (
    "set_filter=1&f[]=tracker_id&op[tracker_id]==&v[tracker_id][]=1"
    "&f[]=fixed_version_id&op[fixed_version_id]==&v[fixed_version_id][]=1"
)


@pytest.fixture(scope="module")
def redmine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("redmine")
    for name in ("config", "log", "tmp", "files", "public/plugin_assets"):
        (folder / name).mkdir(parents=True)
    (folder / "config/database.yml").write_text(f"production:\n  adapter: sqlite3\n  database: {folder}/db\n")
    (folder / "config/secret_key.txt").write_text(secrets.token_hex(32))
    environment = os.environ | {
        "RAILS_ENV": "production",
        "REDMINE_INSTANCE": os.path.relpath(folder, HOME / "instances"),
        "SCHEMA": str(folder / "schema.rb"),
    }
    subprocess.run(["bin/rake", "db:migrate"], cwd=HOME, env=environment, check=True, capture_output=True)
    command = ["bin/rails", "runner", Path(__file__).with_name("fill_redmine.rb")]
    with subprocess.Popen(command, cwd=HOME, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            facts = json.loads(process.stdout.readline())
            yield SimpleNamespace(project=f"http://127.0.0.1:{facts['port']}/projects/pay", **facts)
        finally:
            process.kill()


@pytest.fixture(autouse=True)
def key(redmine, tokens, monkeypatch):
    monkeypatch.setenv("REDMINE_API_KEY", redmine.key)


def export(redmine, query):
    """The CSV file that a user who is logged in would download."""
    site = redmine.project.removesuffix("/projects/pay")
    with requests.Session() as browser:
        form = browser.get(f"{site}/login", timeout=60).text
        guard = form.split('name="authenticity_token" value="')[1].split('"')[0]
        browser.post(f"{site}/login", {"username": "admin", "password": "admin", "authenticity_token": guard})
        reply = browser.get(f"{redmine.project}/issues.csv?{query}&c[]=all_inline&encoding=UTF-8", timeout=60)
    reply.raise_for_status()
    return io.BytesIO(reply.content)


@pytest.mark.parametrize("selection", ["project", "filter", "saved query"])
def test_the_address_and_the_export_give_one_history(redmine, selection):
    any_status = "&f[]=status_id&op[status_id]=*"
    shown, exported = {
        "project": ("", f"set_filter=1{any_status}"),
        "filter": (f"{BUGS_OF_VERSION}&f[]=status_id&op[status_id]=o", BUGS_OF_VERSION + any_status),
        "saved query": (f"query_id={redmine.queries['All bugs']}",) * 2,
    }[selection]
    window = {"end": datetime.now(UTC).date() - timedelta(days=1), "period": "week"}
    read = srgm.read(f"{redmine.project}/issues?{shown}", tracker="redmine", **window)
    expected = srgm.read(export(redmine, exported), **window)
    assert read.detected.sum() > 300
    assert read.detected.tolist() == expected.detected.tolist()
    assert read.corrected.tolist() == expected.corrected.tolist()


def test_versions_bring_their_dates(redmine):
    today = datetime.now().date()
    snapshot = fetch(redmine.project.replace("projects/pay", "versions/1"), "redmine")
    assert snapshot.releases == {"1.0": today - timedelta(days=60), "2.0": today + timedelta(days=30)}
    assert snapshot.released == today - timedelta(days=60)


def test_private_issues_need_the_key_and_a_wrong_key_is_an_error(redmine, monkeypatch):
    assert len(fetch(redmine.project, "redmine").rows) == 640
    monkeypatch.delenv("REDMINE_API_KEY")
    assert len(fetch(redmine.project, "redmine").rows) == 640 - 640 // 9
    monkeypatch.setenv("REDMINE_API_KEY", "0" * 40)
    with pytest.raises(srgm.InputError, match="refused the login"):
        fetch(redmine.project, "redmine")


def test_a_saved_query_of_open_bugs_is_refused(redmine):
    with pytest.raises(srgm.InputError, match="only open"):
        fetch(f"{redmine.project}/issues?query_id={redmine.queries['Open bugs']}")
