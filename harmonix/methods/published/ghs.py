"""Global-best harmony search: to adjust a value is to copy one from the best member."""

from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from harmonix.methods.base import Batch, Search, Steps
from harmonix.methods.published.chart import Chart, Point
from harmonix.methods.published.shared import Chance, Improvising, Memory, Size, batch, linear
from harmonix.space.layout import Codes


class GHS(Improvising):
    """Global-best harmony search, ``method="ghs"`` (Omran and Mahdavi 2008).

    Parameters
    ----------
    memory_size : int
    hmcr : float
        The chance that a value comes from memory.
    par_min, par_max : float
        The chance that a remembered value gives way to the best member's rises between these.
    form : {"scaled", "published", "corrected"}
        ``"published"`` copies the value of a variable picked at random, and clamps it.
        ``"scaled"`` copies that variable's position between its bounds, which is the same where
        all bounds are equal. ``"corrected"`` copies the same variable (Pan et al. 2010).

    Examples
    --------
    >>> import harmonix as hx
    >>> bowl = hx.problems.get("sphere:2")
    >>> method = hx.methods.GHS(form="corrected")
    >>> hx.minimize(bowl.objective, bowl.space, max_evals=900, method=method, seed=1).objective < 9
    True
    """

    name: ClassVar[str] = "ghs"

    memory_size: Size = 5
    hmcr: Chance = 0.9
    par_min: Chance = 0.01
    par_max: Chance = 0.99
    form: Literal["scaled", "published", "corrected"] = "scaled"

    def _search(self, search: Search) -> Steps[None]:
        chart, memory = yield from self._begin(search)
        while True:
            for record in (
                yield Batch(
                    [self._improvise(search, chart, memory) for _ in batch(search)], "improvisation"
                )
            ):
                memory.offer(record)

    def _improvise(self, search: Search, chart: Chart, memory: Memory) -> Codes:
        par = linear(self.par_min, self.par_max, self._progress(search))
        chance, pick = search.rng.random((2, chart.size))
        point = np.where(chance < self.hmcr, memory.recall(pick), chart.uniform(pick))
        copied = self._copy(chart, memory.best, (pick * chart.size).astype(np.intp))
        return chart.design(np.where(chance < self.hmcr * par, copied, point))

    def _copy(self, chart: Chart, best: Point, donors: NDArray[np.intp]) -> Point:
        if self.form == "corrected":
            return best
        if self.form == "scaled":
            copied = chart.low + chart.shares(best)[donors] * chart.width
        else:
            values = chart.bottom + (best - chart.low) * chart.unit
            copied = chart.low + (values[donors] - chart.bottom) / chart.unit
        alike = (chart.bottom[donors] == chart.bottom) & (chart.unit[donors] == chart.unit)
        alike &= chart.width[donors] == chart.width
        # Between equal domains a plain copy spares the rounding, which would hide a repeat.
        copied = np.where(alike, best[donors], copied)
        return np.where(chart.opaque | chart.opaque[donors] | np.isnan(copied), best, copied)
