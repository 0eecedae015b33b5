"""Shares out evaluations among ways to search, favouring those that pay."""

import math
from collections.abc import Mapping
from typing import Generic, TypeVar

from harmonix.methods.base import Search

Way = TypeVar("Way")

# A turn that finds nothing new to evaluate still takes time, so it counts as this many, and twice
# as many each time in a row.
_EMPTY_TURN, _MOST_DOUBLINGS = 25, 8


class Turns(Generic[Way]):
    """Gives each way evaluations in proportion to its weight, plus a bonus for what it gains.

    The first listed begins. The last must be quick, since it takes over when the space runs out.

    Parameters
    ----------
    bonus
        What the way with the highest gain for each evaluation gets. The others get in proportion.
    memory
        Gains fade over this share of the evaluations so far.
    least_gain
        The bonus shrinks when all recent gains together are less than this.
    """

    def __init__(
        self,
        search: Search,
        weights: Mapping[Way, float],
        bonus: float,
        memory: float,
        least_gain: float,
    ) -> None:
        self.weights = {way: weight for way, weight in weights.items() if weight}
        self._records, self._began = search.records, 0
        self._bonus, self._memory, self._least_gain = bonus, memory, least_gain
        self._used, self._gains, self._costs = (dict.fromkeys(self.weights, 0.0) for _ in range(3))
        self._empty_turns = dict.fromkeys(self.weights, 0)
        *_, self._last = self.weights

    def begin(self) -> Way:
        """Return the way whose turn it is."""
        self._began = len(self._records)
        return min(self._used, key=self._used.__getitem__)

    @property
    def spent(self) -> int:
        """The evaluations of this turn."""
        return len(self._records) - self._began

    @property
    def recent_gain(self) -> float:
        """What all the ways have gained lately."""
        return sum(self._gains.values())

    def end(self, way: Way, gain: float) -> None:
        """Book the turn."""
        spent = self.spent
        fade = math.exp(-spent / (self._memory * len(self._records) + 50))
        for each in self.weights:
            self._gains[each] *= fade
            self._costs[each] *= fade
        self._gains[way] += gain
        self._costs[way] += spent
        rates = {each: self._gains[each] / (self._costs[each] + 8) for each in self.weights}
        bonus = self._bonus * min(self.recent_gain / self._least_gain, 1)
        weight = self.weights[way] + bonus * rates[way] / (max(rates.values()) or 1)
        doublings = min(self._empty_turns[way] + 1, _MOST_DOUBLINGS)
        self._empty_turns[way] = doublings = doublings * (not spent and way != self._last)
        self._used[way] += (spent or _EMPTY_TURN << doublings) / weight
