import numpy as np
import pytest

import bayes_srgm as srgm


@pytest.fixture(scope="session")
def histories():
    rng = np.random.default_rng(5)
    found = np.sort(rng.exponential(30, 90))
    found = found[found < 60]
    fixed = found + rng.lognormal(1.2, 1.1, len(found))
    fixed[fixed > 60] = np.nan
    return {
        "counts": srgm.datasets.load("xie2007"),
        "unequal": srgm.datasets.load("musa-t1-weekly"),
        "times": srgm.History.from_times([0, 3, 3, 7, 12, 20, 33, 34, 61], end=80),
        "fixed times": srgm.History.from_times(found, end=60, fixed=fixed),
        "records": srgm.History.from_records(found, fixed, end=60, period=4),
    }
