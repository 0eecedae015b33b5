"""An outcome as plain numbers, and the reading of whatever an objective returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.errors import OutcomeError
from harmonix.ranking.outcome import Limit, Outcome
from harmonix.ranking.response import Response
from harmonix.values.constraints import (
    BY_POSITION,
    NO_CHECKS,
    NO_LIMITS,
    PENALTY,
    Blocks,
    Checks,
    Labels,
    Limits,
    element_names,
    excesses_of,
    read_constraints,
)
from harmonix.values.numbers import brief, by_label, in_units, read_numbers
from harmonix.values.snapshot import snapshot
from harmonix.values.units import Unit, UnreadableError

__all__ = [
    "BY_POSITION",
    "NO_LIMITS",
    "PENALTY",
    "Blocks",
    "Equalities",
    "Labels",
    "Limits",
    "Measurement",
    "Units",
    "Vector",
    "element_names",
    "failed",
    "failed_by",
    "measure",
]

Vector = NDArray[np.float64]
_NONE: Vector = np.empty(0)


class Units(NamedTuple):
    """The unit of each objective and of each constraint value, or None for a plain number."""

    objectives: tuple[Unit | None, ...]
    values: tuple[Unit | None, ...]


@dataclass(slots=True)
class Equalities:
    """Marks the constraint values that have been an equality in any trial of a run so far."""

    mask: NDArray[np.bool_] | None = None


@dataclass(slots=True, eq=False)
class Measurement:
    """What one evaluation gave, with the user's own signs.

    ``blocks`` holds each constraint's name and shape, and ``values`` all their numbers in a row.
    ``labels`` name the values of some arrays, by constraint.
    A failed evaluation has a ``failure`` and no numbers. If it was given up with a constraint
    violated, ``skipped`` holds the constraints that it did return.
    ``response`` is the analysis that was checked, for an objective in two stages.
    ``units`` is None unless a quantity was returned. ``equalities`` is its run's.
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
    units: Units | None = None
    skipped: Checks | None = None
    equalities: Equalities | None = None

    def excesses(self) -> Vector:
        """Return by how much each value passes its limit: satisfied at or below 0."""
        return excesses_of(self.values, self.limits)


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
    info = snapshot(info)
    objectives, units, names = _read_objectives(objective, several)
    for value in objectives:
        if not math.isfinite(value):
            return _given_up(f"the objective is {_name_of(value)}", constraints, info)
    checks = NO_CHECKS if constraints is None else read_constraints(constraints)
    blocks, values, limits, labels, _ = checks
    measurement = Measurement(objectives, names, blocks, values, limits, info, None, labels)
    if checks.units or any(units):
        measurement.units = Units(units, checks.units or (None,) * len(values))
    # An infinite margin is simply satisfied; an infinite excess cannot be ranked.
    if values.size and not (excesses := checks.excesses()).max() < math.inf:
        index = int(np.argmin(excesses < math.inf))
        name = element_names(blocks, labels)[index]
        return failed(f"constraint {name} is {_name_of(excesses[index])}", info)
    return measurement


def _given_up(reason: str, constraints: Any, info: Any) -> Measurement:
    """Return a failure, with the constraints if one that is violated tells why."""
    measurement = failed(reason, info)
    if isinstance(constraints, Mapping):
        constraints = {name: each for name, each in constraints.items() if each is not None}
    try:
        checks = NO_CHECKS if constraints is None else read_constraints(constraints)
    except OutcomeError:
        return measurement
    excesses = checks.excesses()
    if (violated := np.flatnonzero((excesses > 0) & (excesses < math.inf))).size:
        name = checks.name_at(int(violated[0]))
        measurement.failure, measurement.skipped = f"{reason}, and {name} is violated", checks
    return measurement


def _name_of(value: float) -> str:
    return "NaN" if math.isnan(value) else "infinite"


def _is_scalar(value: Any) -> bool:
    if isinstance(value, float | int):
        return True
    if isinstance(value, list | tuple | Mapping):
        return False
    return math.prod(getattr(value, "shape", ())) == 1


def _split(returned: Any, several: bool) -> tuple[Any, Any, Any]:
    if isinstance(returned, Outcome):
        return returned.objective, returned.constraints, returned.info
    if isinstance(returned, tuple) and len(returned) == 2:
        first, second = returned
        gave_up = several and isinstance(first, float) and not math.isfinite(first)
        if gave_up and _is_scalar(second) and not isinstance(second, Limit):
            return first, None, None
        if gave_up or not (several and _is_scalar(first)):
            return first, second, None
    return returned, None, None


def _read_objectives(
    objective: Any, several: bool
) -> tuple[tuple[float, ...], tuple[Unit | None, ...], tuple[str, ...] | None]:
    """Return the objectives, their units and their names."""
    if type(objective) is float and not several:
        return (objective,), (None,), None
    if _is_scalar(objective):
        value, unit = _number(objective, "The objective")
        if several and math.isfinite(value):
            raise OutcomeError(
                "pareto needs two or more objectives, but got one number. "
                "Return a tuple or a dict, or use minimize."
            )
        return (value,), (unit,), None
    if not several:
        raise OutcomeError(
            f"The objective returned {brief(objective)}. Return a number or the tuple "
            "(number, constraints), or use pareto for several objectives."
        )
    objective = by_label(objective)
    names = tuple(map(str, objective)) if isinstance(objective, Mapping) else None
    items = list(objective.values() if isinstance(objective, Mapping) else objective)
    if len(items) < 2:
        raise OutcomeError(f"pareto needs two or more objectives, but got {len(items)}.")
    if not all(map(_is_scalar, items)):
        raise OutcomeError(
            f"Each objective must be one number, but got {brief(objective)}. "
            "With constraints, return ((first, second), constraints)."
        )
    pairs = zip(names or range(len(items)), items, strict=True)
    values, units = zip(*(_number(item, f"Objective {n!r}") for n, item in pairs), strict=True)
    return values, units, names


def _number(value: Any, what: str) -> tuple[float, Unit | None]:
    if type(value) in (float, np.float64):
        return float(value), None
    if value is None:
        raise OutcomeError(
            f"{what} is None. Is a return missing? To mark a design as failed, use float('nan')."
        )
    try:
        numbers = read_numbers(value)
        unit = None if numbers.units is None else numbers.units.item()
        if unit is None or unit.is_ratio or unit.nominal:
            return in_units(numbers, None).item(), None
    except UnreadableError as error:
        raise OutcomeError(f"{what} {error}.") from None
    return numbers.array.item(), unit
