"""The default sampler: adaptive importance sampling finds a proposal, and Metropolis chains make its draws exact."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from bayes_srgm.inference.density import Density
from bayes_srgm.inference.diagnostics import MOST_K, convergence, effective_size, most_r_hat, normalized, psis
from bayes_srgm.inference.proposal import Mixture, fit_mixture

CHAINS = 4  # as Vehtari and others (2021) advise for R-hat

# What a run must reach. benchmarks/calibration.py and agreement.py check the draws that pass.
LEAST_EFFECTIVE = 0.27  # of the draws: 1,000 of the usual 4,000, and a margin for the error of that estimate
EVEN_WEIGHTS = 0.4  # with weights worth this share of their points, Pareto k describes a tail too short to matter
STEADY_EFFECTIVE = 2500  # the effective draws with which a date moves by under 5% from seed to seed
STEADY_THINNING = 4  # proposals per kept draw, which usually gives that many

# The rest were set by trial. They change how soon a run passes, and not what it draws from; benchmarks/speed.py
# measures that.
WARMUP = 25  # draws that each chain discards; it forgets its start at its first accepted proposal
MOST_ROUNDS = 40  # of adaptation
ADAPTING_SHARE = 1 / 8  # tempered weights are worth this share of a round's points, enough to fit the next round to
LEAST_GAIN = 1.15  # adaptation ends once a round raises the worth of the plain weights by less than this factor
LEAST_LOG_POWER = -25.0  # where the search for a tempering power starts
BISECTIONS = 10  # of that search
STEADY_COMPONENTS = 5  # of the mixture, when it is fitted to draws of the posterior itself
THINNING = (1, 1, 2, 5, 12, 30)  # proposals per kept draw, in successive attempts
WORTH_REPEATING = 0.6  # the share of the effective draws that a first attempt needs for a second of its length to do
RETRY_SHARE = 1 / 4  # as ADAPTING_SHARE, after a failed attempt
RETRY_POINTS = 12_000  # the heaviest of that attempt's proposals, to which the mixture is fitted again
RETRY_COMPONENTS = 4  # and one more for each step of thinning
MOST_COMPONENTS = 10

# From rows of raw parameters to the quantities whose chains must pass the diagnostics.
Watched = Callable[[np.ndarray], np.ndarray]


class Adaptation(NamedTuple):
    """How much work goes into the first proposal. The values were set by trial, as above."""

    points: int  # in each round
    points_per_parameter: int  # and this many more for each
    tempered_components: int  # of the mixture, while the weights are tempered
    components: int  # once they are not
    good_share: float  # it ends once the plain weights are worth this share of their points
    least_thinning: int  # which makes up for a rougher proposal

    def round_size(self, parameters: int) -> int:
        return self.points + self.points_per_parameter * parameters


THOROUGH = Adaptation(400, 100, tempered_components=2, components=3, good_share=0.45, least_thinning=1)
# For a short run from informative priors, such as a backtest's refit of a default set, it takes half the time.
BRIEF = Adaptation(200, 50, tempered_components=1, components=1, good_share=0.25, least_thinning=2)


class Attempt(NamedTuple):
    """Raw draws by chain, draw and parameter, with the log marginal likelihood. `failure` says what is wrong."""

    draws: np.ndarray
    log_prior: np.ndarray
    log_evidence: float
    failure: str | None = None


class Chains(NamedTuple):
    """By chain and draw: raw parameters, their log prior, and the quantities that the diagnostics watch."""

    draws: np.ndarray
    log_prior: np.ndarray
    values: np.ndarray

    @property
    def r_hat(self) -> float:
        """That of the worst quantity."""
        return max(convergence(quantity).r_hat for quantity in np.moveaxis(self.values, -1, 0))

    @property
    def ess(self) -> float:
        """The effective sample size of the worst quantity."""
        return min(convergence(quantity).ess for quantity in np.moveaxis(self.values, -1, 0))


class Weighted(NamedTuple):
    """Raw parameters from a proposal, with their log prior and their log importance weights."""

    points: np.ndarray
    log_prior: np.ndarray
    log_weights: np.ndarray

    @property
    def log_evidence(self) -> float:
        """The mean weight estimates the marginal likelihood."""
        return float(logsumexp(self.log_weights) - np.log(len(self.points)))


def propose(density: Density, mixture: Mixture, count: int, rng: np.random.Generator) -> Weighted:
    points = mixture.draw(count, rng)
    log_prior, log_likelihood = density(points)
    return Weighted(points, log_prior, log_prior + log_likelihood - mixture.logp(points))


def _tempered(log_weights: np.ndarray, wanted: float) -> tuple[np.ndarray, float]:
    """The weights to the largest power, up to 1, that leaves them worth `wanted` points, and that power."""
    wanted = min(wanted, np.isfinite(log_weights).sum() / 2)
    if effective_size(log_weights) >= wanted:
        return normalized(log_weights), 1.0
    low, high = LEAST_LOG_POWER, 0.0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if effective_size(np.exp(middle) * log_weights) >= wanted:
            low = middle
        else:
            high = middle
    power = float(np.exp(low))
    return normalized(power * log_weights), power


def adapt(density: Density, prior: np.ndarray, rng: np.random.Generator, care: Adaptation = THOROUGH) -> Mixture:
    """Move from the prior to the posterior, in steps small enough that each leaves points to fit the next to."""
    count = len(prior)
    points = prior
    _, log_weights = density(prior)
    best_share = 0.0
    for _ in range(MOST_ROUNDS):
        weights, power = _tempered(log_weights, ADAPTING_SHARE * count)
        arrived = power == 1
        mixture = fit_mixture(points, weights, care.components if arrived else care.tempered_components, rng)
        if arrived:
            share = effective_size(log_weights) / count
            if share > care.good_share or share < LEAST_GAIN * best_share:
                break
            best_share = share
        points, _, log_weights = propose(density, mixture, count, rng)
    return mixture


def _metropolis(log_weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The index of the state at each step of independence Metropolis chains, one chain per row of proposals.

    A proposal is accepted if u < its weight over the state's, for a uniform u. And -log u is exponential.
    """
    bars = log_weights + rng.standard_exponential(log_weights.shape)
    length = log_weights.shape[1]
    states = []
    state, held = 0, 0.0
    for step, (weight, bar) in enumerate(zip(log_weights.ravel().tolist(), bars.ravel().tolist(), strict=True)):
        if bar > held or step % length == 0:
            state, held = step, weight
        states.append(state)
    return np.reshape(states, log_weights.shape)


def _run(
    density: Density, mixture: Mixture, draws: int, thinning: int, rng: np.random.Generator, watched: Watched
) -> tuple[Weighted, Chains]:
    length = (draws + WARMUP) * thinning
    batch = propose(density, mixture, CHAINS * length, rng)
    kept = _metropolis(batch.log_weights.reshape(CHAINS, length), rng)[:, WARMUP * thinning :: thinning]
    values = watched(batch.points[kept.ravel()]).reshape(CHAINS, draws, -1)
    return batch, Chains(batch.points[kept], batch.log_prior[kept], values)


def sample(
    density: Density,
    prior: np.ndarray,
    draws: int,
    rng: np.random.Generator,
    watched: Watched,
    share: Callable[[float], float] = lambda log_evidence: 1.0,
    care: Adaptation = THOROUGH,
) -> Attempt:
    """`draws` per chain from the posterior, starting from draws of the `prior`.

    After an attempt that fails the diagnostics, the proposal is fitted again. One that was only too short still gives
    its part of the draws. From the log marginal likelihood, `share` tells how much of the draws can be used; the
    limits are for that many.
    """
    mixture = adapt(density, prior, rng, care)
    covering: list[Chains] = []  # the attempts whose proposal covered the posterior
    used = float(CHAINS * draws)
    for number, thinning in enumerate(max(usual, care.least_thinning) for usual in THINNING):
        if number == 1 and sum(chains.ess for chains in covering) < WORTH_REPEATING * LEAST_EFFECTIVE * used:
            continue
        batch, result = _run(density, mixture, draws, thinning, rng, watched)
        used = max(CHAINS * draws * share(batch.log_evidence), 1.0)
        failure = _uncovered(batch.log_weights) if used > 1 else None
        if failure is None:
            covering.append(result)
            if len(covering) > 1 and _unmixed(result, used):
                result = _pooled(covering)
            failure = _unmixed(result, used)
        if failure is None:
            break
        weights, _ = _tempered(batch.log_weights, RETRY_SHARE * len(prior))
        heaviest = np.argsort(weights)[-RETRY_POINTS:]
        components = min(RETRY_COMPONENTS + thinning, MOST_COMPONENTS)
        mixture = fit_mixture(batch.points[heaviest], weights[heaviest], components, rng)
    return Attempt(result.draws, result.log_prior, batch.log_evidence, failure)


def steadier(density: Density, attempt: Attempt, rng: np.random.Generator, watched: Watched) -> Attempt:
    """Draws that are nearer to independent, if these are too alike for a date that another seed would give too."""
    draws = attempt.log_prior.shape[1]
    points = attempt.draws.reshape(attempt.log_prior.size, -1)
    first = Chains(attempt.draws, attempt.log_prior, watched(points).reshape(CHAINS, draws, -1))
    if not first.ess < STEADY_EFFECTIVE < len(points):
        return attempt
    mixture = fit_mixture(points, np.full(len(points), 1 / len(points)), STEADY_COMPONENTS, rng)
    batch, second = _run(density, mixture, draws, STEADY_THINNING, rng, watched)
    if _uncovered(batch.log_weights):
        return attempt
    candidates = [first, second, _pooled([first, second])]
    best = max(candidates, key=lambda chains: (not _unmixed(chains, len(points)), chains.ess))
    return attempt._replace(draws=best.draws, log_prior=best.log_prior)


def _pooled(attempts: Sequence[Chains]) -> Chains:
    """Chains as long as each of these, thinned from them in proportion to their effective sizes, which then add up."""
    draws = attempts[0].log_prior.shape[1]
    worth = np.cumsum([0.0, *(chains.ess for chains in attempts)])
    counts = np.diff(np.round(draws * worth / worth[-1])).astype(int)
    picks = [np.arange(count) * draws // max(count, 1) for count in counts]
    return Chains(
        *(
            np.concatenate([array[:, pick] for array, pick in zip(arrays, picks, strict=True)], axis=1)
            for arrays in zip(*attempts, strict=True)
        )
    )


def _uncovered(log_weights: np.ndarray) -> str | None:
    _, k = psis(log_weights)
    if k > MOST_K and effective_size(log_weights) < EVEN_WEIGHTS * len(log_weights):
        return f"its proposal does not cover the posterior (Pareto k {k:.2f})"
    return None


def _unmixed(chains: Chains, count: float) -> str | None:
    r_hat, ess = chains.r_hat, chains.ess
    if ess < LEAST_EFFECTIVE * count or r_hat > most_r_hat(count):
        return f"its chains mix too slowly (effective sample size {ess:.0f}, R-hat {r_hat:.3f})"
    return None
