"""Nothing in a results folder is lost: not to a second run, a run at the same time, a crash or a file in use."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import bayes_srgm as srgm
from bayes_srgm import _files
from bayes_srgm.analysis import runs, storage
from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.question import Question
from bayes_srgm.cli.folder import ResultsFolder
from bayes_srgm.cli.reading import Source

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs flock")


@pytest.fixture(scope="module")
def fit():
    return srgm.fit(srgm.History.from_counts([30, 21, 15, 9, 7, 3, 2, 1]), "goel-okumoto", draws=400, seed=0)


@pytest.fixture(scope="module")
def run(fit):
    return runs.run_of(decide(fit, Question()), fit)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "image", lambda state: b"fit")
    return ResultsFolder(tmp_path)


def from_trackers(folder, *rows):
    """The same folder, for a run that read each of `rows` from an address."""
    snapshots = [SimpleNamespace(to_json=lambda text=text: text) for text in rows]
    return ResultsFolder(folder.path, SimpleNamespace(paths=(), snapshots=lambda: snapshots))


def files(folder):
    """By name, without the day that an earlier result carries."""
    found = (path for path in folder.path.rglob("*") if path.is_file() and path.name != ".lock")
    return {
        path.name[:3] + path.suffix if path.parent == folder.earlier else path.name: path.read_text() for path in found
    }


def test_runs_at_once_all_enter_the_list_and_keep_their_reports(folder, fit, run):
    def finish(number):
        ResultsFolder(folder.path).write(f"page {number}", fit, replace(run, end=float(number)))

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(finish, range(6)))
    assert sorted(listed.end for listed in folder.earlier_runs()) == list(range(6))
    assert sorted(page.read_text() for page in folder.path.rglob("*.html")) == [f"page {n}" for n in range(6)]


def test_each_result_moves_to_earlier_whole(folder, fit, run):
    assert from_trackers(folder, "rows").write("single", fit, run) is None
    assert folder.write_groups("groups", "ranking").read_text() == "single"
    assert folder.write_groups("groups", "ranking") is None
    folder.write_groups("other groups", "other ranking")
    assert files(folder) == {
        "001.html": "single",
        "001.nc": "fit",
        "001.json": "rows",
        "002.html": "groups",
        "002.csv": "ranking",
        "report.html": "other groups",
        "ranking.csv": "other ranking",
        "runs.json": runs.dumps([run]),
    }
    folder.write("single again", fit, run)
    assert not folder.ranking.exists() and files(folder)["003.csv"] == "other ranking"


def test_an_input_in_the_folder_stays(folder, fit, run):
    from_trackers(folder, "rows", "more rows").write("online", fit, run)
    ResultsFolder(folder.path, Source((str(folder.path / "tracker.json"),), {})).write_unfitted("offline")
    assert sorted(set(os.listdir(folder.path)) - {".lock"}) == ["earlier", "report.html", "runs.json", "tracker.json"]
    assert [path.read_text() for path in folder.earlier.glob("001-*-*-*-2.json")] == ["more rows"]


@pytest.mark.parametrize("name", ["report.html", "fit.nc", "runs.json", "tracker.json"])
def test_a_file_in_use_changes_nothing_and_is_named(folder, fit, run, monkeypatch, name):
    from_trackers(folder, "rows").write("first", fit, run)
    os.utime(folder.page, (1e9, 1e9))
    before = files(folder)
    rename = os.replace

    def as_on_windows(source, target):
        if Path(target).name == name:
            raise PermissionError(errno.EACCES, "Access is denied")
        rename(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(srgm.InputError, match=f"Nothing was changed. Close {name} "):
        from_trackers(folder, "more rows").write("second", fit, replace(run, end=99.0))
    assert files(folder) == before
    assert folder.page.stat().st_mtime == 1e9


def test_a_removal_is_undone_too(tmp_path):
    (tmp_path / "old").write_text("old")
    (tmp_path / "taken").mkdir()
    with pytest.raises(srgm.InputError, match="taken"):
        _files.write_all({tmp_path / "old": None, tmp_path / "new": b"new", tmp_path / "taken": b"x"})
    assert sorted(os.listdir(tmp_path)) == ["old", "taken"] and (tmp_path / "old").read_text() == "old"


def test_a_run_that_waits_too_long_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(_files, "PATIENCE", 0.01)
    with _files.locked(tmp_path), pytest.raises(srgm.InputError, match="Another run"), ThreadPoolExecutor(1) as other:
        other.submit(ResultsFolder(tmp_path).write_groups, "page", "ranking").result()


@on_posix
def test_a_locked_file_is_opened_only_once(tmp_path, monkeypatch):
    """On SMB, a write through a second descriptor fails."""
    opened = []
    path_open = Path.open
    monkeypatch.setattr(Path, "open", lambda path, *rest, **more: opened.append(path) or path_open(path, *rest, **more))
    with _files.replacing(tmp_path / "plot.png") as temporary:
        temporary.write_bytes(b"picture")
    assert len([path for path in opened if path.parent == tmp_path]) == 1
    assert (tmp_path / "plot.png").read_bytes() == b"picture"


@on_posix
def test_a_write_clears_what_a_killed_run_left_but_not_what_a_live_one_is_writing(tmp_path, monkeypatch):
    script = (
        "import os, sys; from bayes_srgm._files import write\n"
        "os.replace = lambda *paths: os.kill(os.getpid(), 9)\n"
        "write(sys.argv[1], b'lost')"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "a.nc"], cwd=Path(srgm.__file__).parents[1], check=False)
    (left,) = tmp_path.iterdir()
    (tmp_path / ".mine.partial.nc").touch()
    rename = os.replace

    def after_another_write(source, target):
        monkeypatch.undo()
        _files.write(tmp_path / "other.nc", b"other")
        rename(source, target)

    monkeypatch.setattr(os, "replace", after_another_write)
    _files.write(tmp_path / "live.nc", b"live")
    assert not left.exists() and (tmp_path / "live.nc").read_text() == "live"
    assert sorted(os.listdir(tmp_path)) == [".mine.partial.nc", "live.nc", "other.nc"]
