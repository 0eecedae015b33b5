"""A finished trial as the methods see it, and Deb's rules."""

import math
from dataclasses import dataclass

from harmonix.ranking.measurement import Measurement

Rank = tuple[float, float]


def rank_of(cost: float, violation: float) -> Rank:
    """Return a key that sorts by Deb's rules, best first.

    A feasible design beats an infeasible one, two infeasible ones compare by violation alone,
    and two feasible ones by cost. NaN in either marks a failure, which comes last. Only a
    skipped trial has an infinite violation, and its "cost" is how far it missed.
    """
    if math.isnan(cost) or math.isnan(violation):
        return (math.inf, math.inf)
    if violation == math.inf:
        return (violation, cost)
    return (violation, 0.0) if violation > 0 else (0.0, cost)


@dataclass(slots=True, eq=False)
class Record:
    """One trial.

    Attributes
    ----------
    key
        The design, packed by the run's layout.
    costs
        The objectives, with the signs that make less better. ``(nan,)`` for a failed trial.
    rank
        Sorts by Deb's rules on the first cost: the smaller is the better.
    origin
        What proposed it, as ``operator/step``, or None if that is not known.
    """

    number: int
    key: bytes
    measurement: Measurement
    costs: tuple[float, ...]
    violation: float
    rank: Rank
    origin: str | None = None

    @property
    def cost(self) -> float:
        return self.costs[0]

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def failed(self) -> bool:
        return self.measurement.failure is not None


def by_rank(record: Record) -> Rank:
    """Sort key: Deb's rules."""
    return record.rank
