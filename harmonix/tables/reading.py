"""The rows of a supplier's file."""

import csv
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from harmonix.errors import TableError
from harmonix.space.row import Row, find_column


def read_table(
    path: str | os.PathLike[str], *, text: Iterable[str] | Callable[[str], bool] = ()
) -> list[Row]:
    """Read the rows of a comma-separated file. The columns in ``text`` stay as written."""
    path = Path(path)
    try:
        names, *records = csv.reader(path.read_text("utf-8-sig").splitlines())
    except (OSError, ValueError) as error:
        raise TableError(f"Cannot read {path}: {error}.") from None
    kept = set(filter(text, names) if callable(text) else (find_column(n, names) for n in text))
    return [
        Row(
            {n: c if n in kept else _value(c) for n, c in zip(names, record, strict=False)},
            origin=f"{path.name}, row {number}",
        )
        for number, record in enumerate(records, start=2)
    ]


def _value(cell: str) -> Any:
    try:
        return int(cell) if cell.isdecimal() else float(cell)
    except ValueError:
        return cell.strip() or None
