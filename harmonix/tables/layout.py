"""Where the table lies among a sheet's titles, units and notes."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from harmonix.errors import TableError
from harmonix.tables.lines import (
    ROWS_JUDGED,
    Profile,
    first_text,
    is_marked_note,
    is_title,
    is_total,
    is_wordy,
    second_tier,
    shape_of,
    stands_for_number,
)
from harmonix.tables.numbers import is_figure
from harmonix.tables.sheet import Line, Sheet, column_letter
from harmonix.tables.units import is_unit, unit_in

_LONGEST_FOOT = 30


class Found(NamedTuple):
    """A table: its rows of data, and the name and unit of each column by its index."""

    body: Sheet
    names: dict[int, str]
    units: Mapping[int, str] = {}


class NoTableError(TableError):
    """A sheet has no header with rows under it."""


def find_table(sheet: Sheet, header: int | None) -> Found:
    """Find the header, unless its row number is given, and the rows of data under it."""
    if not sheet.lines:
        raise NoTableError(f"{sheet.place} is empty. Give it a header and at least one row.")
    start = _header_index(sheet) if header is None else _index_of_row(sheet, header)
    top, below = sheet.lines[start], sheet.lines[start + 1 :]
    names, skipped = dict(top.cells), [top.cells]
    profile = Profile(below)
    while below and len(skipped) < 3 and profile.continues_header(top, below[0]):
        skipped.append(below[0].cells)
        names |= second_tier(names, below[0].cells)
        below = below[1:]
    body = _data(sheet, top, [line for line in below if line.cells not in skipped], header)
    if not body:
        raise NoTableError(
            f"{sheet.place} has no rows under its header, row {top.number}. "
            "Add some, or give the header's row number with header=."
        )
    units = {
        index: unit
        for cells in skipped[1:]
        for index, cell in cells.items()
        if cell != names.get(index) and (unit := unit_in(cell))
    }
    return Found(sheet._replace(lines=body), _names(sheet, top, names, body), units)


def _index_of_row(sheet: Sheet, header: int) -> int:
    for index, line in enumerate(sheet.lines):
        if line.number == header:
            return index
    raise NoTableError(
        f"Row {header} of {sheet.place} is empty. "
        "Give header= the number of the row that names the columns, counting from 1."
    )


def _header_index(sheet: Sheet) -> int:
    lines = sheet.lines[:ROWS_JUDGED]
    profile = Profile(lines)
    last_row = profile.rows[-1].number
    reach = {
        index: len(profile.columns & line.cells.keys())
        for index, line in enumerate(lines)
        if is_wordy(line) and (line.number < last_row or not profile.numeric)
    }
    for index in sorted(reach, reverse=True):
        above = lines[index - 1]
        spans = len(above.cells) > 1 or len(profile.columns) == 1
        tiered = index - 1 in reach and spans and not is_title(above)
        if tiered and profile.continues_header(above, lines[index]):
            joined = len(profile.columns & (above.cells.keys() | lines[index].cells.keys()))
            if min(above.cells) == min(profile.columns) or is_unit(first_text(lines[index])):
                reach[index - 1] = max(joined, reach.pop(index))
    if not reach:
        raise _no_header(sheet)
    widest = [index for index, count in reach.items() if count == max(reach.values())]
    first = next((index for index in widest if not is_title(lines[index])), widest[0])
    data = next((i for i in range(first, len(lines)) if not is_wordy(lines[i])), None)
    if data is not None:
        first = _best_header(sheet, [i for i in widest if first <= i < data], profile)
    _require_only_titles_above(sheet, first)
    return first


def _no_header(sheet: Sheet) -> NoTableError:
    return NoTableError(
        f"{sheet.place} has no row of column names above its numbers. Add one, or if some "
        "names are themselves numbers, give their row's number with header=."
    )


def _best_header(sheet: Sheet, indices: list[int], profile: Profile) -> int:
    """Choose among lines of words that all span the table and lie above its first number."""
    lines = sheet.lines

    def could_name_columns(line: Line) -> bool:
        cells = (line.cells.get(index, "") for index in profile.numeric)
        shape = shape_of(first_text(line))
        numbered_as_rows = "9" in shape and shape in profile.shapes.get(min(line.cells), ())
        return not (numbered_as_rows or is_title(line) or any(map(stands_for_number, cells)))

    rivals = [indices[0], *(index for index in indices[1:] if could_name_columns(lines[index]))]
    if len(rivals) > 4:
        return rivals[0]  # So many are rows of text, in which a number is the exception.
    for before, after in pairwise(rivals[:]):
        set_apart = lines[after].number - lines[before].number > after - before
        if set_apart or lines[before].cells == lines[after].cells:
            rivals = rivals[rivals.index(after) :]
    if len(rivals) > 1:
        raise _two_headers(sheet, lines[rivals[0]], lines[rivals[1]])
    return rivals[0]


def _require_only_titles_above(sheet: Sheet, start: int) -> None:
    """Refuse to pass over rows of data as if they were titles."""
    above, top = sheet.lines[:start], sheet.lines[start]
    data = [
        line
        for line in above
        if len(line.cells) >= min(max(len(top.cells), 2), 3)
        and not is_wordy(line)
        and not is_title(line)
    ]
    if len(data) > 1:
        names = [line for line in above if line.number < data[0].number and is_wordy(line)]
        raise _two_headers(sheet, names[-1], top) if names else _no_header(sheet)


def _two_headers(sheet: Sheet, *lines: Line) -> TableError:
    shown = [f"row {each.number} ({_excerpt(each.cells.values())})" for each in lines]
    options = [f"header={line.number}" for line in lines]
    return TableError(
        f"{sheet.place}: the header could be {' or '.join(shown)}. Give {' or '.join(options)}."
    )


def _excerpt(cells: Iterable[object]) -> str:
    text = ", ".join(map(str, cells))
    return text if len(text) <= 50 else f"{text[:47]}..."


def _data(sheet: Sheet, top: Line, lines: list[Line], header: int | None) -> list[Line]:
    """Return the lines that are data: not headings, notes, a total or a second table."""
    profile = Profile(lines)
    apart = {b.number for a, b in pairwise([top, *lines]) if b.number > a.number + 1}
    if 2 * len(apart) > len(lines) > 2:
        apart = set()  # Empty rows mean nothing in a file that is double-spaced.
    for index, line in enumerate(lines[1:-1], start=1):
        starts_block = line.number in apart or len(lines[index - 1].cells) == 1
        if starts_block and _heads_table(line, lines[index + 1 : index + 3], profile):
            if header is None:
                raise _two_headers(sheet, top, line)
            lines = lines[:index]
            break
    end = _end_of_rows(lines, apart, profile)
    profile = Profile(lines[:end] or lines)
    # Below the last full row, all that follows an empty row stands apart from the table.
    foot = min((line.number for line in lines[max(end, 1) :] if line.number in apart), default=0)
    return [
        line
        for index, line in enumerate(lines)
        if (index < end and len(line.cells) > 1)
        or not (
            profile.is_note(line, set_apart=0 < foot <= line.number)
            or (index >= end > 0 and is_total(line))
        )
    ]


def _end_of_rows(lines: list[Line], apart: set[int], profile: Profile) -> int:
    """Return the index after the last line that is data beyond doubt."""
    end = len(lines)
    for index in range(end - 1, max(end - _LONGEST_FOOT, 1), -1):
        if lines[index].number in apart:
            above = Profile(lines[:index])
            if all(above.is_note(line, set_apart=True) for line in lines[index:end]):
                end = index
    while end and profile.is_slight(lines[end - 1]):
        end -= 1
    return end


def _heads_table(line: Line, following: list[Line], profile: Profile) -> bool:
    if len(line.cells) < 2 or not is_wordy(line) or is_marked_note(line):
        return False
    figures = {i for each in following for i, cell in each.cells.items() if is_figure(cell)}
    names = [line.cells[index] for index in figures & line.cells.keys()]
    return bool(names and profile.numeric) and not any(map(stands_for_number, names))


def _names(sheet: Sheet, top: Line, cells: dict[int, object], body: list[Line]) -> dict[int, str]:
    row = top.number
    used: set[int] = set()
    for line in body:
        used.update(line.cells)
        if sheet.delimiter and line.width > top.width and max(line.cells) > max(cells):
            raise TableError(
                f"{sheet.place}, row {line.number} has more cells than the header in row {row} "
                f"has names. Put quotation marks around any cell that holds {sheet.delimiter!r}, "
                "or name the last column, or give the header's row number with header=."
            )
    names: dict[str, int] = {}
    for index in sorted(used | cells.keys()):
        name = " ".join(str(cells.get(index, f"column {column_letter(index)}")).split())
        if names.setdefault(name, index) != index:
            raise TableError(
                f"{sheet.place}, row {row}: columns {column_letter(names[name])} and "
                f"{column_letter(index)} are both named {name!r}. Rename one."
            )
    return {index: name for name, index in names.items()}
