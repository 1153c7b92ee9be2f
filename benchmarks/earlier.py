"""Check that earlier releases protect a team whose releases live much shorter or longer than public versions do.

    python benchmarks/earlier.py [RUNS]

`forecasts.py --earlier` scores them on the public versions themselves.
"""

from __future__ import annotations

import sys
import warnings

import numpy as np
import pandas as pd
from forecasts import scores
from truths import releases

import bayes_srgm as srgm

if __name__ == "__main__":
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    rng = np.random.default_rng(0)
    rows = []
    for life in (4, 20, 120) * (int(sys.argv[1]) if sys.argv[1:] else 30):
        truth, before = releases(life, rng)
        history, *earlier = (srgm.History.from_counts(counts, unit="week") for counts in (truth.past, *before))
        for given in ([], earlier):
            fit = srgm.fit(history, setting="tracker", earlier=given, draws=1000, seed=0)
            left = fit.residual_faults()["undetected"].to_numpy()
            rows.append({"weeks to half the faults": life, "earlier": len(given), **scores(left, truth.left)})
    print(pd.DataFrame(rows).groupby(["weeks to half the faults", "earlier"]).mean().round(2).to_string())
