"""What the fast sampler does when an attempt fails its diagnostics."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.analysis.state import state_of
from bayes_srgm.errors import Gravity
from bayes_srgm.inference import fast, posterior
from bayes_srgm.inference.diagnostics import convergence
from bayes_srgm.inference.proposal import Mixture

HISTORY = srgm.History.from_counts([12, 9, 10, 6, 7, 4, 4, 2, 3, 1])


def test_attempts_that_are_each_too_short_add_up_to_the_posterior(monkeypatch):
    wide = Mixture(np.ones(1), np.zeros((1, 1)), np.full((1, 1, 1), 7.0), np.full(1, 12.0))
    monkeypatch.setattr(fast, "fit_mixture", lambda *arguments: wide)
    monkeypatch.setattr(fast, "THINNING", (1,) * 6)

    def density(points):
        return np.zeros(len(points)), stats.norm.logpdf(points[:, 0])

    rng = np.random.default_rng(1)
    result = fast.sample(density, wide.draw(500, rng), 4000, rng, lambda raw: raw)
    assert result.failure is None and result.draws.shape == (4, 4000, 1)
    assert stats.kstest(result.draws.ravel(), "norm").statistic < 0.025
    monkeypatch.setattr(fast, "THINNING", (1,))
    assert "mix too slowly" in fast.sample(density, wide.draw(500, rng), 4000, rng, lambda raw: raw).failure


def test_a_default_set_never_waits_for_nuts_and_says_what_is_rough(monkeypatch):
    monkeypatch.setattr(fast, "THINNING", (1,))
    monkeypatch.setattr(fast, "LEAST_EFFECTIVE", 10)
    monkeypatch.setattr(posterior.nuts, "sample", lambda *arguments: pytest.fail("NUTS ran"))
    with pytest.warns(srgm.ReliabilityWarning, match="are rough"):
        member = state_of(srgm.fit(HISTORY, draws=400, seed=1)).ensemble.members[0]
    assert replace(member, weight=0.5).shortfall().gravity == Gravity.CAUTION
    assert replace(member, weight=0.01).shortfall().gravity == Gravity.NOTE


def test_a_default_member_is_judged_by_the_draws_that_it_gives():
    member = state_of(srgm.fit(HISTORY, seed=1)).ensemble.members[0]
    sticky = replace(member, draws={name: np.repeat(x[:, ::40], 40, axis=1) for name, x in member.draws.items()})
    assert replace(sticky, weight=0.9).problems()
    assert not replace(sticky, weight=0.01).problems()
    assert replace(sticky, weight=0.01, spec=replace(sticky.spec, setting=None)).problems()


def test_a_member_has_the_effective_draws_that_its_weight_needs():
    fit = srgm.fit(HISTORY, setting="tracker", seed=1)
    least = fit.summary()["ess_bulk"].groupby("model").min()
    assert all(least[name] >= 1000 * min(2 * weight, 1) for name, weight in fit.weights.items())
    assert least.min() < 1000  # no time goes on draws that the set does not use


def test_sticky_chains_are_steadied_and_keep_their_distribution():
    def density(points):
        return np.zeros(len(points)), stats.skewnorm.logpdf(points[:, 0], 4)

    rng = np.random.default_rng(1)
    sticky = fast.Attempt(
        np.repeat(stats.skewnorm.rvs(4, size=(4, 250, 1), random_state=rng), 4, 1), np.zeros((4, 1000)), -7.0
    )
    result = fast.steadier(density, sticky, rng, lambda raw: raw)
    assert convergence(sticky.draws[..., 0])[1] < 1500 and convergence(result.draws[..., 0])[1] > 3000
    assert stats.kstest(result.draws.ravel(), stats.skewnorm(4).cdf).statistic < 0.025
    assert result.log_evidence == -7.0
    assert fast.steadier(density, result, rng, lambda raw: raw) is result


def test_the_dates_of_a_default_set_hardly_move_with_the_seed():
    history, waits = srgm.datasets.load("xie2007").without_fixes(), []
    for seed in range(4):
        fit = srgm.fit(history, seed=seed)
        release = fit.release_time(srgm.Target(residual_faults=14))
        assert fit.summary().loc[max(fit.weights, key=fit.weights.get), "ess_bulk"].min() > 2500
        waits.append([release.sign_off["time"].median() - history.end, release.time - history.end])
    assert (np.std(waits, axis=0, ddof=1) < 0.05 * np.mean(waits, axis=0)).all()


def test_only_a_backtests_refits_adapt_briefly(monkeypatch):
    cares = []
    adapt = fast.adapt
    monkeypatch.setattr(fast, "adapt", lambda *given: cares.append(given[3]) or adapt(*given))
    fit = srgm.fit(srgm.History.from_counts([19, 14, 11, 9, 7, 5, 4, 2, 2, 1]), draws=400, seed=1)
    assert set(cares) == {fast.THOROUGH}
    cares.clear()
    srgm.backtest(fit, origins=1, draws=400)
    assert set(cares) == {fast.BRIEF}
