"""Descents to a local optimum, from the best design or from a fresh one."""

from typing import NamedTuple

from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.progress import Progress
from harmonix.methods.auto.settings import Descents
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.record import Record


class _Paused(NamedTuple):
    """A descent, its next batch, the cost of its last step, and the run's best trial then."""

    steps: Steps[Record]
    batch: Batch
    cost: float
    best: Record


class Descent(Operator):
    """Refines the best design if that is not done, or else a member or a random design.

    Parameters
    ----------
    gives_way
        Whether surrogates are at hand. Then a descent pauses when its steps fail, and opens the
        run only where it suits the problem, or from the user's start.
    """

    name, side_by_side = "descent", True

    def __init__(self, shared: Shared, progress: Progress, gives_way: bool) -> None:
        self._shared, self._progress, self._gives_way = shared, progress, gives_way
        self.weight = self._usual_weight = Descents.WEIGHT * shared.options.refinement
        given_a_start = 0 < len(shared.search.known) <= shared.geometry.size
        # A descent follows rules and chains for nothing, which the surrogates cannot.
        tied = bool(shared.search.layout.rules or shared.search.layout.chains)
        opens = not gives_way or progress.suits_descents or given_a_start or tied
        # The first descent is bound to gain, which says nothing about the next.
        self.claims_turn = opens and self.weight > 0
        self.delay = 0 if opens else Descents.DELAY * (shared.geometry.size + 1)
        self._paused: list[_Paused] = []

    def turn(self) -> Steps[None]:
        self.claims_turn, progress, setbacks = False, self._progress, 0
        try:
            steps, batch = self._next_descent()
            while True:
                trials = yield batch
                progress.consider(trials)
                batch = steps.send(trials)
                setbacks += self._gives_way and batch.origins[:1] == ["retry"]
                if setbacks >= Descents.SETBACKS:
                    self._paused.append(_Paused(steps, batch, trials[0].cost, progress.best))
                    self.weight = Descents.PAUSED_WEIGHT
                    return
        except StopIteration as stop:
            deserved = Descents.WEIGHT * progress.add_optimum(stop.value)
        self._usual_weight += Descents.DRIFT * (deserved - self._usual_weight)
        self.weight = self._usual_weight

    def _next_descent(self) -> tuple[Steps[Record], Batch]:
        """Go on with a paused descent, unless another operator has overtaken it."""
        best = self._progress.best
        while self._paused:
            paused = self._paused.pop()
            if best is paused.best or not best.feasible or best.cost >= paused.cost:
                return paused.steps, paused.batch
        steps = self._shared.filled(self._descend(), self._progress.population)
        return steps, next(steps)

    def _descend(self) -> Steps[Record]:
        shared, progress, radius = self._shared, self._progress, Descents.BOLD_RADIUS
        members = [each for each in progress.population.memory if each.key not in progress.refined]
        if progress.best.key not in progress.refined:
            starts = [progress.best]
            radius = Descents.CAUTIOUS_RADIUS if progress.refined or self.delay else radius
        elif members and shared.rng.random() < Descents.FROM_MEMBER:
            starts = members
        else:
            designs = shared.search.layout.sample(shared.rng, Descents.RANDOM_STARTS)
            starts = yield Batch(designs, "random")
        start = min(starts, key=progress.goal.rank)
        progress.refined.add(start.key)
        return (yield from shared.local.descend(progress.goal, start, progress.best, radius))
