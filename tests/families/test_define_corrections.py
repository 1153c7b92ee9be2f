"""A user's m_c, backlog or fix time gives what the built-in model of the same formula gives."""

import numpy as np
import pytest
from scipy.integrate import quad

import bayes_srgm as srgm
from bayes_srgm import between

XIE = srgm.datasets.load("xie2007")
TIMES = np.array([0, 0.3, 2, 10, 40])


def gamma_shape(t, c, theta):
    return c * t**2 * np.exp(-t / theta)


OWN_CORRECTED = srgm.define(
    "own xie",
    curve="goel-okumoto",
    corrected=lambda t, a, b, c: a * (1 - (1 + c * t) * np.exp(-b * t)),
    priors={"c": between(0.005, 0.08)},
)
OWN_FIX_TIME = srgm.define(
    "own weibull",
    curve="goel-okumoto",
    fix_time=lambda t, fix_scale, fix_shape, p: -p * np.expm1(-((t / fix_scale) ** fix_shape)),
    priors={"fix_scale": between(0.3, 6), "fix_shape": between(0.5, 2), "p": between(0.7, 0.99)},
    shares=["p"],
)
OWN_LAG = srgm.define("own lag", backlog=gamma_shape, priors={"c": between(1, 20), "theta": between(1, 4)})
TWINS = [
    (OWN_CORRECTED, "xie", {"c": 0.03}, {}),
    (OWN_FIX_TIME, "goel-okumoto+weibull-fix", {"fix_scale": 2, "fix_shape": 0.7, "p": 0.9}, {}),
    (OWN_LAG, "gamma-lag", {"c": 3, "theta": 2}, {"k": 3}),
]


@pytest.mark.parametrize(("model", "twin", "values", "more"), TWINS, ids=[row[1] for row in TWINS])
def test_curves_and_likelihood_are_those_of_the_twin(model, twin, values, more):
    values = {"a": 160, "b": 0.13, **values}
    ours = srgm.estimate(XIE, model, fixed=values)
    theirs = srgm.estimate(XIE, twin, fixed=values | more)
    assert ours.curve.detected(TIMES) == pytest.approx(theirs.curve.detected(TIMES), rel=1e-6)
    assert ours.curve.corrected(TIMES) == pytest.approx(theirs.curve.corrected(TIMES), rel=1e-6)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood)


def test_a_fix_time_on_bug_records_has_the_twins_density():
    rng = np.random.default_rng(0)
    found = np.sort(rng.exponential(8, 60)).clip(max=29)
    fixed = found + rng.weibull(0.7, 60) * 2
    history = srgm.History.from_records(found, np.where(fixed < 30, fixed, np.nan), end=30, period=2)
    values = {"a": 65, "b": 0.12, **TWINS[1][2]}
    ours, theirs = (srgm.estimate(history, model, fixed=values).log_likelihood for model in TWINS[1][:2])
    assert ours == pytest.approx(theirs, rel=1e-6)


@pytest.mark.parametrize("model", [OWN_CORRECTED, OWN_FIX_TIME, OWN_LAG], ids=lambda model: model.name)
def test_each_is_fitted_and_forecasts(model):
    fit = srgm.fit(XIE, model, draws=400, seed=1)
    assert 10 < float(fit.residual_faults()["total"].median()) < 70
    assert 3 < float(fit.forecast(4)["corrected"].sum("period").median()) < 25


@pytest.mark.parametrize(
    "model",
    [
        OWN_CORRECTED,
        OWN_FIX_TIME,
        OWN_LAG,
        srgm.define(
            "own mean and rate",
            mean=lambda t, a, b: a * np.expm1(b * t) / (np.exp(b * t) + 2),
            correction_rate=lambda t, mu: mu * (1 + t) ** 0.2,
            priors={"b": between(0.05, 1), "mu": between(0.1, 2)},
        ),
    ],
    ids=lambda model: model.name,
)
def test_the_built_model_has_the_curves_of_its_parameters(model):
    built = srgm.build(XIE, model)
    names = [parameter.name for parameter in model.parameters]
    outputs = [built[name] for name in (*names, "m_c", "expected_residual_faults")]
    evaluate = built.compile_fn(
        built.replace_rvs_by_values(outputs), inputs=built.value_vars, mode="FAST_COMPILE", on_unused_input="ignore"
    )
    *values, corrected, left = evaluate({variable.name: np.zeros(()) for variable in built.value_vars})
    curve = srgm.Curve(model, **{name: float(value) for name, value in zip(names, values, strict=True)})
    assert corrected == pytest.approx(curve.corrected(XIE.edges[1:]))
    assert left == pytest.approx(curve.remaining(XIE.end) + XIE.open_now)


def test_beside_a_curve_a_backlog_leaves_the_detections_alone():
    model = srgm.define(
        "m", curve="delayed-s", backlog=gamma_shape, priors={"c": between(1, 9), "theta": between(1, 4)}
    )
    curve = srgm.Curve(model, a=150, b=0.3, c=2, theta=2)
    found = srgm.Curve("delayed-s", a=150, b=0.3).detected(TIMES)
    assert curve.corrected(TIMES) == pytest.approx(found - gamma_shape(TIMES, 2, 2))


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ({"fix_time": lambda t, c: c * np.exp(-c * t)}, "distribution function"),
        ({"fix_time": lambda t, c: c * t}, "distribution function"),
        ({"backlog": lambda t, c: c * np.exp(-t)}, "start from 0"),
        ({"corrected": lambda t, a, c: -a * np.expm1(-9 * c * t)}, "no more faults fixed than found"),
        ({"corrected": lambda t, c: c * t, "backlog": lambda t, c: c * t}, "Keep one"),
    ],
)
def test_what_cannot_be_is_refused(functions, message):
    priors = {"a": between(50, 200), "c": between(0.1, 1)}
    with pytest.raises(srgm.InputError, match=message):
        srgm.define("m", detection_rate=lambda t, c: c, priors=priors, **functions)


@pytest.mark.parametrize(("b", "theta", "k"), [(0.13, 1.5, 3.4), (0.5, 2, 2), (0.4999, 2, 6), (3, 20, 2.2)])
def test_the_closed_form_of_gamma_lag_is_its_integral(b, theta, k):
    curve = srgm.Curve("gamma-lag", a=100, b=b, c=1, theta=theta, k=k)
    for t in (0.5, 7, 60):
        carried = quad(lambda s, t=t: b * s ** (k - 1) * np.exp(-s / theta - b * (t - s)), 0, t)[0]
        assert curve.detected(t) == pytest.approx(100 * -np.expm1(-b * t) + carried, rel=1e-8)
    assert curve.detected(1e50) == pytest.approx(100)
