"""The sampler's density is the PyMC model's own."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pytensor.compile.mode import Mode

import bayes_srgm as srgm
from bayes_srgm.config.options import Options
from bayes_srgm.families.catalogue import CURVES, PUBLISHED
from bayes_srgm.families.scale import scale_of
from bayes_srgm.inference.batch import Program
from bayes_srgm.inference.density import density_of
from bayes_srgm.inference.likelihood import observe, pointwise
from bayes_srgm.inference.priors import draw_prior, natural
from bayes_srgm.inference.settle import settle

PLAIN = Mode(linker="py", optimizer=None)


def ours(history, model, **options):
    """Prior draws, and the log prior and log-likelihood at each, summed over the blocks that are sampled apart."""
    spec = settle(history, Options(model=model, **options))[0][0]
    rng, raws, parts = np.random.default_rng(0), [], []
    for series in spec.blocks:
        raws.append(draw_prior(spec, series, scale_of(history), 3, rng))
        parts.append(density_of(spec, observe(history, spec, series), series)(raws[-1]))
    return spec, np.hstack(raws), *np.sum(parts, axis=0)


@pytest.mark.parametrize(
    ("kind", "model", "options"),
    [
        ("counts", "weibull", {"noise": "drifting"}),
        ("counts", "gamma-lag", {"priors": {"k": srgm.between(2.5, 4)}}),
        ("unequal", "schneidewind", {"noise": "poisson", "fixed": {"c": 2.0}}),
        ("times", "truncated-normal", {"noise": "poisson", "priors": {"center": srgm.between(-10, 30)}}),
        ("fixed times", "lo", {"noise": "poisson", "priors": {"a": pm.StudentT.dist(4, mu=90, sigma=20)}}),
        ("records", "gamma+gamma-fix", {"noise": "drifting"}),
    ],
)
def test_it_equals_what_pymc_computes(histories, kind, model, options):
    spec, raw, log_prior, log_likelihood = ours(histories[kind], model, **options)
    logp = srgm.build(histories[kind], model, **options).compile_logp(mode=PLAIN)
    names = [f"{parameter.name}_raw" for parameter in spec.free()]
    expected = [logp(dict(zip(names, point, strict=True))) for point in raw]
    np.testing.assert_allclose(log_prior + log_likelihood, expected, rtol=1e-7)


@pytest.mark.parametrize("model", [*CURVES, *PUBLISHED])
def test_the_pointwise_terms_sum_to_it(histories, model):
    history = histories["counts"]
    spec, raw, _, log_likelihood = ours(history, model)
    p = natural(spec, spec.series, scale_of(history), raw)
    np.testing.assert_allclose(pointwise(history, spec, p).sum(axis=1), log_likelihood, rtol=1e-7)


def test_one_graph_serves_another_history(histories):
    ours(histories["counts"], "lo")
    spec, raw, _, log_likelihood = ours(histories["unequal"], "lo")
    p = natural(spec, spec.series, scale_of(histories["unequal"]), raw)
    np.testing.assert_allclose(pointwise(histories["unequal"], spec, p).sum(axis=1), log_likelihood)


def test_an_operation_without_a_rule_is_evaluated_point_by_point():
    x, y = pt.dscalars("x", "y")
    output = pt.sort(pt.stack([x, y, x * y]))[0] + pt.log(np.int8(7)) + pt.logaddexp(x, y)
    points = np.random.default_rng(0).normal(size=(40, 2))
    expected = np.column_stack([points, points.prod(axis=1)]).min(axis=1) + np.log(7) + np.logaddexp(*points.T)
    np.testing.assert_allclose(Program([x, y], [output]).bind({})(points)[0], expected, rtol=1e-6)


def test_pymc_can_draw_from_the_built_model(histories):
    model = srgm.build(histories["counts"], "lo", priors={"a": pm.Uniform.dist(120, 250)})
    a, detected = pm.draw([model["a"], model["detected"]], draws=20, random_seed=1, mode=PLAIN)
    assert ((a > 120) & (a < 250)).all()
    assert detected.shape == (20, 17)
