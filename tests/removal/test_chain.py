import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.integrate import quad, solve_ivp

from bayes_srgm import Curve, InputError, ReliabilityWarning
from bayes_srgm.removal import Policy, solve

pytestmark = pytest.mark.filterwarnings("ignore:The roll-back time lies before")


def last(projection):
    return projection.summary()["value"]


@pytest.mark.parametrize(
    ("options", "removed", "backlogged"),
    [
        ({"rate": 0.05}, 13.0679, 0.9862),
        ({"rate": 0.1}, 22.0241, 0.6885),
        ({"rate": 0.15}, 24.2109, 0.3843),
        ({"rate": 0.02, "servers": math.inf}, 21.7421, 0.9578),
        ({"rate": lambda pending, time: 0.02 * pending}, 21.7421, 0.9578),
        ({"rate": 0.15, "rise": 0.01}, 22.6578, 0.5691),
        ({"rate": 0.15, "decay": 0.005}, 18.0297, 0.9481),
        ({"rate": lambda pending, time: 0.15 * math.exp(-0.005 * time)}, 18.0297, 0.9481),
        ({"rate": 0.1, "defer_until_pending": 5}, 18.5403, None),
        ({"rate": 0.1, "start": 100}, 17.0123, 0.9032),
        ({"rate": 0.2, "delay": 5}, 22.4161, None),
        ({"rate": 0.1, "p": 0.8, "q": 0.15, "r": 0.05}, 19.6685, 0.8826),
    ],
)
def test_reference_policies(curve, options, removed, backlogged):
    result = last(solve(curve, Policy(**options), 275))
    assert result["removed"] == pytest.approx(removed, abs=1e-4)
    assert result["detected"] == pytest.approx(26.1361 if "r" in options else 24.9068, abs=1e-4)
    assert backlogged is None or result["utilization"] == pytest.approx(backlogged, abs=1e-4)


@pytest.mark.parametrize(
    ("a", "b", "until", "expected"),
    [
        (39.0082, 0.0037, 275, (24.9068, 22.0241, 224.73, 0.05218, 0.06284)),
        (34.05, 0.0057, 200, (23.1602, 17.7087, 128.80, 0.06207, 0.09315)),
    ],
)
def test_reference_intensities(a, b, until, expected):
    result = last(solve(Curve("goel-okumoto", a=a, b=b), Policy(rate=0.1), until, mission=10))
    names = ["detected", "removed", "rollback_time", "perceived_intensity", "actual_intensity"]
    assert result[names].tolist() == pytest.approx(expected, rel=1e-4)
    assert result["remaining"] == pytest.approx(a - expected[1], abs=1e-4)
    assert result["reliability"] == pytest.approx(math.exp((a - expected[1]) * math.expm1(-10 * b)), rel=1e-5)


CURVES = [
    Curve("goel-okumoto", a=34, b=0.0058),
    Curve("weibull", a=30, b=0.05, c=0.6),
    Curve("delayed-s", a=27, b=0.0186),
    Curve("log-logistic", a=29, b=0.011, k=2.2),
]


@pytest.mark.parametrize("own", CURVES, ids=repr)
def test_the_grid_detects_what_the_curve_does(own):
    result = solve(own, Policy(rate=0.1), 250, joint=True, steps=10)
    assert result["detected"].values == pytest.approx(own.detected(result["time"].values), abs=1e-4)
    joint = result["joint_probability"]
    detected = (joint["removed_count"] + joint["backlog"]).values
    counts = np.bincount(detected.ravel(), joint.values.ravel())
    assert counts == pytest.approx(stats.poisson.pmf(np.arange(len(counts)), own.detected(250)), abs=1e-5)


@pytest.mark.parametrize("mu", [0.002, 0.05, 1e4, 1e11])
def test_a_rate_for_each_fault_is_the_exponential_fix(mu):
    a, b = 80, 0.02
    result = solve(Curve("goel-okumoto", a=a, b=b), Policy(rate=mu, servers=math.inf), 150)
    t = result["time"].values
    exact = a * (1 - (mu * np.exp(-b * t) - b * np.exp(-mu * t)) / (mu - b))
    assert result["removed"].values == pytest.approx(exact, abs=2e-4)
    backlog = stats.poisson.pmf(result["backlog"], a * -np.expm1(-b * 150) - exact[-1])
    assert result["backlog_probability"].values[-1] == pytest.approx(backlog, abs=1e-5)


def test_a_delay_for_each_fault_is_a_convolution(curve):
    def fixed_within(age):
        return 1 - (0.1 * math.exp(-0.05 * age) - 0.05 * math.exp(-0.1 * age)) / 0.05

    exact = quad(lambda s: curve.rate(s) * fixed_within(275 - s), 0, 275)[0]
    result = last(solve(curve, Policy(rate=0.1, delay=20, servers=math.inf), 275))
    assert result["removed"] == pytest.approx(exact, abs=1e-4)


def by_enumeration(curve, policy, until, most=36):
    """Expected detected and removed faults, from a list of every state (removed, pending, past the delay)."""
    phases = range(policy.servers + 1 if policy.delay else 1)
    states = [(i, j, k) for i in range(most) for j in range(most - i) for k in phases]
    index = {state: n for n, state in enumerate(states)}
    detect, remove, wait = (sparse.dok_array((len(states),) * 2) for _ in range(3))
    for i, j, k in states:
        busy = min(j, policy.servers) if j >= policy.defer_until_pending else 0
        working, after = (k * (busy > 0), k - 1) if policy.delay else (busy, 0)
        for matrix, to, rate in (
            (detect, (i, j + 1, k), 1),
            (remove, (i + 1, j - 1, after), working * (1 - policy.q - policy.r)),
            (remove, (i, j, after), working * policy.q),
            (remove, (i, j + 1, after), working * policy.r),
            (wait, (i, j, k + 1), max(busy - k, 0) / policy.delay if policy.delay else 0),
        ):
            if rate and to in index:
                matrix[index[to], index[i, j, k]] += rate
                matrix[index[i, j, k], index[i, j, k]] -= rate
    detect, remove, wait = detect.tocsr(), remove.tocsr(), wait.tocsr()

    def slope(t, p):
        rate = policy.rate * math.exp(-policy.decay * t) * (1 - math.exp(-policy.rise * t) if policy.rise else 1)
        return curve.rate(t) * (detect @ p) + (t >= policy.start) * (rate * (remove @ p) + wait @ p)

    final = solve_ivp(slope, (0, until), np.eye(1, len(states))[0], rtol=1e-8, atol=1e-11).y[:, -1]
    removed, pending, _ = final @ np.array(states)
    return removed + pending, removed


@pytest.mark.filterwarnings("ignore::bayes_srgm.errors.ReliabilityWarning")
@pytest.mark.parametrize(
    "policy",
    [
        Policy(rate=0.1, servers=3, rise=0.1, decay=0.01, start=7, defer_until_pending=2, q=0.1, r=0.15),
        Policy(rate=0.3, servers=2, delay=3, start=5, defer_until_pending=3, q=0.2, r=0.1),
        Policy(rate=0.1, r=0.5),
        Policy(rate=0.1, r=0.6),
    ],
    ids=str,
)
def test_combined_policies_agree_with_a_listed_chain(policy):
    small = Curve("delayed-s", a=7, b=0.15)
    result = last(solve(small, policy, 30))
    assert (result["detected"], result["removed"]) == pytest.approx(by_enumeration(small, policy, 30), abs=1e-4)


def test_detection_by_the_number_detected_is_jelinski_moranda():
    result = solve(lambda n, t: 0.01 * np.maximum(20 - n, 0), Policy(rate=0.03, servers=math.inf), 100, steps=10)
    t = result["time"].values
    assert result["detected"].values == pytest.approx(20 * -np.expm1(-0.01 * t), abs=1e-4)
    removed = 20 * (1 - (0.03 * np.exp(-0.01 * t) - 0.01 * np.exp(-0.03 * t)) / 0.02)
    assert result["removed"].values == pytest.approx(removed, abs=1e-4)
    assert result["actual_intensity"].values == pytest.approx(0.01 * (20 - removed), rel=1e-4)


def test_several_servers_settle_to_erlangs_queue():
    result = last(solve(Curve("constant-rate", b=2), Policy(rate=1, servers=3), 400))
    assert (result["pending"], result["utilization"]) == pytest.approx((26 / 9, 2 / 3), abs=1e-4)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
def test_probability_is_conserved_within_the_tolerance(tolerance):
    result = solve(Curve("goel-okumoto", a=700, b=0.02), Policy(rate=0), 100, tolerance=tolerance)
    mass = result["backlog_probability"].values[-1]
    assert 0 <= result.data.attrs["lost_probability"] <= tolerance
    exact = stats.poisson(700 * -math.expm1(-2))
    assert exact.sf(len(mass) - 1) <= tolerance
    assert np.abs(mass - exact.pmf(np.arange(len(mass)))).max() < 10 * tolerance


def test_stiff_removal_after_a_late_start(curve):
    result = solve(curve, Policy(rate=1e9, start=100, defer_until_pending=5), 200, steps=4)
    assert result["pending"].values[[1, 4]] == pytest.approx([curve.detected(50), 4], abs=1e-3)


def test_a_backlog_waits_for_a_late_start(curve):
    result = solve(curve, Policy(rate=1e4, start=100), 120, backlog=7, steps=4)
    assert result["pending"].values == pytest.approx([*(7 + curve.detected([0, 30, 60, 90])), 0], abs=1e-4)
    assert result.data.attrs["lost_probability"] < 1e-6


def test_a_lag_curve_that_overshoots_detects_no_negative_faults():
    lagged = Curve("gamma-lag", a=30, b=1.3, c=2.6, theta=1.7, k=2.5)
    result = last(solve(lagged, Policy(rate=0), 40))
    assert result["pending"] == pytest.approx(lagged.detected(np.linspace(0, 40, 4000)).max(), abs=1e-3)


def test_bdf_takes_over_when_lsoda_stalls(curve, monkeypatch):
    monkeypatch.setattr("bayes_srgm.removal.forward.LSODA_STEPS", 1)
    assert last(solve(curve, Policy(rate=0.15, rise=0.01), 275))["removed"] == pytest.approx(22.6578, abs=2e-4)


def test_a_burst_of_detections_is_not_stepped_over():
    burst = Curve("truncated-normal", a=50, center=613, width=0.05)
    assert last(solve(burst, Policy(rate=0.01), 1000))["pending"] == pytest.approx(50 - 3.87, abs=0.01)


def test_ten_thousand_faults_fit_a_small_box():
    large = Curve("lo", a=10_000, b=0.02, mu=0.05)
    result = solve(large, Policy(rate=0.05, servers=math.inf), 200, steps=10)
    assert result["removed"].values == pytest.approx(large.corrected(result["time"].values), rel=1e-5)
    assert result.data.attrs["states"] < 10_000


def test_a_roll_back_to_before_the_peak_is_flagged():
    rising = Curve("delayed-s", a=100, b=0.05)
    with pytest.warns(ReliabilityWarning, match="before the peak"):
        result = last(solve(rising, Policy(rate=0.05), 40))
    assert rising.detected(result["rollback_time"]) == pytest.approx(result["removed"], rel=1e-6)
    assert result["actual_intensity"] == pytest.approx(rising.rate(result["rollback_time"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": -0.1}, "at least 0"),
        ({"rate": math.nan}, "must be a number"),
        ({"rate": 1, "p": 0.8, "q": 0.1, "r": 0.05}, "sum to 1, not 0.95"),
        ({"rate": 1, "q": 0.6, "r": 0.4}, "below 1"),
        ({"rate": 1, "servers": 1.5}, "whole number"),
        ({"rate": lambda pending, time: 1 - pending}, "finite and at least 0"),
        ({"rate": lambda pending, time: 1 if pending > 2 else 0}, "numpy.where"),
        ({"rate": 1e5, "r": 0.6}, "limit is 100,000"),
    ],
)
def test_bad_policies(curve, options, message):
    with pytest.raises(InputError, match=message):
        solve(curve, Policy(**options), 275)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (Curve("goel-okumoto", a=1e9, b=0.1), {}, "limit is 100,000"),
        (Curve("goel-okumoto", a=5000, b=0.1), {"joint": True}, "limit is 600 for the joint"),
        (lambda n, t: 1.0 + n, {}, "limit is 600"),
        (Curve("jeske", a=50, b=0.1, mu=1), {}, "repeat failures"),
        ("goel-okumoto", {}, "Give a fit or a curve"),
    ],
)
def test_refusals_name_their_cause(source, options, message):
    with pytest.raises(InputError, match=message):
        solve(source, Policy(rate=1), 100, **options)


def test_pymc_is_not_imported():
    code = "import sys, bayes_srgm.removal; print({'pymc', 'pytensor', 'arviz'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
