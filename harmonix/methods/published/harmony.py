"""Harmony search on dependent spaces, for one objective or for a front."""

from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from harmonix.methods.base import Batch, Method, Search, Steps
from harmonix.methods.improviser import Improviser, decayed
from harmonix.ranking.memory import HarmonyMemory
from harmonix.ranking.record import Record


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
        archive = search.archive
        size = self.memory_size or (20 if archive is None else 30)
        memory = HarmonyMemory[Record](size)
        for record in (yield from search.populate(size)):
            memory.add(record, record.cost, record.violation)
        pool = np.array([search.codes(record) for record in memory])
        improvise = Improviser(search.layout, search.rng, self.hmcr, self.par).improvise
        batch = range(search.batch_size or 1)
        source, crowding = pool, None
        while True:
            # The archive keeps one array of distances for as long as it does not change.
            if archive and archive.crowding is not crowding:
                source = np.array([search.codes(record) for record in archive])
                crowding = archive.crowding
            bandwidth = decayed(self.bw_max, self.bw_min, search.spent)
            designs = [improvise(source, bandwidth, crowding) for _ in batch]
            trials = yield Batch(designs, "improvisation")
            for record in (*trials, *search.take_added()):
                index = memory.add(record, record.costs[0], record.violation)
                if index is not None:
                    pool[index] = search.codes(record)
