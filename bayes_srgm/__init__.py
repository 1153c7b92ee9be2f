"""Bayesian software reliability growth: faults left, release dates, and how sure they are."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from bayes_srgm._version import __version__

# Each public name loads on first use, so that reading a file does not pay for importing PyMC.
_HOMES = {
    "InputError": "errors",
    "ReliabilityWarning": "errors",
    "History": "history.history",
    "read": "history.read",
    "Curve": "families.known",
    "Target": "families.goals",
    "Costs": "families.goals",
}
_MODULES = {"datasets": "history.datasets", "removal": "removal"}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"bayes_srgm.{_HOMES[name]}"), name)
    if name in _MODULES:
        return import_module(f"bayes_srgm.{_MODULES[name]}")
    raise AttributeError(f"module 'bayes_srgm' has no attribute {name!r}")
