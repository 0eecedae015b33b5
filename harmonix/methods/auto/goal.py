"""What a search or a descent tries to achieve."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from harmonix.methods.auto.settings import Fronts
from harmonix.ranking.measurement import PENALTY, Vector
from harmonix.ranking.outcome import AT_MOST
from harmonix.ranking.record import Rank, Record, rank_of
from harmonix.ranking.table import limit_rows, two_sided
from harmonix.space.geometry import Mask

# Outputs are held within this, so that their squares stay finite.
_HUGE = 1e100


def possible_penalties(record: Record) -> tuple[Mask, bool]:
    """Mark the limit rows that came as plain numbers, and tell whether they are one bare number."""
    measurement = record.measurement
    senses, limits, _ = measurement.limits
    rows = (senses == AT_MOST) & (limits == 0)
    if (both := two_sided(measurement)) is not None:
        rows = np.append(rows[~both], np.zeros(2 * np.count_nonzero(both), dtype=bool))
    return rows, measurement.blocks == ((PENALTY, ()),)


class Goal:
    """The least value of one objective within the constraints."""

    # How many of the outputs come before the problem's own constraints.
    own = 1

    def __init__(self, objective: int = 0) -> None:
        self._objective = objective

    def _own(self, record: Record) -> Sequence[float]:
        return [record.costs[self._objective]]

    def slopes(self, objectives: int) -> Vector:
        """Return a row for each objective: what a unit of it adds to each of the goal's own."""
        return np.eye(objectives)[:, [self._objective]]

    def outputs(self, record: Record) -> Vector:
        """Return the cost, and then each number that must not pass 0."""
        outputs: Vector = np.concatenate([self._own(record), limit_rows(record.measurement)])
        return np.minimum(np.maximum(outputs, -_HUGE), _HUGE)

    def known_outputs(self, skipped: Record, like: Record) -> Vector:
        """Return what a skipped trial tells of the outputs, with NaN for the rest."""
        checks, example = skipped.measurement.skipped, like.measurement
        assert checks is not None
        _, values, limits, *_ = checks.arranged_as(example.blocks, example.limits)
        rows = limit_rows(dataclasses.replace(example, values=values, limits=limits))
        return np.append(np.full(self.own, np.nan), rows.clip(-_HUGE, _HUGE))

    def rank(self, record: Record) -> Rank:
        """Sort key, by Deb's rules: the violation, and then the cost."""
        if self._objective and record.feasible:
            return 0.0, record.costs[self._objective]
        return record.rank

    def met_by(self, record: Record) -> bool:
        """Tell whether a trial keeps every limit."""
        return self.rank(record)[0] == 0

    def cost_to_beat(self, record: Record) -> float:
        """Return a trial's cost, or infinity if any design within the limits beats it."""
        violation, cost = self.rank(record)
        return np.inf if violation else cost


class Tradeoff(Goal):
    """The least sum of some objectives, with caps on the others. That is a design on the front."""

    def __init__(self, summed: Mask, caps: Vector, ideal: Vector, spans: Vector) -> None:
        self._weights = np.where(summed, 1.0, Fronts.CAPPED_WEIGHT) / spans
        self._capped = np.flatnonzero(caps < np.inf)
        self.own = 1 + len(self._capped)
        self._caps, self._ideal, self._spans = caps, ideal, spans

    def slopes(self, objectives: int) -> Vector:
        return np.column_stack([self._weights, np.diag(1 / self._spans)[:, self._capped]])

    def _own(self, record: Record) -> Sequence[float]:
        costs = np.array(record.costs)
        excesses = ((costs - self._caps) / self._spans)[self._capped]
        return [1 + float(self._weights @ (costs - self._ideal)), *excesses.tolist()]

    def rank(self, record: Record) -> Rank:
        if record.failed:
            return record.rank
        cost, *excesses = self._own(record)
        return rank_of(cost, record.violation + sum(max(excess, 0) for excess in excesses))
