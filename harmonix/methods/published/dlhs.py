"""Local-best harmony search with dynamic groups."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from harmonix.methods.base import Batch, Search, Steps
from harmonix.methods.published.chart import Chart
from harmonix.methods.published.shared import (
    PAPERS_WIDTH,
    Improvising,
    Length,
    Memory,
    Size,
    batch,
    falling_until_halfway,
)
from harmonix.ranking.record import by_rank
from harmonix.space.layout import Codes

Pair = tuple[float, float]

_WINNERS_SHARE = 0.75
_FINAL_PHASE, _FINAL_SIZE = 0.9, 3


class DLHS(Improvising):
    """Dynamic local-best harmony search, ``method="dlhs"`` (Pan et al. 2010).

    Only its outline is confirmed in a source: the Methods page says which parts.

    Parameters
    ----------
    memory_size : int
        A multiple of ``groups``.
    groups : int
        The memory is split into this many groups, which improvise in turn.
    regroup_period : int
        After each group has had this many turns, they are mixed and split again.
    list_length : int
        How many pairs of HMCR and PAR are tried before the successful ones are drawn from.
    bw_max, bw_min : float, optional
        The longest adjustment falls between these in the first half of the run, in the
        variables' own units. The defaults are 1/200 and 5e-7 of each width.

    Examples
    --------
    >>> import harmonix as hx
    >>> bowl = hx.problems.get("sphere:2")
    >>> method = hx.methods.DLHS(memory_size=12, groups=4)
    >>> hx.minimize(bowl.objective, bowl.space, max_evals=900, method=method, seed=1).objective < 1
    True
    """

    name: ClassVar[str] = "dlhs"

    memory_size: Size = 9
    groups: Size = 3
    regroup_period: Size = 50
    list_length: Size = 200
    bw_max: Length = None
    bw_min: Length = None

    @model_validator(mode="after")
    def _groups_are_equal(self) -> Self:
        if self.memory_size % self.groups:
            raise ValueError(
                f"memory_size ({self.memory_size}) must be a multiple of groups ({self.groups})"
            )
        return self

    def _search(self, search: Search) -> Steps[None]:
        chart, memory = yield from self._begin(search)
        rates, members = RateList(search.rng, self.list_length), list(memory.records)
        while search.spent < _FINAL_PHASE:
            shuffled = [members[index] for index in search.rng.permutation(len(members))]
            groups = [Memory(search, chart, shuffled[k :: self.groups]) for k in range(self.groups)]
            turn = 0
            while turn < self.regroup_period * self.groups and search.spent < _FINAL_PHASE:
                players = [groups[(turn + k) % self.groups] for k in batch(search)]
                yield from self._play(search, chart, players, rates)
                turn += len(players)
            members = [record for group in groups for record in group.records]
        finalists = Memory(search, chart, sorted(members, key=by_rank)[:_FINAL_SIZE])
        while True:
            yield from self._play(search, chart, [finalists for _ in batch(search)], rates)

    def _play(
        self, search: Search, chart: Chart, players: list[Memory], rates: "RateList"
    ) -> Steps[None]:
        turns = [(group, rates.take()) for group in players]
        records = yield Batch(
            [self._improvise(search, chart, group, *pair) for group, pair in turns], "improvisation"
        )
        for (group, pair), record in zip(turns, records, strict=True):
            if group.offer(record):
                rates.winners.append(pair)

    def _improvise(
        self, search: Search, chart: Chart, group: Memory, hmcr: float, par: float
    ) -> Codes:
        most = chart.length(self.bw_max, 1 / 200)
        least = np.minimum(chart.length(self.bw_min, 1e-4 / PAPERS_WIDTH), most)
        bandwidth = falling_until_halfway(most, least, self._progress(search))
        chance, pick, pitch = search.rng.random((3, chart.size))
        adjusts = chance < hmcr * par
        origin = np.where(chance < hmcr, group.best, chart.uniform(pick))
        origin = np.where(adjusts, group.recall(pick), origin)
        return chart.design(origin, chart.pitch(bandwidth, pitch) * adjusts)


class RateList:
    """Hands out pairs of HMCR and PAR, and refills itself mostly from those that won."""

    def __init__(self, rng: np.random.Generator, length: int) -> None:
        self._rng = rng
        self._pairs = [self._fresh() for _ in range(length)]
        self._taken = 0
        self.winners: list[Pair] = []

    def _fresh(self) -> Pair:
        return 0.9 + 0.1 * self._rng.random(), self._rng.random()

    def _successor(self) -> Pair:
        if self._rng.random() < _WINNERS_SHARE:
            return self.winners[int(self._rng.random() * len(self.winners))]
        return self._fresh()

    def take(self) -> Pair:
        if self._taken == len(self._pairs):
            if self.winners:
                self._pairs = [self._successor() for _ in self._pairs]
            self._taken, self.winners = 0, []
        self._taken += 1
        return self._pairs[self._taken - 1]
