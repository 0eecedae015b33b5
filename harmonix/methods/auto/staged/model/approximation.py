"""The model about one trial: its estimate, the learnt correction, and the secant on top."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from harmonix.methods.auto.settings import Learning, Secants
from harmonix.methods.auto.staged.model.estimate import Estimate, blocks_of, outputs_of
from harmonix.methods.auto.staged.model.knowledge import Knowledge
from harmonix.methods.auto.staged.model.moves import Block, Moves
from harmonix.methods.auto.staged.model.secant import Secant
from harmonix.methods.auto.staged.model.survey import Survey
from harmonix.numerics.arrays import least
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes


class Approximation:
    """Predicts the costs and the limit rows of any design. It is exact at its centre."""

    def __init__(self, knowledge: Knowledge, centre: Record) -> None:
        self.knowledge, self.centre, self.codes = knowledge, centre, knowledge.search.codes(centre)
        self.objectives = len(centre.costs)
        self._surveys: dict[bytes, Survey] = {}
        self._secant: tuple[int, Secant | None] = -1, None

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate(self.knowledge.search.stages, self.centre)

    @cached_property
    def _own_derivatives(self) -> tuple[Vector, list[Block]] | None:
        stages = self.knowledge.search.stages
        if stages is None or (linear := stages.linearisation(self.centre)) is None:
            return None
        return np.append(self.centre.costs, linear.rows), blocks_of(linear, stages, self.codes)

    @property
    def linearised(self) -> bool:
        """Whether the objective gave its own derivatives, with rows that only they know."""
        return self._own_derivatives is not None

    @property
    def origin(self) -> Vector:
        """The outputs at the centre."""
        return self._own_derivatives[0] if self._own_derivatives else self.estimate.origin

    def outputs(self, codes: Codes) -> Vector | None:
        """Return a design's predicted outputs, or None where the check fails."""
        if codes is self.codes:
            return self.origin
        if self._own_derivatives:
            return self._added_up(self._own_derivatives[1], codes)
        outputs, secant = self._corrected(codes), self._fitted_secant()
        if outputs is not None and secant:
            secant.add_to(outputs, codes)
        return outputs

    def _added_up(self, blocks: list[Block], codes: Codes) -> Vector | None:
        outputs, unlisted = self.origin.copy(), np.count_nonzero(codes != self.codes)
        for block in blocks:
            for option in np.flatnonzero(block.codes[1:] == codes[block.slot]) + 1:
                outputs[block.outputs] += block.effects[option]
                unlisted -= 1
        return None if unlisted else outputs

    def _corrected(self, codes: Codes) -> Vector | None:
        estimated, correction = self.estimate(codes), self.knowledge.correction
        if estimated is None or not correction:
            return estimated if estimated is None else estimated.copy()
        trusted = correction.trust * (estimated - self.origin)
        return self.origin + trusted + correction.between(self.codes, codes)

    def _fitted_secant(self) -> Secant | None:
        count = len(self.knowledge.search.records)
        if self._secant[0] != count:
            self._secant = count, self._fit_secant()
        return self._secant[1]

    def _fit_secant(self) -> Secant | None:
        """Fit the limit rows that a nearby trial broke by more than the model says.

        Other rows are left alone: where the estimate is exact to first order, as virtual work is,
        a secant only draws the search back to where it has been.
        """
        knowledge, designs, pairs = self.knowledge, [], []
        trials = [each for each in dict.fromkeys(knowledge.history) if each is not self.centre]
        if knowledge.slopes is None or not trials:
            return None
        codes = np.array(list(map(knowledge.search.codes, trials)))
        distances = knowledge.metric.apart(codes, self.codes).sum(axis=1)
        for index in least(distances, min(Secants.TRIALS, (distances < Secants.FARTHEST).sum())):
            if (predicted := self._corrected(codes[index])) is not None:
                designs.append(codes[index])
                pairs.append(
                    (predicted, outputs_of(trials[index].costs, trials[index].measurement))
                )
        if not designs:
            return None
        predicted, actual = np.array(pairs).swapaxes(0, 1)
        broken = (actual > np.maximum(predicted + 1e-11 * np.abs(predicted), 0)).any(axis=0)
        broken[: self.objectives] = False
        residuals = (actual - predicted) * broken
        return Secant(knowledge.metric, self.codes, np.array(designs), residuals, knowledge.slopes)

    def _survey(self, point: Codes) -> Survey:
        """Return the survey about a design. Only the centre's and the latest are kept."""
        key, own = point.tobytes(), self.codes.tobytes()
        if key not in self._surveys:
            self._surveys = {each: kept for each, kept in self._surveys.items() if each == own}
            self._surveys[key] = Survey(self.knowledge, self.estimate, point)
        return self._surveys[key]

    def moves(self, point: Codes) -> Moves:
        """Return the moves about a design."""
        return self._survey(point).moves

    def blocks(
        self,
        point: Codes,
        start: Vector,
        reach: float = 1.0,
        held: Collection[int] = (),
        *,
        probing: bool = False,
    ) -> list[Block]:
        """Return the effects of single moves about a design whose outputs are ``start``.

        Real slots move by at most ``reach`` of their range.
        """
        if self._own_derivatives:
            return [block for block in self._own_derivatives[1] if block.slot not in held]
        knowledge, survey, secant = self.knowledge, self._survey(point), self._fitted_secant()
        slots = [slot for slot in np.flatnonzero(~np.isnan(point)).tolist() if slot not in held]
        real = knowledge.geometry.real
        blocks = [self._along(survey.moves, slot, reach) for slot in slots if real[slot]]
        listed = survey.blocks([slot for slot in slots if not real[slot]], start, blocks)
        correction, learnt = knowledge.correction, self.estimate.constant
        free = probing or correction.rounds <= Learning.FREE_ROUNDS
        if learnt:
            listed = list(map(survey.near if free else correction.probed, listed))
        blocks += [correction.applied_to(block, survey.moves) for block in listed]
        blocks = [block for block in blocks if len(block.codes) > 1]
        knowledge.note_slopes(blocks, len(start))
        if learnt and free and not probing:
            blocks = survey.shortlisted(blocks, start)
        return [secant.applied_to(block) for block in blocks] if secant else blocks

    def _along(self, moves: Moves, slot: int, reach: float) -> Block:
        bases: dict[bytes, Vector | None] = {}
        positions, codes = [moves.positions.item(slot)], [moves.here.codes.item(slot)]
        effects = [np.zeros(len(self.origin))]
        for position, (before, after, _) in moves.ladder(slot, reach).items():
            if (key := before.tobytes()) not in bases:
                bases[key] = self._corrected(before)
            if (base := bases[key]) is not None and (y := self._corrected(after)) is not None:
                positions.append(position)
                codes.append(after.item(slot))
                effects.append(y - base)
        block = Block.of(slot, np.array(codes), np.array(effects), self.objectives)
        return block._replace(positions=np.array(positions))

    def learn_from(self, trial: Record, predicted: Vector) -> None:
        """Compare a step's trial with what was predicted of it."""
        knowledge, codes = self.knowledge, self.knowledge.search.codes(trial)
        if self.linearised or (estimated := self.estimate(codes)) is None:
            return
        actual, origin = outputs_of(trial.costs, trial.measurement), self.origin
        knowledge.history.extend([self.centre, trial])
        knowledge.accuracy.add(origin, estimated, predicted, actual)
        if knowledge.correction and (corrected := self._corrected(codes)) is not None:
            knowledge.correction.update(self.codes, codes, actual - corrected, estimated - origin)
