"""Check `Release.sign_off` against real refits, and how often an answer holds a date or a remedy.

    python benchmarks/sign_off.py simulated --runs 24
    python benchmarks/sign_off.py replayed lifetimes.csv --every 4
    python benchmarks/sign_off.py weekly lifetimes.csv releases.csv
    python benchmarks/sign_off.py answered histories.csv cases.csv --every 8

The first two predict the sign-off at several origins, then refit week by week until the gate passes. `weekly` asks the
gate every week with the dates known, and shows for several bars how many passes were wrong and how long they
took. corpus.py describes the tables. The target is always a tenth of the faults found at the origin. The script exits 1
if a figure misses its aim. A version takes up to half a minute of CPU time.
"""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.analysis.decide import default_target
from bayes_srgm.analysis.state import state_of
from bayes_srgm.decisions.conditions import RISK_PER_LOOK
from bayes_srgm.decisions.glimpse import Glimpse
from bayes_srgm.decisions.remedy import blockage
from bayes_srgm.prediction.ranges import interval

STEP, FOLLOW_UP = 13, 156  # weeks between origins, and after one
DRAWS = 1000
HOPELESS, SKIP = 0.5, 3  # while every open gate has less than this chance, the refits are this many weeks apart
LEAST_COVERED = 0.85
MOST_WRONG = 0.10
LEAST_ANSWERED = 0.9
BARS = (0.9, 0.92, 0.93, 0.94, 0.95)  # chances that a pass might need
STRIDES = ((0.8, 1), (0.6, 2), (0.3, 4), (0, 6))  # weeks to the next look, if an open gate has at least this chance
WEEK = pd.Timedelta(weeks=1)
SHAPES = {  # of the time at which a fault is found
    "exponential": stats.expon(),
    "S-shaped": stats.gamma(3),
    "lognormal": stats.lognorm(0.8),
    "heavy-tailed": stats.fisk(2),
}


@dataclass(frozen=True)
class Version:
    """Weekly counts over a version's whole life."""

    name: str
    setting: str
    origins: list[int]
    detected: np.ndarray
    corrected: np.ndarray | None = None
    releases: tuple[float, ...] = ()  # the week of its own release, and those of its successors

    def fit(self, week: int) -> srgm.Fit:
        fixed = None if self.corrected is None else self.corrected[:week]
        history = srgm.History.from_counts(self.detected[:week], fixed, unit="week")
        if self.releases:  # a successor is known once it is out
            released, *later = self.releases
            history = history.with_milestones(released=released, successors=[time for time in later if time <= week])
        return srgm.fit(history, setting=self.setting, draws=DRAWS, seed=week)

    def left(self, week: int) -> int:
        """The true number of faults left."""
        return int(self.detected.sum() - (self.detected if self.corrected is None else self.corrected)[:week].sum())


def follow(version: Version, confidence: float) -> Iterator[dict]:
    """For each origin, the sign-off that it predicted and the week in which the gate first passed."""
    waiting, week = {}, version.origins[0]
    while waiting or week <= version.origins[-1]:
        fit = version.fit(week)
        if week in version.origins:
            target, _ = default_target(fit, confidence)
            waits = fit.release_time(target).sign_off["time"].to_numpy() - week
            waiting[week] = target, interval(waits)
        best = 0.0
        for origin, (target, (lower, median, upper)) in list(waiting.items()):
            release = fit.release_time(target)
            if not release.now and week - origin < FOLLOW_UP:
                best = max(best, (fit.residual_faults()["total"] <= target.residual_faults).mean().item())
                continue
            del waiting[origin]
            wait = week - origin if release.now else np.inf
            wrong = version.left(week) > target.residual_faults if release.now else np.nan
            # A gate that has not passed by the end of the follow-up is in any interval that reaches past that.
            early, late = wait < lower, upper < min(wait, FOLLOW_UP + 1)
            facts = {"lower": lower, "median": median, "upper": upper, "wait": wait, "early": early, "late": late}
            yield {"series": version.name, "setting": version.setting, "origin": origin, **facts, "wrong": float(wrong)}
        stride = FOLLOW_UP if not waiting else SKIP if best < HOPELESS else 1
        stops = [origin for origin in version.origins if origin > week] + [origin + FOLLOW_UP for origin in waiting]
        week = min([week + stride, *stops])


def simulated(runs: int) -> Iterator[Version]:
    """Curves and a wandering effort that no model contains. Labs record their fixes, and trackers do not."""
    for run in range(runs):
        rng, (name, shape) = np.random.default_rng(run), list(SHAPES.items())[run // 2 % len(SHAPES)]
        half, count, weeks = rng.uniform(8, 24), round(np.exp(rng.uniform(np.log(60), np.log(600)))), 2000
        wander = np.convolve(rng.normal(0, 0.3, weeks + 30), 0.7 ** np.arange(31), "valid")
        effort = np.r_[0, np.cumsum(np.exp(wander) / np.exp(wander).mean())]
        found = np.interp(half * shape.rvs(count, random_state=rng) / shape.median(), effort, np.arange(weeks + 1))
        detected, corrected = (
            np.bincount(np.minimum(times, weeks - 1).astype(int), minlength=weeks)
            for times in (found, found + rng.gamma(1.5, 1.5, count))
        )
        origins = [max(round(share * half), 8 + 2 * i) for i, share in enumerate((1.2, 1.8, 2.4))]
        setting = ("tracker", "lab")[run % 2]
        yield Version(f"{name} {run}", setting, origins, detected, corrected if setting == "lab" else None)


def replayed(path: Path) -> Iterator[Version]:
    """From a version's 30th bug on, up to five origins that three years of reports follow."""
    for row in pd.read_csv(path).itertuples():
        detected = np.array(row.detected.split(), dtype=int)
        first = max(8, int(np.searchsorted(detected.cumsum(), 30)) + 1)
        if origins := [week for week in range(first, first + 5 * STEP, STEP) if week + FOLLOW_UP <= len(detected)]:
            yield Version(row.series, "tracker", origins, detected)


def released_versions(lifetimes: Path, releases: Path) -> Iterator[Version]:
    """The versions whose release date is known."""
    starts = pd.read_csv(lifetimes, index_col="series", parse_dates=["start"])["start"]
    dates = pd.read_csv(releases, index_col="series", parse_dates=["released"])["released"]
    for version in replayed(lifetimes):
        if version.name in dates:
            project = version.name.split("/")[0]
            weeks = (dates[dates.index.str.startswith(f"{project}/")] - starts[version.name]) / WEEK
            yield replace(version, releases=tuple(sorted(set(weeks[weeks >= weeks[version.name]]))))


def ask_weekly(version: Version) -> Iterator[dict]:
    """For each origin and bar, the wait for the gate's first pass, and whether that was wrong.

    Until the release, the gate asks about the day of the release.
    """
    allowed = {origin: max(int(version.detected[:origin].sum()) // 10, 1) for origin in version.origins}
    waiting = {(origin, bar) for origin in version.origins for bar in BARS}
    week = version.origins[0]
    while waiting:
        asked = max(week, version.releases[0])
        left = Glimpse(state_of(version.fit(week)).future, asked).undetected()
        truly_left = version.detected.sum() - np.interp(asked, *_running(version.detected))
        best = 0.0
        for origin, bar in sorted(gate for gate in waiting if gate[0] <= week):
            chance = np.mean(left <= allowed[origin])
            if chance < bar and week - origin < FOLLOW_UP:
                best = max(best, chance)
                continue
            waiting.remove((origin, bar))
            passed = chance >= bar
            yield {
                "series": version.name,
                "origin": origin,
                "bar": bar,
                "wait": week - origin if passed else np.inf,
                "wrong": float(truly_left > allowed[origin]) if passed else np.nan,
            }
        stops = [origin if origin > week else origin + FOLLOW_UP for origin, _ in waiting]
        stride = next(weeks for least, weeks in STRIDES if best >= least)
        week = min([week + stride, *stops])


def _running(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.arange(len(counts) + 1), np.r_[0, counts.cumsum()]


def judge_weekly(cases: pd.DataFrame) -> bool:
    by_bar = cases.groupby("bar").agg(
        cases=("wait", "size"), passes=("wrong", "count"), wrong=("wrong", "mean"), median_wait=("wait", "median")
    )
    print(f"{cases['series'].nunique()} versions\n{by_bar.round(3)}")
    bar_at_90 = round(1 - RISK_PER_LOOK * MOST_WRONG, 2)
    return bool(by_bar.loc[bar_at_90, "wrong"] <= MOST_WRONG)


def answered(histories: Path, cases: Path, every: int, confidence: float) -> Iterator[dict]:
    """For tracker cases with corrections, whether there is a median sign-off, and whether there is a remedy."""
    counts = {name: rows for name, rows in pd.read_csv(histories).groupby("series") if rows["corrected"].notna().all()}
    table = pd.read_csv(cases)
    for case in table[(table["suite"] == "tracker") & table["series"].isin(counts)][::every].itertuples():
        rows = counts[case.series]
        fit = Version(case.series, "tracker", [], *rows[["detected", "corrected"]].to_numpy(int).T).fit(case.origin)
        target, _ = default_target(fit, confidence)
        release = fit.release_time(target)
        wait, blocked = interval(release.sign_off["time"].to_numpy())[1] - case.origin, blockage(release) is not None
        facts = {"wait": wait, "dated": wait < np.inf, "remedy": blocked, "either": wait < np.inf or blocked}
        yield {"series": case.series, "origin": case.origin, **facts}


def gathered(cases: Iterable[dict], path: Path | None) -> pd.DataFrame:
    """The cases as a table. A run is long, so the file is written after each case."""
    rows = []
    for case in cases:
        rows.append(case)
        if path:
            pd.DataFrame(rows).to_csv(path, index=False)
    return pd.DataFrame(rows)


def judge_refits(cases: pd.DataFrame) -> bool:
    """A gate that passes at its origin agrees with the sign-off by construction, so only its truth is scored."""
    good = True
    for setting, rows in cases.groupby("setting"):
        ahead = rows[(rows["wait"] > 0) & (rows["lower"] < np.inf)]
        covered = 1 - (ahead["early"] | ahead["late"]).mean()
        wrong = rows["wrong"].mean()
        print(
            f"{setting}: {len(rows)} cases of {rows['series'].nunique()} versions; {(rows['wait'] == 0).sum()} pass at "
            f"once, and {(rows['lower'] == np.inf).sum()} get no date.\n"
            f"  Of the other {len(ahead)}, the first pass is in the 90% interval in {covered:.1%}, before it in "
            f"{ahead['early'].mean():.1%} and after it in {ahead['late'].mean():.1%}.\n"
            f"  Their median wait is {ahead['wait'].median():g} weeks, and the median predicted is "
            f"{ahead['median'].median():g} ({ahead['lower'].median():g} to {ahead['upper'].median():g}).\n"
            f"  Of {rows['wrong'].count()} passes, {wrong:.1%} are wrong."
        )
        good &= bool(covered >= LEAST_COVERED and wrong <= MOST_WRONG)
    return good


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("check", choices=["simulated", "replayed", "weekly", "answered"])
    parser.add_argument("tables", type=Path, nargs="*")
    parser.add_argument("--runs", type=int, default=24, help="the number of simulated versions")
    parser.add_argument("--every", type=int, default=1, help="take every Nth real version or case")
    parser.add_argument("--confidence", type=float, default=0.9, help="the confidence of the target")
    parser.add_argument("--cases-out", type=Path, help="write each case to this CSV")
    options = parser.parse_args()
    if len(options.tables) != (needed := {"simulated": 0, "replayed": 1, "weekly": 2, "answered": 2}[options.check]):
        parser.error(f"{options.check} takes {needed} table(s)")
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)

    if options.check == "answered":
        cases = gathered(answered(*options.tables, options.every, options.confidence), options.cases_out)
        dated, remedy, either = cases[["dated", "remedy", "either"]].mean()
        print(f"{len(cases)} cases: {dated:.1%} have a median sign-off, {remedy:.1%} a remedy, {either:.1%} either.")
        good = either >= LEAST_ANSWERED
    elif options.check == "weekly":
        versions = list(released_versions(*options.tables))[:: options.every]
        cases = gathered((case for version in versions for case in ask_weekly(version)), options.cases_out)
        good = judge_weekly(cases)
    else:
        versions = list(replayed(*options.tables))[:: options.every] if options.tables else simulated(options.runs)
        cases = gathered(
            (case for version in versions for case in follow(version, options.confidence)), options.cases_out
        )
        good = judge_refits(cases)
    sys.exit(not good)


if __name__ == "__main__":
    main()
