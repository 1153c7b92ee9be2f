"""What differs between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any


@cache
def pymc() -> Any:
    """PyMC, imported without the notices that ask nothing of our users."""
    notices = logging.getLogger("pytensor.configdefaults")

    def needed(record: logging.LogRecord) -> bool:
        return "g++" not in record.getMessage()  # no sampler here needs a C compiler

    notices.addFilter(needed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
        import pymc
    notices.removeFilter(needed)
    return pymc


def inference_data(groups: Mapping[str, Any]) -> Any:
    """The container that the installed ArviZ takes, from a Dataset for each group."""
    if version("arviz").startswith("0."):
        pymc()
        import arviz

        return arviz.InferenceData(**groups)
    import xarray

    return xarray.DataTree.from_dict(dict(groups))
