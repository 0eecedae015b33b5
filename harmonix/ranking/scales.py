"""Sums the excesses of constraints in different units into one violation."""

import sys

import numpy as np

from harmonix.ranking.measurement import Measurement, Vector

_FIRST_DESIGNS = 20


class Scales:
    """Divides each excess by its limit or, without one, by that constraint's typical size.

    A constraint's size is frozen when a trial first violates it. No earlier violation has used
    it by then, so two trials never change order.
    """

    def __init__(self) -> None:
        self.frozen: Vector = np.empty(0)
        self.times_frozen = 0
        self._first: list[Vector] = []

    def observe(self, measurement: Measurement) -> None:
        """Learn the constraints' sizes from one of the first designs."""
        if len(self._first) < _FIRST_DESIGNS and measurement.values.size:
            self._first.append(np.abs(measurement.excesses()))
            if not self.frozen.size:
                self.frozen = np.full(measurement.values.size, np.nan)

    def typical(self) -> Vector:
        """Return each constraint's median distance from its limit, or NaN if it has shown none."""
        sizes = np.array(self._first)
        sizes = np.sort(np.where((sizes > 0) & (sizes < np.inf), sizes, np.nan), axis=0)
        counts, columns = np.isfinite(sizes).sum(axis=0), np.arange(sizes.shape[1])
        middle: Vector = sizes[(counts - 1) // 2, columns] / 2 + sizes[counts // 2, columns] / 2
        return middle

    def violation(self, measurement: Measurement, *, freeze: bool = True) -> float:
        """Return the sum of the scaled excesses: above 0 exactly when a limit is passed."""
        if not measurement.values.size:
            return 0.0
        excesses = measurement.excesses()
        violated = np.flatnonzero(excesses > 0)
        if not violated.size:
            return 0.0
        excesses, limits = excesses[violated], np.abs(measurement.limits.limits[violated])
        divisors = np.where(limits > 0, limits, self.frozen[violated])
        if (new := np.isnan(divisors)).any():
            typical = self.typical()[violated[new]]
            divisors[new] = np.where(np.isnan(typical), excesses[new], typical)
            if freeze:
                self.frozen[violated[new]] = divisors[new]
                self.times_frozen += 1
        with np.errstate(over="ignore"):
            total = float((excesses / divisors).sum())
        return min(max(total, sys.float_info.min), sys.float_info.max)
