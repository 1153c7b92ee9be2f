"""Estimates that the papers print, or that SFRAT, pysrat and independent solvers give."""

import numpy as np
import pytest

import bayes_srgm as srgm

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")

T1, XIE = srgm.datasets.load("musa-t1-times"), srgm.datasets.load("xie2007")
HISTORIES = {
    "ntds": srgm.datasets.load("ntds").until(250),
    "t1": T1,
    "t1 to 91208": srgm.History.from_times(T1.found_at, end=91_208),
    "t1 first 122": srgm.History.from_times(T1.found_at[:122]),
    "tohma": srgm.datasets.load("tohma"),
}


def assert_printed(estimate, figures):
    """Each figure is right to its last printed digit, give or take one."""
    values = vars(estimate) | estimate.parameters
    for name, text in (pair.split("=") for pair in figures.split()):
        assert values[name] == pytest.approx(float(text), abs=10.0 ** -len(text.partition(".")[2])), name


@pytest.mark.parametrize(
    ("data", "model", "figures"),
    [
        ("ntds", "goel-okumoto", "a=33.99 b=0.00579"),
        ("t1", "goel-okumoto", "a=142.8809 b=0.00003420378 log_likelihood=-974.8065 aic=1953.61"),
        ("t1", "delayed-s", "aic=2075.15"),
        ("t1", "weibull", "aic=1938.16"),
        ("t1 to 91208", "goel-okumoto", "a=141.9331 log_likelihood=-975.3637"),
        ("t1 to 91208", "gamma", "log_likelihood=-967.1074"),
        ("t1 first 122", "goel-okumoto", "a=139.367 b=0.000036509 aic=1708.2 sse_detected=7996.2"),
        ("t1 first 122", "delayed-s", "aic=1815.1"),
        ("tohma", "goel-okumoto", "a=497.29 b=0.0308 log_likelihood=-359.878"),
        ("tohma", "gamma", "log_likelihood=-319.570"),
        ("tohma", "weibull", "log_likelihood=-316.260"),
    ],
)
def test_maximum_likelihood(data, model, figures):
    estimate = srgm.estimate(HISTORIES[data], model)
    assert_printed(estimate, figures)
    assert estimate.optimum == "interior" and not estimate.warnings


def test_failures_expected_next():
    curve = srgm.estimate(T1, "goel-okumoto").curve
    assert curve.detected(T1.end + 4116) - curve.detected(T1.end) == pytest.approx(0.903615, abs=2e-6)


@pytest.mark.parametrize(
    ("model", "fixed", "figures"),
    [
        ("schneidewind", {}, "a=153.009 b=0.1487 c=1.939 sse_detected=884.09 sse_corrected=509.96"),
        ("schneidewind", {}, "mre_detected=0.1396 mre_corrected=0.1879"),
        ("xie", {}, "a=168.36 b=0.1193 c=0.0279 sse_detected=986.98 sse_corrected=2579.24"),
        ("lo", {}, "a=156.345 b=0.1404 mu=0.5811 sse_detected=861.25 sse_corrected=1015.28"),
        ("huang", {}, "a=132.81 b=0.42 c=3.946 mu=0.6199 sse_detected=634.11 sse_corrected=583.43"),
        ("gamma-lag", {"k": 3}, "a=153.09 b=0.1154 c=34.06 theta=1.4337 sse_detected=593.87 sse_corrected=216.24"),
        ("gamma-lag", {}, "a=154.56 b=0.114 c=30.26 theta=1.038 k=3.888 sse_detected=569.63 sse_corrected=192.97"),
    ],
)
def test_joint_least_squares(model, fixed, figures):
    assert_printed(srgm.estimate(XIE, model, "lse", fixed=fixed), figures)


def test_shus_own_row_needs_two_values_of_k():
    t, printed = XIE.edges[1:], {"a": 152.05, "b": 0.1349, "c": 27.22, "theta": 1.60}
    found = srgm.Curve("gamma-lag", k=2, **printed).detected(t)
    fixed = found - 27.22 * t**2 * np.exp(-t / 1.60)
    errors = [np.sum((found - XIE.detected.cumsum()) ** 2), np.sum((fixed - XIE.corrected.cumsum()) ** 2)]
    assert errors == pytest.approx([824.61, 410.64], rel=0.005)


def test_varying_delay_leads_its_papers_ranking_on_a_boundary():
    best, jeske = (srgm.estimate(T1, name, fixed={"mu": 580}, holdout=14) for name in ("varying-delay", "jeske"))
    assert_printed(best, "aic=1691.6")
    assert best.optimum == "boundary" and best.parameters["a"] == 0 and 580 * best.parameters["c"] > 1
    assert_printed(jeske, "aic=1708.2")  # Goel-Okumoto in other parameters


CPU = srgm.datasets.load("musa-t1-cpu")


@pytest.mark.parametrize(
    ("model", "printed", "figures"),
    [
        ("rayleigh-delay", {"a": 133.119, "b": 0.1597, "c": 0.375, "q": 29.3}, "mse_corrected=29.80"),
        ("lo", {"a": 133.119, "b": 0.1597, "mu": 0.7825}, "mse_corrected=62.16"),
        ("lo", {"a": 124.5, "b": 0.286, "mu": 0.286}, "mse_corrected=80.43"),  # its m_c is the delayed S
        ("schneidewind", {"a": 138.17, "b": 0.1351, "c": 1}, "sse_detected=691.4 sse_corrected=1277.4"),
        ("lo", {"a": 138.7, "b": 0.1332, "mu": 0.9422}, "sse_detected=710.5 sse_corrected=1103.4"),
    ],
)
def test_the_papers_parameters_on_t1_by_cpu_hour(model, printed, figures):
    assert_printed(srgm.estimate(CPU, model, "lse", fixed=printed), figures)


def test_least_squares_on_t1_by_cpu_hour():
    assert_printed(srgm.estimate(CPU, "goel-okumoto", "lse"), "a=132.93 b=0.1583")
    assert_printed(
        srgm.estimate(CPU, "lo", "lse"), "a=134.01 b=0.1388 mu=1.2134 sse_detected=737.5 sse_corrected=951.0"
    )


def test_each_week_by_cpu_hour_ends_after_its_failures():
    assert np.array_equal(np.histogram(T1.found_at / 3600, CPU.edges)[0], CPU.detected)
