"""The limits on the design that is explained, value by value, under the user's names."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.ranking.outcome import AT_LEAST, AT_MOST, EQUAL
from harmonix.run.checks import Constraint
from harmonix.run.summary import Check, checks_of

_SENSES = {"<=": AT_MOST, ">=": AT_LEAST, "=": EQUAL}


class Limits:
    """Constraints laid out in a row.

    Attributes
    ----------
    checks
        Each value, with its name, limit and margin.
    sizes
        What each excess is compared with: its limit, or else the value's usual size.
    spans
        Where each constraint's values lie in the row.
    """

    def __init__(self, constraints: Mapping[str, Constraint]) -> None:
        self.constraints = dict(constraints)
        self.checks = [check for item in constraints.items() for check in checks_of(*item)]
        self.senses = np.array([_SENSES[check.sense] for check in self.checks], dtype=float)
        self.sizes = np.array([_size(check) for check in self.checks])
        self.spans: dict[str, slice] = {}
        first = 0
        for name, constraint in constraints.items():
            self.spans[name] = slice(first, first + np.size(constraint.value))
            first = self.spans[name].stop
        self.owners = [name for name, span in self.spans.items() for _ in self.checks[span]]

    def __len__(self) -> int:
        return len(self.checks)

    def by_name(self, row: Vector) -> dict[str, Any]:
        """Return a number for each constraint, or an array in its shape."""
        return dict(self._shaped(row))

    def _shaped(self, row: Vector) -> Iterator[tuple[str, Any]]:
        for name, span in self.spans.items():
            shape = np.shape(self.constraints[name].value)
            yield name, row[span].reshape(shape).copy() if shape else row[span].item()

    def failures(self, excesses: Vector) -> dict[str, float]:
        """Return the values that pass their limits and by how much, the worst first."""
        failed = np.flatnonzero(excesses > 0).tolist()
        failed.sort(key=lambda index: -excesses[index] / self.sizes[index])
        return {self.checks[index].name: float(excesses[index]) for index in failed}

    def limit_of(self, name: str) -> float:
        """Return the limit of a value, by its name."""
        return next((check.limit for check in self.checks if check.name == name), 0.0)


def _size(check: Check) -> float:
    if 0 < abs(check.limit) < math.inf:
        return abs(check.limit)
    usual = check.margin / (1 - check.utilisation) if check.utilisation != 1 else 1.0
    return usual if 0 < usual < math.inf else 1.0
