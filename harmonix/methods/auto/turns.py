"""A run of the default method, turn by turn: its opening, and then one of the two searches."""

import heapq

import numpy as np

from harmonix.methods.auto.front import FrontSearch
from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.local.skipped import first_success
from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.operators.confirm import Confirm
from harmonix.methods.auto.operators.resize import Resize, ResizeFront
from harmonix.methods.auto.options import Auto
from harmonix.methods.auto.scheduler import take_turn
from harmonix.methods.auto.settings import Scheduling
from harmonix.methods.auto.shared import Shared
from harmonix.methods.auto.single import ObjectiveSearch
from harmonix.methods.auto.staged.model.metric import has_long_catalogues
from harmonix.methods.base import Batch, Search, Steps
from harmonix.ranking.record import Record, by_rank


def opening_operators(shared: Shared) -> list[Operator]:
    """Return the operators that need no trial to begin, for one objective or for a front.

    While one of them claims the turn, nothing else starts. Later they join the others.
    """
    search = shared.search
    if not shared.options.refinement:
        return []
    if search.archive is not None:
        return [ResizeFront(shared)] if search.stages else []
    learnable = has_long_catalogues(search.layout) and not search.noisy
    return [Resize(shared)] if search.stages or learnable else []


class Turns:
    """Hands out turns. A serial run takes one after another, but several may be under way."""

    def __init__(self, search: Search, options: Auto) -> None:
        self._search, self._options = search, options
        self._size = max(Scheduling.FIRST_DESIGNS, search.batch_size or 0, len(search.known))
        self._start(list(search.known))

    def _start(self, first: list[Record]) -> None:
        self._shared, self._equalities = (
            Shared(self._search, self._options),
            self._search.equalities.mask,
        )
        self._openers = opening_operators(self._shared)
        self._confirm = Confirm(self._shared)
        self._opening: Operator | None = None
        self._first = first
        self._main: ObjectiveSearch | FrontSearch | None = None

    def next(self) -> Steps[None]:
        """Run the next turn."""
        # The models meet overflows and empty divisions by design. NumPy is silenced for them
        # alone, and not while the objective runs.
        self._follow_equalities()
        shared, confirming, trials = self._shared, self._confirm.is_due(), None
        steps = take_turn(self._confirm, self._search) if confirming else self._turn()
        while shared is self._shared:
            try:
                with np.errstate(all="ignore"):
                    batch = next(steps) if trials is None else steps.send(trials)
            except StopIteration:
                return
            if not confirming and self._confirm.is_due():
                return
            trials = yield batch
            self._follow_equalities()

    def _follow_equalities(self) -> None:
        """Start again from the best trials once a new equality has changed every model's shape."""
        search = self._search
        if search.equalities.mask is self._equalities:
            return
        self._equalities = search.equalities.mask
        if self._main is not None or self._opening is not None or self._openers:
            self._start(heapq.nsmallest(self._size, search.records, key=by_rank))

    def offer(self, record: Record) -> None:
        """Take in a trial that no turn asked for. A front finds it in the archive."""
        if self._main is None:
            self._first.append(record)
        elif isinstance(self._main, ObjectiveSearch):
            self._main.progress.offer(record)

    def _turn(self) -> Steps[None]:
        if self._main is not None:
            yield from self._main.turn()
        elif self._opening is not None:
            yield from self._sample(1)
        elif claimant := next((each for each in self._openers if each.claims_turn), None):
            self._opening = claimant
            trials, _ = yield from take_turn(claimant, self._search)
            self._first, self._opening = list(dict.fromkeys(self._first + trials)), None
        elif len(self._first) < self._size:
            yield from self._sample(
                1 if self._search.asynchronous else self._size - len(self._first)
            )
        elif all(record.failed for record in self._first):
            start, self._first = min(self._first, key=by_rank), []
            learns = start.measurement.skipped is not None and self._options.refinement
            if learns and (found := (yield from first_success(self._search, start))):
                self.offer(found)
        else:
            self._main = self._begin()

    def _sample(self, count: int) -> Steps[None]:
        search = self._search
        trials = yield Batch(search.layout.sample(search.rng, count), "random").by("start")
        for trial in trials:
            self.offer(trial)

    def _begin(self) -> ObjectiveSearch | FrontSearch:
        first, archive = self._first, self._search.archive
        if len(first) > self._size:
            first = sorted(first, key=by_rank)[: self._size]
        if archive is None:
            return ObjectiveSearch(self._shared, Goal(), first, self._openers)
        return FrontSearch(self._shared, archive, first, self._openers)
