"""Numbers as people write them."""

import math
import re
from functools import lru_cache
from typing import Any, NamedTuple
from unicodedata import normalize


class Numeral(NamedTuple):
    """What a text means under each decimal mark. None where that mark cannot explain it."""

    point: float | None
    comma: float | None
    currency: str | None = None

    @property
    def mark(self) -> str | None:
        """The decimal mark that this text proves, if any."""
        return "," if self.point is None else "." if self.comma is None else None

    @property
    def ambiguous(self) -> bool:
        return self.mark is None and self.point != self.comma


NOTHING = frozenset({"-", "--", "---", "\u2013", "\u2014", "n/a", "n.a.", "na", "nan", "null"})
CURRENCY = (
    r"(?:US|[ACRS]|AU|CA|NZ|HK)?\$|[£¥\u20a0-\u20bf]|zł|Kč|kr\.?|Fr\.|Rs\.?|TL|Ft|lei|Euro?"
    r"|EUR|USD|GBP|CHF|TRY|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|BRL|MXN|ZAR|AED"
    r"|SAR|QAR|EGP|KES|NGN|TZS|PKR|BDT|LKR|IDR|MYR|PHP|THB|VND|SGD|HKD|KRW|RMB|RUB|UAH|ILS|CLP|COP"
)
_SAME_CURRENCY = {"Eur": "€", "Euro": "€", "EUR": "€", "USD": "$", "US$": "$", "GBP": "£"}
_SAME_CURRENCY |= {"TL": "₺", "TRY": "₺", "PLN": "zł", "CZK": "Kč", "CHF": "Fr.", "INR": "₹"}
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?) ?(?:(?P<before>{CURRENCY}) ?(?P<inner_sign>-?))?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[.,]-{1,2})?)(?P<exponent>[eE][-+]?\d{1,3})?"
    rf"(?P<last_sign>-?) ?(?:(?P<percent>%)|(?P<after>{CURRENCY}))?",
    re.ASCII,
)
_PLAIN_SIGNS = str.maketrans("\u2019\u2212\u2013\u2014\uffe5", "'---¥") | {
    full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)
}
# The usual case, read quickly. Three digits after a mark could be thousands.
_PLAIN = re.compile(r"-?\d+(?:([.,])(?:\d\d?|\d{4,}))?", re.ASCII)
_LONGEST = 64

# Codes and sizes that only look like numbers: 007, 1E5, 1/2, 1 1/4", and very long serials.
_CODE = re.compile(r"0\d+|\d+E\d+|\d{17,}|(?:\d+[ .-])?\d+/\d+ ?\"?|(?:\d+ ?)?[¼½¾⅛⅜⅝⅞] ?\"?")
_FRACTION = re.compile(r"(?:(\d{1,3})(?: ?- ?|[ .+]))?(\d\d?)[/\u2044]([1-9]\d?)")
_INCH_SIGN = re.compile(r" ?(?:[\"\u2033\u201d]|''|in\.?|inch(?:es)?)$", re.IGNORECASE)
_PLACEHOLDER = re.compile(
    r".*\b(?:(?:up)?on (?:request|application|demand)|anfrage|demande|aanvraag|richiesta)\b.*"
    r"|(?:please )?(?:call|ask|contact|[ei]nquire|consult\w*|quote)(?: (?:us|for|sales)\b.*)?"
    r"|p\.?o\.?[ar]\.?|t\.?b\.?[adc]\.?|a\. ?a\.|rfq|discontinued|obsolete|sold out|out of stock"
    r"|not available|unavailable|unknown|(?:a|sob) consulta\w*|\?+|#(?:n/a|[a-z/0]+[!?]|#+)",
    re.IGNORECASE,
)


def _grammar(mark: str, grouping: str) -> re.Pattern[str]:
    # Groups are of three digits, or in India of two before the last three.
    grouped = rf"[1-9]\d{{0,2}}(?P<g>[{grouping}' ])(?:(?:\d{{3}}(?P=g))*|(?:\d\d(?P=g))+)\d{{3}}"
    return re.compile(rf"(?P<whole>\d*|{grouped})(?:[{mark}](?:(?P<part>\d+)|-+))?")


_POINT, _COMMA = _grammar(".", ","), _grammar(",", ".")


@lru_cache(maxsize=4096)
def numeral(text: str) -> Numeral | None:
    """Return the readings of a text, or None if it is no number."""
    if len(text) > _LONGEST:
        return None
    if plain := _PLAIN.fullmatch(text):
        if not plain[1]:
            return Numeral(int(text), int(text))
        value = float(text.replace(",", "."))
        return Numeral(value, None) if plain[1] == "." else Numeral(None, value)
    text = text if text.isascii() else text.translate(_PLAIN_SIGNS)
    if text.startswith("(") and text.endswith(")") and not text[1:-1].isdigit():
        text = f"-{text[1:-1]}"
    found = _DRESSED.fullmatch(text)
    if not found:
        return None
    sign = found["sign"] + (found["inner_sign"] or "") + found["last_sign"]
    power = int(found["exponent"][1:]) if found["exponent"] else None
    if found["percent"]:
        power = (power or 0) - 2
    point, comma = (_value(each, sign, found["digits"], power) for each in (_POINT, _COMMA))
    if point is None and comma is None:
        return None
    currency = found["before"] or found["after"]
    return Numeral(point, comma, currency and same_currency(currency))


def same_currency(sign: str) -> str:
    """Return one spelling for all of a currency's."""
    return _SAME_CURRENCY.get(sign, sign)


def _value(grammar: re.Pattern[str], sign: str, digits: str, power: int | None) -> float | None:
    found = grammar.fullmatch(digits)
    if not found or len(sign) > 1:
        return None
    whole = found["whole"].replace(found["g"], "") if found["g"] else found["whole"]
    if found["part"] is None and power is None:
        return int(sign + whole)
    value = float(f"{sign}{whole}.{found['part'] or 0}e{power or 0}")
    return value if math.isfinite(value) else None


def numbers_in(cell: object) -> list[float]:
    """Return what a cell may mean as a number, with a decimal point and then with a comma."""
    if isinstance(cell, int | float):
        return [cell]
    reading = numeral(cell) if isinstance(cell, str) else None
    return [each for each in reading[:2] if each is not None] if reading else []


def is_placeholder(cell: object) -> bool:
    """Tell whether a cell says why it has no number, as "on request" and #N/A do."""
    return isinstance(cell, str) and _PLACEHOLDER.fullmatch(cell) is not None


def is_nothing(cell: object) -> bool:
    return cell is None or str(cell).lower() in NOTHING


def is_code(text: str) -> bool:
    """Tell whether a text is a part number or a size that reading as a number would spoil."""
    return _CODE.fullmatch(text) is not None


def is_figure(cell: Any) -> bool:
    """Tell whether a cell is a number, a code or a size, as no column name is."""
    if not isinstance(cell, str) or (len(cell) <= _LONGEST and _PLAIN.fullmatch(cell)):
        return True
    return numeral(cell) is not None or is_code(cell)


def inches(cell: object) -> float | None:
    """Return a size written as a fraction or with a sign for inches, and None for any other cell.

    >>> [inches(cell) for cell in ("3/4", "1 1/4", '1-1/2"', "2½", "2 in", "2", 2)]
    [0.75, 1.25, 1.5, 2.5, 2.0, None, None]
    """
    if not isinstance(cell, str):
        return None
    text, signed = _INCH_SIGN.subn("", cell.strip())
    text = normalize("NFKC", re.sub(r"[ -]?([¼-¾⅛-⅞])", r" \1", text)).strip()
    if found := _FRACTION.fullmatch(text):
        whole, above, below = (int(part or 0) for part in found.groups())
        # 11/2 may be 1 1/2 that lost its space, and 20/27 is a French pair of diameters.
        return whole + above / below if above < below and below.bit_count() == 1 else None
    reading = numeral(text) if signed else None
    return None if reading is None else float(reading.point or reading.comma or 0)
