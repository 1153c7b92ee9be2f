"""Labelled, read-only results."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm.errors import ReliabilityWarning, number, unknown
from bayes_srgm.prediction.ranges import Range

Metrics = dict[str, tuple[tuple[str, ...], np.ndarray]]  # by name, the dimensions and the values


class TeamPace(NamedTuple):
    """What a history shows of the team that made its fixes.

    Attributes:
        heads: The size of that team.
        per_person: One person's fixes per unit of working time, while there is a backlog.
        at_once: How many bugs each person has in progress.
        days_off: The weekdays that are no working days.
        fixes: The team's fixes from today to the time asked about.
        forecast_fixes: The same in the fit's own forecast, which `analyze` gives. Both are None if the simulation
            starts from another backlog or time.
    """

    heads: int
    per_person: Range
    at_once: int
    days_off: tuple[str, ...]
    fixes: Range | None
    forecast_fixes: Range | None


def announce(cautions: Iterable[str]) -> tuple[str, ...]:
    """Raise each warning at the user's call, and return them for the result to keep."""
    kept = tuple(dict.fromkeys(cautions))
    for caution in kept:
        warnings.warn(caution, ReliabilityWarning, stacklevel=3)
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
        warnings: What could make the answer unreliable, in sentences.
        pace: What was learned of the team, if a simulation had no `fix_time` for some type; or None.

    Examples:
        >>> import bayes_srgm as srgm
        >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
        >>> projection = srgm.removal.solve(curve, srgm.removal.Policy(rate=0.1), until=275)
        >>> projection["pending"].dims
        ('time',)
    """

    _metrics: Metrics
    _coords: dict[str, np.ndarray]
    _attrs: dict[str, Any]
    warnings: tuple[str, ...] = ()
    pace: TeamPace | None = None

    def __post_init__(self) -> None:
        for _, values in self._metrics.values():
            values.flags.writeable = False

    @property
    def data(self) -> xr.Dataset:
        """Every metric. A fit's draws lie along `sample`, and a simulation's runs along `run`."""
        return xr.Dataset(self._metrics, self._coords, self._attrs)

    def __getitem__(self, metric: str) -> xr.DataArray:
        if metric not in self._metrics | self._coords:
            raise unknown("metric", metric, self._metrics)
        return self.data[metric]

    def over_time(self, metric: str, interval: float = 0.9) -> pd.DataFrame:
        """One metric by time.

        Args:
            metric: Its name, such as `"pending"`.
            interval: The probability between `lower` and `upper`.

        Returns:
            A row for each time. A curve gives `value`, and a fit `lower`, `median` and `upper`, to which a simulation
            adds `mean` and its `standard_error`.

        Examples:
            >>> import bayes_srgm as srgm
            >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
            >>> projection = srgm.removal.solve(curve, srgm.removal.Policy(rate=0.1), until=275)
            >>> projection.over_time("pending").shape
            (101, 1)
        """
        if metric not in (timed := self._timed()):
            raise unknown("metric over time", metric, timed)
        return pd.DataFrame(self._statistics(timed[metric], interval), pd.Index(self._coords["time"], name="time"))

    def summary(self, interval: float = 0.9) -> pd.DataFrame:
        """Every metric at the last time.

        Args:
            interval: The probability between `lower` and `upper`.

        Returns:
            A row for each metric, with the columns of `over_time`. One by type has a row such as `utilization[dev]`.

        Examples:
            >>> import bayes_srgm as srgm
            >>> curve = srgm.Curve("goel-okumoto", a=39, b=0.004)
            >>> projection = srgm.removal.solve(curve, srgm.removal.Policy(rate=0.1), until=275)
            >>> round(float(projection.summary().loc["detected", "value"]))
            26
        """
        rows = {name: values[..., -1] for name, values in self._timed().items()}
        for name, (dims, values) in self._metrics.items():
            if dims == ("run",):
                rows[name] = values
            elif dims[-1] in ("debugger", "severity"):
                labels = self._coords[dims[-1]]
                rows |= {f"{name}[{label}]": column for label, column in zip(labels, values.T, strict=True)}
        table = self._statistics(np.stack(list(rows.values()), axis=-1), interval)
        return pd.DataFrame(table, index=pd.Index(list(rows), name="metric"))

    def _timed(self) -> dict[str, np.ndarray]:
        return {name: values for name, (dims, values) in self._metrics.items() if dims[-1] == "time"}

    def _statistics(self, values: np.ndarray, interval: float) -> dict[str, np.ndarray]:
        tail = (1 - number(interval, "interval", above=0, below=1)) / 2
        if values.ndim == 1:
            return {"value": values.copy()}
        # Order statistics, since interpolating between unbounded values gives no number.
        ends = np.quantile(values, [tail, 0.5, 1 - tail], axis=0, method="inverted_cdf")
        table = dict(zip(("lower", "median", "upper"), ends.astype(float), strict=True))
        if "debugger" not in self._coords:
            return table
        bounded = np.isfinite(values).all(0)
        error = np.where(bounded, standard_error(np.where(bounded, values, 0), self._attrs["draws"]), np.inf)
        return {"mean": values.mean(0), "standard_error": error, **table}

    def __repr__(self) -> str:
        return f"Projection at time {self._coords['time'][-1]:g}\n{self.summary().to_string()}"
