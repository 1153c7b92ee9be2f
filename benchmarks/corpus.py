"""The real histories on which the default sets are learned and scored, as cases: a past, and what came after it.

The corpus is a folder of tables, whose series are named project/version:

- histories.csv: series, detected, corrected; one row for each period.
- cases.csv: series, origin, horizon, and suite (tracker or lab).
- lifetimes.csv: series, start, and the weekly counts detected and corrected, separated by spaces.
- releases.csv: series, and the date on which it was released.
- streams/: histories.csv and cases.csv as above, of all the bugs of a project by week.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.analysis.backtest import recent_rate
from bayes_srgm.history.milestones import Milestones

WEEK = pd.Timedelta(weeks=1)
QUARTER = 13  # weeks between origins, and in a forecast
FOLLOW_UP = 156  # weeks of later reports, which hold about 96% of all that a version goes on to get
FADE = 26  # weeks over which the guess lets the rate die away, set by eye
FIRST_BUGS, FIRST_WEEKS = 30, 8  # what a version needs at its first origin
RELEASE_BUGS, RELEASE_WEEKS = 15, 4  # and on its release day, to be asked for its escapes


class Earlier(NamedTuple):
    """A version as it was known at the origin of a later one."""

    counts: np.ndarray
    milestones: Milestones | None

    @property
    def history(self) -> srgm.History:
        return srgm.History.from_counts(self.counts, unit="week").with_milestones(self.milestones)


class Case(NamedTuple):
    """A past, and the `truths` that are known of it.

    These are `next`, the count over the horizon, which is called `escapes` on a release day; the faults `left`; and
    the `weeks` until the target holds.
    """

    project: str
    past: np.ndarray
    unit: str
    horizon: int
    truths: dict[str, float]
    fixes: np.ndarray | None = None  # through the horizon, where they were recorded
    earlier: tuple[Earlier, ...] = ()  # the project's earlier versions
    milestones: Milestones | None = None

    @property
    def history(self) -> srgm.History:
        return srgm.History.from_counts(self.past, unit=self.unit).with_milestones(self.milestones)

    @property
    def allowed(self) -> int:
        """The target: a tenth of the faults found."""
        return int(self.past.sum() // 10)

    def rival(self) -> dict[str, np.ndarray]:
        """Draws of a careful guess: the recent rate goes on, or for the total dies away over half a year."""
        periods = len(self.past)
        rng = np.random.default_rng(periods)
        soon = recent_rate(self.past, np.arange(periods + 1), self.horizon, self.horizon, rng)
        window = min(periods, QUARTER)
        left = rng.poisson((self.past[-window:].sum() + 0.5) / window * FADE * rng.exponential(1, len(soon)))
        surviving = rng.beta(self.allowed + 1, np.maximum(left - self.allowed, 1))
        weeks = np.where(left > self.allowed, np.ceil(-FADE * np.log(surviving)), 0)
        return {"next": soon, "escapes": soon, "left": left, "weeks": weeks}


def _versions(corpus: Path) -> pd.DataFrame:
    versions = pd.read_csv(corpus / "lifetimes.csv", parse_dates=["start"])
    versions["project"] = versions["series"].str.split("/").str[0]
    versions["counts"] = [np.array(text.split(), dtype=int) for text in versions["detected"]]
    return versions


def _origins(counts: np.ndarray) -> range:
    first = max(FIRST_WEEKS, int(np.searchsorted(np.cumsum(counts), FIRST_BUGS)) + 1)
    return range(first, min(first + 5 * QUARTER, len(counts) - QUARTER + 1), QUARTER)


def _milestones(version: Any, age: int, dates: pd.Series | None) -> Milestones | None:
    """A version's release, past or planned, and its project's later ones that were out at this age."""
    if dates is None or version.series not in dates:
        return None
    weeks = (dates[dates.index.str.startswith(f"{version.project}/")] - version.start) / WEEK
    released = weeks[version.series]
    return Milestones(released, sorted(weeks[(weeks > released) & (weeks <= age)]))


def _earlier(version: Any, origin: int, versions: pd.DataFrame, dates: pd.Series | None) -> Iterator[Earlier]:
    before = versions[(versions["project"] == version.project) & (versions["start"] < version.start)]
    for other in before.sort_values("start").itertuples():
        age = (version.start - other.start) // WEEK + origin
        yield Earlier(other.counts[:age], _milestones(other, age, dates))


def _case(version: Any, origin: int, versions: pd.DataFrame, dates: pd.Series | None = None) -> Case:
    counts = version.counts
    fixes = np.array(version.corrected.split(), int)[: origin + QUARTER] if pd.notna(version.corrected) else None
    earlier = tuple(_earlier(version, origin, versions, dates))
    case = Case(
        version.project, counts[:origin], "week", QUARTER, {}, fixes, earlier, _milestones(version, origin, dates)
    )
    still = np.r_[counts[origin:][::-1].cumsum()[::-1], 0]
    case.truths["next"] = still[0] - still[QUARTER]
    if origin + FOLLOW_UP <= len(counts):
        case.truths.update(left=still[0], weeks=int(np.argmax(still <= case.allowed)))
    return case


def tracker_cases(corpus: Path) -> list[Case]:
    """From each version's 30th bug on, up to five origins. The total counts where three years of reports follow."""
    versions = _versions(corpus)
    return [
        _case(version, origin, versions) for version in versions.itertuples() for origin in _origins(version.counts)
    ]


def dated_cases(corpus: Path) -> list[Case]:
    """The versions whose release date is known: in the week of release, and at the origins that tell the total."""
    versions = _versions(corpus)
    dates = pd.read_csv(corpus / "releases.csv", index_col="series", parse_dates=["released"])["released"]
    cases = []
    for version in versions[versions["series"].isin(dates.index)].itertuples():
        week = (dates[version.series] - version.start) // WEEK
        if RELEASE_WEEKS <= week <= len(version.counts) - QUARTER and version.counts[:week].sum() >= RELEASE_BUGS:
            case = _case(version, week, versions, dates)
            cases.append(case._replace(truths={"escapes": case.truths["next"]}, milestones=Milestones(week)))
        later = (_case(version, origin, versions, dates) for origin in _origins(version.counts))
        cases += [case for case in later if "left" in case.truths]
    return cases


def _table_cases(folder: Path, suite: str, unit: str) -> list[Case]:
    tables = dict(iter(pd.read_csv(folder / "histories.csv").groupby("series")))
    cases = []
    for row in pd.read_csv(folder / "cases.csv").query("suite == @suite").itertuples():
        table = tables[row.series][: row.origin + row.horizon]
        past, later = np.split(table["detected"].to_numpy(int), [row.origin])
        fixes = table["corrected"].to_numpy(int) if suite == "stream" and table["corrected"].notna().all() else None
        cases.append(Case(row.series.split("/")[0], past, unit, row.horizon, {"next": later.sum()}, fixes))
    return cases


def lab_cases(corpus: Path) -> list[Case]:
    return _table_cases(corpus, "lab", "period")


def stream_cases(corpus: Path) -> list[Case]:
    """A year of all the bugs of a project, and the quarter after it."""
    return _table_cases(corpus / "streams", "stream", "week")
