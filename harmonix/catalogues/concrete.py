"""Concrete grades and reinforcing bars."""

import math

from harmonix.catalogues.standard import STEEL_DENSITY, StandardRows

_CYLINDER_STRENGTHS = (12, 16, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90)
_CUBE_STRENGTHS = (15, 20, 25, 30, 37, 45, 50, 55, 60, 67, 75, 85, 95, 105)
_METRIC_DIAMETERS = (6, 8, 10, 12, 14, 16, 20, 25, 28, 32, 40, 50)
# Number, then diameter in inches, area in square inches and pounds per foot.
_ASTM_BARS = (
    (3, 0.375, 0.11, 0.376),
    (4, 0.500, 0.20, 0.668),
    (5, 0.625, 0.31, 1.043),
    (6, 0.750, 0.44, 1.502),
    (7, 0.875, 0.60, 2.044),
    (8, 1.000, 0.79, 2.670),
    (9, 1.128, 1.00, 3.400),
    (10, 1.270, 1.27, 4.303),
    (11, 1.410, 1.56, 5.313),
    (14, 1.693, 2.25, 7.65),
    (18, 2.257, 4.00, 13.60),
)


def _grade(fck: int, cube: int) -> dict[str, object]:
    fcm, ordinary = fck + 8, fck <= 50
    return {
        "name": f"C{fck}/{cube}",
        "fck": fck,
        "fck_cube": cube,
        "fcm": fcm,
        "fctm": 0.30 * fck ** (2 / 3) if ordinary else 2.12 * math.log(1 + fcm / 10),
        "Ecm": 22_000 * (fcm / 10) ** 0.3,
        "eps_cu2": 0.0035 if ordinary else 0.0026 + 0.035 * ((90 - fck) / 100) ** 4,
    }


def _metric_bar(diameter: int) -> dict[str, object]:
    area = math.pi * diameter**2 / 4
    mass = area * 1e-6 * STEEL_DENSITY
    return {"name": f"{diameter} mm", "diameter": diameter, "area": area, "mass": mass}


CONCRETE = StandardRows(
    map(_grade, _CYLINDER_STRENGTHS, _CUBE_STRENGTHS),
    dict.fromkeys(("fck", "fck_cube", "fcm", "fctm", "Ecm"), "MPa") | {"eps_cu2": "1"},
    "The formulas of EN 1992-1-1:2004, Table 3.1, unrounded. They agree with structuralcodes.",
)
METRIC_BARS = StandardRows(
    map(_metric_bar, _METRIC_DIAMETERS),
    {"diameter": "mm", "area": "mm^2", "mass": "kg/m"},
    "Preferred diameters of EN 10080, as several public lists give them. The rest is computed.",
)
ASTM_BARS = StandardRows(
    (
        {"name": f"#{number}", "diameter": diameter, "area": area, "mass": mass}
        for number, diameter, area, mass in _ASTM_BARS
    ),
    {"diameter": "in", "area": "in^2", "mass": "lb/ft"},
    "ASTM A615, as the tables of Concrete Construction magazine and Transtronics both give it.",
)
