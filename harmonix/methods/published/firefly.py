"""The firefly algorithm."""

import math
from collections.abc import Iterator
from itertools import count, islice
from typing import ClassVar

import numpy as np
from pydantic import Field

from harmonix.methods.base import Batch, Search, Steps
from harmonix.methods.published.chart import Chart, Point
from harmonix.methods.published.shared import Published, Size
from harmonix.ranking.record import Rank
from harmonix.space.layout import Codes


class Firefly(Published):
    """The firefly algorithm, ``method="firefly"`` (Yang 2010, as in Davendra 2016).

    Each firefly moves toward every better one in turn, with a random step added.

    Parameters
    ----------
    population : int
    scaled : bool
        Measure distance as a share of the box's diagonal, and ``alpha`` as a share of each width.
        The published form, with both in the variables' own units, is a random walk on most boxes.
    alpha : float, optional
        The deviation of the random step. The default is 0.05 if scaled, and 0.5 if not.
    beta0 : float
        The share of the way that a firefly moves toward one close by.
    gamma : float
        How fast that share fades with the square of the distance.
    iterations : int, optional
        Stop after each firefly has had this many turns. By default only the budget counts.

    Examples
    --------
    >>> import harmonix as hx
    >>> bowl = hx.problems.get("sphere:2")
    >>> method = hx.methods.Firefly(population=10, alpha=0.02)
    >>> hx.minimize(bowl.objective, bowl.space, max_evals=900, method=method, seed=1).objective < 9
    True
    """

    name: ClassVar[str] = "firefly"

    population: Size = 20
    scaled: bool = True
    alpha: float | None = Field(default=None, ge=0)
    beta0: float = Field(default=0.2, ge=0)
    gamma: float = Field(default=1.0, ge=0)
    iterations: Size | None = None

    def _first_designs(self, variables: int) -> int:
        return self.population

    def _search(self, search: Search) -> Steps[None]:
        chart = Chart(search.layout, search.rng)
        records = yield from search.populate(self.population)
        ranks = [record.rank for record in records]
        moves = self._moves(search.rng, chart, list(map(search.codes, records)), ranks)
        while chunk := list(islice(moves, search.batch_size or 1)):
            records = yield Batch([codes for _, codes in chunk], "flight")
            for (mover, _), record in zip(chunk, records, strict=True):
                ranks[mover] = record.rank

    def _moves(
        self, rng: np.random.Generator, chart: Chart, swarm: list[Codes], ranks: list[Rank]
    ) -> Iterator[tuple[int, Codes]]:
        """Yield who moves and where to. The caller updates ``ranks`` as it learns the costs."""
        points = list(map(chart.point, swarm))
        for _ in islice(count(), self.iterations):
            for i in range(self.population):
                for j in _guides(i, ranks):
                    chart.focus(swarm[i])
                    swarm[i] = chart.design(points[i], self._step(rng, chart, points[i], points[j]))
                    points[i] = chart.point(swarm[i])
                    yield i, swarm[i]

    def _step(self, rng: np.random.Generator, chart: Chart, own: Point, guide: Point) -> Point:
        way = chart.between(own, guide)
        apart = way * chart.unit
        squared = float(apart @ apart)
        if self.scaled:
            diagonal = chart.width * chart.unit
            squared /= float(diagonal @ diagonal) or 1.0
            deviation = chart.width * (0.05 if self.alpha is None else self.alpha)
        else:
            deviation = (0.5 if self.alpha is None else self.alpha) / chart.unit
        attraction = self.beta0 * math.exp(-self.gamma * squared)
        step: Point = attraction * way + deviation * rng.standard_normal(chart.size)
        return step


def _guides(i: int, ranks: list[Rank]) -> Iterator[int]:
    """Yield each firefly that outshines this one by then, or else itself, for a random step."""
    alone = True
    for j in range(len(ranks)):
        if ranks[j] < ranks[i]:
            alone = False
            yield j
    if alone:
        yield i
