"""What the published methods share: their start, their memory and their schedules."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from harmonix.methods.base import Method, Search, Steps
from harmonix.methods.published.chart import Chart, Point
from harmonix.ranking.memory import HarmonyMemory
from harmonix.ranking.record import Record

Size = Annotated[int, Field(ge=1)]
Chance = Annotated[float, Field(ge=0, le=1)]
Length = Annotated[float | None, Field(gt=0)]

# The papers tune their absolute bandwidths on [-100, 100]. A default is that share of any width.
PAPERS_WIDTH = 200.0


class Published(Method):
    """A method that follows a published rule."""

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        for option in ("par", "bw"):
            least, most = (getattr(self, f"{option}_{end}", None) for end in ("min", "max"))
            if least is not None and most is not None and least > most:
                raise ValueError(f"{option}_min ({least}) must not be above {option}_max ({most})")
        return self

    @abstractmethod
    def _first_designs(self, variables: int) -> int:
        """Return how many designs it evaluates before it starts to search."""


class Memory:
    """A harmony memory whose members are also points of a chart.

    Attributes
    ----------
    points
        The members, one a row.
    best
        The best member's point.
    """

    def __init__(self, search: Search, chart: Chart, records: Sequence[Record]) -> None:
        self._search, self._chart = search, chart
        self.records = HarmonyMemory[Record](len(records))
        for record in records:
            self.records.add(record, record.rank[1], record.rank[0])
            chart.focus(search.codes(record))
        self.points = np.array([chart.point(search.codes(record)) for record in records])
        self._slots = np.arange(chart.size)
        self._find_best()

    def _find_best(self) -> None:
        index = self.records.best_index
        self.best: Point = self.points[index].copy()
        self._best_rank = self.records[index].rank
        self._chart.focus(self._search.codes(self.records[index]))

    def recall(self, draws: Point) -> Point:
        """Turn uniform draws into a point that has each value from a member of its own."""
        point: Point = self.points[(draws * len(self.points)).astype(np.intp), self._slots]
        return point

    def extent(self) -> tuple[Point, Point]:
        """Return each variable's least and greatest value in memory."""
        return np.fmin.reduce(self.points), np.fmax.reduce(self.points)

    def offer(self, record: Record, *, rival: int | None = None, ties: bool = False) -> bool:
        """Let a trial replace a member, by default the worst, if it is better."""
        index = self.records.worst_index if rival is None else rival
        rank = self.records[index].rank
        if record.rank > rank or (record.rank == rank and not ties):
            return False
        self.records.replace(index, record, record.rank[1], record.rank[0])
        self.points[index] = self._chart.point(self._search.codes(record))
        if record.rank <= self._best_rank:
            self._find_best()
        return True


class Improvising(Published):
    """A published harmony search."""

    memory_size: Size

    def _first_designs(self, variables: int) -> int:
        return self.memory_size

    def _begin(self, search: Search) -> Steps[tuple[Chart, Memory]]:
        chart = Chart(search.layout, search.rng)
        records = yield from search.populate(self.memory_size, self._first_designs(chart.size))
        return chart, Memory(search, chart, records)

    def _progress(self, search: Search) -> float:
        """Return the papers' t/T, which leaves out the first memory."""
        first = self._first_designs(search.layout.size)
        return max(len(search.records) - first, 0) / max(search.max_evals - first, 1)


def batch(search: Search) -> range:
    """Count off the designs that a sequential method makes before it learns from them."""
    return range(search.batch_size or 1)


def linear(first: float, last: float, progress: float) -> float:
    """Return the value on a straight line from ``first`` to ``last``."""
    return first + (last - first) * progress


def falling_until_halfway(most: Point, least: Point, progress: float) -> Point:
    """Return the bandwidth of Pan et al., which falls in a line and then stays at its least."""
    return least if progress >= 0.5 else most - (most - least) * (2 * progress)
