import datetime
import re

import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm._spelling import as_flags
from bayes_srgm.analysis.checks import backtest_warnings
from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.question import Question
from bayes_srgm.decisions.steps import Ease
from bayes_srgm.report import brief, markdown, ranking, words
from bayes_srgm.report.answer import text
from bayes_srgm.report.charts.course import overview
from bayes_srgm.report.verdict import headline

WEEKS = srgm.History.from_counts([5, 3, 1], unit="week")
DATED = srgm.History.from_counts([5, 3, 1], unit="week", start="2025-01-06")


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0, "0"),
        (0.012345, "0.0123"),
        (2.5, "2.5"),
        (100, "100"),
        (12345.6, "12,346"),
        (2.2e-9, "0.0000000022"),
        (float("nan"), "-"),
    ],
)
def test_figures(value, shown):
    assert words.figure(value) == shown


def test_a_chance_is_never_certain_or_rounded_up():
    assert [words.chance(p) for p in (0, 0.29, 0.899, 0.996)] == ["under 1%", "29%", "89%", "over 99%"]


def test_times_are_named_by_date_or_rounded_up():
    assert (words.deadline(WEEKS, 7.2), words.wait(WEEKS, 7.2)) == ("week 8", "5 weeks")
    assert (words.deadline(DATED, 49.5), words.wait(DATED, 49.5)) == ("2025-02-24", "4 weeks")
    rough = [words.check(DATED, 105), words.check(DATED, 105, firm=False), words.check(DATED, 900)]
    assert rough == ["2025-04-20", "April 2025", "mid 2027"] and words.check(WEEKS, 143, firm=False) == "week 140"
    assert words.moment(DATED, DATED.end) == "2025-01-26"
    assert words.at(DATED, 1e6, words.deadline(DATED, 1e6)) == "at day 1,000,000"


@pytest.mark.parametrize(
    ("target", "start"),
    [
        (srgm.Target(residual_faults=1000), "Release now"),
        (srgm.Target(residual_faults=3), "Not ready ("),
    ],
)
def test_the_headline_fits_the_answer(hostile, target, start):
    assert headline(decide(hostile.fit, Question(target))).startswith(start)


def test_the_priors_do_not_lead_a_target_that_clearly_fails():
    history = srgm.History.from_counts([80, 33, 25, 21, 19, 17, 16, 15], unit="week")  # 80 √t, which has no total
    priors = {"a": srgm.between(200, 100_000), "b": srgm.between(0.001, 1)}
    fit = srgm.fit(history, "weibull", noise="poisson", priors=priors, fixed={"c": 0.5}, draws=2000, seed=0)
    answer = decide(fit, Question(srgm.Target(residual_faults=5)))
    assert "prior-sensitive" in [warning.code for warning in answer.warnings] and "prior" not in text(answer)
    assert text(answer).startswith("Not ready")


def test_the_limit_that_would_pass_today_is_the_strictest_that_does(hostile):
    def ask(most):
        return decide(hostile.fit, Question(srgm.Target(residual_faults=most)))

    (most,) = [step.passing for step in ask(0).steps if isinstance(step, Ease)]
    with as_flags():
        assert f"--max-faults {most} would pass" in text(ask(0))
    assert (ask(most).status, ask(most - 1).status) == ("met", "not-met")


def test_a_tracker_that_has_not_slowed_gets_a_total_that_is_marked_as_borrowed():
    found = pd.Timestamp("2025-01-06") + pd.to_timedelta(range(70), "D")
    history = srgm.History.from_records(found, (found + pd.Timedelta(days=20)).where(found < found[50]))
    with pytest.warns(srgm.ReliabilityWarning):
        fit = srgm.fit(history, draws=1000, seed=0)
    said = text(decide(fit, Question(srgm.Target(residual_faults=7))))
    assert said.startswith("Not ready") and "other projects" in said and "not every fault in its code" in said


def test_costs_lead_unless_the_target_holds_the_release_back(hostile):
    costs = srgm.Costs(testing=100, field_fix=500, warranty=50)
    loose, strict = (decide(hostile.fit, Question(srgm.Target(residual_faults=n), costs)) for n in (100, 0))
    assert "cheapest" in headline(loose) and "expect to sign off" in text(strict)


def test_a_new_question_keeps_the_backtest_and_says_what_must_happen(dated):
    asked = dated.ask(Question(srgm.Target(residual_faults=3), date="2025-05-25"))
    assert asked.backtest is dated.backtest
    assert asked.ask(Question(srgm.Target(residual_faults=4))).decision.main.target.residual_faults == 4
    plan = asked.decision.main.plan
    assert f"You can ship on 2025-05-25 if at most {plan.most_new} new fault" in text(asked.decision)


def test_a_poor_or_unconverged_backtest_warns(dated):
    table = dated.backtest.assign(covered=True, converged=True)
    assert backtest_warnings(table) == []
    missed, failed = backtest_warnings(table.assign(covered=False, converged=False))
    assert "6 of 6 forecasts missed" in missed and "3 refits" in failed


def test_a_ranking_names_the_models_that_it_cannot_tell_apart():
    table = pd.DataFrame({"elpd_diff": [0, 9, 30], "dse": [0, 5, 6]}, index=["a", "b", "c"])
    assert ranking.verdict(table) == "a predicts best, but the data do not tell it from b."
    assert ranking.verdict(table.drop("b")) == "a predicts clearly best."


def test_markdown_shows_markup_in_the_data_as_text(hostile):
    summary = markdown.summary(hostile.decision, gate=False, details=True)
    assert hostile.fit.history.name in re.sub(r"\\(.)", r"\1", summary)
    assert not re.search(r"<|\[|\$|@|://", re.sub(r"\\.", "", summary))
    assert markdown.escape("a\n# b\x1b") == r"a \# b\\x1b"


def _ten_a_week(weeks):
    return srgm.History.from_counts([10] * weeks, [6] * weeks, unit="week", start="2025-01-06")


@pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")
def test_a_stream_gets_its_backlog_and_no_sign_off():
    fit = srgm.fit(_ten_a_week(30), setting="stream", draws=400, seed=0)
    said = brief.text(decide(fit, Question()))
    assert said.splitlines()[2].startswith("The backlog is growing") and "20 bugs, as usual" in said
    gated = decide(fit, Question(srgm.Target(open_faults=50)))
    assert "The target is not met now" in brief.text(gated) and "does not come down to 50" in brief.text(gated)
    assert not re.search("ready|faults are left|sign off", brief.text(gated) + text(gated))


@pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")
def test_a_version_that_is_out_gets_its_escapes_and_old_data_say_so_in_the_verdict():
    fit = srgm.fit(_ten_a_week(20).with_milestones(released="2025-02-03"), setting="tracker", draws=400, seed=0)
    decision = decide(fit, Question(today=datetime.date(2028, 6, 1)))
    assert re.fullmatch(r"Released on 2025-02-03: .* The data end on 2025-05-25, 3 years ago\.", headline(decision))
    assert "first 13 weeks: 130. Found before the release: 23%." in brief.text(decision)  # 40 of 170
    assert "Not ready" not in text(decision)
    assert {note.text: note.x for note in overview(decision).notes} == {"released": 28, "end of data": 140}
