"""Eight constrained problems that most papers on design optimization report."""

from collections.abc import Callable
from math import hypot, inf, pi, sqrt
from typing import Any

from harmonix.problems.problem import Problem
from harmonix.ranking.outcome import at_least, at_most
from harmonix.space.design_space import DesignSpace
from harmonix.space.variables import Continuous, Discrete, Integer

Design = dict[str, Any]
Checked = tuple[float, dict[str, Any]]

# The welded beam, in pounds and inches.
LOAD, OVERHANG = 6000.0, 14.0
YOUNG, SHEAR_MODULUS = 30e6, 12e6
MAX_BENDING, MAX_DEFLECTION, MAX_MATERIAL, MIN_WELD = 30000, 0.25, 5, 0.125
WELD_PRICE, WELD_METAL_PRICE, BAR_PRICE = 1.10471, 0.10471, 0.04811


def box(**bounds: tuple[float, float]) -> DesignSpace:
    """Return a space of continuous variables with fixed bounds."""
    return DesignSpace({name: Continuous(lo, hi) for name, (lo, hi) in bounds.items()})


def bar_bending(height: float, thickness: float) -> float:
    return 6 * LOAD * OVERHANG / (thickness * height**2)


def bar_deflection(height: float, thickness: float) -> float:
    return 4 * LOAD * OVERHANG**3 / (YOUNG * height**3 * thickness)


def bar_buckling_load(height: float, thickness: float) -> float:
    load_height_factor = 1 - height / (2 * OVERHANG) * sqrt(YOUNG / (4 * SHEAR_MODULUS))
    return 4.013 * YOUNG * height * thickness**3 / (6 * OVERHANG**2) * load_height_factor


def weld_shear(size: float, length: float, height: float, polar_factor: float = 2) -> float:
    """Combine the direct and the torsional shear in the two welds."""
    offset = (size + height) / 2
    radius = hypot(length / 2, offset)
    throat_area = sqrt(2) * size * length
    polar_moment = polar_factor * throat_area * (length**2 / 12 + offset**2)
    direct = LOAD / throat_area
    torsional = LOAD * (OVERHANG + length / 2) * radius / polar_moment
    return sqrt(direct**2 + direct * torsional * length / radius + torsional**2)


def welded_beam(design: Design) -> Checked:
    size, length = design["weld_size"], design["weld_length"]
    height, thickness = design["bar_height"], design["bar_thickness"]
    bar_cost = BAR_PRICE * height * thickness * (OVERHANG + length)
    return WELD_PRICE * size**2 * length + bar_cost, {
        "shear": at_most(weld_shear(size, length, height), 13600),
        "bending": at_most(bar_bending(height, thickness), MAX_BENDING),
        "weld_within_bar": at_most(size, thickness),
        "material_cost": at_most(WELD_METAL_PRICE * size**2 + bar_cost, MAX_MATERIAL),
        "smallest_weld": at_least(size, MIN_WELD),
        "deflection": at_most(bar_deflection(height, thickness), MAX_DEFLECTION),
        "buckling": at_least(bar_buckling_load(height, thickness), LOAD),
    }


def pressure_vessel(design: Design) -> Checked:
    shell, head = design["shell_thickness"], design["head_thickness"]
    radius, length = design["radius"], design["length"]
    plate = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    welding = shell**2 * (3.1661 * length + 19.84 * radius)
    return plate + welding, {
        "shell": at_least(shell, 0.0193 * radius),
        "head": at_least(head, 0.00954 * radius),
        "volume": at_least(pi * radius**2 * (length + 4 / 3 * radius), 1296000),
    }


def spring_weight(design: Design) -> float:
    weight: float = (design["coils"] + 2) * design["coil_diameter"] * design["wire_diameter"] ** 2
    return weight


def spring(design: Design) -> Checked:
    """Every check but the last is a ratio to its limit, as the problem is published."""
    wire, coil, coils = design["wire_diameter"], design["coil_diameter"], design["coils"]
    torsion = coil * (4 * coil - wire) / (12566 * wire**3 * (coil - wire)) if coil != wire else inf
    return spring_weight(design), {
        "deflection": at_least(coil**3 * coils / (71785 * wire**4), 1),
        "shear": at_most(min(torsion, 1e300) + 1 / (5108 * wire**2), 1),
        "surge_frequency": at_least(140.45 * wire / (coil**2 * coils), 1),
        "outer_diameter": at_most((wire + coil) / 1.5, 1),
    }


def speed_reducer(design: Design) -> Checked:
    """Every check is a ratio to its limit, as the problem is published."""
    face, module, teeth = design["face_width"], design["module"], design["teeth"]
    l1, l2 = design["shaft1_length"], design["shaft2_length"]
    d1, d2 = design["shaft1_diameter"], design["shaft2_diameter"]
    pinion = module * teeth
    gears = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    bores = 1.508 * face * (d1**2 + d2**2)
    shafts = 7.4777 * (d1**3 + d2**3) + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    return gears - bores + shafts, {
        "tooth_bending": at_most(27 / (face * module * pinion), 1),
        "tooth_contact": at_most(397.5 / (face * pinion**2), 1),
        "shaft1_deflection": at_most(1.93 * l1**3 / (pinion * d1**4), 1),
        "shaft2_deflection": at_most(1.93 * l2**3 / (pinion * d2**4), 1),
        "shaft1_stress": at_most(sqrt((745 * l1 / pinion) ** 2 + 16.9e6) / (110 * d1**3), 1),
        "shaft2_stress": at_most(sqrt((745 * l2 / pinion) ** 2 + 157.5e6) / (85 * d2**3), 1),
        "pinion_size": at_most(pinion / 40, 1),
        "narrowest_face": at_most(5 * module / face, 1),
        "widest_face": at_most(face / (12 * module), 1),
        "shaft1_room": at_most((1.5 * d1 + 1.9) / l1, 1),
        "shaft2_room": at_most((1.1 * d2 + 1.9) / l2, 1),
    }


def himmelblau(design: Design) -> Checked:
    x1, x2, x3, x4, x5 = (design[f"x{i}"] for i in range(1, 6))
    u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    return 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141, {
        "u_min": at_least(u, 0),
        "u_max": at_most(u, 92),
        "v_min": at_least(v, 90),
        "v_max": at_most(v, 110),
        "w_min": at_least(w, 20),
        "w_max": at_most(w, 25),
    }


def g09(design: Design) -> Checked:
    x1, x2, x3, x4, x5, x6, x7 = (design[f"x{i}"] for i in range(1, 8))
    separable = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    coupled = 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7
    return separable + coupled, {
        "g1": at_most(2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5, 127),
        "g2": at_most(7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5, 282),
        "g3": at_most(23 * x1 + x2**2 + 6 * x6**2 - 8 * x7, 196),
        "g4": at_most(4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7, 0),
    }


def heat_exchanger(design: Design) -> Checked:
    """Three exchangers in a row warm one stream; each has its own hot stream."""
    area1, area2, area3 = design["area1"], design["area2"], design["area3"]
    cold1, cold2 = design["cold_outlet1"], design["cold_outlet2"]
    hot1, hot2, hot3 = design["hot_outlet1"], design["hot_outlet2"], design["hot_outlet3"]
    return area1 + area2 + area3, {
        "balance1": at_most(0.0025 * (cold1 + hot1), 1),
        "balance2": at_most(0.0025 * (cold2 - cold1 + hot2), 1),
        "balance3": at_most(0.01 * (hot3 - cold2), 1),
        "transfer1": at_most(833.33252 * cold1 - area1 * (hot1 - 100), 83333.333),
        "transfer2": at_most(1250 * (cold2 - cold1) - area2 * (hot2 - cold1), 0),
        "transfer3": at_least(area3 * (hot3 - cold2) + 2500 * cold2, 1250000),
    }


def g07(design: Design) -> Checked:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = (design[f"x{i}"] for i in range(1, 11))
    cost = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + 45
    cost += (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2 + (x5 - 3) ** 2 + 2 * (x6 - 1) ** 2
    cost += 5 * x7**2 + 7 * (x8 - 11) ** 2 + 2 * (x9 - 10) ** 2 + (x10 - 7) ** 2
    return cost, {
        "g1": at_most(4 * x1 + 5 * x2 - 3 * x7 + 9 * x8, 105),
        "g2": at_most(10 * x1 - 8 * x2 - 17 * x7 + 2 * x8, 0),
        "g3": at_most(2 * x2 - 8 * x1 + 5 * x9 - 2 * x10, 12),
        "g4": at_most(3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4, 120),
        "g5": at_most(5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4, 40),
        "g6": at_most(x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6, 0),
        "g7": at_most((x1 - 8) ** 2 / 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6, 30),
        "g8": at_most(6 * x2 - 3 * x1 + 12 * (x9 - 8) ** 2 - 7 * x10, 0),
    }


def _vessel_space() -> DesignSpace:
    plates = [sixteenths / 16 for sixteenths in range(1, 100)]
    return DesignSpace(
        {
            "shell_thickness": Discrete(plates),
            "head_thickness": Discrete(plates),
            "radius": Continuous(10, 200),
            "length": Continuous(10, 200),
        }
    )


def _reducer_space() -> DesignSpace:
    return DesignSpace(
        {
            "face_width": Continuous(2.6, 3.6),
            "module": Continuous(0.7, 0.8),
            "teeth": Integer(17, 28),
            "shaft1_length": Continuous(7.3, 8.3),
            "shaft2_length": Continuous(7.3, 8.3),
            "shaft1_diameter": Continuous(2.9, 3.9),
            "shaft2_diameter": Continuous(5, 5.5),
        }
    )


def _exchanger_space() -> DesignSpace:
    outlets = ["cold_outlet1", "cold_outlet2", "hot_outlet1", "hot_outlet2", "hot_outlet3"]
    areas = {"area1": (100, 10000), "area2": (1000, 10000), "area3": (1000, 10000)}
    return box(**areas, **dict.fromkeys(outlets, (10, 1000)))


FACTORIES: dict[str, Callable[[], Problem]] = {
    "welded-beam": lambda: Problem(
        "welded-beam",
        welded_beam,
        box(
            weld_size=(0.1, 2), weld_length=(0.1, 10), bar_height=(0.1, 10), bar_thickness=(0.1, 2)
        ),
        best_known=1.724852,
        source="Ragsdell and Phillips (1976), in the form of Coello (2000)",
    ),
    "pressure-vessel": lambda: Problem(
        "pressure-vessel",
        pressure_vessel,
        _vessel_space(),
        best_known=6059.714335,
        source="Sandgren (1990), in the form of Kannan and Kramer (1994)",
    ),
    "spring": lambda: Problem(
        "spring",
        spring,
        box(wire_diameter=(0.05, 2), coil_diameter=(0.25, 1.3), coils=(2, 15)),
        best_known=0.012665233,
        source="Belegundu (1982) and Arora (1989)",
    ),
    "speed-reducer": lambda: Problem(
        "speed-reducer",
        speed_reducer,
        _reducer_space(),
        best_known=2994.471066,
        source="Golinski (1970)",
    ),
    "himmelblau": lambda: Problem(
        "himmelblau",
        himmelblau,
        box(x1=(78, 102), x2=(33, 45), x3=(27, 45), x4=(27, 45), x5=(27, 45)),
        best_known=-30665.5387,
        source="Himmelblau (1972); g04 of the CEC 2006 suite",
    ),
    "g09": lambda: Problem(
        "g09",
        g09,
        box(**{f"x{i}": (-10, 10) for i in range(1, 8)}),
        best_known=680.630057,
        source="Hock and Schittkowski (1981), problem 100; g09 of the CEC 2006 suite",
    ),
    "heat-exchanger": lambda: Problem(
        "heat-exchanger",
        heat_exchanger,
        _exchanger_space(),
        best_known=7049.248,
        source="Hock and Schittkowski (1981), problem 106; g10 of the CEC 2006 suite",
    ),
    "g07": lambda: Problem(
        "g07",
        g07,
        box(**{f"x{i}": (-10, 10) for i in range(1, 11)}),
        best_known=24.306209,
        source="Hock and Schittkowski (1981), problem 113; g07 of the CEC 2006 suite",
    ),
}
