"""Moves numeric slots until the dependent bounds and the rules hold, by Newton's method."""

from collections.abc import Sequence

import numpy as np

from harmonix.numerics.distance import shortest_step
from harmonix.space.building.gaps import Gaps
from harmonix.space.domains import Grid, Interval
from harmonix.space.entries import Codes, Entry
from harmonix.space.slots import Slots
from harmonix.space.variables import Ranged
from harmonix.values.numbers import Floats

_NUDGE = 1e-7
# A step aims this share of the miss past the edge, since a curved edge falls away from it.
_OVERSHOOT, _ROUNDING = 1e-3, 4e-15
_ITERATIONS, _HALVINGS, _STALLS, _LEAST_GAIN = 40, 5, 2, 0.05
_LEAST_MOVE = 0.05
_MOST_ROWS = 400
# An interior step goes at most this share of the way to a bound.
_TO_THE_BOUND = 0.9


def is_numeric(part: Entry) -> bool:
    """Tell whether a slot's code is a number between bounds, or counts the steps of one."""
    return isinstance(part.built_in, Ranged)


def _range_of(part: Entry) -> tuple[float, float, float]:
    """Return the least and the greatest code that hold whatever comes before, and their step."""
    variable = part.built_in
    assert isinstance(variable, Ranged)
    if variable.dependent:
        return *variable._fixed_bounds(), float(variable.step or 0)
    domain = variable._domain({})
    if isinstance(domain, Interval):
        return domain.lo, domain.hi, 0.0
    assert isinstance(domain, Grid)
    return 0.0, domain.count - 1.0, 1.0


class Projection:
    """Finds the nearest codes that keep the known constraints, by moving some numeric slots.

    Parameters
    ----------
    interior
        Let each distance from a bound shrink in proportion, so that a random design stays spread
        out. The nearest codes would have many values right on their bounds.
    """

    def __init__(self, slots: Slots, moved: Sequence[int], interior: bool = False) -> None:
        self._slots, self._moved, self._interior = slots, list(moved), interior
        ranges = [_range_of(slots.entry_at[slot]) for slot in moved]
        self._low, self._high, self._steps = np.array(ranges).reshape(-1, 3).T

    def __call__(self, codes: Codes) -> Codes:
        """Return the codes that came nearest to keeping the constraints."""
        codes = codes.copy()
        codes[self._moved] = codes[self._moved].clip(self._low, self._high)
        gaps, stalls = Gaps(self._slots, codes), 0
        for _ in range(_ITERATIONS + len(self._moved)):
            if not (self._moved and (gaps.excesses > 0).any()) or stalls > _STALLS:
                break
            with np.errstate(all="ignore"):
                better, gain = self._improved(gaps)
            if better is None:
                break
            # Far from the edge of a product, a long step may gain next to nothing at first.
            moves = np.abs(better.codes - gaps.codes)[self._moved] / self._units(codes[self._moved])
            far = moves[self._steps == 0].max(initial=0) > _LEAST_MOVE
            gaps, stalls = better, stalls + (gain < _LEAST_GAIN and not far)
        return gaps.codes

    def _units(self, values: Floats) -> Floats:
        widths = self._high - self._low
        ends = np.nan_to_num(np.abs([self._low, self._high, values]), posinf=0).max(axis=0)
        units: Floats = np.where(np.isfinite(widths), widths, ends)
        return np.where(units > 0, units, units.max() or 1.0)

    def _slopes(self, gaps: Gaps, units: Floats) -> Floats:
        slopes, here = np.zeros((gaps.sides.shape[1], len(units))), gaps.excesses
        for axis, slot in enumerate(self._moved):
            value = gaps.codes.item(slot)
            length = self._steps[axis] or _NUDGE * max(
                min(abs(value), units[axis]), 1e-3 * units[axis]
            )
            for code in (value + length, value - length) if gaps.bears_on(slot) else ():
                inside = self._low[axis] <= code <= self._high[axis] and code != value
                if inside and (sides := gaps.with_code(slot, code)) is not None:
                    slopes[:, axis] = (sides[0] - sides[1] - here) * (units[axis] / (code - value))
                    break
        return np.nan_to_num(slopes, posinf=0, neginf=0)

    def _improved(self, gaps: Gaps) -> tuple[Gaps | None, float]:
        """Return the gaps after one step, if that lowers the miss, and by what share it does."""
        values = gaps.codes[self._moved]
        units = self._units(values)
        slopes = self._slopes(gaps, units)
        sizes = np.linalg.norm(slopes, axis=1)
        sizes[sizes == 0] = np.inf
        miss = _miss(gaps, sizes)
        step = self._step(gaps, slopes, sizes, units) if miss > 0 else None
        for _ in range(0 if step is None else _HALVINGS):
            assert step is not None
            codes = gaps.codes.copy()
            codes[self._moved] = self._rounded(values, step * units)
            if np.array_equal(codes[self._moved], values):
                break
            there = Gaps(self._slots, codes)
            if there.sides.shape != gaps.sides.shape:
                return there, 0.0
            if (left := _miss(there, sizes)) < miss:
                return there, 1 - left / miss
            step = step / 2
        return None, 0.0

    def _step(self, gaps: Gaps, slopes: Floats, sizes: Floats, units: Floats) -> Floats | None:
        distances, values = gaps.excesses / sizes, gaps.codes[self._moved]
        rows = np.flatnonzero(np.isfinite(sizes))
        rows = rows[np.argsort(-distances[rows], kind="stable")[:_MOST_ROWS]]
        margins = _OVERSHOOT * distances.max() + _ROUNDING * np.abs(gaps.sides).sum(axis=0) / sizes
        starts, normals = distances[rows], slopes[rows] / sizes[rows, None]
        lower, upper = (self._low - values) / units, (self._high - values) / units
        metric = None
        if self._interior:
            bounds = gaps.owners[rows] >= 0
            room = np.minimum(-lower, upper).clip(1e-4, 1e4)
            metric = normals[bounds].T / np.abs(starts[bounds]).clip(1e-4) @ normals[bounds]
            metric += np.diag(1 / room)
            lower, upper = (
                np.where(self._steps, end, _TO_THE_BOUND * end) for end in (lower, upper)
            )
        box = lower.clip(-1e3, 0), upper.clip(0, 1e3)
        return shortest_step(starts + margins[rows], normals, box, metric)

    def _rounded(self, values: Floats, change: Floats) -> Floats:
        # One threshold for all keeps whole differences between neighbours as they are.
        whole = np.floor(change / self._steps + 0.5) * self._steps
        rounded: Floats = (values + np.where(self._steps, whole, change)).clip(
            self._low, self._high
        )
        return rounded


def _miss(gaps: Gaps, sizes: Floats) -> float:
    return float(np.linalg.norm(np.maximum(gaps.excesses, 0) / sizes))
