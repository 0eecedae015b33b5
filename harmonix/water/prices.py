"""The price list: the sizes on offer."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from harmonix.errors import NetworkError
from harmonix.space.catalogue import Catalogue
from harmonix.space.row import Row, origin_of
from harmonix.water.cells import TableSource, columns_of, number_in, optional_column, rows_of
from harmonix.water.network import PLACEHOLDER, Network

_UNIT_WORDS = {"mm": "mm", "cm": "cm", "m": "m", "ft": "ft", "in": "in", "inch": "in", '"': "in"}
# Roughness that fits each head-loss formula: a C factor, a height, or Manning's n.
_USUAL_ROUGHNESS = {"H-W": (20, 200), "D-W": (0, 40), "C-M": (0.005, 0.1)}


class Size(NamedTuple):
    """One row of the price list. A diameter of 0 is a pipe that is not built."""

    diameter: float
    price: float
    roughness: float | None


class PriceList:
    """The sizes from the smallest to the largest, and the variable that picks one."""

    def __init__(self, source: TableSource, network: Network) -> None:
        self._network = network
        rows = rows_of(source, "price list")
        columns = columns_of(rows)
        self._diameter, self._price = (_required(name, columns) for name in ("diameter", "price"))
        self._roughness = optional_column("roughness", columns)
        seen: dict[tuple[float, float | None], Row] = {}
        sizes = [self._size(row) for row in rows]
        for row, size in zip(rows, sizes, strict=True):
            first = seen.setdefault((size.diameter, size.roughness), row)
            if first is not row:
                raise NetworkError(
                    f"The price list has the diameter {size.diameter:g} twice: {origin_of(first)} "
                    f"and {origin_of(row)}. Remove one, or give each its own roughness."
                )
        # Of equal diameters the smoother carries more: a higher C, or a lower height or n.
        sign = 1 if network.headloss_formula == "H-W" else -1
        self.sizes = sorted(sizes, key=lambda size: (size.diameter, sign * (size.roughness or 0)))
        if self.sizes[-1].diameter == 0:
            raise NetworkError("The price list has no diameter above 0. Add the sizes on offer.")
        repeated = Counter(size.diameter for size in sizes).most_common(1)[0][1] > 1
        self.key = "name" if repeated else "diameter"
        self.catalogue = Catalogue(map(self._cells, self.sizes), key=self.key)

    def _size(self, row: Row) -> Size:
        numbers = []
        for column in (self._diameter, self._price):
            number = number_in(row, column)
            if number is None or number < 0:
                found = "empty" if number is None else f"{number:g}"
                raise NetworkError(f"{origin_of(row)}: {column!r} is {found}. Give 0 or more.")
            numbers.append(number)
        diameter, price = numbers
        diameter = 0.0 if diameter <= PLACEHOLDER else diameter
        roughness = number_in(row, self._roughness) if diameter else None
        if roughness is not None and roughness <= 0:
            raise NetworkError(
                f"{origin_of(row)}: {self._roughness!r} is {roughness:g}. Give a number above 0, "
                "or leave it empty to keep each pipe's own."
            )
        return Size(diameter, price, roughness)

    def _cells(self, size: Size) -> dict[str, Any]:
        cells: dict[str, Any] = size._asdict()
        if self._roughness is None:
            del cells["roughness"]
        return cells if self.key == "diameter" else {"name": name_of(size), **cells}

    def doubts(self) -> Iterator[str]:
        """Yield a sentence for each column that looks as if it were in other units."""
        network, units = self._network, self._network.units
        built = [size.diameter for size in self.sizes if size.diameter]
        looks = _other_unit(built, units.diameter)
        stated = _stated_unit(self._diameter)
        if stated is not None:
            looks = None if stated == units.diameter else f"{stated}, as their heading says"
        if looks:
            yield (
                f"The price list's diameters, {built[0]:g} to {built[-1]:g}, look like "
                f"{looks}, but are read in the network's unit, {units.diameter}."
            )
        if _stated_unit(self._price) not in (None, units.length):
            yield (
                f"The price list's column is headed {self._price!r}, but prices are read per "
                f"{units.length}, the network's unit of length."
            )
        lo, hi = _USUAL_ROUGHNESS[network.headloss_formula]
        odd = [s.roughness for s in self.sizes if s.roughness and not lo <= s.roughness <= hi]
        if odd:
            yield (
                f"The price list's roughness {odd[0]:g} does not look like one for the network's "
                f"head-loss formula, {network.headloss_formula}."
            )


def name_of(size: Size, unit: str = "") -> str:
    """Return a size in words."""
    if size.diameter == 0:
        return "not built"
    roughness = "" if size.roughness is None else f" (roughness {size.roughness:.10g})"
    return f"{size.diameter:.10g}{unit}{roughness}"


def _required(wanted: str, columns: list[str]) -> str:
    column = optional_column(wanted, columns)
    if column is None:
        raise NetworkError(
            f"The price list has no column {wanted!r}, only {', '.join(map(repr, columns))}. "
            "It needs 'diameter' and 'price'."
        )
    return column


def _other_unit(diameters: list[float], unit: str) -> str | None:
    """Return the unit that ascending diameters look like, if it is not the network's."""
    smallest, largest = diameters[0], diameters[-1]
    if unit == "mm":
        return "metres" if largest <= 3.5 else "inches" if largest <= 48 or smallest <= 8 else None
    # Large pipes come in steps of 6 inches, and tunnels reach about 20 feet.
    off_step = [diameter % 6 != 0 for diameter in diameters if diameter > 48]
    if largest > 240 or sum(off_step) > len(off_step) / 2:
        return "millimetres"
    return "metres or feet" if largest < 1 else None


def _stated_unit(heading: str) -> str | None:
    """Return the unit of length in a heading such as ``Diameter (in)`` or ``Price [$/ft]``."""
    match = re.search(r"[(\[/] *([a-z\"]+?)(?:es|\.)? *[)\]]", heading.casefold())
    return _UNIT_WORDS.get(match[1]) if match else None
