"""What every descent of a run knows about the space and the simulator."""

from collections.abc import Collection, Sequence

import numpy as np

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.methods.auto.continuous.jacobian import FiniteDifferences
from harmonix.methods.auto.continuous.spacings import Link, SpacedAxes, links_in, spacings_matter
from harmonix.methods.auto.discrete.cache import EffectCache
from harmonix.methods.auto.goal import Goal, possible_penalties
from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Local
from harmonix.methods.base import Search, Steps
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.domains import Grid, Interval, Numbers
from harmonix.space.geometry import Mask, ends_of
from harmonix.space.layout import Codes


class DescentContext:
    """The extent of each numeric slot, the size of a probe, and which slots a descent moves.

    Parameters
    ----------
    example
        Any trial that did not fail.

    Attributes
    ----------
    deadline
        The count of trials at which the present descent must end.
    tried_limits
        The limits that a discrete move has switched on, and the real slots have then tried to meet.
    first_trials
        The first trials of the run. They lie far apart, so they show the outputs' overall shape.
    """

    def __init__(self, search: Search, example: Record) -> None:
        self.search, self._example = search, example
        self._spread: tuple[Goal | None, float] = None, np.inf
        self.differences, self.deadline = FiniteDifferences(search), np.inf
        self._cache = EffectCache(Goal())
        self.tried_limits: set[int] = set()
        self._links: dict[int, Link] | None = None
        self.first_trials = [
            record for record in search.records[: Local.FIRST_TRIALS] if not record.failed
        ]
        self._plain, self._bare = possible_penalties(example)
        self._least, self._most = np.full(1, np.inf), np.full(1, -np.inf)
        self._extents = np.array([[np.inf], [-np.inf]]).repeat(search.layout.size, axis=1)
        self._dependent = np.flatnonzero(~search.layout.free).tolist()
        for record in search.records[: Local.FIRST_TRIALS]:
            self._widen(Neighbourhood(search, search.codes(record)), range(search.layout.size))

    def _widen(self, around: Neighbourhood, slots: Sequence[int]) -> None:
        for slot in slots:
            if isinstance(domain := around.domains[slot], Interval | Grid | Numbers):
                (lo, hi), (least, most) = ends_of(domain), self._extents[:, slot]
                self._extents[:, slot] = min(lo, least), max(hi, most)

    @property
    def overdue(self) -> bool:
        """Whether the present descent has had its evaluations."""
        return len(self.search.records) >= self.deadline

    def cost_size(self, goal: Goal, cost: float) -> float:
        """Return a cost's size, capped by the spread of the first costs, which no shift moves."""
        if self._spread[0] is not goal:
            costs = [
                goal.outputs(record).item(0) for record in self.first_trials or [self._example]
            ]
            self._spread = goal, Local.SPREADS * float(np.ptp(costs)) or np.inf
        return min(abs(cost), self._spread[1])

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

    def cache(self, goal: Goal) -> EffectCache:
        """Return what is remembered of moves. It lasts while the goal does."""
        if self._cache.goal is not goal:
            self._cache = EffectCache(goal)
        return self._cache

    def around(self, record: Record) -> Neighbourhood:
        """Return a trial's surroundings."""
        return self.around_codes(self.search.codes(record))

    def around_codes(self, codes: Codes) -> Neighbourhood:
        """Return a design's surroundings."""
        around = Neighbourhood(self.search, codes)
        self._widen(around, self._dependent)
        return around

    def axes(self, around: Neighbourhood, slots: Sequence[int]) -> Axes:
        """Return some active numeric slots of a around as axes."""
        if self._links:
            return SpacedAxes(around, slots, self._extents, self._links)
        return Axes(around, slots, self._extents)

    def choose_axes(self, goal: Goal, start: Record) -> Steps[None]:
        """The first time, find out whether ordered positions matter by their spacings."""
        if self._links is None:
            self._links = {}
            # A start design may have no room to move, which a random one has.
            record = self.first_trials[-1] if self.first_trials else start
            around = self.around(record)
            if (links := links_in(around)) and (
                yield from spacings_matter(goal, record, around, links)
            ):
                self._links = links

    def numeric_slots(
        self, around: Neighbourhood, held: Collection[int], *, grids: bool = False
    ) -> list[int]:
        """Return the real slots to move, and if asked the numeric ones with many values."""
        wide = (self._extents[1] > self._extents[0]).tolist()
        held = {*held, *(slot for each in around.layout.varieties for slot in each.slots)}
        slots = [
            slot
            for slot, domain in enumerate(around.domains)
            if wide[slot] and slot not in held
            if isinstance(domain, Interval)
            or (
                grids
                and isinstance(domain, Grid | Numbers)
                and domain.count >= Local.FEWEST_VALUES_ON_AN_AXIS
            )
        ]
        return self._affordable(slots, Local.MOST_AXES, Local.EVALUATIONS_PER_AXIS)

    def discrete_slots(self, around: Neighbourhood, held: Collection[int]) -> list[int]:
        """Return the other active slots to move."""
        slots = [
            slot
            for slot in np.flatnonzero(~np.isnan(around.codes)).tolist()
            if not isinstance(around.domains[slot], Interval) and slot not in held
        ]
        return self._affordable(slots, Local.MOST_DISCRETE_SLOTS, Local.EVALUATIONS_PER_SLOT)

    def _affordable(self, slots: list[int], most: int, evaluations_each: int) -> list[int]:
        search = self.search
        most = min(
            most,
            max((search.max_evals - len(search.records)) // evaluations_each, Local.FEWEST_SLOTS),
        )
        return (
            slots if len(slots) <= most else sorted(search.rng.permutation(slots)[:most].tolist())
        )
