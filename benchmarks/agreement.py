"""Does the fast sampler agree with NUTS, for every model in the catalogue, with and without growth?

For faults left (or intensity, where the curve has no total) and each parameter, it finds the share of the fast
sampler's draws below the 5% and 95% points of NUTS, and prints the largest gap in standard errors. NUTS compiles
each model, so choose some with --only.
"""

from __future__ import annotations

import argparse
import warnings

import numpy as np

import bayes_srgm as srgm
from bayes_srgm.analysis.state import state_of
from bayes_srgm.families.catalogue import CURVES, MECHANISMS, PUBLISHED
from bayes_srgm.inference.diagnostics import convergence

LEVELS = np.array([0.05, 0.95])


def quantities(fit: srgm.Fit) -> dict[str, np.ndarray]:
    ensemble = state_of(fit).ensemble
    left = fit.residual_faults()["total"] if ensemble.finite else fit.intensity()["actual"]
    draws = {"left": left.to_numpy().reshape(ensemble.shape)}
    return draws | (dict(ensemble.members[0].draws) if len(ensemble.members) == 1 else {})


def gap(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The larger gap at the two points, in Monte Carlo standard errors."""
    gaps = []
    for point in np.quantile(theirs, LEVELS):
        below = [(draws <= point).astype(float) for draws in (ours, theirs)]
        variance = sum(x.var() / convergence(x)[1] for x in below if x.var())
        gaps.append(abs(below[0].mean() - below[1].mean()) / np.sqrt(variance) if variance else 0.0)
    return max(gaps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=4000, help="of NUTS")
    parser.add_argument("--only", help="a comma-separated list of models")
    options = parser.parse_args()
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    flat = srgm.History.from_counts([6, 9, 5, 8, 7, 10, 6, 8, 9, 7, 8, 10], [2, 6, 7, 6, 8, 7, 9, 6, 8, 8, 7, 9])
    # The published models hold the other three mechanisms.
    paired = [f"goel-okumoto+{name}" for name in MECHANISMS if name.endswith("-fix") and name != "exponential-fix"]
    models = options.only.split(",") if options.only else ["default", *CURVES, *paired, *PUBLISHED]
    print(f"{'model':28}{'data':11}{'fast 5%, 95%':>20}{'NUTS 5%, 95%':>20}{'gap':>6}{'worst':>7}")
    for seed, model in enumerate(models):
        for name, history in (("xie2007", srgm.datasets.load("xie2007")), ("no growth", flat)):
            data = history.without_fixes() if model in ("default", *CURVES) else history
            fits = [
                srgm.fit(data, None if model == "default" else model, sampler=sampler, draws=draws, seed=its_seed)
                for sampler, draws, its_seed in (("fast", 20_000, seed), ("nuts", options.draws, seed + 100))
            ]
            ours, theirs = map(quantities, fits)
            gaps = {key: gap(ours[key], theirs[key]) for key in ours}
            ends = "".join("{:10.4g}{:10.4g}".format(*np.quantile(x["left"], LEVELS)) for x in (ours, theirs))
            fell_back = any(member.fallback for member in state_of(fits[0]).ensemble.members)
            diverged = sum(member.divergences for member in state_of(fits[1]).ensemble.members)
            notes = " fell back" if fell_back else ""
            if diverged:
                notes += f" NUTS diverged {diverged}"
            print(f"{model:28}{name:11}{ends}{gaps['left']:6.1f}{max(gaps.values()):7.1f}{notes}", flush=True)


if __name__ == "__main__":
    main()
