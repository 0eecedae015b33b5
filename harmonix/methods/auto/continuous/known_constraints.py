"""Known constraints: dependent bounds and rules as functions of a step. They cost nothing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.numerics.subproblem import Derivatives
from harmonix.ranking.measurement import Vector
from harmonix.space.building.gaps import Gaps
from harmonix.space.layout import Codes

_NUDGE, _STRIDE, _CLOSE = 1e-7, 0.02, 1e-6
# A slope that grows faster than this along a step is taken for a kink.
_FASTEST_GROWTH = 30.0


class KnownConstraints(NamedTuple):
    """A step stays in the space while each of some separable functions is at most 0.

    Each is ``start + sum(slope * (exp(growth * d) - 1) / growth + square * d^2 / 2)``, where d
    is the step from its ``centre``. That is exact for sums of values and for products of powers.
    ``sources`` numbers the bound or rule that each stands for. One with a kink needs several.
    """

    starts: Vector
    slopes: Vector
    growths: Vector
    squares: Vector
    centres: Vector
    sources: NDArray[np.intp]
    exact: NDArray[np.bool_]

    def at(self, step: Vector) -> Derivatives:
        """Return the functions at a step, with two derivatives along each axis."""
        away, growths = step - self.centres, self.growths
        rises = np.expm1(growths * away)
        terms = np.where(growths == 0, away, rises / np.where(growths == 0, 1, growths))
        values = self.starts + (self.slopes * terms + self.squares * away**2 / 2).sum(axis=1)
        slopes = self.slopes * (rises + 1)
        return values, slopes + self.squares * away, slopes * growths + self.squares

    def only(self, kept: NDArray[np.bool_]) -> "KnownConstraints":
        """Return some of the functions."""
        return KnownConstraints._make(each[kept] for each in self)

    def joined(self, other: "KnownConstraints") -> "KnownConstraints":
        """Return these functions and some others."""
        return KnownConstraints._make(map(np.concatenate, zip(self, other, strict=True)))

    def renewed(self, new: "KnownConstraints", step: Vector) -> tuple["KnownConstraints", bool]:
        """Add those found at a step in the space, and tell whether an old one was wrong there."""
        gaps, reached = self.at(step)[0], new.sources[new.at(step)[0] > -_CLOSE]
        wrong = (gaps > _CLOSE) | ((gaps > -_CLOSE) & ~np.isin(self.sources, reached))
        wrong &= self.sources >= 0
        repeated = np.isin(new.sources, self.sources[self.exact & ~wrong]) & new.exact
        known = self.sources[gaps > -_CLOSE]
        repeated &= ~np.isin(new.sources, reached) | np.isin(new.sources, known)
        return self.only(~wrong).joined(new.only(~repeated)), bool(wrong.any())


def no_constraints(size: int) -> KnownConstraints:
    """Return no known constraints on so many axes."""
    rows = np.empty((4, 0, size))
    return KnownConstraints._make([np.empty(0), *rows, np.empty(0, np.intp), np.empty(0, bool)])


class _Probes(NamedTuple):
    """How far each axis was moved, and the two sides of each constraint there, by axis."""

    lengths: Vector
    sides: Vector


def _gaps(axes: Axes, codes: Codes) -> Gaps:
    return Gaps(axes.around.layout, codes, boxed=axes.shifted)


def _moves(
    axes: Axes, codes: Codes, here: Vector, steps: Vector, which: NDArray[np.bool_]
) -> Iterator[tuple[int, dict[int, float], float]]:
    """Yield some axes, each with the new codes of a step along it alone, and its true length."""
    wanted = axes.wanted(here + steps)
    moves = axes.steps(axes.values(wanted)) - here
    for axis in np.flatnonzero(which).tolist():
        changed = [axes.slots[axis]]
        if axes.shifted:
            wanted = axes.wanted(here + steps * (np.arange(len(here)) == axis))
            moves = axes.steps(axes.values(wanted)) - here
            changed = [slot for slot in axes.slots if wanted[slot] != codes[slot]]
        yield axis, {slot: wanted.item(slot) for slot in changed}, moves.item(axis)


def _probes(axes: Axes, gaps: Gaps, here: Vector, length: float) -> _Probes:
    size = len(axes.slots)
    lengths, sides = np.full(size, np.inf), np.repeat(gaps.sides[..., None], size, axis=2)
    for sign in 1, -1:
        steps = sign * np.maximum(length, [axes.grain(axis, sign) for axis in range(size)])
        for axis, changes, moved in _moves(axes, gaps.codes, here, steps, np.isinf(lengths)):
            found = gaps.with_codes(changes) if sign * moved > length / 4 else None
            if found is not None and np.isfinite(found).all():
                lengths[axis], sides[..., axis] = moved, found
    return _Probes(lengths, sides)


def _excess(sides: Vector, in_logarithms: bool = False) -> Vector:
    excess: Vector = np.log(sides[0] / sides[1]) if in_logarithms else sides[0] - sides[1]
    return excess


def _forms(axes: Axes, gaps: Gaps, here: Vector) -> list[tuple[KnownConstraints, bool]]:
    """Return each constraint as a sum of values, as a product of powers, and as fitted curves."""
    near, far = _probes(axes, gaps, here, _NUDGE), _probes(axes, gaps, here, _STRIDE)
    count, forms = gaps.sides.shape[1], []
    zeros = np.zeros((count, len(here)))
    for in_logarithms in False, True:
        start = _excess(gaps.sides, in_logarithms)
        first, second = (
            (_excess(sides, in_logarithms) - start[:, None]) / lengths
            for lengths, sides in (near, far)
        )
        plain = zeros if in_logarithms else zeros + axes.span * axes.positive
        for growths, squares in (plain, zeros), _curves(axes, first, second, far.lengths):
            bent = np.nan_to_num(growths * near.lengths, posinf=0, neginf=0)
            slopes = first * np.where(bent == 0, 1, bent / np.expm1(bent))
            rows = start, slopes, growths, squares, zeros + here
            form = KnownConstraints(*rows, np.arange(count), np.zeros(count, bool))
            forms.append((form, in_logarithms))
    return [forms[0], forms[2], forms[1], forms[3]]


def _curves(axes: Axes, first: Vector, second: Vector, lengths: Vector) -> tuple[Vector, Vector]:
    """Return the growths, or else the squares, that give the slopes of two secants."""
    ratios = np.log(second / first)
    growths = (2 * ratios - ratios**2 / 3) / lengths
    grows = axes.positive & (np.abs(growths) < _FASTEST_GROWTH)
    squares = np.nan_to_num(2 * (second - first) / lengths, posinf=0, neginf=0)
    return np.where(grows, growths, 0) * axes.real, np.where(grows, 0, squares) * axes.real


def _errors(
    axes: Axes, gaps: Gaps, here: Vector, forms: list[tuple[KnownConstraints, bool]]
) -> Vector:
    """Return each form's error for each constraint, at a design some way off on every axis."""
    inward = np.where(axes.highest - here > here - axes.lowest, 1, -1)
    wanted = axes.wanted(here + inward * _STRIDE * (3 + 2 * np.sin(np.arange(len(here)) ** 2)))
    sides, step = _gaps(axes, wanted).sides, axes.steps(axes.values(wanted))
    errors = np.zeros((len(forms), gaps.sides.shape[1]))
    for index, (form, in_logarithms) in enumerate(forms):
        truth = _excess(sides if sides.shape == gaps.sides.shape else gaps.sides, in_logarithms)
        errors[index] = np.abs(form.at(step)[0] - truth) / np.linalg.norm(form.slopes, axis=1)
    # A fitted form must predict better than a plain one, and by more than rounding.
    errors[2:] = 2 * errors[2:] + _CLOSE / 2
    errors[1] += _CLOSE / 4
    known: Vector = np.nan_to_num(errors, nan=np.inf, posinf=np.inf)
    return known


def known_constraints_at(axes: Axes, codes: Codes) -> KnownConstraints:
    """Return the dependent bounds and the rules around a design, scaled to a slope of 1."""
    layout = axes.around.layout
    if not (layout.walked or layout.rules) or not (gaps := _gaps(axes, codes)).sides.size:
        return no_constraints(len(axes.slots))
    here = axes.steps(axes.values(codes))
    forms = _forms(axes, gaps, here)
    errors, rows = _errors(axes, gaps, here, forms), np.arange(gaps.sides.shape[1])
    fields = (
        np.array(each)[errors.argmin(axis=0), rows]
        for each in zip(*(f for f, _ in forms), strict=True)
    )
    starts, slopes, growths, squares, centres, sources, _ = fields
    # A bound that jumps, such as a rounded one, has no tangent.
    steepness = np.linalg.norm(forms[0][0].slopes, axis=1)
    usable = steepness < 1e4 * (np.abs(gaps.sides).max(axis=0) + 1)
    usable = (steepness > 0) & (usable | (errors.min(axis=0) < _STRIDE / 10))
    sizes = np.linalg.norm(slopes, axis=1) + np.linalg.norm(squares, axis=1) * _STRIDE
    scaled = starts / sizes, slopes / sizes[:, None], growths, squares / sizes[:, None]
    known = KnownConstraints(*scaled, centres, sources, errors.min(axis=0) < _CLOSE)
    return known.only(usable & np.isfinite(sizes) & (sizes > 0))
