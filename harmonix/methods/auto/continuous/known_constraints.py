"""Known constraints: bounds that follow other values, as planes. They cost no evaluation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.numerics.differences import slopes_from
from harmonix.ranking.measurement import Vector
from harmonix.space.context import Context
from harmonix.space.entries import Entry
from harmonix.space.geometry import Mask
from harmonix.space.layout import Codes
from harmonix.space.variables import Ranged

_NUDGE, _CLOSE = 1e-7, 1e-6


class KnownConstraints(NamedTuple):
    """A step stays in the space, to first order, while ``starts + slopes @ step <= 0``.

    ``bounds`` numbers the bound that each is a tangent of. A bound with a kink needs several.
    """

    starts: Vector
    slopes: Vector
    bounds: NDArray[np.intp]

    def renewed(self, new: "KnownConstraints", step: Vector) -> tuple["KnownConstraints", bool]:
        """Add the tangents found at a step in the space, and tell whether an old one was wrong."""
        gaps, at_the_bound = (
            self.starts + self.slopes @ step,
            new.starts + new.slopes @ step > -_CLOSE,
        )
        wrong = (gaps > _CLOSE) | (
            (gaps > -_CLOSE) & ~np.isin(self.bounds, new.bounds[at_the_bound])
        )
        starts = np.concatenate([self.starts[~wrong], new.starts])
        slopes = np.concatenate([self.slopes[~wrong], new.slopes])
        bounds = np.concatenate([self.bounds[~wrong], new.bounds])
        return KnownConstraints(starts, slopes, bounds), bool(wrong.any())


def _ranges(axes: Axes, codes: Codes) -> Vector:
    """Return the lower bound, the value and the upper bound of each slot with dependent bounds."""
    ranges: list[tuple[float, float, float]] = []

    def note(entry: Entry, ctx: Context) -> None:
        if isinstance(entry.built_in, Ranged) and entry.built_in.dependent:
            lo, hi = entry.built_in._bounds(ctx)
            ranges.extend((lo, codes[slot], hi) for slot in entry.slots)

    if axes.around.layout.walked:
        axes.around.layout.visit(codes, note)
    return np.array(ranges, dtype=float).reshape(-1, 3)


def _gaps(ranges: Vector, in_logarithms: Mask) -> Vector:
    below, above = ranges[:, :2], ranges[:, 1:]
    return np.where(in_logarithms, np.log(below / above), below - above).ravel()


def known_constraints_at(axes: Axes, codes: Codes) -> KnownConstraints:
    """Return the tangents of the dependent bounds at a design, from designs beside it."""
    ranges, size = _ranges(axes, codes), len(axes.slots)
    if not len(ranges):
        return KnownConstraints(np.empty(0), np.empty((0, size)), np.empty(0, dtype=np.intp))
    in_logarithms = ranges[:, :2] > 0
    here, gaps = axes.steps(axes.values(codes)), _gaps(ranges, in_logarithms)
    moves, changes = [], []
    for axis, unit in enumerate(np.eye(size)):
        for sign in 1, -1:
            length = max(_NUDGE, axes.grain(axis, sign))
            beside = axes.place(here + sign * length * unit)
            if beside is None or not axes.shares_the_rest(beside):
                continue
            move = axes.steps(axes.values(beside)) - here
            change = _gaps(_ranges(axes, beside), in_logarithms) - gaps
            if abs(move[axis]) > length / 4 and np.isfinite(change).all():
                moves.append(move)
                changes.append(change)
                break
    slopes = slopes_from(np.reshape(moves, (-1, size)), np.reshape(changes, (-1, len(gaps))))
    sizes = np.linalg.norm(slopes, axis=1)
    # A bound that jumps, such as a rounded one, has no tangent.
    usable = (sizes > 0) & (sizes < 1e4 * (np.abs(ranges).max(axis=1).repeat(2) + 1))
    slopes = slopes[usable] / sizes[usable, None]
    return KnownConstraints(
        gaps[usable] / sizes[usable] - slopes @ here, slopes, np.flatnonzero(usable)
    )
