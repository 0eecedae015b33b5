"""What every descent of a run knows about the space and the simulator."""

from collections.abc import Collection, Sequence

import numpy as np

from harmonix.methods.base import Search
from harmonix.methods.refine.axes import Axes
from harmonix.methods.refine.probes import Prober
from harmonix.methods.refine.site import Site
from harmonix.ranking.record import Record
from harmonix.space.domains import Grid, Interval, Numbers
from harmonix.space.geometry import ends_of

# Past these counts a descent takes some of the slots at random, which bounds its own time.
_MOST_AXES, _MOST_DISCRETE_SLOTS = 200, 1000
_FEWEST_VALUES_ON_AN_AXIS = 5


class Terrain:
    """The extent of each numeric slot, the size of a probe, and which slots a descent moves.

    Attributes
    ----------
    landmarks
        The first trials of the run. They lie far apart, so they show the outputs' overall shape.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        self.prober = Prober(search)
        self.landmarks = [record for record in search.records[:8] if not record.failed]
        self._extents = np.array([[np.inf], [-np.inf]]).repeat(search.layout.size, axis=1)
        self._dependent = np.flatnonzero(~search.layout.free).tolist()
        for record in search.records[:8]:
            self._widen(Site(search, search.codes(record)), range(search.layout.size))

    def _widen(self, site: Site, slots: Sequence[int]) -> None:
        for slot in slots:
            if isinstance(domain := site.domains[slot], Interval | Grid | Numbers):
                (lo, hi), (least, most) = ends_of(domain), self._extents[:, slot]
                self._extents[:, slot] = min(lo, least), max(hi, most)

    def site(self, record: Record) -> Site:
        """Return a trial's surroundings."""
        site = Site(self.search, self.search.codes(record))
        self._widen(site, self._dependent)
        return site

    def axes(self, site: Site, slots: Sequence[int]) -> Axes:
        """Return some active numeric slots of a site as axes."""
        return Axes(site, slots, self._extents)

    def numeric_slots(self, site: Site, held: Collection[int], *, grids: bool = False) -> list[int]:
        """Return the real slots to move, and if asked the numeric ones with many values."""
        wide = (self._extents[1] > self._extents[0]).tolist()
        slots = [
            slot
            for slot, domain in enumerate(site.domains)
            if wide[slot] and slot not in held
            if isinstance(domain, Interval)
            or (
                grids
                and isinstance(domain, Grid | Numbers)
                and domain.count >= _FEWEST_VALUES_ON_AN_AXIS
            )
        ]
        return self._affordable(slots, _MOST_AXES, 3)

    def discrete_slots(self, site: Site, held: Collection[int]) -> list[int]:
        """Return the other active slots to move."""
        slots = [
            slot
            for slot in np.flatnonzero(~np.isnan(site.codes)).tolist()
            if not isinstance(site.domains[slot], Interval) and slot not in held
        ]
        return self._affordable(slots, _MOST_DISCRETE_SLOTS, 5)

    def _affordable(self, slots: list[int], most: int, evaluations_each: int) -> list[int]:
        search = self.search
        most = min(most, max((search.max_evals - len(search.records)) // evaluations_each, 8))
        return (
            slots if len(slots) <= most else sorted(search.rng.permutation(slots)[:most].tolist())
        )
