"""ACI 318-19 for a rectangular beam with stirrups, no axial load and tension bars only."""

import math
from typing import NamedTuple

from harmonix.space.row import Row

_CRUSHING_STRAIN = 0.003  # 22.2.2.1
_STRAIN_PAST_YIELD = 0.003  # 9.3.3.1 and Table 21.2.2
_PHI_TENSION_CONTROLLED = 0.90
# A fit that is exact on paper must not be lost to rounding.
_SLACK = 1 + 1e-13


class Constants(NamedTuple):
    """The figures that ACI 318-19 and ACI 318M-19 round separately."""

    steel_modulus: float  # 20.2.2.2
    beta1_falls: tuple[float, float, float]  # From, by 0.05 for each, until: Table 22.2.2.4.3
    least_steel: tuple[float, float, float]  # Of sqrt(f'c), the floor, the cap on fy: 9.6.1.2
    least_gap: float  # 25.2.1 and 25.2.2
    crack_spacing: tuple[float, float, float]  # Two lengths and a stress: Table 24.3.2


SI = Constants(200_000, (28, 7, 55), (0.25, 1.4, 550), 25, (380, 300, 280))
US = Constants(29_000_000, (4000, 1000, 8000), (3, 200, 80_000), 1, (15, 12, 40_000))


class Flexure(NamedTuple):
    """A section at its bending strength, in mm and N mm, or in inches and lb in."""

    d: float
    dt: float
    a: float
    c: float
    eps_t: float
    As_min: float
    Mn: float
    phi_Mn: float


class Beam:
    """A section and its materials, which judge arrangements of bars."""

    def __init__(
        self,
        code: Constants,
        width: float,
        depth: float,
        cover: float,
        fc: float,
        fy: float,
        stirrup: float,
        aggregate: float,
    ) -> None:
        self.code, self.width, self.depth, self.fy = code, width, depth, fy
        self.clear_cover = cover + stirrup
        self.least_gap = max(code.least_gap, 4 / 3 * aggregate)
        longer, shorter, stress = code.crack_spacing
        relief = stress / (2 / 3 * fy)  # 24.3.2.1
        self.widest_spacing = min(longer * relief - 2.5 * self.clear_cover, shorter * relief)
        start, step, end = code.beta1_falls
        self.beta1 = 0.65 if fc >= end else min(0.85, 0.85 - 0.05 * (fc - start) / step)
        self.force_per_depth = 0.85 * fc * self.beta1 * width  # 22.2.2.4.1
        of_root, floor, cap = code.least_steel
        self.least_ratio = max(of_root * math.sqrt(fc), floor) / min(fy, cap)
        self.yield_strain = fy / code.steel_modulus

    def allows(self, bars: Row) -> bool:
        return self.fault(bars) is None

    def fault(self, bars: Row) -> str | None:
        """Return the first rule that an arrangement breaks, if any."""
        diameter = bars["diameter"]
        spacing = (self.width - 2 * self.clear_cover - diameter) / (bars["outer"] - 1)
        if spacing * _SLACK < diameter + max(self.least_gap, diameter):
            return "the bars are too close (25.2.1)"
        if spacing > self.widest_spacing * _SLACK:
            return "the bars are too far apart (24.3.2)"
        outer, inner = self._layer_depths(diameter)
        if (inner if bars["inner"] else outer) - diameter / 2 < self.clear_cover:
            return "the bars do not fit in the depth"
        section = self.flexure(bars)
        if bars["area"] * _SLACK < section.As_min:
            return "there is too little steel (9.6.1.2)"
        if section.eps_t * _SLACK < self.yield_strain + _STRAIN_PAST_YIELD:
            return "the section is not tension-controlled (9.3.3.1)"
        if bars["inner"] and inner <= section.c:
            return "the inner layer is not in tension"
        return None

    def _layer_depths(self, diameter: float) -> tuple[float, float]:
        outer = self.depth - self.clear_cover - diameter / 2
        return outer, outer - diameter - self.code.least_gap

    def flexure(self, bars: Row) -> Flexure:
        """Return the strength of an arrangement whose outer layer yields."""
        outer, inner = self._layer_depths(bars["diameter"])
        area = bars["area"]
        inner_area = area * bars["inner"] / bars["count"]
        outer_force = (area - inner_area) * self.fy
        c = area * self.fy / self.force_per_depth
        if inner_area and _CRUSHING_STRAIN * (inner - c) / c < self.yield_strain:
            # The inner layer stays elastic, so that equilibrium is a quadratic in c.
            stiffness = inner_area * self.code.steel_modulus * _CRUSHING_STRAIN
            half = (outer_force - stiffness) / (2 * self.force_per_depth)
            c = half + math.sqrt(half**2 + stiffness * inner / self.force_per_depth)
        a = self.beta1 * c
        inner_force = self.force_per_depth * c - outer_force
        moment = outer_force * (outer - a / 2) + inner_force * (inner - a / 2)
        d = outer - (outer - inner) * inner_area / area
        strain = _CRUSHING_STRAIN * (outer - c) / c
        least = self.least_ratio * self.width * d
        return Flexure(d, outer, a, c, strain, least, moment, _PHI_TENSION_CONTROLLED * moment)
