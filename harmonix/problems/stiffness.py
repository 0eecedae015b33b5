"""Linear elastic analysis of a pin-jointed truss by the direct stiffness method."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Truss:
    """A truss in two or three dimensions whose member areas are still open.

    Nodes count from 1, as in drawings. A support is pinned in every direction, and each load
    case maps nodes to forces.
    """

    def __init__(
        self,
        nodes: Sequence[Sequence[float]],
        members: Sequence[tuple[int, int]],
        supports: Sequence[int],
        load_cases: Sequence[Mapping[int, Sequence[float]]],
        modulus: float,
    ) -> None:
        points = np.array(nodes, dtype=float)
        start, end = np.array(members).T - 1
        spans = points[end] - points[start]
        self.lengths: Floats = np.linalg.norm(spans, axis=1)
        self._stress_per_stretch = modulus / self.lengths

        self._free = np.ones(points.shape, dtype=bool)
        self._free[np.array(supports) - 1] = False

        # Row m turns the free displacements into member m's change of length.
        stretch = np.zeros((len(members), *points.shape))
        each = np.arange(len(members))
        stretch[each, end] = spans / self.lengths[:, None]
        stretch[each, start] = -stretch[each, end]
        self._stretch = stretch[:, self._free]

        forces = np.zeros((len(load_cases), *points.shape))
        for case, loads in enumerate(load_cases):
            for node, force in loads.items():
                forces[case, node - 1] = force
        self._forces = forces[:, self._free].T

    def analyse(self, areas: Floats) -> tuple[Floats, Floats]:
        """Return stresses by (case, member), tension positive, and moves by (case, node, axis)."""
        solved = np.linalg.solve(self._stiffness(areas), self._forces)
        displacements = np.zeros((solved.shape[1], *self._free.shape))
        displacements[:, self._free] = solved.T
        return (self._stretch @ solved).T * self._stress_per_stretch, displacements

    def virtual_work(self, areas: Floats, watched: tuple[slice, slice]) -> tuple[Floats, Floats]:
        """Return forces by (case, member), and each member's share of each watched move.

        ``watched`` picks nodes and axes. The shares are by (case, move, member) and for an area
        of 1, so the moves are ``shares @ (1 / areas)``.
        """
        numbers = np.arange(self._free.size).reshape(self._free.shape)
        unit_loads = numbers[self._free][:, None] == numbers[watched].ravel()
        solved = np.linalg.solve(self._stiffness(areas), np.hstack([self._forces, unit_loads]))
        forces = (self._stretch @ solved).T * self._stress_per_stretch * areas
        real, virtual = np.split(forces, [self._forces.shape[1]])
        return real, real[:, None] * virtual / self._stress_per_stretch

    def _stiffness(self, areas: Floats) -> Floats:
        matrix: Floats = (self._stretch.T * (areas * self._stress_per_stretch)) @ self._stretch
        return matrix
