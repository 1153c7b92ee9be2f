"""Fits from draws that another sampler made. The draws here are exact ones from a grid, so nothing is compiled."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytensor
import pytest
import xarray as xr
from click.testing import CliRunner
from pytensor.compile.mode import Mode
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.cli.main import main
from bayes_srgm.inference.compat import inference_data

PLAIN = Mode(linker="py", optimizer=None)
HISTORY = srgm.History.from_counts([21, 17, 12, 13, 7, 6, 5, 2, 3, 1])
OTHER = srgm.History.from_counts([9, 7, 4, 3])
Z = stats.norm.ppf(0.95)
PRIORS = {name: srgm.between(median * np.exp(-Z), median * np.exp(Z)) for name, median in (("a", 100), ("b", 0.2))}
OPTIONS = {"noise": "poisson", "priors": PRIORS}

A, B = np.meshgrid(np.geomspace(50, 250, 300), np.geomspace(0.05, 0.6, 300), indexing="ij")
EXPECTED = -A[..., None] * np.diff(np.exp(-B[..., None] * HISTORY.edges))
LOG_MASS = stats.poisson(EXPECTED).logpmf(HISTORY.detected).sum(axis=-1)
LOG_MASS += stats.norm.logpdf(np.log(A / 100)) + stats.norm.logpdf(np.log(B / 0.2))
MASS = special.softmax(LOG_MASS)


def exact_draws(chains=3, draws=700):
    picks = np.random.default_rng(1).choice(MASS.size, (chains, draws), p=MASS.ravel())
    return {"a": A.ravel()[picks], "b": B.ravel()[picks]}


def as_idata(draws, prefix="", observed=None, **statistics):
    def dataset(arrays, prefix):
        return xr.Dataset({prefix + name: (("chain", "draw", "period")[: x.ndim], x) for name, x in arrays.items()})

    groups = {"posterior": dataset(draws, prefix)}
    if statistics:
        groups["sample_stats"] = dataset(statistics, "")
    if observed:
        groups["observed_data"] = xr.Dataset({name: (f"{name}_period", x) for name, x in observed.items()})
    return inference_data(groups)


def from_draws(draws, model="goel-okumoto", **statistics):
    return srgm.from_idata(HISTORY, model, as_idata(draws, **statistics), seed=1, **OPTIONS)


@pytest.fixture(scope="module")
def fit():
    return from_draws(exact_draws())


@pytest.fixture(scope="module")
def hierarchy():
    with pm.Model() as model:
        usual = pm.Normal("usual", -3, 0.3)
        for name, history in {"old": OTHER, "new": HISTORY}.items():
            with pm.Model(name):
                srgm.build(history, "goel-okumoto", noise="poisson", priors={"b": pm.LogNormal.dist(usual, 0.4)})
    draws = exact_draws()
    posterior = {f"new::{name}": x for name, x in draws.items()} | {f"old::{name}": x / 2 for name, x in draws.items()}
    posterior["usual"] = np.log(draws["b"])
    return model, posterior, {"old::detected": OTHER.detected, "new::detected": HISTORY.detected}


def test_the_answers_and_the_evidence_are_those_of_quadrature(fit):
    left = A * np.exp(-10 * B)
    assert fit.converged and not any("larger model" in warning for warning in fit.warnings)
    assert float(fit.residual_faults()["total"].mean()) == pytest.approx((MASS * left).sum(), rel=0.04)
    assert float(fit.intensity()["actual"].mean()) == pytest.approx((MASS * left * B).sum(), rel=0.03)
    cell = np.log(A[1, 0] / A[0, 0]) * np.log(B[0, 1] / B[0, 0])
    assert fit.log_evidence["goel-okumoto"] == pytest.approx(special.logsumexp(LOG_MASS) + np.log(cell), abs=0.03)


def test_it_answers_as_a_fit_of_our_own_sampler_does(fit):
    ours = srgm.fit(HISTORY, "goel-okumoto", seed=1, **OPTIONS)
    target = srgm.Target(residual_faults=3)
    assert fit.release_time(target).time == pytest.approx(ours.release_time(target).time, rel=0.05)
    assert srgm.compare([fit, ours])["elpd_diff"].max() < 0.2
    np.testing.assert_allclose(fit.sensitivity()["change"], ours.sensitivity()["change"], atol=0.05)
    assert list(fit.summary()["prior"]) == list(ours.summary()["prior"])
    assert len(srgm.backtest(fit, origins=1, draws=400)) == 1


def test_free_variables_alone_are_enough():
    ours = srgm.fit(HISTORY, "goel-okumoto", draws=400, seed=1, **OPTIONS)
    raw = {name: ours.idata["posterior"][name].to_numpy() for name in ("a_raw", "b_raw")}
    np.testing.assert_allclose(from_draws(raw).summary()["mean"], ours.summary()["mean"])


def test_a_model_inside_a_larger_one_is_found_by_its_counts(hierarchy):
    model, posterior, observed = hierarchy
    fit = srgm.from_idata(HISTORY, model, as_idata(posterior, observed=observed), seed=1)
    np.testing.assert_array_equal(fit.idata["posterior"]["a"], posterior["new::a"])
    assert "usual" in fit.summary().loc["b", "prior"]
    log_b = np.log(fit.idata["prior"]["b"].to_numpy())
    assert (log_b.mean(), log_b.std()) == pytest.approx((-3, np.hypot(0.3, 0.4)), abs=0.07)
    assert fit.log_evidence == {"goel-okumoto": None}
    with pytest.raises(srgm.InputError, match="larger model"):
        srgm.backtest(fit)
    with pytest.raises(srgm.InputError, match="name='new'"):
        srgm.from_idata(HISTORY, model, as_idata(posterior))
    with pytest.raises(srgm.InputError, match="other counts"):
        srgm.from_idata(HISTORY, model, as_idata(posterior, observed=observed), name="old")
    with pytest.warns(srgm.ReliabilityWarning, match="larger model"):
        named = srgm.from_idata(HISTORY, "goel-okumoto", as_idata(posterior), name="new", noise="poisson", seed=1)
    assert named.residual_faults().equals(fit.residual_faults())


def test_a_fit_of_a_hierarchy_is_checked_compared_plotted_saved_and_reported(hierarchy, fit, tmp_path):
    model, posterior, observed = hierarchy
    pooled = srgm.from_idata(HISTORY, model, as_idata(posterior, observed=observed), seed=1)
    assert pooled.check()["passed"].all() and len(pooled.check("prior")) == 2
    assert "log_evidence" not in srgm.compare([pooled, fit])
    for plot in (srgm.plots.found_and_fixed, srgm.plots.per_period, srgm.plots.residual_faults):
        assert plot(pooled).has_data()
    plt.close("all")
    pooled.save(tmp_path / "fit.nc")
    for copy in (srgm.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(pooled))):
        assert copy.summary().equals(pooled.summary()) and copy.forecast(3).equals(pooled.forecast(3))
    run = CliRunner().invoke(main, ["analyze", str(tmp_path / "fit.nc"), "--out", str(tmp_path / "results")])
    assert run.exit_code == 0, run.output
    assert "larger model" in (tmp_path / "results" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda draws: {"a": draws["a"]}, "lacks b"),
        (lambda draws: draws | {"b": -draws["b"]}, "outside the values"),
        (lambda draws: draws | {"a": draws["a"] * np.nan}, "missing"),
        (lambda draws: draws | {"phi": draws["a"], "phi_raw": draws["a"]}, "has phi"),
        (lambda draws: draws | {"c": draws["a"], "c_raw": draws["a"]}, "has c"),
        (lambda draws: {name: x[:, :3] for name, x in draws.items()}, "at least 4"),
        (lambda draws: {name: x[..., None] for name, x in draws.items()}, "dimensions"),
    ],
)
def test_draws_that_are_not_the_models_are_refused(change, message):
    with pytest.raises(srgm.InputError, match=message):
        from_draws(change(exact_draws()))


def test_another_curve_with_the_same_parameters_is_refused():
    draws = exact_draws()
    draws["m_d"] = -draws["a"][..., None] * np.expm1(-draws["b"][..., None] * HISTORY.edges[1:])
    assert from_draws(draws).converged
    with pytest.raises(srgm.InputError, match="not that of delayed-s"):
        from_draws(draws, "delayed-s")


def test_what_is_no_trace_or_no_built_model_is_refused():
    with pytest.raises(srgm.InputError, match="posterior group"):
        srgm.from_idata(HISTORY, "goel-okumoto", exact_draws())
    with pytest.raises(srgm.InputError, match="did not come from build"):
        srgm.from_idata(HISTORY, pm.Model(), as_idata(exact_draws()))


def test_failed_diagnostics_are_a_warning(hierarchy):
    draws = exact_draws()
    apart = np.array([[1.0], [1.0], [1.3]])
    for message, make in {
        "disagree on a": lambda: from_draws(draws | {"a": draws["a"] * apart}),
        "3 divergent": lambda: from_draws(draws, diverging=np.eye(*draws["a"].shape, dtype=bool)),
        "150 draws are too few": lambda: from_draws(exact_draws(1, 150)),
    }.items():
        with pytest.warns(srgm.ReliabilityWarning, match=message):
            assert not make().converged
    model, posterior, _ = hierarchy
    with pytest.warns(srgm.ReliabilityWarning, match="disagree on usual"):
        srgm.from_idata(HISTORY, model, as_idata(posterior | {"usual": posterior["usual"] * apart}), name="new")


@pytest.mark.filterwarnings("ignore")
def test_pymcs_own_draws_are_taken_and_other_priors_are_noticed():
    history = srgm.datasets.load("xie2007")
    priors = {"b": srgm.between(0.1, 0.12)}
    with (
        srgm.build(history, "lo", noise="poisson", priors=priors),
        pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"),
    ):
        step = pm.NUTS(step_scale=0.05, max_treedepth=2, early_max_treedepth=2, compile_kwargs={"mode": PLAIN})
        quick = {"progressbar": False, "compute_convergence_checks": False, "compile_kwargs": {"mode": PLAIN}}
        idata = pm.sample(4, tune=0, chains=1, step=step, random_seed=1, **quick)
    for given, noticed in ((priors, False), (None, True)):
        fit = srgm.from_idata(history, "lo", idata, noise="poisson", priors=given)
        assert any("other priors" in warning for warning in fit.warnings) == noticed
    a, b, mu = (idata["posterior"][name].to_numpy()[..., None] for name in ("a", "b", "mu"))
    t = history.edges[1:]
    m_c = a * (1 + (b * np.exp(-mu * t) - mu * np.exp(-b * t)) / (mu - b))
    np.testing.assert_allclose(idata["posterior"]["m_d"], -a * np.expm1(-b * t))
    np.testing.assert_allclose(idata["posterior"]["m_c"], m_c, rtol=1e-6)
    left = (a * np.exp(-b * history.end))[..., 0] + history.open_now
    np.testing.assert_allclose(idata["posterior"]["expected_residual_faults"], left)
