"""The count of distinct evaluations, kept outside every optimizer."""

from math import inf
from typing import NamedTuple

from tests.benchmarks.harness.case import identity

TOLERANCE = 1e-3
# Best-known costs are rounded to five or more digits. Anything further below is a fault.
ROUNDING = 1e-5


class Run(NamedTuple):
    """One run: what it spent, whether it hit, and how far above the best-known cost it ended."""

    evaluations: int
    hit: bool
    gap: float
    seconds: float = 0.0


class Finished(Exception):
    """Raised through a peer to stop it at its hit or at the cap."""


class Tally:
    """Evaluates designs exactly, and notes the first feasible one within the tolerance."""

    def __init__(self, exact, best, cap):
        self._exact, self._best, self._cap = exact, best, cap
        self._seen = {}
        self.count = 0
        self.gap = inf
        self.hit_at = None

    def __call__(self, design, repeats_are_free=True):
        key = identity(design)
        if repeats_are_free and key in self._seen:
            return self._seen[key]
        cost, excesses = self._seen[key] = self._exact(design)
        self.count += 1
        self.gap = min(self.gap, self.gap_of(cost, excesses))
        if self._best and self.gap <= TOLERANCE and self.hit_at is None:
            self.hit_at = self.count
        return cost, excesses

    def gap_of(self, cost, excesses):
        """Return the share by which a feasible cost is above the best known, or the cost itself."""
        if not (excesses <= 0).all():
            return inf
        if not self._best:
            return cost
        gap = (cost - self._best) / abs(self._best)
        if gap < -ROUNDING:
            raise AssertionError(f"A feasible cost of {cost} is below the best known, {self._best}")
        return gap

    @property
    def finished(self):
        return self.hit_at is not None or self.count >= self._cap

    def run(self, seconds):
        return Run(self.hit_at or self._cap, self.hit_at is not None, self.gap, seconds)
