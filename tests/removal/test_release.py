import math

import pytest
from scipy import stats
from scipy.optimize import brentq

from bayes_srgm import Costs, Curve, InputError, Target
from bayes_srgm.removal import Policy, release_time

EACH = Policy(rate=0.5, servers=math.inf)
LO = Curve("lo", a=142.32, b=0.1246, mu=0.5)  # the closed form of that policy
COSTS = Costs(setup=50, testing=700, fix=6, field_fix=1800, failure=50_000, warranty=20, mission=0.05, exponent=0.95)


def test_an_intensity_target_is_met_one_roll_back_later(curve):
    release = release_time(curve, Policy(rate=0.1), Target(intensity=0.06284))
    assert (release.time, release.instant_time) == pytest.approx((275, 224.73), abs=0.02)


@pytest.mark.parametrize(
    ("target", "margin"),
    [
        (Target(residual_faults=3, confidence=0.95), lambda left: stats.poisson.cdf(3, left) - 0.95),
        (Target(reliability=0.9, mission=2), lambda left: math.exp(left * math.expm1(-2 * 0.1246)) - 0.9),
        (Target(residual_faults=30, intensity=0.2), lambda left: 0.2 - 0.1246 * left),
    ],
    ids=["residual", "reliability", "both"],
)
def test_targets_against_the_closed_form(target, margin):
    release = release_time(LO, EACH, target)
    assert release.time == pytest.approx(brentq(lambda t: margin(LO.total - LO.corrected(t)), 1, 200), rel=1e-4)
    assert release.instant_time == pytest.approx(brentq(lambda t: margin(LO.remaining(t)), 1, 200), rel=1e-4)


def test_costs_against_the_closed_form_and_the_reference():
    release = release_time(LO, EACH, COSTS)
    best = LO.cheapest_time(COSTS)
    assert (release.time, release.cost) == pytest.approx((best, LO.cost(COSTS, best)), abs=0.02)
    assert release.instant_time == pytest.approx(33.12, abs=0.02)
    assert release.instant_cost == pytest.approx(24_851.4, abs=0.1)


def test_the_quiet_start_of_an_s_curve_meets_no_target():
    rising = Curve("delayed-s", a=100, b=0.1)
    release = release_time(rising, Policy(rate=1e3, start=500), Target(intensity=0.1))
    assert release.instant_time == pytest.approx(brentq(lambda t: rising.rate(t) - 0.1, 10, 200), rel=1e-5)
    assert 500 < release.time < 500.5


def test_a_target_that_holds_from_the_start(curve):
    release = release_time(curve, Policy(rate=0.1), Target(residual_faults=100))
    assert (release.time, release.instant_time) == (0, 0)


@pytest.mark.parametrize(
    ("source", "policy", "target", "cause"),
    [
        (LO, Policy(rate=1, defer_until_pending=10), Target(residual_faults=5), "removal limits it"),
        (Curve("delayed-s", a=30, b=99), Policy(rate=100, decay=400), Target(intensity=99), "removal limits it"),
        (Curve("power-law", a=3e4, b=1.05), EACH, Target(reliability=0.9, mission=1e-5), "detection limits it"),
        (Curve("constant-rate", b=1), EACH, Target(intensity=0.5), "detection limits it"),
        (Curve("musa-okumoto", a=9, b=1), EACH, Target(residual_faults=5), "no finite total"),
    ],
)
def test_an_unreachable_target_names_its_limit(source, policy, target, cause):
    release = release_time(source, policy, target)
    assert release.time is None
    assert cause in release.reason


def test_a_goal_is_needed(curve):
    with pytest.raises(InputError, match="Give a goal"):
        release_time(curve, EACH, 5)
