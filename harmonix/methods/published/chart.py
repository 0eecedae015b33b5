"""Shows any space as the plain box that the published methods expect."""

import numpy as np
from numpy.typing import NDArray

from harmonix.space.geometry import Geometry
from harmonix.space.layout import Codes, Layout

Point = NDArray[np.float64]


class Chart:
    """Maps designs to and from points of a box.

    A real variable with fixed bounds is its own coordinate, so on a plain box a rule works
    exactly as printed. Other built-in variables use their position, 0 to 1. A user's type has
    its code there, which can be copied but not computed with. NaN stands for "draw afresh", and
    is also what an inactive variable leaves.

    Attributes
    ----------
    low, high, width
        The box.
    counted, opaque
        Mark the variables that are not real numbers, and among them the user's own types.
    bottom, unit
        In a variable's own units: its least value, and the length of one unit of its coordinate.
    """

    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self.size, self._layout, self._rng = layout.size, layout, rng
        self._geometry = Geometry(layout, rng, whole_catalogues=True)
        self._direct = layout.real & ~layout.log
        self.plain = bool(self._direct.all())
        self.low = np.where(self._direct, layout.low, 0.0)
        self.high = np.where(self._direct, layout.high, 1.0)
        self.width = self.high - self.low
        self._divisor = np.where(self.width > 0, self.width, 1.0)
        self.counted, self.opaque = ~self._geometry.real, self._geometry.opaque
        self.bottom, self.unit = self.low.copy(), np.ones(self.size)
        self._grain = np.ones(self.size)
        self._near: Codes | None = None

    def focus(self, codes: Codes) -> None:
        """Measure dependent domains as they stand in this design, and fall back toward it."""
        measured, self._near = self._near is not None, codes
        if self.plain or (measured and not self._layout.walked):
            return
        counts, (bottom, top) = self._geometry.counts(codes), self._geometry.bounds(codes)
        wide = ~self._direct & (counts > 1)
        self.bottom[wide], self.unit[wide] = bottom[wide], (top - bottom)[wide]
        self._grain[wide & self.counted] = 1 / (counts[wide & self.counted] - 1)

    def point(self, codes: Codes) -> Point:
        """Return a design's point."""
        if self.plain:
            return codes
        return np.where(self._direct | self.opaque, codes, self._geometry.positions(codes))

    def shares(self, point: Point) -> Point:
        """Return a point's positions in the box, 0 to 1."""
        return (point - self.low) / self._divisor

    def uniform(self, draws: Point) -> Point:
        """Turn uniform draws into a random point."""
        point = self.low + draws * self.width
        return point if self.plain else np.where(self._direct, point, np.nan)

    def length(self, own_units: float | None, share: float) -> Point:
        """Return a length given in the variables' own units, or else a share of each width."""
        return share * self.width if own_units is None else own_units / self.unit

    def pitch(self, bandwidth: Point, draws: Point) -> Point:
        """Turn uniform draws into steps within ±bandwidth, and of one value or more if counted."""
        step = bandwidth * (2 * draws - 1)
        if self.plain:
            return step
        short = self.counted & (np.abs(step) < self._grain)
        return np.where(short, np.copysign(self._grain, step), step)

    def between(self, start: Point, target: Point) -> Point:
        """Return the step from one point to another: none where either has no value."""
        step = target - start
        if self.plain:
            return step
        return np.nan_to_num(np.where(self.opaque, np.sign(step), step))

    def design(self, origin: Point, step: Point | float = 0.0) -> Codes:
        """Return the design a step away from a point, clamped to the box.

        Part of a step between two counted values is the chance of taking all of it. Any step
        takes a user's type to a neighbour.
        """
        layout, rng = self._layout, self._rng
        if self.plain:
            codes = np.minimum(np.maximum(origin + step, self.low), self.high)
            repaired = layout.repair(codes, rng) if layout.rules else codes
            return self._toward(self.shares(codes)) if repaired is None else repaired
        whole = np.floor(step / self._grain + rng.random(self.size)) * self._grain
        step = np.where(self.counted, whole, step)
        point = np.clip(origin + step, self.low, self.high)
        positions = np.where(self.opaque & (step == 0), np.nan, self.shares(point))
        # Where it is given no position, the geometry takes these values, and samples for NaN.
        values = np.where(layout.free, layout.sample_free(rng, 1)[0], np.nan)
        values = np.where(self._direct, point, np.where(self.opaque, origin, values))
        placed = self._geometry.place(
            np.where(self._direct, np.nan, positions), values, repair=True
        )
        return self._toward(positions) if placed is None else placed

    def _toward(self, positions: Point) -> Codes:
        assert self._near is not None
        return self._geometry.approach(self._near, positions)
