"""Self-adaptive global-best harmony search, which learns its rates from its successes."""

from statistics import fmean
from typing import ClassVar

import numpy as np
from pydantic import Field

from harmonix.methods.base import Batch, Search, Steps
from harmonix.methods.published.chart import Chart
from harmonix.methods.published.shared import (
    PAPERS_WIDTH,
    Chance,
    Improvising,
    Length,
    Memory,
    Size,
    batch,
    falling_until_halfway,
)
from harmonix.space.layout import Codes

_LEAST_HMCR = 0.9
_HMCR_DEVIATION, _PAR_DEVIATION = 0.01, 0.05


class SGHS(Improvising):
    """Self-adaptive global-best harmony search, ``method="sghs"`` (Pan et al. 2010).

    Parameters
    ----------
    memory_size : int
    hmcr, par : float
        The first means of the chances that a value comes from memory (0.9 to 1), and that it
        then gives way to the best member's.
    learning_period : int
        After this many improvisations the means become those of the successful ones.
    bw_max, bw_min : float, optional
        The longest adjustment falls between these in the first half of the run, in the
        variables' own units. The defaults are 1/10 and 2.5e-6 of each width.

    Examples
    --------
    >>> import harmonix as hx
    >>> bowl = hx.problems.get("sphere:2")
    >>> method = hx.methods.SGHS(learning_period=50)
    >>> hx.minimize(bowl.objective, bowl.space, max_evals=900, method=method, seed=1).objective < 1
    True
    """

    name: ClassVar[str] = "sghs"

    memory_size: Size = 5
    hmcr: float = Field(default=0.98, ge=_LEAST_HMCR, le=1)
    par: Chance = 0.9
    learning_period: Size = 100
    bw_max: Length = None
    bw_min: Length = None

    def _search(self, search: Search) -> Steps[None]:
        chart, memory = yield from self._begin(search)
        rates = LearntRates(search.rng, self.hmcr, self.par, self.learning_period)
        while True:
            pairs = [rates.draw() for _ in batch(search)]
            records = yield Batch(
                [self._improvise(search, chart, memory, *pair) for pair in pairs], "improvisation"
            )
            for pair, record in zip(pairs, records, strict=True):
                rates.learn(pair, succeeded=memory.offer(record))

    def _improvise(
        self, search: Search, chart: Chart, memory: Memory, hmcr: float, par: float
    ) -> Codes:
        most = chart.length(self.bw_max, 1 / 10)
        least = np.minimum(chart.length(self.bw_min, 5e-4 / PAPERS_WIDTH), most)
        bandwidth = falling_until_halfway(most, least, self._progress(search))
        chance, pick, pitch = search.rng.random((3, chart.size))
        remembers, copies = chance < hmcr, chance < hmcr * par
        origin = np.where(remembers, memory.recall(pick), chart.uniform(pick))
        step = chart.pitch(bandwidth, pitch) * (remembers & ~copies)
        return chart.design(np.where(copies, memory.best, origin), step)


class LearntRates:
    """Draws HMCR and PAR about two means, which follow the pairs that succeeded."""

    def __init__(self, rng: np.random.Generator, hmcr: float, par: float, period: int) -> None:
        self._rng, self._period = rng, period
        self.hmcr, self.par = hmcr, par
        self._tries = 0
        self._successes: list[tuple[float, float]] = []

    def draw(self) -> tuple[float, float]:
        hmcr = self._bounded_normal(self.hmcr, _HMCR_DEVIATION, _LEAST_HMCR)
        return hmcr, self._bounded_normal(self.par, _PAR_DEVIATION, 0.0)

    def _bounded_normal(self, mean: float, deviation: float, least: float) -> float:
        while True:
            rate = mean + deviation * self._rng.standard_normal()
            if least <= rate <= 1:
                return rate

    def learn(self, pair: tuple[float, float], *, succeeded: bool) -> None:
        self._tries += 1
        if succeeded:
            self._successes.append(pair)
        if self._tries % self._period == 0 and self._successes:
            self.hmcr, self.par = map(fmean, zip(*self._successes, strict=True))
            self._successes = []
