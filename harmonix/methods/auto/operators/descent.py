"""Descents to a local optimum, from the best design or from a fresh one."""

from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.progress import Progress
from harmonix.methods.auto.settings import Descents
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.record import Record


class Descent(Operator):
    """Refines the best design if that is not done, or else a member or a random design."""

    name, side_by_side = "descent", True

    def __init__(self, shared: Shared, progress: Progress) -> None:
        self._shared, self._progress = shared, progress
        self.weight = Descents.WEIGHT * shared.options.refinement
        # The first descent is bound to gain, which says nothing about the next.
        self.claims_turn = shared.options.refinement

    def turn(self) -> Steps[None]:
        self.claims_turn = False
        found = yield from self._shared.filled(self._descend(), self._progress.population)
        deserved = Descents.WEIGHT * self._progress.add_optimum(found)
        self.weight += Descents.DRIFT * (deserved - self.weight)

    def _descend(self) -> Steps[Record]:
        shared, progress, radius = self._shared, self._progress, Descents.BOLD_RADIUS
        members = [each for each in progress.population.memory if each.key not in progress.refined]
        if progress.best.key not in progress.refined:
            starts = [progress.best]
            radius = Descents.CAUTIOUS_RADIUS if progress.refined else radius
        elif members and shared.rng.random() < Descents.FROM_MEMBER:
            starts = members
        else:
            designs = shared.search.layout.sample(shared.rng, Descents.RANDOM_STARTS)
            starts = yield Batch(designs, "random")
        start = min(starts, key=progress.goal.rank)
        progress.refined.add(start.key)
        return (yield from shared.local.descend(progress.goal, start, progress.best, radius))
