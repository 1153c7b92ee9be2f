"""Try a user's functions at the middle of their priors, so that a mistake shows before any fit."""

from __future__ import annotations

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.families.custom_curves import START, STEPS
from bayes_srgm.families.formula import Formula
from bayes_srgm.families.ops import Values

TIMES = np.geomspace(1e-9, 1e12, 1000)  # wide enough for any unit of time
ROUNDING = 1e-6  # the share of a function's size by which it may stray
FAR = np.geomspace(1e12, 1e100, 177)[1:]


def _require(holds: np.ndarray, x: np.ndarray, function: Formula, p: Values, rule: str) -> None:
    if not holds.all():
        values = ", ".join(f"{name} = {p[name]:.4g}" for name in function.names)
        where = f", with the priors' middle values {values}" if values else ""
        raise InputError(
            f"The function given as {function.role} must {rule}, and it does not at {x[np.argmin(holds)]:.4g}{where}. "
            "Mend the formula or the priors."
        )


def _rises(values: np.ndarray) -> np.ndarray:
    return np.maximum.accumulate(values) - values <= 1e-9 * (1 + np.abs(values))


def _before_overflow(function: Formula, times: np.ndarray, p: Values) -> tuple[np.ndarray, np.ndarray]:
    """The times, and the values, up to the first that is too large for a float to hold a step of the formula."""
    values = function(times, p)
    count = int(np.argmin(np.r_[np.isfinite(values), False]))
    if 1 < count < len(times):
        flags: list[str] = []
        with np.errstate(over="call", call=lambda kind, flag: flags.append(kind)):
            function(times[count], p)
        if flags:
            return times[:count], values[:count]
    _require(np.isfinite(values), times, function, p, "give a finite number")
    return times, values


def check_mean(mean: Formula, p: Values) -> bool:
    """Whether the mean has a finite limit."""
    times, values = _before_overflow(mean, np.r_[START, TIMES, FAR], p)
    _require(_rises(values), times, mean, p, "never fall")
    _require(values[-1:] > values[0], times[-1:], mean, p, "exceed its value at time 0")
    return bool(values[-1] - np.interp(times[-1] / 3, times, values) <= 1e-4 * (values[-1] - values[0]))


def proportional(mean: Formula, name: str, p: Values) -> bool:
    """Whether the mean is proportional to this parameter."""
    once, thrice = (mean(TIMES, {**p, name: value}) for value in (1.0, 3.0))
    known = np.isfinite(thrice)
    return bool(np.allclose(3 * once[known], thrice[known], rtol=1e-9, atol=1e-12))


def check_rate(rate: Formula, p: Values) -> None:
    times, values = _before_overflow(rate, TIMES, p)
    _require(values >= 0, times, rate, p, "never be negative")
    _require(values.max(keepdims=True) > 0, times[-1:], rate, p, "be above 0")


def check_weight(weight: Formula, p: Values) -> None:
    values = weight(STEPS, p)
    _require((values > 0) & (values <= 1), STEPS, weight, p, "be above 0 and at most 1")


def check_delay(delay: Formula, p: Values) -> None:
    times, values = _before_overflow(delay, TIMES, p)
    _require(values >= 0, times, delay, p, "never be negative")
    _require(_rises(np.maximum(times - values, 0)), times, delay, p, "grow no faster than time")


def check_g(g: Formula, p: Values) -> None:
    faults = np.geomspace(0.01, p.get("a", 100.0), 200)
    steps = np.diff(g(faults, p))
    _require(steps * np.sign(steps[0]) > 0, faults[1:], g, p, "keep rising or keep falling")


def check_corrected(corrected: Formula, p: Values) -> None:
    times, values = _before_overflow(corrected, np.r_[START, TIMES], p)
    _require(values[-1:] > values[0], times[-1:], corrected, p, "exceed its value at time 0")


def check_backlog(backlog: Formula, p: Values) -> None:
    times, values = _before_overflow(backlog, np.r_[START, TIMES], p)
    _require(values >= 0, times, backlog, p, "never be negative")
    _require(values[:1] <= ROUNDING * values.max(), times[:1], backlog, p, "start from 0")


def check_fix_time(distribution: Formula, p: Values) -> None:
    times, values = _before_overflow(distribution, TIMES, p)
    rule = "be a distribution function, which rises from 0 to at most 1"
    _require((values >= -ROUNDING) & (values <= 1 + ROUNDING) & _rises(values), times, distribution, p, rule)
    _require(values[-1:] > values[0], times[-1:], distribution, p, rule)


def check_corrections_follow(function: Formula, found: np.ndarray, fixed: np.ndarray, p: Values) -> None:
    """`found` and `fixed` are m_d and m_c at `TIMES`."""
    known = np.isfinite(found) & np.isfinite(fixed)
    slack = ROUNDING * found[known].max()
    _require((fixed <= found + slack)[known], TIMES[known], function, p, "leave no more faults fixed than found")
    fall = np.maximum.accumulate(np.maximum(fixed[known], 0.0)) - fixed[known]
    _require(fall <= slack, TIMES[known], function, p, "keep the corrections from falling")
