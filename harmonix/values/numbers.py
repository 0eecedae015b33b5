"""Any number, array or labelled container as an array of floats, with what else it said."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.values.units import (
    PURE,
    Unit,
    UnreadableError,
    converted,
    has_unit,
    is_masked,
    split_unit,
)

Floats = NDArray[np.float64]
Units = NDArray[Any]

_PLAIN = {float, int, np.float64}


class BooleanError(UnreadableError):
    """A truth value stands where a number belongs."""


class Axis(NamedTuple):
    """What a container says of one of its axes. Only xarray's have a name."""

    name: str | None
    labels: tuple[Any, ...] | None


class Numbers(NamedTuple):
    """Floats in an array of their own, with NaN for each that was masked or missing.

    Attributes
    ----------
    units
        Each value's `Unit` or None, in an array that broadcasts to them. None if none has one.
    axes
        None unless the values came in a labelled container.
    """

    array: Floats
    units: Units | None = None
    axes: tuple[Axis, ...] | None = None


def brief(value: Any) -> str:
    """Return a value's repr, cut to fit a message."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def boxed(unit: Unit | None) -> Units:
    """Return an array that gives one unit to any number of values."""
    box = np.empty((), dtype=object)
    box[()] = unit
    return box


def is_labelled(value: Any) -> bool:
    """Tell whether a value is a dict, a pandas Series, a data frame or an xarray DataArray."""
    if isinstance(value, Mapping) or hasattr(value, "get_columns"):
        return True
    return hasattr(value, "loc") and hasattr(value, "ndim")


def by_label(value: Any) -> Any:
    """Return a labelled row of values as a dict, and anything else as it is.

    Labels that only count from 0 are no labels.
    """
    if isinstance(value, Mapping | list | tuple | np.ndarray) or not is_labelled(value):
        return value
    if hasattr(value, "get_columns"):
        return value.row(0, named=True) if len(value) == 1 else value
    if value.ndim == 2 and len(value) == 1:
        return by_label(value[0] if hasattr(value, "dims") else value.iloc[0])
    indexes = list(value.indexes.values() if hasattr(value, "dims") else value.axes)
    if value.ndim != 1 or not indexes or not indexes[0].is_unique:
        return value
    labels = indexes[0].tolist()
    items = value.data if hasattr(value, "dims") else value
    return value if labels == list(range(len(labels))) else dict(zip(labels, items, strict=True))


def read_numbers(value: Any) -> Numbers:
    """Read real numbers in any container, or raise `UnreadableError`."""
    kind = type(value)
    if kind is float or (kind is np.ndarray and value.dtype.kind in "iuf"):
        return Numbers(np.array(value, dtype=float))
    if isinstance(value, list | tuple):
        if _PLAIN.issuperset(map(type, value)):
            return Numbers(np.array(value, dtype=float))
        return _stacked(list(value))
    if is_labelled(value):
        return _read_labelled(value)
    if any(hasattr(getattr(value, "_baseclass", None), name) for name in ("unit", "to_value")):
        raise UnreadableError("is a masked array of quantities. Put NaN where values are missing")
    if has_unit(value):
        magnitude, unit = split_unit(value)
        numbers = read_numbers(magnitude)
        array = np.where(getattr(value, "mask", False), np.nan, numbers.array)
        return Numbers(array, boxed(unit), numbers.axes)
    if isinstance(value, np.ndarray) and is_masked(value):
        hidden = np.asarray(value.mask)  # type: ignore[attr-defined]
        return _scattered(read_numbers(np.asarray(value)[~hidden]), ~hidden)
    return Numbers(np.array(math.nan)) if is_masked(value) else _read_unmarked(value)


def _scattered(shown: Numbers, where: NDArray[np.bool_]) -> Numbers:
    array = np.full(where.shape, math.nan)
    array[where] = shown.array
    if shown.units is None:
        return Numbers(array)
    units = np.full(where.shape, None)
    units[where] = shown.units
    return Numbers(array, units)


def _read_unmarked(value: Any) -> Numbers:
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError):
        # Such as a tensor that tracks gradients, which still converts to a float.
        array = np.asarray(None)
    if array.dtype.kind == "b":
        raise BooleanError("is a boolean, not a real number")
    if array.dtype.kind in "iuf":
        return Numbers(array.astype(float))
    if array.dtype.kind == "O" and (array.ndim or isinstance(value, np.ndarray)):
        items = _stacked(array.ravel().tolist())
        shape = array.shape + items.array.shape[1:]
        units = None if items.units is None else items.units.reshape(shape)
        return Numbers(items.array.reshape(shape), units)
    if array.dtype.kind == "O" and hasattr(value, "__float__"):
        try:
            return Numbers(np.array(float(value)))
        except OverflowError:
            return Numbers(np.array(math.inf if value > 0 else -math.inf))
        except (TypeError, ValueError, RuntimeError):
            pass
    raise UnreadableError(f"is {brief(value)}. It must be a real number or an array of them")


def _stacked(items: list[Any], labels: tuple[Any, ...] | None = None) -> Numbers:
    parts = [read_numbers(item) for item in items]
    if not parts:
        return Numbers(np.empty(0))
    first = parts[0]
    parts = [first, *(_in_order_of(first, part) for part in parts[1:])]
    if any(part.array.shape != first.array.shape for part in parts):
        raise UnreadableError("holds arrays of different shapes. Give each its own name")
    array, units = np.array([part.array for part in parts]), None
    if any(part.units is not None for part in parts):
        units = np.full(array.shape, None)
        for index, part in enumerate(parts):
            units[index, ...] = part.units
    if labels is None and first.axes is None:
        return Numbers(array, units)
    inner = first.axes or (Axis(None, None),) * first.array.ndim
    return Numbers(array, units, (Axis(None, labels), *(Axis(None, a.labels) for a in inner)))


def _in_order_of(first: Numbers, other: Numbers) -> Numbers:
    return aligned(first, other)[1] if first.array.shape == other.array.shape else other


def _read_labelled(value: Any) -> Numbers:
    if isinstance(value, Mapping):
        return _stacked(list(value.values()), tuple(value))
    if hasattr(value, "get_columns"):
        columns = _stacked([column.to_numpy() for column in value.get_columns()])
        return Numbers(columns.array.T, None, (Axis(None, None), Axis(None, tuple(value.columns))))
    if hasattr(value, "dims"):
        indexes = {name: tuple(index.tolist()) for name, index in value.indexes.items()}
        axes = tuple(Axis(str(name), indexes.get(name)) for name in value.dims)
        numbers = read_numbers(value.data)
    else:
        axes = tuple(Axis(None, tuple(index.tolist())) for index in value.axes)
        kinds = value.dtypes if value.ndim == 2 else [value.dtype]
        plain = all(isinstance(kind, np.dtype) and kind.kind in "iuf" for kind in kinds)
        numbers = read_numbers(value.to_numpy() if plain else value.to_numpy(dtype=object))
    if numbers.array.ndim != len(axes):
        raise UnreadableError("has arrays in its cells. Give one number for each label")
    units, noted = numbers.units, value.attrs.get("units")
    if units is None and isinstance(noted, str):
        units = boxed(Unit(noted, noted, nominal=True))
    return Numbers(numbers.array, units, axes or None)


def aligned(first: Numbers, second: Numbers) -> tuple[Numbers, Numbers]:
    """Return two arrays with equal labels in equal places, in the order of the first.

    Both then have the axes that they share. An array without labels is matched by position.
    """
    if first.axes is None or second.axes is None:
        return first, second
    if len(second.axes) > len(first.axes):
        return aligned(second, first)[::-1]
    axes = list(first.axes)
    places = _places(axes, second.axes)
    for place, axis in zip(places, second.axes, strict=True):
        if place >= len(axes):
            axes.append(axis)
        elif axes[place].labels is None:
            axes[place] = axes[place]._replace(labels=axis.labels)
    orders = [
        label_order(axes[place].labels, axis.labels)
        for place, axis in zip(places, second.axes, strict=True)
    ]
    unmoved = [None] * len(first.axes)
    return (
        _arranged(first, list(range(len(unmoved))), unmoved, axes),
        _arranged(second, places, orders, axes),
    )


def _places(ours: list[Axis], theirs: tuple[Axis, ...]) -> list[int]:
    """Return which of our axes each of theirs runs along. A new one comes after ours."""
    if all(axis.name for axis in (*ours, *theirs)):
        names = list(dict.fromkeys(axis.name for axis in (*ours, *theirs)))
        return [names.index(axis.name) for axis in theirs]
    trailing = list(range(len(ours) - len(theirs), len(ours)))
    for places in (trailing, trailing[::-1], list(range(len(theirs)))):
        pairs = zip(places, theirs, strict=True)
        if all(set(ours[place].labels or ()) == set(axis.labels or ()) for place, axis in pairs):
            return places
    return trailing


def label_order(wanted: tuple[Any, ...] | None, given: tuple[Any, ...] | None) -> list[int] | None:
    """Return where each wanted label stands among those given, or None if nothing need move."""
    if wanted is None or given is None or wanted == given:
        return None
    positions = {label: position for position, label in enumerate(given)}
    for ours, theirs in ((wanted, positions), (given, set(wanted))):
        if lone := [label for label in ours if label not in theirs]:
            raise UnreadableError(
                f"has the label {lone[0]!r} on one side only. Give both sides the same labels, or "
                "match them by position with np.asarray()"
            )
    if not len(positions) == len(given) == len(wanted):
        raise UnreadableError("repeats a label, so its sides cannot be matched. Make each unique")
    return [positions[label] for label in wanted]


def _arranged(numbers: Numbers, places: list[int], orders: Any, axes: list[Axis]) -> Numbers:
    def arrange(array: Any) -> Any:
        array = np.broadcast_to(array, numbers.array.shape)
        for axis, order in enumerate(orders):
            array = array if order is None else array.take(order, axis)
        array = array.reshape(array.shape + (1,) * (len(axes) - array.ndim))
        return np.moveaxis(array, range(len(places)), places)

    units = numbers.units
    units = units if units is None or units.ndim == 0 else arrange(units)
    return Numbers(arrange(numbers.array), units, tuple(axes))


def in_units(numbers: Numbers, units: Units | None, *, difference: bool = False) -> Floats:
    """Return numbers in other units, where None stands for a plain number."""
    if numbers.units is None and units is None:
        return numbers.array
    sources, targets = (boxed(None) if each is None else each for each in (numbers.units, units))
    if sources.ndim == targets.ndim == 0:
        return np.asarray(_in_unit(numbers.array, sources.item(), targets.item(), difference))
    array, sources, targets = np.broadcast_arrays(numbers.array, sources, targets)
    groups: dict[tuple[Unit | None, Unit | None], list[int]] = {}
    for index, pair in enumerate(zip(sources.flat, targets.flat, strict=True)):
        groups.setdefault(pair, []).append(index)
    result = array.flatten()
    for (source, target), indices in groups.items():
        result[indices] = _in_unit(result[indices], source, target, difference)
    return result.reshape(array.shape)


def _in_unit(array: Floats, source: Unit | None, target: Unit | None, difference: bool) -> Any:
    if source and target:
        return converted(array, source, target, difference=difference)
    unit = source or target
    if unit is None or unit.nominal:
        return array
    if unit.is_ratio:
        return converted(array, source or PURE, target or PURE)
    # Nothing and infinity are the same in every unit, but for a temperature's.
    unitless = ~np.isfinite(array) | ((array == 0) & (difference or not unit.offset))
    if unitless.all():
        return array
    raise UnreadableError(
        f"mixes a quantity in {unit.text} with a plain number, whose unit is not known. Give "
        "both a unit, or divide the quantity by the unit that you mean"
    )


def number_in_unit(value: Any, unit: Unit | None) -> float:
    """Read one number that is meant in a unit, and convert it if it states another."""
    numbers = read_numbers(value)
    own = None if numbers.units is None or numbers.array.size != 1 else numbers.units.item()
    if numbers.array.size != 1:
        raise UnreadableError(f"has {brief(value)} where one number belongs")
    if own and not (unit or own.is_ratio or own.nominal):
        raise UnreadableError(f"is in {own.text}, where a plain number belongs. Divide by the unit")
    return float(in_units(numbers, boxed(unit) if own else None).item())


def one_by_one(values: Any) -> list[Any]:
    """Return the items of a collection, or a lone value in a list."""
    try:
        return [values] if isinstance(values, str) else list(values)
    except TypeError:
        return [values]
