"""Rows that keep a combination of options inside the space: its domains and its rules."""

from collections.abc import Iterator

import numpy as np

from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.staged.model.moves import Block, Moves
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Mask
from harmonix.space.layout import Codes, Layout
from harmonix.space.rules import Rule

Row = dict[int, Vector]
"""A coefficient for each option of some slots. Those of the options taken must sum to at most 0."""


class Links:
    """What ties the options of some blocks together. Variety limits are left to the palette."""

    def __init__(self, moves: Moves, blocks: list[Block]) -> None:
        self._codes = {block.slot: block.codes for block in blocks}
        self._rows = [*_domain_rows(moves, blocks), *_rule_rows(moves, blocks)]

    def rows(self, blocks: list[Block]) -> list[Row]:
        """Return the rows for those of the options that are left."""
        if not self._rows:
            return []
        left = {block.slot: np.isin(self._codes[block.slot], block.codes) for block in blocks}
        rows = [{slot: row[slot][left[slot]] for slot in row} for row in self._rows]
        return [row for row in rows if sum(each.max() for each in row.values()) > 0]


def _rule_rows(moves: Moves, blocks: list[Block]) -> Iterator[Row]:
    """Yield a row for each number that a rule gives, as if the moves' effects on it added up."""
    layout, point = moves.here.layout, moves.here.codes
    varieties = [variety.rule for variety in layout.varieties]
    for rule in (rule for rule in layout.rules if rule not in varieties):
        level, read = _excesses(layout, rule, point), set(layout.slots_in(rule))
        effects = {}
        for block in (block for block in blocks if block.slot in read):
            found = np.tile(level, (len(block.codes), 1))
            for row, code in zip(found, block.codes.tolist(), strict=True):
                moved = point.copy()
                changes = {} if block.positions is not None else moves.forced(block.slot, code)
                moved[[block.slot, *changes]] = [code, *changes.values()]
                if (excesses := _excesses(layout, rule, moved)).shape == level.shape:
                    row[:] = excesses
            effects[block.slot] = found - level
        for column, excess in enumerate(level.tolist() if effects else []):
            unit = max(np.median(np.abs(each[:, column])) for each in effects.values())
            unit = max(unit, abs(excess)) or 1.0
            share = excess / len(effects)
            yield {
                slot: ((each[:, column] + share) / unit).clip(-1e3, 1e3)
                for slot, each in effects.items()
            }


def _excesses(layout: Layout, rule: Rule, codes: Codes) -> Vector:
    below, above = layout.rules.sides(codes, [rule])[0]
    return np.asarray(below - above)


def _domain_rows(moves: Moves, blocks: list[Block]) -> Iterator[Row]:
    """Yield a row for each set of a slot's options without which some later options are barred."""
    layout = moves.here.layout
    if not layout.walked:
        return
    discrete = {block.slot: block for block in blocks if block.positions is None}
    children: dict[int, set[int]] = {slot: set() for slot in discrete}
    for slot, block in discrete.items():
        children[slot].update(*(moves.forced(slot, code) for code in block.codes.tolist()))
        if not layout.free[slot]:
            for parent in discrete.keys() & layout.slots_read_by(layout.entry_at[slot]):
                children[parent].add(slot)
    for slot, block in discrete.items():
        if later := sorted(children[slot] & discrete.keys()):
            places = [_place(moves, slot, code) for code in block.codes.tolist()]
            for child in later:
                yield from _rows(slot, child, _allowed(moves, block, places, discrete[child]))


def _place(moves: Moves, slot: int, code: float) -> Neighbourhood:
    contrast = moves.contrast(slot, code)
    return Neighbourhood(moves.here.search, contrast.after) if contrast else moves.here


def _allowed(moves: Moves, parent: Block, places: list[Neighbourhood], child: Block) -> Mask:
    """Return a row for each of the parent's options: which of the child's go with it."""
    values = list(map(moves.here.layout.entry_at[child.slot].to_value, child.codes.tolist()))
    allowed = np.ones((len(places), len(values)), dtype=bool)
    for row, (code, place) in enumerate(zip(parent.codes.tolist(), places, strict=True)):
        if child.slot in moves.forced(parent.slot, code):
            # The option's effect includes the child's change, so the child makes no other.
            allowed[row] = child.codes == moves.here.codes[child.slot]
        elif (domain := place.domains[child.slot]) is not None:
            allowed[row] = [domain.contains(value) for value in values]
    return allowed


def _rows(parent: int, child: int, allowed: Mask) -> Iterator[Row]:
    for needed in np.unique(allowed, axis=1).T:
        if not needed.all():
            yield {parent: -1.0 * needed, child: 1.0 * ~allowed[~needed].any(axis=0)}
