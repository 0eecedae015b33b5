"""The default method in an asynchronous run: several turns under way, each awaiting its batch."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from harmonix.methods.auto.options import Auto
from harmonix.methods.auto.settings import SpareWorkers
from harmonix.methods.auto.turns import Turns
from harmonix.methods.base import NOT_WAITED_FOR, Batch, Proposal, Search, Steps
from harmonix.ranking.measurement import failed
from harmonix.ranking.record import Record, rank_of
from harmonix.space.layout import Codes


class _Awaited:
    """A batch whose designs are handed out one by one, and whose trials come in any order."""

    def __init__(self, batch: Batch, search: Search) -> None:
        self._batch, self._search = batch, search
        self._trials: dict[int, Record] = {}
        # There is no clock here: a design's age is the count of trials that have finished since.
        self._sent_at: list[int] = []
        self._spare = self._spare_designs()

    def next(self) -> Proposal | None:
        """Return a design of the batch, or else one that may save some waiting for it."""
        if (place := len(self._sent_at)) < len(self._batch):
            self._sent_at.append(len(self._search.records))
            return self._proposal(self._batch[place], place)
        with np.errstate(all="ignore"):
            return next(self._spare, None)

    def _proposal(self, codes: Codes, place: int) -> Proposal:
        return Proposal(codes, self._batch.origins[place], partial(self._receive, place))

    def _receive(self, place: int, record: Record) -> None:
        self._trials.setdefault(place, record)

    def _spare_designs(self) -> Iterator[Proposal]:
        batch = self._batch
        if batch.ahead is not None:
            ahead = batch.ahead().by(batch.origins[0].partition("/")[0])
            for codes, origin in zip(ahead, ahead.origins, strict=True):
                # When the turn asks for it, it is under way or in the cache.
                yield Proposal(codes, origin, lambda record: None)
        if batch.stand_in is None:
            return
        for count in itertools.count(1):
            offered = False
            for place in range(len(batch)):
                other = None if place in self._trials else batch.stand_in(place, count)
                if other is not None:
                    offered = True
                    yield self._proposal(other, place)
            if not offered:
                return

    def trials(self) -> list[Record] | None:
        """Return the batch's trials, or None while it is worth waiting for some."""
        missing = len(self._batch) - len(self._trials)
        if missing and not self._may_go_without(missing):
            return None
        return [self._trials.get(at) or self._absent(at) for at in range(len(self._batch))]

    def _may_go_without(self, missing: int) -> bool:
        batch, search = self._batch, self._search
        if not batch.dispensable or len(self._sent_at) < len(batch):
            return False
        if missing > SpareWorkers.DISPENSABLE * len(batch):
            return False
        latest = max(sent for at, sent in enumerate(self._sent_at) if at not in self._trials)
        return len(search.records) - latest > SpareWorkers.LATE * (len(search.under_way) + 1)

    def _absent(self, place: int) -> Record:
        key, last = self._search.layout.pack(self._batch[place]), rank_of(math.nan, math.inf)
        return Record(-1, key, failed(NOT_WAITED_FOR), (math.nan,), math.inf, last)


class _Turn:
    """A turn under way."""

    def __init__(self, steps: Steps[None], search: Search) -> None:
        self._steps, self._search = steps, search
        batch = next(steps, None)
        self.awaited = None if batch is None else _Awaited(batch, search)

    def next(self) -> Proposal | None:
        """Go on as far as the trials allow, and return a design that the turn has a use for."""
        while self.awaited is not None and (trials := self.awaited.trials()) is not None:
            try:
                self.awaited = _Awaited(self._steps.send(trials), self._search)
            except StopIteration:
                self.awaited = None
        return None if self.awaited is None else self.awaited.next()


def side_by_side(search: Search, options: Auto) -> Iterator[Proposal]:
    """Give each free worker a design of the oldest turn that has one, or else of a new turn."""
    turns, under_way = Turns(search, options), list[_Turn]()
    while True:
        for record in search.take_added():
            turns.offer(record)
        if proposal := next(filter(None, (turn.next() for turn in under_way)), None):
            yield proposal
        else:
            under_way = [turn for turn in under_way if turn.awaited is not None]
            under_way.append(_Turn(turns.next(), search))
