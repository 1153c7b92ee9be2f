"""The questions that a fit answers."""

from __future__ import annotations

import html
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from bayes_srgm.analysis import checks, storage
from bayes_srgm.analysis.arviz_data import to_arviz
from bayes_srgm.analysis.state import FitState
from bayes_srgm.config.goals import Costs, Target
from bayes_srgm.decisions import effort as reverse
from bayes_srgm.decisions import release, sensitivity
from bayes_srgm.decisions.conditions import NO_TOTAL
from bayes_srgm.errors import Caution, Effect, InputError, number, unknown, whole
from bayes_srgm.history.history import History
from bayes_srgm.inference.diagnostics import convergence
from bayes_srgm.inference.posterior import Posterior, on_its_own
from bayes_srgm.prediction.detection import Detection, Fitted
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.next_failures import next_failures
from bayes_srgm.prediction.ranges import INTERVAL, interval
from bayes_srgm.reading.layouts.effort_table import with_plan

if TYPE_CHECKING:
    import xarray as xr

MOST_PERIODS = 2000  # in one forecast
# Changes much smaller than these are taken to alter no decision, however large a share of the answer they are.
IDLE_FAULTS = 10.0
IDLE_PERIODS = 3


def planned(fit: Fit, plan: Any) -> Fit:
    """The same posterior with another plan of effort, if one is given."""
    if plan is None:
        return fit
    return Fit(with_plan(fit.history, plan), fit._state.ensemble.members, fit.seed, fit._state.notes)


class Fit(Fitted):
    """The posterior of one model or of a weighted set. Get one from `fit`, `from_idata` or `load`.

    Answers are draws along the dimension `sample`. Times are on the history's axis, or dates if it has them.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto", draws=400, seed=1)
        >>> fit.weights
        {'goel-okumoto+lognormal-fix': 1.0}
        >>> left = fit.residual_faults()["total"]
        >>> bool(left.quantile(0.05) < left.quantile(0.95))
        True
    """

    def __init__(self, history: History, members: Sequence[Posterior], seed: int, notes: Sequence[str] = ()) -> None:
        self._state: FitState = FitState(history, members, seed, notes)

    @property
    def history(self) -> History:
        """The faults found and fixed."""
        return self._state.history

    @property
    def seed(self) -> int:
        """The seed, with which the same call gives the same fit."""
        return self._state.ensemble.seed

    @property
    def name(self) -> str:
        """The model's name, or the size of the set."""
        members = self._state.ensemble.members
        return members[0].spec.label if len(members) == 1 else f"set of {len(members)} models"

    @property
    def setting(self) -> str | None:
        """`"tracker"`, `"lab"` or `"stream"` for a default set, and None for named models."""
        return self._state.ensemble.members[0].spec.setting

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each model.

        For your own list it is the posterior probability, from even odds. A default set starts from learned weights,
        and raises the evidence to the power 0.75, because none of its curves is the truth.
        """
        return {member.spec.label: member.weight for member in self._state.ensemble.members}

    @property
    def log_evidence(self) -> dict[str, float | None]:
        """The log marginal likelihood of each model. It is None where a prior depends on a larger model."""
        return {member.spec.label: member.log_evidence for member in self._state.ensemble.members}

    @property
    def members(self) -> dict[str, Fit]:
        """Each model as a fit of its own, under the keys of `weights`. `build` takes any of them."""
        return dict(self._members)

    @cached_property
    def _members(self) -> dict[str, Fit]:
        members = self._state.ensemble.members
        if len(members) == 1:
            return {self.name: self}
        alone = (on_its_own(self.history, member, self.seed) for member in members)
        return {member.spec.label: Fit(self.history, [member], self.seed, self._state.notes) for member in alone}

    @property
    def bounded(self) -> bool:
        """Whether there is a total of faults to give. If not, only the lower limit of `residual_faults` holds."""
        return self._state.growth and self._state.ensemble.finite

    @property
    def converged(self) -> bool:
        """Whether R-hat, the effective sample size and the divergences all passed."""
        return not self._state.problems

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt the answers, the gravest first."""
        failed = checks.check_warnings(self._state.checks)
        first = [self._state.growth_warning] if self._state.growth_warning else self._prior_warning
        return list(dict.fromkeys([*first, *self._state.warnings, *failed]))

    @cached_property
    def _prior_warning(self) -> list[str]:
        table = self.sensitivity().query("sensitive")
        if table.empty:
            return []
        answer, row = next(iter(table.iterrows()))
        low, high = (f"{x:,.0f}" if x >= 10 else f"{x:.2g}" for x in sorted([row["stronger"], row["weaker"]]))
        cause = f"The data bound the answer only loosely: a small change of prior moves the {answer} between"
        remedy = "State what you know as a prior, or test on."
        effect = Effect.OF_GROWTH | Effect.BESIDE_A_NARROW_PASS
        return [Caution("prior-sensitive", f"{cause} {low} and {high}.", remedy, effect=effect, option="total")]

    def _times(self, times: Any) -> np.ndarray:
        given = [self.history.end] if times is None else [times] if np.ndim(times) == 0 else list(times)
        return np.array([number(self.history.time_at(time), "A time", least=0) for time in given])

    def _coords(self, dimension: str, times: np.ndarray) -> dict[str, Any]:
        dates = [self.history.date_at(time) for time in times]
        return {"time": (dimension, times)} | (
            {} if self.history.start is None else {"date": (dimension, pd.DatetimeIndex(dates))}
        )

    def summary(self) -> pd.DataFrame:
        """The posterior of each parameter.

        Returns:
            A row for each parameter, with its `mean` and `sd`; `lower`, `median` and `upper` for the 90% interval;
            `ess_bulk` and `r_hat`; and its `meaning` and `prior` in words. For a set, the index holds the model too.

        Examples:
            >>> import bayes_srgm as srgm
            >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto", draws=400, seed=1)
            >>> {"a", "b"} < set(fit.summary().index)
            True
        """
        rows = {}
        for member in self._state.ensemble.members:
            for parameter in member.spec.free() or member.spec.parameters():
                draws = member.draws[parameter.name]
                r_hat, ess = (1.0, draws.size) if parameter.name in member.spec.fixed else convergence(draws)
                limits = dict(zip(("lower", "median", "upper"), np.quantile(draws, INTERVAL), strict=True))
                rows[member.spec.label, parameter.name] = {
                    "mean": draws.mean(),
                    "sd": draws.std(),
                    **limits,
                    "ess_bulk": round(ess),
                    "r_hat": r_hat,
                    "meaning": parameter.meaning,
                    "prior": member.stated[parameter.name],
                }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["model", "parameter"])
        return table if len(self._state.ensemble.members) > 1 else table.droplevel("model")

    def residual_faults(self) -> xr.Dataset:
        """The faults left at the end of the history. Unless the fit is `bounded`, only their lower limit holds.

        Returns:
            Draws of `undetected`, `open` (0 if corrections were not recorded), and their `total`, by `sample`.

        Examples:
            >>> import bayes_srgm as srgm
            >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto", draws=400, seed=1)
            >>> left = fit.residual_faults()
            >>> bool((left["total"] == left["undetected"] + left["open"]).all())
            True
        """
        if not self._state.ensemble.finite:
            raise InputError(NO_TOTAL)
        import xarray as xr

        return xr.Dataset({name: ("sample", values) for name, values in self._state.left().items()})

    def intensity(self, times: Any = None) -> xr.Dataset:
        """Failures per unit of time.

        Args:
            times: One time or date, or several. The default is the end of the history.

        Returns:
            Draws by `sample` and `time`. `perceived` takes every fault found as fixed. `actual` lets each open fault
            fail as an undetected one does.

        Examples:
            >>> import bayes_srgm as srgm
            >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto", draws=400, seed=1)
            >>> rate = fit.intensity([17, 30])["perceived"].median("sample")
            >>> bool(rate[1] < rate[0])
            True
        """
        at = self._times(times)
        rates = self._state.future.intensity(at)._asdict()
        import xarray as xr

        return xr.Dataset({name: (("sample", "time"), x) for name, x in rates.items()}, self._coords("time", at))

    def reliability(self, mission: float, at: Any = None) -> xr.DataArray:
        """The probability of no failure in a mission.

        Args:
            mission: Its length, in the history's unit of time.
            at: The time or date at which it starts. The default is the end of the history.

        Returns:
            Draws of the probability, by `sample`. Their mean is the chance of no failure.

        Examples:
            >>> import bayes_srgm as srgm
            >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto", draws=400, seed=1)
            >>> bool(fit.reliability(1).mean() < fit.reliability(1, at=40).mean())
            True
        """
        if np.ndim(at):
            raise InputError("A mission has one start. Ask for each time in turn.")
        values = self._state.future.reliability(self._times(at), number(mission, "mission", above=0))
        import xarray as xr

        return xr.DataArray(values[:, 0], dims="sample", name="reliability")

    def forecast(self, periods: int = 13, effort: Any = None) -> xr.Dataset:
        """Faults `detected` and `corrected` in each coming period, and the `backlog` at its end.

        Args:
            periods: How many periods.
            effort: The effort planned for the coming periods: a number for each, one for all, or a table in a file.
                With covariates it is a dict of those by name. After the plan, its average goes on. The default is
                the history's own plan, and without one the effort is uncertain.

        Returns:
            Draws by `sample` and `period`. If the history has no corrections, the forecast has none either.

        Examples:
            >>> import bayes_srgm as srgm
            >>> history = srgm.History.from_counts([20, 7, 18, 9, 3], effort=[40, 20, 60, 40, 20])
            >>> fit = srgm.fit(history, "goel-okumoto", draws=400, seed=1)
            >>> (fit.forecast(3, effort=[40, 0, 80])["detected"].mean("sample") > 0).to_numpy().tolist()
            [True, False, True]
        """
        steps = np.arange(whole(periods, "periods", most=MOST_PERIODS) + 1)
        future = Future(planned(self, effort)._state.ensemble, self.history.end + self.history.period * steps)
        counts = {"detected": future.found}
        if self.history.corrected is not None:
            counts |= {"corrected": future.fixed, "backlog": future.backlog[:, 1:]}
        coords = {"period": len(self.history.detected) + steps[1:], **self._coords("period", future.edges[1:])}
        import xarray as xr

        return xr.Dataset({name: (("sample", "period"), x.astype(np.int64)) for name, x in counts.items()}, coords)

    def next_failures(self, count: int = 5) -> xr.Dataset:
        """When the coming failures will happen.

        Args:
            count: How many of them, at most 100.

        Returns:
            Draws of each one's `time`, by `sample` and `failure` number. It is infinite if that failure never comes.

        Examples:
            >>> import bayes_srgm as srgm
            >>> fit = srgm.fit(srgm.datasets.load("ntds"), "geometric", draws=400, seed=1)
            >>> waits = fit.next_failures(3)["time"] - fit.history.end
            >>> waits.median("sample").to_series().index.tolist()
            [35, 36, 37]
        """
        times = next_failures(self._state.future, whole(count, "count", most=100))
        numbers = self.history.detected.sum() + 1 + np.arange(times.shape[1])
        import xarray as xr

        return xr.Dataset({"time": (("sample", "failure"), times)}, {"failure": numbers})

    def release_time(
        self, goal: Target | Costs, subject_to: Target | None = None, effort: Any = None
    ) -> release.Release:
        """When to release.

        Args:
            goal: A `Target` to meet, or `Costs` to keep lowest.
            subject_to: With costs, a target that must hold too.
            effort: The effort planned for the coming periods, as `forecast` takes it.

        Returns:
            The time, the sign-off, and the chance or the cost at other times.

        Examples:
            >>> import bayes_srgm as srgm
            >>> history = srgm.History.from_counts([40, 12, 20, 6, 1], effort=[40, 20, 60, 40, 20])
            >>> fit, target = srgm.fit(history, "goel-okumoto", noise="poisson", seed=1), srgm.Target(residual_faults=2)
            >>> fit.release_time(target, effort=80).time < fit.release_time(target, effort=20).time
            True
        """
        if effort is not None:
            return planned(self, effort).release_time(goal, subject_to)
        if isinstance(goal, Costs) and (subject_to is None or isinstance(subject_to, Target)):
            return release.by_cost(self._state.future, goal, subject_to, self._state.growth)
        if isinstance(goal, Target) and subject_to is None:
            return release.by_target(self._state.future, goal, self._state.growth)
        raise InputError(
            "Give a Target, such as Target(residual_faults=5), or Costs with an optional Target as subject_to."
        )

    def effort_needed(self, target: Target, by: Any = None) -> dict[str, float] | None:
        """How much more effort it takes for a target to hold with its confidence, as known today.

        Args:
            target: The target.
            by: A time or date. The effort is then spread evenly until it. By default the effort follows the history's
                plan, or else keeps its recent pace, for as long as it takes.

        Returns:
            The further `"effort"` in all; or, for a history with covariates alone, the amount of each in their recent
            mix. None if no effort is enough, or if the data show too little growth to tell.

        Examples:
            >>> import bayes_srgm as srgm
            >>> history = srgm.History.from_counts([40, 12, 20, 6, 1], effort=[40, 20, 60, 40, 20])
            >>> fit = srgm.fit(history, "goel-okumoto", noise="poisson", seed=1)
            >>> 50 < fit.effort_needed(srgm.Target(residual_faults=2))["effort"] < 200
            True
        """
        if not isinstance(target, Target):
            raise InputError("Give a Target, such as Target(residual_faults=5).")
        outlook = self.release_time(target)._outlook
        if by is None:
            return reverse.needed(outlook, self._state.growth)
        return reverse.needed_by(outlook, release.future_time(self.history, by))

    def allocate(
        self, budget: float, costs: Mapping[str, float] | None = None, caps: Mapping[str, float] | None = None
    ) -> dict[str, float]:
        """The split of the next period's budget among the activities that is expected to find the most faults.

        Args:
            budget: The most that the period's activities may cost.
            costs: By activity, the cost of one unit. The default is 1.
            caps: By activity, the most that can be done. The default is the most in any period so far.

        Returns:
            The amount of each, which `forecast` takes as its `effort`. A history's own effort keeps its recent pace.

        Examples:
            >>> import bayes_srgm as srgm
            >>> done = {"fuzzing": [8, 0, 8, 0, 8, 0], "review": [2, 2, 0, 0, 1, 1]}
            >>> history = srgm.History.from_counts([40, 6, 25, 3, 14, 2], covariates=done)
            >>> fit = srgm.fit(history, "goel-okumoto", noise="poisson", draws=400, seed=1)
            >>> round(fit.allocate(12, costs={"fuzzing": 2, "review": 5})["fuzzing"])
            6
        """
        return reverse.best_split(self._state.future, budget, costs, caps)

    def check(self, kind: Literal["posterior", "prior"] = "posterior") -> pd.DataFrame:
        """Predictive checks: whether the model draws histories like the real one.

        Args:
            kind: `"posterior"` draws histories from the fit, and `"prior"` from the priors alone.

        Returns:
            A row for each statistic of the history, with its observed value, the model's 90% range for it, and a
            plain verdict.

        Examples:
            >>> import bayes_srgm as srgm
            >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto", draws=400, seed=1)
            >>> "verdict" in fit.check().columns
            True
        """
        if kind not in ("posterior", "prior"):
            raise unknown("kind of check", kind, ("posterior", "prior"))
        return self._state.checks.copy() if kind == "posterior" else checks.prior_checks(self._state.ensemble)

    def sensitivity(self, target: Target | None = None) -> pd.DataFrame:
        """How far the headline answers move when the priors are weakened or strengthened a little.

        Args:
            target: A target whose time to release is tested too.

        Returns:
            A row for each answer, with its value under priors raised to the powers 0.8 (`weaker`) and 1.25
            (`stronger`), and whether that makes it `sensitive`.

        Examples:
            >>> import bayes_srgm as srgm
            >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto", draws=400, seed=1)
            >>> fit.sensitivity().index.tolist()
            ['upper limit of faults left', 'median of faults left', 'upper limit of intensity']
        """
        history = self.history
        answers = {}
        if self._state.ensemble.finite:
            total = self._state.left()["total"]
            answers["upper limit of faults left"] = sensitivity.Quantity(total, 0.95, IDLE_FAULTS)
            answers["median of faults left"] = sensitivity.Quantity(total, 0.5, IDLE_FAULTS)
        rate = self._state.future.intensity(np.array([history.end])).actual[:, 0]
        answers["upper limit of intensity"] = sensitivity.Quantity(rate, 0.95, 1 / history.period)
        if target is not None and (found := self.release_time(target)).time is not None:
            waits = found.draws["time"].to_numpy() - history.end
            wait = found.time - history.end
            answers["time to release"] = sensitivity.Quantity(
                waits, target.confidence, IDLE_PERIODS * history.period, wait
            )
        return sensitivity.power_scaling(self._state.ensemble, answers)

    @cached_property
    def idata(self) -> Any:
        """The draws for ArviZ: of the parameters, `residual_faults` and `intensity`, after the data and before.

        It also has the pointwise log-likelihood, and predictive counts for each period.
        """
        return to_arviz(self._state)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file, which `load` opens.

        Args:
            path: Where to write. A file that is there is replaced only once the new one is whole.

        Examples:
            >>> import bayes_srgm as srgm
            >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto", draws=400, seed=1)
            >>> fit.save("fit.nc")
            >>> srgm.load("fit.nc").seed
            1
        """
        storage.save(self._state, path)

    def _detection(self, start: float, horizon: float, draws: int) -> Detection:
        # From today on, a policy follows the plan of effort. From time 0 it replays testing at the usual pace.
        future = self._state.future if start else self._state.steady_future
        return future.detection(start, horizon, draws)

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self.history, self._state.ensemble.members, self.seed, self._state.notes)

    def __repr__(self) -> str:
        ensemble = self._state.ensemble
        return f"Fit({self.name}, {ensemble.members[0].spec.noise.name} noise, {ensemble.size:,} draws)"

    def _repr_html_(self) -> str:
        lines = [repr(self), repr(self.history), *self.warnings]
        if self.bounded:
            lower, median, upper = interval(self._state.left()["total"])
            lines.insert(2, f"Faults left: {median:,.0f} (90% interval {lower:,.0f} to {upper:,.0f}).")
        table = self.summary().drop(columns="prior").to_html(float_format="{:.3g}".format)
        return "".join(f"<p>{html.escape(line)}</p>" for line in lines) + table
