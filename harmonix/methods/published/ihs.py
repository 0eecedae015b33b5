"""Improved harmony search: more and finer adjustments as the run goes on."""

from typing import ClassVar

import numpy as np

from harmonix.methods.base import Batch, Search, Steps
from harmonix.methods.published.classic import improvise
from harmonix.methods.published.shared import (
    PAPERS_WIDTH,
    Chance,
    Improvising,
    Length,
    Size,
    batch,
    linear,
)


class IHS(Improvising):
    """Improved harmony search, ``method="ihs"`` (Mahdavi et al. 2007).

    Parameters
    ----------
    memory_size : int
    hmcr : float
        The chance that a value comes from memory.
    par_min, par_max : float
        The chance that a remembered value is adjusted rises in a line between these.
    bw_max, bw_min : float, optional
        The longest adjustment falls exponentially between these, in the variables' own units.
        The defaults are 1/20 and 5e-7 of each width.

    Examples
    --------
    >>> import harmonix as hx
    >>> bowl = hx.problems.get("sphere:2")
    >>> method = hx.methods.IHS(hmcr=0.85, par_min=0.35)
    >>> hx.minimize(bowl.objective, bowl.space, max_evals=900, method=method, seed=1).objective < 1
    True
    """

    name: ClassVar[str] = "ihs"

    memory_size: Size = 5
    hmcr: Chance = 0.9
    par_min: Chance = 0.01
    par_max: Chance = 0.99
    bw_max: Length = None
    bw_min: Length = None

    def _search(self, search: Search) -> Steps[None]:
        chart, memory = yield from self._begin(search)
        while True:
            progress = self._progress(search)
            par = linear(self.par_min, self.par_max, progress)
            most = chart.length(self.bw_max, 1 / 20)
            least = np.minimum(chart.length(self.bw_min, 1e-4 / PAPERS_WIDTH), most)
            # The same as most·exp(ln(least/most)·t/T), but safe where a width is 0.
            bandwidth = most ** (1 - progress) * least**progress
            designs = [
                improvise(search.rng, chart, memory, self.hmcr, par, bandwidth)
                for _ in batch(search)
            ]
            for record in (yield Batch(designs, "improvisation")):
                memory.offer(record, ties=True)
