"""One combination of moves about a design, in the terms of a goal and within move limits."""

from functools import partial
from typing import NamedTuple

import numpy as np

from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.settings import Programs
from harmonix.methods.auto.staged.compatibility import Links
from harmonix.methods.auto.staged.limits import MoveLimits
from harmonix.methods.auto.staged.model.approximation import Approximation
from harmonix.methods.auto.staged.model.moves import Block
from harmonix.methods.auto.staged.palette import PaletteSearch
from harmonix.methods.auto.staged.program import Combination
from harmonix.methods.auto.staged.sparse import SparseCombination, is_large
from harmonix.ranking.measurement import Vector
from harmonix.space.layout import Codes


class Candidate(NamedTuple):
    """A design and what is predicted of it.

    Attributes
    ----------
    outputs
        The costs and the limit rows.
    judged
        The goal's cost, and then all that must not pass 0, with the margins.
    charge
        What the move limits add to that cost.
    spending
        What each slot has added to that cost since the start.
    """

    codes: Codes
    outputs: Vector
    judged: Vector
    charge: float = 0.0
    spending: Vector | float = 0.0

    @property
    def cost(self) -> float:
        return self.judged.item(0)

    @property
    def feasible(self) -> bool:
        return bool((self.judged[1:] <= 0).all())


class Step(NamedTuple):
    """A combination as its moves add up, each move's effects, and the longest real stride."""

    expected: Candidate
    singles: Vector
    stride: float


class Combiner:
    """Turns the effects of single moves into the best combination of them.

    Parameters
    ----------
    ceiling
        The cost to beat. A design under it that was already tried is passed over.

    Attributes
    ----------
    weights
        What a unit of each judged output counts in a design's merit.
    """

    def __init__(
        self, model: Approximation, goal: Goal, limits: MoveLimits, ceiling: float
    ) -> None:
        self._model, self._limits, self._ceiling = model, limits, ceiling
        self._knowledge, self._count = model.knowledge, model.objectives
        self._slopes, self._own = goal.slopes(self._count), goal.outputs(model.centre)[: goal.own]
        self._rates: dict[int, float] = {}
        self.weights: Vector = np.zeros(1)

    def candidate(self, codes: Codes, outputs: Vector) -> Candidate:
        """Return a design with these outputs."""
        own = self._own + (outputs - self._model.origin)[: self._count] @ self._slopes
        rows = (outputs + self._limits.margins)[self._count :]
        return Candidate(codes, outputs, np.append(own, rows))

    def merit(self, point: Candidate) -> float:
        """Return the cost with its charges and an exact penalty."""
        return float(point.cost + point.charge + np.maximum(point.judged[1:], 0) @ self.weights[1:])

    def passed_over(self, point: Candidate) -> bool:
        """Tell whether a design seems to win, though its trial has shown that it does not."""
        return point.cost < self._ceiling and self._knowledge.is_tried(point.codes)

    def combine(self, point: Candidate, blocks: list[Block], shift: Vector | float) -> Step | None:
        """Return the best step from a design, were its limit rows higher by ``shift``."""
        self._measure_rates(blocks)
        judged = [self._judged(block, point) for block in blocks]
        start = point.judged + shift + _cushion(judged, len(point.judged))
        moves, search = self._model.moves(point.codes), self._knowledge.search
        kind = SparseCombination if self._model.linearised and is_large(judged) else Combination
        build = partial(kind, start, links=Links(moves, judged).rows, rng=search.rng)
        if varieties := search.layout.varieties:
            judged = PaletteSearch(varieties, start, judged, build).best(point.codes)
        program = build(judged)
        self._note_prices(program)
        for _ in range(2 * Programs.RETRIES):
            if (shares := program.solve()) is None:
                break
            step = self._step(point, blocks, list(zip(program.blocks, shares, strict=True)))
            if step and (step.stride or not self.passed_over(step.expected)):
                return step
        return None

    def _measure_rates(self, blocks: list[Block]) -> None:
        """Note how fast each slot changes the cost with distance. None is taken to be free."""
        if new := [block for block in blocks if block.slot not in self._rates]:
            slopes = np.array([self._knowledge.slopes_of(block)[: self._count] for block in new])
            rates = slopes @ self._slopes[:, 0]
            rates = np.maximum(rates, Programs.LEAST_RATE * (np.median(rates) or rates.max()))
            self._rates.update(zip((block.slot for block in new), rates.tolist(), strict=True))

    def _judged(self, block: Block, point: Candidate) -> Block:
        """Return a block with the goal's cost, tilted and charged, its caps, and the limit rows."""
        count, own, limits, slot = self._count, len(self._own), self._limits, block.slot
        effects = np.hstack([block.effects[:, :count] @ self._slopes, block.effects[:, count:]])
        outputs = np.append(np.arange(own), block.outputs[count:] + own - count)
        if limits.tilts is not None:
            effects[:, 0] *= np.exp(limits.tilts[slot])
        origin = self._model.codes.item(slot)
        charges = limits.charge(self._knowledge.metric.distances(slot, block.codes, origin))
        charges -= Programs.RESERVE * self._reserves(block)
        effects[:, 0] += self._rates[slot] * (charges - charges[0])
        for row in self._knowledge.maxima and self._knowledge.maxima.intersection(block.outputs):
            # Under the limit, moves do not share a greatest value's slack: each has all of it.
            column = np.searchsorted(block.outputs, row) + own - count
            if (level := point.judged[outputs[column]]) <= 0:
                effects[:, column] *= level + effects[:, column] > 0
        return block._replace(outputs=outputs, effects=effects)

    def _reserves(self, block: Block) -> Vector | float:
        """Return how far each row of a catalogue eases the limits that it shares, as a distance.

        Of two rows that cost the same, the stiffer leaves more room for the other slots.
        """
        knowledge, rows = self._knowledge, block.outputs[self._count :]
        listed = knowledge.metric.tables[block.slot] and not self._model.linearised
        if knowledge.slopes is None or not listed:
            return 0.0
        slopes = knowledge.slopes[block.slot, rows]
        shares = np.nan_to_num(slopes / knowledge.slopes[:, rows].sum(axis=0))
        bearings = shares * (1 - shares)
        distances = np.nan_to_num(block.effects[:, self._count :] / slopes).clip(-1, 1)
        return np.asarray(-distances @ bearings / (bearings.sum() or 1))

    def _note_prices(self, program: Combination | SparseCombination) -> None:
        own, prices = len(self._own), program.prices
        if not self._model.linearised:
            self._knowledge.prices = np.append(self._slopes @ prices[:own], prices[own:])
        # A steep penalty would refuse every real step along a curved limit.
        real = all(block.positions is not None for block in program.blocks)
        steepness = 1 if real else Programs.PENALTY * len(program.blocks)
        least = np.maximum(2 * prices, steepness * program.units[0] / program.units)
        self.weights = np.maximum(least, self.weights / 2)
        self.weights[0] = 1

    def _step(
        self, point: Candidate, blocks: list[Block], taken: list[tuple[Block, Vector]]
    ) -> Step | None:
        """Return the step that takes some shares of the options, if the space has that design."""
        moves, charged = self._model.moves(point.codes), 0.0
        changes: dict[int, float] = {}
        positions: dict[int, float] = {}
        singles = np.zeros((len(point.codes), len(point.outputs)))
        for whole, (block, shares) in zip(blocks, taken, strict=True):
            slot, code = block.slot, block.codes.item(shares.argmax())
            charged += float(shares @ block.effects[:, 0])
            if block.positions is not None and shares[0] < 1 - 1e-12:
                singles[slot, whole.outputs] = shares @ whole.effects
                positions[slot] = float(shares @ block.positions)
            elif code != point.codes[slot]:
                singles[slot, whole.outputs] = whole.effects[(whole.codes == code).argmax()]
                changes |= {slot: code} | moves.forced(slot, code)
        if (codes := moves.combined(changes, positions)) is None:
            return None
        spending = singles[:, : self._count] @ self._slopes[:, 0]
        expected = self.candidate(codes, point.outputs + singles.sum(axis=0))._replace(
            charge=point.charge + charged - spending.sum(), spending=point.spending + spending
        )
        strides = [abs(at - moves.positions[slot]) for slot, at in positions.items()]
        return Step(expected, singles, max(strides, default=0.0))


def _cushion(blocks: list[Block], count: int) -> Vector:
    """Return a little room under each limit that real slots move, so that they end inside it."""
    sizes = np.zeros(count)
    for block in blocks:
        if block.positions is not None:
            sizes[block.outputs] += np.median(np.abs(block.effects), axis=0)
    sizes[0] = 0
    return Programs.CUSHION * sizes
