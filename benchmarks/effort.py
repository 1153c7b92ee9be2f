"""What knowing the effort is worth: forecasts of real histories, and the hidden faults of simulated campaigns.

The table has the columns series, detected and effort, with one row per period. Run it from the project's root:

    python -m benchmarks.effort effort.csv
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.analysis.backtest import loss, recent_rate
from bayes_srgm.history.effort import plan_of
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


def forecasts(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for series, own in table.groupby("series"):
        found, effort = own["detected"].to_numpy(), own["effort"].to_numpy()
        spent, horizon = np.r_[0, np.cumsum(effort)], round(HORIZON * len(own))
        for origin in (round(share * len(own)) for share in ORIGINS):
            past, later, rng = found[:origin], np.s_[origin : origin + horizon], np.random.default_rng(origin)
            plain, timed = (
                srgm.fit(srgm.History.from_counts(past, effort=x), draws=DRAWS, seed=0) for x in (None, effort[:origin])
            )
            ours = {
                "by calendar": plain.forecast(horizon),
                "by effort, with the plan": timed.forecast(horizon, effort=effort[later]),
                "by effort, with no plan": timed.forecast(horizon),
            }
            draws = {method: x["detected"].sum("period").to_numpy() for method, x in ours.items()} | {
                "recent rate per period": recent_rate(past, np.arange(origin + 1), horizon, horizon, rng),
                "recent rate per effort": recent_rate(past, spent[: origin + 1], horizon, effort[later].sum(), rng),
            }
            rows += [{"series": series, "method": m, **score(x, found[later].sum())} for m, x in draws.items()]
    return pd.DataFrame(rows)


def varying_effort(rng: np.random.Generator) -> np.ndarray:
    """Weeks whose effort rises or falls up to tenfold, wanders by a factor of two, and stops for holidays."""
    weeks, kept = int(rng.integers(12, 60)), rng.uniform(0.3, 0.9)
    levels = [rng.standard_normal()]
    for shock in rng.standard_normal(weeks - 1):
        levels.append(kept * levels[-1] + np.sqrt(1 - kept**2) * shock)
    effort = np.exp(0.7 * np.array(levels) + rng.uniform(-2.3, 2.3) * np.linspace(0, 1, weeks))
    effort[1:][rng.random(weeks - 1) < 0.08] = 0
    effort[weeks - rng.choice([0, 0, 1, 3]) :] = 0
    return effort


def totals(each: int) -> pd.DataFrame:
    """In every other history the recorded effort is only roughly the true one, and more of it at once pays less."""
    rng, rows = np.random.default_rng(1), []
    for number in range(each):
        for family, curve in FAMILIES.items():
            total, effort = np.exp(rng.uniform(np.log(50), np.log(3000))), varying_effort(rng)
            true = effort ** rng.uniform(0.5, 1) * rng.lognormal(0, 0.3, len(effort)) if number % 2 else effort
            shares = curve(rng)(np.r_[0, np.cumsum(true) / true.sum()])
            found, left = rng.poisson(total * np.maximum(np.diff(shares), 0)), rng.poisson(total * (1 - shares[-1]))
            for method, given in (("by calendar", None), ("by effort", effort)):
                fit = srgm.fit(srgm.History.from_counts(found, effort=given), draws=DRAWS // 2, seed=0)
                place = {"family": family, "record": "rough" if number % 2 else "exact", "method": method}
                rows.append(place | score(fit.residual_faults()["total"].to_numpy(), left))
    return pd.DataFrame(rows)


def show(rows: pd.DataFrame, by: Any) -> None:
    print(rows.groupby(by).mean(numeric_only=True).round(3).to_string(), end="\n\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, nargs="?")
    parser.add_argument("--each", type=int, default=20, help="simulated histories of each family")
    options = parser.parse_args()
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    if options.table:
        rows = forecasts(pd.read_csv(options.table))
        show(rows, "method")
        losses = rows.pivot_table("loss", "series", "method")
        print(losses.round(2).to_string())
        picks = np.random.default_rng(0).integers(len(losses), size=(4000, len(losses)))
        ours = losses["by effort, with the plan"].to_numpy()
        for rival in ("by calendar", "recent rate per effort"):
            theirs = losses[rival].to_numpy()
            low, high = np.quantile(ours[picks].sum(axis=1) / theirs[picks].sum(axis=1), [0.05, 0.95])
            print(
                f"Against {rival}: {ours.sum() / theirs.sum():.3f} (90% bootstrap over series {low:.2f} to {high:.2f})"
            )
    if options.each:
        rows = totals(options.each)
        for by in ("method", ["method", "record"], ["method", "family"]):
            show(rows, by)


if __name__ == "__main__":
    main()
