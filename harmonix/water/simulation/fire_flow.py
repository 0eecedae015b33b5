"""The available fire flow: the most that a hydrant can draw with the fire pressure kept."""

import math
from collections.abc import Sequence

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Indices
from harmonix.water.job.case import Case
from harmonix.water.simulation.simulator import Simulator
from harmonix.water.simulation.solution import Wanted

# The search ends at this multiple of the required flow, which only a hydrant at a source reaches.
MOST_TIMES_REQUIRED = 100
_PRECISION, _MOST_STEPS, _EXPONENT = 0.002, 40, 1.85


def available_flows(
    simulator: Simulator, picks: Indices, cases: Sequence[Case]
) -> list[tuple[float, int]]:
    """Return for each hydrant a flow that passes, near the greatest, and the solutions made."""
    hydrants = [_Hydrant(simulator, picks, case) for case in cases]
    return [(hydrant.available(), hydrant.solutions) for hydrant in hydrants]


class _Hydrant:
    def __init__(self, simulator: Simulator, picks: Indices, case: Case) -> None:
        self._simulator, self._picks, self._case = simulator, picks, case
        self.solutions = 0

    def available(self) -> float:
        assert self._case.loading is not None
        flow = self._case.loading.extra[0][1]
        most, passing, failing = MOST_TIMES_REQUIRED * flow, 0.0, math.inf
        last = 0.0, self._margins(0.0)
        if last[1] is None or last[1].min() < 0:
            return 0.0
        for step in range(_MOST_STEPS):
            margins = self._margins(flow)
            passes = margins is not None and margins.min() >= 0
            passing, failing = (flow, failing) if passes else (passing, flow)
            guess = _secant(*last, flow, margins)
            is_near = passes and step > 0 and guess <= flow * (1 + _PRECISION)
            if is_near or passing >= min(most, failing * (1 - _PRECISION)):
                break
            last, flow = (flow, margins), min(guess * (1 - _PRECISION / 4), most)
            if not passing < flow < failing or step % 8 == 7:
                flow = (passing + failing) / 2 if failing < math.inf else min(2 * passing, most)
        return passing

    def _margins(self, flow: float) -> Vector | None:
        case, (requirement,) = self._case, self._case.requirements
        assert case.loading is not None
        loading = case.loading._replace(extra=((case.subject, flow),))
        trial = case._replace(loading=loading, series=None)
        (solution,) = self._simulator.solve(self._picks, [trial], Wanted())
        self.solutions += 1
        if solution.unsolved or solution.cut_off:
            return None
        return requirement.margins(solution.values[0])


def _secant(flow: float, margins: Vector | None, other: float, others: Vector | None) -> float:
    """Return the flow at which a junction first has no margin, if losses follow the usual power."""
    if margins is None or others is None:
        return math.nan
    slopes = (others - margins) / (other**_EXPONENT - flow**_EXPONENT)
    falling = slopes < 0
    power = flow**_EXPONENT + np.min(-margins[falling] / slopes[falling], initial=np.inf)
    return float(max(power, 0.0) ** (1 / _EXPONENT))
