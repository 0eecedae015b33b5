"""The columns and cells of a price list or a table of limits."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

from harmonix.errors import NetworkError
from harmonix.space.catalogue import as_rows
from harmonix.space.domains import is_number
from harmonix.space.row import Row, UnknownColumnError, find_column, origin_of
from harmonix.tables.reading import read_table

TableSource = str | os.PathLike[str] | Iterable[Mapping[str, Any]]


def rows_of(source: TableSource, what: str, **reading: Any) -> list[Row]:
    """Return the rows of a file, or the rows given."""
    is_file = isinstance(source, str | os.PathLike)
    if isinstance(source, str | os.PathLike):
        source = read_table(source, **reading)
    rows = list(as_rows(source))
    if not rows:
        raise NetworkError(f"The {what} has no rows{' under its header' * is_file}.")
    return rows


def columns_of(rows: list[Row]) -> list[str]:
    """Return every column that some row has."""
    return list(dict.fromkeys(column for row in rows for column in row))


def optional_column(wanted: str, columns: list[str]) -> str | None:
    """Return the column of that name, however it is spelt, if there is one."""
    alike = []
    for column in columns:
        try:
            alike.append(find_column(wanted, [column]))
        except UnknownColumnError:
            continue
    return str(find_column(wanted, alike)) if alike else None


def number_in(row: Row, column: str | None) -> float | None:
    """Return a cell's number, or None if the cell is empty."""
    cell = None if column is None else row.get(column)
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return None
    if not (is_number(cell) and math.isfinite(cell)):
        raise NetworkError(f"{origin_of(row)}: {column!r} is {cell!r}. Give a number.")
    return float(cell)
