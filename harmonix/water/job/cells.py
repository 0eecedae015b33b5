"""The columns and cells of the price list, the table of limits and the table of cases."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from harmonix.errors import NetworkError, TableError, suggestion
from harmonix.space.catalogue import as_rows
from harmonix.space.row import Row, UnknownColumnError, find_column, origin_of
from harmonix.tables.conversion import factor, number_in, stated
from harmonix.tables.headings import Field, match_columns, plain_words
from harmonix.tables.reading import read_table
from harmonix.water.epanet.network import Network

TableSource = str | os.PathLike[str] | Iterable[Mapping[str, Any]]

_LEAST = "(?:min(?:imum|imal|ima)?|least|lowest|required|req|mindest)"
_GREATEST = "(?:max(?:imum|imal|ima)?|greatest|highest)"
_PRESSURE = "(?:(?:residual |service )?pressure|press|p|druck|pression|presion|pressao|pressione)"
_HEAD = "(?:(?:total |hydraulic )?head|h|hgl|(?:hydraulic )?grade)"
_VELOCITY = "(?:velocity|vel|v|speed)"
_DIAMETER = "(?:diameter|diametre|diametro|diam|dia|durchmesser|d|ø)"
_INSIDE = "(?:inside|inner|internal|int|innen|interieur|interior|interno)"
_PRICE = "(?:price|cost|rate|preis|kosten|prix|cout|precio|costo|coste|preco|prezzo)s?"


def _either_order(first: str, second: str) -> str:
    return f"{first} ?(?:allow(?:ed|able) )?{second}|{second} ?{first}"


def _field(name: str, headings: str, doubtful: str | None = None) -> Field:
    return Field(name, headings, f"--column {name}=", doubtful)


FIELDS = {
    field.name: field
    for field in (
        _field(
            "diameter",
            rf"(?:pipe )?(?:{_DIAMETER}|size|bore|di|{_either_order(_INSIDE, _DIAMETER)})"
            rf"|(?:nominal|nom) (?:pipe )?(?:{_DIAMETER}|size|bore)|{_DIAMETER} nominal|dn|nps",
            rf".*\b(?:{_DIAMETER}|size|od|i ?d)\b.*",
        ),
        _field("price", rf"(?:unit |pipe )?{_PRICE}(?: per (?:unit )?\w+)?", rf".*{_PRICE}.*"),
        _field(
            "roughness",
            r"(?:pipe |absolute |new )?(?:roughness|rugosite|rugosidade?|rauh?(?:ig|h)?k?eit)"
            r"(?: (?:coeff\w*|coef|factor|height|value|c|k|ks|n))?"
            r"|(?:(?:hazen williams|h ?w) )?(?:c|c ?(?:factor|value|coeff\w*)|roughness)|c ?hw"
            r"|(?:hazen williams|h ?w)(?: ?c| coeff\w*)?|mannings?(?: s)?(?: n)?|ks",
            r".*(?:rough|rugos|hazen|manning|friction|darcy|colebrook).*|k|n|e|ε|eps(?:ilon)?",
        ),
        _field("for", "(?:offered |applies )to|for pipes|pipes"),
        _field("action", "work|intervention"),
        _field("junction", "(?:junction|node)s?(?: (?:id|name|label|no|number))?|id|hydrant"),
        _field("min_pressure", _either_order(_LEAST, _PRESSURE), r".*\bpress(?:ure)?\b.*|p"),
        _field("max_pressure", _either_order(_GREATEST, _PRESSURE), r".*\bpress(?:ure)?\b.*|p"),
        _field("min_head", _either_order(_LEAST, _HEAD), "head|hgl"),
        _field("max_velocity", _either_order(_GREATEST, _VELOCITY), r".*\bvelocity\b.*"),
        _field("case", "(?:load |loading )?(?:case|scenario|loading)(?: (?:name|id))?"),
        _field("demand", "(?:total |nodal )demand", ".*(?:demand|flow).*"),
        _field(
            "extra_demand",
            "(?:extra|added|additional) (?:demand|flow)|fire (?:flow|demand)",
            ".*(?:demand|flow).*",
        ),
        _field("multiplier", "(?:demand |peak |peaking )?(?:multiplier|factor)"),
        _field("time", "hours?"),
        _field(
            "closed", "(?:closed|shut)(?: (?:links?|pipes?))?|(?:links?|pipes?) (?:closed|shut)"
        ),
    )
}
_OF_IDS = ("for", "junction", "case", "closed")
_TAKEN_FOR_A_BORE = re.compile(r"\b(?:nominal|nom|dn|nps|outside|outer|external|od)\b")


def chosen_columns(columns: Mapping[str, str] | None) -> dict[str, str]:
    """Return the headings that the user has given, by what they hold."""
    if columns is not None and not isinstance(columns, Mapping):
        raise NetworkError("columns must be a dict, such as {'price': 'Installed cost'}.")
    for name in columns or {}:
        if name not in FIELDS:
            raise NetworkError(f"No table has a column for {name!r}. {suggestion(name, FIELDS)}")
    return dict(columns or {})


def _holds_ids(heading: str, chosen: Mapping[str, str]) -> bool:
    """Tell whether a column must be read as text, so that 007 and 1.10 stay as they are."""
    words = plain_words(heading)
    return any(
        words in (name, plain_words(chosen.get(name, name)))
        or re.fullmatch(FIELDS[name].headings, words)
        for name in _OF_IDS
    )


def read_rows(path: str | os.PathLike[str], chosen: Mapping[str, str], **options: Any) -> list[Row]:
    """Read a table. A column whose cells have different units is converted cell by cell, later."""
    mixed: list[str] = []
    while True:
        try:
            return read_table(path, text=lambda h: h in mixed or _holds_ids(h, chosen), **options)
        except TableError as error:
            named = re.search(r"units=.*text=\['(.*)'\]", str(error))
            if named is None or named[1] in mixed:
                raise
            mixed.append(named[1])


def is_no_bore(heading: str) -> bool:
    """Tell whether a heading speaks of a nominal or an outside diameter."""
    return bool(_TAKEN_FOR_A_BORE.search(heading.casefold().replace("_", " ")))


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
            source = read_rows(source, reading.chosen)
        self.rows = list(as_rows(source))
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
            raise NetworkError(str(error)) from None
        self.unused = [
            column for column in unused if any(self._cell(row, column) for row in self.rows)
        ]

    def refuse_stray_limits(self, limits: Sequence[str]) -> None:
        """Refuse a column that looks like a limit and is none, as it would go unchecked."""
        for column in self.unused:
            if re.search(rf"^(?:min|max)|\b(?:{_LEAST}|{_GREATEST})\b", plain_words(str(column))):
                raise NetworkError(
                    f"The {self.what} cannot have a column {column!r}. {suggestion(column, limits)}"
                )

    def doubts(self) -> list[str]:
        """Return a sentence that lists the columns left unused, if there are any."""
        if not self.unused:
            return []
        return [
            f"These columns of the {self.what} are not used: {', '.join(map(repr, self.unused))}. "
            "To use one, name it with --column."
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


# The limits and the cases both have these, and a chosen heading is for the table that has it.
_SHARED = ("junction", "min_pressure", "min_head", "max_pressure")


def _has(headings: list[str], heading: str) -> bool:
    try:
        find_column(heading, headings)
    except UnknownColumnError:
        return False
    return True
