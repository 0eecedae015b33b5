"""The price list: what may be done to each pipe, and what that costs."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from harmonix.errors import NetworkError, suggestion
from harmonix.space.row import Row, origin_of
from harmonix.tables.conversion import factor
from harmonix.tables.headings import plain_words
from harmonix.tables.numbers import CURRENCY, inches, same_currency
from harmonix.tables.units import is_known_unit
from harmonix.water.epanet.network import PLACEHOLDER, USUAL_ROUGHNESS
from harmonix.water.job.cells import Reading, Sheet, TableSource
from harmonix.water.job.choices import pipes_in
from harmonix.water.job.headings import could_hold, is_no_bore

_ACTIONS = {"new": "new", "replace": "new", "keep": "keep", "line": "line", "reline": "line"}
# 10 inches is listed as 254 mm or as 250, and 12 inches as 304.8 or 305.
_SAME_DIAMETER = 0.005
_BY_SOMETHING = re.compile(r"(?i)/|\b(per|pro|par|por|je|each|length|pipe|piece|coil)|\d ?[a-z]")
_BORES = ("i d", "bore", "di", "inside diameter", "inner diameter", "internal diameter")
_FORMULAS = {"H-W": ("hazen", "hw", "h w", "c"), "D-W": ("ks", "darcy"), "C-M": ("manning",)}


class Size(NamedTuple):
    """What may be done to a pipe. A new diameter of 0 is a pipe that is not built."""

    diameter: float
    price: float
    roughness: float | None
    action: str = "new"


class _Offer(NamedTuple):
    size: Size
    links: frozenset[int] | None
    row: Row


class PriceList:
    """The rows of a price list, in the network's units.

    Attributes
    ----------
    is_plain
        Whether every row is a new pipe that is offered to all.
    """

    def __init__(self, source: TableSource, reading: Reading) -> None:
        self._network = reading.network
        self._sheet = sheet = Sheet(
            source,
            "price list",
            reading,
            required=("diameter", "price"),
            optional=("roughness", "for", "action"),
        )
        self.has_roughness = "roughness" in sheet.columns
        self._refuse_mixed_meanings()
        cells = (dict.get(row, sheet.columns["diameter"]) for row in sheet.rows)
        self._has_fractions = any(
            inches(cell) is not None and not str(cell).strip()[-1].isalpha() for cell in cells
        )
        self._offers = [_Offer(self._size(row), self._links(row), row) for row in sheet.rows]
        self.is_plain = all(o.links is None and o.size.action == "new" for o in self._offers)
        if not any(each.size.diameter or each.size.action == "keep" for each in self._offers):
            raise NetworkError("The price list has no diameter above 0. Add the sizes on offer.")

    def _refuse_mixed_meanings(self) -> None:
        sheet, formula = self._sheet, self._network.headloss_formula
        words = f" {plain_words(sheet.columns.get('roughness', ''))} "
        for other, signs in _FORMULAS.items():
            if other != formula and any(f" {sign} " in words for sign in signs):
                raise NetworkError(
                    f"The price list's column {sheet.columns['roughness']!r} is for the head-loss "
                    f"formula {other}, and the network uses {formula}. Give the roughness for that."
                )
        rivals = {
            "diameter": [each for each in sheet.unused if self._could_be_the_bore(each)],
            "roughness": [each for each in sheet.unused if could_hold("roughness", str(each))],
        }
        for name, others in rivals.items():
            if others and name not in sheet.chosen:
                first, second = sheet.columns[name], others[0]
                raise NetworkError(
                    f"The price list: the {name} could be {first!r} or {second!r}. "
                    f"Give --column {name}={first!r} or --column {name}={second!r}. "
                    f"In Python, give columns={ {name: first} } or the other."
                )
        units = {sheet.unit(row, "price") for row in sheet.rows} - {None}
        if len({same_currency(str(unit).partition("/")[0].strip()) for unit in units} - {""}) > 1:
            listed = " and ".join(sorted(map(str, units)))
            raise NetworkError(f"The price list has prices in {listed}. Give all in one currency.")

    def _could_be_the_bore(self, column: str) -> bool:
        """Tell whether an unused column has inside diameters, and not the ids of the rows."""
        if plain_words(str(column)) != "id":
            return plain_words(str(column)) in _BORES
        taken = self._sheet.columns["diameter"]
        pairs = [(dict.get(row, column), dict.get(row, taken)) for row in self._sheet.rows]
        try:
            return any(
                0.6 < float(str(bore)) / float(str(size)) < 1.4 for bore, size in pairs if size
            )
        except ValueError:
            return False

    def _links(self, row: Row) -> frozenset[int] | None:
        names = self._sheet.text(row, "for")
        if names is None or (
            names.casefold() in ("all", "*") and not self._network.has_link(names)
        ):
            return None
        return frozenset(pipes_in(names, str(origin_of(row)), self._network))

    def _size(self, row: Row) -> Size:
        sheet, action = self._sheet, self._action(row)
        if action == "keep":
            if sheet.text(row, "roughness") is not None:
                raise sheet.fault(row, "roughness", "A kept pipe has its own. Use the action line.")
            diameter = self._diameter(row) if sheet.text(row, "diameter") else 0.0
            return Size(
                diameter, self._price(row) if sheet.text(row, "price") else 0.0, None, action
            )
        diameter, price = self._diameter(row), self._price(row)
        roughness = self._roughness(row) if diameter else None
        if action == "line" and roughness is None:
            raise sheet.fault(row, "roughness" if diameter else "diameter", "A lining needs one.")
        return Size(diameter, price, roughness, action)

    def _action(self, row: Row) -> str:
        word = (self._sheet.text(row, "action") or "new").casefold()
        if word not in _ACTIONS:
            advice = suggestion(word, ("new", "keep", "line"))
            if word.startswith(("dupl", "parallel", "twin")):
                advice = (
                    "Draw the duplicate in the network, and offer it new sizes and a size of 0."
                )
            raise self._sheet.fault(row, "action", advice)
        return _ACTIONS[word]

    def _diameter(self, row: Row) -> float:
        sheet, unit = self._sheet, self._network.units.diameter
        diameter = sheet.number(row, "diameter", unit)
        if diameter is None or diameter < 0:
            raise sheet.fault(row, "diameter", "Give 0 or more.")
        if self._has_fractions and sheet.unit(row, "diameter") is None:
            diameter = round(diameter * (factor("in", unit) or 1), 9)
        return 0.0 if diameter <= PLACEHOLDER else diameter

    def _price(self, row: Row) -> float:
        sheet, unit = self._sheet, self._sheet.unit(row, "price") or ""
        is_remark = not is_known_unit(unit) and not _BY_SOMETHING.search(unit)
        is_money = is_remark or re.fullmatch(CURRENCY, unit) is not None
        wanted = [f"/{self._network.units.length}", *[unit] * is_money]
        price = sheet.number(row, "price", *wanted)
        if price is None or price < 0:
            raise sheet.fault(row, "price", "Give 0 or more.")
        return price

    def _roughness(self, row: Row) -> float | None:
        sheet, network = self._sheet, self._network
        height, unit = "mm" if network.units.length == "m" else "mft", sheet.unit(row, "roughness")
        if network.headloss_formula != "D-W" and unit and factor(unit, height):
            raise sheet.fault(
                row,
                "roughness",
                f"That is a height, in {unit}, and the network's head-loss formula is "
                f"{network.headloss_formula}. Give the roughness for that formula.",
            )
        # Beside a C factor or Manning's n, what stands in brackets is the formula's name.
        wanted = height if network.headloss_formula == "D-W" else unit or ""
        roughness = sheet.number(row, "roughness", wanted)
        if roughness is not None and roughness <= 0:
            advice = "Give a number above 0, or leave it empty to keep each pipe's own."
            raise sheet.fault(row, "roughness", advice)
        return roughness

    def offered_to(self) -> list[int]:
        """Return the pipes that some row is for."""
        if any(each.links is None for each in self._offers):
            return [int(link) for link in self._network.pipes]
        return sorted(set[int]().union(*(each.links or () for each in self._offers)))

    def sizes_for(self, link: int) -> list[Size]:
        """Return a pipe's options. A row that names it replaces a like row that is for all."""
        own = self._network.diameters.item(link)
        found: dict[Size, _Offer] = {}
        for offer in self._offers:
            size = offer.size
            if offer.links is not None and link not in offer.links:
                continue
            if size.action != "new":
                if own <= PLACEHOLDER or abs((size.diameter or own) / own - 1) > _SAME_DIAMETER:
                    continue
                size = size._replace(diameter=own)
            first = found.setdefault(size._replace(price=0), offer._replace(size=size))
            if first.row is not offer.row and (first.links is None) == (offer.links is None):
                raise self._twice(link, first, offer)
            if offer.links is not None:
                found[size._replace(price=0)] = offer._replace(size=size)
        return [each.size for each in found.values()]

    def _twice(self, link: int, first: _Offer, second: _Offer) -> NetworkError:
        size = first.size
        what = f"the diameter {size.diameter:g}" if size.action == "new" else f"'{size.action}'"
        whom = "" if self.is_plain else f" for pipe {self._network.link_ids[link]!r}"
        advice = ", or give each its own roughness" * (size.action != "keep")
        return NetworkError(
            f"The price list has {what} twice{whom}: {origin_of(first.row)} and "
            f"{origin_of(second.row)}. Remove one{advice}."
        )

    def doubts(self) -> Iterator[str]:
        """Yield a sentence for each column that is unused, or may not hold what it seems to."""
        network, sheet = self._network, self._sheet
        yield from sheet.doubts()
        built = sorted(each.size.diameter for each in self._offers if each.size.diameter)
        has_wall = any(re.search(r"(?i)\b(wall|sdr)\b", str(each)) for each in sheet.unused)
        heading = sheet.columns["diameter"]
        is_outside = is_no_bore(heading) or (has_wall and plain_words(heading) == "diameter")
        if built and (self._has_fractions or is_outside):
            yield (
                f"The price list's diameters look nominal, and are used as bores of {built[0]:g} "
                f"to {built[-1]:g} {network.units.diameter}. A nominal or outside size is not a "
                "bore: give the inside diameters."
            )
        is_stated = any(sheet.unit(row, "diameter") for row in sheet.rows) or self._has_fractions
        if built and not is_stated and (looks := _other_unit(built, network.units.diameter)):
            yield (
                f"The price list's diameters, {built[0]:g} to {built[-1]:g}, look like {looks}, "
                f"but are read in the network's unit, {network.units.diameter}. A unit in the "
                "heading, as in 'diameter (in)', is converted."
            )
        lo, hi = USUAL_ROUGHNESS[network.headloss_formula]
        roughnesses = (each.size.roughness for each in self._offers)
        if odd := [each for each in roughnesses if each and not lo <= each <= hi]:
            yield (
                f"The price list's roughness {odd[0]:g} does not look like one for the network's "
                f"head-loss formula, {network.headloss_formula}."
            )
        for_all = {each.size for each in self._offers if each.links is None}
        if again := [o for o in self._offers if o.links is not None and o.size in for_all]:
            yield (
                f"{origin_of(again[0].row)} repeats a row that is for all pipes, and its pipes are "
                "still offered the others. For a least size, fill in 'for' in the small ones."
            )


def name_of(size: Size, unit: str = "") -> str:
    """Return a size in words."""
    if size.diameter == 0:
        return "not built"
    roughness = "" if size.roughness is None else f" (roughness {size.roughness:.10g})"
    action = {"new": "", "keep": "kept ", "line": "lined "}[size.action]
    return f"{action}{size.diameter:.10g}{unit}{roughness}"


def _other_unit(diameters: list[float], unit: str) -> str | None:
    """Return the unit that ascending diameters look like, if it is not the network's."""
    smallest, largest = diameters[0], diameters[-1]
    if unit == "mm":
        return "metres" if largest <= 3.5 else "inches" if largest <= 48 or smallest <= 8 else None
    # Large pipes come in steps of 6 inches, and tunnels reach about 20 feet.
    off_step = [diameter % 6 != 0 for diameter in diameters if diameter > 48]
    if largest > 240 or sum(off_step) > len(off_step) / 2:
        return "millimetres"
    return "metres or feet" if largest < 1 else None
