"""The search for a front: push out its ends, fill its gaps, and breed the rest."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from harmonix.methods.auto.breeding import FrontBreeder
from harmonix.methods.auto.kit import Kit
from harmonix.methods.auto.outline import Outline
from harmonix.methods.auto.pursuit import Pursuit
from harmonix.methods.auto.turns import Turns
from harmonix.methods.base import Steps
from harmonix.methods.improviser import decayed
from harmonix.methods.refine.goal import Goal, Tradeoff
from harmonix.ranking.archive import ParetoArchive
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes

Way = Callable[[], Steps[None]]

# The shares of the evaluations while no way gains: for all the ends, and for each other way.
_ENDS_WEIGHT, _WEIGHT = 0.3, 0.25
# What the ends with several local optima get besides, as the recent gains fall below this.
_RUGGED_WEIGHT, _STALLED_GAIN = 3.0, 0.03
_BONUS, _MEMORY = 2.0, 0.1
# The most of the budget that one descent to each end may take together, and one into a gap.
_ENDS_SHARE, _GAP_SHARE = 0.15, 0.02
# Lowering the other objectives at an end is not resumed if cut off, so it gets a few surveys.
_TIDY_SURVEYS, _MOST_TIDY_SHARE = 6, 0.4
_HOP_LENGTHS = 0.03, 0.3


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
        surveys = _TIDY_SURVEYS * (kit.search.layout.size + 2) / kit.search.max_evals
        self._tidy_share = max(_ENDS_SHARE / count, min(surveys, _MOST_TIDY_SHARE / count))
        self._anchors: set[bytes] = set()
        self._tries: Counter[tuple[str, int, int]] = Counter()
        self._breeder = FrontBreeder(kit, archive, first)
        self._position = self._breeder.position

    def steps(self) -> Steps[None]:
        """Search until stopped."""
        kit, records = self._kit, self._kit.search.records
        for end in self._ends:
            self._ration(_ENDS_SHARE / len(self._ends))
            yield from end.turn()
        while not self._archive:
            kit.refiner.allow(math.inf)
            yield from self._ends[0].turn()
        first_ends = self._archive.objectives.min(axis=0)
        pushes: list[Way] = [partial(self._push_end, index) for index in range(len(self._ends))]
        weights = dict.fromkeys(pushes, _ENDS_WEIGHT / len(pushes))
        switched_on: dict[Way, bool] = {
            self._descend: kit.refinement,
            self._blend: kit.refinement,
            self._hop: kit.jumps and bool(kit.geometry.real.any()),
            self._breeder.tweak: kit.tweaks,
            self._breeder.improvise: True,
            self._breeder.evolve: True,
        }
        weights |= {way: _WEIGHT * on for way, on in switched_on.items()}
        turns = Turns(kit.search, weights, _BONUS, _MEMORY, 1e-9)
        while True:
            self._breeder.outline, way = Outline(self._archive, self._rng), turns.begin()
            yield from way()
            shares = self._end_weights(first_ends, turns.recent_gain)
            turns.weights.update(zip(pushes, shares.tolist(), strict=True))
            turns.end(way, self._breeder.outline.gain(records[len(records) - turns.spent :]))

    def _end_weights(self, first_ends: Vector, recent_gain: float) -> Vector:
        """Once the front stalls, favour the ends that have beaten their first descent.

        Those have several local optima, and leave one too seldom to earn a bonus.
        """
        outline = self._breeder.outline
        rugged = outline.ideal < first_ends - 1e-3 * outline.spans
        extra = _RUGGED_WEIGHT * max(1 - recent_gain / _STALLED_GAIN, 0) / max(rugged.sum(), 1)
        weights: Vector = _ENDS_WEIGHT / len(rugged) + extra * rugged
        return weights

    def _ration(self, share: float) -> None:
        """Hold the next descent to a share of the budget, since a front needs many of them."""
        search = self._kit.search
        self._kit.refiner.allow(max(share * search.max_evals, 2 * (search.layout.size + 2)))

    def _push_end(self, index: int) -> Steps[None]:
        """Lower one objective alone. Whenever that gains, lower the others while it is held."""
        end, outline = self._ends[index], self._breeder.outline
        end.best = min(
            end.best, *self._archive, key=lambda record: (end.goal.rank(record), record.costs)
        )
        value, span = end.best.costs[index], outline.spans[index]
        if not (self._kit.refinement and value < self._tidied_at[index] - 1e-3 * span):
            self._ration(_ENDS_SHARE / len(self._ends))
            yield from end.turn()
            return
        self._tidied_at[index] = value
        self._ration(self._tidy_share)
        others = np.arange(len(self._ends)) != index
        goal = Tradeoff(
            others, np.where(others, np.inf, value + 1e-5 * span), outline.ideal, outline.spans
        )
        found = yield from self._kit.accompany(
            self._kit.refiner.improve(goal, end.best, 0.3), self._breeder
        )
        self._anchors.add(found.key)

    def _mostly_anchors(self, chance: float) -> Outline:
        if self._rng.random() < chance:
            anchors = Outline(self._archive, self._rng, self._anchors)
            if len(anchors.members) > 1:
                return anchors
        return self._breeder.outline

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
            yield from self._breeder.evolve()
            return
        trials = yield [
            self._between(members[a], members[b], self._rng.uniform(0.2, 0.5)) for a, b in pairs
        ]
        self._breeder.learn(trials)
        if outline is not self._breeder.outline:
            self._anchors.update(trial.key for trial in trials)

    def _descend(self) -> Steps[None]:
        self._ration(_GAP_SHARE)
        found = yield from self._kit.accompany(
            self._descent(self._mostly_anchors(0.5)), self._breeder
        )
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

    def _hop(self) -> Steps[None]:
        self._ration(0)
        yield from self._kit.accompany(self._hop_once(), self._breeder)

    def _hop_once(self) -> Steps[None]:
        """Throw one real slot of the leader some way off, and let it settle there."""
        kit, rng, outline, count = self._kit, self._rng, self._breeder.outline, len(self._ends)
        leader, slot = self._breeder.leader, int(rng.choice(np.flatnonzero(kit.geometry.real)))
        stride, target = (
            rng.choice([-1, 1]) * decayed(*_HOP_LENGTHS, rng.random()),
            np.full(kit.geometry.size, np.nan),
        )
        target[slot] = self._position(leader)[slot] + stride
        (start,) = yield [kit.geometry.move(kit.search.codes(leader), target)]
        goal = Tradeoff(
            np.ones(count, dtype=bool), np.full(count, np.inf), outline.ideal, outline.spans
        )
        found = yield from kit.refiner.along(goal, start, slot, abs(stride) / 4)
        self._breeder.promote([found], [leader])
