"""Score the default sets as they are shipped, on the real histories of corpus.py, beside a careful guess.

    python benchmarks/forecasts.py CORPUS [--every N] [--earlier]

learn_defaults.py gives the same scores with each project left out of the learning.
"""

from __future__ import annotations

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from corpus import Case, lab_cases, tracker_cases

import bayes_srgm as srgm
from bayes_srgm.analysis.backtest import loss


def scores(draws: np.ndarray, truth: float) -> dict[str, float]:
    """The loss, and the shares inside and above the 90% interval. Draws tied with the truth are shared out evenly."""
    below, up_to = np.mean(draws < truth), np.mean(draws <= truth) + 1e-9
    over, under = np.clip(np.array([up_to - 0.95, 0.05 - below]) / (up_to - below), 0, 1)
    return {"loss": loss(draws, truth), "covered": 1 - over - under, "too_low": over}


def rows_of(case: Case, setting: str, earlier: bool) -> list[dict[str, Any]]:
    """A row of scores for each answer whose truth is known."""
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    releases = [release.history for release in case.earlier] if earlier else []
    fit = srgm.fit(case.history, setting=setting, earlier=releases, draws=1000, seed=0)
    soon = fit.forecast(case.horizon)["detected"].sum("period")
    ours = {"next": soon, "escapes": soon}
    rival = case.rival()
    truths = dict(case.truths)
    gate = {}
    if "left" in truths:
        release = fit.release_time(srgm.Target(residual_faults=case.allowed))
        weeks = np.ceil(np.minimum(release.draws["time"] - fit.history.end, 1e5).round(6))
        ours |= {"left": fit.residual_faults()["undetected"], "weeks": weeks}
        passes = np.mean(ours["left"].values <= case.allowed) >= 0.9
        ready = truths["left"] <= case.allowed
        gate = {"ready_passed": passes if ready else None, "passed_wrongly": not ready if passes else None}
    if case.fixes is not None and not earlier:
        past, later = np.split(case.fixes, [len(case.past)])
        fit = srgm.fit(srgm.History.from_counts(case.past, past, unit=case.unit), setting=setting, draws=1000, seed=0)
        ours["fixes"] = fit.forecast(case.horizon)["corrected"].sum("period")
        truths["fixes"] = later.sum()
        rival["fixes"] = case._replace(past=past).rival()["next"]
    place = {"setting": setting, "project": case.project, "converged": fit.converged}
    return [
        place
        | {"answer": name, "rival": loss(rival[name], truth), **scores(np.asarray(ours[name]), truth)}
        | (gate if name == "left" else {})
        for name, truth in truths.items()
    ]


def run(case: Case, earlier: bool) -> list[dict[str, Any]]:
    return rows_of(case, "tracker" if case.unit == "week" else "lab", earlier)


def summary(table: pd.DataFrame) -> str:
    """The mean scores by answer, and by answer and project."""
    texts = []
    for by in (["setting", "answer"], ["setting", "answer", "project"]):
        groups = table.drop(columns="project" if len(by) == 2 else []).groupby(by)
        means = groups.agg(lambda column: column.astype(float).mean())
        means = means.assign(relative=means["loss"] / means["rival"], cases=groups.size())
        texts.append(means.round(3).to_string(na_rep=""))
    return "\n\n".join(texts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take every Nth tracker case")
    parser.add_argument("--earlier", action="store_true", help="score the totals, given the earlier versions")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    cases = [case for case in tracker_cases(options.corpus) if "left" in case.truths or not options.earlier]
    cases = cases[:: options.every] + ([] if options.earlier else lab_cases(options.corpus))
    with ProcessPoolExecutor(options.jobs) as pool:
        table = pd.DataFrame([row for rows in pool.map(partial(run, earlier=options.earlier), cases) for row in rows])
    print(summary(table))


if __name__ == "__main__":
    main()
