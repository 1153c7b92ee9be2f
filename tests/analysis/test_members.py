"""A set's weights, its members, and the table of their answers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytensor.compile.mode import Mode
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.analysis.state import state_of
from bayes_srgm.families.defaults import TEMPER
from bayes_srgm.inference.build import observed
from bayes_srgm.inference.density import density_of

HISTORY = srgm.History.from_counts([11, 15, 12, 13, 7, 6, 5, 2, 3, 1])
TARGET = srgm.Target(residual_faults=3)


@pytest.fixture(scope="module")
def pair():
    """With `a` known, each evidence is an integral over b alone."""
    prior = srgm.between(*0.3 * np.exp(stats.norm.ppf([0.05, 0.95])))
    options = {"noise": "poisson", "priors": {"b": prior}, "fixed": {"a": 80}, "draws": 2000, "seed": 1}
    return srgm.fit(HISTORY, ["goel-okumoto", "delayed-s"], **options)


def test_a_users_set_has_the_posterior_probabilities_as_weights(pair):
    z, step = np.linspace(-4, 4, 2001, retstep=True)
    bt = 0.3 * np.exp(z)[:, None] * HISTORY.edges
    evidence = [
        special.logsumexp(stats.poisson(-80 * np.diff(left)).logpmf(HISTORY.detected).sum(1) + stats.norm.logpdf(z))
        for left in (np.exp(-bt), (1 + bt) * np.exp(-bt))
    ] + np.log(step)
    np.testing.assert_allclose(list(pair.log_evidence.values()), evidence, atol=0.03)
    np.testing.assert_allclose(np.log(list(pair.weights.values())), special.log_softmax(evidence), atol=0.05)
    assert srgm.compare([pair])["log_evidence"].item() == pytest.approx(np.logaddexp(*evidence) - np.log(2), abs=0.03)


def test_a_default_set_tempers_the_evidence(default_fit):
    before = np.log([member.spec.weight for member in state_of(default_fit).ensemble.members])
    expected = special.softmax(before + TEMPER * np.array(list(default_fit.log_evidence.values())))
    np.testing.assert_allclose(list(default_fit.weights.values()), expected)


def test_each_member_is_a_fit_with_draws_enough_for_all_the_weight():
    fit = srgm.fit(HISTORY, setting="tracker", seed=1)
    lightest = min(state_of(fit).ensemble.members, key=lambda member: member.weight)
    sticky = replace(lightest, draws={name: np.repeat(x[:, ::40], 40, axis=1) for name, x in lightest.draws.items()})
    others = [member for member in state_of(fit).ensemble.members if member is not lightest]
    members = srgm.Fit(HISTORY, [sticky, *others], 1).members
    assert members.keys() == fit.weights.keys()
    assert all(member.weights == {name: 1.0} and member.converged for name, member in members.items())


def test_a_built_member_has_the_density_that_was_sampled_on_pooled_periods():
    detected = np.random.default_rng(1).poisson(6 * np.exp(-np.arange(70) / 30))
    history = srgm.History.from_counts(detected, np.r_[0, detected[:-1]])
    fit = srgm.fit(history, draws=400, seed=1)
    member = next(iter(fit.members.values()))
    spec = state_of(member).ensemble.members[0].spec
    model = srgm.build(history, member)
    assert len(model.coords["pooled_period"]) < len(model.coords["period"]) == 70
    expected = sum(
        np.add(*density_of(spec, observed(history, spec, block[0]), block)(np.full((1, len(spec.free(block))), 0.1)))
        for block in spec.blocks
    )
    logp = model.compile_logp(mode=Mode(linker="py", optimizer=None))
    assert logp({variable.name: 0.1 for variable in model.value_vars}) == pytest.approx(expected[0])
    with pytest.raises(srgm.InputError, match=r"fit\.members\["):
        srgm.build(history, fit)
    with pytest.raises(srgm.InputError, match="another history"):
        srgm.build(HISTORY, member)


def test_one_table_holds_each_models_score_and_answers(pair):
    endless = srgm.fit(HISTORY, "musa-okumoto", noise="poisson", draws=400, seed=1)
    table = srgm.compare({**pair.members, "endless": endless}, goal=TARGET)
    for name, member in pair.members.items():
        assert table.loc[name, "log_evidence"] == pair.log_evidence[name]
        assert table.loc[name, "residual_faults"] == member.residual_faults()["total"].median()
        assert table.loc[name, "intensity_upper"] == pytest.approx(
            np.quantile(member.intensity()["actual"], 0.95), 0.01
        )
        assert table.loc[name, "release_time"] == member.release_time(TARGET).time
    assert table.loc["endless", "residual_faults"] is pd.NA and table.loc["endless", "release_time"] is pd.NA
    with pytest.raises(srgm.InputError, match="Target"):
        srgm.compare(pair, goal=3)
