"""Fix forecasts from bug records whose fix times follow none of our distributions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.config.options import Options
from bayes_srgm.families.noise import resolve_noise
from bayes_srgm.families.week import WorkingWeek
from bayes_srgm.inference.likelihood import observe, terms
from bayes_srgm.inference.likelihood_fixes import weighed_fixes
from bayes_srgm.inference.settle import settle

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.errors.ReliabilityWarning")
MONDAY = pd.Timestamp("2025-01-06")


def dates(days):
    return MONDAY + pd.to_timedelta(days, "D")


def test_a_large_backlog_that_is_never_fixed_is_not_forecast_to_be():
    """A sixth of the bugs are fixed, each within 60 days: 125 in any 13 weeks."""
    rng = np.random.default_rng(0)
    found = rng.uniform(0, 364, 3000)
    fixed = np.where(rng.random(3000) < 1 / 6, found + rng.uniform(1, 60, 3000), np.nan)
    history = srgm.History.from_records(dates(found), dates(fixed), start=MONDAY, end=dates(364))
    fixes = srgm.fit(history, draws=400, seed=1).forecast(13)["corrected"].sum("period")
    lower, median, upper = np.quantile(fixes, [0.05, 0.5, 0.95])
    assert 80 < lower < 125 < upper < 200
    assert median == pytest.approx(125, rel=0.15)


@pytest.mark.parametrize("days", [0, 1, 7])
def test_equal_fix_times_are_taken_as_rounded(days):
    found = np.floor(np.random.default_rng(1).exponential(40, 400))
    fit = srgm.fit(srgm.History.from_records(dates(found), dates(found + days)), draws=1000, seed=1)
    assert not [warning for warning in fit.warnings if "R-hat" in warning]
    assert sum(weight for name, weight in fit.weights.items() if "all fixed" in name) > 0.9


def test_a_busy_team_turns_to_its_old_bugs_when_fewer_come_in():
    """It fixes four a day, the newest first. Reports fell from eight a day to two."""
    rng = np.random.default_rng(0)
    found = np.sort(np.r_[rng.uniform(0, 20, 160), rng.uniform(20, 36, 32)])
    fixed = np.full(len(found), np.nan)
    for time in np.arange(1, 36, 0.25):
        fixed[np.flatnonzero(np.isnan(fixed) & (found < time - 0.5))[-1]] = time
    fit = srgm.fit(srgm.History.from_records(found, fixed, end=36, period=1), draws=400, seed=1)
    assert fit.forecast(12)["corrected"].sum("period").median() == pytest.approx(48, rel=0.15)


def office(days_off, weeks=6):
    """Five bugs are found on each working day, and each is fixed on one of the next three."""
    rng = np.random.default_rng(0)
    working = np.array([day for day in range(7 * weeks + 14) if day % 7 not in days_off])
    turn = np.repeat(np.arange((working < 7 * weeks).sum()), 5)
    hours = rng.uniform(0.375, 0.7, (2, len(turn)))
    found = working[turn] + hours[0]
    fixed = working[turn + rng.integers(1, 4, len(turn))] + hours[1]
    return srgm.History.from_records(dates(found), dates(fixed), start=MONDAY, end=dates(7 * weeks), period="day")


@pytest.mark.parametrize("days_off", [(5, 6), (4, 5), (6,)])
def test_the_days_off_are_read_from_records_and_from_daily_counts(days_off):
    history = office(days_off)
    assert WorkingWeek.of_fixes(history).days_off == days_off
    assert WorkingWeek.of_fixes(history.to_counts()).days_off == days_off
    assert WorkingWeek.of_reports(history).days_off == days_off


def test_no_days_off_are_seen_in_work_on_every_day_or_in_one_mass_closing():
    assert WorkingWeek.of_fixes(office(())) is None
    found = np.arange(60) / 2
    fixed = np.where(np.arange(60) % 6, 35.5, found + 1)
    assert WorkingWeek.of_fixes(srgm.History.from_records(dates(found), dates(fixed))) is None


def test_the_working_clock_skips_the_weekend():
    week = WorkingWeek((MONDAY + pd.Timedelta(days=4, hours=12)).to_pydatetime(), (5, 6), 1e-9)  # from Friday noon
    times = np.array([0.0, 0.25, 3.0, 7.0, 70.0, np.inf])
    assert week.worked(times) - week.worked(times[:1]) == pytest.approx([0, 0.25, 1, 5, 50, np.inf])
    assert week.when(week.worked(times)) == pytest.approx(times)


@pytest.mark.parametrize("as_counts", [False, True])
def test_no_fixes_are_forecast_for_the_weekend(as_counts):
    history = office((5, 6)).to_counts() if as_counts else office((5, 6))
    by_day = srgm.fit(history, "constant-rate", draws=400, seed=1).forecast(7)["corrected"].mean("sample").to_numpy()
    assert by_day[5:].sum() < 0.3
    assert by_day.sum() == pytest.approx(25, rel=0.2)


@pytest.mark.parametrize("model", [None, "goel-okumoto+exponential-fix", "goel-okumoto+constant-delay"])
def test_a_waived_bug_is_never_forecast_to_be_fixed(model):
    rng = np.random.default_rng(0)
    found = np.r_[rng.exponential(8, 80), 58.0, 59.5]
    fixed = np.r_[found[:80] + rng.exponential(2, 80), np.nan, np.nan]
    history = srgm.History.from_records(found, fixed, end=60, ids=np.arange(82).astype(str), period=3)
    assert history.open_now == 2
    backlog = srgm.fit(history.with_waivers(["81"]), model, draws=400, seed=1).forecast(20)["backlog"]
    assert backlog.min() == 1
    assert backlog[:, -1].median() == 1


def test_waivers_are_not_lost_to_a_list_of_models_that_needs_counts():
    history = srgm.History.from_records([1, 2, 4, 7], [2, 5, 6, np.nan], end=9, ids=list("abcd"), period=1)
    with pytest.raises(srgm.InputError, match="cannot hold the waivers"):
        srgm.fit(history.with_waivers(["d"]), ["lo", "schneidewind"])


def test_a_fit_saved_with_an_earlier_noise_keeps_its_likelihood():
    history = office((5, 6))
    (spec,), _ = settle(history, Options(model="constant-rate+weibull-fix", noise="overdispersed"))
    p = {name: np.array([[value]]) for name, value in {"fix_scale": 9, "fix_shape": 1, "p": 1, "phi_fix": 1e30}.items()}
    earlier = replace(spec, noise=resolve_noise("overdispersed", 2))
    logp = terms(earlier, observe(history, earlier, ["corrected"]), p, ["corrected"])["corrected"].logp().sum()
    open_time = (np.nan_to_num(history.fixed_at, nan=history.end) - history.found_at).sum()
    assert logp == pytest.approx(-history.corrected.sum() * np.log(9) - open_time / 9, abs=0.05)


@pytest.mark.parametrize("as_counts", [False, True])
def test_a_long_history_is_pooled_and_expects_the_same_fixes(as_counts):
    rng = np.random.default_rng(0)
    found = rng.uniform(0, 3000, 4000)
    records = srgm.History.from_records(found, found + rng.lognormal(4, 1, 4000), end=3000, period=1)
    history = records.to_counts() if as_counts else records
    spec = next(spec for spec in settle(history, Options(noise="poisson"))[0] if "lognormal" in spec.label)
    data = weighed_fixes(history, spec)
    p = {"fix_median": np.exp([[4.0]]), "fix_sigma": np.ones((1, 1)), "p": np.ones((1, 1))}
    term = terms(spec, data, p, ["corrected"])["corrected"]
    mean, variance = term.distribution.moments(*term.arguments)
    assert len(data["fixed"]) < 300
    assert data["fixed"].sum() == history.corrected.sum()
    assert mean.sum() == pytest.approx(history.corrected.sum(), rel=0.04)
    assert np.mean((data["fixed"] - mean) ** 2 / variance) == pytest.approx(1, abs=0.3)
