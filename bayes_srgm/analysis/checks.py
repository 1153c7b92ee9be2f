"""Prior and posterior predictive checks: could the model have produced this history?"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_srgm.cells.text import counted
from bayes_srgm.errors import Caution, Effect, Gravity, InputError
from bayes_srgm.families.ops import Values
from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.effort import effort_edges
from bayes_srgm.history.history import History
from bayes_srgm.inference.likelihood import observe, terms
from bayes_srgm.inference.posterior import numerics
from bayes_srgm.inference.spec import Spec
from bayes_srgm.prediction import simulate, simulate_fixes
from bayes_srgm.prediction.ensemble import Ensemble, Part
from bayes_srgm.prediction.ranges import interval

LIMIT = 0.01  # on each tail; a fit makes up to eight checks, so a looser limit would often cry wolf
LAST_QUARTER = 0.750001  # of the span; the excess keeps out a period that ends just there
SECOND_HALF = 0.500001
LEAST_VARIANCE = 0.05  # added to each, so that one fault where almost none is expected does not decide a check
LEAST_MISSED = 2  # forecasts of a backtest, for a warning
MISSED_SHARE = 0.4  # and this share of them: 3 of 6, which honest 90% intervals do under 2% of the time if independent
MOST_COUNTS = 1_000_000  # replicated for each series, which bounds the memory
LEAST_DRAWS = 200  # with which LIMIT is still two draws
VERBS = {"detected": "found", "corrected": "fixed"}


class Replicates(NamedTuple):
    """By draw and period, given the periods before: a count drawn from the model, and its mean and variance."""

    counts: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


def _series(ensemble: Ensemble) -> list[str]:
    """Fixes without dates have no counts by period to check."""
    return [name for name in ensemble.members[0].spec.series if name == "detected" or not ensemble.history.undated]


def replicate(ensemble: Ensemble, *, every_draw: bool = False) -> dict[str, Replicates]:
    """Detections are replicated by period, whatever the history's kind. Exact fixes are by the hazard they ran up.

    A very long history gets fewer draws, unless `every_draw` is asked for.
    """
    count = max(LEAST_DRAWS, MOST_COUNTS // len(ensemble.history.detected))
    histories = {"detected": ensemble.history.to_counts(), "corrected": ensemble.history}

    def compute(part: Part) -> list[np.ndarray]:
        rng = ensemble.rng("replicates", part.number)
        arrays = []
        for name in _series(ensemble):
            term = terms(part.spec, observe(histories[name], part.spec, [name]), part.p, [name])[name]
            arrays += [term.distribution.draw(rng, *term.arguments), *term.distribution.moments(*term.arguments)]
        return arrays

    arrays = ensemble.gather(compute, None if every_draw or count >= ensemble.size else count)
    return {name: Replicates(*arrays[3 * i : 3 * i + 3]) for i, name in enumerate(_series(ensemble))}


def _row(name: str, series: str, seen: np.ndarray, drawn: np.ndarray, low: str, high: str, fine: str) -> dict[str, Any]:
    """One check. `low` and `high` say what it means if the history lies below or above the model's range."""
    below, above = float(np.mean(drawn <= seen)), float(np.mean(drawn >= seen))
    lower, _, upper = interval(drawn)
    verdict = low if below < LIMIT else high if above < LIMIT else fine
    return {
        "check": name,
        "series": series,
        "observed": float(np.median(seen)),
        "lower": lower,
        "upper": upper,
        "p_value": min(2 * below, 2 * above, 1.0),
        "passed": min(below, above) >= LIMIT,
        "verdict": verdict.format(f"faults {VERBS[series]}"),
    }


def _posterior_rows(
    series: str, observed: np.ndarray, model: Replicates, recent: np.ndarray, remedy: str
) -> Iterator[dict[str, Any]]:
    def residuals(counts: np.ndarray) -> np.ndarray:
        return (counts - model.mean) / np.sqrt(model.variance + LEAST_VARIANCE)

    def runs(counts: np.ndarray) -> np.ndarray:
        z = residuals(counts)
        return (z[:, 1:] * z[:, :-1]).sum(axis=1) / ((z * z).sum(axis=1) + 1e-12)

    checks: dict[str, tuple[Callable[[np.ndarray], np.ndarray], str, str, str]] = {
        "total": (
            lambda counts: counts.sum(axis=-1),
            "The model expects more {} than there were. Check its priors.",
            "The model expects fewer {} than there were. Check its priors.",
            "The model matches the number of {}.",
        ),
        "last quarter": (
            lambda counts: counts[..., recent].sum(axis=-1),
            "Lately there were fewer {} than the model expects, so its forecast may be too high." + remedy,
            "Lately there were more {} than the model expects, so its forecast may be too low." + remedy,
            "The model matches the recent number of {}.",
        ),
        "scatter": (
            lambda counts: (residuals(counts) ** 2).mean(axis=1),
            "The counts of {} are steadier than the model expects, so its intervals may be too wide.",
            "The counts of {} scatter more than the model allows, so its intervals may be too narrow." + remedy,
            "The counts of {} scatter as the model expects.",
        ),
        "runs": (
            runs,
            "The counts of {} alternate between high and low more than the model expects. Try longer periods.",
            "The counts of {} stay above or below the model for long runs, so its intervals may be too narrow."
            + remedy,
            "The counts of {} show no runs that the model misses.",
        ),
    }
    for name, (statistic, *verdicts) in checks.items():
        yield _row(name, series, statistic(observed), statistic(model.counts), *verdicts)


def posterior_checks(ensemble: Ensemble, replicates: dict[str, Replicates]) -> pd.DataFrame:
    history = ensemble.history
    edges = effort_edges(history)
    recent = edges[1:] > LAST_QUARTER * edges[-1]
    drifting = ensemble.members[0].spec.noise.detected.remembers
    remedy = " See whether a backtest holds." if drifting else " Try drifting noise or another model."
    if not ensemble.members[0].spec.model.curve.takes_noise:
        remedy = " Try a curve such as goel-okumoto, which takes extra noise."
    return pd.DataFrame(
        [
            row
            for name, model in replicates.items()
            for row in _posterior_rows(name, getattr(history, name), model, recent, remedy)
        ]
    )


def new_histories(history: History, spec: Spec, p: Values, rng: np.random.Generator) -> list[np.ndarray]:
    """For each series, by draw and period: a whole new history from time 0, on this one's periods and effort."""
    found = simulate.replay(history, spec, p, history.edges, rng)
    if spec.model.mechanism is None:
        return [found]
    fixed = simulate_fixes.corrections(spec, p, scale_of(history), None, history.edges, found, rng, history)
    return [found, fixed.counts]


def prior_checks(ensemble: Ensemble) -> pd.DataFrame:
    """Whole histories are simulated from the priors, each member's in proportion to its weight before the data."""
    history = ensemble.history
    drawn: dict[str, list[np.ndarray]] = {"detected": [], "corrected": []}
    heaviest = max(member.spec.weight for member in ensemble.members)
    with numerics():
        for number, member in enumerate(ensemble.members):
            spec = member.spec
            rng = ensemble.rng("prior", number)
            p = {name: x[: int(np.ceil(len(x) * spec.weight / heaviest)), None] for name, x in member.prior.items()}
            for series, counts in zip(spec.series, new_histories(history, spec, p, rng), strict=True):
                drawn[series].append(counts)
    late = history.edges[1:] > SECOND_HALF * history.end
    rows = []
    for series in _series(ensemble):
        seen = getattr(history, series)
        counts = np.vstack(drawn[series])
        for name, what, statistic in (
            ("total", "number of {}", lambda x: x.sum(axis=-1)),
            (
                "second half",
                "share of {} in the second half",
                lambda x: x[..., late].sum(axis=-1) / np.maximum(x.sum(axis=-1), 1),
            ),
        ):
            low, high = (
                f"The priors expect a {word} {what} than the data show. Widen or move them."
                for word in ("larger", "smaller")
            )
            rows.append(
                _row(name, series, statistic(seen), statistic(counts), low, high, f"The priors allow the {what}.")
            )
    return pd.DataFrame(rows)


def check_warnings(table: pd.DataFrame) -> list[Caution]:
    """The failed posterior checks. Counts that are steadier than the model expects only make it too cautious."""
    warnings = []
    for row in table.query("not passed").itertuples():
        cause, _, remedy = row.verdict.partition(". ")
        above = row.observed > row.upper
        if remedy:
            cause += "."
        if (row.check, row.series) == ("last quarter", "detected") and above:
            warnings.append(Caution("check-recent", cause, remedy, effect=Effect.BESIDE_A_PASS))
        elif row.check in ("scatter", "runs") and not above:
            warnings.append(Caution("check", cause, remedy, Gravity.NOTE))
        else:
            warnings.append(Caution("check", cause, remedy))
    return warnings


def backtest_warnings(table: pd.DataFrame | InputError) -> list[Caution]:
    if isinstance(table, InputError):
        return []
    warnings = []
    missed = int((~table["covered"]).sum())
    if missed >= max(LEAST_MISSED, MISSED_SHARE * len(table)):
        cause = f"In the backtest, {missed} of {len(table)} forecasts missed their 90% interval, so the intervals"
        remedy = "Look for a change in the testing effort, or try another model or noise."
        warnings.append(Caution("backtest-missed", f"{cause} may be too narrow.", remedy))
    if failed := table.loc[~table["converged"], "origin"].nunique():
        cause = f"{counted(failed, 'refit')} of the backtest failed the sampler's diagnostics, so its score is rough."
        warnings.append(Caution("backtest-rough", cause, "A backtest with more draws would settle it.", Gravity.NOTE))
    return warnings
