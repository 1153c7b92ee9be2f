"""Why the whole of many groups may mislead."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from bayes_srgm.cells.text import counted, listing, quote
from bayes_srgm.decisions.verdict import typed
from bayes_srgm.errors import Caution, Gravity
from bayes_srgm.groups.folder import Key
from bayes_srgm.groups.task import GroupResult
from bayes_srgm.prediction.ranges import Range

INDEPENDENT = Caution(
    "independent-groups",
    "The whole adds up separate fits as if they were independent. Whatever they share, such as a test team or a model "
    "that errs in one direction, makes its intervals too narrow.",
    gravity=Gravity.NOTE,
)
PILED_UP = 1.25  # the median of the sum, over the sum of the medians
FEW_FAULTS = 10  # a smaller excess is not worth a warning
_LOWER_BOUND = "The whole is only a lower bound"


def members(key: Key) -> tuple[str, ...]:
    return (key,) if isinstance(key, str) else key


def named(keys: Iterable[Key]) -> str:
    return listing((quote(name) for key in keys for name in members(key)), most=8)


def failure_lines(results: Mapping[Any, GroupResult]) -> list[Caution]:
    """One line for each reason, with the groups that failed for it. The reason of the largest group comes first."""

    def size(item: tuple[Key, GroupResult]) -> tuple[int, str]:
        return -(0 if item[1].history is None else int(item[1].history.detected.sum())), str(item[0])

    reasons: dict[str, list[Key]] = {}
    for key, result in sorted(results.items(), key=size):
        if result.failure is not None:
            reasons.setdefault(result.failure, []).append(key)
    return [Caution("no-fit", f"No fit for {named(keys)}.", reason) for reason, keys in reasons.items()]


def _lower_bound(pools: Mapping[Key, GroupResult]) -> list[Caution]:
    lines = []
    if keys := [key for key, pool in pools.items() if pool.undetected is not None and not pool.bounded]:
        cause = f"{_LOWER_BOUND}, because the data show no reliability growth in {named(keys)}."
        remedy = "That part counts at its lower limit. Rely on the forecast, and test on."
        lines.append(Caution("no-growth", cause, remedy, Gravity.GRAVE))
    if any(pool.fit and pool.undetected is None for pool in pools.values()):
        cause = f"{_LOWER_BOUND}, because the model has no finite total of faults, so only open faults count."
        lines.append(Caution("no-total", cause, "Rely on the forecast, or choose a curve with a total.", Gravity.GRAVE))
    if keys := [key for key, pool in pools.items() if pool.failure]:
        waiting = counted(sum(pools[key].open for key in keys), "open fault")
        cause = (
            f"{_LOWER_BOUND}, and its forecast too low: of {named(keys)} it counts {waiting} and no undetected ones."
        )
        if unread := [key for key in keys if pools[key].history is None]:
            cause += f" Nothing is counted for {named(unread)}, which could not be read."
        lines.append(Caution("groups-missing", cause, gravity=Gravity.GRAVE))
    return lines


def _piled_up(pools: Mapping[Key, GroupResult], total: np.ndarray) -> list[Caution]:
    """A sum of many skewed draws gathers around the sum of their means, which their tails decide."""
    medians = sum(pool.left.median for pool in pools.values())
    median = Range.of(total).median
    if median <= max(PILED_UP * medians, medians + FEW_FAULTS):
        return []
    cause = (
        f"The whole adds up {len(pools):,} separate fits, whose long upper tails pile up: their medians add to "
        f"{medians:,.0f}, and it centres on {median:,.0f}. Those tails rest on the priors, so it may be too high."
    )
    return [Caution("piled-up", cause, "Decide on each group's own answer.")]


def whole_warnings(
    groups: Mapping[str, GroupResult], pools: Mapping[Key, GroupResult], total: np.ndarray, twice: Sequence[str]
) -> list[Caution]:
    """The gravest first. `total` holds the whole's draws of faults left, and `twice` the groups that overlap in it."""
    every: dict[Key, GroupResult] = dict([*groups.items(), *pools.items()])

    def those(test: Callable[[GroupResult], object], among: Mapping[Any, GroupResult]) -> list[str]:
        return list(dict.fromkeys(name for key, one in among.items() if test(one) for name in members(key)))

    lines = [*_lower_bound(pools), *failure_lines(every), *_piled_up(pools, total)]
    if names := those(lambda result: result.fit and not result.fit.converged, every):
        cause = f"Sampling failed its diagnostics for {named(names)}."
        lines.append(Caution("not-converged", cause, "Use more draws or a simpler model.", Gravity.GRAVE))
    if twice:
        cause = f"Some bugs belong to several groups ({named(twice)}), and the whole counts them once in each."
        lines.append(
            Caution("shared-bugs", cause, "For a total that counts each once, fit the history without groups.")
        )
    # What holds for every part of the whole holds for the whole.
    first, *others = (pool.warnings for pool in pools.values() if pool.history)
    common = [warning for warning in typed(first) if all(warning in warnings for warnings in others)]
    lines += [warning for warning in common if warning.code != "no-growth"]

    def has_more(group: GroupResult) -> bool:
        return group.fit is not None and any(each.gravity and each not in lines for each in typed(group.warnings))

    if names := those(has_more, groups):
        lines.append(Caution("group-warnings", f"Read the groups' own warnings for {named(names)}.", "", Gravity.NOTE))
    if len(pools) > 1:
        lines.append(INDEPENDENT)
    return sorted(lines, key=lambda line: -line.gravity)
