"""What the check on silence costs versions that really died down, and how many stale exports it catches.

    python benchmarks/silence.py CORPUS

A case is ready if at most a tenth as many bugs as were found came after it. Only a ready case whose quiet is doubted
can lose a pass, so only those are fitted. A stale case is one that was not ready half a year later, with that half
year's reports replaced by zeros.
"""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.history.silence import quiet_checked

FOLLOW_UP = 156  # weeks of reports after an origin, which stand for all that were to come
STEP = 13
STALE_WEEKS = 26
CONFIDENCE = 0.9


def origins(detected: np.ndarray) -> list[int]:
    """From the 30th bug on, up to five origins a quarter apart."""
    if detected.sum() < 30:
        return []
    first = max(8, int(np.argmax(np.cumsum(detected) >= 30)) + 1)
    return [origin for origin in range(first, first + 5 * STEP, STEP) if origin + FOLLOW_UP <= len(detected)]


def is_doubted(history: srgm.History) -> bool:
    return bool(quiet_checked(history).warnings)


def passes_on_its_chance(history: srgm.History, allowed: int) -> bool:
    fit = srgm.fit(history, setting="tracker", seed=0, draws=1000)
    return float((fit.residual_faults()["undetected"] <= allowed).mean()) >= CONFIDENCE


def scores(detected: np.ndarray, start: str, origin: int) -> dict[str, float]:
    allowed = detected[:origin].sum() // 10
    row = {}
    if detected[origin:].sum() <= allowed:
        history = srgm.History.from_counts(detected[:origin], unit="week", start=start)
        row["ready, doubted"] = is_doubted(history)
        row["ready, pass lost"] = row["ready, doubted"] and passes_on_its_chance(history, allowed)
    if detected[origin + STALE_WEEKS :].sum() > allowed:
        counts = np.r_[detected[:origin], np.zeros(STALE_WEEKS)]
        row["stale, caught"] = is_doubted(srgm.History.from_counts(counts, unit="week", start=start))
    return {name: float(value) for name, value in row.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds lifetimes.csv; see corpus.py")
    corpus = parser.parse_args().corpus
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    rows = []
    for version in pd.read_csv(corpus / "lifetimes.csv").itertuples():
        detected = np.array(version.detected.split(), dtype=int)
        project = version.series.split("/")[0]
        rows += [{"project": project, **scores(detected, version.start, origin)} for origin in origins(detected)]
    cases = pd.DataFrame(rows)
    cases = pd.concat([cases, cases.assign(project="(all)")])
    print(cases.groupby("project").agg(["mean", "count"]).round(3).to_string())


if __name__ == "__main__":
    main()
