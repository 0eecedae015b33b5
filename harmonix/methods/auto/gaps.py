"""The gaps of a front, and designs within them."""

from collections import Counter

import numpy as np

from harmonix.methods.auto.front_population import FrontPopulation
from harmonix.methods.auto.scaled_front import ScaledFront
from harmonix.methods.auto.settings import Fronts
from harmonix.methods.auto.shared import Shared
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes


class GapChoice:
    """Chooses gaps for one operator. A gap narrows in appeal with each of its tries."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._tries: Counter[tuple[int, int]] = Counter()

    def widest(self, front: ScaledFront, count: int) -> list[list[int]]:
        """Return pairs of members around wide gaps."""
        pairs = front.gaps()
        if not len(pairs):
            return []
        numbers = np.array([member.number for member in front.members])
        names = [(a, b) for a, b in np.sort(numbers[pairs]).tolist()]
        widths = front.distances[pairs[:, 0], pairs[:, 1]]
        appeals = widths * self._rng.uniform(Fronts.LEAST_APPEAL, 1, len(pairs))
        appeals *= Fronts.RETRY_APPEAL ** np.array([self._tries[name] for name in names])
        chosen = np.resize(np.argsort(-appeals, kind="stable"), count)
        self._tries.update({names[index] for index in chosen.tolist()})
        return list(self._rng.permuted(pairs[chosen], axis=1).tolist())


class Gaps(GapChoice):
    """Chooses gaps between the anchors of a population, and makes designs within them."""

    def __init__(self, shared: Shared, population: FrontPopulation) -> None:
        super().__init__(shared.rng)
        self._shared, self._population = shared, population

    def mostly_anchors(self, chance: float) -> ScaledFront:
        """Return the anchors of the front by some chance, and otherwise all of it."""
        if self._rng.random() < chance:
            anchors = ScaledFront(self._population.archive, self._rng, self._population.anchors)
            if len(anchors.members) > 1:
                return anchors
        return self._population.front

    def between(self, first: Record, second: Record, share: float) -> Codes:
        """Return a design some share of the way from one member to another."""
        geometry = self._shared.geometry
        here, there = map(self._population.position, (first, second))
        # Discrete slots go each their own share of the way, so that neighbours have many blends.
        shares = share + self._rng.uniform(-0.5, 0.5, len(here)) * ~geometry.real
        target = here + shares.clip(0, 1) * (there - here)
        target[geometry.unordered | (here == there)] = np.nan
        return geometry.move(self._shared.search.codes(first), target)
