"""Escapes: of a release today, of a planned one, of a version that is out, and in a lab."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import Costs, InputError, Target
from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.state import state_of
from bayes_srgm.decisions.decision import Headline, Prospect
from bayes_srgm.decisions.escapes import escapes
from bayes_srgm.decisions.glimpse import Glimpse
from bayes_srgm.decisions.releasable import releasable
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future, far_edges

WEEKLY = [3, 6, 9, 14, 15, 17, 14, 13, 10, 11, 8, 6, 7, 5, 4, 4]  # 146 found
HISTORY = srgm.History.from_counts(WEEKLY, unit="week")


def tracker(**milestones):
    with warnings.catch_warnings(action="ignore"):
        return srgm.fit(HISTORY.with_milestones(**milestones), setting="tracker", draws=2000, seed=1)


@pytest.fixture(scope="module")
def planned():
    return tracker(released=20.5)


@pytest.fixture(scope="module")
def shipped():
    return tracker(released=10)


def assert_alike(draws, exact):
    levels = [0.1, 0.5, 0.9]
    assert np.quantile(draws, levels) == pytest.approx(np.quantile(exact, levels), rel=0.15, abs=1.5)


@pytest.mark.parametrize("time", [16, 20.5, 28])
def test_a_release_at_any_edge_is_that_of_a_forecast_with_the_release_moved(planned, time):
    ensemble = state_of(planned).ensemble.released_at(time)
    edges = np.union1d(far_edges(HISTORY), time + np.arange(14))
    exact, first = Future(ensemble, edges), edges.searchsorted(time)
    future = releasable(state_of(planned).future)
    assert_alike(escapes(future, np.array([time]), 13), exact.found[:, first : edges.searchsorted(time + 13)].sum(1))
    assert_alike(Glimpse(future, time).undetected(), exact.undetected[:, first])
    assert_alike(Glimpse(future, time).new, exact.found[:, :first].sum(axis=1))


def test_the_last_weeks_of_testing_foretell_the_escapes_as_in_that_forecast(planned):
    def link(future, escaped):
        return stats.spearmanr(future.found[:, 1:4].sum(axis=1), escaped).statistic

    exact = Future(state_of(planned).ensemble.released_at(20), np.arange(16.0, 34))
    future = releasable(state_of(planned).future)
    expected = link(exact, exact.found[:, 4:].sum(axis=1))
    assert link(future, escapes(future, np.array([20]), 13)[:, 0]) == pytest.approx(expected, abs=0.06)


def test_a_release_carries_the_level_of_the_last_weeks(planned):
    """The same draws, but for a burst that their curves do not expect and that only the drifting level follows."""
    burst = replace(planned.history, detected=np.r_[WEEKLY[:-3], 40, 40, 40])
    ensemble = Ensemble(burst, state_of(planned).ensemble.members, 1)
    exact = Future(ensemble.released_at(17), np.arange(16.0, 31))
    future = releasable(Future(ensemble, np.arange(16.0, 22)))
    assert_alike(escapes(future, np.array([17]), 13), exact.found[:, 1:].sum(axis=1))


def test_the_verdict_and_its_figures_are_of_the_planned_date(planned):
    decision = decide(planned, Question(Target(escapes=40)))
    today, then = decision.shipping
    assert (today.time, then.time, decision.planned, decision.escape_window) == (16, 20.5, 20.5, 13)
    assert decision.escapes == then.escapes == decision.main.measures[0].value
    assert then.escapes.median < today.escapes.median
    assert then.efficiency.median > today.efficiency.median
    assert today.efficiency.median == pytest.approx(146 / (146 + today.escapes.median), abs=0.005)
    assert decision.release_modelled


def test_the_gate_passes_exactly_the_limits_that_the_interval_allows(planned):
    upper = decide(planned, Question(Target(escapes=40))).escapes.upper
    loose, tight = (
        decide(planned, Question(Target(escapes=limit, confidence=0.95)), brief=True)
        for limit in (1.25 * upper, 0.75 * upper)
    )
    assert (loose.status, tight.status) == ("met", "not-met")
    assert tight.sign_off.median.time > 16


def test_a_date_moves_the_release_of_a_fit_and_a_shorter_window_has_fewer_escapes(planned):
    moved = decide(planned, Question(Target(escapes=40), date="28"))
    assert moved.history.milestones.released == 28
    sooner = decide(planned, Question(Target(escapes=40), date="28", after=2))
    assert sooner.escapes == sooner.main.measures[0].value
    assert sooner.escapes.median < moved.escapes.median / 2


def test_a_question_puts_its_release_on_the_history():
    def released(history, **asked):
        return Question(**asked).prepare(history).milestones

    assert released(HISTORY, date="19").released == 19
    assert released(HISTORY, target=Target(escapes=5)).released == 16
    assert released(HISTORY, target=Target(residual_faults=5)).released is None
    assert released(HISTORY.with_milestones(released=10), date="19").released == 10
    assert released(HISTORY.with_milestones(released=18, successors=[22]), date="24").successors == (28,)


def test_a_tracker_fit_that_knows_of_no_release_cannot_pass_on_escapes():
    fit = tracker()
    with pytest.warns(srgm.ReliabilityWarning, match="knows of no release"):
        fit.release_time(Target(escapes=5000))
    decision = decide(fit, Question(Target(escapes=5000)))
    assert (decision.status, decision.doubt.code) == ("untrusted", "no-release-date")
    assert not decision.release_modelled


def test_a_version_that_is_out_gets_what_is_to_come_and_no_sign_off(shipped):
    decision = decide(shipped, Question(Target(escapes=40)))
    assert (decision.headline, decision.prospect, decision.status) == (Headline.SHIPPED, Prospect.NONE, "not-met")
    assert (decision.sign_off, decision.promise.time, decision.shipping, decision.steps) == (None, None, (), ())
    out = decision.shipped
    assert (out.escapes_so_far, out.window_over) == (sum(WEEKLY[10:]), False)
    to_come = shipped.forecast(7)["detected"].sum("period").median().item()
    assert out.escapes.median == pytest.approx(34 + to_come, abs=2)
    assert out.efficiency.median == pytest.approx(112 / (112 + out.escapes.median), abs=0.005)


def test_escapes_are_a_count_once_their_window_is_over(shipped):
    decisions = [decide(shipped, Question(Target(escapes=limit), after=3)) for limit in (21, 20)]
    assert decisions[0].shipped.window_over
    assert tuple(decisions[0].escapes) == (21, 21, 21)
    assert [decision.status for decision in decisions] == ["met", "not-met"]


def test_with_dates_a_pass_on_the_faults_left_allows_for_repeated_looks(shipped):
    left = shipped.residual_faults()["total"]
    targets = [Target(residual_faults=left.quantile(level).item()) for level in (0.92, 0.96)]
    decisions = [decide(shipped, Question(target), brief=True) for target in targets]
    assert [decision.status for decision in decisions] == ["not-met", "met"]
    assert [shipped.release_time(target).now for target in targets] == [False, True]
    assert (decisions[0].main.needed, shipped.release_time(targets[0]).goal) == (0.95, targets[0])
    assert decide(shipped, Question(Target(escapes=50)), brief=True).main.needed == 0.9


def test_a_version_that_is_out_takes_no_costs(shipped):
    with pytest.raises(InputError, match="already out"):
        decide(shipped, Question(costs=Costs(testing=1, field_fix=9, warranty=9)))


def test_in_a_lab_the_escapes_are_the_faults_still_hidden(known):
    decision = decide(known(), Question(Target(escapes=15), date="20"))
    hidden = stats.poisson(140 * math.exp(-0.12 * 20))
    assert decision.escape_window is None
    assert decision.escapes == pytest.approx(hidden.ppf([0.05, 0.5, 0.95]), abs=1)
    assert decision.chance.value == pytest.approx(hidden.cdf(15), abs=0.025)
    found = 109 + 140 * math.exp(-0.12 * 12) - hidden.mean()
    assert decision.removal_efficiency.median == pytest.approx(found / (found + hidden.median()), abs=0.005)
