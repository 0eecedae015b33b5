"""Proposes a batch at a time: the method waits for all of one before it makes the next."""

from collections.abc import Callable
from typing import Protocol

from harmonix.methods.base import Batch, Method, Search, Steps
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
        self._batch: list[Record | int] | None = None
        self._received: dict[int, Record] = {}

    def _all_steps(self, method: Method, opening: Steps[None]) -> Steps[None]:
        yield from opening
        yield from method._search(self._search)

    def propose(self) -> int | None:
        try:
            if self._batch is None:
                batch = next(self._steps)
            else:
                received = self._received
                batch = self._steps.send(
                    [received[each] if isinstance(each, int) else each for each in self._batch]
                )
        except StopIteration:
            return None
        self._batch, self._received = self._issue_new(batch.by(self._name)), {}
        return len(batch)

    def _issue_new(self, batch: Batch) -> list[Record | int]:
        """Return the trial of each design that was seen before, and the ticket of each other."""
        search = self._search
        places: list[Record | int] = []
        tickets: dict[bytes, int] = {}
        for codes, origin in zip(batch, batch.origins, strict=True):
            key = search.layout.pack(codes)
            if not search.noisy and key in search.numbers:
                places.append(search.records[search.numbers[key]])
                continue
            if search.noisy or key not in tickets:
                if (ticket := self._issue(key, origin)) is None:
                    break
                tickets[key] = ticket
            places.append(tickets[key])
        return places

    def receive(self, ticket: int, record: Record) -> None:
        self._received[ticket] = record
