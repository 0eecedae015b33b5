"""The default method in an asynchronous run: several turns under way, each awaiting its batch."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from harmonix.methods.auto.options import Auto
from harmonix.methods.auto.turns import Turns
from harmonix.methods.base import Batch, Proposal, Search, Steps
from harmonix.ranking.record import Record


class _Turn:
    """A turn under way, with the batch that it waits for."""

    def __init__(self, steps: Steps[None]) -> None:
        self._steps, self.is_over = steps, False
        self._batch = Batch([], "")
        self._trials: dict[int, Record] | None = None
        self._needed: Iterator[Proposal] = iter(())
        self._spare: Iterator[Proposal] = iter(())

    def needed(self) -> Proposal | None:
        """Return a design that the turn cannot go on without, unless all are under way."""
        while not self.is_over and (self._trials is None or len(self._trials) == len(self._batch)):
            self._advance()
        return next(self._needed, None)

    def spare(self) -> Proposal | None:
        """Return a design that may save the turn some waiting."""
        with np.errstate(all="ignore"):
            return next(self._spare, None)

    def _advance(self) -> None:
        try:
            if self._trials is None:
                batch = next(self._steps)
            else:
                batch = self._steps.send([self._trials[at] for at in range(len(self._batch))])
        except StopIteration:
            self.is_over, batch = True, Batch([], "")
        self._batch, self._trials = batch, {}
        self._needed = (
            Proposal(codes, origin, partial(_first, self._trials, at))
            for at, (codes, origin) in enumerate(zip(batch, batch.origins, strict=True))
        )
        self._spare = _spare_designs(batch, self._trials)


def _first(trials: dict[int, Record], at: int, record: Record) -> None:
    trials.setdefault(at, record)


def _spare_designs(batch: Batch, trials: dict[int, Record]) -> Iterator[Proposal]:
    return iter(())


class SideBySide:
    """Gives a free worker what the oldest turn needs, or else begins another turn."""

    def __init__(self, search: Search, options: Auto) -> None:
        self._search, self._turns = search, Turns(search, options)
        self._under_way: list[_Turn] = []

    def proposals(self) -> Iterator[Proposal]:
        """Yield a design whenever one is asked for."""
        while True:
            for record in self._search.take_added():
                self._turns.offer(record)
            if proposal := self._next():
                yield proposal
            else:
                self._under_way.append(_Turn(self._turns.next()))

    def _next(self) -> Proposal | None:
        self._under_way = [turn for turn in self._under_way if not turn.is_over]
        for turn in self._under_way:
            if proposal := turn.needed() or turn.spare():
                return proposal
        return None
