"""The search for one best design: descents, jumps out of local optima, tweaks and a population."""

from collections.abc import Callable, Sequence

from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.operators.descent import Descent
from harmonix.methods.auto.operators.evolve import Evolve
from harmonix.methods.auto.operators.jump import Jump
from harmonix.methods.auto.operators.regroup import Regroup
from harmonix.methods.auto.operators.surrogate import surrogate_operators
from harmonix.methods.auto.operators.tweak import Tweak
from harmonix.methods.auto.progress import Progress
from harmonix.methods.auto.scheduler import Scheduler
from harmonix.methods.auto.settings import Evolution, Scheduling
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Steps
from harmonix.ranking.record import Record


class ObjectiveSearch:
    """Schedules the operators that lower one goal, with any ``others``.

    The surrogates take part only where that goal is the whole of the run, and a black box.
    """

    def __init__(
        self, shared: Shared, goal: Goal, first: list[Record], others: Sequence[Operator] = ()
    ) -> None:
        self.progress = progress = Progress(shared, goal, first)
        # Near a cost of 0, every last digit would count as a large gain.
        costs = [abs(goal.outputs(record).item(0)) for record in first if not record.failed]
        self._local = shared.local
        self._least_cost = Scheduling.LEAST_COST * self._local.cost_size(goal, min(costs)) + 1e-300
        alone = shared.search.archive is None and not others
        surrogates = surrogate_operators(shared, progress) if alone else []
        operators = [
            *others,
            Descent(shared, progress, gives_way=bool(surrogates)),
            *surrogates,
            Jump(shared, progress),
            Tweak(shared, progress),
            *([Regroup(shared, progress)] if shared.search.layout.rules else []),
            Evolve(
                progress.population, shared.batch_size, Evolution.WEIGHT, delay=shared.batch_size
            ),
        ]
        self._scheduler = Scheduler(shared.search, operators, self._judge, Scheduling.ONE_OBJECTIVE)

    def turn(self) -> Steps[None]:
        """Run one turn of the operator that is due."""
        return self._scheduler.turn()

    def _judge(self) -> Callable[[list[Record]], float]:
        progress, rank = self.progress, self.progress.goal.rank
        violation, cost = before = rank(progress.best)

        def gain(trials: list[Record]) -> float:
            """Return the share by which the violation, or else the cost, has fallen."""
            found = min(trials, key=rank, default=progress.best)
            progress.consider([found])
            if (after := rank(found)) >= before:
                return 0.0
            if violation:
                return float((1 - after[0] / violation) ** Scheduling.GAIN_POWER)
            share = min(
                (cost - after[1]) / (self._local.cost_size(progress.goal, cost) + self._least_cost),
                1.0,
            )
            return float(share**Scheduling.GAIN_POWER)

        return gain
