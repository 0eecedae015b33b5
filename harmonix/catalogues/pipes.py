"""Polyethylene and steel pipes."""

import math
from fractions import Fraction

from harmonix.catalogues.standard import STEEL_DENSITY, StandardRows

# The least wall by outside diameter, in mm. Dividing by the SDR does not give these.
_PE_DIAMETERS = (20, 25, 32, 40, 50, 63, 75, 90, 110, 125, 140, 160, 180, 200, 225, 250)
_SDR_11 = (2.0, 2.3, 3.0, 3.7, 4.6, 5.8, 6.8, 8.2, 10.0, 11.4, 12.7, 14.6, 16.4, 18.2, 20.5, 22.7)
_SDR_17 = (None, None, 2.0, 2.4, 3.0, 3.8, 4.5, 5.4, 6.6, 7.4, 8.3, 9.5, 10.7, 11.9, 13.4, 14.8)

# Nominal size, then outside diameter and wall in mm.
_SCHEDULE_40 = (
    ("1/8", 10.3, 1.73),
    ("1/4", 13.7, 2.24),
    ("3/8", 17.1, 2.31),
    ("1/2", 21.3, 2.77),
    ("3/4", 26.7, 2.87),
    ("1", 33.4, 3.38),
    ("1 1/4", 42.2, 3.56),
    ("1 1/2", 48.3, 3.68),
    ("2", 60.3, 3.91),
    ("2 1/2", 73, 5.16),
    ("3", 88.9, 5.49),
    ("3 1/2", 101.6, 5.74),
    ("4", 114.3, 6.02),
    ("5", 141.3, 6.55),
    ("6", 168.3, 7.11),
    ("8", 219.1, 8.18),
    ("10", 273, 9.27),
    ("12", 323.8, 10.31),
    ("14", 355.6, 11.13),
    ("16", 406.4, 12.7),
    ("18", 457, 14.27),
    ("20", 508, 15.09),
    ("24", 610, 17.48),
)
_SIZE_UNITS = {"od": "mm", "wall": "mm", "bore": "mm"}


def _size(od: float, wall: float) -> dict[str, float]:
    return {"od": od, "wall": wall, "bore": round(od - 2 * wall, 2)}


PE100 = StandardRows(
    (
        {"name": f"{od} SDR {sdr}", **_size(od, wall), "sdr": sdr, "pn": pn}
        for od, *walls in zip(_PE_DIAMETERS, _SDR_11, _SDR_17, strict=True)
        for wall, sdr, pn in zip(walls, (11, 17), (16, 10), strict=True)
        if wall is not None
    ),
    _SIZE_UNITS | {"sdr": "1", "pn": "bar"},
    "Least walls of ISO 4427-2, from the VESBO catalogue. The Roto catalogue agrees up to 200 mm, "
    "and a table of AS/NZS 4130 above that.",
)
SCHEDULE_40 = StandardRows(
    (
        {
            "name": f"NPS {size}",
            "nps": float(sum(map(Fraction, size.split()))),
            **_size(od, wall),
            "mass": math.pi * (od - wall) * wall * 1e-6 * STEEL_DENSITY,
        }
        for size, od, wall in _SCHEDULE_40
    ),
    _SIZE_UNITS | {"nps": "1", "mass": "kg/m"},
    "ASME B36.10M, as the fluids 1.3.1 package lists it. The Grinnell handbook or the AISC pipe "
    "table agrees up to NPS 12. The larger walls have that one source.",
)
