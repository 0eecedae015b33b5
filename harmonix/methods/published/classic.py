"""Harmony search as first published."""

from typing import ClassVar, Literal

import numpy as np

from harmonix.methods.base import Batch, Search, Steps
from harmonix.methods.published.chart import Chart, Point
from harmonix.methods.published.shared import Chance, Improvising, Length, Memory, Size, batch
from harmonix.space.layout import Codes


class Classic(Improvising):
    """Classic harmony search, ``method="classic"`` (Geem et al. 2001, as in Brownlee 2010).

    Parameters
    ----------
    memory_size : int
    hmcr : float
        The chance that a value comes from memory.
    par : float
        The chance that a remembered value is adjusted.
    bw : float, optional
        The longest adjustment, in the variables' own units. The default is 1/200 of each width.
    threefold_pool : bool
        Start from the best third of three times as many random designs.
    replace : {"worst", "most_similar"}
        The member that a new design replaces, if it is at least as good.

    Examples
    --------
    >>> import harmonix as hx
    >>> bowl = hx.problems.get("sphere:2")
    >>> method = hx.methods.Classic(memory_size=20, hmcr=0.95, par=0.7, bw=2.0)
    >>> hx.minimize(bowl.objective, bowl.space, max_evals=900, method=method, seed=1).objective < 1
    True
    """

    name: ClassVar[str] = "classic"

    memory_size: Size = 5
    hmcr: Chance = 0.9
    par: Chance = 0.3
    bw: Length = None
    threefold_pool: bool = False
    replace: Literal["worst", "most_similar"] = "worst"

    def _first_designs(self, variables: int) -> int:
        return self.memory_size * (3 if self.threefold_pool else 1)

    def _search(self, search: Search) -> Steps[None]:
        chart, memory = yield from self._begin(search)
        while True:
            bandwidth = chart.length(self.bw, 1 / 200)
            designs = [
                improvise(search.rng, chart, memory, self.hmcr, self.par, bandwidth)
                for _ in batch(search)
            ]
            for record in (yield Batch(designs, "improvisation")):
                rival = None
                if self.replace == "most_similar":
                    rival = _most_similar(chart, memory, chart.point(search.codes(record)))
                memory.offer(record, rival=rival, ties=True)


def improvise(
    rng: np.random.Generator,
    chart: Chart,
    memory: Memory,
    hmcr: float,
    par: float,
    bandwidth: Point,
) -> Codes:
    """Take each value from memory and perhaps adjust it, or else draw it afresh."""
    chance, pick, pitch = rng.random((3, chart.size))
    origin = np.where(chance < hmcr, memory.recall(pick), chart.uniform(pick))
    return chart.design(origin, chart.pitch(bandwidth, pitch) * (chance < hmcr * par))


def _most_similar(chart: Chart, memory: Memory, point: Point) -> int:
    shares = chart.shares(chart.low + chart.between(point, memory.points))
    return int(np.argmin((shares**2).sum(axis=1)))
