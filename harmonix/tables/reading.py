"""The rows of a file, as a supplier sends it."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from harmonix.errors import OptionError, TableError, suggestion
from harmonix.space.design_space import is_whole
from harmonix.space.row import Row, UnknownColumnError, find_column, fold
from harmonix.tables.columns import Column, column_values
from harmonix.tables.decoding import decode
from harmonix.tables.delimited import read_delimited
from harmonix.tables.layout import Found, NoTableError, find_table
from harmonix.tables.lines import ROWS_JUDGED
from harmonix.tables.numbers import is_figure
from harmonix.tables.records import json_table, listed_tables, parse_json
from harmonix.tables.sheet import MAX_FILE_BYTES, Uncomputed, require_size, too_large
from harmonix.tables.workbook import Workbook

TextColumns = Iterable[str] | Callable[[str], bool]

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_COVER = re.compile(r"cover\w*|title\w*|info\w*|about|readme|notes?|contents|terms|deckblatt|kapak")


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    text: TextColumns = (),
) -> list[Row]:
    """Read the rows of a CSV, TSV, delimited text, XLSX or JSON file, for a `Catalogue`.

    Titles, a row of units and notes are passed over. Numbers may have decimal commas, thousands
    separators and currency signs. Where a file is ambiguous, the error names the option to give.

    Parameters
    ----------
    path : str or path
        A file of at most 64 MB.
    sheet : str or int, optional
        A worksheet's name, or its number counting from 1. In JSON, the key of a list of rows.
    header : int, optional
        The number of the row that names the columns, counting from 1 as a spreadsheet does.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text.
    encoding : str, optional
        The encoding of a text file that has no byte-order mark, such as ``"cp1250"``.
    text : list of str, or callable
        Columns to keep as written, or a function that tells so from a column's name.

    Returns
    -------
    list of dict
        Read-only rows. ``row["unit price"]`` and ``row.unit_price`` both find ``Unit Price``.
        An empty cell is ``None``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import harmonix as hx
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "valves.csv")
    ...     _ = path.write_text("Valves\\n\\nPart;Size;Price\\n007;1/2;1.250,50 EUR\\n012;3/4;")
    ...     hx.read_table(path)
    [{'Part': '007', 'Size': '1/2', 'Price': 1250.5}, {'Part': '012', 'Size': '3/4', 'Price': None}]
    """
    _check_options(path, sheet, header, decimal, encoding)
    path = Path(path).expanduser()
    return _rows(_find(_contents(path), path.name, sheet, header, encoding), decimal, text)


def _check_options(
    path: object, sheet: object, header: int | None, decimal: object, encoding: object
) -> None:
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"read_table takes the path of a file, not {type(path).__name__}.")
    if not (sheet is None or isinstance(sheet, str) or is_whole(sheet)):
        raise OptionError(f"sheet is {sheet!r}. Give its name, or its number counting from 1.")
    if header is not None and not (is_whole(header) and header > 0):
        raise OptionError(f"header is {header!r}. Give a row's number, counting from 1.")
    if decimal not in (None, ".", ","):
        raise OptionError(f"decimal is {decimal!r}. Give '.' or ','.")
    if not isinstance(encoding, str | None):
        raise OptionError(f"encoding is {encoding!r}. Give a name such as 'cp1250'.")


def _contents(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        missing = isinstance(error, FileNotFoundError) and path.parent.is_dir()
        alike = suggestion(path.name, (p.name for p in path.parent.glob("*"))) if missing else ""
        advice = alike if alike.endswith("?") else "Check the path."
        raise TableError(f"Cannot read {path}: {error.strerror}. {advice}") from error
    if len(data) > MAX_FILE_BYTES:
        raise too_large(path.name, f"{MAX_FILE_BYTES >> 20} MB")
    return data


def _find(
    data: bytes, name: str, sheet: str | int | None, header: int | None, encoding: str | None
) -> Found:
    if data.startswith(_OLD_OFFICE):
        raise TableError(
            f"{name} is an old .xls workbook, or has a password. Save it as plain XLSX or CSV."
        )
    if data.startswith(_ZIP):
        book = Workbook(data, name)
        title = (
            _only_table(book, name, header) if sheet is None else _title(sheet, book.titles, name)
        )
        return find_table(book.sheet(title), header)
    content = decode(data, encoding, name)
    if re.match(r"\s*(?:%PDF|<\?xml|<html|<!doctype|<table)", content[:200], re.IGNORECASE):
        raise TableError(f"{name} is a PDF, XML or web page. Save its table as XLSX or CSV.")
    is_json = name.lower().endswith(".json")
    document = parse_json(content, name) if is_json else None
    tables = listed_tables(document)
    if tables:
        if sheet is None and len(tables) > 1:
            raise _several_tables(name, list(tables))
        title = _title(1 if sheet is None else sheet, list(tables), name)
        return json_table(tables[title], f"{name}, list {title!r}", header)
    if sheet not in (None, 1):
        raise TableError(f"{name} has no sheets. Leave out sheet=.")
    if is_json:
        return json_table(document, name, header)
    return find_table(read_delimited(content, name), header)


def _title(sheet: str | int, titles: Sequence[str], name: str) -> str:
    if isinstance(sheet, str):
        alike = [title for title in titles if fold(title) == fold(sheet)]
        if alike:
            return sheet if sheet in alike else alike[0]
        if not sheet.isdecimal():
            raise TableError(f"{name} has no sheet {sheet!r}. {suggestion(sheet, titles)}")
    if not 1 <= int(sheet) <= len(titles):
        raise TableError(
            f"{name} has no sheet {sheet}. Give 1 to {len(titles)}, or one of {titles}."
        )
    return titles[int(sheet) - 1]


def _only_table(book: Workbook, name: str, header: int | None) -> str:
    """Return the one sheet that holds a table, passing over covers and notes."""
    if len(book.visible) == 1:
        return book.visible[0]
    ranks = {title: _likeness_to_table(book, title, header) for title in book.visible}
    best = [title for title, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) != 1:
        raise _several_tables(name, best or book.titles)
    return best[0]


def _likeness_to_table(book: Workbook, title: str, header: int | None) -> int:
    sheet = book.sheet(title, ROWS_JUDGED + (header or 0))
    try:
        body, names, _ = find_table(sheet, header)
    except NoTableError:
        # A table that lacks only its header must not lose to another sheet unnoticed.
        return 2 if sum(len(line.cells) > 2 for line in sheet.lines) > 2 else 0
    except TableError:
        return 1 if _COVER.fullmatch(fold(title)) else 2
    figures = (sum(is_figure(line.cells.get(i, "")) for line in body.lines) for i in names)
    numeric = any(2 * count > len(body.lines) for count in figures)
    return 2 if numeric and len(names) > 1 and not _COVER.fullmatch(fold(title)) else 1


def _several_tables(name: str, titles: list[str]) -> TableError:
    return TableError(
        f"The table in {name} could be any of {titles}. Name one with sheet=, "
        f"such as sheet={titles[0]!r}."
        if titles
        else f"{name} has no worksheet. Save the table as XLSX or CSV."
    )


def _rows(found: Found, decimal: str | None, text: TextColumns) -> list[Row]:
    body, names, _ = found
    place, lines = body.place, body.lines
    require_size(len(lines), len(lines) * len(names), place)
    kept = _text_columns(text, list(names.values()), place)
    origins = [f"{place}, row {line.number}" for line in lines]
    columns = []
    for index, name in names.items():
        cells = body.column(index)
        for cell, origin in zip(cells, origins, strict=True):
            if type(cell) is Uncomputed:
                raise TableError(
                    f"{origin}, column {name!r}: the formula {cell.formula!r} in {cell.address} "
                    "has no stored value. Open the workbook in a spreadsheet and save it again."
                )
        columns.append(Column(name, cells, origins.__getitem__, name in kept))
    values = zip(*column_values(columns, decimal, body.delimiter), strict=True)
    units = {name: found.units[index] for index, name in names.items() if index in found.units}
    return [
        Row(dict(zip(names.values(), cells, strict=True)), origin=origin, units=units)
        for cells, origin in zip(values, origins, strict=True)
    ]


def _text_columns(text: TextColumns, names: list[str], place: str) -> set[str]:
    if callable(text):
        return set(filter(text, names))
    if not isinstance(text, Iterable):
        raise OptionError(f"text is {text!r}. Give a list of column names.")
    try:
        return {find_column(name, names) for name in ([text] if isinstance(text, str) else text)}
    except UnknownColumnError as error:
        raise TableError(f"{place}: {error}") from None
