"""Learn the default sets for a lab whose effort is logged or steady, and score the first with each source left out.

    python -m benchmarks.learn_effort effort.csv [--cache DIR]

The table is that of effort.py. The loss is that of forecasts on the real tables, given the effort that followed, plus
that of the hidden faults in simulated campaigns, since no real table tells its total. Nor does any say that its
testing was steady, so that set is learned from the campaigns alone. See reweighting.py for the method.
"""

from __future__ import annotations

import argparse
import hashlib
import pickle
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

import bayes_srgm as srgm
from bayes_srgm.families.catalogue import resolve
from bayes_srgm.families.member import SetMember
from bayes_srgm.families.noise import resolve_noise
from bayes_srgm.families.parameter import Default, UnitName
from bayes_srgm.families.priors import centered
from bayes_srgm.families.scale import scale_of
from bayes_srgm.inference.posterior import Posterior, weighted_draws
from bayes_srgm.inference.priors import natural
from bayes_srgm.inference.spec import Spec
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future, far_edges
from benchmarks.campaigns import LEARNED_ON, campaign
from benchmarks.effort import HORIZON, ORIGINS, late_peak, planned
from benchmarks.reweighting import Draws, Problem, best


def member(label: str, curve: str, weight: float, **priors: tuple) -> SetMember:
    return SetMember(label, curve, weight, {name: Default(*prior) for name, prior in priors.items()})


PER_PERIOD = UnitName.PERIOD_IN_SPANS
SPAN = UnitName.SPAN
FOUND = UnitName.FOUND
# The wide priors that the draws come from. The search starts at their medians, with spreads NARROWER on the log scale.
# fmt: off
WIDE = (
    member("campaign", "ramp", 0.03, returns=(0.7, 1.4), onset=(0.55, 0.9), width=(0.07, 0.9), early=(0.1, 1.6),
           b=(5, 0.8), a=(1, 0.5), phi=(150, 1.2, PER_PERIOD), memory=(0.05, 0.6, SPAN), anchor=(1, 1.4)),
    member("smooth curve", "burr", 0.05, returns=(0.88, 1.4), c=(1.08, 0.25), b=(2, 1.1), tail=(0.06, 1.4),
           a=(1, 0.3), phi=(600, 2.0, PER_PERIOD), memory=(0.06, 0.7, SPAN), anchor=(1, 1.5, FOUND)),
    member("slow decline", "inflection-s", 0.92, returns=(0.65, 1.3), b=(0.55, 0.8), c=(1, 0.7), a=(1.25, 0.5),
           phi=(30, 1.0, PER_PERIOD), memory=(0.11, 0.7, SPAN), anchor=(1.6, 1.1)),
)
# fmt: on
NARROWER = -0.35
DRAWS = 1000
LEARNING_ORIGINS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.75)
CAMPAIGNS = 200
SIMULATED = 1.0  # the worth of the simulated cases, against 1 for the real ones
FINE = 0.05  # added to the loss of a case whose interval misses
PULL = 0.02  # toward the start
STEADY_WEIGHTS = (0.2, 0.7, 0.1)  # the start for steady testing, which rules out most of the last member's lulls
STEADY_PULL = 0.06


class Case(NamedTuple):
    """`truth` is the count over the history's plan if it has one, and otherwise the hidden faults."""

    source: str
    history: srgm.History
    truth: int
    scored: bool = False  # whether it is among the cases of effort.py


def real_cases(table: pd.DataFrame) -> Iterator[Case]:
    for series, rows in table.groupby("series"):
        found = rows["detected"].to_numpy()
        horizon = round(HORIZON * len(rows))
        scored = {round(share * len(rows)) for share in ORIGINS}
        for origin in sorted({round(share * len(rows)) for share in LEARNING_ORIGINS}):
            history = planned(found, rows["effort"].to_numpy(), origin, horizon)
            yield Case(series.split("-")[0], history, found[origin : origin + horizon].sum(), origin in scored)


def simulated_cases() -> Iterator[Case]:
    """Of every ten, three have a drop, one has all but ended, one has hardly begun to slow, and one peaks late."""
    rng = np.random.default_rng(2)
    for number in range(CAMPAIGNS):
        kind = LEARNED_ON[number % len(LEARNED_ON)]
        if number % 10 == 7:
            made = campaign(kind, rng, dropped=number % 20 == 7, share_found=(0.95, 0.998))
        elif number % 10 == 8:
            made = campaign(kind, rng, share_found=(0.25, 0.6))
        elif number % 10 == 9:
            made = late_peak(rng)
        else:
            made = campaign(kind, rng, dropped=number % 10 < 3)
        yield Case(made.kind, made.history(), made.hidden)


def spec_of(wide: SetMember, history: srgm.History) -> Spec:
    spec = Spec(wide.label, resolve(wide.curve), resolve_noise("drifting"), defaults=wide.defaults, setting="lab")
    return spec.on(history)


def outcomes(case: Case, wide: SetMember) -> tuple[np.ndarray, float, np.ndarray]:
    """Draws of the learned parameters in standard units, the marginal likelihood, and draws of the truth."""
    history = case.history
    spec = spec_of(wide, history)
    batch = weighted_draws(history, spec, 2 * DRAWS, np.random.default_rng(0))
    shares = np.exp(batch.log_weights - batch.log_weights.max()).cumsum()
    raw = batch.points[np.searchsorted(shares, shares[-1] * (np.arange(DRAWS) + 0.5) / DRAWS)]
    values = natural(spec, spec.series, scale_of(history), raw)
    ensemble = Ensemble(history, [Posterior(spec, values, np.zeros((1, DRAWS)), {}, {}, 0.0, "fast")], 0)
    if history.plan is None:
        drawn = Future(ensemble, far_edges(history), steady=True).undetected[:, 0]
    else:
        drawn = Future(ensemble, history.plan.edges).found.sum(axis=1)
    standard = {
        parameter.name: (column - centered(parameter, parameter.median)) / parameter.spread
        for parameter, column in zip(spec.parameters(), raw.T, strict=True)
    }
    return np.column_stack([standard[name] for name in wide.defaults]), batch.log_evidence, drawn


def problem(cases: Sequence[Case], cache: Path | None) -> Problem:
    fitted = []
    for wide in WIDE:
        key = hashlib.sha256(repr((wide.defaults, [case.history.detected.tolist() for case in cases])).encode())
        file = cache and cache / f"{key.hexdigest()[:16]}.pickle"
        if file and file.exists():
            fitted.append(pickle.loads(file.read_bytes()))
            continue
        z, evidence, drawn = zip(*(outcomes(case, wide) for case in cases), strict=True)
        fitted.append(Draws(np.array(z, np.float32), np.array(evidence), {"truth": np.array(drawn, np.float32)}))
        if file:
            file.write_bytes(pickle.dumps(fitted[-1]))
    return Problem(fitted, {"truth": np.array([case.truth for case in cases], float)})


def start_at(weights: Sequence[float]) -> np.ndarray:
    parts = zip(WIDE, weights, strict=True)
    return np.concatenate([[*np.repeat([0, NARROWER], len(wide.defaults)), np.log(weight)] for wide, weight in parts])


def learned(real: Problem, simulated: Problem, kept: np.ndarray) -> np.ndarray:
    """The best point for the real cases that are `kept`, and the simulated ones."""
    start = start_at([wide.weight for wide in WIDE])
    problems = [
        (real, {"truth": kept / kept.sum()}, FINE),
        (simulated, {"truth": np.full(CAMPAIGNS, SIMULATED / CAMPAIGNS)}, FINE),
    ]
    return best(problems, start, np.ones(len(start), bool), PULL)


def learned_for_steady(simulated: Problem) -> np.ndarray:
    start = start_at(STEADY_WEIGHTS)
    problems = [(simulated, {"truth": np.full(CAMPAIGNS, 1 / CAMPAIGNS)}, FINE)]
    return best(problems, start, np.ones(len(start), bool), STEADY_PULL)


def show(real: Problem, point: np.ndarray) -> None:
    parts = real.parts(point)
    all_weight = sum(np.exp(log_weight) for _, _, log_weight in parts)
    for wide, (shifts, log_scales, log_weight) in zip(WIDE, parts, strict=True):
        print(f"{wide.label}: weight {np.exp(log_weight) / all_weight:.2g}")
        kinds = {p.name: p for p in spec_of(wide, srgm.History.from_counts([1], effort=[1])).parameters()}
        for (name, prior), shift, log_scale in zip(wide.defaults.items(), shifts, log_scales, strict=True):
            center = centered(kinds[name], prior.median) + shift * prior.spread
            median = expit(center) if kinds[name].kind == "share" else np.exp(center)
            unit = f", UnitName.{UnitName(prior.unit).name}" if prior.unit else ""
            print(f'    "{name}": Default({median:.3g}, {prior.spread * np.exp(log_scale):.2f}{unit}),')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", type=Path)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the draws between runs")
    options = parser.parse_args()
    cases = list(real_cases(pd.read_csv(options.table)))
    real = problem(cases, options.cache)
    simulated = problem(list(simulated_cases()), options.cache)
    sources = np.array([case.source for case in cases])
    scored = np.array([case.scored for case in cases])

    print("With steady effort, where returns plays no part:")
    show(real, learned_for_steady(simulated))
    print("With logged effort:")
    point = learned(real, simulated, np.ones(len(cases)))
    show(real, point)
    weights = real.joined(point)
    rows = {"learned from all": pd.DataFrame(real.scores(weights, "truth"))[scored].mean()}
    for source in np.unique(sources):
        weights[sources == source] = real.joined(learned(real, simulated, sources != source))[sources == source]
    rows["each source left out"] = pd.DataFrame(real.scores(weights, "truth"))[scored].mean()
    print(pd.DataFrame(rows).T.round(3))


if __name__ == "__main__":
    main()
