"""A mixture of multivariate t distributions, fitted to weighted points."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

# All were set by trial. A proposal changes only how soon the sampler passes its diagnostics.
FREEDOM = 12.0  # the degrees of freedom of a fitted component
T_SCALE = 0.92  # its scale matrix over the covariance of its points; (12 - 2) / 12 would match them exactly
START_SCALE = 0.8  # its width at the start, over that of all the points
WIDE_FREEDOM = 4.0  # of the one wide component
WIDE_SHARE = 0.08
WIDE_SCALE = 1.4  # its width over that of all the points
POINTS_PER_COMPONENT = 20  # the effective points that a component needs
POINTS_PER_PARAMETER = 12  # and this many more for each dimension
NEGLIGIBLE = 0.01  # a point with less than this share of the mean weight is left out


@dataclass(frozen=True)
class Mixture:
    """Each array has one entry per component. `roots` holds the Cholesky factors of the scale matrices."""

    shares: np.ndarray
    means: np.ndarray
    roots: np.ndarray
    freedoms: np.ndarray

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        which = rng.choice(len(self.shares), count, p=self.shares)
        freedoms = self.freedoms[which]
        z = rng.standard_normal((count, self.means.shape[1])) * np.sqrt(freedoms / rng.chisquare(freedoms))[:, None]
        for k, (mean, root) in enumerate(zip(self.means, self.roots, strict=True)):
            z[which == k] = mean + z[which == k] @ root.T
        return z

    def log_parts(self, points: np.ndarray) -> np.ndarray:
        """Each component's share times its density (rows) at each point, as logarithms."""
        size = points.shape[1]
        nu = self.freedoms[:, None]
        z = np.linalg.inv(self.roots) @ (points.T - self.means[:, :, None])
        gammas = [math.lgamma((f + size) / 2) - math.lgamma(f / 2) - size / 2 * math.log(f * math.pi) for f in nu[:, 0]]
        constant = np.log(self.shares) + gammas - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        return constant[:, None] - (nu + size) / 2 * np.log1p(np.einsum("kdn,kdn->kn", z, z) / nu)

    def logp(self, points: np.ndarray) -> np.ndarray:
        return np.logaddexp.reduce(self.log_parts(points), axis=0)


def _root(covariance: np.ndarray) -> np.ndarray:
    diagonal = np.diagonal(covariance, axis1=-2, axis2=-1)
    return np.linalg.cholesky(covariance + (1e-10 * diagonal + 1e-24)[..., None] * np.eye(covariance.shape[-1]))


def fit_mixture(points: np.ndarray, weights: np.ndarray, components: int, rng: np.random.Generator) -> Mixture:
    """A mixture close to the weighted points, with one wide component more that keeps its tails heavier than theirs."""
    useful = weights > NEGLIGIBLE / len(weights)
    points, weights = points[useful], weights[useful] / weights[useful].sum()
    effective = 1 / (weights @ weights)
    mean = weights @ points
    covariance = (points - mean).T * weights @ (points - mean)
    needed = POINTS_PER_COMPONENT + POINTS_PER_PARAMETER * points.shape[1]
    components = int(np.clip(effective // needed, 1, components))
    mixture = Mixture(np.ones(1), mean[None], _root(covariance)[None], np.full(1, FREEDOM))
    if components > 1:
        starts = points[rng.choice(len(points), components, replace=False, p=weights)]
        roots = np.repeat(mixture.roots * START_SCALE, components, axis=0)
        mixture = Mixture(np.full(components, 1 / components), (starts + mean) / 2, roots, np.full(components, FREEDOM))
        for _ in range(4 + 2 * components):
            mixture = _improved(mixture, points, weights, covariance, effective)
    return Mixture(
        np.r_[mixture.shares * (1 - WIDE_SHARE), WIDE_SHARE],
        np.vstack([mixture.means, mean]),
        np.concatenate([mixture.roots, WIDE_SCALE * _root(covariance)[None]]),
        np.r_[mixture.freedoms, WIDE_FREEDOM],
    )


def _improved(
    mixture: Mixture, points: np.ndarray, weights: np.ndarray, overall: np.ndarray, effective: float
) -> Mixture:
    """One step of expectation-maximisation. A component with few points shrinks toward the overall covariance."""
    parts = mixture.log_parts(points)
    parts = np.exp(parts - parts.max(axis=0))
    parts = parts * (weights / parts.sum(axis=0)) + 1e-12 * weights
    shares = parts.sum(axis=1)
    means = parts @ points / shares[:, None]
    centered = points.T - means[:, :, None]
    scatter = (centered * parts[:, None, :]) @ centered.transpose(0, 2, 1)
    borrowed = points.shape[1] / effective
    covariances = (scatter + borrowed * overall) / (shares + borrowed)[:, None, None]
    return Mixture(shares / shares.sum(), means, _root(covariances * T_SCALE), mixture.freedoms)
