"""The best design by a model, within move limits. It costs checks, but no analysis."""

import numpy as np

from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.settings import Programs, Resizing
from harmonix.methods.auto.staged.limits import MoveLimits
from harmonix.methods.auto.staged.model.approximation import Approximation
from harmonix.methods.auto.staged.model.moves import Block
from harmonix.methods.auto.staged.polish import polished
from harmonix.methods.auto.staged.step import Candidate, Combiner, Step
from harmonix.ranking.measurement import Vector
from harmonix.space.layout import Codes


class Subproblem:
    """Surveys single moves, combines them, checks the combination, and repeats until that agrees.

    Where effects add up and every slot is discrete, one round does it. Real slots narrow their
    reach from round to round, as in a trust-region method.
    """

    def __init__(
        self, model: Approximation, goal: Goal, limits: MoveLimits, ceiling: float = -np.inf
    ) -> None:
        self._model, self._knowledge, self._held = model, model.knowledge, list(limits.held)
        self._combiner, self._margins = Combiner(model, goal, limits, ceiling), limits.margins
        self._reach, self._trusted = (
            1.0,
            limits.tilts is None and limits.caution <= Resizing.LEAST_CAUTION,
        )

    def solve(self, start: Codes | None = None) -> Candidate | None:
        """Return the best design found from a start, or from the centre. It may be infeasible."""
        start = self._model.codes if start is None else start
        best = self._descend(start)
        if not self._knowledge.maxima or (best and best.feasible):
            return best
        # While several values pass their limit, mending one does not show in their greatest.
        largest = self._knowledge.references[0]
        codes = largest.changed({slot: start.item(slot) for slot in self._held})
        other = None if codes is None else self._descend(codes)
        return other if other and other.feasible else best

    def _descend(self, start: Codes) -> Candidate | None:
        if (outputs := self._model.outputs(start)) is None:
            return None
        point, self._reach = self._combiner.candidate(start, outputs), 1.0
        real = self._knowledge.geometry.real[~np.isnan(start)].any()
        first, feasible = point, None
        for _ in range(Programs.REAL_ROUNDS if real else Programs.ROUNDS):
            point, settled = self._round(point)
            if point.feasible and point is not first:
                feasible = point
            if settled or self._model.linearised:
                return feasible or point
        return self._polished(feasible or point)

    def _polished(self, point: Candidate) -> Candidate:
        """Finish by SQP what the rounds have not, unless the move limits would hold it back."""
        real = self._knowledge.geometry.real & ~np.isnan(point.codes)
        slots = [slot for slot in np.flatnonzero(real).tolist() if slot not in self._held]
        if not (self._trusted and 0 < len(slots) <= Programs.MOST_POLISHED):
            return point
        moves, weights = self._model.moves(point.codes), self._combiner.weights
        return polished(
            point, moves, slots, lambda c: self._checked(point._replace(codes=c)), weights
        )

    def _round(self, point: Candidate) -> tuple[Candidate, bool]:
        """Return a better design, or the same, and whether more rounds would be wasted."""
        model, combiner = self._model, self._combiner
        blocks = model.blocks(point.codes, point.outputs + self._margins, self._reach, self._held)
        shift, real = np.zeros(len(point.judged)), any(b.positions is not None for b in blocks)
        for _ in range(Programs.RETRIES):
            if not blocks or (step := combiner.combine(point, blocks, shift)) is None:
                break
            new = self._checked(step.expected)
            if new and self._found_maxima(point, new, step):
                continue
            error = new.judged - step.expected.judged if new else np.full(len(shift), np.inf)
            gain = combiner.merit(point) - combiner.merit(new) if new else -np.inf
            if new and (gain >= 0 or (combiner.passed_over(point) and not real)):
                return new, self._settled(new, gain, error, step.stride if real else None)
            if real and (step.stride or not new):
                self._reach = min(self._reach, step.stride or 1) / 4
                return point, self._reach < 1e-9
            if error.max() <= 1e-9 * np.abs(step.singles).max():
                break
            if new and error[1:] @ combiner.weights[1:] > error[0]:
                shift[1:] += np.maximum(error[1:], 0)
            else:
                blocks = self._halved(blocks, point.codes, step.expected.codes)
        return point, True

    def _checked(self, expected: Candidate) -> Candidate | None:
        """Return a combination with the outputs that the model gives it as a whole."""
        if self._model.linearised:
            return expected
        if (outputs := self._model.outputs(expected.codes)) is None:
            return None
        judged = self._combiner.candidate(expected.codes, outputs).judged
        return expected._replace(outputs=outputs, judged=judged)

    def _settled(self, new: Candidate, gain: float, error: Vector, stride: float | None) -> bool:
        missed = float(np.abs(error) @ self._combiner.weights)
        if stride is None:
            dependent = bool(self._knowledge.search.layout.walked)
            return not gain or (missed <= 1e-6 * abs(gain) and not dependent)
        self._reach = min(stride * (2 if missed < gain / 2 else 0.5), 1.0) or self._reach / 8
        size = abs(new.cost) + float(np.abs(new.spending).sum())
        return (gain < Programs.LEAST_GAIN * size and new.feasible) or self._reach < 1e-10

    def _found_maxima(self, point: Candidate, new: Candidate, step: Step) -> bool:
        """Note the limits on which a combination did what its greatest move did, not their sum."""
        greatest = point.outputs + step.singles.max(axis=0)
        apart = np.abs(step.expected.outputs - greatest)
        alike = (np.abs(new.outputs - greatest) < 1e-3 * apart) & (new.outputs > point.outputs)
        alike &= apart > 1e-6 * np.abs(step.singles).max(axis=0)
        alike[: self._model.objectives] = False
        found = set(np.flatnonzero(alike).tolist()) - self._knowledge.maxima
        self._knowledge.maxima |= found
        return bool(found)

    def _halved(self, blocks: list[Block], point: Codes, wanted: Codes) -> list[Block]:
        """Hold half of the slots that a refuted combination moved."""
        moved = [block.slot for block in blocks if wanted[block.slot] != point[block.slot]]
        held = self._knowledge.search.rng.permutation(moved)[: (len(moved) + 1) // 2]
        return [block for block in blocks if block.slot not in held]
