"""Differential evolution in a harmony memory, with SHADE's success history."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.settings import Evolution
from harmonix.methods.auto.shared import Offspring, Shared
from harmonix.methods.base import Batch
from harmonix.methods.improviser import Improviser
from harmonix.numerics.arrays import Indices
from harmonix.ranking.measurement import Vector
from harmonix.ranking.memory import HarmonyMemory
from harmonix.ranking.record import Record
from harmonix.space.geometry import Positions


class _Birth(NamedTuple):
    """Whose child a design is, and the F and CR that made it. An improvised one has an F of 0."""

    parent: int
    f: float
    cr: float


def differential_step(shared: Shared, family: Positions, f: Vector, cr: Vector) -> Positions:
    """Change from parents toward leaders, and along donors less others: current-to-pbest/1/bin.

    ``family`` holds those four, with a row for each child. In the result NaN keeps a slot.
    """
    parents, leaders, donors, others = family
    geometry, rng, (count, size) = shared.geometry, shared.rng, parents.shape
    steps = np.nan_to_num(leaders - parents) + np.nan_to_num(donors - others)
    targets = np.where(np.isnan(parents), leaders, parents) + f[:, None] * steps
    targets = np.where(targets < 0, parents / 2, np.where(targets > 1, (1 + parents) / 2, targets))
    if geometry.unordered.any() or geometry.opaque.any():
        # Choices have no differences, so they are borrowed. A user's type goes to a neighbour.
        chance = rng.random((count, size))
        borrowed = np.where(
            chance < Evolution.FROM_LEADER,
            leaders,
            np.where(chance < Evolution.FROM_EITHER, donors, parents),
        )
        targets = np.where(geometry.unordered, borrowed, targets)
        targets = np.where(geometry.opaque, np.where(chance < 0.5, 0.0, np.nan), targets)
    changed = rng.random((count, size)) < cr[:, None]
    changed[np.arange(count), rng.integers(size, size=count)] = True
    return np.where(changed, targets, np.nan)


class Population:
    """Proposes a child for each member in turn, which replaces it if it is as good.

    The scale F of a step and the share CR of slots changed are learnt from the children that won,
    as in SHADE (Tanabe and Fukunaga 2013). A memory that stagnates starts afresh, larger.

    Attributes
    ----------
    best
        The best member.
    """

    def __init__(self, shared: Shared, goal: Goal, first: list[Record]) -> None:
        self._shared, self._goal, self.best = shared, goal, first[0]
        slots = shared.geometry.size
        hmcr = 1 - min(Evolution.MOST_REDRAWN, 1 / slots)
        par = min(Evolution.MOST_ADJUSTED, Evolution.ADJUSTED_SLOTS / slots)
        self._improviser = Improviser(shared.search.layout, shared.rng, hmcr, par)
        size = max(Evolution.SIZE.at(slots), Evolution.SMALLEST)
        self._restart(min(size, Evolution.LARGEST_AT_FIRST))
        for record in first:
            self.admit(record)

    def _restart(self, size: int) -> None:
        self.memory, self._size = HarmonyMemory[Record](size), size
        self._codes = np.empty((size, self._shared.geometry.size))
        # The members come first, then parents that were replaced.
        self._positions = np.empty((2 * size, self._shared.geometry.size))
        self._history = np.tile([Evolution.FIRST_F, Evolution.FIRST_CR], (Evolution.HISTORY, 1))
        self._winners: list[_Birth] = []
        self._born = self._replaced = self._since_gain = 0

    def _stagnant(self) -> bool:
        if self._since_gain < 2 * self._size:
            return False
        best, worst = map(self._goal.rank, (self.best, self.memory[self.memory.worst_index]))
        alike = all(map(partial(math.isclose, rel_tol=Evolution.CONVERGED), best, worst))
        patience = Evolution.PATIENCE_PER_SLOT * self._shared.geometry.size
        return alike or self._since_gain > Evolution.PATIENCE * self._size + patience

    def admit(self, record: Record) -> None:
        """Put a trial in the memory, if there is room or it beats the worst member."""
        violation, cost = self._goal.rank(record)
        index = None if record in self.memory else self.memory.add(record, cost, violation)
        if index is not None:
            self._store(index, record)

    def _store(self, index: int, record: Record) -> None:
        self._codes[index] = self._shared.search.codes(record)
        self._positions[index] = self._shared.geometry.positions(self._codes[index])
        self.best = self.memory[self.memory.best_index]

    def propose(self, count: int) -> Offspring:
        """Return random designs while the memory has room, and then children of its members."""
        if self._stagnant():
            self._restart(min(int(self._size * Evolution.GROWTH), Evolution.LARGEST))
        shared, size = self._shared, self._size
        if len(self.memory) < size:
            batch = Batch(shared.search.layout.sample(shared.rng, count), "random")
            return Offspring(batch, partial(self._learn, self.memory, [None] * count))
        parents = (self._born + np.arange(count)) % size
        self._born += count
        targets, f, cr = self._mutate(parents)
        stepped = (shared.rng.random(count) > Evolution.IMPROVISED) & shared.options.differential
        improvise = partial(self._improviser.improvise, self._codes, bandwidth := shared.bandwidth)
        batch, taken, births = Batch([], "differential"), set[bytes](), []
        for child, parent in enumerate(parents.tolist()):
            moved = None
            if stepped[child]:
                moved = shared.geometry.move(self._codes[parent], targets[child], bandwidth)
            codes = shared.first_new(moved, improvise, taken)
            batch.join(Batch([codes], "differential" if codes is moved else "improvised"))
            births.append(_Birth(parent, f.item(child) * (codes is moved), cr.item(child)))
        return Offspring(batch, partial(self._learn, self.memory, births))

    def _mutate(self, parents: Indices) -> tuple[Positions, Vector, Vector]:
        """Return the positions of some parents' children, and the F and CR of each."""
        rng, size, count = self._shared.rng, self._size, len(parents)
        means = self._history[rng.integers(Evolution.HISTORY, size=count)]
        f = np.minimum(np.abs(means[:, 0] + Evolution.SPREAD * rng.standard_cauchy(count)), 1)
        cr = (means[:, 1] + Evolution.SPREAD * rng.standard_normal(count)).clip(0, 1)
        order = sorted(range(size), key=lambda index: self._goal.rank(self.memory[index]))
        leaders = np.array(order)[rng.integers(size // Evolution.LEADERS, size=count)]
        donors = (parents + rng.integers(1, size, size=count)) % size
        others = rng.integers(size + min(self._replaced, size), size=count)
        family = self._positions[[parents, leaders, donors, others]]
        return differential_step(self._shared, family, f, cr), f, cr

    def _learn(
        self, memory: HarmonyMemory[Record], births: Sequence[_Birth | None], records: list[Record]
    ) -> None:
        """Take the trials of a proposal. The memory may have started afresh since it was made."""
        for birth, record in zip(births, records, strict=True):
            if birth is None or memory is not self.memory:
                self.admit(record)
                continue
            self._select(birth, record)
            if birth.parent == self._size - 1 and self._winners:
                _, f, cr = np.array(self._winners).T
                means = f @ f / f.sum(), cr.mean()
                self._history, self._winners = np.vstack([self._history[1:], means]), []

    def _select(self, birth: _Birth, child: Record) -> None:
        rank, parent = self._goal.rank, birth.parent
        own, rival = rank(child), rank(self.memory[parent])
        self._since_gain = 0 if own < rank(self.best) else self._since_gain + 1
        if own <= rival and child not in self.memory:
            if own < rival and birth.f:
                self._winners.append(birth)
            self._positions[self._size + self._replaced % self._size] = self._positions[parent]
            self._replaced += 1
            self.memory.replace(parent, child, own[1], own[0])
            self._store(parent, child)
