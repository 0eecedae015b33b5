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
"""

from harmonix.catalogues.concrete import ASTM_BARS, CONCRETE, METRIC_BARS
from harmonix.catalogues.pipes import PE100, SCHEDULE_40
from harmonix.catalogues.reinforcement import Reinforcement
from harmonix.catalogues.steel import HEA, HEB, IPE

__all__ = [
    "ASTM_BARS",
    "CONCRETE",
    "HEA",
    "HEB",
    "IPE",
    "METRIC_BARS",
    "PE100",
    "SCHEDULE_40",
    "Reinforcement",
]
