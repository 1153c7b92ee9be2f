"""A history's test effort: reading it off, putting it on, and planning more."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm._spelling import column_as, option
from bayes_srgm.cells.column import Place, nth_row
from bayes_srgm.cells.text import listing, quote
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.history import checks
from bayes_srgm.history.cases import Cases
from bayes_srgm.history.history import History
from bayes_srgm.history.work import EFFORT, Effort, Work, amounts_by_name


def work_of(history: History) -> Work | None:
    """None for a history that runs on the calendar alone."""
    if history.effort is None and not history.covariates:
        return None
    return Work(history.edges, history.effort, history.covariates or {})


def effort_edges(history: History) -> np.ndarray:
    """The edges at which the periods would end if the effort had been even, with no pause."""
    if history.effort is None or not history.effort.any():
        return history.edges
    spent = np.r_[0.0, np.cumsum(history.effort)]
    return spent / spent[-1] * np.diff(history.edges)[history.effort > 0].sum()


def with_work(history: History, work: Work, name: str = EFFORT, place: Place = nth_row) -> History:
    """The history with this work in its periods."""
    done = Effort(work.effort, work.covariates, "" if work.effort is None else name)
    done.check(history.detected, place)
    return replace(history, work_done=done if work.amounts else None)


def with_cases(
    history: History, executed: Any, passed: Any = None, planned: float | None = None, place: Place = nth_row
) -> History:
    """The history with the test cases executed and passed in each of its periods, and the number planned in all."""
    return replace(history, cases=Cases.given(len(history.detected), executed, passed, planned, place))


def require_work(history: History, what: str) -> Work:
    work = work_of(history)
    if work is None:
        raise InputError(
            f"{what} needs the effort of the past periods, and this history has none. Read it with "
            f"{column_as(EFFORT)} or {option('effort', 'FILE')}."
        )
    return work


def plan_of(history: History, given: Any) -> Work:
    """A user's plan for the coming periods: one number, a list, or either of those by name."""
    names = list(require_work(history, "A plan").amounts)
    if hasattr(given, "keys") and all(isinstance(name, str) for name in given.keys()):  # noqa: SIM118
        stated = {EFFORT if name == history.effort_name else name: values for name, values in given.items()}
    else:
        stated = {names[0]: given}
    if missing := [name for name in names if name not in stated]:
        raise InputError(
            f"The plan lacks {listing(map(quote, missing))}. Give the amounts by name, for each of "
            f"{listing(map(quote, names), 13)}."
        )
    for name in [] if hasattr(given, "columns") else stated.keys() - set(names):
        raise unknown("name in the plan", name, names)
    lists = {name: stated[name] for name in names if not np.isscalar(stated[name])}
    periods = max((len(checks.sequence(values, "The plan")) for values in lists.values()), default=1)
    if not periods:
        raise InputError("The plan is empty. Give the effort of at least one period, or no plan.")
    checks.period_count(periods)
    amounts = amounts_by_name({name: lists.get(name, [stated[name]] * periods) for name in names}, "planned ")
    checks.same_length(periods, **amounts)
    return Work.of(history.end + history.period * np.arange(periods + 1), amounts)
