"""What every format is read into, and how large it may be."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from harmonix.errors import TableError

MAX_FILE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_ROWS = 1_048_576
MAX_CELLS = 10_000_000

# No-break spaces become spaces, and marks that nobody can see go.
_INVISIBLE = str.maketrans("\xa0\u2009\u202f", "   ", "\u200b\u200e\u200f\u2060\ufeff\x1a")


class Line(NamedTuple):
    """A row that is not empty: its number, its filled cells by column index, and its length."""

    number: int
    cells: dict[int, Any]
    width: int = 0


class Sheet(NamedTuple):
    """The lines of a text file or a worksheet. ``place`` names it in messages.

    ``merged`` holds the last row of each cell that spans several, by its first row and column.
    """

    place: str
    lines: list[Line]
    delimiter: str | None = None
    merged: Mapping[tuple[int, int], int] = {}

    def column(self, index: int) -> list[Any]:
        """Return a column's cells. A merged cell counts in every row that it spans."""
        cells = [line.cells.get(index) for line in self.lines]
        last_row = 0
        for position, line in enumerate(self.lines if self.merged else ()):
            if line.number <= last_row:
                cells[position] = cells[position - 1]
            last_row = self.merged.get((line.number, index), last_row)
        return cells


class Uncomputed(NamedTuple):
    """A formula whose value the workbook does not hold."""

    address: str
    formula: str


def lines_of(records: Iterable[tuple[int, Sequence[Any]]], place: str) -> list[Line]:
    """Trim the cells of numbered records, and drop the empty ones."""
    lines, count = [], 0
    for number, record in records:
        count += len(record)
        require_size(number, count, place)
        cells = {i: cell for i, cell in enumerate(map(trimmed, record)) if cell is not None}
        if cells:
            lines.append(Line(number, cells, len(record)))
    return lines


def trimmed(cell: Any) -> Any:
    """Return a cell without the blanks around it, or None if nothing is left."""
    if not isinstance(cell, str):
        return cell
    return (cell if cell.isprintable() else cell.translate(_INVISIBLE)).strip() or None


def require_size(rows: int, cells: int, place: str) -> None:
    if rows > MAX_ROWS:
        raise too_large(place, f"{MAX_ROWS:,} rows")
    if cells > MAX_CELLS:
        raise too_large(place, f"{MAX_CELLS:,} cells")


def too_large(place: str, limit: str) -> TableError:
    return TableError(
        f"{place} is too large: the limit is {limit}. Copy the rows that you need to a new file."
    )


def column_letter(index: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, AA for 26."""
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)
