"""Models of the cost, of the constraints that matter, and of where the simulation fails."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from harmonix.methods.auto.settings import Surrogates
from harmonix.methods.auto.surrogate.samples import Embedding, Samples
from harmonix.numerics.arrays import Status
from harmonix.numerics.gaussian_process import Kernel, KernelFit, Posterior, classify, regress
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Positions


class _Part(NamedTuple):
    """Some outputs, each of which should stay under its level."""

    posterior: Posterior
    levels: Vector

    def excesses(self, points: Vector) -> tuple[Vector, Vector]:
        means, deviations = self.posterior.predict(points)
        return means - self.levels, deviations


class _WarpedFit:
    """Fits outputs with one kernel, each on its likeliest scale (Snelson et al. 2004).

    The scales run from even to logarithmic: ``log(1 + rise / knee)`` above the least value.
    """

    def __init__(self, axes: int) -> None:
        self._fit, self._steps = KernelFit(axes), Surrogates.FIRST_FIT_STEPS

    def __call__(self, points: Vector, values: Vector, levels: Vector) -> _Part:
        least, spans = values.min(axis=0), np.ptp(values, axis=0) + 1e-300
        rises = (np.vstack([values, levels]) - least) / spans
        typical = np.median(rises[:-1], axis=0)
        knees = np.outer(Surrogates.KNEES, np.where(typical > 0, typical, 1))
        ratios = rises[:, None] / knees
        warped = np.where(ratios > 0, np.log1p(ratios), ratios)
        sizes = warped[:-1].std(axis=0) + 1e-300
        warped = (warped - warped[:-1].mean(axis=0)) / sizes
        log_slopes = -np.log((rises[:-1, None] + knees) * sizes).mean(axis=0)

        every = regress(self._fit.kernel, points, warped[:-1].reshape(len(points), -1))
        evidence = log_slopes - np.log(every.scales.reshape(knees.shape))
        warped = warped[:, np.nan_to_num(evidence, nan=-np.inf).argmax(axis=0), range(len(levels))]
        self._fit.improve(points, warped[:-1], self._steps)
        self._steps = Surrogates.FIT_STEPS
        return _Part(regress(self._fit.kernel, points, warped[:-1]), warped[-1])


class Surrogate:
    """Fitted anew to each set of samples, from the kernels of the last fit.

    The first sample is the centre, and the cost counts from the model's own value there.
    """

    def __init__(self, embed: Embedding) -> None:
        self._embed = embed
        self._cost_fit, self._limits_fit = _WarpedFit(embed.size), _WarpedFit(embed.size)

    def fit(self, samples: Samples) -> bool:
        """Fit the models, and tell whether that worked."""
        points, sound = self._embed(samples.positions), ~np.isnan(samples.outputs[:, 0])
        self._centre, outputs = points[0], samples.outputs[sound]
        self._unit = float(np.sqrt(((points - points[0]) ** 2).sum(axis=1).mean()))
        if len(outputs) < 3 or not self._unit:
            return False
        points = (points - points[0]) / self._unit
        self._feasible = bool((outputs[0, 1:] <= 0).all())
        cost = self._cost_fit(points[sound], outputs[:, :1], outputs[0, :1]).posterior
        self._parts = [_Part(cost, cost.predict(points[:1])[0][0])]
        if (rows := _nearest_rows(outputs[:, 1:])).size:
            self._parts.append(self._limits_fit(points[sound], rows, np.zeros(rows.shape[1])))
        if not sound.all():
            self._parts.append(_failures(points, 1.0 - sound))
        return all(part.posterior.status is not Status.FAILED for part in self._parts)

    def _points(self, positions: Positions) -> Vector:
        return np.asarray((self._embed(positions) - self._centre) / self._unit)

    def excesses(self, positions: Positions) -> tuple[Vector, Vector]:
        """Return the means and the deviations of the cost and the limits, a row for each design."""
        points = self._points(positions)
        means, deviations = zip(*(part.excesses(points) for part in self._parts), strict=True)
        return np.hstack(means), np.hstack(deviations)

    def appeal(self, positions: Positions, boldness: float) -> Vector:
        """Return the logarithm of the expected improvement times the chance of feasibility."""
        means, deviations = self.excesses(positions)
        appeal = log_ndtr(-means[:, 1:] / deviations[:, 1:]).sum(axis=1)
        if self._feasible:
            appeal += _log_expected_gain(-means[:, 0], boldness * deviations[:, 0] + 1e-300)
        return np.asarray(np.nan_to_num(appeal, nan=-np.inf))

    def slopes(self, position: Positions) -> tuple[Vector, Vector]:
        """Return the means at one design, and their slopes by position."""
        (point,), numeric = self._points(position[None]), self._embed.numeric
        found = [part.posterior.slopes(point) for part in self._parts]
        means = np.concatenate([a - b.levels for (a, _), b in zip(found, self._parts, strict=True)])
        slopes = np.zeros((len(means), len(position)))
        slopes[:, numeric] = np.vstack([each for _, each in found])[:, : len(numeric)] / self._unit
        return means, slopes


def _nearest_rows(rows: Vector) -> Vector:
    """Return the columns of the limits that are nearest to binding at the centre."""
    sizes = rows.std(axis=0)
    in_reach = np.flatnonzero((sizes > 0) & (2 * rows.max(axis=0) > rows.min(axis=0)))
    order = np.argsort(-rows[0, in_reach] / sizes[in_reach], kind="stable")
    return rows[:, in_reach[order[: Surrogates.MOST_ROWS]]]


def _failures(points: Vector, failed: Vector) -> _Part:
    """Model the log odds of a failure as one more limit."""
    kernel = Kernel(np.append(Surrogates.FAILURE_KERNEL, np.zeros(points.shape[1])))
    odds = classify(kernel, points, failed, Surrogates.FAILURE_SCALE)
    odds = odds._replace(scales=odds.scales * Surrogates.FAILURE_DOUBT)
    return _Part(odds, np.array([Surrogates.FAILURE_LOG_ODDS]))


def _log_expected_gain(means: Vector, deviations: Vector) -> Vector:
    """Return log E max(gain, 0) of a normal gain, by its asymptote far out (Ament et al. 2023)."""
    z = means / deviations
    log_density = -z * z / 2 - np.log(2 * np.pi) / 2
    near = np.log(np.exp(log_density) + z * ndtr(z))
    return np.asarray(np.log(deviations) + np.where(z > -6, near, log_density - np.log(z * z + 3)))
