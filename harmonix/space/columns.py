"""What a catalogue asks of its columns: a key that names each row, and an order."""

import re
import warnings
from collections.abc import Iterable
from operator import itemgetter
from typing import Any
from unicodedata import normalize

from harmonix.errors import SpaceError
from harmonix.space.domains import is_number
from harmonix.space.encoding import identity
from harmonix.space.row import (
    Row,
    UnknownColumnError,
    find_column,
    fold,
    key_of,
    origin_of,
    units_of,
    without_unit,
)

_SIZE = re.compile(
    r"(?:(\d{1,9})[ .-])?(\d?[13579])[/\u2044](2|4|8|16|32|64)(?!\d)|(\d+(?:[.,]\d+)?)"
)
_VULGAR_FRACTION = re.compile(r" ?([¼-¾⅐-⅞])")
_MISTYPED = re.compile(r"(?=.*\d)(?=.*[OoIl])[\dOoIl.,]+")
_DIGITS = re.compile(r"\s*-?\d+(?:\.\d+)?\s*")


def cells_of(rows: Iterable[Row], column: str) -> list[Any]:
    """Return a column's cells by its exact name, with None where a row lacks it."""
    return [dict.get(row, column) for row in rows]


def key_column(rows: list[Row], columns: list[str], key: str | None) -> str | None:
    """Return the column that names the rows, or None if only all their cells do."""
    try:
        column: str = find_column("name" if key is None else key, columns)
    except UnknownColumnError:
        if key is not None:
            raise
        return _first_unique_column(rows, columns)
    keys = cells_of(rows, column)
    for row, cell in zip(rows, keys, strict=True):
        if cell is None:
            raise SpaceError(
                f"The catalogue has nothing in its key column {column!r} in {origin_of(row)}. "
                "Fill the cell, or name another column with key=."
            )
    repeat = _first_repeat(rows, keys)
    if repeat:
        raise SpaceError(
            f"Duplicate key {repeat[0][column]!r} in column {column!r} of the catalogue: "
            f"{origin_of(repeat[0])} and {origin_of(repeat[1])}. "
            "Rename one, or name a unique column with key=."
        )
    return column


def _first_repeat(rows: list[Row], keys: Iterable[Any]) -> tuple[Row, Row] | None:
    seen: dict[Any, Row] = {}
    for row, key in zip(rows, keys, strict=True):
        first = seen.setdefault(identity(key), row)
        if first is not row:
            return first, row
    return None


def _first_unique_column(rows: list[Row], columns: list[str]) -> str | None:
    for column in columns:
        cells = cells_of(rows, column)
        if all(cell is not None for cell in cells) and not _first_repeat(rows, cells):
            return column
    repeat = _first_repeat(rows, map(key_of, rows))
    if repeat:
        raise SpaceError(
            f"Duplicate rows in the catalogue: {origin_of(repeat[0])} and {origin_of(repeat[1])}. "
            "Remove one."
        )
    return None


def ordered(rows: list[Row], column: str) -> list[Row]:
    """Sort rows by a column of numbers, or of text with IPE 80 before IPE 100 and 3/4 before 1."""
    cells = cells_of(rows, column)
    numeric = any(is_number(cell) and cell == cell for cell in cells)
    digits = [isinstance(cell, str) and bool(_DIGITS.fullmatch(cell)) for cell in cells]
    mostly_digits = 2 * sum(digits) > len(cells)

    def can_be_ordered(cell: Any) -> bool:
        if numeric:
            return is_number(cell) and cell == cell
        return isinstance(cell, str) and not (mostly_digits and _MISTYPED.fullmatch(cell))

    for row, cell in zip(rows, cells, strict=True):
        if not can_be_ordered(cell):
            found = "is empty" if cell is None else f"holds {cell!r}"
            raise SpaceError(
                f"Cannot order the catalogue by {column!r}: in {origin_of(row)} that column "
                f"{found}, not a number. Correct the cell, or leave the row out."
            )
    if numeric:
        return sorted(rows, key=itemgetter(column))
    if all(digits):
        return sorted(rows, key=lambda row: float(row[column]))
    return sorted(rows, key=lambda row: natural_order(row[column]))


def natural_order(text: str) -> list[str | float]:
    """Sort key that reads the sizes in a text as numbers."""
    text = normalize("NFKC", _VULGAR_FRACTION.sub(r" \1", text)).casefold()
    parts: list[str | float] = []
    end = 0
    for found in _SIZE.finditer(text):
        whole, above, below, decimal = found.groups()
        size = float(decimal.replace(",", ".")) if decimal else int(above) / int(below)
        parts += [text[end : found.start()].strip(), int(whole or 0) + size]
        end = found.end()
    return [*parts, text[end:].strip()]


def warn_of_strays(rows: list[Row], columns: list[str]) -> None:
    """Name a cell such as ``3O`` among numbers, before it fails somewhere in the objective."""
    for column in columns:
        cells = cells_of(rows, column)
        texts = [index for index, cell in enumerate(cells) if isinstance(cell, str)]
        if texts and len(texts) <= sum(map(is_number, cells)):
            more = f", as do {len(texts) - 1} more" if len(texts) > 1 else ""
            warnings.warn(
                f"Column {column!r} holds numbers, but {origin_of(rows[texts[0]])} holds "
                f"text{more}: {cells[texts[0]]!r}. Correct the cell, or leave the row out.",
                stacklevel=4,
            )


def warn_of_mixed_units(rows: list[Row]) -> None:
    """Name a column that two files give in different units, which ``row.flow`` would hide."""
    stated: dict[str, dict[str, tuple[str, Row]]] = {}
    for row in {(tuple(row), *units_of(row).items()): row for row in rows}.values():
        names = [fold(without_unit(column)) for column in row]
        for column, name in zip(row, names, strict=True):
            bracketed = str(column).removeprefix(without_unit(column)).strip(" ()[]")
            if (unit := units_of(row).get(column) or bracketed) and names.count(name) == 1:
                stated.setdefault(name, {}).setdefault(fold(unit), (unit, row))
    for column, units in stated.items():
        if len(units) > 1:
            first, second, *_ = (f"{unit!r} in {origin_of(row)}" for unit, row in units.values())
            warnings.warn(
                f"Column {column!r} is in {first}, but in {second}. Read both files with the "
                "same units=.",
                stacklevel=4,
            )
