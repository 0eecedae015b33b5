"""Each column's name and unit, from the lines of a header."""

import re
from collections import Counter
from collections.abc import Set

from harmonix.errors import TableError
from harmonix.tables.numbers import is_figure, is_nothing
from harmonix.tables.sheet import Line, Sheet, column_letter
from harmonix.tables.units import is_known_unit, is_unit, unit_in


def names_and_units(
    sheet: Sheet, tiers: list[Line], used: Set[int], chosen: int
) -> tuple[dict[int, str], dict[int, str]]:
    """Return the names and the units by column. The user has named the first ``chosen`` tiers.

    A name is that of the lowest tier. The tiers are joined where that would not tell the
    columns apart, or would be a bare number.
    """
    names, units = _lowest_names(tiers)
    numbered = any(is_figure(names[i]) for i in names if i not in tiers[0].cells)
    if chosen > 1 or numbered or _repeated(names):
        names, units = _joined_names(sheet, tiers, used)
    above = [line for line in sheet.lines if tiers and line.number == tiers[0].number - 1]
    if above and _repeated(names):
        joined = _joined_names(sheet, above + tiers, used)
        names, units = (names, units) if _repeated(joined[0]) else joined
    names = {i: names.get(i, f"column {column_letter(i)}") for i in sorted(names.keys() | used)}
    for name in _repeated(names):
        alike = [index for index in names if names[index] == name]
        if not chosen:
            raise TableError(
                f"{sheet.place}, row {tiers[0].number}: columns {column_letter(alike[0])} and "
                f"{column_letter(alike[1])} are both named {name!r}. Rename one, or give "
                f"header={tiers[0].number} to read them as {name + ' #1'!r} and {name + ' #2'!r}."
            )
        names |= {index: f"{name} #{count}" for count, index in enumerate(alike, start=1)}
    return names, units


def _text(cell: object) -> str:
    return " ".join(str(cell).split())


def _repeated(names: dict[int, str]) -> list[str]:
    return [name for name, count in Counter(names.values()).items() if count > 1]


def _lowest_names(tiers: list[Line]) -> tuple[dict[int, str], dict[int, str]]:
    names = {index: _text(cell) for tier in tiers[:1] for index, cell in tier.cells.items()}
    units = {}
    for tier in tiers[1:]:
        unnamed = tier.cells.keys() - names.keys()
        grouped = unnamed | {index - 1 for index in unnamed}
        holds_names = any(index > min(names) for index in unnamed)
        for index, cell in tier.cells.items():
            if holds_names and (index in grouped or not is_unit(cell)):
                names[index] = _text(cell)
            unit = unit_in(cell)
            if unit and (_text(cell) != names.get(index) or is_known_unit(unit)):
                units[index] = unit
    return names, units


def _joined_names(
    sheet: Sheet, tiers: list[Line], used: Set[int]
) -> tuple[dict[int, str], dict[int, str]]:
    parts: dict[int, list[str]] = {}
    units: dict[int, str] = {}
    for level, tier in enumerate(tiers):
        is_units = level > 0 and _holds_units(tier)
        for index, cell in _spread(sheet, tiers, level, used).items():
            unit_here = is_unit(cell) if is_units else is_nothing(cell) or _is_plainly_unit(cell)
            if index in parts and unit_here:
                units |= {index: unit} if (unit := unit_in(cell)) else {}
            elif _text(cell) not in parts.setdefault(index, []):
                parts[index].append(_text(cell))
    names = {index: " ".join(words) for index, words in parts.items()}
    repeated = _repeated(names)
    names |= {i: f"{names[i]} ({units[i]})" for i in units if names[i] in repeated}
    return names, units


def _holds_units(tier: Line) -> bool:
    cells = [cell for cell in tier.cells.values() if not is_nothing(cell)]
    plain = any(map(_is_plainly_unit, cells)) or len(set(cells)) == 1
    return plain and 2 * sum(map(is_unit, cells)) > len(cells)


def _is_plainly_unit(cell: object) -> bool:
    """Tell whether a cell is a unit, and not also a name, as "t", "A" and "min" are."""
    return is_unit(cell) and not re.fullmatch(r"[a-zA-Z]|min\.?", str(cell))


def _spread(sheet: Sheet, tiers: list[Line], level: int, used: Set[int]) -> dict[int, object]:
    """Return a tier's cells, with a group's name over each of its columns."""
    tier = tiers[level]
    lower = {index for each in tiers[level + 1 :] for index in each.cells}
    starts = {index for each in tiers[:level] for index in each.cells}
    spans = {merge.left: merge.right for merge in sheet.merged if merge.top == tier.number}
    cells, group = dict(tier.cells), None
    for index in range(min(cells), max([*lower, *used, *cells]) + 1):
        if index in tier.cells:
            group = index
        elif group is not None and index <= spans.get(group, -1):
            cells |= {index: tier.cells[group]} if index in lower | used else {}
        elif group is not None and not spans and index in lower and index not in starts:
            cells[index] = tier.cells[group]
        else:
            group = None
    return cells
