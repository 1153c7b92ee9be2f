"""The gallery's pages run, and their notebooks and pictures are in step with them."""

import json
import re
import runpy
from functools import partial
from pathlib import Path

import pymc as pm
import pytest

GALLERY = Path(__file__).parents[1] / "docs" / "gallery"
MAKE = runpy.run_path(str(GALLERY / "make.py"))
PAGES = pytest.mark.parametrize("page", MAKE["PAGES"], ids=lambda page: page.stem)


def briefly(sample, *draws, **options):
    """A few steps of NUTS, without the minute that compiling takes."""
    step = pm.NUTS(max_treedepth=1, early_max_treedepth=1, compile_kwargs={"mode": "FAST_COMPILE"})
    return sample(10, tune=0, chains=1, step=step, random_seed=1, progressbar=False, compute_convergence_checks=False)


@PAGES
def test_it_runs_and_draws_its_pictures(page, tmp_path, monkeypatch):
    monkeypatch.setattr(pm, "sample", partial(briefly, pm.sample))
    pictures = re.findall(r"\]\((images/.*?)\)", MAKE["run"](page, tmp_path))
    assert pictures
    assert all((folder / name).is_file() for name in pictures for folder in (tmp_path, GALLERY))


@PAGES
def test_it_is_offered(page):
    kept, made = (
        [cell["source"] for cell in json.loads(text)["cells"]]
        for text in (page.with_suffix(".ipynb").read_text("utf-8"), MAKE["notebook"](page))
    )
    assert kept == made, "Run docs/gallery/make.py."
    assert f".png)]({page.name})" in (GALLERY / "index.md").read_text("utf-8")
