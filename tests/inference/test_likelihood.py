"""The likelihood against SciPy's distributions, plain loops and quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import bayes_srgm as srgm
from bayes_srgm.config.options import Options
from bayes_srgm.families import distributions
from bayes_srgm.families.noise import resolve_noise
from bayes_srgm.inference.likelihood import observe, terms
from bayes_srgm.inference.settle import settle

GO = {"a": 150.0, "b": 0.02}


def term(history, model, noise, series, revision=2, **values):
    spec = replace(settle(history, Options(model=model, noise=noise))[0][0], noise=resolve_noise(noise, revision))
    p = {name: np.array([[value]]) for name, value in {**GO, **values}.items()}
    return terms(spec, observe(history, spec, [series]), p, [series])[series]


def mean(t):
    return -GO["a"] * np.expm1(-GO["b"] * t)


@pytest.mark.parametrize(
    ("law", "arguments", "reference"),
    [
        (distributions.POISSON, (3.5,), stats.poisson(3.5)),
        (distributions.NEGATIVE_BINOMIAL, (3.5, 2.0), stats.nbinom(2.0, 2 / 5.5)),
        (distributions.BINOMIAL, (12.0, 0.3), stats.binom(12, 0.3)),
        (distributions.BETA_BINOMIAL, (12.0, 0.3, 3.0), stats.betabinom(12, 3.0, 7.0)),
    ],
)
def test_each_law_is_scipys(law, arguments, reference):
    counts = np.arange(13.0)
    np.testing.assert_allclose(law.logp(counts, *arguments), reference.logpmf(counts))
    np.testing.assert_allclose(law.moments(*arguments), reference.stats())
    drawn = law.draw(np.random.default_rng(0), *(np.full(40_000, x) for x in arguments))
    np.testing.assert_allclose([drawn.mean(), drawn.var()], reference.stats(), rtol=0.04)


def test_a_vast_phi_gives_the_poisson_and_binomial(histories):
    for series in ("detected", "corrected"):
        plain = term(histories["counts"], "lo", "poisson", series, mu=0.5).logp()
        vast = term(histories["counts"], "lo", "overdispersed", series, mu=0.5, phi=1e30, phi_fix=1e30).logp()
        np.testing.assert_allclose(vast, plain, atol=0.01)


def test_failure_times_have_a_term_for_each_gap_and_the_tail():
    times = np.array([3.0, 3.0, 7.0, 20.0])
    logp = term(srgm.History.from_times(times, end=50), "goel-okumoto", "poisson", "detected").logp()[0]
    rates = np.log(GO["a"] * GO["b"]) - GO["b"] * times
    np.testing.assert_allclose(logp, np.r_[rates, 0] - np.diff(mean(np.r_[0, times, 50])))


def test_corrections_are_drawn_from_the_open_faults(histories):
    history = histories["counts"]
    fixed = mean(np.maximum(history.edges - 0.6, 0))
    chance = np.diff(fixed) / (mean(history.edges[1:]) - fixed[:-1])
    expected = stats.binom.logpmf(history.corrected, history.backlog + history.corrected, chance)
    np.testing.assert_allclose(term(history, "schneidewind", "poisson", "corrected", c=0.6).logp()[0], expected)


@pytest.mark.parametrize("periods", [17, 3000])
def test_the_drifting_level_of_format_1_follows_its_recursion(periods):
    counts = np.random.default_rng(0).poisson(4, periods)
    phi, anchor, memory, b = 6.0, 0.7, 0.4, 1 / periods
    kept, seen, due, expected = np.exp(-1 / (memory + periods / 1000)), 0.0, 0.0, []
    for count, curve in zip(counts, -5 * periods * np.diff(np.exp(-b * np.arange(periods + 1))), strict=True):
        shape, average = 1 / (1 / (anchor + seen) + 1 / phi), curve * (anchor + seen) / (anchor + due)
        expected.append((shape, shape / (shape + average)))
        seen, due = kept * (seen + count / (1 + curve / phi)), kept * (due + curve / (1 + curve / phi))
    values = {"a": 5.0 * periods, "b": b, "phi": phi, "anchor": anchor, "memory": memory}
    logp = term(srgm.History.from_counts(counts), "goel-okumoto", "drifting", "detected", 1, **values).logp()[0]
    np.testing.assert_allclose(logp, stats.nbinom.logpmf(counts, *np.transpose(expected)), atol=1e-3)


FIX_TIMES = [
    ("lognormal-fix", {"fix_median": 3.0, "fix_sigma": 1.2, "p": 0.85}, stats.lognorm(1.2, scale=3)),
    ("weibull-fix", {"fix_scale": 5.0, "fix_shape": 0.7, "p": 0.85}, stats.weibull_min(0.7, scale=5)),
    ("gamma-fix", {"fix_scale": 2.0, "fix_shape": 2.5, "p": 0.85}, stats.gamma(2.5, scale=2)),
    ("exponential-fix", {"mu": 0.2}, stats.expon(scale=5)),
]


@pytest.mark.parametrize(("mechanism", "values", "fix_time"), FIX_TIMES)
def test_each_fix_time_enters_exactly_and_open_bugs_are_censored(histories, mechanism, values, fix_time):
    history, share = histories["records"], values.get("p", 1.0)

    def exact(past):
        ages, waiting = past.fixed_at - past.found_at, np.isnan(past.fixed_at)
        censored = np.log1p(-share * fix_time.cdf(past.end - past.found_at[waiting]))
        return np.log(share * fix_time.pdf(ages[~waiting])).sum() + censored.sum()

    logp = term(history, f"weibull+{mechanism}", "poisson", "corrected", **values).logp()[0]
    np.testing.assert_allclose(np.cumsum(logp), [exact(history.until(end)) for end in history.edges[1:]], atol=0.01)


@pytest.mark.parametrize(("mechanism", "values", "fix_time"), FIX_TIMES[:3])
def test_the_chance_of_a_fix_follows_the_cohorts_ages(histories, mechanism, values, fix_time):
    history = histories["counts"]
    # The share still open, of faults found evenly in a period that ended this many periods ago.
    left = np.array([integrate.quad(lambda age: 1 - 0.85 * fix_time.cdf(age), k, k + 1)[0] for k in range(18)])
    old = np.r_[0, history.backlog[:-1]]
    before = np.r_[1, np.convolve(history.detected, left)[:16]]
    after = np.r_[1, np.convolve(history.detected, left[1:])[:16]]
    expected = old * (1 - after / before) + history.detected * (1 - left[0])
    trials, chance = term(history, f"weibull+{mechanism}", "poisson", "corrected", **values).arguments
    np.testing.assert_allclose((trials * chance)[0], expected, rtol=0.02)
