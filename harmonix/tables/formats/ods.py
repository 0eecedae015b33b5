"""The merged cells, errors, formulas and number formats of an OpenDocument spreadsheet."""

import re
from itertools import product
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from harmonix.tables.formats.markup import (
    Details,
    as_percentage,
    attributes,
    elements,
    name_of,
    require_plain,
)
from harmonix.tables.sheet import Merge, Uncomputed, column_letter, require_size
from harmonix.tables.units import is_measure

_WORTH_READING = re.compile(
    rb"""-spanned=|:formula=|type=["'](?:error|percentage|float["'][^>]*><text:p>(?:0\d|[^<]*[^\d<]<))"""
)
_PADDED = re.compile(r"0\d+")
_NUMBER = re.compile(r"^[-\d.,\s]+")


class OdsMarkup:
    """Reads the XML only where a quick search shows that there is something to find."""

    def __init__(self, archive: ZipFile) -> None:
        xml = require_plain(archive.read("content.xml"))
        self._sheets: dict[str, Details] = {}
        details, number = Details(), 1
        for element in elements(xml, "table-row", "table") if _WORTH_READING.search(xml) else ():
            facts = attributes(element)
            if name_of(element) == "table":
                self._sheets[facts.get("name", "")], details, number = details, Details(), 1
                continue
            rows = range(number, number + int(facts.get("number-rows-repeated", 1)))
            _read_row(element, rows, details)
            number = rows.stop

    def details(self, title: str) -> Details:
        return self._sheets.get(title, Details())


def _read_row(row: Element, rows: range, details: Details) -> None:
    columns = range(0)
    for cell in row:
        facts = attributes(cell)
        columns = range(columns.stop, columns.stop + int(facts.get("number-columns-repeated", 1)))
        down, across = (int(facts.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            top, left = rows.start, columns.start
            details.merged.append(Merge(top, left, top + down - 1, left + across - 1))
        correction, unit = _reading(cell, facts, f"{column_letter(columns.start)}{rows.start}")
        if correction is None and unit is None:
            continue
        require_size(rows.stop - 1, len(rows) * columns.stop, "A sheet")
        for number, index in product(rows, columns):
            if unit:
                details.units[number, index] = unit
            else:
                details.correct(number, index, correction)


def _reading(cell: Element, facts: dict[str, str], address: str) -> tuple[object, str | None]:
    """Return what to put in place of a cell's value, if anything, and the unit that it shows."""
    paragraphs = ["".join(part.itertext()) for part in cell if name_of(part) == "p"]
    shown, kind = "".join(paragraphs), facts.get("value-type")
    if kind == "error":
        return shown, None
    if "formula" in facts and kind is None and not paragraphs:
        return Uncomputed(address, facts["formula"].removeprefix("of:")), None
    if kind == "percentage" and "value" in facts:
        return as_percentage(facts["value"]), None
    if kind != "float":
        return None, None
    if shown in ("TRUE", "FALSE"):
        return shown == "TRUE", None
    if _PADDED.fullmatch(shown) and int(shown) == float(facts["value"]):
        return shown, None
    unit = _NUMBER.sub("", shown)
    return None, unit if is_measure(unit) else None
