"""The best step by a model, within a trust region."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.methods.refine.fences import fences_at
from harmonix.methods.refine.interior import solve_interior
from harmonix.methods.refine.model import Derivatives, Model
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Mask

# What a unit of violation costs where the limits cannot all be met.
_PENALTY = 300.0
# How far a fence, or a tangent that the origin respects, then gives way, as a share of that.
_FENCE_GIVE, _TANGENT_GIVE = 1e-3, 1e-2
_MOST_ROUNDS = 8
# Steps are taken this short inside the solver, since the model's terms are exponentials.
_SAFE_LENGTH = 0.1


class Tangents(NamedTuple):
    """Planes from other designs, each below one output. They show a model the kinks."""

    outputs: NDArray[np.intp]
    starts: Vector
    slopes: Vector


class Plan(NamedTuple):
    """A step, the scaled outputs expected there, and what a unit of each limit is worth."""

    step: Vector
    expected: Vector
    prices: Vector

    @property
    def length(self) -> float:
        return float(np.abs(self.step).max())


class Subproblem:
    """Minimises the model's cost within its limits, or else its largest violation.

    Each output is the highest of its *pieces*: the model's own, and any tangents.
    """

    def __init__(self, model: Model, hessian: Vector, tangents: Tangents) -> None:
        self.model, self._hessian, self._tangents = model, hessian, tangents
        self._fences = fences_at(model.axes, model.axes.site.codes)
        self._outputs = np.concatenate([np.arange(len(model.start)), tangents.outputs])
        self._give = np.append(
            np.ones(len(model.start)), np.where(tangents.starts <= 0, _TANGENT_GIVE, 1)
        )
        self._origin = np.zeros(len(model.axes.origin))
        self._starts = self._pieces(self._origin)
        self._slopes = np.vstack([model.at(self._origin)[1], tangents.slopes])

    def _pieces(self, step: Vector) -> Vector:
        pieces = self.model.at(step)[0]
        pieces[0] += step @ self._hessian @ step / 2
        return np.concatenate([pieces, self._tangents.starts + self._tangents.slopes @ step])

    def expected(self, step: Vector) -> Vector:
        """Return the scaled outputs that a step should give."""
        expected = np.full(len(self.model.start), -np.inf)
        np.maximum.at(expected, self._outputs, self._pieces(step))
        return expected

    def solve(self, radius: float, margins: Vector | float, shifts: Vector | None = None) -> Plan:
        """Plan a step as if each output were higher by its shift, and by its margin if it can."""
        model, slopes, size = self.model, self._slopes, len(self._origin)
        lower = np.clip(model.axes.lowest, -radius, 0) * model.known
        upper = np.clip(model.axes.highest, 0, radius) * model.known
        offsets = np.zeros(len(slopes)) if shifts is None else shifts[self._outputs]
        starts, is_cost = self._starts + offsets, self._outputs == 0
        movable = slopes.any(axis=1) & ~is_cost
        # Most limits cannot bind. The nearest take part, and the others join once passed.
        reach = 3 * np.maximum(slopes * lower, slopes * upper).sum(axis=1)
        near = _highest(starts, movable & (starts + reach > 0), 4 * size + 200)
        wanted = np.broadcast_to(margins, len(model.start))[self._outputs[near]]
        offsets[near] += _fitted(wanted, starts[near], slopes[near])
        chosen, step = is_cost.copy(), self._origin
        chosen[near[: 2 * size + 10]] = True
        for _ in range(_MOST_ROUNDS):
            step, prices = self._minimise(chosen, offsets, lower, upper, step.clip(lower, upper))
            pieces = (self._pieces(step) + offsets) / self._give
            missed = movable & ~chosen & (pieces > pieces[chosen & ~is_cost].max(initial=0) + 1e-9)
            step, settled = self._keep_inside(step)
            if settled and not missed.any():
                break
            chosen[_highest(pieces, missed, size + 10)] = True
        return Plan(step, self.expected(step), np.bincount(self._outputs, prices).astype(float))

    def _keep_inside(self, step: Vector) -> tuple[Vector, bool]:
        """Bring a step into the space, and tell whether the fences were right about it."""
        axes, old = self.model.axes, self._fences
        if not len(old.starts) or not axes.shares_the_rest(codes := axes.approach(step)):
            return step, True
        inside = axes.steps(axes.values(codes))
        self._fences, held_back = old.renewed(fences_at(axes, codes), inside)
        reached = bool((np.abs(inside - step) < 1e-8)[axes.real].all())
        return np.where(axes.real, inside, step), reached and not (held_back and axes.real.all())

    def _minimise(
        self, chosen: Mask, offsets: Vector, lower: Vector, upper: Vector, guess: Vector
    ) -> tuple[Vector, Vector]:
        """Solve for the step, a ceiling on the cost and one on the violation."""
        tangents, fences, count = self._tangents, self._fences, len(self.model.start)
        free, unit = upper - lower > 1e-13, float((upper - lower).max())
        step, prices, size = self._origin.copy(), np.zeros(len(chosen)), int(free.sum())
        if not size:
            return step, prices
        curved, flat = np.flatnonzero(chosen[:count]), chosen[count:]
        is_cost, give, model_at = (
            self._outputs[chosen] == 0,
            self._give[chosen],
            self.model.restricted(curved),
        )
        # A row for each piece, fence and side of the box, and one that keeps the violation from
        # falling below 0. All are in units of the trust region.
        sides = np.vstack([np.eye(size), -np.eye(size), np.zeros(size)])
        planes = np.vstack([tangents.slopes[flat], fences.slopes])[:, free]
        linear = np.pad(np.vstack([planes, sides]), ((len(curved), 0), (0, 2)))
        linear[: len(is_cost), size:] = -np.column_stack([is_cost, ~is_cost * give])
        linear[len(is_cost) : -len(sides), -1], linear[-1, -1] = -_FENCE_GIVE, -1
        planes_at = (tangents.starts + offsets[count:])[flat], fences.starts
        starts = (
            np.concatenate([offsets[curved], *planes_at, -upper[free], lower[free], [0]]) / unit
        )
        slopes, hessian = linear.copy(), np.pad(self._hessian[free][:, free] * unit, (0, 2))
        diagonal = np.arange(size), np.arange(size)

        def limits(x: Vector, multipliers: Vector) -> Derivatives:
            step[free] = x[:size] * unit
            sums, rates, bends = model_at(step)
            values, pull = starts + linear @ x, hessian @ x
            values[: len(curved)] += sums / unit
            values[0] += pull @ x / 2
            slopes[: len(curved), :size] = rates[:, free]
            slopes[0, :size] += pull[:size]
            curvature = hessian * multipliers[0]
            curvature[diagonal] += np.maximum(multipliers[: len(curved)] @ bends, 0)[free] * unit
            return values, slopes, curvature

        x = np.append((0.8 * guess + 0.1 * (lower + upper))[free] / unit, [0, 0])
        values = limits(x, np.ones(len(starts)))[0]
        pieces = values[: len(is_cost)]
        x[size:] = pieces[is_cost].max() + 1, (pieces / give)[~is_cost].max(initial=0) + 1
        multipliers = 0.3 / np.maximum(-values - linear[:, size:] @ x[size:], 0.05)
        multipliers[0], multipliers[-1] = 1, _PENALTY
        longest = np.append(np.full(size, max(_SAFE_LENGTH / unit, 0.2)), [np.inf, np.inf])
        cost = np.append(np.zeros(size), [1, _PENALTY])
        x, multipliers = solve_interior(cost, limits, x, multipliers, longest)
        step[free], prices[chosen] = x[:size] * unit, multipliers[: len(is_cost)]
        for end in lower, upper:
            step = np.where(np.abs(step - end) < 1e-8 * unit, end, step)
        return np.nan_to_num(step).clip(lower, upper), np.nan_to_num(prices)


def _highest(values: Vector, among: Mask, count: int) -> NDArray[np.intp]:
    indices = np.flatnonzero(among)
    return indices[np.argsort(-values[indices], kind="stable")[:count]]


def _fitted(margins: Vector, starts: Vector, slopes: Vector) -> Vector:
    """Cut margins down where two limits face each other, as an equality's do."""
    facing = slopes @ slopes.T < -1 + 1e-6
    widths = np.where(facing, -(starts[:, None] + starts), np.inf).min(axis=1, initial=np.inf)
    fitted: Vector = np.minimum(margins, np.maximum(widths, 0) / 2)
    return fitted
