"""From a fit and a question to the one `Decision`. The report puts it into words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from bayes_srgm.analysis import doubts
from bayes_srgm.analysis.detail import with_figures
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.measures import measures
from bayes_srgm.analysis.next_steps import fixing_takes, next_steps
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.standing import Standing, bugs_of
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.subject import Subject
from bayes_srgm.analysis.timing import Timing
from bayes_srgm.config.goals import Target, only_counted
from bayes_srgm.config.job import Criterion
from bayes_srgm.decisions.decision import Decision, Headline, Judged, Moment, Prospect
from bayes_srgm.decisions.escapes import released_already
from bayes_srgm.decisions.growth import NOT_BENT
from bayes_srgm.decisions.horizons import distant
from bayes_srgm.decisions.verdict import Gate, Status, typed
from bayes_srgm.errors import InputError, TooLittleData
from bayes_srgm.history.history import History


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
        brief: Leave out the figures, which the status and the dates do not need.
    """
    subject = (subject if isinstance(subject, Subject) else Subject(subject)).asked(question)
    fit, history = subject.fit, subject.history
    planned = question.check(history)
    criteria, default = _criteria(subject, question)

    when = planned or history.end
    of_question = doubts.of_question(history, fit, when, question.today)
    forecast_asked = bool(question.costs) or not all(only_counted(criterion.target) for criterion in criteria)
    asks_escapes = any(criterion.target.escapes is not None for criterion in criteria)
    of_model = doubts.of_model(fit, asks_escapes) if forecast_asked else []
    of_file = typed([*history.warnings, *of_question])
    warnings = typed([*(fit or history).warnings, *of_model, *of_question])
    standings = [
        Standing(criterion, subject.rows(criterion.where, criterion.target), subject, of_file, warnings, when)
        for criterion in criteria
    ]
    if fit is None and (question.costs or all(standing.grounds.chance is None for standing in standings)):
        raise subject.failure or TooLittleData("There are too few bugs for a forecast. Limit the open ones alone.")
    warnings = typed([*warnings, *(warning for standing in standings for warning in standing.warnings)])
    gate = Gate(
        [standing.grounds for standing in standings], warnings, only_counts=bool(criteria) and not forecast_asked
    )

    timing = Timing(subject, standings, question.costs, planned)
    decision = _verdict(gate, timing, question, default)
    return decision if brief else with_figures(decision, subject, timing, question)


def with_doubts(decision: Decision, further: Sequence[str]) -> Decision:
    """The decision with further warnings that have no effect on the verdict, such as those of a backtest."""
    listed = Gate([], typed([*decision.warnings, *further]))
    return replace(decision, warnings=tuple(listed.warnings), trust=listed.trust)


def _criteria(subject: Subject, question: Question) -> tuple[list[Criterion], str]:
    """What is to be judged, and what the default target is if that stands in."""
    fit = subject.fit
    is_stream = fit is not None and fit.setting == "stream"
    if question.costs and (is_stream or released_already(subject.history) is not None):
        what = "A stream" if is_stream else "A version that is already out"
        raise InputError(f"{what} has no release to time, so it takes no costs. Leave them out.")
    if fit is None or is_stream or question.target or question.costs or question.criteria:
        return question.all_criteria, ""
    target, default = default_target(fit, question.confidence)
    return [Criterion(target)], default


def _verdict(gate: Gate, timing: Timing, question: Question, default: str) -> Decision:
    history = timing.history
    judged = {standing: _judged(timing, standing) for standing in timing.standings}
    deciding = _deciding(timing, gate.status)
    done = timing.testing_done
    steps = [] if default else next_steps(timing)
    forecast_decides = any(standing.whole and not only_counted(standing.target) for standing in timing.standings)
    planned_as_given = timing.planned if question.date is None else history.time_at(question.date)
    return Decision(
        history=history,
        status=gate.status,
        headline=_headline(gate.status, timing, default),
        prospect=timing.prospect,
        planned=timing.planned,
        planned_date=None if planned_as_given is None else history.date_at(planned_as_given),
        criteria=tuple(judged.values()),
        deciding=None if deciding is None else judged[deciding],
        default_target=default,
        sign_off=timing.sign_off,
        testing_done=None if done is None else Moment(done, distant=distant(history, done)),
        promise=timing.promise,
        cost=timing.cost,
        steps=tuple(steps),
        fixing_takes=fixing_takes(timing, steps),
        trust=gate.trust,
        warnings=tuple(gate.warnings),
        leading=tuple(gate.leading),
        doubt=gate.doubts[0] if gate.status == "untrusted" else None,
        caution=doubts.foremost(gate, history),
        borrowed=forecast_decides and gate.has(NOT_BENT.code) and gate.status == "not-met",
        data_age=doubts.data_age(history, question.today),
        open_bugs=bugs_of(history, waived=False),
        waived=bugs_of(history, waived=True),
    )


def _headline(status: Status | None, timing: Timing, default: str) -> Headline:
    asked = not default and bool(timing.standings or timing.costs)
    if status == "untrusted" and asked:
        return Headline.NO_VERDICT
    if timing.streams:
        return Headline.STREAM if timing.fit and timing.fit.setting == "stream" else Headline.STREAM_LIKE
    if not timing.signs_off:
        return Headline.SHIPPED
    if not asked:
        return Headline.NO_TARGET
    if timing.cheapest is not None:
        return Headline.CHEAPEST
    if timing.ready:
        return Headline.READY if status == "met" else Headline.READY_FOR_NOW
    return Headline.ON_COURSE if status == "met" else Headline.NOT_READY


def _deciding(timing: Timing, status: Status | None) -> Standing | None:
    """Of the criteria that have the gate's status, the one furthest short of its confidence."""
    alike = [standing for standing in timing.standings if standing.grounds.status == status]
    if timing.planned is None and timing.prospect is Prospect.TOO_MANY_OPEN:
        alike = [standing for standing in alike if standing in timing.overfull] or alike
    return min(alike, key=lambda standing: (standing.grounds.chance or 0) - standing.needed, default=None)


def _judged(timing: Timing, standing: Standing) -> Judged:
    blockage = timing.blockage(standing)
    to_close = standing.excess if blockage is None else blockage.to_close
    return Judged(
        name=standing.name,
        target=standing.target,
        where=standing.where,
        selection=standing.history.selection,
        whole=standing.whole,
        status=standing.grounds.status,
        needed=standing.needed,
        chance=standing.chance_at(timing.when),
        chance_now=standing.chance_at(timing.history.end),
        holds=standing.holds,
        forecast=standing.release is not None,
        measures=measures(standing, timing.when),
        open=standing.open,
        blocking=bugs_of(standing.history, waived=False) if to_close else (),
        excess=standing.excess,
        to_close=to_close,
        testing_done=None if blockage is None else blockage.time,
        plan=timing.plan(standing),
    )
