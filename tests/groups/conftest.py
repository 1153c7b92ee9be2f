from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm


@pytest.fixture(scope="session")
def quick():
    return {"model": "goel-okumoto", "noise": "poisson", "draws": 400, "seed": 3}


@pytest.fixture(scope="session")
def histories():
    """Three components whose reports slow down, largest last."""
    shape = np.exp(-np.arange(10) / 5)
    sizes = {"Docs": 10, "UI": 40, "Storage": 160}
    return {name: srgm.History.from_counts(np.round(size * shape)) for name, size in sizes.items()}


@pytest.fixture(scope="session")
def in_threads(quick):
    """`fit_groups` without the wait for new processes."""

    def run(histories, workers=1, **options):
        with ThreadPoolExecutor(workers) as threads:
            return srgm.fit_groups(histories, executor=threads, **quick | options)

    return run


@pytest.fixture(scope="session")
def fitted(histories, in_threads):
    return in_threads(histories)


@pytest.fixture(scope="session")
def export():
    """Makes a tracker export with this many bugs in each component. Every fifth bug is open."""

    def make(sizes):
        frames = []
        for name, size in sizes.items():
            days = -30 * np.log1p(-0.95 * (np.arange(size) + 0.5) / size)
            created = pd.Timestamp("2025-01-06") + pd.to_timedelta(days, "D").floor("h")
            resolved = (created + pd.to_timedelta(1 + np.arange(size) % 7, "D")).where(np.arange(size) % 5 > 0)
            frames.append(pd.DataFrame({"Created": created, "Resolved": resolved, "Component": name}))
        return pd.concat(frames, ignore_index=True)

    return make
