"""Where the search for one best design stands."""

import math
from functools import partial

import numpy as np

from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.population import Population
from harmonix.methods.auto.settings import Descents
from harmonix.methods.auto.shared import Shared
from harmonix.ranking.record import Record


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
    """

    def __init__(self, shared: Shared, goal: Goal, first: list[Record]) -> None:
        self._shared, self.goal, self.best = shared, goal, min(first, key=goal.rank)
        self.population = Population(shared, goal, first)
        self.optima: list[Record] = []
        self.refined: set[bytes] = set()

    def offer(self, record: Record) -> None:
        """Take in a trial that no operator of this goal proposed."""
        self.best = min(self.best, record, key=self.goal.rank)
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
        if all(map(partial(math.isclose, rel_tol=Descents.SAME_COST), *map(self.goal.rank, pair))):
            return True
        geometry = self._shared.geometry
        here, there = (geometry.positions(self._shared.search.codes(each)) for each in pair)
        return bool((np.abs(here - there) <= Descents.SAME_PLACE * geometry.real).all())
