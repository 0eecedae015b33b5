"""The search for one best design: a memory, descents from it, and jumps out of local optima."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from harmonix.methods.auto.evolution import Evolution
from harmonix.methods.auto.kit import Kit
from harmonix.methods.auto.turns import Turns
from harmonix.methods.base import Steps
from harmonix.methods.refine.goal import Goal
from harmonix.ranking.record import Rank, Record
from harmonix.space.geometry import Positions
from harmonix.space.layout import Codes

Way = Callable[[], Steps[Record]]

# Each way's share of the evaluations while none of them gains.
_DESCENT_WEIGHT, _JUMP_WEIGHT, _MEMORY_WEIGHT, _TWEAK_WEIGHT = 1.0, 2.5, 0.7, 0.2
_BONUS, _MEMORY, _LEAST_GAIN = 6.0, 0.3, 0.02
# A weight drifts to these multiples as descents end at a known, a poor or a good optimum.
_KNOWN, _POOR, _GOOD, _DRIFT = 0.1, 0.6, 1.5, 0.2
_OPTIMA_KEPT, _SAME_PLACE = 8, 0.005
_BOLD_RADIUS, _CAUTIOUS_RADIUS = 0.5, 0.05
# The chances that a jump leaves from a lesser optimum, is short, and holds what it has moved.
_FROM_OTHER, _SHORT, _HOLDS = 0.3, 0.65, 0.8
_SHORT_LENGTH = 0.25


def _gain(old: Rank, new: Rank, least_cost: float) -> float:
    """Return the share by which the violation, or else the cost, has fallen."""
    if new >= old:
        return 0.0
    if old[0]:
        return 1 - new[0] / old[0]
    return min((old[1] - new[1]) / (abs(old[1]) + least_cost), 1.0)


class Pursuit:
    """Takes turns between ways to improve on the best design, favouring those that pay.

    Attributes
    ----------
    best
        The best trial by its goal.
    """

    def __init__(self, kit: Kit, goal: Goal, first: list[Record]) -> None:
        self._kit, self.goal, self.best = kit, goal, min(first, key=goal.rank)
        self._evolution = Evolution(kit, goal, first)
        # Near a cost of 0, every last digit would count as a large gain.
        costs = [abs(goal.outputs(record).item(0)) for record in first if not record.failed]
        self._least_cost = 1e-4 * min(costs) + 1e-300
        self._refined: set[bytes] = set()
        self._optima: list[Record] = []
        weights: dict[Way, float] = {
            self._descend: _DESCENT_WEIGHT * kit.refinement,
            self._jump: _JUMP_WEIGHT * kit.jumps,
            self._tweak: _TWEAK_WEIGHT * kit.tweaks,
            self._evolve: _MEMORY_WEIGHT,
        }
        self._weights = weights
        self._turns = Turns(kit.search, weights, _BONUS, _MEMORY, _LEAST_GAIN)

    def turn(self) -> Steps[None]:
        """Take one turn of the way that is due."""
        way, before, rank = self._turns.begin(), self.best, self.goal.rank
        # The first descent is bound to gain, which says nothing about the next.
        earns = way != self._descend or bool(self._refined)
        if way in (self._descend, self._jump):
            found = yield from self._kit.accompany(way(), self._evolution)
            deserved = self._weights[way] * self._note(found)
            self._turns.weights[way] += _DRIFT * (deserved - self._turns.weights[way])
        else:
            found = yield from way()
        self.best = min(before, found, self._evolution.best, key=rank)
        # The root lets small gains count too.
        self._turns.end(way, earns * _gain(rank(before), rank(found), self._least_cost) ** 0.5)

    def _note(self, found: Record) -> float:
        """Keep the best few local optima, and return what this one was worth."""
        self._refined.add(found.key)
        if any(self._alike(found, other) for other in self._optima):
            return _KNOWN
        self._optima = sorted([*self._optima, found], key=self.goal.rank)[:_OPTIMA_KEPT]
        return _GOOD if found in self._optima[: _OPTIMA_KEPT // 2] else _POOR

    def _alike(self, *pair: Record) -> bool:
        """Tell whether two descents ended at the same cost, or at the same place."""
        if all(map(partial(math.isclose, rel_tol=1e-4), *map(self.goal.rank, pair))):
            return True
        geometry = self._kit.geometry
        here, there = (geometry.positions(self._kit.search.codes(each)) for each in pair)
        return bool((np.abs(here - there) <= _SAME_PLACE * geometry.real).all())

    def _evolve(self) -> Steps[Record]:
        self._evolution.learn((yield self._evolution.propose(self._kit.batch_size)))
        return self._evolution.best

    def _tweak(self) -> Steps[Record]:
        kit, taken = self._kit, set[bytes]()
        tweak = partial(kit.tweak, kit.search.codes(self.best))
        trials = yield [kit.first_new(None, tweak, taken) for _ in range(kit.batch_size)]
        return min(trials, key=self.goal.rank)

    def _descend(self) -> Steps[Record]:
        """Refine the best design if that is not done, or else a member or a random design."""
        kit, radius = self._kit, _BOLD_RADIUS
        members = [record for record in self._evolution.memory if record.key not in self._refined]
        if self.best.key not in self._refined:
            starts, radius = [self.best], _CAUTIOUS_RADIUS if self._refined else _BOLD_RADIUS
        elif members and kit.rng.random() < 0.5:
            starts = members
        else:
            starts = yield kit.search.layout.sample(kit.rng, 2)
        start = min(starts, key=self.goal.rank)
        self._refined.add(start.key)
        return (yield from kit.refiner.descend(self.goal, start, self.best, radius))

    def _jump(self) -> Steps[Record]:
        """Move a few slots of a local optimum, let the rest adapt, and then free them."""
        kit, search, rng, goal = self._kit, self._kit.search, self._kit.rng, self.goal
        from_other = self._optima and rng.random() < _FROM_OTHER
        base = search.codes(
            self._optima[rng.integers(len(self._optima))] if from_other else self.best
        )
        short = rng.random() < _SHORT
        for _ in range(6):
            slots = rng.permutation(np.flatnonzero(~np.isnan(base)))[: rng.geometric(0.5)]
            target = np.full(len(base), np.nan)
            target[slots] = self._landings(base, short)[slots]
            codes = kit.geometry.move(base, target)
            if search.layout.pack(codes) not in search.numbers:
                break
        (start,) = yield [codes]
        if rng.random() < _HOLDS:
            start = yield from kit.refiner.descend(
                goal, start, self.best, _BOLD_RADIUS, slots.tolist()
            )
            if goal.met_by(self.best) and not goal.met_by(start):
                return start
        return (yield from kit.refiner.descend(goal, start, self.best, _BOLD_RADIUS))

    def _landings(self, base: Codes, short: bool) -> Positions:
        """Return a position for each slot to jump to."""
        geometry, rng = self._kit.geometry, self._kit.rng
        # Going past the ends makes them likelier, since other optima tend to lie there.
        anywhere = rng.uniform(-0.2, 1.2, len(base))
        if not short:
            return anywhere
        here, one_value = geometry.positions(base), 1 / np.maximum(geometry.counts(base) - 1, 1)
        strides = np.maximum(_SHORT_LENGTH * rng.random(len(base)), one_value) * np.sign(
            anywhere - 0.5
        )
        near = np.where(np.abs(here + strides - 0.5) > 0.501, here - strides, here + strides)
        return np.where(np.isnan(near) | geometry.unordered, anywhere, near)
