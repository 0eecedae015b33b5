"""The search for a front: push out its ends, fill its gaps, and evolve the rest."""

import math
from collections import Counter
from collections.abc import Callable
from functools import lru_cache, partial
from operator import le

import numpy as np

from harmonix.methods.auto.evolution import differential_step
from harmonix.methods.auto.kit import Kit
from harmonix.methods.auto.outline import Outline
from harmonix.methods.auto.pursuit import Pursuit
from harmonix.methods.auto.turns import Turns
from harmonix.methods.base import Steps
from harmonix.methods.improviser import Improviser
from harmonix.methods.refine.goal import Goal, Tradeoff
from harmonix.ranking.archive import ParetoArchive, crowding_distances
from harmonix.ranking.record import Record
from harmonix.space.geometry import Positions
from harmonix.space.layout import Codes

Way = Callable[[], Steps[None]]

# Each way's share of the evaluations while none of them gains.
_ENDS_WEIGHT, _GAP_WEIGHT, _BLEND_WEIGHT, _BREEDING_WEIGHT = 0.3, 0.25, 0.2, 0.25
_BONUS, _MEMORY = 2.0, 0.1
# The most of the budget that one descent to each end may take together, and one into a gap.
_ENDS_SHARE, _GAP_SHARE = 0.15, 0.02
_FROM_LEADER = 0.6
_NEIGHBOURS, _RESERVE = 8, 40


class FrontSearch:
    """Takes turns between ways to improve a front, favouring those that pay.

    *Anchors* are the members that a descent put on the front, and their blends. Blending those
    alone keeps lagging members from passing their lag on.
    """

    def __init__(self, kit: Kit, archive: ParetoArchive[Record], first: list[Record]) -> None:
        self._kit, self._archive, self._rng = kit, archive, kit.rng
        count = max(len(record.costs) for record in first)
        self._ends = [Pursuit(kit, Goal(objective), first) for objective in range(count)]
        self._tidied_at = [math.inf] * count
        self._leader = first[0]
        self._improviser = Improviser(
            kit.search.layout, kit.rng, 1 - min(0.15, 1 / kit.geometry.size), 0.35
        )
        self._anchors: set[bytes] = set()
        self._tries: Counter[tuple[str, int, int]] = Counter()
        self._position = lru_cache(512)(
            lambda record: kit.geometry.positions(kit.search.codes(record))
        )
        self._reserve: list[Positions] = list(map(self._position, first))

    def steps(self) -> Steps[None]:
        """Search until stopped."""
        kit, records = self._kit, self._kit.search.records
        for end in self._ends:
            self._ration(_ENDS_SHARE / len(self._ends))
            yield from end.turn()
        while not self._archive:
            kit.refiner.allow(math.inf)
            yield from self._ends[0].turn()
        weights: dict[Way, float] = {
            partial(self._push_end, index): _ENDS_WEIGHT / len(self._ends)
            for index in range(len(self._ends))
        }
        if kit.refinement:
            weights |= {self._descend: _GAP_WEIGHT, self._blend: _BLEND_WEIGHT}
        weights |= {
            self._tweak: _BREEDING_WEIGHT * kit.tweaks,
            self._improvise: _BREEDING_WEIGHT,
            self._evolve: _BREEDING_WEIGHT,
        }
        turns = Turns(kit.search, weights, _BONUS, _MEMORY, 1e-9)
        while True:
            self._outline, way = Outline(self._archive, self._rng), turns.begin()
            yield from way()
            turns.end(way, self._outline.gain(records[len(records) - turns.spent :]))

    def _ration(self, share: float) -> None:
        """Hold the next descent to a share of the budget, since a front needs many of them."""
        search = self._kit.search
        self._kit.refiner.allow(max(share * search.max_evals, 2 * (search.layout.size + 2)))

    def _push_end(self, index: int) -> Steps[None]:
        """Lower one objective alone. Whenever that gains, lower the others while it is held."""
        end, outline = self._ends[index], self._outline
        end.best = min(
            end.best, *self._archive, key=lambda record: (end.goal.rank(record), record.costs)
        )
        self._ration(_ENDS_SHARE / len(self._ends))
        value, span = end.best.costs[index], outline.spans[index]
        if not (self._kit.refinement and value < self._tidied_at[index] - 1e-3 * span):
            yield from end.turn()
            return
        self._tidied_at[index] = value
        others = np.arange(len(self._ends)) != index
        goal = Tradeoff(
            others, np.where(others, np.inf, value + 1e-5 * span), outline.ideal, outline.spans
        )
        found = yield from self._kit.accompany(self._kit.refiner.improve(goal, end.best, 0.3), self)
        self._anchors.add(found.key)

    def _mostly_anchors(self, chance: float) -> Outline:
        if self._rng.random() < chance:
            anchors = Outline(self._archive, self._rng, self._anchors)
            if len(anchors.members) > 1:
                return anchors
        return self._outline

    def _widest_gaps(self, outline: Outline, count: int, purpose: str) -> list[list[int]]:
        """Return pairs of members around wide gaps. A gap narrows in appeal with each try."""
        pairs = outline.gaps()
        if not len(pairs):
            return []
        numbers = np.array([member.number for member in outline.members])
        names = [(purpose, a, b) for a, b in np.sort(numbers[pairs]).tolist()]
        appeals = outline.distances[pairs[:, 0], pairs[:, 1]] * self._rng.uniform(
            0.3, 1, len(pairs)
        )
        appeals *= 0.25 ** np.array([self._tries[name] for name in names])
        chosen = np.resize(np.argsort(-appeals, kind="stable"), count)
        self._tries.update({names[index] for index in chosen.tolist()})
        return list(self._rng.permuted(pairs[chosen], axis=1).tolist())

    def _between(self, first: Record, second: Record, share: float) -> Codes:
        geometry, here, there = self._kit.geometry, self._position(first), self._position(second)
        # Discrete slots go each their own share of the way, so that neighbours have many blends.
        shares = share + self._rng.uniform(-0.5, 0.5, len(here)) * ~geometry.real
        target = here + shares.clip(0, 1) * (there - here)
        target[geometry.unordered | (here == there)] = np.nan
        return geometry.move(self._kit.search.codes(first), target)

    def _blend(self) -> Steps[None]:
        """Try designs between neighbours, at one evaluation each."""
        outline = self._mostly_anchors(0.8)
        pairs, members = self._widest_gaps(outline, self._kit.batch_size, "blend"), outline.members
        if not pairs:
            yield from self._evolve()
            return
        trials = yield [
            self._between(members[a], members[b], self._rng.uniform(0.2, 0.5)) for a, b in pairs
        ]
        self.learn(trials)
        if outline is not self._outline:
            self._anchors.update(trial.key for trial in trials)

    def _descend(self) -> Steps[None]:
        self._ration(_GAP_SHARE)
        found = yield from self._kit.accompany(self._descent(self._mostly_anchors(0.5)), self)
        self._anchors.add(found.key)

    def _descent(self, outline: Outline) -> Steps[Record]:
        """Lower one objective and cap the others, from within a gap or from a member."""
        rng, points, members = self._rng, outline.points, outline.members
        pairs = self._widest_gaps(outline, 1, "descent") if rng.random() < 0.7 else []
        if pairs:
            (a, b), share = pairs[0], rng.uniform(0.35, 0.5)
            point, lowered = (
                points[a] + share * (points[b] - points[a]),
                np.abs(points[b] - points[a]).argmin(),
            )
            apart = np.nan_to_num(self._position(members[a]) - self._position(members[b]))
            radius = float(np.abs(apart).max().clip(0.03, 0.3))
            (start,) = yield [self._between(members[a], members[b], share)]
        else:
            a, lowered = rng.integers([len(members), len(self._ends)])
            point, start, radius = points[a], members[a], 0.1
        summed = np.arange(len(self._ends)) == lowered
        caps = np.where(summed, np.inf, outline.ideal + point * outline.spans)
        return (
            yield from self._kit.refiner.improve(
                Tradeoff(summed, caps, outline.ideal, outline.spans), start, radius
            )
        )

    def _tweak(self) -> Steps[None]:
        """Tweak the member that last stood out most, and others. That leaves local fronts."""
        kit, members, taken = self._kit, self._outline.members, set[bytes]()
        leader = self._leader if self._leader in self._archive else members[0]
        parents = [
            leader
            if self._rng.random() < _FROM_LEADER
            else members[self._rng.integers(len(members))]
            for _ in range(kit.batch_size)
        ]
        trials = yield [
            kit.first_new(None, partial(kit.tweak, kit.search.codes(parent)), taken)
            for parent in parents
        ]
        winners = [
            trial
            for trial, parent in zip(trials, parents, strict=True)
            if trial.feasible and all(map(le, trial.costs, parent.costs))
        ]
        self._leader = max(winners, key=lambda trial: self._outline.gain([trial]), default=leader)

    def _improvise(self) -> Steps[None]:
        """Mix the members' values, as `hs` does."""
        kit, outline, taken = self._kit, self._outline, set[bytes]()
        pool = np.array([kit.search.codes(member) for member in outline.members])
        improvise = partial(
            self._improviser.improvise, pool, kit.bandwidth, crowding_distances(outline.points)
        )
        self.learn((yield [kit.first_new(None, improvise, taken) for _ in range(kit.batch_size)]))

    def _evolve(self) -> Steps[None]:
        self.learn((yield self.propose(self._kit.search.batch_size or 16)))

    def propose(self, count: int) -> list[Codes]:
        """Return children of isolated members, by differential steps among their neighbours."""
        kit, rng, members = self._kit, self._rng, self._outline.members
        crowding, rivals = (
            crowding_distances(self._outline.points),
            rng.integers(len(members), size=(2, count)),
        )
        parents = np.where(crowding[rivals[0]] >= crowding[rivals[1]], rivals[0], rivals[1])
        nearest = np.argsort(self._outline.distances[parents], axis=1, kind="stable")
        reach = np.where(rng.random((count, 1)) < 0.7, min(len(members), _NEIGHBOURS), len(members))
        mates = np.take_along_axis(nearest, (rng.random((count, 3)) * reach).astype(int), axis=1)
        family = np.array(
            [[self._position(members[i]) for i in part] for part in (parents, *mates.T)]
        )
        for child in np.flatnonzero((rng.random(count) < 0.2) | (mates[:, 1] == mates[:, 2])):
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
        self._reserve = [*self._reserve, *map(self._position, usable)][-_RESERVE:]
