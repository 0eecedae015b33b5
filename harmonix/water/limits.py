"""The limits that a design must keep, and where each applies."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from harmonix.errors import NetworkError, suggestion
from harmonix.ranking.measurement import Vector
from harmonix.space.domains import is_number
from harmonix.space.row import Row, origin_of
from harmonix.water.cells import TableSource, columns_of, number_in, optional_column, rows_of
from harmonix.water.choices import id_of
from harmonix.water.network import Indices, Network

_AT_JUNCTIONS = ("min_pressure", "min_head", "max_pressure")
_ID_COLUMNS = ("junction", "node", "id")


class Requirement(NamedTuple):
    """One kind of limit, at some junctions or in some pipes."""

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
        """``pressure``, ``head`` or ``velocity``."""
        return self.name.partition("_")[2]

    @property
    def element(self) -> str:
        """``junction`` or ``pipe``."""
        return "junction" if self.name in _AT_JUNCTIONS else "pipe"

    def margins(self, values: Vector) -> Vector:
        """Return the room left at each place, which is negative where the limit is missed."""
        return values - self.limits if self.is_least else self.limits - values


def is_id_column(heading: str) -> bool:
    """Tell whether a column of a table of limits holds ids, which must be read as text."""
    return any(optional_column(name, [heading]) for name in _ID_COLUMNS)


def requirements_of(
    network: Network, general: Mapping[str, Any], table: TableSource | None, all_junctions: bool
) -> list[Requirement]:
    """Return the limits for the whole network, with a table's in their place where it has one."""
    for name, value in general.items():
        if value is not None and not (is_number(value) and math.isfinite(value)):
            raise NetworkError(
                f"{name} is {value!r}. Give a number, or a table of limits for single junctions."
            )
    count = network.junction_count
    limits = {name: np.full(count, general[name], dtype=float) for name in _AT_JUNCTIONS}
    if not all_junctions:
        limits["min_pressure"][~network.has_demand] = np.nan
        limits["min_head"][~network.has_demand] = np.nan
    if table is not None:
        _enter(rows_of(table, "table of limits", text=is_id_column), network, limits)
    _check(network, general, limits)
    limits["max_velocity"] = np.full(len(network.link_ids), np.nan)
    limits["max_velocity"][network.pipes] = general["max_velocity"]
    units, found = network.units, []
    for name, values in limits.items():
        places = np.flatnonzero(~np.isnan(values))
        ids = network.node_ids if name in _AT_JUNCTIONS else network.link_ids
        unit = {"min_head": units.length, "max_velocity": units.velocity}.get(name, units.pressure)
        if places.size:
            named = tuple(ids[place] for place in places)
            found.append(Requirement(name, places, named, values[places], unit))
    if not found:
        raise NetworkError("No limit is set. Give a least pressure, a least head or a table.")
    return found


def _enter(rows: list[Row], network: Network, limits: dict[str, Vector]) -> None:
    columns = columns_of(rows)
    id_column = next(filter(None, (optional_column(name, columns) for name in _ID_COLUMNS)), None)
    given = {name: column for name in limits if (column := optional_column(name, columns))}
    if id_column is None or not given:
        raise NetworkError(
            f"The table of limits has the columns {', '.join(map(repr, columns))}. It needs "
            "'junction', and one or more of 'min_pressure', 'min_head' and 'max_pressure'."
        )
    for column in columns:
        # A misspelt limit would otherwise go unchecked without a word.
        if column not in given.values() and str(column).casefold().startswith(("min", "max")):
            raise NetworkError(
                f"The table of limits cannot have a column {column!r}. {suggestion(column, limits)}"
            )
    seen: dict[int, Row] = {}
    for row in rows:
        if row.get(id_column) is None:
            raise NetworkError(f"{origin_of(row)}: {id_column!r} is empty. Give a junction's id.")
        name = id_of(row[id_column])
        junction = network.find_junction(name, str(origin_of(row)))
        if (first := seen.setdefault(junction, row)) is not row:
            raise NetworkError(
                f"Junction {name!r} is in the table of limits twice: {origin_of(first)} and "
                f"{origin_of(row)}. Remove one."
            )
        for kind, column in given.items():
            if (number := number_in(row, column)) is not None:
                limits[kind][junction] = number


def _check(network: Network, general: Mapping[str, Any], limits: dict[str, Vector]) -> None:
    if general["max_velocity"] is not None and general["max_velocity"] <= 0:
        raise NetworkError(f"max_velocity is {general['max_velocity']:g}. Give a number above 0.")
    for name in ("min_pressure", "min_head"):
        if general[name] is not None and np.isnan(limits[name]).all():
            raise NetworkError(
                f"No junction has a demand, so {name} applies nowhere. Add the demands, or check "
                "all junctions (--all-junctions, or all_junctions=True)."
            )
    crossed = np.flatnonzero(limits["min_pressure"] > limits["max_pressure"])
    if crossed.size:
        least, most = (limits[name][crossed[0]] for name in ("min_pressure", "max_pressure"))
        raise NetworkError(
            f"At junction {network.node_ids[crossed[0]]!r} the least pressure, {least:g}, is above "
            f"the greatest, {most:g}. Correct one of them."
        )
