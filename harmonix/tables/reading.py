"""The rows of a file, as a supplier sends it."""

import os
import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from harmonix.errors import OptionError, TableError, suggestion
from harmonix.space.design_space import is_whole
from harmonix.space.row import fold
from harmonix.tables.formats.decoding import decode
from harmonix.tables.formats.delimited import read_delimited
from harmonix.tables.formats.records import json_table, listed_tables, parse_json
from harmonix.tables.formats.workbook import OLD_OFFICE, ZIP, Workbook
from harmonix.tables.layout.finding import Found, find_table
from harmonix.tables.layout.lines import ROWS_JUDGED, NoTableError
from harmonix.tables.numbers import is_figure
from harmonix.tables.rows import TableRows, TextColumns, table_rows
from harmonix.tables.sheet import MAX_FILE_BYTES, Choices, too_large

_COVER = re.compile(r"cover\w*|title\w*|info\w*|about|readme|notes?|contents|terms|deckblatt|kapak")


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    header: int | Sequence[int] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    text: TextColumns = (),
    units: Mapping[str, str] | None = None,
    skip: int | Iterable[int] = (),
    keep: int | Iterable[int] = (),
    delimiter: str | None = None,
) -> TableRows:
    """Read the rows of a delimited text, XLSX, XLS, ODS or JSON file, for a `Catalogue`.

    Titles, headings, totals and notes are passed over, with a warning where one could be data.
    Numbers may have decimal commas, thousands separators and currency signs. Where a file is
    ambiguous, the error names the option to give.

    Parameters
    ----------
    path : str or path
        A file of at most 64 MB.
    sheet : str or int, optional
        A worksheet's name, or its number counting from 1. In JSON, the key of a list of rows.
    header : int, list of int or False, optional
        The number of the row that names the columns, counting from 1 as a spreadsheet does. The
        names of several rows are joined. ``False`` says that there is no header.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text.
    encoding : str, optional
        The encoding of a text file that has no byte-order mark, such as ``"cp1250"``.
    text : list of str, or callable
        Columns to keep as written, or a function that tells so from a column's name.
    units : dict, optional
        The unit wanted for each of some columns, such as ``{"flow": "L/s"}``. Their numbers are
        converted from the unit that the file states.
    skip, keep : list of int, optional
        The numbers of rows to leave out, and of rows that are data whatever they look like.
    delimiter : str, optional
        The character between the cells of a text file.

    Returns
    -------
    list of dict
        Read-only rows. ``row["unit price"]`` and ``row.unit_price`` both find ``Unit Price``.
        An empty cell is ``None``. The list's ``units`` holds the unit of each column that states
        one, and its ``skipped`` the cells of each row that was passed over, by row number.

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
    _check_options(path, sheet, decimal, encoding, delimiter)
    choices = Choices(_header_rows(header), _row_numbers("keep", keep), _row_numbers("skip", skip))
    path = Path(path).expanduser()
    data = _contents(path)
    if data.startswith((ZIP, OLD_OFFICE)):
        found = _in_workbook(Workbook(data, path.name), path.name, sheet, choices)
    else:
        found = _in_text(decode(data, encoding, path.name), path.name, sheet, choices, delimiter)
    rows = table_rows(found, decimal, text, {} if units is None else units)
    for doubt in found.doubts():
        warnings.warn(doubt, stacklevel=2)
    return rows


def _header_rows(header: object) -> tuple[int, ...] | None:
    if header is None or header is False:
        return None if header is None else ()
    return tuple(sorted(_row_numbers("header", header)))


def _row_numbers(option: str, given: Any) -> Collection[int]:
    if isinstance(given, range) and given.step > 0 and given.start > 0:
        return given
    numbers = list(given) if isinstance(given, Iterable) else [given]
    if not all(is_whole(number) and number > 0 for number in numbers):
        raise OptionError(
            f"{option} is {given!r:.60}. Give a row's number, counting from 1, or a list of them."
        )
    return set(numbers)


def _check_options(
    path: object, sheet: object, decimal: object, encoding: object, delimiter: object
) -> None:
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"read_table takes the path of a file, not {type(path).__name__}.")
    if not (sheet is None or isinstance(sheet, str) or is_whole(sheet)):
        raise OptionError(f"sheet is {sheet!r}. Give its name, or its number counting from 1.")
    if delimiter is not None and not (
        isinstance(delimiter, str) and re.fullmatch(r'[^"\r\n\0]', delimiter)
    ):
        raise OptionError(f"delimiter is {delimiter!r}. Give one character, such as ';'.")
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


def _in_workbook(book: Workbook, name: str, sheet: str | int | None, choices: Choices) -> Found:
    title = _only_table(book, name, choices) if sheet is None else _title(sheet, book.titles, name)
    return find_table(book.sheet(title), choices)


def _in_text(
    content: str, name: str, sheet: str | int | None, choices: Choices, delimiter: str | None
) -> Found:
    if re.match(r"\s*(?:%PDF|<\?xml|<html|<!doctype|<table)", content[:200], re.IGNORECASE):
        raise TableError(f"{name} is a PDF, XML or web page. Save its table as XLSX or CSV.")
    is_json = name.lower().endswith(".json")
    document = parse_json(content, name) if is_json else None
    tables = listed_tables(document)
    if tables:
        if sheet is None and len(tables) > 1:
            raise _several_tables(name, list(tables))
        title = _title(1 if sheet is None else sheet, list(tables), name)
        return json_table(tables[title], f"{name}, list {title!r}", choices)
    if sheet not in (None, 1):
        raise TableError(f"{name} has no sheets. Leave out sheet=.")
    if is_json:
        return json_table(document, name, choices)
    return find_table(read_delimited(content, name, delimiter, choices.skip), choices)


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


def _only_table(book: Workbook, name: str, choices: Choices) -> str:
    """Return the one sheet that holds a table, passing over covers and notes."""
    if len(book.visible) == 1:
        return book.visible[0]
    ranks = {title: _likeness_to_table(book, title, choices) for title in book.visible}
    best = [title for title, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) != 1:
        raise _several_tables(name, best or book.titles)
    return best[0]


def _likeness_to_table(book: Workbook, title: str, choices: Choices) -> int:
    sheet = book.sheet(title, ROWS_JUDGED + max(choices.header or [0]))
    try:
        body, names, *_ = find_table(sheet, choices)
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
