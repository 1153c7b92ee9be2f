import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.backtest import as_known_at, loss


def test_it_scores_what_happened_after_each_origin(xie):
    table = srgm.backtest(xie, origins=3, periods=4, draws=400, seed=1)
    assert table["origin"].unique().tolist() == [6, 10, 13]
    for row in table.itertuples():
        counts = getattr(xie, row.series)
        assert row.actual == counts[int(row.origin) : int(row.until)].sum()
        assert row.covered == (row.lower <= row.actual <= row.upper)
        assert row.recent_rate == pytest.approx(0.84 * counts[int(row.origin) - 4 : int(row.origin)].sum(), rel=0.15)


def test_a_forecast_sees_nothing_of_its_future(xie):
    other = srgm.History.from_counts(np.r_[xie.detected[:13], 90, 80, 70, 60], xie.corrected)
    first, second = (srgm.backtest(history, origins=1, draws=400, seed=1) for history in (xie, other))
    assert first[["lower", "median", "upper"]].equals(second[["lower", "median", "upper"]])
    assert not second["covered"].iloc[0]


def test_the_right_model_beats_the_recent_rate():
    counts = np.random.default_rng(0).poisson(200 * np.exp(-0.15 * np.arange(24)))
    table = srgm.backtest(srgm.fit(srgm.History.from_counts(counts), "goel-okumoto", noise="poisson", seed=1))
    assert table["loss"].mean() < table["recent_rate_loss"].mean() / 3


def test_the_loss_of_a_point_forecast_is_its_error_in_logs():
    assert loss(np.full(10, 19), 9) == pytest.approx(np.log(2))


def test_a_short_history_is_refused():
    with pytest.raises(srgm.InputError, match="Too little data for a backtest"):
        srgm.backtest(srgm.History.from_counts([5, 4, 2]))


def test_a_refit_knows_the_planned_release_but_no_later_successor(xie):
    dated = xie.with_milestones(released=12, successors=[13, 16])
    for time, successors in ((8, []), (14, [13])):
        known = as_known_at(dated, time).milestones
        assert (known.released, list(known.successors)) == (12, successors)
    options = {"setting": "tracker", "origins": 1, "periods": 3, "draws": 400, "seed": 1}
    with_later, without = (
        srgm.backtest(xie.without_fixes(), milestones=srgm.Milestones(released=8, successors=later), **options)
        for later in ([15], [])
    )
    assert with_later.equals(without)
    assert not without.equals(srgm.backtest(xie.without_fixes(), **options))
