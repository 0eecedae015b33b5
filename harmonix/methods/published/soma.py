"""The self-organising migrating algorithm."""

import math
from collections.abc import Iterable, Iterator
from itertools import count, islice
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harmonix.methods.base import Batch, Search, Steps
from harmonix.methods.published.chart import Chart
from harmonix.methods.published.shared import Chance, Published, Size
from harmonix.ranking.record import Record, by_rank
from harmonix.space.layout import Codes


class SOMA(Published):
    """The self-organising migrating algorithm, ``method="soma"`` (as in Davendra 2016).

    In each migration the individuals travel toward others in equal steps, and stay at the best
    point on their way.

    Parameters
    ----------
    strategy : {"all_to_one", "all_to_all", "all_to_all_adaptive", "all_to_rand"}
        Travel toward the leader, toward everyone, toward everyone with each journey starting
        where the last ended, or toward individuals picked at random.
    population : int, optional
        The default is 0.6 for each variable, and at least 10.
    path_length, step : float
        A journey's length and its step, as multiples of the distance to the target.
    prt : float
        The chance that a variable takes part in a journey.
    prt_each_step : bool
        Draw those variables at each step, and not once for the journey.
    targets : int or "redrawn", optional
        For ``"all_to_rand"``: how many are picked (1 by default), or a new number each migration.
    migrations : int, optional
        Stop after this many. By default only the budget counts.
    min_div : float
        Stop once the best and the worst cost differ by less. A negative value turns this off.

    Examples
    --------
    >>> import harmonix as hx
    >>> bowl = hx.problems.get("sphere:2")
    >>> method = hx.methods.SOMA(strategy="all_to_rand", targets=2, step=0.31)
    >>> hx.minimize(bowl.objective, bowl.space, max_evals=900, method=method, seed=1).objective < 9
    True
    """

    name: ClassVar[str] = "soma"

    strategy: Literal["all_to_one", "all_to_all", "all_to_all_adaptive", "all_to_rand"] = (
        "all_to_one"
    )
    population: Annotated[int, Field(ge=2)] | None = None
    path_length: float = Field(default=3.0, gt=0)
    step: float = Field(default=0.11, gt=0)
    prt: Chance = 0.1
    prt_each_step: bool = False
    targets: Size | Literal["redrawn"] | None = None
    migrations: Size | None = None
    min_div: float = -1.0

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        if self.step > self.path_length:
            raise ValueError(f"step ({self.step}) must not exceed path_length ({self.path_length})")
        if self.targets is not None and self.strategy != "all_to_rand":
            raise ValueError("targets needs strategy='all_to_rand'")
        if isinstance(self.targets, int) and self.targets > (self.population or self.targets):
            raise ValueError(
                f"targets ({self.targets}) must not exceed population ({self.population})"
            )
        return self

    def _first_designs(self, variables: int) -> int:
        picked = self.targets if isinstance(self.targets, int) else 0
        return self.population or max(10, round(0.6 * variables), picked)

    @property
    def _steps(self) -> int:
        return math.floor(self.path_length / self.step + 1e-9)

    def _search(self, search: Search) -> Steps[None]:
        chart = Chart(search.layout, search.rng)
        population = yield from search.populate(self._first_designs(chart.size))
        for _ in islice(count(), self.migrations):
            population = yield from self._migrate(search, chart, population)
            best, worst = min(population, key=by_rank), max(population, key=by_rank)
            if worst.feasible and worst.cost - best.cost < self.min_div:
                return

    def _migrate(
        self, search: Search, chart: Chart, population: list[Record]
    ) -> Steps[list[Record]]:
        targets = self._targets(search.rng, population)
        routes = ((i, j) for i in range(len(population)) for j in targets if i != j)
        arrivals = list(population)
        if self.strategy == "all_to_all_adaptive":
            for i, j in routes:
                path = self._journey(search, chart, arrivals[i], population[j])
                yield from self._visit(search, ((i, codes) for codes in path), arrivals)
        else:
            stops = (
                (i, codes)
                for i, j in routes
                for codes in self._journey(search, chart, population[i], population[j])
            )
            yield from self._visit(search, stops, arrivals)
        return arrivals

    def _targets(self, rng: np.random.Generator, population: list[Record]) -> list[int]:
        size = len(population)
        if self.strategy == "all_to_one":
            return [min(range(size), key=lambda index: population[index].rank)]
        if self.strategy != "all_to_rand":
            return list(range(size))
        picked = rng.integers(1, size + 1) if self.targets == "redrawn" else self.targets or 1
        return [int(index) for index in rng.permutation(size)[:picked]]

    def _journey(self, search: Search, chart: Chart, start: Record, target: Record) -> list[Codes]:
        rng, steps = search.rng, self._steps
        chart.focus(search.codes(start))
        origin = chart.point(search.codes(start))
        way = chart.between(origin, chart.point(search.codes(target)))
        moves = rng.random((steps if self.prt_each_step else 1, chart.size)) < self.prt
        idle = np.flatnonzero(~moves.any(axis=1))
        moves[idle, rng.integers(chart.size, size=len(idle))] = True
        strides = way * (self.step * np.arange(1, steps + 1)[:, None]) * moves
        ends = origin + strides
        outside = ((ends < chart.low) | (ends > chart.high)) & (strides != 0) & ~chart.opaque
        origins = np.where(outside, chart.uniform(rng.random(ends.shape)), origin)
        return list(map(chart.design, origins, np.where(outside, 0.0, strides)))

    def _visit(
        self, search: Search, stops: Iterable[tuple[int, Codes]], arrivals: list[Record]
    ) -> Steps[None]:
        """Evaluate the travellers' stops, and keep the best of each. No stop waits on another."""
        ahead: Iterator[tuple[int, Codes]] = iter(stops)
        while chunk := list(islice(ahead, search.batch_size or self._steps)):
            records = yield Batch([codes for _, codes in chunk], "migration")
            for (traveller, _), record in zip(chunk, records, strict=True):
                arrivals[traveller] = min(arrivals[traveller], record, key=by_rank)
