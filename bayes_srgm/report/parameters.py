"""A fit's parameters, model by model."""

from __future__ import annotations

from typing import Any

from bayes_srgm.analysis.exhibits import models
from bayes_srgm.analysis.fit import Fit

PRIOR_NOTATION = "In a prior, T is the length of the history and spread is on the log or logit scale."
_KEYS = ("model", "noise", "weight", "sampler", "divergences", "parameters")


def members(fit: Fit) -> list[dict[str, Any]]:
    return [{key: getattr(row, key) for key in _KEYS} for row in models(fit)]
