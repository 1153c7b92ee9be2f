"""Bayesian software reliability growth: faults left, release dates, and how sure they are."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayes_srgm._version import __version__ as __version__

if TYPE_CHECKING:
    from bayes_srgm import removal as removal
    from bayes_srgm.analysis.backtest import backtest as backtest
    from bayes_srgm.analysis.build import build as build
    from bayes_srgm.analysis.compare import compare as compare
    from bayes_srgm.analysis.fit import Fit as Fit
    from bayes_srgm.analysis.fitting import fit as fit
    from bayes_srgm.analysis.fitting import load as load
    from bayes_srgm.analysis.from_idata import from_idata as from_idata
    from bayes_srgm.analysis.prequential import Prequential as Prequential
    from bayes_srgm.analysis.prequential import prequential as prequential
    from bayes_srgm.config.goals import Costs as Costs
    from bayes_srgm.config.goals import Target as Target
    from bayes_srgm.decisions.release import Release as Release
    from bayes_srgm.errors import InputError as InputError
    from bayes_srgm.errors import ReliabilityWarning as ReliabilityWarning
    from bayes_srgm.estimation.estimate import Estimate as Estimate
    from bayes_srgm.estimation.estimate import estimate as estimate
    from bayes_srgm.families.custom import define as define
    from bayes_srgm.families.priors import between as between
    from bayes_srgm.groups.fits import GroupFits as GroupFits
    from bayes_srgm.groups.run import fit_groups as fit_groups
    from bayes_srgm.history.history import History as History
    from bayes_srgm.history.milestones import Milestones as Milestones
    from bayes_srgm.prediction.known import Curve as Curve
    from bayes_srgm.reading import datasets as datasets
    from bayes_srgm.reading.read import read as read
    from bayes_srgm.reading.read import read_groups as read_groups
    from bayes_srgm.report import plots as plots

# Each public name loads on first use, so that reading a file does not pay for importing PyMC.
_HOMES = {
    "InputError": "errors",
    "ReliabilityWarning": "errors",
    "History": "history.history",
    "Milestones": "history.milestones",
    "read": "reading.read",
    "read_groups": "reading.read",
    "Curve": "prediction.known",
    "Target": "config.goals",
    "Costs": "config.goals",
    "between": "families.priors",
    "define": "families.custom",
    "build": "analysis.build",
    "estimate": "estimation.estimate",
    "Estimate": "estimation.estimate",
    "fit": "analysis.fitting",
    "Fit": "analysis.fit",
    "fit_groups": "groups.run",
    "GroupFits": "groups.fits",
    "Release": "decisions.release",
    "load": "analysis.fitting",
    "from_idata": "analysis.from_idata",
    "compare": "analysis.compare",
    "backtest": "analysis.backtest",
    "prequential": "analysis.prequential",
    "Prequential": "analysis.prequential",
}
_MODULES = {"datasets": "reading.datasets", "removal": "removal", "plots": "report.plots"}
__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"bayes_srgm.{_HOMES[name]}"), name)
    if name in _MODULES:
        return import_module(f"bayes_srgm.{_MODULES[name]}")
    raise AttributeError(f"module 'bayes_srgm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
