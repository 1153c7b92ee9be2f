"""A `Fit` from the draws that any sampler made of a built model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayes_srgm.analysis.build import built_into, one_model
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.fitting import announced
from bayes_srgm.config.options import ModelName, Options, chosen_seed
from bayes_srgm.errors import InputError
from bayes_srgm.families import ops
from bayes_srgm.history.history import History
from bayes_srgm.inference.compat import pymc
from bayes_srgm.inference.outside import posterior_from
from bayes_srgm.inference.pymc_priors import PymcPrior, random_ancestors
from bayes_srgm.inference.spec import Spec, check_history
from bayes_srgm.inference.trace import Trace


def from_idata(
    history: History,
    model: ModelName | Fit | Any,
    idata: Any,
    *,
    name: str | None = None,
    noise: str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    seed: int | None = None,
) -> Fit:
    """A fit from the draws of any sampler on a model from `build`, which may be a part of a larger one.

    Args:
        history: The history that the model was built on.
        model: The `pm.Model` that was sampled. Or what `build` was given, with the same three keywords.
        idata: What `pm.sample` or another sampler returned. Its posterior needs every parameter, or every
            parameter's `_raw` form.
        name: That of the nested `pm.Model` that holds this history. It is needed only if the counts do not tell.
        noise: As given to `build`.
        priors: As given to `build`.
        fixed: As given to `build`.
        seed: Of the simulated futures. Without one, a new seed is chosen and kept in the fit.

    Returns:
        The fit. Failed diagnostics are in its `warnings`, and are issued as `ReliabilityWarning`.

    Raises:
        InputError: If a variable is missing, or the draws are of another model or history.

    Examples:
        >>> import bayes_srgm as srgm
        >>> history = srgm.datasets.load("xie2007")
        >>> idata = srgm.fit(history, "lo", draws=400, seed=1).idata  # or pm.sample(model=srgm.build(history, "lo"))
        >>> srgm.from_idata(history, "lo", idata)
        Fit(lo, overdispersed noise, 400 draws)
    """
    check_history(history)
    seed = chosen_seed(seed)
    options = Options(noise=noise, priors=priors, fixed=fixed)
    trace = Trace(idata)
    is_built = isinstance(model, pymc().Model)
    if is_built:
        specs = _built_specs(model, options)
    else:
        history, spec = one_model(history, model, options)
        specs = dict.fromkeys(trace.prefixes(spec), _with_parents(spec, trace))
    specs = {prefix: spec.on(history) for prefix, spec in specs.items()}
    trace = trace.within(trace.choose(history, specs, name))
    member, notes = posterior_from(history, specs[trace.prefix], trace, seed, certain=is_built)
    return announced(Fit(history, [member], seed, notes))


def _built_specs(model: Any, options: Options) -> dict[str, Spec]:
    if options.noise or options.priors or options.fixed:
        raise InputError("A PyMC model has its own noise, priors and fixed values. Leave them out.")
    if not (specs := built_into(model)):
        raise InputError(
            "This PyMC model did not come from build, or is a copy of one that did. Give the model's name instead, "
            "with the noise, priors and fixed values that build was given."
        )
    return specs


def _with_parents(spec: Spec, trace: Trace) -> Spec:
    """The spec with its priors as `build` takes them inside a model, whose variables are those of the trace."""
    priors = dict(spec.priors)
    for name, prior in spec.priors.items():
        if ops.symbolic(prior):
            priors[name] = PymcPrior(name, prior, [x for x in random_ancestors(prior) if x.name in trace.variables])
    return replace(spec, priors=priors)
