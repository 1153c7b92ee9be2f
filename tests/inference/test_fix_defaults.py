"""The share of faults never fixed follows the data, and so do the arrivals within a period."""

import numpy as np
import pytest
from scipy import integrate

import bayes_srgm as srgm
from bayes_srgm.config.options import Options
from bayes_srgm.families.scale import scale_of
from bayes_srgm.inference.likelihood import observe, terms
from bayes_srgm.inference.posterior import sample_all
from bayes_srgm.inference.settle import settle
from bayes_srgm.prediction import simulate_fixes
from bayes_srgm.prediction.ensemble import Ensemble


def test_faults_already_fixed_do_not_slow_the_fixing_of_new_ones():
    history = srgm.History.from_counts([100, 100, 100], [100, 100, 100])
    (spec,), _ = settle(history, Options(model="weibull+lognormal-fix", noise="poisson"))
    p = {name: np.full((400, 1), value) for name, value in {"fix_median": 1.0, "fix_sigma": 0.5, "p": 0.9}.items()}
    found = np.tile(np.r_[20.0, np.zeros(11)], (400, 1))
    fixed = simulate_fixes.corrections(
        spec, p, scale_of(history), history, 3 + np.arange(13.0), found, np.random.default_rng(0)
    )
    assert fixed.counts.sum(axis=1).mean() == pytest.approx(20 * 0.9, rel=0.02)


def test_falling_detections_come_early_in_their_period():
    history = srgm.History.from_counts([8000, 4000, 2000, 1000], [0, 0, 0, 0])
    (spec,), _ = settle(history, Options(model="lo", noise="poisson"))
    term = terms(spec, observe(history, spec, ["corrected"]), {"mu": np.array([[0.5]])}, ["corrected"])["corrected"]
    exact = integrate.quad(lambda t: 2 * np.log(2) * 2**-t * -np.expm1(-0.5 * (1 - t)), 0, 1)[0]
    assert term.arguments[1][0, 0] == pytest.approx(exact, rel=1e-3)


def team(count, share):
    """Bugs that stop coming within the 120 days observed, and are fixed in about three days if ever."""
    rng = np.random.default_rng(2)
    found = rng.exponential(20, count)
    fixed = np.where(rng.random(count) < share, found + rng.lognormal(1, 0.6, count), np.nan)
    return srgm.History.from_records(found, fixed, end=120, unit="day", period=5)


def backlog_in_the_end(history, setting, new):
    """Draws of the faults left open for years, of those open and of `new` more."""
    every = settle(history, Options(setting=setting))[0]
    specs = [spec for spec in every if spec.key(["detected"]) == every[0].key(["detected"])]  # one curve is enough
    ensemble = Ensemble(history, sample_all(history, specs, "fast", 1000, 0, print), 0)
    edges, rng = history.end + np.r_[0, np.geomspace(5, 2000, 30)], np.random.default_rng(0)

    def fixes(part):
        found = np.tile(np.r_[new, np.zeros(29)], (len(part.rows), 1))
        return simulate_fixes.corrections(part.spec, part.p, scale_of(history), history, edges, found, rng)

    return history.backlog[-1] + new - ensemble.gather(fixes)[0].sum(axis=1)


@pytest.mark.parametrize("setting", ["tracker", "lab"])
def test_the_data_decide_how_many_are_never_fixed(setting):
    assert np.quantile(backlog_in_the_end(team(17, 1.0), setting, 100), 0.9) == 0
    lax = team(200, 0.7)
    assert np.median(backlog_in_the_end(lax, setting, 100)) == pytest.approx(lax.backlog[-1] + 30, rel=0.15)
