"""One descent: solve the subproblem, analyse its design, and adjust the move limits."""

import logging
from collections.abc import Collection

import numpy as np

from harmonix.methods.auto.goal import Goal, Tradeoff
from harmonix.methods.auto.settings import Exploring, Learning, Resizing, SpareWorkers
from harmonix.methods.auto.staged.limits import Momentum, MoveLimits, StepControl
from harmonix.methods.auto.staged.model.approximation import Approximation
from harmonix.methods.auto.staged.step import Candidate
from harmonix.methods.auto.staged.subproblem import Subproblem
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes

_log = logging.getLogger("harmonix")


class Descent:
    """Each trial becomes the next centre, feasible or not, since it knows best how to mend itself.

    Parameters
    ----------
    model
        The model to step from.
    best
        The model about the best trial of this descent, which may be the same.
    incumbent
        The least cost of the whole run. The descent ends once it has no hope of that.
    held
        Slots that do not move.
    """

    def __init__(
        self,
        goal: Goal,
        model: Approximation,
        best: Approximation,
        incumbent: float = np.inf,
        held: Collection[int] = (),
    ) -> None:
        self._knowledge, self.goal, self._incumbent = model.knowledge, goal, incumbent
        self.model, self.best, self._held = model, best, held
        self._control, self._momentum = StepControl(), Momentum()
        self._tilts: Vector | None = None
        self._setbacks = 0

    @property
    def lost(self) -> bool:
        """Whether steps are pointless until probes have shown what the estimate does not."""
        knowledge, count = self._knowledge, self.model.objectives
        accuracy = knowledge.accuracy
        if not accuracy.steps:
            return False
        concern = np.append(np.ones(count, dtype=bool), self.model.origin[count:] > 0)
        if knowledge.correction:
            stuck = self._control.misses >= Learning.MISSES
            return stuck and bool((concern & accuracy.unexplained).any())
        judged = accuracy.steps >= Learning.STEPS_TO_JUDGE
        return judged and bool(accuracy.misleads(count) or (concern & accuracy.blind).any())

    def run(self, patience: int) -> Steps[None]:
        """Step until so many setbacks in a row, or until it is `lost`."""
        while self._setbacks < patience and not self.lost:
            if (found := self._next()) is None:
                self._setbacks += 1
                if self.model is not self.best:
                    self.model = self.best
                    self._control.tighten()
                elif not self._control.release():
                    return
                continue
            candidate, limits = found
            saving = abs(self.goal.outputs(self.model.centre)[0] - candidate.cost)
            if limits.tilts is None and candidate.cost - Resizing.HOPE * saving > self._incumbent:
                return
            yield from self.step(candidate, limits, "step" if limits.tilts is None else "ahead")

    def _next(self) -> tuple[Candidate, MoveLimits] | None:
        search, control = self._knowledge.search, self._control
        if control.misses and search.max_evals - len(search.records) <= Resizing.LAST_STEPS:
            control.margin = 1.0
        limits = control.limits(self._knowledge.accuracy.errors)
        ceiling = self.goal.cost_to_beat(self.best.centre)
        # A step ahead may cost more by the model, which is the very thing that it corrects.
        if self._tilts is not None:
            tilted, self._tilts = limits._replace(tilts=self._tilts), None
            if candidate := self.propose(tilted, np.inf):
                return candidate, tilted
        if candidate := self.propose(limits, ceiling):
            return candidate, limits
        if (eased := control.eased()) and (candidate := self.propose(eased, ceiling)):
            return candidate, eased
        return None

    def propose(self, limits: MoveLimits, ceiling: float) -> Candidate | None:
        """Return the subproblem's design, if it is new and is to cost less than a ceiling."""
        found = Subproblem(self.model, self.goal, limits._replace(held=self._held), ceiling).solve()
        if found is None or self._knowledge.is_tried(found.codes):
            return None
        return found if found.cost + 1e-8 * abs(found.cost) < ceiling else None

    def step(self, candidate: Candidate, limits: MoveLimits, label: str) -> Steps[None]:
        """Analyse a design, with variants of it if batches are wide, and move to the best."""
        model, rank = self.model, self.goal.rank
        candidates = [candidate, *self._variants(candidate, limits)]
        batch = Batch([candidate.codes], label)
        spare: list[Candidate] = []
        batch.stand_in = lambda *_: self._stand_in(limits, spare)
        trials = yield batch.join(Batch([each.codes for each in candidates[1:]], "variant"))
        if spare:
            candidates, trials = self._finished([candidate, *spare])
        for each, trial in zip(candidates, trials, strict=True):
            if not trial.failed:
                model.learn_from(trial, each.outputs)
        candidate, trial = min(zip(candidates, trials, strict=True), key=lambda pair: rank(pair[1]))
        apart = self._knowledge.metric.apart(candidate.codes, model.codes)
        _log.debug(
            "resize/%s: trial %d, cost %.7g, violation %.3g, %d slots moved, caution %.2g",
            *(label, trial.number, trial.cost, trial.violation, np.count_nonzero(apart)),
            limits.caution,
        )
        if trial.failed or not self._knowledge.can_centre_on(trial):
            self._control.tighten(min(apart.max(), self._control.radius))
            self._setbacks += 1
            return
        self.model = Approximation(self._knowledge, trial)
        violation = rank(trial)[0]
        self._control.update(rank(model.centre)[0], violation, apart.max())
        tilts = self._momentum.tilts(np.sign(candidate.spending) * apart)
        cheaper = self.goal.outputs(trial)[0] < self.goal.outputs(model.centre)[0]
        if violation < Resizing.NEARLY_FEASIBLE and (cheaper or limits.tilts is None):
            self._tilts = tilts
        self._keep_if_best()

    def _variants(self, first: Candidate, limits: MoveLimits) -> list[Candidate]:
        """Return more designs for a wide batch: safer ones, bolder ones, and tilted ones."""
        search, found = self._knowledge.search, {first.codes.tobytes(): first}
        for _ in range((search.batch_size or 1) - 1):
            tilts = Exploring.VARIANT_TILT * search.rng.standard_normal(len(first.codes))
            margins = search.rng.exponential() * self._knowledge.accuracy.errors
            if variant := self.propose(limits._replace(tilts=tilts, margins=margins), np.inf):
                found.setdefault(variant.codes.tobytes(), variant)
        return list(found.values())[1:]

    def _stand_in(self, limits: MoveLimits, spare: list[Candidate]) -> Codes | None:
        """Note and return a slight variant of a step that is under way, for a spare worker."""
        search = self._knowledge.search
        for size in SpareWorkers.TILTS:
            tilts = size * search.rng.standard_normal(len(self.model.codes))
            tilts += 0 if limits.tilts is None else limits.tilts
            variant = self.propose(limits._replace(tilts=tilts), np.inf)
            if variant and search.layout.pack(variant.codes) not in search.under_way:
                spare.append(variant)
                return variant.codes
        return None

    def _finished(self, candidates: list[Candidate]) -> tuple[list[Candidate], list[Record]]:
        """Return the candidates that have been analysed by now, and their trials."""
        search = self._knowledge.search
        numbers = [search.numbers.get(search.layout.pack(each.codes)) for each in candidates]
        done = [(each, n) for each, n in zip(candidates, numbers, strict=True) if n is not None]
        return [each for each, _ in done], [search.records[number] for _, number in done]

    def _keep_if_best(self) -> None:
        goal, trial, misses = self.goal, self.model.centre, self._control.misses
        self._setbacks += bool(misses and not misses % Resizing.MOST_MISSES)
        if goal.rank(trial) >= goal.rank(self.best.centre):
            self._setbacks += goal.met_by(trial) and self._tilts is None
            return
        before, self.best = goal.cost_to_beat(self.best.centre), self.model
        if goal.met_by(trial):
            least = Resizing.FRONT_GAIN if isinstance(goal, Tradeoff) else Resizing.LEAST_GAIN
            slight = before - goal.cost_to_beat(trial) < least * abs(goal.cost_to_beat(trial))
            self._setbacks = self._setbacks + 1 if slight else 0
