"""The units of quantities, read through each library's own interface. None is imported."""

import sys
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

_SI_SYMBOLS = {
    **{"meter": "m", "second": "s", "kelvin": "K", "ampere": "A", "mole": "mol"},
    **{"candela": "cd", "radian": "rad", "gram": "kg", "(length)": "m", "(time)": "s"},
    **{"(mass)": "kg", "(temperature)": "K", "(current_mks)": "A", "(angle)": "rad"},
}


class UnreadableError(Exception):
    """A value cannot be read as numbers. The message goes on from the value's name."""


class Unit(NamedTuple):
    """A unit as plain data: ``x`` of it is ``scale * x + offset`` in the SI unit ``dimension``.

    A unit that cannot be put so, such as the decibel, is a dimension of its own. A ``nominal``
    unit is only a note on an array, which may have outlived the arithmetic done since.
    """

    text: str
    dimension: str
    scale: float = 1.0
    offset: float = 0.0
    nominal: bool = False

    @property
    def is_ratio(self) -> bool:
        """Whether its parts cancel. A percentage's do not: 5 beside it could be 5% or 500%."""
        compound = any(sign in self.text for sign in "/*·") and "percent" not in self.text
        return not self.dimension and (self.scale == 1 or (compound and "%" not in self.text))


PURE = Unit("", "")


def has_unit(value: Any) -> bool:
    """Tell whether a value is a quantity, or an array that has one unit for all its values."""
    kind = type(value)
    if kind in (float, int, str, np.float64, np.ndarray) or isinstance(value, Mapping | type):
        return False
    return _is_physical(value) or _unit_object(value) is not None


def _is_physical(value: Any) -> bool:
    return type(value).__module__.startswith("forallpeople") and hasattr(value, "factor")


def _unit_object(value: Any) -> Any:
    # pandas and xarray answer to any of their labels as an attribute.
    if hasattr(value, "loc"):
        return None
    unit = getattr(value, "units", None)
    return getattr(value, "unit", None) if unit is None else unit


def split_unit(quantity: Any) -> tuple[Any, Unit]:
    """Return a quantity's number or array, and its unit."""
    if _is_physical(quantity):
        return _split_physical(quantity)
    unit = _unit_object(quantity)
    if hasattr(quantity, "m_as"):
        return quantity.magnitude, _pint_unit(quantity.__class__, unit)
    if hasattr(unit, "base_value"):
        return quantity.value, _unyt_unit(unit)
    if hasattr(unit, "decompose"):
        return quantity.value, _astropy_unit(unit)
    for name in ("magnitude", "value"):
        if hasattr(quantity, name):
            return getattr(quantity, name), Unit(str(unit), str(unit))
    raise UnreadableError(f"is in {unit}, in a form that cannot be read. Give a plain number")


def _dimension(powers: Mapping[Any, Any]) -> str:
    named = {_SI_SYMBOLS.get(str(base), str(base)): float(p) for base, p in powers.items()}
    return " ".join(f"{base}^{p:g}" for base, p in sorted(named.items()) if p and base != "1")


# Typed, since units of two registries refuse to be compared.
@lru_cache(maxsize=256, typed=True)
def _pint_unit(quantity_type: Any, unit: Any) -> Unit:
    text = f"{unit:~C}"
    zero, one, two = (quantity_type(x, unit).to_root_units() for x in (0.0, 1.0, 2.0))
    step = one.magnitude - zero.magnitude
    if not np.isclose(two.magnitude - one.magnitude, step, rtol=1e-9, atol=0):
        return Unit(text, text)
    if zero.magnitude:
        step = (quantity_type(1.0, unit) - quantity_type(0.0, unit)).to_root_units().magnitude
    powers = dict(one.unit_items())
    scale = step * 1e-3 ** powers.get("gram", 0)
    return Unit(text, _dimension(powers), float(scale), float(zero.magnitude))


def _unyt_unit(unit: Any) -> Unit:
    return _unyt_parts(unit.expr, unit.dimensions, float(unit.base_value), unit.base_offset)


@lru_cache(maxsize=256)
def _unyt_parts(expression: Any, dimensions: Any, scale: float, offset: float) -> Unit:
    text, dimension = str(expression), _dimension(dimensions.as_powers_dict())
    if "logarithmic" in dimension:
        return Unit(text, text)
    return Unit(text if dimension or scale != 1 else "", dimension, scale, -scale * offset)


@lru_cache(maxsize=256, typed=True)
def _astropy_unit(unit: Any) -> Unit:
    text = str(unit)
    if hasattr(unit, "physical_unit"):
        return Unit(text, text)
    if text == "deg_C":
        return Unit(text, "K^1", 1.0, 273.15)
    parts = unit.decompose()
    powers = dict(zip(parts.bases, parts.powers, strict=True))
    return Unit(text, _dimension(powers), float(parts.scale))


def _split_physical(quantity: Any) -> tuple[float, Unit]:
    """Read a forallpeople quantity, which is held in SI and picks a prefix to suit its size."""
    value, dimension = float(quantity.value), _dimension(quantity.dimensions._asdict())
    if not np.isfinite(value) or not value:
        one = type(quantity)(1.0, quantity.dimensions, quantity.factor)
        unit = _split_physical(one)[1]
        return value / unit.scale, unit
    shown, _, text = format(quantity, ".17g").partition(" ")
    scale = float(f"{value / float(shown):.14g}")
    return value / scale, Unit(text, dimension, scale)


def converted(numbers: Any, source: Unit, target: Unit, *, difference: bool = False) -> Any:
    """Return numbers in another unit. A difference, such as a tolerance, takes no offset."""
    if source == target:
        return numbers
    # 20 degrees warmer is not a temperature of 20 degrees.
    mixed = not difference and (
        (source.offset and _is_difference(target)) or (target.offset and _is_difference(source))
    )
    if source.dimension != target.dimension or mixed:
        raise UnreadableError(
            f"mixes {source.text or 'a pure number'} with {target.text or 'a pure number'}, "
            "and one cannot be converted to the other. Check the formula and its units"
        )
    # The scales are themselves rounded, and 1000 must not become 999.9999999999999.
    factor = float(f"{source.scale / target.scale:.15g}")
    shift = 0.0 if difference else float(f"{(source.offset - target.offset) / target.scale:.13g}")
    inverse = float(f"{1 / factor:.15g}")
    with np.errstate(over="ignore"):
        return (numbers / inverse if inverse.is_integer() else numbers * factor) + shift


def _is_difference(unit: Unit) -> bool:
    return unit.text.startswith(("Δ", "delta"))


def in_si(quantity: Any, **powers: float) -> float | None:
    """Return a quantity in SI if it has these powers, as ``m=1, s=-1``, and otherwise None."""
    number, unit = split_unit(quantity)
    if unit.dimension != _dimension(powers) or np.ndim(number) or is_masked(number):
        return None
    return float(converted(number, unit, Unit(unit.dimension, unit.dimension)))


def is_masked(value: Any) -> bool:
    """Tell whether a value is a masked array that hides any of its numbers."""
    if isinstance(value, np.ndarray):
        return bool(np.any(getattr(value, "mask", False)))
    return value is getattr(sys.modules.get("pandas"), "NA", NotImplemented)
