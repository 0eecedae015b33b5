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
from harmonix.space.variables import Categorical, Continuous

Positions = NDArray[np.float64]
Mask = NDArray[np.bool_]

_BISECTIONS = 12


def adjust_pitch(entry: Entry, value: Any, ctx: Context) -> Any:
    """Return a neighbour of an allowed value. A user's type is held to its own filter."""
    moved = entry.variable.neighbor(value, ctx)
    return moved if entry.built_in or len(entry.variable.filter([moved], ctx)) else value


def nearest_allowed(entry: Entry, code: float, ctx: Context) -> Any:
    """Return a code's value, or the nearest allowed, or a random one where none is near."""
    if not math.isnan(code):
        value = entry.to_value(code)
        if entry.built_in:
            return entry.built_in._domain(ctx).nearest(value)
        if len(entry.variable.filter([value], ctx)):
            return value
    return entry.variable.sample(ctx)


class Geometry:
    """Maps designs to and from each slot's position, 0 to 1, in its domain as it stands.

    A slot has no position, shown as NaN, while its ``when`` is false or if its type is opaque.

    Parameters
    ----------
    whole_catalogues
        Count a row's position among all rows rather than the allowed ones, and move to the
        nearest allowed row. A position then keeps its meaning as earlier choices change, and
        costs no pass over the catalogue.

    Attributes
    ----------
    real, ordered, unordered, opaque
        Each slot is of one kind: any real number, ordered values that can be counted, unordered
        choices, or a user's type that only ``sample`` and ``neighbor`` can move.
    """

    def __init__(
        self, layout: Layout, rng: np.random.Generator, *, whole_catalogues: bool = False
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
        self._logs = np.flatnonzero(layout.log & (self._width > 0))
        self._log_low = layout.low[self._logs]
        self._log_width = np.log(layout.high[self._logs] / self._log_low)
        self._all_real = bool(layout.real.all())
        self._free_counts = np.where(self.real & (self._width > 0), np.inf, self._width + 1)
        ends = [ends_of(entry.domain) for entry in layout.entry_at]
        self._free_bounds = np.array(ends).T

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
        return positions

    def place(
        self, positions: Positions, base: Codes, bandwidth: float = DEFAULT_BANDWIDTH
    ) -> Codes | None:
        """Return the design at some positions, clamped to the cube, or None if there is none.

        Where a position is NaN the slot keeps its value in ``base``, or the nearest allowed.
        For an opaque slot any other position asks for a neighbour of that value.
        """
        layout = self.layout
        positions = np.minimum(np.maximum(positions, 0.0), 1.0)
        codes = layout.low + positions * self._width
        if self._logs.size:
            codes[self._logs] = self._log_low * np.exp(positions[self._logs] * self._log_width)
        if not self._all_real:
            codes = np.where(layout.real, codes, np.rint(codes))
        codes = np.where(positions == 1, layout.high, np.minimum(codes, layout.high))
        codes = np.where(np.isnan(positions), base, codes)
        if not layout.walked:
            return codes

        def choose(entry: Entry, slot: int, ctx: Context) -> Any:
            position, code = positions.item(slot), base.item(slot)
            if entry.built_in and not math.isnan(position):
                if not (rows := self._whole(entry)):
                    return entry.built_in._domain(ctx).at(position)
                code = round(position * (rows - 1))
            value = nearest_allowed(entry, code, ctx)
            stays = entry.built_in or math.isnan(position)
            return value if stays else adjust_pitch(entry, value, ctx)

        return layout.attempt(codes, choose, self._rng, bandwidth)

    def move(
        self, base: Codes, positions: Positions, bandwidth: float = DEFAULT_BANDWIDTH
    ) -> Codes:
        """Like `place`, but where there is no design, go from ``base`` as far as there is one."""
        placed = self.place(positions, base, bandwidth)
        if placed is not None:
            return placed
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
