"""A fit's draws in the form that ArviZ and PyMC take."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm.analysis.checks import new_histories, replicate
from bayes_srgm.analysis.state import FitState
from bayes_srgm.errors import Caution, Gravity, ReliabilityWarning
from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.history import History
from bayes_srgm.inference.build import unit_of
from bayes_srgm.inference.compat import inference_data
from bayes_srgm.inference.held_out import held_out
from bayes_srgm.inference.likelihood import observe, observe_times, terms
from bayes_srgm.inference.priors import outline, unbounded
from bayes_srgm.inference.term import on_calendar
from bayes_srgm.prediction.ensemble import Ensemble, Part


def posterior(ensemble: Ensemble) -> dict[str, np.ndarray]:
    """By chain and draw: one model's parameters and their `_raw` forms, or those that mean the same in a whole set."""
    specs = [part.spec for part in ensemble.parts]
    scale = scale_of(ensemble.history)
    meanings = [{(parameter.name, parameter.meaning) for parameter in spec.free()} for spec in specs]
    in_all = set.intersection(*meanings)
    shared = [parameter for parameter in specs[0].free() if (parameter.name, parameter.meaning) in in_all]
    columns = ensemble.gather(lambda part: [part.p[parameter.name] for parameter in shared])
    draws = {parameter.name: column for parameter, column in zip(shared, columns, strict=True)}
    if len(specs) > 1 or not draws:
        end = np.array([ensemble.history.end])
        [draws["expected_by_end"]] = ensemble.gather(
            lambda part: [on_calendar(part.spec, scale).curve.mean(end, part.p)]
        )
    else:
        raw = unbounded(specs[0], specs[0].series, scale, ensemble.parts[0].p)
        draws |= {f"{parameter.name}_raw": raw[parameter.name] for parameter in shared if outline(specs[0], parameter)}
    return {name: values.reshape(ensemble.shape) for name, values in draws.items()}


def _with_answers(state: FitState) -> dict[str, np.ndarray]:
    """As `posterior`, with the faults left and the intensity at the end of the history."""
    ensemble = state.ensemble
    rates = state.future.intensity(np.array([state.history.end]))
    answers = {"intensity": rates.actual, "perceived_intensity": rates.perceived}
    if ensemble.finite:
        answers = {"residual_faults": state.left()["total"], **answers}
    return posterior(ensemble) | {name: values.reshape(ensemble.shape) for name, values in answers.items()}


def _before_the_data(ensemble: Ensemble) -> FitState:
    """One chain of draws from the priors, with each member in proportion to its weight before the data."""
    members = [ensemble.members[part.number] for part in ensemble.parts]
    total = sum(member.spec.weight for member in members)
    shape = (1, len(next(iter(members[0].prior.values()))))
    before = [
        replace(member, draws=member.prior, log_prior=np.zeros(shape), weight=member.spec.weight / total)
        for member in members
    ]
    return FitState(ensemble.history, before, ensemble.seed)


def _new_histories(ensemble: Ensemble) -> dict[str, np.ndarray]:
    """By series, draw and period: the counts of a whole new history for each draw."""

    def simulated(part: Part) -> list[np.ndarray]:
        return new_histories(ensemble.history, part.spec, part.p, ensemble.rng("prior", part.number))

    counts = ensemble.gather(simulated)
    return {name: x.astype(np.int64) for name, x in zip(ensemble.parts[0].spec.series, counts, strict=True)}


def _log_prior(ensemble: Ensemble) -> np.ndarray:
    """In a set each member's is centered, so that power-scaling leaves the weights as `Fit.sensitivity` does."""
    logs = [member.log_prior.ravel() for member in ensemble.members]
    centers = [values.mean() if len(ensemble.parts) > 1 else 0.0 for values in logs]
    return ensemble.gather(lambda part: [logs[part.number][part.rows] - centers[part.number]])[0]


def log_likelihood(ensemble: Ensemble, series: str) -> np.ndarray:
    """By draw and observation: the log-likelihood of a series, given its other observations."""
    gather = ensemble.gather if series == "detected" else ensemble.gather_corrections
    return gather(lambda part: [held_out(ensemble.history, part.spec, part.p, series)])[0]


def _by_period(history: History, part: Part) -> np.ndarray:
    """The log-likelihood of each period's exact failure times."""
    data = observe(history, part.spec) | {"edges": history.edges, "new": history.detected}
    data |= observe_times(history, part.spec, history.edges, history.detected)
    return terms(part.spec, data, part.p)["detected"].logp()


def to_arviz(state: FitState) -> Any:
    import xarray as xr

    ensemble = state.ensemble
    history = state.history
    spec = ensemble.parts[0].spec

    def labelled(values: np.ndarray, *dims: str, shape: tuple[int, ...] = ensemble.shape) -> xr.DataArray:
        values = values.reshape(*shape, *values.shape[values.ndim - len(dims) :])
        names = (*("chain", "draw")[: len(shape)], *dims)
        firsts = [1 if name in dims else 0 for name in names]  # periods count from 1, and chains and draws from 0
        labels = [first + np.arange(size) for first, size in zip(firsts, values.shape, strict=True)]
        return xr.DataArray(values, list(zip(names, labels, strict=True)))

    def dataset(arrays: Mapping[str, np.ndarray], *dims: str, **options: Any) -> xr.Dataset:
        return xr.Dataset({name: labelled(values, *dims, **options) for name, values in arrays.items()})

    # az.loo wants one variable, and az.loo_pit one for each series. As coordinates, the series are seen only by name.
    series = {name: log_likelihood(ensemble, name) for name in spec.series}
    if unit_of(history, spec) == "gap":
        whole = {"failures": labelled(series["detected"], "gap")}
        series = {"detected": ensemble.gather(lambda part: [_by_period(history, part)])[0]}
    elif len(series) > 1:
        whole = {"joint": labelled(sum(series.values(), np.zeros(1)), "period")}
    else:
        whole = {"detected": labelled(series.pop("detected"), "period")}
    lost = [parameter.name for parameter in spec.free() if not outline(spec, parameter)]
    if lost and len(ensemble.parts) == 1:
        cause = f"The file did not keep the prior of {lost[0]}, so PyMC's functions cannot use these draws."
        warnings.warn(Caution("unsaved-prior", cause, "For those, fit again.", Gravity.NOTE), ReliabilityWarning, 4)
    prior = _before_the_data(ensemble)
    replicates = replicate(ensemble, every_draw=True)
    observed = {name: np.array(getattr(history, name)) for name in replicates}
    return inference_data(
        {
            "posterior": dataset(_with_answers(state)),
            "prior": dataset(_with_answers(prior), shape=prior.ensemble.shape),
            "prior_predictive": dataset(_new_histories(prior.ensemble), "period", shape=prior.ensemble.shape),
            "log_prior": dataset({"joint": _log_prior(ensemble)}),
            "log_likelihood": xr.Dataset(whole).assign_coords(dataset(series, "period").data_vars),
            "posterior_predictive": dataset({name: x.counts for name, x in replicates.items()}, "period"),
            "observed_data": dataset(observed, "period", shape=()),
        }
    )
