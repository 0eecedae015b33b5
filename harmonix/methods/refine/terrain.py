"""What every descent of a run knows about the space and the simulator."""

from collections.abc import Collection, Sequence

import numpy as np

from harmonix.methods.base import Search
from harmonix.methods.refine.axes import Axes
from harmonix.methods.refine.goal import Goal, possible_penalties
from harmonix.methods.refine.probes import Prober
from harmonix.methods.refine.recall import Recall
from harmonix.methods.refine.site import Site
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.domains import Grid, Interval, Numbers
from harmonix.space.geometry import Mask, ends_of
from harmonix.space.layout import Codes

# Past these counts a descent takes some of the slots at random, which bounds its own time.
_MOST_AXES, _MOST_DISCRETE_SLOTS = 200, 1000
_FEWEST_VALUES_ON_AN_AXIS = 5


class Terrain:
    """The extent of each numeric slot, the size of a probe, and which slots a descent moves.

    Parameters
    ----------
    example
        Any trial that did not fail.

    Attributes
    ----------
    deadline
        The count of trials at which the present descent must end.
    landmarks
        The first trials of the run. They lie far apart, so they show the outputs' overall shape.
    """

    def __init__(self, search: Search, example: Record) -> None:
        self.search = search
        self.prober, self.deadline = Prober(search), np.inf
        self._recall = Recall(Goal())
        self.landmarks = [record for record in search.records[:8] if not record.failed]
        self._plain, self._bare = possible_penalties(example)
        self._least, self._most = np.full(1, np.inf), np.full(1, -np.inf)
        self._extents = np.array([[np.inf], [-np.inf]]).repeat(search.layout.size, axis=1)
        self._dependent = np.flatnonzero(~search.layout.free).tolist()
        for record in search.records[:8]:
            self._widen(Site(search, search.codes(record)), range(search.layout.size))

    def _widen(self, site: Site, slots: Sequence[int]) -> None:
        for slot in slots:
            if isinstance(domain := site.domains[slot], Interval | Grid | Numbers):
                (lo, hi), (least, most) = ends_of(domain), self._extents[:, slot]
                self._extents[:, slot] = min(lo, least), max(hi, most)

    @property
    def overdue(self) -> bool:
        """Whether the present descent has had its evaluations."""
        return len(self.search.records) >= self.deadline

    def observe(self, limit_rows: Vector) -> None:
        """Note the values that the constraints have taken."""
        self._least = np.minimum(self._least, limit_rows)
        self._most = np.maximum(self._most, limit_rows)

    @property
    def penalties(self) -> Mask:
        """Marks the constraints that look like penalties: 0 within the limit, and never less."""
        cut_off = self._least >= 0 if self._bare else self._least == 0
        penalties: Mask = self._plain & cut_off & (self._most > 0)
        return penalties

    def recall(self, goal: Goal) -> Recall:
        """Return what is remembered of moves. It lasts while the goal does."""
        if self._recall.goal is not goal:
            self._recall = Recall(goal)
        return self._recall

    def site(self, record: Record) -> Site:
        """Return a trial's surroundings."""
        return self.site_of(self.search.codes(record))

    def site_of(self, codes: Codes) -> Site:
        """Return a design's surroundings."""
        site = Site(self.search, codes)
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
