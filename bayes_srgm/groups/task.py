"""The work on one group, wherever it runs: the fit, and the answers that the ranking and the sum need."""

from __future__ import annotations

import pickle
import warnings
from dataclasses import dataclass

import cloudpickle
import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm._version import __version__
from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.fitting import fit_with
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.subject import Subject
from bayes_srgm.config.goals import Target
from bayes_srgm.config.options import Options
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.decisions.verdict import Status
from bayes_srgm.errors import Caution, Gravity, InputError, ReliabilityWarning
from bayes_srgm.groups.folder import Stamp, opened, stamped
from bayes_srgm.history.history import History
from bayes_srgm.prediction.future import Future
from bayes_srgm.prediction.ranges import Range

HORIZON = 13  # periods


@dataclass(frozen=True, eq=False)
class GroupResult:
    """What is known of a group or a pool. Without a `fit`, `failure` says why, and only its history counts.

    Attributes:
        history: None if it could not be read.
        undetected: Draws; None without a finite total.
        forecast: For `HORIZON` periods of `axis`.
        target: What it is held to.
        decision: On that target; None if there is none, or if nothing settles it.
        axis: A history with the periods that the groups share.
    """

    history: History | None
    failure: str | None = None
    fit: Fit | None = None
    bounded: bool = False
    warnings: tuple[str, ...] = ()
    open: int = 0
    undetected: np.ndarray | None = None
    forecast: xr.Dataset | None = None
    target: Target | None = None
    decision: Decision | None = None
    axis: History | None = None

    @classmethod
    def failed(cls, history: History | InputError, reason: str, target: Target | None = None) -> GroupResult:
        """One without a fit. Its count of open faults may still settle the target."""
        if isinstance(history, InputError):
            return cls(None, str(history), target=target)
        try:
            decision = _decision(Subject(history, InputError(reason)), target)
        except InputError:
            decision = None
        waiting = history.open_now or 0
        return cls(history, reason, open=waiting, warnings=history.warnings, target=target, decision=decision)

    @property
    def status(self) -> Status | None:
        """As the gate would give it. Where the gate would refuse to answer, there is no answer to trust."""
        if self.target is None:
            return None
        return "untrusted" if self.decision is None else self.decision.status

    @property
    def counted(self) -> np.ndarray | float:
        """The undetected faults that the data support: the draws, only their lower limit, or none."""
        if self.undetected is None:
            return 0.0
        return self.undetected if self.bounded else Range.of(self.undetected).lower

    @property
    def left(self) -> Range:
        """The open faults plus those. Only the lower limit holds unless it is `bounded`."""
        return Range.of(self.open + self.counted)

    @property
    def risk(self) -> int | None:
        """Unlike the total of faults, this rests on the data whether or not they show growth."""
        if self.forecast is None:
            return None
        return self.open + int(Range.of(self.forecast["detected"].to_numpy().sum(axis=1)).upper)


@dataclass(frozen=True, eq=False)
class Task:
    """Files travel as their content and are encoded by the worker, which leaves the caller little to do in series."""

    history: History
    axis: History
    options: Options
    target: Target | None
    stamp: Stamp | None = None  # None if no file is wanted
    kept: bytes | None = None  # the file of an earlier run

    def request(self) -> tuple[str, bytes]:
        """The arguments of `work`. They are bytes, so that any executor can carry a curve defined in a notebook."""
        return __version__, cloudpickle.dumps(self)


def work(version: str, payload: bytes) -> bytes:
    """Do a task. Returns, pickled, its GroupResult and the content of its new file or None."""
    if version != __version__:
        raise InputError(f"A worker has bayes-srgm {__version__}, not {version}. Install one version everywhere.")
    task: Task = pickle.loads(payload)
    content = None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReliabilityWarning)  # the result lists them
        fit = None if task.kept is None else opened(task.kept)
        if fit is None:
            fit = fit_with(task.history, task.options)
            content = None if task.stamp is None else stamped(fit, task.stamp)
    return cloudpickle.dumps((_result(fit, task.axis, task.target), content))


def forecast_on(axis: History, fit: Fit, periods: int) -> xr.Dataset:
    """A fit's forecast in the periods of `axis`, which may have another start and another length of period."""
    steps = np.arange(periods + 1)
    future = Future(state_of(fit).ensemble, fit.history.end + axis.period * steps)
    counts = {"detected": future.found}
    if fit.history.corrected is not None:
        counts |= {"corrected": future.fixed, "backlog": future.backlog[:, 1:]}
    times = axis.end + axis.period * steps[1:]
    coords = {"period": len(axis.detected) + steps[1:], "time": ("period", times)}
    if axis.start is not None:
        coords["date"] = "period", pd.DatetimeIndex([axis.date_at(time) for time in times])
    return xr.Dataset({name: (("sample", "period"), draws.astype(np.int64)) for name, draws in counts.items()}, coords)


def _decision(subject: Subject, target: Target | None) -> Decision | None:
    return None if target is None else decide(subject, Question(target), brief=True)


def _result(fit: Fit, axis: History, target: Target | None) -> GroupResult:
    waiting = fit.history.open_now or 0
    undetected = None
    if state_of(fit).ensemble.finite:
        left = state_of(fit).left()
        waiting = int(left["open"].min())  # 0 for a model that takes reports as repeats
        undetected = left["total"] - waiting
    decision = _decision(Subject(fit), target)
    cautions = list(fit.warnings if decision is None else decision.warnings)
    if decision is not None and decision.promise.reason:
        cautions.append(Caution("no-date", decision.promise.reason, gravity=Gravity.NOTE))
    return GroupResult(
        fit.history,
        fit=fit,
        bounded=fit.bounded,
        warnings=tuple(dict.fromkeys(cautions)),
        open=waiting,
        undetected=undetected,
        forecast=forecast_on(axis, fit, HORIZON),
        target=target,
        decision=decision,
        axis=axis,
    )
