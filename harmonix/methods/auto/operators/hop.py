"""Basin hopping along one variable, to leave a local front."""

import numpy as np

from harmonix.methods.auto.front_population import FrontPopulation
from harmonix.methods.auto.goal import Tradeoff
from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.settings import Fronts
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Batch, Steps
from harmonix.methods.improviser import decayed


class Hop(Operator):
    """Throws one real slot of the leader some way off, and lets it settle there."""

    name, side_by_side = "hop", True

    def __init__(self, shared: Shared, population: FrontPopulation) -> None:
        self._shared, self._population = shared, population
        switched_on = shared.options.jumps and shared.options.refinement
        self.weight = Fronts.WEIGHT * (switched_on and bool(shared.geometry.real.any()))

    def turn(self) -> Steps[None]:
        self._population.ration(0)
        return self._shared.filled(self._hop(), self._population)

    def _hop(self) -> Steps[None]:
        shared, rng, front = self._shared, self._shared.rng, self._population.front
        leader, count = self._population.leader, len(front.ideal)
        slot = int(rng.choice(np.flatnonzero(shared.geometry.real)))
        stride = rng.choice([-1, 1]) * decayed(*Fronts.HOP_LENGTHS, rng.random())
        target = np.full(shared.geometry.size, np.nan)
        target[slot] = self._population.position(leader)[slot] + stride
        codes = shared.geometry.move(shared.search.codes(leader), target)
        (start,) = yield Batch([codes], "landing")
        goal = Tradeoff(np.ones(count, bool), np.full(count, np.inf), front.ideal, front.spans)
        found = yield from shared.local.along(goal, start, slot, abs(stride) * Fronts.HOP_RADIUS)
        self._population.promote([found], [leader])
