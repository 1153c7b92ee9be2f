"""Our maximum log-likelihood against pysrat's, for the eleven families that both have.

    python benchmarks/pysrat_likelihood.py [FILE ...]

The bundled data sets are always used. Each FILE adds its history: one for each sheet of a workbook, and one for each
series of a CSV file with the columns `series` and `detected`. Needs `pip install ".[benchmarks]"`.
The exit code is 1 if ours is ever lower by more than 0.01.
"""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from pysrat.data import NHPPData
from pysrat.nhpp import models

import bayes_srgm as srgm

MARGIN = 0.01
FAMILIES = {
    "goel-okumoto": models.ExponentialNHPP,
    "gamma": models.GammaNHPP,
    "pareto": models.Pareto2NHPP,
    "truncated-normal": models.TruncatedNormalNHPP,
    "lognormal": models.LogNormalNHPP,
    "inflection-s": models.TruncatedLogisticNHPP,
    "log-logistic": models.LogLogisticNHPP,
    "truncated-extreme-max": models.TruncatedExtremeValueMaxNHPP,
    "log-extreme-max": models.LogExtremeValueMaxNHPP,
    "truncated-extreme-min": models.TruncatedExtremeValueMinNHPP,
    "weibull": models.LogExtremeValueMinNHPP,
}


def histories(paths: list[str]) -> Iterator[tuple[str, srgm.History]]:
    yield from ((name, srgm.datasets.load(name)) for name in srgm.datasets.names())
    for path in map(Path, paths):
        if path.suffix == ".xlsx":
            for sheet in pd.ExcelFile(path).sheet_names:
                try:
                    yield sheet, srgm.read(path, sheet=sheet)
                except srgm.InputError as error:
                    print(f"Skipped sheet {sheet}: {error}", file=sys.stderr)
        elif path.suffix == ".csv" and {"series", "detected"} <= set(pd.read_csv(path, nrows=0)):
            for name, rows in pd.read_csv(path).groupby("series", sort=False):
                yield str(name), srgm.History.from_counts(rows["detected"])
        else:
            yield path.name, srgm.read(path)


def for_pysrat(history: srgm.History) -> NHPPData:
    if history.kind == "times":
        return NHPPData.from_intervals(
            intervals=np.diff(history.found_at, prepend=0), te=history.end - history.found_at[-1]
        )
    return NHPPData.from_intervals(intervals=np.diff(history.edges), counts=history.detected)


def contest(name: str, history: srgm.History, family: str) -> dict[str, object]:
    start = time.process_time()
    ours = srgm.estimate(history, family)
    middle = time.process_time()
    try:
        theirs = FAMILIES[family]().fit(for_pysrat(history)).llf_
    except (ValueError, RuntimeError, ArithmeticError):
        theirs = np.nan
    return {
        "history": name,
        "family": family,
        "optimum": ours.optimum,
        "ours": ours.log_likelihood,
        "pysrat": theirs if np.isfinite(theirs) else np.nan,
        "our seconds": middle - start,
        "pysrat seconds": time.process_time() - middle,
    }


def main(paths: list[str]) -> int:
    warnings.simplefilter("ignore")
    table = pd.DataFrame([contest(name, history, family) for name, history in histories(paths) for family in FAMILIES])
    lead = table["ours"] - table["pysrat"]
    counts = pd.DataFrame(
        {
            "fits": 1,
            "equal": lead.abs() <= MARGIN,
            "ours higher": lead > MARGIN,
            "ours lower": lead < -MARGIN,
            "pysrat failed": table["pysrat"].isna(),
            "no finite estimate": table["optimum"] == "none",
        }
    )
    summary = counts.groupby(table["family"], sort=False).sum()
    summary.loc["all"] = summary.sum()
    print(summary.to_string())
    print(f"\n{table['history'].nunique()} histories. Ours minus pysrat's: from {lead.min():.2g} to {lead.max():.3g}.")
    ours, theirs = table[["our seconds", "pysrat seconds"]].median()
    print(f"Median CPU seconds a fit: ours {ours:.3f}, pysrat {theirs:.3f}.")
    if counts["ours lower"].any():
        print(f"\nOurs is lower:\n{table[counts['ours lower']].to_string(index=False)}")
    return int(counts["ours lower"].any())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
