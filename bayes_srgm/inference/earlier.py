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

from bayes_srgm.cells.text import counted
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.families.catalogue import resolve
from bayes_srgm.families.defaults import LIKE_EARLIER, LIKE_EARLIER_WITH_RELEASE, SetMember
from bayes_srgm.families.noise import resolve_noise
from bayes_srgm.families.scale import scale_of, week_of
from bayes_srgm.history.history import History
from bayes_srgm.history.milestones import Milestones
from bayes_srgm.inference.posterior import weighted_draws
from bayes_srgm.inference.priors import natural
from bayes_srgm.inference.spec import LEAST_PERIODS, Spec

LEAST_FAULTS = 10  # a release with fewer says next to nothing of its curve
MOST_RELEASES = 12  # each costs a fit, and older ones say least about today's product
DRAWS = 800  # for each release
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
    """The detections and the releases alone. Versions are compared in time, whatever their effort was."""
    plain = History(history.kind, history.edges, history.detected, found_at=history.found_at, unit=history.unit)
    return replace(plain, milestones=Milestones(history.milestones.released, history.milestones.successors))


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


def with_successors(release: History, versions: Sequence[History]) -> History:
    """A release that names no successors takes those of the other versions' releases that follow its own."""
    released = release.milestones.released
    if released is None or release.milestones.successors:
        return release
    times = set()
    for version in versions:
        lead = _days_between(release, version)
        if lead is not None and version.milestones.released is not None:
            times |= {round(lead + time, 6) for time in (version.milestones.released, *version.milestones.successors)}
    return replace(release, milestones=Milestones(released, sorted(t for t in times if t > round(released, 6))))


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


def _log_likelihoods(
    history: History, release: History, member: SetMember, names: Sequence[str], setting: str, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """For each of these parameters, of each place on the grid. An unfinished release leaves much open."""
    widened = member.defaults | {name: member.defaults[name]._replace(spread=TAUGHT[name].wide) for name in names}
    spec = Spec(member.label, resolve(member.curve), resolve_noise("drifting"), defaults=widened, setting=setting)
    spec = spec.on(release)
    batch = weighted_draws(release, spec, DRAWS, rng)
    p = natural(spec, spec.series, scale_of(release), batch.points)
    units = (week_of(release) or 1) / (week_of(history) or 1)  # of the release's, in one of the history's
    likelihoods = {}
    for parameter in spec.parameters():
        if parameter.name not in names:
            continue
        taught = TAUGHT[parameter.name]
        relative = p[parameter.name] / parameter.median
        as_sampled = np.log(relative / parameter.unit.size(scale_of(release), p))
        place = np.log(relative * units ** taught.per_time(p) / parameter.unit.size(scale_of(history), p))
        log_weights = batch.log_weights[:, None] + (as_sampled / taught.wide) ** 2 / 2  # without the wide prior
        likelihood = np.nansum(
            np.exp(log_weights - np.nanmax(log_weights) - ((place - GRID) / taught.within) ** 2 / 2), axis=0
        )
        likelihoods[parameter.name] = np.log(likelihood + STRAY * likelihood.max() + np.finfo(float).tiny)
    return likelihoods


def _evidence(history: History, release: History, setting: str, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """What one release says of each parameter that is taught to this history's member."""
    out = release.milestones.released is not None and release.milestones.released < release.end
    if _follows_release(history, setting) and out:
        return _log_likelihoods(history, release, LIKE_EARLIER_WITH_RELEASE, AFTER_RELEASE, setting, rng)
    member = LIKE_EARLIER[setting]
    whole_life = _log_likelihoods(history, replace(release, milestones=Milestones()), member, ["b"], setting, rng)
    if not _follows_release(history, setting):
        return whole_life
    # Without its date, a release tells only how long it lived. A life that is k times as long has b / k^c.
    return {"life": np.interp(-member.defaults["c"].median * GRID, GRID, whole_life["b"])}


def _follows_release(history: History, setting: str) -> bool:
    return setting == "tracker" and history.milestones.released is not None


def next_release(log_likelihood: np.ndarray, between: float, within: float) -> tuple[float, float]:
    """The mean and the spread of the next release's place: the product's posterior, and its releases' own scatter."""
    shares = np.exp(log_likelihood - np.max(log_likelihood)) / (1 + (GRID / between) ** 2)
    mean = np.average(GRID, weights=shares)
    return float(mean), float(np.sqrt(np.average((GRID - mean) ** 2, weights=shares) + within**2))


def _usable(history: History, earlier: Sequence[History]) -> tuple[list[History], list[Caution]]:
    for release in earlier:
        _check(history, release)
    known = (_known(history, with_successors(release, [*earlier, history])) for release in earlier)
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
    for name, taught in TAUGHT.items():
        if said := [of_release[name] for of_release in evidence if name in of_release]:
            mean, spread = next_release(np.sum(said, axis=0), BETWEEN[setting], taught.within)
            defaults[name] = defaults[name]._replace(median=float(defaults[name].median * np.exp(mean)), spread=spread)
    return member._replace(weight=float(len(releases)), defaults=defaults, releases=len(releases)), warnings
