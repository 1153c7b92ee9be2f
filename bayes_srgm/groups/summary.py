"""All that a report on groups shows, as plain values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from bayes_srgm.analysis import summaries
from bayes_srgm.config.goals import Target
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.decisions.figures import Forecast
from bayes_srgm.decisions.verdict import Status
from bayes_srgm.errors import Caution
from bayes_srgm.groups.fits import GroupFits
from bayes_srgm.groups.folder import Key, file_name
from bayes_srgm.groups.task import HORIZON, GroupResult
from bayes_srgm.history.history import History
from bayes_srgm.prediction.ranges import Range


@dataclass(frozen=True, kw_only=True)
class GroupRow:
    """A group or a pool; see `GroupResult`. `converged` and `file` are None without a fit."""

    history: History | None
    failure: str | None
    risk: int | None
    left: Range | None
    bounded: bool
    converged: bool | None
    file: str | None
    warnings: tuple[str, ...]
    status: Status | None
    decision: Decision | None


@dataclass(frozen=True, kw_only=True)
class GroupsSummary:
    """The groups and the pools, the riskiest first, and the whole. `axis` is a history with the periods of all."""

    groups: Mapping[str, GroupRow]
    pools: Mapping[Key, GroupRow]
    target: Target | None
    axis: History
    left: Range
    open: int
    bounded: bool
    forecast: Forecast
    warnings: tuple[Caution, ...]
    setting: str | None
    seed: int


def summary_of(fits: GroupFits, periods: int | None = None) -> GroupsSummary:
    left = fits.residual_faults()
    return GroupsSummary(
        groups={name: _row(name, result) for name, result in fits._groups.items()},
        pools={key: _row(key, result) for key, result in fits._pools.items()},
        target=next(iter(fits._groups.values())).target,
        axis=next(pool.axis for pool in fits._pools.values() if pool.axis),
        left=Range.of(left["total"]),
        open=int(left["open"][0]),
        bounded=fits.bounded,
        forecast=summaries.forecast(fits.forecast(periods or HORIZON)),
        warnings=tuple(fits.warnings),
        setting=next(iter(fits.fits.values())).setting,
        seed=fits.seed,
    )


def _row(key: Key, result: GroupResult) -> GroupRow:
    return GroupRow(
        history=result.history,
        failure=result.failure,
        risk=result.risk,
        left=None if result.history is None else result.left,
        bounded=result.bounded,
        converged=None if result.fit is None else result.fit.converged,
        file=None if result.fit is None else file_name(key),
        warnings=result.warnings,
        status=result.status,
        decision=result.decision,
    )
