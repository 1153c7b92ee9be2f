"""A fit saved in format 3 opens whole, and so does a saved reading of a tracker."""

from pathlib import Path

import pytest

import bayes_srgm as srgm

HERE = Path(__file__).parent


def test_a_fit_of_format_3_opens_whole():
    """Never make this file again. It has milestones, ids, severities and a waiver."""
    fit = srgm.load(HERE / "format-3.nc")
    history = fit.history
    assert (history.detected.sum(), history.corrected.sum(), history.open_now) == (84, 82, 2)
    assert (history.milestones.released, list(history.milestones.successors)) == (84, [140])
    assert dict(history.records.waivers) == {"PAY-36": "Not on our platform"}
    assert (history.records.severities == "Blocker").sum() == 17
    heaviest = "smooth curve+lognormal-fix (all fixed)"
    assert (fit.setting, fit.seed, len(fit.weights)) == ("tracker", 7, 15)
    assert fit.weights[heaviest] == pytest.approx(0.812413)
    summary = fit.summary().loc[heaviest]
    assert summary.loc[["surge", "life", "fix_median"], "mean"].tolist() == pytest.approx(
        [1.511808, 68.356946, 7.73232]
    )
    assert summary.loc["life", "prior"] == "lognormal(median 10.8, spread 0.61) × week"
    assert float(fit.residual_faults()["total"].median()) == pytest.approx(13, rel=0.3)


def test_a_trackers_reading_of_format_1_opens_whole():
    """Never make this file again."""
    history = srgm.read(HERE / "tracker-1.json")
    assert (history.detected.sum(), history.corrected.sum()) == (11, 11)
    assert str(history.date_at(history.milestones.released).date()) == "2026-10-25"
    assert str(history.date_at(history.end).date()) == "2026-12-24"
