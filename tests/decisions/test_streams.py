"""A stream gets its flow, and neither a total nor a sign-off."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm import InputError, Target
from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.state import state_of
from bayes_srgm.decisions.decision import Headline
from bayes_srgm.decisions.flow import flow


def stream(fixes_a_week, last_sprint=10, opening=0, setting="stream"):
    """Ten bugs a week for 40 weeks, and a team that can fix so many."""
    rng = np.random.default_rng(0)
    found = np.r_[rng.poisson(10, 38), last_sprint, last_sprint]
    fixed, waiting = [], opening
    for new in found:
        fixed.append(min(rng.poisson(fixes_a_week), waiting + new))
        waiting += new - fixed[-1]
    found[0] += opening
    with warnings.catch_warnings(action="ignore"):
        return srgm.fit(srgm.History.from_counts(found, fixed, unit="week"), setting=setting, draws=600, seed=1)


@pytest.fixture(scope="module")
def falling_behind():
    return stream(5)


def test_a_stream_gets_its_flow_and_no_verdict_that_nobody_asked_for(falling_behind):
    decision = decide(falling_behind, Question())
    assert (decision.headline, decision.status, decision.criteria) == (Headline.STREAM, None, ())
    assert (decision.sign_off, decision.escapes, decision.left.total) == (None, None, None)
    assert decision.forecast.totals["detected"].median == pytest.approx(130, rel=0.15)
    assert decision.flow.trend == "growing"
    assert decision.flow.backlog_change.lower < 65 < decision.flow.backlog_change.upper
    sprint = decision.flow.last_sprint
    assert (sprint.length, sprint.found, sprint.worse, sprint.better) == (2, 20, False, False)


def test_a_backlog_that_grows_is_never_under_its_limit(falling_behind):
    decision = decide(falling_behind, Question(Target(open_faults=10)))
    assert (decision.status, decision.flow.limit, decision.flow.under_limit.median) == ("not-met", 10, np.inf)
    assert decision.sign_off is None


def test_a_backlog_that_shrinks_gets_the_time_when_it_is_under_its_limit():
    fit = stream(16, opening=400)
    limit = fit.history.open_now - 20
    under_limit = decide(fit, Question(Target(open_faults=limit))).flow.under_limit
    assert under_limit.lower <= 40 + 20 / 6 <= under_limit.upper


@pytest.mark.parametrize(("changes", "trend"), [([-1] * 9 + [1], "shrinking"), ([-1, 1], "level"), ([0], "level")])
def test_a_trend_needs_clear_odds(falling_behind, changes, trend):
    backlog = falling_behind.history.open_now + np.array(changes)
    assert flow(state_of(falling_behind).ensemble, backlog, None).trend == trend


def test_a_bad_sprint_is_held_against_the_weeks_before_it():
    sprint = decide(stream(12, last_sprint=30), Question()).flow.last_sprint
    assert sprint.worse
    assert sprint.usual.median == pytest.approx(20, abs=4)


def test_a_rate_gates_a_stream_but_gets_no_date(falling_behind):
    statuses = [decide(falling_behind, Question(Target(intensity=most))).status for most in (1000, 2)]
    assert statuses == ["met", "not-met"]
    release = falling_behind.release_time(Target(intensity=8, confidence=0.2))
    assert release.time is None
    assert np.isinf(release.sign_off["time"]).all()


@pytest.mark.parametrize("target", [Target(residual_faults=5), Target(escapes=5)])
def test_a_stream_refuses_what_needs_a_total_or_a_release(falling_behind, target):
    with pytest.raises(InputError, match="A stream has no total"):
        decide(falling_behind, Question(target))


def test_a_version_that_looks_like_a_stream_borrows_no_date():
    fit = stream(12, setting="tracker")
    decision = decide(fit, Question(Target(residual_faults=20)))
    assert (decision.headline, decision.caution.code) == (Headline.STREAM_LIKE, "looks-like-stream")
    assert (decision.sign_off, decision.promise.time, decision.shipping) == (None, None, ())
    assert decision.forecast.totals["detected"].median == pytest.approx(130, rel=0.15)
    for selection, headline in [("Component = UI and Version = 2", "NO_TARGET"), ("Component = UI", "STREAM_LIKE")]:
        selected = srgm.Fit(replace(fit.history, selection=selection), state_of(fit).ensemble.members, 1)
        assert decide(selected, Question(), brief=True).headline.name == headline
