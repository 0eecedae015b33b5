"""Ordered positions as the spacings between them.

The load on a support follows from the spans beside it, and not from where it stands. A model that
adds one term for each axis fits such outputs only if the spans are its axes. Whether they are the
better axes is measured, once.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Spacing
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.building.gaps import Gaps
from harmonix.space.domains import Finite, Grid, Interval
from harmonix.space.layout import Codes


class Link(NamedTuple):
    """A known constraint of the form ``sign * (value - the value before) >= least``."""

    before: int
    sign: float
    least: float


def _step_of(around: Neighbourhood, slot: int) -> float:
    domain = around.domains[slot]
    return float(domain.step) if isinstance(domain, Grid) else 0.0


def _code_of(around: Neighbourhood, slot: int, value: float) -> float:
    """Return the code nearest to a value, whatever the dependent bounds."""
    part, domain = around.layout.entry_at[slot], around.domains[slot]
    if isinstance(domain, Grid) and part.built_in and part.built_in.dependent:
        return domain.value(round((value - domain.origin) / domain.step) - domain.first)
    return part.to_code(domain.nearest(value)) if isinstance(domain, Finite) else value


def links_in(around: Neighbourhood) -> dict[int, Link]:
    """Return the slots that must keep some way from one earlier slot, if there are enough."""
    layout = around.layout
    slots = [slot for slot, each in enumerate(around.domains) if isinstance(each, Interval | Grid)]
    if not (layout.chains or layout.rules) or len(slots) <= Spacing.FEWEST_LINKS:
        return {}
    gaps = Gaps(layout, around.codes, without=[each.rule for each in layout.varieties])
    slopes = np.zeros((len(gaps.excesses), layout.size))
    for slot in slots:
        value = around.value(slot)
        length = _step_of(around, slot) or 1e-6 * (abs(value) + 1e-3)
        for code in (_code_of(around, slot, value + each) for each in (length, -length)):
            moved = layout.entry_at[slot].to_value(code) - value
            if moved and (sides := gaps.with_code(slot, code)) is not None:
                slopes[:, slot] = (sides[0] - sides[1] - gaps.excesses) / moved
                break
    links: dict[int, Link] = {}
    for row, excess in zip(slopes, gaps.excesses, strict=True):
        if len(pair := np.flatnonzero(row).tolist()) == 2 and abs(row.sum()) < 1e-4 * row.max():
            apart, sign = (
                around.value(pair[1]) - around.value(pair[0]),
                float(np.sign(row[pair[0]])),
            )
            least = round(
                sign * apart + excess / abs(row[pair[0]]), 6 - int(np.log10(abs(apart) + 1e-9))
            )
            if pair[1] not in links or least > links[pair[1]].least:
                links[pair[1]] = Link(pair[0], sign, least)
    return dict(sorted(links.items())) if len(links) >= Spacing.FEWEST_LINKS else {}


def spacings_matter(
    goal: Goal, record: Record, around: Neighbourhood, links: Mapping[int, Link]
) -> Steps[bool]:
    """Tell whether a zigzag of some positions changes the outputs far more than a shift does."""
    zigzag: dict[int, float] = {}
    for slot, link in links.items():
        zigzag[slot] = -zigzag.setdefault(link.before, 1.0)
    designs = _both_ways(around, zigzag)
    trials = (yield Batch(designs, "calibration")) if designs else []
    if not trials or any(trial.failed for trial in trials):
        return False
    changes = np.array([goal.outputs(trial) for trial in trials]) - (origin := goal.outputs(record))
    bends = np.abs(changes[::2, 0] + changes[1::2, 0])
    if bends[0] > 1e-12 * abs(origin[0]) < bends.max():
        return bool(bends[0] > Spacing.BEND_RATIO * bends[1])
    slopes = np.abs(changes[::2, 1:] - changes[1::2, 1:])
    shares = (slopes / (slopes.sum(axis=0) + 1e-300)).sum(axis=1)
    return bool(shares[0] > Spacing.SLOPE_RATIO * shares[1])


def _both_ways(around: Neighbourhood, zigzag: dict[int, float]) -> list[Codes]:
    """Return designs to and fro along a zigzag and a shift, of the slots that have room."""
    values = {slot: around.value(slot) for slot in zigzag}
    length = max(_step_of(around, slot) for slot in zigzag)
    length = length or Spacing.LENGTH * np.ptp(list(values.values())) / len(zigzag)
    designs = [around.codes] * 4
    for slot in sorted(zigzag):
        ways = (zigzag[slot], -zigzag[slot], 1, -1)
        wanted = [codes.copy() for codes in designs]
        for codes, way in zip(wanted, ways, strict=True):
            codes[slot] = _code_of(around, slot, values[slot] + way * length)
        if all(
            codes[slot] != around.codes[slot] and around.layout.holds(codes) for codes in wanted
        ):
            designs = wanted
    return designs if len(around.differences(designs[0])) >= Spacing.FEWEST_LINKS else []


class SpacedAxes(Axes):
    """Axes on which a linked slot's value is its distance from the slot before it."""

    def __init__(
        self,
        around: Neighbourhood,
        slots: Sequence[int],
        extents: Vector,
        links: Mapping[int, Link],
    ) -> None:
        axis_of, extents = {slot: axis for axis, slot in enumerate(slots)}, extents.copy()
        self._links = {
            axis_of[slot]: link._replace(before=axis_of[link.before])
            for slot, link in links.items()
            if slot in axis_of and link.before in axis_of
        }
        widest = max(np.ptp(extents[:, list(slots)], axis=0))
        for axis, link in self._links.items():
            extents[:, slots[axis]] = link.least, link.least + widest * Spacing.WIDTH
        self._extents = extents[:, list(slots)]
        super().__init__(around, slots, extents)
        linked = list(self._links)
        least = self.origin + self._extents[0] - self._spacings(around.codes)
        self.lowest[linked], self.highest[linked] = np.minimum(self.steps(least)[linked], 0), 1.0
        self.shifted = [slots[axis] for axis in linked]

    def _positions(self, codes: Codes) -> Vector:
        positions: Vector = codes[self.slots]
        for axis in np.flatnonzero(~self.real).tolist():
            positions[axis] = self._entries[axis].to_value(positions[axis])
        return positions

    def _spacings(self, codes: Codes) -> Vector:
        positions, spacings = self._positions(codes), self._positions(codes)
        for axis, link in self._links.items():
            spacings[axis] = link.sign * (positions[axis] - positions[link.before])
        return spacings

    def values(self, codes: Codes) -> Vector:
        return super().values(codes) - self._positions(codes) + self._spacings(codes)

    def wanted(self, step: Vector) -> Codes:
        around, codes = self.around, self.around.codes.copy()
        spacings = np.where(step != 0, self.at(step), self.origin)
        shifts = np.nan_to_num(spacings - self.origin, posinf=0, neginf=0)
        for axis, link in self._links.items():
            shifts[axis] = link.sign * shifts[axis] + shifts[link.before]
        for axis in np.flatnonzero(shifts).tolist():
            slot = self.slots[axis]
            value = around.value(slot) + shifts.item(axis)
            if axis not in self._links:
                value = min(max(value, self._extents[0, axis]), self._extents[1, axis])
            codes[slot] = _code_of(around, slot, value)
        return codes

    def grain(self, axis: int, direction: int) -> float:
        if axis not in self._links:
            return super().grain(axis, direction)
        values = self.origin.copy()
        values[axis] += direction * _step_of(self.around, self.slots[axis])
        return min(abs(self.steps(values).item(axis)), 1.0)
