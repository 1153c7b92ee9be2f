import pytest

import bayes_srgm as srgm


@pytest.fixture(scope="session")
def xie():
    return srgm.datasets.load("xie2007")


@pytest.fixture(scope="session")
def default_fit(xie):
    return srgm.fit(xie, seed=1)


@pytest.fixture(scope="session")
def known_fit():
    """Every parameter is known, so each answer has a closed form. 30 faults are open at time 10."""
    history = srgm.History.from_counts([19, 17, 15, 14, 13, 11, 10, 9, 9, 8], [2, 6, 9, 10, 11, 12, 12, 11, 11, 11])
    return srgm.fit(history, "lo", noise="poisson", fixed={"a": 200, "b": 0.1, "mu": 0.3}, draws=8000, seed=1)
