"""Estimates of how well a fit predicts each observation that it has not seen."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from bayes_srgm.analysis.arviz_data import log_likelihood
from bayes_srgm.analysis.backtest import first_origin, refit, specs_of, spent
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.state import state_of
from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History
from bayes_srgm.inference.diagnostics import MOST_K, psis
from bayes_srgm.inference.likelihood import observe, pointwise
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.prediction.ensemble import Ensemble

CRITERIA = ("loo", "waic", "lfo")
LFO_DRAWS = 2000
MOST_VARIANCE = 0.4  # of a term, above which WAIC is unreliable (Vehtari, Gelman and Gabry 2017)
AS_SAVED = (
    "This drifting fit was saved in format 1, and scores each period on its past alone, which is too low beside other "
    "fits. Fit its history again, or compare by lfo."
)


class Score(NamedTuple):
    """The expected log predictive density of each observation, the penalty in their sum, and any doubt."""

    pointwise: np.ndarray
    penalty: float
    pareto_k: float | None = None
    warning: str = ""


def _held_out(fits: Sequence[Fit]) -> Iterator[np.ndarray]:
    """Each fit's pointwise log-likelihood. The members of a set often share their draws of the corrections."""
    known: dict[Any, np.ndarray] = {}
    for fit in fits:
        ensemble = state_of(fit).ensemble
        arrays = []
        for series in ensemble.members[0].spec.series:
            key = (series, *(_source(member, series) for member in ensemble.members))
            if key not in known:
                known[key] = log_likelihood(ensemble, series)
            arrays.append(known[key])
        yield np.sum(arrays, axis=0)


def _source(member: Posterior, series: str) -> tuple[Any, ...]:
    block = next(block for block in member.spec.blocks if series in block)
    draws = (member.draws[parameter.name].tobytes() for parameter in member.spec.parameters(block))
    return member.spec.key(block), member.weight, *draws


def _given_past(history: History, ensemble: Ensemble) -> np.ndarray:
    return ensemble.gather(lambda part: [pointwise(history, part.spec, part.p)])[0]


def _in_sample(log_likelihood: np.ndarray) -> np.ndarray:
    return logsumexp(log_likelihood, axis=0) - np.log(len(log_likelihood))


def loo(terms: np.ndarray) -> Score:
    """Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry 2017)."""
    weights, k = map(np.array, zip(*map(psis, np.ascontiguousarray(-terms.T)), strict=True))
    elpd = logsumexp(weights + terms.T, axis=1)
    bad = int((k > MOST_K).sum())
    warning = f"Pareto k is above {MOST_K} for {bad} of {len(k)} observations, so LOO is unreliable. Compare by lfo."
    return Score(elpd, float((_in_sample(terms) - elpd).sum()), float(k.max()), warning if bad else "")


def waic(terms: np.ndarray) -> Score:
    """The widely applicable information criterion (Watanabe 2010)."""
    variance = terms.var(axis=0)
    bad = int((variance > MOST_VARIANCE).sum())
    warning = f"The log-likelihood's variance is above {MOST_VARIANCE} for {bad} of {len(variance)} observations. "
    warning += "Compare by loo."
    return Score(_in_sample(terms) - variance, float(variance.sum()), None, warning if bad else "")


def lfo(fit: Fit, progress: Callable[[str], None]) -> Score:
    """Leave-future-out: each later period given only those before it (Bürkner, Gabry and Vehtari 2020).

    The draws of an earlier fit are reweighted by each new period, and the fit is renewed when too few still count.
    """
    history = fit.history
    specs = specs_of(fit)
    first = first_origin(history)
    n = len(history.detected)
    if first > n - 2:
        raise InputError(
            f"Leave-future-out needs at least {first + 2} periods, and the history has {n}. Compare by loo."
        )
    # Where the unit is the gap between failures, a period is scored by the gaps that end in it.
    units = observe(history, specs[0])["edges"]
    bounds = np.searchsorted(units, history.edges * (1 + 1e-12), side="right") - 1
    elpd = []
    failed = 0
    stale = True
    for i in range(first, n):
        if stale:
            progress(f"Refitting {fit.name} to {i} of {n} periods")
            ensemble = refit(history, specs, i, LFO_DRAWS, fit.seed, progress)
            failed += any(member.problems() for member in ensemble.members)
            terms = _given_past(history, ensemble)
            logs = np.zeros(ensemble.size)
        after = logs + terms[:, bounds[i] : bounds[i + 1]].sum(axis=1)
        elpd.append(float(logsumexp(after) - logsumexp(logs)))
        logs = after
        stale = spent(logs)
    seen = _in_sample(_given_past(history, state_of(fit).ensemble))[bounds[first] :].sum()
    return Score(
        np.array(elpd), float(seen - sum(elpd)), None, f"{failed} refits failed their diagnostics." if failed else ""
    )


def scores(fits: Sequence[Fit], criterion: str, progress: Callable[[str], None]) -> list[Score]:
    """The score of each of several fits of one history."""
    if criterion == "lfo":
        return [lfo(fit, progress) for fit in fits]
    found = map(loo if criterion == "loo" else waic, _held_out(fits))
    return [
        score._replace(warning=f"{AS_SAVED} {score.warning}".strip()) if _as_saved(fit) else score
        for fit, score in zip(fits, found, strict=True)
    ]


def _as_saved(fit: Fit) -> bool:
    noises = [member.spec.noise for member in state_of(fit).ensemble.members]
    return any(noise.revision == 1 and noise.detected.remembers for noise in noises)
