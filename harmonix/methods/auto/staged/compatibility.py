"""Rows that keep a combination of options inside a dependent space."""

from collections.abc import Iterator

import numpy as np

from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.staged.model.moves import Block, Moves
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Mask

Row = dict[int, Vector]
"""A coefficient for each option of some slots. Those of the options taken must sum to at most 0."""


def compatibility_rows(moves: Moves, blocks: list[Block]) -> Iterator[Row]:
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
