"""Proposes one design at a time, whatever is still under way."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress

from harmonix.methods.base import Method, Proposal, Search, Steps
from harmonix.ranking.record import Record
from harmonix.run.loop.batches import Issue


class Stream:
    """The schedule of an asynchronous run.

    Parameters
    ----------
    opening
        The loop's own batches, which come first. Nothing waits for their trials.
    """

    def __init__(self, method: Method, search: Search, opening: Steps[None], issue: Issue) -> None:
        self._search, self._issue = search, issue
        self._proposals = self._all_proposals(method, opening)
        self._receivers = defaultdict[int, list[Callable[[Record], None]]](list)

    def _all_proposals(self, method: Method, opening: Steps[None]) -> Iterator[Proposal]:
        with suppress(StopIteration):
            batch = next(opening)
            while True:
                for codes, origin in zip(batch, batch.origins, strict=True):
                    yield Proposal(codes, origin, self._pass_on)
                batch = opening.send([])
        yield from method._stream(self._search)

    def _pass_on(self, record: Record) -> None:
        self._search.added.append(record)

    def adopt(self, ticket: int, key: bytes) -> None:
        """Wait for a design that an earlier leg handed out."""
        self._search.under_way[key] = ticket
        self._receivers[ticket].append(self._pass_on)

    def propose(self) -> int | None:
        search = self._search
        codes, origin, receive = next(self._proposals)
        key = search.layout.pack(codes)
        if key in search.numbers and not search.noisy:
            receive(search.records[search.numbers[key]])
            return 1
        if search.noisy or key not in search.under_way:
            ticket = self._issue(key, origin)
            assert ticket is not None
            search.under_way[key] = ticket
        self._receivers[search.under_way[key]].append(receive)
        return 1

    def receive(self, ticket: int, record: Record) -> None:
        self._search.under_way.pop(record.key, None)
        for receive in self._receivers.pop(ticket):
            receive(record)
