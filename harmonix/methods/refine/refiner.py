"""Takes a design down to a local optimum, whatever the kinds of its variables."""

from collections.abc import Collection

from harmonix.methods.base import Search, Steps
from harmonix.methods.refine.goal import Goal
from harmonix.methods.refine.recombine import Recombination
from harmonix.methods.refine.slide import slide
from harmonix.methods.refine.terrain import Terrain
from harmonix.methods.refine.trail import Trail
from harmonix.ranking.record import Record
from harmonix.space.catalogue import AllowedRows

# Shares of the cost that a step must gain: on the way, at the end, and for the best design of all.
_ROUGH, _FINE, _POLISHED = 3e-4, 1e-5, 1e-10
# A descent is dropped when this many steps like its next would not make it the best.
_FAITH = 30
_MOST_ROUNDS = 60


class Refiner:
    """Slides along numeric variables, and recombines discrete ones."""

    def __init__(self, search: Search, example: Record) -> None:
        self._terrain = Terrain(search, example)
        self._settled: dict[Goal, set[bytes]] = {}

    def allow(self, evaluations: float) -> None:
        """Begin no survey after so many more evaluations, until this is called again."""
        self._terrain.deadline = len(self._terrain.search.records) + evaluations

    def descend(
        self, goal: Goal, start: Record, bar: Record, radius: float, held: Collection[int] = ()
    ) -> Steps[Record]:
        """Return the best trial of a descent that leaves some slots as they are.

        ``bar`` is the best trial so far, and ``radius`` the longest first step.
        """
        if start.failed:
            return start
        terrain, site = self._terrain, self._terrain.site(start)
        best, centre, reach = start, start, 4
        numeric = terrain.numeric_slots(site, held, grids=True)
        if numeric and not terrain.axes(site, numeric).real.all():
            # From far off, long lists of numbers are cheaper to treat as real.
            trail = Trail(terrain, goal, start, numeric, radius)
            yield from slide(trail, _FINE)
            best, centre, radius, reach = trail.best, trail.centre, 0.1, 2
        trail = self._on_reals(goal, centre, radius, held)
        yield from slide(trail, _ROUGH if held else _FINE, goal.cost_to_beat(bar), _FAITH)
        rows = [len(each.table.rows) for each in site.domains if isinstance(each, AllowedRows)]
        reach = max(reach, max(rows, default=0) // 3)
        settled = set() if held else self._settled.setdefault(goal, set())
        recombination = Recombination(
            terrain, goal, min(best, trail.best, key=goal.rank), held, goal.cost_to_beat(bar)
        )
        if (yield from recombination.run(trail.best, reach, _MOST_ROUNDS, settled)):
            settled.add(recombination.best.key)
        best = recombination.best
        if not held and goal.met_by(best) and goal.rank(best) < goal.rank(bar):
            # An output may show its rounding only near its limit.
            terrain.prober.doubt()
            trail = self._on_reals(goal, best, 0.02, held)
            yield from slide(trail, _POLISHED)
            best = trail.best
        return best

    def improve(self, goal: Goal, start: Record, radius: float) -> Steps[Record]:
        """Return the best trial of a short descent from a design that is nearly right."""
        if start.failed:
            return start
        trail = self._on_reals(goal, start, radius, ())
        yield from slide(trail, _ROUGH)
        recombination = Recombination(self._terrain, goal, trail.best, ())
        yield from recombination.run(trail.best, 2, 2, ())
        return recombination.best

    def along(self, goal: Goal, start: Record, slot: int, radius: float) -> Steps[Record]:
        """Return the best trial of a descent that moves one real slot alone."""
        if start.failed:
            return start
        others = set(range(self._terrain.search.layout.size)) - {slot}
        trail = self._on_reals(goal, start, radius, others)
        yield from slide(trail, _ROUGH)
        return trail.best

    def _on_reals(self, goal: Goal, start: Record, radius: float, held: Collection[int]) -> Trail:
        reals = self._terrain.numeric_slots(self._terrain.site(start), held)
        return Trail(self._terrain, goal, start, reals, radius)
