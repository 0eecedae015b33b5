"""Move limits: how far a step may trust the model, and how its trial changes that."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from harmonix.methods.auto.settings import Resizing
from harmonix.ranking.measurement import Vector


class MoveLimits(NamedTuple):
    """The terms on which a step is chosen.

    Attributes
    ----------
    caution
        A move must save this share of what its distance usually does to the cost.
    radius
        A slot moves farther than this from the centre only if it must.
    margins
        Added to the limit rows. A negative margin gives a doubtful design its chance.
    tilts
        For each slot, the logarithm of a factor on its cost.
    held
        Slots that do not move.
    """

    caution: float = Resizing.LEAST_CAUTION
    radius: float = np.inf
    margins: Vector | float = 0.0
    tilts: Vector | None = None
    held: Collection[int] = ()

    def charge(self, distances: Vector) -> Vector:
        """Return what a slot's distances from the centre cost, for each unit of its rate."""
        beyond = np.maximum(distances - self.radius, 0)
        return self.caution * distances + Resizing.BEYOND_RADIUS * beyond


class StepControl:
    """Tightens the move limits while steps fail to become feasible, and eases them otherwise.

    Attributes
    ----------
    margin
        The share of the model's recent errors that is added to the limit rows.
    misses
        The infeasible trials in a row.
    """

    def __init__(self) -> None:
        self.caution, self.radius, self.margin, self.misses = 0.0, np.inf, 0.0, 0

    def limits(self, errors: Vector) -> MoveLimits:
        caution = max(self.caution, Resizing.LEAST_CAUTION)
        return MoveLimits(caution, self.radius, self.margin * errors)

    def eased(self) -> MoveLimits | None:
        """Return looser limits for when these leave nothing to try, if there are any."""
        if not (self.caution > Resizing.LEAST_CAUTION or self.margin):
            return None
        self.margin *= Resizing.LESS_CAUTION
        return MoveLimits(max(Resizing.EASED * self.caution, Resizing.LEAST_CAUTION), self.radius)

    def release(self) -> bool:
        """Lift the limits, and tell whether there were any."""
        limited = self.caution > Resizing.LEAST_CAUTION or self.radius < np.inf
        self.caution, self.radius = 0.0, np.inf
        return limited

    def tighten(self, length: float | None = None) -> None:
        """Grow more cautious. With a step's ``length``, keep within a part of it."""
        self.caution = max(Resizing.MORE_CAUTION * self.caution, Resizing.FIRST_CAUTION)
        if length is not None:
            self.radius = Resizing.SHRINK * length

    def update(self, before: float, after: float, length: float) -> None:
        """Take in a step that took the violation from ``before`` to ``after``."""
        if not after:
            self.caution *= Resizing.LESS_CAUTION
            self.radius, self.misses = max(self.radius, 2 * length), 0
            self.margin *= Resizing.MARGIN_KEPT
            return
        self.misses += 1
        if before and after > Resizing.CONTRACTION * before:
            wary = Resizing.MORE_CAUTION * self.caution >= Resizing.SHRINK_FROM
            self.tighten(length if wary else None)
        if self.misses >= Resizing.MISSES:
            self.margin = Resizing.MARGIN


class Momentum:
    """Lengthens steps that crawl one way.

    With its forces held, a structure seems to resist change more than it does: a member that grows
    draws more load, and so is worth enlarging again.
    """

    def __init__(self) -> None:
        self._velocity: Vector | None = None

    def tilts(self, step: Vector) -> Vector | None:
        """Take in each slot's distance, signed as its cost changed, and return any tilts."""
        velocity, length = self._velocity, np.linalg.norm(step)
        if velocity is None or length < Resizing.CRAWL * (speed := np.linalg.norm(velocity)):
            self._velocity = step
            return None
        self._velocity = Resizing.INERTIA * velocity + (1 - Resizing.INERTIA) * step
        if step @ velocity <= Resizing.ALIGNED * length * speed:
            return None
        tilts: Vector = -Resizing.MOMENTUM * step * (step * velocity > 0)
        return tilts.clip(-Resizing.MOST_TILT, Resizing.MOST_TILT)
