"""The lines amid the rows that head a group of them, and are no part of their own."""

import re

from harmonix.tables.layout.lines import Profile, first_text, is_wordy, shape_of, stands_for_number
from harmonix.tables.sheet import Line, Sheet

_RATING = re.compile(r"(?:PN|SDR|SN|class|sch(?:edule|\.)?|series|type|grade) ?\d[\d.,]*", re.I)


def merged_across(sheet: Sheet) -> set[int]:
    """Return the numbers of the lines in which a cell spans several columns."""
    return {merge.top for merge in sheet.merged if merge.right > merge.left}


def lone_headings(sheet: Sheet, lines: list[Line], apart: set[int], profile: Profile) -> set[int]:
    """Return the numbers of the headings of one cell."""
    if len(profile.columns) < 2:
        return set()
    lone = [n for n, line in enumerate(lines[:-1]) if len(line.cells) == 1 and is_wordy(line)]
    headings = {lines[n].number for n in lone} & merged_across(sheet)
    rows = [line for line in lines if len(line.cells) > 1] if lone and profile.numeric else []
    stems = {
        (i, _stem(row.cells.get(i))) for i in {min(lines[n].cells) for n in lone} for row in rows
    }
    for n in lone if rows else ():
        line, index = lines[n], min(lines[n].cells)
        if (index, _stem(first_text(line))) in stems or len(first_text(line)) == 1:
            continue
        if index > min(profile.columns):
            continue
        shapes = profile.shapes.get(index, set())
        unlike = shape_of(first_text(line)) not in shapes
        before, after = (_stem(lines[m].cells.get(index)) for m in (n - 1, n + 1))
        # Headings start at the top of a table, follow an empty row, or part two series.
        placed = lone[0] == 0 or line.number in apart or (unlike and before != after)
        numbered = all("9" in shape for shape in shapes)
        if placed and (numbered or (len(profile.columns) > 2 and (unlike or len(lone) > 1))):
            headings.add(line.number)
    return headings


def _stem(cell: object) -> str:
    """Return a name without its numbers, which the parts of one series share."""
    return re.sub(r"[\W\d_]+", "", str(cell)).casefold()


def paired_headings(
    lines: list[Line], apart: set[int], profile: Profile
) -> tuple[set[int], set[int]]:
    """Return the numbers of the headings such as "Ball valves, PN 16", and of those that may be."""
    pairs = [n for n, line in enumerate(lines[:-1]) if _is_pair_of_words(line, profile)]
    key, headings, possible = min(profile.columns, default=0), set(), set()
    stems = {_stem(line.cells.get(key)) for line in lines if not is_wordy(line)} if pairs else ()
    for n in pairs:
        line = lines[n]
        before, after = (_stem(lines[m].cells.get(key)) for m in (n - 1, n + 1))
        placed = pairs[0] == 0 or line.number in apart or before != after
        if _stem(first_text(line)) in stems or not placed or is_wordy(lines[n + 1]):
            continue
        index, second = max(line.cells.items())
        rated = _RATING.fullmatch(second) is not None
        misplaced = index in profile.numeric or shape_of(second) not in profile.shapes.get(
            index, ()
        )
        numbered = all("9" in shape for shape in profile.shapes[key])
        unlike = numbered and not profile.is_named_as_rows(line)
        repeated = line.number in apart or (pairs[0] == 0 and len(pairs) > 1)
        if (rated and misplaced) or (unlike and len(profile.columns) > 2 and (rated or repeated)):
            headings.add(line.number)
        elif unlike or repeated:
            possible.add(line.number)
    return headings, possible


def _is_pair_of_words(line: Line, profile: Profile) -> bool:
    if len(line.cells) != 2 or not profile.numeric or min(line.cells) != min(profile.columns):
        return False
    numbers = map(str, profile.in_place_of_numbers(line))
    return is_wordy(line) and not any(map(stands_for_number, numbers))
