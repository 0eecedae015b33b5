"""Luo's self-adaptive harmony search, which has no rates to set."""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from harmonix.methods.base import Batch, Search, Steps
from harmonix.methods.published.chart import Chart, Point
from harmonix.methods.published.shared import PAPERS_WIDTH, Improvising, Length, Memory, Size, batch
from harmonix.space.layout import Codes

# Luo's 1e-4, as a share of the deviation of random costs on the paper's sphere.
_THRESHOLD_SHARE = 1e-8


class NSHS(Improvising):
    """Novel self-adaptive harmony search, ``method="nshs"`` (Luo 2013).

    It searches widely until the costs in memory agree, and narrowly from then on.

    Parameters
    ----------
    memory_size : int
    narrow_range : {"memory", "best_to_worst"}
        Where a fresh value comes from in the narrow search: between that variable's least and
        greatest value in memory, or between the best member's and the worst's.
    threshold : float, optional
        The deviation of the memory's costs at which the search narrows. Luo has 1e-4. The
        default is 1e-8 of the deviation of the first memory that is all feasible.
    narrow_bw : float, optional
        The longest adjustment in the narrow search, in the variables' own units. Luo has 1e-4.
        The default is 5e-7 of each width.

    Examples
    --------
    >>> import harmonix as hx
    >>> bowl = hx.problems.get("sphere:2")
    >>> method = hx.methods.NSHS(memory_size=5, threshold=1e-4, narrow_bw=1e-4)
    >>> hx.minimize(bowl.objective, bowl.space, max_evals=900, method=method, seed=1).objective < 1
    True
    """

    name: ClassVar[str] = "nshs"

    memory_size: Size = 10
    narrow_range: Literal["memory", "best_to_worst"] = "memory"
    threshold: float | None = Field(default=None, ge=0)
    narrow_bw: Length = None

    def _search(self, search: Search) -> Steps[None]:
        chart, memory = yield from self._begin(search)
        threshold, changed = self.threshold, True
        while True:
            if changed:
                deviation = _deviation(memory)
                if threshold is None and 0 < deviation < math.inf:
                    threshold = _THRESHOLD_SHARE * deviation
                wide = threshold is None or deviation > threshold
                narrow = None if wide else self._narrow_range(memory)
            records = yield Batch(
                [self._improvise(search, chart, memory, narrow) for _ in batch(search)],
                "improvisation",
            )
            changed = sum(map(memory.offer, records)) > 0

    def _narrow_range(self, memory: Memory) -> tuple[Point, Point]:
        if self.narrow_range == "memory":
            return memory.extent()
        return memory.best, memory.points[memory.records.worst_index]

    def _improvise(
        self, search: Search, chart: Chart, memory: Memory, narrow: tuple[Point, Point] | None
    ) -> Codes:
        forgetting = 1 / (chart.size + 1)
        chance, pick, pitch = search.rng.random((3, chart.size))
        fresh = chart.uniform(pick)
        if narrow is None:
            bandwidth = chart.width * ((1 - self._progress(search)) / 100)
        else:
            # Counted values agree long before they are right, so theirs is never narrow.
            fresh = np.where(chart.counted, fresh, narrow[0] + pick * (narrow[1] - narrow[0]))
            bandwidth = chart.length(self.narrow_bw, 1e-4 / PAPERS_WIDTH)
        step = chart.pitch(bandwidth, pitch)
        if not chart.plain:
            # To move every counted value by a whole step would leave nothing of the memory.
            step[chart.counted & (chance < 1 - forgetting)] = 0
        return chart.design(np.where(chance < forgetting, fresh, memory.recall(pick)), step)


def _deviation(memory: Memory) -> float:
    """Return the standard deviation of the costs, or infinity while a member is infeasible."""
    records = memory.records
    if not records[records.worst_index].feasible:
        return math.inf
    costs = [record.cost for record in records]
    mean = sum(cost / len(costs) for cost in costs)
    return math.hypot(*(cost - mean for cost in costs)) / math.sqrt(len(costs))
