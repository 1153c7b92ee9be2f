"""Score the fixes that `analyze` forecasts from bug records, and those that `staffing` expects of a team.

The simulated campaigns follow none of the models: people differ in speed, work office hours on fixes of lognormal
length, and take serious bugs first. Each export that is named is cut every 13 weeks, by version if it has them.
To score another release, put it first on the path.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from backlog import LEAST_FAULTS, QUARTER, scores

import bayes_srgm as srgm
from bayes_srgm.removal import Debugger, Team, simulate_team

MONDAY = pd.Timestamp("2025-09-01")
DRAWS = 400


class Case(NamedTuple):
    suite: str
    past: srgm.History
    days: int
    heads: int
    fixes: dict[int, int]  # in those days, by the size of the team from then on


def on_calendar(working_days: np.ndarray) -> pd.DatetimeIndex:
    """Work runs from nine to five, Monday to Friday."""
    days, share = np.divmod(working_days, 1)
    return MONDAY + pd.to_timedelta(days // 5 * 7 + days % 5 + (9 + 8 * share) / 24, "D")


def worked_off(found: np.ndarray, rank: np.ndarray, work: np.ndarray, speeds: np.ndarray, joins: np.ndarray):
    """When each bug is fixed, by people who join at these times."""
    free = joins.astype(float)
    fixed = np.full(len(found), np.nan)
    for _ in found:
        who = free.argmin()
        left = np.isnan(fixed)
        start = max(free[who], found[left].min())
        waiting = np.flatnonzero(left & (found <= start))
        bug = waiting[rank[waiting].argmin()]
        free[who] = fixed[bug] = start + work[bug] / speeds[who]
    return fixed


def campaign(seed: int) -> Case:
    """Cut after four to eight weeks. The team can fix 50 to 130% of the bugs found by then."""
    rng = np.random.default_rng(seed)
    cut = 5 * rng.integers(4, 9)
    heads = int(rng.integers(3, 9))
    first = rng.exponential(rng.uniform(12, 30), rng.integers(100, 300))
    dropped = rng.uniform(10, cut) + rng.exponential(12, rng.integers(40, 100) * (seed % 2))
    found = np.sort(np.r_[first, dropped])
    rank = rng.choice(3, len(found), p=[0.15, 0.45, 0.4])
    mean_work = heads * cut / (found < cut).sum() / rng.uniform(0.5, 1.3)
    work = mean_work * rng.lognormal(-0.18, 0.6, len(found))
    speeds = rng.lognormal(0, 0.25, 2 * heads)
    joins = np.repeat([0, cut], heads)
    fixed = {size: worked_off(found, rank, work, speeds[:size], joins[:size]) for size in (heads, 2 * heads)}
    end = MONDAY + pd.Timedelta(days=cut // 5 * 7)
    past = srgm.History.from_records(on_calendar(found), on_calendar(fixed[heads]), start=MONDAY, end=end, period=1)
    fixes = {size: int(((times > cut) & (times <= cut + 10)).sum()) for size, times in fixed.items()}
    return Case("campaigns", past, 14, heads, fixes)


def real_cases(path: Path) -> Iterator[Case]:
    """The size of the team is unknown, and hardly matters while it stays the same."""
    versions = [column for column in pd.read_csv(path, nrows=0) if column.startswith("Affects Version")]
    histories = srgm.read_groups(path, versions[0]).values() if versions else [srgm.read(path)]
    for history in (each for each in histories if isinstance(each, srgm.History)):
        if len(history.found_at) > LEAST_FAULTS:
            first = 7 * max(8, int(history.found_at[LEAST_FAULTS] / 7) + 1)
            for origin in range(first, int(history.end) - 7 * QUARTER, 7 * QUARTER)[:4]:
                fixes = ((history.fixed_at > origin) & (history.fixed_at <= origin + 7 * QUARTER)).sum()
                yield Case("exports", history.until(origin), 7 * QUARTER, 3, {3: int(fixes)})


def scored(case: Case) -> Iterator[dict[str, object]]:
    fit = srgm.fit(case.past, draws=DRAWS, seed=0)
    shares = np.clip(case.days / case.past.period - np.arange(np.ceil(case.days / case.past.period)), 0, 1)
    forecast = np.round(fit.forecast(len(shares))["corrected"].to_numpy() @ shares)
    answers = {"analyze": (forecast, case.fixes[case.heads])}
    present = Team([Debugger("dev", case.heads)])
    for size, actual in case.fixes.items():
        runs = simulate_team(fit, present.with_counts({"dev": size}), case.past.end + case.days, runs=DRAWS, steps=1)
        name = "staffing" if size == case.heads else "staffing, team doubled"
        answers[name] = (np.diff(runs["corrected"].to_numpy())[:, 0], actual)
    lower, upper = np.quantile(forecast, [0.05, 0.95])
    for method, (draws, actual) in answers.items():
        median = np.median(draws)
        agrees = float(lower <= median <= upper) if method == "staffing" else np.nan
        ratio = (median + 1) / (actual + 1)
        yield {"suite": case.suite, "method": method, **scores(draws, actual), "ratio": ratio, "agrees": agrees}


def main() -> None:
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("exports", nargs="*", type=Path)
    parser.add_argument("--campaigns", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0, help="of the first campaign")
    options = parser.parse_args()
    cases = [campaign(options.seed + number) for number in range(options.campaigns)]
    cases += [case for path in options.exports for case in real_cases(path)]
    groups = pd.DataFrame([row for case in cases for row in scored(case)]).groupby(["suite", "method"])
    table = groups[["loss", "in_90", "too_low", "agrees"]].mean()
    print(table.assign(median_over_actual=groups["ratio"].median(), cases=groups.size()).round(3).to_string())


if __name__ == "__main__":
    main()
