"""Descents onto a front, by the epsilon-constraint method (Haimes et al. 1971)."""

import numpy as np

from harmonix.methods.auto.front_population import FrontPopulation
from harmonix.methods.auto.gaps import Gaps
from harmonix.methods.auto.goal import Tradeoff
from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.scaled_front import ScaledFront
from harmonix.methods.auto.settings import Fronts
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Batch, Steps
from harmonix.ranking.record import Record


class GapDescent(Operator):
    """Lowers one objective and caps the others, from within a gap or from a member."""

    name, side_by_side = "gap", True

    def __init__(self, shared: Shared, population: FrontPopulation) -> None:
        self._shared, self._population, self._gaps = shared, population, Gaps(shared, population)
        self.weight = Fronts.WEIGHT * shared.options.refinement

    def turn(self) -> Steps[None]:
        self._population.ration(Fronts.GAP_SHARE)
        descent = self._descend(self._gaps.mostly_anchors(Fronts.GAP_ANCHORS))
        found = yield from self._shared.filled(descent, self._population)
        self._population.anchors.add(found.key)

    def _descend(self, front: ScaledFront) -> Steps[Record]:
        rng, points, members = self._shared.rng, front.points, front.members
        if pairs := self._gaps.widest(front, 1) if rng.random() < Fronts.INTO_A_GAP else []:
            (a, b), share = pairs[0], rng.uniform(*Fronts.GAP_SHARES)
            point = points[a] + share * (points[b] - points[a])
            lowered = np.abs(points[b] - points[a]).argmin()
            radius = self._radius(members[a], members[b])
            (start,) = yield Batch([self._gaps.between(members[a], members[b], share)], "between")
        else:
            a, lowered = rng.integers(points.shape)
            point, start, radius = points[a], members[a], Fronts.MEMBER_RADIUS
        summed = np.arange(len(point)) == lowered
        caps = np.where(summed, np.inf, front.ideal + point * front.spans)
        goal = Tradeoff(summed, caps, front.ideal, front.spans)
        return (yield from self._shared.local.improve(goal, start, radius))

    def _radius(self, first: Record, second: Record) -> float:
        apart = np.nan_to_num(self._population.position(first) - self._population.position(second))
        return float(np.abs(apart).max().clip(*Fronts.GAP_RADII))
