"""Meets variety limits by choosing a *palette*: the kinds of value that the slots may use.

This is the p-median problem with side constraints. Swaps of one kind for another (Teitz and Bart
1968) are ranked by the Lagrangian, and the best few are judged by solving the program.
"""

from collections.abc import Callable, Hashable

import numpy as np

from harmonix.methods.auto.settings import Programs
from harmonix.methods.auto.staged.model.moves import Block
from harmonix.methods.auto.staged.model.screening import least_outputs, overshoot
from harmonix.methods.auto.staged.program import Combination
from harmonix.methods.auto.staged.sparse import SparseCombination
from harmonix.numerics.arrays import least
from harmonix.ranking.measurement import Vector
from harmonix.space.building.variety import Variety
from harmonix.space.layout import Codes

Palettes = tuple[frozenset[Hashable], ...]


class PaletteSearch:
    """Finds the palettes, one for each limit, within which a program does best.

    Parameters
    ----------
    program
        Builds the program over some of the options.
    """

    def __init__(
        self,
        varieties: list[Variety],
        start: Vector,
        blocks: list[Block],
        program: Callable[[list[Block]], Combination | SparseCombination],
    ) -> None:
        self._varieties, self._blocks, self._program = varieties, blocks, program
        self._kinds = [_kinds(variety, blocks) for variety in varieties]
        lowest = least_outputs(start, blocks)
        self._overshoots = [overshoot(block, lowest, 1) for block in blocks]
        self._judged: dict[Palettes, tuple[tuple[float, float], Vector]] = {}
        entries = sum(block.effects.size for block in blocks)
        self._most = int(np.clip(Programs.PALETTE_WORK / entries, *Programs.PALETTES))

    def best(self, point: Codes) -> list[Block]:
        """Return the options within the best palettes that are found from a design's own."""
        best = tuple(frozenset(variety.groups(point)) for variety in self._varieties)
        # Slots without a block do not move, so their kinds stay.
        moving = {block.slot for block in self._blocks}
        kept = [
            {kind for kind, slots in variety.groups(point).items() if not moving.issuperset(slots)}
            for variety in self._varieties
        ]
        expanded, setbacks = set[Palettes](), 0
        self._judge(best)
        while len(self._judged) < self._most and setbacks < Programs.PALETTE_SETBACKS:
            # Going on from the next best gets past an optimum that needs two swaps at once.
            if not (left := [each for each in self._judged if each not in expanded]):
                break
            expanded.add(base := min(left, key=self._rank))
            others = [
                (*base[:which], palette, *base[which + 1 :])
                for which in range(len(base))
                for palette in self._swaps(which, base[which], kept[which], self._judge(base)[1])
            ]
            others = [each for each in others if each not in self._judged]
            found = min([best, *others[: self._most - len(self._judged)]], key=self._rank)
            best, setbacks = found, setbacks + (found is best)
        return self._within(best)

    def _rank(self, palettes: Palettes) -> tuple[float, float]:
        return self._judge(palettes)[0]

    def _within(self, palettes: Palettes) -> list[Block]:
        blocks = []
        for index, block in enumerate(self._blocks):
            allowed = np.ones(len(block.codes), dtype=bool)
            for palette, kinds in zip(palettes, self._kinds, strict=True):
                if index in kinds:
                    allowed &= [kind is None or kind in palette for kind in kinds[index]]
            blocks.append(block.only(allowed) if allowed.any() else block)
        return blocks

    def _judge(self, palettes: Palettes) -> tuple[tuple[float, float], Vector]:
        if palettes not in self._judged:
            program = self._program(self._within(palettes))
            self._judged[palettes] = program.rough_rank(), program.prices
        return self._judged[palettes]

    def _swaps(
        self, which: int, palette: frozenset[Hashable], kept: set[Hashable], prices: Vector
    ) -> list[frozenset[Hashable]]:
        """Return the palettes one addition or swap away that look best, at several prices."""
        found = []
        for factor in Programs.PALETTE_PRICES:
            names, losses = self._losses(which, np.append(1, factor * prices[1:]))
            used = [at for at, name in enumerate(names) if name is None or name in palette]
            full = len(palette) >= self._varieties[which].most
            leaving = [at for at in used if names[at] not in {None, *kept}] if full else [-1]
            rests = [
                losses[:, [at for at in used if at != out]].min(axis=1, initial=np.inf)
                for out in leaving
            ]
            totals = np.array([np.minimum(rest[:, None], losses).sum(axis=0) for rest in rests])
            totals.reshape(len(rests), len(names))[:, used] = np.inf
            for swap in least(totals.ravel(), Programs.PALETTE_SWAPS).tolist():
                out, new = leaving[swap // len(names)], names[swap % len(names)]
                if np.isfinite(totals.flat[swap]):
                    found.append(palette - ({names[out]} if full else set()) | {new})
        return list(dict.fromkeys(found))

    def _losses(self, which: int, prices: Vector) -> tuple[list[Hashable], Vector]:
        """Return the kinds, and a row for each slot: its least Lagrangian within each kind."""
        kinds = self._kinds[which]
        names = list(dict.fromkeys(kind for each in kinds.values() for kind in each))
        places = {name: place for place, name in enumerate(names)}
        losses = np.full((len(kinds), len(names)), np.inf)
        own = [self._blocks[i].effects @ prices[self._blocks[i].outputs] for i in kinds]
        penalty = sum(np.ptp(each) for each in own)
        for row, each, (index, listed) in zip(losses, own, kinds.items(), strict=True):
            over = self._overshoots[index]
            each = each + penalty * np.where(over > 1e-9, 1 + over, 0)
            np.minimum.at(row, [places[kind] for kind in listed], each)
        return names, losses


def _kinds(variety: Variety, blocks: list[Block]) -> dict[int, list[Hashable]]:
    """Return the kind of each option, by block. It is None for a value that does not count."""
    slots = set(variety.slots)
    return {
        index: [variety.kinds.of(block.slot, code) for code in block.codes.tolist()]
        for index, block in enumerate(blocks)
        if block.slot in slots and block.positions is None
    }
