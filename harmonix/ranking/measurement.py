"""An outcome as plain numbers, and the reading of whatever an objective returns."""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.errors import OutcomeError
from harmonix.ranking.outcome import AT_MOST, EQUAL, Limit, Outcome
from harmonix.ranking.response import Response

Vector = NDArray[np.float64]
Blocks = tuple[tuple[str, tuple[int, ...]], ...]
Labels = Mapping[str, tuple[Any, ...]]

# The names of constraints that came without one: a sequence, and a single number.
BY_POSITION = "g"
PENALTY = "penalty"
_NONE: Vector = np.empty(0)


class Limits(NamedTuple):
    """For each constraint value: its sense, its limit, and an equality's tolerance."""

    senses: Vector
    limits: Vector
    tolerances: Vector


NO_LIMITS = Limits(_NONE, _NONE, _NONE)


@dataclass(slots=True, eq=False)
class Measurement:
    """What one evaluation gave, with the user's own signs.

    ``blocks`` holds each constraint's name and shape, and ``values`` all their numbers in a row.
    ``labels`` name the values of some arrays, by constraint.
    A failed evaluation has a ``failure`` and no numbers.
    ``response`` is the analysis that was checked, for an objective in two stages.
    """

    objectives: tuple[float, ...]
    objective_names: tuple[str, ...] | None
    blocks: Blocks
    values: Vector
    limits: Limits
    info: Any = None
    failure: str | None = None
    labels: Labels | None = None
    response: Response | None = None

    def excesses(self) -> Vector:
        """Return by how much each value passes its limit: satisfied at or below 0."""
        senses, limits, tolerances = self.limits
        difference = self.values - limits
        if senses.all():
            return senses * difference
        sided = np.where(senses > 0, difference, -difference)
        return np.where(senses == EQUAL, np.abs(difference) - tolerances, sided)


def failed(reason: str, info: Any = None) -> Measurement:
    """Return the measurement of an evaluation that gave no usable numbers."""
    return Measurement((), None, (), _NONE, NO_LIMITS, info, reason)


def failed_by(error: BaseException) -> Measurement:
    """Return the measurement of an evaluation that raised."""
    return failed(f"{type(error).__name__}: {error}".removesuffix(": "))


def measure(returned: Any, several: bool) -> Measurement:
    """Read what an objective returned. ``several`` says that it has several objectives."""
    if type(returned) is float and math.isfinite(returned) and not several:
        return Measurement((returned,), None, (), _NONE, NO_LIMITS)
    objective, constraints, info = _split(returned, several)
    info = copy.copy(info) if isinstance(info, dict | list | np.ndarray) else info
    objectives, names = _read_objectives(objective, several)
    for value in objectives:
        if not math.isfinite(value):
            return failed(f"the objective is {_name_of(value)}", info)
    if constraints is None:
        return Measurement(objectives, names, (), _NONE, NO_LIMITS, info)
    blocks, values, limits, labels = _read_constraints(constraints)
    measurement = Measurement(objectives, names, blocks, values, limits, info, None, labels)
    with np.errstate(invalid="ignore", over="ignore"):
        excesses = measurement.excesses()
    # An infinite margin is simply satisfied; an infinite excess cannot be ranked.
    if excesses.size and not excesses.max() < math.inf:
        index = int(np.argmin(excesses < math.inf))
        name = element_names(blocks, labels)[index]
        return failed(f"constraint {name} is {_name_of(excesses[index])}", info)
    return measurement


def element_names(blocks: Blocks, labels: Labels | None = None) -> list[str]:
    """Return a name for each constraint value, such as ``stress[3]`` or ``stress[top chord]``."""
    names = []
    for name, shape in blocks:
        positions = (", ".join(map(str, index)) for index in np.ndindex(shape))
        given = labels.get(name) if labels else None
        names += [f"{name}[{each}]" for each in given or positions] if shape or given else [name]
    return names


def _name_of(value: float) -> str:
    return "NaN" if math.isnan(value) else "infinite"


def _is_scalar(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.size == 1
    return not isinstance(value, list | tuple | Mapping)


def _split(returned: Any, several: bool) -> tuple[Any, Any, Any]:
    if isinstance(returned, Outcome):
        return returned.objective, returned.constraints, returned.info
    if isinstance(returned, tuple) and len(returned) == 2:
        first, second = returned
        gave_up = several and isinstance(first, float) and not math.isfinite(first)
        if gave_up or not (several and _is_scalar(first)):
            return first, second, None
    return returned, None, None


def _read_objectives(
    objective: Any, several: bool
) -> tuple[tuple[float, ...], tuple[str, ...] | None]:
    if _is_scalar(objective):
        value = _number(objective, "The objective")
        if several and math.isfinite(value):
            raise OutcomeError(
                "pareto needs two or more objectives, but got one number. "
                "Return a tuple or a dict, or use minimize."
            )
        return (value,), None
    if not several:
        raise OutcomeError(
            f"The objective returned {_brief(objective)}. Return a number or the tuple "
            "(number, constraints), or use pareto for several objectives."
        )
    names = tuple(map(str, objective)) if isinstance(objective, Mapping) else None
    items = list(objective.values() if isinstance(objective, Mapping) else objective)
    if len(items) < 2:
        raise OutcomeError(f"pareto needs two or more objectives, but got {len(items)}.")
    if not all(map(_is_scalar, items)):
        raise OutcomeError(
            f"Each objective must be one number, but got {_brief(objective)}. "
            "With constraints, return ((first, second), constraints)."
        )
    labels = names or range(len(items))
    return tuple(_number(v, f"Objective {n!r}") for n, v in zip(labels, items, strict=True)), names


def _number(value: Any, what: str) -> float:
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    if value is None:
        raise OutcomeError(
            f"{what} is None. Is a return missing? To mark a design as failed, use float('nan')."
        )
    if isinstance(value, str | bytes | bool) or not hasattr(value, "__float__"):
        raise OutcomeError(f"{what} is {_brief(value)}. It must be a real number.")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _brief(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def _numbers(value: Any, name: str) -> Vector:
    items = value if isinstance(value, list | tuple) else [value]
    kinds = set(map(type, items))
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind == "b" or bool in kinds or np.bool_ in kinds:
        raise OutcomeError(
            f"Constraint {name!r} is a boolean, and True would read as violated. Return "
            "at_most(value, limit), at_least(value, limit) or equal(value, target, tol=...)."
        )
    if array.dtype.kind == "O" and all(hasattr(item, "__float__") for item in array.flat):
        return array.astype(float)
    if array.dtype.kind not in "iuf":
        raise OutcomeError(
            f"Constraint {name!r} is {_brief(value)}. It must be a real number or an array of them."
        )
    return array.astype(float)


def _read_one(item: Any, name: str) -> tuple[tuple[int, ...], Any]:
    """Return a constraint's shape, and its value, sense, limit and tolerance as a row each."""
    if isinstance(item, list | tuple) and any(isinstance(part, Limit) for part in item):
        if any(isinstance(part, Limit) and part.labels is not None for part in item):
            raise OutcomeError(
                f"Constraint {name!r} has labels inside a list. Give each array its own name."
            )
        rows = _joined([_read_one(part, f"{name}[{i}]")[1] for i, part in enumerate(item)])
        return (rows.shape[1],), rows
    stated = item if isinstance(item, Limit) else Limit(AT_MOST, item, 0.0)
    value, limit, tolerance = stated.value, stated.limit, stated.tolerance
    if isinstance(value, float) and type(limit) in (float, int) and stated.sense != EQUAL:
        return (), (value, stated.sense, limit, 0.0)
    value, limit, tolerance = (_numbers(part, name) for part in (value, limit, tolerance))
    try:
        shape = np.broadcast(value, limit, tolerance).shape
    except ValueError:
        raise OutcomeError(
            f"Constraint {name!r} has values of shape {value.shape} but limits of shape "
            f"{limit.shape}. Give one limit, or one for each value."
        ) from None
    if stated.sense == EQUAL and not (tolerance >= 0).all():
        raise OutcomeError(f"Constraint {name!r} has tol={stated.tolerance!r}. Give 0 or more.")
    rows = np.empty((4, *shape))
    rows[0], rows[1], rows[2], rows[3] = value, stated.sense, limit, tolerance
    return shape, rows.reshape(4, value.size if shape == value.shape else math.prod(shape))


def _joined(parts: list[Any]) -> Vector:
    if all(type(part) is tuple for part in parts):
        return np.array(parts, dtype=float).reshape(len(parts), 4).T
    return np.hstack([np.array(p, dtype=float)[:, None] if type(p) is tuple else p for p in parts])


def _read_labels(given: Any, name: str, count: int) -> tuple[Any, ...]:
    labels = (
        tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    )
    if len(labels) != count:
        raise OutcomeError(
            f"Constraint {name!r} has {count} value(s) but {len(labels)} label(s). "
            "Give one label for each value."
        )
    return labels


def _read_constraints(constraints: Any) -> tuple[Blocks, Vector, Limits, Labels | None]:
    if not isinstance(constraints, Mapping):
        lone_number = np.isscalar(constraints) or getattr(constraints, "ndim", 1) == 0
        constraints = {PENALTY if lone_number else BY_POSITION: constraints}
    blocks, parts, labels = [], [], {}
    for key, item in constraints.items():
        shape, rows = _read_one(item, str(key))
        blocks.append((str(key), shape))
        parts.append(rows)
        if type(item) is Limit and item.labels is not None:
            labels[str(key)] = _read_labels(item.labels, str(key), math.prod(shape))
    values, senses, limits, tolerances = map(np.array, _joined(parts))
    return tuple(blocks), values, Limits(senses, limits, tolerances), labels or None
