"""A table's numbers in the unit that is wanted. A stated unit is converted or refused."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple
from unicodedata import normalize

from harmonix.errors import TableError
from harmonix.space.domains import is_number
from harmonix.space.row import origin_of
from harmonix.tables.numbers import CURRENCY, inches, numbers_in, numeral, same_currency
from harmonix.tables.units import PER, is_known_unit, unit_of

_INCH, _FOOT, _POUND, _GRAVITY = 0.0254, 0.3048, 0.45359237, 9.80665
_GALLON, _WATER, _LBF = 231 * _INCH**3, 1000 * _GRAVITY, _POUND * _GRAVITY
_OF_WATER = r"[ .]?(?:h2o|w\.?[csg]|c\.?[ae]|ss|of water|of head|head)"

# By powers of length, mass and time: each unit's spellings, and its size in SI.
_UNITS: dict[tuple[int, int, int], dict[str, float]] = {
    (0, 0, 0): {"%": 0.01, "‰": 0.001, "(?i:ea|each|pcs?|pieces?|stk|stück|adet)": 1},
    (1, 0, 0): {
        r"[mMм]|(?i:m[eè]t(?:re|er|ro)s?|mtr|lm|lfm|rm|m ?a\.?s\.?l|m ?aod)": 1,
        "(?i:mm|мм|mill?im[eè]t(?:re|er|ro)s?)": 1e-3,
        "(?i:cm|см|centim[eè]t(?:re|er|ro)s?)": 1e-2,
        "(?i:km|kilom[eè]t(?:re|er|ro)s?)": 1e3,
        "μm|um|microns?": 1e-6,
        '(?i:in|inch(?:es)?|zoll|pouces?|pulg(?:adas?)?)|"|\u2032\u2032': _INCH,
        r"(?i:ft|foot|feet|lf|(?:lin(?:ear|eal|\.)?) ?(?:ft|foot|feet)|ft ?a\.?s\.?l)": _FOOT,
        "mft|millifeet": _FOOT / 1000,
        "yd|yards?": 3 * _FOOT,
        "mi|miles?": 5280 * _FOOT,
    },
    (3, 0, 0): {
        "[lLл]|(?i:lit(?:re|er)s?)": 1e-3,
        "ML": 1e3,
        "(?i:us ?gal|gal(?:lons?)?)": _GALLON,
    },
    (0, 1, 0): {"g": 1e-3, "(?i:kg|кг|kilograms?)": 1, "t|tonnes?": 1e3, "(?i:lbs?)": _POUND},
    (0, 0, 1): {
        "(?i:s|sec|seconds?)": 1,
        "(?i:min)": 60,
        "(?i:h|hr|hours?)": 3600,
        "d|days?": 86_400,
    },
    (0, 0, -1): {"Hz": 1},
    (1, 0, -1): {"(?i:fps)": _FOOT, "(?i:mph)": 5280 * _FOOT / 3600},
    (3, 0, -1): {
        "(?i:lps)": 1e-3,
        "(?i:lpm)": 1e-3 / 60,
        "(?i:mld)": 1e3 / 86_400,
        "(?i:cms)": 1,
        "(?i:cmh)": 1 / 3600,
        "(?i:cmd)": 1 / 86_400,
        "(?i:cfs)": _FOOT**3,
        "(?i:cfm)": _FOOT**3 / 60,
        "(?i:(?:us ?)?gpm)": _GALLON / 60,
        "(?i:mgd)": 1e6 * _GALLON / 86_400,
        "(?i:imgd)": 4546.09 / 86_400,
        "(?i:afd)": 43_560 * _FOOT**3 / 86_400,
    },
    (1, 1, -2): {
        "N": 1,
        "daN": 10,
        "[kK]N": 1e3,
        "MN": 1e6,
        "kgf": _GRAVITY,
        "lbf": _LBF,
        "(?i:kips?)": 1e3 * _LBF,
    },
    (2, 1, -2): {"Nm|J": 1, "[kK]Nm|kJ": 1e3, "Wh": 3600, "(?i:kwh)": 3.6e6},
    (2, 1, -3): {"W": 1, "(?i:kw)": 1e3, "MW": 1e6, "(?i:hp)": 550 * _FOOT * _LBF},
    (-1, 1, -2): {
        "Pa": 1,
        "(?i:kpa)": 1e3,
        "M[Pp][Aa]|mpa": 1e6,
        "GPa": 1e9,
        "mbar": 100,
        "(?i:barg?|бар)": 1e5,  # noqa: RUF001
        "atm": 101_325,
        "(?i:psig?)": _LBF / _INCH**2,
        "(?i:ksi)": 1e3 * _LBF / _INCH**2,
        "(?i:psf)": _LBF / _FOOT**2,
        f"(?i:m{_OF_WATER})": _WATER,
        f"(?i:(?:ft|feet){_OF_WATER})": _WATER * _FOOT,
    },
}
_FACTOR = re.compile(r"(?P<unit>.+?)\.?(?:\^?(?P<power>-?[1-6]))?")
_MULTIPLE = re.compile(r"[x\xd7]? ?(?:10\^(?P<power>-?\d)|(?P<plain>10+)) ?")
_IN_CELL = re.compile(r"(?P<number>[-+]?[\d.,' ]*\d) ?(?P<unit>[^\d\s.,].*)")


class _Size(NamedTuple):
    """A unit's size in SI, its powers of length, mass and time, and its currency."""

    si: float
    powers: tuple[int, ...] = (0, 0, 0)
    currency: str | None = None

    def times(self, other: "_Size", power: int = 1) -> "_Size":
        powers = tuple(a + power * b for a, b in zip(self.powers, other.powers, strict=True))
        return _Size(self.si * other.si**power, powers, self.currency or other.currency)


@lru_cache(maxsize=256)
def factor(unit: str, wanted: str) -> float | None:
    """Return what turns a number in one unit into another, or None if nothing is known to.

    ``"/m"`` stands for a price per metre in any currency. A pressure becomes a head only if that
    is asked for as a head of water.

    >>> factor("in", "mm"), factor("$/100 ft", "/ft"), round(factor("bar", "mH2O"), 3)
    (25.4, 0.01, 10.197)
    >>> factor("bar", "m"), factor("$/m", "EUR/m"), factor("furlong", "m")
    (None, None, None)
    """
    if unit == wanted:
        return 1.0
    given, target = _size(unit), _size(wanted)
    if given is None or target is None or given.powers != target.powers:
        return None
    if given.currency and target.currency and given.currency != target.currency:
        return None
    return float(f"{given.si / target.si:.14g}")


def _size(unit: str) -> _Size | None:
    text = re.sub(r"(?<=10)(?=[⁻²³⁴⁶])", "^", unit)
    text = normalize("NFKC", text).replace("\u2212", "-")
    above, *below = re.split(PER, " ".join(["", *text.split()]))
    size = _product(above.strip())
    if size is None and below and re.fullmatch(r"[^\W\d]{1,4}\.?", above.strip()):
        size = _Size(1, currency=above.strip())  # Over a length, an unknown sign is money.
    for part in below:
        divisor = _product(part) if part else None
        if size is None or divisor is None:
            return None
        size = size.times(divisor, -1)
    return size


def _product(text: str) -> _Size | None:
    size = _Size(1)
    if multiple := _MULTIPLE.match(text):
        size = _Size(float(multiple["plain"] or f"1e{multiple['power']}"))
        text = text[multiple.end() :]
    if text in ("", "1"):
        return size
    for part in [text] if _single(text) else re.split(r" ?[·*.-] ?(?=\D)| ", text):
        if (single := _single(part)) is None:
            return None
        size = size.times(single)
    return size


def _single(text: str) -> _Size | None:
    found = _FACTOR.fullmatch(text)
    for powers, units in _UNITS.items() if found else ():
        for spellings, si in units.items():
            if found and re.fullmatch(spellings, found["unit"]):
                return _Size(1).times(_Size(si, powers), int(found["power"] or 1))
    return _Size(1, currency=same_currency(text)) if re.fullmatch(CURRENCY, text) else None


def stated(
    row: Mapping[str, Any], column: str, decimal: str | None = None
) -> tuple[float | None, str | None]:
    """Return a cell's number, or None if it is empty, and the unit that the table states for it.

    >>> stated({"p": "3 bar"}, "p"), stated({"d": "3/4"}, "d"), stated({"d (mm)": 80}, "d (mm)")
    ((3.0, 'bar'), (0.75, 'in'), (80.0, 'mm'))
    """
    cell: Any = row.get(column)
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return None, None
    unit = unit_of(row, column)
    if is_number(cell) and math.isfinite(cell):
        return float(cell), unit
    text, own = str(cell).strip(), None
    if (found := _IN_CELL.fullmatch(text)) and is_known_unit(found["unit"]):
        text, own = found["number"], found["unit"]
    reading = numeral(text) if isinstance(cell, str) else None
    if reading is not None and (decimal or not reading.ambiguous):
        return float(numbers_in(text)[-1 if decimal == "," else 0]), own or unit
    if reading is None and (size := inches(cell)) is not None:
        return size, "in"
    advice = "Write it without a mark for thousands, or with fewer decimals"
    raise TableError(
        f"{_place(row)}: {column!r} is {cell!r}. {advice if reading else 'Give a number'}."
    )


def number_in(row: Mapping[str, Any], column: str, *wanted: str) -> float | None:
    """Return a cell's number in the first wanted unit that fits, or None if it is empty.

    A number with no stated unit is returned as it is.

    >>> round(number_in({"least (bar)": 3}, "least (bar)", "m", "mH2O"), 1)
    30.6
    """
    number, unit = stated(row, column)
    if number is None or unit is None:
        return number
    return converted(number, unit, wanted, f"{_place(row)}: column {column!r}")


def converted(number: float, unit: str, wanted: Sequence[str], subject: str) -> float:
    """Return a number in the first wanted unit that fits."""
    for each in wanted:
        if (scale := factor(unit, each)) is not None:
            return number if scale == 1 else float(f"{number * scale:.13g}")
    raise TableError(
        f"{subject} is in {unit!r}, which cannot be converted to {wanted[0]!r}. "
        f"Give the column in {wanted[0]!r}, and head it so."
    )


def _place(row: Mapping[str, Any]) -> str:
    return origin_of(row) or "The table"
