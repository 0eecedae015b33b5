"""Gaussian processes for regression and classification (Rasmussen and Williams 2006).

The kernel is a quadratic trend plus a Matérn 5/2 term, with a length for each axis. With
u = x / lengths,

    k(x, x') = a (1 + u.u') + b (u.u')^2 + c (u^2).(u'^2) + matern(|u - u'|) + noise [x is x']

So one model can be a quadratic through the points, a smooth interpolant, or a trend under ripples.
Points should be centred, and scaled to a length of about 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.special import expit

from harmonix.numerics.arrays import Floats, Status

# The logarithms of a, b, c and the noise: their prior means and deviations, and their bounds.
_MEANS, _DEVIATIONS = np.array([0.0, -1.0, -1.0, -8.0]), np.array([4.0, 4.0, 4.0, 5.0])
_LOWEST, _HIGHEST = np.array([-4.0, -8.0, -8.0, -20.0]), np.array([16.0, 16.0, 16.0, 4.0])
_LENGTH_DEVIATION, _LENGTH_BOUND = 1.0, 4.0
_JITTER = 1e-12
_NEWTON_ITERATIONS = 25


def _matern(squares: Floats) -> tuple[Floats, Floats]:
    """Return the Matérn 5/2 kernel at squared distances, and -2 times its slope by them."""
    r = np.sqrt(5 * np.maximum(squares, 0))
    decay = np.exp(-r)
    fall = (1 + r) * decay
    return fall + r * r / 3 * decay, fall * (5 / 3)


def _inverse_factor(matrix: Floats) -> Floats | None:
    """Return the inverse of the lower Cholesky factor, or None if there is none."""
    factor, failed = dpotrf(matrix, lower=True)
    return None if failed or not np.isfinite(factor).all() else dtrtri(factor, lower=True)[0]


class Kernel:
    """The kernel above. ``logs`` holds the logarithms of a, b, c, the noise, and the lengths."""

    def __init__(self, logs: Floats) -> None:
        self.logs = logs
        self.a, self.b, self.c, self.noise = np.exp(logs[:4]).tolist()
        self.lengths: Floats = np.exp(logs[4:])

    def parts(self, u: Floats, v: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the kernel between scaled points, and its u.v, u^2.v^2 and Matérn slope."""
        dots, uu, vv = u @ v.T, u * u, v * v
        matern, fall = _matern(uu.sum(axis=1)[:, None] + vv.sum(axis=1) - 2 * dots)
        squares = uu @ vv.T
        return (
            self.a + dots * (self.a + self.b * dots) + self.c * squares + matern,
            dots,
            squares,
            fall,
        )

    def diagonal(self, u: Floats) -> Floats:
        """Return the prior variance at scaled points, without the noise."""
        uu = u * u
        dots = uu.sum(axis=1)
        return np.asarray(
            self.a + dots * (self.a + self.b * dots) + self.c * (uu * uu).sum(axis=1) + 1
        )

    def with_noise(self, matrix: Floats) -> Floats:
        return np.asarray(matrix + np.diag(self.noise + _JITTER * matrix.diagonal()))


class Posterior(NamedTuple):
    """Each output's mean ``k' weights``, and its deviation ``scales sqrt(k** - |root k|^2)``."""

    kernel: Kernel
    scaled_points: Floats
    weights: Floats
    root: Floats
    scales: Floats
    status: Status = Status.SOLVED

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the means and the deviations, with a row for each point."""
        u = points / self.kernel.lengths
        covariances = self.kernel.parts(u, self.scaled_points)[0]
        explained = covariances @ self.root.T
        variances = self.kernel.diagonal(u) - np.einsum("ij,ij->i", explained, explained)
        deviations = np.sqrt(np.maximum(variances, 1e-14))
        return covariances @ self.weights, deviations[:, None] * self.scales

    def slopes(self, point: Floats) -> tuple[Floats, Floats]:
        """Return the means at one point, and their Jacobian."""
        kernel, u, v = self.kernel, point / self.kernel.lengths, self.scaled_points
        (covariances,), (dots,), _, (fall,) = kernel.parts(u[None], v)
        rates = (kernel.a + 2 * kernel.b * dots + fall)[:, None] * v
        rates += (2 * kernel.c * v * v - fall[:, None]) * u
        return covariances @ self.weights, self.weights.T @ rates / kernel.lengths


def _failed(kernel: Kernel, u: Floats, outputs: int) -> Posterior:
    nothing = np.zeros((len(u), outputs)), np.zeros((len(u), len(u)))
    return Posterior(kernel, u, *nothing, np.ones(outputs), Status.FAILED)


def regress(kernel: Kernel, points: Floats, values: Floats) -> Posterior:
    """Condition on a column of values for each output. Each gets its own likeliest scale."""
    u = points / kernel.lengths
    root = _inverse_factor(kernel.with_noise(kernel.parts(u, u)[0]))
    if root is None:
        return _failed(kernel, u, values.shape[1])
    whitened = root @ values
    return Posterior(kernel, u, root.T @ whitened, root, np.sqrt((whitened**2).mean(axis=0)))


def evidence_gradient(kernel: Kernel, points: Floats, values: Floats) -> Floats | None:
    """Return the gradient by ``logs`` of the log marginal likelihood (equation 5.9), or None.

    That is ``-log|K| / 2 - n log(y' K^-1 y) / 2`` once the scale is fitted, averaged over outputs.
    """
    u = points / kernel.lengths
    matrix, dots, squares, fall = kernel.parts(u, u)
    root = _inverse_factor(kernel.with_noise(matrix))
    if root is None:
        return None
    whitened = root @ values
    alphas = root.T @ (whitened / np.sqrt((whitened**2).mean(axis=0) + 1e-300))
    w = (alphas @ alphas.T / values.shape[1] - root.T @ root) / 2
    by_dots, by_fall, uu = w * dots, w * fall, u * u
    amplitudes = [
        kernel.a * (w.sum() + by_dots.sum()),
        kernel.b * np.vdot(by_dots, dots),
        kernel.c * np.vdot(w, squares),
        kernel.noise * w.trace(),
    ]
    crossed = (kernel.a * w + 2 * kernel.b * by_dots + by_fall) @ u
    lengths = 2 * by_fall.sum(axis=1) @ uu - (2 * u * crossed + 4 * kernel.c * uu * (w @ uu)).sum(
        axis=0
    )
    return np.concatenate([amplitudes, lengths])


class KernelFit:
    """Follows the most probable kernel as data come in, by Rprop (Riedmiller and Braun 1993)."""

    def __init__(self, axes: int) -> None:
        def extended(amplitudes: Floats, length: float) -> Floats:
            return np.append(amplitudes, np.full(axes, length))

        self._means = extended(_MEANS, 0.5)
        self._deviations = extended(_DEVIATIONS, _LENGTH_DEVIATION)
        self._bounds = extended(_LOWEST, -_LENGTH_BOUND), extended(_HIGHEST, _LENGTH_BOUND)
        self._rates, self._signs = 0.2 * self._deviations, np.zeros(axes + 4)
        self.kernel = Kernel(self._means)

    def improve(self, points: Floats, values: Floats, steps: int) -> None:
        """Take some steps up the posterior density."""
        for _ in range(steps):
            logs, gradient = self.kernel.logs, evidence_gradient(self.kernel, points, values)
            if gradient is None:
                self.kernel = Kernel(self._means)
                return
            signs = np.sign(np.nan_to_num(gradient - (logs - self._means) / self._deviations**2))
            agree = signs * self._signs
            self._rates *= np.where(agree > 0, 1.3, np.where(agree < 0, 0.5, 1))
            self._rates = self._rates.clip(0.03 * self._deviations, 0.4 * self._deviations)
            self._signs = signs * (agree >= 0)
            self.kernel = Kernel((logs + self._signs * self._rates).clip(*self._bounds))


def classify(kernel: Kernel, points: Floats, labels: Floats, size: float) -> Posterior:
    """Return the log odds of label 1 against 0, by Laplace's approximation (algorithm 3.1).

    The prior covariance of the log odds is ``size`` squared times the kernel.
    """
    u = points / kernel.lengths
    matrix = size**2 * kernel.with_noise(kernel.parts(u, u)[0])
    odds, status = np.zeros(len(u)), Status.STOPPED
    for _ in range(_NEWTON_ITERATIONS):
        chances = expit(odds)
        roots = np.sqrt(chances * (1 - chances))
        inverse = _inverse_factor(np.eye(len(u)) + roots[:, None] * matrix * roots)
        if inverse is None:
            return _failed(kernel, u, 1)
        root, pull = inverse * roots, roots**2 * odds + labels - chances
        weights = pull - root.T @ (root @ (matrix @ pull))
        odds = matrix @ weights
        if np.abs(labels - expit(odds) - weights).max() < 0.05 * np.abs(weights).max():
            status = Status.SOLVED
            break
    return Posterior(kernel, u, size**2 * weights[:, None], size * root, np.array([size]), status)
