"""Score the default forecast of fixes, and of the backlog one and two years on, against what versions really did.

The corpus is a folder with lifetimes.csv: one row for each version, with its series (project/version), its start, and
its weekly counts, detected and corrected, separated by spaces. With --setting stream it is a folder with histories.csv:
a row for each series and week, with those two counts. The last 13 weeks of each stream are forecast.
To score another release, put it first on the path.
"""

from __future__ import annotations

import argparse
import inspect
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import bayes_srgm as srgm

LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
QUARTER, YEARS, LEAST_FAULTS, DRAWS = 13, (52, 104), 30, 1000

# From a version and its past, draws of the faults fixed and of the backlog, by draw and coming week.
Forecaster = Callable[["Version", srgm.History], tuple[np.ndarray, np.ndarray]]


class Version(NamedTuple):
    series: str
    detected: np.ndarray
    corrected: np.ndarray
    setting: str = "tracker"

    @property
    def project(self) -> str:
        """Two exports of one project, such as hadoop and hadoop2020, count as one."""
        return self.series.split("/")[0].rstrip("0123456789")

    def until(self, week: int) -> srgm.History:
        return srgm.History.from_counts(self.detected[:week], self.corrected[:week], unit="week")

    def origins(self) -> list[int]:
        """From the 30th bug on, up to five weeks a quarter apart. A stream has one."""
        if self.setting == "stream":
            return [len(self.detected) - QUARTER]
        first = max(8, int(np.argmax(np.cumsum(self.detected) >= LEAST_FAULTS)) + 1)
        return [week for week in range(first, first + 5 * QUARTER, QUARTER) if week + QUARTER <= len(self.detected)]


def versions_in(corpus: Path, setting: str = "tracker") -> list[Version]:
    if setting == "stream":
        streams = pd.read_csv(corpus / "histories.csv").dropna().groupby("series")
        return [Version(name, *weeks[["detected", "corrected"]].to_numpy(int).T, setting) for name, weeks in streams]
    rows = pd.read_csv(corpus / "lifetimes.csv").dropna().itertuples()
    versions = [Version(r.series, np.array(r.detected.split(), int), np.array(r.corrected.split(), int)) for r in rows]
    return [version for version in versions if version.detected.sum() >= LEAST_FAULTS]


def scores(draws: np.ndarray, actual: int) -> dict[str, float]:
    """Twice the mean quantile loss on log(1 + count), and where the count fell. Ties are shared out evenly."""
    error = np.log1p(actual) - np.log1p(np.quantile(draws, LEVELS))
    ranks = np.linspace(np.mean(draws < actual), np.mean(draws <= actual), 201)
    return {
        "loss": 2 * np.maximum(LEVELS * error, (LEVELS - 1) * error).mean(),
        "in_90": np.mean((ranks >= 0.05) & (ranks <= 0.95)),
        "too_low": np.mean(ranks > 0.95),
    }


def default_forecast(version: Version, past: srgm.History) -> tuple[np.ndarray, np.ndarray]:
    setting = {"setting": version.setting} if "setting" in inspect.signature(srgm.fit).parameters else {}
    forecast = srgm.fit(past, draws=DRAWS, seed=0, **setting).forecast(YEARS[-1])
    return forecast["corrected"].to_numpy(), forecast["backlog"].to_numpy()


def score_all(versions: list[Version], forecaster: Forecaster, every: int) -> pd.DataFrame:
    """The rivals are the last quarter's fixes again, and today's backlog still there, each with a wide spread."""
    rows = []
    for version, week in [(each, origin) for each in versions for origin in each.origins()][::every]:
        past = version.until(week)
        rng = np.random.default_rng(week)
        fixed, backlog = forecaster(version, past)
        recent = past.corrected[-QUARTER:]
        again = rng.poisson((recent.sum() + 0.5) * QUARTER / len(recent) * rng.gamma(2, 1 / 2, 4000))
        stays = rng.poisson((past.backlog[-1] + 0.5) * rng.gamma(4, 1 / 4, 4000))
        targets = {"fixes in 13 weeks": (fixed[:, :QUARTER].sum(1), again, version.corrected[week:][:QUARTER].sum())}
        for weeks in YEARS:
            if week + weeks <= len(version.detected):
                actual = (version.detected - version.corrected)[: week + weeks].sum()
                targets[f"backlog in {weeks} weeks"] = backlog[:, weeks - 1], stays, actual
        for target, (draws, rival, actual) in targets.items():
            case = {"series": version.series, "origin": week, "target": target}
            rows.append({**case, "method": "bayes_srgm", **scores(draws, actual)})
            rows.append({**case, "method": "rival", **scores(rival, actual)})
    return pd.DataFrame(rows)


def report(cases: pd.DataFrame, out: Path | None) -> None:
    if out:
        cases.to_csv(out, index=False)
    groups = cases.groupby(["target", "method"])
    table = groups[["loss", "in_90", "too_low"]].mean().assign(cases=groups.size())
    table["relative_loss"] = table["loss"] / table["loss"].xs("rival", level="method")
    print(table.round(3).to_string())


def arguments(description: str | None) -> argparse.ArgumentParser:
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--setting", choices=["tracker", "stream"], default="tracker")
    parser.add_argument("--every", type=int, default=1, help="take every Nth case, for a quick look")
    parser.add_argument("--cases-out", type=Path, help="write each case's scores to this CSV")
    return parser


if __name__ == "__main__":
    options = arguments(__doc__).parse_args()
    report(score_all(versions_in(options.corpus, options.setting), default_forecast, options.every), options.cases_out)
