"""How long one debugger takes over one fault."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import gammaincinv, ndtri

from bayes_srgm.errors import InputError, number, unknown

# Each distribution's parameters, and its quantile function.
DISTRIBUTIONS: dict[str, tuple[tuple[str, ...], Callable[..., np.ndarray]]] = {
    "exponential": (("mean",), lambda u, mean: -mean * np.log1p(-u)),
    "lognormal": (("mu", "sigma"), lambda u, mu, sigma: np.exp(mu + sigma * ndtri(u))),
    "weibull": (("shape", "scale"), lambda u, shape, scale: scale * (-np.log1p(-u)) ** (1 / shape)),
    "gamma": (("shape", "scale"), lambda u, shape, scale: scale * gammaincinv(shape, u)),
    "constant": (("value",), lambda u, value: np.full(np.shape(u), value)),
}


class FixTime:
    """A distribution of the time to fix a fault, such as `FixTime("lognormal", mu=0.3, sigma=0.1)`.

    The distributions are `exponential` (mean), `lognormal` (mu and sigma of the logarithm), `weibull` and `gamma`
    (shape, scale), and `constant` (value).
    """

    def __init__(self, distribution: str, /, **parameters: float) -> None:
        if not isinstance(distribution, str) or distribution not in DISTRIBUTIONS:
            raise unknown("fix-time distribution", distribution, DISTRIBUTIONS)
        names, _ = DISTRIBUTIONS[distribution]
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
        return dict(self._values)

    def ppf(self, u: np.ndarray) -> np.ndarray:
        """The quantile function, under SciPy's name for it."""
        return DISTRIBUTIONS[self._distribution][1](u, **self._values)

    def __repr__(self) -> str:
        return f"FixTime({self._distribution!r}, {', '.join(f'{k}={v:.4g}' for k, v in self._values.items())})"


class LearnedFixTime(FixTime):
    """A lognormal whose parameters are uncertain: (mu, log sigma) is normal with this covariance."""

    def __init__(self, mu: float, sigma: float, covariance: np.ndarray) -> None:
        super().__init__("lognormal", mu=mu, sigma=sigma)
        self._covariance = covariance

    def by_run(self, u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Quantiles with one draw of the parameters for each column."""
        center = [self._values["mu"], np.log(self._values["sigma"])]
        mu, log_sigma = rng.multivariate_normal(center, self._covariance, u.shape[1]).T
        return np.exp(mu + np.exp(log_sigma) * ndtri(u))
