"""Plane steel moment frames, sized from the AISC W shapes in two stages.

They are test problems, and check only part of AISC 360: a first-order analysis, K = 1, compact
sections, Cb = 1, the interaction of H1-1, and each storey's drift. Forces are in kips.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harmonix import catalogues
from harmonix.problems.plane_frame import Member, PlaneFrame
from harmonix.problems.problem import Problem
from harmonix.problems.stiffness import Floats
from harmonix.ranking.outcome import at_most
from harmonix.ranking.staged import Staged
from harmonix.space.catalogue import Catalogue
from harmonix.space.design_space import DesignSpace
from harmonix.space.row import Row

_E, _FY, _PHI = 29_000.0, 50.0, 0.9  # ksi
_COMBINATIONS = np.array([[1.4, 0.0], [1.0, 1.0], [1.0, -1.0]])  # Of gravity and wind
_SERVICE_WIND = 0.6
_BEAM_BRACES = 4  # Unbraced lengths in a span
_SOURCE = "A test frame of this project, with the W shapes of the AISC Shapes Database v16.0"

Design = Mapping[str, Row]
Response = Mapping[str, Floats]
Outcome = tuple[float, dict[str, Any]]


class Frame:
    """A frame to size. A design holds one shape for each group of members.

    Parameters
    ----------
    spans : sequence of float
        The bays, in feet.
    storeys : int
    gravity, wind : float or one for each floor
        The load on the beams in kips per foot, and on each floor in kips.
    grouping : int or callable
        The storeys in a tier, within which members that mirror each other share a shape. Or a
        function of a `Member`, whose equal results share one. Beams and columns never do.
    heights : float or one for each storey, optional
        In feet. The default is 15 and then 12.5.
    drift_ratio : float
        A storey's height over its allowed drift.
    beams, columns : sequence of rows, optional
        The shapes on offer. The default is every W shape, and for columns the W12 and W14.
    """

    def __init__(
        self,
        spans: Sequence[float],
        storeys: int,
        *,
        gravity: ArrayLike,
        wind: ArrayLike,
        grouping: int | Callable[[Member], Hashable] = 1,
        heights: ArrayLike | None = None,
        drift_ratio: float = 400,
        beams: Sequence[Row] | None = None,
        columns: Sequence[Row] | None = None,
    ) -> None:
        feet = [15] + [12.5] * (storeys - 1) if heights is None else heights
        feet, gravity, wind = (np.full(storeys, each, float) for each in (feet, gravity, wind))
        self.model = PlaneFrame([12 * span for span in spans], 12 * feet, gravity / 12, wind, _E)
        self._allowed_drifts = 12 * feet / drift_ratio

        groups = [_group(member, grouping, len(spans)) for member in self.model.members]
        ordered = sorted(dict.fromkeys(groups), key=itemgetter(0))
        self.group_of_member = np.array([ordered.index(group) for group in groups])
        self._membership = np.equal.outer(range(len(ordered)), self.group_of_member).astype(float)
        self._feet = self._membership @ self.model.lengths / 12

        stocky = [row for row in catalogues.W if row.name.startswith(("W12X", "W14X"))]
        offered = {"beam": beams or catalogues.W, "column": columns or stocky}
        self.choices = {name: offered[kind] for kind, name in ordered}
        self._tabulate({row["name"]: row for rows in offered.values() for row in rows})

    def problem(
        self, name: str, *, plain_drift: bool = False, best_known: float | None = None
    ) -> Problem:
        """Return the sizing problem. With ``plain_drift``, ``check`` cannot move the drifts."""
        objective = Staged(self.analyse_plain_drift if plain_drift else self.analyse, self.check)
        variables = {id(rows): rows for rows in self.choices.values()}
        shared = {key: Catalogue(rows, order_by="weight") for key, rows in variables.items()}
        space = DesignSpace({group: shared[id(rows)] for group, rows in self.choices.items()})
        return Problem(name, objective, space, best_known=best_known, source=_SOURCE)

    def analyse(self, design: Design) -> Response:
        """Return the forces by (member, combination), and drift shares by (group, storey).

        A share is a fraction of the allowed drift, for an area or an inertia of 1.
        """
        shapes = self._shapes(design)[self.group_of_member]
        forces = self.model.analyse(self._areas[shapes], self._inertias[shapes])
        axial, moment = self.model.combine(forces, _COMBINATIONS)
        by_area, by_inertia = (
            _SERVICE_WIND * self._membership @ shares / self._allowed_drifts
            for shares in self.model.drift_shares(forces)
        )
        return {"axial": axial, "moment": moment, "by_area": by_area, "by_inertia": by_inertia}

    def analyse_plain_drift(self, design: Design) -> Response:
        """Return the forces, and each storey's drift as a fraction of that allowed."""
        response = self.analyse(design)
        drift = self._drifts(self._shapes(design), response)
        return {"axial": response["axial"], "moment": response["moment"], "drift": drift}

    def check(self, design: Design, response: Response) -> Outcome:
        """Return the weight in pounds, each member's ratio of H1-1 and each storey's of drift."""
        shapes = self._shapes(design)
        capacities = self._capacities.take(self._offsets + shapes[self.group_of_member], axis=1)
        compression, tension, bending = capacities
        axial = np.ascontiguousarray(response["axial"].T)
        p = np.maximum(axial / tension, -axial / compression)
        m = np.ascontiguousarray(response["moment"].T) / bending
        strength = np.where(p >= 0.2, p + 8 / 9 * m, p / 2 + m).max(axis=0)
        drift = response["drift"] if "drift" in response else self._drifts(shapes, response)
        weight = float(self._weights[shapes] @ self._feet)
        return weight, {"strength": at_most(strength, 1), "drift": at_most(drift, 1)}

    def _shapes(self, design: Design) -> Any:
        numbers = self._numbers
        return np.array([numbers[design[group]["name"]] for group in self.choices])

    def _drifts(self, shapes: Any, response: Response) -> Floats:
        stretching = (1 / self._areas[shapes]) @ response["by_area"]
        drifts: Floats = stretching + (1 / self._inertias[shapes]) @ response["by_inertia"]
        return drifts

    def _tabulate(self, shapes: Mapping[str, Row]) -> None:
        """Work out every shape's capacities at every member's length, so that checks are quick."""
        self._numbers = {name: number for number, name in enumerate(shapes)}
        needed = ("weight", "area", "Ix", "Zx", "Sx", "rx", "ry", "J", "rts", "ho")
        table = {column: np.array([row[column] for row in shapes.values()]) for column in needed}
        self._weights, self._areas, self._inertias = table["weight"], table["area"], table["Ix"]
        lengths = self.model.lengths
        unbraced = lengths / np.where(self.model.is_beam, _BEAM_BRACES, 1)
        kinds, kind_of_member = np.unique(np.c_[lengths, unbraced], axis=0, return_inverse=True)
        self._capacities = np.hstack([_capacities(table, *kind) for kind in kinds])
        self._offsets = kind_of_member.ravel() * len(shapes)


def _group(
    member: Member, grouping: int | Callable[[Member], Hashable], bays: int
) -> tuple[str, str]:
    """Return the kind of a member's group, and its variable's name."""
    if callable(grouping):
        return member.kind, f"{member.kind}_{grouping(member)}"
    last = bays if member.kind == "column" else bays - 1
    from_edge = min(member.place, last - member.place)
    return member.kind, f"{member.kind}_{member.storey // grouping + 1}_{from_edge + 1}"


def _capacities(shape: Mapping[str, Floats], length: float, unbraced: float) -> Floats:
    """Return the design strengths in compression (E3), tension (D2) and bending (F2)."""
    slenderness = np.maximum(length / shape["rx"], unbraced / shape["ry"])
    yield_to_euler = _FY * slenderness**2 / (np.pi**2 * _E)
    reduction = np.where(yield_to_euler <= 2.25, 0.658**yield_to_euler, 0.877 / yield_to_euler)
    squash = _FY * shape["area"]
    return _PHI * np.array([reduction * squash, squash, _nominal_moment(shape, unbraced)])


def _nominal_moment(shape: Mapping[str, Floats], unbraced: float) -> Floats:
    plastic, first_yield = _FY * shape["Zx"], 0.7 * _FY * shape["Sx"]
    torsion, strain = shape["J"] / (shape["Sx"] * shape["ho"]), 0.7 * _FY / _E
    lp = 1.76 * shape["ry"] * (_E / _FY) ** 0.5  # F2-5
    lr = 1.95 * shape["rts"] / strain * np.sqrt(torsion + np.hypot(torsion, 2.6 * strain))  # F2-6
    inelastic = plastic + (first_yield - plastic) * (unbraced - lp) / (lr - lp)  # F2-2
    slenderness = unbraced / shape["rts"]
    critical = _E * (np.pi / slenderness) ** 2 * np.sqrt(1 + 0.078 * torsion * slenderness**2)
    return np.minimum(plastic, np.where(unbraced > lr, critical * shape["Sx"], inelastic))


FRAMES: dict[str, Callable[[], Frame]] = {
    "frame10": partial(Frame, [30], 10, grouping=2, gravity=4, wind=10),
    "frame15": partial(Frame, [25, 20, 25], 15, grouping=3, gravity=3, wind=12),
    "frame24": partial(Frame, [28, 22, 22, 22, 28], 24, grouping=2, gravity=3, wind=14),
}
_LIGHTEST = {"frame10": 54_675, "frame15": 133_970, "frame24": 392_705}


def _problem(frame: str, suffix: str) -> Problem:
    return FRAMES[frame]().problem(
        frame + suffix, plain_drift=bool(suffix), best_known=_LIGHTEST[frame]
    )


FACTORIES: dict[str, Callable[[], Problem]] = {
    frame + suffix: partial(_problem, frame, suffix)
    for suffix in ("", "-plain-drift")
    for frame in FRAMES
}
