"""What every format is read into, and how large it may be."""

from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterable, Mapping, Sequence, Set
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


class Merge(NamedTuple):
    """A cell that spans several: its first and last row numbers and column indices."""

    top: int
    left: int
    bottom: int
    right: int


class Sheet(NamedTuple):
    """The lines of a text file or a worksheet. ``place`` names it in messages.

    ``shown_units`` holds the units that cells' number formats show, by row and column.
    """

    place: str
    lines: list[Line]
    delimiter: str | None = None
    merged: Sequence[Merge] = ()
    shown_units: Mapping[tuple[int, int], str] = {}

    def with_merges_filled(self, body: list[Line], columns: Set[int], header: int) -> "Sheet":
        """Return a sheet of some lines, in which a merged cell counts wherever it lies."""
        merged = [merge for merge in self.merged if merge.top > header]
        origins = {line.number: line.cells for line in self.lines} if merged else {}
        numbers, body = [line.number for line in body], list(body)
        for top, left, bottom, right in merged:
            if (cell := origins.get(top, {}).get(left)) is not None:
                copies = {index: cell for index in columns if left <= index <= right}
                for n in range(bisect_left(numbers, top), bisect_right(numbers, bottom)):
                    body[n] = body[n]._replace(cells=body[n].cells | copies)
        return self._replace(lines=body)


class Choices(NamedTuple):
    """What the user says of the rows: which are the header, are data, or are to be left out."""

    header: tuple[int, ...] | None = None
    keep: Container[int] = ()
    skip: Container[int] = ()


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
