"""The limits that a design must keep, and where each applies."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from harmonix.errors import NetworkError
from harmonix.ranking.measurement import Vector
from harmonix.space.domains import is_number
from harmonix.space.row import Row, origin_of
from harmonix.water.epanet.network import Indices, Mask, Network
from harmonix.water.job.cells import Reading, Sheet, TableSource

AT_JUNCTIONS = ("min_pressure", "min_head", "max_pressure")
LIMITS = (*AT_JUNCTIONS, "max_velocity")
_ELEMENTS = {"max_velocity": "pipe", "min_refill": "tank"}


class Requirement(NamedTuple):
    """One kind of limit, at some junctions, pipes or tanks."""

    name: str
    places: Indices
    ids: tuple[str, ...]
    limits: Vector
    unit: str

    @property
    def is_least(self) -> bool:
        """Whether values must stay above the limits."""
        return self.name.startswith("min_")

    @property
    def quantity(self) -> str:
        """``pressure``, ``head``, ``velocity``, ``delivery`` or ``refill``."""
        return self.name.partition("_")[2]

    @property
    def element(self) -> str:
        """``junction``, ``pipe`` or ``tank``."""
        return _ELEMENTS.get(self.name, "junction")

    def margins(self, values: Vector) -> Vector:
        """Return the room left at each place, which is negative where the limit is missed."""
        return values - self.limits if self.is_least else self.limits - values

    def only(self, kept: Mask) -> "Requirement":
        """Return the limit at some of its places."""
        ids = tuple(name for name, keep in zip(self.ids, kept, strict=True) if keep)
        return self._replace(places=self.places[kept], ids=ids, limits=self.limits[kept])


def requirement(network: Network, name: str, limits: Vector) -> Requirement:
    """Return a limit that is given for every node or link, with NaN where it does not apply."""
    units, places = network.units, np.flatnonzero(~np.isnan(limits))
    ids = network.link_ids if name == "max_velocity" else network.node_ids
    unit = {
        "min_head": units.length,
        "min_refill": units.length,
        "max_velocity": units.velocity,
        "min_delivery": "%",
    }.get(name, units.pressure)
    return Requirement(name, places, tuple(ids[at] for at in places.tolist()), limits[places], unit)


def check_number(name: str, value: Any, advice: str = "Give a number") -> None:
    """Refuse an option that is given, and is not a plain number."""
    if value is not None and not (is_number(value) and math.isfinite(value)):
        raise NetworkError(f"{name} is {value!r}. {advice}.")


class Limits:
    """The options' limits, with a table's in their place where it has one.

    Attributes
    ----------
    checked
        The junctions that a least pressure is for: those with a demand or a least limit.
    """

    def __init__(
        self,
        reading: Reading,
        general: Mapping[str, Any],
        table: TableSource | None,
        all_junctions: bool,
    ) -> None:
        for name, value in general.items():
            check_number(name, value, "Give a number, or a table of limits for single junctions")
        if general["max_velocity"] is not None and general["max_velocity"] <= 0:
            raise NetworkError(f"max_velocity is {general['max_velocity']:g}. Give one above 0.")
        self._network, self._general = reading.network, general
        self._table: dict[str, dict[int, float]] = {name: {} for name in LIMITS}
        self.doubts = [] if table is None else self._read(table, reading)
        self._usual: Mask = self._network.has_demand | all_junctions
        self.checked = self._usual.copy()
        self.checked[[*self._table["min_pressure"], *self._table["min_head"]]] = True
        for name in ("min_pressure", "min_head"):
            if general[name] is not None and not (self._usual.any() or self._table[name]):
                raise NetworkError(
                    f"No junction has a demand, so {name} applies nowhere. Add the demands, or "
                    "check all junctions (--all-junctions, or all_junctions=True)."
                )

    def _read(self, table: TableSource, reading: Reading) -> list[str]:
        what = "table of limits"
        sheet = Sheet(table, what, reading, required=["junction"], optional=AT_JUNCTIONS)
        sheet.refuse_stray_limits(AT_JUNCTIONS)
        if len(sheet.columns) == 1:
            raise NetworkError(
                f"The {what} has no limit. It needs 'junction', and one or more of "
                "'min_pressure', 'min_head' and 'max_pressure'. --column (in Python, columns=) "
                "names other headings."
            )
        seen: dict[int, Row] = {}
        for row in sheet.rows:
            if (name := sheet.text(row, "junction")) is None:
                raise sheet.fault(row, "junction", "Give a junction's id.")
            junction = self._network.find_junction(name, str(origin_of(row)))
            if (first := seen.setdefault(junction, row)) is not row:
                raise NetworkError(
                    f"Junction {name!r} is in the {what} twice: {origin_of(first)} and "
                    f"{origin_of(row)}. Remove one."
                )
            for kind in AT_JUNCTIONS:
                if (number := sheet.limit(row, kind)) is not None:
                    self._table[kind][junction] = number
        return sheet.doubts()

    def requirements(
        self,
        whole: Mapping[str, float] = {},
        single: Mapping[str, Mapping[int, float]] = {},
        drawing: list[int] | None = None,
        where: str = "At",
    ) -> list[Requirement]:
        """Return the limits, or those of a case: for the ``whole`` of it, and ``single`` junctions.

        ``drawing`` are the junctions that have a demand only in that case.
        """
        network, limits = self._network, {}
        for name in LIMITS:
            applies = network.is_pipe if name == "max_velocity" else np.ones_like(self._usual)
            if name.startswith("min_"):
                applies = (self.checked if name in whole else self._usual).copy()
                applies[drawing or []] = True
            general = whole.get(name, self._general[name])
            limits[name] = np.where(applies, np.nan if general is None else general, np.nan)
            exceptions = {**({} if name in whole else self._table[name]), **single.get(name, {})}
            limits[name][list(exceptions)] = list(exceptions.values())
        if (crossed := np.flatnonzero(limits["min_pressure"] > limits["max_pressure"])).size:
            least, most = (limits[name][crossed[0]] for name in ("min_pressure", "max_pressure"))
            raise NetworkError(
                f"{where} junction {network.node_ids[crossed[0]]!r} the least pressure, {least:g}, "
                f"is above the greatest, {most:g}. Correct one of them."
            )
        found = (requirement(network, name, values) for name, values in limits.items())
        return [each for each in found if each.ids]


def delivery(network: Network, percent: float | None) -> list[Requirement]:
    """Return the share of its demand that each junction must get, if it could get less."""
    check_number("min_delivery", percent)
    if network.demands.pressure_driven is None:
        return []
    percent = 100.0 if percent is None else percent
    if not (percent == 0 or 1 < percent <= 100):
        raise NetworkError(f"min_delivery is {percent:g}. Give a percentage, such as 95, or 0.")
    limits = np.where(network.demands.is_drawn, percent, np.nan)
    return [requirement(network, "min_delivery", limits)] * bool(percent and np.any(limits > 0))


def refill(network: Network) -> Requirement:
    """Return the limit that each tank's level ends no lower than it began."""
    if not network.tanks or not network.duration:
        lack = "runs for a single period. Give it a Duration" if network.tanks else "has no tank"
        raise NetworkError(f"Tanks are to refill, but the network {lack}.")
    limits = np.full(len(network.node_ids), np.nan)
    limits[network.tanks] = 0.0
    return requirement(network, "min_refill", limits)
