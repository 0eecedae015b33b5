"""Designs of the space that show what one slot's change does."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Offers
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Geometry
from harmonix.space.layout import Codes


class Block(NamedTuple):
    """One slot's options and their effects. The first option is to stay.

    Attributes
    ----------
    outputs
        The outputs that any option changes: all the objectives first, and then limit rows.
    effects
        A row for each option, and a column for each of those outputs.
    positions
        For a real slot, each option's position. Such options may be blended.
    """

    slot: int
    codes: Vector
    outputs: NDArray[np.intp]
    effects: Vector
    positions: Vector | None = None

    @classmethod
    def of(cls, slot: int, codes: Vector, effects: Vector, objectives: int) -> "Block":
        """Keep only the outputs that change."""
        changed = np.asarray(effects.any(axis=0))
        changed[:objectives] = True
        return cls(slot, codes, np.flatnonzero(changed), effects[:, changed])

    def only(self, kept: NDArray[np.bool_] | NDArray[np.intp]) -> "Block":
        """Return the block with some of its options."""
        positions = None if self.positions is None else self.positions[kept]
        return Block(self.slot, self.codes[kept], self.outputs, self.effects[kept], positions)

    def plus(self, outputs: NDArray[np.intp], values: Vector) -> "Block":
        """Return the block with a row of values added for each option, less the first's."""
        joined = np.union1d(self.outputs, outputs)
        effects = np.zeros((len(self.codes), len(joined)))
        effects[:, np.searchsorted(joined, self.outputs)] = self.effects
        effects[:, np.searchsorted(joined, outputs)] += values - values[0]
        return self._replace(outputs=joined, effects=effects)


class Contrast(NamedTuple):
    """Two designs that differ by a move, and the other discrete slots that it forces."""

    before: Codes
    after: Codes
    forced: dict[int, float]


class Moves:
    """Single moves about a design.

    A move that the design's other values bar, or that would drag them along, is shown at one of the
    ``references`` if it can be, since the program may well move those values too.

    Attributes
    ----------
    restricted
        Whether some combinations of values lie outside the space.
    """

    def __init__(
        self, here: Neighbourhood, geometry: Geometry, references: list[Neighbourhood]
    ) -> None:
        self.here, self._geometry, self._references = here, geometry, references
        self.positions = geometry.positions(here.codes)
        self.restricted = bool(here.layout.walked or here.layout.rules)
        self._contrasts: dict[tuple[int, float], Contrast | None] = {}

    def contrast(self, slot: int, code: float) -> Contrast | None:
        """Return designs with and without a discrete move, or None if the space has none."""
        if not self.restricted:
            after = self.here.codes.copy()
            after[slot] = code
            return Contrast(self.here.codes, after, {})
        if (slot, code) not in self._contrasts:
            self._contrasts[slot, code] = self._find_contrast(slot, code)
        return self._contrasts[slot, code]

    def forced(self, slot: int, code: float) -> dict[int, float]:
        """Return the other slots' codes that come with a discrete move."""
        contrast = self.contrast(slot, code) if self.here.layout.walked else None
        return contrast.forced if contrast else {}

    def _find_contrast(self, slot: int, code: float) -> Contrast | None:
        here = self.here
        direct = self._with(here.codes, slot, code)
        if direct is not None and not (forced := self._dragged(here.codes, direct, slot)):
            return Contrast(here.codes, direct, {})
        bases = [] if direct is None else [direct]
        for base in bases + self._bases:
            before = self._with(base, slot, here.codes.item(slot))
            after = None if before is None else self._with(before, slot, code)
            if before is not None and after is not None and not self._dragged(before, after, slot):
                return Contrast(before, after, {})
        return None if direct is None else Contrast(here.codes, direct, forced)

    @cached_property
    def _bases(self) -> list[Codes]:
        """The references, after designs whose real slots lie ever farther toward them."""
        geometry, here, bases = self._geometry, self.here, []
        for share in Offers.INWARD if here.layout.rules and geometry.real.any() else ():
            for place in self._references:
                blend = self.positions + share * (geometry.positions(place.codes) - self.positions)
                bases.append(geometry.place(np.where(geometry.real, blend, np.nan), here.codes))
        return [base for base in bases if base is not None] + [p.codes for p in self._references]

    def _with(self, base: Codes, slot: int, code: float) -> Codes | None:
        codes = self.here.changed({slot: code}, base)
        return codes if codes is not None and codes[slot] == code else None

    def _dragged(self, before: Codes, after: Codes, slot: int) -> dict[int, float]:
        if not self.here.layout.walked:
            return {}
        changed = (before != after) & ~(np.isnan(before) & np.isnan(after))
        changed &= ~self._geometry.real | np.isnan(before) | np.isnan(after)
        changed[slot] = False
        return {other: after.item(other) for other in np.flatnonzero(changed).tolist()}

    def combined(self, changes: dict[int, float], positions: dict[int, float]) -> Codes | None:
        """Return the design nearest to some discrete slots' codes and real slots' positions."""
        layout, rng, codes = self.here.layout, self.here.search.rng, self.here.codes.copy()
        codes[list(changes)] = list(changes.values())
        settled = layout.settle(codes, rng)
        if settled is not None and positions:
            return self.shifted(settled, positions, repair=True)
        if settled is not None and layout.rules.hold(settled):
            return settled
        return layout.repair(codes, rng)

    def ladder(self, slot: int, reach: float) -> dict[float, Contrast]:
        """Return moves along a real slot, by position. Later real slots keep their positions."""
        here, found, domain = self.positions.item(slot), {}, self.here.domains[slot]
        rungs = Offers.RUNGS if reach > Offers.SHORT_REACH else Offers.FINE_RUNGS
        rooms = [room for room in (max(-here, -reach), min(1 - here, reach)) if abs(room) > 1e-12]
        for position in (here + share * room for room in rooms for share in rungs):
            design = self.shifted(self.here.codes, {slot: position})
            contrast = None if design is None else Contrast(self.here.codes, design, {})
            if design is None and self.here.layout.rules and domain is not None:
                contrast = self._find_contrast(slot, domain.at(position))
            if contrast and contrast.after[slot] != self.here.codes[slot]:
                found[position] = contrast
        return found

    def shifted(
        self, base: Codes, positions: dict[int, float], *, repair: bool = False
    ) -> Codes | None:
        """Return a design with new positions for some real slots."""
        geometry, layout = self._geometry, self.here.layout
        target = np.full(len(base), np.nan)
        if layout.walked:
            follow = geometry.real & ~layout.free
            now = self.positions if base is self.here.codes else geometry.positions(base)
            target[follow] = now[follow]
        for slot, position in positions.items():
            drift = 0 if layout.free[slot] else target[slot] - self.positions[slot]
            target[slot] = position + drift
        return geometry.place(target, base, repair=repair)
