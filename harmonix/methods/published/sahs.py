"""Self-adaptive harmony search: the memory's own spread takes the place of a bandwidth."""

from typing import ClassVar

import numpy as np

from harmonix.methods.base import Batch, Search, Steps
from harmonix.methods.published.chart import Chart, Point
from harmonix.methods.published.shared import Chance, Improvising, Memory, Size, batch, linear
from harmonix.space.layout import Codes


class SAHS(Improvising):
    """Self-adaptive harmony search, ``method="sahs"`` (Wang and Huang 2010; Luo's "HSw").

    Parameters
    ----------
    memory_size : int
    hmcr : float
        The chance that a value comes from memory.
    par_max, par_min : float
        The chance that a remembered value is adjusted falls in a line between these. It moves
        part of the way to that variable's greatest or least value in memory.

    Examples
    --------
    >>> import harmonix as hx
    >>> bowl = hx.problems.get("sphere:2")
    >>> method = hx.methods.SAHS(memory_size=20)
    >>> hx.minimize(bowl.objective, bowl.space, max_evals=900, method=method, seed=1).objective < 1
    True
    """

    name: ClassVar[str] = "sahs"

    memory_size: Size = 50
    hmcr: Chance = 0.99
    par_max: Chance = 1.0
    par_min: Chance = 0.0

    def _search(self, search: Search) -> Steps[None]:
        chart, memory = yield from self._begin(search)
        extent = memory.extent()
        while True:
            designs = [self._improvise(search, chart, memory, *extent) for _ in batch(search)]
            for record in (yield Batch(designs, "improvisation")):
                if memory.offer(record):
                    extent = memory.extent()

    def _improvise(
        self, search: Search, chart: Chart, memory: Memory, least: Point, most: Point
    ) -> Codes:
        par = linear(self.par_max, self.par_min, self._progress(search))
        chance, pick, side, share = search.rng.random((4, chart.size))
        origin = np.where(chance < self.hmcr, memory.recall(pick), chart.uniform(pick))
        step = chart.between(origin, np.where(side < 0.5, most, least)) * share
        return chart.design(origin, step * (chance < self.hmcr * par))
