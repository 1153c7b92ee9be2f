"""What a comparison of models says, in a sentence."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# What is compared when no models are named.
CURVES = ["goel-okumoto", "weibull", "delayed-s", "inflection-s", "log-logistic", "musa-okumoto", "constant-rate"]
SMALL_DIFFERENCE = 4  # in elpd; below it the standard error is unreliable (Sivula, Magnusson and Vehtari 2020)


def close_to_best(table: pd.DataFrame) -> list[str]:
    """The models after the first that the data do not tell from it."""
    rest = table.iloc[1:]
    return list(rest.index[(rest["elpd_diff"] < 2 * rest["dse"]) | (rest["elpd_diff"] < SMALL_DIFFERENCE)])


def verdict(table: pd.DataFrame) -> str:
    """The best model, and those within two standard errors of it."""
    from bayes_srgm.report.words import joined  # which would slow `compare --help`

    best = table.index[0]
    rest = table.iloc[1:]
    if rest.empty:
        return f"{best} is the only model, so there is nothing to rank."
    close = close_to_best(table)
    if not close:
        return f"{best} predicts clearly best."
    rivals = "the others" if len(close) == len(rest) > 1 else joined(close)
    return f"{best} predicts best, but the data do not tell it from {rivals}."
