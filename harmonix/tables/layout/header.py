"""Which line, among titles and notes, starts the header."""

from itertools import pairwise

from harmonix.errors import TableError
from harmonix.tables.layout.lines import (
    ROWS_JUDGED,
    NoTableError,
    Profile,
    excerpt,
    first_text,
    is_title,
    is_wordy,
    stands_for_number,
)
from harmonix.tables.layout.tiers import continues_header, further_tiers, heads_groups_with_numbers
from harmonix.tables.numbers import is_figure
from harmonix.tables.sheet import Line, Sheet
from harmonix.tables.units import is_unit

_LONGEST_PREAMBLE = 30


def header_index(sheet: Sheet) -> int:
    """Return the index of the header's first line."""
    lines = sheet.lines[:ROWS_JUDGED]
    profile = Profile(lines)
    reach = _reach(lines, profile)
    if not reach:
        raise no_header(sheet)
    widest = [index for index, count in reach.items() if count == max(reach.values())]
    first = next((index for index in widest if not is_title(lines[index])), widest[0])
    data = next((i for i in range(first, len(lines)) if not is_wordy(lines[i])), None)
    if data is not None:
        first = _best_header(sheet, [i for i in widest if first <= i < data], profile)
    elif first and len(profile.columns) > 2:
        # Among rows of text, a header that leaves out only the first name is not the widest line.
        first -= lines[first - 1].cells.keys() == profile.columns - {min(profile.columns)}
    first = _top_tier(sheet, first, profile)
    _require_only_titles_above(sheet, first)
    return first


def _top_tier(sheet: Sheet, start: int, profile: Profile) -> int:
    """Go up from a line that leaves the first column unnamed, past a tier of numbers."""
    lines, key = sheet.lines, min(profile.columns)
    if start < 2 or key in lines[start].cells:
        return start
    top = lines[start - 2]
    if key not in top.cells or len(top.cells) < 2 or not is_wordy(top) or is_title(top):
        return start
    return start - 2 if len(further_tiers(sheet, [top], lines[start - 1 :], ())) > 1 else start


def _reach(lines: list[Line], profile: Profile) -> dict[int, int]:
    """Return how many columns each line that might start the header would name."""
    last_row = profile.rows[-1].number
    reach = {
        index: len(profile.columns & line.cells.keys())
        for index, line in enumerate(lines)
        if is_wordy(line)
        and (line.number < last_row or not profile.numeric)
        and not profile.lacks_only_numbers(line)
    }
    for index in sorted(reach, reverse=True):
        above = lines[index - 1]
        spans = len(above.cells) > 1 or len(profile.columns) == 1
        tiered = index - 1 in reach and spans and not is_title(above)
        if tiered and continues_header(above, lines[index], profile):
            joined = len(profile.columns & (above.cells.keys() | lines[index].cells.keys()))
            if min(above.cells) == min(profile.columns) or is_unit(first_text(lines[index])):
                reach[index - 1] = max(joined, reach.pop(index))
    for index in (index for index in reach if index < min(len(lines) - 2, _LONGEST_PREAMBLE)):
        top, below = lines[index : index + 2]
        if heads_groups_with_numbers(top, below, Profile(lines[index + 2 :])):
            reach[index] = len(profile.columns & (top.cells.keys() | below.cells.keys()))
    return reach


def _best_header(sheet: Sheet, indices: list[int], profile: Profile) -> int:
    """Choose among lines of words that all span the table and lie above its first number."""
    lines = sheet.lines

    def could_name_columns(line: Line) -> bool:
        cells = map(str, profile.in_place_of_numbers(line))
        like_data = profile.is_named_as_rows(line) or any(map(stands_for_number, cells))
        return not (like_data or is_title(line))

    rivals = [indices[0], *(index for index in indices[1:] if could_name_columns(lines[index]))]
    if len(rivals) > 4:
        return rivals[0]  # So many are rows of text, in which a number is the exception.
    for before, after in pairwise(rivals[:]):
        set_apart = lines[after].number - lines[before].number > after - before
        if set_apart or lines[before].cells == lines[after].cells:
            rivals = rivals[rivals.index(after) :]
    if len(rivals) > 1:
        upper, lower = lines[rivals[0]], lines[rivals[1]]
        both = f"header=[{upper.number}, {lower.number}] if both name the columns"
        raise two_headers(sheet, upper, lower, both)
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
    names = [line for line in above if data and line.number < data[0].number and is_wordy(line)]
    if len(data) == 1:
        below = Profile(sheet.lines[start + 1 :])
        has_header = any(data[0].cells.keys() == line.cells.keys() for line in names[-1:])
        if not (below.is_named_as_rows(data[0]) or (has_header and len(data[0].cells) > 2)):
            return
    if data:
        raise two_headers(sheet, names[-1], top) if names else no_header(sheet)


def no_header(sheet: Sheet) -> NoTableError:
    profile = Profile(sheet.lines)
    first = profile.rows[0]
    advice = "Add one, or give header=False to read the columns as 'column A' and so on"
    if len(profile.rows) > 1:
        named = not all(map(is_figure, first.cells.values()))
        numbers = f"header={first.number} if {excerpt(first)} names the columns"
        advice = (
            f"Give {numbers}, or header=False if none does" if named else f"{advice}, or {numbers}"
        )
    return NoTableError(f"{sheet.place} has no row of column names above its numbers. {advice}.")


def two_headers(sheet: Sheet, upper: Line, lower: Line, otherwise: str = "") -> TableError:
    return TableError(
        f"{sheet.place}: the header could be {excerpt(upper)} or {excerpt(lower)}. "
        f"Give header={upper.number} or header={lower.number}{otherwise and ', or '}{otherwise}."
    )
