"""From a fit and a question to the one `Decision`. The report puts it into words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bayes_srgm.analysis import summaries
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.measures import measures
from bayes_srgm.analysis.next_steps import next_steps
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.standing import Standing
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.subject import Subject
from bayes_srgm.analysis.timing import Timing
from bayes_srgm.config.goals import Target, only_open
from bayes_srgm.config.modelfile import Criterion
from bayes_srgm.decisions import curves, effort
from bayes_srgm.decisions.decision import Decision, Headline, Judged, Moment, Prospect
from bayes_srgm.decisions.figures import Aftermath, EffortFigures
from bayes_srgm.decisions.growth import NOT_BENT
from bayes_srgm.decisions.horizons import distant, usual_periods
from bayes_srgm.decisions.remedy import faults_after
from bayes_srgm.decisions.verdict import HOPELESS, Gate, Status, typed
from bayes_srgm.errors import TooLittleData
from bayes_srgm.history.effort import work_of
from bayes_srgm.history.history import History
from bayes_srgm.prediction.ranges import Range


def default_target(fit: Fit, confidence: float) -> tuple[Target, str]:
    """A target that scales with the history, and what it is."""
    found = int(fit.history.detected.sum())
    if state_of(fit).ensemble.finite:
        return Target(residual_faults=max(found // 10, 1), confidence=confidence), "a tenth of the faults found"
    rate = float(f"{found / fit.history.end / 10:.2g}")
    return Target(intensity=rate, confidence=confidence), "a tenth of the average rate so far"


def decide(subject: Subject | Fit | History, question: Question, *, brief: bool = False) -> Decision:
    """The decision on a question.

    Args:
        subject: What is asked about. Without a fit, the count of open bugs must settle the question.
        question: What is asked.
        brief: Leave out the figures, which the status, the dates and the steps do not need.
    """
    if not isinstance(subject, Subject):
        subject = Subject(subject)
    fit, history = subject.fit, subject.history
    planned = question.check(history)
    target, default = question.target, ""
    if fit and not (target or question.costs or question.criteria):
        target, default = default_target(fit, question.confidence)
    criteria = [Criterion(target), *question.criteria] if target else question.criteria

    warnings = typed((fit or history).warnings)
    when = planned or history.end
    standings = [Standing(each, subject.rows(each.where), history, warnings, when) for each in criteria]
    if fit is None and (question.costs or all(standing.grounds.chance is None for standing in standings)):
        raise subject.failure or TooLittleData("There are too few bugs for a forecast. Limit the open ones alone.")
    warnings = typed([*warnings, *(warning for standing in standings for warning in standing.warnings)])
    gate = Gate([standing.grounds for standing in standings], warnings)

    timing = Timing(subject, standings, question.costs, planned)
    decision = _verdict(gate, timing, question, default)
    return decision if brief or fit is None else replace(decision, **_figures(fit, timing, question))


def with_doubts(decision: Decision, doubts: Sequence[str]) -> Decision:
    """The decision with further warnings that have no effect on the verdict, such as those of a backtest."""
    listed = Gate([], typed([*decision.warnings, *doubts]))
    return replace(decision, warnings=tuple(listed.warnings), trust=listed.trust)


def _verdict(gate: Gate, timing: Timing, question: Question, default: str) -> Decision:
    judged = {standing: _judged(timing, standing) for standing in timing.standings}
    deciding = _deciding(timing, gate.status)
    done = timing.testing_done
    forecast_decides = any(standing.whole and not only_open(standing.target) for standing in timing.standings)
    return Decision(
        history=timing.history,
        status=gate.status,
        headline=_headline(gate.status, timing),
        prospect=timing.prospect,
        planned=timing.planned,
        planned_date=None if question.date is None else _day_as_given(timing.history, question.date),
        criteria=tuple(judged.values()),
        deciding=None if deciding is None else judged[deciding],
        default_target=default,
        sign_off=timing.sign_off,
        testing_done=None if done is None else Moment(done, distant=distant(timing.history, done)),
        promise=timing.promise,
        cost=timing.cost,
        steps=tuple(next_steps(timing)),
        trust=gate.trust,
        warnings=tuple(gate.warnings),
        leading=tuple(gate.leading),
        doubt=gate.doubts[0] if gate.status == "untrusted" else None,
        caution=next(iter(gate.leading), None),
        borrowed=forecast_decides and gate.has(NOT_BENT.code) and gate.status == "not-met",
    )


def _day_as_given(history: History, date: str) -> pd.Timestamp | None:
    return history.date_at(history.time_at(date))


def _headline(status: Status | None, timing: Timing) -> Headline:
    if status == "untrusted":
        return Headline.NO_VERDICT
    if timing.cheapest is not None:
        return Headline.CHEAPEST
    if timing.ready:
        return Headline.READY if status == "met" else Headline.READY_FOR_NOW
    return Headline.ON_COURSE if status == "met" else Headline.NOT_READY


def _deciding(timing: Timing, status: Status | None) -> Standing | None:
    """Of the criteria that have the gate's status, the one furthest short of its confidence."""
    if timing.prospect is Prospect.TOO_MANY_OPEN and timing.overfull[0].grounds.status == status:
        return timing.overfull[0]
    alike = [standing for standing in timing.standings if standing.grounds.status == status]
    return min(alike, key=lambda standing: (standing.grounds.chance or 0) - standing.target.confidence, default=None)


def _judged(timing: Timing, standing: Standing) -> Judged:
    blockage = standing.blockage
    return Judged(
        name=standing.name,
        target=standing.target,
        where=standing.where,
        selection=standing.history.selection,
        whole=standing.whole,
        status=standing.grounds.status,
        chance=standing.chance_at(timing.when),
        chance_now=standing.chance_at(timing.history.end),
        holds=standing.holds,
        forecast=standing.release is not None,
        measures=measures(standing, timing.when),
        open=standing.open,
        blocking=(),
        excess=standing.excess,
        to_close=standing.excess if blockage is None else blockage.to_close,
        testing_done=None if blockage is None else blockage.time,
        plan=timing.plan(standing),
    )


def _figures(fit: Fit, timing: Timing, question: Question) -> dict[str, Any]:
    """The fields of a decision that only a fit can fill."""
    growth = state_of(fit).growth
    by_target, by_cost = (timing.by_target, timing.by_cost) if growth else (None, None)
    if by_target is not None and by_target.table["probability"].max() < HOPELESS:
        by_target = None  # its curve would be a flat line
    return {
        "basis": summaries.basis(fit),
        "left": summaries.faults_left(fit),
        "rate": summaries.failure_rate(fit),
        "forecast": summaries.forecast(fit.forecast(question.periods or usual_periods(fit.history))),
        "aftermath": _aftermath(fit, timing, question),
        "change": summaries.rate_change(fit),
        "earlier": summaries.earlier_effect(fit),
        "effort": _effort(fit, timing),
        "chance_curve": by_target and curves.chance_curve(by_target, timing.planned),
        "cost_curve": by_cost and curves.cost_curve(by_cost, timing.planned),
    }


def _aftermath(fit: Fit, timing: Timing, question: Question) -> Aftermath | None:
    history = fit.history
    time: float | None = None  # each future's own sign-off
    if timing.planned or timing.cheapest or not timing.standings:
        time = timing.planned or timing.cheapest or history.end
    elif timing.expected is None or timing.ready or len(timing.standings) > 1:
        time = timing.expected or timing.testing_done or history.end
    release = timing.by_target or timing.by_cost
    if release is None or not (state_of(fit).growth or time == history.end):
        return None
    span = question.after or (question.costs and question.costs.warranty) or usual_periods(history) * history.period
    dates = (timing.planned, timing.cheapest, timing.in_sight(timing.expected), timing.in_sight(timing.testing_done))
    in_sight = any(dates) and (timing.ready or time != history.end)
    return Aftermath(time, span, Range.of(faults_after(release, span, time)), question.after is not None or in_sight)


def _effort(fit: Fit, timing: Timing) -> EffortFigures | None:
    history, growth = fit.history, state_of(fit).growth
    if (work := work_of(history)) is None:
        return None
    needed = None
    if timing.by_target is not None:
        outlook = timing.by_target._outlook
        needed = effort.needed_by(outlook, timing.when) if timing.when > history.end else effort.needed(outlook, growth)
    return EffortFigures(
        recent=effort.recent_amounts(work, history.period),
        doubling=summaries.doubling(fit),
        activities=summaries.activities(fit),
        needed=needed,
        until_sign_off=None if timing.expected is None else effort.spent_by(history, timing.expected),
        worth_saying=growth and timing.main is not None and not timing.main.holds,
    )
