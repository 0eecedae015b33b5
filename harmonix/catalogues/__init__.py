"""Standard sections, concrete grades, bars and pipes, and the reinforcement of a beam.

Each catalogue is a tuple of rows for `harmonix.Catalogue`, with its ``units`` and ``source``.
They help to search, and do not replace a design check against the standard.

Examples
--------
>>> import harmonix as hx
>>> from harmonix.catalogues import HEA, HEB, IPE
>>> round(IPE["IPE 300"].mass, 1), IPE.units["mass"]
(42.2, 'kg/m')
>>> hx.Catalogue(HEA + HEB, order_by="mass")
Catalogue(48 rows)
>>> hx.catalogues.W["W14X90"].Ix
999.0
"""

from harmonix.catalogues import rolled
from harmonix.catalogues.concrete import ASTM_BARS, CONCRETE, METRIC_BARS
from harmonix.catalogues.pipes import PE100, SCHEDULE_40
from harmonix.catalogues.reinforcement import Reinforcement
from harmonix.catalogues.standard import StandardRows
from harmonix.catalogues.steel import HEA, HEB, IPE

W: StandardRows
HSS: StandardRows
ROUND_HSS: StandardRows
L: StandardRows
UB: StandardRows
UC: StandardRows

__all__ = [
    "ASTM_BARS",
    "CONCRETE",
    "HEA",
    "HEB",
    "HSS",
    "IPE",
    "METRIC_BARS",
    "PE100",
    "ROUND_HSS",
    "SCHEDULE_40",
    "UB",
    "UC",
    "L",
    "Reinforcement",
    "W",
]


def __getattr__(name: str) -> StandardRows:
    if name in rolled.AMERICAN + rolled.BRITISH:
        return rolled.shapes(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
