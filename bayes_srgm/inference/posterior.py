"""From specs and a history to each spec's posterior draws and weight."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from bayes_srgm.config.options import LEAST_DRAWS
from bayes_srgm.errors import Caution, Effect, Gravity, InputError
from bayes_srgm.families.defaults import TEMPER
from bayes_srgm.families.scale import scale_of
from bayes_srgm.history.history import History
from bayes_srgm.inference import fast, nuts
from bayes_srgm.inference.build import assemble
from bayes_srgm.inference.density import Density, density_of
from bayes_srgm.inference.diagnostics import LEAST_ESS, convergence, most_r_hat, normalized
from bayes_srgm.inference.likelihood import likelihood_form
from bayes_srgm.inference.pooling import weighed
from bayes_srgm.inference.priors import describe, draw_prior, natural
from bayes_srgm.inference.proposal import fit_mixture
from bayes_srgm.inference.spec import Spec, UnsavedPrior

PRIOR_DRAWS = 500  # kept with a fit
MARGIN = 3  # on a weight from a first attempt, which may have missed some of the posterior
MAJOR = 0.3  # the dates of a default set scatter with the draws of a curve that has more weight
MINOR = 0.05  # a member of less weight could lie wholly outside a 90% interval
LEAST_ESS_SHARE = 0.1  # of the draws, where they are too few for the usual limit on the effective sample size

# Set by trial; they change only the speed, or the error of a marginal likelihood.
SHORT_RUN = 1000  # with no more draws, adapting thoroughly would take a default set longer than drawing them
TRIED_DRAWS = 200  # if none of these gives the history a probability, the model is refused
GUIDE_DRAWS = 2000  # rough draws of the posterior, which scale NUTS
EVIDENCE_DRAWS = 8000  # importance draws around another sampler's
EVIDENCE_COMPONENTS = 4


@dataclass(frozen=True, eq=False)
class Posterior:
    """One spec's draws, each array by chain and draw. `prior` holds a flat array of prior draws for each parameter."""

    spec: Spec
    draws: Mapping[str, np.ndarray]
    log_prior: np.ndarray  # on the sampling scale
    prior: Mapping[str, np.ndarray]
    stated: Mapping[str, str]  # each prior in words
    log_evidence: float | None  # unknown if the priors depend on a larger model
    sampler: str
    divergences: int = 0
    fallback: str | None = None  # why the fast sampler fell short; outside a default set, NUTS then took over
    weight: float = 1.0

    def problems(self) -> list[Caution]:
        """The diagnostics that failed, in sentences. A member of a default set is judged by the draws that it gives."""
        count = self.log_prior.size
        given = max(count * self.weight, 1.0) if self.spec.setting else count
        scores = {parameter.name: convergence(self.draws[parameter.name]) for parameter in self.spec.free()}
        least_ess = min(LEAST_ESS, LEAST_ESS_SHARE * given)
        found = []
        if self.divergences:
            found.append(f"NUTS had {self.divergences} divergent transitions of {count}")
        if count < LEAST_DRAWS:
            found.append(f"{count} draws are too few to judge, or to give an interval")
        if apart := {name: score.r_hat for name, score in scores.items() if score.r_hat > most_r_hat(given)}:
            found.append(f"the chains disagree on {', '.join(apart)} (R-hat up to {max(apart.values()):.3f})")
        if few := {name: score.ess for name, score in scores.items() if score.ess < least_ess}:
            found.append(f"too few effective draws of {', '.join(few)} (down to {min(few.values()):.0f})")
        return [failed_diagnostics(self.spec.label, found)] if found else []

    def shortfall(self) -> Caution | None:
        """What became of a member whose draws missed the fast sampler's own limits, which are stricter."""
        if not self.fallback:
            return None
        if self.sampler == "nuts":
            cause = f"The fast sampler gave way to NUTS for {self.spec.label}, because {self.fallback}."
            return Caution("fallback", cause, gravity=Gravity.NOTE)
        cause = f"The draws of {self.spec.label}, with {self.weight:.0%} of the weight, are rough: {self.fallback}."
        if self.weight < MINOR:
            return Caution("rough-draws", cause, gravity=Gravity.NOTE)
        return Caution("rough-draws", cause, "See whether another seed, or the slower NUTS sampler, agrees.")


def failed_diagnostics(label: str, failures: Sequence[str]) -> Caution:
    return Caution(
        "diagnostics",
        f"Sampling {label} failed its diagnostics: {'; '.join(failures)}.",
        "Its intervals may be wrong. Use more draws, tighter priors or a simpler model.",
        Gravity.GRAVE,
        Effect.EITHER_WAY | Effect.BESIDE_A_FAILURE,
        brief="the sampler failed its diagnostics",
        option="sampler",
    )


@cache
def _threads() -> Any:
    from threadpoolctl import ThreadpoolController

    # Once glibc has freed a block this large, it keeps smaller ones for reuse and stops asking for fresh pages.
    np.empty(30_000_000, np.uint8)
    return ThreadpoolController()


@contextmanager
def numerics() -> Iterator[None]:
    """Overflow in a far tail is expected, and on matrices this small more threads only get in each other's way."""
    with np.errstate(all="ignore"), _threads().limit(limits=1, user_api="blas"):
        yield


def alike(history: History, specs: Sequence[Spec]) -> tuple[History, list[Caution]]:
    """The history in a form in which all these models see the same observations, so that they can be weighed."""
    if len({likelihood_form(history, spec) for spec in specs}) == 1:
        return history, []
    if history.waived_now:
        raise InputError(
            "Some of these models take exact times and some do not. Counts per period would serve them all, but they "
            "cannot hold the waivers. Fit the models one at a time, or leave the waivers out."
        )
    cause = "Some of these models take exact times and some do not, so all were fitted to counts per period."
    return history.to_counts(), [Caution("as-counts", cause, gravity=Gravity.NOTE)]


def sample_all(
    history: History,
    specs: Sequence[Spec],
    sampler: str,
    draws: int,
    seed: int,
    report: Callable[[str], None],
    *,
    rough: bool = False,
) -> list[Posterior]:
    """Each spec's posterior. Independent blocks are sampled apart, and one that several specs share only once.

    A `rough` short run of a default set adapts briefly. That moves a chance by a point or two, so no verdict may rest
    on one.
    """
    specs = [spec.on(history) for spec in specs]
    care = fast.BRIEF if rough and specs[0].setting and draws <= SHORT_RUN else fast.THOROUGH
    weight_before: dict[Any, float] = defaultdict(float)  # of each block, by its key
    for spec in specs:
        for series in spec.blocks:
            weight_before[spec.key(series)] += spec.weight
    blocks: dict[Any, _Block] = {}
    log_weight: dict[Any, float] = {}  # of each block, after the data
    rivals: dict[Sequence[str], float] = defaultdict(lambda: -np.inf)  # of all the blocks so far for these series
    with numerics():
        for spec in specs:
            for series in spec.blocks:
                if (key := spec.key(series)) in blocks:
                    continue
                log_before = np.log(weight_before[key])
                share = partial(_share, rivals[series] - log_before if spec.setting else -np.inf)
                block = blocks[key] = _Block(history, spec, series, np.random.default_rng([seed, len(blocks)]), care)
                block.sample(sampler, draws // fast.CHAINS, report, share)
                log_weight[key] = log_before + TEMPER * block.result.log_evidence
                rivals[series] = np.logaddexp(rivals[series], log_weight[key])
        for key, block in blocks.items():
            major = log_weight[key] - rivals[block.series] > np.log(MAJOR)
            if block.spec.setting and "detected" in block.series and major:
                block.steady()
        parts = {key: block.posterior() for key, block in blocks.items()}
    return weigh([_joined(spec, [parts[spec.key(series)] for series in spec.blocks]) for spec in specs])


def _share(rivals: float, log_evidence: float) -> float:
    """The most of its draws that a block gives to a default set. The blocks sampled after it can only lower that."""
    return float(np.fmin(MARGIN / (1 + np.exp(rivals - TEMPER * log_evidence)), 1.0))


def weigh(members: Sequence[Posterior]) -> list[Posterior]:
    """A user's models get their posterior probabilities, from even odds. A default set tempers the evidence."""
    power = TEMPER if members[0].spec.setting else 1.0
    log_evidence = np.array([member.log_evidence for member in members])
    weights = normalized(np.log([member.spec.weight for member in members]) + power * log_evidence)
    return [replace(member, weight=float(weight)) for member, weight in zip(members, weights, strict=True)]


def on_its_own(history: History, member: Posterior, seed: int) -> Posterior:
    """A member with all the weight. In a default set its draws may have been good for a small share alone."""
    member = replace(member, weight=1.0)
    can_refit = not any(isinstance(prior, UnsavedPrior) for prior in member.spec.priors.values())
    if member.spec.setting and member.sampler == "fast" and can_refit and member.problems():
        return sample_all(history, [member.spec], "fast", member.log_prior.size, seed, lambda step: None)[0]
    return member


def weighted_draws(history: History, spec: Spec, count: int, rng: np.random.Generator) -> fast.Weighted:
    """Importance draws of a model of detections, for sums over a posterior that no answer is read from."""
    density = density_of(spec, weighed(history, spec, spec.series), spec.series)
    with numerics():
        prior = draw_prior(spec, spec.series, scale_of(history), 800, rng)
        return fast.propose(density, fast.adapt(density, prior, rng), count, rng)


def _joined(spec: Spec, parts: Sequence[Posterior]) -> Posterior:
    return Posterior(
        spec,
        draws={name: value for part in parts for name, value in part.draws.items()},
        log_prior=np.sum([part.log_prior for part in parts], axis=0),
        prior={name: value for part in parts for name, value in part.prior.items()},
        stated={parameter.name: describe(spec, parameter) for parameter in spec.parameters()},
        log_evidence=np.sum([part.log_evidence for part in parts]).item(),
        sampler="nuts" if any(part.sampler == "nuts" for part in parts) else "fast",
        divergences=sum(part.divergences for part in parts),
        fallback=next((part.fallback for part in parts if part.fallback), None),
    )


class _Block:
    """The parameters of some series, which are sampled together."""

    def __init__(
        self, history: History, spec: Spec, series: Sequence[str], rng: np.random.Generator, care: fast.Adaptation
    ) -> None:
        self.spec = spec
        self.series = series
        self.rng = rng
        self.care = care
        self.scale = scale_of(history)
        self.free = spec.free(series)
        self.data = weighed(history, spec, series)
        self.density = density_of(spec, self.data, series)
        self.prior = draw_prior(spec, series, self.scale, care.round_size(len(self.free)), rng)
        if not np.isfinite(self.density(self.prior[:TRIED_DRAWS])[1]).any():
            raise InputError(
                f"{spec.label} gives this history no probability at all with these priors and fixed values. "
                "Loosen them, or choose another model."
            )

    def _natural(self, raw: np.ndarray) -> dict[str, np.ndarray]:
        return natural(self.spec, self.series, self.scale, raw)

    def _watched(self, raw: np.ndarray) -> np.ndarray:
        p = self._natural(raw)
        return np.hstack([p[parameter.name] for parameter in self.free])

    def sample(self, sampler: str, draws: int, report: Callable[[str], None], share: Callable[[float], float]) -> None:
        self.sampler = sampler
        self.divergences = 0
        self.fallback: str | None = None
        if not self.free:
            shape = (fast.CHAINS, draws)
            log_evidence = float(self.density(self.prior[:1])[1][0])
            self.result = fast.Attempt(np.zeros((*shape, 0)), np.zeros(shape), log_evidence)
            return
        if sampler == "fast":
            self.result = fast.sample(self.density, self.prior, draws, self.rng, self._watched, share, self.care)
            self.fallback = self.result.failure
        # NUTS can take minutes over a default set's member, and does not cross between the modes that make it hard.
        if sampler == "nuts" or (self.fallback and self.spec.setting is None):
            report(f"Sampling {self.spec.label} with NUTS")
            self._by_nuts(draws)

    def _by_nuts(self, draws: int) -> None:
        guide = fast.adapt(self.density, self.prior, self.rng).draw(GUIDE_DRAWS, self.rng)
        model = assemble(self.spec, self.data, self.series, reusable=False)
        try:
            raw, self.divergences = nuts.sample(model, guide, draws, int(self.rng.integers(2**31)))
        except RuntimeError as error:
            cause = f"NUTS could not sample {self.spec.label}: {str(error).splitlines()[0]}."
            raise InputError(f"{cause} Try other priors or another model.") from error
        self.sampler = "nuts"
        self.result = with_evidence(self.density, raw, self.rng)

    def steady(self) -> None:
        if self.free and self.sampler == "fast" and not self.fallback:
            self.result = fast.steadier(self.density, self.result, self.rng, self._watched)

    def posterior(self) -> Posterior:
        shape = self.result.log_prior.shape
        prior = self.prior[np.arange(PRIOR_DRAWS) % len(self.prior)]
        values = self._natural(self.result.draws.reshape(self.result.log_prior.size, len(self.free)))
        return Posterior(
            self.spec,
            draws={name: value.reshape(shape) for name, value in values.items()},
            log_prior=self.result.log_prior,
            prior={name: x[:, 0] for name, x in self._natural(prior).items()},
            stated={},
            log_evidence=self.result.log_evidence,
            sampler=self.sampler,
            divergences=self.divergences,
            fallback=self.fallback,
        )


def with_evidence(density: Density, raw: np.ndarray, rng: np.random.Generator) -> fast.Attempt:
    """Another sampler's draws with their log prior, and the marginal likelihood by importance sampling around them."""
    points = raw.reshape(-1, raw.shape[-1])
    mixture = fit_mixture(points, np.full(len(points), 1 / len(points)), EVIDENCE_COMPONENTS, rng)
    log_prior = density(points)[0].reshape(raw.shape[:2])
    return fast.Attempt(raw, log_prior, fast.propose(density, mixture, EVIDENCE_DRAWS, rng).log_evidence)
