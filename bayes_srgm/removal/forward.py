"""Kolmogorov's forward equations on one box. The generator is banded, so LSODA takes stiff rates in linear time."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import ODEintWarning, odeint, solve_ivp

from bayes_srgm.errors import InputError
from bayes_srgm.prediction.detection import EARLIEST
from bayes_srgm.removal.box import DELAY, DETECTION, REMOVAL, Box, Move
from bayes_srgm.removal.limits import Budget

LSODA_STEPS = 6_000  # between two reported times; if it needs more, it has stalled
DENSE_STATES = 100  # up to here, a sparse product costs more in overhead than it saves


def _flows(moves: list[Move], drivers: int, size: int) -> sparse.csr_array | np.ndarray:
    """The matrix that turns the probabilities, weighted by each driving rate and stacked, into their derivative."""
    into, out_of, values = [], [], []
    for driver, step, factor in moves:
        states = np.flatnonzero(factor)
        into += [states + step, states]
        out_of += [states + driver * size] * 2
        values += [factor[states], -factor[states]]
    rows, columns, entries = map(np.concatenate, (into, out_of, values))
    if size <= DENSE_STATES:
        return np.bincount(rows * drivers * size + columns, entries, drivers * size * size).reshape(size, -1)
    return sparse.csr_array((entries, (rows.astype(np.int32), columns.astype(np.int32))), shape=(size, drivers * size))


class Forward:
    """The equations of several draws at once, from time `start`. Time is local, so a tiny first step still counts."""

    def __init__(self, box: Box, draws: int, arrivals: Callable[[float], Any], start: float, budget: Budget) -> None:
        policy = box.policy
        working = start >= policy.start
        self.box = box
        self.arrivals = arrivals
        self.start = float(start)
        self.budget = budget
        self.pending = np.broadcast_to(box.pending[:, None], box.shape).ravel()
        self.moves = [(driver, step, np.tile(factor, draws)) for driver, step, factor in box.moves(working)]
        self.size = draws * len(self.pending)
        drivers = 1 + (DELAY if policy.delay else REMOVAL)
        self.flows = _flows(self.moves, drivers, self.size)
        self.varying = working and bool(callable(policy.rate) or policy.rise or policy.decay)
        self.cost = self.size * (1 + box.shape[2] // 8) + 3000  # of one evaluation, with its share of the band's LU
        # The solver makes hundreds of calls on small arrays, so their views and buffers are made once.
        self.rates = np.ones((drivers, self.size))
        self.stacked = np.empty(drivers * self.size)
        self.weighted = self.stacked.reshape(self.rates.shape)
        self.detection, self.removal = (self.rates[driver].reshape(draws, -1) for driver in (DETECTION, REMOVAL))
        self.removal[...] = policy._rate_at(self.pending, self.start or EARLIEST) if working else 0

    def _rates_at(self, elapsed: float) -> np.ndarray:
        time = (self.start + elapsed) or EARLIEST
        self.detection[...] = self.arrivals(time)
        if self.varying:
            self.removal[...] = self.box.policy._rate_at(self.pending, time)
        return self.rates

    def _slope(self, state: np.ndarray, elapsed: float) -> np.ndarray:
        self.budget.spend(self.cost)
        np.multiply(self._rates_at(elapsed), state, self.weighted)
        return self.flows.dot(self.stacked)

    def _banded_jacobian(self, state: np.ndarray, elapsed: float) -> np.ndarray:
        lower, upper = self.box.band
        rates = self._rates_at(elapsed)
        band = np.zeros((lower + upper + 1, self.size))
        for driver, step, factor in self.moves:
            band[upper] -= factor * rates[driver]
            if -upper <= step <= lower:
                band[upper + step] += factor * rates[driver]
        return band

    def _first_step(self, span: float) -> float:
        """LSODA starts with an explicit method, whose first step must be within the fastest rate's reach."""
        rates = self._rates_at(0.0)
        fastest = max(float((factor * rates[driver]).max()) for driver, _, factor in self.moves)
        return 1e-4 * span / max(1.0, fastest * span)

    def _by_lsoda(self, first: np.ndarray, elapsed: np.ndarray, longest: float, **tolerances: float) -> np.ndarray:
        lower, upper = self.box.band
        steps = {"h0": self._first_step(elapsed[-1]), "hmax": longest, "tcrit": elapsed[-1:], "mxstep": LSODA_STEPS}
        jacobian = {"Dfun": self._banded_jacobian, "ml": lower, "mu": upper}
        with warnings.catch_warnings(action="error", category=ODEintWarning):
            return odeint(self._slope, first, np.append(0.0, elapsed), **jacobian, **steps, **tolerances)[1:]

    def _by_bdf(self, first: np.ndarray, elapsed: np.ndarray, longest: float, **tolerances: float) -> np.ndarray:
        """Slower, but implicit throughout, where LSODA can fail to notice stiffness that sets in gradually."""
        flows = sparse.csr_array(self.flows)
        distinct, back = np.unique(elapsed, return_inverse=True)
        result = solve_ivp(
            lambda time, state: self._slope(state, time),
            (0, elapsed[-1]),
            first,
            method="BDF",
            t_eval=distinct,
            jac=lambda time, _: flows @ sparse.vstack([sparse.diags_array(row) for row in self._rates_at(time)]),
            first_step=self._first_step(elapsed[-1]),
            max_step=longest,
            **tolerances,
        )
        return result.y.T[back] if result.success else np.array([np.nan])

    def solve(self, first: np.ndarray, times: np.ndarray, tolerance: float, *, least_steps: int) -> np.ndarray:
        """The probabilities at `times`, as (draw, time, detected, pending, phase)."""
        problem = (first.ravel(), times - self.start, (times[-1] - self.start) / least_steps)
        with np.errstate(all="ignore"):
            try:
                path = self._by_lsoda(*problem, rtol=tolerance, atol=tolerance / 100)
            except ODEintWarning:
                self.cost += 20_000  # its steps are taken in Python
                path = self._by_bdf(*problem, rtol=tolerance, atol=tolerance / 100)
        if not np.isfinite(path).all():
            raise InputError(
                f"The chain could not be solved between times {self.start:g} and {times[-1]:g}. "
                "Check that the rates and the times are in the same unit."
            )
        return path.reshape(-1, *first.shape).swapaxes(0, 1)
