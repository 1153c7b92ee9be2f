"""Rank fits of one history by how well they predict it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from bayes_srgm.analysis import criteria
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.state import state_of
from bayes_srgm.config.goals import Costs, Target
from bayes_srgm.errors import InputError, ReliabilityWarning, unknown
from bayes_srgm.inference.likelihood import likelihood_form
from bayes_srgm.prediction.ranges import interval


def compare(
    fits: Fit | Sequence[Fit] | Mapping[str, Fit],
    criterion: Literal["loo", "waic", "lfo"] = "loo",
    *,
    goal: Target | Costs | None = None,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """Compare fits of the same observations, or the members of one set.

    Args:
        fits: A list of fits, a dict of them by name, or one fit of a set.
        criterion: Leave-one-out, WAIC, or leave-future-out, which scores each period from its past alone.
        goal: A `Target` or `Costs`. With one, the table also has each model's answers.
        progress: Called with a sentence before each refit of leave-future-out.

    Returns:
        One row per fit, best first: the expected log predictive density `elpd` and its `se`; the effective number
        of parameters `p`; the `elpd_diff` to the best and its `dse`; the stacking `weight`; for LOO the largest
        `pareto_k`; the `log_evidence`, if it is known for all and comparable; and a `warning`, empty if there is none.
        A goal adds the median `residual_faults` and `intensity`, each with the `_lower` and `_upper` end of its 90%
        interval, and the `release_time` on the history's axis. An answer that a model does not give is `pd.NA`.

    Examples:
        >>> import bayes_srgm as srgm
        >>> history = srgm.datasets.load("xie2007")
        >>> fits = [srgm.fit(history, name, draws=1000, seed=1) for name in ("lo", "schneidewind")]
        >>> list(srgm.compare(fits).index)
        ['lo', 'schneidewind']
    """
    if criterion not in criteria.CRITERIA:
        raise unknown("criterion", criterion, criteria.CRITERIA)
    if goal is not None and not isinstance(goal, Target | Costs):
        raise InputError("The goal must be a Target, such as Target(residual_faults=5), or Costs.")
    named = _named(fits)
    _require_same_observations(named)
    scores = criteria.scores(list(named.values()), criterion, progress or (lambda step: None))
    points = np.array([score.pointwise for score in scores])
    elpd = points.sum(axis=1)
    root = np.sqrt(points.shape[1])
    table = pd.DataFrame(
        {
            "elpd": elpd,
            "se": root * points.std(axis=1),
            "p": [score.penalty for score in scores],
            "elpd_diff": elpd.max() - elpd,
            "dse": root * (points - points[elpd.argmax()]).std(axis=1),
            "weight": _stacking(points),
            **({"pareto_k": [score.pareto_k for score in scores]} if criterion == "loo" else {}),
            **_evidence(list(named.values())),
            **({} if goal is None else _answers(list(named.values()), goal)),
            "warning": [
                " ".join([*state_of(fit).problems, s.warning]).strip()
                for fit, s in zip(named.values(), scores, strict=True)
            ],
        },
        index=pd.Index(named, name="model"),
    ).sort_values("elpd", ascending=False)
    for name, warning in table["warning"].items():
        if warning:
            warnings.warn(f"{name}: {warning}", ReliabilityWarning, stacklevel=2)
    return table


def _evidence(fits: Sequence[Fit]) -> dict[str, list[float]]:
    """Each setting's default set pools the detections in its own way, so its evidence is of other observations."""
    sets = [state_of(fit).ensemble.members for fit in fits]
    if len({fit.setting for fit in fits}) > 1 or any(None in fit.log_evidence.values() for fit in fits):
        return {}
    mixed = []
    for members in sets:
        weights = np.array([member.spec.weight for member in members])
        mixed.append(float(logsumexp([member.log_evidence for member in members], b=weights / weights.sum())))
    return {"log_evidence": mixed}


def _answers(fits: Sequence[Fit], goal: Target | Costs) -> dict[str, Any]:
    rows = [_answers_of(fit, goal) for fit in fits]
    return {name: pd.array([row[name] for row in rows], dtype="Float64") for name in rows[0]}


def _answers_of(fit: Fit, goal: Target | Costs) -> dict[str, float | None]:
    finite = state_of(fit).ensemble.finite
    left: list[float | None] = [None, None, None]
    if finite:
        lower, median, upper = interval(fit.residual_faults()["total"].to_numpy())
        left = [lower, median, upper] if fit.bounded else [lower, None, None]
    row = _columns("residual_faults", *left) | _columns("intensity", *interval(fit.intensity()["actual"][:, 0].values))
    try:
        time = fit.release_time(goal).time
    except InputError:
        if finite:  # then the fault is in the goal, and not that this curve has no total
            raise
        time = None
    return row | {"release_time": time}


def _columns(name: str, lower: float | None, median: float | None, upper: float | None) -> dict[str, float | None]:
    return {name: median, f"{name}_lower": lower, f"{name}_upper": upper}


def _named(fits: Fit | Sequence[Fit] | Mapping[str, Fit]) -> dict[str, Fit]:
    if isinstance(fits, Fit):
        return fits.members
    listed = list(fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Sequence) else [])
    if not listed or not all(isinstance(fit, Fit) for fit in listed):
        raise InputError("compare takes a list or dict of fits, such as [fit(history, 'weibull'), fit(history, 'lo')].")
    if isinstance(fits, Mapping):
        return dict(fits)
    names = [fit.name for fit in listed]
    if len(set(names)) < len(names):
        names = [f"{fit.name}, {state_of(fit).ensemble.members[0].spec.noise.name}" for fit in listed]
    if len(set(names)) < len(names):
        names = [f"{name} ({i})" for i, name in enumerate(names, 1)]
    return dict(zip(names, listed, strict=True))


def _require_same_observations(fits: Mapping[str, Fit]) -> None:
    first_name, first = next(iter(fits.items()))
    form = likelihood_form(first.history, state_of(first).ensemble.members[0].spec)
    exact = ["found_at", "fixed_at", "closed", "carried_found_at", "carried_fixed_at", "carried_closed"]
    arrays = ["edges", "detected", "corrected", "opening", *(exact if any(form) else [])]
    for name, fit in fits.items():
        if likelihood_form(fit.history, state_of(fit).ensemble.members[0].spec) != form:
            raise InputError(
                f"{name} and {first_name} do not score the same observations: exact times in one, counts per period "
                "in the other. Fit both with Poisson noise, or both to history.to_counts()."
            )
        pairs = ([np.asarray(getattr(one.history, array), dtype=float) for one in (fit, first)] for array in arrays)
        if not all(np.array_equal(ours, theirs, equal_nan=True) for ours, theirs in pairs):
            raise InputError(f"{name} and {first_name} were fitted to different data. Fit both to one history.")


def _stacking(points: np.ndarray) -> np.ndarray:
    """The weights whose mixture has the best score (Yao et al. 2018), by expectation-maximisation."""
    density = np.exp(points - points.max(axis=0))
    weights = np.full(len(points), 1 / len(points))
    for _ in range(20_000):
        gain = (density / (weights @ density)).mean(axis=1)
        weights = weights * gain
        if gain.max() < 1 + 1e-6:  # which bounds how far the score is from its maximum
            break
    return weights / weights.sum()


def warnings_beside_table(fits: Sequence[Fit]) -> list[str]:
    """The fits' warnings, each once, without those of the sampler, which the table's rows hold."""
    states = [state_of(fit) for fit in fits]
    return list(dict.fromkeys(doubt for state in states for doubt in state.warnings if doubt not in state.problems))
