import numpy as np
import pytest
from scipy import stats

from bayes_srgm import Costs, Target
from bayes_srgm.decisions.sign_off import log_odds, together


def exact_sign_off(limit, confidence, runs=20_000):
    """Refit the conjugate model each period, in futures drawn from its posterior."""
    rng, times = np.random.default_rng(0), np.arange(8, 90)
    share = 1 - np.exp(-0.12 * times)
    total = rng.gamma(4 + 89, 1 / (0.03 + share[0]), (runs, 1))
    found = 89 + rng.poisson(total * np.diff(share)).cumsum(axis=1)
    chance = stats.nbinom.cdf(limit, 4 + np.arange(400)[:, None], (0.03 + share[1:]) / 1.03)
    return times[1:][(np.take_along_axis(chance, found, axis=0) >= confidence).argmax(axis=1)]


@pytest.mark.parametrize(("limit", "confidence"), [(30, 0.9), (10, 0.8), (2, 0.95)])
def test_sign_off_agrees_with_exact_refits(conjugate, limit, confidence):
    times = conjugate.release_time(Target(residual_faults=limit, confidence=confidence)).sign_off["time"].to_numpy()
    exact, levels = exact_sign_off(limit, confidence), [0.05, 0.5, 0.95]
    assert np.quantile(times, levels) == pytest.approx(np.quantile(exact, levels), abs=1)
    assert times.mean() == pytest.approx(exact.mean(), abs=0.6)


def test_sign_off_is_now_exactly_when_the_gate_passes(conjugate):
    left = conjugate.residual_faults()["total"].to_numpy()
    chance = (left <= 70).mean()
    passes, fails = (conjugate.release_time(Target(residual_faults=70, confidence=chance + x)) for x in (0, 1e-4))
    assert (passes.now, fails.now) == (True, False)
    assert (passes.sign_off["time"] == 8).all()
    assert (fails.sign_off["time"] >= 9).all()


def test_open_faults_are_signed_off_when_they_are_seen_to_be_few(known):
    fit = known(a=1e-6)  # no new faults, so it is the time of the 17th of 20 fixes
    times = fit.release_time(Target(open_faults=3)).sign_off["time"].to_numpy()
    for wait in (5, 7, 10):
        assert (times <= 12 + wait).mean() == pytest.approx(stats.binom.cdf(3, 20, np.exp(-0.25 * wait)), abs=0.03)


def test_a_backlog_that_stays_is_never_signed_off(known):
    assert np.isinf(known(mu=1e-9).release_time(Target(residual_faults=5)).sign_off["time"]).all()


def test_costs_have_no_sign_off(known):
    assert known().release_time(Costs(testing=1, field_fix=9, warranty=9)).sign_off is None


def test_no_future_learns_from_its_own_outcome():
    rng = np.random.default_rng(0)
    noise, outcome = np.vstack([np.ones(600), rng.normal(size=(60, 600))]), rng.integers(2, size=600).astype(float)
    odds, beta = log_odds(noise, outcome, None)
    assert np.corrcoef(beta @ noise, outcome)[0, 1] > 0.25
    assert abs(np.corrcoef(odds, outcome)[0, 1]) < 0.1


def test_criteria_on_independent_fits_must_all_pass(known):
    releases = [known(a=1e-6, seed=seed).release_time(Target(open_faults=3)) for seed in (1, 2)]
    chance = stats.binom.cdf(3, 20, np.exp(-0.25 * 7))
    assert (together([release._outlook for release in releases]) <= 19).mean() == pytest.approx(chance**2, abs=0.03)
    assert (together([releases[0]._outlook] * 2) == releases[0].sign_off["time"]).all()


def test_a_criterion_that_passed_earlier_must_still_pass(known):
    fit = known()
    quiet, empty = (fit.release_time(target) for target in (Target(undetected_faults=2), Target(open_faults=0)))
    both, latest = (
        together([quiet._outlook, empty._outlook]),
        np.maximum(quiet.sign_off["time"], empty.sign_off["time"]),
    )
    assert (both >= latest).all()
    assert (both > latest).mean() > 0.03
