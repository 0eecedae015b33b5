"""Where the table lies among a sheet's titles, units and notes."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from harmonix.errors import TableError
from harmonix.tables.columns import NOTHING
from harmonix.tables.numbers import is_figure
from harmonix.tables.sheet import Line, Sheet, column_letter

ROWS_JUDGED = 300

_UNIT = (
    r"(?:[kmcdµμMG]?(?:m|g|N|Nm|Pa|W|Wh|V|VA|A|Hz|l|L|s|J|bar)|t|h|hr|K|min|rpm|U|in|inch|ft|lbs?"
    r"|lbf|kips?|[pk]si|gpm|hp|HP|dB|deg|pcs?|Stk|St|ea|each|piece|unit|years?|days?|CO2e?|TL"
    r"|EUR|USD|GBP|CHF|TRY|mWS|mwc|°[CF]?|[%‰$£¥€₺₹\"])(?:\^?-?[1-6]|[²³⁴⁶])?\.?"
)
_UNITS = re.compile(
    rf"[(\[].*[)\]]|(?i:units?|einheit|birim|text):?"
    rf"|(?:1/|in |[x\xd7]? ?10\^?[\d²³⁴⁶]+ ?)?{_UNIT}(?:(?: ?[/·*] ?| | per ){_UNIT})*"
)
_NOTE = re.compile(r"(?i:notes?|source|remarks?)\b.*[: ].*|[*†©].*|#\D.*|\(?\d\) .*|.*:", re.DOTALL)
_TOTAL = re.compile(r"(?i:(?:grand )?totals?|sum|summe|gesamt|toplam):?")
_DATED = re.compile(r"\b(?:19|20)\d\d\b")


class Found(NamedTuple):
    """A table: its rows of data, and the name of each column by its index."""

    body: Sheet
    names: dict[int, str]


class NoTableError(TableError):
    """A sheet has no header with rows under it."""


def find_table(sheet: Sheet, header: int | None) -> Found:
    """Find the header, unless its row number is given, and the rows of data under it."""
    if not sheet.lines:
        raise NoTableError(f"{sheet.place} is empty. Give it a header and at least one row.")
    start = _header_index(sheet) if header is None else _index_of_row(sheet, header)
    top, below = sheet.lines[start], sheet.lines[start + 1 :]
    names, skipped = dict(top.cells), [top.cells]
    profile = _Profile(below)
    while below and len(skipped) < 3 and profile.continues_header(top, below[0]):
        skipped.append(below[0].cells)
        names |= _second_tier(names, below[0].cells)
        below = below[1:]
    body = _data(sheet, top, [line for line in below if line.cells not in skipped], header)
    if not body:
        raise NoTableError(
            f"{sheet.place} has no rows under its header, row {top.number}. "
            "Add some, or give the header's row number with header=."
        )
    return Found(sheet._replace(lines=body), _names(sheet, top.number, names, body))


def _second_tier(upper: dict[int, object], lower: dict[int, object]) -> dict[int, object]:
    """Return the names of the columns that the upper line only names as a group."""
    unnamed = lower.keys() - upper.keys()
    if not any(index > min(upper) for index in unnamed):
        return {}
    grouped = unnamed | {index - 1 for index in unnamed}
    return {i: cell for i, cell in lower.items() if i in grouped or not _is_unit(cell)}


def _is_wordy(line: Line) -> bool:
    return not any(map(is_figure, line.cells.values()))


def _is_unit(cell: object) -> bool:
    return isinstance(cell, str) and (cell.lower() in NOTHING or bool(_UNITS.fullmatch(cell)))


def _stands_for_number(text: str) -> bool:
    """Tell whether a text is a dash, a mistyped number or an error such as #N/A."""
    return text.lower() in NOTHING or text[:1].isdigit() or text.startswith("#")


def _first(line: Line) -> str:
    return str(next(iter(line.cells.values())))


def _shape(text: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


class _Profile:
    """What the rows of data look like, judged from the first of them."""

    def __init__(self, lines: Sequence[Line]) -> None:
        lines = lines[:ROWS_JUDGED]
        wide = [line for line in lines if len(line.cells) > 1]
        if len(wide) < 2 < len(lines):
            wide = []
        self.rows = [line for line in wide or lines if not _is_wordy(line)] or wide or list(lines)
        filled = Counter(index for line in self.rows for index in line.cells)
        figures = Counter(i for line in self.rows for i, c in line.cells.items() if is_figure(c))
        self.columns = set(filled)
        self.numeric = {index for index, count in figures.items() if 2 * count >= filled[index]}

    def continues_header(self, top: Line, line: Line) -> bool:
        """Tell whether a line under the header holds units or a second tier of names."""
        cells = line.cells
        if any(is_figure(cell) and cell != "1/min" for cell in cells.values()):
            return False
        first = min(top.cells)
        units = {index for index, cell in cells.items() if _is_unit(cell)}
        if first not in cells or str(cells[first]).lower() in NOTHING:
            return bool(self.numeric & cells.keys())
        if first not in units:
            return False
        # A row of data may start with "A" or "m" as well, but then has no units elsewhere.
        true_units = {i for i in units & self.numeric if cells[i].lower() not in NOTHING}
        return bool(true_units) and 2 * len(units) > len(cells)

    @cached_property
    def shapes(self) -> dict[int, set[str]]:
        shapes: dict[int, set[str]] = {}
        for line in self.rows:
            for index, cell in line.cells.items():
                shapes.setdefault(index, set()).add(_shape(str(cell)))
        return shapes

    def is_note(self, line: Line, set_apart: bool) -> bool:
        """Tell a note or a heading from a row that merely has no numbers."""
        index, text = min(line.cells), _first(line)
        shapes, shape = self.shapes.get(index, set()), _shape(text)
        if shape in shapes:
            return set_apart and len(line.cells) == 1 and "9" not in shape and bool(self.numeric)
        if _NOTE.fullmatch(text) or not re.search(r"\w", "".join(map(str, line.cells.values()))):
            return True
        if not _is_wordy(line):
            return set_apart and len(line.cells) == 1 and not is_figure(text)
        if index in self.numeric and not set_apart:
            return (len(self.columns) > 1 and "9" not in shape) or " " in text
        longer = text.count(" ") > max((each.count(" ") for each in shapes), default=-1) + 1
        unnumbered = "9" not in shape and all("9" in each for each in shapes)
        return set_apart or longer or (unnumbered and len(line.cells) == 1 < len(self.columns))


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
    profile = _Profile(lines)
    last_row = profile.rows[-1].number
    reach = {
        index: len(profile.columns & line.cells.keys())
        for index, line in enumerate(lines)
        if _is_wordy(line) and (line.number < last_row or not profile.numeric)
    }
    for index in sorted(reach, reverse=True):
        above = lines[index - 1]
        spans = len(above.cells) > 1 or len(profile.columns) == 1
        tiered = index - 1 in reach and spans and not _is_title(above)
        if tiered and profile.continues_header(above, lines[index]):
            joined = len(profile.columns & (above.cells.keys() | lines[index].cells.keys()))
            if min(above.cells) == min(profile.columns) or _is_unit(_first(lines[index])):
                reach[index - 1] = max(joined, reach.pop(index))
    if not reach:
        raise _no_header(sheet)
    widest = [index for index, count in reach.items() if count == max(reach.values())]
    first = next((index for index in widest if not _is_title(lines[index])), widest[0])
    data = next((i for i in range(first, len(lines)) if not _is_wordy(lines[i])), None)
    if data is not None:
        first = _best_header(sheet, [i for i in widest if first <= i < data], profile)
    _require_only_titles_above(sheet, first)
    return first


def _no_header(sheet: Sheet) -> NoTableError:
    return NoTableError(
        f"{sheet.place} has no row of column names above its numbers. Add one, or if some "
        "names are themselves numbers, give their row's number with header=."
    )


def _is_title(line: Line) -> bool:
    text = _first(line)
    return text.startswith("# ") or text.endswith(":") or bool(_DATED.search(text))


def _best_header(sheet: Sheet, indices: list[int], profile: _Profile) -> int:
    """Choose among lines of words that all span the table and lie above its first number."""
    lines = sheet.lines

    def could_name_columns(line: Line) -> bool:
        cells = (line.cells.get(index, "") for index in profile.numeric)
        shape = _shape(_first(line))
        numbered_as_rows = "9" in shape and shape in profile.shapes.get(min(line.cells), ())
        return not (numbered_as_rows or _is_title(line) or any(map(_stands_for_number, cells)))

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
        and not _is_wordy(line)
        and not _is_title(line)
    ]
    if len(data) > 1:
        names = [line for line in above if line.number < data[0].number and _is_wordy(line)]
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
    profile = _Profile(lines)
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
    end = len(lines)
    # Below the last full row, all that follows an empty row stands apart from the table.
    while end and _is_slight(lines[end - 1], profile):
        end -= 1
    foot = min((line.number for line in lines[max(end, 1) :] if line.number in apart), default=0)
    profile = _Profile(lines[:end] or lines)
    return [
        line
        for index, line in enumerate(lines)
        if (index < end and len(line.cells) > 1)
        or not (
            profile.is_note(line, set_apart=0 < foot <= line.number)
            or (index >= end > 0 and _TOTAL.fullmatch(_first(line)))
        )
    ]


def _is_slight(line: Line, profile: _Profile) -> bool:
    text = _first(line)
    if _TOTAL.fullmatch(text) or _NOTE.fullmatch(text):
        return True
    if not profile.numeric:
        return len(line.cells) < len(profile.columns)
    return _is_wordy(line) or len(line.cells) == 1 < len(profile.columns)


def _heads_table(line: Line, following: list[Line], profile: _Profile) -> bool:
    if len(line.cells) < 2 or not _is_wordy(line) or _NOTE.fullmatch(_first(line)):
        return False
    figures = {i for each in following for i, cell in each.cells.items() if is_figure(cell)}
    names = [line.cells[index] for index in figures & line.cells.keys()]
    return bool(names and profile.numeric) and not any(map(_stands_for_number, names))


def _names(sheet: Sheet, row: int, cells: dict[int, object], body: list[Line]) -> dict[int, str]:
    last = max(cells)
    used: set[int] = set()
    for line in body:
        used.update(line.cells)
        if sheet.delimiter and max(line.cells) > last:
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
