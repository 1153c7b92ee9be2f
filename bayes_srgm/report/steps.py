"""What must happen: every step for the long answer, and the next one for the short."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bayes_srgm._spelling import option
from bayes_srgm.cells.text import counted
from bayes_srgm.decisions.decision import Decision, Headline
from bayes_srgm.decisions.steps import (
    Ease,
    Fix,
    KeepFixing,
    KeepTesting,
    MoveDate,
    Plan,
    RunTests,
    ShipIf,
    StateTarget,
    Step,
)
from bayes_srgm.report import bugs, criteria, verdict, words

_OfACriterion = Fix | KeepFixing | ShipIf | MoveDate | RunTests


def _title(decision: Decision, step: _OfACriterion) -> str:
    return criteria.title(decision, decision.criteria[step.criterion])


def _few_by_name(step: Fix) -> bool:
    return 0 < len(step.bugs) <= bugs.MOST_NAMED and all(bug.id for bug in step.bugs)


def _which(step: Fix) -> str:
    if _few_by_name(step):
        return words.joined([bug.id for bug in step.bugs])
    if step.open == 1:
        return "the open fault"
    return (
        f"{step.count:,} of the {step.open:,} open faults"
        if step.count < step.open
        else f"all {step.open:,} open faults"
    )


def _fix(decision: Decision, step: Fix) -> str:
    line = f"fix or waive {_which(step)}"
    if step.by is not None:
        line += f", and every new one, by {words.check(decision.history, step.by)}, when testing should be done"
    elif step.enough and len(decision.criteria) == 1:
        line += ", and you can ship" if decision.shipped is None and decision.flow is None else ""
    elif not step.enough:
        line += "; that is needed, but is not enough"
    if step.at_least:
        line += f". Longer testing lets more stay open, but at least {step.at_least:,} must go"
    return line


def _needs(plan: Plan) -> str:
    needs = []
    if plan.most_new is not None:
        new = f"at most {counted(plan.most_new, 'new fault')}" if plan.most_new else "no new fault"
        needs.append(f"{new} {'turn' if plan.most_new > 1 else 'turns'} up by then")
    if plan.most_open is not None:
        left = f"at most {words.faults_are(plan.most_open)} open" if plan.most_open else "no fault is open"
        if plan.to_close and plan.most_new is None:
            left = f"{plan.to_close:,} of the open faults and any new ones are closed, so that {left}"
        elif plan.to_close:
            left = f"{plan.to_close:,} {'is' if plan.to_close == 1 else 'are'} closed, so that {left}"
        needs.append(left)
    return " and ".join(needs)


def _ship_if(decision: Decision, plan: Plan) -> str:
    """It gives no chance, since a date has only the one that the verdict rests on."""
    if decision.planned is None and decision.sign_off:
        when = f"by {verdict.day(decision.history, decision.sign_off.median)}"
    else:
        when = verdict.when(decision)
    return f"{'you can ship' if len(decision.criteria) == 1 else 'it is met'} {when} if {_needs(plan)}"


def _too_soon(decision: Decision) -> str:
    return f"even a quiet spell until {verdict.planned_day(decision)} would not be proof enough"


def _run_tests(step: RunTests) -> str:
    tests = counted(step.count, "more planned test")
    return f"run {tests}" if step.condition == "tests_executed" else f"get {tests} to pass"


def _staying_open(most: int) -> str:
    if most == 0:
        return "none stays open"
    return "at most 1 stays open" if most == 1 else f"at most {most:,} stay open"


def _of_a_criterion(decision: Decision, step: _OfACriterion) -> str:
    match step:
        case Fix():
            return _fix(decision, step)
        case KeepFixing():
            return f"fix new faults as they come, so that {_staying_open(step.most_open)}"
        case ShipIf():
            return _ship_if(decision, step.plan)
        case MoveDate():
            return f"move the date: {_too_soon(decision)}"
    return _run_tests(step)


def _keep_testing(decision: Decision, step: KeepTesting) -> str:
    history = decision.history
    period = words.span(history, history.period) if history.start else words.amount(history.period, history.unit, 2)
    again = f"ask again every {period.removeprefix('1 ')}"
    return f"keep testing, and {again}" if step.growth else f"test on until faults are found more slowly, and {again}"


def _ease(step: Ease) -> str:
    line = "to ship sooner, ease the target or the confidence"
    return line if step.passing is None else f"{line}: today, {option('residual_faults', step.passing)} would pass"


def _state_target(step: StateTarget) -> str:
    limit = int(step.value) if step.value % 1 == 0 else step.value
    return f"for a verdict, state a target, such as {option(step.condition, limit)}"


def _clauses(decision: Decision, steps: Sequence[Step]) -> list[str]:
    """No step says how to keep a date that another says to move."""
    must_move = any(isinstance(step, MoveDate) for step in decision.steps)
    clauses = []
    for step in steps:
        match step:
            case KeepTesting():
                clauses.append(_keep_testing(decision, step))
            case Ease():
                clauses.append(_ease(step))
            case StateTarget():
                clauses.append(_state_target(step))
            case ShipIf() if must_move:
                continue
            case _ if len(decision.criteria) > 1:
                clauses.append(f"for “{_title(decision, step)}”, {_of_a_criterion(decision, step)}")
            case _:
                clauses.append(_of_a_criterion(decision, step))
    return clauses


def _takes(decision: Decision) -> list[str]:
    if decision.fixing_takes is None:
        return []
    history = decision.history
    within_a_day = history.start is not None and decision.fixing_takes < 1
    length = "under a day" if within_a_day else f"about {words.span(history, float(f'{decision.fixing_takes:.2g}'))}"
    return [f"At this team's pace, the fixes take {length}."]


def at_length(decision: Decision) -> list[str]:
    return [*(f"{words.capitalized(clause)}." for clause in _clauses(decision, decision.steps)), *_takes(decision)]


def _fixes(decision: Decision, fixes: list[Fix]) -> str:
    """The fixes for all the criteria in one clause."""
    if len(decision.criteria) == 1:
        return _fix(decision, replace(fixes[0], at_least=0))
    parts = [_which(step) if _few_by_name(step) else f"{step.count:,} for “{_title(decision, step)}”" for step in fixes]
    if decision.when > decision.history.end:
        parts.append("new ones as they come")
    return f"fix {', and '.join(dict.fromkeys(parts))}"


def _keep_the_date(decision: Decision, step: ShipIf) -> str:
    """The plan for the planned date, without its count of fixes."""
    outcome = "the date holds" if len(decision.criteria) == 1 else f"“{_title(decision, step)}” is met in time"
    return f"{outcome} only if {_needs(replace(step.plan, to_close=0))}"


def next_step(decision: Decision) -> str:
    """The one thing to do: move a hopeless date, else fix, else run the plan, else keep to a date, else test on."""
    if decision.headline is Headline.STREAM_LIKE and not decision.steps:
        return (
            f"if you ship all the time, give {option('setting', 'stream')}. For one version, give {option('released')}."
        )
    by_kind: dict[type, list[Any]] = defaultdict(list)
    for step in decision.steps:
        by_kind[type(step)].append(step)
    if by_kind[Fix]:
        sentences = [f"{_fixes(decision, by_kind[Fix])}.", *_takes(decision)]
        if by_kind[MoveDate]:
            sentences.append("Move the date too: testing cannot be done by then.")
        elif by_kind[KeepTesting] and len(decision.criteria) > 1:
            sentences.append("Keep testing too.")
        return " ".join(sentences)
    if by_kind[MoveDate] and by_kind[Ease]:
        return f"move the date, or ease the target: {_too_soon(decision)}."
    if first := next(iter(by_kind[MoveDate] + by_kind[RunTests] + by_kind[KeepFixing]), None):
        return f"{_of_a_criterion(decision, first)}."
    if by_kind[ShipIf] and decision.planned is not None and decision.status != "met":
        return f"{_keep_the_date(decision, by_kind[ShipIf][0])}."
    general = [*by_kind[StateTarget], *by_kind[KeepTesting], *by_kind[Ease]]
    return " ".join(
        f"{words.capitalized(clause) if place else clause}." for place, clause in enumerate(_clauses(decision, general))
    )
