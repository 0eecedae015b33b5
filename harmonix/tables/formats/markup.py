"""What a workbook says beyond the values that calamine returns."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Protocol
from xml.etree.ElementTree import Element, iterparse

from harmonix.tables.sheet import Merge
from harmonix.tables.units import is_measure

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


@dataclass
class Details:
    """A sheet's merged cells, the units that its number formats show, and ``cells`` to put right.

    Those are errors, formulas with no value, and numbers shown with leading zeros. They are held
    by row number and then column index, and the units by both.
    """

    cells: dict[int, dict[int, Any]] = field(default_factory=dict)
    units: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Merge] = field(default_factory=list)

    def correct(self, number: int, index: int, cell: Any) -> None:
        self.cells.setdefault(number, {})[index] = cell


class Markup(Protocol):
    def details(self, title: str) -> Details: ...


def padded_width(code: str) -> int:
    """Return the digits to which a number format such as 000 pads, or 0."""
    return len(code) if re.fullmatch("00+", code) else 0


def unit_shown(code: str) -> str | None:
    """Return the unit that a number format writes after the number, if any."""
    number = re.fullmatch(r"[#0?,. ]+(.+)", code.partition(";")[0])
    text = "".join(map("".join, _LITERAL.findall(number[1]))).strip() if number else ""
    return text if is_measure(text) else None


def as_percentage(value: str) -> str:
    """Return a stored fraction as the text of its percentage, with all of its digits.

    >>> as_percentage("0.2"), as_percentage("0.12345")
    ('20%', '12.3450%')
    """
    text = f"{Decimal(repr(float(value))).scaleb(2):f}"
    # Three digits after the point could be taken for thousands.
    return f"{text}{'0' * (len(text.partition('.')[2]) == 3)}%"


def require_plain(xml: bytes) -> bytes:
    """Refuse XML that could define entities, which may expand without end."""
    if b"<!DOCTYPE" in xml or b"<\0!\0D" in xml:
        raise ValueError("its XML has a DOCTYPE")
    return xml


def elements(xml: bytes, *names: str) -> Iterator[Element]:
    """Yield the elements of some names, in any namespace, and empty each after its turn."""
    endings = tuple(f"}}{name}" for name in names)
    for _, element in iterparse(io.BytesIO(require_plain(xml))):
        if element.tag.endswith(endings):
            yield element
            element.clear()


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """Return an element's attributes without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
