"""The second reading of a campaign whose effort nobody logged: the hidden faults if testing was steady."""

from __future__ import annotations

import numpy as np

from bayes_srgm.config.options import Options
from bayes_srgm.inference.posterior import sample_all
from bayes_srgm.inference.settle import settle
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future, far_edges

DRAWS = 1000  # the median then has a Monte Carlo error of about 5%


def effort_in_doubt(ensemble: Ensemble) -> bool:
    """Whether the fit allows that a decline in the faults found is only a decline in testing, and can be told more."""
    spec = ensemble.members[0].spec
    unknown = ensemble.history.effort is None and not spec.steady
    return unknown and spec.setting == "lab" and spec.noise.detected.remembers


def hidden_if_steady(ensemble: Ensemble) -> np.ndarray | None:
    """Draws of the hidden faults as `effort="steady"` would give them.

    None if the effort is not in doubt, or if the user's priors or earlier releases have a say in the answer.
    """
    specs = [member.spec for member in ensemble.members]
    informed = any(spec.releases or p.name in spec.stated for spec in specs for p in spec.parameters(["detected"]))
    if informed or not effort_in_doubt(ensemble):
        return None
    history = ensemble.history.without_fixes()
    steady, _ = settle(history, Options(setting="lab", effort="steady"))
    members = sample_all(history, steady, "fast", DRAWS, ensemble.seed, lambda step: None)
    return Future(Ensemble(history, members, ensemble.seed), far_edges(history)).undetected[:, 0]
