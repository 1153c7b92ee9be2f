"""The papers' figures show the numbers that the fit or the estimate gives."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayes_srgm as srgm

XIE = srgm.datasets.load("xie2007")


@pytest.fixture(scope="module")
def fit():
    return srgm.fit(XIE, "lo", noise="poisson", draws=400, seed=1)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label)).get_data()


def test_the_fitted_backlog_follows_los_formula(fit, ax):
    a, b, mu = fit.summary().loc[["a", "b", "mu"], "median"]
    times, fitted = line(srgm.plots.backlog(fit, ax), "fitted")
    assert fitted == pytest.approx(a * b / (mu - b) * (np.exp(-b * times) - np.exp(-mu * times)), rel=0.1)
    assert list(line(ax, "open")[1][1:]) == list(XIE.backlog)


def test_the_two_intensities_are_the_fits(fit, ax):
    srgm.plots.intensity(fit, ax, periods=3)
    for name, draws in fit.intensity(np.arange(1, 21)).items():
        assert line(ax, name)[1] == pytest.approx(draws.median("sample").to_numpy(), rel=0.01)


def test_the_histogram_for_print_is_to_scale(fit, ax):
    x, y = srgm.plots.residual_faults(fit, ax, to_scale=True).patches[0].get_xy().T
    assert np.trapezoid(y, x) == pytest.approx(0.995, abs=0.006)
    assert line(ax, "median")[0][0] == pytest.approx(float(fit.residual_faults()["total"].median()), abs=0.5)


def test_an_estimates_band_is_that_of_a_poisson_count_at_the_end(ax):
    x, y = srgm.plots.found_and_fixed(srgm.estimate(XIE, "weibull"), ax, periods=0).patches[0].get_xy().T
    assert sorted(y[x == 17]) == pytest.approx(144 * np.exp(np.array([-1, 1]) * 1.644854 / 12), rel=1e-3)


def test_an_estimate_without_standard_errors_or_fixes_says_so(ax):
    flat = srgm.estimate(srgm.datasets.load("ntds"), "jeske")
    assert "no standard errors" in srgm.plots.found_and_fixed(flat, ax).get_title("left")
    assert not ax.patches
    with pytest.raises(srgm.InputError, match="no backlog"):
        srgm.plots.backlog(flat, ax)
