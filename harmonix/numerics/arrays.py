"""The types that the numerical methods share."""

from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Status(Enum):
    """How a solver ended."""

    SOLVED = auto()
    STOPPED = auto()
    """It ran out of iterations or nodes, and returns the best that it had."""
    FAILED = auto()
    """There is no solution, or the arithmetic broke down."""


def least(values: NDArray[np.floating], count: int) -> Indices:
    """Return the indices of the smallest values, in order, the same on every machine."""
    if count >= len(values):
        return np.argsort(values, kind="stable")
    low = np.flatnonzero(values <= np.partition(values, count)[count])
    return low[np.argsort(values[low], kind="stable")[:count]]
