"""More of what was public stays public, and a results folder still opens."""

import json
import re
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import bayes_srgm as srgm
from bayes_srgm.cli.main import main
from tests.promises.further import pinned, surface

HERE = Path(__file__).parent


def test_the_further_surface_is_the_pinned_one():
    present = set(surface())
    assert not pinned() - present, "A released keyword or key is gone. Put it back."
    assert not present - pinned(), "This is new. If it should be promised for good, run tests.promises.further."


def test_read_takes_each_pinned_keyword():
    def refusal(keyword):
        with pytest.raises(srgm.InputError) as error:
            srgm.read("no such file.csv", **{keyword: None})
        return str(error.value)

    assert "Unknown reading option" in refusal("nonsense")
    for keyword in re.findall(r"srgm\.read\((\w+)=\)", "\n".join(pinned())):
        assert "Unknown reading option" not in refusal(keyword)


def test_a_folder_with_runs_of_format_1_goes_on(tmp_path, monkeypatch):
    """Never make runs-1 again. It holds runs on the first 13 and 15 weeks of xie2007, and the second one's fit."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(HERE / "runs-1", "results")
    before = json.loads(Path("results/runs.json").read_text())["runs"]
    line = "analyze xie2007 --model lo --draws 400 --max-faults 20 --out results --details"
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    after = json.loads(Path("results/runs.json").read_text())["runs"]
    assert len(after) == 3
    for old, kept in zip(before, after, strict=False):
        assert old.items() <= kept.items()
    assert "week 15" in result.stdout
    kept_fits = sorted(srgm.load(file).history.end for file in Path("results").rglob("*.nc"))
    assert kept_fits[-2:] == [15, 17]
