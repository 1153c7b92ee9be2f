"""The default set and the common curves, ranked for a reader who knows no statistics."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from bayes_srgm.analysis.compare import compare
from bayes_srgm.analysis.fitting import fit_with
from bayes_srgm.app.choices import Order
from bayes_srgm.history.history import History
from bayes_srgm.report.ranking import CURVES, close_to_best

DEFAULT_SET = ""
ASSUMPTIONS = {
    DEFAULT_SET: "Several curves, weighted by how well they fit",
    "goel-okumoto": "Finds fall off steadily from the start",
    "weibull": "Finds may rise before they fall off",
    "delayed-s": "Finds rise to an early peak, and fall off",
    "inflection-s": "Finds rise to a peak that may come late, and fall off",
    "log-logistic": "Finds may rise, and fall off with a long tail",
    "musa-okumoto": "Finds slow down but never end, so there is no total",
    "constant-rate": "Finds never slow down, so there is no total",
}


class RankedModel(NamedTuple):
    """A row of the ranking. `behind` is in points of elpd, and a `rough` score has a warning."""

    model: str
    assumption: str
    standing: str
    behind: float
    rough: bool


def ranked(order: Order, history: History, progress: Callable[[str], None]) -> list[RankedModel]:
    """All are fitted to counts per period, so that they are scored on the same observations."""
    counts = history.to_counts()
    options = order.with_model(DEFAULT_SET).options(history)
    progress("Fitting")
    fits = {DEFAULT_SET: fit_with(counts, options, progress)}
    curves = fit_with(counts, replace(options, model=CURVES, priors=None), progress)
    fits |= {name.partition("+")[0]: member for name, member in curves.members.items()}
    table = compare(fits, progress=progress)
    standings = {table.index[0]: "Best", **dict.fromkeys(close_to_best(table), "About as well as the best")}
    return [
        RankedModel(
            str(name), ASSUMPTIONS[str(name)], standings.get(name, "Clearly worse"), row.elpd_diff, bool(row.warning)
        )
        for name, row in table.iterrows()
    ]
