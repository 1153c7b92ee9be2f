"""The CPU time of the papers' slowest work, here and in another checkout.

    python benchmarks/papers.py [OTHER_CHECKOUT]

Each checkout is timed in a process of its own, after its imports.
"""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

FAMILIES = (
    "goel-okumoto gamma pareto truncated-normal lognormal inflection-s log-logistic truncated-extreme-max "
    "log-extreme-max truncated-extreme-min weibull"
)
DATA = ("xie2007", "ntds", "tohma", "musa-t1-times", "musa-t1-weekly")
SHUS_COSTS = {"setup": 50, "testing": 700, "exponent": 0.95, "fix": 6, "field_fix": 1800, "warranty": 20}


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def timings() -> dict[str, float]:
    import bayes_srgm as srgm

    def fit_and_release(model: str) -> None:
        costs = srgm.Costs(**SHUS_COSTS, failure=50_000, mission=0.05)
        srgm.fit(srgm.datasets.load("xie2007"), model, seed=1).release_time(costs)

    warnings.simplefilter("ignore")
    fit_and_release("xie")
    histories = [srgm.datasets.load(name) for name in DATA]
    estimates = [seconds(partial(srgm.estimate, history, name)) for history in histories for name in FAMILIES.split()]
    return {
        "lo: fit and cheapest release": seconds(partial(fit_and_release, "lo")),
        "gamma-lag: the same": seconds(partial(fit_and_release, "gamma-lag")),
        "maximum likelihood: the median": statistics.median(estimates),
        f"maximum likelihood: all {len(estimates)}": sum(estimates),
    }


def timings_in(checkout: Path) -> dict[str, float]:
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve()), "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output([sys.executable, __file__, "--alone"], env=environment))


if __name__ == "__main__":
    if sys.argv[1:] == ["--alone"]:
        print(json.dumps(timings()))
    else:
        ours = timings_in(Path(__file__).parents[1])
        theirs = timings_in(Path(sys.argv[1])) if sys.argv[1:] else {}
        for work, spent in ours.items():
            beside = f"  against {theirs[work]:.3f}, a ratio of {spent / theirs[work]:.2f}" if theirs else ""
            print(f"{work:34}{spent:7.3f} s{beside}")
