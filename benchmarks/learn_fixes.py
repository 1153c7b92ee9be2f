"""Learn a setting's priors of fix times and of their noise, and score them with each project left out.

The method is empirical Bayes. Each version's corrections are sampled once, under loose priors. The medians and spreads
that give all versions the highest marginal likelihood then follow by EM on the reweighted draws. The corpus is that of
backlog.py, and the result is PUBLIC in bayes_srgm/families/fix_defaults.py.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from backlog import DRAWS, YEARS, Version, arguments, report, score_all, versions_in
from scipy.special import expit, softmax

import bayes_srgm as srgm
from bayes_srgm.config.options import Options
from bayes_srgm.families.fix_defaults import PUBLIC
from bayes_srgm.families.parameter import Default
from bayes_srgm.families.priors import centered
from bayes_srgm.families.scale import scale_of
from bayes_srgm.inference.posterior import sample_all
from bayes_srgm.inference.priors import transform_of
from bayes_srgm.inference.settle import settle
from bayes_srgm.inference.spec import Spec
from bayes_srgm.prediction.ensemble import Ensemble
from bayes_srgm.prediction.future import Future

WEEKS = 130  # of each version: enough to show which bugs stay open
STEPS = 25  # of EM; more would shrink a spread until few draws carry the weight
LOOSE = {
    "fix_median": Default(2.0, 1.2, "week"),
    "fix_sigma": Default(1.8, 0.5),
    "p": Default(0.8, 1.2),
    "phi_fix": Default(8.0, 1.2, "period/week"),
    "memory_fix": Default(20.0, 1.0, "week"),
    "anchor_fix": Default(1.0, 1.2),
}


def loose_spec(history: srgm.History) -> Spec:
    (spec,), _ = settle(history, Options(model="constant-rate+lognormal-fix", noise="drifting"))
    return replace(spec, defaults=LOOSE)


def raw_draws(version: Version) -> np.ndarray:
    """Posterior draws under the loose priors, on the scale where those are normal: one column for each parameter."""
    history = version.until(WEEKS)
    spec = loose_spec(history)
    scale = scale_of(history)
    (posterior,) = sample_all(history, [spec], "fast", 2 * DRAWS, 0, print)
    p = {name: values.ravel() for name, values in posterior.draws.items()}
    return np.column_stack(
        [transform_of(spec, parameter, scale, p).raw(p[parameter.name]) for parameter in spec.free(["corrected"])]
    )


def learn(draws: np.ndarray, spec: Spec) -> dict[str, Default]:
    """The best priors for draws by version, draw and parameter."""
    parameters = spec.free(["corrected"])
    mean, spread = np.array([(centered(parameter, parameter.median), parameter.spread) for parameter in parameters]).T
    widest = 0.85 * spread  # under a prior as wide as the loose one, a draw's weight would have no bound
    loose = (((draws - mean) / spread) ** 2).sum(axis=2)
    for _ in range(STEPS):
        weights = softmax((loose - (((draws - mean) / spread) ** 2).sum(axis=2)) / 2, axis=1)[..., None] / len(draws)
        mean = (weights * draws).sum(axis=(0, 1))
        spread = np.minimum(np.sqrt((weights * (draws - mean) ** 2).sum(axis=(0, 1))), widest)
    medians = [
        expit(x) if parameter.kind == "share" else np.exp(x) for parameter, x in zip(parameters, mean, strict=True)
    ]
    return {
        parameter.name: Default(float(f"{median:.2g}"), float(f"{width:.2g}"), LOOSE[parameter.name].unit)
        for parameter, median, width in zip(parameters, medians, spread, strict=True)
    }


def forecast_under(priors: dict[str, Default], case: Version, past: srgm.History) -> tuple[np.ndarray, np.ndarray]:
    """The forecast of the default set, with these priors in the place of the public pace's."""
    specs = [
        replace(spec, defaults={**spec.defaults, **priors})
        if PUBLIC[case.setting].items() <= spec.defaults.items()
        else spec
        for spec in settle(past, Options(setting=case.setting))[0]
    ]
    ensemble = Ensemble(past, sample_all(past, specs, "fast", DRAWS, 0, print), 0)
    future = Future(ensemble, past.end + np.arange(YEARS[-1] + 1.0))
    return future.fixed, future.backlog[:, 1:]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--no-scores", action="store_true", help="only learn the priors")
    options = parser.parse_args()
    versions = versions_in(options.corpus, options.setting)
    draws = np.array([raw_draws(version) for version in versions])
    spec = loose_spec(versions[0].until(WEEKS))
    projects = np.array([version.project for version in versions])
    without = {project: learn(draws[projects != project], spec) for project in sorted(set(projects.tolist()))}
    for name, priors in {"all": learn(draws, spec), **{f"without {k}": v for k, v in without.items()}}.items():
        print(f"{name}:", ", ".join(f"{key} {prior.median:g} ({prior.spread:g})" for key, prior in priors.items()))
    if not options.no_scores:
        cases = score_all(versions, lambda case, past: forecast_under(without[case.project], case, past), options.every)
        report(cases, options.cases_out)


if __name__ == "__main__":
    main()
