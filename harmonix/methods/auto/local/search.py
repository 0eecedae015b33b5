"""Takes a design down to a local optimum, whatever the kinds of its variables."""

from collections.abc import Collection

from harmonix.methods.auto.continuous.descent import trust_region_descent
from harmonix.methods.auto.continuous.state import TrustRegionState
from harmonix.methods.auto.discrete.descent import SequentialIntegerProgramming
from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.local.context import DescentContext
from harmonix.methods.auto.settings import Local
from harmonix.methods.base import Search, Steps
from harmonix.ranking.record import Record
from harmonix.space.catalogue import AllowedRows


class LocalSearch:
    """Trust-region steps for numeric variables, and integer programs for discrete ones."""

    def __init__(self, search: Search, example: Record) -> None:
        self._context = DescentContext(search, example)
        self._settled: dict[Goal, set[bytes]] = {}

    def cost_size(self, goal: Goal, cost: float) -> float:
        """Return what tolerances on a cost are shares of."""
        return self._context.cost_size(goal, cost)

    def allow(self, evaluations: float) -> None:
        """Begin no Jacobian after so many more evaluations, until this is called again."""
        self._context.deadline = len(self._context.search.records) + evaluations

    def descend(
        self,
        goal: Goal,
        start: Record,
        incumbent: Record,
        radius: float,
        held: Collection[int] = (),
    ) -> Steps[Record]:
        """Return the best trial of a descent that leaves some slots as they are.

        ``incumbent`` is the best trial so far, and ``radius`` the longest first step.
        """
        if start.failed:
            return start
        yield from self._context.choose_axes(goal, start)
        context, around = self._context, self._context.around(start)
        best, centre, reach = start, start, Local.REACH
        numeric = context.numeric_slots(around, held, grids=True)
        if numeric and not context.axes(around, numeric).real.all():
            # From far off, long lists of numbers are cheaper to treat as real.
            state = TrustRegionState(context, goal, start, numeric, radius)
            yield from trust_region_descent(state, Local.FINE)
            best, centre, radius, reach = (
                state.best,
                state.centre,
                Local.RADIUS_AFTER_GRIDS,
                Local.SHORT_REACH,
            )
        state = self._on_reals(goal, centre, radius, held)
        yield from trust_region_descent(
            state, Local.ROUGH if held else Local.FINE, goal.cost_to_beat(incumbent), Local.HORIZON
        )
        rows = [len(each.table.rows) for each in around.domains if isinstance(each, AllowedRows)]
        reach = max(reach, max(rows, default=0) // Local.ROWS_PER_REACH)
        settled = set() if held else self._settled.setdefault(goal, set())
        discrete = SequentialIntegerProgramming(
            context, goal, min(best, state.best, key=goal.rank), held, goal.cost_to_beat(incumbent)
        )
        if (yield from discrete.run(state.best, reach, Local.MOST_ROUNDS, settled)):
            settled.add(discrete.best.key)
        best = discrete.best
        if not held and goal.met_by(best) and goal.rank(best) < goal.rank(incumbent):
            # An output may show its rounding only near its limit.
            context.differences.doubt()
            state = self._on_reals(goal, best, Local.POLISH_RADIUS, held)
            yield from trust_region_descent(state, Local.POLISHED)
            best = state.best
        return best

    def improve(self, goal: Goal, start: Record, radius: float) -> Steps[Record]:
        """Return the best trial of a short descent from a design that is nearly right."""
        if start.failed:
            return start
        state = self._on_reals(goal, start, radius, ())
        yield from trust_region_descent(state, Local.ROUGH)
        discrete = SequentialIntegerProgramming(self._context, goal, state.best, ())
        yield from discrete.run(state.best, Local.SHORT_REACH, Local.FEW_ROUNDS, ())
        return discrete.best

    def along(self, goal: Goal, start: Record, slot: int, radius: float) -> Steps[Record]:
        """Return the best trial of a descent that moves one real slot alone."""
        if start.failed:
            return start
        others = set(range(self._context.search.layout.size)) - {slot}
        state = self._on_reals(goal, start, radius, others)
        yield from trust_region_descent(state, Local.ROUGH)
        return state.best

    def _on_reals(
        self, goal: Goal, start: Record, radius: float, held: Collection[int]
    ) -> TrustRegionState:
        reals = self._context.numeric_slots(self._context.around(start), held)
        return TrustRegionState(self._context, goal, start, reals, radius)
