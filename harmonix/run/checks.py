"""A design's constraints as a checker reads them: value, limit and margin."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from harmonix.ranking.measurement import (
    BY_POSITION,
    PENALTY,
    Blocks,
    Labels,
    Measurement,
    Units,
    Vector,
)
from harmonix.ranking.outcome import AT_LEAST, AT_MOST, EQUAL
from harmonix.ranking.scales import Scales
from harmonix.values.constraints import Checks

_SYMBOLS = {AT_MOST: "<=", AT_LEAST: ">=", EQUAL: "="}
# A constraint governs within this share of its limit or, without one, of its typical size.
_GOVERNS_WITHIN_LIMIT = 0.01
_GOVERNS_WITHIN_TYPICAL = 1e-4


@dataclass(frozen=True, eq=False)
class Constraint:
    """One constraint of a trial. Each field is an array if the constraint's value was.

    Attributes
    ----------
    value, limit
        A plain number has the limit 0.
    sense
        ``"<="``, ``">="`` or ``"="``.
    tol
        How far an equality's value may lie from its limit. It is 0 for the other senses.
    margin
        The room left, in the value's units. It is negative if the constraint is violated.
    utilisation
        1 at the limit, and above 1 past it.
    governs
        Whether the constraint is satisfied and at or near its limit.
    labels
        The names that the objective gave to the values, or None.
    unit
        The unit of the numbers as text, if they came as quantities of one unit, or else None.
    """

    value: Any
    sense: Any
    limit: Any
    tol: Any
    margin: Any
    utilisation: Any
    governs: Any
    labels: tuple[str, ...] | None = None
    unit: str | None = None

    @property
    def satisfied(self) -> bool:
        """Whether every value keeps its limit."""
        return bool(np.all(self.margin >= 0))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constraint) and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("value", "sense", "limit", "margin")
        )


class Constraints(dict[str, Constraint]):
    """Constraints by name. An array called ``g`` is found whole, and as ``g[0]``, ``g[1]``..."""

    def __init__(self) -> None:
        self.aliases: dict[str, Constraint] = {}

    def __missing__(self, name: str) -> Constraint:
        return self.aliases[name]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in self.aliases

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def constraints_of(
    measurement: Measurement, scales: Scales, rules: Mapping[str, Checks] | None = None
) -> Constraints:
    """Return a trial's constraints by name, and then the rules of its space that give numbers."""
    constraints, skipped = Constraints(), measurement.skipped
    if skipped is not None:
        measurement = _as_measurement(skipped)
    if measurement.values.size:
        columns = _columns(measurement, np.nan if skipped else scales.typical())
        blocks, labels = measurement.blocks, measurement.labels or {}
        listed = _by_name(columns, blocks, labels)
        if len(blocks) == 1 and blocks[0][0] == BY_POSITION and blocks[0][1]:
            single = tuple((f"{BY_POSITION}[{i}]", ()) for i in range(measurement.values.size))
            apart = _by_name(columns, single, {})
            listed, constraints.aliases = (listed, apart) if labels else (apart, listed)
        constraints.update(listed)
    for name, checks in (rules or {}).items():
        columns = _columns(_as_measurement(checks), np.nan)
        labels = {key: tuple(map(str, each)) for key, each in (checks.labels or {}).items()}
        rule = _by_name(columns, checks.blocks, labels)[name]
        constraints[f"{name} (rule)" if name in constraints else name] = rule
    return constraints


def _as_measurement(checks: Checks) -> Measurement:
    units = None if checks.units is None else Units((), checks.units)
    return Measurement((), None, *checks[:3], labels=checks.labels, units=units)


def _columns(measurement: Measurement, typical: Any) -> tuple[Any, ...]:
    """Return each field of `Constraint` but the labels, for all the values in a row."""
    senses, limits, tolerances = measurement.limits
    with np.errstate(invalid="ignore"):
        margins = 0.0 - measurement.excesses()
    utilisations = _utilisations(measurement, margins, typical)
    near = np.where(limits == 0, _GOVERNS_WITHIN_TYPICAL, _GOVERNS_WITHIN_LIMIT)
    governs = (margins >= 0) & ((utilisations >= 1 - near) | (senses == EQUAL))
    if measurement.blocks == ((PENALTY, ()),):
        governs[:] = False
    symbols = np.array([_SYMBOLS[sense] for sense in senses.tolist()])
    units = [unit and unit.text for unit in measurement.units.values] if measurement.units else []
    return measurement.values, symbols, limits, tolerances, margins, utilisations, governs, units


def _by_name(columns: tuple[Any, ...], blocks: Blocks, labels: Labels) -> dict[str, Constraint]:
    constraints, first = {}, 0
    for name, shape in blocks:
        end = first + math.prod(shape)
        fields: list[Any] = [
            c[first:end].reshape(shape).copy() if shape else c[first].item() for c in columns[:-1]
        ]
        units = set(columns[-1][first:end])
        fields += [labels.get(name), units.pop() if len(units) == 1 else None]
        constraints[name], first = Constraint(*fields), end
    return constraints


def _utilisations(measurement: Measurement, margins: Vector, typical: Any) -> Vector:
    values, (senses, limits, tolerances) = measurement.values, measurement.limits
    sizes = np.where(limits == 0, typical, np.abs(limits))
    sizes = np.where((senses == EQUAL) & (tolerances > 0), tolerances, sizes)
    with np.errstate(all="ignore"):
        shares = 1 - margins / np.where(np.isfinite(sizes), sizes, 1.0)
        return np.where((senses == AT_LEAST) & (limits > 0) & (values > 0), limits / values, shares)
