import warnings
from dataclasses import replace

import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.analyze import analyze
from bayes_srgm.analysis.question import Question
from bayes_srgm.report.page import render

FOUND = [30, 24, 21, 15, 12, 11, 7, 6, 4, 4, 2, 1]
FIXED = [12, 22, 24, 19, 16, 12, 10, 7, 6, 4, 2, 2]
HOSTILE = '<script>alert(1)</script>"><img src=x> $\\frac{$ [a](http://x.example) @all {{ 7 * 7 }}'


def _analysis(history, model, noise, question):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", srgm.ReliabilityWarning)
        return analyze(srgm.fit(history, model, noise=noise, draws=1000, seed=0), question)


@pytest.fixture(scope="session")
def dated():
    """A set under drifting noise, with a target, costs and a planned date: every part of the report."""
    history = srgm.History.from_counts(FOUND, FIXED, unit="week", start="2025-01-06")
    question = Question(srgm.Target(intensity=0.2), srgm.Costs(testing=10, field_fix=500, warranty=90), "2025-05-01")
    return _analysis(history, ["goel-okumoto", "delayed-s"], "drifting", question)


@pytest.fixture(scope="session")
def hostile():
    """A plain curve without corrections, whose name, unit, notes and warnings are markup."""
    history = srgm.History.from_counts(FOUND, unit=HOSTILE)
    history = replace(history, name=HOSTILE, notes=(HOSTILE,), warnings=(HOSTILE,))
    return _analysis(history, "goel-okumoto", "poisson", Question(srgm.Target(residual_faults=3)))


@pytest.fixture(scope="session")
def flat():
    return _analysis(srgm.History.from_counts([9, 10, 11] * 4), "goel-okumoto", "poisson", Question())


@pytest.fixture(scope="session")
def pages(dated, hostile, flat):
    return {
        "dated": render(dated, "bayes-srgm analyze bugs.csv"),
        "hostile": render(hostile, HOSTILE),
        "flat": render(flat, "bayes-srgm analyze flat.csv"),
    }
