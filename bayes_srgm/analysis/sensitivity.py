"""How far an answer depends on the priors, by power scaling (Kallioinen et al. 2024)."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayes_srgm.analysis.ensemble import Ensemble
from bayes_srgm.inference.diagnostics import normalized, smooth

POWERS = {"weaker": 0.8, "stronger": 1.25}
LIMIT = 0.2  # an answer that moves by more than this share between the two powers rests on the priors


def _weights(ensemble: Ensemble, power: float) -> np.ndarray:
    """Weights that turn the draws into those under each member's prior to this power. Members keep their weights."""
    weights = np.zeros(ensemble.size)
    for part in ensemble.parts:
        logs = (power - 1) * ensemble.members[part.number].log_prior.ravel()[part.rows]
        weights[part.rows] = len(part.rows) * normalized(smooth(logs)[0] if len(logs) > 50 else logs)
    return weights


def _near(draws: np.ndarray, weights: np.ndarray, level: float, idle: float) -> float:
    """The mean, in logs, of the quantiles close to a level. One quantile of a count moves only in jumps."""
    levels = np.linspace(level - 0.01, level + 0.01, 21)
    points = np.quantile(draws, levels, weights=weights, method="inverted_cdf")
    return max(float(np.exp(np.log(points + idle).mean())) - idle, 0.0)


def power_scaling(ensemble: Ensemble, answers: Mapping[str, tuple[np.ndarray, float, float]]) -> pd.DataFrame:
    """One row for each answer, given as its draws, the quantile reported, and a size below which changes are idle."""
    weights = {"value": np.ones(ensemble.size)} | {name: _weights(ensemble, power) for name, power in POWERS.items()}
    rows = {}
    for answer, (draws, level, idle) in answers.items():
        row = {name: _near(draws, w, float(np.clip(level, 0.015, 0.985)), idle) for name, w in weights.items()}
        if np.isfinite(row["value"]):
            change = abs(row["weaker"] - row["stronger"]) / (row["value"] + idle)
            rows[answer] = {**row, "change": change, "sensitive": bool(change > LIMIT)}
    columns = ["value", *POWERS, "change", "sensitive"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("answer")
