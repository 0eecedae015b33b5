"""Shares out evaluations among ways to search."""

from collections.abc import Iterable
from typing import Generic, TypeVar

from harmonix.methods.base import Search

Way = TypeVar("Way")

# A turn that finds nothing new to evaluate still takes time, so it counts as this many, and twice
# as many each time in a row.
_EMPTY_TURN, _MOST_DOUBLINGS = 25, 8


class Turns(Generic[Way]):
    """Gives each way evaluations in proportion to its weight.

    The first listed begins. The last must be quick, since it takes over when the space runs out.
    """

    def __init__(self, search: Search, ways: Iterable[Way]) -> None:
        self._records, self._used, self._began = search.records, dict.fromkeys(ways, 0.0), 0
        self._empty_turns = dict.fromkeys(self._used, 0)
        *_, self._last = self._used

    def begin(self) -> Way:
        """Return the way whose turn it is."""
        self._began = len(self._records)
        return min(self._used, key=self._used.__getitem__)

    @property
    def spent(self) -> int:
        """The evaluations of this turn."""
        return len(self._records) - self._began

    def end(self, way: Way, weight: float) -> None:
        """Book the turn."""
        doubles = not self.spent and way != self._last
        self._empty_turns[way] = doublings = (
            min(self._empty_turns[way] + 1, _MOST_DOUBLINGS) * doubles
        )
        self._used[way] += (self.spent or _EMPTY_TURN << doublings) / weight
