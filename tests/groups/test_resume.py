import errno
import io
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import bayes_srgm as srgm
from bayes_srgm.groups.folder import file_name

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")


@pytest.fixture
def refitted(in_threads, tmp_path):
    """Runs into one folder, and returns the names of the groups that were not reused."""

    def run(histories, **options):
        steps = []
        in_threads(histories, folder=tmp_path, progress=steps.append, **options)
        return {step.split("'")[1] if "'" in step else "pool" for step in steps if not step.startswith("Reused")}

    return run


@pytest.fixture
def one(histories):
    return {"UI": histories["UI"]}


def test_an_interrupted_run_keeps_what_it_finished_and_resumes(fitted, histories, in_threads, tmp_path):
    def interrupt(step):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        in_threads(histories, folder=tmp_path, progress=interrupt)
    assert list(tmp_path.rglob("*.nc")) == [tmp_path / file_name(("Docs", "Storage", "UI"))]
    steps = []
    resumed = in_threads(histories, folder=tmp_path, progress=steps.append)
    assert [step.split()[0] for step in steps] == ["Reused", "Fitted", "Fitted", "Fitted"]
    pd.testing.assert_frame_equal(resumed.ranking(), fitted.ranking())
    xr.testing.assert_equal(resumed.forecast(), fitted.forecast())
    xr.testing.assert_equal(
        srgm.load(tmp_path / file_name("UI")).residual_faults(), fitted.fits["UI"].residual_faults()
    )


def test_only_a_group_whose_data_changed_is_fitted_again(histories, refitted):
    refitted(histories)
    changed = srgm.History.from_counts(histories["UI"].detected + 1)
    assert refitted(histories | {"UI": changed}, target=srgm.Target(intensity=1)) == {"UI", "pool"}


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 4},
        {"draws": 800},
        {"model": "delayed-s"},
        {"noise": "overdispersed"},
        {"priors": {"a": srgm.between(200, 300)}},
        {"fixed": {"b": 0.2}},
    ],
)
def test_other_settings_are_fitted_again(one, refitted, change):
    refitted(one)
    assert refitted(one, **change) == {"UI"}


def test_another_setting_is_fitted_again(one, refitted):
    for setting, expected in ((None, {"UI"}), ("lab", set()), ("tracker", {"UI"})):
        assert refitted(one, model=None, noise=None, setting=setting) == expected


def test_a_full_disk_is_one_message_and_leaves_no_partial_file(one, in_threads, tmp_path, monkeypatch):
    path_open = Path.open

    class Full(io.FileIO):
        def write(self, content):
            if self.tell():
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(content[:100])

    def opened(path, mode="r", *rest, **more):
        return Full(path, mode) if mode == "xb" else path_open(path, mode, *rest, **more)

    monkeypatch.setattr(Path, "open", opened)
    with pytest.raises(srgm.InputError, match="No space left"):
        in_threads(one, folder=tmp_path)
    assert not list(tmp_path.iterdir())


def test_another_version_is_fitted_again(one, refitted, monkeypatch):
    refitted(one)
    monkeypatch.setattr("bayes_srgm.groups.folder.__version__", "99")
    assert refitted(one) == {"UI"}


def test_a_model_file_counts_by_its_content(one, refitted, tmp_path):
    path = tmp_path / "own.toml"
    for high, expected in ((300, {"UI"}), (300, set()), (400, {"UI"})):
        path.write_text(f'curve = "goel-okumoto"\n[priors]\na = [200, {high}]\n')
        assert refitted(one, model=path) == expected
    assert "400" in srgm.load(tmp_path / file_name("UI")).summary().loc["a", "prior"]


def test_a_pymc_prior_cannot_be_compared_so_it_is_fitted_again(one, refitted):
    from bayes_srgm.inference.compat import pymc

    for mean in (5.5, 6.0):
        assert refitted(one, priors={"a": pymc().LogNormal.dist(mean, 0.5)}) == {"UI"}


def test_without_a_seed_a_run_takes_that_of_the_folder(one, refitted):
    assert [refitted(one, seed=None) for _ in range(2)] == [{"UI"}, set()]


def test_damaged_and_misplaced_files_are_fitted_again(histories, refitted, tmp_path):
    groups = histories | {"Twin": srgm.History.from_counts(histories["Storage"].detected + 1)}
    refitted(groups)
    ui, docs = (tmp_path / file_name(name) for name in ("UI", "Docs"))
    ui.write_bytes(ui.read_bytes()[:3000])
    draw = srgm.load(docs).idata["posterior"]["a"].to_numpy()[0, 0].tobytes()
    docs.write_bytes(docs.read_bytes().replace(draw, bytes(8)))
    shutil.copy(tmp_path / file_name("Storage"), tmp_path / file_name("Twin"))
    assert refitted(groups) == {"UI", "Docs", "Twin"}
    assert refitted(groups) == set()


def test_a_folder_that_cannot_be_made_is_refused(one, in_threads, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(srgm.InputError, match="Cannot make the folder"):
        in_threads(one, folder=tmp_path / "file")


def test_file_names_are_safe_and_distinct_on_any_disk():
    names = {"UI", "ui", "UI ", "../UI", "a/b", "a\\b", "CON", "nul.txt", "\u00e9", "e\u0301", "\ud800", "", "x" * 999}
    names |= {"x" * 998, "界面", "存储", ".", "..", "-rf", "a\0b", "C:"}
    files = {file_name(name) for name in names}
    assert len(files) == len(names)
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9-]{0,39}-[0-9a-f]{16}\.nc", file) for file in files)
