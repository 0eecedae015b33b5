"""Where the table lies among a sheet's titles, units and notes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from harmonix.errors import TableError
from harmonix.tables.layout.body import data_lines
from harmonix.tables.layout.header import header_index, no_header
from harmonix.tables.layout.lines import NoTableError, excerpt, is_rule
from harmonix.tables.layout.names import names_and_units
from harmonix.tables.layout.tiers import further_tiers
from harmonix.tables.sheet import Choices, Line, Sheet

_LEFT_OUT = "left out as a total, heading or note. Give keep={0} for data, or skip={0} to agree."
_TAKEN = "read as data. Give skip={0} for a total or heading, or keep={0} to agree."


class Found(NamedTuple):
    """A table: its rows of data, each column's name and unit, and the lines that are neither."""

    body: Sheet
    names: dict[int, str]
    units: Mapping[int, str] = {}
    skipped: Sequence[Line] = ()
    unsure: Sequence[Line] = ()

    def doubts(self) -> list[str]:
        """Return a sentence on the rows left out that may be data, and one on the reverse."""
        skipped = {line.number for line in self.skipped}
        left_out = [line for line in self.unsure if line.number in skipped]
        taken = [line for line in self.unsure if line.number not in skipped]
        return [
            f"{self.body.place}: {_listed(lines)} {advice.format([n.number for n in lines])}"
            for lines, advice in ((left_out, _LEFT_OUT), (taken, _TAKEN))
            if lines
        ]


def _listed(lines: list[Line]) -> str:
    more = f" and {len(lines) - 3} more" * (len(lines) > 3)
    return f"{', '.join(map(excerpt, lines[:3]))}{more} {'are' if lines[1:] else 'is'}"


def find_table(sheet: Sheet, choices: Choices) -> Found:
    """Find the header, unless its rows are given, and the rows of data under it."""
    everything = sheet.lines
    sheet = sheet._replace(lines=[line for line in everything if _is_read(line, choices)])
    if not sheet.lines:
        raise NoTableError(f"{sheet.place} is empty. Give it a header and at least one row.")
    tiers, below = _header(sheet, choices)
    body, unsure = data_lines(sheet, tiers, below, choices)
    if not body:
        raise NoTableError(
            f"{sheet.place} has no rows under its header. Add some, or give header=False if it "
            "has no header."
        )
    used = {index for line in body for index in line.cells}
    if choices.header is None and len(tiers) == 1 == len(tiers[0].cells) and len(used) > 2:
        raise no_header(sheet)
    if tiers and sheet.delimiter:
        _require_no_surplus(sheet, tiers, body)
    names, units = names_and_units(sheet, tiers, used, len(choices.header or ()))
    taken = {line.number for line in (*tiers, *body)}
    skipped = [line for line in everything if line.number not in taken]
    filled = sheet.with_merges_filled(body, names.keys(), tiers[-1].number if tiers else 0)
    return Found(filled, names, units, skipped, unsure)


def _is_read(line: Line, choices: Choices) -> bool:
    return line.number not in choices.skip and (line.number in choices.keep or not is_rule(line))


def _header(sheet: Sheet, choices: Choices) -> tuple[list[Line], list[Line]]:
    """Return the lines of the header, and those below it."""
    if choices.header == ():
        return [], sheet.lines
    if choices.header is None:
        tiers = [sheet.lines[header_index(sheet)]]
    else:
        tiers = [_row(sheet, number) for number in choices.header]
    below = [line for line in sheet.lines if line.number > tiers[-1].number]
    further = further_tiers(sheet, tiers, below, choices.keep)
    return tiers + further, below[len(further) :]


def _row(sheet: Sheet, number: int) -> Line:
    for line in sheet.lines:
        if line.number == number:
            return line
    raise NoTableError(
        f"Row {number} of {sheet.place} is empty. "
        "Give header= the number of the row that names the columns, counting from 1."
    )


def _require_no_surplus(sheet: Sheet, tiers: list[Line], body: list[Line]) -> None:
    """Refuse a row that a stray delimiter has shifted."""
    width = max(tier.width for tier in tiers)
    last = max(index for tier in tiers for index in tier.cells)
    long = [line.number for line in body if line.width > width and max(line.cells) > last]
    if not long:
        return
    option = f"skip={long} leaves {'it' if len(long) == 1 else 'them'} out"
    if len(long) > 20 or len(long) == len(body):
        numbers = [tier.number for tier in tiers]
        option = f"header=False with skip={numbers} reads the columns without their names"
    raise TableError(
        f"{sheet.place}, row {long[0]} has more cells than the header in row {tiers[0].number} "
        f"has names. Put quotation marks around any cell that holds {sheet.delimiter!r}, or name "
        f"the last column. Otherwise, {option}."
    )
