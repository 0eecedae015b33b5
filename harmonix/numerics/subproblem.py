"""The trust-region subproblem, in the elastic form of Fletcher's (1987) exact penalty method.

    minimise    t + penalty * v               over the step s, and the ceilings t and v
    subject to  p_0(s) + s'Hs / 2 <= t
                p_i(s) <= t                   for each other piece of the cost
                p_i(s) <= give_i * v          for each piece of a constraint
                lower <= s <= upper,  v >= 0

So it has a solution even where the constraints cannot all be met.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from harmonix.numerics.arrays import Floats, Mask, Status
from harmonix.numerics.interior import solve_interior

Derivatives = tuple[Floats, Floats, Floats]
"""Values, and a row for each of its first and of its second derivatives along each axis."""

# No iteration moves farther than this, since a piece may grow exponentially.
_SAFE_LENGTH = 0.1


class Pieces(NamedTuple):
    """Separable curved pieces, of which the first is the cost's, and then planes.

    Attributes
    ----------
    curved
        Gives the curved pieces at a step.
    slopes
        A row for each plane.
    offsets, is_cost, give
        For each piece: a constant to add, whose it is, and how far it gives way.
    known
        How many of the last pieces are known to hold at the guess.
    """

    curved: Callable[[Floats], Derivatives]
    slopes: Floats
    offsets: Floats
    is_cost: Mask
    give: Floats
    known: int = 0


class Solution(NamedTuple):
    """The step, and the Lagrange multiplier of each piece."""

    step: Floats
    multipliers: Floats
    status: Status


def solve_subproblem(
    pieces: Pieces, hessian: Floats, box: tuple[Floats, Floats], guess: Floats, penalty: float
) -> Solution:
    """Solve the problem above. The ``box`` holds ``lower <= 0`` and ``upper >= 0``."""
    (lower, upper), count = box, len(pieces.offsets)
    if not (upper - lower > 1e-13).any():
        return Solution(np.zeros(len(guess)), np.zeros(count), Status.SOLVED)
    rows = _Rows(pieces, hessian, lower, upper)
    x, multipliers = rows.start(0.8 * guess + 0.1 * (lower + upper))
    multipliers[0], multipliers[-1] = 1, penalty
    longest = np.append(np.full(rows.size, max(_SAFE_LENGTH / rows.unit, 0.2)), [np.inf, np.inf])
    cost = np.append(np.zeros(rows.size), [1, penalty])
    x, multipliers, status = solve_interior(cost, rows, x, multipliers, longest)
    step = rows.step(x)
    for end in box:
        step = np.where(np.abs(step - end) < 1e-8 * rows.unit, end, step)
    step = np.nan_to_num(step).clip(lower, upper)
    return Solution(step, np.nan_to_num(multipliers[:count]), status)


class _Rows:
    """The constraints on x = (s, t, v), in units of the box: the pieces, the box, and v >= 0."""

    def __init__(self, pieces: Pieces, hessian: Floats, lower: Floats, upper: Floats) -> None:
        self._pieces, self._free = pieces, (free := upper - lower > 1e-13)
        self.size, self.unit = int(free.sum()), float((upper - lower).max())
        count, size = len(pieces.offsets), self.size
        self._curved = count - len(pieces.slopes)
        planes = np.vstack([pieces.slopes[:, free], np.eye(size), -np.eye(size), np.zeros(size)])
        self._linear = np.pad(planes, ((self._curved, 0), (0, 2)))
        self._linear[:count, size] -= pieces.is_cost
        self._linear[:count, -1], self._linear[-1, -1] = -(~pieces.is_cost * pieces.give), -1
        self._starts = np.concatenate([pieces.offsets, -upper[free], lower[free], [0]]) / self.unit
        self._slopes = self._linear.copy()
        self._hessian = np.pad(hessian[free][:, free] * self.unit, (0, 2))
        self._diagonal = np.arange(size), np.arange(size)

    def step(self, x: Floats) -> Floats:
        step = np.zeros(len(self._free))
        step[self._free] = x[: self.size] * self.unit
        return step

    def start(self, step: Floats) -> tuple[Floats, Floats]:
        """Return x at a step, with ceilings above every piece, and multipliers to match."""
        x = np.append(step[self._free] / self.unit, [0, 0])
        values = self(x, np.ones(len(self._starts)))[0]
        count = len(self._pieces.offsets) - self._pieces.known
        pieces, is_cost = values[:count], self._pieces.is_cost[:count]
        violation = (pieces / self._pieces.give[:count])[~is_cost].max(initial=0)
        x[-2:] = pieces[is_cost].max() + 1, violation + 1
        return x, 0.3 / np.maximum(-values - self._linear[:, -2:] @ x[-2:], 0.05)

    def __call__(self, x: Floats, multipliers: Floats) -> Derivatives:
        curved, size, free = self._curved, self.size, self._free
        sums, rates, bends = self._pieces.curved(self.step(x))
        values, pull = self._starts + self._linear @ x, self._hessian @ x
        values[:curved] += sums / self.unit
        values[0] += pull @ x / 2
        self._slopes[:curved, :size] = rates[:, free]
        self._slopes[0, :size] += pull[:size]
        curvature = self._hessian * multipliers[0]
        curvature[self._diagonal] += np.maximum(multipliers[:curved] @ bends, 0)[free] * self.unit
        return values, self._slopes, curvature
