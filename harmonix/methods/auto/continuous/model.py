"""A local model of the cost and of every constraint, each in the form that predicts it best."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.methods.auto.continuous.jacobian import Jacobian
from harmonix.methods.auto.settings import Forms
from harmonix.numerics.curvature import damped_bfgs
from harmonix.numerics.subproblem import Derivatives
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Mask

# An output may be linear in the logarithms of the values, in the values or in their reciprocals.
# A fourth form adds a square for each value to the linear one.
_POWERS = np.array([[0.0], [1.0], [-1.0]])
_LINEAR = 1
# A table for solving (exp(z) - 1) / z = growth.
_EXPONENTS = np.linspace(-30, 30, 2400)
_LOG_GROWTHS = np.log(np.expm1(_EXPONENTS) / _EXPONENTS)


def _terms(axes: Axes, values: Vector) -> Vector:
    """Return each power's term, and last a square, for each row of values."""
    change, ratio = (values - axes.origin)[:, None], np.log(axes.ratios(values))[:, None]
    curved = np.where(_POWERS == 0, ratio, np.expm1(_POWERS * ratio) / _POWERS) * axes.origin
    return np.concatenate([np.where(axes.positive, curved, change), change**2 / 2], axis=1)


def _straightened(changes: Vector, bends: Vector) -> Vector:
    """Return changes of the outputs on the scale on which they are sums of terms."""
    growth = bends * changes
    safe = np.maximum(growth, -1 + 1e-9)
    return np.where(np.abs(growth) > 1e-12, (np.log1p(safe) + growth - safe) / bends, changes)


def _forms(axes: Axes, jacobian: Jacobian, before: Jacobian | None) -> Vector:
    """Return the weights of the terms, by form, output, term and axis. All fit the Jacobian."""
    moved, count = _terms(axes, jacobian.probe_values), len(_POWERS) + 1
    forms = np.zeros((count, len(jacobian.outputs), count, len(axes.origin)))
    for power in range(len(_POWERS)):
        forms[power, :, power] = jacobian.slopes(moved[:, power])
    forms[-1] = forms[_LINEAR]
    if before is not None:
        turned = before.slopes(before.probe_values - before.values) - forms[_LINEAR, :, _LINEAR]
        apart = np.abs(axes.steps(before.values)) > 1e-4
        forms[-1, :, -1] = np.where(apart, turned / (before.values - axes.origin), 0)
    return np.nan_to_num(forms, posinf=0, neginf=0)


class Model:
    """Each output as a sum of one term for each axis, bent by an exponential.

    With logarithmic terms that is a product of powers, as most formulas of engineering are.
    Outputs are scaled to a slope of 1, so that a constraint's value is a distance from its limit.

    Parameters
    ----------
    before
        The Jacobian before this one, if any.
    values, outputs
        Other trials, one a row, by which the forms are chosen.
    kinked
        Marks the outputs that other trials say nothing about, since a kink lies between.

    Attributes
    ----------
    start
        The scaled outputs at the origin. The cost counts from there.
    sizes
        What one scaled unit of each output is in the user's units.
    live, known
        Mark the outputs that have a slope, and the axes that could be probed.
    """

    def __init__(
        self,
        axes: Axes,
        jacobian: Jacobian,
        before: Jacobian | None,
        values: Vector,
        outputs: Vector,
        kinked: Mask,
    ) -> None:
        self.axes, self._origin = axes, jacobian.outputs
        self.known = (jacobian.probe_values != axes.origin).any(axis=0)
        forms = _forms(axes, jacobian, before)
        self._weights, self._bends = self._choose(forms, values, outputs)
        self._weights[kinked], self._bends[kinked] = forms[0, kinked], 0
        sizes = np.linalg.norm(self._weights[:, :-1].sum(axis=1) * axes.rates(axes.origin), axis=1)
        self.live = (sizes > 1e-13 * np.abs(self._origin)) & np.isfinite(sizes)
        self.sizes = np.where(self.live, sizes, np.abs(self._origin) + (self._origin == 0))
        self._weights *= (self.live / self.sizes)[:, None, None]
        self._limits = _straightened(-self._origin, self._bends)
        self._limits[0] = 0
        self.start = self.scaled(self._origin)
        self.at = self.restricted(np.arange(len(self.start)))

    def _choose(self, forms: Vector, values: Vector, outputs: Vector) -> tuple[Vector, Vector]:
        """Return each output's weights and bend: those that predict the nearest trials best."""
        rows = np.arange(len(self._origin))
        distances = np.linalg.norm(self.axes.steps(values), axis=1)
        nearest = np.argsort(distances, kind="stable")
        nearest = nearest[distances[nearest] > 1e-5][: Forms.TRIALS_THAT_JUDGE]
        if not nearest.size:
            return forms[0].copy(), np.zeros(len(rows))
        changes = outputs[nearest] - self._origin
        sums = np.einsum("fkbj,ibj->fik", forms, _terms(self.axes, values[nearest]))
        # Each of the very nearest suggests the bend that would predict it exactly.
        exponents = np.interp(
            np.log(changes / sums)[:, : Forms.TRIALS_THAT_BEND], _LOG_GROWTHS, _EXPONENTS
        )
        bends = np.nan_to_num(exponents / sums[:, : Forms.TRIALS_THAT_BEND], posinf=0, neginf=0)
        bends = np.concatenate([np.zeros_like(bends[:, :1]), bends], axis=1)
        bends[-1] = 0
        out_of_reach = (bends * self._origin > 1 - 1e-7) & (rows > 0)
        bends = np.where(out_of_reach, 0.9 / self._origin, bends)
        exponents = bends[:, :, None] * sums[:, None]
        predicted = sums[:, None] * np.where(exponents == 0, 1, np.expm1(exponents) / exponents)
        errors = np.abs(predicted - changes) / (np.abs(predicted) + np.abs(changes) + 1e-300)
        scores = np.einsum(
            "fcik,i->fck",
            np.nan_to_num(errors, nan=1) + 1e-7,
            distances[nearest] ** -Forms.DISTANCE_POWER,
        )
        scores[:, 1:] *= Forms.BEND_HANDICAP
        scores[-1] *= Forms.SQUARES_HANDICAP
        form, bend = np.divmod(scores.reshape(-1, len(rows)).argmin(axis=0), bends.shape[1])
        return forms[form, rows], bends[form, bend, rows]

    def scaled(self, outputs: Vector) -> Vector:
        """Return a trial's outputs in the model's units."""
        straight = _straightened(outputs - self._origin, self._bends)
        scaled: Vector = np.nan_to_num((straight - self._limits) / self.sizes).clip(-1e12, 1e12)
        return scaled

    def worst(self, scaled: Vector) -> float:
        """Return the largest violation among the limits that a step can affect."""
        return float(scaled[1:].max(initial=0, where=self.live[1:]))

    def restricted(self, rows: NDArray[np.intp]) -> Callable[[Vector], Derivatives]:
        """Return the function of a step that gives some outputs, and two derivatives by axis."""
        axes, start, squares = self.axes, self.start[rows], self._weights[rows, -1]
        powers = self._weights[rows, :-1] * axes.rates(axes.origin)
        # Along a step, every power's term is an exponential or a line.
        own_rates = axes.span * axes.positive
        rates, has_squares = _POWERS * own_rates, squares.any()
        lines, divisors = rates == 0, np.where(rates == 0, 1, rates)

        def at(step: Vector) -> Derivatives:
            rises = np.expm1(rates * step)
            terms = np.where(lines, step, rises / divisors), rises + 1, (rises + 1) * rates
            sums, slopes, bends = (np.einsum("kbj,bj->kj", powers, each) for each in terms)
            if has_squares:
                values = axes.at(step)
                change, rate = values - axes.origin, axes.rates(values)
                sums += squares * (change**2 / 2)
                slopes += squares * (change * rate)
                bends += squares * (rate * (rate + change * own_rates))
            return start + sums.sum(axis=1), slopes, bends

        return at

    def slopes_found(self, jacobian: Jacobian) -> tuple[Vector, Vector]:
        """Return the scaled outputs' slopes at another Jacobian: as found, and as modelled."""
        expected, modelled, _ = self.at(self.axes.steps(jacobian.values))
        modelled_growth = np.exp(self._bends * (expected - self.start) * self.sizes)
        growth = np.maximum(
            1 + self._bends * (jacobian.outputs - self._origin), modelled_growth / 2
        )
        found = jacobian.slopes_by_step(self.axes) / (growth * self.sizes)[:, None]
        return np.nan_to_num(found, posinf=0, neginf=0), modelled

    def missed_curvature(self, past: Sequence[Jacobian], multipliers: Vector) -> Vector:
        """Return the Hessian of the Lagrangian that the forms leave out, by damped BFGS updates."""
        origin = np.zeros(len(self.axes.origin))
        if not past:
            return np.zeros((len(origin), len(origin)))
        misses = [multipliers @ np.subtract(*self.slopes_found(jacobian)) for jacobian in past]
        steps = np.diff([*(self.axes.steps(jacobian.values) for jacobian in past), origin], axis=0)
        return damped_bfgs(steps, np.diff([*misses, origin], axis=0))[0]
