import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile.ops import wrap_py
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.config.options import Options
from bayes_srgm.families.parameter import Default
from bayes_srgm.inference import density, fast, nuts, posterior
from bayes_srgm.inference.likelihood import observe
from bayes_srgm.inference.settle import settle
from benchmarks.agreement import gap, quantities

FLAT = srgm.History.from_counts([6, 9, 5, 8, 7, 10, 6, 8, 9, 7, 8, 10])


def test_every_parameter_of_the_default_has_a_thousand_effective_draws(histories):
    for kind in ("counts", "records"):
        summary = srgm.fit(histories[kind], seed=1).summary()
        assert summary["ess_bulk"].min() >= 1000
        assert summary["r_hat"].max() <= 1.01


def test_a_posterior_that_it_cannot_cover_falls_back_to_nuts(monkeypatch):
    # The data pin down b alone, which leaves u and v on a thin ridge that winds through their priors.
    winding = srgm.define(
        "winding",
        mean=lambda t, a, u, v: a * (1 - np.exp(-0.2 * np.exp(u - 2 * np.sin(25 * v)) * t)),
        priors={"u": srgm.between(-3, 3), "v": srgm.between(-2, 2)},
    )
    history = srgm.History.from_counts(np.round(-1e9 * np.diff(np.exp(-0.2 * np.arange(12)))))
    asked = []

    def brief_nuts(model, guide, draws, seed):  # a real run takes minutes on such a ridge
        asked.append(draws)
        return guide[: 4 * draws].reshape(4, draws, -1), 7

    monkeypatch.setattr(posterior.nuts, "sample", brief_nuts)
    with pytest.warns(srgm.ReliabilityWarning) as caught:
        fit = srgm.fit(history, winding, noise="poisson", draws=400, seed=1)
    said = " ".join(str(warning.message) for warning in caught)
    assert asked == [100]
    assert "gave way to NUTS" in said
    assert "7 divergent" in said
    assert not fit.converged


def test_nuts_repairs_a_failed_run_and_agrees_with_a_good_one_where_the_tails_are_heavy(monkeypatch):
    real = fast.fit_mixture

    def narrow(*arguments):
        mixture = real(*arguments)
        return replace(mixture, roots=mixture.roots / 30)

    good = srgm.fit(FLAT, "weibull", seed=1)
    monkeypatch.setattr(fast, "fit_mixture", narrow)
    repaired = srgm.fit(FLAT, "weibull", seed=1)
    assert any("gave way to NUTS" in warning for warning in repaired.warnings)
    assert repaired.converged
    ours, theirs = quantities(good), quantities(repaired)
    assert max(gap(ours[name], theirs[name]) for name in ours) < 4
    assert gap(1.5 * ours["left"], theirs["left"]) > 4


def test_it_needs_no_compiler(tmp_path):
    script = "import bayes_srgm as s; assert s.fit(s.datasets.load('xie2007'), 'lo', draws=400, seed=1).converged"
    bare = {**os.environ, "PATH": str(tmp_path), "PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"}
    run = subprocess.run([sys.executable, "-c", script], env=bare, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")


def test_a_density_without_a_gradient_is_still_sampled():
    opaque = wrap_py(itypes=[pt.dscalar], otypes=[pt.dscalar])(lambda x: np.asarray(-((x - 3) ** 2) / 2))
    with pm.Model() as model:
        pm.Potential("likelihood", opaque(pm.Normal("x", 1, 1)))
    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        raw, divergences = nuts.sample(model, np.random.default_rng(1).normal(size=(50, 1)), 200, seed=1)
    assert raw.shape == (4, 200, 1) and divergences == 0
    assert stats.kstest(raw.ravel(), stats.norm(2, 0.5**0.5).cdf).statistic < 0.06


def test_models_that_differ_in_default_priors_share_a_graph_and_keep_their_priors(monkeypatch):
    monkeypatch.setattr(density, "_programs", {})
    history = srgm.History.from_counts([9, 7, 4, 3])
    [spec], _ = settle(history, Options(model="goel-okumoto", noise="poisson"))
    for median, spread in ((2.0, 0.5), (0.3, 1.5)):
        other = replace(spec, defaults={"b": Default(median, spread)})
        terms = density.density_terms(other, observe(history, other), other.series)(np.array([[0.4, 0.1]]))
        assert terms[0, 0] == pytest.approx(stats.norm(np.log(median), spread).logpdf(0.4))
    assert len(density._programs) == 1
