"""European I and H sections, with their properties computed from their dimensions."""

import math
from collections.abc import Iterable

from harmonix.catalogues.standard import STEEL_DENSITY, StandardRows

# Size, then h, b, tw, tf and r in mm.
_IPE = (
    (80, 80, 46, 3.8, 5.2, 5),
    (100, 100, 55, 4.1, 5.7, 7),
    (120, 120, 64, 4.4, 6.3, 7),
    (140, 140, 73, 4.7, 6.9, 7),
    (160, 160, 82, 5, 7.4, 9),
    (180, 180, 91, 5.3, 8, 9),
    (200, 200, 100, 5.6, 8.5, 12),
    (220, 220, 110, 5.9, 9.2, 12),
    (240, 240, 120, 6.2, 9.8, 15),
    (270, 270, 135, 6.6, 10.2, 15),
    (300, 300, 150, 7.1, 10.7, 15),
    (330, 330, 160, 7.5, 11.5, 18),
    (360, 360, 170, 8, 12.7, 18),
    (400, 400, 180, 8.6, 13.5, 21),
    (450, 450, 190, 9.4, 14.6, 21),
    (500, 500, 200, 10.2, 16, 21),
    (550, 550, 210, 11.1, 17.2, 24),
    (600, 600, 220, 12, 19, 24),
)
_HEA = (
    (100, 96, 100, 5, 8, 12),
    (120, 114, 120, 5, 8, 12),
    (140, 133, 140, 5.5, 8.5, 12),
    (160, 152, 160, 6, 9, 15),
    (180, 171, 180, 6, 9.5, 15),
    (200, 190, 200, 6.5, 10, 18),
    (220, 210, 220, 7, 11, 18),
    (240, 230, 240, 7.5, 12, 21),
    (260, 250, 260, 7.5, 12.5, 24),
    (280, 270, 280, 8, 13, 24),
    (300, 290, 300, 8.5, 14, 27),
    (320, 310, 300, 9, 15.5, 27),
    (340, 330, 300, 9.5, 16.5, 27),
    (360, 350, 300, 10, 17.5, 27),
    (400, 390, 300, 11, 19, 27),
    (450, 440, 300, 11.5, 21, 27),
    (500, 490, 300, 12, 23, 27),
    (550, 540, 300, 12.5, 24, 27),
    (600, 590, 300, 13, 25, 27),
    (650, 640, 300, 13.5, 26, 27),
    (700, 690, 300, 14.5, 27, 27),
    (800, 790, 300, 15, 28, 30),
    (900, 890, 300, 16, 30, 30),
    (1000, 990, 300, 16.5, 31, 30),
)
_HEB = (
    (100, 100, 100, 6, 10, 12),
    (120, 120, 120, 6.5, 11, 12),
    (140, 140, 140, 7, 12, 12),
    (160, 160, 160, 8, 13, 15),
    (180, 180, 180, 8.5, 14, 15),
    (200, 200, 200, 9, 15, 18),
    (220, 220, 220, 9.5, 16, 18),
    (240, 240, 240, 10, 17, 21),
    (260, 260, 260, 10, 17.5, 24),
    (280, 280, 280, 10.5, 18, 24),
    (300, 300, 300, 11, 19, 27),
    (320, 320, 300, 11.5, 20.5, 27),
    (340, 340, 300, 12, 21.5, 27),
    (360, 360, 300, 12.5, 22.5, 27),
    (400, 400, 300, 13.5, 24, 27),
    (450, 450, 300, 14, 26, 27),
    (500, 500, 300, 14.5, 28, 27),
    (550, 550, 300, 15, 29, 27),
    (600, 600, 300, 15.5, 30, 27),
    (650, 650, 300, 16, 31, 27),
    (700, 700, 300, 17, 32, 27),
    (800, 800, 300, 17.5, 33, 30),
    (900, 900, 300, 18.5, 35, 30),
    (1000, 1000, 300, 19, 36, 30),
)
UNITS = dict.fromkeys(("h", "b", "tw", "tf", "r"), "mm") | {
    "A": "mm^2",
    "Iy": "mm^4",
    "Iz": "mm^4",
    "Wel_y": "mm^3",
    "Wpl_y": "mm^3",
    "mass": "kg/m",
}
_SOURCE = (
    "Nominal dimensions of EN 10365, as structuralcodes 0.7.2, blue-prints 0.8.0 and anastruct "
    "1.7.0 all list them. Properties are computed from these, with y as the strong axis."
)


def root_fillet(r: float) -> tuple[float, float]:
    """Return a fillet's area, and the distance of its centroid from either face."""
    return (1 - math.pi / 4) * r**2, r * (10 - 3 * math.pi) / (12 - 3 * math.pi)


def i_section(h: float, b: float, tw: float, tf: float, r: float) -> dict[str, float]:
    """Return the dimensions and properties of a rolled I section."""
    web = h - 2 * tf
    fillet, offset = root_fillet(r)
    own = (1 - 5 * math.pi / 16) * r**4 - fillet * offset**2
    arm_y, arm_z = web / 2 - offset, tw / 2 + offset
    area = 2 * b * tf + web * tw + 4 * fillet
    strong = (b * h**3 - (b - tw) * web**3) / 12 + 4 * (own + fillet * arm_y**2)
    return {
        "h": h,
        "b": b,
        "tw": tw,
        "tf": tf,
        "r": r,
        "A": area,
        "Iy": strong,
        "Iz": (2 * tf * b**3 + web * tw**3) / 12 + 4 * (own + fillet * arm_z**2),
        "Wel_y": 2 * strong / h,
        "Wpl_y": b * tf * (h - tf) + tw * web**2 / 4 + 4 * fillet * arm_y,
        "mass": area * 1e-6 * STEEL_DENSITY,
    }


def _series(series: str, sizes: Iterable[tuple[float, ...]]) -> StandardRows:
    rows = ({"name": f"{series} {size}", **i_section(*dimensions)} for size, *dimensions in sizes)
    return StandardRows(rows, UNITS, _SOURCE)


IPE = _series("IPE", _IPE)
HEA = _series("HEA", _HEA)
HEB = _series("HEB", _HEB)
