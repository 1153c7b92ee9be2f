"""How far an answer depends on the priors, by power scaling (Kallioinen et al. 2024)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from bayes_srgm.inference.diagnostics import normalized, psis
from bayes_srgm.prediction.ensemble import Ensemble

POWERS = {"weaker": 0.8, "stronger": 1.25}
LIMIT = 0.2  # an answer that moves by more than this share between the two powers rests on the priors
FEWEST_TO_SMOOTH = 50  # draws; with fewer, PSIS has too short a tail to fit
AROUND = 0.6  # standard normal deviates on each side of a level: the 85% to 99% points for the 95% point


class Quantity(NamedTuple):
    draws: np.ndarray
    level: float  # the quantile that is reported
    idle: float  # a change much smaller than this does not matter
    value: float | None = None  # what is reported, if that is not quite the quantile


def _weights(ensemble: Ensemble, power: float) -> np.ndarray:
    """Weights that turn the draws into those under each member's prior to this power. Members keep their weights."""
    weights = np.zeros(ensemble.size)
    for part in ensemble.parts:
        logs = (power - 1) * ensemble.members[part.number].log_prior.ravel()[part.rows]
        weights[part.rows] = len(part.rows) * normalized(psis(logs)[0] if len(logs) > FEWEST_TO_SMOOTH else logs)
    return weights


def _moved(draws: np.ndarray, weights: np.ndarray, level: float, idle: float) -> float:
    """The factor by which weights move the quantiles around a level. One quantile alone moves in noisy jumps."""
    levels = ndtr(ndtri(level) + np.linspace(-AROUND, AROUND, 81))
    capped = np.minimum(draws, draws[np.isfinite(draws)].max()) + idle
    after, before = (np.quantile(capped, levels, weights=w, method="inverted_cdf") for w in (weights, None))
    return float(np.exp(np.log(after / before).mean()))


def power_scaling(ensemble: Ensemble, answers: Mapping[str, Quantity]) -> pd.DataFrame:
    weights = {name: _weights(ensemble, power) for name, power in POWERS.items()}
    rows = {}
    for name, (draws, level, idle, given) in answers.items():
        value = float(np.quantile(draws, level, method="inverted_cdf")) if given is None else given
        row = {key: max((value + idle) * _moved(draws, w, level, idle) - idle, 0.0) for key, w in weights.items()}
        change = abs(row["weaker"] - row["stronger"]) / (value + idle)
        rows[name] = {"value": value, **row, "change": change, "sensitive": bool(change > LIMIT)}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("answer")
