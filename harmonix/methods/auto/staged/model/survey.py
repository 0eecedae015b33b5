"""The estimate's effects of every discrete move about one design."""

from functools import partial

import numpy as np

from harmonix.methods.auto.discrete.alternatives import own_neighbours
from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Learning, Offers, Screening
from harmonix.methods.auto.staged.model.estimate import Estimate
from harmonix.methods.auto.staged.model.knowledge import Knowledge
from harmonix.methods.auto.staged.model.moves import Block, Moves
from harmonix.methods.auto.staged.model.screening import Prediction, least_outputs, shortlist
from harmonix.numerics.arrays import Indices
from harmonix.ranking.measurement import Vector
from harmonix.space.layout import Codes


class Survey:
    """Runs the check for the moves about a design, each once."""

    def __init__(self, knowledge: Knowledge, estimate: Estimate, point: Codes) -> None:
        self._knowledge, self._estimate, self._point = knowledge, estimate, point
        here = Neighbourhood(knowledge.search, point)
        knowledge.metric.observe(here)
        self.moves = Moves(here, knowledge.geometry, knowledge.references)
        self._bases: dict[bytes, Vector | None] = {}
        self._blocks: dict[int, Block] = {}

    def blocks(self, slots: list[int], start: Vector, reals: list[Block]) -> list[Block]:
        """Return a block for each discrete slot, given the outputs here and the real slots'."""
        knowledge, predictions = self._knowledge, []
        for slot in slots:
            if slot in self._blocks:
                continue
            codes, earlier = self._options(slot), knowledge.tables.get(slot)
            if earlier is not None and self._may_screen and codes[0] in earlier.codes:
                predictions.append(Prediction(earlier, codes))
            else:
                self._blocks[slot] = self._whole(slot, codes)
        if predictions:
            self._screen(predictions, start, reals)
        return [self._blocks[slot] for slot in slots]

    @property
    def _may_screen(self) -> bool:
        """A palette needs the same rows in every slot's list, so then none can be left out."""
        return self._knowledge.prices is not None and not self._knowledge.search.layout.varieties

    def shortlisted(self, blocks: list[Block], start: Vector) -> list[Block]:
        """Cut the long blocks that probes alone have taught down to promising options."""
        if not self._may_screen:
            return blocks
        lowest = least_outputs(start, blocks)
        return [
            block.only(self._shortlist(block, lowest)) if block.positions is None else block
            for block in blocks
        ]

    def near(self, block: Block) -> Block:
        """Cut a long block down to the options that probes can be trusted to predict."""
        if len(block.codes) <= Screening.FROM:
            return block
        distances = self._knowledge.metric.distances(block.slot, block.codes, block.codes.item(0))
        return block.only(distances <= max(Learning.RADIUS, np.sort(distances)[Offers.NEAREST]))

    def _shortlist(self, block: Block, lowest: Vector) -> Indices:
        assert self._knowledge.prices is not None
        width = Screening.DEPENDENT if self.moves.restricted else 1
        return shortlist(block, lowest, self._knowledge.prices, self._estimate.objectives, width)

    def _options(self, slot: int) -> Vector:
        knowledge, here = self._knowledge, self.moves.here
        if knowledge.geometry.opaque[slot]:
            return np.array([here.codes[slot], *own_neighbours(here, slot)])
        return knowledge.metric.options(slot, [here, *knowledge.references], knowledge.search.rng)

    def _whole(self, slot: int, codes: Vector) -> Block:
        count = self._estimate.objectives
        if self._estimate.constant and not self.moves.restricted:
            return Block(slot, codes, np.arange(count), np.zeros((len(codes), count)))
        effects = {code: self._effect(slot, code) for code in codes.tolist()}
        found = {code: effect for code, effect in effects.items() if effect is not None}
        block = Block.of(slot, np.array(list(found)), np.array(list(found.values())), count)
        if len(found) > Screening.FROM and self._knowledge.metric.tables[slot]:
            self._knowledge.tables[slot] = block
        return block

    def _screen(self, predictions: list[Prediction], start: Vector, reals: list[Block]) -> None:
        """Check only the options that earlier analyses show to be promising."""
        knowledge, count = self._knowledge, self._estimate.objectives
        corrected = partial(knowledge.correction.applied_to, moves=self.moves)
        others = [*reals, *map(corrected, self._blocks.values())]
        for _ in range(Screening.PASSES):
            guesses = [corrected(each.block) for each in predictions]
            lowest = least_outputs(start, others + guesses)
            for prediction, guess in zip(predictions, guesses, strict=True):
                options = self._shortlist(guess, lowest)
                prediction.refresh(options, partial(self._effect, guess.slot))
        for prediction in predictions:
            slot = prediction.block.slot
            self._blocks[slot] = block = Block.of(slot, *prediction.checked(), count)
            knowledge.tables[slot] = prediction.block
            # With an output that the old table lacks, the slot is checked whole next time.
            if not np.isin(block.outputs, prediction.block.outputs).all():
                del knowledge.tables[slot]

    def _effect(self, slot: int, code: float) -> Vector | None:
        if code == self._point[slot]:
            return np.zeros(len(self._estimate.origin))
        if (contrast := self.moves.contrast(slot, code)) is None:
            return None
        if (key := contrast.before.tobytes()) not in self._bases:
            self._bases[key] = self._estimate(contrast.before)
        before, after = self._bases[key], self._estimate(contrast.after)
        return None if before is None or after is None else after - before
