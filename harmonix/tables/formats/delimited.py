"""Text whose cells are parted by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections.abc import Container, Iterator
from contextlib import suppress
from itertools import islice

from harmonix.errors import TableError
from harmonix.tables.numbers import is_figure
from harmonix.tables.sheet import Sheet, lines_of, require_size
from harmonix.tables.writing import FORMULA

# Rarest within a cell first.
_DELIMITERS = "\t;|,"
_DECLARATION = re.compile(r'\s*"?sep=([^\n"])[^\w\n]*?(?=\n|$)', re.IGNORECASE)
_FORCED_TEXT = re.compile(r'="([^"]*)"')
_ROWS_JUDGED = 200
_END = "\0"


def read_delimited(
    text: str, name: str, delimiter: str | None = None, skip: Container[int] = ()
) -> Sheet:
    """Split a text into lines of cells."""
    text = re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text
    require_size(text.count("\n"), 0, name)
    declared = _DECLARATION.match(text)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    delimiter = delimiter or (declared[1] if declared else _delimiter(text[: 2**18], name))
    require_size(0, text.count(delimiter), name)
    records = _records(text, delimiter, name, skip)
    if "'" in text or '="' in text:
        records = ((number, list(map(_unguarded, record))) for number, record in records)
    return Sheet(name, lines_of(records, name), delimiter)


def _records(
    text: str, delimiter: str, name: str, skip: Container[int] = ()
) -> Iterator[tuple[int, list[str]]]:
    # An open quote swallows all that follows, which a last line of our own reveals.
    lines = [*io.StringIO(f"{text}\n"), _END]
    start = 0
    while True:
        rest = map(lines.__getitem__, range(start, len(lines)))
        reader, offset = csv.reader(rest, delimiter=delimiter, skipinitialspace=True), start
        with suppress(csv.Error):
            for record in reader:
                if record == [_END]:
                    return
                end = offset + reader.line_num
                if end > start + 1 and (
                    end == len(lines) or _are_rows(lines[start:end], delimiter)
                ):
                    break
                yield start + 1, record
                start = end
        # The mark that opens this row's cell means inches or ditto, if the row is like the next.
        near = [line for line in lines[max(start - 1, 0) : start + 2] if line.strip("\n\0")]
        ditto = '"' in map(str.strip, lines[start].split(delimiter))
        if start + 1 not in skip and not (ditto and len({n.count(delimiter) for n in near}) == 1):
            raise TableError(
                f"{name}, row {start + 1}: a quotation mark is never closed, or a cell is longer "
                f"than {csv.field_size_limit():,} characters. Correct that row, or leave it out "
                f"with skip=[{start + 1}]."
            )
        yield start + 1, lines[start].split(delimiter)
        start += 1


def _are_rows(lines: list[str], delimiter: str) -> bool:
    """Tell whether the lines that quotation marks join into one row are each a row of numbers."""
    rows = [[cell.strip() for cell in line.split(delimiter)] for line in lines if line.strip()]
    figures = [{index for index, cell in enumerate(row) if is_figure(cell)} for row in rows]
    return len({len(row) for row in rows}) == 1 < len(rows[0]) and bool(set.intersection(*figures))


def _unguarded(cell: str) -> str:
    """Undo what keeps a spreadsheet from running or converting a text."""
    if cell.startswith("'") and FORMULA.match(cell):
        return cell[1:]
    forced = _FORCED_TEXT.fullmatch(cell)
    return forced[1] if forced else cell


def _delimiter(text: str, name: str) -> str:
    """Return the delimiter that gives a header and, under it, rows that hold numbers."""
    splits = {each: _split_rows(text, each) for each in _DELIMITERS}
    named = {each: rows for each, rows in splits.items() if not all(all(row) for row in rows)}
    headed = {each: rows for each, rows in named.items() if not all(map(any, rows))}
    named = {each: rows for each, rows in headed.items() if any(map(any, rows))} or named
    with_numbers = {each: sum(map(any, rows)) for each, rows in named.items()}
    for counts in (with_numbers, {each: len(rows) for each, rows in named.items()}):
        most = max(counts.values(), default=0)
        for delimiter, count in counts.items():
            if most and 2 * count >= most and len(named[delimiter]) > 1:
                return delimiter
    spaced = _split_rows(text, " ") if name.lower().endswith(".txt") else []
    widths = {len(row) for row in spaced if any(row)}
    if len(widths) == 1 and any(len(row) in widths and not any(row) for row in spaced):
        return " "
    # One column, whose commas are decimal, unless the first line says otherwise.
    first = text.lstrip().partition("\n")[0]
    return next((each for each in _DELIMITERS if each in first), "\t")


def _split_rows(text: str, delimiter: str) -> list[list[bool]]:
    """Tell which filled cells are figures, in the first rows that a delimiter splits."""
    rows = []
    with suppress(TableError):
        records = (record for _, record in _records(text, delimiter, "") if any(record))
        for record in islice(records, _ROWS_JUDGED):
            if len(record) > 1:
                rows.append([is_figure(cell) for cell in map(str.strip, record) if cell])
    return rows
