"""What knowing the effort is worth: forecasts of real histories, and the hidden faults of simulated campaigns.

The table has the columns series, detected and effort, with one row per period. Run it from the project's root:

    python -m benchmarks.effort effort.csv
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.analysis.backtest import loss, recent_rate
from bayes_srgm.history.effort import plan_of
from bayes_srgm.prediction.ranges import interval
from benchmarks.campaigns import KINDS, LEARNED_ON, Campaign, campaign
from benchmarks.truths import FAMILIES

ORIGINS = (0.3, 0.5, 0.7)  # as shares of a series
HORIZON = 0.25
DRAWS = 2000


def score(draws: np.ndarray, actual: int) -> dict[str, float]:
    """The loss, and the shares by which the count lies below and above the 90% interval. Ties are shared out."""
    below, up_to = np.mean(draws < actual), np.mean(draws <= actual)
    places = np.linspace(below, up_to, 101)
    low, high = np.mean(places < 0.05), np.mean(places > 0.95)
    return {"loss": loss(draws, actual), "covered": 1 - low - high, "below": low, "above": high}


def planned(found: np.ndarray, effort: np.ndarray, origin: int, horizon: int) -> srgm.History:
    """The first periods, with the effort that followed as their plan."""
    history = srgm.History.from_counts(found[:origin], effort=effort[:origin])
    return replace(history, plan=plan_of(history, effort[origin : origin + horizon]))


def late_peak(rng: np.random.Generator) -> Campaign:
    """A trickle and then a peak that the effort does not explain."""
    effort = varying_effort(rng)
    shares = FAMILIES["late peak"](rng)(np.r_[0, np.cumsum(effort) / effort.sum()])
    total = np.exp(rng.uniform(np.log(60), np.log(600)))
    found = rng.poisson(total * np.maximum(np.diff(shares), 0))
    return Campaign("late peak", found, effort, None, rng.poisson(total * (1 - shares[-1])))


def forecasts(table: pd.DataFrame) -> Iterator[dict]:
    for series, rows in table.groupby("series"):
        found = rows["detected"].to_numpy()
        effort = rows["effort"].to_numpy()
        spent = np.r_[0, np.cumsum(effort)]
        horizon = round(HORIZON * len(rows))
        for origin in (round(share * len(rows)) for share in ORIGINS):
            past = found[:origin]
            later = np.s_[origin : origin + horizon]
            plain = srgm.fit(srgm.History.from_counts(past), draws=DRAWS, seed=0)
            timed = srgm.fit(srgm.History.from_counts(past, effort=effort[:origin]), draws=DRAWS, seed=0)
            ours = {
                "by calendar": plain.forecast(horizon),
                "by effort, with the plan": timed.forecast(horizon, effort=effort[later]),
                "by effort, with no plan": timed.forecast(horizon),
            }
            draws = {method: forecast["detected"].sum("period").to_numpy() for method, forecast in ours.items()}
            rng = np.random.default_rng(origin)
            draws["recent rate per period"] = recent_rate(past, np.arange(origin + 1), horizon, horizon, rng)
            draws["recent rate per effort"] = recent_rate(past, spent[: origin + 1], horizon, effort[later].sum(), rng)
            for method, drawn in draws.items():
                yield {"series": series, "method": method, **score(drawn, found[later].sum())}


def varying_effort(rng: np.random.Generator) -> np.ndarray:
    """Weeks whose effort rises or falls up to tenfold, wanders by a factor of two, and stops for holidays."""
    weeks = int(rng.integers(12, 60))
    kept = rng.uniform(0.3, 0.9)
    levels = [rng.standard_normal()]
    for shock in rng.standard_normal(weeks - 1):
        levels.append(kept * levels[-1] + np.sqrt(1 - kept**2) * shock)
    effort = np.exp(0.7 * np.array(levels) + rng.uniform(-2.3, 2.3) * np.linspace(0, 1, weeks))
    effort[1:][rng.random(weeks - 1) < 0.08] = 0
    effort[weeks - rng.choice([0, 0, 1, 3]) :] = 0
    return effort


def hidden(each: int) -> Iterator[dict]:
    """For `each` campaigns of every kind, with a drop and without: how the interval of hidden faults holds."""
    rng = np.random.default_rng(1)  # the learning has other campaigns
    for _, kind, dropped in product(range(each), KINDS, (False, True)):
        made = campaign(kind, rng, dropped)
        drawn = srgm.fit(made.history(), draws=DRAWS // 2, seed=0).residual_faults()["undetected"].to_numpy()
        lower, median, upper = interval(drawn) + 1
        yield {
            "kind": kind,
            "seen in learning": kind in LEARNED_ON,
            "drop": dropped,
            "width": upper / lower,
            "median over truth": median / (made.hidden + 1),
            **score(drawn, made.hidden),
        }


def show_forecasts(rows: pd.DataFrame) -> None:
    print(rows.groupby("method").mean(numeric_only=True).round(3).to_string(), end="\n\n")
    losses = rows.pivot_table("loss", "series", "method")
    picks = np.random.default_rng(0).integers(len(losses), size=(4000, len(losses)))
    ours = losses["by effort, with the plan"].to_numpy()
    for rival in ("by calendar", "recent rate per effort"):
        theirs = losses[rival].to_numpy()
        low, high = np.quantile(ours[picks].sum(axis=1) / theirs[picks].sum(axis=1), [0.05, 0.95])
        print(f"Against {rival}: {ours.sum() / theirs.sum():.3f} (90% bootstrap over series {low:.2f} to {high:.2f})")


def show_hidden(rows: pd.DataFrame) -> None:
    summary = {"width": "median", "median over truth": "median"} | dict.fromkeys(("covered", "above", "loss"), "mean")
    for by in ("drop", ["seen in learning", "drop"], "kind"):
        print(rows.groupby(by).agg(summary).round(2).to_string(), end="\n\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", type=Path, nargs="?")
    parser.add_argument("--each", type=int, default=15, help="campaigns of each kind, with a drop and without")
    options = parser.parse_args()
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    if options.table:
        show_forecasts(pd.DataFrame(forecasts(pd.read_csv(options.table))))
    if options.each:
        show_hidden(pd.DataFrame(hidden(options.each)))


if __name__ == "__main__":
    main()
