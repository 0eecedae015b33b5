"""Reads a numeric variable's bounds, each a number, an array or a function that gives one."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from harmonix.errors import SpaceError
from harmonix.space.domains import PLAIN_NUMBERS, is_number
from harmonix.values.numbers import Numbers, aligned, brief, in_units, read_numbers
from harmonix.values.units import UnreadableError


def bounds_of(
    lo: Any, hi: Any, ctx: Mapping[str, Any], element: tuple[int, int] | None
) -> tuple[float, float]:
    """Return the bounds under a context. ``element`` is an index, and the count of elements."""
    low, high = lo(ctx) if callable(lo) else lo, hi(ctx) if callable(hi) else hi
    if is_number(low) and is_number(high) and math.isfinite(low) and math.isfinite(high):
        return _native(low), _native(high)
    says = ["lo returned" if callable(lo) else "lo is", "hi returned" if callable(hi) else "hi is"]
    try:
        sides = aligned(_read(low, says[0]), _read(high, says[1]))
    except UnreadableError as error:
        raise SpaceError(f"the pair of bounds {error}") from None
    return _picked(sides[0], low, says[0], element), _picked(sides[1], high, says[1], element)


def _native(number: float) -> float:
    return number.item() if isinstance(number, np.generic) else number


def _refusal(says: str, given: Any) -> SpaceError:
    return SpaceError(f"{says} {brief(given)}. A bound must be a finite number")


def _read(given: Any, says: str) -> Numbers:
    try:
        numbers = read_numbers(given)
    except UnreadableError:
        raise _refusal(says, given) from None
    if numbers.units is None:
        return numbers
    if any(unit and not (unit.is_ratio or unit.nominal) for unit in numbers.units.flat):
        raise SpaceError(f"{says} {brief(given)}, which has a unit. {PLAIN_NUMBERS}")
    return Numbers(in_units(numbers, None), None, numbers.axes)


def _picked(numbers: Numbers, given: Any, says: str, element: tuple[int, int] | None) -> float:
    array = numbers.array
    if array.size != 1 and (element is None or array.shape != (element[1],)):
        advice = f"Give one, or {element[1]}" if element else f"Add it with size={array.size}"
        raise SpaceError(f"{says} {array.size} numbers. {advice}")
    value: float = array.item(element[0] if element and array.size > 1 else 0)
    if not math.isfinite(value):
        raise _refusal(says, given)
    return value
