"""Where the search for one best design stands."""

import math
from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.population import Population
from harmonix.methods.auto.settings import Descents, Scheduling, Surrogates
from harmonix.methods.auto.shared import Shared
from harmonix.ranking.record import Record


def _suits_descents(shared: Shared, example: Record) -> bool:
    """Tell whether there are many variables, equalities, or limits on what are mostly sizes."""
    senses = example.measurement.limits.senses
    if shared.geometry.size > Surrogates.FEW_SLOTS or not senses.all():
        return True
    lowest = shared.geometry.bounds(shared.search.codes(example))[0]
    return bool(senses.size and np.mean(lowest >= 0) >= 0.5)


class Progress:
    """What the operators for one goal have found.

    Attributes
    ----------
    best
        The best trial by the goal.
    optima
        The best few local optima, in order.
    refined
        The keys of the designs at which a descent began or ended.
    suits_descents
        Whether the problem is of a kind on which descents tend to beat surrogates.
    """

    def __init__(self, shared: Shared, goal: Goal, first: list[Record]) -> None:
        self._shared, self.goal, self.best = shared, goal, min(first, key=goal.rank)
        self.population = Population(shared, goal, first)
        self.optima: list[Record] = []
        self.refined: set[bytes] = set()
        self.suits_descents = _suits_descents(shared, self.best)
        self._gains = [(0, goal.cost_to_beat(self.best))]

    def consider(self, trials: Iterable[Record]) -> None:
        """Take the best of some trials, if it is the best of all."""
        found = min([self.best, *trials], key=self.goal.rank)
        if found is not self.best:
            self.best = found
            if self._gains[-1][1] == math.inf:
                self._gains.pop()
            self._gains.append((len(self._shared.search.records), self.goal.cost_to_beat(found)))

    def is_gain(self, old: Record, new: Record) -> bool:
        """Tell whether one trial beats another by enough to count, beside the run's other gains."""
        (violation, cost), (new_violation, new_cost) = map(self.goal.rank, (old, new))
        if violation or new_violation:
            return new_violation < (1 - Scheduling.VIOLATION_SHARE) * violation
        then = bisect_right(self._gains, (len(self._shared.search.records) // 3, math.inf))
        recent = self._gains[max(then - 1, 0)][1] - new_cost
        size = self._shared.local.cost_size(self.goal, new_cost)
        return cost - new_cost > max(Scheduling.RECENT_SHARE * recent, Scheduling.COST_SHARE * size)

    def offer(self, record: Record) -> None:
        """Take in a trial that no operator of this goal proposed."""
        self.consider([record])
        self.population.admit(record)

    def add_optimum(self, found: Record) -> float:
        """Note where a descent ended, and return its worth, as a multiple of the usual."""
        self.refined.add(found.key)
        if any(self._alike(found, other) for other in self.optima):
            return Descents.KNOWN
        self.optima = sorted([*self.optima, found], key=self.goal.rank)[: Descents.OPTIMA_KEPT]
        return Descents.GOOD if found in self.optima[: Descents.OPTIMA_KEPT // 2] else Descents.POOR

    def _alike(self, *pair: Record) -> bool:
        """Tell whether two descents ended at the same cost, or at the same place."""
        (violation, cost), (other_violation, other_cost) = map(self.goal.rank, pair)
        close = Descents.SAME_COST * self._shared.local.cost_size(self.goal, cost)
        same_violation = math.isclose(violation, other_violation, rel_tol=Descents.SAME_COST)
        if same_violation and math.isclose(cost, other_cost, rel_tol=0, abs_tol=close):
            return True
        geometry = self._shared.geometry
        here, there = (geometry.positions(self._shared.search.codes(each)) for each in pair)
        return bool((np.abs(here - there) <= Descents.SAME_PLACE * geometry.real).all())
