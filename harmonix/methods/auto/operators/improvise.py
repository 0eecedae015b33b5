"""Harmony search among the members of a front."""

from functools import partial

import numpy as np

from harmonix.methods.auto.front_population import FrontPopulation
from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.settings import Fronts
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Batch, Steps
from harmonix.methods.improviser import Improviser
from harmonix.ranking.archive import crowding_distances


class Improvise(Operator):
    """Mixes the members' values, as `hs` does."""

    name, side_by_side = "harmony", True

    def __init__(self, shared: Shared, population: FrontPopulation) -> None:
        self._shared, self._population, self.weight = shared, population, Fronts.WEIGHT
        hmcr = 1 - min(Fronts.MOST_REDRAWN, 1 / shared.geometry.size)
        self._improviser = Improviser(shared.search.layout, shared.rng, hmcr, Fronts.ADJUSTED)

    def turn(self) -> Steps[None]:
        shared, front, taken = self._shared, self._population.front, set[bytes]()
        pool = np.array([shared.search.codes(member) for member in front.members])
        crowding = crowding_distances(front.points)
        improvise = partial(self._improviser.improvise, pool, shared.bandwidth, crowding)
        designs = (shared.first_new(None, improvise, taken) for _ in range(shared.batch_size))
        self._population.learn((yield Batch(designs, "improvised")))
