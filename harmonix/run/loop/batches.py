"""Proposes a batch at a time: the method waits for all of one before it makes the next."""

from collections.abc import Callable
from typing import Any, Protocol

from harmonix.methods.base import Batch, Method, Search, Steps, origin_of
from harmonix.ranking.record import Record

Issue = Callable[[bytes, str], int | None]
"""Hands out the design with this key and origin. Returns its ticket, or None beyond the budget."""


class Schedule(Protocol):
    """Decides when the method is asked for designs, and when it hears of their trials."""

    def propose(self) -> int | None:
        """Issue the next designs, if new. Return how many were proposed, or None at the end."""

    def receive(self, ticket: int, record: Record) -> None:
        """Take the trial of a design that was issued."""


class Batches:
    """The schedule of a run that is the same for any number of workers.

    Parameters
    ----------
    opening
        The loop's own batches, which come before the method's.
    """

    def __init__(self, method: Method, search: Search, opening: Steps[None], issue: Issue) -> None:
        self._name, self._search, self._issue = method.name, search, issue
        self._steps = self._all_steps(method, opening)
        self._trials: list[Record] | None = None
        self._gaps: dict[int, list[int]] = {}

    def _all_steps(self, method: Method, opening: Steps[None]) -> Steps[None]:
        yield from opening
        yield from method._search(self._search)

    def propose(self) -> int | None:
        try:
            batch = next(self._steps) if self._trials is None else self._steps.send(self._trials)
        except StopIteration:
            return None
        # A method written for the first release yields plain lists.
        batch = batch if isinstance(batch, Batch) else Batch(batch, "step")
        self._trials = self._issue_new(batch)
        return len(batch)

    def _issue_new(self, batch: Batch) -> list[Any]:
        """Return the trial of each design that was seen before, and a gap for each other."""
        search = self._search
        gaps: dict[bytes, list[int]] = {}
        trials: list[Record | None] = []
        for place, codes in enumerate(batch):
            key = search.layout.pack(codes)
            if search.noisy or (key not in search.numbers and key not in gaps):
                ticket = self._issue(key, origin_of(self._name, batch.origins[place]))
                if ticket is None:
                    break
                gaps[key] = self._gaps[ticket] = [place]
            elif key in gaps:
                gaps[key].append(place)
            trials.append(None if key in gaps else search.records[search.numbers[key]])
        return trials

    def receive(self, ticket: int, record: Record) -> None:
        assert self._trials is not None
        for place in self._gaps.pop(ticket):
            self._trials[place] = record
