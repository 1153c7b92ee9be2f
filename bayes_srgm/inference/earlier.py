"""What a product's earlier releases say about how the next one goes.

Each release has a curve of its own. On the log scale, a parameter of theirs scatters around the product's value, and a
product's lies near the setting's, with Cauchy tails: most products are like the rest, and a few are nothing like them.
That parameter is the rate b of a Burr curve. For a version with a release date, it is the `surge` and the `life` that
follow a release.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from bayes_srgm.cells.text import counted
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.families.catalogue import resolve
from bayes_srgm.families.defaults import LIKE_EARLIER, LIKE_EARLIER_WITH_RELEASE
from bayes_srgm.families.member import SetMember
from bayes_srgm.families.noise import resolve_noise
from bayes_srgm.families.scale import scale_of, week_of
from bayes_srgm.history.history import History
from bayes_srgm.history.milestones import Milestones
from bayes_srgm.inference.posterior import weighted_draws
from bayes_srgm.inference.priors import natural
from bayes_srgm.inference.spec import LEAST_PERIODS, Spec

LEAST_FAULTS = 10  # a release with fewer says next to nothing of its curve
MOST_RELEASES = 12  # each costs a fit, and older ones say least about today's product
DRAWS = 800  # for each release and parameter
GRID = np.linspace(-8, 8, 161)  # the places of a product: logs of its parameter over the setting's median

# These are judgements, which benchmarks/earlier.py checks on simulated products and forecasts.py on public ones.
STRAY = 0.02  # the weight of a release that runs like no other, so that it cannot decide the matter alone
BETWEEN = {"tracker": 0.1, "lab": 1.0}  # the Cauchy's scale; a lab's b is relative to its span, which says little


class Taught(NamedTuple):
    """A parameter that earlier releases teach. Both spreads are on the log scale."""

    wide: float  # under which a release is sampled, so that its own counts decide
    within: float  # among one product's releases: about that of all public versions, since projects differ little
    per_time: Callable[[Mapping[str, np.ndarray]], np.ndarray | float]  # the power of 1 / time in its unit


TAUGHT = {
    "b": Taught(2.5, 0.9, lambda p: p["c"]),
    "surge": Taught(1.2, 0.35, lambda p: 0.0),
    "life": Taught(1.8, 0.6, lambda p: -1.0),
}
AFTER_RELEASE = ("surge", "life")


def _calendar(history: History) -> History:
    """The detections and the release alone. Versions are compared in time, whatever their effort was.

    The successors are left out, so that `life` holds their effect, as it must for the next version, most of whose
    successors are still unknown. With them, public versions seem to live up to forty times as long.
    """
    plain = History(history.kind, history.edges, history.detected, found_at=history.found_at, unit=history.unit)
    return replace(plain, milestones=Milestones(history.milestones.released))


def _days_between(first: History, second: History) -> float | None:
    """From the start of one history to that of another, if both have dates."""
    if first.start is None or second.start is None:
        return None
    return (pd.Timestamp(second.start) - pd.Timestamp(first.start)) / pd.Timedelta(days=1)


def _check(history: History, release: object) -> None:
    if not isinstance(release, History):
        raise InputError(f"Each earlier release must be a History, not {type(release).__name__}. Make one with read().")
    if release.unit != history.unit and not (week_of(release) and week_of(history)):
        raise InputError(
            f"An earlier release counts in {release.unit}s, and the history in {history.unit}s. Give both one unit."
        )
    if release.start == history.start and np.array_equal(release.detected, history.detected):
        raise InputError("One of the earlier releases is the history itself. Leave it out.")


def _known(history: History, release: History) -> History | None:
    """The release as it stood at the end of the history, if there was enough of it by then."""
    lead = _days_between(release, history)
    release = _calendar(release)
    if lead is not None:
        if history.end + lead < release.edges[min(LEAST_PERIODS, len(release.detected))]:
            return None
        release = release.until(history.end + lead)
    enough = release.detected.sum() >= LEAST_FAULTS and len(release.detected) >= LEAST_PERIODS
    return release if enough else None


def _log_likelihood(
    history: History, release: History, member: SetMember, names: Sequence[str], setting: str, rng: np.random.Generator
) -> np.ndarray:
    """Of each place on the grid, with an axis for each of one or two parameters. A young release leaves much open."""
    widened = member.defaults | {name: member.defaults[name]._replace(spread=TAUGHT[name].wide) for name in names}
    spec = Spec(member.label, resolve(member.curve), resolve_noise("drifting"), defaults=widened, setting=setting)
    spec = spec.on(release)
    batch = weighted_draws(release, spec, DRAWS * len(names), rng)
    p = natural(spec, spec.series, scale_of(release), batch.points)
    units = (week_of(release) or 1) / (week_of(history) or 1)  # of the release's, in one of the history's
    parameters = {parameter.name: parameter for parameter in spec.parameters()}
    log_weights = batch.log_weights[:, None]
    kernels = []  # by draw and place: how near the draw is to a product there
    for name in names:
        taught = TAUGHT[name]
        size = parameters[name].unit.size
        relative = p[name] / parameters[name].median
        as_sampled = np.log(relative / size(scale_of(release), p))
        log_weights = log_weights + (as_sampled / taught.wide) ** 2 / 2  # takes out the wide prior
        place = np.log(relative * units ** taught.per_time(p) / size(scale_of(history), p))
        kernels.append(np.nan_to_num(np.exp(-(((place - GRID) / taught.within) ** 2) / 2)))
    weighted = np.nan_to_num(np.exp(log_weights - np.nanmax(log_weights))) * kernels[0]
    likelihood = weighted.sum(axis=0) if len(names) == 1 else weighted.T @ kernels[1]
    return np.log(likelihood + STRAY * likelihood.max() + np.finfo(float).tiny)


def _evidence(history: History, release: History, setting: str, rng: np.random.Generator) -> np.ndarray:
    """One release's log-likelihood: by b, or for a history with a release date by surge and life."""
    out = release.milestones.released is not None and release.milestones.released < release.end
    if _follows_release(history, setting) and out:
        return _log_likelihood(history, release, LIKE_EARLIER_WITH_RELEASE, AFTER_RELEASE, setting, rng)
    member = LIKE_EARLIER[setting]
    by_rate = _log_likelihood(history, replace(release, milestones=Milestones()), member, ["b"], setting, rng)
    if not _follows_release(history, setting):
        return by_rate
    # Without its date, a release tells only how long it lived. A life that is k times as long has b / k^c.
    by_life = np.interp(-member.defaults["c"].median * GRID, GRID, by_rate)
    return np.tile(by_life, (len(GRID), 1))


def _by_parameter(log_likelihood: np.ndarray, between: float) -> dict[str, np.ndarray]:
    """The log-likelihood of each taught parameter alone. A higher surge can make up for a shorter life."""
    if log_likelihood.ndim == 1:
        return {"b": log_likelihood}
    prior = _cauchy(between)
    return {"surge": logsumexp(log_likelihood, axis=1, b=prior), "life": logsumexp(log_likelihood.T, axis=1, b=prior)}


def _cauchy(between: float) -> np.ndarray:
    return 1 / (1 + (GRID / between) ** 2)


def _follows_release(history: History, setting: str) -> bool:
    return setting == "tracker" and history.milestones.released is not None


def next_release(log_likelihood: np.ndarray, between: float, within: float) -> tuple[float, float]:
    """The mean and the spread of the next release's place: the product's posterior, and its releases' own scatter."""
    shares = np.exp(log_likelihood - np.max(log_likelihood)) * _cauchy(between)
    mean = np.average(GRID, weights=shares)
    return float(mean), float(np.sqrt(np.average((GRID - mean) ** 2, weights=shares) + within**2))


def _usable(history: History, earlier: Sequence[History]) -> tuple[list[History], list[Caution]]:
    for release in earlier:
        _check(history, release)
    known = (_known(history, release) for release in earlier)
    releases = [release for release in known if release is not None]
    warnings = []
    if len(releases) < len(earlier):
        cause = (
            f"{counted(len(earlier) - len(releases), 'earlier release')} of {len(earlier)} had under {LEAST_FAULTS} "
            f"faults or {LEAST_PERIODS} periods by the end of the history, and went unused."
        )
        warnings.append(Caution("earlier-unused", cause, gravity=Gravity.NOTE))
    if len(releases) > MOST_RELEASES:
        cause = f"Only the last {MOST_RELEASES} of the earlier releases were used."
        warnings.append(Caution("earlier-unused", cause, gravity=Gravity.NOTE))
    return releases[-MOST_RELEASES:], warnings


def member_from(
    history: History, earlier: Sequence[History], setting: str, seed: int, report: Callable[[str], None]
) -> tuple[SetMember | None, list[Caution]]:
    """A member for the default set whose weight is the number of releases behind it, and a warning of any left out."""
    if setting not in LIKE_EARLIER:
        raise InputError(f"A {setting} has no earlier releases to learn from. Leave them out.", option="earlier")
    releases, warnings = _usable(history, earlier)
    if not releases:
        return None, warnings
    report(f"Fitting {counted(len(releases), 'earlier release')}")
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        evidence = [_evidence(_calendar(history), release, setting, rng) for release in releases]
    member = LIKE_EARLIER_WITH_RELEASE if _follows_release(history, setting) else LIKE_EARLIER[setting]
    defaults = dict(member.defaults)
    for name, log_likelihood in _by_parameter(np.sum(evidence, axis=0), BETWEEN[setting]).items():
        mean, spread = next_release(log_likelihood, BETWEEN[setting], TAUGHT[name].within)
        defaults[name] = defaults[name]._replace(median=float(defaults[name].median * np.exp(mean)), spread=spread)
    return member._replace(weight=float(len(releases)), defaults=defaults, releases=len(releases)), warnings
