"""What a decision says: its headline, its one chance, its steps, and the bugs that it names."""

import dataclasses
import datetime
import math
import pickle
import warnings

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import Costs, InputError, Target
from bayes_srgm.analysis.decide import decide, with_doubts
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.subject import Subject, subject_of
from bayes_srgm.config.job import Criterion
from bayes_srgm.decisions.decision import Headline, Prospect
from bayes_srgm.decisions.steps import Ease, Fix, KeepFixing, KeepTesting, MoveDate, RunTests, ShipIf, StateTarget
from bayes_srgm.errors import Caution, Effect, Gravity, TooLittleData
from bayes_srgm.history.cases import Cases
from bayes_srgm.reading.layouts.effort_table import with_plan

KNOWN = {"model": "goel-okumoto+exponential-fix", "noise": "poisson", "seed": 1, "draws": 2000}
NO_BLOCKERS = Criterion(Target(open_faults=0), "No blockers", {"severity": ["Blocker"]})
CUT_OFF = Caution("cut-off", "It is cut off.", gravity=Gravity.GRAVE)


def warned(fit, *warnings):
    """The fit, as if its file had these warnings."""
    return srgm.Fit(dataclasses.replace(fit.history, warnings=warnings), state_of(fit).ensemble.members, fit.seed)


def hidden(time):
    return 140 * math.exp(-0.12 * time)


def fitted(history, mu=0.25):
    with warnings.catch_warnings(action="ignore"):
        return srgm.fit(history, fixed={"a": 140, "b": 0.12, "mu": mu}, **KNOWN)


@pytest.fixture(scope="module")
def fit(known):
    return known()


@pytest.fixture(scope="module")
def named():
    """100 bugs in 12 weeks. Every 25th is a blocker. B-96 and B-97 are open, and so is the blocker B-99."""
    found = -np.log1p(-np.arange(1, 101) / 140) / 0.12
    fixed = np.where(np.isin(np.arange(100), [96, 97, 99]), np.nan, found + 0.5)
    severities = ["Blocker" if row % 25 == 24 else "Minor" for row in range(100)]
    ids = [f"B-{row}" for row in range(100)]
    history = srgm.History.from_records(found, fixed, end=12, period=1, unit="week", ids=ids, severities=severities)
    records = dataclasses.replace(history.records, severity_order=("Blocker", "Minor"))
    return fitted(dataclasses.replace(history, records=records))


def test_a_decision_is_frozen_and_travels_without_its_draws(fit):
    decision = decide(fit, Question(Target(residual_faults=15), date="25"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        decision.status = "met"
    content = pickle.dumps(decision)
    assert pickle.loads(content).criteria == decision.criteria
    assert len(content) < 30_000  # one array of its draws alone is larger


@pytest.mark.parametrize(
    ("question", "headline", "status", "prospect"),
    [
        (Question(Target(undetected_faults=60)), Headline.READY, "met", Prospect.NONE),
        (Question(Target(undetected_faults=15)), Headline.NOT_READY, "not-met", Prospect.SIGN_OFF),
        (Question(Target(undetected_faults=15), date="30"), Headline.ON_COURSE, "met", Prospect.SIGN_OFF),
        (Question(Target(open_faults=20), date="13"), Headline.READY_FOR_NOW, "not-met", Prospect.NONE),
        (Question(costs=Costs(testing=1, field_fix=9, warranty=9)), Headline.CHEAPEST, None, Prospect.NOT_IN_SIGHT),
        (Question(), Headline.NO_TARGET, "not-met", Prospect.SIGN_OFF),
    ],
)
def test_the_headline_follows_the_status(fit, question, headline, status, prospect):
    decision = decide(fit, question, brief=True)
    assert (decision.headline, decision.status, decision.prospect) == (headline, status, prospect)


def test_with_no_target_it_shows_three_releases_and_how_to_state_one(fit):
    decision = decide(fit, Question())
    assert [release.time for release in decision.shipping] == [12, 14, 18]
    for release in decision.shipping:
        assert release.escapes.median == pytest.approx(hidden(release.time), abs=1)
        assert release.left.median == pytest.approx(release.escapes.median + release.open.median, abs=2)
    assert tuple(decision.shipping[0].open) == (20, 20, 20)
    assert decision.steps == (StateTarget("residual_faults", 30),)
    assert decision.main.target == Target(residual_faults=10)
    assert [release.time for release in decide(fit, Question(date="15")).shipping] == [12, 15, 18]


def test_the_one_chance_is_that_of_the_criterion_furthest_short(fit):
    criteria = tuple(Criterion(Target(undetected_faults=limit)) for limit in (15, 12, 40))
    decision = decide(fit, Question(criteria=criteria, date="20"), brief=True)
    assert decision.deciding is decision.criteria[1]
    assert decision.chance.value == pytest.approx(stats.poisson.cdf(12, hidden(20)), abs=0.025)


def test_each_condition_shows_the_quantity_that_it_judges(fit):
    target = Target(residual_faults=9, open_faults=9, undetected_faults=9, intensity=1, reliability=0.5, mission=0.1)
    values = {each.condition: each.value.median for each in decide(fit, Question(target), brief=True).main.measures}
    rate = 0.12 * (hidden(12) + 20)
    expected = {"residual_faults": 53, "open_faults": 20, "undetected_faults": 33, "intensity": rate}
    assert values == pytest.approx(expected | {"reliability": math.exp(-0.1 * rate)}, rel=0.035)


def test_no_step_plans_for_a_date_that_another_rules_out(fit):
    reachable, hopeless = Criterion(Target(residual_faults=42)), Criterion(Target(undetected_faults=2))
    steps = [decide(fit, Question(criteria=both, date="14")).steps for both in ((reachable,), (reachable, hopeless))]
    assert ShipIf in map(type, steps[0])
    assert ShipIf not in map(type, steps[1])
    assert MoveDate(1) in steps[1]


def test_a_long_wait_offers_the_limit_that_would_pass(fit):
    *_, testing, ease = decide(fit, Question(Target(residual_faults=3)), brief=True).steps
    assert (testing, type(ease)) == (KeepTesting(growth=True), Ease)
    statuses = [decide(fit, Question(Target(residual_faults=ease.passing - less))).status for less in (0, 1)]
    assert statuses == ["met", "not-met"]
    doubted = warned(fit, CUT_OFF)
    assert decide(doubted, Question(Target(residual_faults=3)), brief=True).steps[-1] == Ease(None)


def test_open_faults_get_their_count_and_the_time_that_it_takes(fit):
    decision = decide(fit, Question(Target(open_faults=6)), brief=True)
    assert (decision.main.excess, decision.steps) == (14, (Fix(0, 14, 20, enough=True),))
    assert decision.fixing_takes == pytest.approx(14 / (20 / 3))
    assert decide(fit, Question(Target(open_faults=20), date="13"), brief=True).steps == (KeepFixing(0, 20),)


@pytest.mark.parametrize(("date", "periods"), [(None, 6), ("13", 3), ("16", 6), ("40", 28)])
def test_the_forecast_fits_the_release(fit, date, periods):
    assert len(decide(fit, Question(Target(open_faults=30), date=date)).forecast.times) == periods


def test_the_long_forecast_reaches_a_near_sign_off(fit):
    decision = decide(fit, Question(Target(undetected_faults=10), date="13"))
    assert decision.forecast.until < decision.sign_off.median.time <= decision.long_forecast.until


def test_one_model_says_so_unless_a_count_decides(fit):
    forecast, count = (decide(fit, Question(target)) for target in (Target(residual_faults=90), Target(open_faults=30)))
    assert (forecast.status, forecast.trust, forecast.caution.code) == ("met", "with-care", "one-model")
    assert "goel-okumoto" in forecast.caution
    assert count.caution is None


def test_a_backtest_adds_to_the_doubts_and_changes_no_status():
    decision = decide(srgm.History.from_counts([2, 1], [1, 1]), Question(Target(open_faults=3)))
    doubted = with_doubts(decision, [Caution("backtest-missed", "It missed.")])
    assert (doubted.status, doubted.trust, decision.trust) == ("met", "with-care", "good")
    assert "It missed." in doubted.warnings


@pytest.mark.parametrize(("today", "age"), [(datetime.date(2025, 2, 10), None), (datetime.date(2026, 1, 27), 365)])
def test_data_that_ended_long_ago_say_so(today, age):
    history = srgm.History.from_counts([2, 1, 0], [1, 1, 1], unit="week", start="2025-01-06")
    decision = decide(history, Question(Target(open_faults=0), today=today))
    assert (decision.status, decision.data_age) == ("met", age)
    assert decision.trust == ("good" if age is None else "with-care")


def test_too_few_bugs_get_a_verdict_only_if_their_count_settles_it():
    history = srgm.History.from_counts([1, 1], [0, 1])
    subject = subject_of(history, Question(), srgm.fit)
    settled = [Target(open_faults=1), Target(open_faults=0), Target(residual_faults=0)]
    assert [decide(subject, Question(target)).status for target in settled] == ["met", "not-met", "not-met"]
    for question in (Question(), Question(Target(residual_faults=1))):
        with pytest.raises(TooLittleData):
            decide(subject, question)


def test_the_bugs_in_the_way_are_named_most_serious_first(named):
    decision = decide(named, Question(Target(open_faults=5), criteria=(NO_BLOCKERS,)))
    assert [bug.id for bug in decision.open_bugs] == ["B-99", "B-96", "B-97"]
    (blocker,) = decision.criteria[1].blocking
    assert blocker.age == pytest.approx(12 - math.log(140 / 40) / 0.12)
    assert decision.criteria[0].blocking == ()
    assert decision.steps == (Fix(1, 1, 1, (blocker,), enough=True),)
    assert decision.fixing_takes == pytest.approx(0.5)  # as each one did, though the team makes several a week


def test_a_waived_bug_leaves_the_criteria_and_stays_a_fault(named):
    subject, waivers = Subject(named), {"b-99": "rare"}
    before, after = (decide(subject, Question(criteria=(NO_BLOCKERS,), waivers=given)) for given in ({}, waivers))
    assert (before.status, after.status) == ("not-met", "met")
    assert [(bug.id, bug.reason) for bug in after.waived] == [("B-99", "rare")]
    assert (len(after.open_bugs), after.left.open) == (2, 3)
    later = decide(subject, Question(Target(open_faults=0), date="90", waivers=waivers))
    assert (later.status, later.forecast.totals["backlog"].lower) == ("met", 1)
    assert tuple(later.main.measures[0].value) == (0, 0, 0)
    with pytest.raises(InputError, match="B-990"):
        decide(subject, Question(criteria=(NO_BLOCKERS,), waivers={"B-990": ""}))


def test_a_rare_severity_takes_its_share_of_the_escapes(named):
    few = Criterion(Target(escapes=2), where={"severity": ["blocker"]})
    decision = decide(named, Question(criteria=(few,)))
    share = stats.beta(0.7 * 4 + 0.5, 0.7 * 96 + 0.5)
    exact = share.expect(lambda chance: stats.poisson.cdf(2, hidden(12) * chance))
    assert decision.chance.value == pytest.approx(exact, abs=0.03)
    blockers, minors = decision.severities
    assert (blockers.severity, blockers.found, blockers.open, minors.found, minors.open) == ("Blocker", 4, 1, 96, 2)
    assert blockers.escapes == decision.deciding.measures[0].value
    assert blockers.escapes.median + minors.escapes.median == pytest.approx(hidden(12), abs=2)


def test_a_severity_is_fixed_at_the_pace_of_the_whole(named):
    blockers = Criterion(Target(residual_faults=0), where={"severity": ["Blocker"]})
    today, later = (decide(named, Question(criteria=(blockers,), date=date), brief=True) for date in (None, "60"))
    assert (today.status, later.status) == ("not-met", "met")


def test_a_severity_of_a_version_that_is_out_counts_its_own_escapes(named):
    out = fitted(named.history.with_milestones(released=3))
    blockers, minors = decide(out, Question(Target(escapes=99), after=8)).severities
    assert (tuple(blockers.escapes), tuple(minors.escapes)) == ((3, 3, 3), (55, 55, 55))


def test_the_date_to_promise_waits_for_every_criterion(fit):
    soon, late = Target(undetected_faults=20), Target(undetected_faults=5)
    decision = decide(fit, Question(soon, criteria=(Criterion(late),)), brief=True)
    assert decision.promise.time == fit.release_time(late).time


def test_the_one_caution_is_of_the_file_before_the_model(fit):
    doubt = Caution("only-closed", "All are closed.", effect=Effect.BESIDE_A_PASS)
    assert decide(warned(fit, doubt), Question(Target(residual_faults=90)), brief=True).caution == doubt


def test_open_faults_at_a_date_need_no_growth():
    with warnings.catch_warnings(action="ignore"):
        flat = srgm.fit(srgm.History.from_counts([10, 11, 9] * 4, [9, 11, 9] * 4), **KNOWN | {"draws": 1000})
    assert not flat.bounded
    assert decide(flat, Question(Target(open_faults=60), date="13"), brief=True).status == "met"


def test_a_fit_without_its_file_selects_by_severity_alone(named):
    def status(**where):
        return decide(named, Question(criteria=(Criterion(Target(open_faults=1), where=where),)), brief=True).status

    assert (status(**{"severity!": ["Minor"]}), status(severity=["Critical"])) == ("met", "met")
    with pytest.raises(InputError, match="Did you mean 'Blocker'"):
        status(severity=["Blockers"])
    with pytest.raises(InputError, match="no rows"):
        status(component=["UI"])


@pytest.fixture(scope="module")
def campaign():
    """600 of 750 tests are executed, and 540 have passed. Three more weeks of 50 are planned."""
    counts = srgm.History.from_counts([17, 14, 13, 11, 10, 9, 8, 7, 6, 5, 5, 4], effort=[50] * 12, unit="week")
    history = dataclasses.replace(with_plan(counts, [50] * 3), cases=Cases(np.full(12, 50.0), np.full(12, 45.0), 750))
    with warnings.catch_warnings(action="ignore"):
        return srgm.fit(history, "goel-okumoto", noise="poisson", draws=1000, seed=1)


@pytest.mark.parametrize(
    ("target", "date", "status", "steps", "signed"),
    [
        (Target(tests_executed=0.8, tests_passed=0.9), None, "met", (), 12),
        (Target(tests_executed=1), None, "not-met", (RunTests(0, "tests_executed", 150),), 15),
        (Target(tests_executed=1), "15", "met", (RunTests(0, "tests_executed", 150),), 15),
        (Target(tests_passed=0.95), "15", "not-met", (RunTests(0, "tests_passed", 30),), np.inf),
    ],
)
def test_criteria_on_the_planned_tests(campaign, target, date, status, steps, signed):
    decision = decide(campaign, Question(target, date=date), brief=True)
    assert (decision.status, decision.steps, decision.sign_off.median.time) == (status, steps, signed)


def test_criteria_on_tests_need_their_counts(fit):
    with pytest.raises(InputError, match="executed and passed"):
        decide(fit, Question(Target(tests_passed=0.9)))
    with pytest.raises(InputError, match="share of at most 1"):
        Target(tests_executed=95)


def test_a_plan_that_ends_says_what_is_left_then(campaign):
    hard, easy = (decide(campaign, Question(Target(undetected_faults=limit))) for limit in (5, 55))
    found = campaign.forecast(3)["detected"].sum("period").mean().item()
    assert (hard.plan_end.time, hard.plan_end.work) == (15, {"effort": 150})
    assert hard.plan_end.undetected.median == pytest.approx(hard.left.undetected.median - found, abs=3)
    assert (hard.effort.beyond_plan, easy.effort.beyond_plan) == (True, False)


def test_tests_that_have_no_schedule_end_at_the_recent_pace(campaign):
    history = dataclasses.replace(campaign.history, plan=None)
    ending = decide(srgm.Fit(history, state_of(campaign).ensemble.members, 1), Question(Target(escapes=55))).plan_end
    assert (ending.time, ending.work) == (15, {"effort": 150})


def test_nothing_passes_before_a_planned_code_drop(known):
    history = known().history.with_milestones(drops=[(15, 0.01)])
    subject = Subject(fitted(history))
    today, later = (decide(subject, Question(Target(open_faults=40), date=date), brief=True) for date in (None, "16"))
    assert (today.status, today.doubt.code, today.sign_off.lower.time) == ("untrusted", "drop-to-come", 15)
    assert (later.status, later.promise.time) == ("met", 15)
