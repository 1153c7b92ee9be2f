"""What the warnings say: of growth on whole real tables, and of a second wave in simulated campaigns.

    python -m benchmarks.growth CORPUS

The corpus is that of corpus.py.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.analysis.state import state_of
from bayes_srgm.history.shape import clear_decline, second_wave
from bayes_srgm.history.trend import laplace
from benchmarks.campaigns import KINDS, campaign
from benchmarks.truths import STEADY, steady

RUNS = 50  # of each kind


def tables(corpus: Path) -> Iterator[dict]:
    histories = pd.read_csv(corpus / "histories.csv").groupby("series")
    for series in pd.read_csv(corpus / "cases.csv").query("suite == 'lab'")["series"].unique():
        history = srgm.History.from_counts(histories.get_group(series)["detected"])
        warning = state_of(srgm.fit(history, draws=1000, seed=0)).growth_warning
        yield {"series": series, "laplace": laplace(history), "warning": warning.code if warning else "none"}


def waves() -> Iterator[dict]:
    rng = np.random.default_rng(7)
    for _, kind, dropped in product(range(RUNS), KINDS, (False, True)):
        made = campaign(kind, rng, dropped)
        start = second_wave(made.history(declared=False))
        near = 3 if 0 in made.effort else 1  # days, or weeks
        dated = float(abs(start - made.drop) <= near) if start is not None and dropped else np.nan
        yield {"drop": dropped, "over 200 faults": made.found.sum() > 200, "warned": start is not None, "dated": dated}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    rows = pd.DataFrame(tables(parser.parse_args().corpus)).sort_values("laplace")
    print(rows.round(1).to_string(index=False), rows["warning"].value_counts().to_string(), sep="\n\n", end="\n\n")
    rng = np.random.default_rng(7)
    for family in STEADY:
        clear = [clear_decline(srgm.History.from_counts(steady(family, rng).past)) for _ in range(4 * RUNS)]
        print(f"Level streams with {family} that show a clear decline: {np.mean(clear):.1%}")
    rows = pd.DataFrame(waves())
    for by in ("drop", ["drop", "over 200 faults"]):
        print(rows.groupby(by)[["warned", "dated"]].mean().round(2).to_string(na_rep=""), end="\n\n")


if __name__ == "__main__":
    main()
