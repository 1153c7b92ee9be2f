"""Each failure predicted from those before it: the prequential likelihood (Dawid 1984) and the u-plot."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import kolmogorov, logsumexp

from bayes_srgm.analysis.backtest import as_known_at, specs_of, spent
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.config.options import LEAST_DRAWS, MOST_DRAWS
from bayes_srgm.errors import Caution, InputError, ReliabilityWarning, TooLittleData, whole
from bayes_srgm.families.ops import TINY, Values
from bayes_srgm.families.steps import StepCurve
from bayes_srgm.history.history import History
from bayes_srgm.inference.likelihood import observe, terms
from bayes_srgm.inference.likelihood_steps import failure_times, gap_hazards, observe_gaps
from bayes_srgm.inference.posterior import sample_all
from bayes_srgm.inference.spec import LEAST_FAULTS, Spec
from bayes_srgm.prediction.ensemble import Ensemble

LEAST_FITTED = 5  # failures, by default
LEAST_PREDICTED = 5
MOST_PREDICTED = 1000  # by default
WINDOW = 250  # failures that one refit predicts at most


@dataclass(frozen=True, eq=False, repr=False)
class Prequential:
    """The answer of `prequential`.

    Attributes:
        model: The name of the fit.
        table: By `failure` number: its `time`, the `gap` before it, the `log_density` that the prediction gave to
            that gap, and `u`, the chance that it gave to a shorter one.
        log_likelihood: The prequential log-likelihood, which is the sum of `log_density`. Higher is better.
        kolmogorov: The largest distance of the u-plot from the diagonal. Lower is better.
        p_value: How often predictions that are right would leave a distance as large.
        warnings: Every reason to doubt these figures.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("ntds"), "geometric", draws=400, seed=1)
        >>> srgm.prequential(fit, draws=400).table.columns.tolist()
        ['time', 'gap', 'log_density', 'u']
    """

    model: str
    table: pd.DataFrame
    log_likelihood: float
    kolmogorov: float
    p_value: float
    warnings: list[str]

    def __repr__(self) -> str:
        return (
            f"Prequential({self.model}, failures {self.table.index[0]} to {self.table.index[-1]}: log-likelihood "
            f"{self.log_likelihood:.2f}, u-plot distance {self.kolmogorov:.3f}, p = {self.p_value:.2g})"
        )


def stretch(count: int) -> float:
    """The factor that gives a u-plot's distance Kolmogorov's limiting distribution (Stephens 1970).

    SciPy's exact one is in scipy.stats, whose import takes as long as a fit.
    """
    return count**0.5 + 0.12 + 0.11 / count**0.5


def prequential(
    fit: Fit, first: int | None = None, *, draws: int = 2000, progress: Callable[[str], None] | None = None
) -> Prequential:
    """Predict the time of each failure from the failures before it, and score those predictions.

    Scores of the same failures can be compared between any models, whatever their noise. Corrections play no part.

    Args:
        fit: A fit of failure times, whose models, priors and seed are used.
        first: The number of the first failure to predict. By default the last two thirds are, and at most 1,000.
        draws: The draws of each refit. Later failures reweight them, until too few still count.
        progress: Called with a sentence before each refit.

    Returns:
        Each prediction's score, the prequential log-likelihood, and the distance of the u-plot.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("ntds"), "geometric", draws=400, seed=1)
        >>> srgm.prequential(fit, first=20, draws=400)
        Prequential(geometric, failures 20 to 34: log-likelihood -..., u-plot distance 0..., p = ...)
    """
    if not isinstance(fit, Fit):
        raise InputError(f"prequential takes a Fit, from fit() or load(), not {type(fit).__name__}.")
    history = require_times(fit.history).without_fixes()
    draws = whole(draws, "draws", least=LEAST_DRAWS, most=MOST_DRAWS)
    specs = [replace(spec, model=replace(spec.model, mechanism=None)) for spec in specs_of(fit)]
    times = failure_times(history)
    # A history cannot end between two failures at the same time.
    origins = np.flatnonzero((np.diff(times) > 1e-9 * history.end) & (times[:-1] > 0)) + 1
    done = start = _first_origin(origins, len(times), first)
    report = progress or (lambda step: None)
    scores = np.zeros((2, len(times)))
    failed = 0
    while done < len(times):
        report(f"Refitting {fit.name} to {done:,} of {len(times):,} failures")
        past = as_known_at(history, times[done - 1])
        ensemble = Ensemble(past, sample_all(past, specs, "fast", draws, fit.seed, report), fit.seed)
        failed += any(member.problems() for member in ensemble.members)
        done = _predict(ensemble, history, origins, scores)
    table = pd.DataFrame(
        {"time": times, "gap": np.diff(times, prepend=0), "log_density": scores[0], "u": scores[1]},
        pd.RangeIndex(1, len(times) + 1, name="failure"),
    ).iloc[start:]
    u = np.sort(table["u"])
    cautions = _warnings(fit.name, table, failed)
    distance = float(np.abs(u - (np.arange(len(u)) + 0.5) / len(u)).max() + 0.5 / len(u))
    for caution in cautions:
        warnings.warn(caution, ReliabilityWarning, stacklevel=2)
    total = float(table["log_density"].sum())
    return Prequential(fit.name, table, total, distance, float(kolmogorov(distance * stretch(len(u)))), cautions)


def require_times(history: History) -> History:
    if history.kind != "times":
        raise InputError(
            "The prequential likelihood and the u-plot need the time of each failure. For counts or bug records, use "
            "backtest, or compare by lfo."
        )
    return history


def require_same_failures(fits: Sequence[Fit]) -> None:
    first, *others = (failure_times(require_times(fit.history)) for fit in fits)
    if not all(np.array_equal(first, times) for times in others):
        raise InputError("These are fits of different failures, so their scores cannot be ranked. Give one at a time.")


def _first_origin(origins: np.ndarray, count: int, first: int | None) -> int:
    """How many failures come before the first that is predicted."""
    usual = max(count // 3, count - MOST_PREDICTED, LEAST_FITTED)
    fitted = usual if first is None else whole(first, "first", least=LEAST_FAULTS + 1) - 1
    possible = origins[(origins >= fitted) & (origins <= count - LEAST_PREDICTED)]
    if not len(possible):
        raise TooLittleData(
            f"Too little data for a u-plot: it fits {fitted:,} failures and predicts at least {LEAST_PREDICTED} later "
            f"ones, and the history has {count:,}. Start from an earlier failure, or test for longer."
        )
    return int(possible[0])


def _warnings(name: str, table: pd.DataFrame, failed: int) -> list[str]:
    cautions: list[str] = []
    if failed:
        cause = f"Sampling {name} failed its diagnostics in {failed} of the refits behind its u-plot."
        cautions.append(Caution("refits", cause, "Use more draws, or start from a later failure."))
    if (tied := float((table["gap"] == 0).mean())) > 0.1:
        cause = f"{tied:.0%} of the predicted failures came at the same time as the one before, which bends a u-plot."
        cautions.append(Caution("ties", cause, "Record finer times, or judge the model by a backtest."))
    return cautions


def _predict(ensemble: Ensemble, history: History, origins: np.ndarray, scores: np.ndarray) -> int:
    """Score the failures after the ensemble's own until it is spent, and return how many are then done."""
    done = int(ensemble.history.detected.sum())
    stop = int(origins[origins >= done + WINDOW].min(initial=scores.shape[1]))
    log_hazards, cumulative = ensemble.gather(lambda part: _gaps(history, part.spec, part.p, done, stop))
    logs = np.zeros(ensemble.size)
    for i in range(done, stop):
        if i in origins and spent(logs):
            return i
        survived = logs - cumulative[:, i - done]
        after = survived + log_hazards[:, i - done]
        log_density, log_survival = logsumexp([after, survived], axis=1) - logsumexp(logs)
        scores[:, i] = log_density, -np.expm1(log_survival)
        logs = after
    return stop


def _gaps(history: History, spec: Spec, p: Values, start: int, stop: int) -> list[np.ndarray]:
    """By draw, for the gaps after `start` failures and up to `stop`: the last log hazard, and the cumulative one."""
    pieces = observe_gaps(failure_times(history), history.edges, history.detected)
    pieces["period"] = np.searchsorted(pieces.pop("found_by"), np.arange(len(pieces["gap_done"])), side="right")
    pieces["end"] = np.cumsum(pieces["gap_span"])
    asked = {name: x[(pieces["gap_done"] >= start) & (pieces["gap_done"] < stop)] for name, x in pieces.items()}
    curve = spec.model.curve
    last = np.flatnonzero(asked["gap_fails"])
    if isinstance(curve, StepCurve):
        hazard, cumulative = gap_hazards(curve, asked, p)
    else:
        hazard, cumulative = _mixed(history, spec, p, asked)
    return [np.log(hazard[:, last] + TINY), np.add.reduceat(cumulative, np.r_[0, last[:-1] + 1], axis=1)]


def _mixed(history: History, spec: Spec, p: Values, pieces: Values) -> tuple[np.ndarray, np.ndarray]:
    """As `gap_hazards`, for a Poisson process under the gamma factor that the noise gives to each period.

    The failures so far in a period tell its factor, and so the hazard of the next one.
    """
    curve = spec.model.curve
    period = pieces["period"]
    end = pieces["end"]
    term = terms(spec, observe(history.to_counts(), spec, ["detected"]), p, ["detected"])["detected"]
    mean, variance = (x[:, period] for x in term.distribution.moments(*term.arguments))
    level = mean / (curve.increments(history.edges, p)[:, period] + TINY)
    dispersion = np.maximum((variance - mean) / (mean * mean + TINY), 1e-12)
    start = end - pieces["gap_span"]
    before = level * np.maximum(curve.mean(start, p) - curve.mean(history.edges[period], p), 0.0)
    within = level * curve.increments(np.r_[start[0], end], p)
    seen = 1 + dispersion * (pieces["gap_done"] - (np.cumsum(history.detected) - history.detected)[period])
    hazard = level * curve.rate(end, p) * seen / (1 + dispersion * (before + within))
    return hazard, seen / dispersion * np.log1p(dispersion * within / (1 + dispersion * before))
