"""The fits of many groups: their ranking, and their sum."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm._text import printable
from bayes_srgm.analysis.fit import MOST_PERIODS, Fit
from bayes_srgm.analysis.state import state_of
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.errors import Caution, InputError, whole
from bayes_srgm.groups.folder import Key
from bayes_srgm.groups.task import HORIZON, GroupResult, forecast_on
from bayes_srgm.groups.warnings import named, whole_warnings
from bayes_srgm.prediction.ranges import Range

# The columns of the ranking, with their types.
COLUMNS = {
    **dict.fromkeys(("risk", "detected", "open", "lower", "median", "upper"), "Int64"),
    "bounded": "bool",
    "failure": "string",
}
TARGET_COLUMNS = {
    "probability": "Float64",
    "release_time": "Float64",
    "release_date": "datetime64[s]",
    "sign_off_time": "Float64",
    "sign_off_date": "datetime64[s]",
    "status": "string",
}


def sign_off_times(decision: Decision) -> Range | None:
    """The decision's sign-off. Where only a count of open faults is met, with no fit, that is today."""
    if decision.sign_off is not None:
        return decision.sign_off.times
    return Range.exactly(decision.history.end) if decision.promise.time == decision.history.end else None


def _row(result: GroupResult) -> dict[str, Any]:
    """A group's values in the ranking. Those that are not known are left out, or None."""
    row: dict[str, Any] = {
        "risk": result.risk,
        "bounded": result.bounded,
        "failure": result.failure,
        "status": result.status,
    }
    history = result.history
    if history is None:
        return row
    left = result.left.whole()
    row |= {"detected": int(history.detected.sum()), "open": history.open_now}
    row |= left if result.bounded else {"lower": left["lower"]}
    decision = result.decision
    if decision is None or decision.main is None:
        return row
    row["probability"] = decision.main.chance_now.value
    sign_off = sign_off_times(decision)
    for name, time in {"release": decision.promise.time, "sign_off": sign_off and sign_off.median}.items():
        if time is not None and np.isfinite(time):
            row |= {f"{name}_time": time, f"{name}_date": history.date_at(time)}
    return row


class GroupFits:
    """The answer of `fit_groups`. Everything in it lists the riskiest group first.

    For the whole, groups whose faults came at like times are fitted together as a pool, and the pools are added.

    Examples:
        >>> import bayes_srgm as srgm
        >>> from concurrent.futures import ThreadPoolExecutor
        >>> counts = {"Docs": [1, 0, 0, 0, 0, 0], "Storage": [40, 31, 22, 15, 9, 7]}
        >>> histories = {name: srgm.History.from_counts(found) for name, found in counts.items()}
        >>> groups = srgm.fit_groups(histories, "goel-okumoto", draws=400, seed=1, executor=ThreadPoolExecutor(1))
        >>> list(groups.fits), list(groups.failures)
        (['Storage'], ['Docs'])
    """

    def __init__(
        self, groups: Mapping[str, GroupResult], pools: Mapping[Key, GroupResult], seed: int, twice: Sequence[str] = ()
    ) -> None:
        def by_risk(name: str) -> tuple[Any, ...]:
            group = groups[name]
            return group.fit is None, -(group.risk or 0), -group.open, name

        self._groups = {name: groups[name] for name in sorted(groups, key=by_risk)}
        self._pools = {key: pools[key] for key in sorted(pools, key=lambda key: (-(pools[key].risk or 0), str(key)))}
        self._seed = seed
        self._twice = twice
        self._size = state_of(next(iter(self.fits.values()))).ensemble.size

    @property
    def seed(self) -> int:
        """The seed of every fit."""
        return self._seed

    @property
    def fits(self) -> dict[str, Fit]:
        """The fit of each group that has one."""
        return {name: result.fit for name, result in self._groups.items() if result.fit}

    @property
    def failures(self) -> dict[str, str]:
        """For each of the other groups, why it has none."""
        return {name: result.failure for name, result in self._groups.items() if result.failure}

    @property
    def bounded(self) -> bool:
        """Whether every pool has a fit, and a bounded one. If not, `residual_faults` is only a lower bound."""
        return all(result.bounded for result in self._pools.values())

    @property
    def warnings(self) -> list[Caution]:
        """Every reason to doubt the whole, the gravest first. Each fit has its own too."""
        return whole_warnings(self._groups, self._pools, self.residual_faults()["total"].to_numpy(), self._twice)

    def ranking(self) -> pd.DataFrame:
        """One row for each group. Those without a fit come last, and a value that is not known is missing.

        Returns:
            The columns `risk` (open faults plus the 95% limit of those found in the next 13 periods), `detected`,
            `open`, the `lower`, `median` and `upper` of faults left, `bounded` and `failure`. A target adds the
            `probability` that it holds now, `release_time` and `release_date`, the median `sign_off_time` and
            `sign_off_date`, and the gate's `status`. Times are on the axis of the group's own fit.

        Examples:
            >>> import bayes_srgm as srgm
            >>> from concurrent.futures import ThreadPoolExecutor
            >>> histories = {name: srgm.History.from_counts([9, 7, 4, 3, 1, 1]) for name in ("UI", "Storage")}
            >>> groups = srgm.fit_groups(histories, "goel-okumoto", draws=400, seed=1, executor=ThreadPoolExecutor(1))
            >>> groups.ranking()["detected"].tolist()
            [25, 25]
        """
        has_target = any(group.target for group in self._groups.values())
        types = COLUMNS | TARGET_COLUMNS if has_target else COLUMNS
        rows = [_row(group) for group in self._groups.values()]
        columns = {name: pd.array([row.get(name) for row in rows], dtype=kind) for name, kind in types.items()}
        return pd.DataFrame(columns, pd.Index(list(self._groups), dtype=object, name="group"))

    def _order(self, place: int) -> np.ndarray:
        """The order of a pool's draws in a sum. The fits share a seed, and unshuffled they would move together."""
        return np.random.default_rng([self._seed, place]).permutation(self._size) if place else np.arange(self._size)

    def residual_faults(self) -> xr.Dataset:
        """The faults left in the whole.

        A pool that is not bounded counts at its lower limit: its draws follow the prior, and a sum of many would
        pass the prior's mean off as a lower bound. A pool without a fit counts with its open faults alone.

        Returns:
            Draws of the faults `undetected` and `open`, and of their `total`.

        Examples:
            >>> import bayes_srgm as srgm
            >>> from concurrent.futures import ThreadPoolExecutor
            >>> histories = {name: srgm.History.from_counts([9, 7, 4, 3, 1, 1]) for name in ("UI", "Storage")}
            >>> groups = srgm.fit_groups(histories, "goel-okumoto", draws=400, seed=1, executor=ThreadPoolExecutor(1))
            >>> list(groups.residual_faults())
            ['undetected', 'open', 'total']
        """
        undetected = np.zeros(self._size)
        for place, pool in enumerate(self._pools.values()):
            undetected += np.broadcast_to(pool.counted, self._size)[self._order(place)]
        waiting = np.full(self._size, float(sum(pool.open for pool in self._pools.values())))
        draws = {"undetected": undetected, "open": waiting, "total": undetected + waiting}
        return xr.Dataset({name: ("sample", values) for name, values in draws.items()})

    def forecast(self, periods: int = HORIZON) -> xr.Dataset:
        """The forecast for the whole. A pool without a fit adds only its open faults, to the `backlog`.

        Args:
            periods: How many periods to forecast, of the length that the histories share.

        Returns:
            Draws by `period`, as from `Fit.forecast`.

        Examples:
            >>> import bayes_srgm as srgm
            >>> from concurrent.futures import ThreadPoolExecutor
            >>> histories = {name: srgm.History.from_counts([9, 7, 4, 3, 1, 1]) for name in ("UI", "Storage")}
            >>> groups = srgm.fit_groups(histories, "goel-okumoto", draws=400, seed=1, executor=ThreadPoolExecutor(1))
            >>> groups.forecast(3)["period"].values.tolist()
            [7, 8, 9]
        """
        periods = whole(periods, "periods", most=MOST_PERIODS)
        total = None
        first = ""
        for place, (key, pool) in enumerate(self._pools.items()):
            if pool.fit is None or pool.axis is None or pool.forecast is None:
                continue
            draws = pool.forecast if periods == HORIZON else forecast_on(pool.axis, pool.fit, periods)
            draws = draws.isel(sample=self._order(place))
            if total is not None and not draws.coords.equals(total.coords):
                raise InputError(
                    f"The periods of {named([key])} differ from those of {first}, so their forecasts "
                    "cannot be added. Give every history the same start, end and period, as read_groups does."
                )
            total = draws if total is None else total + draws
            first = first or named([key])
        assert total is not None
        if "backlog" in total:
            total["backlog"] += sum(pool.open for pool in self._pools.values() if pool.fit is None)
        return total

    def __repr__(self) -> str:
        return f"GroupFits({len(self.fits):,} of {len(self._groups):,} groups fitted)"

    def _repr_html_(self) -> str:
        lower, median, upper = (f"{limit:,.0f}" for limit in Range.of(self.residual_faults()["total"]))
        left = f"{median} (90% interval {lower} to {upper})" if self.bounded else f"at least {lower}"
        lines = (repr(self), f"Faults left in the whole: {left}.", *self.warnings)
        paragraphs = "".join(f"<p>{html.escape(line)}</p>" for line in lines)
        table = self.ranking().drop(columns="failure").astype(object)
        return printable(paragraphs + table.where(table.notna(), "-").to_html(max_rows=30))
