"""The best combination of moves, by their tabulated effects."""

from collections.abc import Callable, Iterable

import numpy as np

from harmonix.methods.auto.settings import Programs
from harmonix.methods.auto.staged.compatibility import Row
from harmonix.methods.auto.staged.model.moves import Block
from harmonix.methods.auto.staged.model.screening import least_outputs, overshoot
from harmonix.numerics.arrays import Indices, Status
from harmonix.numerics.beam import BeamSearch
from harmonix.numerics.integer import IntegerProgram
from harmonix.ranking.measurement import Vector


def presolved(start: Vector, blocks: list[Block]) -> list[Block]:
    """Drop the discrete options that break a limit whatever the other slots do."""
    for _ in range(2):
        lowest, kept = least_outputs(start, blocks), []
        for block in blocks:
            possible = overshoot(block, lowest, 1) <= 1e-9
            kept.append(
                block.only(possible) if block.positions is None and possible.any() else block
            )
        blocks = kept
    return blocks


class Combination:
    """An integer program over blocks whose first output is the cost, and whose others are limits.

    Attributes
    ----------
    blocks
        The options that are left.
    prices
        What a unit of each output is worth in the relaxation, in units of the cost.
    """

    def __init__(
        self,
        start: Vector,
        blocks: list[Block],
        links: Callable[[list[Block]], Iterable[Row]],
        rng: np.random.Generator,
    ) -> None:
        self.blocks = blocks = presolved(start, blocks)
        counts = [len(block.codes) for block in blocks]
        self._firsts = np.cumsum([0, *counts])
        highest = start.copy()
        for block in blocks:
            highest[block.outputs] += block.effects.max(axis=0)
        self._outputs = np.append(0, np.flatnonzero(highest[1:] > 0) + 1)
        effects, self._units = self._scaled(start)
        extra = self._link_columns(list(links(blocks)))
        scaled_start = np.append(start[self._outputs] / self._units, np.zeros(extra.shape[1]))
        scaled_start[0] = 0
        self._divisible = np.repeat([block.positions is not None for block in blocks], counts)
        self._program = IntegerProgram(
            np.repeat(np.arange(len(blocks)), counts),
            scaled_start,
            np.hstack([effects, extra]),
            penalty=Programs.PENALTY * len(blocks),
            divisible=self._divisible,
            first_rows=Programs.FIRST_ROWS,
        )
        self._root = self._program.relax()
        self.prices = np.zeros(len(start))
        multipliers = self._root.multipliers[: len(self._outputs)]
        self.prices[self._outputs] = multipliers * self._units[0] / self._units
        self.prices[0] = 1
        self.units = np.full(len(start), np.inf)
        self.units[self._outputs] = self._units
        self._barred: list[Indices] = []
        self._beam = BeamSearch(self._program, self._root, self._firsts[:-1], rng)

    def _scaled(self, start: Vector) -> tuple[Vector, Vector]:
        """Return every option's effects on the outputs that can bind, and those outputs' units."""
        column = np.full(len(start), -1)
        column[self._outputs] = np.arange(len(self._outputs))
        effects = np.zeros((self._firsts[-1], len(self._outputs)))
        helps, costs = np.zeros(len(self._outputs)), []
        for block, first in zip(self.blocks, self._firsts, strict=False):
            columns = column[block.outputs]
            part = block.effects[:, columns >= 0]
            effects[first : first + len(part), columns[columns >= 0]] = part
            helps[columns[columns >= 0]] += np.maximum(-part.min(axis=0), 0)
            costs.append(np.median(np.abs(part[:, 0])))
        units = np.maximum(helps, np.abs(start[self._outputs]))
        units = np.where(units > 0, units, np.abs(effects).max(axis=0))
        units[0] = np.mean(costs) or np.abs(effects[:, 0]).max() or 1.0
        effects /= units
        return np.nan_to_num(effects, copy=False).clip(-1e4, 1e4, out=effects), units

    def _link_columns(self, rows: list[Row]) -> Vector:
        firsts = {
            block.slot: first for block, first in zip(self.blocks, self._firsts, strict=False)
        }
        columns = np.zeros((self._firsts[-1], len(rows)))
        for column, row in enumerate(rows):
            for slot, coefficients in row.items():
                columns[firsts[slot] : firsts[slot] + len(coefficients), column] = coefficients
        # Leaving the space must cost more than breaking a limit.
        return 10 * columns

    def solve(self) -> list[Vector] | None:
        """Return each block's share of each option. No discrete choice is returned twice."""
        if self._root.status is Status.FAILED:
            return None
        if self._divisible.all():
            return np.split(self._root.shares, self._firsts[1:-1])
        found = [] if self._divisible.any() else self._by_beam()
        if not found or self._worth_branching(min(found, key=self._score)):
            found += self._by_branching(min(found, key=self._score, default=None))
        if not found:
            return None
        shares = min(found, key=self._score)
        self._barred.append(self._program.highest(shares))
        return np.split(shares, self._firsts[1:-1])

    def rough_rank(self) -> tuple[float, float]:
        """Return the violation and the change in cost of a choice that is quickly found."""
        found = [] if self._divisible.any() else self._by_beam()
        shares = min(found, key=self._score, default=self._root.shares)
        outputs = self._program.start + shares @ self._program.effects
        return float(np.maximum(outputs[1:] - 1e-7, 0).sum()), float(outputs[0] * self._units[0])

    def _score(self, shares: Vector) -> float:
        outputs = self._program.start + shares @ self._program.effects
        return float(
            outputs[0] + 1e3 * self._program.penalty * np.maximum(outputs[1:] - 1e-9, 0).sum()
        )

    def _by_beam(self) -> list[Vector]:
        choices = [self._beam.next(np.inf), self._firsts[:-1]]
        new = [
            c for c in choices if c is not None and not any((c == b).all() for b in self._barred)
        ]
        return [np.isin(np.arange(self._firsts[-1]), choice).astype(float) for choice in new]

    def _worth_branching(self, shares: Vector) -> bool:
        """Tell whether beam search, which is weak on large programs, has left much to gain."""
        outputs = self._program.start + shares @ self._program.effects
        if np.count_nonzero(self._root.multipliers) > Programs.MOST_BINDING:
            return False
        if outputs[1:].max(initial=0) > 1e-9:
            return bool(self._root.multipliers.max() < self._program.penalty / 2)
        large = len(self.blocks) > Programs.BEAM_SLOTS or len(outputs) > len(self._outputs)
        return large and bool(
            outputs[0] - self._root.cost > Programs.GAP_LEFT * abs(self._root.cost)
        )

    def _by_branching(self, known: Vector | None) -> list[Vector]:
        solution = self._program.solve(
            self._root,
            core=Programs.CORE + round(Programs.CORE_SHARE * len(self.blocks)),
            nodes=Programs.NODES,
            gap=Programs.GAP,
            keep=self._firsts[:-1] if known is None else self._program.highest(known),
            barred=self._barred,
        )
        return [] if solution.status is Status.FAILED else [solution.shares]
