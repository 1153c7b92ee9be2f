"""The curve of a version through its release and its successors, against quadrature of the rate as it is stated."""

import numpy as np
import pytest
from scipy.integrate import quad

from bayes_srgm.families.catalogue import resolve
from bayes_srgm.families.parameter import Scale
from bayes_srgm.families.release import ReleaseCycle

P = {"a": 300.0, "b": 0.01, "c": 1.3, "surge": 2.0, "life": 8.0, "late": 0.6, "handover": 0.4}
END = 20.0


def cycle(*releases):
    scale = Scale(END, 1.0, 100.0, 1.0, dates={"releases": np.array(releases, float)})
    return ReleaseCycle(resolve("weibull").curve).dated(scale)


def stated_rate(t, released, *successors):
    def hidden(time):
        return 300 * np.exp(-0.01 * max(time, 0) ** 1.3)

    if t < released:
        return hidden(t) * 0.013 * t**0.3
    at_release = 2 * hidden(released) * 0.013 * np.clip(released, 1, END) ** 0.3
    out = sum(time < t for time in successors)
    return at_release * (1 + 0.6 * (t - released) / 8) ** (-1 - 1 / 0.6) / (1 + 0.4 * out) ** 2


@pytest.mark.parametrize("releases", [(12,), (12, 15, 18.5, 40), (30, 35), (-6, -2, 5)])
def test_every_formula_follows_from_the_stated_rate(releases):
    curve, times = cycle(*releases), np.array([0, 3, 12.5, 17, 20, 33, 60.0])
    means = np.array([quad(stated_rate, 0, t, releases, points=np.clip(releases, 0, t))[0] for t in times])
    total = means[-1] + quad(stated_rate, 60, np.inf, releases)[0]
    assert curve.rate(times[1:], P) == pytest.approx([stated_rate(t, *releases) for t in times[1:]])
    assert curve.mean(times, P) == pytest.approx(means, abs=1e-5)
    assert curve.increments(times, P) == pytest.approx(np.diff(means), abs=1e-5)
    assert curve.remaining(times, P) == pytest.approx(total - means, abs=1e-5)
    columns = {name: np.array([[value], [1.2 * value]]) for name, value in P.items()}
    assert curve.mean(times, columns)[0] == pytest.approx(means, abs=1e-5)


@pytest.mark.parametrize("releases", [(12.0,), (12.0, 15, 18.5)])
def test_pytensor_computes_the_same_curve_and_its_gradient(releases):
    import pytensor

    edges, life = np.arange(END + 1), pytensor.tensor.dscalar()
    scale = Scale(END, 1.0, 100.0, 1.0, dates={"releases": pytensor.shared(np.array(releases))})
    found = cycle(*releases).dated(scale).increments(pytensor.shared(edges), P | {"life": life}).sum()
    value, slope = pytensor.function([life], [found, pytensor.grad(found, life)], mode="FAST_COMPILE")(8.0)
    here, further = (cycle(*releases).increments(edges, P | {"life": x}).sum() for x in (8, 8 + 1e-6))
    assert (value, slope) == pytest.approx((here, (further - here) / 1e-6), rel=1e-4)


def test_a_later_release_has_fewer_escapes_and_the_same_past():
    escapes = [cycle(time).increments(np.array([time, time + 13]), P)[0] for time in (END, 25.0, 60.0)]
    assert escapes[0] > escapes[1] > escapes[2]
    past = np.arange(END + 1)
    assert np.array_equal(cycle(END).increments(past, P), cycle(60, 70).increments(past, P))
