"""The ways to get a `Fit`: by sampling, or from a file."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from bayes_srgm.analysis import storage
from bayes_srgm.analysis.conflict import conflict
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.state import state_of
from bayes_srgm.config.job import with_files
from bayes_srgm.config.options import ModelName, Options, Setting, chosen_seed
from bayes_srgm.errors import InputError, ReliabilityWarning
from bayes_srgm.families.catalogue import Model
from bayes_srgm.history.history import History
from bayes_srgm.history.silence import quiet_checked
from bayes_srgm.inference.earlier import member_from
from bayes_srgm.inference.posterior import alike, sample_all
from bayes_srgm.inference.settle import settle
from bayes_srgm.inference.spec import check_history

if TYPE_CHECKING:
    from bayes_srgm.history.milestones import Milestones


def fit(
    history: History,
    model: ModelName | Sequence[ModelName] | None = None,
    *,
    setting: Setting | None = None,
    earlier: Sequence[History] = (),
    milestones: Milestones | None = None,
    effort: Literal["steady"] | None = None,
    noise: str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    sampler: Literal["fast", "nuts"] = "fast",
    draws: int = 4000,
    seed: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Fit:
    """Fit a model, or a weighted set of them, to a history.

    Args:
        history: The faults found and fixed.
        model: A name such as `"weibull+exponential-fix"`, a model file, a model from `define`, or a list of those.
            The default is a set chosen for its forecasts. A bare curve gets `lognormal-fix` if there are corrections.
        setting: Which default set: `"tracker"` for reports from whoever uses a version, `"lab"` for a planned test
            campaign, or `"stream"` for one stream of bugs under continuous delivery. Dated bug records take the
            first, and all else the second.
        earlier: The product's earlier releases, oldest first, which pull the default set toward how long its releases
            live. Dated ones are cut at the end of the history; give undated ones as they stand today.
        milestones: The team's calendar, past or planned: the release, its successors and the code drops. Each kind
            that is given takes the place of the history's own.
        effort: `"steady"` states that testing did not slacken, for a history that has no logged effort.
        noise: `"poisson"`, `"overdispersed"` (the default for a named model) or `"drifting"` (for the default set).
        priors: By parameter, `between(low, high)` or a PyMC distribution. `"total"` stands for all the faults,
            found or not; in the default set, so does `"a"`.
        fixed: By parameter, a known value.
        sampler: `"fast"` or `"nuts"`. If the first fails its diagnostics, it says so, and a named model gets NUTS.
        draws: The number of draws, over four chains.
        seed: The same seed gives the same result. Without one, a new seed is chosen and kept in the fit.
        progress: Called with a sentence before each slow step.

    Returns:
        The fit. Reasons to doubt it are in its `warnings`; those known at once are also issued as
        `ReliabilityWarning`.

    Examples:
        >>> import bayes_srgm as srgm
        >>> history = srgm.datasets.load("xie2007")
        >>> srgm.fit(history, "goel-okumoto", priors={"total": srgm.between(150, 250)}, draws=400, seed=1)
        Fit(goel-okumoto+lognormal-fix, overdispersed noise, 400 draws)
    """
    options = Options(
        model=model,
        setting=setting,
        earlier=earlier,
        milestones=milestones,
        effort=effort,
        noise=noise,
        priors=priors,
        fixed=fixed,
        sampler=sampler,
        draws=draws,
        seed=seed,
    )
    return announced(fit_with(history, options, progress))


def fit_with(history: History, options: Options, progress: Callable[[str], None] | None = None) -> Fit:
    """As `fit`, for callers that hold the options as one value and show the fit's warnings themselves."""
    report = progress or (lambda step: None)
    history, options = prepared(history, options)
    seed = chosen_seed(options.seed)
    specs, notes = settle(history, options)
    history, converted = alike(history, specs)
    if options.earlier:
        if specs[0].setting is None:
            raise InputError("Earlier releases inform the default set alone. Leave out the model, or state a prior.")
        learned, unused = member_from(history, options.earlier, specs[0].setting, seed, report)
        specs, _ = settle(history, options, learned)
        notes += unused
    members = sample_all(history, specs, options.sampler, options.draws, seed, report)
    return Fit(history, members, seed, [*conflict(history, members, seed), *notes, *converted])


def prepared(history: History, options: Options) -> tuple[History, Options]:
    """Both with what the model files add, and the history with its milestones and any warning of its silence."""
    if not isinstance(history, History):  # one that is too short for a fit may still have its open bugs counted
        check_history(history)
    history, options = with_files(history, options)
    history = history.with_milestones(options.milestones)
    return quiet_checked(history, vouched=options.effort == "steady"), options


def announced(result: Fit) -> Fit:
    """The fit, after issuing the warnings that are known at once to whoever called the public function."""
    for warning in state_of(result).warnings:
        warnings.warn(warning, ReliabilityWarning, stacklevel=3)
    return result


def load(path: str | os.PathLike[str], model: Model | Sequence[Model] | None = None) -> Fit:
    """Open a saved fit.

    Args:
        path: A file from `Fit.save` or from the command line, of this version or an earlier one.
        model: For a fit of models from `define`, those models again, since a file holds no code.

    Returns:
        The fit, with its own history, priors, draws and seed.

    Examples:
        >>> import bayes_srgm as srgm
        >>> fit = srgm.fit(srgm.datasets.load("xie2007"), "goel-okumoto", draws=400, seed=1)
        >>> fit.save("fit.nc")
        >>> srgm.load("fit.nc").summary().equals(fit.summary())
        True
    """
    return Fit(*storage.load(path, model))


def file_content(fit: Fit) -> bytes:
    """What `Fit.save` would write."""
    return storage.image(state_of(fit))
