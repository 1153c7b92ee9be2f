"""Fix times from bug records, by type of debugger, with open bugs censored."""

from __future__ import annotations

import numpy as np
from scipy.special import log_softmax, logsumexp

from bayes_srgm.errors import InputError
from bayes_srgm.families import ops
from bayes_srgm.families.fixtimes import LognormalFix
from bayes_srgm.history.history import History
from bayes_srgm.removal.fixtime import FixTime, LearnedFixTime

LEAST_FIXES = 3
MAX_TYPES = 50
OPEN, FIXED, CLOSED = range(3)  # a closed bug is fixed, at an unknown time
SPREADS = np.array([[3.0], [1.0], [2.0]])  # of the weak normal priors on mu, log sigma and a type's log share


def _log_terms(ages: np.ndarray, state: np.ndarray, mu: np.ndarray, log_sigma: np.ndarray) -> np.ndarray:
    """The log density of a fix at each age, or the log chance of the state then, and its two derivatives."""
    family = LognormalFix()
    step = 1e-4  # of the central differences
    moves = step * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]]).reshape(2, 5, *[1] * ages.ndim)
    p = {"fix_median": np.exp(mu + moves[0]), "fix_sigma": np.exp(log_sigma + moves[1])}
    tail = family.log_tail(ages, p)
    terms = np.select([state == FIXED, state == OPEN], [family.log_density(ages, p), tail], ops.log1mexp(-tail))
    return np.array([terms[0], *(terms[1::2] - terms[2::2]) / (2 * step)])


def _posterior(ages: np.ndarray, state: np.ndarray, types: np.ndarray, center: np.ndarray) -> list[LearnedFixTime]:
    """The normal approximation at the mode. A bug of type -1 belongs to each type in proportion to its share."""
    from scipy.optimize import approx_fprime, minimize

    count = types.max() + 1
    typed = types >= 0
    known_types = types[typed]
    prior = np.tile(np.r_[center, 0.0][:, None], count)

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        mu, log_sigma, logits = point = flat.reshape(3, count)
        shares = log_softmax(logits)
        known = _log_terms(ages[typed], state[typed], mu[known_types], log_sigma[known_types])
        mixed = _log_terms(ages[~typed, None], state[~typed, None], mu, log_sigma)
        either = logsumexp(mixed[0] + shares, axis=1, keepdims=True)
        weights = np.exp(mixed[0] + shares - either)
        slopes = [np.bincount(known_types, known[i], count) + (weights * mixed[i]).sum(0) for i in (1, 2)]
        slopes.append(np.bincount(known_types, minlength=count) + weights.sum(0) - len(ages) * np.exp(shares))
        off = (point - prior) / SPREADS
        total = (off * off).sum() / 2 - known[0].sum() - shares[known_types].sum() - either.sum()
        return total, (off / SPREADS - slopes).ravel()

    # Equal fix times would drive sigma to 0.
    bounds = [(None, None)] * count + [(np.log(0.01), np.log(20))] * count + [(None, None)] * count
    mode = minimize(loss, prior.ravel(), jac=True, bounds=bounds, options={"ftol": 1e-13}).x
    curvature = approx_fprime(mode, lambda flat: loss(flat)[1], 1e-5)
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    covariance = vectors / np.maximum(values, 1 / SPREADS.max() ** 2) @ vectors.T
    return [
        LearnedFixTime(mode[k], np.exp(mode[count + k]), covariance[np.ix_([k, count + k], [k, count + k])])
        for k in range(count)
    ]


def learn_fix_times(history: History) -> dict[str, FixTime]:
    """Lognormal fix times by the records' type of debugger, and under `""` for all bugs together.

    An open bug counts as a fix time longer than its age, and one closed with no date as a shorter one. A bug with no
    type counts toward each type by the chance that it is theirs, since leaving out unassigned open bugs would make
    every type look fast. A simulation draws the parameters anew for each run, so their uncertainty is in its intervals.

    Args:
        history: Bug records with the times of at least three fixes.

    Returns:
        Each type's distribution of fix times, by its name.

    Examples:
        >>> import bayes_srgm as srgm
        >>> history = srgm.History.from_records([1, 2, 3, 4], [2, 4, 5, 8], end=10)
        >>> round(srgm.removal.learn_fix_times(history)[""].parameters["mu"], 2)
        0.69
    """
    found, done = getattr(history, "found_at", None), getattr(history, "fixed_at", None)
    if found is None or done is None or (done > found).sum() < LEAST_FIXES:
        raise InputError(
            f"Learning fix times needs {LEAST_FIXES} fixes that took some time, in bug records that say when each bug "
            "was found and fixed. This history has fewer. Give each type of debugger a fix_time."
        )
    fixed = ~np.isnan(done)
    state = np.where(fixed, FIXED, OPEN if history.closed is None else np.where(history.closed, CLOSED, OPEN))
    ages = np.where(fixed, done, history.end) - found
    # A fix within the clock's resolution, such as on the same day, counts as half the shortest time seen.
    ages = np.maximum(ages, ages[fixed & (ages > 0)].min() / 2)
    start = np.array([np.log(ages[fixed]).mean(), np.log(max(np.log(ages[fixed]).std(), 0.1))])
    (pooled,) = _posterior(ages, state, np.zeros(len(ages), int), start)
    labels = np.full(len(ages), "") if history.fixed_by is None else history.fixed_by.astype(str)
    names = [str(name) for name in np.unique(labels) if name]
    if len(names) > MAX_TYPES:
        raise InputError(
            f"The records name {len(names)} types of debugger, and the limit is {MAX_TYPES}. "
            "Use a column of roles or teams, or give each type a fix_time."
        )
    if not names:
        return {"": pooled}
    types = np.where(labels == "", -1, np.searchsorted(names, labels))
    center = np.array([pooled.parameters["mu"], np.log(pooled.parameters["sigma"])])
    return {"": pooled, **dict(zip(names, _posterior(ages, state, types, center), strict=True))}
