"""Harmony search on dependent spaces, for one objective or for a front."""

import itertools
from collections.abc import Iterator
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from harmonix.methods.base import Batch, Method, Proposal, Search, Steps
from harmonix.methods.improviser import Improviser, decayed
from harmonix.ranking.measurement import Vector
from harmonix.ranking.memory import HarmonyMemory
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes


class HarmonySearch(Method):
    """Plain harmony search, ``method="hs"`` (Özcan 2026; for fronts, Ricart et al. 2011).

    Parameters
    ----------
    memory_size : int, optional
        The default is 20, or 30 for `pareto`.
    hmcr : float
        The chance that a value comes from memory.
    par : float
        The chance that a remembered value moves to a neighbour.
    bw_max, bw_min : float
        The first and the last pitch step of a real variable, as a fraction of its width.

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"x": hx.Continuous(-5, 5)})
    >>> method = hx.methods.HarmonySearch(memory_size=10, hmcr=0.9)
    >>> hx.minimize(lambda d: d["x"] ** 2, space, max_evals=500, method=method).objective < 0.01
    True
    """

    name: ClassVar[str] = "hs"
    finds_fronts: ClassVar[bool] = True

    memory_size: int | None = Field(default=None, ge=1)
    hmcr: float = Field(default=0.85, ge=0, le=1)
    par: float = Field(default=0.35, ge=0, le=1)
    bw_max: float = Field(default=0.05, gt=0)
    bw_min: float = Field(default=0.001, gt=0)

    @model_validator(mode="after")
    def _bandwidth_falls(self) -> Self:
        if self.bw_min > self.bw_max:
            raise ValueError(f"bw_min ({self.bw_min}) must not be above bw_max ({self.bw_max})")
        return self

    def _search(self, search: Search) -> Steps[None]:
        state = _State(self, search)
        for record in (yield from search.populate(state.size)):
            state.learn(record)
        while True:
            designs = state.improvise(search.batch_size or 1)
            trials = yield Batch(designs, "improvisation")
            for record in trials + search.take_added() if search.added else trials:
                state.learn(record)

    def _stream(self, search: Search) -> Iterator[Proposal]:
        state = _State(self, search)
        for record in search.known:
            state.learn(record)
        for count in itertools.count(len(search.known)):
            for record in search.take_added():
                state.learn(record)
            # Improvising on the first few to finish would breed from too narrow a memory.
            if count < state.size or 2 * len(state.memory) < state.size:
                yield Proposal(search.layout.sample(search.rng, 1)[0], "start/random", state.learn)
            else:
                yield Proposal(state.improvise(1)[0], "hs/improvisation", state.learn)


class _State:
    """The harmony memory of one run, and the improvising from it or from the front."""

    def __init__(self, options: HarmonySearch, search: Search) -> None:
        self._options, self._search = options, search
        self.size = options.memory_size or (20 if search.archive is None else 30)
        self.memory = HarmonyMemory[Record](self.size)
        self._pool = self._front = np.empty((self.size, search.layout.size))
        self._crowding: Vector | None = None
        self._improviser = Improviser(search.layout, search.rng, options.hmcr, options.par)

    def learn(self, record: Record) -> None:
        index = self.memory.add(record, record.rank[1], record.rank[0])
        if index is not None:
            self._pool[index] = self._search.codes(record)

    def improvise(self, count: int) -> list[Codes]:
        search, archive = self._search, self._search.archive
        # The archive keeps one array of distances for as long as it does not change.
        if archive and archive.crowding is not self._crowding:
            self._front = np.array([search.codes(record) for record in archive])
            self._crowding = archive.crowding
        source = self._pool[: len(self.memory)] if self._crowding is None else self._front
        bandwidth = decayed(self._options.bw_max, self._options.bw_min, search.spent)
        return [self._improviser.improvise(source, bandwidth, self._crowding) for _ in range(count)]
