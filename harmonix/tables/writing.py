"""Rows written as CSV, TSV, XLSX or JSON."""

import csv
import json
import math
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from harmonix.errors import TableError

Rows = Iterable[Sequence[Any]]

# What a spreadsheet would run, with any apostrophes that already guard it.
FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_table(path: str | os.PathLike[str], header: Sequence[str], rows: Rows) -> None:
    """Write rows in the format of the path's suffix. A failure leaves any old file as it was."""
    path = Path(path)
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise TableError(f"Cannot write {path}: end its name with one of {', '.join(_WRITERS)}.")
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.touch()
        write(draft, [str(name) for name in header], _plain_rows(rows, len(header)))
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise TableError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check the folder, and close the file if a spreadsheet has it open."
        ) from error
    except TableError as error:
        raise TableError(f"Cannot write {path}: {error}") from None
    finally:
        if draft.exists():
            draft.unlink()


def _plain_rows(rows: Rows, width: int) -> Iterator[list[Any]]:
    for number, row in enumerate(rows, start=1):
        if len(row) != width:
            raise TableError(f"row {number} has {len(row)} cells under {width} column names.")
        yield [_plain(cell) for cell in row]


def _plain(cell: Any) -> Any:
    """Return a cell as JSON data. NaN is an empty cell, and an infinity is text."""
    if isinstance(cell, np.generic | np.ndarray):
        cell = cell.tolist()
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else str(cell)
    if cell is None or isinstance(cell, str | int | float):
        return cell
    if isinstance(cell, list | tuple):
        return [_plain(item) for item in cell]
    if isinstance(cell, dict):
        return {str(key): _plain(item) for key, item in cell.items()}
    return str(cell)


def _flat(cell: Any) -> Any:
    return json.dumps(cell, ensure_ascii=False) if isinstance(cell, list | dict) else cell


def _write_delimited(path: Path, header: list[str], rows: Rows, delimiter: str) -> None:
    def guarded(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else _flat(cell)

    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow(map(guarded, header))
        writer.writerows(map(guarded, row) for row in rows)


def _write_json(path: Path, header: list[str], rows: Rows) -> None:
    if len(set(header)) < len(header):
        repeated = next(name for name in header if header.count(name) > 1)
        raise TableError(f"two columns are named {repeated!r}. Rename one.")
    with path.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.write("[")
        for index, row in enumerate(rows):
            record = json.dumps(dict(zip(header, row, strict=True)), ensure_ascii=False)
            file.write(f"{',' if index else ''}\n  {record}")
        file.write("\n]\n")


def _write_workbook(path: Path, header: list[str], rows: Rows) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def typed(value: Any) -> Any:
        value = _flat(value)
        if value is None or isinstance(value, bool):
            return value
        text = _NOT_IN_XML.sub("\ufffd", str(value))
        if len(text) > _CELL_CHARACTERS:
            raise TableError(f"a cell holds at most {_CELL_CHARACTERS:,} characters. Use CSV.")
        # Left to itself, openpyxl takes "=..." for a formula and rounds numbers to 16 digits.
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s" if isinstance(value, str) else "n"
        return cell

    if len(header) > _SHEET_COLUMNS:
        raise TableError(f"a sheet holds at most {_SHEET_COLUMNS:,} columns. Use CSV.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Table")
    sheet.freeze_panes = "A2"
    try:
        sheet.append([typed(name) for name in header])
        for number, row in enumerate(rows, start=2):
            if number > _SHEET_ROWS:
                raise TableError(f"a sheet holds at most {_SHEET_ROWS:,} rows. Use CSV.")
            sheet.append([typed(cell) for cell in row])
    finally:
        # Saving is what removes openpyxl's own temporary file.
        book.save(path)


_WRITERS: dict[str, Callable[[Path, list[str], Rows], None]] = {
    ".csv": partial(_write_delimited, delimiter=","),
    ".tsv": partial(_write_delimited, delimiter="\t"),
    ".xlsx": _write_workbook,
    ".json": _write_json,
}
