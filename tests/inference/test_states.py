"""Fix times from states, and from an opening backlog, against closed forms and simulation."""

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import History, InputError
from bayes_srgm.config.options import Options
from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.window import since
from bayes_srgm.inference.likelihood import observe, terms
from bayes_srgm.inference.settle import settle
from bayes_srgm.prediction import simulate_fixes

END = 30
CASES = {
    "exponential-fix": ({"mu": 0.2}, stats.expon(scale=5), 1.0),
    "lognormal-fix": ({"fix_median": 4, "fix_sigma": 1.2, "p": 0.8}, stats.lognorm(1.2, scale=4), 0.8),
    "weibull-fix": ({"fix_scale": 5, "fix_shape": 0.7, "p": 0.8}, stats.weibull_min(0.7, scale=5), 0.8),
    "gamma-fix": ({"fix_scale": 3, "fix_shape": 2, "p": 0.8}, stats.gamma(2, scale=3), 0.8),
}


def bugs(mechanism, count):
    _, distribution, share = CASES[mechanism]
    rng = np.random.default_rng(1)
    found = rng.uniform(0, END, count)
    return found, np.where(rng.random(count) < share, found + distribution.rvs(count, random_state=rng), 1e9)


def stated(history, mechanism, draws=1):
    (spec,), _ = settle(history, Options(model=f"goel-okumoto+{mechanism}", noise="poisson"))
    return spec, {name: np.full((draws, 1), float(value)) for name, value in CASES[mechanism][0].items()}


def log_likelihood(history, mechanism):
    spec, p = stated(history, mechanism)
    return terms(spec, observe(history, spec, ["corrected"]), p, ["corrected"])["corrected"].logp()[0]


@pytest.mark.parametrize("mechanism", CASES)
@pytest.mark.parametrize("dated_share", [0, 0.6])
def test_states_are_censored_on_one_side(mechanism, dated_share):
    _, distribution, share = CASES[mechanism]
    found, fixed = bugs(mechanism, 300)
    closed = fixed <= END
    dated = closed & (np.arange(300) < 300 * dated_share)
    history = History.from_records(found, np.where(dated, fixed, np.nan), closed=closed, end=END)
    reached = share * distribution.cdf(END - found)
    each = np.select([dated, closed], [share * distribution.pdf(fixed - found), reached], 1 - reached)
    assert log_likelihood(history, mechanism).sum() == pytest.approx(np.log(each).sum(), abs=0.02)


@pytest.mark.parametrize("mechanism", CASES)
def test_a_later_start_leaves_the_likelihood_of_the_later_fixes(mechanism):
    found, fixed = bugs(mechanism, 300)
    whole = History.from_records(found, fixed, end=END, period=1)
    late = History.from_records(found, fixed, start=12, end=END, period=1)
    assert log_likelihood(late, mechanism) == pytest.approx(log_likelihood(whole, mechanism)[12:], abs=0.01)
    counts = whole.to_counts()
    assert log_likelihood(since(counts, 12), mechanism) == pytest.approx(
        log_likelihood(counts, mechanism)[12:], abs=0.01
    )


@pytest.mark.parametrize("kind", ["records", "counts", "states", "replay"])
def test_the_opening_backlog_is_fixed_at_the_pace_of_its_age(kind):
    _, distribution, share = CASES["lognormal-fix"]
    found, fixed = bugs("lognormal-fix", 20_000)
    known = {"closed": fixed <= END} if kind == "states" else {"fixed": fixed}
    history = History.from_records(found, **known, start=27, end=END, period=1)
    history = history.to_counts() if kind == "counts" else history
    now, past = (27, None) if kind == "replay" else (END, history)
    spec, p = stated(history, "lognormal-fix", 50)
    edges, rng = now - 27 + np.arange(6.0), np.random.default_rng(0)
    drawn = simulate_fixes.corrections(spec, p, scale_of(history), past, edges, np.zeros((50, 5)), rng, history)
    ages = now - found[(found < now) & (fixed > now)]
    chances = share * (distribution.cdf(ages + 5) - distribution.cdf(ages)) / (1 - share * distribution.cdf(ages))
    assert drawn.counts.sum(axis=1).mean() == pytest.approx(chances.sum(), rel=0.03)


def test_a_fit_recovers_the_fix_rate_from_states_under_drifting_noise():
    found, fixed = bugs("exponential-fix", 1500)
    history = History.from_records(found, closed=fixed <= END, end=END)
    fit = srgm.fit(history, "goel-okumoto+exponential-fix", noise="drifting", draws=1000, seed=0)
    assert float(fit.idata.posterior["mu"].median()) == pytest.approx(0.2, rel=0.15)
    assert (fit.residual_faults()["open"] == (fixed > END).sum()).all()


def test_a_model_that_needs_dates_says_so():
    found, fixed = bugs("exponential-fix", 50)
    history = History.from_records(found, closed=fixed <= END, end=END)
    with pytest.raises(InputError, match="no date, and schneidewind needs their dates"):
        srgm.fit(history, "schneidewind")
    with pytest.raises(InputError, match="counts per period do not say which"):
        srgm.fit(history.to_counts(), "lo")
