"""The best combination of moves, where there are too many effects for the integer program."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.sparse import csr_array

from harmonix.methods.auto.settings import Programs
from harmonix.methods.auto.staged.compatibility import Row
from harmonix.methods.auto.staged.model.moves import Block
from harmonix.numerics.lagrangian import Choice, SparseProgram
from harmonix.ranking.measurement import Vector


def is_large(blocks: list[Block]) -> bool:
    """Tell whether discrete blocks have so many effects that only a heuristic is quick enough."""
    effects = sum(block.effects.size for block in blocks)
    return effects > Programs.MOST_EFFECTS and all(block.positions is None for block in blocks)


class SparseCombination:
    """Stands in for `Combination`, by a Lagrangian heuristic. Its rows must be about 1 in size."""

    def __init__(
        self,
        start: Vector,
        blocks: list[Block],
        links: Callable[[list[Block]], Iterable[Row]],
        rng: np.random.Generator,
    ) -> None:
        self.blocks, self._rng = blocks, rng
        width, extra = max(len(block.codes) for block in blocks), list(links(blocks))
        costs, entries = np.full((len(blocks), width), np.inf), []
        for group, block in enumerate(blocks):
            costs[group, : len(block.codes)] = block.effects[:, 0]
            tied = [at for at, row in enumerate(extra) if block.slot in row]
            table = np.column_stack([block.effects[:, 1:], *(extra[at][block.slot] for at in tied)])
            rows = np.append(block.outputs[1:], len(start) + np.array(tied, dtype=np.intp)) - 1
            options, columns = np.nonzero(table)
            entries.append((table[options, columns], group * width + options, rows[columns]))
        values, cells, rows = map(np.concatenate, zip(*entries, strict=True))
        levels = np.append(start[1:], np.zeros(len(extra)))
        effects = csr_array((values, (cells, rows)), shape=(costs.size, len(levels)))
        self._program = SparseProgram(costs, effects, levels)
        self.prices = np.append(1, self._program.multipliers[: len(start) - 1])
        self.units = np.append(
            np.abs(costs[np.isfinite(costs)]).mean() or 1, np.ones(len(start) - 1)
        )
        self._found: list[Choice] | None = None

    def solve(self) -> list[Vector] | None:
        """Return each block's share of each option. No choice is returned twice."""
        if self._found is None:
            self._found = self._program.choices(Programs.CHAINS)
        if not self._found:
            return None
        options = self._found.pop(0).options.tolist()
        return [
            np.eye(len(block.codes))[at] for block, at in zip(self.blocks, options, strict=True)
        ]

    def rough_rank(self) -> tuple[float, float]:
        """Return the violation and the change in cost of a choice that is quickly found."""
        choice = Choice(self._program, self._program.losses.argmin(axis=1))
        choice.repair()
        return choice.rank()
