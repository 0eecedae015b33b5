"""Designs as points of the unit cube, for methods that move through geometry."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harmonix.space.catalogue import Catalogue
from harmonix.space.context import DEFAULT_BANDWIDTH, Context
from harmonix.space.domains import Finite, Grid, Interval, Numbers
from harmonix.space.entries import Entry
from harmonix.space.layout import Codes, Layout
from harmonix.space.slots import nearest_allowed
from harmonix.space.variables import Categorical, Continuous

__all__ = ["Geometry", "Mask", "Positions", "adjust_pitch", "ends_of", "nearest_allowed"]

Positions = NDArray[np.float64]
Mask = NDArray[np.bool_]

_BISECTIONS = 12


def adjust_pitch(entry: Entry, value: Any, ctx: Context) -> Any:
    """Return a neighbour of an allowed value. A user's type is held to its own filter."""
    moved = entry.variable.neighbor(value, ctx)
    return moved if entry.built_in or len(entry.variable.filter([moved], ctx)) else value


class Geometry:
    """Maps designs to and from each slot's position, 0 to 1, in its domain as it stands.

    A slot has no position, shown as NaN, while its ``when`` is false or if its type is opaque. On a
    long chain a real slot's positions are stretched, so that even ones give an even spread.

    Parameters
    ----------
    whole_catalogues
        Count a row's position among all rows rather than the allowed ones, and move to the
        nearest allowed row. A position then keeps its meaning as earlier choices change, and
        costs no pass over the catalogue.
    log_ratio
        A fixed, positive range whose ends have at least this ratio is on a logarithmic scale.

    Attributes
    ----------
    real, ordered, unordered, opaque
        Each slot is of one kind: any real number, ordered values that can be counted, unordered
        choices, or a user's type that only ``sample`` and ``neighbor`` can move.
    """

    def __init__(
        self,
        layout: Layout,
        rng: np.random.Generator,
        *,
        whole_catalogues: bool = False,
        log_ratio: float = np.inf,
    ) -> None:
        self.layout, self.size, self._rng = layout, layout.size, rng
        self._whole_catalogues = whole_catalogues
        types = [entry.built_in for entry in layout.entry_at]
        self.real: Mask = np.array([isinstance(t, Continuous) and t.step is None for t in types])
        self.unordered: Mask = np.array([isinstance(t, Categorical) for t in types])
        self.opaque: Mask = np.array([t is None for t in types])
        self.ordered: Mask = ~(self.real | self.unordered | self.opaque)
        self._width = layout.high - layout.low
        self._divisor = np.where(self._width > 0, self._width, 1.0)
        wide = layout.real & (layout.low > 0) & (layout.high / log_ratio >= layout.low)
        self._logs = np.flatnonzero((layout.log | wide) & (self._width > 0))
        self._log_low = layout.low[self._logs]
        self._log_width = np.log(layout.high[self._logs] / self._log_low)
        self._all_real = bool(layout.real.all())
        self._free_counts = np.where(self.real & (self._width > 0), np.inf, self._width + 1)
        ends = [ends_of(entry.domain) for entry in layout.entry_at]
        self._free_bounds = np.array(ends).T
        exponents = layout.chains.exponents() * (self.real & ~layout.free)
        self._chained = np.flatnonzero(exponents)
        self._exponents = exponents[self._chained]

    def _stretched(self, positions: Positions, power: int) -> Positions:
        """Apply the distribution of the least or the greatest of several draws, or undo it."""
        if self._chained.size:
            own, low = positions[self._chained], self._exponents > 0
            own = np.where(low, 1 - own, own) ** (np.abs(self._exponents) ** power)
            positions[self._chained] = np.where(low, 1 - own, own)
        return positions

    def _whole(self, entry: Entry) -> int:
        """Return the number of rows if the entry's positions count them all, or else 0."""
        if self._whole_catalogues and isinstance(entry.built_in, Catalogue):
            return len(entry.built_in.rows)
        return 0

    def positions(self, codes: Codes) -> Positions:
        """Return a design's positions."""
        positions: Positions = (codes - self.layout.low) / self._divisor
        if self._logs.size:
            positions[self._logs] = np.log(codes[self._logs] / self._log_low) / self._log_width

        def locate(entry: Entry, ctx: Context) -> None:
            if entry.built_in is None:
                positions[entry.span] = np.nan
            elif rows := self._whole(entry):
                positions[entry.span] = codes[entry.span] / max(rows - 1, 1)
            else:
                domain = entry.built_in._domain(ctx)
                for slot in entry.slots:
                    positions[slot] = domain.position(entry.to_value(codes.item(slot)))

        if self.layout.walked:
            self.layout.visit(codes, locate)
        return self._stretched(positions, 1)

    def place(
        self,
        positions: Positions,
        base: Codes,
        bandwidth: float = DEFAULT_BANDWIDTH,
        *,
        repair: bool = False,
    ) -> Codes | None:
        """Return the design at some positions, clamped to the cube, or None if there is none.

        Where a position is NaN the slot keeps its value in ``base``, or the nearest allowed.
        For an opaque slot any other position asks for a neighbour of that value. With ``repair``,
        a design that breaks a rule, or runs out of room on a chain, gives way to one near it.
        """
        layout = self.layout
        positions = self._stretched(np.minimum(np.maximum(positions, 0.0), 1.0), -1)
        codes = layout.low + positions * self._width
        if self._logs.size:
            codes[self._logs] = self._log_low * np.exp(positions[self._logs] * self._log_width)
        if not self._all_real:
            codes = np.where(layout.real, codes, np.rint(codes))
        codes = np.where(positions == 1, layout.high, np.minimum(codes, layout.high))
        codes = np.where(np.isnan(positions), base, codes)
        if not (layout.walked or layout.rules):
            return codes

        def choose(entry: Entry, slot: int, ctx: Context) -> Any:
            position, code = positions.item(slot), base.item(slot)
            if entry.built_in and not math.isnan(position):
                if not (rows := self._whole(entry)):
                    return entry.built_in._domain(ctx).at(position)
                code = round(position * (rows - 1))
            if math.isnan(code) and entry in layout.chains:
                return layout.chains.choose(entry, slot, ctx)
            value = nearest_allowed(entry, code, ctx)
            stays = entry.built_in or math.isnan(position)
            return value if stays else adjust_pitch(entry, value, ctx)

        filled = layout.fill(codes, choose, self._rng, bandwidth)
        if filled is not None and layout.rules.hold(filled):
            return filled
        if repair and filled is None and layout.chains:
            filled = layout.chains.push(codes, choose, Context(self._rng, bandwidth))
        return self._repaired(filled, positions) if repair and filled is not None else None

    def _repaired(self, codes: Codes, positions: Positions) -> Codes | None:
        """Where only a few slots were moved, have the others make room, or the move is undone."""
        moved = np.flatnonzero(~np.isnan(positions)).tolist()
        few = 0 < 2 * len(moved) <= self.size
        repaired = self.layout.repair(codes, self._rng, moved) if few else None
        return self.layout.repair(codes, self._rng) if repaired is None else repaired

    def move(
        self, base: Codes, positions: Positions, bandwidth: float = DEFAULT_BANDWIDTH
    ) -> Codes:
        """Like `place` with ``repair``, or else like `approach`."""
        placed = self.place(positions, base, bandwidth, repair=True)
        return self.approach(base, positions, bandwidth) if placed is None else placed

    def approach(
        self, base: Codes, positions: Positions, bandwidth: float = DEFAULT_BANDWIDTH
    ) -> Codes:
        """Return the design as far from ``base`` toward some positions as there is one."""
        origin, target = self.positions(base), np.clip(positions, 0, 1)
        origin = np.where(np.isnan(origin), target, origin)
        reached, near, far = base, 0.0, 1.0
        for _ in range(_BISECTIONS):
            share = (near + far) / 2
            placed = self.place(origin + share * (target - origin), base, bandwidth)
            if placed is None:
                far = share
            else:
                reached, near = placed, share
        return reached

    def counts(self, codes: Codes) -> NDArray[np.float64]:
        """Return how many values each slot could take: infinite if real, 0 if no position."""
        counts = np.where(self.layout.free, self._free_counts, 0.0)

        def count(entry: Entry, ctx: Context) -> None:
            if entry.built_in is None:
                return
            domain = entry.built_in._domain(ctx)
            if isinstance(domain, Interval):
                counts[entry.span] = np.inf if domain.lo < domain.hi else 1
            else:
                counts[entry.span] = self._whole(entry) or domain.count

        self.layout.visit(codes, count)
        return counts

    def bounds(self, codes: Codes) -> NDArray[np.float64]:
        """Return two rows: each slot's lowest and highest value, in its own units.

        Choices and rows count from 0. A slot without a position has the bounds 0 and 1.
        """
        bounds: NDArray[np.float64] = self._free_bounds.copy()

        def measure(entry: Entry, ctx: Context) -> None:
            if rows := self._whole(entry):
                bounds[1, entry.span] = rows - 1
            elif entry.built_in:
                bounds[:, entry.span] = np.array(ends_of(entry.built_in._domain(ctx)))[:, None]

        self.layout.visit(codes, measure)
        return bounds


def ends_of(domain: Interval | Finite | None) -> tuple[float, float]:
    """Return a numeric domain's lowest and highest value, or any other's first and last index."""
    if isinstance(domain, Interval):
        return domain.lo, domain.hi
    if isinstance(domain, Grid | Numbers):
        return float(domain.value(0)), float(domain.value(domain.count - 1))
    return 0.0, 1.0 if domain is None else domain.count - 1.0
