"""The edge of a rule that gives only a bool, found by bisection and taken as a plane."""

from collections.abc import Callable

import numpy as np

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.methods.auto.continuous.known_constraints import KnownConstraints
from harmonix.ranking.measurement import Vector

# The edge is sighted along each axis from this far inside it, and up to so many times as far.
_INSIDE, _REACH, _BISECTIONS = 1e-9, 300.0, 16
# Steps keep this clear of the plane, which is not known exactly.
_CLEARANCE = 1e-5


def _edge(inside: Callable[[float], bool], near: float, far: float, count: int) -> float:
    for _ in range(count):
        middle = (near + far) / 2
        near, far = (middle, far) if inside(middle) else (near, middle)
    return near


def _distance(inside: Callable[[Vector], bool], point: Vector, way: Vector) -> float | None:
    """Return how far off the edge is in one direction, if it is near."""
    if inside(point + way * _INSIDE * _REACH):
        return None
    near, far = np.log([_INSIDE / _REACH**2, _INSIDE * _REACH])
    return float(
        np.exp(_edge(lambda log: inside(point + way * np.exp(log)), near, far, _BISECTIONS))
    )


def wall_toward(axes: Axes, step: Vector) -> KnownConstraints | None:
    """Return the edge at which a step first breaks a rule, as a plane in the values themselves."""
    layout, rng = axes.around.layout, axes.around.search.rng

    def inside(at: Vector) -> bool:
        codes = layout.settle(axes.wanted(at), rng)
        return codes is None or layout.rules.hold(codes)

    if inside(step := step * axes.real):
        return None
    share = _edge(lambda share: inside(share * step), 0, 1, 42)
    point = step * max(share - _INSIDE / np.abs(step).max(), 0)
    slopes = np.zeros(len(step))
    for axis, unit in zip(np.flatnonzero(axes.real), np.eye(len(step))[axes.real], strict=True):
        for sign in 1, -1:
            if distance := _distance(inside, point, sign * unit):
                slopes[axis] = sign / distance
                break
    if not slopes.any():
        return None
    rows = slopes / np.linalg.norm(slopes), axes.span * axes.positive, 0 * slopes, point
    start, source, exact = np.array([_CLEARANCE]), np.array([-1]), np.array([False])
    return KnownConstraints._make([start, *(row[None] for row in rows), source, exact])
