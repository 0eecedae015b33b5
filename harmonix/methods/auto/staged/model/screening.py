"""Which options of a long list are worth checking again after a new analysis."""

from collections.abc import Callable, Iterable

import numpy as np

from harmonix.methods.auto.settings import Screening
from harmonix.methods.auto.staged.model.moves import Block
from harmonix.numerics.arrays import Indices, least
from harmonix.ranking.measurement import Vector


def least_outputs(start: Vector, blocks: Iterable[Block]) -> Vector:
    """Return the least that each output could be, were every slot to serve it alone."""
    lowest = start.copy()
    for block in blocks:
        lowest[block.outputs] += block.effects.min(axis=0)
    return lowest


def overshoot(block: Block, lowest: Vector, objectives: int) -> Vector:
    """Return by what share of its effect each option breaks a limit, whatever other slots do.

    A limit that no choice can meet is left out.
    """
    floor = lowest[block.outputs]
    rows = (block.outputs >= objectives) & (floor <= 0)
    rises = block.effects[:, rows] - block.effects[:, rows].min(axis=0)
    shares: Vector = ((floor[rows] + rises) / (rises + 1e-300)).max(axis=1, initial=0.0)
    return shares


def shortlist(block: Block, lowest: Vector, prices: Vector, objectives: int, width: int) -> Indices:
    """Return the options that would be best at these prices of the outputs, or at similar ones."""
    costly = block.outputs < objectives
    costs, uses = (block.effects @ (prices[block.outputs] * part) for part in (costly, ~costly))
    over = overshoot(block, lowest, objectives)
    broken = np.where(over > 1e-9, 1e30 * over, 0)
    chosen = [np.arange(min(len(costs), 1 + Screening.NEAREST))]
    chosen += [
        least(costs + by * uses + broken, width * count) for by, count in Screening.SHORTLIST
    ]
    # The predictions are rough, so a good option that seems to fail by a little may pass.
    tempting = (broken > 0) & (costs + uses < (costs + uses + broken).min())
    chosen.append(least(np.where(tempting, over, np.inf), Screening.NEAR_MISSES))
    return np.unique(np.concatenate(chosen))


class Prediction:
    """A slot's effects by an earlier analysis, rescaled output by output as new checks come in.

    A new response changes the forces on a member, but hardly how its options compare.
    """

    def __init__(self, earlier: Block, codes: Vector) -> None:
        place = {code: index for index, code in enumerate(earlier.codes.tolist())}
        listed = np.array([place.get(code, -1) for code in codes.tolist()])
        self.unknown = np.flatnonzero(listed < 0)
        self._earlier = earlier.effects[listed] - earlier.effects[listed[0]]
        self.block = Block(earlier.slot, codes, earlier.outputs, self._earlier.copy())
        self._checked: dict[int, Vector | None] = {}

    def refresh(self, options: Indices, check: Callable[[float], Vector | None]) -> None:
        """Check some options, and rescale the predictions of the others."""
        block = self.block
        for option in np.union1d(options, self.unknown).tolist():
            if option not in self._checked:
                self._checked[option] = check(block.codes.item(option))
        options, effects = self._found()
        seen, known = effects[:, block.outputs], ~np.isin(options, self.unknown)
        old, new = self._earlier[options[known]], seen[known]
        norms = (old**2).sum(axis=0)
        block.effects[:] = self._earlier * np.divide(
            (old * new).sum(axis=0), norms, out=np.ones(len(norms)), where=norms > 0
        )
        block.effects[options] = seen

    def _found(self) -> tuple[Indices, Vector]:
        found = {option: effect for option, effect in self._checked.items() if effect is not None}
        return np.array(sorted(found)), np.array([found[option] for option in sorted(found)])

    def checked(self) -> tuple[Vector, Vector]:
        """Return the codes that were checked, and their effects on all the outputs."""
        options, effects = self._found()
        return self.block.codes[options], effects
