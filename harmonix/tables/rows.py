"""A table that has been found, as the rows that the user gets."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from harmonix.errors import OptionError, TableError
from harmonix.space.row import Row, UnknownColumnError, find_column, origin_of
from harmonix.tables.columns import Column, column_values
from harmonix.tables.conversion import converted, factor, stated
from harmonix.tables.layout.finding import Found
from harmonix.tables.numbers import is_nothing, is_placeholder
from harmonix.tables.sheet import Sheet, Uncomputed, require_size
from harmonix.tables.units import is_measure, split_heading, unit_of

TextColumns = Iterable[str] | Callable[[str], bool]


class TableRows(list[Row]):
    """A list of rows that also tells what else its file said.

    Attributes
    ----------
    units : dict
        The unit of each column that states one, as written.
    skipped : dict
        The cells of each row that is neither data nor the header, by its number.
    """

    units: dict[str, str]
    skipped: dict[int, list[Any]]


def table_rows(
    found: Found, decimal: str | None, text: TextColumns, wanted: Mapping[str, str]
) -> TableRows:
    """Return a table's rows, with numbers read and converted to the wanted units."""
    body, names = found.body, list(found.names.values())
    require_size(len(body.lines), len(body.lines) * len(names), body.place)
    if not isinstance(wanted, Mapping) or not all(isinstance(u, str) for u in wanted.values()):
        raise OptionError(f"units is {wanted!r}. Give a dict such as {{'flow': 'L/s'}}.")
    wanted = {_column(name, names, body.place): unit for name, unit in wanted.items()}
    kept = _text_columns(text, names, body.place)
    origins = [f"{body.place}, row {line.number}" for line in body.lines]
    columns = [
        Column(name, _cells(body, index, name, name in kept), origins.__getitem__, name in kept)
        for index, name in found.names.items()
    ]
    values = column_values(columns, decimal, body.delimiter)
    table, units = {}, {}
    for (index, name), cells in zip(found.names.items(), values, strict=True):
        shown, unit = _shown_units(body, index), found.units.get(index)
        if name in wanted:
            below = {name: unit} if unit else None
            each = (
                Row({name: c}, None, o, None, below) for c, o in zip(cells, origins, strict=True)
            )
            cells = [
                _in_unit(row, shown.get(n), wanted[name], decimal) for n, row in enumerate(each)
            ]
            name, unit = _heading(name, wanted[name], names), wanted[name]
        elif shown and name not in kept:
            unit = _only_unit([*shown.values(), unit], name, body.place)
        table[name] = cells
        if unit:
            units[name] = unit
    rows = TableRows(
        Row(dict(zip(table, cells, strict=True)), None, origin, None, units)
        for cells, origin in zip(zip(*table.values(), strict=True), origins, strict=True)
    )
    rows.units = _stated_units(rows[0])
    rows.skipped = {line.number: list(line.cells.values()) for line in found.skipped}
    return rows


def _column(name: str, names: list[str], place: str) -> str:
    try:
        return str(find_column(name, names))
    except UnknownColumnError as error:
        bare = [each for each in names if split_heading(each)[0].lower() == str(name).lower()]
        if len(bare) == 1:
            return bare[0]
        raise TableError(f"{place}: {error}") from None


def _text_columns(text: TextColumns, names: list[str], place: str) -> set[str]:
    if callable(text):
        return set(filter(text, names))
    if not isinstance(text, Iterable):
        raise OptionError(f"text is {text!r}. Give a list of column names.")
    return {_column(name, names, place) for name in ([text] if isinstance(text, str) else text)}


def _cells(body: Sheet, index: int, name: str, as_text: bool) -> list[Any]:
    """Return a column's cells, refusing a formula whose value the workbook does not hold."""
    cells = [line.cells.get(index) for line in body.lines]
    if as_text:
        for n, unit in _shown_units(body, index).items():
            cells[n] = f"{cells[n]} {unit}"
        return [cell.formula if type(cell) is Uncomputed else cell for cell in cells]
    for line, cell in zip(body.lines, cells, strict=True):
        if type(cell) is Uncomputed:
            raise TableError(
                f"{body.place}, row {line.number}, column {name!r}: the formula {cell.formula!r} "
                f"in {cell.address} has no stored value. Open the workbook in a spreadsheet and "
                f"save it again, or keep the formulas as written with text=[{name!r}]."
            )
    return cells


def _shown_units(body: Sheet, index: int) -> dict[int, str]:
    """Return the units that a column's number formats show, by position among the rows."""
    lines = enumerate(body.lines if body.shown_units else ())
    return {n: unit for n, line in lines if (unit := body.shown_units.get((line.number, index)))}


def _only_unit(units: list[str | None], name: str, place: str) -> str:
    heading = split_heading(name)[1]
    units = [*units, heading if heading and is_measure(heading) else None]
    first, *others = filter(None, units)
    for other in dict.fromkeys(others):
        if factor(other, first) != 1 and is_measure(other):
            raise TableError(
                f"{place}: column {name!r} shows numbers both in {first!r} and in {other!r}. "
                f"Convert them with units={ {name: first} }, or keep the column as shown with "
                f"text=[{name!r}]."
            )
    return first


def _in_unit(row: Row, shown: str | None, wanted: str, decimal: str | None) -> Any:
    """Return the one cell of a row in another unit."""
    ((name, cell),) = row.items()
    if is_nothing(cell) or is_placeholder(cell):
        return None if is_nothing(cell) else cell
    number, unit = (float(cell), shown) if shown else stated(row, name, decimal)
    subject = f"{origin_of(row)}: column {name!r}"
    if number is None or unit is None:
        raise TableError(
            f"{subject} states no unit. Add it to the heading, or take it out of units=."
        )
    return converted(number, unit, [wanted], subject)


def _heading(name: str, unit: str, names: list[str]) -> str:
    """Return a column's heading once its numbers are in another unit."""
    bare, old = split_heading(name)
    if old in (None, unit):
        return name
    twins = sum(split_heading(each)[0] == bare for each in names) > 1
    return f"{bare} ({unit}) #{names.index(name) + 1}" if twins else f"{bare} ({unit})"


def _stated_units(row: Row) -> dict[str, str]:
    units = {}
    for name in row:
        with suppress(TableError):  # Two that disagree are refused where the unit is needed.
            if unit := unit_of(row, name):
                units[name] = unit
    return units
