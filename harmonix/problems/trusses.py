"""The 10-, 25- and 72-bar trusses: one area for each group of members, at the least weight.

Units are kips, inches and pounds of weight. There is no self-weight and no buckling.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from harmonix.problems.problem import Problem
from harmonix.problems.stiffness import Floats, Truss
from harmonix.ranking.outcome import at_most
from harmonix.ranking.staged import Staged
from harmonix.space.design_space import DesignSpace
from harmonix.space.variables import Continuous, Discrete, Variable

_MODULUS, _DENSITY = 10000.0, 0.1

_TEN_BAR_AREAS = (
    *(1.62, 1.8, 1.99, 2.13, 2.38, 2.62, 2.63, 2.88, 2.93, 3.09, 3.13, 3.38, 3.47, 3.55),
    *(3.63, 3.84, 3.87, 3.88, 4.18, 4.22, 4.49, 4.59, 4.8, 4.97, 5.12, 5.74, 7.22, 7.97),
    *(11.5, 13.5, 13.9, 14.2, 15.5, 16.0, 16.9, 18.8, 19.9, 22.0, 22.9, 26.5, 30.0, 33.5),
)


class _Sizing:
    """The objective: weight, with limits on every stress and on the watched displacements."""

    def __init__(
        self,
        truss: Truss,
        group_sizes: Sequence[int],
        max_stress: float,
        max_displacement: float,
        watched: tuple[slice, slice],
    ) -> None:
        self.names = [f"A{number}" for number in range(1, len(group_sizes) + 1)]
        self._truss = truss
        self._group_of_member = np.repeat(np.arange(len(group_sizes)), group_sizes)
        self._max_stress, self._max_displacement = max_stress, max_displacement
        self._nodes, self._axes = watched

    def __call__(self, design: dict[str, Any]) -> tuple[float, dict[str, Any]]:
        areas = self._areas(design)
        stresses, displacements = self._truss.analyse(areas)
        return self._outcome(areas, stresses, displacements[:, self._nodes, self._axes])

    def analyse(self, design: dict[str, Any]) -> dict[str, Floats]:
        """Return the member forces, and each member's share of each watched displacement."""
        forces, shares = self._truss.virtual_work(self._areas(design), (self._nodes, self._axes))
        return {"forces": forces, "shares": shares}

    def check(
        self, design: dict[str, Any], response: dict[str, Floats]
    ) -> tuple[float, dict[str, Any]]:
        """Return the outcome of a design whose members carry the response's forces."""
        areas = self._areas(design)
        return self._outcome(areas, response["forces"] / areas, response["shares"] @ (1 / areas))

    def _areas(self, design: dict[str, Any]) -> Floats:
        return np.array([design[name] for name in self.names], dtype=float)[self._group_of_member]

    def _outcome(
        self, areas: Floats, stresses: Floats, displacements: Floats
    ) -> tuple[float, dict[str, Any]]:
        return _DENSITY * float(areas @ self._truss.lengths), {
            "stress": at_most(np.abs(stresses).ravel(), self._max_stress),
            "displacement": at_most(np.abs(displacements).ravel(), self._max_displacement),
        }


def _ten_bar() -> _Sizing:
    nodes = [(x, y) for x in (720, 360, 0) for y in (360, 0)]
    members = [(5, 3), (3, 1), (6, 4), (4, 2), (3, 4), (1, 2), (5, 4), (6, 3), (3, 2), (4, 1)]
    truss = Truss(nodes, members, [5, 6], [{2: (0, -100), 4: (0, -100)}], _MODULUS)
    return _Sizing(truss, [1] * 10, 25, 2.0, np.s_[:4, :])


def _twenty_five_bar() -> _Sizing:
    corners = [(-1, 1), (1, 1), (1, -1), (-1, -1)]
    nodes = [(-37.5, 0.0, 200), (37.5, 0.0, 200)]
    nodes += [(x * half, y * half, z) for half, z in [(37.5, 100), (100, 0)] for x, y in corners]
    groups = [
        [(1, 2)],
        [(1, 4), (2, 3), (1, 5), (2, 6)],
        [(2, 5), (2, 4), (1, 3), (1, 6)],
        [(3, 6), (4, 5)],
        [(3, 4), (5, 6)],
        [(3, 10), (6, 7), (4, 9), (5, 8)],
        [(3, 8), (4, 7), (6, 9), (5, 10)],
        [(3, 7), (4, 8), (5, 9), (6, 10)],
    ]
    loads = {1: (1, -10, -10), 2: (0, -10, -10), 3: (0.5, 0, 0), 6: (0.6, 0, 0)}
    members = [member for group in groups for member in group]
    truss = Truss(nodes, members, [7, 8, 9, 10], [loads], _MODULUS)
    return _Sizing(truss, [len(group) for group in groups], 40, 0.35, np.s_[:6, :])


def _seventy_two_bar() -> _Sizing:
    corners = [(0, 0), (120, 0), (120, 120), (0, 120)]
    nodes = [(x, y, 60 * floor) for floor in range(5) for x, y in corners]
    columns = [(1, 5), (2, 6), (3, 7), (4, 8)]
    wall_braces = [(1, 6), (2, 5), (2, 7), (3, 6), (3, 8), (4, 7), (4, 5), (1, 8)]
    beams = [(5, 6), (6, 7), (7, 8), (8, 5)]
    floor_braces = [(5, 7), (6, 8)]
    storey = columns + wall_braces + beams + floor_braces
    members = [(a + 4 * floor, b + 4 * floor) for floor in range(4) for a, b in storey]
    load_cases = [{17: (5, 5, -5)}, dict.fromkeys(range(17, 21), (0, 0, -5))]
    truss = Truss(nodes, members, [1, 2, 3, 4], load_cases, _MODULUS)
    return _Sizing(truss, [4, 8, 4, 2] * 4, 25, 0.25, np.s_[16:, :2])


def _problem(name: str, sizing: _Sizing, area: Variable, weight: float, source: str) -> Problem:
    space = DesignSpace(dict.fromkeys(sizing.names, area))
    return Problem(name, sizing, space, best_known=weight, source=source)


def _in_two_stages(name: str) -> Problem:
    plain = _PLAIN[name]()
    sizing = cast(_Sizing, plain.objective)
    return replace(plain, name=f"{name}-staged", objective=Staged(sizing.analyse, sizing.check))


_TEN_BAR_SOURCE = "The 10-bar cantilever, with data from github.com/HoangAnh-Pham/RaokNNC"

_PLAIN: dict[str, Callable[[], Problem]] = {
    "truss10": lambda: _problem(
        "truss10", _ten_bar(), Discrete(_TEN_BAR_AREAS), 5490.74, _TEN_BAR_SOURCE
    ),
    "truss10-continuous": lambda: _problem(
        "truss10-continuous", _ten_bar(), Continuous(0.1, 35), 5060.85, _TEN_BAR_SOURCE
    ),
    "truss25": lambda: _problem(
        "truss25",
        _twenty_five_bar(),
        Discrete([tenths / 10 for tenths in [*range(1, 27), 28, 30, 32, 34]]),
        484.85,
        "The 25-bar tower under one load case, with data from "
        "github.com/HoangAnh-Pham/truss_problem and github.com/stvanegasgi/Codes_SS_optimization",
    ),
    "truss72": lambda: _problem(
        "truss72",
        _seventy_two_bar(),
        Discrete([tenths / 10 for tenths in range(1, 33)]),
        385.54,
        "The 72-bar tower, with data from github.com/stvanegasgi/Codes_SS_optimization",
    ),
}
FACTORIES = _PLAIN | {f"{name}-staged": partial(_in_two_stages, name) for name in _PLAIN}
