"""The surroundings of one design in its space."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from harmonix.methods.base import Search
from harmonix.space.layout import Codes


class Neighbourhood:
    """A design, each slot's domain there, and the way to nearby designs.

    Attributes
    ----------
    domains
        None where a slot is switched off, or is of a user's own type.
    """

    def __init__(self, search: Search, codes: Codes) -> None:
        self.search, self.layout, self.codes = search, search.layout, codes
        self.domains = self.layout.domains(codes)

    def value(self, slot: int) -> Any:
        """Return the value in an active slot."""
        return self.layout.entry_at[slot].to_value(self.codes.item(slot))

    def settle(self, wanted: Codes) -> Codes | None:
        """Return the design nearest to some codes, or None at an empty domain or a broken rule."""
        codes = self.layout.settle(wanted, self.search.rng)
        return codes if codes is not None and self.layout.rules.hold(codes) else None

    def changed(self, changes: Mapping[int, float], base: Codes | None = None) -> Codes | None:
        """Return the design with new codes in some slots. Later ones follow only if they must."""
        wanted = (self.codes if base is None else base).copy()
        for slot, code in changes.items():
            wanted[slot] = code
        return self.settle(wanted)

    def repaired(self, changes: Mapping[int, float]) -> Codes | None:
        """Like `changed`, but where that breaks a rule or a chain, return a design near it."""
        codes, layout = self.changed(changes), self.layout
        if codes is not None or not (layout.rules or layout.chains):
            return codes
        wanted = self.codes.copy()
        wanted[list(changes)] = list(changes.values())
        return layout.repair(wanted, self.search.rng)

    def differences(self, codes: Codes) -> list[int]:
        """Return the slots in which another design differs."""
        return [
            slot
            for slot in np.flatnonzero(codes != self.codes).tolist()
            if not (math.isnan(codes[slot]) and math.isnan(self.codes[slot]))
        ]
