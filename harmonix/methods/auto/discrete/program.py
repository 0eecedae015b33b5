"""States the choice of a combination of moves as an integer program."""

import numpy as np

from harmonix.methods.auto.discrete.moves import Moves
from harmonix.methods.auto.settings import Discrete
from harmonix.numerics.arrays import Status
from harmonix.numerics.integer import Choice, IntegerProgram, RealVariables, Relaxation
from harmonix.ranking.measurement import Vector

# A tie that is met exactly must not count as broken through rounding.
_TIE_SLACK = 1e-4


def _tamed(numbers: Vector, largest: float) -> Vector:
    """Keep numbers within what the solvers accept. One that is not a number is taken as bad."""
    return np.nan_to_num(numbers, nan=largest).clip(-largest, largest)


def _typical_effects(moves: Moves, origin: Vector, reals: RealVariables) -> Vector:
    slopes, lower, upper = reals
    measured = moves.effects[: len(moves.near)]
    effects = np.vstack([measured, slopes * upper[:, None], slopes * lower[:, None]])
    helps, harms = -effects.min(axis=0), effects.min(axis=0, where=effects > 0, initial=np.inf)
    sizes = np.where(helps > 0, helps, np.where(harms < np.inf, harms, 1.0))
    sizes = np.maximum(sizes, Discrete.LEAST_ROW_SCALE * np.abs(origin))
    sizes[0] = np.abs(effects[:, 0]).mean() or 1.0
    return sizes


def _tie_sizes(moves: Moves) -> Vector:
    """Return each tie's least change by a move, so that breaking it by one is never worth while."""
    changes = np.abs(moves.ties[1:])
    least = changes.min(axis=0, where=changes > 0, initial=np.inf)
    near = changes[: len(moves.near)].max(axis=0, initial=0)
    sizes: Vector = np.where(least < np.inf, np.maximum(least, near / 10), 1.0)
    return sizes


class MoveProgram(IntegerProgram):
    """Each slot is a group, whose options are its moves and staying as it is.

    Attributes
    ----------
    sizes
        The scale of each output: what one move can do to it. The cost counts from the origin's.
    stay
        The choice that changes nothing.
    """

    def __init__(self, moves: Moves, origin: Vector, reals: RealVariables) -> None:
        self.moves, self.origin, self._slopes = moves, origin, reals.slopes
        owners, groups = np.unique(moves.slots, return_inverse=True)
        self.stay = len(groups) + np.arange(len(owners))
        # Where the moves of two slots both change a third, one more row allows only one of them.
        pairs = zip(moves.slots, moves.changes, strict=True)
        forced = sorted({slot for own, change in pairs for slot in change if slot != own})
        self._clashes = np.array([[slot in change for slot in forced] for change in moves.changes])
        self.sizes = _typical_effects(moves, origin, reals)
        ties = moves.ties / _tie_sizes(moves)
        self._clashes = np.hstack([self._clashes, ties[1:]])
        known = np.append(np.full(len(forced), -1.1), ties[0] - _TIE_SLACK)
        start = _tamed(np.concatenate([origin / self.sizes, known]), 1e6)
        start[0] = 0
        slopes = _tamed(np.pad(reals.slopes / self.sizes, ((0, 0), (0, len(known)))), 1e6)
        groups = np.concatenate([groups, np.arange(len(owners))])
        scaled = reals._replace(slopes=slopes)
        super().__init__(groups, start, self._scaled_effects(), scaled, Discrete.PENALTY)

    def _scaled_effects(self) -> Vector:
        effects = _tamed(np.hstack([self.moves.effects / self.sizes, self._clashes]), 1e4)
        return np.pad(effects, ((0, len(self.stay)), (0, 0)))

    def correct(self, taken: list[int], error: Vector) -> None:
        """Charge the error of a combination to the moves that it took."""
        self.moves.charge(taken, error)
        self.effects = self._scaled_effects()

    def expected(self, taken: list[int], step: Vector) -> Vector:
        """Return the unscaled outputs of some moves and a step of the real variables."""
        outputs: Vector = self.origin + self.moves.effects[taken].sum(axis=0) + step @ self._slopes
        return outputs

    def best_untried(
        self, root: Relaxation, ceiling: float, tried: list[Choice]
    ) -> tuple[Choice, Vector] | None:
        """Return the best new choice under a ceiling on the cost, with the real variables' step."""
        if root.cost >= ceiling:
            return None
        core = Discrete.CORE.at(self.group_count)
        found = self.solve(root, core=core, nodes=Discrete.NODES, gap=Discrete.GAP, barred=tried)
        merit = found.outputs[0] + self.penalty * found.outputs[1:].clip(0).sum()
        usable = found.status is not Status.FAILED and merit < ceiling
        return (found.choice, found.step) if usable else None

    def overrun(self, outputs: Vector) -> float:
        """Return by how many large moves some unscaled outputs pass their limits."""
        return float(np.maximum(outputs[1:] / self.sizes[1:], 0).sum())

    def margins(self, multipliers: Vector) -> Vector:
        """Return each option's loss as a share of all that it does."""
        sizes = np.abs(self.effects[:, 0]) + np.abs(self.effects) @ multipliers
        margins: Vector = self.losses(multipliers) / (sizes + 1e-12)
        return margins
