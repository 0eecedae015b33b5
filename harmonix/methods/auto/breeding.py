"""New designs from the members of a front, without models."""

from functools import lru_cache, partial
from operator import le

import numpy as np

from harmonix.methods.auto.evolution import differential_step
from harmonix.methods.auto.kit import Kit
from harmonix.methods.auto.outline import Outline
from harmonix.methods.base import Steps
from harmonix.methods.improviser import Improviser
from harmonix.ranking.archive import ParetoArchive, crowding_distances
from harmonix.ranking.record import Record
from harmonix.space.geometry import Positions
from harmonix.space.layout import Codes

_NEIGHBOURS, _RESERVE = 8, 40
# How often mates are neighbours, one is from the reserve, and the leader is tweaked.
_AMONG_NEIGHBOURS, _FROM_RESERVE, _FROM_LEADER = 0.7, 0.2, 0.6


class FrontBreeder:
    """Tweaks, improvises and takes differential steps.

    Attributes
    ----------
    outline
        The front as it stood when the present turn began.
    position
        Gives a trial's positions.
    """

    outline: Outline

    def __init__(self, kit: Kit, archive: ParetoArchive[Record], first: list[Record]) -> None:
        self._kit, self._archive, self._leader = kit, archive, first[0]
        self.position = lru_cache(512)(
            lambda record: kit.geometry.positions(kit.search.codes(record))
        )
        self._reserve: list[Positions] = list(map(self.position, first))
        self._improviser = Improviser(
            kit.search.layout, kit.rng, 1 - min(0.15, 1 / kit.geometry.size), 0.35
        )

    @property
    def leader(self) -> Record:
        """The member that last beat its parent. Building on it is how a local front is left."""
        return self._leader if self._leader in self._archive else self.outline.members[0]

    def promote(self, children: list[Record], parents: list[Record]) -> None:
        """Make a leader of the child that stands out most, among those that beat their parents."""
        pairs = zip(children, parents, strict=True)
        winners = [
            child
            for child, parent in pairs
            if child.feasible and all(map(le, child.costs, parent.costs))
        ]
        self._leader = max(
            winners, key=lambda child: self.outline.gain([child]), default=self.leader
        )

    def tweak(self) -> Steps[None]:
        """Tweak the leader, and some other members."""
        kit, members, leader, taken = self._kit, self.outline.members, self.leader, set[bytes]()
        parents = [
            leader if kit.rng.random() < _FROM_LEADER else members[kit.rng.integers(len(members))]
            for _ in range(kit.batch_size)
        ]
        tweaks = (partial(kit.tweak, kit.search.codes(parent)) for parent in parents)
        self.promote((yield [kit.first_new(None, tweak, taken) for tweak in tweaks]), parents)

    def improvise(self) -> Steps[None]:
        """Mix the members' values, as `hs` does."""
        kit, outline, taken = self._kit, self.outline, set[bytes]()
        pool = np.array([kit.search.codes(member) for member in outline.members])
        improvise = partial(
            self._improviser.improvise, pool, kit.bandwidth, crowding_distances(outline.points)
        )
        self.learn((yield [kit.first_new(None, improvise, taken) for _ in range(kit.batch_size)]))

    def evolve(self) -> Steps[None]:
        """Take differential steps."""
        self.learn((yield self.propose(self._kit.search.batch_size or 16)))

    def propose(self, count: int) -> list[Codes]:
        """Return children of isolated members, by differential steps among their neighbours."""
        kit, rng, members = self._kit, self._kit.rng, self.outline.members
        crowding, rivals = (
            crowding_distances(self.outline.points),
            rng.integers(len(members), size=(2, count)),
        )
        parents = np.where(crowding[rivals[0]] >= crowding[rivals[1]], rivals[0], rivals[1])
        nearest = np.argsort(self.outline.distances[parents], axis=1, kind="stable")
        reach = np.where(
            rng.random((count, 1)) < _AMONG_NEIGHBOURS, min(len(members), _NEIGHBOURS), len(members)
        )
        mates = np.take_along_axis(nearest, (rng.random((count, 3)) * reach).astype(int), axis=1)
        family = np.array(
            [[self.position(members[i]) for i in part] for part in (parents, *mates.T)]
        )
        for child in np.flatnonzero(
            (rng.random(count) < _FROM_RESERVE) | (mates[:, 1] == mates[:, 2])
        ):
            family[-1, child] = self._reserve[rng.integers(len(self._reserve))]
        shares = np.where(rng.random(count) < 0.5, 0.9, 1 / kit.geometry.size)
        targets = differential_step(kit, family, rng.uniform(0.2, 1, count), shares)
        children, taken = [], set[bytes]()
        for parent, target in zip(parents.tolist(), targets, strict=True):
            base = kit.search.codes(members[parent])
            moved = kit.geometry.move(base, target, kit.bandwidth) if kit.differential else None
            children.append(kit.first_new(moved, partial(kit.tweak, base), taken))
        return children

    def learn(self, records: list[Record]) -> None:
        """Keep some of the latest trials, for differences that the front itself has lost."""
        usable = [record for record in records if not record.failed][:4]
        self._reserve = [*self._reserve, *map(self.position, usable)][-_RESERVE:]
