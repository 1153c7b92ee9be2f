"""A posterior from draws that were made outside this package, once they are known to be of this model and history."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.families.noise import NOISES
from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.history import History
from bayes_srgm.inference.density import density_of, density_terms
from bayes_srgm.inference.diagnostics import convergence, most_r_hat
from bayes_srgm.inference.likelihood import observe
from bayes_srgm.inference.pooling import weighed
from bayes_srgm.inference.posterior import PRIOR_DRAWS, Posterior, numerics, with_evidence
from bayes_srgm.inference.priors import describe, draw_prior, natural, unbounded
from bayes_srgm.inference.pymc_priors import PymcPrior
from bayes_srgm.inference.spec import Spec, UnsavedPrior
from bayes_srgm.inference.term import on_calendar
from bayes_srgm.inference.total import TOTAL
from bayes_srgm.inference.trace import Trace

CHECKED_DRAWS = 20  # whose curves are held to those in the trace
TOLERANCE = 1e-3  # of that check, and of the log density's; a trace in single precision passes
SAME_MODEL = "Give the pm.Model that was sampled, or the model, noise, priors and fixed values that build was given."
OTHER_PRIORS = Caution(
    "other-priors",
    "These draws come from a larger model, or from other priors than were given. The answers hold, but the priors "
    "shown, the sensitivity and any refit are those of the model as it was named.",
    "Give the pm.Model in place of its name.",
    Gravity.NOTE,
)
IMPROPER = Caution(
    "improper-prior",
    "A prior of your model cannot be drawn from, so the prior draws and checks use the default in its place.",
    gravity=Gravity.NOTE,
)


def posterior_from(
    history: History, spec: Spec, trace: Trace, seed: int, *, certain: bool
) -> tuple[Posterior, list[Caution]]:
    """The posterior, and warnings about it. Unless it is `certain` that the spec was sampled, the trace must show it.

    A prior that depends on other variables of the user's model is *shared*. It is left out of the log prior, so the
    sensitivity does not vary it. And without the rest of that model, there is no marginal likelihood and no refit.
    """
    shared = {name: prior for name, prior in spec.priors.items() if isinstance(prior, PymcPrior) and prior.parents}
    plain = {name: getattr(prior, "given", prior) for name, prior in spec.priors.items() if name not in shared}
    alone = replace(spec, priors=plain)  # with a default in place of each shared prior
    rng = np.random.default_rng(seed)
    with numerics():
        draws = _draws(history, spec, trace)
        if not certain:
            _require_no_other_parameters(spec, trace)
        _require_same_curves(history, spec, trace, draws)
        log_prior, log_density = _log_densities(history, alone, draws, shared)
        notes = _unmixed_elsewhere(spec, trace)
        known = certain or bool(shared) or _is_whole_model(spec, trace, log_density)
        if not known:
            notes.append(OTHER_PRIORS)
        try:
            prior = _prior_draws(history, spec, rng)
        except NotImplementedError:  # as PyMC says of a flat distribution
            prior = _prior_draws(history, alone, rng)
            notes.append(IMPROPER)
        log_evidence = _log_evidence(history, alone, draws, rng) if known and not shared else None
    stated = {parameter.name: describe(alone, parameter) for parameter in alone.parameters()}
    for name, prior_of_user in shared.items():
        stated[name] = f"by your model, from {', '.join(parent.name for parent in prior_of_user.parents)}"
    kept = replace(spec, priors=plain | {name: UnsavedPrior(shared[name].outline) for name in shared}, weight=1.0)
    return Posterior(kept, draws, log_prior, prior, stated, log_evidence, "external", trace.divergences), notes


def _draws(history: History, spec: Spec, trace: Trace) -> dict[str, np.ndarray]:
    """Every parameter by chain and draw. Some samplers keep only the free variables, which are the raw forms."""
    names = [parameter.name for parameter in spec.free()]
    if not names:
        raise InputError(f"Every parameter of {spec.label} is fixed, so there is nothing to sample. Use fit.")
    if not any(map(trace.has, names)) and all(trace.has(f"{name}_raw") for name in names):
        raw = np.stack([trace.values(f"{name}_raw") for name in names], axis=-1)
        columns = natural(spec, spec.series, scale_of(history), raw.reshape(-1, len(names)))
        draws = {name: columns[name].reshape(raw.shape[:2]) for name in names}
    elif missing := [trace.full_name(name) for name in names if not trace.has(name)]:
        raise InputError(
            f"The posterior lacks {', '.join(missing)}, which {spec.label} with {spec.noise.name} noise needs. "
            f"{SAME_MODEL} And keep every parameter in var_names."
        )
    else:
        draws = {name: trace.values(name) for name in names}
    for parameter in spec.free():
        values = draws[parameter.name]
        least = -np.inf if parameter.kind == "real" else parameter.floor
        most = 1.0 if parameter.kind == "share" else np.inf
        if bad := int((~np.isfinite(values) | (values < least) | (values > most)).sum()):
            raise InputError(
                f"{bad:,} draws of {trace.full_name(parameter.name)} ({parameter.meaning}) are missing or outside the "
                "values that it can take. Sample again."
            )
    shape = draws[names[0]].shape
    return draws | {name: np.full(shape, value) for name, value in spec.fixed.items()}


def _require_no_other_parameters(spec: Spec, trace: Trace) -> None:
    """To leave out a parameter that was sampled would change the answers. The curves do not show these."""
    noises = [dispersion for noise in NOISES.values() for dispersion in (noise.detected, noise.corrected)]
    suspects = {TOTAL.name, *spec.fixed, *(parameter.name for noise in noises for parameter in noise.parameters)}
    if not trace.has("m_d"):
        suspects |= {name.rpartition("::")[2] for name in trace.variables}
    suspects -= {parameter.name for parameter in spec.free()}
    if others := sorted(trace.full_name(name) for name in suspects if trace.has(f"{name}_raw")):
        raise InputError(
            f"The posterior has {', '.join(others)}, which {spec.label} with {spec.noise.name} noise does not sample. "
            + SAME_MODEL
        )


def _require_same_curves(history: History, spec: Spec, trace: Trace, draws: Mapping[str, np.ndarray]) -> None:
    """Two models may have parameters of the same names, but the curves that were sampled tell them apart."""
    model = on_calendar(spec, scale_of(history))
    times = observe(history, spec, ["detected"])["edges"][1:]
    p = {name: values[0, :CHECKED_DRAWS, None] for name, values in draws.items()}
    curves = {"m_d": model.curve.mean(times, p)}
    if model.mechanism is not None:
        curves["m_c"] = model.mechanism.corrected(model.curve, times, p)
    for name, ours in curves.items():
        if not trace.has(name):
            continue
        theirs = trace.values(name, dimensions=1)[0, :CHECKED_DRAWS]
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, TOLERANCE, TOLERANCE):
            raise InputError(
                f"The curve {name} in these draws is not that of {spec.label} on this history. {SAME_MODEL}"
            )


def _raw(history: History, spec: Spec, series: tuple[str, ...], draws: Mapping[str, np.ndarray]) -> np.ndarray:
    """The raw parameters of some series, one row per draw."""
    columns = {name: values.reshape(-1, 1) for name, values in draws.items()}
    count = len(next(iter(columns.values())))
    return np.hstack([np.zeros((count, 0)), *unbounded(spec, series, scale_of(history), columns).values()])


def _log_densities(
    history: History, spec: Spec, draws: Mapping[str, np.ndarray], shared: Collection[str]
) -> tuple[np.ndarray, np.ndarray]:
    """By chain and draw: the log density of the priors that are not shared, and that of the whole model."""
    priors, terms = [], []
    for series in spec.blocks:
        block = density_terms(spec, weighed(history, spec, series), series)(_raw(history, spec, series, draws))
        priors += [block[i] for i, parameter in enumerate(spec.free(series)) if parameter.name not in shared]
        terms += list(block)
    shape = next(iter(draws.values())).shape
    return sum(priors, np.zeros(len(terms[0]))).reshape(shape), np.sum(terms, axis=0).reshape(shape)


def _is_whole_model(spec: Spec, trace: Trace, log_density: np.ndarray) -> bool:
    """Whether the trace is of this spec and nothing else, as far as it shows."""
    if (theirs := trace.log_density) is not None and theirs.shape == log_density.shape:
        return bool(np.std(theirs - log_density) < TOLERANCE)
    nested = {name.rpartition("::")[0] for name in trace.variables}
    return nested == {trace.prefix}


def _unmixed_elsewhere(spec: Spec, trace: Trace) -> list[Caution]:
    """A warning if the chains disagree on a scalar of the larger model."""
    ours = {trace.full_name(parameter.name) for parameter in spec.free()}
    apart = {}
    for name, variable in trace.variables.items():
        if name in ours or name.endswith("_raw") or variable.dims != ("chain", "draw") or variable.dtype.kind != "f":
            continue
        values = variable.to_numpy()
        if np.ptp(values) > 0 and (r_hat := convergence(values).r_hat) > most_r_hat(values.size):
            apart[name] = r_hat
    if not apart:
        return []
    cause = f"The chains disagree on {', '.join(apart)} in your model (R-hat up to {max(apart.values()):.3f})."
    return [Caution("diagnostics-elsewhere", cause, "These answers may be wrong too. Sample for longer.")]


def _prior_draws(history: History, spec: Spec, rng: np.random.Generator) -> dict[str, np.ndarray]:
    scale = scale_of(history)
    columns = natural(spec, spec.series, scale, draw_prior(spec, spec.series, scale, PRIOR_DRAWS, rng))
    return {name: column[:, 0] for name, column in columns.items()}


def _log_evidence(history: History, spec: Spec, draws: Mapping[str, np.ndarray], rng: np.random.Generator) -> float:
    total = 0.0
    for series in spec.blocks:
        density = density_of(spec, weighed(history, spec, series), series)
        raw = _raw(history, spec, series, draws)
        total += with_evidence(density, raw[None], rng).log_evidence if raw.size else float(density(raw[:1])[1][0])
    return total
