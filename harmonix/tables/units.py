"""The units that a table states, in its headings, in a row of units or beside its numbers."""

import re
from collections.abc import Mapping
from typing import Any

from harmonix.errors import TableError
from harmonix.space.row import fold, origin_of, units_of
from harmonix.tables.numbers import CURRENCY, NOTHING

_SYMBOL = (
    r"[kmcdµμMG]?(?:m|g|N|Nm|Pa|W|Wh|V|VA|A|Hz|l|L|s|J|bar)|t|h|hr|K|min|sec|U|r|in|yd|mi|ea|St"
    r"|[мс]?м|кг|т|шт|бар|[кМ]?(?:Па|Вт)|л|с|ч|руб|°[CF]?|[%‰\"″]|CO2e?"  # noqa: RUF001
    r"|(?i:mm|cm|km|kg|kw|[km]pa|bar[ga]?|atm|rpm|ft|lbs?|lbf|lf|lm|rm|ml|mtr|lfm|kips?|[pk]si[ga]?"
    r"|[pk][ls]f|gpm|cfs|cfm|mgd|mld|lps|lpm|cmh|fps|hp|db|deg|pcs?|stk|mws|mwc|mca|mce|mss|masl"
    r"|(?:m|ft) ?(?:h2o|h₂o|w\.?[csg]|c\.?[ae]|a\.?s\.?l|aod)|zoll|pouces?|pulg(?:adas?)?|adet"
    r"|(?:mill?i|centi|kilo)?(?:m[eè]t(?:re|er|ro)|gram|lit(?:re|er))s?|inch(?:es)?|foot|feet|each"
    r"|(?:stück|piece|unit|year|day|hour|second|euro|dollar|pound|tonne|gallon)s?|gal)"
)
_UNIT = rf"(?:{_SYMBOL}|{CURRENCY})(?:\^?-?[1-6]|⁻?[¹²³⁴⁶])?\.?"
PER = r"(?: ?/ ?| (?i:per|pro|par|por|je) )"
_KNOWN = re.compile(
    rf"(?:1?/|(?i:in|en|per|pro|je) |[x\xd7]? ?10\^?[\d²³⁴⁶]+ ?)?{_UNIT}"
    rf"(?:(?:{PER}(?:10+ ?)?| ?[·*.-] ?| ){_UNIT}){{0,4}}"
)
# A rate is a unit if one side of it is, whatever currency or length the other may be.
_RATE = re.compile(rf"[^\W\d]{{1,8}}\.?{PER}(?:10+ ?)?{_UNIT}|{_UNIT}{PER}[^\W\d]{{1,8}}\.?")
_NO_UNIT = re.compile(r"(?i:units?|einheit(?:en)?|unités?|unidad(?:es)?|unità|birim|text):?")
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^][]*)\]")
_QUALIFIER = re.compile(
    r"(?:min|max)(?:imum|imal)?|net(?:to)?|gross|brutto|list|nom(?:inal)?|(?:in|out)(?:ner|er|side)"
    r"|(?:in|ex)t(?:ernal)?|required|optional|approx|new|old|(?:in|ex)cl?\.? .*|[io]d|dn|\d|\*+",
    re.IGNORECASE,
)
_BEFORE_UNIT = re.compile(r" in | en |, ?| ?/ ?|[ _]")


def is_known_unit(text: str) -> bool:
    """Tell whether a text is a unit wherever it stands, such as ``kg/m`` or ``Rs/m``."""
    if len(text) > 40 or text.lower() in NOTHING:
        return False
    return bool(_KNOWN.fullmatch(text) or _RATE.fullmatch(text))


def is_measure(text: str) -> bool:
    """Tell whether a text is a unit, and more than a currency or a sign for per cent."""
    return is_known_unit(text) and not re.fullmatch(f"{CURRENCY}|%", text)


def is_unit(cell: object) -> bool:
    """Tell whether a cell could stand in a row of units."""
    if not isinstance(cell, str):
        return False
    bracketed = cell[0] in "([" and cell[-1] in ")]"
    return bracketed or (cell != "1" and not unit_in(cell)) or is_known_unit(cell)


def unit_in(cell: object) -> str | None:
    """Return the unit in a cell of a row of units, or None for a dash or the row's label."""
    text = " ".join(str(cell).split())
    if _BRACKETS.fullmatch(text):
        text = "" if text[1:-1].isdecimal() else text[1:-1].strip()
    if text.lower() in NOTHING or text in ("", "1") or _NO_UNIT.fullmatch(text):
        return None
    return re.sub(r"^(?:in|en) (?=\S)", "", text)


def split_heading(heading: str) -> tuple[str, str | None]:
    """Return a column's name without its unit, and the unit as written.

    Whatever stands in brackets counts as a unit, except for words such as ``min`` or ``net``,
    which stay in the name. Without brackets, only a known unit counts.

    >>> split_heading("Unit Cost ($/LF)"), split_heading("diameter_mm")
    (('Unit Cost', '$/LF'), ('diameter', 'mm'))
    >>> split_heading("Pressure (min, bar)"), split_heading("Price per foot")
    (('Pressure min', 'bar'), ('Price', 'per foot'))
    """
    remarks = [
        part.strip()
        for found in _BRACKETS.finditer(heading)
        for part in re.split(r"[,;] ", found[0][1:-1])
    ]
    name, unit = _split_ending(" ".join(_BRACKETS.sub(" ", heading).split()))
    units = [
        each for each in remarks if unit_in(each) and not _QUALIFIER.fullmatch(each.strip("."))
    ]
    if not name:
        return heading, None
    known = [each for each in units if is_known_unit(each)]
    if known or not unit:
        chosen = (known or units or [""])[0]
        if unit and not _is_denominator(unit):
            name = f"{name} {unit}"
        unit = f"{chosen} {unit}" if unit and _is_denominator(unit) else unit_in(chosen)
        remarks = [each for each in remarks if each != chosen]
    return " ".join([name, *filter(unit_in, remarks)]), unit


def _split_ending(name: str) -> tuple[str, str | None]:
    for found in _BEFORE_UNIT.finditer(name, 1):
        before, ending = name[: found.start()], name[found.end() :].replace("_", " ")
        # In "Type A" and "Pressure min", the last word is no unit.
        doubtful = (len(ending) == 1 and ending.isalpha() and ending != "m") or ending == "St"
        if _QUALIFIER.fullmatch(ending.split(" ")[0].strip(".")):
            continue
        if _KNOWN.fullmatch(ending) and not (doubtful and found[0] in " _"):
            return before, f"per {ending}" if found[0] == "/" else unit_in(ending)
    return name, None


def _is_denominator(unit: str) -> bool:
    return re.match(r"/|(?i:per|pro|je) ", unit) is not None


def unit_of(row: Mapping[str, Any], column: str) -> str | None:
    """Return a column's unit as written, from its heading or from the file's row of units.

    >>> unit_of({"Diameter [in]": 4}, "Diameter [in]")
    'in'
    """
    above, below = split_heading(column)[1], units_of(row).get(column)
    if not above or not below:
        return above or below
    if _is_denominator(above) != _is_denominator(below):
        amount, per = sorted((above, below), key=_is_denominator)
        return amount if re.search(PER, amount) else f"{amount} {per}"
    if not is_known_unit(above) or fold(above) == fold(re.split(PER, below)[0]):
        return below
    if fold(above) == fold(below) or re.fullmatch(CURRENCY, below):
        return above
    raise TableError(
        f"{origin_of(row) or 'The table'}: column {column!r} has the unit {above!r} in its "
        f"heading and {below!r} under it. Remove the one that is wrong."
    )
