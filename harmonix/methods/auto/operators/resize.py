"""Resizing: analyse a design, find the best one by its estimates, and analyse that."""

import numpy as np

from harmonix.methods.auto.gaps import GapChoice
from harmonix.methods.auto.goal import Goal, Tradeoff
from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.scaled_front import ScaledFront
from harmonix.methods.auto.settings import Exploring, Fronts, Learning, Resizing
from harmonix.methods.auto.shared import Shared
from harmonix.methods.auto.staged.descent import Descent
from harmonix.methods.auto.staged.exploration import explore
from harmonix.methods.auto.staged.model.approximation import Approximation
from harmonix.methods.auto.staged.model.knowledge import Knowledge
from harmonix.methods.auto.staged.model.metric import has_long_catalogues
from harmonix.methods.auto.staged.model.probes import probe
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.record import Record


class Resize(Operator):
    """Opens a run in two stages, and keeps the turn while it gains.

    It withdraws if the check turns out to be useless or misleading, unless probes can teach it
    more quickly than the other operators learn.
    """

    name = "resize"

    def __init__(self, shared: Shared) -> None:
        self._search, self._rng = shared.search, shared.rng
        self._knowledge = Knowledge(shared.search, shared.geometry)
        self.weight, self.claims_turn = Resizing.WEIGHT, True
        self._goal, self._read = Goal(), 0
        self._leader: Record | None = None
        self._best: Approximation | None = None
        self._settled: Record | None = None
        self._probed: Record | None = None
        self._optima: list[Approximation] = []
        self._fruitless = 0
        claim = Resizing.REAL_CLAIM if shared.geometry.real.any() else Resizing.CLAIM
        if not shared.search.stages:
            self.weight, claim = Resizing.PLAIN_WEIGHT, Resizing.PLAIN_CLAIM
        self._claim = claim.at(shared.search.layout.size)

    def turn(self) -> Steps[None]:
        records, before = self._search.records, self._incumbent()
        count = len(records)
        if before is None:
            yield from self._start()
            return
        yield from self._improve(before)
        after = self._incumbent() or before
        (was, old), (violation, new) = self._goal.rank(before.centre), self._goal.rank(after.centre)
        gained = violation < was or old - new > Resizing.LEAST_GAIN * abs(new)
        self._fruitless = 0 if gained else self._fruitless + max(len(records) - count, 1)
        if after.linearised and self.weight:
            self._claim = min(self._claim, Resizing.LINEARISED_CLAIM)
            overdue = max(self._fruitless / Resizing.LINEARISED_CLAIM, 1)
            self.weight = Resizing.WEIGHT / overdue**Resizing.FADING
        self.claims_turn = bool(self.weight) and self._fruitless < self._claim

    def _incumbent(self) -> Approximation | None:
        """Return the model about the best trial that has a response, whoever found it."""
        new, self._read = self._search.records[self._read :], len(self._search.records)
        usable = [each for each in new if self._knowledge.can_centre_on(each)]
        earlier = [self._leader] if self._leader else []
        self._leader = min(earlier + usable, key=self._goal.rank, default=None)
        if self._leader and not (self._best and self._best.centre is self._leader):
            self._best = Approximation(self._knowledge, self._leader)
        return self._best

    def _start(self) -> Steps[None]:
        """Analyse the largest design, whose forces favour no path, or failing that any other."""
        largest = self._knowledge.references[0].codes
        if self._fruitless or self._knowledge.is_tried(largest):
            yield Batch(self._search.layout.sample(self._rng, 1), "random")
        else:
            yield Batch([largest], "largest")
        self._fruitless += 1
        self.claims_turn = self._fruitless < self._claim or self._incumbent() is not None

    def _improve(self, best: Approximation) -> Steps[None]:
        knowledge = self._knowledge
        stale = self._probed is not best.centre or self._rng.random() < Exploring.PROBE_AGAIN
        if self._settled is not best.centre:
            yield from self._descend(Descent(self._goal, best, best), Resizing.PATIENCE)
        elif stale and self._needs_probes(best) and self._may_probe():
            self._probed = best.centre
            yield from self._probe(best)
            descent = Descent(self._goal, best, self._incumbent() or best)
            yield from self._descend(descent, Resizing.PATIENCE)
        else:
            other = self._optima and self._rng.random() < Exploring.FROM_OTHER
            base = self._optima[self._rng.integers(len(self._optima))] if other else best
            ceiling = self._goal.cost_to_beat(best.centre)
            self._keep((yield from explore(self._goal, base, ceiling, self._fruitless)))
        if knowledge.accuracy.misleads(best.objectives) and not self._may_probe():
            self.weight = 0.0

    def _descend(self, descent: Descent, patience: int) -> Steps[None]:
        """Run a descent to its end, with probes wherever it is lost, while those lead anywhere."""
        goal, ends, setbacks = descent.goal, list[tuple[float, float]](), 0
        lost = not self._knowledge.correction and _sees_nothing(descent.model)
        while True:
            if not lost:
                yield from descent.run(patience)
            if not (lost or descent.lost):
                break
            if not self._may_probe():
                self.weight = 0.0
                break
            centre = descent.model.centre
            violation, cost = goal.rank(centre)[0], goal.outputs(centre).item(0)
            setbacks = setbacks + 1 if any(v <= violation and c <= cost for v, c in ends) else 0
            ends.append((violation, cost))
            if setbacks >= Resizing.PATIENCE or not (yield from self._probe(descent.model)):
                break
            best = self._incumbent() if goal is self._goal else None
            descent, lost = Descent(goal, descent.model, best or descent.best), False
        self._keep(descent)

    def _keep(self, descent: Descent) -> None:
        """Note where a descent ended, and keep the checks that were made there."""
        optima = {each.centre: each for each in (*self._optima, descent.best)}
        feasible = sorted(filter(self._goal.met_by, optima), key=self._goal.rank)
        self._optima = [optima[each] for each in feasible[: Exploring.OPTIMA_KEPT]]
        self._incumbent()
        if descent.best.centre is self._leader:
            self._best, self._settled = descent.best, self._leader

    def _needs_probes(self, best: Approximation) -> bool:
        """Tell whether the estimate fails to explain an output that decides the design."""
        prices, accuracy = self._knowledge.prices, self._knowledge.accuracy
        if prices is None or best.linearised:
            return False
        return bool((accuracy.unexplained & ((prices > 0) | (best.origin > 0))).any())

    def _may_probe(self) -> bool:
        """Tell whether probes would teach this operator more than the others learn from theirs."""
        knowledge, best = self._knowledge, self._best
        if best is None:
            return False
        # One summed penalty follows no single column.
        if len(best.origin) > best.objectives + 1 and has_long_catalogues(self._search.layout):
            return True
        helps = knowledge.accuracy.steps and not knowledge.accuracy.misleads(best.objectives)
        return bool(helps) and not knowledge.geometry.real.any()

    def _probe(self, model: Approximation) -> Steps[bool]:
        """Probe about a model's centre, and tell whether anything new was analysed."""
        search, early = self._search, self._knowledge.correction.rounds < Learning.FREE_ROUNDS
        before = len(search.records)
        yield from probe(model, Learning.PROBES if early or not search.stages else 1)
        return len(search.records) > before


class ResizeFront(Resize):
    """Descends to each end of a front, and then into its gaps."""

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self._gaps, self._ends = GapChoice(shared.rng), 0
        self._last_claim = Resizing.FRONT_CLAIM.at(shared.search.layout.size)

    def turn(self) -> Steps[None]:
        records, archive, best = self._search.records, self._search.archive, self._incumbent()
        count = len(records)
        if best is None:
            yield from self._start()
            return
        if self._ends < best.objectives or not archive:
            goal, self._ends = Goal(self._ends % best.objectives), self._ends + 1
            start = min(filter(self._knowledge.can_centre_on, records), key=goal.rank)
            yield from self._from(goal, start, Resizing.PATIENCE)
        else:
            yield from self._into_a_gap(ScaledFront(archive, self._rng))
        gained = any(member.number >= count for member in archive or ())
        self._fruitless = 0 if gained else self._fruitless + max(len(records) - count, 1)
        hopeful = self._fruitless < self._claim and len(records) < self._last_claim
        self.claims_turn = bool(self.weight) and hopeful
        self.weight = min(self.weight, Resizing.FRONT_WEIGHT)

    def _into_a_gap(self, front: ScaledFront) -> Steps[None]:
        """Lower one objective and cap the others, within a gap or at a member."""
        rng, points = self._rng, front.points
        if pairs := self._gaps.widest(front, 1) if rng.random() < Fronts.INTO_A_GAP else []:
            first, second = pairs[0]
            point = (points[first] + points[second]) / 2
            lowered = np.abs(points[second] - points[first]).argmin()
        else:
            first, lowered = rng.integers(points.shape)
            point = points[first]
        summed = np.arange(len(point)) == lowered
        caps = np.where(summed, np.inf, front.ideal + point * front.spans)
        goal = Tradeoff(summed, caps, front.ideal, front.spans)
        usable = [each for each in front.members if self._knowledge.can_centre_on(each)]
        if usable:
            yield from self._from(goal, min(usable, key=goal.rank), 1)

    def _from(self, goal: Goal, start: Record, patience: int) -> Steps[None]:
        model = Approximation(self._knowledge, start)
        yield from self._descend(Descent(goal, model, model), patience)


def _sees_nothing(model: Approximation) -> bool:
    """Tell whether no move changes a cost by the estimate, or none changes any limit."""
    if model.linearised:
        return False
    seen = np.zeros(len(model.origin), dtype=bool)
    for block in model.blocks(model.codes, model.origin):
        seen[block.outputs] |= block.effects.any(axis=0)
    costs, limits = np.split(seen, [model.objectives])
    return not costs.all() or bool(limits.size and not limits.any())
