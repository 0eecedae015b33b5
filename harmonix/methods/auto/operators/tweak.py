"""Small random changes to good designs."""

from functools import partial

from harmonix.methods.auto.front_population import FrontPopulation
from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.progress import Progress
from harmonix.methods.auto.settings import Fronts, Tweaks
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Batch, Steps


class Tweak(Operator):
    """Improvises on the best design alone."""

    name, side_by_side = "tweak", True

    def __init__(self, shared: Shared, progress: Progress) -> None:
        self._shared, self._progress = shared, progress
        self.weight = Tweaks.WEIGHT * shared.options.tweaks
        self.delay = shared.batch_size / 2

    def turn(self) -> Steps[None]:
        shared, taken = self._shared, set[bytes]()
        tweak = partial(shared.tweak, shared.search.codes(self._progress.best))
        yield Batch(
            (shared.first_new(None, tweak, taken) for _ in range(shared.batch_size)), "best"
        )


class TweakFront(Operator):
    """Tweaks the leader of a front, and some other members."""

    name, side_by_side = "tweak", True

    def __init__(self, shared: Shared, population: FrontPopulation) -> None:
        self._shared, self._population = shared, population
        self.weight = Fronts.WEIGHT * shared.options.tweaks

    def turn(self) -> Steps[None]:
        shared, rng, taken = self._shared, self._shared.rng, set[bytes]()
        members, leader = self._population.front.members, self._population.leader
        parents = [
            leader if rng.random() < Fronts.FROM_LEADER else members[rng.integers(len(members))]
            for _ in range(shared.batch_size)
        ]
        tweaks = (partial(shared.tweak, shared.search.codes(parent)) for parent in parents)
        children = yield Batch((shared.first_new(None, each, taken) for each in tweaks), "member")
        self._population.promote(children, parents)
