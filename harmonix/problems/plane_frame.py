"""First-order elastic analysis of a rectangular moment frame with fixed bases."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harmonix.problems.stiffness import Floats


class Member(NamedTuple):
    """A column on grid line ``place``, or a beam in bay ``place``. All count from 0."""

    kind: str
    storey: int
    place: int


class EndForces(NamedTuple):
    """By (member, load case): the tension, and the anticlockwise moment on each end."""

    axial: Floats
    start: Floats
    end: Floats


class PlaneFrame:
    """A frame whose sections are still open, in any consistent units.

    ``gravity`` is the line load on each floor's beams, and ``wind`` the force on each floor's
    left joint. The load cases are gravity, wind, and then a pair of unit forces across each
    storey, whose virtual work is its drift.
    """

    def __init__(
        self, spans: Sequence[float], heights: Floats, gravity: Floats, wind: Floats, modulus: float
    ) -> None:
        lines = len(spans) + 1
        self.modulus = modulus
        self.members = [
            Member(kind, storey, place)
            for storey in range(len(heights))
            for kind, count in (("column", lines), ("beam", lines - 1))
            for place in range(count)
        ]
        kinds, storey, place = (np.array(each) for each in zip(*self.members, strict=True))
        self.is_beam = kinds == "beam"
        self.lengths = np.where(self.is_beam, np.append(spans, 0)[place], heights[storey])
        self._line_loads = self.is_beam * gravity[storey]

        # Joints are numbered floor by floor from the ground, each with x, y and a rotation.
        top = (storey + 1) * lines + place
        joints = np.where(self.is_beam, [top, top + 1], [top - lines, top]).T
        self._freedoms = (3 * joints[..., None] + np.arange(3)).reshape(-1, 6)
        self._held = 3 * lines
        self._deformations = self._deformation_matrices()
        self._loads = self._load_vectors(wind)

    def analyse(self, areas: Floats, inertias: Floats) -> EndForces:
        """Return the members' end forces in each load case."""
        from scipy.linalg import solveh_banded

        basic = np.zeros((len(areas), 3, 3))
        basic[:, 0, 0] = areas
        basic[:, 1:, 1:] = inertias[:, None, None] * np.array([[4, 2], [2, 4]])
        basic *= (self.modulus / self.lengths)[:, None, None]
        forces_per_move = basic @ self._deformations
        stiffness = self._lower_band(self._deformations.transpose(0, 2, 1) @ forces_per_move)
        moves = np.zeros_like(self._loads)
        moves[self._held :] = solveh_banded(stiffness, self._loads[self._held :], lower=True)
        forces = EndForces(*(forces_per_move @ moves[self._freedoms]).transpose(1, 0, 2))
        forces.start[:, 0] += self._fixed_end_moments()
        forces.end[:, 0] -= self._fixed_end_moments()
        return forces

    def combine(self, forces: EndForces, factors: Floats) -> tuple[Floats, Floats]:
        """Return tensions, and the greatest moments at an end or midspan, by (member, combination).

        Each row of ``factors`` multiplies gravity and wind.
        """
        axial, start, end = (each[:, :2] @ factors.T for each in forces)
        simply_supported = np.outer(self._line_loads * self.lengths**2 / 8, factors[:, 0])
        return axial, np.abs([start, end, simply_supported + (end - start) / 2]).max(axis=0)

    def drift_shares(self, forces: EndForces) -> tuple[Floats, Floats]:
        """Return what stretching and bending add to the wind's drifts, by (member, storey).

        They are for an area and an inertia of 1.
        """
        axial, start, end = (each[:, 1:2] for each in forces)
        unit_axial, unit_start, unit_end = (each[:, 2:] for each in forces)
        bending = (start * unit_start + end * unit_end) / 3
        bending -= (start * unit_end + end * unit_start) / 6
        flexibility = (self.lengths / self.modulus)[:, None]
        return flexibility * axial * unit_axial, flexibility * bending

    def _deformation_matrices(self) -> Floats:
        """Return what turns each member's six moves into its stretch and two end rotations."""
        along = np.where(self.is_beam[:, None], [1.0, 0.0], [0.0, 1.0])
        chord_rotation = along[:, ::-1] * [-1, 1] / self.lengths[:, None]
        matrices = np.zeros((len(along), 3, 6))
        matrices[:, 0, 3:5] = along
        matrices[:, 1:, 3:5] = -chord_rotation[:, None]
        matrices[:, :, :2] = -matrices[:, :, 3:5]
        matrices[:, 1, 2] = matrices[:, 2, 5] = 1
        return matrices

    def _fixed_end_moments(self) -> Floats:
        moments: Floats = self._line_loads * self.lengths**2 / 12
        return moments

    def _load_vectors(self, wind: Floats) -> Floats:
        loads = np.zeros((self._held * (len(wind) + 1), 2 + len(wind)))
        shears, moments = self._line_loads * self.lengths / 2, self._fixed_end_moments()
        for freedom, load in ((1, -shears), (2, -moments), (4, -shears), (5, moments)):
            np.add.at(loads[:, 0], self._freedoms[:, freedom], load)
        left_joints = loads[:: self._held]
        left_joints[1:, 1] = wind
        left_joints[:, 2:] = np.diff(np.eye(len(wind) + 1), axis=1)
        return loads

    def _lower_band(self, elements: Floats) -> Floats:
        """Assemble the members' matrices over the free joints, in LAPACK's banded form."""
        rows, columns = np.broadcast_arrays(self._freedoms[:, :, None], self._freedoms[:, None])
        kept = (rows >= columns) & (columns >= self._held)
        size = len(self._loads) - self._held
        band = np.zeros((min(self._held + 3, size), size))
        np.add.at(band, ((rows - columns)[kept], columns[kept] - self._held), elements[kept])
        return band
