"""A harmony memory whose pitch adjustments are differences between its own members."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from harmonix.methods.auto.kit import Kit
from harmonix.methods.improviser import Improviser
from harmonix.methods.refine.goal import Goal
from harmonix.ranking.measurement import Vector
from harmonix.ranking.memory import HarmonyMemory
from harmonix.ranking.record import Record
from harmonix.space.geometry import Positions
from harmonix.space.layout import Codes

_SMALLEST, _LARGEST_AT_FIRST, _LARGEST = 12, 40, 120
_IMPROVISED_SHARE = 0.1
_FIRST_SCALE, _FIRST_SHARE, _LESSONS_KEPT = 0.5, 0.7, 6


class _Birth(NamedTuple):
    """Whose child a design is, and the step that made it. An improvised one has a scale of 0."""

    parent: int
    scale: float
    share: float


def differential_step(kit: Kit, family: Positions, scales: Vector, shares: Vector) -> Positions:
    """Step from parents toward leaders, and along donors less others, in a share of the slots.

    ``family`` holds those four, with a row for each child. In the result NaN keeps a slot.
    """
    parents, leaders, donors, others = family
    geometry, rng, (count, size) = kit.geometry, kit.rng, parents.shape
    steps = np.nan_to_num(leaders - parents) + np.nan_to_num(donors - others)
    targets = np.where(np.isnan(parents), leaders, parents) + scales[:, None] * steps
    targets = np.where(targets < 0, parents / 2, np.where(targets > 1, (1 + parents) / 2, targets))
    if geometry.unordered.any() or geometry.opaque.any():
        # Choices have no differences, so they are borrowed. A user's type goes to a neighbour.
        chance = rng.random((count, size))
        borrowed = np.where(chance < 0.4, leaders, np.where(chance < 0.7, donors, parents))
        targets = np.where(geometry.unordered, borrowed, targets)
        targets = np.where(geometry.opaque, np.where(chance < 0.5, 0.0, np.nan), targets)
    changed = rng.random((count, size)) < shares[:, None]
    changed[np.arange(count), rng.integers(size, size=count)] = True
    return np.where(changed, targets, np.nan)


class Evolution:
    """Proposes a child for each member in turn, which replaces it if it is as good.

    The scale of a step and the share of slots changed are learnt from the children that won, as in
    SHADE (Tanabe and Fukunaga 2013). A memory that stagnates starts afresh, and larger.

    Attributes
    ----------
    best
        The best member.
    """

    def __init__(self, kit: Kit, goal: Goal, first: list[Record]) -> None:
        self._kit, self._goal, self.best = kit, goal, first[0]
        slots = kit.geometry.size
        self._improviser = Improviser(
            kit.search.layout, kit.rng, 1 - min(0.1, 1 / slots), min(0.3, 3 / slots)
        )
        self._births: list[_Birth | None] = []
        self._restart(min(max(2 * slots + 8, _SMALLEST), _LARGEST_AT_FIRST))
        for record in first:
            self._admit(record)

    def _restart(self, size: int) -> None:
        self.memory, self._size = HarmonyMemory[Record](size), size
        self._codes = np.empty((size, self._kit.geometry.size))
        # The members come first, then parents that were replaced.
        self._positions = np.empty((2 * size, self._kit.geometry.size))
        self._lessons = np.tile([_FIRST_SCALE, _FIRST_SHARE], (_LESSONS_KEPT, 1))
        self._winners: list[_Birth] = []
        self._born = self._replaced = self._since_gain = 0

    def _stagnant(self) -> bool:
        if self._since_gain < 2 * self._size:
            return False
        best, worst = map(self._goal.rank, (self.best, self.memory[self.memory.worst_index]))
        alike = all(map(partial(math.isclose, rel_tol=1e-7), best, worst))
        return alike or self._since_gain > 40 * self._size + 100 * self._kit.geometry.size

    def _admit(self, record: Record) -> None:
        violation, cost = self._goal.rank(record)
        index = None if record in self.memory else self.memory.add(record, cost, violation)
        if index is not None:
            self._store(index, record)

    def _store(self, index: int, record: Record) -> None:
        self._codes[index] = self._kit.search.codes(record)
        self._positions[index] = self._kit.geometry.positions(self._codes[index])
        self.best = self.memory[self.memory.best_index]

    def propose(self, count: int) -> list[Codes]:
        """Return designs to evaluate, whose trials must then go to `learn`."""
        if self._stagnant():
            self._restart(min(self._size * 3 // 2, _LARGEST))
        kit, rng, size = self._kit, self._kit.rng, self._size
        if len(self.memory) < size:
            self._births = [None] * count
            return kit.search.layout.sample(rng, count)
        parents = (self._born + np.arange(count)) % size
        self._born += count
        lessons = self._lessons[rng.integers(_LESSONS_KEPT, size=count)]
        scales = np.minimum(np.abs(lessons[:, 0] + 0.1 * rng.standard_cauchy(count)), 1)
        shares = (lessons[:, 1] + 0.1 * rng.standard_normal(count)).clip(0, 1)
        order = sorted(range(size), key=lambda index: self._goal.rank(self.memory[index]))
        leaders = np.array(order)[rng.integers(size // 5, size=count)]
        donors = (parents + rng.integers(1, size, size=count)) % size
        others = rng.integers(size + min(self._replaced, size), size=count)
        targets = differential_step(
            kit, self._positions[[parents, leaders, donors, others]], scales, shares
        )
        stepped = (rng.random(count) > _IMPROVISED_SHARE) & kit.differential
        improvise = partial(self._improviser.improvise, self._codes, bandwidth := kit.bandwidth)
        children, taken, self._births = [], set[bytes](), []
        for child, parent in enumerate(parents.tolist()):
            moved = (
                kit.geometry.move(self._codes[parent], targets[child], bandwidth)
                if stepped[child]
                else None
            )
            children.append(kit.first_new(moved, improvise, taken))
            self._births.append(
                _Birth(parent, scales.item(child) * (children[-1] is moved), shares.item(child))
            )
        return children

    def learn(self, records: list[Record]) -> None:
        """Take the trials of the last proposal."""
        rank = self._goal.rank
        for birth, record in zip(self._births, records, strict=True):
            if birth is None:
                self._admit(record)
                continue
            own, rival = rank(record), rank(self.memory[birth.parent])
            self._since_gain = 0 if own < rank(self.best) else self._since_gain + 1
            if own <= rival and record not in self.memory:
                if own < rival and birth.scale:
                    self._winners.append(birth)
                self._positions[self._size + self._replaced % self._size] = self._positions[
                    birth.parent
                ]
                self._replaced += 1
                self.memory.replace(birth.parent, record, own[1], own[0])
                self._store(birth.parent, record)
            if birth.parent == self._size - 1 and self._winners:
                _, scales, shares = np.array(self._winners).T
                lesson = scales @ scales / scales.sum(), shares.mean()
                self._lessons, self._winners = np.vstack([self._lessons[1:], lesson]), []
