"""Pushes out one end of a front."""

import math

import numpy as np

from harmonix.methods.auto.front_population import FrontPopulation
from harmonix.methods.auto.goal import Goal, Tradeoff
from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.settings import Fronts
from harmonix.methods.auto.shared import Shared
from harmonix.methods.auto.single import ObjectiveSearch
from harmonix.methods.base import Steps
from harmonix.ranking.record import Record


class End(Operator):
    """Lowers one objective alone. Whenever that gains, lowers the others while it is held."""

    name, side_by_side = "end", True

    def __init__(
        self, shared: Shared, population: FrontPopulation, index: int, first: list[Record]
    ) -> None:
        self._shared, self._population, self._index = shared, population, index
        self._count = count = max(len(record.costs) for record in first)
        self.weight = Fronts.ENDS_WEIGHT / count
        self._search = ObjectiveSearch(shared, Goal(index), first)
        self._tidied_at = math.inf
        share = Fronts.TIDY_JACOBIANS * (shared.geometry.size + 2) / shared.search.max_evals
        self._tidy_share = max(
            Fronts.ENDS_SHARE / count, min(share, Fronts.MOST_TIDY_SHARE / count)
        )

    def lower(self, share: float | None = None) -> Steps[None]:
        """Take a turn of the search for this objective, within a share of the budget."""
        self._population.ration(share or Fronts.ENDS_SHARE / self._count)
        return self._search.turn()

    def turn(self) -> Steps[None]:
        progress, population, index = self._search.progress, self._population, self._index
        progress.best = min(
            progress.best,
            *population.archive,
            key=lambda record: (progress.goal.rank(record), record.costs),
        )
        value, span = progress.best.costs[index], population.front.spans[index]
        if self._shared.options.refinement and value < self._tidied_at - Fronts.END_GAIN * span:
            self._tidied_at = value
            yield from self._tidy(progress.best, value + Fronts.TIDY_SLACK * span)
        else:
            yield from self.lower()

    def _tidy(self, start: Record, cap: float) -> Steps[None]:
        population, front = self._population, self._population.front
        population.ration(self._tidy_share)
        others = np.arange(self._count) != self._index
        goal = Tradeoff(others, np.where(others, np.inf, cap), front.ideal, front.spans)
        descent = self._shared.local.improve(goal, start, Fronts.TIDY_RADIUS)
        found = yield from self._shared.filled(descent, population)
        population.anchors.add(found.key)
