"""Jumps out of a local optimum: iterated local search (Lourenço et al. 2003)."""

import numpy as np

from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.progress import Progress
from harmonix.methods.auto.settings import Descents
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.record import Record
from harmonix.space.geometry import Positions
from harmonix.space.layout import Codes


class Jump(Operator):
    """Moves a few slots of a local optimum, lets the rest adapt, and then frees them."""

    name, side_by_side = "jump", True

    def __init__(self, shared: Shared, progress: Progress) -> None:
        self._shared, self._progress = shared, progress
        self.weight = Descents.JUMP_WEIGHT * (shared.options.jumps and shared.options.refinement)
        self.delay = Descents.JUMP_DELAY * (shared.geometry.size + 1)

    def turn(self) -> Steps[None]:
        found = yield from self._shared.filled(self._jump(), self._progress.population)
        deserved = Descents.JUMP_WEIGHT * self._progress.add_optimum(found)
        self.weight += Descents.DRIFT * (deserved - self.weight)

    def _jump(self) -> Steps[Record]:
        local, goal, best = self._shared.local, self._progress.goal, self._progress.best
        codes, slots = self._perturbed()
        (start,) = yield Batch([codes], "landing")
        if self._shared.rng.random() < Descents.HOLDS:
            start = yield from local.descend(goal, start, best, Descents.BOLD_RADIUS, slots)
            if goal.met_by(best) and not goal.met_by(start):
                return start
        return (yield from local.descend(goal, start, best, Descents.BOLD_RADIUS))

    def _perturbed(self) -> tuple[Codes, list[int]]:
        """Return a new design a jump away from an optimum, and the slots that were moved."""
        search, rng, optima = self._shared.search, self._shared.rng, self._progress.optima
        from_other = optima and rng.random() < Descents.FROM_OTHER
        base = search.codes(
            optima[rng.integers(len(optima))] if from_other else self._progress.best
        )
        short = rng.random() < Descents.SHORT
        for _ in range(Descents.JUMP_TRIES):
            slots = rng.permutation(np.flatnonzero(~np.isnan(base)))
            slots = slots[: rng.geometric(Descents.LAST_SLOT)]
            target = np.full(len(base), np.nan)
            target[slots] = self._landings(base, short)[slots]
            codes = self._shared.geometry.move(base, target)
            if search.layout.pack(codes) not in search.numbers:
                break
        return codes, slots.tolist()

    def _landings(self, base: Codes, short: bool) -> Positions:
        """Return a position for each slot to jump to."""
        geometry, rng = self._shared.geometry, self._shared.rng
        anywhere = rng.uniform(-Descents.PAST_THE_ENDS, 1 + Descents.PAST_THE_ENDS, len(base))
        if not short:
            return anywhere
        here, one_value = geometry.positions(base), 1 / np.maximum(geometry.counts(base) - 1, 1)
        strides = np.maximum(Descents.SHORT_LENGTH * rng.random(len(base)), one_value)
        strides *= np.sign(anywhere - 0.5)
        near = np.where(np.abs(here + strides - 0.5) > 0.501, here - strides, here + strides)
        return np.where(np.isnan(near) | geometry.unordered, anywhere, near)
