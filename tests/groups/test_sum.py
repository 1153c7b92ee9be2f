from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_srgm as srgm
from bayes_srgm.analysis.fitting import fit_with
from bayes_srgm.groups.pools import divided
from bayes_srgm.groups.task import GroupResult
from bayes_srgm.groups.warnings import whole_warnings

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")
FLAT = srgm.History.from_counts([9, 11, 12, 14, 15, 17, 18, 21, 22, 25])


def codes(groups):
    return [warning.code for warning in groups.warnings]


def test_groups_of_one_process_are_one_fit_in_the_whole(fitted, histories, quick):
    together = srgm.fit(srgm.History.from_counts(sum(one.detected for one in histories.values())), **quick)
    assert fitted.bounded and not fitted.failures and "independent-groups" not in codes(fitted)
    xr.testing.assert_equal(fitted.residual_faults(), together.residual_faults())
    for periods in (4, 13):
        xr.testing.assert_equal(fitted.forecast(periods), together.forecast(periods))


def test_groups_with_stated_priors_are_added_as_independent(histories, in_threads):
    result = in_threads({"a": histories["UI"], "b": histories["UI"]}, priors={"a": srgm.between(200, 300)})
    whole, one = result.residual_faults()["total"], result.fits["a"].residual_faults()["total"]
    assert np.isclose(whole.mean(), 2 * one.mean()) and np.isclose(whole.var(), 2 * one.var(), rtol=0.2)
    assert codes(result)[-1] == "independent-groups"


def test_random_groups_stay_together_and_a_young_one_is_set_apart():
    rng, weeks = np.random.default_rng(0), np.arange(52)
    old, young = np.exp(-weeks / 15) * 3, np.clip(weeks - 42, 0, None) / 2
    runs = [{str(i): rng.poisson(old * (1 + i % 3)) for i in range(10)} for _ in range(200)]
    assert np.mean([len(divided(run)) > 1 for run in runs]) < 0.04
    assert np.mean([divided(run | {"young": rng.poisson(young)})[0] == ["young"] for run in runs]) > 0.96
    assert divided({"a": np.array([0, 9, 0]), "b": np.array([0, 9, 0]), "c": np.zeros(3)}) == [["a", "b", "c"]]


def test_a_young_component_counts_with_its_own_fit_and_each_bug_once(in_threads, export, quick):
    old, young = export({"Storage": 90, "UI": 60, "Docs": 2}), export({"Search": 40})
    young[["Created", "Resolved"]] += pd.Timedelta(days=70)
    old.loc[:9, "Component"] = "Storage, UI"
    old.loc[89, "Component"] = "Storage, Search"
    bugs = pd.concat([old, young], ignore_index=True)
    result = in_threads(srgm.read_groups(bugs, "Component"))
    rest = srgm.fit(srgm.read(bugs, where={"Component!": "Search"}), **quick)
    assert result.ranking()["detected"].sum() == len(bugs) + 11 and list(result.failures) == ["Docs"]
    assert result.residual_faults()["open"][0] == bugs["Resolved"].isna().sum() and "shared-bugs" not in codes(result)
    parts = [fit.residual_faults()["total"].mean() for fit in (rest, result.fits["Search"])]
    assert result.bounded and result.residual_faults()["total"].mean() == pytest.approx(sum(parts))
    assert (np.diff(result.forecast(4)["time"]) == srgm.read(bugs).period).all()


def test_the_ranking_puts_the_riskiest_first(fitted):
    ranking, storage = fitted.ranking(), fitted.fits["Storage"]
    assert list(ranking.index) == list(fitted.fits) == ["Storage", "UI", "Docs"]
    found = storage.forecast(13)["detected"].sum("period")
    assert ranking.loc["Storage", "risk"] == found.quantile(0.95, method="inverted_cdf")
    limits = storage.residual_faults()["total"].quantile([0.05, 0.5, 0.95], method="inverted_cdf")
    assert list(ranking.loc["Storage", ["lower", "median", "upper"]]) == list(limits)


def test_a_groups_fit_is_what_fit_gives_with_the_same_seed(fitted, histories, quick):
    xr.testing.assert_equal(srgm.fit(histories["UI"], **quick).residual_faults(), fitted.fits["UI"].residual_faults())


def test_results_depend_on_neither_order_nor_workers_nor_other_groups(fitted, histories, in_threads):
    backwards = in_threads(dict(reversed(histories.items())), workers=3)
    pd.testing.assert_frame_equal(backwards.ranking(), fitted.ranking())
    xr.testing.assert_equal(backwards.residual_faults(), fitted.residual_faults())


def test_a_group_that_no_fit_covers_is_named_and_its_open_bugs_count(in_threads, export):
    histories = srgm.read_groups(export({"Storage": 80, "Docs": 2}), "Component")
    with pytest.warns(srgm.ReliabilityWarning) as caught:
        result = in_threads(histories | {"Old": srgm.InputError("Row 7 has no date.")}, fixed={"b": 0.03})
    storage = result.fits["Storage"]
    assert list(result.failures) == ["Docs", "Old"] and result.failures["Old"] == "Row 7 has no date."
    assert storage.bounded and not result.bounded
    assert (result.residual_faults()["total"] == storage.residual_faults()["total"] + 1).all()
    assert (result.forecast(3)["backlog"] == storage.forecast(3)["backlog"] + 1).all()
    said = " ".join(str(warning.message) for warning in caught)
    for part in ("only a lower bound", "1 open fault ", "No fit for 'Docs'. Too", "Nothing is counted for 'Old'"):
        assert part in said
    docs = result.ranking().loc["Docs"]
    assert (docs["open"], docs["lower"]) == (1, 1) and docs["risk"] is docs["upper"] is pd.NA


@pytest.mark.parametrize(
    ("conditions", "chance"), [({"open_faults": 1}, 1), ({"open_faults": 0}, 0), ({"mtbf": 1}, None)]
)
def test_a_group_too_small_to_fit_is_judged_on_its_open_bugs(in_threads, export, conditions, chance):
    histories = srgm.read_groups(export({"Storage": 80, "Docs": 2}), "Component")
    found = in_threads(histories, target=srgm.Target(**conditions)).ranking().loc["Docs", "probability"]
    assert found is pd.NA if chance is None else found == chance


def test_a_group_without_growth_counts_at_its_lower_limit(fitted, histories, in_threads):
    result = in_threads({"UI": histories["UI"], "Flat": FLAT}, target=srgm.Target(residual_faults=50))
    flat = result.ranking().loc["Flat"]
    assert not result.bounded and "lower bound" in result.warnings[0] and "'Flat'" in result.warnings[0]
    assert flat["lower"] == result.fits["Flat"].residual_faults()["total"].quantile(0.05, method="inverted_cdf")
    assert flat[["median", "upper", "probability", "release_time"]].isna().all()
    whole, ui = (np.sort(one.residual_faults()["total"]) for one in (result, fitted.fits["UI"]))
    assert (whole == ui + flat["lower"]).all()
    assert "at least" in result._repr_html_() and "NaN" not in result._repr_html_()


def test_a_curve_without_a_total_still_ranks_and_forecasts(histories, in_threads):
    result = in_threads(histories, model="musa-okumoto")
    assert not result.bounded and "no finite total" in result.warnings[0]
    assert list(result.ranking().index) == ["Storage", "UI", "Docs"]
    assert result.residual_faults()["total"].max() == 0 < result.forecast()["detected"].mean()


def test_bugs_that_count_twice_are_pointed_out(in_threads, export):
    bugs = export({"Storage": 60, "UI": 40}).assign(second=None)
    bugs.loc[:4, "second"] = "UI"
    bugs.columns = ["Created", "Resolved", "Component/s", "Component/s"]
    result = in_threads(srgm.read_groups(bugs, "Component/s"), fixed={"b": 0.03})
    assert result.ranking()["detected"].sum() == 105 and "shared-bugs" in codes(result)


@pytest.mark.parametrize(("spread", "piled"), [(0.2, False), (1.5, True)])
def test_long_tails_that_pile_up_are_pointed_out(spread, piled):
    draws = np.random.default_rng(0).lognormal(3, spread, (20, 1000))
    outcomes = {str(i): GroupResult(FLAT, bounded=True, undetected=own) for i, own in enumerate(draws)}
    assert any(own.code == "piled-up" for own in whole_warnings({}, outcomes, draws.sum(axis=0), [])) == piled


def test_a_target_applies_to_each_group(histories, in_threads):
    target = srgm.Target(residual_faults=40)
    result = in_threads(histories, target=target)
    for name, fit in result.fits.items():
        row, release = result.ranking().loc[name], fit.release_time(target)
        assert (row["release_time"], row["probability"]) == (release.time, release.probability_by(10))
        assert row["sign_off_time"] == release.sign_off["time"].quantile(0.5, method="inverted_cdf")


def test_forecasts_on_different_axes_are_not_added(histories, in_threads):
    result = in_threads({"UI": histories["UI"], "Docs": histories["Docs"].until(8)})
    with pytest.raises(srgm.InputError, match=r"periods of .* differ"):
        result.forecast()


def test_an_error_in_one_fit_does_not_stop_the_rest(histories, in_threads, monkeypatch):
    def fit(history, options):
        if history.name == "bad":
            raise MemoryError("no room")
        return fit_with(history, options)

    monkeypatch.setattr("bayes_srgm.groups.task.fit_with", fit)
    result = in_threads(histories | {"UI": replace(histories["UI"], name="bad")})
    assert list(result.fits) == ["Storage", "Docs"] and "MemoryError: no room" in result.failures["UI"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "weibul"}, "^Unknown model 'weibul'"),
        ({"priors": {"z": srgm.between(1, 2)}}, "^Unknown parameter"),
        ({"sampler": "gibbs"}, "^Unknown sampler"),
        ({"setting": "field", "model": None}, "^Unknown setting"),
        ({"draws": 3}, "^draws must"),
        ({"jobs": 0}, "^jobs must"),
        ({"jobs": 2, "executor": ThreadPoolExecutor()}, "one or the other"),
        ({"executor": "dask"}, "get_executor"),
        ({"target": 5}, "must be a Target"),
        ({"target": srgm.Target(residual_faults=5), "model": "power-law"}, "^The model has no finite total"),
        ({"histories": {}}, "at least one history"),
        ({"histories": {1: FLAT}}, "must be text"),
        ({"histories": {"UI": [1, 2]}}, "'UI' is a list"),
        ({"histories": {"UI": FLAT.until(2)}}, "^No group could be fitted.*Too little data"),
    ],
)
def test_bad_requests_are_refused_before_any_fit(histories, options, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.fit_groups(**{"histories": histories} | options)
