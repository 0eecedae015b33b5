"""Percentages as they were written, for readers to whom 95% and 0.95 are not the same."""

import os
import warnings
from typing import Any

from harmonix.tables.numbers import numeral
from harmonix.tables.reading import read_table


def is_percentage(cell: Any) -> bool:
    """Tell whether a cell is the text of a number with a percent sign."""
    signed = isinstance(cell, str) and ("%" in cell or "\uff05" in cell)
    return signed and numeral(cell.strip()) is not None


def percent_columns(path: str | os.PathLike[str], **options: Any) -> set[str]:
    """Return the columns of a file that have a percentage in some cell."""
    with warnings.catch_warnings(action="ignore"):
        rows = read_table(path, text=lambda _: True, **options)
    return {name for row in rows for name, cell in row.items() if is_percentage(cell)}
