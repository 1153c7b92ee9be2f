"""How far a history's running totals lie from a model's curves, by the measures that the papers print."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_srgm.families.catalogue import Model
from bayes_srgm.families.ops import Values
from bayes_srgm.history.history import History
from bayes_srgm.prediction.known import Curve

KINDS = ("sse", "mse", "mre", "kolmogorov")


class Totals(NamedTuple):
    times: np.ndarray
    counts: np.ndarray


def running_totals(history: History, series: Sequence[str]) -> dict[str, Totals]:
    """Each series at the end of every period or, for failure times, at every event."""
    totals = {name: Totals(history.edges[1:], np.cumsum(getattr(history, name))) for name in series}
    if history.kind == "times":
        for name, times in (("detected", history.found_at), ("corrected", history.fixed_at)):
            if name in totals and times is not None and len(events := np.sort(times[~np.isnan(times)])):
                totals[name] = Totals(events, np.arange(1, len(events) + 1))
    return totals


def expected(model: Model, series: str, times: np.ndarray, p: Values) -> np.ndarray:
    """m_d or m_c at these times."""
    if series == "corrected" and model.mechanism:
        return model.mechanism.corrected(model.curve, times, p)
    return model.curve.mean(times, p)


def measures(history: History, curve: Curve, series: Sequence[str], after: float = -1.0) -> dict[str, float | None]:
    """Each measure of each series, over the running totals after a time. It is None where it has no value."""
    found = dict.fromkeys(f"{kind}_{name}" for kind in KINDS for name in ("detected", "corrected"))
    for name, totals in running_totals(history, series).items():
        times, counts = (x[totals.times > after * (1 + 1e-12)] for x in totals)
        means = getattr(curve, name)(times)
        some = counts > 0
        found[f"sse_{name}"] = squares = float(np.sum((means - counts) ** 2))
        found[f"mse_{name}"] = squares / max(len(times), 1)
        if some.any():
            found[f"mre_{name}"] = float(np.mean(np.abs(means[some] / counts[some] - 1)))
        if some.any() and means[-1] > 0:
            gaps = counts / counts[-1] - means / means[-1]
            just_before = gaps - 1 / counts[-1] if history.kind == "times" else gaps
            found[f"kolmogorov_{name}"] = float(np.abs([gaps, just_before]).max())
    return found


def backlog_error(history: History, curve: Curve) -> float:
    """The sum of squared errors of the open faults at the end of each period."""
    ends = history.edges[1:]
    return float(np.sum((curve.detected(ends) - curve.corrected(ends) - history.backlog) ** 2))
