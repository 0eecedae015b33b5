"""Numeric variables as coordinates in their own units."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Forms, TrustRegion
from harmonix.ranking.measurement import Vector
from harmonix.space.domains import Finite, Grid, Interval
from harmonix.space.layout import Codes
from harmonix.space.variables import Integer, Ranged


class Axes:
    """Some numeric slots around a design, with all others held.

    Values are in the user's units. A *step* is measured from the design, as a share of the
    slot's extent, and on a logarithmic scale where the values are positive.

    Attributes
    ----------
    origin
        The design's own values.
    lowest, highest
        The steps to the bounds that do not depend on other values.
    real
        Marks the axes whose values are not rounded to a grid or a list.
    shifted
        The slots that move with other axes too, so that a step may pass their fixed bounds.
    """

    def __init__(self, around: Neighbourhood, slots: Sequence[int], extents: Vector) -> None:
        self.around, self.slots = around, list(slots)
        self.shifted: list[int] = []
        layout = around.layout
        self._entries = [layout.entry_at[slot] for slot in slots]
        self.real = np.array([isinstance(around.domains[slot], Interval) for slot in slots])
        self._grids = np.flatnonzero(~self.real).tolist()
        self._held = np.ones(layout.size, dtype=bool)
        self._held[self.slots] = False
        self._ends = lo, hi = extents[:, self.slots]
        # A size that is measured from its least value has its true zero somewhere below that.
        self._zero = -Forms.ZERO_BELOW * hi * (self.real & (lo == 0))
        self.origin: Vector = self.values(around.codes)
        lo, hi = self._ends - self._zero
        self.positive = lo > 0
        self._divisors = np.where(self.positive, self.origin, 1.0)
        self.span: Vector = hi - lo
        self.span[self.positive] = np.log(hi[self.positive] / lo[self.positive])
        self.lowest, self.highest = self.steps(lo), self.steps(hi)
        for axis, entry in enumerate(self._entries):
            if isinstance(entry.built_in, Ranged) and entry.built_in.dependent:
                self.lowest[axis] -= callable(entry.built_in.lo)
                self.highest[axis] += callable(entry.built_in.hi)

    def values(self, codes: Codes) -> Vector:
        """Return a design's values on these axes."""
        values: Vector = codes[self.slots]
        for axis in self._grids:
            values[axis] = self._entries[axis].to_value(values[axis])
        return np.asarray(values - self._zero)

    def shares_the_rest(self, codes: Codes) -> bool:
        """Tell whether a design differs from this one only on these axes."""
        same_elsewhere = np.array_equal(codes[self._held], self.around.codes[self._held], True)
        return same_elsewhere and not np.isnan(codes[self.slots]).any()

    def steps(self, values: Vector) -> Vector:
        """Return the step to some values, or to each row of them."""
        changes = np.where(self.positive, np.log(self.ratios(values)), values - self.origin)
        return changes / self.span

    def ratios(self, values: Vector) -> Vector:
        """Return positive values over the design's own, and 1 on the other axes."""
        return np.where(self.positive, np.maximum(values / self._divisors, 1e-30), 1.0)

    def at(self, step: Vector) -> Vector:
        """Return the values a step away."""
        change = step * self.span
        return np.where(
            self.positive, self.origin * np.exp(change * self.positive), self.origin + change
        )

    def rates(self, values: Vector) -> Vector:
        """Return how fast each value changes with its step."""
        return np.where(self.positive, values, 1.0) * self.span

    def wanted(self, step: Vector) -> Codes:
        """Return the codes a step away, which dependent bounds may yet refuse."""
        values, codes = self.at(step), self.around.codes.copy()
        # A step to a bound lands on it exactly.
        values = values + self._zero
        for end in self._ends:
            near = np.abs(values - end) < 1e-12 * self.rates(end - self._zero)
            values = np.where(near, end, values)
        free = self.around.layout.free[self.slots]
        values = np.where(free, values.clip(*self._ends), values)
        values = np.where(
            (step != 0) & np.isfinite(values),
            values,
            np.where(self.real, codes[self.slots], self.origin),
        )
        for axis in self._grids:
            entry, value = self._entries[axis], values.item(axis)
            if isinstance(entry.built_in, Ranged) and entry.built_in.dependent:
                values[axis] = round(value) if isinstance(entry.built_in, Integer) else value
            else:
                domain: Any = self.around.domains[self.slots[axis]]
                values[axis] = entry.to_code(domain.nearest(value))
        codes[self.slots] = values
        return codes

    def place(self, step: Vector) -> Codes | None:
        """Return the design nearest to a step, or None if a domain is empty there."""
        return self.around.settle(self.wanted(step))

    def nearest(self, step: Vector, held: int | None = None) -> Codes | None:
        """Like `place`, but where there is no design, have the axes but a ``held`` one give way."""
        layout, rng, wanted = self.around.layout, self.around.search.rng, self.wanted(step)
        codes = self.around.settle(wanted) if held is None else None
        if codes is not None or not (layout.rules or layout.chains):
            return codes
        free = [axis for axis in range(len(step)) if axis != held]
        if self.real.all():
            return layout.repairer.project(wanted, rng, [self.slots[axis] for axis in free])
        others = set(range(layout.size)).difference(self.slots[axis] for axis in free)
        return layout.repair(wanted, rng, sorted(others))

    def approach(self, step: Vector) -> Codes:
        """Return the design nearest to a step, or else as far along it as there is one."""
        placed = (self.place(step * share) for share in TrustRegion.BACKTRACKING[1:])
        found = chain([self.nearest(step)], placed)
        return next((codes for codes in found if codes is not None), self.around.codes)

    def within_space(self, step: Vector) -> Vector:
        """Return a step that no rule or chain bends on its way, which would look like noise."""
        layout = self.around.layout
        codes = self.nearest(step) if layout.rules or layout.chains else None
        if codes is None or not self.shares_the_rest(codes):
            return step
        return self.steps(self.values(codes))

    def grain(self, axis: int, direction: int) -> float:
        """Return the length of the least step that changes a value: 0 for a real one."""
        domain = self.around.domains[self.slots[axis]]
        if not isinstance(domain, Finite):
            return 0.0
        values = self.origin.copy()
        index = domain.nearest_index(values[axis]) + direction
        if isinstance(domain, Grid) or 0 <= index < domain.count:
            values[axis] = domain.value(index)
        return min(abs(self.steps(values).item(axis)), 1.0)

    def stop_at_walls(self, step: Vector) -> None:
        """Narrow the bounds to where a held slot would have to change, along each axis."""

        def clear(axis: int, length: float) -> bool:
            codes = self.place(length * (np.arange(len(step)) == axis))
            return codes is not None and self.shares_the_rest(codes)

        for axis in np.flatnonzero(step).tolist():
            near, far = 0.0, step.item(axis)
            if not clear(axis, far):
                for _ in range(TrustRegion.WALL_BISECTIONS):
                    middle = (near + far) / 2
                    near, far = (middle, far) if clear(axis, middle) else (near, middle)
                (self.highest if far > 0 else self.lowest)[axis] = near
