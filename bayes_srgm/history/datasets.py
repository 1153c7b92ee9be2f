"""Published failure tables that ship with the package. Their sources are in data/README.md."""

from __future__ import annotations

import csv
from dataclasses import replace

import numpy as np

from bayes_srgm._files import bundled
from bayes_srgm.errors import unknown
from bayes_srgm.history.history import History

_UNITS = {"xie2007": "week", "ntds": "day", "tohma": "day", "musa-t1-times": "second", "musa-t1-weekly": "hour"}


def names() -> list[str]:
    """The names that `load` takes."""
    return list(_UNITS)


def load(name: str) -> History:
    """A bundled data set, by one of `names()`."""
    if name not in names():
        raise unknown("data set", name, names())
    header, *rows = csv.reader((bundled("data") / f"{name}.csv").read_text().splitlines())
    t = np.array([row[: 2 if name == "ntds" else None] for row in rows], float).T
    if header[0] == "failure":
        history = History.from_times(t[1].cumsum(), unit=_UNITS[name])
    elif name == "tohma":
        history = History.from_counts(t[1], unit="day")
    else:
        history = History.from_counts(*np.diff(t[-2:], prepend=0), ends=t[-3], unit=_UNITS[name])
    return replace(history, name=name)
