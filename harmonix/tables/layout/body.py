"""Which lines under a header are data, and which are headings, notes or another table."""

import re
from collections.abc import Container
from itertools import pairwise

from harmonix.errors import TableError
from harmonix.space.row import fold
from harmonix.tables.layout.groups import lone_headings, merged_across, paired_headings
from harmonix.tables.layout.header import two_headers
from harmonix.tables.layout.lines import (
    Profile,
    excerpt,
    first_text,
    is_marked_note,
    is_term,
    is_wordy,
    shape_of,
    stands_for_number,
)
from harmonix.tables.layout.totals import Totals
from harmonix.tables.numbers import is_figure
from harmonix.tables.sheet import Choices, Line, Sheet
from harmonix.tables.units import split_heading

_LONGEST_FOOT = 30
_CONTINUED = re.compile(r"\W*\b(?:cont(?:inued|'?d)?|fortsetzung|suite)\W*$", re.IGNORECASE)
_SIGNATURE = re.compile(r"www\.|https?://|\S+@\S+\.\w+$|E\.? ?& ?O\.?E", re.IGNORECASE)
_PAGE = re.compile(r"(?:page|seite|página|pagina) \d+(?: ?(?:of|von|de|di|sur|/) ?\d+)?", re.I)


def data_lines(
    sheet: Sheet, tiers: list[Line], below: list[Line], choices: Choices
) -> tuple[list[Line], list[Line]]:
    """Return the lines that are data, and those, data or not, that might be taken otherwise.

    Headings, notes, totals and a second table are not data.
    """
    keep = choices.keep
    repeats = _repeats_of_header(tiers, below) | _column_numbers(below)
    lines = [line for line in below if line.number not in repeats or line.number in keep]
    apart = _set_apart([*tiers[-1:], *below], choices.skip)
    lines = _first_table(sheet, tiers, lines, apart, choices)
    lines, unsure = _without_totals(sheet, lines, keep)
    end = _end_of_rows(lines, apart)
    profile = Profile(lines[:end] or lines)
    # Below the last full row, all that follows an empty row stands apart from the table.
    foot = min((n for n in apart if n > lines[max(end, 1) - 1].number), default=0) if lines else 0
    spanned = {n for merge in sheet.merged for n in range(merge.top + 1, merge.bottom + 1)}
    headings = lone_headings(sheet, lines[:end], apart, profile)
    paired, possible = paired_headings(lines[:end], apart, profile)

    def is_data(index: int, line: Line) -> bool:
        if len(line.cells) > 1 and (line.number in paired or _is_remark(line, profile)):
            return False
        if index < end and len(line.cells) > 1:
            return not _is_outline(line, lines[index + 1 : index + 2], profile)
        if index < end and line.number in spanned:
            return True
        return line.number not in headings and not _is_note(line, profile, 0 < foot <= line.number)

    data, across = [], merged_across(sheet)
    # Where rows have gaps, a heading with no other like it may be a row with more gaps.
    odd = headings if len(headings) == 1 and profile.always_filled < profile.columns else set()
    for index, line in enumerate(lines):
        if line.number in keep or is_data(index, line):
            data.append(line)
            unsure += [line] * (line.number in possible)
        elif line.number not in across and (
            line.number in odd or _may_be_data(line, profile, 0 < foot <= line.number)
        ):
            unsure.append(line)
    return data, sorted(line for line in unsure if line.number not in keep)


def _may_be_data(line: Line, profile: Profile, set_apart: bool) -> bool:
    """Tell whether a line that is taken for a heading or a note could be a part with gaps."""
    text = first_text(line)
    if any(_PAGE.fullmatch(str(cell)) for cell in line.cells.values()):
        return False
    if ":" in text or (set_apart and is_term(text)) or not re.search(r"\w", text):
        return False
    if len(line.cells) > 1:
        return True
    return not set_apart and shape_of(text) in profile.shapes.get(min(line.cells), ())


def _repeats_of_header(tiers: list[Line], lines: list[Line]) -> set[int]:
    def spelling(line: Line) -> dict[int, str]:
        return {i: fold(_CONTINUED.sub("", str(cell))) for i, cell in line.cells.items()}

    repeats: set[int] = set()
    for tier in tiers:
        last, wanted = max(tier.cells), spelling(tier)
        ending = str(tier.cells[last]).lower()
        alike = (line for line in lines if str(line.cells.get(last)).lower() == ending)
        # Numbers that name columns are a repeat only under the tier above them.
        repeats |= {
            line.number
            for line in alike
            if spelling(line) == wanted
            and (tier is tiers[0] or is_wordy(tier) or line.number - 1 in repeats)
        }
    return repeats


def _column_numbers(lines: list[Line]) -> set[int]:
    """Return the first line's number if it counts the columns, of which some hold text."""
    counted = [str(cell).strip("()") for line in lines[:1] for cell in line.cells.values()]
    if len(counted) < 3 or counted != [str(n + 1) for n in range(len(counted))]:
        return set()
    rest = Profile(lines[1:])
    return {lines[0].number} if rest.columns - rest.numeric else set()


def _without_totals(
    sheet: Sheet, lines: list[Line], keep: Container[int]
) -> tuple[list[Line], list[Line]]:
    if len(lines) < 2:
        return lines, []
    totals = Totals(lines)
    if doubtful := [lines[n] for n in totals.doubtful if lines[n].number not in keep]:
        numbers = [line.number for line in doubtful]
        raise TableError(
            f"{sheet.place}: {excerpt(doubtful[0])} looks like a total, but its figures do not "
            f"add up. Give skip={numbers} if it is one, or keep={numbers} if it is data."
        )
    rest = [line for n, line in enumerate(lines) if n not in totals.found or line.number in keep]
    return rest, [lines[n] for n in totals.unsure]


def _set_apart(lines: list[Line], skip: Container[int]) -> set[int]:
    """Return the numbers of the lines that follow an empty row."""
    gaps = ((a.number + 1, b.number) for a, b in pairwise(lines) if b.number > a.number + 1)
    apart = {end for start, end in gaps if any(n not in skip for n in range(start, end))}
    # Empty rows mean nothing in a file that is double-spaced.
    return set() if 2 * len(apart) > len(lines) - 1 > 2 else apart


def _first_table(
    sheet: Sheet, tiers: list[Line], lines: list[Line], apart: set[int], choices: Choices
) -> list[Line]:
    """Return the lines above the next header, if there is one."""
    profile = Profile(lines)
    for index, line in enumerate(lines[1:-1], start=1):
        if not tiers or not is_wordy(line) or line.number in choices.keep:
            continue
        starts_block = line.number in apart or len(lines[index - 1].cells) == 1
        renames = _shares_names(line, tiers[0])
        if profile.states_units(line) and not renames and not starts_block:
            raise TableError(
                f"{sheet.place}: the units change at {excerpt(line)}. Read the rows above it with "
                f"skip=range({line.number}, {lines[-1].number + 1}), and those below it with "
                f"skip=range({tiers[0].number + 1}, {line.number})."
            )
        if _heads_table(line, lines[index + 1 : index + 4], profile, starts_block or renames):
            if choices.header is None:
                raise two_headers(sheet, tiers[0], line, f"keep=[{line.number}] if it is data")
            titled = len(lines[index - 1].cells) == 1 and is_wordy(lines[index - 1])
            return lines[: index - (titled and not profile.is_named_as_rows(lines[index - 1]))]
    return lines


def _shares_names(line: Line, top: Line) -> bool:
    names, own = (
        {fold(split_heading(str(c))[0]) for c in each.cells.values()} for each in (top, line)
    )
    return 2 * len(names & own) >= len(own) > 1


def _heads_table(line: Line, following: list[Line], profile: Profile, likely: bool) -> bool:
    if len(line.cells) < 2 or is_marked_note(line) or profile.is_named_as_rows(line):
        return False
    if len(line.cells) == 2 < len(profile.columns) and following[0].cells.keys() == profile.columns:
        return False  # Two words cannot name those columns, and head a group of rows.
    figures = {i for each in following for i, cell in each.cells.items() if is_figure(cell)}
    names = [line.cells[index] for index in figures & line.cells.keys()]
    if not (names and profile.numeric) or any(map(stands_for_number, names)):
        return False
    return likely or (len(set(names)) == len(figures) > 1 and figures >= profile.numeric)


def _end_of_rows(lines: list[Line], apart: set[int]) -> int:
    """Return the index after the last line that is data beyond doubt."""
    end, profile = len(lines), Profile(lines)
    for index in range(end - 1, max(end - _LONGEST_FOOT, 1), -1):
        if lines[index].number in apart:
            above = Profile(lines[:index])
            if all(_is_note(line, above, set_apart=True) for line in lines[index:end]):
                end = index
    while end and _is_slight(lines[end - 1], profile):
        end -= 1
    return end


def _is_slight(line: Line, profile: Profile) -> bool:
    """Tell whether a line lacks what would make it data beyond doubt."""
    if is_marked_note(line):
        return True
    if not profile.numeric:
        return len(line.cells) < len(profile.columns)
    return is_wordy(line) or len(line.cells) == 1 < len(profile.columns)


def _is_outline(line: Line, following: list[Line], profile: Profile) -> bool:
    """Tell whether a line is only a number and a title, as 2 is over the items 2.1 and 2.2."""
    if len(line.cells) > 2 or len(profile.columns) < 4 or max(line.cells) in profile.numeric:
        return False
    return any(first_text(item).startswith(f"{first_text(line)}.") for item in following)


def _is_remark(line: Line, profile: Profile) -> bool:
    """Tell whether a line of several cells is a note, or the foot of a page."""
    if not profile.numeric or not is_wordy(line) or profile.lacks_only_numbers(line):
        return False
    if any(_PAGE.fullmatch(cell) for cell in line.cells.values()):
        return True
    return is_marked_note(line) and len(line.cells) < 3 and _is_note(line, profile, set_apart=False)


def _is_note(line: Line, profile: Profile, set_apart: bool) -> bool:
    """Tell a note or a heading from a row that merely has empty cells."""
    index, text = min(line.cells), first_text(line)
    shapes, shape = profile.shapes.get(index, set()), shape_of(text)
    if set_apart and is_term(text) and len(line.cells) <= 2:
        return True
    if _SIGNATURE.match(text) and is_wordy(line) and shape not in shapes:
        return True
    if profile.lacks_only_numbers(line) and not text.endswith(":"):
        return False
    if is_marked_note(line):
        figured = not (profile.numeric and is_wordy(line)) and len(line.cells) > 1
        full = figured and line.cells.keys() >= profile.columns and ":" not in text
        return (set_apart or not full) and (shape == "a" or shape not in shapes)
    sentence = len(line.cells) == 1 < len(profile.columns) and " " in text
    if sentence and (text.endswith(".") or (set_apart and "9" not in shape)):
        return True
    if shape in shapes:
        return False
    if not is_wordy(line):
        short = len(line.cells) < min(len(row.cells) for row in profile.rows)
        numberless = not any(map(is_figure, profile.in_place_of_numbers(line)))
        return (
            set_apart
            and short
            and " " in text
            and not is_figure(text)
            and (numberless or len(line.cells) <= 2)
        )
    described = profile.columns - profile.numeric
    if len(described) > 1 and line.cells.keys() == described:
        return False
    if set_apart:
        return not stands_for_number(text) or " " in text
    if index in profile.numeric:
        return " " in text or (len(profile.columns) > 1 and "9" not in shape)
    longer = text.count(" ") > max((each.count(" ") for each in shapes), default=-1) + 1
    unnumbered = "9" not in shape and all("9" in each for each in shapes)
    return longer or (unnumbered and sentence)
