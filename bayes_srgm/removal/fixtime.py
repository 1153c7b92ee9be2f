"""How long one debugger takes over one fault."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from bayes_srgm.errors import InputError, number, unknown
from bayes_srgm.families.fixtimes import GammaFix, LognormalFix, RandomDelay, WeibullFix

# Each distribution's family, and its parameters under the family's names. A constant is a Weibull of infinite shape.
DISTRIBUTIONS: dict[str, tuple[RandomDelay, dict[str, str], dict[str, float]]] = {
    "exponential": (WeibullFix(), {"mean": "fix_scale"}, {"fix_shape": 1.0}),
    "lognormal": (LognormalFix(), {"mu": "fix_median", "sigma": "fix_sigma"}, {}),
    "weibull": (WeibullFix(), {"shape": "fix_shape", "scale": "fix_scale"}, {}),
    "gamma": (GammaFix(), {"shape": "fix_shape", "scale": "fix_scale"}, {}),
    "constant": (WeibullFix(), {"value": "fix_scale"}, {"fix_shape": np.inf}),
}


class FixTime:
    """A distribution of the time to fix a fault, such as `FixTime("lognormal", mu=0.3, sigma=0.1)`.

    Args:
        distribution: `"exponential"` (mean), `"lognormal"` (mu and sigma of the logarithm), `"weibull"` or `"gamma"`
            (shape, scale), or `"constant"` (value).
        **parameters: The distribution's parameters, by those names.

    Examples:
        >>> import bayes_srgm as srgm
        >>> srgm.removal.FixTime("weibull", shape=0.8, scale=3)
        FixTime('weibull', shape=0.8, scale=3)
    """

    def __init__(self, distribution: str, /, **parameters: float) -> None:
        if not isinstance(distribution, str) or distribution not in DISTRIBUTIONS:
            raise unknown("fix-time distribution", distribution, DISTRIBUTIONS)
        names = DISTRIBUTIONS[distribution][1]
        for name in parameters.keys() - set(names):
            raise unknown(f"parameter of a {distribution} fix time", name, names)
        if missing := [name for name in names if name not in parameters]:
            raise InputError(f"The {distribution} fix time needs {' and '.join(missing)}. Give {' and '.join(names)}.")
        self._distribution = distribution
        self._values = {
            name: number(parameters[name], f"The fix time's {name}", above=None if name == "mu" else 0)
            for name in names
        }

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters, by name."""
        return dict(self._values)

    def ppf(self, u: np.ndarray) -> np.ndarray:
        """The quantile function, under SciPy's name for it.

        Args:
            u: Probabilities.

        Returns:
            The time within which a fault is fixed, with each probability.

        Examples:
            >>> import bayes_srgm as srgm
            >>> float(srgm.removal.FixTime("lognormal", mu=0, sigma=1).ppf(0.5))
            1.0
        """
        family, names, known = DISTRIBUTIONS[self._distribution]
        stated = {names[name]: np.exp(value) if name == "mu" else value for name, value in self._values.items()}
        return family.quantile(np.asarray(u), known | stated)

    def __repr__(self) -> str:
        return f"FixTime({self._distribution!r}, {', '.join(f'{k}={v:.4g}' for k, v in self._values.items())})"


class UncertainFixTime(FixTime, ABC):
    """A fix time whose parameters are drawn anew for each run of a simulation."""

    @abstractmethod
    def by_run(self, u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Quantiles with one draw of the parameters for each column."""


class PacedFixTime(UncertainFixTime):
    """An exponential whose rate is lognormal, with this `spread`, around 1 / `mean`."""

    def __init__(self, mean: float, spread: float) -> None:
        super().__init__("exponential", mean=mean)
        self._spread = spread

    def by_run(self, u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.ppf(u) / rng.lognormal(-(self._spread**2) / 2, self._spread, u.shape[1])


class LearnedFixTime(UncertainFixTime):
    """A lognormal whose parameters are uncertain: (mu, log sigma) is normal with this covariance."""

    def __init__(self, mu: float, sigma: float, covariance: np.ndarray) -> None:
        super().__init__("lognormal", mu=mu, sigma=sigma)
        self._covariance = covariance

    def by_run(self, u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        center = [self._values["mu"], np.log(self._values["sigma"])]
        median, sigma = np.exp(rng.multivariate_normal(center, self._covariance, u.shape[1]).T)
        return LognormalFix().quantile(u, {"fix_median": median, "fix_sigma": sigma})
