"""The figures that go with a verdict. None of them changes a status or a date."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayes_srgm.analysis import summaries
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.subject import Subject
from bayes_srgm.analysis.timing import Timing
from bayes_srgm.config.goals import only_open
from bayes_srgm.decisions import curves, effort, horizons
from bayes_srgm.decisions.campaign import plan_end, recent_amounts
from bayes_srgm.decisions.decision import Decision, Headline
from bayes_srgm.decisions.escapes import are_hidden_faults
from bayes_srgm.decisions.figures import Aftermath, EffortFigures, Forecast, PlanEnd
from bayes_srgm.decisions.flow import flow
from bayes_srgm.decisions.remedy import faults_after
from bayes_srgm.decisions.severity import severity_table
from bayes_srgm.decisions.shipping import judged_at, shipped, shipping
from bayes_srgm.decisions.steps import StateTarget
from bayes_srgm.decisions.verdict import HOPELESS
from bayes_srgm.history.effort import work_of
from bayes_srgm.prediction.ranges import Range

LEAST_LIMIT = 0.02  # of the faults found; a team can hardly ever be sure of fewer
NEAR_HISTORIES = 3  # a chart that reached a later date would squeeze the past out of sight


def with_figures(decision: Decision, subject: Subject, timing: Timing, question: Question) -> Decision:
    fit, history = subject.fit, subject.history
    if fit is None:
        return replace(decision, severities=severity_table(history, None, history.end, 0))
    state = state_of(fit)
    forecaster = subject.as_stream if timing.streams and fit.setting != "stream" else fit
    draws = forecaster.forecast(question.periods or horizons.periods_for(history, timing.planned))
    ending = plan_end(state.future, state.growth)
    decision = replace(
        decision,
        basis=summaries.basis(fit),
        left=summaries.faults_left(fit),
        rate=summaries.failure_rate(fit),
        forecast=summaries.forecast(draws),
        change=summaries.rate_change(fit),
        earlier=summaries.earlier_effect(fit),
        plan_end=ending,
        effort=_effort(fit, timing, ending),
        readings=subject.readings,
    )
    decision = replace(decision, long_forecast=_long_forecast(decision, forecaster, timing))
    if fit.setting == "stream":
        backlog = draws["backlog"].to_numpy()[:, -1] if "backlog" in draws else None
        limits = [standing for standing in timing.standings if standing.whole and only_open(standing.target)]
        waiting = next((standing.release for standing in limits if not standing.holds), None)
        decision = replace(decision, flow=flow(state.ensemble, backlog, waiting))
    if timing.streams:
        return replace(decision, severities=severity_table(history, None, history.end, 0))
    decision = _with_escapes(decision, fit, timing, question)
    return _with_curves(decision, fit, timing, question) if timing.signs_off else decision


def _long_forecast(decision: Decision, fit: Fit, timing: Timing) -> Forecast | None:
    history = fit.history
    dates = [timing.cheapest, None if decision.default_target else timing.expected]
    near = [time for time in dates if time is not None and time <= (1 + NEAR_HISTORIES) * history.end]
    reach = max([timing.when, *near])
    if decision.forecast is None or reach <= decision.forecast.until:
        return decision.forecast
    return summaries.forecast(fit.forecast(horizons.periods_until(history, reach)))


def _with_escapes(decision: Decision, fit: Fit, timing: Timing, question: Question) -> Decision:
    history, state = fit.history, state_of(fit)
    stated = (standing.target.after_release for standing in timing.standings if standing.target.after_release)
    window = horizons.escape_window(history, question.after or next(stated, None))
    decision = replace(
        decision,
        shipped=shipped(state.future, window, state.growth),
        escape_window=None if are_hidden_faults(state.ensemble) else window,
        release_modelled=state.ensemble.models_release,
    )
    if decision.shipped is None:
        times = [history.end, timing.when]
        if decision.headline is Headline.NO_TARGET:
            times += horizons.later_dates(history, timing.planned)
        releases = tuple(shipping(state.future, time, window, state.growth) for time in sorted(set(times)))
        decision = replace(decision, shipping=releases)
    if decision.headline is Headline.NO_TARGET:
        decision = replace(decision, steps=(_first_target(decision, timing), *decision.steps))
    future = None if decision.escapes is None else judged_at(state.future, timing.when)
    return replace(decision, severities=severity_table(history, future, timing.when, window))


def _first_target(decision: Decision, timing: Timing) -> StateTarget:
    """A limit to start from: about what the last release shown would have, and else the default target's."""
    last = decision.shipping[-1]
    least = max(LEAST_LIMIT * decision.history.detected.sum(), 1)
    if decision.escape_window is not None and last.escapes is not None:
        return StateTarget("escapes", _round(max(last.escapes.median, least)))
    if last.left is not None:
        return StateTarget("residual_faults", _round(max(last.left.median, least)))
    target = timing.standings[0].target
    if target.intensity is not None:
        return StateTarget("intensity", target.intensity)
    return StateTarget("residual_faults", target.residual_faults or 0)


def _round(count: float) -> float:
    return float(f"{count:.1g}")


def _with_curves(decision: Decision, fit: Fit, timing: Timing, question: Question) -> Decision:
    by_target, by_cost = (timing.by_target, timing.by_cost) if state_of(fit).growth else (None, None)
    if decision.default_target or (by_target is not None and by_target.table["probability"].max() < HOPELESS):
        by_target = None  # nobody asked, or its curve would be a flat line
    return replace(
        decision,
        aftermath=_aftermath(fit, timing, question),
        chance_curve=curves.chance_curve(by_target, timing.planned) if by_target else None,
        cost_curve=curves.cost_curve(by_cost, timing.planned) if by_cost else None,
    )


def _aftermath(fit: Fit, timing: Timing, question: Question) -> Aftermath | None:
    history, state = fit.history, state_of(fit)
    time: float | None = None  # each future's own sign-off
    if timing.planned or timing.cheapest or not timing.standings:
        time = timing.planned or timing.cheapest or history.end
    elif timing.expected is None or timing.ready or len(timing.standings) > 1:
        time = timing.expected or timing.testing_done or history.end
    release = timing.by_target or timing.by_cost
    if release is None or not (state.growth or time == history.end):
        return None
    span = question.after or (question.costs.warranty if question.costs else None)
    if state.ensemble.models_release:  # then these are the escapes, which are said already
        time = time or timing.expected or history.end
        span = horizons.escape_window(history, span)
        faults = shipping(state.future, time, span, state.growth).escapes
        return None if faults is None else Aftermath(time, span, faults, worth_saying=False)
    span = span or horizons.usual_periods(history) * history.period
    dates = (timing.planned, timing.cheapest, timing.in_sight(timing.expected), timing.in_sight(timing.testing_done))
    in_sight = any(dates) and (timing.ready or time != history.end)
    return Aftermath(time, span, Range.of(faults_after(release, span, time)), question.after is not None or in_sight)


def _effort(fit: Fit, timing: Timing, ending: PlanEnd | None) -> EffortFigures | None:
    history, growth = fit.history, state_of(fit).growth
    if (work := work_of(history)) is None:
        return None
    needed = None
    if timing.by_target is not None and timing.signs_off:
        outlook = timing.by_target._outlook
        needed = effort.needed_by(outlook, timing.when) if timing.when > history.end else effort.needed(outlook, growth)
    waits = growth and timing.signs_off and timing.main is not None and not timing.main.holds
    beyond = ending is not None and (
        needed is None or any(needed[name] > ending.work.get(name, np.inf) for name in needed)
    )
    return EffortFigures(
        recent=recent_amounts(work, history.period),
        doubling=summaries.doubling(fit),
        activities=summaries.activities(fit),
        needed=needed,
        until_sign_off=None if timing.expected is None else effort.spent_by(history, timing.expected),
        worth_saying=waits,
        beyond_plan=waits and beyond,
    )
