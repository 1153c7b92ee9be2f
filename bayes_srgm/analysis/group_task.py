"""The work on one group, wherever it runs: the fit, and the answers that the ranking and the sum need."""

from __future__ import annotations

import pickle
import tempfile
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from bayes_srgm._version import __version__
from bayes_srgm.analysis.ensemble import interval
from bayes_srgm.analysis.fit import Fit, fit
from bayes_srgm.errors import InputError, ReliabilityWarning
from bayes_srgm.families.goals import Target
from bayes_srgm.families.modelfile import is_model_file
from bayes_srgm.history.history import History

HORIZON = 13  # periods


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is known of one group. Without a `fit`, `failure` says why, and only its history counts."""

    history: History | None
    failure: str | None = None
    fit: Fit | None = None
    bounded: bool = False
    converged: bool = False
    warnings: tuple[str, ...] = ()
    open: int = 0
    undetected: np.ndarray | None = None  # draws; None without a finite total
    forecast: Any = None  # the Dataset for HORIZON periods
    release: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def failed(cls, history: History | None, reason: str) -> Outcome:
        return cls(history, reason, open=open_now(history), warnings=history.warnings if history else ())

    @property
    def counted(self) -> np.ndarray | float:
        """The undetected faults that the data support: the draws, only their lower limit, or none."""
        if self.undetected is None:
            return 0.0
        return self.undetected if self.bounded else float(interval(self.undetected)[0])


def open_now(history: History | None) -> int:
    return 0 if history is None or history.backlog is None else int(history.backlog[-1])


@dataclass(frozen=True)
class _Carried:
    """A model file's content, for a worker that cannot see our disk."""

    content: bytes


def carried(model: Any) -> Any:
    """A `model` argument with each of the user's files replaced by its content."""
    if isinstance(model, list | tuple):
        return [carried(one) for one in model]
    return _Carried(Path(model).read_bytes()) if is_model_file(model) and Path(model).is_file() else model


def _unpacked(model: Any, stem: Path) -> Any:
    if isinstance(model, list):
        return [_unpacked(one, stem.with_name(f"{stem.name}-{i}")) for i, one in enumerate(model)]
    if isinstance(model, _Carried):
        stem.with_suffix(".toml").write_bytes(model.content)
        return stem.with_suffix(".toml")
    return model


def request(subject: History | Fit, options: dict[str, Any], target: Target | None) -> tuple[str, bytes]:
    """The arguments of `work`. They are bytes, so that any executor can carry a curve defined in a notebook."""
    return __version__, cloudpickle.dumps((subject, options, target))


def work(version: str, payload: bytes) -> bytes:
    """Fit a history, or take a fit that was kept, and return its pickled Outcome."""
    if version != __version__:
        raise InputError(f"A worker has bayes-srgm {__version__}, not {version}. Install one version everywhere.")
    subject, options, target = pickle.loads(payload)
    if isinstance(subject, History):
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
            warnings.simplefilter("ignore", ReliabilityWarning)  # the outcome lists them
            subject = fit(subject, **options | {"model": _unpacked(options["model"], Path(folder, "model"))})
    return cloudpickle.dumps(_answers(subject, target))


def _answers(result: Fit, target: Target | None) -> Outcome:
    left = result.residual_faults() if result._ensemble.finite else None
    doubts, release = list(result.warnings), {}
    if target is not None:
        answer = result.release_time(target)
        # Without growth, a count of faults rests on the prior, and so does the chance that it is low.
        holds = result.bounded or target.residual_faults is None
        release = {"probability": answer.probability_by(result.history.end) if holds else None}
        release |= {"release_time": answer.time, "release_date": answer.date}
        doubts += [answer.reason] if answer.reason and answer.reason not in doubts else []
    return Outcome(
        result.history,
        fit=result,
        bounded=result.bounded,
        converged=result.converged,
        warnings=tuple(doubts),
        open=open_now(result.history) if left is None else int(left["open"].min()),
        undetected=None if left is None else (left["total"] - left["open"].min()).to_numpy(),
        forecast=result.forecast(HORIZON),
        release=release,
    )
