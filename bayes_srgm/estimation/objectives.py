"""What a point estimate minimises, as a function of unbounded coordinates that do not depend on the time unit."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from bayes_srgm.estimation import goodness, search
from bayes_srgm.families.fixtimes import RandomDelay
from bayes_srgm.families.lag import LagCurve
from bayes_srgm.families.ops import Values
from bayes_srgm.families.priors import Transform, centered
from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.history import History
from bayes_srgm.inference.likelihood import MOST_EXACT, observe, observe_times, terms
from bayes_srgm.inference.likelihood_steps import failure_times
from bayes_srgm.inference.spec import Spec
from bayes_srgm.inference.term import on_calendar
from bayes_srgm.prediction.known import Curve

CELLS = 20_000  # points times observations in one pass, which bounds the memory that a long history takes
MOST_SPREAD = 20_000  # failures that are given times within their periods
IMPOSSIBLE = 1e-50  # the likelihood puts a far smaller number in the place of a zero
STRETCH = 0.7  # of a real parameter's coordinate: at the search's reach it spans as many digits as a positive one
ROUNDING_VARIANCE = 1 / 12  # of a count that is rounded to a whole fault


class Objective(ABC):
    """A loss over the free parameters. At the origin, each is at the median of its default prior."""

    relaxes = False  # whether soft parameters may leave their limits

    def __init__(self, history: History, spec: Spec) -> None:
        self.history = history
        self.spec = spec
        self.scale = scale_of(history)
        self.model = on_calendar(spec, self.scale)
        self.parameters = [spec.model.curve.relaxed(p) if p.soft and self.relaxes else p for p in spec.parameters()]
        self.free = tuple(parameter for parameter in self.parameters if parameter.name not in spec.fixed)
        self.observed = goodness.running_totals(history, spec.series)
        self.size = len(self.observed["detected"].times)  # the number of observations

    def rough(self) -> Objective:
        """A quicker loss that leads to the same neighbourhood, as counts per period do for a great many failures."""
        history = self.history
        exact = history.detected.sum() <= MOST_EXACT or self.spec.model.curve.wants_times or history.undated
        return self if exact else type(self)(history.to_counts(), self.spec)

    @property
    def rugged(self) -> bool:
        """Whether the loss may have many optima, or corners where one ceiling takes over from another."""
        return bool(self.spec.model.curve.hints) or any(parameter.ceiling for parameter in self.free)

    def hints(self) -> list[np.ndarray]:
        """The points at which the curve suggests that a search should start."""
        hints = self.spec.model.curve.hints
        return [np.array([hint.get(parameter.name, 0.0) for parameter in self.free]) for hint in hints]

    @abstractmethod
    def _loss(self, p: Values) -> np.ndarray: ...

    @abstractmethod
    def _covariance(self, point: np.ndarray, axes: np.ndarray) -> np.ndarray:
        """The covariance of the estimate along these axes (rows)."""

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Every parameter as a column."""
        p = {name: np.full((len(points), 1), value) for name, value in self.spec.fixed.items()}
        for parameter, x in zip(self.free, points.T, strict=True):
            if parameter.kind == "real":
                offset = parameter.spread * np.sinh(STRETCH * x) / STRETCH
            else:
                offset = max(parameter.spread, 1.0) * x
            raw = centered(parameter, parameter.median) + offset[:, None]
            p[parameter.name] = Transform.of(parameter, self.scale, p).value(raw)
        return p

    def curve(self, point: np.ndarray) -> Curve:
        return Curve(self.model, **{name: value.item() for name, value in self.values(point[None]).items()})

    def __call__(self, points: np.ndarray) -> np.ndarray:
        rows = max(CELLS // self.size, 1)
        return np.concatenate([self._checked(points[i : i + rows]) for i in range(0, len(points), rows)])

    def _checked(self, points: np.ndarray) -> np.ndarray:
        p = self.values(points)
        loss = self._loss(p)
        possible = np.isfinite(loss)
        for parameter in self.parameters:
            value = p[parameter.name]
            possible &= (np.isfinite(value) & ((value > 0) | (parameter.kind == "real")))[:, 0]
            if parameter.ceiling and parameter.name in self.spec.fixed:
                possible &= (value <= parameter.ceiling.size(self.scale, p))[:, 0]
        return np.where(possible, loss, np.inf)

    def deviations(self, point: np.ndarray, varied: np.ndarray) -> np.ndarray | None:
        """Independent directions (rows), each one standard error long, in which the `varied` coordinates may be off.

        It is None if the loss is no bowl there.
        """
        axes = np.eye(len(point))[varied]
        try:
            root = np.linalg.cholesky(self._covariance(point, axes))
        except np.linalg.LinAlgError:
            return None
        return root.T @ axes if np.isfinite(root).all() else None


def _jacobian(function: Callable[[np.ndarray], np.ndarray], point: np.ndarray, axes: np.ndarray) -> np.ndarray:
    step = 1e-5
    return (function(point + step * axes) - function(point - step * axes)) / (2 * step)


class Likelihood(Objective):
    """The negative log-likelihood under Poisson noise, with all its constants."""

    def __init__(self, history: History, spec: Spec) -> None:
        super().__init__(history, spec)
        self._data = observe(history, spec)
        # A posterior counts many failure times by period. The older tools give each failure of a period a time.
        self.spread = spec.model.curve.wants_times and history.kind != "times" and history.detected.sum() <= MOST_SPREAD
        if self.spread or (history.kind == "times" and "found_by" not in self._data):
            edges = history.edges.copy()
            if self.spread and history.found_at is None and history.detected[-1]:
                edges[-1] = failure_times(history)[-1]  # what is left of the last period was not seen to be quiet
            self._data |= observe_times(history, spec, edges, history.detected)
            self.size = int(history.detected.sum())

    def _loss(self, p: Values) -> np.ndarray:
        return -np.sum([term.logp().sum(axis=-1) for term in terms(self.spec, self._data, p).values()], axis=0)

    def _covariance(self, point: np.ndarray, axes: np.ndarray) -> np.ndarray:
        return np.linalg.inv(search.hessian(self, point, axes))

    def at(self, p: Values) -> float | None:
        """The log-likelihood of one set of parameters; None if the history could not have happened under them."""
        if fixes := terms(self.spec, self._data, p).get("corrected"):
            mean, variance = fixes.distribution.moments(*fixes.arguments)
            if ((variance < IMPOSSIBLE) & (np.abs(fixes.observed - mean) > 0.5)).any():
                return None
        value = -float(self._loss(p)[0])
        return value if np.isfinite(value) else None


class Squares(Objective):
    """The squared errors of all running totals, on the scale of a normal log-likelihood."""

    relaxes = True

    def rough(self) -> Objective:
        rough = super().rough()
        return _GridSquares(rough.history, self.spec) if isinstance(self.spec.model.mechanism, RandomDelay) else rough

    def _expected(self, p: Values) -> np.ndarray:
        series = self.observed.items()
        return np.hstack([goodness.expected(self.model, name, totals.times, p) for name, totals in series])

    def _loss(self, p: Values) -> np.ndarray:
        counts = np.concatenate([totals.counts for totals in self.observed.values()])
        squares = np.sum((self._expected(p) - counts) ** 2, axis=-1)
        return len(counts) / 2 * np.log(squares + len(counts) * ROUNDING_VARIANCE)  # no fit is closer than that

    def _covariance(self, point: np.ndarray, axes: np.ndarray) -> np.ndarray:
        # The estimate is nearly linear in the running totals, which are far from independent: each fault moves it
        # by one amount when it is found, and by another when it is fixed.
        jacobian = _jacobian(lambda x: self._expected(self.values(x)), point, axes)
        influence = np.linalg.solve(jacobian @ jacobian.T, jacobian).T
        times = [totals.times for totals in self.observed.values()]
        grid = np.unique(np.r_[np.linspace(0, self.history.end, 300)[1:], *times])
        p = self.values(point[None])
        events = []  # by series: those expected in each cell of the grid
        moves = []  # by series: how far one event in each cell moves the estimate, through all later totals
        for name, at, rows in zip(self.observed, times, np.split(influence, [len(times[0])]), strict=False):
            expected = np.maximum.accumulate(np.r_[0.0, goodness.expected(self.model, name, grid, p)[0]])
            events.append(np.diff(expected))
            from_here_on = np.cumsum(np.r_[rows, np.zeros_like(rows[:1])][::-1], axis=0)[::-1]
            moves.append(from_here_on[np.searchsorted(at, grid)])
        covariance = moves[0].T * events[0] @ moves[0]  # Campbell's theorem for a Poisson process (Kingman 1993)
        return covariance + _from_fixes(*events, *moves) if len(events) > 1 else covariance


class BacklogSquares(Squares):
    """The squared errors of the backlog of a lag model."""

    def __init__(self, history: History, spec: Spec) -> None:
        super().__init__(history, spec)
        self.observed = {"backlog": goodness.Totals(history.edges[1:], np.asarray(history.backlog))}

    def rough(self) -> Objective:
        return self

    def _expected(self, p: Values) -> np.ndarray:
        curve = self.spec.model.curve
        assert isinstance(curve, LagCurve)
        return curve.backlog(self.observed["backlog"].times, p)

    def deviations(self, point: np.ndarray, varied: np.ndarray) -> None:
        return None  # a shape alone does not say how one period's backlog depends on the last


class _GridSquares(Squares):
    """Convolves the fix time on one even grid, where the exact curve takes a quadrature at every observed time."""

    def _expected(self, p: Values) -> np.ndarray:
        curve = self.model.curve
        mechanism = self.model.mechanism
        assert isinstance(mechanism, RandomDelay)
        cells = 256 if len(self.history.detected) <= 32 else 1024
        grid = np.linspace(0, self.history.end, cells + 1)
        series = curve.increments(grid, p), -np.expm1(mechanism.log_open((grid[1:] + grid[:-1]) / 2, p))
        found, waited = (np.fft.rfft(x, 2 * cells) for x in series)
        fixed = np.fft.irfft(found * waited)[:, :cells]
        corrected = [np.interp(self.observed["corrected"].times, grid, np.r_[0.0, row]) for row in fixed]
        return np.hstack([curve.mean(self.observed["detected"].times, p), corrected])


def _from_fixes(found: np.ndarray, fixed: np.ndarray, on_finding: np.ndarray, on_fixing: np.ndarray) -> np.ndarray:
    """What fixes add to the covariance, if every open fault is as likely as any other to be fixed next.

    A fault that moves the estimate by u when found and by v when fixed adds (u + v)(u + v)' in place of u u'.
    """
    size = on_finding.shape[1]
    waiting = 0.0
    carried = np.zeros(size)  # the sum of u over the open faults
    total = np.zeros((size, size))
    for new, done, u, v in zip(found, fixed, on_finding, on_fixing, strict=True):
        waiting += new
        carried += new * u
        chance = min(done / waiting, 1.0) if waiting > 0 else 0.0
        total += chance * np.outer(2 * carried + waiting * v, v)
        waiting *= 1 - chance
        carried *= 1 - chance
    return (total + total.T) / 2
