"""The choice of a combination of moves, as an integer program, and its linear relaxation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import csr_array

from harmonix.methods.refine.moves import Moves
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Mask

Choice = NDArray[np.intp]
"""One option for each group."""

# What a unit of violation costs in the relaxation, and so the highest price of a limit.
_PENALTY = 100.0
_FIRST_ROWS = 40


class Sliders(NamedTuple):
    """Real variables: a row of slopes for each, and how far each may step down and up."""

    slopes: Vector
    lower: Vector
    upper: Vector


class Relaxation(NamedTuple):
    """The least cost with fractions of options, and what a unit of each limit is worth there."""

    cost: float
    shares: Vector
    step: Vector
    prices: Vector


def _tamed(numbers: Vector, largest: float) -> Vector:
    """Keep numbers within what the solvers accept. One that is not a number is taken as bad."""
    return np.nan_to_num(numbers, nan=largest).clip(-largest, largest)


class Program:
    """Each slot is a *group* of *options*: its moves, and staying as it is.

    Outputs are scaled by what one move can do to them. The cost counts from the origin's.

    Attributes
    ----------
    start, effects
        The scaled outputs at the origin, and a row for each option of what it adds to them.
    groups
        The group of each option.
    stay
        The choice that changes nothing.
    tags
        A random number for each option. Their sum names a choice, as in ``tried``.
    """

    def __init__(
        self, moves: Moves, origin: Vector, sliders: Sliders, rng: np.random.Generator
    ) -> None:
        self.moves, self.origin, self.sliders = moves, origin, sliders
        owners, groups = np.unique(moves.slots, return_inverse=True)
        self.groups = np.concatenate([groups, np.arange(len(owners))])
        self.stay = len(groups) + np.arange(len(owners))
        self.tags = rng.integers(2**48, size=len(self.groups))
        self.tried = {self.name(self.stay)}
        # Where the moves of two slots both change a third, one more limit allows only one of them.
        pairs = zip(moves.slots, moves.changes, strict=True)
        forced = sorted({slot for own, change in pairs for slot in change if slot != own})
        self._clashes = np.array([[slot in change for slot in forced] for change in moves.changes])
        self.sizes = self._typical_effects()
        self.start = _tamed(np.concatenate([origin / self.sizes, np.full(len(forced), -1.1)]), 1e6)
        self.start[0] = 0
        self._slopes = _tamed(np.pad(sliders.slopes / self.sizes, ((0, 0), (0, len(forced)))), 1e6)
        self._rows = np.argsort(-self.start[1:], kind="stable")[:_FIRST_ROWS] + 1
        self.refresh()

    def _typical_effects(self) -> Vector:
        slopes, lower, upper = self.sliders
        measured = self.moves.effects[: len(self.moves.near)]
        effects = np.vstack([measured, slopes * upper[:, None], slopes * lower[:, None]])
        helps, harms = -effects.min(axis=0), effects.min(axis=0, where=effects > 0, initial=np.inf)
        sizes = np.where(helps > 0, helps, np.where(harms < np.inf, harms, 1.0))
        sizes = np.maximum(sizes, 0.1 * np.abs(self.origin))
        sizes[0] = np.abs(effects[:, 0]).mean() or 1.0
        return sizes

    def refresh(self) -> None:
        """Take up changes in the moves' effects."""
        effects = _tamed(np.hstack([self.moves.effects / self.sizes, self._clashes]), 1e4)
        self.effects: Vector = np.pad(effects, ((0, len(self.stay)), (0, 0)))

    def name(self, choice: Choice) -> int:
        return int(self.tags[choice].sum())

    def outputs(self, choice: Choice) -> Vector:
        """Return the scaled outputs of a choice."""
        outputs: Vector = self.start + self.effects[choice].sum(axis=0)
        return outputs

    def overrun(self, outputs: Vector) -> float:
        """Return by how many large moves some unscaled outputs pass their limits."""
        return float(np.maximum(outputs[1:] / self.sizes[1:], 0).sum())

    def highest(self, merits: Vector) -> Choice:
        """Return the option with the highest merit in each group."""
        choice, order = self.stay.copy(), np.argsort(merits, kind="stable")
        choice[self.groups[order]] = order
        return choice

    def losses(self, prices: Vector) -> Vector:
        """Return what each option adds to the cost, with its use of the limits at their prices."""
        losses: Vector = self.effects[:, 0] + self.effects @ prices
        return losses

    def margins(self, prices: Vector) -> Vector:
        """Return each option's loss as a share of all that it does."""
        sizes = np.abs(self.effects[:, 0]) + np.abs(self.effects) @ prices
        margins: Vector = self.losses(prices) / (sizes + 1e-12)
        return margins

    def relax(self, allowed: Mask) -> Relaxation | None:
        """Solve with fractions of some options. Most limits cannot bind: they join when passed."""
        options = np.flatnonzero(allowed)
        effects, columns = np.vstack([self.effects[options], self._slopes]), np.arange(len(options))
        while True:
            rows, count = self._rows, len(effects) + len(self._rows)
            limits = np.hstack([effects[:, rows].T, -np.eye(len(rows))])
            bounds = np.tile([0.0, np.inf], (count, 1))
            bounds[len(options) : len(effects)] = np.column_stack(self.sliders[1:])
            one_each = (np.ones(len(options)), (self.groups[options], columns))
            solved = linprog(  # type: ignore[call-overload, unused-ignore]
                np.append(effects[:, 0], np.full(len(rows), _PENALTY)),
                csr_array(limits * (np.abs(limits) > 1e-5)),
                -self.start[rows],
                csr_array(one_each, (len(self.stay), count)),
                np.ones(len(self.stay)),
                bounds,
                options={"presolve": False},
            )
            if solved.x is None:
                return None
            outputs = self.start + solved.x[: len(effects)] @ effects
            outputs[0] = outputs[rows] = -np.inf
            if not (passed := np.count_nonzero(outputs > 1e-3)):
                break
            self._rows = np.append(
                rows, np.argsort(-outputs, kind="stable")[: min(passed, len(rows))]
            )
        shares, prices = np.zeros(len(allowed)), np.zeros(len(self.start))
        shares[options], prices[rows] = solved.x[: len(options)], -solved.ineqlin.marginals
        return Relaxation(solved.fun, shares, solved.x[len(options) : len(effects)], prices)
