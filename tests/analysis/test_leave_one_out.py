"""Under drifting noise, a count that is left out informs no later period."""

from dataclasses import replace

import arviz as az
import numpy as np
import pytest
from scipy.special import logsumexp

import bayes_srgm as srgm
from bayes_srgm.analysis.state import state_of
from bayes_srgm.families.scale import scale_of
from bayes_srgm.inference import fast
from bayes_srgm.inference.build import COUNTS
from bayes_srgm.inference.held_out import held_out
from bayes_srgm.inference.likelihood import observe, terms
from bayes_srgm.inference.priors import draw_prior, natural, normal_prior, transform_of


def without(history, spec, series, p, i, most):
    """The log-likelihood of a series, and that with the count of period i summed out term by term."""
    data = observe(history, spec, [series])
    term, k = terms(spec, data, p, [series])[series], np.arange(most)[:, None]
    counts = np.where(np.arange(len(term.observed)) == i, k[..., None], term.observed)
    others = np.delete(terms(spec, data | {COUNTS[series]: counts}, p, [series])[series].logp(), i, axis=-1).sum(
        axis=-1
    )
    own = term.distribution.count_logp(k, *(x[..., i] for x in term.arguments))
    return term.logp().sum(axis=1), logsumexp(np.nan_to_num(own + others, nan=-np.inf), axis=0)


def records():
    rng = np.random.default_rng(5)
    found = np.sort(rng.uniform(0, 60, 70))
    fixed = found + rng.lognormal(1.2, 1.1, len(found))
    return srgm.History.from_records(found, np.where(fixed > 60, np.nan, fixed), end=60, period=6)


@pytest.mark.parametrize(
    ("history", "series", "most"),
    [
        (srgm.History.from_counts([0, 1, 40, 3, 0, 0, 25, 30, 2, 0]), "detected", 500),
        (srgm.History.from_counts([310, 280, 330, 190, 170, 210, 120, 90]), "detected", 3000),
        (srgm.History.from_counts([19, 17, 15, 14, 13, 11, 10], [2, 6, 9, 25, 11, 2, 12]), "corrected", 60),
        (records(), "corrected", 60),
    ],
)
def test_a_count_is_summed_out_of_the_later_levels(history, series, most):
    part = state_of(srgm.fit(history, "goel-okumoto", noise="drifting", draws=400, seed=1)).ensemble.first(6)[0]
    ours = held_out(history, part.spec, part.p, series)
    for i in (0, 3):
        with np.errstate(all="ignore"):
            whole, rest = without(history, part.spec, series, part.p, i, most)
        np.testing.assert_allclose(ours[:, i], whole - rest, atol=0.03)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_loo_agrees_with_refits(xie):
    history = srgm.History.from_counts(xie.detected)
    fit = srgm.fit(history, "goel-okumoto", noise="drifting", seed=1)
    spec, scale, rng = state_of(fit).ensemble.members[0].spec, scale_of(history), np.random.default_rng(0)
    normals = np.array([normal_prior(spec, own, transform_of(spec, own, scale, {"b": 1.0})) for own in spec.free()])
    ours = az.loo(fit.idata, pointwise=True)
    pointwise = ours.loo_i if az.__version__.startswith("0.") else ours.elpd_i
    assert srgm.compare([fit])["elpd"].iloc[0] == pytest.approx(float(pointwise.sum()), abs=0.1)
    for i in (3, 10):

        def both(raw, i=i):
            return without(history, spec, "detected", natural(spec, spec.series, scale, raw), i, 80)

        def density(raw):
            return -(((raw - normals[:, 0]) / normals[:, 1]) ** 2).sum(axis=1) / 2, np.nan_to_num(
                both(raw)[1], nan=-np.inf
            )

        with np.errstate(all="ignore"):
            mixture = fast.adapt(density, draw_prior(spec, spec.series, scale, 300, rng), rng)
            refit = fast.propose(density, mixture, 1500, rng)
            whole, rest = both(refit.points)
        expected = logsumexp(np.nan_to_num(refit.log_weights + whole - rest, nan=-np.inf)) - logsumexp(
            refit.log_weights
        )
        assert pointwise[i] == pytest.approx(expected, abs=0.06)


def test_a_pooled_fit_is_not_charged_for_what_it_never_saw():
    """A default set hardly sees the weekends, so to leave out one day can cost it little more than its parameters."""
    days = np.arange(140)
    history = srgm.History.from_counts(np.random.default_rng(0).poisson(12 * np.exp(-days / 60) * (days % 7 < 5)))
    member = max(state_of(srgm.fit(history, draws=1000, seed=1)).ensemble.members, key=lambda own: own.weight)
    p = {name: values.reshape(-1, 1) for name, values in member.draws.items()}
    seen = logsumexp(held_out(history, replace(member.spec, setting=None), p, "detected"), axis=0, b=1 / 1000).sum()
    elpd = srgm.compare([srgm.Fit(history, [replace(member, weight=1.0)], 1)])["elpd"].iloc[0]
    assert abs(seen - elpd) < len(p)


def test_a_stated_total_and_the_regression_leave_the_score_as_it_is(xie, monkeypatch):
    history, priors = srgm.History.from_counts(xie.detected), {"total": srgm.between(150, 220)}
    fit = srgm.fit(history, "goel-okumoto", noise="drifting", priors=priors, draws=1000, seed=1)
    quick = srgm.compare([fit])["elpd"].iloc[0]
    monkeypatch.setattr("bayes_srgm.inference.held_out.LEAST", 1000)
    assert quick == pytest.approx(srgm.compare([fit])["elpd"].iloc[0], abs=0.3)
