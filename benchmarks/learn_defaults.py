"""Learn the priors and weights of the default sets, and score them with each project left out of the learning.

    python benchmarks/learn_defaults.py CORPUS [--cache DIR]

The loss is that on the real cases of corpus.py, plus some of that on the faults left in simulated ones, which keeps
the data able to overrule the priors. No lab's table tells its total, so there the simulation counts for more. The
tracker's set takes two of the lab's members as they are, and learns its own life cycle and all the weights.
"""

from __future__ import annotations

import argparse
import hashlib
import pickle
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from corpus import Case, lab_cases, tracker_cases
from reweighting import Draws, Problem, best
from scipy.special import expit, softmax
from truths import truths

from bayes_srgm.analysis.backtest import loss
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


def member(label: str, curve: str, weight: float, **priors: tuple) -> SetMember:
    return SetMember(label, curve, weight, {name: Default(*prior) for name, prior in priors.items()})


# The wide priors that the draws come from. The search starts at their medians, with spreads NARROWER on the log scale.
# fmt: off
CAMPAIGN = member("campaign", "ramp", 1.0, onset=(0.3, 1.1), width=(0.08, 1.0), early=(0.15, 2.0), b=(3.5, 1.3),
                  a=(1, 0.7), phi=(150, 1.3, "period/T"), memory=(0.05, 0.6, "T"), anchor=(0.15, 1.8))
SMOOTH = member("smooth curve", "burr", 0.3, c=(1.4, 0.8), b=(2.2, 1.6), tail=(0.2, 1.7), a=(1, 0.5),
                phi=(2000, 1.8, "period/T"), memory=(0.06, 0.8, "T"), anchor=(0.15, 1.7, "faults found"))
STEADY = member("steady stream", "inflection-s", 0.5, b=(1.3, 1.0), c=(1, 0.8), a=(1, 0.6),
                phi=(80, 1.5, "period/T"), memory=(0.06, 0.8, "T"), anchor=(2, 1.3))
LIFE_CYCLE = member("life cycle", "burr", 30.0, c=(1.25, 0.25), b=(1.3, 1.3, "1/(20 weeks)^c"), tail=(0.12, 1.1),
                    a=(0.9, 1.1), phi=(13, 1.7, "period/week"), memory=(1.7, 0.45, "week"), anchor=(0.28, 1.5))
# fmt: on
NARROWER = -0.35
DRAWS = 1200
NEVER = 1e5  # weeks
SIMULATED = {"lab": 1.5, "tracker": 0.1}  # the worth of the simulated cases, against 1 for the real ones
FINE = {"lab": 0.6, "tracker": 0.0}  # added to the loss of a case whose interval misses
PULL = {"lab": 0.07, "tracker": 0.004}  # toward the start; a hundred cases from five sources need more of it


def outcomes(case: Case, spec: Spec) -> tuple[np.ndarray, float, dict[str, np.ndarray]]:
    """Draws in standard units, the marginal likelihood, and the futures."""
    history = case.history
    spec = spec.on(history)
    batch = weighted_draws(history, spec, DRAWS, np.random.default_rng(0))
    shares = np.exp(batch.log_weights - batch.log_weights.max()).cumsum()
    raw = batch.points[np.searchsorted(shares, shares[-1] * (np.arange(DRAWS) + 0.5) / DRAWS)]
    values = natural(spec, spec.series, scale_of(history), raw)
    ensemble = Ensemble(history, [Posterior(spec, values, np.zeros((1, DRAWS)), {}, {}, 0.0, "fast")], 0)
    horizon = history.end + case.horizon
    edges = np.union1d(far_edges(history), horizon)
    future = Future(ensemble, edges if ensemble.finite else edges[edges <= horizon])
    soon = future.found[:, : np.searchsorted(edges, horizon)].sum(axis=1)
    met = future.undetected <= case.allowed
    answers = {
        "left": future.undetected[:, 0],
        "next": soon,
        "escapes": soon,
        "weeks": np.where(met.any(axis=1), edges[met.argmax(axis=1)] - history.end, NEVER),
    }
    centers, spreads = np.array([(centered(p, p.median), p.spread) for p in spec.parameters()]).T
    return (raw - centers) / spreads, batch.log_evidence, answers


def spec_of(wide: SetMember, setting: str) -> Spec:
    return Spec(wide.label, resolve(wide.curve), resolve_noise("drifting"), defaults=wide.defaults, setting=setting)


def problem(cases: Sequence[Case], members: Sequence[SetMember], setting: str, cache: Path | None) -> Problem:
    fitted = []
    for wide in members:
        key = repr((wide.curve, wide.defaults, setting, [(case.past.tolist(), case.milestones) for case in cases]))
        file = cache and cache / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.pickle"
        if file and file.exists():
            fitted.append(pickle.loads(file.read_bytes()))
            continue
        z, evidence, futures = zip(*(outcomes(case, spec_of(wide, setting)) for case in cases), strict=True)
        by_name = {name: np.array([future[name] for future in futures], np.float32) for name in futures[0]}
        fitted.append(Draws(np.array(z, np.float32), np.array(evidence), by_name))
        if file:
            file.write_bytes(pickle.dumps(fitted[-1]))
    known = pd.DataFrame([case.truths for case in cases])
    return Problem(fitted, {name: known[name].to_numpy(float) for name in known})


def rival_losses(cases: Sequence[Case]) -> pd.DataFrame:
    return pd.DataFrame([{k: loss(case.rival()[k], truth) for k, truth in case.truths.items()} for case in cases])


def table(real: Problem, cases: Sequence[Case], weights: np.ndarray) -> str:
    rival = rival_losses(cases).mean()
    rows = {name: pd.DataFrame(real.scores(weights, name)).mean() / [rival[name], 1, 1] for name in real.truths}
    text = pd.DataFrame(rows).T.rename(columns={"loss": "relative loss"}).round(3).to_string()
    if "left" not in real.truths:
        return text
    allowed = np.array([case.allowed for case in cases])
    left = real.truths["left"]
    passes = (weights * (real.values["left"] <= allowed[:, None])).sum(axis=1) >= 0.9
    wrong = passes[left > allowed].sum() / passes[np.isfinite(left)].sum()
    return f"{text}\nThe gate passes {passes[left <= allowed].mean():.1%} of the ready cases, and {wrong:.1%} wrongly."


def members_at(point: np.ndarray, real: Problem, specs: Sequence[Spec]) -> list[SetMember]:
    """The members whose priors and weights a point of the search stands for. The specs hold the wide priors."""
    parts = real.parts(point)
    weights = softmax([log_weight for _, _, log_weight in parts])
    members = []
    for spec, (shifts, scales, _), weight in zip(specs, parts, weights, strict=True):
        defaults = {}
        for wide, shift, scale in zip(spec.parameters(), shifts, scales, strict=True):
            center = centered(wide, wide.median) + shift * wide.spread
            median = expit(center) if wide.kind == "share" else np.exp(center)
            spread = wide.spread * np.exp(scale)
            defaults[wide.name] = Default(
                float(f"{median:.3g}"), round(float(spread), 2), spec.defaults[wide.name].unit
            )
        members.append(SetMember(spec.label, spec.model.name, float(f"{weight:.2g}"), defaults))
    return members


def show(members: Sequence[SetMember]) -> None:
    for learned in members:
        print(f"{learned.label}: weight {learned.weight}")
        for name, (median, spread, unit) in learned.defaults.items():
            in_unit = "" if unit is None else f", UnitName.{UnitName(unit).name}"
            print(f'    "{name}": Default({median:g}, {spread:.2f}{in_unit}),')


def start_of(members: Sequence[SetMember]) -> np.ndarray:
    return np.concatenate([np.r_[np.repeat([0, NARROWER], len(m.defaults)), np.log(m.weight)] for m in members])


def worth_of(rival: pd.DataFrame, kept: np.ndarray) -> dict[str, np.ndarray]:
    """What each case's loss counts for, so that every answer's loss is relative to the guess on the `kept` cases."""
    losses = rival[kept].reindex(rival.index)
    return {name: (column.notna() / column.sum() / len(losses.columns)).to_numpy() for name, column in losses.items()}


def learn(
    cases: Sequence[Case], members: Sequence[SetMember], setting: str, taken: np.ndarray, cache: Path | None
) -> np.ndarray:
    """The best point. The first members are `taken` as they are, but for their weights."""
    made_up = [Case(truth.family, truth.past, "week", 1, {"left": truth.left}) for truth in truths(50, seed=1)]
    real = problem(cases, members, setting, cache)
    simulated = problem(made_up, members, setting, cache)
    start = start_of(members)
    start[: len(taken)] = taken
    free = np.arange(len(start)) >= len(taken)
    free[real.cuts - 1] = True
    rival = rival_losses(cases)
    projects = np.array([case.project for case in cases])

    def without(project: str | None) -> np.ndarray:
        worth = worth_of(rival, projects != project)
        made_worth = {"left": np.full(len(made_up), SIMULATED[setting] / len(made_up))}
        return best([(real, worth, FINE[setting]), (simulated, made_worth, FINE[setting])], start, free, PULL[setting])

    point = without(None)
    show(members_at(point, real, [spec_of(wide, setting) for wide in members]))
    weights = real.joined(point)
    print(f"\n{setting}, learned from all projects:\n{table(real, cases, weights)}", flush=True)
    for project in np.unique(projects):
        weights[projects == project] = real.joined(without(project))[projects == project]
    print(f"\n{setting}, with each project left out:\n{table(real, cases, weights)}\n", flush=True)
    return point


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--cache", type=Path, help="a folder of your own that keeps the draws between runs")
    options = parser.parse_args()
    shared = [CAMPAIGN, SMOOTH]
    lab = learn(lab_cases(options.corpus), [*shared, STEADY], "lab", np.zeros(0), options.cache)
    taken = lab[: sum(2 * len(wide.defaults) + 1 for wide in shared)]
    learn(tracker_cases(options.corpus), [*shared, LIFE_CYCLE], "tracker", taken, options.cache)


if __name__ == "__main__":
    main()
