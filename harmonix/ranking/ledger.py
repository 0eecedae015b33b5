"""Every trial of a run, in order, with the best of them."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from operator import mul

import numpy as np

from harmonix.ranking.archive import ParetoArchive
from harmonix.ranking.measurement import Measurement
from harmonix.ranking.record import Record, rank_of
from harmonix.ranking.scales import Scales
from harmonix.ranking.schema import Schema

_FAILED_COSTS = (math.nan,)


class Ledger:
    """Ranks measurements as they are entered, and keeps the best or the front.

    Attributes
    ----------
    archive
        The front, if the run has several objectives.
    improved_at
        How many trials there were when the best, or the front, last changed.
    outside
        A study's trials that no longer lie in the space. They are not among the ``records``, so
        no method meets them and none is the best, but users see and count them.
    n_free
        How many trials came with their outcomes, and so cost none of the budget.
    """

    def __init__(
        self,
        objective_names: Sequence[str] | None,
        maximize: Sequence[str | int],
        archive: ParetoArchive[Record] | None,
    ) -> None:
        self.schema = Schema(objective_names, maximize)
        self.scales = Scales()
        self.records: list[Record] = []
        self.best: Record | None = None
        self.archive = archive
        self.improved_at = 0
        self.outside: list[Record] = []
        self.n_free = 0
        self._records_before: list[int] = []
        self._maximises = bool(len(maximize))
        self._provisional: list[Record] = []

    def enter(
        self,
        key: bytes,
        measurement: Measurement,
        *,
        provisional: bool = False,
        origin: str | None = None,
    ) -> Record:
        """Add the next trial, whose measurement conforms to the schema.

        A user's start design often sits right at its limits, which says nothing of their usual
        size. So it is entered as provisional: it freezes no scale until `settle`.
        """
        record = self._ranked(len(self.records), key, measurement, provisional)
        record.origin = origin
        costs, violation, rank = record.costs, record.violation, record.rank
        self.records.append(record)
        if provisional and 0 < violation < math.inf:
            self._provisional.append(record)
        improved = self.best is None or rank < self.best.rank
        if improved:
            self.best = record
        if improved or (self.archive is not None and record.feasible):
            entered = self.archive is not None and self.archive.add(record, costs, violation)
            if improved or entered:
                self.improved_at = len(self.records)
        return record

    def set_aside(self, key: bytes, measurement: Measurement, origin: str | None = None) -> None:
        """Add the next trial as one that lies outside the space."""
        self.outside.append(self._ranked(~len(self.outside), key, measurement, False))
        self.outside[-1].origin = origin
        self._records_before.append(len(self.records))

    def _ranked(
        self, number: int, key: bytes, measurement: Measurement, provisional: bool
    ) -> Record:
        if measurement.skipped is not None:
            rank = rank_of(measurement.skipped.miss(), math.inf)
            return Record(number, key, measurement, _FAILED_COSTS, math.inf, rank)
        if measurement.failure is not None:
            costs: tuple[float, ...] = _FAILED_COSTS
            violation = math.inf
        else:
            costs, violation = measurement.objectives, 0.0
            if self._maximises:
                costs = tuple(map(mul, costs, self.schema.signs))
            if measurement.blocks:
                self.scales.observe(measurement)
                if self._provisional and not provisional:
                    self.settle()
                violation = self.scales.violation(measurement, freeze=not provisional)
        return Record(number, key, measurement, costs, violation, rank_of(costs[0], violation))

    @property
    def count(self) -> int:
        """How many trials there are, inside the space or not."""
        return len(self.records) + len(self.outside)

    @property
    def n_evals(self) -> int:
        """How many trials count toward the budget."""
        return len(self.records) + len(self.outside) - self.n_free

    def number_of(self, record: Record) -> int:
        """Return a trial's place among all the trials, which is the number that users see."""
        if record.number < 0:
            return ~record.number + self._records_before[~record.number]
        return record.number + bisect_right(self._records_before, record.number)

    def everything(self) -> list[Record]:
        """Return all the trials in order, inside the space or not."""
        records = self.records + self.outside
        return sorted(records, key=self.number_of) if self.outside else records

    def settle(self) -> None:
        """Give the provisional trials their final violations."""
        for record in self._provisional:
            record.violation = self.scales.violation(record.measurement)
            record.rank = rank_of(record.cost, record.violation)
        if self._provisional and self.best is not None and not self.best.feasible:
            self.best = min(self.records, key=lambda record: record.rank)
        self._provisional = []

    def front(self) -> list[Record]:
        """Return the archive by rising cost, with no member that any trial beats.

        A full archive can drop a design and later admit one that it beats: put that right.
        """
        feasible = [record for record in self.records if record.feasible]
        if self.archive is None or not feasible:
            return []
        costs = np.array([record.costs for record in feasible])
        front = {}
        for member in self.archive:
            as_good = np.flatnonzero((costs <= member.costs).all(axis=1))
            best = feasible[as_good[np.lexsort(costs[as_good].T)[0]]]
            front[best.costs] = best
        return [front[point] for point in sorted(front)]
