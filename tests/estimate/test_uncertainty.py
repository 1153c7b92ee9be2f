"""Ridges and confidence bands, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import rosen

import bayes_srgm as srgm
from bayes_srgm.estimation import newton
from bayes_srgm.estimation.estimate import basis_of

T1 = srgm.datasets.load("musa-t1-times")


def ridge_warnings(result):
    return [warning for warning in result.warnings if warning.code == "ridge"]


def test_a_flat_ridge_is_named_with_a_rival_that_fits_as_said():
    barely_growing = srgm.History.from_times((np.arange(100) + 0.5) / 100 - 0.002, end=1)
    result = srgm.estimate(barely_growing, "jelinski-moranda")
    (warning,) = ridge_warnings(result)
    rival = float(warning.split("N = ")[1].split()[0])
    held = srgm.estimate(barely_growing, "jelinski-moranda", fixed={"N": rival})
    assert rival / result.parameters["N"] > 2
    assert result.log_likelihood - held.log_likelihood == pytest.approx(
        float(warning.split("only ")[1].split()[0]), 0.5
    )


def test_clear_growth_is_no_ridge():
    assert not ridge_warnings(srgm.estimate(T1, "jelinski-moranda"))


def test_the_band_at_the_end_is_that_of_a_poisson_count():
    result = srgm.estimate(T1, "weibull")
    lower, upper = basis_of(result).uncertainty.band(result.curve, lambda curve: curve.detected([0, T1.end]), 0.9)
    factor = np.exp(1.644854 / np.sqrt(136))
    assert lower == pytest.approx([0, 136 / factor], rel=1e-4)
    assert upper == pytest.approx([0, 136 * factor], rel=1e-4)


@pytest.mark.parametrize("starts", [[[-1.2, 1.0]], [[0.0, 4.0]], [[-1.2, 1.0], [3.0, -2.0], [0.0, 4.0]]])
def test_newton_finds_the_bottom_of_a_bending_valley(starts):
    ends = newton.descend_all(lambda points: rosen(points.T), np.array(starts), reach=20, steps=100, least_gain=1e-12)
    assert ends[np.argmin(rosen(ends.T))] == pytest.approx([1, 1], abs=1e-4)
