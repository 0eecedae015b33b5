"""The lines that go on with a header: further tiers of names, and units."""

from collections import Counter
from collections.abc import Container

from harmonix.errors import TableError
from harmonix.tables.layout.lines import (
    ROWS_JUDGED,
    Profile,
    excerpt,
    first_text,
    is_wordy,
)
from harmonix.tables.numbers import is_figure, is_nothing, numbers_in
from harmonix.tables.sheet import Line, Sheet
from harmonix.tables.units import is_known_unit, is_unit, split_heading

_MOST_TIERS = 3


def further_tiers(
    sheet: Sheet, given: list[Line], below: list[Line], keep: Container[int]
) -> list[Line]:
    """Return the lines at the start of ``below`` that go on with the header."""
    tiers = list(given)
    for position, line in enumerate(below[: min(_MOST_TIERS, len(below) - 1)]):
        if line.number in keep:
            break
        top = Line(tiers[0].number, {i: c for tier in tiers for i, c in tier.cells.items()})
        rest = Profile(below[position + 1 : position + 1 + ROWS_JUDGED])
        unsettled = len(tiers) == 1 or not rest.columns <= top.cells.keys()
        restates = not is_wordy(tiers[-1]) and _restates(tiers[-1], line)
        if (
            restates
            or continues_header(top, line, Profile([line, *rest.rows]))
            or (unsettled and _divides_groups(top, line, below[position + 1], rest))
        ):
            tiers.append(line)
        elif len(tiers) == 1 and _may_be_names(top, line, rest):
            raise TableError(
                f"{sheet.place}: {excerpt(line)} could be part of the header, or data. Give "
                f"header={[top.number, line.number]} if it names columns, or keep=[{line.number}]."
            )
        else:
            break
    return tiers[len(given) :]


def continues_header(top: Line, line: Line, profile: Profile) -> bool:
    """Tell whether a line of words under the header holds units or a second tier of names."""
    cells, first = line.cells, min(top.cells)
    if profile.states_units(line):
        return len(cells) > 1 or is_nothing(cells.get(first)) or len(profile.columns) == 1
    if not is_wordy(line) or profile.lacks_only_numbers(line):
        return False
    if is_nothing(cells.get(first)):
        grouped = grouped_columns(top, profile) & cells.keys()
        return bool(profile.numeric & cells.keys()) and bool(grouped or not _labels(line, profile))
    # A row of data may start with "A" or "m" as well, but then has no units elsewhere.
    has_unit = any(is_unit(c) and not is_nothing(c) for c in profile.in_place_of_numbers(line))
    return is_unit(cells[first]) and has_unit and 2 * sum(map(is_unit, cells.values())) > len(cells)


def grouped_columns(top: Line, profile: Profile) -> set[int]:
    """Return the columns that share a name, which stands over the first of them or over each."""
    unnamed = {index for index in profile.columns - top.cells.keys() if index > min(top.cells)}
    counts = Counter(map(str, top.cells.values()))
    repeated = {index for index, cell in top.cells.items() if counts[str(cell)] > 1}
    return unnamed | {index - 1 for index in unnamed} | repeated


def heads_groups_with_numbers(top: Line, line: Line, rest: Profile) -> bool:
    """Tell whether a line's numbers name columns, as the flows do over a pump's heads."""
    grouped, key = grouped_columns(top, rest) & rest.columns, min(rest.columns, default=0)
    if len(grouped) < 2 or key in grouped or not grouped <= line.cells.keys():
        return False
    others = (cell for index, cell in line.cells.items() if index not in grouped | {key})
    if is_wordy(line) or any(map(is_figure, others)) or rest.is_named_as_rows(line):
        return False
    if is_nothing(line.cells.get(key)):
        return key in rest.always_filled or len(rest.rows) > len(rest.texts[key])
    return _is_axis_label(first_text(line)) or (
        key not in top.cells and _is_unlike_rows(line, rest)
    )


def _restates(tier: Line, line: Line) -> bool:
    """Tell whether a line gives a tier's numbers again, in another unit."""
    figures = [{i for i, cell in each.cells.items() if is_figure(cell)} for each in (tier, line)]
    words = [cell for cell in line.cells.values() if not is_figure(cell)]
    return figures[0] == figures[1] and bool(words) and all(map(_is_axis_label, map(str, words)))


def _divides_groups(top: Line, line: Line, following: Line, rest: Profile) -> bool:
    nameless = min(top.cells) not in line.cells.keys() | following.cells.keys()
    return (
        heads_groups_with_numbers(top, line, rest)
        or _tells_apart(top, line, rest)
        or (nameless and _tells_apart(top, following, rest))
    )


def _tells_apart(top: Line, line: Line, rest: Profile) -> bool:
    """Tell whether a line of words gives each of the columns that share a name its own."""
    if not is_wordy(line) or not rest.numeric or rest.is_named_as_rows(line):
        return False
    grouped = grouped_columns(top, rest) & rest.numeric
    if len(grouped) < 2 or rest.lacks_only_numbers(line):
        return False
    return not any(is_nothing(line.cells.get(index)) for index in grouped)


def _may_be_names(top: Line, line: Line, rest: Profile) -> bool:
    """Tell whether a line that is no clear part of the header is no clear row of data either."""
    key = min(rest.columns)
    nameless = is_nothing(line.cells.get(key))
    if (
        not rest.numeric
        or rest.lacks_only_numbers(line)
        or min(len(top.cells), len(line.cells)) < 2
    ):
        return False
    if is_wordy(line):
        words = [cell for cell in rest.in_place_of_numbers(line) if not is_nothing(cell)]
        known = any(str(line.cells[i]) in rest.texts.get(i, ()) for i in _labels(line, rest))
        return nameless and bool(words) and not known
    grouped = sorted(grouped_columns(top, rest) & rest.numeric - {key})
    if nameless:
        unlike = key in rest.always_filled - rest.numeric and not _labels(line, rest)
    else:
        unlike = _is_lone_axis(line, rest) or (len(grouped) > 2 and _is_unlike_rows(line, rest))
    series = [numbers_in(line.cells.get(i)) for i in grouped or sorted(rest.numeric - {key})]
    if not (unlike and len(series) > 2 and all(series)):
        return False
    steps = [min(readings) for readings in series]
    return steps == sorted(set(steps))


def _labels(line: Line, profile: Profile) -> list[int]:
    """Return the columns of text in which a line has text, and not a unit."""
    cells = line.cells
    return [i for i in profile.columns - profile.numeric if i in cells and not is_unit(cells[i])]


def _is_axis_label(text: str) -> bool:
    """Tell whether a text says what the numbers beside it measure, as "Q (l/s)" does."""
    unit = split_heading(text)[1] or text.strip("()[]")
    return len(unit) > 1 and is_known_unit(unit) and not text[0].isdigit()


def _is_lone_axis(line: Line, rest: Profile) -> bool:
    """Tell whether a line starts with a measure, where the rows start with numbered names."""
    return _is_axis_label(first_text(line)) and _is_unlike_rows(line, rest)


def _is_unlike_rows(line: Line, rest: Profile) -> bool:
    """Tell whether a line starts with a word, where every row has a numbered name."""
    shapes = rest.shapes.get(min(line.cells), ())
    return not rest.is_named_as_rows(line) and all("9" in shape for shape in shapes)
