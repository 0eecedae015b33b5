"""Whatever a constraint may be, as plain numbers in a row."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import accumulate, product
from typing import Any, NamedTuple

import numpy as np

from harmonix.errors import OutcomeError
from harmonix.values.limits import AT_MOST, EQUAL, EVALUATING, Limit
from harmonix.values.numbers import (
    Axis,
    BooleanError,
    Floats,
    Numbers,
    aligned,
    by_label,
    in_units,
    read_numbers,
)
from harmonix.values.units import Unit, UnreadableError

Blocks = tuple[tuple[str, tuple[int, ...]], ...]
Labels = Mapping[str, tuple[Any, ...]]

# The names of constraints that came without one: a sequence, and a single number.
BY_POSITION = "g"
PENALTY = "penalty"
_NONE: Floats = np.empty(0)


class Limits(NamedTuple):
    """For each constraint value: its sense, its limit, and an equality's tolerance."""

    senses: Floats
    limits: Floats
    tolerances: Floats


NO_LIMITS = Limits(_NONE, _NONE, _NONE)


def excesses_of(values: Floats, limits: Limits) -> Floats:
    """Return by how much each value passes its limit: satisfied at or below 0."""
    senses, difference = limits.senses, values - limits.limits
    if senses.all():
        return senses * difference
    sided = np.where(senses > 0, difference, -difference)
    return np.where(senses == EQUAL, np.abs(difference) - limits.tolerances, sided)


class Checks(NamedTuple):
    """Each constraint's name and shape, all their values in a row, and what belongs to those."""

    blocks: Blocks
    values: Floats
    limits: Limits
    labels: Labels | None = None
    units: tuple[Unit | None, ...] | None = None

    def excesses(self) -> Floats:
        """Return by how much each value passes its limit, or NaN where that is not known."""
        with np.errstate(invalid="ignore", over="ignore"):
            return excesses_of(self.values, self.limits)

    def miss(self) -> float:
        """Return the sum of the finite excesses, each over its limit if that is not 0."""
        excesses, limits = self.excesses(), np.abs(self.limits.limits)
        over = (excesses > 0) & (excesses < math.inf)
        with np.errstate(over="ignore"):
            return float((excesses[over] / np.where(limits[over] > 0, limits[over], 1)).sum())

    def arranged_as(self, blocks: Blocks, limits: Limits) -> "Checks":
        """Return these values in the places of some other constraints', with NaN for the rest."""
        rows = np.array([np.full(len(limits.senses), math.nan), *limits])
        own, places = np.array([self.values, *self.limits]), _places(blocks)
        for block, place in _places(self.blocks).items():
            if block in places:
                rows[:, places[block]] = own[:, place]
        return Checks(blocks, rows[0], Limits(*rows[1:]))

    def name_at(self, index: int) -> str:
        """Return the name of the constraint to which a value belongs."""
        ends = np.cumsum([math.prod(shape) for _, shape in self.blocks])
        return self.blocks[int(np.searchsorted(ends, index, side="right"))][0]


def _places(blocks: Blocks) -> dict[tuple[str, tuple[int, ...]], slice]:
    ends = list(accumulate((math.prod(shape) for _, shape in blocks), initial=0))
    return dict(zip(blocks, map(slice, ends, ends[1:]), strict=True))


NO_CHECKS = Checks((), _NONE, NO_LIMITS)


def element_names(blocks: Blocks, labels: Labels | None = None) -> list[str]:
    """Return a name for each constraint value, such as ``stress[3]`` or ``stress[top chord]``."""
    names = []
    for name, shape in blocks:
        positions = (", ".join(map(str, index)) for index in np.ndindex(shape))
        given = labels.get(name) if labels else None
        names += [f"{name}[{each}]" for each in given or positions] if shape or given else [name]
    return names


class _Block(NamedTuple):
    """One constraint. ``rows`` are its values, senses, limits and tolerances."""

    shape: tuple[int, ...]
    rows: Any
    labels: tuple[Any, ...] | None = None
    units: list[Unit | None] | None = None


def read_constraints(constraints: Any) -> Checks:
    """Read a dict of constraints, a sequence of them or a single one."""
    if not isinstance(constraints, Mapping):
        lone = not isinstance(constraints, Limit | list | tuple)
        lone = lone and getattr(constraints, "shape", ()) == ()
        constraints = {PENALTY if lone else BY_POSITION: constraints}
    read = [(str(key), _read_one(item, str(key))) for key, item in constraints.items()]
    parts = [block for _, block in read]
    values, senses, limits, tolerances = map(np.array, _joined(parts))
    labels = {name: block.labels for name, block in read if block.labels is not None}
    units = _joined_units(parts)
    return Checks(
        tuple([(name, block.shape) for name, block in read]),
        values,
        Limits(senses, limits, tolerances),
        labels or None,
        None if units is None else tuple(units),
    )


def _joined(blocks: list[_Block]) -> Floats:
    parts = [block.rows for block in blocks]
    if len(parts) == 1 and type(parts[0]) is not tuple:
        return np.asarray(parts[0])
    if all(type(part) is tuple for part in parts):
        return np.array(parts, dtype=float).reshape(len(parts), 4).T
    return np.hstack([np.array(p, dtype=float)[:, None] if type(p) is tuple else p for p in parts])


def _joined_units(blocks: list[_Block]) -> list[Unit | None] | None:
    if not [block for block in blocks if block.units]:
        return None
    return [unit for block in blocks for unit in block.units or [None] * math.prod(block.shape)]


def _read_one(item: Any, name: str) -> _Block:
    if type(item) in (float, np.float64):
        return _Block((), (item, AT_MOST, 0.0, 0.0))
    if _is_plain_array(item):
        return _Block(item.shape, _rows(item.shape, item, AT_MOST, 0.0, 0.0))
    if isinstance(item, list | tuple) and any(isinstance(part, Limit) for part in item):
        return _read_several(item, name)
    if not isinstance(item, Limit):
        named = by_label(item)
        if isinstance(named, Mapping) and any(isinstance(part, Limit) for part in named.values()):
            block = _read_several(list(named.values()), name)
            return block._replace(labels=tuple(named) if block.shape == (len(named),) else None)
    stated = item if isinstance(item, Limit) else Limit(AT_MOST, item, 0.0)
    try:
        block = _compared(stated)
    except BooleanError:
        raise OutcomeError(
            f"Constraint {name!r} is a boolean, and True would read as violated. Return "
            "at_most(value, limit), at_least(value, limit) or equal(value, target, tol=...)."
        ) from None
    except UnreadableError as error:
        raise OutcomeError(f"Constraint {name!r} {error}.") from None
    if stated.labels is None:
        return block
    labels = _read_labels(stated.labels, name, math.prod(block.shape))
    # A container knows better in which order its own labels stand.
    same = block.labels is not None and set(block.labels) == set(map(str, labels))
    return block if same else block._replace(labels=labels)


def _read_several(items: Any, name: str) -> _Block:
    if any(isinstance(part, Limit) and part.labels is not None for part in items):
        raise OutcomeError(
            f"Constraint {name!r} has labels inside a list. Give each array its own name."
        )
    parts = [_read_one(part, f"{name}[{index}]") for index, part in enumerate(items)]
    rows = _joined(parts)
    return _Block((rows.shape[1],), rows, None, _joined_units(parts))


def _compared(stated: Limit) -> _Block:
    if stated.following and not stated.following.stopped and EVALUATING.get():
        stated = replace(stated, value=stated.source)
    elif stated.source is not None:
        _require_fresh(stated)
    value, limit, sense = stated.value, stated.limit, stated.sense
    if sense != EQUAL and _is_plain(limit) and _is_plain(value):
        return _Block((), (value, sense, limit, 0.0))
    if sense != EQUAL and _is_plain_array(value):
        alike = _is_plain(limit) or (_is_plain_array(limit) and limit.shape == value.shape)
        if alike:
            return _Block(value.shape, _rows(value.shape, value, sense, limit, 0.0))
    if set(fields := getattr(value, "_fields", ())) == set(getattr(limit, "_fields", [None])):
        limit = [getattr(limit, field) for field in fields]
    values, limits = read_numbers(value), read_numbers(limit)
    values, limits = aligned(_under_labels(values, limits, stated.labels), limits)
    tolerances = aligned(values if values.axes else limits, read_numbers(stated.tolerance))[1]
    try:
        shape = np.broadcast(values.array, limits.array, tolerances.array).shape
    except ValueError:
        raise UnreadableError(
            f"has values of shape {values.array.shape} but limits of shape "
            f"{limits.array.shape}. Give one limit, or one for each value"
        ) from None
    if values.array.size and not math.prod(shape):
        raise UnreadableError("has an empty array as its limit. Give a limit for each value")
    if sense == EQUAL and not (tolerances.array >= 0).all():
        raise UnreadableError(f"has tol={stated.tolerance!r}. Give 0 or more")
    units = _common_units(values, limits, shape)
    tolerance = in_units(tolerances, units, difference=True)
    rows = _rows(shape, in_units(values, units), sense, in_units(limits, units), tolerance)
    labels = _labels_of(values if values.axes else limits, shape)
    return _Block(shape, rows, labels, None if units is None else units.ravel().tolist())


def _under_labels(values: Numbers, limits: Numbers, labels: Any) -> Numbers:
    """Give plain values the labels stated for them, if the limits have those very labels."""
    if values.axes or not limits.axes or values.array.ndim != 1 or not hasattr(labels, "__len__"):
        return values
    fits = len(labels) == len(values.array) and set(labels) == set(limits.axes[-1].labels or ())
    return values._replace(axes=(Axis(None, tuple(labels)),)) if fits else values


def _is_plain(value: Any) -> bool:
    return type(value) in (float, np.float64) or (type(value) is int and abs(value) < 2**63)


def _is_plain_array(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype.kind in "fi"


def _require_fresh(stated: Limit) -> None:
    """Refuse a limit that is returned again after the array that it copied has changed."""
    if stated.was_read:
        now, then = read_numbers(stated.source).array, read_numbers(stated.value).array
        if not np.array_equal(now, then, equal_nan=True):
            raise UnreadableError(
                "was made before its values were computed. Call at_most, at_least or equal "
                "inside the objective, once the values are known"
            )
    stated.was_read = True


def _rows(shape: tuple[int, ...], *parts: Any) -> Floats:
    rows = np.empty((4, *shape))
    rows[0], rows[1], rows[2], rows[3] = parts
    return rows.reshape(4, math.prod(shape))


def _common_units(values: Numbers, limits: Numbers, shape: tuple[int, ...]) -> Any:
    """Return each limit's unit or else its value's. A ratio, or a mere note, is no unit."""
    if values.units is None and limits.units is None:
        return None
    sides = (np.broadcast_to(np.asarray(each.units), shape).flat for each in (values, limits))
    units = np.full(math.prod(shape), None)
    for index, (of_value, of_limit) in enumerate(zip(*sides, strict=True)):
        unit = of_limit or of_value
        if unit and not unit.is_ratio and (not unit.nominal or (of_value and of_limit)):
            units[index] = unit
    return units.reshape(shape) if any(units) else None


def _labels_of(numbers: Numbers, shape: tuple[int, ...]) -> tuple[str, ...] | None:
    """Return the names that a container gives its values, if they say more than positions do."""
    if numbers.axes is None or len(numbers.axes) != len(shape):
        return None
    counts = [tuple(range(length)) for length in shape]
    along = [axis.labels or count for axis, count in zip(numbers.axes, counts, strict=True)]
    if along == counts or tuple(map(len, along)) != shape:
        return None
    labels = tuple(map(_text, product(*along)))
    return labels if len(set(labels)) == len(labels) else None


def _text(label: Any) -> str:
    return ", ".join(map(_text, label)) if isinstance(label, tuple) else str(label)


def _read_labels(given: Any, name: str, count: int) -> tuple[Any, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    labels = tuple(given) if several else (given,)
    if len(labels) != count:
        raise OutcomeError(
            f"Constraint {name!r} has {count} value(s) but {len(labels)} label(s). "
            "Give one label for each value."
        )
    return labels
