"""Lagrange multipliers at a design, with their errors.

At a local optimum the cost's gradient g and the gradients J of the limits that bind satisfy

    g + J m = 0,  m >= 0

(Nocedal and Wright 2006, theorem 12.1), and m is what a unit of each limit is worth. Here m is the
weighted least-squares solution. Its covariance holds the error of the slopes, and what is left of
the equation, since a design that is not quite optimal has prices that are not quite right.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from harmonix.analysis.continuous.slopes import Slopes
from harmonix.ranking.measurement import Vector

# Limits within each of these distances are taken to bind in turn, and the best balance is kept.
_REACHES = (1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2)
# A wider reach is not worth so slight a gain in balance.
_SLIGHT = 1e-3
# Limits that bind as one share their multiplier equally, by a ridge this slight.
_RIDGE = 1e-4
# A multiplier that the equation leaves open may be this many times the cost's gradient.
_UNDETERMINED = 3.0
# Normals at a wider angle than this are never taken for one.
_MOST_NOISE = 0.01


@dataclass(frozen=True)
class Multipliers:
    """The balance of the cost against the limits.

    Attributes
    ----------
    binding
        The limits that bind. ``values``, ``covariance`` and ``worth`` are of these alone.
    worth
        The multiplier with which a limit alone would balance a gradient as steep as the cost's.
    imbalance
        How far the design is from an optimum: what is left of the cost's gradient, as a share of
        it, plus the distance to the farthest limit that carries some.
    slope_error
        The error of the slopes in the balance, as a share of the cost's gradient.
    """

    binding: NDArray[np.intp]
    values: Vector
    covariance: Vector
    worth: Vector
    imbalance: float
    slope_error: float

    def weights(self, count: int) -> Vector:
        """Return the Lagrangian's weight on the cost, and then on each of ``count`` limits."""
        return _weights(self.binding, self.values, count)


def multipliers_of(slopes: Slopes, margins: Vector) -> Multipliers:
    """Balance the first output, the cost, against the rest, which may each rise by its margin."""
    steepness = np.linalg.norm(slopes.gradients[:, 1:], axis=0)
    with np.errstate(all="ignore"):
        distances = np.where(steepness > 0, margins / steepness, np.inf)
    sets = {tuple(np.flatnonzero(distances <= reach)): None for reach in _REACHES}
    balances = [_balance(slopes, np.array(each, dtype=np.intp), distances) for each in sets]
    least = min(each.imbalance for each in balances)
    return next(each for each in balances if each.imbalance <= 1.5 * least + _SLIGHT)


def _weights(binding: NDArray[np.intp], values: Vector, count: int) -> Vector:
    weights = np.zeros(count + 1)
    weights[0], weights[binding + 1] = 1.0, values
    return weights


def _balance(slopes: Slopes, binding: NDArray[np.intp], distances: Vector) -> Multipliers:
    # With every gradient of length 1, a multiplier is a share of the cost's gradient.
    steepness = float(np.linalg.norm(slopes.gradients[:, 0])) or 1.0
    gradient, normals = slopes.gradients[:, 0] / steepness, slopes.gradients[:, binding + 1]
    worth = steepness / np.linalg.norm(normals, axis=0)
    normals = _without_noise(slopes, binding, normals * worth / steepness)
    whitening, freedom = np.eye(len(gradient)), max(len(gradient) - len(binding), 1)
    for _ in range(3):
        shares = _nonnegative(whitening @ normals, -whitening @ gradient)
        errors = slopes.covariance(_weights(binding, shares * worth, len(distances))) / steepness**2
        left = float(np.sum((gradient + normals @ shares) ** 2) - np.trace(errors))
        imbalance = max(left, 0) ** 0.5 + distances[binding][shares > 1e-3].max(initial=0)
        variances, axes = np.linalg.eigh(errors)
        spreads = np.sqrt(np.maximum(variances, 0) + imbalance**2 / freedom + 1e-12)
        whitening = (axes / spreads).T * spreads.max()
    _, singular, right = np.linalg.svd(whitening @ normals / spreads.max())
    precisions = np.pad(singular, (0, len(binding) - len(singular))) ** 2 + _UNDETERMINED**-2
    covariance = (right.T / precisions) @ right * np.outer(worth, worth)
    slope_error = float(np.trace(errors)) ** 0.5
    return Multipliers(binding, shares * worth, covariance, worth, imbalance, slope_error)


def _without_noise(slopes: Slopes, binding: NDArray[np.intp], normals: Vector) -> Vector:
    """Return unit normals that are exactly dependent where they are so within their errors."""
    if not binding.size:
        return normals
    errors = slopes.errors()[binding + 1] / np.linalg.norm(slopes.gradients[:, binding + 1], axis=0)
    left, singular, right = np.linalg.svd(normals, full_matrices=False)
    noise = np.minimum(3 * np.linalg.norm(right * errors, axis=1), _MOST_NOISE)
    cleaned: Vector = (left * np.where(singular > noise, singular, 0.0)) @ right
    return cleaned


def _nonnegative(matrix: Vector, target: Vector) -> Vector:
    from scipy.optimize import nnls

    count = matrix.shape[1]
    if not count:
        return np.empty(0)
    stacked = np.vstack([matrix, _RIDGE * np.eye(count)])
    return nnls(stacked, np.pad(target, (0, count)), maxiter=100 * count)[0]
