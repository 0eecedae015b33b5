"""The errors, formulas and number formats of an XLSX workbook, Strict or not."""

import posixpath
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from harmonix.tables.formats.markup import (
    Details,
    as_percentage,
    attributes,
    elements,
    name_of,
    padded_width,
    require_plain,
    unit_shown,
)
from harmonix.tables.sheet import MAX_CELLS, Uncomputed, column_letter, too_large

_FORMULA = re.compile(rb"f(?<=[<:]f)[ />]")
_FAR_CELL = re.compile(rb"""r=["'](?:[A-Z]{2,3}\d{5}|[A-Z]\d{7}|[A-Z]{3}\d{4})""")
_ADDRESS = re.compile(r"\$?([A-Z]+)\$?(\d+)")
_PERCENT = re.compile(r"[-+#0?,. ]+%")
_BUILT_IN: dict[str | None, str] = {"9": "0%", "10": "0.00%"}
# calamine holds a sheet as one block, with room for every empty cell within it.
_LARGEST_BLOCK = 3 * MAX_CELLS


class XlsxMarkup:
    """Reads a sheet's XML only where a quick search shows that there is something to find."""

    def __init__(self, archive: ZipFile, name: str) -> None:
        self._archive, self._name = archive, name
        self._parts = {part.replace("\\", "/").lower(): part for part in archive.namelist()}
        path = self._related("")["officeDocument"]
        related, book = self._related(path), self._read(path)
        sheets = map(attributes, elements(book, "sheet"))
        self._sheets = {each["name"]: related.get(each.get("id", ""), "") for each in sheets}
        # Programs that write formulas without computing them may store 0 and set this flag.
        flags = (each.get("fullCalcOnLoad") for each in elements(book, "calcPr"))
        self._distrust_zeros = any(flag in ("1", "true") for flag in flags)
        formats = _number_formats(self._read(related.get("styles", "")))
        self._widths = {style: width for style, code in formats if (width := padded_width(code))}
        self._units = {style: unit for style, code in formats if (unit := unit_shown(code))}
        self._percents = {style for style, code in formats if _PERCENT.match(code)}

    def details(self, title: str) -> Details:
        xml, details = require_plain(self._read(self._sheets[title])), Details()
        formatted = self._widths or self._units or self._percents
        has_errors = b'"e"' in xml or b"'e'" in xml
        if not (formatted or has_errors or _FORMULA.search(xml) or _FAR_CELL.search(xml)):
            return details
        widest = 0
        for number, index, cell in _filled_cells(xml):
            widest = max(widest, index + 1)
            if number * widest > _LARGEST_BLOCK:
                raise too_large(self._name, f"{MAX_CELLS:,} cells")
            if (correction := self._correction(cell, number, index)) is not None:
                details.correct(number, index, correction)
            elif cell.get("t", "n") == "n" and (unit := self._units.get(cell.get("s", "0"))):
                details.units[number, index] = unit
        return details

    def _correction(self, cell: Element, number: int, index: int) -> Any:
        parts = {name_of(part): part.text or "" for part in cell}
        kind, value = cell.get("t", "n"), parts.get("v", "")
        if "f" in parts:
            # The type "str" marks a formula that gave empty text.
            placeholder = self._distrust_zeros and kind == "n" and value in ("0", "0.0")
            if placeholder or not (value or kind in ("str", "inlineStr")):
                return Uncomputed(f"{column_letter(index)}{number}", f"={parts['f']}")
        if kind == "e":
            return value or None
        if kind == "n" and value and cell.get("s", "0") in self._percents:
            return as_percentage(value)
        width = self._widths.get(cell.get("s", "0"))
        return value.zfill(width) if width and kind == "n" and value.isdecimal() else None

    def _read(self, path: str) -> bytes:
        part = self._parts.get(path.lower())
        return self._archive.read(part) if part else b"<missing/>"

    def _related(self, path: str) -> dict[str, str]:
        """Return the parts that one refers to, both by their ids and by their types."""
        folder, file = posixpath.split(path)
        listing = self._read(posixpath.join(folder, "_rels", f"{file}.rels"))
        related = {"officeDocument": "xl/workbook.xml"}
        for each in map(attributes, elements(listing, "Relationship")):
            target = posixpath.normpath(posixpath.join(folder, each["Target"])).lstrip("/")
            related[each["Id"]] = related[posixpath.basename(each["Type"])] = target
        return related


def _number_formats(styles: bytes) -> list[tuple[str, str]]:
    """Return each cell style's number, with its format if that is custom or a percentage."""
    codes = dict(_BUILT_IN)
    for group in elements(styles, "numFmts", "cellXfs"):
        if name_of(group) == "cellXfs":
            return [(str(n), codes.get(xf.get("numFmtId"), "")) for n, xf in enumerate(group)]
        codes |= {each.get("numFmtId"): each.get("formatCode", "") for each in group}
    return []


def _filled_cells(xml: bytes) -> Iterator[tuple[int, int, Element]]:
    """Yield cells with their row numbers and column indices, which the file may leave implied."""
    number = 0
    for row in elements(xml, "row"):
        number, index = int(row.get("r", number + 1)), -1
        for cell in row:
            address = _ADDRESS.match(cell.get("r", ""))
            index = _column_index(address[1]) if address else index + 1
            if len(cell):
                yield number, index, cell


def _column_index(letters: str) -> int:
    before = _column_index(letters[:-1]) + 1 if len(letters) > 1 else 0
    return 26 * before + ord(letters[-1]) - ord("A")
