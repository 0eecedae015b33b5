"""Where the search for a front stands, and new designs from its members."""

from functools import lru_cache, partial
from operator import le

import numpy as np

from harmonix.methods.auto.population import differential_step
from harmonix.methods.auto.scaled_front import ScaledFront
from harmonix.methods.auto.settings import Fronts
from harmonix.methods.auto.shared import Offspring, Shared
from harmonix.methods.base import Batch
from harmonix.ranking.archive import ParetoArchive, crowding_distances
from harmonix.ranking.record import Record
from harmonix.space.geometry import Positions


class FrontPopulation:
    """The members of a front, as the parents of differential steps.

    Attributes
    ----------
    front
        The front as it stood when the latest turn began.
    anchors
        The keys of the members that a descent put on the front, and of their blends. Blending
        those alone keeps lagging members from passing their lag on.
    position
        Gives a trial's positions.
    """

    front: ScaledFront

    def __init__(self, shared: Shared, archive: ParetoArchive[Record], first: list[Record]) -> None:
        self._shared, self.archive, self._leader = shared, archive, first[0]
        self.position = lru_cache(512)(
            lambda record: shared.geometry.positions(shared.search.codes(record))
        )
        self._reserve: list[Positions] = list(map(self.position, first))
        self.anchors: set[bytes] = set()

    def ration(self, share: float) -> None:
        """Hold the next descent to a share of the budget, since a front needs many of them."""
        search = self._shared.search
        fewest = Fronts.FEWEST_EVALUATIONS.at(search.layout.size)
        self._shared.local.allow(max(share * search.max_evals, fewest))

    @property
    def leader(self) -> Record:
        """The member that last beat its parent. Building on it is how a local front is left."""
        return self._leader if self._leader in self.archive else self.front.members[0]

    def promote(self, children: list[Record], parents: list[Record]) -> None:
        """Make a leader of the child that stands out most, among those that beat their parents."""
        pairs = zip(children, parents, strict=True)
        winners = [
            child
            for child, parent in pairs
            if child.feasible and all(map(le, child.costs, parent.costs))
        ]
        self._leader = max(winners, key=lambda child: self.front.gain([child]), default=self.leader)

    def propose(self, count: int) -> Offspring:
        """Return children of isolated members, by differential steps among their neighbours."""
        shared, rng, members = self._shared, self._shared.rng, self.front.members
        parents, family = self._families(count)
        crossover = np.where(rng.random(count) < 0.5, Fronts.HIGH_CR, 1 / shared.geometry.size)
        scales = rng.uniform(Fronts.LEAST_F, 1, count)
        targets = differential_step(shared, family, scales, crossover)
        children, taken = [], set[bytes]()
        for parent, target in zip(parents, targets, strict=True):
            base, moved = shared.search.codes(members[parent]), None
            if shared.options.differential:
                moved = shared.geometry.move(base, target, shared.bandwidth)
            children.append(shared.first_new(moved, partial(shared.tweak, base), taken))
        return Offspring(Batch(children, "differential"), self.learn)

    def _families(self, count: int) -> tuple[list[int], Positions]:
        """Return parents, and the positions of each with those of three mates."""
        rng, members = self._shared.rng, self.front.members
        crowding = crowding_distances(self.front.points)
        rivals = rng.integers(len(members), size=(2, count))
        parents = np.where(crowding[rivals[0]] >= crowding[rivals[1]], rivals[0], rivals[1])
        nearest = np.argsort(self.front.distances[parents], axis=1, kind="stable")
        local = rng.random((count, 1)) < Fronts.AMONG_NEIGHBOURS
        reach = np.where(local, min(len(members), Fronts.NEIGHBOURS), len(members))
        mates = np.take_along_axis(nearest, (rng.random((count, 3)) * reach).astype(int), axis=1)
        family = np.array(
            [[self.position(members[i]) for i in part] for part in (parents, *mates.T)]
        )
        reserved = (rng.random(count) < Fronts.FROM_RESERVE) | (mates[:, 1] == mates[:, 2])
        for child in np.flatnonzero(reserved):
            family[-1, child] = self._reserve[rng.integers(len(self._reserve))]
        return parents.tolist(), family

    def learn(self, records: list[Record]) -> None:
        """Keep some of the latest trials, for differences that the front itself has lost."""
        usable = [record for record in records if not record.failed][: Fronts.RESERVED_PER_BATCH]
        self._reserve = [*self._reserve, *map(self.position, usable)][-Fronts.RESERVE :]
