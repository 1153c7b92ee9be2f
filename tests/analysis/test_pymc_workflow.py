"""What PyMC's and ArviZ's users do with a built model and with `fit.idata`."""

import pickle

import arviz as az
import matplotlib
import numpy as np
import pymc as pm
import pytest
from pymc.model_graph import ModelGraph
from pytensor.compile.mode import Mode
from scipy import stats

import bayes_srgm as srgm

OLD_ARVIZ = az.__version__.startswith("0.")
PLAIN = Mode(linker="py", optimizer=None)
OPTIONS = {"noise": "poisson", "priors": {"a": pm.Uniform.dist(120, 250), "b": srgm.between(0.05, 0.3)}}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


@pytest.fixture(scope="module")
def fit(xie):
    return srgm.fit(xie, "lo", draws=400, seed=1, **OPTIONS)


@pytest.fixture(scope="module")
def model(xie):
    return srgm.build(xie, "lo", **OPTIONS)


def plainly():
    return {"progressbar": False, "compile_kwargs": {"mode": PLAIN}}


def few(fit, count=25):
    return fit.idata.isel(draw=slice(count)).copy()


def assert_possible(paths):
    assert (np.cumsum(paths["corrected"], axis=-1) <= np.cumsum(paths["detected"], axis=-1)).all()


def test_pymcs_posterior_predictive_draws_are_paths_from_the_posterior(fit, model, xie):
    idata = few(fit)
    pm.sample_posterior_predictive(idata, model=model, random_seed=1, extend_inferencedata=True, **plainly())
    paths = idata["posterior_predictive"]
    assert paths["detected"].dims == ("chain", "draw", "period")
    assert list(paths["period"]) == list(range(1, 18))
    assert_possible({name: paths[name].to_numpy() for name in ("detected", "corrected")})
    # Given a draw, the total is Poisson about that draw's curve.
    expected = -idata["posterior"]["a"] * np.expm1(-idata["posterior"]["b"] * xie.end)
    z = ((paths["detected"].sum("period") - expected) / expected**0.5).to_numpy()
    assert abs(z.mean()) < 0.3 and 0.75 < z.std() < 1.25


@pytest.mark.parametrize("name", ["weibull+lognormal-fix", "gamma-lag"])
def test_prior_predictive_draws_never_fix_more_than_was_found(xie, name):
    built = srgm.build(xie, name, noise="drifting")
    found, fixed = pm.draw([built["detected"], built["corrected"]], draws=20, random_seed=1, mode=PLAIN)
    assert fixed.sum() > 0
    assert_possible({"detected": found, "corrected": fixed})


def test_draws_of_a_fixed_number_of_faults_follow_its_own_law(xie):
    built = srgm.build(srgm.History.from_counts(xie.detected), "jelinski-moranda", fixed={"N": 150, "phi": 0.2})
    totals = pm.draw(built["detected"], draws=60, random_seed=1, mode=PLAIN).sum(axis=1)
    exact = stats.binom(150, -np.expm1(-0.2 * 17))  # a Poisson process would scatter five times as much
    assert (totals.mean(), totals.std()) == pytest.approx((exact.mean(), exact.std()), abs=0.8)


def test_pymc_computes_the_log_likelihood_and_the_log_prior_that_we_give(fit, model):
    idata, ours = few(fit, 3), few(fit, 3)
    pm.compute_log_likelihood(idata, model=model, **plainly())
    theirs = idata["log_likelihood"]
    assert list(theirs.data_vars) == ["detected", "corrected"]
    np.testing.assert_allclose(theirs["detected"] + theirs["corrected"], ours["log_likelihood"]["joint"], rtol=1e-8)
    pm.stats.compute_log_prior(idata, model=model, **plainly())
    np.testing.assert_allclose(sum(idata["log_prior"].data_vars.values()), ours["log_prior"]["joint"], rtol=1e-8)


@pytest.mark.parametrize("name", ["goel-okumoto", "littlewood-verrall"])
def test_exact_failure_times_are_counted_by_gap(name):
    history = srgm.datasets.load("ntds")
    fit = srgm.fit(history, name, noise="poisson", draws=400, seed=1)
    idata, ours = few(fit, 2), few(fit, 2)["log_likelihood"]
    pm.compute_log_likelihood(idata, model=srgm.build(history, name, noise="poisson"), **plainly())
    assert idata["log_likelihood"]["detected"].dims == ("chain", "draw", "gap")
    np.testing.assert_allclose(idata["log_likelihood"]["detected"], ours["failures"])
    np.testing.assert_allclose(ours["detected"].sum("period"), ours["failures"].sum("gap"))


def test_arviz_checks_priors_and_calibration(fit, default_fit):
    matplotlib.use("Agg")
    gaps = srgm.fit(srgm.datasets.load("ntds"), "goel-okumoto", noise="poisson", draws=400, seed=1)
    for one in (fit, default_fit, gaps):
        idata = pickle.loads(pickle.dumps(one.idata))
        assert set(idata["prior"].data_vars) == set(idata["posterior"].data_vars)
        if OLD_ARVIZ:
            pit, table = az.loo_pit(idata, y="detected"), az.psens(idata, component="prior")
        else:
            pit, table = az.loo_pit(idata)["detected"], az.psense_summary(idata)["prior"]
        assert pit.shape == one.history.detected.shape and 0.3 < pit.mean() < 0.7
        assert 0 < float(table["a"]) < 1
    plot = az.plot_dist_comparison if OLD_ARVIZ else az.plot_prior_posterior
    assert plot(fit.idata, var_names=["a"]) is not None
    matplotlib.pyplot.close("all")
    assert stats.kstest(fit.idata["prior"]["a"][0], stats.uniform(120, 130).cdf).pvalue > 0.001


def test_arviz_and_pymc_take_a_saved_fit(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    for idata in (az.from_netcdf(tmp_path / "fit.nc"), srgm.load(tmp_path / "fit.nc").idata):
        for name in ("a", "a_raw", "b_raw"):
            np.testing.assert_allclose(idata["posterior"][name], fit.idata["posterior"][name])


def test_a_hierarchy_has_the_density_that_it_states():
    counts = {"one": [9, 7, 4, 3], "two": [20, 11, 9, 4, 2]}
    with pm.Model() as hierarchy:
        center = pm.Normal("center", 0.3, 0.2)
        total = pm.LogNormal("total", 4, 0.5, default_transform=None)
        for name, detected in counts.items():
            with pm.Model(name):
                priors = {"b": pm.Normal.dist(center, 0.25), "a": total}
                srgm.build(srgm.History.from_counts(detected), "goel-okumoto", noise="poisson", priors=priors)
    point = {"center": 0.1, "total": 50.0, "one::b_raw": 0.2, "two::b_raw": 0.7}
    expected = stats.norm(0.3, 0.2).logpdf(0.1) + stats.lognorm(0.5, 0, np.exp(4)).logpdf(50)
    for name, detected in counts.items():
        b = np.exp(point[f"{name}::b_raw"]) / len(detected)
        expected += stats.truncnorm(-0.1 / 0.25, np.inf, 0.1, 0.25).logpdf(b) + np.log(b)  # b is positive
        expected += stats.poisson(-50 * np.diff(np.exp(-b * np.arange(len(detected) + 1)))).logpmf(detected).sum()
    logp = hierarchy.compile_logp(mode=PLAIN)
    assert logp(point) == pytest.approx(expected)
    assert hierarchy.named_vars_to_dims["two::detected"] == ("two::period",)


def test_a_prior_follows_the_variables_that_it_depends_on(xie):
    with pm.Model() as model:
        centers = pm.Normal("centers", -2, 1, shape=2)
        assert srgm.build(xie, "lo", priors={"b": pm.LogNormal.dist(centers[1], 0.01)}) is model
        with pytest.raises(srgm.InputError, match="name of its own"):
            srgm.build(xie, "lo")
    drawn, b = pm.draw([centers, model["b"]], draws=20, random_seed=1, mode=PLAIN)
    np.testing.assert_allclose(np.log(b), drawn[:, 1], atol=0.05)
    assert np.isfinite(model.compile_logp(mode=PLAIN)(model.initial_point()))


def test_a_variable_outside_the_parameters_range_has_no_density(xie):
    with pm.Model() as model:
        srgm.build(xie, "weibull+lognormal-fix", noise="poisson", priors={"p": pm.Normal("p", 0.9, 0.1)})
    logp, point = model.compile_logp(mode=PLAIN), {x.name: 0.0 for x in model.value_vars}
    assert np.isfinite(logp(point | {"p": 0.95}))
    assert logp(point | {"p": 1.001}) == -np.inf


def test_the_answers_are_in_the_posterior_and_the_prior(fit, xie):
    posterior, prior = fit.idata["posterior"], fit.idata["prior"]
    assert posterior["residual_faults"].dims == posterior["intensity"].dims == ("chain", "draw")
    np.testing.assert_array_equal(posterior["residual_faults"].to_numpy().ravel(), fit.residual_faults()["total"])
    for draws in (posterior, prior):
        undetected = draws["a"] * np.exp(-draws["b"] * xie.end)
        np.testing.assert_allclose(draws["perceived_intensity"], draws["b"] * undetected)
        np.testing.assert_allclose(draws["intensity"], draws["b"] * (undetected + xie.open_now))
        assert abs(((draws["residual_faults"] - xie.open_now - undetected) / undetected**0.5).mean()) < 0.2
    paths = fit.idata["prior_predictive"]
    assert_possible({name: paths[name].to_numpy() for name in ("detected", "corrected")})
    expected = -prior["a"] * np.expm1(-prior["b"] * xie.end)
    z = (paths["detected"].sum("period") - expected) / expected**0.5
    assert abs(z.mean()) < 0.2 and 0.85 < z.std() < 1.15


@pytest.mark.parametrize(
    ("name", "of_detected", "of_corrected"),
    [
        ("lo", {"a", "b", "phi"}, {"mu", "phi_fix", "detected"}),
        ("schneidewind", {"a", "b", "phi"}, {"a", "b", "c", "phi_fix", "detected"}),
    ],
)
def test_the_graph_has_no_false_edges(xie, name, of_detected, of_corrected):
    parents = ModelGraph(srgm.build(xie, name)).make_compute_graph()
    assert (parents["detected"], parents["corrected"]) == (of_detected, of_corrected)


@pytest.mark.parametrize("name", ["weibull+lognormal-fix", "burr+gamma-fix", "gamma-lag"])
def test_the_built_curves_are_those_of_the_family(xie, name):
    built = srgm.build(xie, name, noise="poisson")
    names = [variable.name.removesuffix("_raw") for variable in built.free_RVs]
    m_d, m_c, *values = pm.draw([built[name] for name in ("m_d", "m_c", *names)], random_seed=1, mode=PLAIN)
    curve = srgm.Curve(name, **dict(zip(names, map(float, values), strict=True)))
    np.testing.assert_allclose([m_d, m_c], [curve.detected(xie.edges[1:]), curve.corrected(xie.edges[1:])])
