"""Parameters that are settled before the others: the time of a change, and the shape of a backlog."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.estimation import search
from bayes_srgm.estimation.objectives import BacklogSquares, Objective
from bayes_srgm.estimation.optimum import Diagnosis, diagnose, optimum_of
from bayes_srgm.families.lag import LagCurve
from bayes_srgm.history.history import History
from bayes_srgm.inference.spec import Spec

MOST_TIMES = 150  # of a change that one pass tries; among more, further passes close in on the best


class Stage(NamedTuple):
    values: dict[str, float]
    diagnosis: Diagnosis


def holding(spec: Spec, values: dict[str, float]) -> Spec:
    return replace(spec, fixed={**spec.fixed, **values})


def change_time(kind: type[Objective], history: History, spec: Spec) -> Stage:
    """The best of the period ends or failure times. The loss has a corner or a jump at each, so no descent finds it."""
    name = spec.model.curve.moment
    times = np.unique(history.found_at if history.kind == "times" and history.found_at is not None else history.edges)
    times = times[(times > 0) & (times < history.end)]
    if not len(times):
        raise InputError(f"No failure lies inside the history, so there is no time to try for {name}. Give its value.")
    losses = np.full(len(times), np.inf)
    point = origin = np.zeros(len(spec.free()) - 1)
    low, high = 0, len(times) - 1
    while True:
        stride = (high - low) // MOST_TIMES + 1
        for i in range(low, high + 1, stride):
            loss = kind(history, holding(spec, {name: float(times[i])}))
            if len(origin):
                point = search.descend(loss, search.lowest(loss, np.clip(point, -5, 5), origin), steps=40)
            losses[i] = loss(point[None])[0]
        best = int(np.argmin(losses))
        if stride == 1:
            break
        low, high = max(best - 2 * stride, 0), min(best + 2 * stride, len(times) - 1)
    cause = f"{name} is the best of {len(times):,} times, so AIC, BIC and the standard errors flatter the model."
    note = Caution("searched", cause, "A Bayesian fit allows for the search.", Gravity.NOTE)
    return Stage({name: float(times[best])}, Diagnosis("interior", [note]))


def backlog_shape(history: History, spec: Spec) -> Stage:
    """The backlog of a lag model by least squares on the open faults alone, as in Shu et al. (2009)."""
    if not isinstance(spec.model.curve, LagCurve) or history.corrected is None:
        raise InputError(
            "The backlog can be fitted alone only by a model that gives it a shape, such as gamma-lag, to a history "
            "with corrections. Choose such a model, or another method."
        )
    if spec.model.curve.backlog_uses_detection:
        raise InputError("This backlog depends on a or b, so it cannot be fitted alone. Choose another method.")
    if history.undated or history.opening:
        raise InputError(
            "Some fixes have no date, or are of faults found before the start, so the backlog does not follow a shape "
            "from time 0. Use maximum likelihood."
        )
    objective = BacklogSquares(history, holding(spec, {"a": 1.0, "b": 1.0}))  # the backlog depends on neither
    found = optimum_of(objective)
    p = objective.values(found.point[None])
    values = {parameter.name: p[parameter.name].item() for parameter in objective.free}
    return Stage(values, diagnose(objective, found))
