"""The search for a front: push out its ends, fill its gaps, and breed the rest."""

import math
from collections.abc import Callable, Sequence

from harmonix.methods.auto.front_population import FrontPopulation
from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.operators.blend import Blend
from harmonix.methods.auto.operators.end import End
from harmonix.methods.auto.operators.evolve import Evolve
from harmonix.methods.auto.operators.gap import GapDescent
from harmonix.methods.auto.operators.hop import Hop
from harmonix.methods.auto.operators.improvise import Improvise
from harmonix.methods.auto.operators.tweak import TweakFront
from harmonix.methods.auto.scaled_front import ScaledFront
from harmonix.methods.auto.scheduler import Scheduler
from harmonix.methods.auto.settings import Fronts, Scheduling
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Steps
from harmonix.ranking.archive import ParetoArchive
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record


class FrontSearch:
    """Descends to each end, and then schedules the operators of a front, with any ``others``."""

    def __init__(
        self,
        shared: Shared,
        archive: ParetoArchive[Record],
        first: list[Record],
        others: Sequence[Operator] = (),
    ) -> None:
        self._shared, self._archive = shared, archive
        self._population = population = FrontPopulation(shared, archive, first)
        count = max(len(record.costs) for record in first)
        self._ends = [End(shared, population, index, first) for index in range(count)]
        self._unopened = list(self._ends)
        self._first_ends: Vector | None = None
        operators = [
            *others,
            *self._ends,
            GapDescent(shared, population),
            Blend(shared, population),
            Hop(shared, population),
            TweakFront(shared, population),
            Improvise(shared, population),
            Evolve(population, shared.search.batch_size or Fronts.BATCH_SIZE, Fronts.WEIGHT),
        ]
        self._scheduler = Scheduler(shared.search, operators, self._judge, Scheduling.FRONT)

    def turn(self) -> Steps[None]:
        """Run one turn of the operator that is due."""
        if self._unopened:
            return self._unopened.pop(0).lower()
        return self._scheduler.turn() if self._archive else self._ends[0].lower(math.inf)

    def _judge(self) -> Callable[[list[Record]], float]:
        self._population.front = front = ScaledFront(self._archive, self._shared.rng)
        if self._first_ends is None:
            self._first_ends = front.ideal
        rugged = front.ideal < self._first_ends - Fronts.END_GAIN * front.spans
        count = len(self._shared.search.records)

        def gain(trials: list[Record]) -> float:
            self._weigh_ends(rugged.tolist())
            return front.gain(dict.fromkeys(trial for trial in trials if trial.number >= count))

        return gain

    def _weigh_ends(self, rugged: list[bool]) -> None:
        """Once the front stalls, favour the ends that have beaten their first descent.

        Those have several local optima, and leave one too seldom to earn a bonus.
        """
        stalled = max(1 - self._scheduler.recent_gain / Fronts.STALLED_GAIN, 0)
        extra = Fronts.RUGGED_WEIGHT * stalled / max(sum(rugged), 1)
        for end, favoured in zip(self._ends, rugged, strict=True):
            end.weight = Fronts.ENDS_WEIGHT / len(rugged) + extra * favoured
