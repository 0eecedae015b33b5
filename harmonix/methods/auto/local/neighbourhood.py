"""The surroundings of one design in its space."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from harmonix.methods.base import Search
from harmonix.space.context import DEFAULT_BANDWIDTH, Context
from harmonix.space.domains import Domain
from harmonix.space.entries import Entry
from harmonix.space.geometry import nearest_allowed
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
        self.domains: list[Domain | None] = [entry.domain for entry in self.layout.entry_at]

        def note(entry: Entry, ctx: Context) -> None:
            if entry.built_in:
                self.domains[entry.span] = [entry.built_in._domain(ctx)] * len(entry.slots)

        self.layout.visit(codes, note)

    def value(self, slot: int) -> Any:
        """Return the value in an active slot."""
        return self.layout.entry_at[slot].to_value(self.codes.item(slot))

    def settle(self, wanted: Codes) -> Codes | None:
        """Return the design nearest to some codes, or None if a domain is empty on the way."""
        if not self.layout.walked:
            return wanted
        return self.layout.attempt(
            wanted.copy(),
            lambda entry, slot, ctx: nearest_allowed(entry, wanted.item(slot), ctx),
            self.search.rng,
            DEFAULT_BANDWIDTH,
        )

    def changed(self, changes: Mapping[int, float], base: Codes | None = None) -> Codes | None:
        """Return the design with new codes in some slots. Later ones follow only if they must."""
        wanted = (self.codes if base is None else base).copy()
        for slot, code in changes.items():
            wanted[slot] = code
        return self.settle(wanted)

    def differences(self, codes: Codes) -> list[int]:
        """Return the slots in which another design differs."""
        return [
            slot
            for slot in np.flatnonzero(codes != self.codes).tolist()
            if not (math.isnan(codes[slot]) and math.isnan(self.codes[slot]))
        ]
