"""For failure times: when the next failures will come, and how well the earlier ones were predicted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_srgm.analysis.exhibits import Exhibits, NextFailure
from bayes_srgm.analysis.prequential import Prequential
from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History
from bayes_srgm.report import words
from bayes_srgm.report.charts.chart import Chart
from bayes_srgm.report.charts.u_plot import u_plot

LEVEL = 0.05  # of the test on the u-plot


def _wait(history: History, length: float) -> str:
    return words.span(history, length) if math.isfinite(length) else "never"


def _limits(history: History, failure: NextFailure) -> str:
    return f"{_wait(history, failure.wait.lower)} to {_wait(history, failure.wait.upper)}"


def coming_table(history: History, coming: Sequence[NextFailure]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "failure": f"{failure.number:,}",
            "median wait": _wait(history, failure.wait.median),
            "90% interval": _limits(history, failure),
            "chance of never": words.chance(failure.never),
        }
        for failure in coming
    )


def coming_facts(coming: Sequence[NextFailure]) -> list[dict[str, Any]]:
    return [{"failure": failure.number, **failure.wait._asdict(), "never": failure.never} for failure in coming]


def next_one(history: History, failure: NextFailure) -> str:
    if math.isinf(failure.wait.median):
        return f"The chance that no further failure comes is {words.chance(failure.never)}."
    wait = _wait(history, failure.wait.median)
    return f"The next failure is due in about {wait} (90% interval {_limits(history, failure)})."


def bias(score: Prequential) -> str:
    """Which way the predictions erred, by the side on which the u-plot strays furthest."""
    if score.p_value >= LEVEL:
        return "none shown"
    u = np.sort(score.table["u"])
    above = (np.arange(1, len(u) + 1) / len(u) - u).max()
    return "optimistic" if math.isclose(above, score.kolmogorov) else "pessimistic"


def facts(score: Prequential) -> dict[str, Any]:
    return {
        "first": score.table.index[0],
        "log_likelihood": score.log_likelihood,
        "kolmogorov": score.kolmogorov,
        "p_value": score.p_value,
        "bias": bias(score),
    }


def sentences(score: Prequential) -> list[str]:
    verdicts = {
        "none shown": "The u-plot shows no bias",
        "optimistic": "The u-plot shows that failures came sooner than predicted",
        "pessimistic": "The u-plot shows that failures came later than predicted",
    }
    return [
        f"Each of the last {len(score.table):,} failures was predicted from those before it, with a prequential "
        f"log-likelihood of {score.log_likelihood:,.1f}.",
        f"{verdicts[bias(score)]} (distance {score.kolmogorov:.3f}, {_p(score)}).",
    ]


def _p(score: Prequential) -> str:
    return "p < 0.001" if score.p_value < 0.001 else f"p = {score.p_value:.2g}"


def ranking(scores: Sequence[Prequential]) -> pd.DataFrame:
    """The scores as text, in the order given."""
    best = max(score.log_likelihood for score in scores)
    return pd.DataFrame(
        {
            "model": score.model,
            "prequential log-likelihood": f"{score.log_likelihood:,.2f}",
            "behind the best": f"{best - score.log_likelihood:,.2f}",
            "u-plot distance": f"{score.kolmogorov:.3f}",
            "bias": f"{bias(score)} ({_p(score)})",
        }
        for score in scores
    )


class Section(NamedTuple):
    sentences: list[str]
    table: pd.DataFrame
    chart: Chart | None


def section(history: History, shown: Exhibits) -> Section | None:
    """What the report says of failure times; None for another kind of history."""
    score = shown.prequential
    if score is None:
        return None
    first = next_one(history, shown.next_failures[0])
    table = coming_table(history, shown.next_failures)
    if isinstance(score, InputError):
        return Section([first, str(score)], table, None)
    return Section([first, *sentences(score), *score.warnings], table, u_plot(score))
