"""The junctions' demands at any time, as EPANET works them out."""

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.project import Project

_NOTICEABLE_SHARE = 0.001


class Demands:
    """Every category's base demand and pattern. Times are seconds from the start.

    Attributes
    ----------
    pressure_driven
        The least pressure, the required pressure and the exponent, or None for fixed demands.
    """

    def __init__(self, project: Project, junction_count: int) -> None:
        api, handle = project.api, project.handle
        default = int(api.getoption(handle, api.DEMANDPATTERN))
        categories = [
            (node, at)
            for node in range(1, junction_count + 1)
            for at in range(1, api.getnumdemands(handle, node) + 1)
        ]
        self._count = junction_count
        self._junctions = np.array([node - 1 for node, _ in categories])
        self.multiplier: float = api.getoption(handle, api.DEMANDMULT)
        self._bases = self.multiplier * np.array(
            [api.getbasedemand(handle, *each) for each in categories]
        )
        self._pattern_of = np.array(
            [api.getdemandpattern(handle, *each) or default for each in categories]
        )
        self._patterns = [[1.0]] + [
            [api.getpatternvalue(handle, at, n + 1) for n in range(api.getpatternlen(handle, at))]
            for at in range(1, api.getcount(handle, api.PATCOUNT) + 1)
        ]
        self.start: int = api.gettimeparam(handle, api.PATTERNSTART)
        self._step: int = api.gettimeparam(handle, api.PATTERNSTEP)
        self._duration: int = api.gettimeparam(handle, api.DURATION)
        # A negative demand with a negative factor draws water too.
        lowest = np.array([min(factors) for factors in self._patterns])[self._pattern_of]
        draws = (self._bases > 0) | (self._bases * lowest > 0)
        self.is_drawn = np.bincount(self._junctions, draws, junction_count) > 0
        model, *pressures = api.getdemandmodel(handle)
        self.pressure_driven: list[float] | None = pressures if model == api.PDA else None

    def at(self, time: int) -> Vector:
        """Return each junction's demand."""
        period = (time + self.start) // self._step
        factors = np.array([each[period % len(each)] for each in self._patterns])
        demands = np.bincount(self._junctions, self._bases * factors[self._pattern_of], self._count)
        return demands.astype(float)

    def peak(self, until: int | None = None) -> tuple[int, float]:
        """Return the first time of the greatest total drawn, and that total."""
        until = self._duration if until is None else until
        later = range(self._step - self.start % self._step, until + 1, self._step)
        totals = {time: float(np.maximum(self.at(time), 0).sum()) for time in (0, *later)}
        time = max(totals, key=totals.__getitem__)
        return time, totals[time]

    def missed_peak(self) -> tuple[int, float, float] | None:
        """Return the time and total of a peak after the end of the run, and the run's own peak."""
        used = np.unique(self._pattern_of[self._bases != 0]).tolist()
        cycle = self._step * max((len(self._patterns[at]) for at in used), default=1)
        (time, total), (_, simulated) = self.peak(max(cycle, self._duration)), self.peak()
        return (time, total, simulated) if total > simulated * (1 + _NOTICEABLE_SHARE) else None
