"""Improvises a design from remembered ones (Özcan 2026)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harmonix.space.catalogue import Catalogue
from harmonix.space.context import Context
from harmonix.space.domains import Choices
from harmonix.space.entries import Entry
from harmonix.space.geometry import adjust_pitch, nearest_allowed
from harmonix.space.layout import Codes, Layout

Matrix = NDArray[np.float64]

_NUMBERS_PER_BLOCK = 4096


def decayed(first: float, last: float, spent: float) -> float:
    """Return the bandwidth after a share of the budget: it falls exponentially."""
    return float(first * (last / first) ** spent)


class Improviser:
    """Takes each value from memory, perhaps adjusting its pitch, or else draws it afresh.

    Free slots are improvised together in NumPy, with the distribution that their ``sample``,
    ``filter`` and ``neighbor`` give. All other slots go through those three.
    """

    def __init__(self, layout: Layout, rng: np.random.Generator, hmcr: float, par: float) -> None:
        self._layout, self._rng, self._hmcr, self._par = layout, rng, hmcr, par
        entries = layout.entry_at
        self._slots = np.arange(layout.size)
        self._counts = layout.high - layout.low + 1
        self._rows = layout.free & [isinstance(entry.variable, Catalogue) for entry in entries]
        self._choices = np.array([isinstance(entry.domain, Choices) for entry in entries])
        self._grids = layout.free & ~(layout.real | self._rows | self._choices)
        self._has_rows, self._has_choices, self._has_grids, self._has_logs = (
            bool(mask.any()) for mask in (self._rows, self._choices, self._grids, layout.log)
        )
        self._widths = np.where(layout.real, layout.high - layout.low, 0.0)
        self._widths[layout.log] = np.log(layout.high[layout.log] / layout.low[layout.log])
        self._block_size = max(1, _NUMBERS_PER_BLOCK // layout.size)
        self._next = self._block_size

    def _draw_block(self) -> None:
        """Draw for many designs at once, since a call to NumPy costs more than its numbers."""
        rng, layout = self._rng, self._layout
        shape = (self._block_size, layout.size)
        chance = rng.random(shape)
        self._forgets = chance >= self._hmcr
        self._adjusts = chance < self._hmcr * self._par
        self._picks = rng.random(shape)
        self._fresh = layout.sample_free(rng, self._block_size)
        self._noise = np.zeros(shape)
        self._noise[self._adjusts] = rng.standard_normal(np.count_nonzero(self._adjusts))
        if self._has_grids or self._has_choices:
            others = 1 + np.floor(rng.random(shape) * (self._counts - 1))
            self._steps = np.sign(self._noise) * self._grids
            self._shifts = others * (self._adjusts & self._choices)
        self._noise *= self._widths
        self._next = 0

    def improvise(self, pool: Matrix, bandwidth: float, crowding: Matrix | None = None) -> Codes:
        """Return a new design from a pool of them, one a row.

        With ``crowding``, each value comes from the more isolated of two members.
        """
        if self._next == self._block_size:
            self._draw_block()
        row, layout = self._next, self._layout
        self._next += 1
        members = (self._picks[row] * len(pool)).astype(np.intp)
        if crowding is not None and len(pool) > 1:
            rivals = (members + self._rng.integers(1, len(pool), layout.size)) % len(pool)
            members = np.where(crowding[rivals] > crowding[members], rivals, members)
        codes: Codes = pool[members, self._slots]
        self._adjust_free(codes, row, bandwidth)
        np.copyto(codes, self._fresh[row], where=self._forgets[row])
        if not (layout.walked or layout.rules):
            return codes

        def choose(entry: Entry, slot: int, ctx: Context) -> Any:
            return self._choose(entry, slot, pool[:, slot], crowding, ctx)

        return layout.complete(codes, choose, self._rng, bandwidth)

    def _adjust_free(self, codes: Codes, row: int, bandwidth: float) -> None:
        layout = self._layout
        noise = self._noise[row] * bandwidth
        if self._has_logs:
            noise[layout.log] = codes[layout.log] * np.expm1(noise[layout.log])
        codes += noise
        if self._has_grids:
            steps = self._steps[row]
            codes += np.where((codes + steps < 0) | (codes + steps > layout.high), -steps, steps)
        if self._has_choices:
            np.mod(codes + self._shifts[row], self._counts, out=codes, where=self._choices)
        if self._has_rows:
            for slot in np.flatnonzero(self._adjusts[row] & self._rows).tolist():
                entry = layout.entry_at[slot]
                assert entry.domain is not None
                moved = entry.domain.neighbor(entry.to_value(codes[slot]), self._rng, bandwidth)
                codes[slot] = entry.to_code(moved)
        np.minimum(np.maximum(codes, layout.low, out=codes), layout.high, out=codes)

    def _choose(
        self, entry: Entry, slot: int, column: Codes, crowding: Matrix | None, ctx: Context
    ) -> Any:
        rng, chains = self._rng, self._layout.chains
        if rng.random() >= self._hmcr:
            return chains.choose(entry, slot, ctx)
        active = np.flatnonzero(~np.isnan(column))
        remembered = list(map(entry.to_value, column[active].tolist()))
        allowed = list(entry.variable.filter(list(remembered), ctx)) if remembered else []
        if not allowed and remembered and entry in chains:
            # A fresh draw would leave the next link no remembered value either, and so on.
            return nearest_allowed(entry, column.item(rng.choice(active)), ctx)
        if not allowed:
            return chains.choose(entry, slot, ctx)
        pick = int(rng.random() * len(allowed))
        if crowding is not None and len(allowed) > 1:
            passed = set(map(id, allowed))
            distances = crowding[active[[id(value) in passed for value in remembered]]]
            # A user's filter may return new objects, which leaves nothing to rank them by.
            if len(distances) == len(allowed):
                allowed = [value for value in remembered if id(value) in passed]
                rival = (pick + int(rng.integers(1, len(allowed)))) % len(allowed)
                pick = rival if distances[rival] > distances[pick] else pick
        value = allowed[pick]
        return adjust_pitch(entry, value, ctx) if rng.random() < self._par else value
