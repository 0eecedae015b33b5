"""A design's constraints as a checker reads them: value, limit and margin."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from harmonix.ranking.measurement import BY_POSITION, PENALTY, Measurement, Vector
from harmonix.ranking.outcome import AT_LEAST, AT_MOST, EQUAL
from harmonix.ranking.scales import Scales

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
    """

    value: Any
    sense: Any
    limit: Any
    tol: Any
    margin: Any
    utilisation: Any
    governs: Any
    labels: tuple[str, ...] | None = None

    @property
    def satisfied(self) -> bool:
        """Whether every value keeps its limit."""
        return bool(np.all(self.margin >= 0))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constraint) and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("value", "sense", "limit", "margin")
        )


def constraints_of(measurement: Measurement, scales: Scales) -> dict[str, Constraint]:
    """Return a trial's constraints by name. Those of a sequence are ``g[0]``, ``g[1]``..."""
    if not measurement.values.size:
        return {}
    senses, limits, tolerances = measurement.limits
    margins = 0.0 - measurement.excesses()
    utilisations = _utilisations(measurement, margins, scales)
    near = np.where(limits == 0, _GOVERNS_WITHIN_TYPICAL, _GOVERNS_WITHIN_LIMIT)
    governs = (margins >= 0) & ((utilisations >= 1 - near) | (senses == EQUAL))
    if measurement.blocks == ((PENALTY, ()),):
        governs[:] = False
    symbols = np.array([_SYMBOLS[sense] for sense in senses.tolist()])
    columns = (measurement.values, symbols, limits, tolerances, margins, utilisations, governs)
    blocks, labels = measurement.blocks, measurement.labels or {}
    if len(blocks) == 1 and blocks[0][0] == BY_POSITION and blocks[0][1] and not labels:
        blocks = tuple((f"{BY_POSITION}[{index}]", ()) for index in range(len(margins)))
    constraints, first = {}, 0
    for name, shape in blocks:
        end = first + math.prod(shape)
        fields: list[Any] = [
            c[first:end].reshape(shape).copy() if shape else c[first].item() for c in columns
        ]
        fields.append(labels.get(name))
        constraints[name], first = Constraint(*fields), end
    return constraints


def _utilisations(measurement: Measurement, margins: Vector, scales: Scales) -> Vector:
    values, (senses, limits, tolerances) = measurement.values, measurement.limits
    sizes = np.where(limits == 0, scales.typical(), np.abs(limits))
    sizes = np.where((senses == EQUAL) & (tolerances > 0), tolerances, sizes)
    with np.errstate(all="ignore"):
        shares = 1 - margins / np.where(np.isfinite(sizes), sizes, 1.0)
        return np.where((senses == AT_LEAST) & (limits > 0) & (values > 0), limits / values, shares)
