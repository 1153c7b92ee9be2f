import warnings

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_srgm as srgm
from bayes_srgm import History, estimate
from bayes_srgm.config.options import Options
from bayes_srgm.estimation.objectives import Squares
from bayes_srgm.families.catalogue import CURVES
from bayes_srgm.inference.likelihood import MOST_EXACT
from bayes_srgm.inference.settle import settle

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")

XIE, NTDS = srgm.datasets.load("xie2007"), srgm.datasets.load("ntds")
RISING = History.from_counts([1, 0, 2, 3, 2, 5, 4, 7, 6, 9])


@pytest.mark.parametrize("name", CURVES)
def test_the_unit_of_time_makes_no_difference(name):
    # A ramp that narrows to a step has a local optimum at every failure time, so its width is given.
    days, tiny = (
        estimate(History.from_times(NTDS.found_at * scale), name, fixed={"width": 20 * scale} if name == "ramp" else {})
        for scale in (1, 1e7)
    )
    assert tiny.log_likelihood + 34 * np.log(1e7) == pytest.approx(days.log_likelihood, abs=1e-4)
    assert tiny.optimum == days.optimum


def test_many_failure_times_stay_exact():
    times = np.sort(np.random.default_rng(1).exponential(50, 2 * MOST_EXACT))
    count, end = len(times), times[-1]
    b = optimize.brentq(lambda b: 1 / b - end / np.expm1(b * end) - times.mean(), 1e-4, 1)
    a = -count / np.expm1(-b * end)
    result = estimate(History.from_times(times), "goel-okumoto")
    assert result.parameters == pytest.approx({"a": a, "b": b}, rel=1e-6)
    assert result.log_likelihood == pytest.approx(count * (np.log(a * b) - b * times.mean() - 1))
    assert result.bic == pytest.approx(result.aic - 4 + 2 * np.log(count))
    assert result.kolmogorov_detected == pytest.approx(
        stats.kstest(times, stats.truncexpon(b * end, 0, 1 / b).cdf)[0], rel=1e-3
    )


def test_standard_errors_invert_the_observed_information():
    result, end = estimate(NTDS, "goel-okumoto"), NTDS.end
    a, b = result.parameters.values()
    cross = end * np.exp(-b * end)
    information = [[34 / a**2, cross], [cross, 34 / b**2 - a * end * cross]]
    assert list(result.standard_errors.values()) == pytest.approx(np.diag(np.linalg.inv(information)) ** 0.5, rel=1e-4)


def test_least_squares_errors_match_the_scatter_of_simulated_projects():
    rng, t, truth = np.random.default_rng(2), np.arange(1, 21), [600, 0.15, 0.5]

    def curves(_, a, b, mu):
        return a * (1 - np.r_[np.exp(-b * t), (mu * np.exp(-b * t) - b * np.exp(-mu * t)) / (mu - b)])

    def project():
        found = rng.exponential(1 / 0.15, rng.poisson(600))
        return [np.histogram(x, np.arange(21))[0] for x in (found, found + rng.exponential(2, len(found)))]

    fitted = [optimize.curve_fit(curves, t, np.cumsum(project(), axis=1).ravel(), truth)[0] for _ in range(400)]
    errors = estimate(History.from_counts(*project()), "lo", "lse").standard_errors
    assert list(errors.values()) == pytest.approx(np.std(fitted, axis=0), rel=0.2)


def test_a_bare_curve_leaves_corrections_out():
    result = estimate(XIE, "weibull")
    assert result.sse_corrected is None and result.mse_detected == pytest.approx(result.sse_detected / 17)
    assert result.log_likelihood == pytest.approx(
        stats.poisson.logpmf(XIE.detected, np.diff(result.curve.detected(XIE.edges))).sum()
    )


def test_a_joint_model_on_detections_alone_says_so():
    with pytest.warns(srgm.ReliabilityWarning, match="no corrections"):
        assert estimate(NTDS, "lo").parameters == pytest.approx(estimate(NTDS, "goel-okumoto").parameters)


def test_records_give_the_exact_fix_rate():
    rng = np.random.default_rng(3)
    found = rng.exponential(10, 200)
    history = History.from_records(found, found + rng.exponential(4, 200), end=30)
    waited = np.fmin(history.fixed_at, 30) - history.found_at
    assert estimate(history, "lo").parameters["mu"] == pytest.approx(history.corrected.sum() / waited.sum(), rel=1e-5)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("name", ["goel-okumoto", "musa-okumoto"])
def test_without_growth_there_is_no_finite_estimate(name, method):
    with pytest.warns(srgm.ReliabilityWarning, match="no finite estimate"):
        result = estimate(RISING, name, method)
    assert result.optimum == "none" and result.parameters == {"a": np.inf, "b": 0}
    assert result.log_likelihood == pytest.approx(estimate(RISING, "constant-rate", method).log_likelihood, abs=1e-3)


@pytest.mark.parametrize(("shift", "optimum"), [(-0.001, "interior"), (0.001, "none")])
def test_an_estimate_exists_exactly_when_failures_come_early_on_average(shift, optimum):
    times = (np.arange(100) + 0.5) / 100 + shift
    assert estimate(History.from_times(times, end=1), "goel-okumoto").optimum == optimum


@pytest.mark.parametrize(
    ("model", "name", "limit"),
    [
        ("rayleigh-delay", "c", 1),
        ("goel-okumoto+lognormal-fix", "p", 1),
        ("varying-delay", "c", 0),
    ],
)
def test_boundaries_are_reported(model, name, limit):
    with pytest.warns(srgm.ReliabilityWarning, match=f"boundary.*{name} tends to"):
        result = estimate(XIE, model)
    assert result.optimum == "boundary" and result.parameters[name] == limit
    assert result.standard_errors[name] is None and result.standard_errors["a"] > 0


def test_parameters_that_the_data_cannot_tell_apart():
    result = estimate(NTDS, "jeske")
    assert result.optimum == "flat" and set(result.standard_errors.values()) == {None}
    unfixed = History.from_counts([9, 7, 4, 3, 1, 1], [0] * 6)  # any delay beyond the end will do
    assert estimate(unfixed, "schneidewind", "lse").optimum == "flat"


def test_least_squares_warns_of_corrections_that_cannot_be():
    for fixed, message in (({"k": 1}, "is negative"), ({}, "falls by")):
        with pytest.warns(srgm.ReliabilityWarning, match=message):
            assert estimate(XIE, "gamma-lag", "lse", fixed=fixed).log_likelihood is None


def test_a_fix_before_the_delay_has_no_likelihood():
    assert estimate(XIE, "schneidewind", "lse").aic is None
    assert estimate(XIE, "schneidewind").parameters["c"] < 1


def test_fixed_parameters_are_not_counted():
    result = estimate(XIE, "weibull", fixed={"c": 1})
    assert result.aic == pytest.approx(estimate(XIE, "goel-okumoto").aic)
    given = estimate(XIE, "weibull", fixed=result.parameters)
    assert given.aic == pytest.approx(-2 * result.log_likelihood)


def test_holdout_scores_the_periods_left_out():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = estimate(XIE, "lo", "lse", holdout=4)
    assert result.parameters == estimate(XIE.until(13), "lo", "lse").parameters
    seen = XIE.corrected.cumsum()[13:]
    errors = result.curve.corrected([14, 15, 16, 17]) - seen
    assert result.holdout["sse_corrected"] == pytest.approx(np.sum(errors**2))
    assert result.holdout["mre_corrected"] == pytest.approx(np.mean(np.abs(errors) / seen))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"history": [1, 2, 3]}, "Expected a History"),
        ({"method": "mse"}, "Unknown method"),
        ({"model": None}, "A model is a name"),
        ({"fixed": {"kk": 3}}, "Did you mean 'k'"),
        ({"fixed": [3]}, "must be a dict"),
        ({"fixed": {"k": 1}}, "use least squares"),
        ({"model": "schneidewind", "fixed": {"c": 5}}, "cannot produce this history"),
        ({"holdout": 15}, "leaves too little"),
        ({"holdout": 0.2}, "whole number"),
        ({"history": History.from_times([1, 2, 3, 4, 4]), "holdout": 1}, "same time"),
    ],
)
def test_bad_requests_are_named(options, message):
    with pytest.raises(srgm.InputError, match=message):
        estimate(**{"history": XIE, "model": "gamma-lag", **options})


@pytest.mark.parametrize("mechanism", ["gamma-fix", "weibull-fix", "lognormal-fix"])
def test_the_starts_of_least_squares_are_sought_on_a_close_copy_of_the_loss(mechanism):
    exact = Squares(XIE, settle(XIE, Options(model=f"weibull+{mechanism}", noise="poisson"))[0][0])
    points = 0.5 * np.random.default_rng(0).standard_normal((20, len(exact.free)))
    with np.errstate(all="ignore"):
        assert exact.rough() is not exact and exact.rough()(points) == pytest.approx(exact(points), abs=0.05)


def test_a_lag_curve_cannot_hide_faults_before_its_first_instant():
    """With a backlog that is already huge at time 0, the likelihood would count no detections against the rate."""
    result = estimate(NTDS, "lognormal-lag", fixed={"sigma": 1000})
    assert result.curve.detected(NTDS.end) == pytest.approx(NTDS.detected.sum(), rel=0.1)
