"""The likelihood of the corrections, given the detections."""

from __future__ import annotations

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.families import ages, distributions, ops
from bayes_srgm.families.fixtimes import RandomDelay
from bayes_srgm.families.ops import TINY, Array, Values
from bayes_srgm.families.scale import scale_of
from bayes_srgm.families.team_fix import TeamFix
from bayes_srgm.families.week import WorkingWeek
from bayes_srgm.history.history import History
from bayes_srgm.history.selection import without_waived
from bayes_srgm.inference.spec import Spec
from bayes_srgm.inference.term import Term, noise_terms, on_calendar, scale_data, scale_in

# From this revision of the noise on, fixes keep to working days, their noise averages 1, equal fix times count as
# rounded, and long histories are pooled. A saved fit keeps the likelihood that it was sampled with.
PACED_REVISION = 3
LEAST_BY_AGE = 0.1  # fixes that the ages expect of a period; to scale up fewer would scale up their rounding errors
FEWEST_POOLED = 200  # a pooled period is at most this share of the history, so under 400 periods nothing is pooled
AGE_IN_LENGTHS = 25  # and it lies at least this many of its own lengths in the past


def exact_fixes(history: History, spec: Spec) -> bool:
    return history.fixed_at is not None and spec.model.mechanism is not None and spec.model.mechanism.timed


def mixed_chance(old: Array, new: Array, chances: tuple[Array, Array]) -> Array:
    """The chance of a fix for one of the faults open in a period, `old` from before and `new` found in it."""
    trials = ops.maximum(old + new, 1.0)
    return old / trials * chances[0] + new / trials * chances[1]


def at_pace(chance: Array, pace: Array) -> Array:
    """The chance of a fix when its hazard is multiplied by `pace`."""
    return -ops.expm1(pace * ops.log1p(-ops.minimum(chance, 1 - 1e-15)))


def correction_term(spec: Spec, data: Values, p: Values) -> Term:
    return _count_term(spec, data, p) if "old" in data else _record_term(spec, data, p)


def _count_term(spec: Spec, data: Values, p: Values) -> Term:
    """Each period's fixes are drawn from the faults then open."""
    mechanism = spec.model.mechanism
    assert mechanism is not None
    fixed = data["fixed"]
    trials = data["old"] + data["new"]
    curve = on_calendar(spec, scale_in(data)).curve
    chance = mixed_chance(data["old"], data["new"], mechanism.chances(curve, data, p))
    if "rhythm" in data:
        chance = at_pace(chance, data["rhythm"])
    level, shape, memory = noise_terms(spec, "corrected", trials * chance, fixed, data, p)
    return Term(fixed, *distributions.corrections(trials, chance, level, shape), memory)


def _record_term(spec: Spec, data: Values, p: Values) -> Term:
    """Each fix enters by its hazard, and each bug by the hazard that it ran up while it was open."""
    mechanism = spec.model.mechanism
    assert mechanism is not None
    fixed = data["fixed"]
    log_hazards, by_age = mechanism.fix_terms(data, p)
    exposure = by_age
    if "rhythm" in data:
        log_hazards = log_hazards + fixed * ops.log(data["rhythm"])
        exposure = exposure * data["rhythm"]
    if "fixed_in_all" in data:
        log_hazards = log_hazards + _balance(data["fixed_in_all"], exposure) / fixed.shape[-1]
    if "usual" in data and isinstance(mechanism, TeamFix):
        evening = (mechanism.throughput(data["usual"], data["open_time"], p) + TINY) / ops.maximum(by_age, LEAST_BY_AGE)
        log_hazards = log_hazards + fixed * ops.log(evening)
        exposure = exposure * evening
    if "closed_by" in data:  # a closed bug's fix time is left-censored, and an open one's right-censored
        log_open = mechanism.log_open_at_end(data, p)
        states = ops.dot(ops.log1mexp(-log_open), data["closed_by"]) + ops.dot(log_open, data["open_at"])
        log_hazards = log_hazards + ops.minimum(states, 0.0)
    level, shape, memory = noise_terms(spec, "corrected", exposure, fixed, data, p)
    if shape is None:
        return Term(fixed, distributions.TIMED, (log_hazards, exposure), memory)
    arguments = (log_hazards + fixed * ops.log(level), exposure * level, shape)
    return Term(fixed, distributions.TIMED_DISPERSED, arguments, memory)


def _balance(count: Array, exposure: Array) -> Array:
    """The log of a constraint that the noise averages 1 over the history: it moves fixes in time, and removes none.

    Each fix tells the shape of the hazard, but under noise only each period tells its height. With many bugs, a
    distribution would be chosen for its shape alone, with the noise far from 1 in every period, and a forecast, whose
    noise does average 1, would be off by that factor. This is the Poisson likelihood of the `count` of fixes given
    their summed exposure, over its maximum, so it is 0 where the two agree.
    """
    expected = ops.total(exposure, axis=-1, keepdims=True)
    return count * ops.log((expected + TINY) / count) - expected + count


def _is_paced(spec: Spec) -> bool:
    """Whether the pace of fixing varies by period."""
    return bool(spec.noise.corrected.parameters) and spec.noise.revision >= PACED_REVISION


def working_week(history: History, spec: Spec) -> WorkingWeek | None:
    """The week that the fixes of this model keep to, if the history shows days off."""
    return WorkingWeek.of_fixes(history) if _is_paced(spec) else None


def usual_throughput(history: History, spec: Spec) -> float | None:
    """The fixes per unit of time that a team keeps to, if the model has one and every fix has its date."""
    if not isinstance(spec.model.mechanism, TeamFix) or history.fixed_at is None or history.undated:
        return None
    assert history.corrected is not None
    return float(history.corrected.sum()) / history.end


def _kept_edges(periods: int) -> tuple[int, ...]:
    """Which edges remain when a long history is pooled: all the latest ones, and fewer and fewer further back."""
    ages = [0]
    while ages[-1] < periods:
        ages.append(ages[-1] + max(min(ages[-1] // AGE_IN_LENGTHS, periods // FEWEST_POOLED), 1))
    return (0, *(periods - age for age in reversed(ages[:-1])))


def weighed_fixes(history: History, spec: Spec) -> dict[str, np.ndarray]:
    """The arrays from which the corrections are sampled, where they are a block of their own.

    A default set pools a long history, so that its cost hardly grows with the number of periods.
    """
    pools = spec.setting is not None and spec.noise.revision >= PACED_REVISION
    kept = _kept_edges(len(history.detected)) if pools else None
    places = ages.Grain(kept).places(history)
    data = {
        **scale_data(scale_of(history)),
        "edges": history.edges[places],
        "new": np.add.reduceat(history.detected, places[:-1]),
        **observe_fixes(history, spec, kept),
    }
    return {name: np.asarray(value, dtype=float) for name, value in data.items()}


def observe_fixes(history: History, spec: Spec, kept: tuple[int, ...] | None = None) -> dict[str, np.ndarray]:
    """The arrays that the likelihood of the corrections reads, for the periods between the `kept` edges, or all."""
    exact = exact_fixes(history, spec)
    if exact:  # a bug that nobody means to fix says nothing of how soon the others are
        history = without_waived(history)
    assert spec.model.mechanism and history.corrected is not None and history.backlog is not None
    if history.undated and not exact:
        lack = "counts per period do not say which" if spec.model.mechanism.timed else f"{spec.label} needs their dates"
        raise InputError(
            f"{history.undated:,} of the fixes have no date, and {lack}. Fit the bug records with models that have a "
            "distribution of fix times, such as the default or 'weibull+exponential-fix', or give the dates."
        )
    spec.model.curve.check_opening(spec.label, history.opening)
    grain = ages.Grain(kept, spread_ties=spec.noise.revision >= PACED_REVISION)
    places = grain.places(history)
    data = {"fixed": np.add.reduceat(history.corrected, places[:-1]), **spec.model.mechanism.tables(history, grain)}
    if week := working_week(history, spec):
        data["rhythm"] = week.rhythm(history.edges[places])
    if exact:
        data["fixed"][-1] -= history.undated
        if _is_paced(spec) and isinstance(spec.model.mechanism, RandomDelay) and data["fixed"].any():
            data["fixed_in_all"] = data["fixed"].sum()
        if (throughput := usual_throughput(history, spec)) is not None:
            data["usual"] = throughput * np.diff(history.edges[places])
            data["open_time"] = np.add.reduceat(ages.open_time(history), places[:-1])
        return data | ages.state_tables(history, grain)
    if spec.noise.revision > 1:  # fits of format 1 took each period's faults as found evenly
        data["trend"] = ages.trend(history)
    return data | {"old": np.r_[history.opening, history.backlog][places[:-1]]}
