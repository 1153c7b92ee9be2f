"""Closed forms and quadratures against numerical solutions of the equations that define them."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import bayes_srgm as srgm
from bayes_srgm import Curve
from bayes_srgm.families.catalogue import CURVES, MECHANISMS, PUBLISHED, resolve

TIMES = np.array([1e-4, 0.05, 1, 3, 8, 17, 60, 400])
LAGS = {
    "gamma-lag": ({"theta": 1.4, "k": 3.3}, lambda t: t**2.3 * np.exp(-t / 1.4)),
    "weibull-lag": ({"theta": 6, "k": 2.5}, lambda t: t**1.5 * np.exp(-((t / 6) ** 2.5))),
    "rayleigh-lag": ({"theta": 6}, lambda t: t * np.exp(-((t / 6) ** 2))),
    "lognormal-lag": ({"theta": 5, "sigma": 0.7}, lambda t: np.exp(-(np.log(t / 5) ** 2) / 0.98) / t if t else 0),
}


def solved(slope, size=1):
    span = (0, TIMES[-1])
    return integrate.solve_ivp(slope, span, [0.0] * size, "DOP853", TIMES, rtol=1e-11, atol=1e-18).y


@pytest.mark.parametrize("mu", [0.003, 0.14, 0.14 + 1e-9, 0.58, 12])
def test_lo_solves_its_equation(mu):
    curve = Curve("lo", a=156, b=0.14, mu=mu)
    fixed = solved(lambda t, y: mu * (-156 * np.expm1(-0.14 * t) - y))[0]
    assert curve.corrected(TIMES) == pytest.approx(fixed, rel=1e-6, abs=0)


@pytest.mark.parametrize("mu", [1e-4, 0.58, 1e4])
def test_lo_has_its_closed_form(mu):
    t = TIMES[2:]
    closed = 156 * (1 - (mu * np.exp(-0.14 * t) - 0.14 * np.exp(-mu * t)) / (mu - 0.14))
    assert Curve("lo", a=156, b=0.14, mu=mu).corrected(t) == pytest.approx(closed, rel=1e-6)


def test_equal_rates_give_the_delayed_s_curve():
    times, delayed = np.geomspace(1e-9, 1e7, 33), Curve("delayed-s", a=100, b=0.2)
    assert Curve("lo", a=100, b=0.2, mu=0.2).corrected(times) == pytest.approx(delayed.detected(times), rel=1e-7, abs=0)
    assert Curve("xie", a=100, b=0.2, c=0.2).corrected(times) == pytest.approx(delayed.detected(times), abs=1e-10)


def test_huang_solves_its_equation():
    curve = Curve("huang", a=133, b=0.42, c=3.9, mu=0.62)
    fixed = solved(lambda t, y: 0.62 * (-133 * np.expm1(-0.42 * t) / (1 + 3.9 * np.exp(-0.42 * t)) - y))[0]
    assert curve.corrected(TIMES) == pytest.approx(fixed, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("name", "parameters", "left"),
    [
        ("schneidewind", {"c": 2}, lambda t: np.exp(-0.15 * np.maximum(t - 2, 0))),
        ("xie", {"c": 0.03}, lambda t: (1 + 0.03 * t) * np.exp(-0.15 * t)),
        ("rayleigh-delay", {"c": 0.4, "q": 9}, lambda t: np.exp(-0.15 * (t - 0.4 * t * np.exp(-t / 9)))),
    ],
)
def test_delays_have_their_closed_forms(name, parameters, left):
    assert Curve(name, a=150, b=0.15, **parameters).corrected(TIMES) == pytest.approx(150 * (1 - left(TIMES)))


@pytest.mark.parametrize(
    ("name", "parameters", "law"),
    [
        ("lognormal-fix", {"fix_median": 2, "fix_sigma": 2.5}, stats.lognorm(2.5, scale=2)),
        ("lognormal-fix", {"fix_median": 2, "fix_sigma": 0.1}, stats.lognorm(0.1, scale=2)),
        ("weibull-fix", {"fix_scale": 3, "fix_shape": 0.5}, stats.weibull_min(0.5, scale=3)),
        ("gamma-fix", {"fix_scale": 0.7, "fix_shape": 4}, stats.gamma(4, scale=0.7)),
    ],
)
def test_convolutions_agree_with_scipy(name, parameters, law):
    curve = Curve(f"weibull+{name}", a=150, b=0.2, c=0.8, p=0.9, **parameters)
    for t in (1, 3, 17, 400):
        kink = [max(t - 2, t / 2)]
        exact = integrate.quad(lambda s, t=t: law.cdf(t - s) * curve.rate(s), 0, t, points=kink, epsabs=1e-7)[0]
        assert curve.corrected(t) == pytest.approx(0.9 * exact, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", LAGS)
def test_lag_models_solve_their_equation(name):
    parameters, shape = LAGS[name]
    curve, backlog = Curve(name, a=150, b=0.11, c=9, **parameters), 9 * np.array([shape(t) for t in TIMES])
    found = solved(lambda t, y: 0.11 * (150 - y + 9 * shape(t)))[0]
    assert curve.detected(TIMES) == pytest.approx(found, rel=1e-6, abs=0)
    assert curve.corrected(TIMES) == pytest.approx(found - backlog, rel=1e-6)
    assert curve.rate(TIMES) == pytest.approx(0.11 * (150 - found + backlog), abs=1e-5)
    assert PUBLISHED[name].curve.increments(TIMES, curve.parameters) == pytest.approx(np.diff(found), abs=1e-4)


@pytest.mark.parametrize("k", [1, 2, 3.9, 10])
@pytest.mark.parametrize(("b", "theta"), [(0.11, 1.4), (0.135, 5.7), (0.2, 5), (1.5, 6), (0.01, 0.3)])
def test_gamma_lag_quadrature_is_the_hypergeometric_function(k, b, theta):
    t = np.geomspace(1e-3, 200, 40)
    exact = b * np.exp(-b * t) * t**k / k * special.hyp1f1(k, k + 1, (b - 1 / theta) * t)
    carried = Curve("gamma-lag", a=1e-300, b=b, c=1, k=k, theta=theta).detected(t)
    assert carried == pytest.approx(exact, rel=1e-6, abs=1e-7 * exact.max())


@pytest.mark.parametrize("c", [0, 1e-12, 0.1, 0.5, 3])  # at 0.5, mu c is 1 and the closed form is 0 / 0
def test_varying_delay_solves_its_equations(c):
    curve = Curve("varying-delay", a=90, b=0.1, mu=2, c=c) if c else Curve("jeske", a=90, b=0.1, mu=2)
    failures, removed = solved(lambda t, y: 0.1 * (90 - y[1]) * np.array([1, 1 / (1 + 0.2 * (1 + c * t))]), 2)
    assert curve.detected(TIMES) == pytest.approx(failures, rel=1e-8)
    assert curve.corrected(TIMES) == pytest.approx(removed, rel=1e-8)
    assert curve.remaining(TIMES) == pytest.approx(90 - removed, abs=1e-7)
    assert curve.rate(TIMES) == pytest.approx(0.1 * (90 - removed), abs=1e-7)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_corrections_trail_detections_under_any_curve(mechanism):
    times = np.r_[0, np.geomspace(1e-6, 1e4, 30)]
    for name in CURVES:
        model = resolve(f"{name}+{mechanism}")
        curve = Curve(model, **{own.name: own.median for own in model.parameters})
        fixed = curve.corrected(times)
        assert fixed[0] == 0 and (np.diff(fixed) >= -1e-7).all(), name
        assert (fixed <= curve.detected(times) * (1 + 1e-9)).all(), name


@pytest.mark.parametrize("name", LAGS)
def test_lag_posteriors_keep_corrections_from_falling(name):
    history, model = srgm.datasets.load("xie2007"), PUBLISHED[name]
    posterior = srgm.fit(history, name, noise="poisson", draws=400, seed=1).idata.posterior
    draws = {own.name: posterior[own.name].to_numpy().reshape(-1, 1) for own in model.parameters}
    times = history.end * np.r_[np.geomspace(1e-6, 0.01, 20), np.linspace(0.02, 2, 100)]
    fixed = model.mechanism.corrected(model.curve, times, draws)
    assert fixed.min() >= 0 and np.diff(fixed).min() >= -1e-9
