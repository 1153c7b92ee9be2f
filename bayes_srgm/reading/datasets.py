"""Published failure tables that ship with the package. Their sources are in data/README.md."""

from __future__ import annotations

from dataclasses import replace

from bayes_srgm._files import bundled
from bayes_srgm.errors import unknown
from bayes_srgm.history.history import History
from bayes_srgm.reading.read import read

__all__ = ["load", "names"]


def names() -> list[str]:
    """The bundled data sets.

    Returns:
        The names that `load` takes.

    Examples:
        >>> import bayes_srgm as srgm
        >>> "tohma" in srgm.datasets.names()
        True
    """
    return ["xie2007", "ntds", "tohma", "musa-t1-times", "musa-t1-weekly", "musa-t1-cpu"]


def load(name: str) -> History:
    """A bundled data set.

    Args:
        name: One of `names()`.

    Returns:
        Its history.

    Examples:
        >>> import bayes_srgm as srgm
        >>> srgm.datasets.load("xie2007")
        History(counts: 144 found, 143 fixed, over 17 weeks)
    """
    if name not in names():
        raise unknown("data set", name, names())
    return replace(read(bundled("data") / f"{name}.csv"), name=name)
