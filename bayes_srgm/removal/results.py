"""Labelled, read-only results."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm.errors import ReliabilityWarning, number, unknown


def announce(doubts: Iterable[str]) -> tuple[str, ...]:
    """Raise each doubt as a warning at the user's call, and return them for the result to keep."""
    kept = tuple(dict.fromkeys(doubts))
    for doubt in kept:
        warnings.warn(doubt, ReliabilityWarning, stacklevel=3)
    return kept


def standard_error(values: np.ndarray, draws: int) -> np.ndarray:
    """The Monte Carlo error of the mean over runs (axis 0). Run i uses draw i % draws, and runs on one draw agree."""
    if draws > 1:
        values = np.array([values[draw::draws].mean(0) for draw in range(draws)])
    return values.std(0, ddof=1) / np.sqrt(len(values))


@dataclass(frozen=True, eq=False, repr=False)
class Projection:
    """What `solve` and `simulate_team` return. `projection["pending"]` is one metric, as a DataArray.

    Attributes:
        warnings: Reasons to doubt the answer, in sentences.
    """

    _data: xr.Dataset
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in self._data.data_vars:
            self._data.variables[name].values.flags.writeable = False

    @property
    def data(self) -> xr.Dataset:
        """Every metric. A fit's draws lie along `sample`, and a simulation's runs along `run`."""
        return self._data.copy()

    def __getitem__(self, metric: str) -> xr.DataArray:
        if metric not in self._data.variables:
            raise unknown("metric", metric, map(str, self._data.data_vars))
        return self._data[metric].copy(deep=False)

    def over_time(self, metric: str, interval: float = 0.9) -> pd.DataFrame:
        """One metric by time: its value for a curve, and its median and interval for a fit or a simulation."""
        if metric not in (known := self._timed()):
            raise unknown("metric over time", metric, known)
        return pd.DataFrame(self._statistics(self._data[metric].values, interval), index=self._data.indexes["time"])

    def summary(self, interval: float = 0.9) -> pd.DataFrame:
        """Every metric at the last time. A simulation's come with their mean and its Monte Carlo error."""
        rows = {name: self._data[name].values[..., -1] for name in self._timed()}
        for name, metric in self._data.data_vars.items():
            if metric.dims == ("run",):
                rows[str(name)] = metric.values
            elif metric.dims == ("run", "debugger"):
                rows |= {f"{name}[{who}]": metric.values[:, i] for i, who in enumerate(metric["debugger"].values)}
        table = self._statistics(np.stack(list(rows.values()), axis=-1), interval)
        return pd.DataFrame(table, index=pd.Index(list(rows), name="metric"))

    def _timed(self) -> list[str]:
        return [str(name) for name, metric in self._data.data_vars.items() if metric.dims[-1] == "time"]

    def _statistics(self, values: np.ndarray, interval: float) -> dict[str, np.ndarray]:
        tail = (1 - number(interval, "interval", above=0, below=1)) / 2
        if values.ndim == 1:
            return {"value": values.copy()}
        # Order statistics, since interpolating between unbounded values gives no number.
        ends = np.quantile(values, [tail, 0.5, 1 - tail], axis=0, method="inverted_cdf")
        table = dict(zip(("lower", "median", "upper"), ends.astype(float), strict=True))
        if "run" not in self._data.dims:
            return table
        bounded = np.isfinite(values).all(0)
        error = np.where(bounded, standard_error(np.where(bounded, values, 0), self._data.attrs["draws"]), np.inf)
        return {"mean": values.mean(0), "standard_error": error, **table}

    def __repr__(self) -> str:
        return f"Projection at time {self._data['time'].values[-1]:g}\n{self.summary().to_string()}"
