"""Slopes at a point, with their errors, from whatever trials lie around it.

Each output's change over a step d is modelled as

    y(d) = g.d + (terms of second and third order, of unknown size) + noise.

The unknown terms are taken as a Gaussian process with a polynomial kernel, and g is found by
generalised least squares (universal kriging: Rasmussen and Williams 2006, section 2.7). So a
cluster of finite differences about a nearby point counts for what it is worth, which weights by
distance alone would miss. The size of the terms, and the noise, come from the residuals.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.ranking.measurement import Vector

# The noise of an output, as a share of its curvature over a step of 1. The likeliest is taken.
_NOISE_LEVELS = (1e-14, 1e-11, 1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
# A direction is seen if the steps show it as well as a forward difference of this length would.
_LONGEST_DIFFERENCE = 0.05
# Steps are chosen around each of these lengths, so that both noise and curvature show.
_LENGTHS = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
_ENOUGH_STEPS, _SHORTEST_STEP = 150, 1e-10
_FEWEST_RESIDUALS = 3


@dataclass(frozen=True)
class Slopes:
    """The gradients of some outputs, as far as they are seen.

    Attributes
    ----------
    basis
        A column for each direction that the steps show. The rest is in these coordinates.
    gradients
        A column for each output.
    curvatures
        For each output, about how far it strays from its slope over a step of 1.
    """

    basis: Vector
    gradients: Vector
    curvatures: Vector
    _levels: NDArray[np.intp]
    _covariances: Vector

    def errors(self) -> Vector:
        """Return the length of each gradient's standard error."""
        errors: Vector = np.einsum("lii->l", self._covariances)[self._levels] ** 0.5
        return errors * self.curvatures

    def covariance(self, weights: Vector) -> Vector:
        """Return the covariance of the gradient of a weighted sum of the outputs."""
        variances = (weights * self.curvatures) ** 2
        by_level = np.bincount(self._levels, variances, len(self._covariances))
        return np.tensordot(by_level, self._covariances, axes=1)


class _Fit(NamedTuple):
    gradients: Vector
    covariance: Vector
    variances: Vector
    misfits: Vector


def informative(steps: Vector) -> NDArray[np.intp]:
    """Return the rows of ``steps`` to fit: sets that span the space well, at several lengths."""
    from scipy.linalg import qr

    lengths, size = np.linalg.norm(steps, axis=1), steps.shape[1]
    left = np.flatnonzero(lengths > _SHORTEST_STEP)
    chosen: list[int] = []
    for length in _LENGTHS * max(_ENOUGH_STEPS // (size * len(_LENGTHS)), 1):
        if left.size:
            worth = steps[left] / (lengths[left] ** 2 + length**2)[:, None]
            pivots = qr(worth.T, mode="r", pivoting=True)[1][:size]
            chosen += left[pivots].tolist()
            left = np.delete(left, pivots)
    return np.array(chosen, dtype=np.intp)


def slopes_from(steps: Vector, changes: Vector) -> Slopes | None:
    """Fit a row of finite ``changes`` for each row of ``steps``. None if they show no direction."""
    if not len(steps):
        return None
    _, spreads, axes = np.linalg.svd(steps / np.linalg.norm(steps, axis=1)[:, None], False)
    span = axes[spreads > 1e-7].T
    if len(steps) < span.shape[1] + _FEWEST_RESIDUALS:
        return None
    fits = [_fit(steps @ span, changes, noise) for noise in _NOISE_LEVELS]
    variances, directions = np.linalg.eigh(fits[0].covariance)
    seen = directions[:, variances < _LONGEST_DIFFERENCE**2]
    if not seen.size:
        return None
    levels = np.argmin([fit.misfits for fit in fits], axis=0)
    outputs = np.arange(changes.shape[1])
    return Slopes(
        span @ seen,
        seen.T @ np.array([fit.gradients for fit in fits])[levels, :, outputs].T,
        np.sqrt(np.array([fit.variances for fit in fits])[levels, outputs]),
        levels,
        np.array([seen.T @ fit.covariance @ seen for fit in fits]),
    )


def _fit(steps: Vector, changes: Vector, noise: float) -> _Fit:
    """Solve the least squares for one level of noise. A misfit is -2 log likelihood, restricted."""
    from scipy.linalg import solve_triangular

    inner = steps @ steps.T
    # The centre's own noise is in every change.
    kernel = inner**2 + inner**3 + noise**2 + np.diag(0.01 * inner.diagonal() ** 3 + noise**2)
    sizes = np.sqrt(kernel.diagonal())
    lower = np.linalg.cholesky(kernel / np.outer(sizes, sizes) + 1e-10 * np.eye(len(steps)))
    design = solve_triangular(lower, steps / sizes[:, None], lower=True)
    targets = solve_triangular(lower, changes / sizes[:, None], lower=True)
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    singular = np.maximum(singular, 1e-15 * singular[0])
    explained = left.T @ targets
    freedom = len(steps) - steps.shape[1]
    variances = ((targets - left @ explained) ** 2).sum(axis=0) / freedom
    volume = 2 * (np.log(sizes * lower.diagonal()).sum() + np.log(singular).sum())
    inverse = right.T / singular
    misfits = freedom * np.log(variances + 1e-300) + volume
    return _Fit(inverse @ explained, inverse @ inverse.T, variances, misfits)
