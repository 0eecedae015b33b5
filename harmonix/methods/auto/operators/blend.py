"""Designs between neighbours on a front."""

from harmonix.methods.auto.front_population import FrontPopulation
from harmonix.methods.auto.gaps import Gaps
from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.settings import Fronts
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Batch, Steps


class Blend(Operator):
    """Tries designs within the widest gaps, at one evaluation each."""

    name, side_by_side = "blend", True

    def __init__(self, shared: Shared, population: FrontPopulation) -> None:
        self._shared, self._population, self._gaps = shared, population, Gaps(shared, population)
        self.weight = Fronts.WEIGHT * shared.options.refinement

    def turn(self) -> Steps[None]:
        shared, population = self._shared, self._population
        front = self._gaps.mostly_anchors(Fronts.BLEND_ANCHORS)
        pairs, members = self._gaps.widest(front, shared.batch_size), front.members
        if not pairs:
            offspring = population.propose(shared.search.batch_size or Fronts.BATCH_SIZE)
            offspring.learn((yield offspring.batch))
            return
        among_anchors = front is not population.front
        designs = (
            self._gaps.between(members[a], members[b], shared.rng.uniform(*Fronts.BLEND_SHARES))
            for a, b in pairs
        )
        trials = yield Batch(designs, "between")
        population.learn(trials)
        if among_anchors:
            population.anchors.update(trial.key for trial in trials)
