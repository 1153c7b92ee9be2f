"""A backtest as facts and in sentences."""

from __future__ import annotations

from typing import Any

import pandas as pd

from bayes_srgm.history.history import History
from bayes_srgm.prediction.ranges import Range
from bayes_srgm.report import words


class Record:
    """How the forecasts of a backtest fared."""

    def __init__(self, history: History, table: pd.DataFrame) -> None:
        self.history = history
        self.table = table.copy()
        self.covered = int(table["covered"].sum())
        if "date" in table:
            self.table["date"] = [words.date_of(history, time, closing=True) for time in table["origin"]]
        self.relative_loss = float(table["loss"].sum() / table["recent_rate_loss"].sum())

    def readable(self) -> pd.DataFrame:
        """The table as text."""
        return pd.DataFrame(
            {
                "fitted until": words.moment(self.history, row.origin, closing=True),
                "next": words.span(self.history, row.until - row.origin),
                "faults": words.SERIES[row.series],
                "forecast (90%)": words.ranged(Range(row.lower, row.median, row.upper)),
                "actual": f"{row.actual:,}",
                "inside": "yes" if row.covered else "no",
                "recent-rate guess": f"{row.recent_rate:,.0f}",
            }
            for row in self.table.itertuples()
        )

    def facts(self) -> dict[str, Any]:
        return {"forecasts": len(self.table), "covered": self.covered, "relative_loss": self.relative_loss}

    def sentences(self) -> list[str]:
        gap = f"{abs(self.relative_loss - 1):.0%}"
        score = "the same as" if gap == "0%" else f"{gap} {'below' if self.relative_loss < 1 else 'above'}"
        return [
            f"In a backtest on this history, {self.covered} of {len(self.table)} outcomes fell in their 90% interval.",
            f"The forecasts' error was {score} that of a guess that the recent rate goes on.",
        ]
