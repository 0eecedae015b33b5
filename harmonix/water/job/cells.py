"""The cells of the price list, the table of limits and the table of cases."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from harmonix.errors import NetworkError, TableError, suggestion
from harmonix.space.catalogue import as_rows
from harmonix.space.row import Row, UnknownColumnError, find_column, origin_of
from harmonix.tables.conversion import factor, number_in, stated
from harmonix.tables.headings import match_columns, plain_words
from harmonix.tables.percentages import percent_columns
from harmonix.tables.reading import read_table
from harmonix.tables.rows import TableRows
from harmonix.water.epanet.network import Network
from harmonix.water.job.headings import FIELDS, for_both_callers, holds_ids, speaks_of_a_limit

TableSource = str | os.PathLike[str] | Iterable[Mapping[str, Any]]

# The limits and the cases both have these, and a chosen heading is for the table that has it.
_SHARED = ("junction", "min_pressure", "min_head", "max_pressure")
_IN_A_NOTE = re.compile(r"(?i)(?:\b(?:in|per|units?:) |[(\[])([^\W\d][\w/]*)")


def read_rows(
    path: str | os.PathLike[str], chosen: Mapping[str, str], *, has_totals: bool, **options: Any
) -> list[Row]:
    """Read a table. In one that has no totals, a row that looks like one is not passed over."""
    rows = _read(path, chosen, options)
    first = re.search(r"row (\d+)$", origin_of(rows[0]) or "") if rows else None
    if has_totals or first is None:
        return rows
    for number, cells in rows.skipped.items():
        if number >= int(first[1]) - 1 and len(cells) > 1 and number not in options.get("skip", ()):
            raise TableError(
                f"{os.path.basename(path)}, row {number} ({', '.join(map(str, cells))}) looks like "
                f"a total or a note. Give keep=[{number}] if it is data, or else skip=[{number}]."
            )
    return rows


def _read(
    path: str | os.PathLike[str], chosen: Mapping[str, str], options: dict[str, Any]
) -> TableRows:
    """Keep as text the ids, and the columns with percentages or mixed units, to read one by one."""
    mixed = list(percent_columns(path, **options))
    while True:
        try:
            return read_table(path, text=lambda h: h in mixed or holds_ids(h, chosen), **options)
        except TableError as error:
            named = re.search(r"units=.*text=\['(.*)'\]", str(error))
            if named is None or named[1] in mixed:
                raise
            mixed.append(named[1])


def id_of(value: Any) -> str:
    """Return an id as text. A spreadsheet turns the id 12 into the number 12.0."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


class Reading(NamedTuple):
    """What every table is read with: the network's units, and the headings that the user chose."""

    network: Network
    chosen: Mapping[str, str]


class Sheet:
    """A table whose columns have been recognised, and whose numbers come in the network's units."""

    def __init__(
        self,
        source: TableSource,
        what: str,
        reading: Reading,
        *,
        required: Sequence[str],
        optional: Sequence[str],
    ) -> None:
        self.what, self._network, self.chosen = what, reading.network, reading.chosen
        is_file = isinstance(source, str | os.PathLike)
        if isinstance(source, str | os.PathLike):
            source = read_rows(source, reading.chosen, has_totals="price" in required)
        self.rows = list(as_rows(source))
        notes = [str(cell) for cells in getattr(source, "skipped", {}).values() for cell in cells]
        if not self.rows:
            raise NetworkError(f"The {what} has no rows{' under its header' * is_file}.")
        headings = list(dict.fromkeys(column for row in self.rows for column in row))
        fields = [
            FIELDS[name]._replace(required=name in required) for name in (*required, *optional)
        ]
        chosen = {
            name: heading
            for name, heading in reading.chosen.items()
            if name not in _SHARED or _has(headings, heading)
        }
        try:
            self.columns, unused = match_columns(headings, fields, chosen, f"The {what}")
        except TableError as error:
            raise NetworkError(for_both_callers(str(error))) from None
        self.unused = [
            column for column in unused if any(self._cell(row, column) for row in self.rows)
        ]
        self._refuse_stray_units(notes)

    def _refuse_stray_units(self, notes: list[str]) -> None:
        """Refuse another unit than the network's, if a note or a column of units states it."""
        units = [unit for note in notes for unit in _IN_A_NOTE.findall(note)]
        for column in self.unused:
            if re.fullmatch(r"(?:\w+ )?(?:units?|uom)", plain_words(str(column))):
                units += {self._cell(row, column) or "" for row in self.rows}
        own = self._network.units
        pressure = f"{own.pressure}H2O" if own.pressure == own.length else own.pressure
        lengths = [own.diameter, own.length]
        wanted = {"diameter": lengths, "price": lengths, "min_head": lengths}
        wanted |= {"min_pressure": [pressure], "max_pressure": [pressure]}
        wanted |= {"demand": [own.flow], "extra_demand": [own.flow]}
        for name in (name for name in self.columns if name in wanted):
            for unit in units:
                factors = {factor(unit, each) for each in wanted[name]} - {None}
                if factors and 1 not in factors and not any(self.unit(r, name) for r in self.rows):
                    raise NetworkError(
                        f"The {self.what} speaks of {unit}, and its column {self.columns[name]!r} "
                        "has no unit. Put that column's unit in its heading, in brackets."
                    )

    def refuse_stray_limits(self, limits: Sequence[str]) -> None:
        """Refuse a column that looks like a limit and is none, as it would go unchecked."""
        for column in self.unused:
            if speaks_of_a_limit(str(column)):
                raise NetworkError(
                    f"The {self.what} cannot have a column {column!r}. {suggestion(column, limits)}"
                )

    def doubts(self) -> list[str]:
        """Return a sentence that lists the columns left unused, if there are any."""
        if not self.unused:
            return []
        return [
            f"These columns of the {self.what} are not used: {', '.join(map(repr, self.unused))}. "
            "To use one, name it with --column (in Python, columns=)."
        ]

    def text(self, row: Row, name: str) -> str | None:
        """Return a cell as text, or None if it is empty or its column is missing."""
        return self._cell(row, self.columns[name]) if name in self.columns else None

    def _cell(self, row: Row, column: str) -> str | None:
        cell = dict.get(row, column)
        if cell is None or (isinstance(cell, float) and math.isnan(cell)):
            return None
        is_list = isinstance(cell, list | tuple)
        return (" ".join(map(id_of, cell)) if is_list else id_of(cell)) or None

    def number(self, row: Row, name: str, *units: str) -> float | None:
        """Return a cell's number in the first of the units that fits, or None if it is empty."""
        if self.text(row, name) is None:
            return None
        try:
            return number_in(row, self.columns[name], *units)
        except TableError as error:
            raise NetworkError(str(error)) from None

    def unit(self, row: Row, name: str) -> str | None:
        """Return the unit that the table states for a cell."""
        try:
            return None if self.text(row, name) is None else stated(row, self.columns[name])[1]
        except TableError as error:
            raise NetworkError(str(error)) from None

    def limit(self, row: Row, name: str) -> float | None:
        """Return a limit on a pressure, a head or a velocity."""
        network, units = self._network, self._network.units
        if name == "max_velocity":
            return self.number(row, name, units.velocity)
        if name == "min_head":
            # A head in bar may or may not count the elevation, so only a length is taken.
            unit = self.unit(row, name) or ""
            is_water = re.match("(?i)m[^bp]|f", unit) is not None
            return self.number(row, name, units.length, *[f"{units.length}H2O"] * is_water)
        if units.pressure in ("m", "ft"):
            return self.number(row, name, units.pressure, f"{units.pressure}H2O")
        if factor(self.unit(row, name) or "Pa", units.length) is None:
            return self.number(row, name, units.pressure)
        return (self.number(row, name, units.length) or 0.0) * network.pressure_per_head

    def fault(self, row: Row, name: str, advice: str) -> NetworkError:
        """Return the error for a cell that cannot be used."""
        column, text = self.columns.get(name, name), self.text(row, name)
        return NetworkError(f"{origin_of(row)}: {column!r} is {text or 'empty'}. {advice}")


def _has(headings: list[str], heading: str) -> bool:
    try:
        find_column(heading, headings)
    except UnknownColumnError:
        return False
    return True
