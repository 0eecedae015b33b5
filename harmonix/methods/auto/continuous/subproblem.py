"""The best step by a model, within a trust region."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.methods.auto.continuous.known_constraints import (
    KnownConstraints,
    known_constraints_at,
)
from harmonix.methods.auto.continuous.model import Model
from harmonix.methods.auto.continuous.walls import wall_toward
from harmonix.methods.auto.settings import TrustRegion
from harmonix.numerics.subproblem import Derivatives, Pieces, solve_subproblem
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Mask


class Tangents(NamedTuple):
    """Planes from other designs, each below one output. They show a model the kinks."""

    outputs: NDArray[np.intp]
    starts: Vector
    slopes: Vector


class Plan(NamedTuple):
    """A step, the scaled outputs expected there, and their Lagrange multipliers."""

    step: Vector
    expected: Vector
    multipliers: Vector

    @property
    def length(self) -> float:
        return float(np.abs(self.step).max())


class Subproblem:
    """Minimises the model's cost within its limits, or else its largest violation.

    Each output is the highest of its *pieces*: the model's own, and any tangents.
    """

    def __init__(self, model: Model, hessian: Vector, tangents: Tangents) -> None:
        self.model, self._hessian, self._tangents = model, hessian, tangents
        self._known = known_constraints_at(model.axes, model.axes.around.codes)
        self._outputs = np.concatenate([np.arange(len(model.start)), tangents.outputs])
        self._give = np.append(
            np.ones(len(model.start)), np.where(tangents.starts <= 0, TrustRegion.TANGENT_GIVE, 1)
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
        reach = TrustRegion.SCREENING_REACH * np.maximum(slopes * lower, slopes * upper).sum(axis=1)
        near = _highest(starts, movable & (starts + reach > 0), 4 * size + 200)
        wanted = np.broadcast_to(margins, len(model.start))[self._outputs[near]]
        offsets[near] += _fitted(wanted, starts[near], slopes[near])
        chosen, step = is_cost.copy(), self._origin
        chosen[near[: 2 * size + 10]] = True
        for _ in range(TrustRegion.ACTIVE_SET_ROUNDS):
            step, multipliers = self._minimise(
                chosen, offsets, lower, upper, step.clip(lower, upper)
            )
            pieces = (self._pieces(step) + offsets) / self._give
            missed = movable & ~chosen & (pieces > pieces[chosen & ~is_cost].max(initial=0) + 1e-9)
            step, settled = self._keep_inside(step)
            if settled and not missed.any():
                break
            chosen[_highest(pieces, missed, size + 10)] = True
        return Plan(
            step, self.expected(step), np.bincount(self._outputs, multipliers).astype(float)
        )

    def _keep_inside(self, step: Vector) -> tuple[Vector, bool]:
        """Bring a step into the space, and tell whether the known constraints foresaw that."""
        axes, old = self.model.axes, self._known
        if axes.around.layout.rules and (wall := self._wall(step)) is not None:
            self._known = old.joined(wall)
            return step, False
        if not len(old.starts) or not axes.shares_the_rest(codes := axes.approach(step)):
            return step, True
        inside = axes.steps(axes.values(codes))
        missed = np.abs(inside - step)[axes.real].max(initial=0)
        if missed < 1e-6 and old.exact.all():
            return np.where(axes.real, inside, step), True
        self._known, held_back = old.renewed(known_constraints_at(axes, codes), inside)
        settled = missed < TrustRegion.KNOWN_MISS * np.abs(step).max() + 1e-8
        return np.where(axes.real, inside, step), settled and not (held_back and axes.real.all())

    def _wall(self, step: Vector) -> KnownConstraints | None:
        """Return the edge of a rule that gives no number to follow, if the step breaks one."""
        axes = self.model.axes
        layout, wanted = axes.around.layout, axes.wanted(step)
        if layout.rules.hold_as_bools(wanted) or axes.nearest(step) is not None:
            return None
        return wall_toward(axes, step)

    def _minimise(
        self, chosen: Mask, offsets: Vector, lower: Vector, upper: Vector, guess: Vector
    ) -> tuple[Vector, Vector]:
        """Return the best step by some of the pieces, and the multipliers of all."""
        tangents, known, count = self._tangents, self._known, len(self.model.start)
        curved, flat = np.flatnonzero(chosen[:count]), chosen[count:]
        planes, modelled = tangents.slopes[flat], self.model.restricted(curved)

        def with_known(step: Vector) -> Derivatives:
            own = modelled(step)
            lines = planes @ step, planes, np.zeros_like(planes)
            values, slopes, bends = map(
                np.concatenate, zip(own, lines, known.at(step), strict=True)
            )
            return values, slopes, bends

        others = len(known.starts)
        planes_at = (tangents.starts + offsets[count:])[flat], np.zeros(others)
        pieces = Pieces(
            curved=with_known if others else modelled,
            slopes=planes[:0] if others else planes,
            offsets=np.concatenate([offsets[curved], *planes_at]),
            is_cost=np.pad(self._outputs[chosen] == 0, (0, others)),
            give=np.append(self._give[chosen], np.full(others, TrustRegion.KNOWN_GIVE)),
            known=others,
        )
        solved = solve_subproblem(pieces, self._hessian, (lower, upper), guess, TrustRegion.PENALTY)
        multipliers = np.zeros(len(chosen))
        multipliers[chosen] = solved.multipliers[: chosen.sum()]
        return solved.step, multipliers


def _highest(values: Vector, among: Mask, count: int) -> NDArray[np.intp]:
    indices = np.flatnonzero(among)
    return indices[np.argsort(-values[indices], kind="stable")[:count]]


def _fitted(margins: Vector, starts: Vector, slopes: Vector) -> Vector:
    """Cut margins down where two limits face each other, as an equality's do."""
    facing = slopes @ slopes.T < -1 + 1e-6
    widths = np.where(facing, -(starts[:, None] + starts), np.inf).min(axis=1, initial=np.inf)
    fitted: Vector = np.minimum(margins, np.maximum(widths, 0) / 2)
    return fitted
