"""How well each output has been predicted."""

import numpy as np

from harmonix.methods.auto.settings import Learning, Resizing
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Mask


class Accuracy:
    """Compares the change that each step was to make with the change that it made.

    Until the first step, every array has one element, which stands for all the outputs.

    Attributes
    ----------
    errors
        The size of the model's recent errors.
    """

    def __init__(self) -> None:
        self.steps, self.errors = 0, np.zeros(1)
        self._squares = np.zeros((3, 1))
        self._shares, self._counts = np.full(1, Learning.ESTIMATE_ERROR), np.ones(1)
        self._reached = np.zeros(1, dtype=bool)

    def add(self, origin: Vector, estimated: Vector, predicted: Vector, actual: Vector) -> None:
        """Take in a step's outputs: before it, by the estimate alone, by the model and in truth."""
        self.steps += 1
        changes = np.array([estimated - origin, actual - origin, actual - estimated])
        self._squares = self._squares + changes**2
        errors, sizes = np.abs(actual - predicted), np.abs(predicted - origin)
        self.errors = np.maximum(errors, Resizing.ERRORS_KEPT * self.errors)
        self._shares = self._shares + np.where(sizes > 0, np.minimum(errors / sizes, 1), 0)
        self._counts = self._counts + (sizes > 0)
        self._reached = self._reached | (np.maximum(actual, predicted) > -0.05 * sizes)

    @property
    def relative_errors(self) -> Vector:
        """The model's usual error, as a share of the change that it predicts."""
        return np.asarray(self._shares / self._counts)

    @property
    def blind(self) -> Mask:
        """Marks the outputs that have changed, though never by the estimate."""
        return np.asarray((self._squares[0] == 0) & (self._squares[1] > 0))

    @property
    def unexplained(self) -> Mask:
        """Marks the outputs whose changes the estimate has mostly missed."""
        return np.asarray(self._squares[2] > Learning.UNEXPLAINED * self._squares[:2].max(axis=0))

    def misleads(self, objectives: int) -> bool:
        """Tell whether the estimate is wrong about a cost, or about most limits that steps met."""
        if not self.steps:
            return False
        wrong, seen = self.unexplained & ~self.blind, self._reached & (self._squares[0] > 0)
        limits = wrong[objectives:][seen[objectives:]]
        return bool(wrong[:objectives].any() or 2 * limits.sum() > len(limits))
